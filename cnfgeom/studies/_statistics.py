"""Confidence intervals, and the law of the minimum of further draws."""

import bisect
import math
from typing import NamedTuple

from scipy import special

CONFIDENCE = 0.95
_TAIL = (1 - CONFIDENCE) / 2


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


def mean(total: float, squares: float, trials: int) -> Estimate:
    """The mean of a quantity that is never negative, with Student's interval, from Σx and Σx²."""
    value = total / trials
    return around(value, max(squares - total * value, 0) / trials, trials)


def around(value: float, spread: float, samples: int) -> Estimate:
    """Student's interval for the mean of samples whose mean squared deviation is ``spread``."""
    if samples < 2:
        return Estimate(value, math.nan, math.nan)
    half = float(special.stdtrit(samples - 1, 1 - _TAIL)) * math.sqrt(spread / (samples - 1))
    return Estimate(value, max(value - half, 0.0), value + half)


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
