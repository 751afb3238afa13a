"""The paper's Figs. 6 to 10, from the rows of their runs."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from cnfgeom.plots._curves import curve_looks, distinct, take_turns
from cnfgeom.plots._figure import journal_style, new_figure
from cnfgeom.plots._labels import ring_label
from cnfgeom.plots._study import StudyCurves
from cnfgeom.plots._style import BLUE, GREEN, INK, RED
from cnfgeom.search._thresholds import Thresholds
from cnfgeom.studies._compare import FLOPS, LOSS, RATE

# The paper's colours, and the γ_thre that its text reads off Fig. 6 at 40 dB.
_SNR_COLORS = {20: BLUE, 30: RED, 40: GREEN}
_GAMMA_AT_40_DB = 0.47
_LEAST_LOSS = 1e-5
_CURVES = {"linewidth": 0.9, "markersize": 4.2, "markeredgewidth": 0.8}


@journal_style()
def study_figure(number: int, rows: Any) -> Figure:
    if number == 6:
        return _widths(rows)
    return _rates(rows) if number < 9 else _flops(rows)


def _widths(rows: Any) -> Figure:
    figure = new_figure(2.9)
    ax = figure.subplots()
    for snr_db, color in _SNR_COLORS.items():
        for cells, dashes in (("optimal", "-"), ("random", "--")):
            curve = rows[(rows.cells == cells) & (rows.snr_db == snr_db)]
            ax.plot(curve.gamma, curve.share_below, color=color, linestyle=dashes)
        gamma = _GAMMA_AT_40_DB if snr_db == 40 else Thresholds.paper().lookup(5, snr_db) or 0
        share = float(np.interp(gamma, curve.gamma, curve.share_below))
        ax.plot([gamma, gamma], [0, share], ":", color=color, linewidth=0.8)
        ax.plot(gamma, share, "o", color=color)
        ax.annotate(
            f"{share:.0%}", (gamma, share), (-2, 3), textcoords="offset points", ha="right",
            fontsize=8, color=color,
        )  # fmt: skip
    keys: dict[str, Any] = {f"{db} dB": {"color": color} for db, color in _SNR_COLORS.items()}
    keys[r"$\gamma_\mathrm{opt}$"] = {}
    keys[r"$\gamma_\mathrm{rand}$"] = {"linestyle": "--"}
    keys[r"$\gamma_\mathrm{thre}$"] = {"linestyle": ":", "marker": "o", "markersize": 3.5}
    handles = [
        Line2D([], [], label=label, **{"color": INK, "linewidth": 1.1, **look})
        for label, look in keys.items()
    ]
    _add_legend(ax, "lower right", handles=handles)
    ax.set(xlim=(0, 1), ylim=(0, 1.06), xlabel=r"$\gamma$", ylabel="cumulative distribution")
    ax.set_title(f"5 users, {ring_label('gaussian', ax)}, {_channels(rows)}")
    ax.grid(True)
    return figure


def _rates(rows: Any) -> Figure:
    """The paper's picture, and under it the gaps to the optimum, which it is too coarse to show."""
    optimal, rows = rows[rows.method == "optimal"], rows[rows.method != "optimal"].copy()
    # On all the channels this is the plain mean. Where 0.1.0 stored fewer, it is far less noisy.
    best = {(row.ring, row.snr_db): row.rate for row in optimal}
    rows["rate"] = [best.get((row.ring, row.snr_db), np.nan) - row.loss for row in rows]
    rows.loss[rows.loss == 0] = np.nan
    figure, looks = new_figure(4.5), curve_looks(distinct(rows.method), _CURVES)
    top, bottom = figure.subplots(2, sharex=True, height_ratios=(7, 4))
    curves = StudyCurves(rows, "method", looks, interval=False)
    rates, losses = curves.draw(top, RATE), curves.draw(bottom, LOSS)
    for place, curve in enumerate(rates):
        # Where curves coincide, the first, which is exact, is the one that shows.
        curve.set_zorder(3 - place % len(looks) / len(looks))
    top.set(xlabel="", ylabel="mean rate (bits per channel use)")
    top.set_title(f"{rows.users[0]} users, {_channels(rows)}")
    bottom.set_yscale("log")
    bottom.set_ylim(min(_LEAST_LOSS, np.nanmin(rows.loss, initial=1) / 2), 1)
    take_turns(top, rates)
    take_turns(bottom, losses)
    _add_legend(top, "upper left")
    return figure


def _flops(rows: Any) -> Figure:
    rows = rows[rows.method != "optimal"]
    figure = new_figure(3.0)
    ax = figure.subplots()
    curves = StudyCurves(rows, "method", curve_looks(distinct(rows.method), _CURVES))
    take_turns(ax, curves.draw(ax, FLOPS))
    _add_legend(ax, "upper left")
    ax.set_title(f"{rows.users[0]} users, {ring_label(rows.ring[0], ax)}, {_channels(rows)}")
    return figure


def _add_legend(ax: Axes, place: Any, **options: Any) -> None:
    ax.legend(loc=place, frameon=True, framealpha=1, edgecolor="none", borderpad=0.2, **options)


def _channels(rows: Any) -> str:
    """Numbers stored by release 0.1.0 have fewer channels where a method was slow."""
    least, most = rows.trials.min(), rows.trials.max()
    return f"{least:,} to " * int(least < most) + f"{most:,} channels"
