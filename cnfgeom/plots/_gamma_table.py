"""Draw the paper's γ_thre against the measured one."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cnfgeom._errors import CnfGeomError
from cnfgeom.plots._curves import distinct, ring_label
from cnfgeom.plots._style import BLUE, GREEN, GREY, INK, ORANGE, PAGE_WIDTH, RED, style
from cnfgeom.studies._entries import range_coverage

_MOST_PANELS, _MOST_COLUMNS = 40, 5


@style()
def plot_gamma_table(figure: Figure, rows: Any) -> Figure:
    panels = distinct(rows[["ring", "users"]])
    if len(panels) > _MOST_PANELS:
        raise CnfGeomError(
            f"a plot holds {_MOST_PANELS} pairs of ring and users, not {len(panels)}"
        )
    columns = min(len(distinct(rows.users)) if len(panels) > 3 else len(panels), _MOST_COLUMNS)
    lines = math.ceil(len(panels) / columns)
    width = min(PAGE_WIDTH, 2.2 + 2 * columns)
    figure.set_size_inches(width, 1.1 + 1.7 * lines)
    grid = figure.subplots(lines, columns, sharex=True, sharey=True, squeeze=False)
    for ax, (ring, users) in zip(grid.flat, panels, strict=False):
        _draw_panel(ax, rows[(rows.ring == ring) & (rows.users == users)])
        ax.set_title(f"{ring_label(ring)}, $L$ = {users}")
    for ax in grid.flat[len(panels) :]:
        ax.remove()
    for ax in grid.flat[max(len(panels) - columns, 0) : len(panels)]:
        ax.set_xlabel("SNR (dB)")
        ax.tick_params(labelbottom=True)
    for ax in grid[:, 0]:
        ax.set_ylabel(r"$\gamma_\mathrm{thre}$")
    top = np.nanmax([rows.limit, rows.minimum, rows.minimum_multi_user])
    grid[0, 0].set_ylim(-0.02, top + 0.05)
    entries: dict[str, Any] = {}
    for ax in figure.axes:
        handles, labels = ax.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    labels = sorted(entries, key=lambda label: (label.startswith("high"), label))
    handles = [entries[label] for label in labels]
    figure.legend(handles, labels, loc="outside lower center", ncols=3 if width > 6 else 2)
    figure.suptitle(
        f"The least $\\gamma$ of 1,000 optimal cells, from {rows.trials[0]:,} channels an entry"
    )
    return figure


def _draw_panel(ax: Axes, rows: Any) -> None:
    ax.grid(True)
    look: dict[str, Any]
    for name, color, marker, label in [
        ("minimum", BLUE, "o", f"measured (median, {range_coverage(rows.trials[0]):.0%} range)"),
        ("minimum_multi_user", GREEN, "^", "measured without single users"),
    ]:
        value, low, high = (rows[name + end] for end in ("", "_low", "_high"))
        # Where hardly any optimum has two users, the range has no upper end.
        shown = np.where(high < 1, value, np.nan)
        bars = [shown - low, high - shown]
        look = {"color": color, "marker": marker, "markersize": 2.5, "linewidth": 0.9}
        shift = 0.008 * np.ptp(rows.snr_db) * (-1 if name == "minimum" else 1)
        ax.errorbar(rows.snr_db + shift, shown, bars, elinewidth=0.7, label=label, **look)
    ax.axhline(rows.limit[0], color=GREY, linestyle=":", label="high-SNR limit")
    for verdict in distinct(rows.verdict[~np.isnan(rows.paper)]):
        these = rows[rows.verdict == verdict]
        look = {"marker": "s", "color": INK, "markerfacecolor": "none", "markersize": 5}
        if verdict.startswith("too"):
            look |= {"marker": "x" if verdict == "too high" else "+", "color": RED}
        elif verdict == "doubtful":
            look |= {"marker": "D", "color": ORANGE, "markersize": 4}
        label = f"paper: {verdict}" if verdict else "paper"
        ax.plot(these.snr_db, these.paper, linestyle="", zorder=3, label=label, **look)
