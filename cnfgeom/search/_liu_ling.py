"""``liu-ling``: Liu and Ling's search, as section III-C of the paper describes it."""

import math

import numpy as np

from cnfgeom.model._numbers import FloatArray
from cnfgeom.runtime._jit import kernel
from cnfgeom.search._batch import check_effort, effort_limit, estimated_steps, run_batch
from cnfgeom.search._queue import Queue, new_queue, try_queued
from cnfgeom.search._representatives import queue_translates
from cnfgeom.search._request import Found, Request
from cnfgeom.search._scan import MIDPOINT, VERTEX, Job, channel_of
from cnfgeom.search._sector import Pattern, cells_in_sector, pattern_of
from cnfgeom.search._tally import count_flops

# A user this much weaker than the strongest is passed over. At each of its points the strongest
# user's coefficient would be too large to round, and far beyond bound (31).
_FAINT = 1e-9


def search(request: Request, one_way: bool = False) -> Found:
    """Try the vertices and side midpoints of each user's own cells, rounding every way.

    A user's cells are those within bound (31), |a_l| ≤ √(1 + SNR·‖h‖²). Each point gives its
    candidates through Q*, and each is scored by equation (5), repeats included. The strongest user
    alone is a candidate too. Only phases within Proposition 1's sector are tried, since the rest
    give the same candidates times a unit.

    It guarantees nothing beyond the strongest user's rate: the optimal cell may touch none of the
    points. It follows Huang and Burr's description, not Liu and Ling's own text.
    """
    pattern = pattern_of(request.ring)

    def points(sizes: FloatArray, received: FloatArray) -> FloatArray:
        bound = np.sqrt(1 + received * np.einsum("nl,nl->n", sizes, sizes))
        per_cell = len(pattern.vertices) + len(pattern.midpoints)
        cells = cells_in_sector(request.ring, bound + pattern.reach)
        return per_cell * cells * (sizes > _FAINT).sum(axis=1)

    most, mean = estimated_steps(request, points)
    check_effort(request, most, "points", effort_limit(request))
    return run_batch(request, lambda job: _scan(job, pattern, new_queue(job, 0, one_way)), mean)


@kernel
def _scan(job: Job, pattern: Pattern, queue: Queue) -> None:
    vertices = len(pattern.vertices)
    for index in range(len(job.h)):
        channel = channel_of(job, index)
        # The corners of the outermost cells lie beyond the bound on their centres.
        bound = math.sqrt(channel.received / channel.shrink) + pattern.reach
        count_flops(channel.tally, 3)
        for gain in channel.gains:
            for piece in range(vertices + len(pattern.midpoints) if abs(gain) > _FAINT else 0):
                kind = VERTEX if piece < vertices else MIDPOINT
                offset = (
                    pattern.vertices[piece]
                    if kind == VERTEX
                    else pattern.midpoints[piece - vertices]
                )
                radius = bound / abs(gain)
                queue_translates(channel, queue, offset, gain, radius, pattern.last_edge, kind)
        try_queued(channel, queue)
