"""Write a figure to a file."""

from __future__ import annotations

from typing import TYPE_CHECKING

from cnfgeom.runtime._output import PathLike, check_output, whole_file

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# No date and no version of matplotlib, so that the same figure gives the same bytes.
_METADATA: dict[str, dict[str, str | None]] = {
    "png": {"Software": "cnfgeom"},
    "svg": {"Creator": "cnfgeom", "Date": None},
    "pdf": {"Creator": "cnfgeom", "Producer": None, "CreationDate": None},
}
FIGURE_ENDINGS = tuple(_METADATA)


def save_figure(figure: Figure, path: PathLike) -> None:
    """Write png, svg or pdf, by the ending of ``path``: the whole file, or none."""
    from cnfgeom.plots._style import style

    ending = check_output(path, FIGURE_ENDINGS)
    with style(), whole_file(path) as file:
        figure.savefig(file, format=ending, metadata=_METADATA[ending])
