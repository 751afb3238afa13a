"""The kernel of ``optimal``: reduce, enumerate and score, one group of channels at a time."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cnfgeom.model._numbers import IntArray
from cnfgeom.runtime._intrinsics import stop_requested, variable
from cnfgeom.runtime._jit import kernel
from cnfgeom.runtime._lane_arrays import aligned_zeros
from cnfgeom.runtime._lanes import LANES, short_loops
from cnfgeom.runtime._threads import StopFlag
from cnfgeom.search.kernels._scoring import (
    RingData,
    make_canonical,
    offer,
    quantise_into,
    score,
    score_flops,
    strongest_user_alone,
)
from cnfgeom.search.kernels._tally import SQUARE, count_candidate, count_flops
from cnfgeom.search.lattice._enumeration import (
    Tree,
    follow_path,
    new_tree,
    next_nodes,
    open_nodes,
    read_path,
    start_walk,
    turn_basis,
)
from cnfgeom.search.lattice._group import MOST_DRIFT, WIDEN, sort_users
from cnfgeom.search.lattice._head import GROUP, MAX_HEAD, reduce_head
from cnfgeom.search.lattice._solver import UNSURE, VectorBatch, snr_of
from cnfgeom.search.lattice._span import involves_several

_UNSCORED = math.inf  # in place of an α that is yet to be computed


class VectorWorkspace(NamedTuple):
    """What one thread needs for `find_shortest`."""

    ring: RingData
    scalars: RingData
    groups: NDArray[np.void]  # (1,)
    tree: Tree
    vector: IntArray  # (L, 2)


def new_workspace(users: int, ring: RingData, scalars: RingData) -> VectorWorkspace:
    tree = new_tree(users, min(users, MAX_HEAD), 1 + ring.rank - scalars.rank)
    vector = np.zeros((users, 2), np.int64)
    return VectorWorkspace(ring, scalars, aligned_zeros((1,), GROUP), tree, vector)


@kernel
def find_shortest(
    batch: VectorBatch, start: int, end: int, budget: int, work: VectorWorkspace, stop: StopFlag
) -> int:
    """Solve channels from start to end, as the kernel of a `Solver`.

    The leaves are scored here, because a helper that calls kernels is slow to compile.
    """
    short_loops()
    h, coords, alpha, noise = batch.h, batch.coords, batch.alpha, batch.noise
    ring, scalars, tree, vector = work.ring, work.scalars, work.tree, work.vector
    group, users = work.groups[0], h.shape[1]
    # A channel's counts must not depend on its neighbours.
    width = 1 if batch.tallies.shape[1] else LANES
    for first in range(start, end, width):
        last, tally = min(first + width, end), batch.tallies[first]
        for lane in range(LANES):
            channel = min(first + lane, last - 1)
            group.snr[lane] = snr = snr_of(batch, channel)
            if channel == first + lane:
                noise[channel] = strongest_user_alone(coords[channel], h[channel], snr, ring)
                alpha[channel] = _UNSCORED
            group.radius[lane] = noise[channel] * WIDEN
        for column in range(len(tally)):  # an earlier attempt may have counted
            tally[column] = 0
        count_candidate(tally)
        count_flops(tally, users * (SQUARE + 1))
        sort_users(group, h[first:last])
        reduce_head(group, users, ring, scalars, tally, stop)
        turn_basis(tree, group, last - first, group.exact)
        start_walk(tree, group, last - first)
        stage: Any = variable(0)  # a literal would have the walk compiled twice
        left = budget + last - first  # the roots are free
        while stage >= 0:
            nodes = tree.stages[stage]
            left -= nodes.size
            if left < 0 or stop_requested(stop):
                return first
            if stage < 2 * group.depth:
                leaves = 0
                open_nodes(tree, group, stage, ring, scalars)
            else:
                leaves, stage = nodes.size, stage - 1
            for slot in range(leaves):
                lane = nodes.lane[slot]
                group.radius[lane] = min(group.radius[lane], nodes.noise[slot] * WIDEN)
            for slot in range(leaves):
                lane = nodes.lane[slot]
                if nodes.noise[slot] > group.radius[lane]:
                    continue
                channel, snr = first + lane, group.snr[lane]
                gains, best, least = h[channel], coords[channel], noise[channel]
                if group.exact:
                    read_path(tree, group.depth, slot)
                    follow_path(vector, tree, group, lane, scalars)
                else:  # an optimum of several users is Q(αh) at its own α
                    quantise_into(vector, nodes.alpha[slot], gains, ring)
                if not involves_several(vector):  # single users are settled already
                    continue
                count_candidate(tally)
                count_flops(tally, score_flops(users))
                if nodes.noise[slot] * WIDEN < least:  # far from a tie, so one scoring will do
                    for user in range(users):
                        best[user, 0], best[user, 1] = vector[user, 0], vector[user, 1]
                    make_canonical(best, gains, ring)
                    alpha[channel], noise[channel] = score(best, gains, snr, ring)
                else:
                    noise[channel] = offer(vector, best, least, gains, snr, ring)
                    alpha[channel] = _UNSCORED
            stage = next_nodes(tree, group, group.weights, stage, ring, tally)
        for channel in range(first, last):
            if alpha[channel] == _UNSCORED:
                snr = snr_of(batch, channel)
                alpha[channel], noise[channel] = score(coords[channel], h[channel], snr, ring)
            if not abs(group.radius[channel - first] / WIDEN / noise[channel] - 1) <= MOST_DRIFT:
                return UNSURE
    return end
