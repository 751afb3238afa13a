"""``linear-printed``: Algorithm 2 of the paper, as printed."""

import numpy as np
from numpy.typing import NDArray

from cnfgeom.model._numbers import ComplexArray
from cnfgeom.runtime._intrinsics import stop_requested
from cnfgeom.runtime._jit import inline, kernel
from cnfgeom.search._method import Method, Workload
from cnfgeom.search._request import Found, Request
from cnfgeom.search._thresholds import Thresholds
from cnfgeom.search.kernels._samples import linear_cost, linear_search
from cnfgeom.search.kernels._scan import (
    SAMPLE,
    Channel,
    Job,
    channel_of,
    copy_vector,
    log_candidate,
    log_point,
    scaled,
)
from cnfgeom.search.kernels._scoring import element, nearest, squared
from cnfgeom.search.kernels._tally import ADD, MULTIPLY, SCALE, SQUARE, count_candidate, count_flops


def search(request: Request) -> Found:
    """Sample α with step (22), by rising amplitude, and keep the sample of least σ²_eff (19).

    The search ends when |α|²/SNR reaches the least σ²_eff so far. Its one departure from the
    printed text is to skip samples with Q(αh) = 0, where it would otherwise start and stay.

    It guarantees nothing. A sample is seldom at its cell's α_MMSE, so the search can visit the
    optimal cell and still prefer another. The rate reported is the chosen vector's, at its α_MMSE.
    """
    return linear_search(request, _scan, Thresholds.paper(), from_single_user=False)


@kernel
def _scan(job: Job, samples: ComplexArray, step: float, searching: NDArray[np.bool_]) -> None:
    for index in range(len(job.h)):
        channel = channel_of(job, index)
        for sample in samples:
            if not searching[index] or stop_requested(job.stop):
                break
            beta = scaled(sample, step)
            scaled_gaussian_noise = squared(beta) / channel.received
            searching[index] = scaled_gaussian_noise < channel.least[0]
            count_flops(channel.tally, SCALE + SQUARE + 1)
            if searching[index]:
                _try_at_sample(channel, beta, scaled_gaussian_noise)


@inline
def _try_at_sample(channel: Channel, beta: complex, noise: float) -> None:
    vector, bits = channel.vector, 0
    for user in range(len(vector)):
        z = beta * channel.gains[user]
        m, n = nearest(z, channel.ring)
        vector[user, 0], vector[user, 1] = m, n
        noise += squared(z - element(m, n, channel.ring))
        bits |= m | n
    count_flops(channel.tally, len(vector) * (MULTIPLY + ADD + SQUARE + 1))
    log_point(channel.log, beta, SAMPLE)
    log_candidate(channel)
    if bits:
        count_candidate(channel.tally)
        if noise < channel.least[0]:
            channel.least[0] = noise
            copy_vector(channel.best, vector)


def _cost(work: Workload) -> float:
    return linear_cost(work, Thresholds.paper())


METHOD = Method(
    "linear-printed",
    description="It keeps the sample of a square grid with the least σ²_eff (Algorithm 2).",
    guarantee="None.",
    search=search,
    cost=_cost,
    options=("gamma",),
)
