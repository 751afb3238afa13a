"""The figures that cnfgeom saves itself, in the style of a two-column journal.

``rcParams`` belongs to the whole process, so the style cannot go there, even for a moment. These
figures and axes give it to each of their own artists instead.
"""

import threading
from collections.abc import Callable
from typing import Any, TypeVar

from matplotlib.axes import Axes
from matplotlib.cbook import normalize_kwargs
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.text import Annotation, Text
from matplotlib.transforms import Bbox

from cnfgeom._errors import CnfGeomError, quoted
from cnfgeom.plots._style import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, RED, SKY
from cnfgeom.runtime._stopping import check_stop, import_whole, run_aside

# In inches.
COLUMN_WIDTH = 3.5
PAGE_WIDTH = 7.16
FONT_SIZE = 9

# matplotlib has one parser of formulas for all threads. Hold this lock to measure or draw text.
TYPESETTING = threading.RLock()

# These fonts come with matplotlib, so a figure looks the same on every machine.
_FONTS = ["STIXGeneral", "DejaVu Sans"]
_TEXT = {"fontsize": FONT_SIZE, "color": INK, "fontweight": "normal"}
_LINES = {"linewidth": 1.1, "markersize": 3.5}
_LEGEND = {
    "fontsize": FONT_SIZE - 1,
    "labelcolor": INK,
    "frameon": False,
    "facecolor": "white",
    "handlelength": 1.6,
    "handletextpad": 0.5,
    "columnspacing": 1.2,
    "labelspacing": 0.3,
}

AnyText = TypeVar("AnyText", bound=Text)


class JournalAxes(Axes):
    """Axes whose text, lines and legends have the journal's style unless told otherwise."""

    follows_rcparams = False

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **{"facecolor": "white", **options})
        self.set_prop_cycle(color=[INK, RED, BLUE, PURPLE, GREEN, ORANGE, SKY, GREY])
        self.spines[:].set(linewidth=0.6, edgecolor=INK, visible=True)
        self.set(xmargin=0.05, ymargin=0.05, axisbelow="line")
        self.grid(False, which="both")
        self.tick_params(
            which="both", direction="out", colors=INK, labelsize=FONT_SIZE - 1, top=False,
            right=False, grid_color="#DDDDDD", grid_linewidth=0.4, grid_linestyle="-",
        )  # fmt: skip
        self.tick_params(which="major", width=0.6, length=2.5, pad=2.5)
        self.tick_params(which="minor", width=0.4, length=1.5)
        self.ticklabel_format(useMathText=True, scilimits=(-4, 6))
        for axis in (self.xaxis, self.yaxis):
            axis.labelpad = 2.5
            axis.label.set(**_TEXT)
            _set_font(axis.label), _set_font(axis.offsetText)
        _set_font(self.title)

    def draw(self, renderer: Any) -> None:
        check_stop()  # after Ctrl-C, a drawing that was left behind ends here
        self._style_ticks()
        super().draw(renderer)

    def get_tightbbox(self, *args: Any, **options: Any) -> Bbox | None:
        self._style_ticks()
        return super().get_tightbbox(*args, **options)

    def _style_ticks(self) -> None:
        """matplotlib makes ticks anew as it needs them, in the font of rcParams."""
        for axis in (self.xaxis, self.yaxis):
            for tick in (*axis.get_major_ticks(), *axis.get_minor_ticks()):
                _set_font(tick.label1), _set_font(tick.label2)

    def plot(self, *args: Any, **options: Any) -> list[Line2D]:
        options = _LINES | normalize_kwargs(options, Line2D)
        return super().plot(*args, **options)

    def text(self, *args: Any, **options: Any) -> Text:
        return _new_text(super().text, args, options)

    def annotate(self, *args: Any, **options: Any) -> Annotation:
        return _new_text(super().annotate, args, options)

    def set_title(self, *args: Any, **options: Any) -> Text:
        return _new_text(super().set_title, args, {"loc": "center", "pad": 5, **options})

    def legend(self, *args: Any, **options: Any) -> Legend:
        return _new_legend(super().legend, args, options)

    def inset_axes(self, *args: Any, **options: Any) -> Axes:
        return super().inset_axes(*args, axes_class=JournalAxes, **options)


class JournalFigure(Figure):
    """A figure whose axes are `JournalAxes`."""

    def add_subplot(self, *args: Any, **options: Any) -> Any:
        return super().add_subplot(*args, axes_class=JournalAxes, **options)

    def add_axes(self, *args: Any, **options: Any) -> Any:
        return super().add_axes(*args, axes_class=JournalAxes, **options)

    def text(self, *args: Any, **options: Any) -> Text:
        return _new_text(super().text, args, options)

    def suptitle(self, *args: Any, **options: Any) -> Text:
        return _new_text(super().suptitle, args, options, fontsize=FONT_SIZE + 1)

    def legend(self, *args: Any, **options: Any) -> Legend:
        return _new_legend(super().legend, args, options)


def new_figure(height: float, width: float = COLUMN_WIDTH, *, fixed: bool = False) -> Figure:
    """An empty figure in the journal's style, in inches. It needs no pyplot and no display.

    Its layout is constrained, unless it is ``fixed``.
    """
    engine = ConstrainedLayoutEngine(h_pad=3 / 72, w_pad=3 / 72, hspace=0.02, wspace=0.02)
    layout: Any = "none" if fixed else engine
    return JournalFigure(figsize=(width, height), dpi=100, facecolor="white", layout=layout)


def shown_figure(layout: str = "constrained") -> Figure:
    """An empty figure in the user's style, which pyplot, and so a notebook, will show."""
    return import_whole("matplotlib.pyplot").figure(layout=layout)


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


def _set_font(text: AnyText) -> AnyText:
    text.set(fontfamily=_FONTS, math_fontfamily="stix", usetex=False, parse_math=True)
    return text


def _new_text(
    make: Callable[..., AnyText], args: Any, options: dict[str, Any], **defaults: Any
) -> AnyText:
    options = normalize_kwargs(options, Text)
    if "size" in options:
        options["fontsize"] = options.pop("size")
    return _set_font(make(*args, **_TEXT | defaults | options))


def _new_legend(make: Callable[..., Legend], args: Any, options: dict[str, Any]) -> Legend:
    legend = make(*args, **_LEGEND | options)
    for text in (*legend.get_texts(), legend.get_title()):
        _set_font(text)
    return legend
