"""The picture of an explanation, with its title and legend: for a page, or for a slide."""

import textwrap
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.transforms import ScaledTranslation

from cnfgeom.diagnosis._explain import Explanation
from cnfgeom.diagnosis._explain_text import figure
from cnfgeom.model._numbers import Numbers
from cnfgeom.plots._explanation_line import draw_on_line
from cnfgeom.plots._explanation_plane import draw_in_plane
from cnfgeom.plots._figure import (
    TYPESETTING,
    journal_style,
    new_figure,
    shown_figure,
    trimmed,
    users_style,
)
from cnfgeom.plots._labels import A_OPT, as_text, channel_label, shrink_to_fit, vector_label
from cnfgeom.plots._legend import add_legend
from cnfgeom.plots._outlines import edge_look
from cnfgeom.plots._plane import given_view
from cnfgeom.plots._points import dot_look
from cnfgeom.plots._style import checked_look, font_size

# In inches. A slide is 13⅓ inches wide, so on it 10 points become 21.
_SLIDE = (6.4, 3.6)
_SLIDE_FONT = 10
# As shares of the slide: the box of the axes, and the left edge and width of the words.
_SLIDE_AXES = (0.1, 0.13, 0.4725, 0.84)
_WORDS_LEFT, _WORDS_WIDTH = 0.595, 0.395
_OUTCOMES = {
    "found": "finds the optimum",
    "untouched": "never touches the optimal cell",
    "rounded-away": "rounds away from the optimal cell",
    "passed-over": "visits the optimal cell but passes it over",
    "empty-cell": "misses an optimum whose cell is empty",
    "not-tried": "misses the optimum",
}


@journal_style()
def explanation_figure(
    why: Explanation, window: Numbers | None = None, wide: bool = False
) -> Figure:
    """The picture that ``cnfgeom explain`` writes."""
    if wide:
        slide = new_figure(*_SLIDE[::-1], fixed=True)
        _draw_slide(slide, why, window, True, {})
        return slide
    page = new_figure(8 if why.ring.rank == 2 else min(2.2 + 0.3 * len(why.h), 6), 4.6)
    ax = plot_explanation(why, page.add_subplot(), window)
    ax.set_title(f"{channel_label(why.h, why.ring, why.snr_db, 58)}\n{ax.get_title()}")
    shrink_to_fit(ax.title, 4)
    return trimmed(page)


@users_style()
def plot_explanation(
    why: Explanation,
    ax: Axes | None = None,
    window: Numbers | None = None,
    *,
    wide: bool = False,
    legend: bool = True,
    **options: Any,
) -> Axes:
    """`Explanation.plot`."""
    if wide and ax is None:
        _looks(options), given_view(window, None)  # bad input must leave no empty figure
        slide = shown_figure("none")
        slide.set_size_inches(_SLIDE)
        return _draw_slide(slide, why, window, legend, options)
    ax, is_roomy = _draw(ax, why, window, wide, options)
    _add_title(ax, why)
    if legend and wide:
        _side_legend(ax, (1.03, 1), ax.transAxes, None)
    elif legend:
        add_legend(ax, users=is_roomy)
    return ax


def _looks(options: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The options of a line go to the tilings, and the rest to the points."""
    dots = checked_look(options, Line2D([], []))
    edges = edge_look({name: dots.pop(name) for name in ("linewidth", "linestyle") if name in dots})
    return edges, dot_look(dots)


def _draw(
    ax: Axes | None, why: Explanation, window: Numbers | None, wide: bool, options: dict[str, Any]
) -> tuple[Axes, bool]:
    if why.ring.rank == 1:
        return draw_on_line(ax, given_view(window, ax), why, *_looks(options)), True
    return draw_in_plane(ax, given_view(window, ax), why, *_looks(options), wide)


def _outcome(why: Explanation) -> str:
    return _OUTCOMES[why.verdict] if why.chosen.a.any() else "gives no equation"


def _add_title(ax: Axes, why: Explanation) -> None:
    name, loss = as_text(why.method, ax), figure(why.loss)
    title = ax.set_title(f"{name} {_outcome(why)}" + f": {loss} bits lost" * why.missed)
    room = ax.get_position(original=True).transformed(ax.figure.transSubfigure).width
    with TYPESETTING:
        if why.missed and title.get_window_extent().width > room * 1.1:
            title.set_text(f"{name} loses {loss} bits")
    shrink_to_fit(title, room * 1.1 / ax.figure.dpi)


def _draw_slide(
    slide: Figure, why: Explanation, window: Numbers | None, legend: bool, options: dict[str, Any]
) -> Axes:
    """The picture at full height on the left, and all the words on the right."""
    ax = slide.add_axes(_SLIDE_AXES)
    ax.tick_params(labelsize=0.9 * _SLIDE_FONT)
    for axis in (ax.xaxis, ax.yaxis):
        axis.label.set_fontsize(_SLIDE_FONT)
    _draw(ax, why, window, True, options)
    headline = textwrap.wrap(f"{why.method} {_outcome(why)}", 32, max_lines=3, placeholder="...")
    headline += [f"and loses {figure(why.loss)} bits"] * why.missed
    headline = [as_text(line, ax) for line in headline]
    gains, setting = channel_label(why.h, why.ring, why.snr_db, 84).split(",  ", 1)
    optimum = f"{A_OPT} = {vector_label(why.optimum.coords, why.ring, 84)}"
    channel = [*textwrap.wrap(gains, 50), setting, *textwrap.wrap(optimum, 64)]
    top, font = 0.97, {"va": "top", "linespacing": 1.2}
    # The channel's label is written for mathtext, and plain LaTeX cannot set it.
    blocks: list[Any] = [(headline, 1.3, {}), (channel, 0.9, {"usetex": False, "parse_math": True})]
    for lines, scale, look in blocks:
        size = scale * _SLIDE_FONT
        text = slide.text(_WORDS_LEFT, top, "\n".join(lines), fontsize=size, **font | look)
        shrink_to_fit(text, _WORDS_WIDTH * _SLIDE[0])
        with TYPESETTING:
            top -= text.get_window_extent().height / slide.bbox.height + 0.03
    if legend:
        room = (_WORDS_WIDTH * slide.bbox.width, (top - 0.02) * slide.bbox.height)
        _side_legend(ax, (_WORDS_LEFT, top), slide.transFigure, room)
    return ax


def _side_legend(
    ax: Axes, corner: tuple[float, float], transform: Any, room: tuple[float, float] | None
) -> None:
    """One column, with the users' colours in rows under it. The type shrinks to fit ``room``."""
    handles, labels = ax.get_legend_handles_labels()
    entries = dict(zip(labels, handles, strict=True))
    users = {label: entries.pop(label) for label in list(entries) if label.startswith("$h_")}
    look: dict[str, Any] = {"loc": "upper left", "frameon": False, "handlelength": 1.2}
    look |= {"borderpad": 0, "borderaxespad": 0, "handletextpad": 0.5, "columnspacing": 0.9}
    with TYPESETTING:
        for scale in (1, 0.9, 0.8, 0.7, 0.6):
            look["fontsize"] = scale * font_size(ax)
            column = ax.legend(
                list(entries.values()), list(entries), labelspacing=0.35,
                bbox_to_anchor=corner, bbox_transform=transform, **look,
            )  # fmt: skip
            used = column.get_window_extent()
            rows = 3.2 * bool(users) * look["fontsize"] * ax.figure.dpi / 72
            if room is None or (used.width <= room[0] and used.height + rows <= room[1]):
                break
    if users:
        below = transform + ScaledTranslation(
            0, -used.height / ax.figure.dpi - 0.6 * look["fontsize"] / 72, ax.figure.dpi_scale_trans
        )
        colors = Legend(
            ax, list(users.values()), list(users), ncols=5 if room and len(users) == 5 else 4,
            bbox_to_anchor=corner, bbox_transform=below, **look,
        )  # fmt: skip
        ax.add_artist(colors).set_clip_on(False)
