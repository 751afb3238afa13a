"""Draw the rows of a study: a panel for each quantity, with a curve for each thing compared."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import (
    LogFormatterSciNotation,
    LogLocator,
    NullLocator,
    PercentFormatter,
    ScalarFormatter,
)

from cnfgeom._errors import CnfGeomError, quoted
from cnfgeom.model._sources import channels_label
from cnfgeom.plots._curves import (
    add_figure_legend,
    curve_looks,
    distinct,
    legend_entries,
    name_apart,
    panel_grid,
    take_turns,
)
from cnfgeom.plots._figure import PAGE_WIDTH, check_axes, journal_style, new_figure, users_style
from cnfgeom.plots._labels import as_text, ring_label, shrink_to_fit
from cnfgeom.plots._legend import add_legend
from cnfgeom.plots._style import DASHES, follows_rcparams, font_size, ink
from cnfgeom.search._choice import counted
from cnfgeom.studies._result import Display, Quantity, trials_label
from cnfgeom.studies._statistics import RATE_EDGES

_MOST_GROUPS = 16
_PANEL, _NARROW_PANEL = (21, 18), (18, 15)  # in font sizes
_PANEL_GAP = 0.07  # of the figure's width, so that a y label is nearest to its own panel
_BAND_ALPHA = 0.15
_MOST_TICKS = 9
_LOGARITHMIC_SPAN = 8  # of the numbers of users or relays
_DISTRIBUTION_MARKS = np.array([0.05, 0.25, 0.45, 0.65])
_DISTRIBUTION_END = 0.995

Looks = Mapping[str, Mapping[str, Any]]


@users_style()
def draw_study(
    rows: Any,
    settings: Mapping[str, Any],
    display: Display,
    names: Sequence[str] = (),
    ax: Axes | None = None,
    *,
    legend: bool = True,
    interval: bool = True,
    **options: Any,
) -> Figure | Axes:
    """A result's ``plot``: one quantity on the axes given, or panels in a new pyplot figure."""
    check_axes(ax)
    if ax is not None and len(names) > 1:
        raise CnfGeomError(f"ax holds one quantity, not {len(names)}: plot each on its own ax")
    quantities = _quantities(rows, display, names or display.panels[: 1 if ax else None])
    looks = curve_looks(distinct(rows[display.curve]), options, ax=ax)
    curves = StudyCurves(rows, display.curve, looks, interval)
    if ax is None:
        return _draw_panels(None, curves, quantities, settings, legend)
    lines = curves.draw(ax, quantities[0])
    take_turns(ax, lines)
    shared = [curves.label(ax, slice(None), [name]) for name in curves.shared()]
    shared += [counted(antennas, "antenna")] if (antennas := settings.get("antennas")) else []
    name_apart(ax, lines, [*shared, as_text(channels_label(settings), ax)])
    if legend:
        add_legend(ax)
    return ax


@journal_style()
def saved_figure(rows: Any, settings: Mapping[str, Any], display: Display) -> Figure:
    """The picture that a result's ``save`` writes."""
    curves = StudyCurves(rows, display.curve, curve_looks(distinct(rows[display.curve]), {}))
    quantities = _quantities(rows, display, display.panels)
    return _draw_panels(new_figure(2.6, PAGE_WIDTH), curves, quantities, settings, True)


class StudyCurves:
    """The rows of a study, as curves. ``curve`` is the column that holds the names of ``looks``."""

    def __init__(self, rows: Any, curve: str, looks: Looks, interval: bool = True) -> None:
        self.rows, self.curve, self.looks, self.interval = rows, curve, looks, interval
        swept = [name for name in ("snr_db", "users", "relays") if name in rows.dtype.names]
        self.along = max(swept, key=lambda name: len(distinct(rows[name])))
        if self.along == "users" and "relays" in swept and (rows.relays == rows.users).all():
            swept.remove("relays")  # they grow together
        # The settings that are the same along a curve.
        self.fixed = ["ring", *(n for n in ("users", "relays", "snr_db") if n in swept)]
        self.fixed.remove(self.along)

    def groups(self, columns: Sequence[str], among: Any = True) -> list[Any]:
        """A mask of the rows for each combination of values in these columns."""
        masks = [np.full(len(self.rows), True) & among]
        for column in (self.rows[name] for name in columns):
            masks = [mask & (column == value) for mask in masks for value in distinct(column[mask])]
        return masks

    def varying(self, among: Any = slice(None)) -> list[str]:
        """The fixed settings in which some of these rows differ."""
        return [name for name in self.fixed if len(distinct(self.rows[name][among])) > 1]

    def shared(self) -> list[str]:
        """The fixed settings in which all rows agree."""
        return [name for name in self.fixed if name not in self.varying()]

    def label(self, ax: Axes, mask: Any, columns: Sequence[str]) -> str:
        """These settings of a group of rows, in words."""
        row = self.rows[mask][0]
        words = {"ring": ring_label(row["ring"], ax), "snr_db": f"{row['snr_db']:g} dB"}
        return ", ".join(words.get(name) or counted(row[name], name[:-1]) for name in columns)

    def draw(self, ax: Axes, quantity: Quantity, among: Any = None) -> list[Line2D]:
        """Draw all the rows, or a mask of them. Each setting in them has its own dashes."""
        among = np.full(len(self.rows), True) if among is None else among
        varying = self.varying(among)
        if len(groups := self.groups(varying, among)) > len(DASHES):
            raise CnfGeomError(
                f"one ax holds {len(DASHES)} settings, not {len(groups)}; leave ax out"
            )
        draw_one = self._draw_means if quantity.shares is None else self._draw_distribution
        curves = []
        for place, group in enumerate(groups):
            for name, look in self.looks.items():
                look = {"label": as_text(name, ax), **look}
                look |= {"linestyle": DASHES[place]} if varying else {}
                look |= {"label": "_again"} if place else {}
                curves += draw_one(ax, quantity, group & (self.rows[self.curve] == name), look)
        for group, dashes in zip(groups if varying else (), DASHES, strict=False):
            ax.plot([], [], color=ink(ax), linestyle=dashes, label=self.label(ax, group, varying))
        if quantity.shares is None:
            _set_x_axis(ax, self.along, distinct(self.rows[self.along][among]))
            _set_y_axis(ax, quantity, self.rows[quantity.name][among])
        else:
            last = self.rows[self.along] == self.rows[self.along].max()
            label = f"{quantity.label}, {self.label(ax, last, [self.along])}"
            ax.set(xlabel=label, ylabel="cumulative distribution", ylim=(0, 1))
        if quantity.note:
            ax.annotate(
                quantity.note, (0, 1), (5, -5), "axes fraction", "offset points", va="top",
                color=ink(ax), fontsize=0.85 * font_size(ax),
            )  # fmt: skip
        if not follows_rcparams(ax):
            ax.grid(True)
        return curves

    def _draw_means(self, ax: Axes, quantity: Quantity, mask: Any, look: Any) -> list[Line2D]:
        rows = self.rows[mask]
        curves = ax.plot(rows[self.along], rows[quantity.name], **look)
        if self.interval:
            # Bands that lie on one another are paler, or they would add up to a dark one.
            alpha = _BAND_ALPHA / max(self._curves_in_band(rows, quantity), 1)
            _draw_interval(ax, rows[self.along], rows, quantity, curves[0].get_color(), alpha)
        return curves

    def _curves_in_band(self, rows: Any, quantity: Quantity) -> float:
        """How many curves are within the interval of these rows, on average."""
        value, low, high = quantity.columns
        inside = (rows[low][:, None] <= self.rows[value]) & (
            self.rows[value] <= rows[high][:, None]
        )
        for name in (self.along, *self.fixed):
            inside &= rows[name][:, None] == self.rows[name]
        return float(inside.sum() / max(len(rows), 1))

    def _draw_distribution(self, ax: Axes, quantity: Any, mask: Any, look: Any) -> list[Line2D]:
        """The distribution at the last point of the curve."""
        shares = quantity.shares[mask][-1]
        end = np.searchsorted(shares, _DISTRIBUTION_END) + 2
        levels = _DISTRIBUTION_MARKS + 0.04 * (len(ax.lines) % 5)  # so that markers do not meet
        marks = np.searchsorted(shares[: end - 1], levels).clip(max=len(shares) - 1).tolist()
        return ax.plot(RATE_EDGES[:end], shares[:end], **{"markevery": marks, **look})


def _draw_panels(
    figure: Figure | None,
    curves: StudyCurves,
    quantities: Sequence[Quantity],
    settings: Mapping[str, Any],
    legend: bool,
) -> Figure:
    """A set of panels for each setting but the ring."""
    titled = [name for name in curves.varying() if name != "ring"]
    groups = curves.groups(titled)
    if len(groups) > _MOST_GROUPS or len(distinct(curves.rows.ring)) > len(DASHES):
        raise CnfGeomError(
            f"a plot holds {_MOST_GROUPS} sets of panels and {len(DASHES)} rings; "
            "save the numbers instead"
        )
    panels = [(group, quantity) for group in groups for quantity in quantities]
    columns, size = (
        (3, _NARROW_PANEL) if len(quantities) % 3 == 0 else (min(len(panels), 2), _PANEL)
    )
    lines = math.ceil(len(panels) / columns)
    figure, grid = panel_grid(figure, lines, columns, size, gridspec_kw={"wspace": _PANEL_GAP})
    for ax, (group, quantity) in zip(grid.flat, panels, strict=False):
        take_turns(ax, curves.draw(ax, quantity, group))
        if titled:
            ax.set_title(curves.label(ax, group, titled))
    for ax in grid.flat[len(panels) :]:
        ax.remove()
    first = grid[0, 0]
    shared = curves.label(first, groups[0], curves.shared())
    title = figure.suptitle(
        ", ".join(filter(None, [shared, as_text(trials_label(settings), first)]))
    )
    shrink_to_fit(title, figure.get_figwidth() - 0.1)
    if legend and len(panels) == 1:
        add_legend(first)
    elif legend:
        add_figure_legend(figure, legend_entries(figure.axes))
    return figure


def _quantities(rows: Any, display: Display, names: Sequence[str]) -> list[Quantity]:
    known = {
        quantity.name: quantity
        for quantity in display.quantities
        if quantity.name in rows.dtype.names or quantity.shares is not None
    }
    for name in names:
        if not isinstance(name, str) or name not in known:
            if name == "outage":
                raise CnfGeomError("outage needs a target rate: pass outage=BITS to the study")
            raise CnfGeomError(f"cannot plot {quoted(name)}: use one of {', '.join(known)}")
    return [known[name] for name in names]


def _draw_interval(
    ax: Axes, x: Any, rows: Any, quantity: Quantity, color: Any, alpha: float
) -> None:
    value, low, high = (rows[name] for name in quantity.columns)
    if not value.any():
        return  # the bound for "none seen" would be the same band under every exact method
    limits, in_view = ax.dataLim.frozen(), low
    if quantity.scale == "log":
        # A logarithmic axis has no 0, and a band that reaches far down may run off it.
        low, in_view, high = (
            np.where(value > 0, end, np.nan)
            for end in (np.maximum(low, 1e-9 * value), np.maximum(low, value / 5), high)
        )
    if len(x) > 1:
        ax.fill_between(x, low, high, color=color, alpha=alpha, linewidth=0)
    else:
        ax.vlines(x, low, high, color=color, linewidth=0.7)
    ax.dataLim = limits
    ax.update_datalim(np.column_stack([np.tile(x, 2), np.append(in_view, high)]))


def _set_x_axis(ax: Axes, along: str, places: Sequence[float]) -> None:
    ax.set_xlabel("SNR (dB)" if along == "snr_db" else along)
    if along != "snr_db":
        steps = np.diff(places)
        if places[-1] >= _LOGARITHMIC_SPAN * places[0] and steps[-1] > steps[0]:
            ax.set_xscale("log", base=2)
            ax.xaxis.set_major_formatter(ScalarFormatter())
            ax.xaxis.set_minor_locator(NullLocator())
        elif len(places) > _MOST_TICKS:
            ax.locator_params("x", integer=True)
    if len(places) <= _MOST_TICKS:
        ax.set_xticks(places)


def _set_y_axis(ax: Axes, quantity: Quantity, values: Any) -> None:
    ax.set_ylabel(as_text(quantity.label, ax))
    if quantity.scale == "log" and (values > 0).any():
        ax.set_yscale("log", nonpositive="mask")
        if np.ptp(np.log10(ax.get_ylim())) < 2:
            # So short an axis needs labels between the powers of ten, but has no room for many.
            ax.yaxis.set_minor_locator(LogLocator(subs=(2, 5)))
            ax.yaxis.set_minor_formatter(LogFormatterSciNotation(minor_thresholds=(np.inf, np.inf)))
    if quantity.scale == "percent":
        ax.yaxis.set_major_formatter(PercentFormatter(1))
        ax.locator_params("y", steps=[1, 2, 5, 10])
        if not values.any():
            ax.set_ylim(-0.0005, 0.01)  # the usual limits would show negative shares
