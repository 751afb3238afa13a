"""The cells of a partition, coloured by a number."""

import math
from typing import Any, Literal, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PathCollection
from matplotlib.colors import Colormap, Normalize

from cnfgeom._errors import CnfGeomError, quoted
from cnfgeom.geometry._partition import Partition, window_outline
from cnfgeom.model._numbers import FloatArray, Numbers
from cnfgeom.plots._cell import draw_cell, draw_polygon, draw_square
from cnfgeom.plots._figure import users_style
from cnfgeom.plots._labels import RATE
from cnfgeom.plots._outlines import MOST_VECTOR_SHAPES, grouped_paths, outlines_of, rows_in_view
from cnfgeom.plots._pixels import draw_image, sample
from cnfgeom.plots._plane import (
    Viewport,
    add_colorbar,
    drawable,
    given_view,
    on_page,
    plane_axes,
)
from cnfgeom.plots._style import (
    INK,
    ORANGE,
    RATE_COLORS,
    checked_look,
    colormap,
    line_weight,
    restyle,
)
from cnfgeom.search._select import select

# With more cells than this in view, most are smaller than a pixel, and sampling is quicker.
_MOST_POLYGONS = 300_000
_LEVELS = 1024
_EDGE = (0.1, 0.15, 0.25, 0.45)
_QUANTITIES = {
    "rate": ("rates", RATE),
    "area": ("areas", "area of the cell"),
    "gamma": ("gammas", r"$\gamma$ of the cell"),
}


class Coloring(NamedTuple):
    values: FloatArray
    cmap: Colormap
    norm: Normalize
    label: str


@users_style()
def plot_partition(
    part: Partition,
    ax: Axes | None = None,
    *,
    window: Numbers | None = None,
    color: Literal["rate", "area", "gamma"] | Numbers | None = None,
    cmap: str | Colormap | None = None,
    colorbar: bool = True,
    optimum: bool = True,
    **options: Any,
) -> Axes:
    """Draw the cells of a partition, coloured by their rate.

    Parameters
    ----------
    part : Partition
        From `partition` or `tiling`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, new axes in a pyplot figure.
    window : tuple of 4 floats, optional
        The part of the α-plane to show, as (xmin, ymin, xmax, ymax). By default, what ``ax``
        already shows; or else the partition's own window.
    color : {"rate", "area", "gamma"} or array_like of shape (cells,), optional
        What the colour means. By default the rate, or the area if the partition has no SNR.
    cmap : str or matplotlib.colors.Colormap, optional
        The colour map. By default ``rcParams["image.cmap"]``, if you have changed it.
    colorbar : bool, default True
        Whether to add a colour bar.
    optimum : bool, default True
        If the partition has an SNR, outline the optimal cell and its inscribed square.
    **options
        ``vmin`` and ``vmax``, the ends of the colour scale, or properties of the cells'
        `matplotlib.collections.PathCollection`, such as ``edgecolor`` and ``linewidth``. Over
        300,000 cells are drawn as an image, which has no edges.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    See Also
    --------
    plot_rates : The same as an image, for any number of cells.
    plot_overlay : The edges alone.

    Examples
    --------
    >>> import cnfgeom as cg
    >>> part = cg.partition(["1", "(1+i)/sqrt(2)"], snr_db=20)
    >>> ax = cg.plot_partition(part, color="gamma", edgecolor="white")
    """
    if not isinstance(part, Partition):
        raise CnfGeomError(f"plot_partition needs a Partition, not {quoted(part)}")
    coloring = coloring_of(part, color, colormap(ax, cmap, RATE_COLORS))
    look = checked_look(options, PathCollection([]))
    view = given_view(window, ax) or whole_view(part)
    ax = plane_axes(ax, view)
    colored = draw_cells(ax, view, part, coloring)
    if not isinstance(colored, PathCollection):
        look = {name: look[name] for name in look.keys() & {"vmin", "vmax", "norm", "alpha"}}
    restyle([colored], look)
    if colorbar:
        add_colorbar(ax, colored, coloring.label)
    if optimum and part.snr_db is not None:
        best = part.cell(select(part.h, part.snr_db, part.ring).a)
        if not best.is_empty:
            draw_cell(ax, view, best, label="optimal cell")
            draw_square(ax, view, best.square, ORANGE, label="inscribed square")
    return ax


def whole_view(part: Partition) -> Viewport:
    """A box as it is; a sector with room for the cells that stick out of it."""
    if not part.is_sector:
        return drawable(Viewport.around(window_outline(part)))
    least, most = (Viewport.around(window_outline(part), margin) for margin in (0.02, 0.25))
    cells = Viewport.around(part.vertices, 0.01)
    low, high = np.clip(cells[:2], most[:2], least[:2]), np.clip(cells[2:], least[2:], most[2:])
    return Viewport(*low.tolist(), *high.tolist())


def coloring_of(part: Partition, color: str | Numbers | None, cmap: Colormap) -> Coloring:
    if color is None:
        color = "area" if part.snr_db is None else "rate"
    if isinstance(color, str) and color in _QUANTITIES:
        attribute, label = _QUANTITIES[color]
        values = getattr(part, attribute)
        return Coloring(values, cmap, Normalize(0, values.max() or 1), label)
    values = np.asarray(color)
    if values.shape != (len(part),) or values.dtype.kind not in "biuf":
        raise CnfGeomError(
            f"color must be rate, area, gamma or a real number for each of the {len(part):,} "
            f"cells, not {quoted(color)}"
        )
    values = values.astype(np.float64)
    if not np.isfinite(values).all():
        raise CnfGeomError("color holds NaN or infinity; every number must be finite")
    return Coloring(values, cmap, Normalize(values.min(), values.max()), "")


def draw_cells(ax: Axes, view: Viewport, part: Partition, coloring: Coloring) -> ScalarMappable:
    """Fill the cells that are in view, and trace the sector if the window is one."""
    values, cmap, norm, _ = coloring
    rows = rows_in_view(part, view)
    colored: ScalarMappable
    if len(rows) > _MOST_POLYGONS:
        padded = np.append(values, np.nan)  # `locate` gives −1 outside
        image = sample(lambda alpha: padded[part.locate(alpha)], view, len(part.h), jitter=True)
        colored = draw_image(ax, image, view, cmap, norm)
    else:
        # One path for each shade is many times quicker than one for each cell.
        cells = outlines_of(part, rows, view)
        low, span = values.min(), np.ptp(values) or 1.0
        levels = np.rint((values[cells.rows] - low) / span * _LEVELS).astype(np.int64)
        paths, levels = grouped_paths(cells, levels)
        gap = on_page(ax, view, math.sqrt(view.width * view.height / max(len(rows), 1)))
        is_vector = len(rows) <= MOST_VECTOR_SHAPES
        # Edges thin out as cells shrink, so that they never hide the colours.
        width = min(gap / 28, 0.4) * line_weight(ax) if is_vector or gap > 1 else 0
        colored = PathCollection(
            paths, array=low + levels * span / _LEVELS, cmap=cmap, norm=norm, linewidths=width,
            edgecolors=[_EDGE], antialiaseds=width > 0, snap=False, rasterized=not is_vector,
            joinstyle="round", zorder=0,
        )  # fmt: skip
        ax.add_collection(colored, autolim=False)
    if part.is_sector:
        draw_polygon(
            ax, view, window_outline(part), fill=False, edgecolor=INK, linewidth=0.6,
            linestyle=(0, (4, 2)), zorder=3, label="window",
        )  # fmt: skip
    return colored
