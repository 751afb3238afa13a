"""Mark the best few vectors that a method of vectors tried."""

import numpy as np
from matplotlib.axes import Axes

from cnfgeom.diagnosis._explain import Explanation, evidence_of
from cnfgeom.diagnosis._explain_text import figure
from cnfgeom.model._numbers import ComplexArray
from cnfgeom.plots._labels import as_text, vector_labels
from cnfgeom.plots._points import draw_dots
from cnfgeom.plots._style import font_size, ink


def nearest_alphas(why: Explanation, center: complex) -> ComplexArray:
    """For each vector, the α_MMSE of whichever associate is nearest to ``center``."""
    alphas = np.array([vector.alpha for vector in evidence_of(why).best_vectors], np.complex128)
    turned = alphas[:, None] * why.ring.units
    return turned[np.arange(len(turned)), np.abs(turned - center).argmin(axis=1)]


def draw_tried_vectors(
    ax: Axes, why: Explanation, places: ComplexArray, shown: np.ndarray, is_roomy: bool
) -> None:
    """A numbered disc at each place, and a legend entry with the vector and its rate."""
    size = font_size(ax)
    vectors, places = evidence_of(why).best_vectors, _side_by_side(ax, places, shown, 1.2 * size)
    names = vector_labels([vector.coords for vector in vectors], why.ring, 24)
    for row, (vector, name) in enumerate(zip(vectors, names, strict=True)):
        # Every second piece is a formula.
        pieces = enumerate(name.split("$"))
        name = "$".join(piece if place % 2 else as_text(piece, ax) for place, piece in pieces)
        label = f"{name}, rate " * is_roomy + figure(vector.rate)
        label += " (out of view)" * (is_roomy and not shown[row])
        place, order = places[[row]], 8 - row / 10
        disc = {"mfc": ax.get_facecolor(), "mec": ink(ax), "markeredgewidth": 0.6}
        draw_dots(ax, place, 1.2 * size, zorder=order, **disc)
        number = f"${row + 1}$"
        draw_dots(ax, place, 0.7 * size, marker=number, color=ink(ax), label=label, zorder=order)


def _side_by_side(ax: Axes, places: ComplexArray, shown: np.ndarray, size: float) -> ComplexArray:
    """Move a disc sideways, towards the middle of the view, until it hides no earlier one."""
    (left, right), places = ax.get_xlim(), places.copy()
    width = ax.bbox.width if ax.get_aspect() == "auto" else min(ax.bbox.size)
    diameter = size * ax.figure.dpi / 72 / width * abs(right - left)
    for row in np.flatnonzero(shown):
        step = np.copysign(diameter / 8, (left + right) / 2 - places[row].real)
        while (np.abs(places[:row] - places[row]) < diameter).any():
            places[row] += step
    return places
