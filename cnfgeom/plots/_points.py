"""The points of the α-plane that a method tries."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from cnfgeom._errors import CnfGeomError
from cnfgeom.diagnosis._explain import check_options, points_of
from cnfgeom.geometry.overlay._lines import plane_ring
from cnfgeom.model._channels import exact_channel
from cnfgeom.model._numbers import ComplexArray, Numbers
from cnfgeom.model._rings import RingLike
from cnfgeom.plots._labels import S_I, S_II
from cnfgeom.plots._outlines import MOST_VECTOR_SHAPES
from cnfgeom.plots._plane import View, add_legend, given_view, plane_axes, sector_view, spacing
from cnfgeom.plots._style import INK
from cnfgeom.search._method import (
    get_method,
)
from cnfgeom.search._select import select

# Each set of a trace: its name, and whether its dots are hollow.
_SETS = {
    "vertex": ("vertices", False),
    "midpoint": ("side midpoints", True),
    "S-I": (S_I, False),
    "S-II": (S_II, True),
    "sample": ("samples", False),
}


def plot_points(
    h: Numbers,
    snr_db: float,
    ring: RingLike = "gaussian",
    method: str = "liu-ling",
    *,
    ax: Axes | None = None,
    window: Numbers | None = None,
    legend: bool = True,
    **options: Any,
) -> Axes:
    """Draw the α at which a method rounds αh to get its candidates, as in the paper's Fig. 3.

    Parameters
    ----------
    h : array-like, shape (L,)
    snr_db : float
    ring : str, int or Ring
    method : str
        One of `METHODS`, other than ``optimal``, ``exhaustive-i`` and ``clll``, which try no α.
    ax : Axes, optional
        By default, new axes in a pyplot figure.
    window : (xmin, ymin, xmax, ymax), optional
        By default, what ``ax`` already shows; or else all the points.
    legend : bool
    **options
        The method's options in `select`, such as ``gamma``.

    Returns
    -------
    Axes

    Examples
    --------
    >>> import cnfgeom as cg
    >>> ax = cg.plot_tilings([1, 0.6 + 0.5j], (0, 0, 3, 3))
    >>> ax = plot_points([1, 0.6 + 0.5j], snr_db=10, method="exhaustive-ii", ax=ax)
    """
    gains, ring, view = exact_channel(h), plane_ring(ring), given_view(window, ax)
    if not get_method(method).tries_points:
        raise CnfGeomError(f"{method} searches among vectors, so it has no points of α to draw")
    check_options(options)
    points, _, sets = points_of(
        select(gains, snr_db, ring, get_method(method), trace=True, **options)
    )
    if view is None:
        view = View.around(np.append(points, 0), 0.04) if len(points) else sector_view(snr_db, ring)
    ax = plane_axes(ax, view)
    shown = view.holds(points)
    size = dot_size(ax, view, int(shown.sum()))
    for name, (label, hollow) in _SETS.items():
        look = {"markerfacecolor": "white", "markeredgewidth": size / 5} if hollow else {}
        # Points out of view are kept, for the reader who pans, unless they are very many.
        chosen = (sets == name) & (shown | (len(points) <= MOST_VECTOR_SHAPES))
        draw_dots(ax, points[chosen], size, color=INK, label=label, **look)
    if legend:
        add_legend(ax, markerscale=max(1, 3 / size))
    return ax


def dot_size(ax: Axes, view: View, count: int) -> float:
    return float(np.clip(spacing(ax, view, count) / 4, 0.3, 3.2))


def draw_dots(ax: Axes, points: ComplexArray, size: float, **look: Any) -> None:
    if len(points):
        look = {"marker": "o", "markeredgewidth": 0, "zorder": 6, **look}
        ax.plot(
            points.real, points.imag, linestyle="none", markersize=size, snap=False,
            rasterized=len(points) > MOST_VECTOR_SHAPES, **look,
        )  # fmt: skip
