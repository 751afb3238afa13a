"""The positions of a network's users and relays, with the relays that the hub chose."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from cnfgeom._errors import CnfGeomError, quoted
from cnfgeom.model._cell_free import NetworkLayout
from cnfgeom.model._numbers import ComplexArray, complex_array
from cnfgeom.network._network_selection import NetworkSelection, size_text
from cnfgeom.plots._figure import check_axes, shown_figure, users_style
from cnfgeom.plots._legend import add_legend
from cnfgeom.plots._network_labels import label_marks
from cnfgeom.plots._plane import Viewport, xy
from cnfgeom.plots._style import (
    GREY,
    checked_look,
    font_size,
    ink,
    line_weight,
    palette,
    restyle,
)

_MOST_NUMBERED = 12


@users_style()
def plot_network(
    layout: NetworkLayout,
    selection: NetworkSelection | None = None,
    *,
    ax: Axes | None = None,
    legend: bool = True,
    **options: Any,
) -> Axes:
    """Draw a network's users and relays at their positions, and the hub's equations.

    A line joins each chosen relay to the users that have a nonzero coefficient in its equation. If
    at most 12 relays are chosen, each is labelled with its rate. A circle marks the worst one.

    Parameters
    ----------
    layout : NetworkLayout
        The positions, such as those of `CellFree.layout`.
    selection : NetworkSelection, optional
        What `select_network` chose for ``layout.h``. By default only the positions are drawn.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, new axes in a pyplot figure.
    legend : bool, default True
        Whether to add a legend under the axes.
    **options
        Properties of the lines' `matplotlib.collections.LineCollection`, such as ``color``.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    See Also
    --------
    CellFree, select_network

    Examples
    --------
    >>> import cnfgeom as cg
    >>> layout = cg.CellFree().layout(relays=16, users=5, seed=1)
    >>> ax = cg.plot_network(layout, cg.select_network(layout.h, snr_db=10))
    """
    check_axes(ax)
    relays, users = _positions(layout, selection)
    look = checked_look(options, LineCollection([]))
    ax = ax or shown_figure().add_subplot()
    view = _view(everyone := np.concatenate([relays, users]))
    ax.set(xlim=(view.xmin, view.xmax), ylim=(view.ymin, view.ymax), aspect="equal")
    ax.locator_params(nbins=3, steps=[1, 2, 5, 10])
    user_color, chosen_color = (palette(ax) * 2)[:2]
    size = font_size(ax) * float(np.clip(4 / np.sqrt(len(everyone)), 0.25, 0.65))

    def mark(places: ComplexArray, marker: str, label: str, **own: Any) -> None:
        if len(places):
            own = {"markersize": size, "zorder": 3, **own}
            ax.plot(places.real, places.imag, linestyle="none", marker=marker, label=label, **own)

    mark(users, "o", "user", color=user_color, zorder=4)
    chosen = [] if selection is None else selection.relays[: int(selection.rank)].tolist()
    mark(np.delete(relays, chosen), "^", "relay", color=GREY, markerfacecolor="none")
    mark(relays[chosen], "^", "chosen", color=chosen_color)
    if selection is not None:
        rows, columns = np.nonzero(selection.a)
        ends = np.stack([relays[selection.relays[rows]], users[columns]], axis=1)
        lines = LineCollection(
            list(xy(ends)), colors=chosen_color, linewidths=0.8 * line_weight(ax)
        )
        restyle([ax.add_collection(lines)], look)
        if is_full := selection.rank == len(users):
            ring = {"color": ink(ax), "markerfacecolor": "none", "markersize": 1.8 * size}
            mark(relays[chosen[-1:]], "o", "worst", **ring)
        worst_rates = dict(zip(chosen, selection.rates, strict=False))  # the last of each relay
        if len(worst_rates) <= _MOST_NUMBERED:
            texts = [f"{rate:.1f}" for rate in worst_rates.values()]
            label_marks(ax, view, relays[list(worst_rates)], texts, everyone)
        outcome = f"rank {selection.rank} of {len(users)}"
        ax.set_title(
            f"{selection.strategy}: {f'{selection.rate:.2f} bits' if is_full else outcome}"
        )
    if legend:
        add_legend(ax)
    return ax


def _positions(
    layout: NetworkLayout, selection: NetworkSelection | None
) -> tuple[ComplexArray, ComplexArray]:
    if not isinstance(layout, NetworkLayout):
        raise CnfGeomError(f"plot_network needs a NetworkLayout, not {quoted(layout)}")
    relays, users = (complex_array(getattr(layout, name), name) for name in ("relays", "users"))
    if relays.ndim != 1 or users.ndim != 1 or not relays.size * users.size:
        raise CnfGeomError("a layout's relays and users are lists of positions, each as x + iy")
    if selection is None:
        return relays, users
    if not isinstance(selection, NetworkSelection) or selection.relays.ndim != 1:
        raise CnfGeomError("selection must be what select_network chose for one network")
    if (sizes := (selection.relay_count, len(selection.relays))) != (len(relays), len(users)):
        raise CnfGeomError(
            f"the selection is for {size_text(*sizes)}, and the layout has "
            f"{size_text(len(relays), len(users))}"
        )
    return relays, users


def _view(places: ComplexArray) -> Viewport:
    """The unit square if it holds all the places, and else a square around them."""
    view = Viewport(0, 0, 1, 1)
    if not view.holds(places).all():
        view = Viewport.around(places)
    return Viewport.square(view.center, 1.2 * (view.size or 1))
