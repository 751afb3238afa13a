"""Examples in docstrings run in an empty folder, and leave no figure open."""

import sys

import pytest


@pytest.fixture(autouse=True)
def _tidy_examples(request):
    is_example = isinstance(request.node, pytest.DoctestItem)
    if is_example:
        request.getfixturevalue("monkeypatch").chdir(request.getfixturevalue("tmp_path"))
    yield
    if is_example and "matplotlib.pyplot" in sys.modules:
        sys.modules["matplotlib.pyplot"].close("all")
