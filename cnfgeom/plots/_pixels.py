"""Draw a function of α as an image, at a cost that does not grow with the number of cells."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Colormap, Normalize
from matplotlib.image import AxesImage

from cnfgeom.model._numbers import ComplexArray, FloatArray
from cnfgeom.plots._plane import Viewport
from cnfgeom.plots._style import checked_look

_MOST_PIXELS = 1100**2
# A pixel costs a rounding for each user, so many users get a coarser image.
_MOST_ROUNDINGS = 3 * 10**7
_ROUNDINGS_AT_ONCE = 1 << 15


def sample(
    function: Callable[[ComplexArray], FloatArray], view: Viewport, users: int, *, jitter: bool
) -> FloatArray:
    """The function at a point of each pixel, bottom row first.

    Where cells are as small as pixels, a regular grid of samples shows moiré patterns that are
    not there. ``jitter`` takes a random point of each pixel instead.
    """
    pixels = min(_MOST_PIXELS, _MOST_ROUNDINGS / users)
    rows, columns = round(math.sqrt(pixels * view.shape)), round(math.sqrt(pixels / view.shape))
    generator, values = np.random.default_rng(0), np.empty(rows * columns)
    step = _ROUNDINGS_AT_ONCE // users
    for start in range(0, len(values), step):
        row, column = np.divmod(np.arange(start, min(start + step, len(values))), columns)
        across, up = generator.random((2, len(row))) if jitter else (0.5, 0.5)
        x = view.xmin + (column + across) * (view.width / columns)
        y = view.ymin + (row + up) * (view.height / rows)
        values[start : start + step] = function(x + 1j * y)
    return values.reshape(rows, columns)


def image_look(options: Mapping[str, Any]) -> dict[str, Any]:
    return checked_look(options, AxesImage(None))  # type: ignore[arg-type]


def draw_image(
    ax: Axes, values: FloatArray, view: Viewport, cmap: Colormap, norm: Normalize
) -> AxesImage:
    extent = (view.xmin, view.xmax, view.ymin, view.ymax)
    return ax.imshow(
        values, cmap, norm, origin="lower", extent=extent, aspect=ax.get_aspect(), zorder=0
    )
