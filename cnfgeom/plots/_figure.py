"""Figures of two kinds: those that cnfgeom saves, and those that it shows in the user's style."""

import contextlib
import functools
import sys
import threading
from collections.abc import Iterator

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

from cnfgeom._errors import CnfGeomError, quoted
from cnfgeom.plots import STYLE_FILE
from cnfgeom.plots._style import JOURNAL
from cnfgeom.runtime._stopping import import_whole, run_aside

# In inches.
COLUMN_WIDTH = 3.5
PAGE_WIDTH = 7.16

# matplotlib has one parser of formulas for all threads. Hold this lock to measure or draw text.
TYPESETTING = threading.RLock()
# It also has one set of rcParams for all threads, so our plots take turns.
_SETTINGS = threading.RLock()


@contextlib.contextmanager
def journal_style() -> Iterator[None]:
    """Replace the user's ``rcParams`` by the style file, and put them back afterwards."""
    with _SETTINGS, matplotlib.rc_context(fname=STYLE_FILE):
        yield


@contextlib.contextmanager
def users_style() -> Iterator[None]:
    """Keep `journal_style` in another thread from changing ``rcParams`` during a plot."""
    with _SETTINGS:
        yield


def new_figure(height: float, width: float = COLUMN_WIDTH, *, fixed: bool = False) -> Figure:
    """An empty figure, in inches, to draw on inside `journal_style`. It needs no display.

    Its layout is constrained, unless it is ``fixed``.
    """
    figure = Figure(figsize=(width, height), layout=None if fixed else "constrained")
    figure.set_label(JOURNAL)
    return figure


def shown_figure(layout: str = "tight") -> Figure:
    """An empty figure in the user's style, which pyplot, and so a notebook, will show.

    Under any other layout than the default, a colour bar makes ``plt.tight_layout()`` raise.
    """
    figure = import_whole("matplotlib.pyplot").figure(layout=layout)
    figure._repr_mimebundle_ = functools.partial(_show_once, figure)
    return figure


def _show_once(figure: Figure, **formats: object) -> None:
    """A notebook shows a cell's value, and then all open figures. Close one that is the value."""
    shell = "IPython" in sys.modules and sys.modules["IPython"].get_ipython()
    # Jupyter's hook holds a message only while it shows a cell's value.
    if shell and getattr(shell.displayhook, "msg", None) and "inline" in matplotlib.get_backend():
        import_whole("matplotlib.pyplot").close(figure)


def check_axes(ax: Axes | None) -> None:
    if ax is not None and not isinstance(ax, Axes):
        raise CnfGeomError(f"ax must be one matplotlib Axes, not {quoted(ax)}")


def trimmed(figure: Figure) -> Figure:
    """Fix the layout, and cut away the height that equal axes leave unused."""

    def measure() -> Bbox:
        with TYPESETTING:
            figure.draw_without_rendering()
            figure.set_layout_engine("none")
            return figure.get_tightbbox().padded(0.04)

    used, height = run_aside(measure), figure.get_figheight()
    for ax in figure.axes:
        box = ax.get_position()
        bottom = (box.y0 * height - used.y0) / used.height
        ax.set_position((box.x0, bottom, box.width, box.height * height / used.height))
        ax.set_in_layout(True)
    figure.set_figheight(used.height)
    return figure
