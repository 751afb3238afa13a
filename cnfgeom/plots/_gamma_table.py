"""Draw the paper's γ_thre against the measured one."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.textpath import TextPath

from cnfgeom._errors import CnfGeomError
from cnfgeom.plots._curves import (
    add_figure_legend,
    distinct,
    given_looks,
    legend_entries,
    panel_grid,
)
from cnfgeom.plots._figure import PAGE_WIDTH, check_axes, journal_style, new_figure, users_style
from cnfgeom.plots._labels import as_text, ring_label, shrink_to_fit
from cnfgeom.plots._legend import add_legend
from cnfgeom.plots._style import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    RED,
    follows_rcparams,
    ink,
    users_setting,
)
from cnfgeom.studies._entries import PAPER_DRAWS, range_coverage
from cnfgeom.studies._result import trials_label

_MOST_PANELS, _MOST_COLUMNS = 40, 5
_PANEL = (10.5, 14)  # in font sizes
# The measured curves, by their columns.
_CURVES = {
    "minimum": ("measured", BLUE, "."),
    "minimum_multi_user": ("without single users", GREEN, "^"),
    "median_gamma": (r"median $\gamma$", BLUE, "."),
}
# Not the marker "$?$", which would use the parser of formulas that all threads share.
_GLYPH = TextPath((0, 0), "?", 10, FontProperties(family=["DejaVu Sans"], weight="normal"))
# The paper's values, by their verdicts. None is the colour of the axes' text.
_VERDICTS: dict[str, tuple[Any, str | None]] = {
    "consistent": ("s", None),
    "doubtful": ("D", ORANGE),
    "too high": ("x", RED),
    "too low": ("+", RED),
    "undecided": (
        Path(_GLYPH.vertices - _GLYPH.get_extents().get_points().mean(axis=0), _GLYPH.codes),
        GREY,
    ),
    "": ("_", None),
}

Looks = Mapping[str, Mapping[str, Any]]


@users_style()
def draw_gamma_table(
    rows: Any,
    settings: Mapping[str, Any],
    ax: Axes | None = None,
    *,
    legend: bool = True,
    **options: Any,
) -> Figure | Axes:
    """`GammaTable.plot`: on the axes given, or a panel for each ring and L in a pyplot figure."""
    check_axes(ax)
    looks = given_looks(list(_CURVES), options)
    if ax is None:
        return _draw_panels(None, rows, settings, looks, legend)
    if (panels := len(distinct(rows[["ring", "users"]]))) > 1:
        raise CnfGeomError(
            f"ax holds one ring and one number of users, and this table has {panels} such pairs; "
            "leave ax out"
        )
    _draw_panel(ax, rows, looks)
    ax.set(xlabel="SNR (dB)", ylabel=r"$\gamma_\mathrm{thre}$", ylim=_limits(rows))
    if legend:
        add_legend(ax)
    return ax


@journal_style()
def gamma_table_figure(rows: Any, settings: Mapping[str, Any]) -> Figure:
    """The picture that ``cnfgeom table`` writes."""
    width = min(PAGE_WIDTH, 2.2 + 2 * len(distinct(rows[["ring", "users"]])))
    return _draw_panels(new_figure(3, width), rows, settings, {}, True)


def _draw_panels(
    figure: Figure | None, rows: Any, settings: Mapping[str, Any], looks: Looks, legend: bool
) -> Figure:
    panels = distinct(rows[["ring", "users"]])
    if len(panels) > _MOST_PANELS:
        raise CnfGeomError(
            f"a plot holds {_MOST_PANELS} pairs of ring and users, not {len(panels)}"
        )
    columns = min(len(distinct(rows.users)) if len(panels) > 3 else len(panels), _MOST_COLUMNS)
    lines = math.ceil(len(panels) / columns)
    figure, grid = panel_grid(figure, lines, columns, _PANEL, sharex=True, sharey=True)
    for ax, (ring, users) in zip(grid.flat, panels, strict=False):
        _draw_panel(ax, rows[(rows.ring == ring) & (rows.users == users)], looks)
        ax.set_title(f"{ring_label(ring, ax)}, $L$ = {users}")
    for ax in grid.flat[len(panels) :]:
        ax.remove()
    for ax in grid.flat[max(len(panels) - columns, 0) : len(panels)]:
        ax.set_xlabel("SNR (dB)")
        ax.tick_params(labelbottom=True)
    for ax in grid[:, 0]:
        ax.set_ylabel(r"$\gamma_\mathrm{thre}$")
    grid[0, 0].set_ylim(_limits(rows))
    if legend:
        entries = legend_entries(figure.axes)
        order = sorted(entries, key=lambda label: (label.startswith("paper"), label[0] == "h"))
        add_figure_legend(figure, {label: entries[label] for label in order})
    trials = int(rows.trials[0])
    channels = as_text(f"{trials_label(settings)} per entry", grid[0, 0])
    heading = f"{channels}: too few to estimate the least $\\gamma$"
    if trials >= PAPER_DRAWS:
        coverage = as_text(f"{range_coverage(trials):.0%}", grid[0, 0])
        heading = (
            f"The least $\\gamma$ of {PAPER_DRAWS:,} optimal cells: median and {coverage} range, "
            f"from {channels}"
        )
    title = figure.suptitle(
        heading if figure.get_figwidth() > 6.8 else heading.replace(": ", ":\n")
    )
    shrink_to_fit(title, figure.get_figwidth() - 0.1)
    return figure


def _draw_panel(ax: Axes, rows: Any, looks: Looks) -> None:
    if not follows_rcparams(ax):
        ax.grid(True)
    for place, column in enumerate(_measured(rows)):
        label, color, shape = _CURVES[column]
        look = {"label": label, "marker": shape, "markerfacecolor": "none", **looks.get(column, {})}
        if users_setting(ax, "axes.prop_cycle") is None:
            look = {"color": color, **look}
        if column == "median_gamma":
            ax.plot(rows.snr_db, rows[column], **look)
            continue
        value, low, high = (rows[column + end] for end in ("", "_low", "_high"))
        # Where hardly any optimum has two users, the range has no upper end.
        shown = high < 1
        x = rows.snr_db + 0.016 * np.ptp(rows.snr_db) * (place - 0.5)
        (curve,) = ax.plot(x, np.where(shown, value, np.nan), **look)
        width = 0.7 * curve.get_linewidth()
        ax.vlines(x[shown], low[shown], high[shown], color=curve.get_color(), linewidth=width)
    ax.axhline(rows.limit[0], color=GREY, linestyle=":", linewidth=1, label="high-SNR limit")
    for verdict, (marker, shade) in _VERDICTS.items():
        if len(these := rows[(rows.verdict == verdict) & ~np.isnan(rows.paper)]):
            (marks,) = ax.plot(
                these.snr_db, these.paper, linestyle="", marker=marker, color=shade or ink(ax),
                markerfacecolor="none", zorder=3, label=f"paper: {verdict}" if verdict else "paper",
            )  # fmt: skip
            marks.set_markersize(max(marks.get_markersize(), 7 if verdict == "undecided" else 5))


def _measured(rows: Any) -> list[str]:
    """Too few channels say nothing of the least γ of 1,000; they do give the median."""
    return ["minimum", "minimum_multi_user"] if rows.trials[0] >= PAPER_DRAWS else ["median_gamma"]


def _limits(rows: Any) -> tuple[float, float]:
    return -0.02, np.nanmax([rows[column] for column in ("limit", *_measured(rows))]) + 0.05
