"""``exhaustive-i``: Nazer and Gastpar's search of a ball."""

import math
from typing import NamedTuple

import numpy as np

from cnfgeom.model._numbers import ComplexArray, FloatArray, IntArray
from cnfgeom.model._rings import Ring
from cnfgeom.runtime._intrinsics import stop_requested
from cnfgeom.runtime._jit import inline, kernel
from cnfgeom.search._method import Method, Workload
from cnfgeom.search._request import Found, Request
from cnfgeom.search.kernels._batch import check_effort, effort_limit, run_batch
from cnfgeom.search.kernels._channel import (
    BALL,
    SUM_FLOPS,
    Channel,
    Job,
    challenge,
    channel_of,
    log_candidate,
    log_point,
    may_win,
)
from cnfgeom.search.kernels._scoring import RingData, element, squared
from cnfgeom.search.kernels._tally import count_flops

_DEFAULT_VECTORS = 10**9
_ON_SPHERE = 1 + 1e-12  # a typed channel often makes the bound a whole number
_COUNTED_EXACTLY = 1000  # the largest squared radius; beyond it, the volume is close enough
_HUGE = 1e120


class _Path(NamedTuple):
    """The nonzero coefficients of the vector in hand, from the first on."""

    users: IntArray
    row_ends: IntArray  # the last m in the coefficient's row
    energies: FloatArray  # ‖a‖² and gᴴa of the coefficients before it
    correlations: ComplexArray


def search(request: Request) -> Found:
    """Score every vector in the ball ‖a‖ ≤ √(1 + SNR·‖h‖²), outside which the rate is 0.

    It always finds the optimum, but the ball grows as SNR to the power L; a ball that is out of
    reach is refused, with its count. Of the vectors that differ by a unit only one is scored, and
    vectors that begin alike share the sums in equation (5).
    """
    users, ring = request.h.shape[1], request.ring
    vectors = ball_size(ring, users, 1 + request.snr * request.power)
    check_effort(request, vectors, "vectors", effort_limit(request, _DEFAULT_VECTORS))

    def scan(job: Job) -> None:
        places, row_ends = np.empty((2, users), np.int64)
        _scan(job, _Path(places, row_ends, np.empty(users + 1), np.empty(users + 1, np.complex128)))

    return run_batch(request, scan, vectors)


def ball_size(ring: Ring, users: int, squared_radius: float) -> float:
    """The number of nonzero vectors in the ball, counting those that differ by a unit once."""
    bound = int(squared_radius * _ON_SPHERE)
    if bound > _COUNTED_EXACTLY:
        # Where θ is longer than the radius, the ball holds real vectors only.
        volume = max(
            rank * users / 2 * math.log(math.pi * bound)
            - math.lgamma(rank * users / 2 + 1)
            - (rank - 1) * users * math.log(ring.area)
            for rank in (1, ring.rank)
        )
        return math.exp(min(volume, math.log(_HUGE))) / len(ring.units)
    # The coefficients of a power of the ring's theta series count the vectors of each norm.
    reach = 2 * math.isqrt(bound) + 1
    m, n = np.ogrid[-reach : reach + 1, -reach * (ring.rank - 1) : reach * (ring.rank - 1) + 1]
    norms = m * m + ring.trace * m * n + ring.norm * n * n
    series, total = np.bincount(norms[norms <= bound]).astype(float), np.ones(1)
    for bit in f"{users:b}":
        total = np.minimum(np.convolve(total, total)[: bound + 1], _HUGE)
        if bit == "1":
            total = np.minimum(np.convolve(total, series)[: bound + 1], _HUGE)
    return float(total[1:].sum()) / len(ring.units)


@kernel
def _scan(job: Job, path: _Path) -> None:
    ring, vector = job.ring, job.vector
    # An element is in the canonical sector when its angle to the bisector has at least this cosine.
    in_sector = math.cos(math.pi / ring.units)
    for index in range(len(job.h)):
        channel = channel_of(job, index)
        bound = math.floor(channel.received / channel.shrink * _ON_SPHERE) + 0.25
        depth, path.energies[0], path.correlations[0] = 0, 0.0, 0j
        _begin_user(path, 0, 0, vector, bound, ring)
        while depth >= 0 and not stop_requested(job.stop):
            if not _advance(path, depth, vector, bound - path.energies[depth], ring):
                depth -= 1
                continue
            user = path.users[depth]
            a = element(vector[user, 0], vector[user, 1], ring)
            if a == 0 or (depth == 0 and (a * ring.bisector.conjugate()).real < in_sector * abs(a)):
                continue
            energy = _score(channel, path, depth, a)
            if user + 1 < len(vector) and energy + 1 <= bound:
                depth += 1
                _begin_user(path, depth, user + 1, vector, bound - energy, ring)


@inline
def _score(channel: Channel, path: _Path, depth: int, a: complex) -> float:
    """Score the vector whose last nonzero coefficient is a, and return ‖a‖²."""
    energy = path.energies[depth] + squared(a)
    correlation = path.correlations[depth] + channel.gains[path.users[depth]].conjugate() * a
    path.energies[depth + 1], path.correlations[depth + 1] = energy, correlation
    count_flops(channel.tally, SUM_FLOPS)
    log_point(channel.log, correlation * channel.shrink, BALL)
    log_candidate(channel)
    if may_win(channel, energy, correlation):
        challenge(channel)
    return energy


@inline
def _begin_user(
    path: _Path, depth: int, user: int, vector: IntArray, room: float, ring: RingData
) -> None:
    """Stand at the end of the row below the disc |a|² ≤ room."""
    path.users[depth], path.row_ends[depth] = user, 0
    vector[user, 0], vector[user, 1] = 0, -int(math.sqrt(room) / ring.theta_y) * (ring.rank - 1) - 1


@inline
def _advance(path: _Path, depth: int, vector: IntArray, room: float, ring: RingData) -> bool:
    """Step along the row, else to the next row, else to the next user; False after the last."""
    user = path.users[depth]
    vector[user, 0] += 1
    while vector[user, 0] > path.row_ends[depth]:
        n = vector[user, 1] + 1
        left = room - (n * ring.theta_y) ** 2
        if left >= 0 and (ring.rank == 2 or n == 0):
            vector[user, 0], vector[user, 1] = math.ceil(-math.sqrt(left) - n * ring.theta_x), n
            path.row_ends[depth] = math.floor(math.sqrt(left) - n * ring.theta_x)
        else:
            vector[user, 0] = vector[user, 1] = 0
            user += 1
            if user == len(vector):
                return False
            _begin_user(path, depth, user, vector, room, ring)
            vector[user, 0] = 1
    return True


def _cost(work: Workload) -> float:
    """By the volume of the ball."""
    half = work.ring.rank * work.users / 2
    log_volume = half * math.log(math.pi * (1 + work.snr * work.users)) - math.lgamma(half + 1)
    return 1e-8 * math.exp(min(log_volume, 100))


METHOD = Method(
    "exhaustive-i",
    description="It scores every vector of a ball that holds the optimum.",
    guarantee="The optimum.",
    search=search,
    cost=_cost,
    is_optimal=True,
    tries_points=False,
    sweeps=True,
    steps_per_second=1e8,
)
