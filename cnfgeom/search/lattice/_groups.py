"""The kernel of the optimal search: reduce, enumerate and score, a group of channels at a time."""

import math
from typing import Any, NamedTuple

import numpy as np
from numba import int64
from numpy.typing import NDArray

from cnfgeom.model._numbers import ComplexArray, FloatArray, IntArray
from cnfgeom.runtime._intrinsics import stop_requested
from cnfgeom.runtime._jit import inline, kernel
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
    follow_leaf,
    new_tree,
    start_walk,
    walk_to_leaves,
)
from cnfgeom.search.lattice._head import GROUP, WIDEN, reduce_head, sort_users

# The search's own figure for the least noise must be this close to the accurate one.
_MOST_DRIFT = 1e-4
_UNSCORED = math.inf  # in place of an α that is yet to be computed


class Workspace(NamedTuple):
    group: NDArray[np.void]  # (1,)
    tree: Tree
    vector: IntArray


def new_workspace(users: int, ring: RingData, scalars: RingData) -> Workspace:
    tree = new_tree(users, 1 + ring.rank - scalars.rank)
    return Workspace(aligned_zeros((1,), GROUP), tree, np.zeros((users, 2), np.int64))


@inline
def _involves_several(vector: IntArray) -> bool:
    involved = 0
    for user in range(len(vector)):
        involved += (vector[user, 0] | vector[user, 1]) != 0
    return involved > 1


@kernel
def search_groups(
    h: ComplexArray,
    coords: IntArray,
    alpha: ComplexArray,
    noise: FloatArray,
    tallies: IntArray,
    start: int,
    end: int,
    budget: int,
    snr: float,
    ring: RingData,
    scalars: RingData,
    workspace: Workspace,
    stop: StopFlag,
) -> int:
    """Solve channels from start to end. Return end, or the first of a group that ran out of budget.

    −1 means that rounding has grown too large to trust the search.
    """
    short_loops()
    groups, tree, vector = workspace
    group, users = groups[0], h.shape[1]
    # A channel's counts must not depend on its neighbours.
    width = 1 if tallies.shape[1] else LANES
    for first in range(start, end, width):
        last, tally = min(first + width, end), tallies[first]
        for channel in range(first, last):
            noise[channel] = strongest_user_alone(coords[channel], h[channel], snr, ring)
            alpha[channel] = _UNSCORED
        count_candidate(tally)
        count_flops(tally, users * (SQUARE + 1))
        sort_users(group, h[first:last], noise[first:last])
        reduce_head(group, users, snr, ring, scalars, tally)
        start_walk(tree, group, last - first)
        stage: Any = int64(0)  # a literal would have the walk compiled twice
        left = budget
        while True:
            stage, left = walk_to_leaves(tree, group, stage, left, ring, scalars, tally, stop)
            if left < 0 or stop_requested(stop):
                return first
            if stage < 0:
                break
            leaves = tree.stages[stage]
            for slot in range(leaves.size):
                channel = first + leaves.lane[slot]
                if leaves.noise[slot] > group.radius[leaves.lane[slot]]:
                    continue
                if group.exact:
                    follow_leaf(vector, tree, group, slot, scalars)
                else:  # an optimum of several users is Q(αh) at its own α
                    quantise_into(vector, leaves.alpha[slot], h[channel], ring)
                if not _involves_several(vector):  # single users are settled already
                    continue
                best, least = coords[channel], noise[channel]
                count_candidate(tally)
                count_flops(tally, score_flops(users))
                if leaves.noise[slot] * WIDEN < least:  # far from a tie, so one scoring will do
                    for user in range(users):
                        best[user, 0], best[user, 1] = vector[user, 0], vector[user, 1]
                    make_canonical(best, h[channel], ring)
                    alpha[channel], noise[channel] = score(best, h[channel], snr, ring)
                else:
                    noise[channel] = offer(vector, best, least, h[channel], snr, ring)
                    alpha[channel] = _UNSCORED
            stage -= 1
        for channel in range(first, last):
            if alpha[channel] == _UNSCORED:
                alpha[channel], noise[channel] = score(coords[channel], h[channel], snr, ring)
            if not abs(group.radius[channel - first] / WIDEN / noise[channel] - 1) <= _MOST_DRIFT:
                return -1
    return end
