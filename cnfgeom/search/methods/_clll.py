"""``clll``: reduce the lattice with complex LLL, and take the best vector of the reduced basis.

This is the baseline of section II: LLL over the ring on the basis e₁ … e_L with Gram matrix M; for
the ring Z it is plain LLL. The basis that comes out, which is the trace, is unimodular and meets

- the size condition: Q(μ_kj) = 0 for j < k;
- the Lovász condition: ‖b*_k‖² ≥ (δ − |μ_k,k−1|²)·‖b*_k−1‖².

So the noise is at most (δ − ρ²)^(1−L) times the least, where ρ is the ring's covering radius. That
needs ρ² < δ, so the ring must be Euclidean. The optimum can be missed.

The Gram-Schmidt data come from M's closed form, not from a Cholesky factor, and the flops are
those of that route, in complex arithmetic. The unit of effort is a test of the Lovász condition.
"""

import math
from typing import NamedTuple

import numpy as np

from cnfgeom._errors import CnfGeomError, finite_number
from cnfgeom.model._numbers import IntArray
from cnfgeom.model._rate import best_alpha
from cnfgeom.model._rings import Ring
from cnfgeom.runtime._intrinsics import stop_requested
from cnfgeom.runtime._jit import inline, kernel
from cnfgeom.runtime._threads import StopFlag, run_chunks, thread_count
from cnfgeom.search._method import Method, Workload
from cnfgeom.search._request import Found, Points, Request
from cnfgeom.search.kernels._scoring import RingData, offer, ring_data, score, score_flops, squared
from cnfgeom.search.kernels._tally import (
    ADD,
    count_candidate,
    count_flops,
    read_tallies,
)
from cnfgeom.search.lattice._reduction import (
    ENTRY_FLOPS,
    LOVASZ_FLOPS,
    SWAP_FLOPS,
    USER_FLOPS,
    Basis,
    add_user,
    lovasz_step,
    size_reduce,
)
from cnfgeom.search.lattice._solver import VectorBatch, new_batch, snr_of

DEFAULT_DELTA = 0.99
# With δ = 1 exactly, rounding could swap two vectors of equal length for ever.
_LARGEST_DELTA = 1 - 1e-9
_DEFAULT_EFFORT = 10**8
# In channels × users², which is roughly what the time follows.
_QUICK_WORK, _CHUNK_WORK = 1 << 12, 1 << 20


class _Settings(NamedTuple):
    ring: RingData
    delta: float
    budget: int  # tests of the Lovász condition, for each channel


@inline
def _count_subtraction(tally: IntArray, multiple: complex, by: int, users: int) -> None:
    if multiple != 0:
        count_flops(tally, ADD + (2 * users - by) * ENTRY_FLOPS)


@inline
def _reduce(basis: Basis, settings: _Settings, tally: IntArray, stop: StopFlag) -> bool:
    """LLL, from the first vector, at the last level, upwards. Says whether it finished."""
    ring, delta, budget = settings
    mu, users = basis.mu, len(basis.norms)
    level = users - 2
    while level >= 0:
        budget -= 1
        if budget < 0 or stop_requested(stop):
            return False
        multiple, factor = lovasz_step(basis, level, users, users, delta, ring)
        _count_subtraction(tally, multiple, level + 1, users)
        count_flops(tally, LOVASZ_FLOPS)
        if factor < delta:
            count_flops(tally, SWAP_FLOPS + 2 * level * ENTRY_FLOPS)
            level = min(level + 1, users - 2)
            continue
        for by in range(level + 2, users):
            if squared(mu[level, by]) >= 0.25:  # anything smaller is nearest to 0 in every ring
                multiple = size_reduce(basis, level, by, users, users, ring)
                _count_subtraction(tally, multiple, by, users)
        level -= 1
    return True


@kernel
def _search_channels(
    batch: VectorBatch,
    start: int,
    end: int,
    settings: _Settings,
    basis: Basis,
    reduced: IntArray,
    stop: StopFlag,
) -> bool:
    """Solve each channel, leaving the last basis in ``reduced``. Says whether all finished."""
    users, ring = batch.h.shape[1], settings.ring
    for channel in range(start, end):
        gains, best, tally = batch.h[channel], batch.coords[channel], batch.tallies[channel]
        snr = snr_of(batch, channel)
        power = 1 / snr
        for added in range(users):  # backwards, so that e₁ is the first vector
            add_user(basis, added, gains[users - 1 - added], power, ring, ring)
            power += squared(gains[users - 1 - added])
            count_flops(tally, USER_FLOPS + added * ENTRY_FLOPS)
        if not _reduce(basis, settings, tally, stop):
            return False
        least = math.inf
        for index in range(users):
            vector = reduced[index]
            for user in range(users):
                pair = basis.vectors[users - 1 - index, users - 1 - user]
                vector[user, 0], vector[user, 1] = pair.real, pair.imag
            least = offer(vector, best, least, gains, snr, ring)
            count_candidate(tally)
            count_flops(tally, score_flops(users))
        batch.alpha[channel], batch.noise[channel] = score(best, gains, snr, ring)
    return True


def search(request: Request) -> Found:
    (count, users), limit = request.h.shape, request.max_effort or _DEFAULT_EFFORT
    settings = _Settings(
        ring_data(request.ring), _checked_delta(request.delta, request.ring), limit
    )
    batch = new_batch(request)

    def solve(start: int, end: int, stop: StopFlag) -> IntArray:
        mu, vectors = np.zeros((users, users + 1), complex), np.zeros((users, users), complex)
        basis, reduced = Basis(mu, np.zeros(users), vectors), np.zeros((users, users, 2), np.int64)
        if not _search_channels(batch, start, end, settings, basis, reduced, stop):
            raise CnfGeomError(
                f"clll needs more steps for one channel than the limit of {limit:,}; "
                "lower delta, or raise max_effort (--max-effort)"
            )
        return reduced

    if count * users**2 <= _QUICK_WORK:  # over before a thread could start
        last = solve(0, count, np.zeros(1, np.uint8))
    else:
        share = math.ceil(count / thread_count(request.threads))
        size = max(1, min(_CHUNK_WORK // users**2, share))
        for reduced in run_chunks(solve, count, size, request.threads):
            last = reduced
    trace = None
    if request.trace:
        points = best_alpha(request.h, request.ring.element(last), request.snr)
        trace = Points(points, last, np.full(users, "basis"))
    return Found(batch.coords, batch.alpha, batch.noise, *read_tallies(batch.tallies), trace)


def _checked_delta(delta: float | None, ring: Ring) -> float:
    if not ring.is_euclidean:
        raise CnfGeomError(
            f"clll needs a Euclidean ring (integer, or d = -1, -2, -3, -7, -11), and {ring} is not "
            "one; use the method optimal"
        )
    delta = DEFAULT_DELTA if delta is None else finite_number(delta, "delta")
    covering = round(ring_data(ring).covering, 12)
    if not covering < delta <= 1:
        raise CnfGeomError(
            f"delta must be above {covering:.4g} and at most 1 for {ring}, not {delta:g}"
        )
    return min(delta, _LARGEST_DELTA)


def _cost(work: Workload) -> float:
    return 5e-8 * work.users**2 * (1 + math.log10(1 + work.snr) / 2.5)


METHOD = Method(
    "clll",
    description="It takes the best vector of an LLL-reduced basis.",
    guarantee="A noise within a factor of the least that is exponential in L.",
    search=search,
    cost=_cost,
    tries_points=False,
    sweeps=True,
    options=("delta",),
    rings=lambda ring: ring.is_euclidean,
)
