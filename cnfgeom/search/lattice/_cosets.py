"""Prune the sphere decoder where the last levels of the basis are far shorter than the radius.

The leaves under a node are a coset v + Λ, where Λ is the lattice of the levels that are left. For
an integer channel at high SNR, millions of them lie within the radius. But a leaf is not needed if
it is noisier than another leaf w of its coset and than each basis vector of Λ, since it lies in the
span of those. For w we take Babai's point, which rounds one level after another.

Where equations must be distinct or of several users, w and those basis vectors are replaced by
slightly noisier vectors that are allowed. docs/internals/optimal-search.md has the proof.
"""

import math
from typing import NamedTuple

import numpy as np

from cnfgeom.model._numbers import FloatArray, IntArray
from cnfgeom.runtime._intrinsics import variable
from cnfgeom.runtime._jit import inline
from cnfgeom.runtime._lane_arrays import aligned_zeros, complex_lanes, lane_of, real_lanes
from cnfgeom.runtime._lanes import LANES, Lanes, anywhere, complex_of, spread, where
from cnfgeom.search.kernels._scoring import RingData, element, squared
from cnfgeom.search.lattice._enumeration import Tree, follow_path, read_path
from cnfgeom.search.lattice._group import WIDEN, Group
from cnfgeom.search.lattice._reduction import quantised
from cnfgeom.search.lattice._shortlist import Wanted
from cnfgeom.search.lattice._span import involves_several

# Pruning repays its cost where the ball of the radius has this many times the volume of one that
# just holds the basis vectors that are left.
_LEAST_GAIN = 3.0
# Babai's point seldom adds less than this share of the sum of the norms that are left.
_LUCKY = 0.2


class Cosets(NamedTuple):
    """For each level and lane, facts about the basis vectors from that level to the last."""

    noisiest: FloatArray  # a radius in which allowed vectors replace them all
    norm_sums: FloatArray
    margin: FloatArray  # the noise to allow beyond that of Babai's point,
    single_margin: FloatArray  # and beyond that, if it is a single user
    shares: FloatArray  # (rank,): prune where `noisiest` is under this share of the radius
    vector: IntArray  # (L, 2): room for Babai's point


def new_cosets(rank: int, users: int, scalars: RingData) -> Cosets:
    noisiest, norm_sums, margin, single_margin = aligned_zeros((4, rank * LANES), float)
    dimensions = np.arange(rank, 0, -1) * scalars.rank
    shares = _LEAST_GAIN ** (-2 / dimensions)
    return Cosets(
        noisiest, norm_sums, margin, single_margin, shares, np.zeros((users, 2), np.int64)
    )


@inline
def _users_involved(group: Group, level: int) -> Lanes:
    involved = spread(0.0)
    for place in range(group.head):
        involved += squared(complex_lanes(group.vectors)[level, place]) > 0
    return involved


@inline
def _line_reach(wanted: Wanted, scalars: RingData) -> float:
    """The squared radius of a disc that holds enough scalars, wherever its centre is."""
    if wanted.single_users and wanted.independent:
        return 0.0
    # At most two points of a line are single users.
    points = (2 if wanted.independent else wanted.k) + (0 if wanted.single_users else 2)
    if scalars.rank == 1:
        return points * points / 4
    return (np.sqrt(points * scalars.theta_y / math.pi) + np.sqrt(scalars.covering)) ** 2


@inline
def describe_cosets(
    cosets: Cosets, group: Group, noises: FloatArray, wanted: Wanted, scalars: RingData
) -> None:
    """Fill in the facts, from the noise of each basis vector."""
    norms, last, noisiest = real_lanes(group.norms), group.rank - 1, real_lanes(cosets.noisiest)
    # This small part covers rounding where Babai's point is exactly at the centre.
    least = norms[last] * (WIDEN - 1)
    line = norms[last] * _line_reach(wanted, scalars) + least
    most, total = spread(0.0), spread(0.0)
    for level in range(last, -1, -1):
        noise = real_lanes(noises)[level]
        most, total = where(most < noise, noise, most), total + norms[level]
        noisiest[level], real_lanes(cosets.norm_sums)[level] = most + line, total
        real_lanes(cosets.margin)[level], real_lanes(cosets.single_margin)[level] = line, 0
    if wanted.single_users or not wanted.independent:
        return
    # It may take less to replace the single users alone, with the help of a vector of three users.
    helper = spread(math.inf)
    for level in range(group.rank):
        noise = real_lanes(noises)[level]
        helper = where((_users_involved(group, level) > 2) * (noise < helper), noise, helper)
    step = where(helper < line, helper, line)
    most = where(_users_involved(group, last) < 2, norms[last] + helper, 0.0)
    for level in range(last, -1, -1):
        noise = real_lanes(noises)[level] + where(_users_involved(group, level) < 2, step, 0.0)
        most = where(most < noise, noise, most)
        better = most <= noisiest[level]
        noisiest[level] = where(better, most, noisiest[level])
        real_lanes(cosets.margin)[level] = where(better, least, line)
        real_lanes(cosets.single_margin)[level] = where(better, step, 0.0)


@inline
def prune_cosets(cosets: Cosets, tree: Tree, group: Group, level: int, scalars: RingData) -> None:
    """Shrink the discs of a new block of nodes, which have fixed the levels before ``level``."""
    noisiest, norms = real_lanes(cosets.noisiest), real_lanes(group.norms)
    share = cosets.shares[level]
    if not anywhere(noisiest[level] < share * real_lanes(group.radius)[0]):
        return
    nodes, rows = tree.stages[2 * level], tree.stages[max(2 * level - 1, 0)]
    for slot in range(nodes.size):
        lane = nodes.lane[slot]
        if lane_of(noisiest, level, lane) >= share * group.radius[lane]:
            continue
        norm = lane_of(norms, level, lane)
        room = nodes.slack[slot] * norm
        if level:  # the bound of the node's parent holds for it too
            row = nodes.parent[slot]
            error = element(nodes.value[slot], rows.value[row], scalars)
            error -= complex_of(rows.x[row], rows.y[row])
            room = min(room, (rows.slack[row] - squared(error)) * lane_of(norms, level - 1, lane))
        needed = lane_of(noisiest, level, lane) * WIDEN - nodes.noise[slot]
        if nodes.noise[slot] == 0:  # the coset is Λ itself, and Babai's point is 0
            room = min(room, needed)
        elif room > max(needed, _LUCKY * lane_of(real_lanes(cosets.norm_sums), level, lane)):
            room = min(room, max(needed, _babai(cosets, tree, group, level, slot, room, scalars)))
        nodes.slack[slot] = room / norm


@inline
def _babai(
    cosets: Cosets, tree: Tree, group: Group, level: int, slot: int, room: float, scalars: RingData
) -> float:
    """The noise that Babai's point and its margin add to a node's; or any figure over ``room``."""
    lane, rank, path = variable(tree.stages[2 * level].lane[slot]), group.rank, tree.path
    rest = lane_of(real_lanes(cosets.margin), level, lane)
    for later in range(level, rank):
        column = rank - later
        centre = lane_of(complex_lanes(tree.sums[level, column // LANES]), slot, column % LANES)
        for earlier in range(level, later):
            overlap = lane_of(complex_lanes(group.mu[earlier]), later, lane)
            centre -= element(path[earlier].real, path[earlier].imag, scalars) * overlap
        m, n, nearest = quantised(centre, scalars)
        path[later] = complex_of(m, n)
        rest += lane_of(real_lanes(group.norms), later, lane) * squared(nearest - centre)
        if rest > room:
            return rest
    single_margin = lane_of(real_lanes(cosets.single_margin), level, lane)
    if single_margin > 0:
        read_path(tree, level, slot)
        follow_path(cosets.vector, tree, group, lane, scalars)
        if not involves_several(cosets.vector):
            rest += single_margin
    return rest * WIDEN
