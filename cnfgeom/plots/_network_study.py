"""Draw a comparison of strategies, against the SNR or the number of relays."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator, ScalarFormatter

from cnfgeom._errors import CnfGeomError, quoted
from cnfgeom.plots._comparison import Looks, draw_methods
from cnfgeom.plots._curves import (
    add_figure_legend,
    curve_looks,
    distinct,
    legend_entries,
    panel_grid,
    take_turns,
)
from cnfgeom.plots._figure import PAGE_WIDTH, check_axes, new_figure
from cnfgeom.plots._labels import ring_label, shrink_to_fit
from cnfgeom.plots._style import DASHES, ink
from cnfgeom.runtime._tables import Rows
from cnfgeom.studies._network_comparison import StrategyComparison, networks_label

_QUANTITIES = ("rate", "rank_failure", "outage")
_MOST_GROUPS = 16
_PANEL = (18, 15)  # in font sizes
_LOGARITHMIC_SPAN = 8  # of the numbers of relays


def draw_strategies(
    result: StrategyComparison,
    quantities: Sequence[str] = (),
    ax: Axes | None = None,
    *,
    legend: bool = True,
    interval: bool = True,
    **options: Any,
) -> Figure | Axes:
    """`StrategyComparison.plot`: one quantity on the axes given, or panels in a new figure."""
    check_axes(ax)
    for quantity in quantities:
        if not isinstance(quantity, str) or quantity not in _QUANTITIES:
            known = ", ".join(_QUANTITIES)
            raise CnfGeomError(f"cannot plot {quoted(quantity)}: use one of {known}")
    looks = curve_looks(result.settings["strategies"], options)
    if ax is None:
        return _draw_panels(None, result, quantities or _QUANTITIES, looks, legend, interval)
    if len(quantities) > 1:
        raise CnfGeomError(f"ax holds one quantity, not {len(quantities)}: plot each on its own ax")
    if len(groups := _groups(result)) > len(DASHES):
        raise CnfGeomError(f"one ax holds {len(DASHES)} settings, not {len(groups)}; leave ax out")
    _draw_panel(ax, result, groups, (*quantities, "rate")[0], looks, interval)
    if legend:
        ax.legend()
    return ax


def strategies_figure(result: StrategyComparison) -> Figure:
    """The picture that ``cnfgeom network`` writes."""
    looks = curve_looks(result.settings["strategies"], {})
    return _draw_panels(new_figure(2.5, PAGE_WIDTH), result, _QUANTITIES, looks, True, True)


def _draw_panels(
    figure: Figure | None,
    result: StrategyComparison,
    quantities: Sequence[str],
    looks: Looks,
    legend: bool,
    interval: bool,
) -> Figure:
    """A row of panels for each group, or a grid of the groups if there is one quantity."""
    if len(groups := _groups(result)) > _MOST_GROUPS:
        raise CnfGeomError(f"a plot holds {_MOST_GROUPS} sets of panels; save the numbers instead")
    panels = [(group, quantity) for group in groups for quantity in quantities]
    columns = len(quantities) if len(quantities) > 1 else min(len(panels), 2)
    figure, grid = panel_grid(figure, -(-len(panels) // columns), columns, _PANEL)
    for ax, (group, quantity) in zip(grid.flat, panels, strict=False):
        _draw_panel(ax, result, [group], quantity, looks, interval)
        if len(groups) > 1:
            ax.set_title(_label(ax, result, group, shared=False))
    for ax in grid.flat[len(panels) :]:
        ax.remove()
    shared = _label(grid[0, 0], result, groups[0], shared=True)
    title = figure.suptitle(", ".join(filter(None, [shared, networks_label(result.settings)])))
    shrink_to_fit(title, figure.get_figwidth() - 0.1)
    if legend and len(panels) == 1:
        figure.axes[0].legend()
    elif legend:
        add_figure_legend(figure, legend_entries(figure.axes))
    return figure


def _draw_panel(
    ax: Axes,
    result: StrategyComparison,
    groups: Sequence[Rows],
    quantity: str,
    looks: Looks,
    interval: bool,
) -> None:
    """Each strategy has its colour, and each group its dashes."""
    along, curves = _along(result), []
    for group, dashes in zip(groups, DASHES, strict=False):
        if len(groups) > 1:
            looks = {name: {**look, "linestyle": dashes} for name, look in looks.items()}
        kind = "rate" if quantity == "rate" else "outage"
        drawn = draw_methods(ax, _as_methods(group, quantity, kind), kind, looks, along, interval)
        looks = {
            name: {**look, "color": curve.get_color(), "label": "_again"}
            for (name, look), curve in zip(looks.items(), drawn, strict=True)
        }
        curves += drawn
    for group, dashes in zip(groups if len(groups) > 1 else (), DASHES, strict=False):
        ax.plot([], [], color=ink(ax), linestyle=dashes, label=_label(ax, result, group, False))
    target = result.settings["outage"]
    outage = f"outage at {target:g} bit{'s' * (target != 1)}"
    labels = {"rate": "mean worst rate (bits)", "rank_failure": "rank failures", "outage": outage}
    ax.set_ylabel(labels[quantity])
    if along == "relays":
        _relay_axis(ax, result.settings["relays"])
    take_turns(ax, curves)


def _relay_axis(ax: Axes, counts: Sequence[int]) -> None:
    ax.set_xlabel("relays")
    steps = np.diff(counts)
    if counts[-1] >= _LOGARITHMIC_SPAN * counts[0] and steps[-1] > steps[0]:
        ax.set_xscale("log", base=2)
        ax.xaxis.set_major_formatter(ScalarFormatter())
        ax.xaxis.set_minor_locator(NullLocator())
    elif len(counts) > 9:
        ax.locator_params("x", integer=True)


def _as_methods(rows: Rows, quantity: str, kind: str) -> Rows:
    """The rows as `draw_methods` takes them, with a quantity under the name of its kind."""
    columns = {name: rows[name] for name in ("ring", "users", "relays", "snr_db")}
    columns |= {kind + end: rows[quantity + end] for end in ("", "_low", "_high")}
    columns["method"] = rows.strategy
    return np.rec.fromarrays(list(columns.values()), names=list(columns))  # type: ignore[call-overload]


def _along(result: StrategyComparison) -> str:
    """The column of the x axis."""
    relays, levels = result.settings["relays"] or (), result.settings["snr_db"]
    return "relays" if len(relays) > len(levels) else "snr_db"


def _apart(result: StrategyComparison) -> list[str]:
    """The columns that are the same along a curve."""
    return [name for name in ("ring", "users", "relays", "snr_db") if name != _along(result)]


def _groups(result: StrategyComparison) -> list[Rows]:
    keys = result.rows[_apart(result)].tolist()
    masks = (np.array([key == own for key in keys]) for own in dict.fromkeys(keys))
    return [result.rows[mask].view(np.recarray) for mask in masks]


def _label(ax: Axes, result: StrategyComparison, group: Rows, shared: bool) -> str:
    """The settings of a group that all groups share, or else the others."""
    row = group[0]
    words = {
        "ring": ring_label(row.ring, ax),
        "users": f"{row.users} user{'s' * int(row.users != 1)}",
        "relays": f"{row.relays} relay{'s' * int(row.relays != 1)}",
        "snr_db": f"{row.snr_db:g} dB",
    }
    names = [name for name in _apart(result) if (len(distinct(result.rows[name])) == 1) == shared]
    return ", ".join(words[name] for name in names)
