"""``linear``: Algorithm 2's samples, scored so that a visit to the optimal cell is never wasted."""

import numpy as np
from numpy.typing import NDArray

from cnfgeom.model._numbers import ComplexArray
from cnfgeom.runtime._intrinsics import stop_requested
from cnfgeom.runtime._jit import kernel
from cnfgeom.search._method import Method, Workload
from cnfgeom.search._request import Found, Request
from cnfgeom.search._thresholds import Thresholds
from cnfgeom.search.kernels._samples import linear_cost, linear_search
from cnfgeom.search.kernels._scan import Job, channel_of, scaled, try_sample
from cnfgeom.search.kernels._scoring import squared
from cnfgeom.search.kernels._tally import SCALE, SQUARE, count_flops


def search(request: Request) -> Found:
    """Sample α with step Δ = γ·√A₀/|h_max|, by rising amplitude, until |α|²/SNR alone is too noisy.

    It departs from Algorithm 2 twice: each candidate Q(αh) is scored at its own α_MMSE and not at
    the sample, and the search starts from the strongest user alone.

    It finds the optimum if that is a single user, or if a sample falls in the optimal cell before
    the break. A cell whose γ is at least the threshold always holds a sample.
    """
    return linear_search(request, _scan, Thresholds.default(), from_single_user=True)


@kernel
def _scan(job: Job, samples: ComplexArray, step: float, searching: NDArray[np.bool_]) -> None:
    for index in range(len(job.h)):
        channel = channel_of(job, index)
        for sample in samples:
            if not searching[index] or stop_requested(job.stop):
                break
            beta = scaled(sample, step)
            searching[index] = squared(beta) < channel.least[0] * channel.received
            count_flops(channel.tally, SCALE + SQUARE + 1)
            if searching[index]:
                try_sample(channel, beta)


def _cost(work: Workload) -> float:
    return linear_cost(work, Thresholds.default())


METHOD = Method(
    "linear",
    description="It rounds the samples of a square grid, and scores each vector at its α_MMSE.",
    guarantee="The optimum, if that is one user or if a sample falls in its cell.",
    search=search,
    cost=_cost,
    options=("gamma",),
)
