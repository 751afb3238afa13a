"""Prune the sphere decoder where the last levels of the basis are far quieter than the radius.

The leaves under a node are a coset v + Λ, where Λ is the lattice of the levels that are left. For
an integer channel at high SNR, millions of them lie within the radius. But a leaf is not needed if
it is noisier than another leaf w of its coset and than each basis vector of Λ, since it lies in the
span of those. For w we take Babai's point, which rounds one level after another.

Where equations must be distinct or of several users, w and those basis vectors are each replaced
by several points on a line along the last basis vector. docs/internals/optimal-search.md has the
proof.
"""

import math
from typing import NamedTuple

import numpy as np

from cnfgeom.model._numbers import ComplexArray, FloatArray
from cnfgeom.runtime._jit import inline
from cnfgeom.runtime._lane_arrays import aligned_zeros, complex_lanes, lane_of, real_lanes
from cnfgeom.runtime._lanes import LANES, anywhere, spread, where
from cnfgeom.search.kernels._scoring import RingData, element, squared
from cnfgeom.search.lattice._enumeration import Tree
from cnfgeom.search.lattice._group import WIDEN, Group
from cnfgeom.search.lattice._reduction import quantised
from cnfgeom.search.lattice._shortlist import Wanted

# Pruning repays its cost where the basis vectors that are left are this far within the radius.
_WORTHWHILE = 0.8
# Babai's point is seldom quieter than this share of the sum of the norms that are left.
_LUCKY = 0.2


class Cosets(NamedTuple):
    """For each level and lane, facts about the basis vectors from that level to the last."""

    noisiest: FloatArray
    norm_sums: FloatArray
    line: FloatArray  # (lanes,): the noise that the points on a line may add
    babai: ComplexArray  # (rank,): room for the coefficients of Babai's point


def new_cosets(rank: int) -> Cosets:
    noisiest, norm_sums = aligned_zeros((2, rank * LANES), float)
    return Cosets(noisiest, norm_sums, aligned_zeros((LANES,), float), np.zeros(rank, complex))


@inline
def _line_reach(wanted: Wanted, scalars: RingData) -> float:
    """The squared radius of a disc that holds enough scalars, wherever its centre is."""
    if wanted.single_users and wanted.independent:
        return 0.0
    # At most two points of a line are single users.
    points = (2 if wanted.independent else wanted.k) + (0 if wanted.single_users else 2)
    if scalars.rank == 1:
        return points * points / 4
    return (math.sqrt(points * scalars.theta_y / math.pi) + math.sqrt(scalars.covering)) ** 2


@inline
def describe_cosets(
    cosets: Cosets, group: Group, noises: FloatArray, wanted: Wanted, scalars: RingData
) -> None:
    """Fill in the facts, from the noise of each basis vector."""
    norms, noisiest, total = real_lanes(group.norms), spread(0.0), spread(0.0)
    reach = spread(_line_reach(wanted, scalars))
    if wanted.independent and not wanted.single_users:
        # Along a vector of three or more users, a single user's two neighbours are both allowed.
        involved = spread(0.0)
        for place in range(group.head):
            involved += squared(complex_lanes(group.vectors)[group.rank - 1, place]) > 0
        reach = where(involved > 2, 1.0, reach)
    # The small extra part covers rounding where Babai's point is exactly at the centre.
    real_lanes(cosets.line)[0] = norms[group.rank - 1] * (reach + (WIDEN - 1))
    for level in range(group.rank - 1, -1, -1):
        noise = real_lanes(noises)[level]
        noisiest, total = where(noisiest < noise, noise, noisiest), total + norms[level]
        real_lanes(cosets.noisiest)[level], real_lanes(cosets.norm_sums)[level] = noisiest, total


@inline
def prune_cosets(cosets: Cosets, tree: Tree, group: Group, level: int, scalars: RingData) -> None:
    """Shrink the discs of a new block of nodes, which have fixed the levels before ``level``."""
    noisiest, norms, rank = real_lanes(cosets.noisiest), real_lanes(group.norms), group.rank
    if not anywhere(noisiest[level] < _WORTHWHILE * real_lanes(group.radius)[0]):
        return
    nodes, rows = tree.stages[2 * level], tree.stages[max(2 * level - 1, 0)]
    for slot in range(nodes.size):
        lane = nodes.lane[slot]
        norm, line = lane_of(norms, level, lane), cosets.line[lane]
        room = nodes.slack[slot] * norm
        if level:  # the bound of the node's parent holds for it too
            row = nodes.parent[slot]
            error = element(nodes.value[slot], rows.value[row], scalars)
            error -= complex(rows.x[row], rows.y[row])
            room = min(room, (rows.slack[row] - squared(error)) * lane_of(norms, level - 1, lane))
        needed = (lane_of(noisiest, level, lane) + line) * WIDEN - nodes.noise[slot]
        if nodes.noise[slot] == 0:  # the coset is Λ itself, and Babai's point is 0
            room = min(room, needed)
        elif room > max(needed, _LUCKY * lane_of(real_lanes(cosets.norm_sums), level, lane)):
            rest = line
            for later in range(level, rank):
                column = rank - later
                centre = -lane_of(
                    complex_lanes(tree.sums[level, column // LANES]), slot, column % LANES
                )
                for earlier in range(level, later):
                    overlap = lane_of(complex_lanes(group.mu[earlier]), later, lane)
                    centre -= cosets.babai[earlier] * overlap
                cosets.babai[later] = nearest = quantised(centre, scalars)[2]
                rest += lane_of(norms, later, lane) * squared(nearest - centre)
                if rest > room:
                    break
            room = min(room, max(needed, rest * WIDEN))
        nodes.slack[slot] = room / norm
