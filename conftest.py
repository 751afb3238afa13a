"""Tests use compiled kernels. Examples run in an empty folder, and leave no figure open."""

import os
import sys

import pytest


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
