"""The picture of an explanation: the optimal cell among a method's points."""

import itertools

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure

from cnfgeom.diagnosis._explain import Explanation
from cnfgeom.diagnosis._explain_text import figure
from cnfgeom.diagnosis._touch import nearest_miss
from cnfgeom.geometry._cell import Cell
from cnfgeom.model._numbers import ComplexArray, Numbers
from cnfgeom.plots._cell import cell_view, draw_polygon
from cnfgeom.plots._labels import ALPHA_MMSE, channel_label, shrink_to_fit
from cnfgeom.plots._plane import View, add_legend, font_size, given_view, on_page, plane_axes
from cnfgeom.plots._points import dot_size, draw_dots
from cnfgeom.plots._style import BLUE, GREY, INK, YELLOW, new_figure, style, trimmed
from cnfgeom.plots._tilings import check_tiles, draw_tilings, draw_vertices

_INSET = 0.3  # of the axes
_OUTCOMES = {
    "found": "finds the optimum",
    "untouched": "never touches the optimal cell",
    "rounded-away": "rounds away from the optimal cell",
    "passed-over": "visits the optimal cell and passes it over",
    "empty-cell": "misses the optimum, whose cell is empty",
    "not-tried": "misses the optimum",
}


@style()
def explanation_figure(why: Explanation, window: Numbers | None = None) -> Figure:
    """The picture that ``cnfgeom explain`` writes."""
    page = new_figure(8, 4.6)
    ax = why.plot(page.add_subplot(), window=window)
    ax.set_title(f"{channel_label(why.h, why.ring, why.snr_db, 48)}\n{ax.get_title()}")
    shrink_to_fit(ax.title, 4)
    return trimmed(page)


def plot_explanation(why: Explanation, ax: Axes | None, window: Numbers | None) -> Axes:
    optimal = why.touched_cell or why._target
    chosen = _associate_cells(why, why.chosen.a) if why.missed else []
    view = given_view(window, ax) or _surroundings(why, optimal, chosen)
    check_tiles(why._gains, view, why.ring)
    ax = plane_axes(ax, view)
    ax.locator_params(nbins=6, steps=[1, 2, 5, 10])
    _draw(ax, view, why, optimal, chosen)
    if why.verdict == "untouched" and len(why.points):
        _magnify_nearest_miss(ax, view, why, chosen)
    lost = f": {figure(why.loss)} bits lost" if why.missed else ""
    ax.set_title(f"{why.method} {_OUTCOMES[why.verdict]}{lost}", fontsize=font_size(ax))
    add_legend(ax)
    return ax


def _associate_cells(why: Explanation, a: ComplexArray) -> list[Cell]:
    cells = [why._cell_of(unit * a) for unit in why.ring.units]
    return [cell for cell in cells if not cell.is_empty]


def _surroundings(why: Explanation, optimal: Cell, chosen: list[Cell]) -> View:
    """The optimal cell, the nearest points, and the method's own cell unless that is far off."""
    if optimal.is_empty:
        near = View.square(complex(why.optimum.alpha), 2.5 / np.abs(why.h).max())
    else:
        near = cell_view(optimal, 2.2)
    if len(why.points):
        distances = np.sort(np.abs(why.points - near.center))[:3]
        near = View.square(near.center, np.clip(2.2 * distances[-1], near.size, 3 * near.size))
    for cell in chosen:
        both = View.around(np.append(near.corners, cell.vertices), 0.02)
        if both.size < 1.7 * near.size:
            return View.square(both.center, both.size)
    return near


def _draw(ax: Axes, view: View, why: Explanation, optimal: Cell, chosen: list[Cell]) -> None:
    draw_tilings(ax, view, why._gains, why.ring, centers=False, weight=0.85)
    best, rate = figure(float(why.optimum.rate)), figure(float(why.chosen.rate))
    if optimal.is_empty:
        draw_dots(
            ax, np.array([why.optimum.alpha]), 9, marker="*", color=BLUE,
            label=f"{ALPHA_MMSE} of the optimum, rate {best}",
        )  # fmt: skip
    for cell in _associate_cells(why, optimal.a):
        draw_polygon(
            ax, view, cell.vertices, facecolor=BLUE, edgecolor=INK, linewidth=0.6, zorder=3,
            label=f"optimal cell, rate {best}",
        )  # fmt: skip
    for cell in chosen:
        if view.holds(cell.vertices).any():
            draw_polygon(
                ax, view, cell.vertices, facecolor=to_rgba(GREY, 0.4), linewidth=0, zorder=1,
                label=f"chosen cell, rate {rate}",
            )  # fmt: skip
    if not optimal.is_empty:
        size = np.clip(on_page(ax, view, View.around(optimal.vertices).size) / 6, 2.5, 4.5)
        draw_vertices(ax, optimal.vertices, why.h, why.ring, size)
    _draw_points(ax, view, why)


def _magnify_nearest_miss(ax: Axes, view: View, why: Explanation, chosen: list[Cell]) -> None:
    """An inset for a point so near to the cell that it seems to touch it."""
    point, gap = nearest_miss(why.points, why._target)
    if on_page(ax, view, gap) > 2.5 or not view.holds(point):
        return
    zoom = float(f"{_INSET * view.size / (8 * gap):.1g}")
    near = View.square(point, _INSET * view.size / zoom)
    x, y = _inset_place(view, point, [why._target, *chosen])
    inset = plane_axes(ax.inset_axes((x, y, _INSET, _INSET), zorder=10), near)
    _draw(inset, near, why, why._target, [])
    inset.set(xticks=[], yticks=[], xlabel="", ylabel="")
    inset.annotate(
        f"×{zoom:g}", (0.03, 0), (1, 3), "axes fraction", "offset points",
        ha="left", va="bottom", size=0.8 * font_size(ax),
        bbox={"color": "white", "pad": 1}, zorder=9,
    )  # fmt: skip
    draw_dots(ax, np.array([point]), 12, fillstyle="none", color=INK, markeredgewidth=0.5)
    ax.annotate(
        "", (point.real, point.imag), (x + _INSET / 2, y + _INSET / 2), textcoords="axes fraction",
        arrowprops={"arrowstyle": "-", "color": INK, "lw": 0.5, "shrinkB": 6}, zorder=9,
    )  # fmt: skip


def _inset_place(view: View, point: complex, shaded: list[Cell]) -> tuple[float, float]:
    """The corner of the axes that hides least of the shaded cells, and then is nearest."""

    def cost(place: tuple[float, float]) -> tuple[float, float]:
        center = complex(view.xmin, view.ymin) + view.size * (
            complex(*place) + _INSET * (0.5 + 0.5j)
        )
        box = shapely.box(*View.square(center, 1.1 * _INSET * view.size))
        return sum(box.intersection(cell.polygon).area for cell in shaded), abs(center - point)

    ends = (0.02, 0.98 - _INSET)
    return min(itertools.product(ends, ends), key=cost)


def _touching_label(why: Explanation) -> str:
    return "touching an optimal cell" if why.touched_cell else "able to round to the optimum"


def _draw_points(ax: Axes, view: View, why: Explanation) -> None:
    points = why.points[view.holds(why.points)]
    # A method need search only one sector. Where the view runs out of it, its points go on as
    # their associates.
    turned = (why.points[:, None] * why.ring.units[1:]).ravel()
    turned = turned[view.holds(turned)]
    phase, grain = np.angle(turned), 1e-7 * view.size
    turned = turned[(phase < 1e-9) | (phase > 2 * np.pi / len(why.ring.units) - 1e-9)]
    turned = turned[~np.isin(np.round(turned / grain), np.round(points / grain))]
    size = dot_size(ax, view, len(points) + len(turned))
    draw_dots(ax, points, size, color=INK, label=f"points of {why.method}", zorder=7)
    draw_dots(ax, turned, size, color=GREY, label="the same, times a unit")
    draw_dots(
        ax, why.touching[view.holds(why.touching)], 1.3 * size, color=YELLOW, markeredgecolor=INK,
        markeredgewidth=size / 6, label=_touching_label(why), zorder=8,
    )  # fmt: skip
