"""Curves that stay apart to the eye, for any number of methods with any names."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.colors import is_color_like, to_hex
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from cnfgeom._errors import CnfGeomError, quoted
from cnfgeom.plots._figure import TYPESETTING, shown_figure
from cnfgeom.plots._style import (
    BLUE,
    GREEN,
    GREY,
    JOURNAL,
    ORANGE,
    PURPLE,
    RED,
    SKY,
    checked_look,
    users_cycle,
)

# A name's place in its row gives its colour, marker and dashes. Add new names at the end of a row.
_BUILT_IN = (
    ("optimal", "liu-ling", "linear", "linear-printed", "clll", "exhaustive-ii", "quantised",
     "liu-ling-single", "exhaustive-i"),
    ("pooled", "joint", "multi-user", "local", "single-user"),
    ("ml", "integer-forcing", "mmse", "successive", "clll", "mmse-sic", "zf", "mrc"),
)  # fmt: skip
_COLORS = (RED, BLUE, PURPLE, GREEN, ORANGE, SKY, GREY, "#999933")  # after that of the labels
_MARKERS = ("o", "s", "D", "v", "^", "x", "p", "+", "<")
_DASHES = (
    "-", (0, (5, 2)), (0, (1, 1.2)), (0, (6, 1.5, 1, 1.5)), (0, (2.5, 2.5)),
    (0, (4, 1.2, 1, 1.2, 1, 1.2)), (0, (9, 2)), (0, (1, 2.5)), (0, (3, 1)),
)  # fmt: skip
# The first of a row is the bound on the rest. It is wider and lies under them, so it always shows.
_BOUND_WIDTH, _BOUND_ZORDER = 1.5, 1.9
_FILLS = ("full", "left", "bottom")  # for a name that is drawn on the same axes again
# Other names have these, with filled markers, so that they stand out in grey too.
_OWN_COLORS = ("#882255", "#4B2E9E", "#8C510A", "#0B5D5D")
_OWN_MARKERS = ("*", "P", "X", "h", "d", ">", "H")
_DRAWN_AS = "_cnfgeom_drawn_as"  # an attribute of a line: its name, and its study's settings


def distinct(column: Any) -> list[Any]:
    """A column's values, each once, in their order."""
    return list(dict.fromkeys(column.tolist()))


def curve_looks(
    names: Sequence[str], options: Mapping[str, Any], ax: Axes | None = None
) -> dict[str, dict[str, Any]]:
    """The options of ``ax.plot`` for each name: its own look, then the user's options.

    A built-in method, strategy or receiver looks the same in every picture, unless it is already
    on ``ax``. Any other name looks unlike those, and unlike the curves that are on ``ax``.
    """
    given, cycle = given_looks(names, options), users_cycle(ax)
    family = max(_BUILT_IN, key=lambda row: len(set(row) & set(names)))
    looks = {
        name: _built_in_look(family.index(name), cycle, len(_namesakes(ax, name)))
        for name in names
        if name in family
    }
    lines = ax.lines if ax else []
    drawn = [{"color": line.get_color(), "marker": line.get_marker()} for line in lines]
    for name in names:
        if name not in looks:
            looks[name] = _own_look([*drawn, *looks.values()], cycle)
    return {name: looks[name] | given[name] for name in names}


def _built_in_look(place: int, cycle: Sequence[Mapping[str, Any]], earlier: int) -> dict[str, Any]:
    color = (rcParams["axes.labelcolor"], *_COLORS)[place]
    look = {"color": color, "marker": _MARKERS[place], "markerfacecolor": "none"}
    look["linestyle"] = _DASHES[(place + earlier) % len(_DASHES)]
    if not place:
        look |= {"linewidth": _BOUND_WIDTH * rcParams["lines.linewidth"], "zorder": _BOUND_ZORDER}
    if earlier:
        look |= {"markerfacecolor": "auto", "fillstyle": _FILLS[(earlier - 1) % len(_FILLS)]}
    if cycle:
        look |= cycle[place % len(cycle)]
    if place >= len(cycle):
        look["marker"] = _MARKERS[place]  # the cycle has begun again, so only this differs
    return look


def _own_look(
    others: Sequence[Mapping[str, Any]], cycle: Sequence[Mapping[str, Any]]
) -> dict[str, Any]:
    """The colour and marker that the other curves use least, together and then alone."""
    pairs = [(to_hex(other["color"]), str(other["marker"])) for other in others]
    colors, markers = [color for color, _ in pairs], [marker for _, marker in pairs]

    def uses(look: dict[str, Any]) -> tuple[int, int, int]:
        color, marker = to_hex(look["color"]), look["marker"]
        return pairs.count((color, marker)), colors.count(color), markers.count(marker)

    # The built-in names take the user's cycle from its start, so these take it from its end.
    entries = cycle[::-1] or [{"color": color} for color in _OWN_COLORS]
    choices = itertools.product(entries, _OWN_MARKERS)
    plain = {"color": rcParams["axes.labelcolor"]}
    return min(({**plain, **entry, "marker": marker} for entry, marker in choices), key=uses)


def given_looks(names: Sequence[str], options: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """The user's options for each curve, checked.

    Each option is one value, or a dict by name; ``color`` may also be a list.
    """
    given: dict[str, dict[str, Any]] = {name: {} for name in names}
    for option, value in options.items():
        if (
            option in ("color", "c")
            and isinstance(value, list | tuple)
            and not is_color_like(value)
        ):
            if len(value) < len(names):
                raise CnfGeomError(f"color has {len(value)} colours, for {len(names)} curves")
            value = dict(zip(names, value, strict=False))
        for name, own in (
            value if isinstance(value, dict) else dict.fromkeys(names, value)
        ).items():
            if name not in given:
                known = ", ".join(map(quoted, names))
                raise CnfGeomError(f"{option} names {quoted(name)}, and the curves are {known}")
            given[name][option] = own
    return {name: checked_look(given[name], Line2D([], [])) for name in names}


def name_apart(ax: Axes, curves: Sequence[Line2D], settings: Sequence[str]) -> None:
    """Where studies on one axes share a name, add to its labels the settings that differ."""
    for curve in curves:
        if (name := str(curve.get_label())).startswith("_"):
            continue
        vars(curve)[_DRAWN_AS] = name, settings
        namesakes = _namesakes(ax, name)
        words = [vars(line)[_DRAWN_AS][1] for line in namesakes]
        for number, (line, own) in enumerate(zip(namesakes, words, strict=True), 1):
            label = ", ".join([name, *(w for w in own if not all(w in other for other in words))])
            line.set_label(label + f" ({number})" * (words.count(own) > 1))


def _namesakes(ax: Axes | None, name: str) -> list[Line2D]:
    lines = ax.lines if ax else []
    return [line for line in lines if vars(line).get(_DRAWN_AS, [None])[0] == name]


def take_turns(ax: Axes, curves: Sequence[Line2D]) -> None:
    """Where curves coincide, let one at a time show its marker. Set the axis' scale first."""
    curves = [curve for curve in curves if curve.get_markevery() is None]
    places = sorted({x for curve in curves for x in np.asarray(curve.get_xdata()).tolist()})
    if len(places) < 2:
        return
    scale = ax.yaxis.get_transform()
    bottom, top = scale.transform(np.array(ax.get_ylim()))
    heights = np.full((len(curves), len(places) + 2), np.nan)
    columns = [np.searchsorted(places, np.asarray(curve.get_xdata())) + 1 for curve in curves]
    for row, curve in enumerate(curves):
        with np.errstate(divide="ignore", invalid="ignore"):
            heights[row, columns[row]] = scale.transform(np.asarray(curve.get_ydata(), float))
    is_drawn = np.isfinite(heights)
    # A point with no neighbour has no line, and would vanish without its marker.
    is_marked = is_drawn & ~np.roll(is_drawn, 1, axis=1) & ~np.roll(is_drawn, -1, axis=1)
    axes_height = ax.bbox.height * 72 / ax.figure.dpi  # in points, as a marker's size is
    room = 1.1 * max(curve.get_markersize() for curve in curves) / axes_height * abs(top - bottom)
    last_turn = np.zeros(len(curves))
    for column in range(1, len(places) + 1):
        for row in np.argsort(last_turn, kind="stable"):
            if is_drawn[row, column]:
                gaps = np.abs(heights[is_marked[:, column], column] - heights[row, column])
                is_marked[row, column] |= (gaps > room).all()
        last_turn[is_marked[:, column]] = column
    for row, curve in enumerate(curves):
        curve.set_markevery(is_marked[row, columns[row]].tolist())
    # With more curves than points, some never had a turn.
    waiting = np.flatnonzero(is_drawn.any(axis=1) & ~is_marked.any(axis=1)).tolist()
    for turn, row in enumerate(waiting, 1):
        _mark_between_points(ax, curves[row], turn / (len(waiting) + 1))


def _mark_between_points(ax: Axes, curve: Line2D, share: float) -> None:
    """Put the curve's marker this share of the way along each of its segments."""
    with np.errstate(divide="ignore", invalid="ignore"):
        points = ax.transScale.transform(np.asarray(curve.get_xydata()))
        places = ax.transScale.inverted().transform(points[:-1] + share * np.diff(points, axis=0))
    marks = Line2D(*places.T)
    marks.update_from(curve)
    marks.set(linestyle="none", label="_marks", zorder=curve.get_zorder())
    ax.add_line(marks)


def panel_grid(
    figure: Figure | None, rows: int, columns: int, panel: tuple[float, float], **options: Any
) -> tuple[Figure, Any]:
    """Fill a figure with axes; by default a new pyplot figure.

    ``panel`` is the least width and height of one, in font sizes. The user's figure keeps its size
    if it has one panel, and otherwise grows only where it must.
    """
    figure = figure or shown_figure("constrained")
    needed = (np.multiply((columns, rows), panel) + np.array([3, 7])) * rcParams["font.size"] / 72
    if figure.get_label() == JOURNAL or rows * columns > 1:
        figure.set_size_inches(*np.maximum(figure.get_size_inches(), needed))
    return figure, figure.subplots(rows, columns, squeeze=False, **options)


def add_figure_legend(figure: Figure, entries: Mapping[str, Any]) -> None:
    """A legend under all the panels, in the fewest rows that fit."""
    with TYPESETTING:
        for rows in range(1, len(entries) + 1):
            legend = figure.legend(
                list(entries.values()), list(entries), loc="outside lower center",
                ncols=-(-len(entries) // rows), handlelength=3,
            )  # fmt: skip
            if rows == len(entries) or legend.get_window_extent().width < 0.98 * figure.bbox.width:
                break
            legend.remove()


def legend_entries(axes: Sequence[Axes]) -> dict[str, Any]:
    """Everything that has a label, once for each label."""
    entries: dict[str, Any] = {}
    for ax in axes:
        handles, labels = ax.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    return entries
