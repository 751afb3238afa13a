"""Score the vectors, or the points α, that a user's own method offers.

Channel k has the candidates ``starts[k]`` to ``starts[k + 1]``. Nothing is added to them, so a
channel with no nonzero candidate gets a = 0.
"""

import math
from collections.abc import Callable

import numpy as np

from cnfgeom.model._numbers import ComplexArray, FloatArray, IntArray
from cnfgeom.runtime._intrinsics import stop_requested
from cnfgeom.runtime._jit import kernel
from cnfgeom.runtime._threads import StopFlag, run_chunks
from cnfgeom.search._request import Found, Request
from cnfgeom.search.kernels._scoring import RingData, offer, quantise_into, ring_data, score

_QUICK_GAINS = 1 << 20


def best_of_vectors(request: Request, vectors: IntArray, starts: IntArray) -> Found:
    """The best of each channel's ``vectors``, which have shape (K, L, 2)."""
    return _best_of(request, _score_vectors, vectors, starts)


def best_of_points(request: Request, points: ComplexArray, starts: IntArray) -> Found:
    """The best Q(αh) over each channel's ``points``."""
    return _best_of(request, _score_points, points, starts)


def _best_of(
    request: Request, scan: Callable[..., None], offered: np.ndarray, starts: IntArray
) -> Found:
    count, users = request.h.shape
    coords, candidates = np.zeros((count, users, 2), np.int64), np.zeros(count, np.int64)
    alpha, noise = np.empty(count, np.complex128), np.empty(count)

    def run(start: int, end: int, stop: StopFlag) -> None:
        vector = np.empty((users, 2), np.int64)
        ring = ring_data(request.ring)
        scan(
            request.h,
            offered,
            starts,
            request.snr,
            ring,
            vector,
            coords,
            alpha,
            noise,
            candidates,
            stop,
        )

    if len(offered) * users <= _QUICK_GAINS:  # over before a thread could start
        run(0, count, np.zeros(1, np.uint8))
    else:
        list(run_chunks(run, count, count, 1))
    return Found(coords, alpha, noise, candidates)


@kernel
def _score_vectors(
    h: ComplexArray,
    vectors: IntArray,
    starts: IntArray,
    snr: float,
    ring: RingData,
    vector: IntArray,
    coords: IntArray,
    alpha: ComplexArray,
    noise: FloatArray,
    candidates: IntArray,
    stop: StopFlag,
) -> None:
    for index in range(len(h)):
        least = math.inf
        for place in range(starts[index], starts[index + 1]):
            if stop_requested(stop):
                return
            bits = 0
            for user in range(h.shape[1]):
                bits |= vectors[place, user, 0] | vectors[place, user, 1]
            if bits:
                candidates[index] += 1
                least = offer(vectors[place], coords[index], least, h[index], snr, ring)
        alpha[index], noise[index] = score(coords[index], h[index], snr, ring)


@kernel
def _score_points(
    h: ComplexArray,
    points: ComplexArray,
    starts: IntArray,
    snr: float,
    ring: RingData,
    vector: IntArray,
    coords: IntArray,
    alpha: ComplexArray,
    noise: FloatArray,
    candidates: IntArray,
    stop: StopFlag,
) -> None:
    for index in range(len(h)):
        least = math.inf
        for place in range(starts[index], starts[index + 1]):
            if stop_requested(stop):
                return
            if quantise_into(vector, points[place], h[index], ring):
                candidates[index] += 1
                least = offer(vector, coords[index], least, h[index], snr, ring)
        alpha[index], noise[index] = score(coords[index], h[index], snr, ring)
