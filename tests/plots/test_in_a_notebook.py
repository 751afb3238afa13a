import nbformat
from nbclient import NotebookClient

PANELS = (
    "from cnfgeom.plots._curves import panel_grid\nfigure = panel_grid(None, 1, 1, (9, 9))[0]\n"
)
CELL = "import cnfgeom as cg\nax = cg.plot_cell(cg.cell([1, 1j], [1, 1j]))\n"


def test_a_plot_is_shown_once_however_its_cell_ends(monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "module://matplotlib_inline.backend_inline")
    sources = [PANELS + "figure", PANELS, "figure", CELL + "ax", CELL + "ax.figure"]
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, sources)))
    NotebookClient(notebook, timeout=150).execute()
    for cell in notebook.cells:
        assert sum("image/png" in output.get("data", {}) for output in cell.outputs) == 1
