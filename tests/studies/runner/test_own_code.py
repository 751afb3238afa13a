"""A checkpoint never gives the numbers of code that has changed, and unedited code resumes."""

import contextlib
import functools
import os
import sqlite3
import sys
import threading

import numpy as np
import pytest

import cnfgeom as cg
from cnfgeom.studies.runner import _checkpoint
from study_helpers import numbers_of

HEAD = """
import dataclasses, functools, os, pathlib, sys
import numpy as np
def method(scale, h, snr_db, ring):
    return np.round(scale * h)
def generator(scale, count, users, rng):
    return scale * rng.standard_normal((count, users))
"""
# Each makes ``mine`` from ``body``, which is one of the two above. VALUE is what is edited.
WAYS = {
    "a constant": "def mine(*a): return body(VALUE, *a)",
    "a global": "K = VALUE\ndef mine(*a): return body(K, *a)",
    "the environment": "def mine(*a): return body(int(os.environ['SCALE']), *a)",
    "the command line": "def mine(*a): return body(int(sys.argv[1]), *a)",
    "a file": "def mine(*a): return body(int(pathlib.Path('scale').read_text()), *a)",
    "globals()": "K = VALUE\ndef mine(*a): return body(globals()['K'], *a)",
    "update_wrapper": "mine = functools.update_wrapper(functools.partial(body, VALUE), body)",
    "a decorator that is a class": """
class Scaled:
    def __init__(self, function): functools.update_wrapper(self, function)
    def __call__(self, *a): return self.__wrapped__(VALUE, *a)
mine = Scaled(lambda *a: body(*a))
""",
    "a cached_property": """
class Mine:
    @functools.cached_property
    def scale(self): return int(os.environ['SCALE'])
    def __call__(self, *a): return body(self.scale, *a)
mine = Mine()
""",
    "a dataclass with an open file": """
@dataclasses.dataclass
class Mine:
    scale: int
    log: object
    def __call__(self, *a): return body(self.scale, *a)
mine = Mine(VALUE, sys.stderr)
""",
}

compare = functools.partial(cg.compare, users=2, snr_db=10, trials=20, threads=1)


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def defined(source, value, body="method"):
    names = {"__name__": "__main__"}
    exec(f"{HEAD}body = {body}\n{source.replace('VALUE', str(value))}", names)
    return names["mine"]


@pytest.mark.parametrize("body", ["method", "generator"])
@pytest.mark.parametrize("way", WAYS)
def test_every_kind_of_edit_is_refused(way, body, tmp_path, monkeypatch, caplog):
    def run(value):
        monkeypatch.setenv("SCALE", str(value))
        monkeypatch.setattr(sys, "argv", ["script", str(value)])
        (tmp_path / "scale").write_text(str(value))
        mine = defined(WAYS[way], value, body)
        own = {"methods": [mine]} if body == "method" else {"methods": "optimal", "channels": mine}
        return compare(**own, checkpoint="kept")

    first, before = run(1), (tmp_path / "kept").read_bytes()
    with pytest.raises(cg.CnfGeomError, match=r"before your '.*', or something that it uses"):
        run(3)
    assert (tmp_path / "kept").read_bytes() == before
    again = run(1)  # even the times are the stored ones
    assert again.rows.seconds == first.rows.seconds and numbers_of(again) == numbers_of(first)


@pytest.mark.parametrize("where", ["snr_db == 10", "len(h) == 3", "snr_db == 5 and len(h) == 2"])
def test_an_edit_for_one_setting_is_refused(where):
    source = f"K = VALUE\ndef mine(h, snr_db, ring): return body(K if {where} else 1, h, 0, 0)"
    run = functools.partial(compare, users=[2, 3, 4], snr_db=[5, 10, 20], checkpoint="kept")
    run(methods=["optimal", defined(source, 1)])
    with pytest.raises(cg.CnfGeomError, match="before your 'mine'"):
        run(methods=["optimal", defined(source, 3)])


@pytest.mark.parametrize(
    ("study", "argument"),
    [
        (cg.find_misses, "method"),
        (cg.find_misses, "channels"),
        (cg.table, "channels"),
        (functools.partial(cg.compare_strategies, strategies="joint"), "channels"),
    ],
)
def test_every_study_checks_the_users_code(study, argument, caplog):
    def run(value):
        mine = defined(WAYS["a global"], value, "method" if argument == "method" else "generator")
        settings = {"method": "quantised"} if study is cg.find_misses else {}
        settings |= {"users": 2, "snr_db": 10, "trials": 40, "threads": 1, argument: mine}
        return numbers_of(study(**settings, checkpoint="kept"))

    assert run(1) == run(1) and "holds 100%" in caplog.text
    with pytest.raises(cg.CnfGeomError, match="before your 'mine'"):
        run(3)


def test_a_rare_miss_is_not_reported_after_it_was_mended():
    source = "K = VALUE\ndef mine(h, snr_db, ring): return [1, K * (h[0] == 107)]"
    h = [[100 + number, 0] for number in range(20)]
    run = functools.partial(cg.find_misses, h=h, snr_db=10, checkpoint="kept")
    assert run(method=defined(source, 1)).count == 1
    with pytest.raises(cg.CnfGeomError, match="before your 'mine'"):
        run(method=defined(source, 0))


def test_the_functions_own_code_counts_even_where_no_checked_chunk_shows_the_edit():
    source = "def mine(h, snr_db, ring): return body(VALUE if h[0] == 7 else 1, h, 0, 0)"
    h = [[number, 1.5] for number in range(20)]
    compare(h, methods=[defined(source, 1)], checkpoint="kept")
    with pytest.raises(cg.CnfGeomError, match="before your 'mine'"):
        compare(h, methods=[defined(source, 2)], checkpoint="kept")


def test_resuming_runs_a_few_chunks_and_all_on_the_callers_thread():
    threads = []

    def mine(h, snr_db, ring):
        threads.append(threading.get_ident())
        return h.round()

    def draw(count, users, rng):
        assert threading.current_thread() is threading.main_thread()
        return rng.standard_normal((count, users))

    compare(methods=[mine], channels=draw, trials=100, checkpoint="kept")
    first = len(threads)
    compare(methods=[mine], channels=draw, trials=100, checkpoint="kept")
    assert len(threads) - first == 30 and set(threads) == {threading.get_ident()}


RANDOM = "rng = np.random.default_rng(0)\ndef mine(*a): return body(rng.uniform(1, VALUE), *a)"


def test_a_random_function_resumes_on_its_code_with_a_warning():
    def run(random, scale):
        other = cg.Method.from_vectors(defined(WAYS["a global"], scale), "other")
        return compare(methods=[defined(RANDOM, random), other], checkpoint="kept")

    first = run(4, 1)
    with pytest.warns(UserWarning, match="your 'mine' gives other numbers each time") as caught:
        assert numbers_of(run(4, 1)) == numbers_of(first)
    assert len(caught) == 1
    with pytest.raises(cg.CnfGeomError, match="before your 'mine'"):
        run(5, 1)
    with pytest.warns(UserWarning), pytest.raises(cg.CnfGeomError, match="before your 'other'"):
        run(4, 3)


@pytest.mark.parametrize("way", ["a constant", "a global"])
def test_an_automatic_checkpoint_starts_again_after_an_edit(way, monkeypatch, caplog, cache_folder):
    add = _checkpoint.Checkpoint.add

    def add_until_half(self, part, start, sums):
        add(self, part, start, sums)
        if start == 10:
            raise KeyboardInterrupt

    for value in (1, 3):
        with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
            patch.setattr(_checkpoint.Checkpoint, "add", add_until_half)
            compare(methods=[defined(WAYS[way], value)], checkpoint=True)
    assert "going on from" not in caplog.text
    resumed = compare(methods=[defined(WAYS[way], 3)], checkpoint=True)
    assert numbers_of(resumed) == numbers_of(compare(methods=[defined(WAYS[way], 3)]))
    assert caplog.text.count("starting again") == caplog.text.count("going on from") == 1
    assert not os.listdir(cache_folder)


def test_the_hashes_of_another_python_are_left_aside_and_the_numbers_decide():
    first = compare(methods=[defined(WAYS["a constant"], 1)], checkpoint="kept")
    with contextlib.closing(sqlite3.connect("kept")) as database, database:
        python = sys.version.split()[0]
        database.execute("UPDATE study SET settings = replace(settings, ?, '3.0.0')", [python])
    again = compare(methods=[defined(WAYS["a constant"], "1.0")], checkpoint="kept")
    assert np.array_equal(again.rows.seconds, first.rows.seconds)
    with pytest.raises(cg.CnfGeomError, match="before your 'mine'"):
        compare(methods=[defined(WAYS["a constant"], 3)], checkpoint="kept")
