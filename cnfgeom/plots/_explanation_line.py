"""An explanation over Z, where α is real: each user's tiles are a row of intervals."""

import itertools
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba

from cnfgeom._errors import CnfGeomError
from cnfgeom.diagnosis._explain import Explanation, evidence_of
from cnfgeom.diagnosis._explain_text import figure
from cnfgeom.plots._figure import shown_figure
from cnfgeom.plots._labels import ALPHA_MMSE, as_text
from cnfgeom.plots._plane import Viewport
from cnfgeom.plots._points import draw_dots
from cnfgeom.plots._style import BLUE, GREY, INK, YELLOW, font_size, ink, restyle
from cnfgeom.plots._tilings import user_colors
from cnfgeom.plots._tried_vectors import draw_tried_vectors, nearest_alphas

# In tiles of the strongest user: the margin of the view, and the most that it shows by default.
_MARGIN, _WIDEST = 1.2, 12
_MOST_TILES, _MOST_NAMED_USERS = 10_000, 12


def draw_on_line(
    ax: Axes | None, view: Viewport | None, why: Explanation, edges: Any, dots: Any
) -> Axes:
    """User l has the row at height l, and the method has the row under them."""
    low, high = _surroundings(why) if view is None else (view.xmin, view.xmax)
    if (high - low) * np.abs(why.h).sum() > _MOST_TILES:
        raise CnfGeomError(f"the window holds over {_MOST_TILES:,} intervals; use a smaller one")
    ax, users = ax or shown_figure().add_subplot(), len(why.h)
    ax.set(xlim=(low, high), ylim=(users + 1.5, 0.5), xlabel=r"$\alpha$")
    ax.locator_params(axis="x", nbins=6, steps=[1, 2, 5, 10])
    named = range(1, users + 1, -(-users // _MOST_NAMED_USERS))
    ax.set_yticks([*named, users + 1], [*(f"$a_{{{user}}}$" for user in named), "tried"])
    for user, color in enumerate(user_colors(ax, users)):
        _draw_tiles(ax, why, user, color, edges)
    _draw_cell(ax, why, evidence_of(why).target.a, why.optimum, "optimal", to_rgba(BLUE, 0.45))
    if why.missed:
        _draw_cell(ax, why, why.chosen.a, why.chosen, "chosen", to_rgba(GREY, 0.3))

    def in_row(alphas: Any) -> Any:
        return alphas.real[(low <= alphas.real) & (alphas.real <= high)] + 1j * (users + 1)

    label = f"points of {as_text(why.method, ax)}"
    restyle(draw_dots(ax, in_row(why.points), 4, color=ink(ax), label=label), dots)
    ring = {"color": YELLOW, "markeredgecolor": INK, "markeredgewidth": 0.6}
    draw_dots(ax, in_row(why.touching), 5, label="touching an optimal cell", **ring)
    alphas = nearest_alphas(why, (low + high) / 2).real
    places = (alphas + 1j * (users + 1)).astype(np.complex128)
    draw_tried_vectors(ax, why, places, (low <= alphas) & (alphas <= high), True)
    return ax


def _surroundings(why: Explanation) -> tuple[float, float]:
    """The optimum, and those of the method's best vectors that are not far from it."""
    facts, tile = evidence_of(why), 1 / np.abs(why.h).max()
    cell = facts.touched_cell or facts.target
    places = [float((why.optimum.alpha if cell.is_empty else cell.vertices.mean()).real)]
    for alpha in [why.chosen.alpha, *nearest_alphas(why, places[0])]:
        if np.ptp([*places, alpha.real]) < (_WIDEST - 2 * _MARGIN) * tile:
            places.append(float(alpha.real))
    return min(places) - _MARGIN * tile, max(places) + _MARGIN * tile


def _draw_tiles(ax: Axes, why: Explanation, user: int, color: Any, look: Any) -> None:
    """One user's intervals, each with its coefficient where there is room."""
    gain, view, row = why.h[user].real, np.array(ax.get_xlim()), user + 1
    first, last = np.sort(np.rint(view * gain))
    ends = np.sort([*view, *(np.arange(first, last) + 0.5) / (gain or 1)])
    lines = ax.vlines(ends[1:-1], row - 0.5, row + 0.5, color=color, linewidth=1.2)
    restyle([lines], look)
    ax.axhline(row + 0.5, color=GREY, linewidth=0.4)
    width, height = np.divide(ax.bbox.size, ax.figure.dpi / 72 * font_size(ax))  # in font sizes
    for start, end in itertools.pairwise(ends if height > len(why.h) + 1 else []):
        text = f"${round((start + end) / 2 * gain)}$"
        if (end - start) / np.ptp(view) * width > 0.6 * (len(text) - 1):
            ax.text((start + end) / 2, row, text, ha="center", va="center", color=ink(ax))


def _draw_cell(ax: Axes, why: Explanation, a: Any, pick: Any, name: str, color: Any) -> None:
    """A band across all the rows; or a line at α_MMSE, if no α rounds to the vector."""
    rate, (low, high) = figure(float(pick.rate)), ax.get_xlim()
    cells = evidence_of(why).cells_of_associates(a)
    for start, end in (cell.vertices.real for cell in cells):
        if start < high and end > low:
            ax.axvspan(start, end, color=color, linewidth=0, label=f"{name} cell, rate {rate}")
    if not cells and low <= pick.alpha.real <= high:
        label = f"{ALPHA_MMSE} of the {name} vector, rate {rate}"
        ax.axvline(pick.alpha.real, color=color[:3], linestyle="--", label=label)
