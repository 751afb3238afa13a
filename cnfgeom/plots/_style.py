"""One look for every figure: a journal column's width, and colours safe for the colour-blind."""

import contextlib
from collections.abc import Iterator
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib import colormaps
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure

# Inches, in a two-column journal.
COLUMN_WIDTH = 3.5
PAGE_WIDTH = 7.16

# Okabe and Ito's colours. The first two are the red and blue of the paper's Fig. 2.
RED, BLUE, GREEN, ORANGE = "#D55E00", "#0072B2", "#009E73", "#E69F00"
PURPLE, SKY, YELLOW = "#CC79A7", "#56B4E9", "#F0E442"
INK, GREY = "#1A1A1A", "#777777"
COLORS = (RED, BLUE, GREEN, ORANGE, PURPLE, SKY, GREY)
# It darkens steadily, so it reads in grey too. The many cells of rate 0 take little ink, and the
# darkest end is left off so that a black outline still shows on the best.
RATE_COLORS = ListedColormap(colormaps["YlGnBu"](np.linspace(0.02, 0.82, 256)), "cnfgeom")
# Curves differ in more than colour, so that they survive printing in grey.
DASHES = ("-", "--", "-.", ":")

_SETTINGS: dict[str, Any] = {
    # These fonts come with matplotlib, so a figure looks the same on every machine.
    "font.family": ["STIXGeneral", "DejaVu Sans"],
    "mathtext.fontset": "stix",
    "font.size": 9,
    "axes.titlesize": 9,
    "figure.titlesize": 10,
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
    "legend.fontsize": 8,
    "legend.frameon": False,
    "legend.handlelength": 1.6,
    "legend.handletextpad": 0.5,
    "legend.columnspacing": 1.2,
    "legend.labelspacing": 0.3,
    "axes.prop_cycle": f"cycler(color={list(COLORS)})",
    "axes.formatter.use_mathtext": True,
    "axes.formatter.limits": (-4, 6),
    "axes.linewidth": 0.6,
    "axes.labelpad": 2.5,
    "lines.linewidth": 1.1,
    "lines.markersize": 3.5,
    "hatch.linewidth": 0.35,
    "grid.color": "#DDDDDD",
    "grid.linewidth": 0.4,
    **{f"{axis}tick.major.width": 0.6 for axis in "xy"},
    **{f"{axis}tick.major.size": 2.5 for axis in "xy"},
    **{f"{axis}tick.major.pad": 2.5 for axis in "xy"},
    **{f"{axis}tick.minor.width": 0.4 for axis in "xy"},
    **{f"{axis}tick.minor.size": 1.5 for axis in "xy"},
    "savefig.dpi": 300,
    # Publishers refuse the default, Type 3 fonts.
    "pdf.fonttype": 42,
    # Without a salt the ids in an SVG file are random.
    "svg.hashsalt": "cnfgeom",
}


@contextlib.contextmanager
def style() -> Iterator[None]:
    """Draw in the project's style, and then put the user's settings back.

    Use it as ``with style():`` or as the decorator ``@style()``, around all of the drawing.
    """
    with matplotlib.style.context(["default", _SETTINGS]):
        yield


def new_figure(height: float, width: float = COLUMN_WIDTH) -> Figure:
    """An empty figure, in inches, that needs no pyplot and no display."""
    return Figure(figsize=(width, height), layout="constrained")


def trimmed(figure: Figure) -> Figure:
    """Fix the layout, and cut away the height that equal axes leave unused."""
    figure.draw_without_rendering()
    figure.set_layout_engine("none")
    used, height = figure.get_tightbbox().padded(0.04), figure.get_figheight()
    for ax in figure.axes:
        box = ax.get_position()
        bottom = (box.y0 * height - used.y0) / used.height
        ax.set_position((box.x0, bottom, box.width, box.height * height / used.height))
        ax.set_in_layout(True)
    figure.set_figheight(used.height)
    return figure
