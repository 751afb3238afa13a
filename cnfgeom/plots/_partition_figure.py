"""The picture that ``cnfgeom partition`` writes: all the cells, and a close-up of the best."""

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import ConnectionPatch

from cnfgeom._errors import CnfGeomError
from cnfgeom.geometry._cell import Cell
from cnfgeom.geometry._partition import Partition
from cnfgeom.plots._cell import cell_view, draw_cell, draw_polygon, draw_square, draw_width
from cnfgeom.plots._curves import legend_entries
from cnfgeom.plots._figure import journal_style, new_figure
from cnfgeom.plots._labels import (
    A_OPT,
    ALPHA_MMSE,
    D_OPT,
    channel_label,
    number_label,
    shrink_to_fit,
    vector_label,
)
from cnfgeom.plots._partition import Coloring, coloring_of, draw_cells, whole_view
from cnfgeom.plots._plane import Viewport, add_colorbar, plane_axes
from cnfgeom.plots._style import GREY, INK, ORANGE, RATE_COLORS
from cnfgeom.search._selection import Selection

# A cell is read in place if its square is at least this share of the picture.
_READABLE = 1 / 6
_MOST_CLOSE_UP_CELLS = 200_000
_MOST_TIES = 24
_LEGEND = ("optimal cell", "inscribed square", ALPHA_MMSE, "same rate", "window")

# The layout, in inches. It is fixed, because a layout engine would draw every cell twice.
_PANEL, _WIDEST, _CLOSE_UP = 2.5, 3.7, 1.9
_LEFT, _RIGHT, _BELOW, _ABOVE, _GAP = 0.6, 0.65, 0.72, 0.74, 0.58


@journal_style()
def partition_figure(part: Partition, best: Selection | None, antennas: int = 1) -> Figure:
    """The cells coloured by rate, with the optimal cell and its inscribed square.

    ``best`` is the optimum, or None for a partition with no SNR, which is coloured by area. With
    several ``antennas``, the partition is that of their effective channel.
    """
    view, coloring = whole_view(part), coloring_of(part, None, RATE_COLORS)
    optimal = None if best is None else part.cell(best.a)
    near = None if best is None or optimal is None else _close_view(optimal, best, view)
    figure, ax, close_up, bar = _lay_out(view, near is not None)
    plane_axes(ax, view).locator_params(nbins=6, steps=[1, 2, 5, 10])
    if best is not None:
        coloring.norm.vmax = float(best.rate) or 1
    add_colorbar(ax, draw_cells(ax, view, part, coloring), coloring.label, bar)

    room = int(9 * figure.get_figwidth())
    ax.set_title(f"{len(part):,} cell{'s' * (len(part) != 1)}", pad=4)
    lines = [channel_label(part.h, part.ring, part.snr_db, room)]
    if antennas > 1:
        channel = channel_label(part.h, part.ring, part.snr_db, room - 20, letter="g")
        lines = [f"{antennas} antennas, effective channel {channel}"]
    if best is not None and optimal is not None:
        lines.append(_summary(optimal, best, room - 22))
        _mark_ties(ax, view, part, optimal, best)
        _mark(ax, view, optimal, best, fully=near is None)
        if close_up is not None and near is not None:
            _draw_close_up(close_up, near, part, coloring, optimal, best)
            close_up.set_title(_close_up_title(near, part, optimal), pad=4)
            _connect(ax, view, close_up, near)
        _add_legend(figure)
    top = 1 - 0.1 / figure.get_figheight()
    title = figure.text(0.5, top, "\n".join(lines), ha="center", va="top", size=10, linespacing=1.4)
    shrink_to_fit(title, figure.get_figwidth() - 0.2)
    return figure


def _lay_out(view: Viewport, has_close_up: bool) -> tuple[Figure, Axes, Axes | None, Axes]:
    panel = _PANEL if has_close_up else 1.25 * _PANEL
    width = min(panel / view.shape, _WIDEST if has_close_up else 1.25 * _WIDEST)
    height = max(width * view.shape, _CLOSE_UP)
    side = min(height, _PANEL) if has_close_up else 0
    used = _LEFT + width + (_GAP + side if has_close_up else 0) + 0.22 + _RIGHT
    size = np.array([max(used, 5.2), _BELOW + height + _ABOVE])
    figure, left = new_figure(size[1], size[0], fixed=True), _LEFT + (size[0] - used) / 2

    def add(x: float, across: float, up: float) -> Axes:
        return figure.add_axes(tuple(np.array([x, _BELOW, across, up]) / np.tile(size, 2)))

    ax = add(left, width, height)
    close_up = add(left + width + _GAP, side, side) if has_close_up else None
    return figure, ax, close_up, add(left + used - _LEFT - _RIGHT - 0.12, 0.12, side or height)


def _close_view(optimal: Cell, best: Selection, view: Viewport) -> Viewport | None:
    """What the close-up shows, or None if there is no need of one."""
    if optimal.is_empty:
        near = Viewport.square(complex(best.alpha), 1.5 / np.abs(optimal.h).max())
        return None if view.holds(best.alpha) and near.size > _READABLE * view.size else near
    square = optimal.square
    if view.holds(optimal.vertices).all() and square.width > _READABLE * view.size:
        return None
    near = cell_view(optimal, 1.8)
    if square.width < near.size / 20:
        near = cell_view(optimal, 1.2)
    if square.width > near.size / 30 or _is_hairline(optimal):
        return near
    # In a sliver the square would be lost, so go nearer still.
    return Viewport.square(square.center, 8 * square.width)


def _is_hairline(optimal: Cell) -> bool:
    """Whether a close-up of the square would need more digits than an axis can show."""
    return bool(optimal.square.width < 1e-5 * np.abs(optimal.vertices).max())


def _draw_close_up(
    ax: Axes, near: Viewport, part: Partition, coloring: Coloring, optimal: Cell, best: Selection
) -> None:
    plane_axes(ax, near)
    ax.set_ylabel("")
    ax.locator_params(nbins=5, steps=[1, 2, 5, 10])
    try:
        around = part.with_window(near, max_cells=_MOST_CLOSE_UP_CELLS)
    except CnfGeomError:
        # Its neighbours are too many to draw; the cell itself still can be.
        draw_polygon(ax, near, optimal.vertices, color=coloring.cmap(1.0))
    else:
        draw_cells(ax, near, around, coloring._replace(values=around.rates))
        _mark_ties(ax, near, around, optimal, best)
    _mark(ax, near, optimal, best, fully=True)


def _mark(ax: Axes, view: Viewport, optimal: Cell, best: Selection, fully: bool) -> None:
    if not optimal.is_empty:
        draw_cell(ax, view, optimal, label="optimal cell")
    if fully and not optimal.is_empty:
        draw_square(ax, view, optimal.square, ORANGE, label="inscribed square")
        is_low = best.alpha.imag < optimal.square.center.imag - optimal.square.width / 100
        draw_width(ax, view, optimal.square, D_OPT, "white", on_top=bool(is_low))
    if fully and view.holds(best.alpha):
        ax.plot(
            best.alpha.real, best.alpha.imag, "o", color="white", markersize=4, markeredgecolor=INK,
            markeredgewidth=0.6, label=ALPHA_MMSE, zorder=7,
        )  # fmt: skip


def _mark_ties(ax: Axes, view: Viewport, part: Partition, optimal: Cell, best: Selection) -> None:
    """Mark the other cells with the optimal rate: associates of the optimum, and its ties."""
    rows = np.flatnonzero(np.abs(part.rates - best.rate) < 1e-11 * min(float(best.rate), 1))
    tied = [part[row] for row in rows[:_MOST_TIES]]
    centers = np.array([c.vertices.mean() for c in tied if (c.coords != optimal.coords).any()])
    if view.holds(centers).any():
        ax.plot(
            centers.real, centers.imag, "D", color="white", markersize=2.2, markeredgecolor=INK,
            markeredgewidth=0.5, label="same rate", zorder=7,
        )  # fmt: skip


def _summary(optimal: Cell, best: Selection, room: int) -> str:
    head = f"{A_OPT} = {vector_label(best.coords, best.ring, room)}:  rate "
    rate = f"{best.rate:.4f}" if best.rate >= 0.001 else number_label(float(best.rate))
    if optimal.is_empty:
        return f"{head}{rate};  a single user, whose cell is empty"
    return (
        f"{head}{rate},  area {number_label(optimal.area)},  "
        f"{D_OPT} = {number_label(optimal.square.width)},  "
        rf"$\gamma$ = {number_label(optimal.gamma)}"
    )


def _close_up_title(near: Viewport, part: Partition, optimal: Cell) -> str:
    if optimal.is_empty:
        return f"around {ALPHA_MMSE}"
    what = "the optimal cell" if near.holds(optimal.vertices).all() else "part of the optimal cell"
    if _is_hairline(optimal):
        return f"{what}, as thin as a line"
    is_inside = shapely.relate_pattern(part.window, optimal.polygon, "T********")
    return what if is_inside else f"{what}, outside the window"


def _connect(ax: Axes, view: Viewport, close_up: Axes, near: Viewport) -> None:
    """Frame the close-up's place in the whole, and join the two."""
    if not shapely.box(*view).intersects(shapely.box(*near)) or near.size > view.size / 2:
        return
    # A frame that is true to size could be too small to find.
    half = complex(
        max(near.width, view.width / 60 * min(view.shape, 1)),
        max(near.height, view.height / 60 / max(view.shape, 1)),
    ) / 2  # fmt: skip
    frame = Viewport.around(near.center + half * np.array([-1, 1]))
    draw_polygon(ax, view, frame.corners, fill=False, edgecolor=INK, lw=0.9, zorder=6)
    for y, corner in ((frame.ymin, 0), (frame.ymax, 1)):
        start = (min(frame.xmax, view.xmax), np.clip(y, view.ymin, view.ymax))
        line = ConnectionPatch(start, (0, corner), ax.transData, close_up.transAxes)
        line.set(color=GREY, linewidth=0.5, zorder=3, clip_on=False)
        ax.add_artist(line)
    for label in close_up.get_yticklabels():
        label.set_bbox({"color": "white", "pad": 0.5})


def _add_legend(figure: Figure) -> None:
    entries = legend_entries(figure.axes)
    labels = [label for label in _LEGEND if label in entries]
    figure.legend(
        [entries[label] for label in labels], labels, loc="lower center", ncols=5, fontsize=9
    )
