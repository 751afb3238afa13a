"""The points of one user's own tiling: S-I in Algorithm 1, and all of Liu and Ling's points."""

import math

from cnfgeom.runtime._intrinsics import stop_requested
from cnfgeom.runtime._jit import inline
from cnfgeom.search.kernels._queue import Queue, queue_point
from cnfgeom.search.kernels._scan import Channel, scaled
from cnfgeom.search.kernels._scoring import element, squared
from cnfgeom.search.kernels._sector import CLIP_FLOPS, ON_EDGE, clip, last_row
from cnfgeom.search.kernels._tally import ADD, MULTIPLY, SCALE, SQUARE, count_flops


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
