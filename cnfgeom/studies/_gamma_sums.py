"""Algorithm 2's offline search: the histogram of γ over optimal cells, a chunk at a time."""

import math

import numpy as np

from cnfgeom.model._numbers import ComplexArray, FloatArray, IntArray
from cnfgeom.model._rings import Ring
from cnfgeom.model._sources import ChannelSource
from cnfgeom.runtime._stopping import import_whole
from cnfgeom.search._method import get_method
from cnfgeom.search._select import select
from cnfgeom.search._selection import Selection
from cnfgeom.studies._study import Point, point_part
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


def gamma_part(source: ChannelSource, point: Point) -> Part:
    seconds = gamma_seconds(point.ring, point.users, point.snr_db + source.power_db)
    return point_part(source, point, gamma_sums, seconds)


def gamma_seconds(ring: Ring, users: int, snr_db: float) -> float:
    """Roughly, for one channel on one core."""
    return get_method("optimal").cost(users, snr_db, ring) + 3e-6


def optimal_gammas(h: ComplexArray, snr_db: float, ring: Ring) -> tuple[Selection, FloatArray]:
    """The optimum of each channel, and γ of its cell: lines 3 and 4 of Algorithm 2."""
    import_whole("cnfgeom.geometry._gamma")
    from cnfgeom.geometry._gamma import gamma

    best = select(h, snr_db, ring, threads=1)
    return best, gamma(h, best.a, ring, threads=1)


def gamma_sums(point: Point, h: ComplexArray, first: int) -> Sums:
    import_whole("cnfgeom.studies._visits")
    from cnfgeom.studies._visits import unvisited

    best, gammas = optimal_gammas(h, point.snr_db, point.ring)
    multi_user = np.count_nonzero(best.a, axis=-1) > 1
    return {
        "all": histogram(gammas),
        "multi_user": histogram(gammas[multi_user]),
        "unvisited": unvisited(h, best, trial_steps(point.ring)),
        "rate": np.array([best.rate.sum()]),
    }
