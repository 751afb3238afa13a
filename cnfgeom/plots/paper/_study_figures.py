"""The paper's Figs. 6 to 10, from the rows of their runs."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from cnfgeom.plots._comparison import LABELS, draw_methods, legend_handles
from cnfgeom.plots._curves import distinct, method_look, ring_label
from cnfgeom.plots._style import BLUE, DASHES, GREEN, INK, RED, new_figure, style
from cnfgeom.search._thresholds import Thresholds

# The paper's colours, and the γ_thre that its text reads off Fig. 6 at 40 dB.
_SNR_COLORS = {20: BLUE, 30: RED, 40: GREEN}
_GAMMA_AT_40_DB = 0.47
_NOTE_SIZE = 6.5
_LEAST_LOSS = 1e-5
_LINEAR_NOTE = "linear-printed: Algorithm 2 with the paper's table. linear: mended, with our table."


@style()
def study_figure(number: int, rows: Any) -> Figure:
    if number == 6:
        return _widths(rows)
    return _rates(rows) if number < 9 else _flops(rows)


def _widths(rows: Any) -> Figure:
    figure = new_figure(3.1)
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
            f"{share:.0%}",
            (gamma, share),
            (-2, 3),
            textcoords="offset points",
            ha="right",
            size=8,
            color=color,
        )
    handles = [Line2D([], [], color=color, label=f"{db} dB") for db, color in _SNR_COLORS.items()]
    handles += [
        Line2D([], [], color=INK, label=r"$\gamma_\mathrm{opt}$"),
        Line2D([], [], color=INK, linestyle="--", label=r"$\gamma_\mathrm{rand}$"),
    ]
    _add_legend(ax, handles, "lower right")
    ax.set(xlim=(0, 1), ylim=(0, 1.06), xlabel=r"$\gamma$", ylabel="cumulative distribution")
    ax.set_title(f"5 users, {ring_label('gaussian')}, {rows.trials.max():,} channels")
    ax.grid(True)
    notes = [
        r"Dots: the share of all cells that are narrower than the paper's $\gamma_\mathrm{thre}$."
    ]
    if fewer := _fewer(rows[rows.cells == "random"], rows.trials.max()):
        notes.append(rf"Fewer channels for $\gamma_\mathrm{{rand}}$: {fewer}.")
    _add_notes(figure, notes)
    return figure


def _rates(rows: Any) -> Figure:
    optimal, rows = rows[rows.method == "optimal"], rows[rows.method != "optimal"]
    figure = new_figure(5.0)
    top, bottom = figure.subplots(2, sharex=True, height_ratios=(2, 1))
    for ring, dashes in zip(distinct(rows.ring), DASHES, strict=False):
        # Where curves coincide, the optimal one is drawn last and so is the one that shows.
        for method in reversed(distinct(rows.method)):
            these = rows[(rows.ring == ring) & (rows.method == method)]
            look = method_look(method) | {"linestyle": dashes}
            # With all of the channels this is the plain mean. With fewer it is far less noisy.
            top.plot(these.snr_db, optimal.rate[optimal.ring == ring] - these.loss, **look)
            bottom.plot(these.snr_db, np.where(these.loss > 0, these.loss, np.nan), **look)
    _add_legend(top, legend_handles(distinct(rows.method), distinct(rows.ring)), "upper left")
    top.set_ylabel(LABELS["rate"])
    bottom.set(yscale="log", ylabel=LABELS["loss"], xlabel="SNR (dB)")
    bottom.set_ylim(min(_LEAST_LOSS, bottom.get_ylim()[0]), 1)
    for ax in (top, bottom):
        ax.grid(True)
    _add_title(top, rows, "")
    notes = [
        _LINEAR_NOTE,
        "Lower panel: the gap to the optimum, with no marker where none was missed.",
    ]
    if fewer := _fewer_notes(rows):
        notes += [*fewer, "There, the rate is the optimum's on all channels, less the mean loss."]
    _add_notes(figure, notes)
    return figure


def _flops(rows: Any) -> Figure:
    rows = rows[rows.method != "optimal"]
    figure = new_figure(3.5)
    ax = figure.subplots()
    draw_methods(ax, rows, "flops")
    _add_legend(ax, legend_handles(distinct(rows.method), []), "upper left")
    ax.set_xlabel("SNR (dB)")
    _add_title(ax, rows, f"{ring_label(rows.ring[0])}, ")
    notes = [
        _LINEAR_NOTE,
        "At 0 dB the paper's table has no step, so linear-printed is exhaustive.",
    ]
    _add_notes(figure, notes + _fewer_notes(rows))
    return figure


def _add_legend(ax: Axes, handles: list[Line2D], place: Any) -> None:
    ax.legend(
        handles=handles, loc=place, frameon=True, framealpha=1, edgecolor="none", borderpad=0.2
    )


def _add_title(ax: Axes, rows: Any, ring: str) -> None:
    ax.set_title(f"{rows.users[0]} users, {ring}{rows.trials.max():,} channels")


def _fewer_notes(rows: Any) -> list[str]:
    """A line for each method that ran on fewer channels somewhere."""
    most = rows.trials.max()
    lines = [
        f"    {method}: {fewer}"
        for method in distinct(rows.method)
        if (fewer := _fewer(rows[rows.method == method], most))
    ]
    return ["Fewer channels where a method is slow:", *lines] if lines else []


def _fewer(rows: Any, most: int) -> str:
    counts = {snr_db: rows.trials[rows.snr_db == snr_db].min() for snr_db in distinct(rows.snr_db)}
    return ", ".join(f"{n:,} at {snr_db:g} dB" for snr_db, n in counts.items() if n < most)


def _add_notes(figure: Figure, notes: list[str]) -> None:
    figure.supxlabel("\n".join(notes), x=0.02, ha="left", fontsize=_NOTE_SIZE, linespacing=1.3)
