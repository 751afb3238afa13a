"""Gather representatives of α and try them: what Algorithm 1 and Liu and Ling's search share."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cnfgeom.model._numbers import ComplexArray, IntArray
from cnfgeom.runtime._intrinsics import stop_requested
from cnfgeom.runtime._jit import inline, kernel
from cnfgeom.runtime._threads import StopFlag
from cnfgeom.search._full_direction import (
    Seen,
    Ties,
    new_seen,
    new_ties,
    quantise_every_way,
    try_every_way,
)
from cnfgeom.search._scan import Channel, Job, log_point, scaled
from cnfgeom.search._scoring import element, squared
from cnfgeom.search._sector import CLIP_FLOPS, ON_EDGE, clip, last_row
from cnfgeom.search._tally import ADD, MULTIPLY, SCALE, SQUARE, count_flops

_QUEUE_LENGTH = 128


class Queue(NamedTuple):
    """Points that wait to be tried. Trying many in one call keeps the callers' code small."""

    points: ComplexArray
    sets: NDArray[np.uint8]
    length: IntArray  # (1,)
    ties: Ties
    seen: Seen
    one_way: bool
    stop: StopFlag


def new_queue(job: Job, slots: int = 0, one_way: bool = False) -> Queue:
    users = job.h.shape[1]
    points, sets = np.empty(_QUEUE_LENGTH, np.complex128), np.empty(_QUEUE_LENGTH, np.uint8)
    length = np.zeros(1, np.int64)
    return Queue(points, sets, length, new_ties(users), new_seen(users, slots), one_way, job.stop)


@inline
def with_nothing_seen(queue: Queue, slots: int) -> Queue:
    seen = Seen(queue.seen.keys, queue.seen.slots[:slots], queue.seen.room)
    for slot in range(slots):
        seen.slots[slot] = 0
    seen.room[0] = slots * 7 // 8
    return Queue(
        queue.points, queue.sets, queue.length, queue.ties, seen, queue.one_way, queue.stop
    )


@inline
def queue_point(channel: Channel, queue: Queue, beta: complex, kind: int) -> None:
    queue.points[queue.length[0]], queue.sets[queue.length[0]] = beta, kind
    queue.length[0] += 1
    if queue.length[0] == len(queue.points):
        try_queued(channel, queue)


@kernel
def try_queued(channel: Channel, queue: Queue) -> None:
    """Try every waiting point, in order, and empty the queue."""
    for index in range(0 if stop_requested(queue.stop) else queue.length[0]):
        log_point(channel.log, queue.points[index], queue.sets[index])
        tied = quantise_every_way(channel, queue.points[index], queue.ties)
        try_every_way(channel, queue.ties, 0 if queue.one_way else tied, queue.seen)
    queue.length[0] = 0


@inline
def queue_translates(
    channel: Channel,
    queue: Queue,
    offset: complex,
    gain: complex,
    radius: float,
    last_edge: complex,
    kind: int,
) -> None:
    """Queue each (a + offset)/gain, for a in the ring, that lies in the sector of this radius."""
    if not has_edges(gain, radius):
        return
    step = reciprocal(gain)
    size = abs(step)
    rows = last_row(radius / size, channel.ring) + channel.ring.rank - 1
    count_flops(channel.tally, 2 * SQUARE + SCALE + 3)
    for n in range(-rows, rows + 1):
        start = (offset + element(0, n, channel.ring)) * step
        first, last = clip(start, step, radius, ON_EDGE * size, last_edge)
        count_flops(channel.tally, SCALE + ADD + MULTIPLY + CLIP_FLOPS)
        for m in range(math.ceil(first), math.floor(last) + 1):
            if stop_requested(queue.stop):
                return
            count_flops(channel.tally, SCALE + ADD)
            queue_point(channel, queue, start + scaled(step, m), kind)


@inline
def has_edges(gain: complex, radius: float) -> bool:
    """Whether a gain's tiling may have an edge within ``radius``: the nearest is ½/|g| away."""
    return squared(gain) * radius * radius >= 0.249


@inline
def reciprocal(z: complex) -> complex:
    return scaled(z.conjugate(), 1 / squared(z))
