"""Draw a comparison of methods: a panel against SNR for each quantity."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from cnfgeom._errors import CnfGeomError, quoted
from cnfgeom.plots._curves import distinct, method_look, ring_label
from cnfgeom.plots._style import DASHES, INK, PAGE_WIDTH, style

LABELS = {
    "rate": "mean rate (bits per channel use)",
    "miss": "optima missed",
    "loss": "mean rate loss (bits)",
    "candidates": "mean candidates",
    "flops": "mean flops",
    "seconds": "mean time on one core (s)",
}
_COSTS = ("candidates", "flops", "seconds")
_MOST_GROUPS = 16


@style()
def plot_comparison(figure: Figure, rows: Any, quantities: Sequence[str] = ()) -> Figure:
    quantities = quantities or ("rate", "miss", "flops", "seconds")
    for quantity in quantities:
        if not isinstance(quantity, str) or quantity not in LABELS:
            raise CnfGeomError(f"cannot plot {quoted(quantity)}: use one of {', '.join(LABELS)}")
    over_users = len(distinct(rows.snr_db)) < len(distinct(rows.users))
    along, apart = ("users", "snr_db") if over_users else ("snr_db", "users")
    groups, rings = distinct(rows[apart]), distinct(rows.ring)
    if len(groups) > _MOST_GROUPS or len(rings) > len(DASHES):
        raise CnfGeomError(
            f"a plot holds {_MOST_GROUPS} sets of panels and {len(DASHES)} rings; "
            "save the numbers instead"
        )
    panels = [(group, quantity) for group in groups for quantity in quantities]
    columns = min(len(panels), 2)
    lines = math.ceil(len(panels) / columns)
    figure.set_size_inches(PAGE_WIDTH if columns > 1 else 4.6, 0.7 + 2.3 * lines)
    for place, (group, quantity) in enumerate(panels, 1):
        ax = figure.add_subplot(lines, columns, place)
        draw_methods(ax, rows[rows[apart] == group], quantity, along)
        setting = f"{group:g} dB" if over_users else f"$L$ = {group}"
        if len(groups) > 1:
            ax.set_title(setting)
        ax.set_xlabel("users" if over_users else "SNR (dB)")
    shared = [ring_label(rings[0])] * (len(rings) == 1) + [setting] * (len(groups) == 1)
    trials = int(rows.trials.max())
    figure.suptitle(", ".join([*shared, f"{trials:,} channel{'s' * (trials > 1)}"]))
    handles = legend_handles(distinct(rows.method), rings if len(rings) > 1 else [])
    figure.legend(handles=handles, loc="outside lower center", ncols=7 if columns > 1 else 4)
    return figure


def draw_methods(ax: Axes, rows: Any, quantity: str, along: str = "snr_db") -> None:
    """A curve for each method and ring, in a band that is its confidence interval."""
    for ring, dashes in zip(distinct(rows.ring), DASHES, strict=False):
        for method in distinct(rows.method):
            these, look = rows[(rows.ring == ring) & (rows.method == method)], method_look(method)
            x, value = these[along], these[quantity]
            low, high = these[f"{quantity}_low"], these[f"{quantity}_high"]
            ax.plot(x, value, linestyle=dashes, **look)
            if method == "optimal" and quantity in ("miss", "loss"):
                continue
            if quantity in _COSTS:
                low = np.maximum(low, value / 3)  # a logarithmic axis has no 0
            if len(x) > 1:
                ax.fill_between(x, low, high, color=look["color"], alpha=0.15, linewidth=0)
            else:
                ax.vlines(x, low, high, color=look["color"], linewidth=0.7)
    if quantity in _COSTS:
        ax.set_yscale("log")
    if quantity == "miss":
        ax.yaxis.set_major_formatter(lambda share, _: f"{100 * share:g}%")
    if len(places := distinct(rows[along])) <= 9:
        ax.set_xticks(places)
    ax.set_ylabel(LABELS[quantity])
    ax.grid(True)


def legend_handles(methods: Sequence[str], rings: Sequence[str]) -> list[Line2D]:
    handles = [Line2D([], [], label=method, **method_look(method)) for method in methods]
    for ring, dashes in zip(rings, DASHES, strict=False):
        look: dict[str, Any] = {"color": INK, "linewidth": 0.9, "linestyle": dashes}
        handles.append(Line2D([], [], label=ring_label(ring), **look))
    return handles
