"""``exhaustive-ii``: Algorithm 1 of the paper."""

import math

import numpy as np

from cnfgeom.model._numbers import ComplexArray, FloatArray, IntArray
from cnfgeom.model._rings import Ring
from cnfgeom.runtime._intrinsics import stop_requested
from cnfgeom.runtime._jit import inline, kernel
from cnfgeom.runtime._threads import thread_count
from cnfgeom.search._expected import crossing_density
from cnfgeom.search._method import Method, Workload
from cnfgeom.search._request import Found, Request
from cnfgeom.search.kernels._batch import check_effort, effort_limit, estimated_steps, run_batch
from cnfgeom.search.kernels._queue import (
    Queue,
    new_queue,
    queue_point,
    try_queued,
    with_nothing_seen,
)
from cnfgeom.search.kernels._representatives import has_edges, queue_translates, reciprocal
from cnfgeom.search.kernels._scan import S_I, S_II, Channel, Job, channel_of, scaled
from cnfgeom.search.kernels._scoring import element, squared
from cnfgeom.search.kernels._sector import (
    CLIP_FLOPS,
    ON_EDGE,
    Pattern,
    cells_in_sector,
    clip,
    last_row,
    pattern_of,
)
from cnfgeom.search.kernels._tally import ADD, MULTIPLY, SCALE, count_flops
from cnfgeom.search.methods import _intervals

# The set of seen vectors takes 13 to 26 bytes a point, up to this many slots for all threads.
_MOST_SLOTS = 1 << 27
_DEFAULT_POINTS = 4 * 10**7
_PARALLEL = 1e-13  # radians; so flat a corner is no corner
_LEVEL = 1e-200  # stands in for a slope of exactly 0


def search(request: Request) -> Found:
    """Find the optimum among the cells around every vertex of the partition.

    S-I holds the vertices of each user's own cells, and S-II the crossings of two users' edges,
    within Proposition 1's sector. Each point gives its candidates through Q*; repeats are dropped,
    and the rest are scored by equation (5). For the ring Z this is Sahraei and Gastpar's sweep.

    It always finds the optimum. For that it departs from the printed text:

    - The strongest user alone is a candidate too. Its cell can be empty, or outside the sector.
    - The sector's radius is √(SNR + R²/|h_max|²), where R is the distance from the centre of the
      ring's Voronoi cell to its corners. A cell can meet the disc of radius √SNR with no vertex in
      it; but a point of a cell is a mean of the vertices, whose variance is at most R²/|h_max|².
    - S-II holds the crossings of the edges themselves, not of the whole lines through them.
    - Where Q* would give over 64 vectors, as when many gains are equal, only those that are cells
      are tried. An optimum of two or more users always is one.
    """
    if request.ring.rank == 1:
        return _intervals.search(request)
    users, pattern = request.h.shape[1], pattern_of(request.ring)
    most, mean = estimated_steps(request, lambda *channel: _points(request.ring, *channel))
    default = min(_DEFAULT_POINTS, effort_limit(request))
    check_effort(request, most, "points", effort_limit(request, default))
    threads = min(thread_count(request.threads), _MOST_SLOTS // int(_slots(np.array(most), users)))

    def scan(job: Job) -> None:
        slots = _slots(_points(request.ring, np.abs(job.gains), job.snr * job.peak**2), users)
        _scan(job, pattern, new_queue(job, slots=slots.max()), slots)

    return run_batch(request._replace(threads=threads), scan, mean)


def _points(ring: Ring, sizes: FloatArray, received: FloatArray) -> FloatArray:
    """About how many points S-I and S-II hold, from the sizes |g| of the gains."""
    pattern = pattern_of(ring)
    power = np.einsum("nl,nl->n", sizes, sizes)
    pairs = (sizes.sum(axis=1) ** 2 - power) / 2
    per_cell = len(pattern.vertices) * power + crossing_density(ring) * ring.area * pairs
    return per_cell * cells_in_sector(ring, np.sqrt(received + pattern.reach**2))


def _slots(points: FloatArray, users: int) -> IntArray:
    """Slots for the cells around so many points, those on the sector's border included."""
    cells = points + 8 * np.sqrt(points) + 8 * users
    return 2 ** np.ceil(np.log2(np.minimum(1.6 * cells, _MOST_SLOTS))).astype(np.int64)


@kernel
def _scan(job: Job, pattern: Pattern, store: Queue, slots: IntArray) -> None:
    for index in range(len(job.h)):
        channel, queue = channel_of(job, index), with_nothing_seen(store, slots[index])
        radius = math.sqrt(channel.received + pattern.reach**2) * (1 + ON_EDGE)
        for gain in channel.gains:
            for vertex in pattern.vertices:
                queue_translates(channel, queue, vertex, gain, radius, pattern.last_edge, S_I)
        for user in range(len(channel.h)):
            for side in range(len(pattern.sides)):
                _queue_edge_crossings(channel, queue, user, side, radius, pattern)
        try_queued(channel, queue)


@inline
def _queue_edge_crossings(
    channel: Channel, queue: Queue, user: int, side: int, radius: float, pattern: Pattern
) -> None:
    """Go through one family of a user's edges, and cross each with the stronger users' tilings."""
    if not has_edges(channel.gains[user], radius):
        return
    step = reciprocal(channel.gains[user])
    along = pattern.sides[side] * step
    length = abs(along)
    # An edge's ends are in S-I already.
    end = 0.5 - ON_EDGE / length
    rows = last_row(radius / abs(step), channel.ring) + 1
    count_flops(channel.tally, 2 * MULTIPLY + 12)
    for n in range(-rows, rows + 1):
        start = (pattern.midpoints[side] + element(0, n, channel.ring)) * step
        first, last = clip(start, step, radius, length / 2, pattern.last_edge)
        count_flops(channel.tally, SCALE + ADD + MULTIPLY + CLIP_FLOPS)
        for m in range(math.ceil(first), math.floor(last) + 1):
            if stop_requested(queue.stop):
                return
            middle = start + scaled(step, m)
            low, high = clip(middle, along, radius, ON_EDGE, pattern.last_edge)
            low, high = max(low, -end), min(high, end)
            count_flops(channel.tally, SCALE + ADD + CLIP_FLOPS)
            for other in range(len(channel.h) if low <= high else 0):
                if _is_stronger(channel.gains, other, user):
                    gain = channel.gains[other]
                    _queue_crossings(channel, queue, middle, along, low, high, gain, pattern)


@inline
def _is_stronger(gains: ComplexArray, user: int, other: int) -> bool:
    mine, theirs = squared(gains[user]), squared(gains[other])
    return mine > theirs or (mine == theirs and user < other)


@inline
def _queue_crossings(
    channel: Channel,
    queue: Queue,
    middle: complex,
    along: complex,
    low: float,
    high: float,
    gain: complex,
    pattern: Pattern,
) -> None:
    """Cross middle + t·along, for t from ``low`` to ``high``, with the tiling of one gain."""
    for side in range(len(pattern.sides)):
        frame, shift = gain * pattern.frames[side], pattern.shifts[side]
        start, step = middle * frame - 0.5, along * frame
        count_flops(channel.tally, 3 * MULTIPLY + 2)
        if abs(step.real) <= _PARALLEL * abs(step.imag):
            continue
        half = pattern.half_heights[side] - ON_EDGE * (abs(frame.real) + abs(frame.imag))
        per_x, per_y = 1 / step.real, 1 / (step.imag + _LEVEL)
        bottom, top = _ordered(start.imag + low * step.imag, start.imag + high * step.imag)
        count_flops(channel.tally, 14)
        for q in range(
            math.ceil((bottom - half) / shift.imag), math.floor((top + half) / shift.imag) + 1
        ):
            row = scaled(shift, q) - start
            enter, leave = _ordered((row.imag - half) * per_y, (row.imag + half) * per_y)
            enter, leave = max(enter, low), min(leave, high)
            left, right = _ordered(enter * step.real - row.real, leave * step.real - row.real)
            count_flops(channel.tally, SCALE + ADD + 8)
            if enter > leave:
                continue
            for p in range(math.ceil(left), math.floor(right) + 1):
                count_flops(channel.tally, 2 + SCALE + ADD)
                queue_point(channel, queue, middle + scaled(along, (p + row.real) * per_x), S_II)


@inline
def _ordered(x: float, y: float) -> tuple[float, float]:
    return min(x, y), max(x, y)


def _cost(work: Workload) -> float:
    if work.ring.rank == 1:
        return 5e-8 * work.users * work.snr**0.5
    return 5e-8 * work.users**2.5 * (1 + work.snr)


METHOD = Method(
    "exhaustive-ii",
    description="It rounds every vertex of the partition every way (Algorithm 1).",
    guarantee="The optimum.",
    search=search,
    cost=_cost,
    is_optimal=True,
)
