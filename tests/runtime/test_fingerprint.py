"""A fingerprint changes with anything that can change a function's results, and nothing else."""

import sys
import types

import pytest

from cnfgeom.runtime._fingerprint import fingerprint
from processes import run_python

SOURCE = """
import dataclasses, functools, numpy as np, numba, cnfgeom as cg, my_tools
STEP, TABLE, KINDS = 0.25, np.array([1, 2]), {"near", "far", "middle"}
RING = cg.get_ring("eisenstein")
def helper(x): return helper(x - 1) if x > 9 else x + 1
@functools.lru_cache
def cached(x): return x + 2
@numba.njit
def compiled(x): return x + 3
@dataclasses.dataclass
class Rule:
    weight: float = 4
    @property
    def bias(self): return 5
    @staticmethod
    def floor(): return 6
def outer(k):
    def method(h, snr_db, ring, scale=7, *, shift=8):
        from my_tools import late
        rules = [Rule() for _ in KINDS if _ in {"near", "far"}], RING
        return helper(STEP), TABLE, cached(k), compiled(9), np.round(h), my_tools.LEVEL, late, rules
    return method
method = functools.partial(outer(10), scale=11)
"""
TOOLS = "LEVEL = 12\ndef late(): return 13"


@pytest.fixture
def made(monkeypatch):
    def make(old="", new=""):
        assert old in SOURCE + TOOLS
        for name, text in [("my_tools", TOOLS), ("my_study", SOURCE)]:
            monkeypatch.setitem(sys.modules, name, types.ModuleType(name))
            exec(text.replace(old, new), vars(sys.modules[name]))
        return sys.modules["my_study"].method

    return make


@pytest.mark.parametrize(
    "old",
    [
        "0.25",
        "[1, 2",
        "x + 1",
        "x + 2",
        "x + 3",
        "= 4",
        "n 5",
        "n 6",
        "=7",
        "=8",
        "(9",
        "(10",
        "=11",
        "= 12",
        "n 13",
    ],
)
def test_every_edit_is_noticed(made, old):
    assert fingerprint(made()) != fingerprint(made(old, old + "1"))


def test_comments_use_and_new_processes_change_nothing(made, tmp_path):
    first = fingerprint(method := made())
    assert sys.modules["my_study"].RING.voronoi.size and sys.modules["my_study"].cached(1)
    assert fingerprint(method) == fingerprint(made("def helper", "# moved\n\ndef helper")) == first
    (tmp_path / "my_tools.py").write_text(TOOLS)
    script = SOURCE + "from cnfgeom.runtime._fingerprint import fingerprint as f; print(f(method))"
    runs = [run_python("-c", script, cwd=tmp_path, env={"PYTHONHASHSEED": seed}) for seed in "12"]
    assert runs[0].stdout == runs[1].stdout != ""


@pytest.mark.parametrize("hidden", ["globals()['STEP']", "eval('STEP')", "FILE"])
def test_what_cannot_be_traced_matches_nothing(hidden):
    with open(__file__) as file:
        method = eval(f"lambda: {hidden}", {"FILE": file})
        assert fingerprint(method) != fingerprint(method)
