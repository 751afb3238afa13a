"""The runner: exact totals, checkpoints, interruptions and progress."""

import contextlib
import functools
import io
import math
import signal
import sqlite3
import sys
import threading
import tracemalloc

import numpy as np
import pytest

import cnfgeom as cg
from cnfgeom.model._draws import Draws
from cnfgeom.runtime import _progress
from cnfgeom.runtime._stopping import Stopped
from cnfgeom.studies.runner import _checkpoint, _runner
from cnfgeom.studies.runner._runner import Part, RunOptions, run_study
from processes import run_python
from study_helpers import numbers_of

SMALL = {"users": 4, "snr_db": [5, 20], "methods": ["optimal", "linear-printed"], "gamma": 0.4}
SMALL |= {"trials": 200}


class Local(functools.partial):
    """A task of a local function, which `pickle` would refuse."""

    def __reduce__(self):
        return dict, ()


def run_calls(call, trials, **options):
    part = Part(lambda start, end: Local(call, start), trials, seconds=1.0)
    return run_study({"study": "test"}, [part], RunOptions(**options))[0]


def interrupt_after(monkeypatch, chunks):
    add, seen = _checkpoint.Checkpoint.add, []

    def add_then_interrupt(self, *chunk):
        add(self, *chunk)
        seen.append(chunk[:2])
        if len(seen) == chunks:
            raise KeyboardInterrupt

    monkeypatch.setattr(_checkpoint.Checkpoint, "add", add_then_interrupt)
    return seen


def test_totals_are_exact_in_any_order(monkeypatch):
    values = np.random.default_rng(0).standard_normal(40) * 10.0 ** np.arange(-20, 20)
    values = np.concatenate([values, -values[30:]])
    assert sum(values) != math.fsum(values)
    for order in (list, lambda chunks: list(chunks)[::-1]):
        chunks = order((0, start) for start in range(len(values)))
        monkeypatch.setattr(_runner, "interleaved", lambda *_, chunks=chunks: iter(chunks))
        total = run_calls(lambda start: {"x": values[start : start + 1]}, len(values))
        assert total["x"][0] == math.fsum(values)


def test_a_part_may_merge_its_results_and_a_checkpoint_keeps_their_shapes(tmp_path):
    def sevens(start, end):
        return functools.partial(dict, rows=np.array([[start, start]])[: start % 7 == 0])

    def least(first, second):
        return {"rows": np.sort(np.concatenate([first["rows"], second["rows"]]), axis=0)[:3]}

    for _ in ("new", "resumed"):
        options = RunOptions(checkpoint=tmp_path / "c")
        [total] = run_study({"study": "test"}, [Part(sevens, 30, 1.0, least)], options)
        assert total["rows"].tolist() == [[0, 0], [7, 7], [14, 14]] and total["rows"].dtype == int


def test_result_depends_on_the_seed_and_not_on_the_threads():
    one = numbers_of(cg.compare(**SMALL, threads=1))
    assert one == numbers_of(cg.compare(**SMALL, threads=2))
    assert one != numbers_of(cg.compare(**SMALL, seed=1))


def test_any_range_of_draws_is_a_piece_of_one_sequence():
    draws = functools.partial(Draws, 7, 3, cg.get_ring("gaussian"))
    whole = draws(0, 2500).channels()
    assert len(np.unique(whole)) == 7500
    for start, end in [(0, 1), (990, 1010), (1000, 2000), (2499, 2500)]:
        assert np.array_equal(draws(start, end).channels(), whole[start:end])


def test_memory_does_not_grow_with_the_trials(tmp_path):
    def peak(trials):
        tracemalloc.start()
        run_calls(lambda _: {"n": np.ones(200, int)}, trials, checkpoint=tmp_path / str(trials))
        with contextlib.ExitStack() as stack:
            stack.callback(tracemalloc.stop)
            return tracemalloc.get_traced_memory()[1]

    # Keeping the 950 further results would take 1.5 MB.
    assert peak(1000) - peak(50) < 200_000


def test_an_interrupted_study_goes_on_and_repeats_nothing(tmp_path, monkeypatch, caplog):
    whole, path = numbers_of(cg.compare(**SMALL)), tmp_path / "run.sqlite"
    seen = interrupt_after(monkeypatch, 13)
    with pytest.raises(KeyboardInterrupt):
        cg.compare(**SMALL, checkpoint=path)
    assert numbers_of(cg.compare(**SMALL, checkpoint=path, threads=1)) == whole
    assert len(seen) == len(set(seen)) == 40
    assert "run the same again" in caplog.text and "going on from" in caplog.text
    assert numbers_of(cg.compare(**SMALL, checkpoint=path)) == whole
    assert len(seen) == 40


KILLED_MIDWAY = """
import itertools, os, signal, sys
from cnfgeom.cli._main import main
from cnfgeom.runtime._stopping import Stopped
from cnfgeom.studies.runner import _checkpoint

add, count = _checkpoint.Checkpoint.add, itertools.count(1)

def add_then_die(self, *chunk):
    add(self, *chunk)
    number = next(count)
    _checkpoint._FLUSH_SECONDS = -1 if number < 14 else 1e9  # the last ones are left half-written
    if number == 17:
        os.kill(os.getpid(), signal.SIGKILL)

_checkpoint.Checkpoint.add = add_then_die
main(sys.argv[1:])
"""


@pytest.mark.skipif(not hasattr(signal, "SIGKILL"), reason="needs SIGKILL")
def test_the_same_command_goes_on_after_a_kill(command, tmp_path, cache_folder, caplog):
    words = ["table", "--users", "3", "4", "--snr-db", "10", "--trials", "1000", "-o"]
    killed = run_python("-c", KILLED_MIDWAY, *words, tmp_path / "a.csv")
    assert killed.returncode == -signal.SIGKILL
    assert not (tmp_path / "a.csv").exists()
    resumed = command(*words, tmp_path / "a.csv")
    assert "going on from the checkpoint" in caplog.text
    assert not any(cache_folder.iterdir())
    assert command(*words, tmp_path / "b.csv").out == resumed.out
    assert (tmp_path / "a.csv").read_bytes() == (tmp_path / "b.csv").read_bytes()


def test_ctrl_c_reaches_a_chunk_in_the_middle_of_a_search(monkeypatch):
    started, ended, outcome = threading.Event(), threading.Event(), []

    def endless_search(start):
        try:
            started.set()
            while True:
                cg.select(cg.rayleigh_channels(1000, 12, seed=0), 40, threads=1)
        except BaseException as error:
            outcome.append(type(error))
            ended.set()
            raise

    def interrupt(self):
        if started.is_set():
            raise KeyboardInterrupt

    cg.select([1, 2], 10)
    monkeypatch.setattr(_checkpoint.Checkpoint, "flush_if_due", interrupt)
    with pytest.raises(KeyboardInterrupt):
        run_calls(endless_search, 1)
    assert ended.wait(60) and outcome == [Stopped]


@pytest.mark.parametrize(
    "change",
    [{"seed": 1}, {"trials": 400}, {"gamma": 0.5}, {"snr_db": 5}, {"ring": "eisenstein"}],
    ids=str,
)
def test_other_settings_are_refused(tmp_path, change):
    path = tmp_path / "run.sqlite"
    cg.compare(**SMALL, checkpoint=path)
    before = path.read_bytes()
    with pytest.raises(cg.CnfGeomError, match=f"other settings: '{next(iter(change))}'"):
        cg.compare(**SMALL | change, checkpoint=path)
    assert path.read_bytes() == before


def test_other_channels_are_refused(tmp_path):
    h, settings = cg.rayleigh_channels(5, 3, seed=0), {"methods": "optimal", "snr_db": 10}
    cg.compare(h, **settings, checkpoint=tmp_path / "run")
    h[4, 2] += 1e-9
    with pytest.raises(cg.CnfGeomError, match="other settings: 'channels'"):
        cg.compare(h, **settings, checkpoint=tmp_path / "run")


@pytest.mark.parametrize(
    ("harm", "message"),
    [
        ("PRAGMA user_version = 2", "has version 2"),
        ("PRAGMA application_id = 5", "not a cnfgeom checkpoint"),
        ("UPDATE chunks SET sums = substr(sums, 1, 9) WHERE start = 1", "damaged"),
        ("UPDATE chunks SET start = 9 WHERE start = 1", "damaged"),
        ("DELETE FROM study", "damaged"),
        ("UPDATE study SET settings = replace(settings, '[3, 1]', '[3, 0]')", "damaged"),
        ("UPDATE study SET settings = replace(settings, '[3, 1]', '[3, 2]')", "damaged"),
    ],
)
def test_a_harmed_checkpoint_is_refused(tmp_path, harm, message):
    run = functools.partial(run_calls, lambda _: {"n": np.ones(1)}, 3, checkpoint=tmp_path / "c")
    run()
    with contextlib.closing(sqlite3.connect(tmp_path / "c")) as database, database:
        database.execute(harm)
    with pytest.raises(cg.CnfGeomError, match=message):
        run()


@pytest.mark.parametrize("content", [b"x", b"users,rate\n" * 100])
def test_another_file_is_not_overwritten(tmp_path, content):
    (tmp_path / "notes").write_bytes(content)
    with pytest.raises(cg.CnfGeomError, match="not a cnfgeom checkpoint"):
        cg.compare(**SMALL, checkpoint=tmp_path / "notes")
    assert (tmp_path / "notes").read_bytes() == content


def test_a_checkpoint_that_cannot_be_used(tmp_path, monkeypatch, caplog):
    busy = _checkpoint.open_checkpoint(tmp_path / "c", {}, [])
    with busy, pytest.raises(cg.CnfGeomError, match="another run is using it"):
        cg.compare(**SMALL, checkpoint=tmp_path / "c")
    for path, message in [(tmp_path, "not a file"), (tmp_path / "no" / "c", "folder is missing")]:
        with pytest.raises(cg.CnfGeomError, match=message):
            cg.compare(**SMALL, checkpoint=path)
    (tmp_path / "c").touch()
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "c"))
    assert run_calls(lambda _: {"n": np.ones(1)}, 3, checkpoint=True)["n"] == 3
    assert "running with no checkpoint" in caplog.text


@pytest.fixture
def small_disk(monkeypatch):
    """Let a checkpoint grow by one page only, after which SQLite says that the disk is full."""
    start = _checkpoint.Checkpoint.__init__

    def limit(self, *arguments):
        start(self, *arguments)
        (pages,) = self._database.execute("PRAGMA page_count").fetchone()
        self._database.execute(f"PRAGMA max_page_count = {pages + 1}")

    return lambda: monkeypatch.setattr(_checkpoint.Checkpoint, "__init__", limit)


def bulky(start):
    return {"n": np.ones(1, int), "noise": np.random.default_rng(start).random(50)}


def test_a_full_disk_ends_a_study_only_if_its_checkpoint_has_a_name(
    small_disk, tmp_path, cache_folder, monkeypatch, caplog
):
    seen = interrupt_after(monkeypatch, 5)
    with pytest.raises(KeyboardInterrupt):
        run_calls(bulky, 60, checkpoint=True)
    small_disk()
    assert run_calls(bulky, 60, checkpoint=True)["n"] == 60 == len(seen)
    assert caplog.text.count("going on with no checkpoint") == 1 and "disk is full" in caplog.text
    assert not any(cache_folder.iterdir())
    with pytest.raises(cg.CnfGeomError, match="disk is full"):
        run_calls(bulky, 60, checkpoint=tmp_path / "named")


def test_a_damaged_default_checkpoint_does_not_end_the_study(cache_folder, monkeypatch, caplog):
    interrupt_after(monkeypatch, 2)
    with pytest.raises(KeyboardInterrupt):
        run_calls(bulky, 5, checkpoint=True)
    with contextlib.closing(sqlite3.connect(*cache_folder.iterdir())) as database, database:
        database.execute("UPDATE chunks SET sums = 'x' WHERE rowid = 2")
    assert run_calls(bulky, 5, checkpoint=True)["n"] == 5
    assert "is damaged" in caplog.text


def test_a_checkpoint_keeps_its_trials_and_gives_no_partial_total(tmp_path, monkeypatch):
    def run(names, trials, seconds, **settings):
        part = Part(
            lambda start, end: Local(dict.fromkeys, names, np.arange(start, end).sum()),
            trials,
            seconds,
        )
        options = RunOptions(checkpoint=tmp_path / "c")
        return run_study({"study": "test", **settings}, [part], options)[0]

    interrupt_after(monkeypatch, 4)
    with pytest.raises(KeyboardInterrupt):
        run(["old"], 105, 1e-3)
    assert run(["old", "new"], 500, 1.0, added_later=None) == {"old": sum(range(105))}


def test_a_refused_study_leaves_no_checkpoint(tmp_path):
    with pytest.raises(cg.CnfGeomError, match="would take"):
        run_calls(bulky, 10**12, checkpoint=tmp_path / "c")
    assert not any(tmp_path.iterdir())


def test_an_exception_of_the_user_arrives_as_itself():
    failure = OSError("mine")

    def fail(start):
        raise failure

    with pytest.raises(OSError) as caught:
        run_calls(fail, 5, checkpoint=True)
    assert caught.value is failure and caught.traceback[-1].name == "fail"


def test_a_log_gets_progress_only_if_it_asks(capsys, monkeypatch):
    monkeypatch.setattr(_progress, "_SECONDS_BETWEEN_LINES", 0)
    run_calls(lambda _: {}, 4)
    assert capsys.readouterr() == ("", "")
    run_calls(lambda _: {}, 4, progress=True)
    lines = capsys.readouterr().err.splitlines()
    assert lines[0].startswith("test: 25%") and lines[0].endswith("left")
    assert lines[-1] == "test: done"


def test_a_terminal_gets_a_bar(monkeypatch):
    terminal = type("Terminal", (io.StringIO,), {"isatty": lambda self: True})()
    monkeypatch.setattr(sys, "stderr", terminal)
    monkeypatch.setenv("TERM", "xterm")
    run_calls(lambda _: {}, 4, progress=False)
    assert terminal.getvalue() == ""
    run_calls(lambda _: {}, 4)
    assert "100%" in terminal.getvalue() and "left" in terminal.getvalue()


NOTEBOOK = """
from cnfgeom.runtime import _progress
from cnfgeom.runtime._stopping import run_aside
def study(wanted):
    with _progress.progress_report("a <study>", 0.25, wanted) as advance:
        for share in (0, 0.25, 0.5):
            advance(share)
run_aside(lambda: study(None))  # too short for a bar
_progress._SECONDS_BEFORE_NOTEBOOK_BAR = _progress._SECONDS_BETWEEN_NOTEBOOK_BARS = 0
run_aside(lambda: study(False))
print("before")
run_aside(lambda: study(None))
"""


def test_a_notebook_gets_a_live_bar_that_is_not_saved():
    nbclient, nbformat = pytest.importorskip("nbclient"), pytest.importorskip("nbformat")
    shown = []

    class Watcher(nbclient.NotebookClient):
        def process_message(self, message, *where):
            shown.append(message["content"].get("data", {}).get("text/html"))
            return super().process_message(message, *where)

    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(NOTEBOOK)])
    Watcher(notebook, timeout=120).execute()
    bars = list(filter(None, shown))
    assert [bar.split('"')[1] for bar in bars] == ["0.2500", "0.5000", "1.0000"]
    assert "a &lt;study&gt;: 50%, about" in bars[1]
    printed, bar = notebook.cells[0].outputs
    assert (printed.text, bar.data) == ("before\n", {})
