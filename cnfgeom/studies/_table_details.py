"""A `GammaTable` in full, as tables for a reader."""

import collections
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from cnfgeom.model._rings import get_ring
from cnfgeom.model._sources import channels_label
from cnfgeom.runtime._tables import Rows, Table, bits, digits, interval, percent
from cnfgeom.studies._entries import DOUBT, PAPER_DRAWS, SIGNIFICANCE, range_coverage

_PLACE = ["ring", "L", "dB"]


def detailed_tables(rows: Rows, settings: Mapping[str, Any]) -> list[Table]:
    """The widths of the cells, why they are so, and what the searches lose by it."""
    in_paper, searched = rows[~np.isnan(rows.paper)], rows[rows.search_trials > 0]
    channels = f"{rows.trials[0]:,} {channels_label(settings, rows.trials[0])} per entry"
    tables = [_test(in_paper, channels)] if len(in_paper) else []
    tables.append(_widths(rows, channels, with_minimum=len(in_paper) < len(rows)))
    return tables + ([_searches(searched)] if len(searched) else [])


def _test(rows: Any, channels: str) -> Table:
    cells = [
        [
            *_place(row),
            f"{row.paper:.2f}",
            _minimum(row, "minimum"),
            interval(row, "below", percent),
            interval(row, "below_among_multi_user", percent),
            "<1e-9" if row.p_value < 1e-9 else digits(row.p_value, 1 + (row.p_value > 0.01)),
            row.verdict or "–",
        ]
        for row in rows
    ]
    tally = collections.Counter(verdict for verdict in rows.verdict.tolist() if verdict)
    notes = [
        _minimum_note(rows),
        "narrower: optimal cells with γ under the paper's value, with a 95% confidence interval;",
        "  then the same among the optima of two or more users.",
    ]
    header = [*_PLACE, "paper", _minimum_name(rows), "narrower %", "of 2+ users %"]
    if tally:
        header += ["p", "verdict"]
        notes += [
            "verdict: exact two-sided rank test that the paper's value is the least of 1,000;",
            f"  it is rejected at p < {SIGNIFICANCE} and doubtful at p < {DOUBT}.",
            f"In all: {', '.join(f'{n} {verdict}' for verdict, n in tally.most_common())}.",
        ]
    cells = [line[: len(header)] for line in cells]
    return Table(f"The paper's γ_thre against {channels}", header, cells, notes)


def _widths(rows: Any, channels: str, with_minimum: bool) -> Table:
    cells = [
        [
            *_place(row),
            *[_minimum(row, "minimum")] * with_minimum,
            percent(row.single_user),
            _minimum(row, "minimum_multi_user"),
            _width(row.median_gamma),
            "–" if math.isnan(row.default_gamma) else f"{row.default_gamma:.2f}",
            interval(row, "default_unvisited", percent),
        ]
        for row in rows
    ]
    limits = dict(zip(rows.ring.tolist(), rows.limit.tolist(), strict=True))
    notes = [
        *[_minimum_note(rows)] * with_minimum,
        "one user: optima of a single user, whose cell can be a sliver; linear never misses them.",
        f"2+ users: the {_minimum_name(rows)} when those are left out.",
        "default: the γ_thre that linear takes by default; unvisited: a bound on its misses.",
        "High-SNR limit of γ_thre, 1/√(2A₀): "
        + ", ".join(f"{limit:.3f} for {get_ring(ring)}" for ring, limit in limits.items())
        + ". The paper prints 0.71.",
    ]
    header = ["one user %", "2+ users", "median γ", "default", "unvisited %"]
    title = f"γ of the optimal cell over {channels}"
    return Table(title, [*_PLACE, *[_minimum_name(rows)] * with_minimum, *header], cells, notes)


def _searches(rows: Any) -> Table:
    cells = [
        [
            *_place(row),
            interval(row, "linear_miss", percent),
            interval(row, "linear_loss", bits, "linear_loss_ci"),
            percent(row.paper_unvisited_high),
            interval(row, "printed_miss", percent),
            interval(row, "printed_loss", bits, "printed_loss_ci"),
        ]
        for row in rows
    ]
    header = ["linear: missed %", "loss (bits)", "bound %", "printed: missed %", "loss (bits)"]
    title = (
        f"The linear searches at the paper's step, on {rows.search_trials[0]:,} channels per entry"
    )
    notes = [
        "linear and linear-printed, with 95% confidence intervals.",
        f"bound: an upper limit on the misses of linear, from all {rows.trials[0]:,} channels.",
    ]
    return Table(title, [*_PLACE, *header], cells, notes)


def _minimum(row: Any, name: str) -> str:
    if row.trials >= PAPER_DRAWS:
        return interval(row, name, _width)
    return "–" if math.isnan(row[name]) else _width(row[name])


def _minimum_name(rows: Any) -> str:
    """With fewer trials than the paper's, the column ``minimum`` holds the least γ seen."""
    return f"minimum of {min(rows.trials[0], PAPER_DRAWS):,}"


def _minimum_note(rows: Any) -> str:
    if rows.trials[0] < PAPER_DRAWS:
        return f"{_minimum_name(rows)}: the least γ seen. The paper's statistic needs 1,000 trials."
    coverage = range_coverage(rows.trials[0])
    return f"minimum of 1,000: its median, and where it falls {coverage:.0%} of the time."


def _place(row: Any) -> list[str]:
    return [str(get_ring(row.ring)), str(row.users), f"{row.snr_db:g}"]


def _width(gamma: float) -> str:
    return f"{gamma:.3f}"
