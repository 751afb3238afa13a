"""Stopping: work ends with its caller, and Ctrl-C never leaves the process broken."""

import _thread
import os
import signal
import threading
import time
from pathlib import Path

import pytest

import cnfgeom as cg
from cnfgeom.runtime import _threads
from cnfgeom.runtime._stopping import Stopped, check_stop, on_callers_thread, run_aside, run_to_end
from cnfgeom.runtime._threads import run_chunks
from processes import run_python, started_python

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and fork")


@pytest.fixture(autouse=True)
def three_cores(monkeypatch):
    monkeypatch.setattr(_threads, "thread_count", lambda threads: threads or 3)


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("count", [0, 1, 5, 50])
def test_chunks_come_in_order(count, threads):
    def work(start, end, stop):
        time.sleep(0.003 * (start % 4 == 0))
        return list(range(start, end))

    def joined():
        return [item for chunk in run_chunks(work, count, 2, threads) for item in chunk]

    assert joined() == run_aside(joined) == list(range(count))


def test_the_first_error_in_order_is_raised_and_stops_the_rest():
    begun = []

    def work(start, end, stop):
        begun.append(start)
        if start < 2:
            time.sleep(0.05 * (start == 0))
            raise cg.CnfGeomError(f"chunk {start}")
        while not stop[0]:
            time.sleep(0.001)

    with pytest.raises(cg.CnfGeomError, match="chunk 0"):
        list(run_chunks(work, 1000, 1, None))
    assert len(begun) < 10


@pytest.mark.parametrize("threads", [1, 3])
def test_a_stop_reaches_nested_work_and_its_results_are_not_used(threads):
    running, ended, used = threading.Event(), threading.Event(), []

    def kernel(start, end, stop):
        running.set()
        while not stop[0]:
            time.sleep(0.001)
        return "half done"

    def outer(start, end, stop):
        if start == 0:
            running.wait(60)
            raise KeyboardInterrupt
        try:
            used.extend(run_chunks(kernel, 3, 1, threads))
        except Stopped:
            ended.set()

    with pytest.raises(KeyboardInterrupt):
        list(run_chunks(outer, 2, 1, 2))
    assert ended.wait(60) and used == []
    check_stop()
    assert run_aside(lambda: check_stop() or "not stopped") == "not stopped"


@pytest.mark.parametrize("allowed", [0, 1, 2])
def test_work_goes_on_where_no_further_thread_is_allowed(monkeypatch, allowed):
    start, left = _thread.start_new_thread, iter(range(allowed))

    def refuse(*arguments):
        raise RuntimeError("can't start new thread")

    def start_if_allowed(*arguments):
        return (refuse if next(left, None) is None else start)(*arguments)

    def squares():
        return list(run_chunks(lambda start, *_: on_callers_thread(lambda: start**2), 9, 1, 3))

    monkeypatch.setattr(threading.Thread, "start", refuse)
    monkeypatch.setattr(_thread, "start_new_thread", start_if_allowed)
    assert run_to_end(lambda: run_to_end(lambda: 5)) == 5
    assert run_aside(squares) == [number**2 for number in range(9)]
    with pytest.raises(ZeroDivisionError):
        run_aside(lambda: 1 / 0)


def test_a_single_worker_hands_the_users_code_to_the_caller():
    def threads_used(threads, code=threading.get_ident):
        return run_aside(lambda: set(run_chunks(lambda *_: on_callers_thread(code), 6, 1, threads)))

    def interrupt():
        raise KeyboardInterrupt

    assert threads_used(1) == {threading.get_ident()}
    assert threading.get_ident() not in threads_used(3)
    for code, error in [(lambda: 1 / 0, ZeroDivisionError), (interrupt, KeyboardInterrupt)]:
        with pytest.raises(error):
            threads_used(1, code)


SLOW_LIBRARY = """
import __main__, os, signal
__main__.loads += 1
os.kill(os.getpid(), signal.SIGINT)
__main__.interrupted.wait(60)
__main__.time.sleep(0.2)
whole = True
"""
INTERRUPTED_IMPORT = """
import os, signal, sys, threading, time
from cnfgeom.runtime._stopping import import_whole
signal.signal(signal.SIGINT, signal.default_int_handler)
loads, interrupted = 0, threading.Event()
try:
    import_whole("slow_library")
except KeyboardInterrupt:
    interrupted.set()
if os.fork() == 0:
    os._exit(sys.modules["slow_library"].whole)
print(import_whole("slow_library").whole, loads, os.waitstatus_to_exitcode(os.wait()[1]))
"""


@posix
def test_an_interrupted_import_ends_in_the_background_and_before_a_fork(tmp_path):
    (tmp_path / "slow_library.py").write_text(SLOW_LIBRARY)
    assert run_python("-c", INTERRUPTED_IMPORT, cwd=tmp_path).stdout == "True 1 1\n"


@posix
def test_ctrl_c_during_the_first_compilation(tmp_path):
    start = "import runpy, signal; signal.signal(2, signal.default_int_handler); "
    start += "runpy.run_module('cnfgeom', run_name='__main__')"
    words = ["partition", "1, i", "--snr-db", "20", "-o", tmp_path / "cells.geojson"]
    with started_python("-c", start, *words, env={"NUMBA_CACHE_DIR": tmp_path / "cache"}) as child:
        assert "compiling" in child.stderr.readline()
        child.send_signal(signal.SIGINT)
        assert child.communicate()[1] == "cnfgeom: interrupted\n"
    assert child.returncode == 130
    assert [path.name for path in tmp_path.iterdir()] == ["cache"]


@posix
def test_the_process_is_usable_after_interrupts_at_seeded_moments():
    script = Path(__file__).parents[2] / "benchmarks" / "interrupts.py"
    calls = ["compare", "optimal", "partition", "compare, own method, one thread"]
    result = run_python(script, "--interrupts", 24, "--stages", "warm", "import", "--calls", *calls)
    assert result.returncode == 0, result.stderr
    assert "usable after every interrupt" in result.stdout
