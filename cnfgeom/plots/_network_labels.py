"""Short labels beside marks, each on the side where it hides the least."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from cnfgeom.model._numbers import ComplexArray
from cnfgeom.plots._plane import Viewport, on_page
from cnfgeom.plots._style import font_size, ink

_SIDES = np.exp(0.25j * np.pi * np.array([2, 1, 3, 0, 4, 7, 5, 6]))  # the preferred first


def label_marks(
    ax: Axes, view: Viewport, places: ComplexArray, texts: Sequence[str], marks: ComplexArray
) -> None:
    """Write each text beside its place, away from all ``marks`` and from the other texts."""
    size, scale = 0.8 * font_size(ax), on_page(ax, view, 1)
    taken = marks * scale  # in points
    box = {"boxstyle": "round,pad=0.1", "facecolor": ax.get_facecolor(), "edgecolor": "none"}
    for place, text in zip(places, texts, strict=True):
        offsets = size * (_SIDES.real * (0.9 + 0.3 * len(text)) + 1.3j * _SIDES.imag)
        gaps = np.abs((place * scale + offsets)[:, None] - taken)
        crowding = (np.maximum(2 * size - gaps, 0) ** 2)[:, taken != place * scale].sum(axis=1)
        offset = offsets[crowding.argmin()]
        taken = np.append(taken, place * scale + offset)
        ax.annotate(
            text, (place.real, place.imag), (offset.real, offset.imag), textcoords="offset points",
            ha="center", va="center", fontsize=size, color=ink(ax), bbox=box, zorder=5.5,
        )  # fmt: skip
