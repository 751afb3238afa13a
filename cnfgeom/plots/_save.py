"""Write a figure to a file. Importing this module does not load matplotlib."""

from __future__ import annotations

import io
import re
from typing import TYPE_CHECKING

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
_DOTS_PER_INCH = 300
_TRUETYPE = 42
_RANDOM_ID = re.compile(rb'(?:(?<= id=")|(?<=href="#)|(?<=url\(#))\w*[0-9a-f]{10}(?=[")])')


def save_figure(figure: Figure, path: PathLike) -> None:
    """Write png, svg or pdf, by the ending of ``path``: the whole file, or none."""
    import_whole("matplotlib.patheffects")
    import_whole("cnfgeom.plots._figure")
    from matplotlib import patheffects, rcParams
    from matplotlib.text import Text

    from cnfgeom.plots._figure import TYPESETTING

    ending, drawn = check_output(path, FIGURE_ENDINGS), io.BytesIO()

    def draw() -> None:
        with TYPESETTING:
            if ending == "pdf" and rcParams["pdf.fonttype"] != _TRUETYPE:
                # Publishers refuse the default, Type 3 fonts. Outlines need no font at all.
                for text in figure.findobj(Text):
                    text.set_path_effects(text.get_path_effects() or [patheffects.Normal()])
            figure.savefig(
                drawn, format=ending, metadata=_METADATA[ending], dpi=_DOTS_PER_INCH,
                facecolor="white", edgecolor="white", transparent=False,
                bbox_inches=figure.bbox_inches if rcParams["savefig.bbox"] else None,
            )  # fmt: skip

    # matplotlib would turn a Ctrl-C in the middle of drawing into some other error.
    run_aside(draw)
    with whole_file(path) as file:
        file.write(_number_ids(drawn.getvalue()) if ending == "svg" else drawn.getvalue())


def _number_ids(svg: bytes) -> bytes:
    """Replace the random ids that matplotlib gives to clip paths, markers and images."""
    numbers: dict[bytes, int] = {}
    return _RANDOM_ID.sub(lambda found: b"id%d" % numbers.setdefault(found[0], len(numbers)), svg)
