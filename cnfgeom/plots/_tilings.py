"""Each user's own tiling of the α-plane, and the overlay of them all."""

from collections.abc import Sequence

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba

from cnfgeom._errors import CnfGeomError
from cnfgeom.diagnosis._touch import is_tile_corner
from cnfgeom.exact._surds import Surd
from cnfgeom.geometry._cell import cell
from cnfgeom.geometry._partition import Partition, partition, tiling
from cnfgeom.geometry.overlay._lines import plane_ring
from cnfgeom.model._channels import channel_power, exact_channel
from cnfgeom.model._numbers import ComplexArray, Numbers
from cnfgeom.model._rings import Ring, RingLike
from cnfgeom.plots._cell import draw_polygon
from cnfgeom.plots._labels import S_I, S_II, vector_label
from cnfgeom.plots._outlines import draw_edges, outlines_of
from cnfgeom.plots._plane import (
    View,
    add_legend,
    font_size,
    given_view,
    on_page,
    plane_axes,
    spacing,
)
from cnfgeom.plots._points import draw_dots
from cnfgeom.plots._style import COLORS, GREY, INK

# Beyond this the lines run together.
_MOST_CELLS = 500_000
_TOO_FINE = "too many to draw as lines; use a smaller window, or plot_rates or plot_noise"


def plot_tilings(
    h: Numbers,
    window: Numbers | None = None,
    ring: RingLike = "gaussian",
    *,
    ax: Axes | None = None,
    a: Numbers | None = None,
    centers: bool = True,
    legend: bool = True,
) -> Axes:
    """Draw each user's cells υ_{l,a_l} in a colour of its own, as in the paper's Fig. 2.

    Parameters
    ----------
    h : array-like, shape (L,)
        With over seven users, all are grey.
    window : (xmin, ymin, xmax, ymax), optional
        By default, what ``ax`` already shows; or else a few cells either side of 0.
    ring : str, int or Ring
    ax : Axes, optional
        By default, new axes in a pyplot figure.
    a : array-like, shape (L,), optional
        Shade each user's cell of this vector. They overlap in its cell υ_a.
    centers : bool
        Put a dot at each cell's centre a_l/h_l.
    legend : bool

    Returns
    -------
    Axes

    Examples
    --------
    >>> ax = plot_tilings(["1", "(1+i)/sqrt(2)"], (0, 0, 4, 4), a=["2+2i", "3i"])
    """
    gains, ring = exact_channel(h), plane_ring(ring)
    shaded = None if a is None else cell(gains, a, ring)
    view = given_view(window, ax) or _around_zero(gains)
    check_tiles(gains, view, ring)
    ax = plane_axes(ax, view)
    draw_tilings(ax, view, gains, ring, centers=centers)
    for user, color in enumerate(_colors(len(gains))):
        if shaded is not None and shaded.h[user]:
            corners = (shaded.a[user] + ring.voronoi) / shaded.h[user]
            draw_polygon(ax, view, corners, facecolor=to_rgba(color, 0.4), linewidth=0, zorder=1)
    if legend:
        add_legend(ax)
    return ax


def plot_overlay(
    h: Numbers,
    window: Numbers | None = None,
    ring: RingLike = "gaussian",
    *,
    ax: Axes | None = None,
    vertices: bool = False,
    labels: bool = False,
    color: str = INK,
) -> Axes:
    """Draw the edges of the cells υ_a, which the users' tilings cut the plane into (Proposition 2).

    Parameters
    ----------
    h : array-like, shape (L,)
    window : (xmin, ymin, xmax, ymax), optional
        By default, what ``ax`` already shows; or else a few cells either side of 0.
    ring : str, int or Ring
    ax : Axes, optional
        By default, new axes in a pyplot figure.
    vertices : bool
        Mark S-I, the corners of the users' own cells, and S-II, the crossings of their edges.
    labels : bool
        Write a in each cell that has room for it.
    color : str
        Of the edges.

    Returns
    -------
    Axes

    Examples
    --------
    >>> ax = plot_overlay([1, 0.6 + 0.5j], (0, 0, 2, 2), ring="eisenstein", vertices=True)
    """
    gains, ring = exact_channel(h), plane_ring(ring)
    view = given_view(window, ax) or _around_zero(gains)
    try:
        part = partition(gains, ring=ring, window=view, max_cells=_MOST_CELLS)
    except CnfGeomError as error:
        if "max_cells" not in str(error):
            raise
        raise CnfGeomError(f"the window holds over {_MOST_CELLS:,} cells, {_TOO_FINE}") from None
    ax = plane_axes(ax, view)
    gap = spacing(ax, view, len(part))
    draw_edges(
        ax,
        outlines_of(part, np.arange(len(part)), view),
        color,
        float(np.clip(gap / 25, 0.08, 0.6)),
    )
    if vertices:
        points = np.unique(part.vertices[view.holds(part.vertices)])
        draw_vertices(ax, points, part.h, ring, min(gap / 4, 4))
        add_legend(ax)
    if labels:
        _label_cells(ax, view, part)
    return ax


def check_tiles(gains: Sequence[Surd], view: View, ring: Ring) -> None:
    h = np.array([complex(gain) for gain in gains]) * view.size
    with np.errstate(over="ignore"):
        tiles = channel_power(h) * (min(view.width, view.height) / view.size) / ring.area
    if not (tiles := tiles + np.abs(h).sum()) <= _MOST_CELLS:
        raise CnfGeomError(f"the window holds about {tiles:.2g} of the users' cells, {_TOO_FINE}")


def draw_tilings(
    ax: Axes, view: View, gains: Sequence[Surd], ring: Ring, *, centers: bool, weight: float = 1
) -> None:
    reach, colors = np.abs(view.corners).max(), _colors(len(gains))
    # A user that stays inside its cell of 0 has no edge to draw.
    users = [user for user, gain in enumerate(gains) if abs(complex(gain)) * reach >= 0.5]
    tilings = [tiling(gains[user], view, ring) for user in users]
    gap = spacing(ax, view, sum(map(len, tilings)) * len(users))
    width = weight * float(np.clip(gap / 14, 0.08, 0.8 if len(gains) <= len(COLORS) else 0.45))
    for user, tiles in zip(users, tilings, strict=True):
        draw_edges(ax, outlines_of(tiles, np.arange(len(tiles)), view), colors[user], width)
        if len(gains) <= len(COLORS):
            ax.plot([], [], color=colors[user], linewidth=1.2, label=f"$h_{user + 1}$")
        if centers and gap > 3:
            draw_dots(ax, tiles.a[:, 0] / tiles.h[0], min(gap / 5, 2.6), color=colors[user])


def draw_vertices(ax: Axes, points: ComplexArray, h: ComplexArray, ring: Ring, size: float) -> None:
    """Squares for S-I and circles for S-II."""
    is_corner = is_tile_corner(points, h, ring)
    look = {"markerfacecolor": "white", "markeredgecolor": INK, "markeredgewidth": size / 6}
    draw_dots(ax, points[is_corner], 0.9 * size, marker="s", label=f"{S_I} vertices", **look)
    draw_dots(ax, points[~is_corner], size, label=f"{S_II} vertices", **look)


def _label_cells(ax: Axes, view: View, part: Partition) -> None:
    font = 0.75 * font_size(ax)
    # The cheap test comes first, so that the loop is over a few cells at most.
    for row in np.flatnonzero(on_page(ax, view, 1) * np.sqrt(part.areas) > 2 * font):
        roomy = part[int(row)]
        text, center = vector_label(roomy.coords, roomy.ring), roomy.vertices.mean()
        half = (0.22 * len(text) + 0.5j) * font / on_page(ax, view, 1)
        box = View.around(center + half * np.array([-1, 1]))
        if view.holds(box.corners).all() and roomy.polygon.contains(shapely.box(*box)):
            ax.text(center.real, center.imag, text, fontsize=font, ha="center", va="center")


def _colors(users: int) -> Sequence[str]:
    return COLORS[:users] if users <= len(COLORS) else [GREY] * users


def _around_zero(gains: Sequence[Surd]) -> View:
    if not any(gains):
        raise CnfGeomError("every gain is zero, so there are no tilings and no cells")
    return View.square(0j, 6 / max(abs(complex(gain)) for gain in gains))
