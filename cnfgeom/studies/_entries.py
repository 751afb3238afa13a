"""One entry of the γ_thre table: its statistics, and the test of the paper's value."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from cnfgeom.model._numbers import IntArray
from cnfgeom.model._rings import Ring
from cnfgeom.search._thresholds import Thresholds
from cnfgeom.studies import _statistics as statistics
from cnfgeom.studies._gamma_sums import BINS, high_snr_limit, trial_steps
from cnfgeom.studies._method_sums import loss_interval, method_estimates
from cnfgeom.studies._statistics import UNKNOWN, Estimate
from cnfgeom.studies.runner._runner import Sums

PAPER_DRAWS = 1000
SEARCHES = {"linear": "linear", "linear-printed": "printed"}  # with the prefix of their columns
# For each entry. All 42 of a sound table then pass together at least 95 times in 100.
SIGNIFICANCE = 0.001
DOUBT = 0.05
_BAND_DB = 5
_MINIMUM_TAIL = 0.05


class Entry(NamedTuple):
    ring: Ring
    users: int
    snr_db: float

    @property
    def paper(self) -> float | None:
        """The value that the paper prints for this SNR's band."""
        start = self.snr_db // _BAND_DB * _BAND_DB
        return Thresholds.paper().entries.get((self.ring.name, self.users, start))


def entry_record(
    entry: Entry, sums: Sums, searches: Mapping[str, Sums], is_rayleigh: bool
) -> dict[str, Any]:
    """One row of `GammaTable`."""
    every, multi = sums["all"], sums["multi_user"]
    trials, multi_trials, paper = int(every.sum()), int(multi.sum()), entry.paper
    # The paper measured Rayleigh fading at the start of each band, so only that tests its value.
    testable = is_rayleigh and entry.snr_db % _BAND_DB == 0
    p_value, verdict = judge(every, paper) if paper and testable else (math.nan, "")

    def below(counts: IntArray, out_of: int) -> Estimate:
        return statistics.share(_count_below(counts, paper), out_of) if paper else UNKNOWN

    record = {
        "ring": str(entry.ring.name),
        "users": entry.users,
        "snr_db": entry.snr_db,
        "trials": trials,
        "paper": paper or math.nan,
        **minimum(every).columns("minimum"),
        **below(every, trials).columns("below"),
        **minimum(multi, trials).columns("minimum_multi_user"),
        **below(multi, trials).columns("below_multi_user"),
        **below(multi, multi_trials).columns("below_among_multi_user"),
        "p_value": p_value,
        "verdict": verdict,
        "single_user": (trials - multi_trials) / trials,
        "median_gamma": _at_rank(every, (trials + 1) // 2),
        "mean_rate": float(sums["rate"][0]) / trials,
        "limit": high_snr_limit(entry.ring),
        "search_trials": int(searches["linear"]["counts"][0]) if searches else 0,
    }
    for method, prefix in SEARCHES.items():
        estimates = method_estimates(searches[method]) if searches else {}
        for name in ("miss", "loss"):
            record |= estimates.get(name, UNKNOWN).columns(f"{prefix}_{name}")
    default = Thresholds.default().lookup(entry.users, entry.snr_db, entry.ring)
    record |= {
        **_unvisited(entry, sums, paper).columns("paper_unvisited"),
        "default_gamma": default or math.nan,
        **_unvisited(entry, sums, default).columns("default_unvisited"),
    }
    for method, prefix in SEARCHES.items():
        record |= loss_interval(searches.get(method), f"{prefix}_loss")
    return record


def minimum(counts: IntArray, trials: int | None = None) -> Estimate:
    """The least γ of 1,000 further channels: its median, and its range.

    ``counts`` may hold only some of the ``trials``; the others count as wider than any.
    """
    trials = trials or int(counts.sum())
    middle, low, high = (
        statistics.rank_of_minimum(chance, trials, PAPER_DRAWS)
        for chance in (0.5, _MINIMUM_TAIL, 1 - _MINIMUM_TAIL)
    )
    if middle > counts.sum():
        return UNKNOWN
    top = _at_rank(counts, high) + 1 / BINS if high <= counts.sum() else 1.0
    return Estimate(_at_rank(counts, middle), _at_rank(counts, max(low - 1, 1)), round(top, 3))


def range_coverage(trials: int) -> float:
    """How often the range of `minimum` holds: 90%, unless it has to start at our least γ."""
    return max(1 - _MINIMUM_TAIL - max(_MINIMUM_TAIL, PAPER_DRAWS / (trials + PAPER_DRAWS)), 0)


def judge(counts: IntArray, paper: float) -> tuple[float, str]:
    """Test, exactly and on both sides, that ``paper`` is the least γ of 1,000 channels.

    The statistic is how many of our channels are narrower. The paper prints two decimals, so each
    side takes the reading that suits it best, whether it was rounded or cut off.
    """
    trials = int(counts.sum())
    surely_narrower = _count_below(counts, paper - 0.005)
    perhaps_narrower = _count_below(counts, paper + 0.01)
    if_too_high = statistics.chance_to_precede(surely_narrower, trials, PAPER_DRAWS)
    if_too_low = 1 - statistics.chance_to_precede(perhaps_narrower + 1, trials, PAPER_DRAWS)
    p_value = min(1.0, 2 * min(if_too_high, if_too_low))
    if p_value < SIGNIFICANCE:
        return p_value, "too high" if if_too_high < if_too_low else "too low"
    if p_value < DOUBT:
        return p_value, "doubtful"
    return p_value, "consistent" if trials >= PAPER_DRAWS else "undecided"


def _unvisited(entry: Entry, sums: Sums, gamma: float | None) -> Estimate:
    """A bound on the share of optima that ``linear`` misses at this step."""
    counts = sums["unvisited"][trial_steps(entry.ring) == gamma]
    return statistics.share(int(counts[0]), int(sums["all"].sum())) if len(counts) else UNKNOWN


def _count_below(counts: IntArray, gamma: float) -> int:
    return int(counts[: round(gamma * BINS)].sum())


def _at_rank(counts: IntArray, rank: int) -> float:
    """The γ of this rank, from 1, rounded down to a bin."""
    return int(np.searchsorted(counts.cumsum(), rank)) / BINS
