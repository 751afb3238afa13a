"""The sums of a chunk, the estimates from their totals, and the law of a minimum."""

import bisect
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from cnfgeom.model._numbers import FloatArray, IntArray

CONFIDENCE = 0.95
_TAIL = (1 - CONFIDENCE) / 2
# The bins of a histogram of rates, in bits. They are 0.008 wide at 1 bit, and 0.025 at 10 bits.
RATE_EDGES = (np.arange(2001) / 250) ** 2


class Estimate(NamedTuple):
    value: float
    low: float
    high: float

    def columns(self, name: str) -> dict[str, float]:
        return {name: self.value, f"{name}_low": self.low, f"{name}_high": self.high}


UNKNOWN = Estimate(math.nan, math.nan, math.nan)


def share(count: int, trials: int) -> Estimate:
    """count/trials with Clopper and Pearson's exact interval."""
    if trials == 0:
        return UNKNOWN
    low = special.betaincinv(count, trials - count + 1, _TAIL) if count else 0.0
    return Estimate(count / trials, float(low), share_bound(count, trials, 1 - _TAIL))


def share_bound(count: int, trials: int, confidence: float) -> float:
    """An exact one-sided upper bound on a probability."""
    if count >= trials:
        return 1.0
    return float(special.betaincinv(count + 1, trials - count, confidence))


def moments(samples: ArrayLike) -> FloatArray:
    """Σx and Σx², for `mean`."""
    values = np.asarray(samples, float)
    return np.array([values.sum(), (values * values).sum()])


def mean(sums: FloatArray, trials: int) -> Estimate:
    """The mean of a quantity that is never negative, with Student's interval, from `moments`."""
    total, squares = sums.tolist()
    value = total / trials
    return around(value, max(squares - total * value, 0) / trials, trials)


def rare_mean(sums: FloatArray, events: int, trials: int, scale: float) -> Estimate:
    """The mean of a quantity that is 0 except in ``events`` trials, from `moments`.

    Student's interval is too short above for such a skewed sum. This is a gamma interval:
    the sum is given the gamma law with its own mean and variance, and for the upper end
    one large event is added first. A few events say little of how large one can be, so its size
    starts at ``scale`` and falls to twice that of a typical event. The tests check this choice.
    """
    total, squares = sums.tolist()
    if not total:
        return Estimate(0.0, 0.0, share(events, trials).high * scale)
    if trials < 2:
        return Estimate(total, math.nan, math.nan)
    variance = max(squares - total**2 / trials, 1e-12 * squares) * trials / (trials - 1)
    added = 2 * squares / total + scale / (events + 1) ** 2

    def end(total: float, variance: float, chance: float) -> float:
        return float(special.gammaincinv(total**2 / variance, chance)) * variance / total / trials

    high = end(total + added, variance + added**2, 1 - _TAIL)
    return Estimate(total / trials, end(total, variance, _TAIL), high)


def around(value: float, spread: float, samples: int) -> Estimate:
    """Student's interval for the mean of samples whose mean squared deviation is ``spread``."""
    if samples < 2:
        return Estimate(value, math.nan, math.nan)
    half = float(special.stdtrit(samples - 1, 1 - _TAIL)) * math.sqrt(spread / (samples - 1))
    return Estimate(value, max(value - half, 0.0), value + half)


def rate_histogram(rates: ArrayLike) -> IntArray:
    """Bin k counts the rates over edge k − 1 and up to edge k, so bin 0 counts the zeros."""
    bins = np.searchsorted(RATE_EDGES[:-1], np.ravel(rates))
    return np.bincount(bins, minlength=len(RATE_EDGES))


def rate_shares(histogram: IntArray) -> FloatArray:
    """The share of the rates that are at or under each of `RATE_EDGES`."""
    return histogram.cumsum() / histogram.sum()


def rate_quantile(histogram: IntArray, share: float, trials: int) -> Estimate:
    """The rate under which this share of the rates lies, from a `rate_histogram`.

    The interval lies between two order statistics, so it holds for any distribution. If each of the
    independent ``trials`` gave several rates, it is as wide as if those were always equal.
    """
    shares = rate_shares(histogram)

    def edges(level: float) -> tuple[int, int]:
        top = int(np.searchsorted(shares, level - 1e-14))
        return max(top - 1, 0), top

    def rank(chance: float) -> int:
        """The quantile of the number of trials under the true rate, which is binomial."""
        return bisect.bisect_left(
            range(trials), True, key=lambda k: special.betaincc(k + 1, trials - k, share) >= chance
        )

    ends = list(edges(share))
    value = float(np.interp(share, shares[ends], RATE_EDGES[ends]))
    first, last = rank(_TAIL), rank(1 - _TAIL) + 1
    low = RATE_EDGES[edges(first / trials)[0]]
    high = RATE_EDGES[edges(last / trials)[1]] if last <= trials else math.nan
    return Estimate(value, float(low), float(high))


def chance_to_precede(count: int, trials: int, draws: int) -> float:
    """The chance that ``count`` or more of our ``trials`` lie under the least of ``draws`` others.

    If all come from one continuous law, every order of them is as likely, so whatever that law is
    the chance is C(trials, count) / C(trials + draws, count).
    """
    if count > trials:
        return 0.0
    rest = trials - count
    return math.exp(special.betaln(trials + 1, draws) - special.betaln(rest + 1, draws))


def rank_of_minimum(chance: float, trials: int, draws: int) -> int:
    """The first rank, from 1, that the least of ``draws`` others is under with this chance."""
    return bisect.bisect_left(
        range(trials),
        True,
        key=lambda rank: 1 - chance_to_precede(rank, trials, draws) >= chance - 1e-9,
    )
