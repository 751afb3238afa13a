"""Write a figure to a file. Importing this module does not load matplotlib."""

from __future__ import annotations

import contextlib
import io
import os
from typing import TYPE_CHECKING

from cnfgeom.plots import STYLE_FILE
from cnfgeom.runtime._output import PathLike, check_output, whole_file
from cnfgeom.runtime._stopping import import_whole, run_aside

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
    import_whole("cnfgeom.plots._figure")
    from cnfgeom.plots._figure import TYPESETTING, journal_style

    ending, drawn = check_output(path, FIGURE_ENDINGS), io.BytesIO()

    def draw() -> None:
        with TYPESETTING:
            figure.savefig(drawn, format=ending, metadata=_METADATA[ending])

    with journal_style():
        # matplotlib would turn a Ctrl-C in the middle of drawing into some other error.
        run_aside(draw)
    with whole_file(path) as file:
        file.write(drawn.getvalue())


def ignore_matplotlib_settings() -> None:
    """Keep matplotlib from reading the user's settings, in a process that is cnfgeom's own."""
    # Jupyter names a backend here that this environment may lack.
    os.environ["MPLBACKEND"] = "agg"
    os.environ["MATPLOTLIBRC"] = str(STYLE_FILE)
    if os.path.isfile("matplotlibrc"):
        # On import, matplotlib prefers this file to any other.
        with contextlib.chdir(STYLE_FILE.parent):
            import_whole("matplotlib")
