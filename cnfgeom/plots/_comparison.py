"""Draw a comparison of methods: a panel against SNR for each quantity."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogFormatterSciNotation, LogLocator, PercentFormatter

from cnfgeom._errors import CnfGeomError, quoted
from cnfgeom.model._sources import channels_label
from cnfgeom.plots._curves import (
    add_figure_legend,
    curve_looks,
    distinct,
    legend_entries,
    panel_grid,
    take_turns,
)
from cnfgeom.plots._figure import PAGE_WIDTH, check_axes, new_figure
from cnfgeom.plots._labels import as_text, ring_label, shrink_to_fit
from cnfgeom.plots._style import DASHES, follows_rcparams, ink

LABELS = {
    "rate": "mean rate (bits)",
    "outage": "outage probability",
    "miss": "optima missed",
    "loss": "mean rate loss (bits)",
    "candidates": "mean candidates",
    "flops": "mean flops",
    "seconds": "time per channel (s)",
}
_LOGARITHMIC = ("outage", "candidates", "flops", "seconds")
_MOST_GROUPS = 16
_PANEL = (21, 16)  # in font sizes

Looks = Mapping[str, Mapping[str, Any]]


def draw_comparison(
    rows: Any,
    settings: Mapping[str, Any],
    quantities: Sequence[str] = (),
    ax: Axes | None = None,
    *,
    legend: bool = True,
    interval: bool = True,
    **options: Any,
) -> Figure | Axes:
    """`Comparison.plot`: one quantity on the axes given, or panels in a new pyplot figure."""
    check_axes(ax)
    looks = curve_looks(distinct(rows.method), options)
    if ax is None:
        return _draw_panels(None, rows, settings, quantities, looks, legend, interval)
    if len(quantities) > 1:
        raise CnfGeomError(f"ax holds one quantity, not {len(quantities)}: plot each on its own ax")
    (quantity,) = _checked(quantities or ["rate"], settings)
    _draw_panel(ax, rows, settings, quantity, _along(rows), looks, interval)
    if legend:
        ax.legend()
    return ax


def comparison_figure(rows: Any, settings: Mapping[str, Any]) -> Figure:
    """The picture that ``cnfgeom compare`` writes."""
    looks = curve_looks(distinct(rows.method), {})
    return _draw_panels(new_figure(5.2, PAGE_WIDTH), rows, settings, (), looks, True, True)


def draw_methods(
    ax: Axes, rows: Any, quantity: str, looks: Looks, along: str = "snr_db", interval: bool = True
) -> list[Line2D]:
    """A curve for each method, in a band that is its confidence interval.

    Where the rows hold several rings or sizes, each has its own dashes.
    """
    variants, curves, colors = _variants(ax, rows, along), [], dict[str, Any]()
    for place, chosen in enumerate(variants.values()):
        dashes: dict[str, Any] = {"linestyle": DASHES[place]} if len(variants) > 1 else {}
        for method, look in looks.items():
            these = rows[chosen & (rows.method == method)]
            again = {"color": colors[method], "label": "_again"} if method in colors else {}
            look = {"label": as_text(method, ax), **look, **dashes, **again}
            curves += ax.plot(these[along], these[quantity], **look)
            colors[method] = curves[-1].get_color()
            if interval:
                _draw_interval(ax, these, quantity, along, colors[method])
    for variant, style in zip(variants if len(variants) > 1 else (), DASHES, strict=False):
        ax.plot([], [], color=ink(ax), linestyle=style, label=variant)
    if quantity in _LOGARITHMIC and (rows[quantity] > 0).any():
        ax.set_yscale("log", nonpositive="mask")
        if np.ptp(np.log10(ax.get_ylim())) < 2:
            # So short an axis needs labels between the powers of ten, but has no room for many.
            ax.yaxis.set_minor_locator(LogLocator(subs=(2, 5)))
            ax.yaxis.set_minor_formatter(LogFormatterSciNotation(minor_thresholds=(np.inf, np.inf)))
    if quantity == "miss":
        ax.yaxis.set_major_formatter(PercentFormatter(1))
        ax.locator_params("y", steps=[1, 2, 5, 10])
    if len(places := distinct(rows[along])) <= 9:
        ax.set_xticks(places)
    ax.set(xlabel="users" if along == "users" else "SNR (dB)", ylabel=LABELS[quantity])
    if not follows_rcparams(ax):
        ax.grid(True)
    return curves


def _draw_panels(
    figure: Figure | None,
    rows: Any,
    settings: Mapping[str, Any],
    quantities: Sequence[str],
    looks: Looks,
    legend: bool,
    interval: bool,
) -> Figure:
    usual = (
        ["rate", "miss", "flops"] if settings.get("outage") is None else ["rate", "outage", "miss"]
    )
    quantities = _checked(quantities or [*usual, "seconds"], settings)
    along = _along(rows)
    apart = "snr_db" if along == "users" else "users"
    groups, rings = distinct(rows[apart]), distinct(rows.ring)
    if len(groups) > _MOST_GROUPS or len(rings) > len(DASHES):
        raise CnfGeomError(
            f"a plot holds {_MOST_GROUPS} sets of panels and {len(DASHES)} rings; "
            "save the numbers instead"
        )
    panels = [(group, quantity) for group in groups for quantity in quantities]
    columns = min(len(panels), 2)
    figure, grid = panel_grid(figure, math.ceil(len(panels) / columns), columns, _PANEL)
    for ax, (group, quantity) in zip(grid.flat, panels, strict=False):
        _draw_panel(ax, rows[rows[apart] == group], settings, quantity, along, looks, interval)
        if len(groups) > 1:
            ax.set_title(_setting_label(apart, group))
    for ax in grid.flat[len(panels) :]:
        ax.remove()
    trials = int(rows.trials.max())
    channels = f"{trials:,} {channels_label(settings, trials)}"
    shared = [ring_label(rings[0], grid[0, 0])] * (len(rings) == 1)
    shared += [_setting_label(apart, groups[0])] * (len(groups) == 1)
    title = figure.suptitle(", ".join([*shared, as_text(channels, grid[0, 0])]))
    shrink_to_fit(title, figure.get_figwidth() - 0.1)
    if legend and len(panels) == 1:
        figure.axes[0].legend()
    elif legend:
        add_figure_legend(figure, legend_entries(figure.axes))
    return figure


def _draw_panel(
    ax: Axes,
    rows: Any,
    settings: Mapping[str, Any],
    quantity: str,
    along: str,
    looks: Looks,
    interval: bool,
) -> None:
    curves = draw_methods(ax, rows, quantity, looks, along, interval)
    if quantity == "outage":
        target = settings["outage"]
        ax.set_ylabel(f"outage at {target:g} bit{'s' * (target != 1)}")
    take_turns(ax, curves)


def _draw_interval(ax: Axes, rows: Any, quantity: str, along: str, color: Any) -> None:
    x, value, low, high = (
        rows[name] for name in (along, quantity, f"{quantity}_low", f"{quantity}_high")
    )
    if quantity in ("miss", "loss") and not value.any():
        return  # the bound for "none seen" would be the same band under every exact method
    limits, in_view = ax.dataLim.frozen(), low
    if quantity in _LOGARITHMIC:
        # A logarithmic axis has no 0, and a band that reaches far down may run off it.
        low, in_view, high = (
            np.where(value > 0, end, np.nan)
            for end in (np.maximum(low, 1e-9 * value), np.maximum(low, value / 5), high)
        )
    if len(x) > 1:
        ax.fill_between(x, low, high, color=color, alpha=0.15, linewidth=0)
    else:
        ax.vlines(x, low, high, color=color, linewidth=0.7)
    ax.dataLim = limits
    ax.update_datalim(np.column_stack([np.tile(x, 2), np.append(in_view, high)]))


def _checked(quantities: Sequence[str], settings: Mapping[str, Any]) -> Sequence[str]:
    for quantity in quantities:
        if not isinstance(quantity, str) or quantity not in LABELS:
            raise CnfGeomError(f"cannot plot {quoted(quantity)}: use one of {', '.join(LABELS)}")
        if quantity == "outage" and settings.get("outage") is None:
            raise CnfGeomError("outage needs a target rate: pass outage=BITS to compare")
    return quantities


def _along(rows: Any) -> str:
    """The column of the x axis."""
    return "users" if len(distinct(rows.snr_db)) < len(distinct(rows.users)) else "snr_db"


def _variants(ax: Axes, rows: Any, along: str) -> dict[str, Any]:
    """Label and rows of each setting that is neither on the x axis nor shared by all the rows."""
    apart = "snr_db" if along == "users" else "users"
    rings, groups, variants = distinct(rows.ring), distinct(rows[apart]), {}
    if len(rings) * len(groups) > len(DASHES):
        raise CnfGeomError(
            f"one ax holds {len(DASHES)} settings, not {len(rings) * len(groups)}; leave ax out"
        )
    for ring, group in distinct(rows[["ring", apart]]):
        words = [ring_label(ring, ax)] * (len(rings) > 1)
        words += [_setting_label(apart, group)] * (len(groups) > 1)
        variants[", ".join(words)] = (rows.ring == ring) & (rows[apart] == group)
    return variants


def _setting_label(column: str, value: float) -> str:
    return f"$L$ = {value}" if column == "users" else f"{value:g} dB"
