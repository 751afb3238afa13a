"""Each user's own tiling of the α-plane, and the overlay of them all."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.colors import is_color_like, to_rgba
from matplotlib.typing import ColorType

from cnfgeom._errors import CnfGeomError, quoted
from cnfgeom.diagnosis._touch import is_tile_corner
from cnfgeom.exact._surds import Surd
from cnfgeom.geometry._cell import cell
from cnfgeom.geometry._limits import TooManyCells, plane_ring
from cnfgeom.geometry._partition import Partition, partition, tiling
from cnfgeom.model._channels import channel_power, exact_channel
from cnfgeom.model._numbers import ComplexArray, Numbers
from cnfgeom.model._rings import Ring, RingLike
from cnfgeom.plots._cell import draw_polygon
from cnfgeom.plots._figure import users_style
from cnfgeom.plots._labels import S_I, S_II, vector_label
from cnfgeom.plots._legend import add_legend
from cnfgeom.plots._outlines import draw_edges, edge_look, outlines_of
from cnfgeom.plots._plane import Viewport, given_view, on_page, plane_axes, spacing
from cnfgeom.plots._points import draw_dots
from cnfgeom.plots._style import GREY, font_size, ink, line_weight, palette, restyle

# Beyond this the lines run together.
_MOST_CELLS = 500_000
_TOO_FINE = "too many to draw as lines; use a smaller window, or plot_rates or plot_noise"


@users_style()
def plot_tilings(
    h: Numbers,
    window: Numbers | None = None,
    ring: RingLike = "gaussian",
    *,
    ax: Axes | None = None,
    a: Numbers | None = None,
    centers: bool = True,
    legend: bool = True,
    color: ColorType | Sequence[ColorType] | None = None,
    **options: Any,
) -> Axes:
    """Draw each user's tiling of the α-plane in a colour of its own, as in the paper's Fig. 2.

    User l has one tile for each ring element ``a_l``: the α for which ``α·h_l`` rounds to it. The
    tiles are the ring's Voronoi regions, scaled and turned by ``1/h_l``.

    Parameters
    ----------
    h : array_like, shape (L,)
        The gains of the L users, as numbers or text.
    window : tuple of 4 floats, optional
        The part of the α-plane to show, as (xmin, ymin, xmax, ymax). By default, what ``ax``
        already shows; or else a few cells on each side of 0.
    ring : str, int or Ring, default "gaussian"
        The ring of the coefficients; see `get_ring`. Any but ``"integer"``, which has no plane.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, new axes in a pyplot figure.
    a : array_like of shape (L,), optional
        Shade each user's tile of this vector. They overlap in the vector's own cell.
    centers : bool, default True
        Put a dot at each tile's centre, ``a_l/h_l``.
    legend : bool, default True
        Whether to add a legend under the axes.
    color : color or list of L colors, optional
        By default those of ``rcParams["axes.prop_cycle"]``, if you have changed it. With more users
        than colours, all are grey.
    **options
        Properties of the edges, such as ``linewidth``, ``linestyle`` and ``alpha``.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    See Also
    --------
    plot_overlay : The cells that all the tilings make together.
    plot_points : A method's points, to draw over the tilings.

    Examples
    --------
    >>> import cnfgeom as cg
    >>> ax = cg.plot_tilings(["1", "(1+i)/sqrt(2)"], (0, 0, 4, 4), a=["2+2i", "3i"])
    """
    gains, ring = exact_channel(h), plane_ring(ring)
    shaded = None if a is None else cell(gains, a, ring)
    view = given_view(window, ax) or _around_zero(gains)
    colors, look = user_colors(ax, len(gains), color), edge_look(options)
    check_tiles(gains, view, ring)
    ax = plane_axes(ax, view)
    restyle(draw_tilings(ax, view, gains, ring, colors, centers=centers), look)
    for user, shade in enumerate(colors):
        if shaded is not None and shaded.h[user]:
            corners = (shaded.a[user] + ring.voronoi) / shaded.h[user]
            draw_polygon(ax, view, corners, facecolor=to_rgba(shade, 0.4), linewidth=0, zorder=1)
    if legend:
        add_legend(ax)
    return ax


@users_style()
def plot_overlay(
    h: Numbers,
    window: Numbers | None = None,
    ring: RingLike = "gaussian",
    *,
    ax: Axes | None = None,
    vertices: bool = False,
    labels: bool = False,
    color: ColorType | None = None,
    **options: Any,
) -> Axes:
    """Draw the edges of the cells into which the users' tilings cut the α-plane (Proposition 2).

    All α in one cell round to the same vector, a = Q(αh).

    Parameters
    ----------
    h : array_like, shape (L,)
        The gains of the L users, as numbers or text.
    window : tuple of 4 floats, optional
        The part of the α-plane to show, as (xmin, ymin, xmax, ymax). By default, what ``ax``
        already shows; or else a few cells on each side of 0.
    ring : str, int or Ring, default "gaussian"
        The ring of the coefficients; see `get_ring`. Any but ``"integer"``, which has no plane.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, new axes in a pyplot figure.
    vertices : bool, default False
        Mark S-I, the corners of the users' tiles, and S-II, the crossings of their edges.
    labels : bool, default False
        Write the vector in each cell that has room for it.
    color : color, optional
        The colour of the edges; by default, that of the axis labels.
    **options
        Properties of the edges, such as ``linewidth``, ``linestyle`` and ``alpha``.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    See Also
    --------
    plot_tilings : Each user's edges in a colour of its own.
    plot_partition : The cells, filled.

    Examples
    --------
    >>> import cnfgeom as cg
    >>> ax = cg.plot_overlay([1, 0.6 + 0.5j], (0, 0, 2, 2), ring="eisenstein", vertices=True)
    """
    gains, ring = exact_channel(h), plane_ring(ring)
    view = given_view(window, ax) or _around_zero(gains)
    look = edge_look(options if color is None else {"color": color, **options})
    try:
        part = partition(gains, ring=ring, window=view, max_cells=_MOST_CELLS)
    except TooManyCells:
        raise CnfGeomError(f"the window holds over {_MOST_CELLS:,} cells, {_TOO_FINE}") from None
    ax = plane_axes(ax, view)
    gap = spacing(ax, view, len(part))
    width = float(np.clip(gap / 25, 0.08, 0.6)) * line_weight(ax)
    restyle([draw_edges(ax, outlines_of(part, np.arange(len(part)), view), ink(ax), width)], look)
    if vertices:
        points = np.unique(part.vertices[view.holds(part.vertices)])
        draw_vertices(ax, points, part.h, ring, min(gap / 4, 4))
        add_legend(ax)
    if labels:
        _label_cells(ax, view, part)
    return ax


def check_tiles(gains: Sequence[Surd], view: Viewport, ring: Ring) -> None:
    h = np.array([complex(gain) for gain in gains]) * view.size
    with np.errstate(over="ignore"):
        tiles = channel_power(h) * (min(view.width, view.height) / view.size) / ring.area
    if not (tiles := tiles + np.abs(h).sum()) <= _MOST_CELLS:
        raise CnfGeomError(f"the window holds about {tiles:.2g} of the users' tiles, {_TOO_FINE}")


def user_colors(ax: Axes | None, users: int, color: Any = None) -> list[Any]:
    if color is None:
        return palette(ax)[:users] if users <= len(palette(ax)) else [GREY] * users
    if is_color_like(color):
        return [color] * users
    if isinstance(color, list | tuple) and len(color) >= users and all(map(is_color_like, color)):
        return list(color[:users])
    raise CnfGeomError(f"color must be a colour, or one for each user, not {quoted(color)}")


def draw_tilings(
    ax: Axes,
    view: Viewport,
    gains: Sequence[Surd],
    ring: Ring,
    colors: Sequence[Any],
    *,
    centers: bool,
    weight: float = 1,
) -> list[PathCollection]:
    reach, differ = np.abs(view.corners).max(), len(gains) == 1 or len(set(map(str, colors))) > 1
    # A user that stays inside its tile of 0 has no edge to draw.
    users = [user for user, gain in enumerate(gains) if abs(complex(gain)) * reach >= 0.5]
    tilings = [tiling(gains[user], view, ring) for user in users]
    gap = spacing(ax, view, sum(map(len, tilings)) * len(users))
    width = weight * line_weight(ax) * float(np.clip(gap / 14, 0.08, 0.8 if differ else 0.45))
    edges = []
    for user, tiles in zip(users, tilings, strict=True):
        cells = outlines_of(tiles, np.arange(len(tiles)), view)
        edges.append(draw_edges(ax, cells, colors[user], width))
        if differ:
            label = f"$h_{user + 1}$" if user < 9 else f"$h_{{{user + 1}}}$"
            ax.plot([], [], "-", color=colors[user], linewidth=1.2, label=label)
        if centers and gap > 3:
            draw_dots(ax, tiles.a[:, 0] / tiles.h[0], min(gap / 5, 2.6), color=colors[user])
    return edges


def draw_vertices(
    ax: Axes,
    points: ComplexArray,
    h: ComplexArray,
    ring: Ring,
    size: float,
    noun: str = " vertices",
) -> None:
    """Squares for S-I and circles for S-II."""
    is_corner = is_tile_corner(points, h, ring)
    look = {"mfc": ax.get_facecolor(), "mec": ink(ax), "markeredgewidth": size / 6}
    draw_dots(ax, points[is_corner], 0.9 * size, marker="s", label=S_I + noun, **look)
    draw_dots(ax, points[~is_corner], size, label=S_II + noun, **look)


def _label_cells(ax: Axes, view: Viewport, part: Partition) -> None:
    font = 0.75 * font_size(ax)
    # The cheap test comes first, so that the loop is over a few cells at most.
    for row in np.flatnonzero(on_page(ax, view, 1) * np.sqrt(part.areas) > 2 * font):
        roomy = part[int(row)]
        text, center = vector_label(roomy.coords, roomy.ring), roomy.vertices.mean()
        half = (0.26 * len(text) + 0.5j) * font / on_page(ax, view, 1)
        box = Viewport.around(center + half * np.array([-1, 1]))
        if view.holds(box.corners).all() and roomy.polygon.contains(shapely.box(*box)):
            x, y = center.real, center.imag
            ax.text(x, y, text, fontsize=font, ha="center", va="center", usetex=False)


def _around_zero(gains: Sequence[Surd]) -> Viewport:
    if not any(gains):
        raise CnfGeomError("every gain is zero, so there are no tilings and no cells")
    return Viewport.square(0j, 6 / max(abs(complex(gain)) for gain in gains))
