"""Staying up: threads, fork, spawn, Ctrl-C, a cache that cannot be written, and whole files."""

import multiprocessing
import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pytest

import cnfgeom as cg
from cnfgeom.runtime._output import check_output, whole_file
from cnfgeom.runtime._threads import run_chunks

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals, fork and user ids")


def job(seed):
    h = cg.rayleigh_channels(3000, 4, seed)
    best = cg.select(h, 20)
    return best.rate.sum(), cg.gamma(h, best.a).sum(), cg.partition(h[0], 30).areas.sum()


def test_threads_get_the_same_answers():
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(job, range(8))) == [job(seed) for seed in range(8)]


@posix
@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_child_processes_get_the_same_answers(method):
    expected = job(1)
    with ProcessPoolExecutor(1, multiprocessing.get_context(method)) as pool:
        assert pool.submit(job, 1).result(timeout=200) == expected


def test_no_later_import_changes_numbas_types():
    """One thread may import a method while another is compiling, which such a change breaks."""
    script = """
import importlib, pathlib, sys
import cnfgeom.runtime._jit
from numba.core.typing.templates import builtin_registry
import cnfgeom as cg
def functions():
    known = [value for value, _ in builtin_registry.globals]
    return [value for value in known if getattr(value, "__module__", "") in ("math", "numpy")]
before = functions()
package = pathlib.Path(cg.__file__).parent
for path in package.glob("[gs]e*/**/_[a-z]*.py"):
    importlib.import_module(".".join(path.relative_to(package.parent).with_suffix("").parts))
sys.exit(functions() != before)
"""
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (result.returncode, result.stderr) == (0, "")


def test_an_error_stops_the_other_chunks():
    stopped = threading.Event()
    flags = []

    def work(start, end, stop):
        flags.append(stop)
        if start == 0:
            raise cg.CnfGeomError("no")
        stopped.wait(60)

    with pytest.raises(cg.CnfGeomError):
        list(run_chunks(work, 1000, 1, None))
    stopped.set()
    assert flags[0][0] == 1
    assert len(flags) < 1000


@posix
def test_ctrl_c_during_the_first_compilation(tmp_path):
    words = ["partition", "1, i", "--snr-db", "20", "-o", str(tmp_path / "cells.png")]
    process = subprocess.Popen(
        [sys.executable, "-m", "cnfgeom", *words],
        stderr=subprocess.PIPE,
        text=True,
        env={**os.environ, "NUMBA_CACHE_DIR": str(tmp_path / "cache")},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    assert "compiling" in process.stderr.readline()
    process.send_signal(signal.SIGINT)
    assert process.communicate()[1] == "cnfgeom: interrupted\n"
    assert process.returncode == 130
    assert [path.name for path in tmp_path.iterdir()] == ["cache"]


def test_a_failed_write_keeps_the_old_file(tmp_path):
    path = tmp_path / "result.csv"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt), whole_file(path) as file:
        file.write(b"half")
        raise KeyboardInterrupt
    assert [(entry.name, entry.read_text()) for entry in tmp_path.iterdir()] == [(path.name, "old")]


def test_the_input_is_never_the_output(tmp_path):
    source = tmp_path / "h.csv"
    source.write_text("1, 2")
    os.link(source, tmp_path / "other.csv")
    with pytest.raises(cg.CnfGeomError, match="is the input"):
        check_output(tmp_path / "other.csv", ["csv"], source)
