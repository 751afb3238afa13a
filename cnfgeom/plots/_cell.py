"""One cell, with its inscribed square."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.patches import Patch, Polygon
from matplotlib.typing import ColorType

from cnfgeom._errors import CnfGeomError, quoted
from cnfgeom.geometry._cell import Cell
from cnfgeom.geometry._square import Square
from cnfgeom.model._notation import format_coords
from cnfgeom.model._numbers import ComplexArray, Numbers
from cnfgeom.plots._figure import users_style
from cnfgeom.plots._labels import number_label
from cnfgeom.plots._outlines import near_outline
from cnfgeom.plots._plane import Viewport, given_view, on_page, plane_axes, xy
from cnfgeom.plots._style import INK, RED, SKY, checked_look, font_size, ink, line_weight, restyle

_LIGHT_BLUE = to_rgba(SKY, 0.35)


@users_style()
def plot_cell(
    cell: Cell,
    ax: Axes | None = None,
    *,
    window: Numbers | None = None,
    square: bool = True,
    fill: ColorType | None = _LIGHT_BLUE,
    label: str | None = None,
    **options: Any,
) -> Axes:
    """Draw a cell υ_a and the largest axis-aligned square in it, as in the paper's Fig. 5.

    Parameters
    ----------
    cell : Cell
        From `cell` or a `Partition`. An empty cell is refused.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, new axes in a pyplot figure.
    window : tuple of 4 floats, optional
        The part of the α-plane to show, as (xmin, ymin, xmax, ymax). By default, what ``ax``
        already shows; or else a little more than the cell.
    square : bool, default True
        Draw the square, with its width where there is room to write it.
    fill : color or None, optional
        The colour inside the cell; by default, light blue.
    label : str, optional
        The cell's entry in ``ax.legend()``.
    **options
        Properties of the cell's `matplotlib.patches.Polygon`, such as ``edgecolor``,
        ``linewidth`` or ``hatch``.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    See Also
    --------
    plot_partition : All the cells of a window.
    inscribed_square : The square as numbers.

    Examples
    --------
    >>> import cnfgeom as cg
    >>> ax = cg.plot_cell(cg.cell(["1", "(1+i)/sqrt(2)"], ["2+2i", "3i"]), linewidth=2)
    """
    if not isinstance(cell, Cell):
        raise CnfGeomError(f"plot_cell needs a Cell, as cell(h, a) gives, not {quoted(cell)}")
    if cell.is_empty:
        a = format_coords(cell.coords, cell.ring)
        raise CnfGeomError(f"the cell of a = {a} is empty, so there is nothing to draw")
    view = given_view(window, ax) or cell_view(cell, 1.3)
    look = checked_look({"facecolor": "none" if fill is None else fill}, Polygon([(0, 0)]))
    look |= checked_look(options, Polygon([(0, 0)]))
    ax = plane_axes(ax, view)
    restyle(draw_cell(ax, view, cell, ink(ax), label), look)
    if square:
        draw_square(ax, view, cell.square)
        draw_width(ax, view, cell.square, "$d$", ink(ax))
    return ax


def cell_view(cell: Cell, scale: float) -> Viewport:
    """A square view, ``scale`` times as wide as the cell."""
    box = Viewport.around(cell.vertices)
    return Viewport.square(box.center, scale * box.size)


def draw_polygon(ax: Axes, view: Viewport, vertices: ComplexArray, **look: Any) -> list[Patch]:
    """The patch that was added, or none if the polygon is far out of view."""
    if not len(outline := near_outline(vertices, view)):
        return []
    return [ax.add_patch(Polygon(xy(outline), joinstyle="round", snap=False, **look))]


def draw_cell(
    ax: Axes, view: Viewport, cell: Cell, color: ColorType = INK, label: str | None = None
) -> list[Patch]:
    width = np.clip(on_page(ax, view, Viewport.around(cell.vertices).size) / 12, 0.5, 1.4)
    return draw_polygon(
        ax, view, cell.vertices,
        facecolor="none", edgecolor=color, linewidth=width * line_weight(ax), zorder=4, label=label,
    )  # fmt: skip


def draw_square(
    ax: Axes, view: Viewport, square: Square, color: ColorType = RED, label: str | None = None
) -> None:
    width = np.clip(on_page(ax, view, square.width) / 12, 0.5, 1.4) * line_weight(ax)
    draw_polygon(
        ax, view, Viewport.square(square.center, square.width).corners,
        facecolor="none", edgecolor=color, linewidth=width, zorder=5, label=label,
    )  # fmt: skip


def draw_width(
    ax: Axes, view: Viewport, square: Square, symbol: str, color: ColorType, on_top: bool = False
) -> None:
    """An arrow across the square, with as much of "d = 0.7071" as there is room for."""
    side, font = on_page(ax, view, square.width), font_size(ax)
    if (
        side < 3.2 * font
        or not view.holds(Viewport.square(square.center, square.width).corners).all()
    ):
        return
    inward = -1 if on_top else 1
    middle = square.center - 0.39j * inward * square.width
    left, right = xy(middle + square.width / 2 * np.array([-1, 1]))
    arrow = {"arrowstyle": "<|-|>,head_length=0.4,head_width=0.14", "shrinkA": 1, "shrinkB": 1}
    ax.annotate("", left, right, arrowprops={**arrow, "color": color, "lw": 0.6}, zorder=6)
    text = f"{symbol} = {number_label(square.width)}" if side > 7 * font else symbol
    ax.annotate(
        text, (middle.real, middle.imag), (0, -3 if on_top else 1.5), textcoords="offset points",
        ha="center", va="top" if on_top else "bottom", color=color, fontsize=font, zorder=6,
    )  # fmt: skip
