"""The lessons run, use only the public interface, and are stored with their pictures."""

import re
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

NOTEBOOKS = sorted((Path(__file__).parents[1] / "notebooks").glob("*.ipynb"))


def outputs(notebook):
    """For each code cell, how many pictures it shows, and what it prints."""
    return [
        (
            sum("image/png" in output.get("data", {}) for output in cell.outputs),
            "".join(output.text for output in cell.outputs if output.get("name") == "stdout"),
        )
        for cell in notebook.cells
        if cell.cell_type == "code"
    ]


def test_there_are_four_lessons():
    assert len(NOTEBOOKS) == 4


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_lesson_gives_its_stored_output(path, monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "module://matplotlib_inline.backend_inline")
    notebook = nbformat.read(path, as_version=4)
    stored = outputs(notebook)
    assert sum(pictures for pictures, _ in stored) >= 2
    assert not any(re.search(r"from cnfgeom|cg\._", cell.source) for cell in notebook.cells)
    NotebookClient(notebook, timeout=250).execute()
    assert outputs(notebook) == stored
