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


def test_the_manual_lists_every_notebook():
    index = (NOTEBOOKS[0].parents[1] / "docs" / "index.md").read_text(encoding="utf-8")
    assert re.findall(r"notebooks/(.*?\.ipynb)", index) == [path.name for path in NOTEBOOKS]


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_lesson_gives_its_stored_output(path, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "module://matplotlib_inline.backend_inline")
    notebook = nbformat.read(path, as_version=4)
    stored = outputs(notebook)
    assert sum(pictures for pictures, _ in stored) >= 2
    assert not any(re.search(r"from cnfgeom|cg\._", cell.source) for cell in notebook.cells)
    NotebookClient(notebook, timeout=150).execute()
    assert outputs(notebook) == stored
