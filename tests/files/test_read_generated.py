"""Generated files are read rightly, and the manual lists every name that the reader knows."""

import re
import warnings
from pathlib import Path

import numpy as np

import cnfgeom as cg
from channel_files import WRITERS, write_files
from cnfgeom.files import _names

LISTS = {
    "Labels": _names.LABELS,
    "Quantities": _names.QUANTITIES,
    "Counters": _names.COUNTERS,
    "Nodes": _names.NODES,
    "Receivers": _names.RECEIVERS,
    "Real part": _names.REAL,
    "Imaginary part": _names.IMAGINARY,
    "Magnitude": _names.PARTS[-1][0],
    "Phase": _names.PARTS[-1][1],
    "Summaries": _names.SUMMARIES,
    "Gains": _names.GAINS,
    "Users": _names.USERS,
    "Title words": _names.TITLE_WORDS,
}


def test_generated_files(tmp_path):
    clean = 0
    for case in write_files(tmp_path, 180, seed=1, writers=WRITERS):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            h = cg.read_channels(tmp_path / case.name)
        right = h.shape == case.h.shape and np.allclose(h, case.h, rtol=1e-7, atol=1e-14)
        assert (right and not caught) if case.clean else (right or caught), case.name
        clean += case.clean
    assert clean > 50


def test_the_manual_lists_the_names():
    page = (Path(__file__).parents[2] / "docs/guides/files.md").read_text(encoding="utf-8")
    rows = re.findall(r"(?m)^\| (\w[^|]*) \| ([^|]*) \|", page.partition("## The names")[2])
    listed = {kind: names.split(", ") for kind, names in rows[1 : len(LISTS) + 1]}
    assert listed == LISTS
    assert all(f"| {', '.join(names)} |" in page for names in _names.AXES.values())
