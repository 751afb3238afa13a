"""The points of the α-plane that a method tries."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from cnfgeom._errors import CnfGeomError
from cnfgeom.diagnosis._evidence import points_of
from cnfgeom.geometry._limits import plane_ring
from cnfgeom.model._channels import exact_channel
from cnfgeom.model._numbers import ComplexArray, Numbers
from cnfgeom.model._rings import RingLike
from cnfgeom.plots._figure import users_style
from cnfgeom.plots._labels import S_I, S_II, as_text
from cnfgeom.plots._legend import add_legend
from cnfgeom.plots._outlines import MOST_VECTOR_SHAPES
from cnfgeom.plots._plane import Viewport, given_view, plane_axes, sector_view, spacing
from cnfgeom.plots._style import checked_look, ink, restyle
from cnfgeom.search._method import OPTIONS, MethodLike, get_method
from cnfgeom.search._select import select

# The sets of a trace that have a name in the paper, and whether their dots are hollow.
_SETS = {
    "vertex": ("vertices", False),
    "midpoint": ("side midpoints", True),
    "S-I": (S_I, False),
    "S-II": (S_II, True),
    "sample": ("samples", False),
}


@users_style()
def plot_points(
    h: Numbers,
    snr_db: float,
    ring: RingLike = "gaussian",
    method: MethodLike = "liu-ling",
    *,
    ax: Axes | None = None,
    window: Numbers | None = None,
    legend: bool = True,
    **options: Any,
) -> Axes:
    """Draw the α at which a method rounds αh to get its candidates, as in the paper's Fig. 3.

    Parameters
    ----------
    h : array_like, shape (L,)
        The gains of the L users, as numbers or text.
    snr_db : float
        The SNR in dB.
    ring : str, int or Ring, default "gaussian"
        The ring of the coefficients; see `get_ring`. Any but ``"integer"``, which has no plane.
    method : str or Method, default "liu-ling"
        A method that tries points: one of `METHODS` other than ``optimal``, ``exhaustive-i`` and
        ``clll``, or your own from `Method.from_points`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, new axes in a pyplot figure.
    window : tuple of 4 floats, optional
        The part of the α-plane to show, as (xmin, ymin, xmax, ymax). By default, what ``ax``
        already shows; or else all the points.
    legend : bool, default True
        Whether to add a legend under the axes.
    **options
        The method's options in `select`, such as ``gamma``; or properties of the dots, such as
        ``color``, ``marker``, ``markersize`` and ``label``.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    See Also
    --------
    explain : The points around the optimal cell, and why they miss it.
    plot_tilings : A background for the points.

    Examples
    --------
    >>> import cnfgeom as cg
    >>> ax = cg.plot_tilings([1, 0.6 + 0.5j], (0, 0, 3, 3))
    >>> ax = cg.plot_points([1, 0.6 + 0.5j], snr_db=10, method="exhaustive-ii", ax=ax)
    """
    gains, ring, view = exact_channel(h), plane_ring(ring), given_view(window, ax)
    if not (method := get_method(method)).tries_points:
        raise CnfGeomError(
            f"{method.name} searches among vectors, so it has no points of α to draw; "
            "a function that returns points needs Method.from_points"
        )
    tuning = {name: options.pop(name) for name in (*OPTIONS, "max_effort") if name in options}
    look = checked_look(options, Line2D([], []))
    points, _, sets = points_of(select(gains, snr_db, ring, method, trace=True, **tuning))
    if view is None:
        view = (
            Viewport.around(np.append(points, 0), 0.04)
            if points.any()
            else sector_view(snr_db, ring)
        )
    ax = plane_axes(ax, view)
    shown = view.holds(points)
    size = dot_size(ax, view, int(shown.sum()))
    for name in dict.fromkeys(sets.tolist()):
        label, is_hollow = _SETS.get(name, (as_text(method.name, ax), False))
        hollow = {"markerfacecolor": ax.get_facecolor(), "markeredgewidth": size / 5}
        # Points out of view are kept, for the reader who pans, unless they are very many.
        chosen = (sets == name) & (shown | (len(points) <= MOST_VECTOR_SHAPES))
        own = {"color": ink(ax), "label": label, **(hollow if is_hollow else {})}
        restyle(draw_dots(ax, points[chosen], size, **own), dot_look(look))
    if legend:
        add_legend(ax, markerscale=max(1, 3 / size))
    return ax


def dot_size(ax: Axes, view: Viewport, count: int) -> float:
    return float(np.clip(spacing(ax, view, count) / 4, 0.3, 3.2))


def dot_look(look: dict[str, Any]) -> dict[str, Any]:
    """A user's options for dots. Dots have no edge, and a marker such as "x" is nothing else."""
    return {"markeredgewidth": 0.7, **look} if "marker" in look else look


def draw_dots(ax: Axes, points: ComplexArray, size: float, **look: Any) -> list[Line2D]:
    if not len(points):
        return []
    look = {"marker": "o", "markeredgewidth": 0, "zorder": 6, **look}
    return ax.plot(
        points.real, points.imag, linestyle="none", markersize=size, snap=False,
        rasterized=len(points) > MOST_VECTOR_SHAPES, **look,
    )  # fmt: skip
