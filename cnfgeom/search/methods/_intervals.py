"""``exhaustive-ii`` for real channels: Sahraei and Gastpar's sweep over the intervals of α."""

import math

import numpy as np

from cnfgeom.model._numbers import FloatArray, IntArray
from cnfgeom.runtime._intrinsics import stop_requested
from cnfgeom.runtime._jit import inline, kernel
from cnfgeom.search._request import Found, Request
from cnfgeom.search.kernels._batch import check_effort, effort_limit, estimated_steps, run_batch
from cnfgeom.search.kernels._channel import (
    S_I,
    Job,
    challenge,
    channel_of,
    log_candidate,
    log_point,
    may_win,
)
from cnfgeom.search.kernels._tally import count_flops

_DEFAULT_POINTS = 3 * 10**8


def search(request: Request) -> Found:
    """Raise α from 0 to √SNR, and score Q(αh) each time that it changes.

    One coefficient changes at each step, by one, so ‖a‖² and hᵀa are updated and not summed again.
    With the strongest user alone as a further candidate, it always finds the optimum.
    """
    users = request.h.shape[1]
    most, mean = estimated_steps(request, lambda sizes, snr: np.sqrt(snr) * sizes.sum(axis=1))
    check_effort(request, most, "points", effort_limit(request, _DEFAULT_POINTS))
    return run_batch(request, lambda job: _scan(job, np.empty(users), np.empty(users, int)), mean)


@kernel
def _scan(job: Job, ends: FloatArray, heap: IntArray) -> None:
    """``ends`` says where each user's interval ends; ``heap`` has the soonest on top."""
    for index in range(len(job.h)):
        channel = channel_of(job, index)
        vector, radius = channel.vector, math.sqrt(channel.received)
        for user in range(len(heap) - 1, -1, -1):
            vector[user, 0], heap[user] = 0, user
            ends[user] = 0.5 / abs(channel.gains[user].real)
            _sink(heap, user, ends)
        count_flops(channel.tally, len(heap) + 1)
        energy, correlation, lost = 0, 0.0, 0.0
        while ends[heap[0]] <= radius and not stop_requested(job.stop):
            user = heap[0]
            gain, size = channel.gains[user].real, abs(vector[user, 0])
            vector[user, 0] += 1 if gain > 0 else -1
            energy += 2 * size + 1
            # Kahan's summation, since there may be a hundred million terms.
            term = abs(gain) - lost
            total = correlation + term
            correlation, lost = total, (total - correlation) - term
            log_point(channel.log, complex(ends[user]), S_I)
            log_candidate(channel)
            if may_win(channel, float(energy), complex(correlation)):
                challenge(channel)
            ends[user] = (size + 1.5) / abs(gain)
            count_flops(channel.tally, 9)
            _sink(heap, 0, ends)


@inline
def _sink(heap: IntArray, place: int, ends: FloatArray) -> None:
    while 2 * place + 1 < len(heap):
        child = 2 * place + 1
        if child + 1 < len(heap) and ends[heap[child + 1]] < ends[heap[child]]:
            child += 1
        if ends[heap[place]] <= ends[heap[child]]:
            return
        heap[place], heap[child] = heap[child], heap[place]
        place = child
