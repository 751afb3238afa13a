"""An explanation in the α-plane: the optimal cell among a method's points or vectors."""

import itertools
from typing import Any, NamedTuple

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba

from cnfgeom.diagnosis._explain import Explanation, evidence_of
from cnfgeom.diagnosis._explain_text import figure
from cnfgeom.diagnosis._touch import nearest_point
from cnfgeom.geometry._cell import Cell
from cnfgeom.model._numbers import ComplexArray
from cnfgeom.plots._cell import cell_view, draw_polygon
from cnfgeom.plots._labels import ALPHA_MMSE, as_text
from cnfgeom.plots._plane import Viewport, on_page, page_width, plane_axes
from cnfgeom.plots._points import dot_size, draw_dots
from cnfgeom.plots._style import BLUE, GREY, INK, YELLOW, font_size, ink, restyle
from cnfgeom.plots._tilings import check_tiles, draw_tilings, draw_vertices, user_colors
from cnfgeom.plots._tried_vectors import draw_tried_vectors, nearest_alphas

# Axes narrower than this many font sizes get short words, which leave room for the picture.
_ROOMY = 20
_INSET = 0.3  # of the axes
# To show what the method chose, the view may grow by this much; by more if it has no points.
_GROWTH, _GROWTH_FOR_VECTORS = 1.7, 5


class _Look(NamedTuple):
    edges: dict[str, Any]
    dots: dict[str, Any]
    is_roomy: bool

    def words(self, long: str, short: str) -> str:
        return long if self.is_roomy else short


def draw_in_plane(
    ax: Axes | None, view: Viewport | None, why: Explanation, edges: Any, dots: Any, wide: bool
) -> tuple[Axes, bool]:
    """Return the axes, and whether they have room for a full legend."""
    facts = evidence_of(why)
    optimal: Any = facts.touched_cell or facts.target
    chosen = facts.cells_of_associates(why.chosen.a) if why.missed else []
    view = view or _surroundings(why, optimal, chosen)
    check_tiles(facts.gains, view, why.ring)
    ax = plane_axes(ax, view)
    ax.locator_params(nbins=6, steps=[1, 2, 5, 10])
    look = _Look(edges, dots, wide or page_width(ax, view) >= _ROOMY * font_size(ax))
    _draw(ax, view, why, optimal, chosen, look)
    alphas = nearest_alphas(why, view.center)
    draw_tried_vectors(ax, why, alphas, view.holds(alphas), look.is_roomy)
    if why.verdict == "untouched" and len(why.points):
        _magnify_nearest_point(ax, view, why, look, chosen)
    return ax, look.is_roomy


def _surroundings(why: Explanation, optimal: Cell, chosen: list[Cell]) -> Viewport:
    """The optimal cell, the nearest points, and the method's own cell unless that is far off."""
    if optimal.is_empty:
        near = Viewport.square(complex(why.optimum.alpha), 2.5 / np.abs(why.h).max())
    else:
        near = cell_view(optimal, 2.2)
    if len(why.points):
        distances = np.sort(np.abs(why.points - near.center))[:3]
        near = Viewport.square(near.center, np.clip(2.2 * distances[-1], near.size, 3 * near.size))
    places = [cell.vertices for cell in chosen] or list(_chosen_alphas(why)[:, None])
    places = sorted(places, key=lambda place: _with(near, place).size)[:1]
    limit, view = near.size * (_GROWTH if len(why.points) else _GROWTH_FOR_VECTORS), near
    for place in [*places, *nearest_alphas(why, near.center)[:, None]]:
        if _with(view, place).size < limit:
            view = _with(view, place)
    margin = 1.12 if evidence_of(why).best_vectors else 1.04  # their numbers need room
    return view if view is near else Viewport.square(view.center, margin * view.size)


def _with(view: Viewport, points: ComplexArray) -> Viewport:
    return Viewport.around(np.append(view.corners, points))


def _chosen_alphas(why: Explanation) -> ComplexArray:
    """α_MMSE of the method's vector and of its associates, if it is not the optimum."""
    return why.chosen.alpha * why.ring.units if why.missed else np.empty(0, np.complex128)


def _draw(
    ax: Axes, view: Viewport, why: Explanation, optimal: Cell, chosen: list[Cell], look: _Look
) -> None:
    colors = user_colors(ax, len(why.h))
    edges = draw_tilings(
        ax, view, evidence_of(why).gains, why.ring, colors, centers=False, weight=0.85
    )
    restyle(edges, look.edges)
    best = figure(float(why.optimum.rate))
    if optimal.is_empty:
        draw_dots(
            ax, np.array([why.optimum.alpha]), 9, marker="*", color=BLUE,
            label=look.words(f"{ALPHA_MMSE} of the optimum, rate {best}", f"optimum, {best}"),
        )  # fmt: skip
    for cell in evidence_of(why).cells_of_associates(optimal.a):
        draw_polygon(
            ax, view, cell.vertices, facecolor=BLUE, edgecolor=ink(ax), linewidth=0.6, zorder=3,
            label=look.words(f"optimal cell, rate {best}", f"optimum, {best}"),
        )  # fmt: skip
    if why.missed:
        _draw_choice(ax, view, why, chosen, look)
    if not optimal.is_empty:
        size = np.clip(on_page(ax, view, Viewport.around(optimal.vertices).size) / 6, 2.5, 3.8)
        draw_vertices(ax, optimal.vertices, why.h, why.ring, size, look.words(" vertices", ""))
    _draw_points(ax, view, why, look)


def _draw_choice(
    ax: Axes, view: Viewport, why: Explanation, chosen: list[Cell], look: _Look
) -> None:
    """The cell of the method's vector; or its α_MMSE, if no α rounds to it."""
    rate = figure(float(why.chosen.rate))
    short = f"chosen, {rate}" if why.chosen.a.any() else "$a$ = 0"
    for cell in chosen:
        if cell.polygon.intersects(shapely.box(*view)):
            draw_polygon(
                ax, view, cell.vertices, facecolor=to_rgba(GREY, 0.4), linewidth=0, zorder=1,
                label=look.words(f"chosen cell, rate {rate}", short),
            )  # fmt: skip
    if not chosen and not evidence_of(why).best_vectors:
        alphas = _chosen_alphas(why)
        draw_dots(
            ax, alphas[view.holds(alphas)], 7, marker="X", color=GREY,
            label=look.words(f"{ALPHA_MMSE} of the choice, rate {rate}", short),
        )  # fmt: skip


def _magnify_nearest_point(
    ax: Axes, view: Viewport, why: Explanation, look: _Look, chosen: list[Cell]
) -> None:
    """An inset for a point so near to the cell that it seems to touch it."""
    target: Any = evidence_of(why).target
    point, gap = nearest_point(why.points, target)
    if on_page(ax, view, gap) > 2.5 or not view.holds(point):
        return
    zoom = float(f"{_INSET * view.size / (8 * gap):.1g}")
    near = Viewport.square(point, _INSET * view.size / zoom)
    x, y = _inset_place(view, point, [target, *chosen])
    inset = plane_axes(ax.inset_axes((x, y, _INSET, _INSET), zorder=10), near)
    _draw(inset, near, why, target, [], look)
    inset.set(xticks=[], yticks=[], xlabel="", ylabel="")
    inset.annotate(
        rf"$\times${zoom:g}", (0.03, 0), (1, 3), "axes fraction", "offset points",
        ha="left", va="bottom", size=0.8 * font_size(ax),
        bbox={"color": ax.get_facecolor(), "pad": 1}, zorder=9,
    )  # fmt: skip
    draw_dots(ax, np.array([point]), 12, fillstyle="none", color=ink(ax), markeredgewidth=0.5)
    ax.annotate(
        "", (point.real, point.imag), (x + _INSET / 2, y + _INSET / 2), textcoords="axes fraction",
        arrowprops={"arrowstyle": "-", "color": ink(ax), "lw": 0.5, "shrinkB": 6}, zorder=9,
    )  # fmt: skip


def _inset_place(view: Viewport, point: complex, shaded: list[Cell]) -> tuple[float, float]:
    """The corner of the axes that hides least of the shaded cells, and then is nearest."""

    def cost(place: tuple[float, float]) -> tuple[float, float]:
        center = complex(view.xmin, view.ymin) + view.size * (
            complex(*place) + _INSET * (0.5 + 0.5j)
        )
        box = shapely.box(*Viewport.square(center, 1.1 * _INSET * view.size))
        return sum(box.intersection(cell.polygon).area for cell in shaded), abs(center - point)

    ends = (0.02, 0.98 - _INSET)
    return min(itertools.product(ends, ends), key=cost)


def _draw_points(ax: Axes, view: Viewport, why: Explanation, look: _Look) -> None:
    points = why.points[view.holds(why.points)]
    # A method searches only one sector. Outside it, the view shows the points' associates.
    turned = (why.points[:, None] * why.ring.units[1:]).ravel()
    turned = turned[view.holds(turned)]
    phase, grain = np.angle(turned), 1e-7 * view.size
    turned = turned[(phase < 1e-9) | (phase > 2 * np.pi / len(why.ring.units) - 1e-9)]
    turned = turned[~np.isin(np.round(turned / grain), np.round(points / grain))]
    size = dot_size(ax, view, len(points) + len(turned))
    label = look.words(f"points of {as_text(why.method, ax)}", "points")
    restyle(draw_dots(ax, points, size, color=ink(ax), label=label, zorder=7), look.dots)
    label = r"points $\times$ a unit" if look.is_roomy or not len(points) else "_turned"
    restyle(draw_dots(ax, turned, size, color=GREY, label=label), look.dots | {"color": GREY})
    label = "touching an optimal cell" if why.touched_cell else "able to round to the optimum"
    draw_dots(
        ax, why.touching[view.holds(why.touching)], 1.3 * size, color=YELLOW, markeredgecolor=INK,
        markeredgewidth=size / 6, label=look.words(label, "touching"), zorder=8,
    )  # fmt: skip
