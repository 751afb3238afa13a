"""Algorithm 2's offline search: the histogram of γ over optimal cells, a chunk at a time."""

import functools
import math

import numpy as np

from cnfgeom.model._draws import Draws
from cnfgeom.model._numbers import FloatArray, IntArray
from cnfgeom.model._rings import Ring
from cnfgeom.search._method import (
    get_method,
)
from cnfgeom.search._select import select
from cnfgeom.studies.runner._runner import Part, Sums

# No square is larger than the strongest user's tile, so γ ≤ 1. Bin k holds k ≤ 1000·γ < k + 1.
BINS = 1000


def high_snr_limit(ring: Ring) -> float:
    """1/√(2A₀): γ of the strongest user's whole tile, turned so that the least square fits.

    Every tile has a side at distance ½ from its centre, and none nearer.
    """
    return 1 / math.sqrt(2 * ring.area)


def trial_steps(ring: Ring) -> FloatArray:
    """The values of γ_thre to choose from: hundredths, up to the limit."""
    return np.arange(1, int(100 * high_snr_limit(ring)) + 1) / 100


def histogram(gammas: FloatArray) -> IntArray:
    return np.bincount(np.minimum(gammas * BINS, BINS - 1).astype(np.int64), minlength=BINS)


def gamma_part(ring: Ring, users: int, snr_db: float, trials: int, seed: int) -> Part:
    return Part(
        lambda start, end: functools.partial(
            gamma_sums, Draws(seed, users, ring, start, end), snr_db
        ),
        trials,
        get_method("optimal").cost(users, snr_db, ring) + 3e-6,
    )


def gamma_sums(draws: Draws, snr_db: float) -> Sums:
    from cnfgeom.geometry._gamma import gamma
    from cnfgeom.studies._visits import unvisited

    h = draws.channels()
    best = select(h, snr_db, draws.ring, threads=1)
    gammas = gamma(h, best.a, draws.ring, threads=1)
    multi_user = np.count_nonzero(best.a, axis=-1) > 1
    return {
        "all": histogram(gammas),
        "multi_user": histogram(gammas[multi_user]),
        "unvisited": unvisited(h, best, trial_steps(draws.ring)),
        "rate": np.array([best.rate.sum()]),
    }
