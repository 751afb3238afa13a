"""Tests use compiled kernels. Examples run in an empty folder, and leave no figure open."""

import os
import sys

import pytest

# The first four compile different kernels, so two workers share that work and do not repeat it.
# The rest are the slowest, which must not be left for one worker at the end.
_FIRST = [
    "test_methods.py",
    "test_partition.py",
    "test_any_lattice.py",
    "test_best_equations.py",
    "test_explorer_browser.py",
    "test_small_jobs.py",
    "test_notebooks.py",
    "test_lesson_browser.py",
    "test_dask.py",
]


def pytest_collection_modifyitems(items):
    places = {name: place for place, name in enumerate(_FIRST)}
    items.sort(key=lambda item: places.get(item.path.name, len(places)))


def pytest_configure(config):
    # tests/runtime/test_small_jobs.py holds the kernels as Python to the compiled ones.
    os.environ["CNFGEOM_COMPILE"] = "always"
    if hasattr(config, "cache"):
        os.environ.setdefault("NUMBA_CACHE_DIR", str(config.cache.mkdir("kernels")))


@pytest.fixture(autouse=True)
def _tidy_examples(request):
    is_example = isinstance(request.node, pytest.DoctestItem)
    if is_example:
        request.getfixturevalue("monkeypatch").chdir(request.getfixturevalue("tmp_path"))
    yield
    if is_example and "matplotlib.pyplot" in sys.modules:
        sys.modules["matplotlib.pyplot"].close("all")
