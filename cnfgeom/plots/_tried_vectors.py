"""Mark the best few vectors that a method of vectors tried."""

import numpy as np
from matplotlib.axes import Axes

from cnfgeom.diagnosis._explain import Explanation, evidence_of
from cnfgeom.diagnosis._explain_text import figure
from cnfgeom.model._numbers import ComplexArray
from cnfgeom.plots._labels import as_text, vector_label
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
    for row, vector in enumerate(evidence_of(why).best_vectors):
        name = as_text(vector_label(vector.coords, why.ring, 24), ax)
        label = f"{name}, rate " * is_roomy + figure(vector.rate)
        label += " (out of view)" * (is_roomy and not shown[row])
        place, order = places[[row]], 8 - row / 10
        disc = {"mfc": ax.get_facecolor(), "mec": ink(ax), "markeredgewidth": 0.6}
        draw_dots(ax, place, 1.2 * size, zorder=order, **disc)
        number = f"${row + 1}$"
        draw_dots(ax, place, 0.7 * size, marker=number, color=ink(ax), label=label, zorder=order)
