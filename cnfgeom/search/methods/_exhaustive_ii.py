"""``exhaustive-ii``: Algorithm 1 of the paper.

`_scan` takes the algorithm's steps, in the rescaled plane of `cnfgeom.search.kernels._channel`.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cnfgeom.model._numbers import FloatArray, IntArray
from cnfgeom.model._rings import Ring
from cnfgeom.runtime._intrinsics import stop_requested, variable
from cnfgeom.runtime._jit import kernel
from cnfgeom.runtime._threads import thread_count
from cnfgeom.search._expected import crossing_density
from cnfgeom.search._method import Method, Workload
from cnfgeom.search._request import Found, Request
from cnfgeom.search.kernels._batch import check_effort, effort_limit, estimated_steps, run_batch
from cnfgeom.search.kernels._candidates import Phase2, begin_channel, new_phase_2, try_block
from cnfgeom.search.kernels._channel import S_I, S_II, Job, channel_of
from cnfgeom.search.kernels._crossings import (
    Crossings,
    add_crossings,
    begin_crossings,
    new_crossings,
)
from cnfgeom.search.kernels._sector import (
    ON_EDGE,
    RegionParts,
    add_own_points,
    begin_own_points,
    has_edges,
    new_translates,
    region_parts,
    regions_in_sector,
)
from cnfgeom.search.methods import _intervals

# The set of seen vectors takes 13 to 26 bytes per point, up to this many slots for all threads.
_MOST_SLOTS = 1 << 27
# A sparse set is quicker, so a small one gets four times the slots, up to this many.
_SPARSE_SLOTS = 1 << 19
_DEFAULT_POINTS = 4 * 10**7
_SPEED = 2  # see `effort_limit`


def search(request: Request) -> Found:
    """Find the optimum among the cells around every vertex of the partition.

    S-I holds the vertices of each user's Voronoi regions, and S-II the crossings of two users'
    edges, within Proposition 1's sector. Each point gives its candidates through Q*; repeats are
    dropped, and the rest are scored by equation (5). For the ring Z this is Sahraei and Gastpar's
    sweep. `cnfgeom.plain_exhaustive_ii` is the same search in plain NumPy.

    It always finds the optimum. For that it departs from the printed text:

    - The strongest user alone is a candidate too. Its cell can be empty, or outside the sector.
    - The sector's radius is √(SNR + R²/|h_max|²), where R is the distance from the centre of the
      ring's Voronoi region to its vertices. A cell can meet the disc of radius √SNR with no vertex
      in it; but a point of a cell is a mean of its vertices, with variance at most R²/|h_max|².
    - S-II holds the crossings of the edges themselves, not of the whole lines through them.
    - Where Q* would give over 64 vectors, as when many gains are equal, only those that are cells
      are tried. An optimum of two or more users always is one.
    """
    if request.ring.rank == 1:
        return _intervals.search(request)
    users, parts = request.h.shape[1], region_parts(request.ring)
    most, mean = estimated_steps(request, lambda *channel: _points(request.ring, *channel))
    default = min(_DEFAULT_POINTS, effort_limit(request, speed=_SPEED))
    check_effort(request, most, "points", effort_limit(request, default))
    most_slots = int(_set_sizes(np.array(most), users)[0])
    threads = min(thread_count(request.threads), _MOST_SLOTS // most_slots)

    def scan(job: Job) -> None:
        sizes, received = np.abs(job.gains), job.snr * job.peak**2
        crossings = new_crossings(sizes, np.sqrt(received + parts.reach**2))
        slots, rooms = _set_sizes(_points(request.ring, sizes, received), users)
        _scan(job, parts, new_translates(), crossings, new_phase_2(job, slots.max()), slots, rooms)

    return run_batch(request._replace(threads=threads), scan, mean, speed=_SPEED)


def _points(ring: Ring, sizes: FloatArray, received: FloatArray) -> FloatArray:
    """About how many points S-I and S-II hold, from the sizes |g| of the gains."""
    parts = region_parts(ring)
    power = np.einsum("nl,nl->n", sizes, sizes)
    pairs = (sizes.sum(axis=1) ** 2 - power) / 2
    per_region = len(parts.vertices) * power + crossing_density(ring) * ring.area * pairs
    return per_region * regions_in_sector(ring, np.sqrt(received + parts.reach**2))


def _set_sizes(points: FloatArray, users: int) -> tuple[IntArray, IntArray]:
    """The slots in the set of seen vectors for so many points, and the vectors that it may take."""
    cells = points + 8 * np.sqrt(points) + 8 * users  # with those on the sector's border
    slots = 2 ** np.ceil(np.log2(np.minimum(1.6 * cells, _MOST_SLOTS))).astype(np.int64)
    return np.maximum(slots, np.minimum(4 * slots, _SPARSE_SLOTS)), slots * 7 // 8


@kernel
def _scan(
    job: Job,
    parts: RegionParts,
    translates: NDArray[Any],
    crossings: Crossings,
    work: Phase2,
    slots: IntArray,
    rooms: IntArray,
) -> None:
    """Phase 1 finds the representatives, a block at a time, and phase 2 tries each block."""
    block, points = work.block[0], translates[0]
    for index in range(len(job.h)):
        if stop_requested(job.stop):
            return
        channel = channel_of(job, index)
        begin_channel(work, slots[index], rooms[index])
        # The range of α, by Proposition 1.
        radius = math.sqrt(channel.received + parts.reach**2) * (1 + ON_EDGE)

        # S-I: the vertices of each user's Voronoi regions.
        for user, gain in enumerate(channel.gains):
            for piece in range(len(parts.vertices) if has_edges(gain, radius) else 0):
                begin_own_points(
                    channel, points, parts.vertices[piece], gain, radius, parts.last_edge
                )
                more = True
                while more:
                    ready = add_own_points(channel, points, block, user)
                    more = ready and try_block(channel, work, variable(S_I))

        # S-II: the crossings of two users' edges.
        for user in range(len(channel.h)):
            for side in range(len(parts.sides) if has_edges(channel.gains[user], radius) else 0):
                begin_crossings(channel, crossings.edges[0], points, user, side, radius, parts)
                more = True
                while more:
                    ready = add_crossings(channel, crossings, points, block, parts)
                    more = ready and try_block(channel, work, variable(S_II))
        try_block(channel, work, variable(S_II))


def _cost(work: Workload) -> float:
    if work.ring.rank == 1:
        return 2e-8 * work.users * work.snr**0.5
    # Each pair of users has its junctions to work out, and its crossings to try.
    return work.users**2 * (3e-7 + (1.1e-8 + 9e-10 * work.users) * work.snr)


METHOD = Method(
    "exhaustive-ii",
    description="It rounds every vertex of the partition every way (Algorithm 1).",
    guarantee="The optimum.",
    search=search,
    cost=_cost,
    is_optimal=True,
    sweeps=True,
    steps_per_second=2e7,
)
