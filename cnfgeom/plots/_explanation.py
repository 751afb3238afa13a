"""The picture of an explanation: the optimal cell among a method's points."""

import itertools
from typing import Any, NamedTuple

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from cnfgeom.diagnosis._explain import Explanation, evidence_of
from cnfgeom.diagnosis._explain_text import figure
from cnfgeom.diagnosis._touch import nearest_miss
from cnfgeom.geometry._cell import Cell
from cnfgeom.model._numbers import ComplexArray, Numbers
from cnfgeom.plots._cell import cell_view, draw_polygon
from cnfgeom.plots._figure import TYPESETTING, new_figure, trimmed
from cnfgeom.plots._labels import ALPHA_MMSE, as_text, channel_label, shrink_to_fit
from cnfgeom.plots._legend import add_legend
from cnfgeom.plots._outlines import edge_look
from cnfgeom.plots._plane import Viewport, given_view, on_page, page_width, plane_axes
from cnfgeom.plots._points import dot_look, dot_size, draw_dots
from cnfgeom.plots._style import BLUE, GREY, INK, YELLOW, checked_look, font_size, ink, restyle
from cnfgeom.plots._tilings import check_tiles, draw_tilings, draw_vertices, user_colors

# Axes narrower than this many font sizes get short words, which leave room for the picture.
_ROOMY = 20
_INSET = 0.3  # of the axes
_OUTCOMES = {
    "found": "finds the optimum",
    "untouched": "never touches the optimal cell",
    "rounded-away": "rounds away from the optimal cell",
    "passed-over": "visits the optimal cell and passes it over",
    "empty-cell": "misses the optimum, whose cell is empty",
    "not-tried": "misses the optimum",
}


class _Look(NamedTuple):
    edges: dict[str, Any]
    dots: dict[str, Any]
    is_roomy: bool

    def words(self, long: str, short: str) -> str:
        return long if self.is_roomy else short


def explanation_figure(why: Explanation, window: Numbers | None = None) -> Figure:
    """The picture that ``cnfgeom explain`` writes."""
    page = new_figure(8, 4.6)
    ax = plot_explanation(why, page.add_subplot(), window)
    ax.set_title(f"{channel_label(why.h, why.ring, why.snr_db, 58)}\n{ax.get_title()}")
    shrink_to_fit(ax.title, 4)
    return trimmed(page)


def plot_explanation(
    why: Explanation,
    ax: Axes | None = None,
    window: Numbers | None = None,
    *,
    legend: bool = True,
    **options: Any,
) -> Axes:
    """`Explanation.plot`. The options of a line go to the tilings, and the rest to the points."""
    dots = checked_look(options, Line2D([], []))
    edges = edge_look({name: dots.pop(name) for name in ("linewidth", "linestyle") if name in dots})
    optimal = why.touched_cell or evidence_of(why).target
    chosen = _associate_cells(why, why.chosen.a) if why.missed else []
    view = given_view(window, ax) or _surroundings(why, optimal, chosen)
    check_tiles(evidence_of(why).gains, view, why.ring)
    ax = plane_axes(ax, view)
    ax.locator_params(nbins=6, steps=[1, 2, 5, 10])
    is_roomy = page_width(ax, view) >= _ROOMY * font_size(ax)
    _draw(ax, view, why, optimal, chosen, _Look(edges, dot_look(dots), is_roomy))
    if why.verdict == "untouched" and len(why.points):
        _magnify_nearest_miss(ax, view, why, _Look(edges, dot_look(dots), is_roomy), chosen)
    _add_title(ax, why)
    if legend:
        add_legend(ax, users=is_roomy)
    return ax


def _add_title(ax: Axes, why: Explanation) -> None:
    name, loss = as_text(why.method, ax), figure(why.loss)
    outcome = _OUTCOMES[why.verdict] if why.chosen.a.any() else "gives no equation"
    title = ax.set_title(f"{name} {outcome}" + f": {loss} bits lost" * why.missed)
    room = ax.get_position(original=True).transformed(ax.figure.transSubfigure).width
    with TYPESETTING:
        if why.missed and title.get_window_extent().width > room * 1.1:
            title.set_text(f"{name} loses {loss} bits")
    shrink_to_fit(title, room * 1.1 / ax.figure.dpi)


def _associate_cells(why: Explanation, a: ComplexArray) -> list[Cell]:
    cells = [evidence_of(why).cell_of(unit * a) for unit in (why.ring.units if a.any() else [1])]
    return [cell for cell in cells if not cell.is_empty]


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
    views = [Viewport.around(np.append(near.corners, place), 0.02) for place in places]
    both = min(views, key=lambda view: view.size, default=near)
    # A method with no points has nothing else to show.
    is_near = both.size < (1.7 if len(why.points) else 5) * near.size
    return Viewport.square(both.center, both.size) if is_near else near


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
    for cell in _associate_cells(why, optimal.a):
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
    if not chosen:
        alphas = _chosen_alphas(why)
        draw_dots(
            ax, alphas[view.holds(alphas)], 7, marker="X", color=GREY,
            label=look.words(f"{ALPHA_MMSE} of the choice, rate {rate}", short),
        )  # fmt: skip


def _magnify_nearest_miss(
    ax: Axes, view: Viewport, why: Explanation, look: _Look, chosen: list[Cell]
) -> None:
    """An inset for a point so near to the cell that it seems to touch it."""
    target = evidence_of(why).target
    point, gap = nearest_miss(why.points, target)
    if on_page(ax, view, gap) > 2.5 or not view.holds(point):
        return
    zoom = float(f"{_INSET * view.size / (8 * gap):.1g}")
    near = Viewport.square(point, _INSET * view.size / zoom)
    x, y = _inset_place(view, point, [target, *chosen])
    inset = plane_axes(ax.inset_axes((x, y, _INSET, _INSET), zorder=10), near)
    _draw(inset, near, why, target, [], look)
    inset.set(xticks=[], yticks=[], xlabel="", ylabel="")
    inset.annotate(
        f"×{zoom:g}", (0.03, 0), (1, 3), "axes fraction", "offset points",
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
    # A method need search only one sector. Where the view runs out of it, its points go on as
    # their associates.
    turned = (why.points[:, None] * why.ring.units[1:]).ravel()
    turned = turned[view.holds(turned)]
    phase, grain = np.angle(turned), 1e-7 * view.size
    turned = turned[(phase < 1e-9) | (phase > 2 * np.pi / len(why.ring.units) - 1e-9)]
    turned = turned[~np.isin(np.round(turned / grain), np.round(points / grain))]
    size = dot_size(ax, view, len(points) + len(turned))
    label = look.words(f"points of {as_text(why.method, ax)}", "points")
    restyle(draw_dots(ax, points, size, color=ink(ax), label=label, zorder=7), look.dots)
    label = look.words("its points times a unit", "_turned" if len(points) else "points × unit")
    restyle(draw_dots(ax, turned, size, color=GREY, label=label), look.dots | {"color": GREY})
    label = "touching an optimal cell" if why.touched_cell else "able to round to the optimum"
    draw_dots(
        ax, why.touching[view.holds(why.touching)], 1.3 * size, color=YELLOW, markeredgecolor=INK,
        markeredgewidth=size / 6, label=look.words(label, "touching"), zorder=8,
    )  # fmt: skip
