"""A `GammaTable` in short: a grid shaped like the paper's Table Θ, and what follows from it."""

import collections
import html
import itertools
import math
import os
import textwrap
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from cnfgeom.diagnosis._pasting import explain_command
from cnfgeom.model._rings import get_ring
from cnfgeom.model._sources import channels_label
from cnfgeom.runtime._tables import Rows, Table, digits, html_tables, percent, text_tables
from cnfgeom.search._choice import counted
from cnfgeom.search._method import get_method
from cnfgeom.studies._entries import PAPER_DRAWS
from cnfgeom.studies._narrowest import NarrowestCell

_WIDTH = 80
_MARKERS = {"too high": ">", "too low": "<", "doubtful": "~", "consistent": "=", "undecided": "?"}
# A step is called safe if ``linear`` misses at most this share of optima with it.
_SAFE = 0.001
# `explain` keeps every sample of the linear search, which at a very high SNR are too many.
_QUICK_SECONDS = 0.01


class Verdict(NamedTuple):
    grids: list[Table]
    paragraphs: list[str]
    narrowest: NarrowestCell

    def text(self) -> str:
        paragraphs = [
            textwrap.fill(paragraph, _WIDTH, break_on_hyphens=False)
            for paragraph in self.paragraphs
        ]
        # The shells of Windows do not continue a line at a backslash.
        command = self._command(None if os.name == "nt" else _WIDTH)
        return "\n\n".join([text_tables(self.grids), *paragraphs]) + f"\n{command}"

    def html(self) -> str:
        paragraphs = "".join(f"<p>{html.escape(paragraph)}</p>" for paragraph in self.paragraphs)
        command = f"<p><code>{html.escape(self._command(None))}</code></p>"
        return html_tables(self.grids) + paragraphs + command

    def _command(self, width: int | None) -> str:
        cell = self.narrowest
        seconds = get_method("linear").cost(len(cell.h), cell.snr_db, cell.ring)
        method = "linear" if seconds < _QUICK_SECONDS else "optimal"
        settings = {"snr_db": cell.snr_db, "ring": cell.ring.name, "method": method}
        return explain_command(cell.channel, settings, width)


def table_verdict(rows: Rows, settings: Mapping[str, Any], narrowest: NarrowestCell) -> Verdict:
    in_paper, with_default = rows[~np.isnan(rows.paper)], rows[~np.isnan(rows.default_gamma)]
    paragraphs = []
    if len(in_paper):
        paragraphs += [_is_it_the_minimum(in_paper, settings), _is_it_safe(in_paper)]
    if len(with_default):
        paragraphs.append(_is_the_default_safe(with_default))
    among = f" in the first {narrowest.trials:,} channels" * (narrowest.trials < settings["trials"])
    place = _place(narrowest.ring, len(narrowest.h), narrowest.snr_db)
    paragraphs.append(
        f"The narrowest cell found{among} has γ = {digits(narrowest.gamma)} ({place}). To see it:"
    )
    return Verdict(_grids(rows, settings), paragraphs, narrowest)


def _grids(rows: Any, settings: Mapping[str, Any]) -> list[Table]:
    """SNRs across, rings and users down. SNRs that do not fit go to a further grid."""
    trials, levels = settings["trials"], settings["snr_db"]
    grids, first = [], 0
    while first < len(levels):
        count = 1
        while first + count < len(levels) and _fits(_grid(rows, levels[first : first + count + 1])):
            count += 1
        grids.append(_grid(rows, levels[first : first + count]))
        first += count

    if trials < PAPER_DRAWS:
        notes = ["measured: the least γ seen; the paper's statistic needs 1,000 trials"]
    else:
        notes = ["measured: the least γ of 1,000 optimal cells (the median of that statistic)"]
    verdicts = [f"{mark} {name}" for name, mark in _MARKERS.items() if name in rows.verdict]
    notes += [f"paper: {'   '.join(verdicts)}"] * bool(verdicts)
    title = f"γ_thre from {trials:,} {channels_label(settings, trials)} per entry"
    grids[0] = grids[0]._replace(title=textwrap.fill(title, _WIDTH))
    grids[-1] = grids[-1]._replace(notes=notes)
    return grids


def _grid(rows: Any, levels: list[float]) -> Table:
    lines = []
    shown = rows[np.isin(rows.snr_db, levels)]
    for (ring, users), group in itertools.groupby(shown, lambda row: (row.ring, row.users)):
        entries, place = list(group), [str(get_ring(ring)), str(users)]
        if not all(math.isnan(row.paper) for row in entries):
            papers = [f"{_gamma(row.paper)} {_MARKERS.get(row.verdict, '')}" for row in entries]
            lines.append([*place, "paper", *map(str.strip, papers)])
            place = ["", ""]
        lines.append([*place, "measured", *(_gamma(row.minimum) for row in entries)])
    return Table("", ["ring", "users", "", *(f"{level:g} dB" for level in levels)], lines)


def _fits(grid: Table) -> bool:
    widths = [max(map(len, column)) for column in zip(grid.header, *grid.rows, strict=True)]
    return sum(widths) + 2 * (len(widths) - 1) <= _WIDTH


def _is_it_the_minimum(rows: Any, settings: Mapping[str, Any]) -> str:
    question = "Is each entry the minimum that the paper says it is?"
    tally = collections.Counter(verdict for verdict in rows.verdict.tolist() if verdict)
    if "channels" in settings:
        return "The paper's values are for Rayleigh fading, so these channels do not test them."
    if not tally:
        return "The paper measured at multiples of 5 dB, so these SNRs do not test its values."
    rejected = tally["too high"] + tally["too low"]
    if rejected == tally.total():
        answer = "No"
    elif rejected:
        answer = "Mostly not" if 2 * rejected > tally.total() else "Not all"
    elif tally["undecided"]:
        answer = "Too few trials to tell"
    else:
        answer = "In doubt" if tally["doubtful"] else "Yes, as far as this test can tell"
    counts = ", ".join(f"{tally[name]} {name}" for name in _MARKERS if tally[name])
    text = f"{question} {answer}: {counts}."
    if tally["too high"]:
        most = rows.below[rows.verdict == "too high"].max()
        text += (
            f" Up to {percent(most)}% of optimal cells are narrower than the entry, where a true "
            "minimum would leave about 0.1%."
        )
    return text


def _is_it_safe(rows: Any) -> str:
    text = f"Are the paper's values safe to use? {_safety(rows, 'paper', rows.linear_miss_low)}"
    narrow = rows.below.sum()
    if narrow > _SAFE * len(rows) and rows.below_multi_user.sum() < narrow / 2:
        share = math.floor(100 * (1 - rows.below_multi_user.sum() / narrow))
        text += (
            f" A narrow cell need not be a miss: {share}% of the narrower ones belong to a single "
            "user, whom linear tries first."
        )
    printed = rows.printed_miss[rows.search_trials > 0]
    if len(printed) and printed.max() > 0:
        span = " to ".join(dict.fromkeys(f"{percent(x)}%" for x in (printed.min(), printed.max())))
        text += f" Algorithm 2 as printed (linear-printed) misses {span}."
    return text


def _is_the_default_safe(rows: Any) -> str:
    longer = ", which are longer still," * bool((rows.default_gamma > rows.paper).all())
    return f"Are cnfgeom's default steps{longer} safe? {_safety(rows, 'default')}"


def _safety(rows: Any, steps: str, missed_at_least: Any = 0) -> str:
    """The answer for one table of steps. The optima that the grid passes over bound the misses."""
    low, high = rows[f"{steps}_unvisited_low"], rows[f"{steps}_unvisited_high"]
    bound = f"{percent(_rounded_up(high.max()))}%"
    if high.max() <= _SAFE:
        return f"Yes: at each entry, linear misses under {bound} of optima (95% confidence)."
    if np.any(missed_at_least > _SAFE):
        row = rows[np.nanargmax(rows.linear_miss)]
        place = _place(row.ring, row.users, row.snr_db)
        return f"No: linear misses {percent(row.linear_miss)}% of optima at worst ({place})."
    if low.max() > _SAFE:
        row = rows[high.argmax()]
        place = _place(row.ring, row.users, row.snr_db)
        return f"Perhaps not: linear may miss up to {bound} of optima ({place})."
    return f"Too few trials to tell: they show only that linear misses under {bound} of optima."


def _rounded_up(share: float) -> float:
    """To two significant digits, so that a bound stays a bound."""
    unit = 10.0 ** (math.floor(math.log10(share)) - 1)
    return math.ceil(share / unit - 1e-9) * unit


def _place(ring: Any, users: int, snr_db: float) -> str:
    return f"{get_ring(ring)}, {counted(users, 'user')}, {snr_db:g} dB"


def _gamma(value: float) -> str:
    return "–" if math.isnan(value) else f"{value:.2f}"
