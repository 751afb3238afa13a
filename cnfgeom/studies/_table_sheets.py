"""A `GammaTable` as a reader sees it."""

import collections
import math
from typing import Any

import numpy as np

from cnfgeom.model._rings import get_ring
from cnfgeom.runtime._tables import Rows, Table, bits, digits, interval, percent
from cnfgeom.studies._entries import DOUBT, PAPER_DRAWS, SIGNIFICANCE, range_coverage

_PLACE = ["ring", "L", "dB"]


def table_sheets(rows: Rows) -> list[Table]:
    """The widths of the cells, why they are so, and what the searches lose by it."""
    in_paper, searched = rows[~np.isnan(rows.paper)], rows[rows.search_trials > 0]
    sheets = [_test(in_paper)] if len(in_paper) else []
    sheets.append(_widths(rows, with_minimum=len(in_paper) < len(rows)))
    return sheets + ([_searches(searched)] if len(searched) else [])


def _test(rows: Any) -> Table:
    cells = [
        [
            *_place(row),
            f"{row.paper:.2f}",
            interval(row, "minimum", _width),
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
        "verdict: exact two-sided rank test that the paper's value is a minimum of 1,000;",
        f"  it is rejected at p < {SIGNIFICANCE} and doubtful at p < {DOUBT}.",
    ]
    if tally:
        notes.append(
            f"In all: {', '.join(f'{n} {verdict}' for verdict, n in tally.most_common())}."
        )
    header = ["paper", "minimum of 1,000", "narrower %", "of 2+ users %", "p", "verdict"]
    title = f"The paper's γ_thre against {rows.trials[0]:,} Rayleigh channels an entry"
    return Table(title, [*_PLACE, *header], cells, notes)


def _widths(rows: Any, with_minimum: bool) -> Table:
    cells = [
        [
            *_place(row),
            *[interval(row, "minimum", _width)] * with_minimum,
            percent(row.single_user),
            interval(row, "minimum_multi_user", _width),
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
        "2+ users: the minimum of 1,000 when those are left out.",
        "default: the γ_thre that linear takes by default; unvisited: a bound on its misses.",
        "High-SNR limit of γ_thre, 1/√(2A₀): "
        + ", ".join(f"{limit:.3f} for {get_ring(ring)}" for ring, limit in limits.items())
        + ". The paper prints 0.71.",
    ]
    if rows.trials[0] < PAPER_DRAWS:
        notes.append("With under 1,000 trials, a minimum of 1,000 is overestimated.")
    header = ["one user %", "2+ users", "median γ", "default", "unvisited %"]
    title = f"γ of the optimal cell over {rows.trials[0]:,} Rayleigh channels an entry"
    return Table(title, [*_PLACE, *["minimum of 1,000"] * with_minimum, *header], cells, notes)


def _searches(rows: Any) -> Table:
    cells = [
        [
            *_place(row),
            interval(row, "linear_miss", percent),
            interval(row, "linear_loss", bits),
            percent(row.paper_unvisited_high),
            interval(row, "printed_miss", percent),
            interval(row, "printed_loss", bits),
        ]
        for row in rows
    ]
    header = ["linear: missed %", "loss (bits)", "bound %", "printed: missed %", "loss (bits)"]
    title = (
        f"The linear searches at the paper's step, on {rows.search_trials[0]:,} channels an entry"
    )
    notes = [
        "linear and linear-printed, with 95% confidence intervals.",
        f"bound: an upper limit on the misses of linear, from all {rows.trials[0]:,} channels.",
    ]
    return Table(title, [*_PLACE, *header], cells, notes)


def _minimum_note(rows: Any) -> str:
    coverage = range_coverage(rows.trials[0])
    return f"minimum of 1,000: its median, and where it falls {coverage:.0%} of the time."


def _place(row: Any) -> list[str]:
    return [str(get_ring(row.ring)), str(row.users), f"{row.snr_db:g}"]


def _width(gamma: float) -> str:
    return f"{gamma:.3f}"
