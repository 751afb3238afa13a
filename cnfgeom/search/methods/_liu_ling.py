"""``liu-ling``: Liu and Ling's search, as section III-C of the paper describes it.

`_scan` lists the points, in the rescaled plane of `cnfgeom.search.kernels._channel`. They are tried
as in phase 2 of Algorithm 1.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cnfgeom.model._numbers import ComplexArray, FloatArray
from cnfgeom.model._rings import Ring
from cnfgeom.runtime._intrinsics import stop_requested, variable
from cnfgeom.runtime._jit import inline, kernel
from cnfgeom.search._method import Method, Workload
from cnfgeom.search._request import Found, Request
from cnfgeom.search.kernels._batch import check_effort, effort_limit, estimated_steps, run_batch
from cnfgeom.search.kernels._candidates import Phase2, begin_channel, new_phase_2, try_block
from cnfgeom.search.kernels._channel import MIDPOINT, VERTEX, Job, channel_of
from cnfgeom.search.kernels._sector import (
    RegionParts,
    add_own_points,
    begin_own_points,
    has_edges,
    new_translates,
    region_parts,
    regions_in_sector,
)
from cnfgeom.search.kernels._tally import count_flops

# A user this much weaker than the strongest is passed over. At each of its points the strongest
# user's coefficient would be too large to round, and far beyond bound (31).
_FAINT = 1e-9
_SPEED = 10  # see `effort_limit`


def search(request: Request, one_way: bool = False) -> Found:
    """Try the vertices and side midpoints of each user's Voronoi regions, rounding every way.

    A user's regions are those within bound (31), |a_l| ≤ √(1 + SNR·‖h‖²). Each point gives its
    candidates through Q*, and each is scored by equation (5), repeats included. The strongest user
    alone is a candidate too. Only phases within Proposition 1's sector are tried, since the rest
    give the same candidates times a unit.

    It guarantees nothing beyond the strongest user's rate: the optimal cell may touch none of the
    points. It follows Huang and Burr's description, not Liu and Ling's own text.

    `cnfgeom.plain_liu_ling` is the same search in plain NumPy.
    """
    parts = region_parts(request.ring)
    offsets = np.concatenate([parts.vertices, parts.midpoints])

    def points(sizes: FloatArray, received: FloatArray) -> FloatArray:
        bound = np.sqrt(1 + received * np.einsum("nl,nl->n", sizes, sizes))
        regions = regions_in_sector(request.ring, bound + parts.reach)
        return len(offsets) * regions * (sizes > _FAINT).sum(axis=1)

    most, mean = estimated_steps(request, points)
    check_effort(request, most, "points", effort_limit(request, speed=_SPEED))

    def scan(job: Job) -> None:
        _scan(job, parts, offsets, new_translates(), new_phase_2(job, one_way=one_way))

    return run_batch(request, scan, mean, speed=_SPEED)


@kernel
def _scan(
    job: Job, parts: RegionParts, offsets: ComplexArray, translates: NDArray[Any], work: Phase2
) -> None:
    block, points = work.block[0], translates[0]
    for index in range(len(job.h)):
        if stop_requested(job.stop):
            return
        channel = channel_of(job, index)
        begin_channel(work, 0, 0)  # no set of seen vectors, so repeats are scored again
        # The vertices of the outermost regions lie beyond the bound on their centres.
        bound = math.sqrt(channel.received / channel.shrink) + parts.reach
        count_flops(channel.tally, 3)
        for user, gain in enumerate(channel.gains):
            if abs(gain) <= _FAINT or _repeats_earlier_gain(channel.gains, user):
                continue
            radius = bound / abs(gain)
            for piece in range(len(offsets) if has_edges(gain, radius) else 0):
                kind = VERTEX if piece < len(parts.vertices) else MIDPOINT
                begin_own_points(channel, points, offsets[piece], gain, radius, parts.last_edge)
                more = True
                while more:
                    ready = add_own_points(channel, points, block, user)
                    more = ready and try_block(channel, work, kind)
        try_block(channel, work, variable(MIDPOINT))


@inline
def _repeats_earlier_gain(gains: ComplexArray, user: int) -> bool:
    """Equal gains have the very same points."""
    repeats = False
    for other in range(user):
        repeats |= gains[other] == gains[user]
    return repeats


def _may_miss(h: ComplexArray, a: ComplexArray, ring: Ring) -> NDArray[np.bool_]:
    """Where the optimum a has two or more users, and none of the points is on its cell."""
    pieces = np.append(ring.voronoi, ring.element(ring.neighbors) / 2)
    rows = np.flatnonzero(np.count_nonzero(a, axis=1) > 1)
    for user in range(h.shape[1]):
        gains, labels = h[rows, None], a[rows, None]
        with np.errstate(divide="ignore", invalid="ignore"):
            errors = (labels[..., [user]] + pieces[:, None]) / gains[..., [user]] * gains - labels
            errors[..., user] = 0
            inside = np.ones(errors.shape[:2], bool)
            for v in ring.element(ring.neighbors[: len(ring.neighbors) // 2]):
                inside &= (np.abs((errors * v.conjugate()).real) <= abs(v) ** 2 / 2).all(axis=2)
        rows = rows[~inside.any(axis=1)]
    return np.isin(np.arange(len(h)), rows)


def _cost(work: Workload) -> float:
    if work.ring.rank == 1:
        return work.users * (3e-7 + 1.4e-8 * math.sqrt(work.snr * work.users))
    per_side = work.users**2 * (4e-8 + (1.7e-9 + 2e-10 * work.users) * work.snr)
    return len(work.ring.neighbors) * per_side


METHOD = Method(
    "liu-ling",
    description="It rounds the vertices and side midpoints of each user's own cells every way.",
    guarantee="The strongest user's rate or better.",
    search=search,
    cost=_cost,
    sweeps=True,
    steps_per_second=5e7,
    screen=_may_miss,
)
