"""Score the vectors, or the points α, that a user's own method returns.

Channel k has the candidates ``starts[k]`` to ``starts[k + 1]``. Nothing is added to them, so a
channel with no nonzero candidate gets a = 0.
"""

import math
from collections.abc import Callable

import numpy as np

from cnfgeom.model._numbers import ComplexArray, IntArray
from cnfgeom.runtime._intrinsics import stop_requested
from cnfgeom.runtime._jit import kernel
from cnfgeom.runtime._threads import StopFlag, run_chunks, thread_count
from cnfgeom.search._request import Found, Request
from cnfgeom.search.kernels._batch import channel_snrs, new_log
from cnfgeom.search.kernels._channel import (
    Job,
    challenge,
    channel_of,
    copy_vector,
    finish_job,
    may_win,
)
from cnfgeom.search.kernels._samples import Sampling, try_samples
from cnfgeom.search.kernels._scoring import element, ring_data, squared

_QUICK_GAINS = 1 << 20


def best_of_vectors(request: Request, vectors: IntArray, starts: IntArray) -> Found:
    """The best of each channel's ``vectors``, which have shape (K, L, 2)."""
    return _best_of(request, starts, lambda job, starts: _try_vectors(job, vectors, starts))


def best_of_points(request: Request, points: ComplexArray, starts: IntArray) -> Found:
    """The best Q(αh) over each channel's ``points``."""

    def scan(job: Job, starts: IntArray) -> None:
        try_samples(job, points, starts[:-1], starts[1:], Sampling())

    return _best_of(request, starts, scan)


def _best_of(request: Request, starts: IntArray, scan: Callable[[Job, IntArray], None]) -> Found:
    count, users = request.h.shape
    coords, tallies = np.zeros((count, users, 2), np.int64), np.zeros((count, 2), np.int64)
    alpha, noise = np.empty(count, np.complex128), np.full(count, math.inf)
    snrs = channel_snrs(request)

    def run(start: int, end: int, stop: StopFlag) -> None:
        rows = slice(start, end)
        # The plane is not rescaled, so that each αh is rounded as the user would round it.
        job = Job(
            h=request.h[rows],
            gains=request.h[rows],
            peak=np.ones(end - start),
            coords=coords[rows],
            alpha=alpha[rows],
            noise=noise[rows],
            tallies=tallies[rows],
            snr=snrs[rows],
            vector=np.zeros((users, 2), np.int64),
            ring=ring_data(request.ring),
            log=new_log(0, users),
            stop=stop,
        )
        scan(job, starts[start : end + 1])
        finish_job(job)

    if starts[-1] * users <= _QUICK_GAINS:  # over before a thread could start
        run(0, count, np.zeros(1, np.uint8))
    else:
        size = math.ceil(count / thread_count(request.threads))
        list(run_chunks(run, count, size, request.threads))
    return Found(coords, alpha, noise, tallies[:, 0])


@kernel
def _try_vectors(job: Job, vectors: IntArray, starts: IntArray) -> None:
    for index in range(len(job.h)):
        channel = channel_of(job, index)
        for place in range(starts[index], starts[index + 1]):
            if stop_requested(job.stop):
                return
            vector, energy, correlation = vectors[place], 0.0, 0j
            for user in range(len(vector)):
                a = element(vector[user, 0], vector[user, 1], channel.ring)
                energy += squared(a)
                correlation += channel.gains[user].conjugate() * a
            if energy > 0 and may_win(channel, energy, correlation):
                copy_vector(channel.vector, vector)
                challenge(channel)
