"""A relay's best equations, marked on its partition."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke

from cnfgeom._errors import CnfGeomError
from cnfgeom.geometry._cell import cell
from cnfgeom.geometry._limits import plane_ring
from cnfgeom.geometry._partition import partition
from cnfgeom.model._channels import exact_channel, linear_snr
from cnfgeom.model._numbers import Numbers
from cnfgeom.model._rings import RingLike
from cnfgeom.plots._cell import draw_cell
from cnfgeom.plots._figure import users_style
from cnfgeom.plots._labels import vector_label
from cnfgeom.plots._legend import add_legend
from cnfgeom.plots._network_labels import label_marks
from cnfgeom.plots._partition import plot_partition
from cnfgeom.plots._plane import Viewport, given_view, plane_axes
from cnfgeom.plots._style import checked_look, font_size, palette, restyle
from cnfgeom.runtime._latex import latex_signs
from cnfgeom.search._equations import best_equations

_MOST_EQUATIONS = 12


@users_style()
def plot_equations(
    h: Numbers,
    snr_db: float,
    ring: RingLike = "gaussian",
    *,
    k: int | None = None,
    independent: bool = True,
    single_users: bool = True,
    ax: Axes | None = None,
    window: Numbers | None = None,
    legend: bool = True,
    **options: Any,
) -> Axes:
    """Mark a relay's best equations on its partition, and say which have no cell.

    Each equation is marked at its α_MMSE and numbered from 1, and its cell is outlined. Only the
    best vector is sure to have a cell. A vector that no α rounds to is marked with a cross. The
    cells are coloured by their rate; for a colour bar, draw `plot_partition` on ``ax`` first.

    Parameters
    ----------
    h : array_like, shape (L,)
        The gains of the L users, as numbers or text.
    snr_db : float
        The SNR in dB.
    ring : str, int or Ring, default "gaussian"
        The ring of the coefficients; see `get_ring`. Any but ``"integer"``, which has no plane.
    k : int, optional
        How many equations to mark, at most 12; by default L.
    independent, single_users : bool, default True
        As in `best_equations`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. If it already holds a picture, only the marks are added. By default, new axes
        in a pyplot figure.
    window : tuple of 4 floats, optional
        The part of the α-plane to show, as (xmin, ymin, xmax, ymax). By default, what ``ax``
        already shows; or else the origin, the marks and their cells.
    legend : bool, default True
        Whether to list the vectors and their rates under the axes.
    **options
        Properties of the marks' `matplotlib.lines.Line2D`, such as ``markersize``.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    See Also
    --------
    best_equations, plot_partition

    Examples
    --------
    >>> import cnfgeom as cg
    >>> ax = cg.plot_equations([-0.8 - 0.5j, -0.6 + 0.2j, -0.2 + 0.1j], snr_db=10)
    """
    gains, ring, view = exact_channel(h), plane_ring(ring), given_view(window, ax)
    linear_snr(snr_db)  # one number, not a sweep
    look = checked_look(options, Line2D([], []))
    found = best_equations(
        gains, snr_db, ring, k=k, independent=independent, single_users=single_users
    )
    if len(found.rate) > _MOST_EQUATIONS:
        raise CnfGeomError(
            f"a picture holds {_MOST_EQUATIONS} equations, not {len(found.rate)}; pass a smaller k"
        )
    cells = [cell(gains, vector, ring) for vector in found.a]
    if view is None:
        box = Viewport.around(np.concatenate([[0], found.alpha, *(c.vertices for c in cells)]))
        view = Viewport.square(box.center, 1.2 * (box.size or 1))
    if ax is None or not ax.has_data():
        part = partition(gains, snr_db, ring, window=view)
        ax = plot_partition(part, ax, window=view, colorbar=False, optimum=False)
    ax = plane_axes(ax, view)
    colors, size = palette(ax), font_size(ax)
    for place, (alpha, rate, own) in enumerate(zip(found.alpha, found.rate, cells, strict=True)):
        color = colors[place % len(colors)]
        label = f"{place + 1}: {vector_label(own.coords, ring)}, {rate:.2f} bits"
        if ax.xaxis.label.get_usetex():
            label = latex_signs(label)
        if not own.is_empty:
            for outline in draw_cell(ax, view, own, color):
                halo = withStroke(linewidth=outline.get_linewidth() + 1.2, foreground="white")
                outline.set_path_effects([halo])
        marks = ax.plot(
            alpha.real, alpha.imag, linestyle="none", marker="X" if own.is_empty else "o",
            markersize=size * (0.8 if own.is_empty else 0.6), color=color, markeredgecolor="white",
            markeredgewidth=0.5, zorder=6, label=label + ", no cell" * own.is_empty,
        )  # fmt: skip
        restyle(marks, look)
    numbers = [str(place + 1) for place in range(len(cells))]
    label_marks(ax, view, found.alpha, numbers, found.alpha)
    if legend:
        add_legend(ax)
    return ax
