"""Sphere decoding: list every vector whose noise is within the radius, for a group of channels.

The tree has the levels of the reduced head, and then one for each user of the tail. A node fixes
the coefficients m + n·θ down to its level, in two stages: first the row n, then the column m. Its
noise only grows downwards, so its children are the ring elements in a disc.

This is Fincke-Pohst enumeration, depth-first, but on a block of nodes at a time. The loops over a
block have no branch. The Schnorr-Euchner order would visit fewer nodes, but one by one, and the
processor would then mispredict a branch at nearly every step.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cnfgeom.model._numbers import ComplexArray, FloatArray, IntArray
from cnfgeom.runtime._intrinsics import unsigned, variable
from cnfgeom.runtime._jit import inline
from cnfgeom.runtime._lane_arrays import (
    COMPLEX_LANES,
    aligned_zeros,
    complex_lanes,
    lane_of,
    real_lanes,
    set_lane,
)
from cnfgeom.runtime._lanes import LANES, Lanes, complex_of, muladd, spread, where
from cnfgeom.search.kernels._scoring import RingData, element
from cnfgeom.search.kernels._tally import ADD, MULTIPLY, SQUARE, count_flops
from cnfgeom.search.lattice._group import Group
from cnfgeom.search.lattice._reduction import ENTRY_FLOPS, times

_SLOTS = 128
# `_expand` writes this many children for every node, and keeps those that exist.
_SPARE = 8
_BLOCK = _SLOTS - _SPARE
_ROW_FLOPS = 10
_NODE_FLOPS = 3 + ADD + SQUARE + 2 + MULTIPLY + 9

# A block of nodes. Even stages hold whole nodes, and odd stages hold rows.
_STAGE = np.dtype(
    [
        ("value", float, _SLOTS),  # m, or n for a row
        ("noise", float, _SLOTS),
        ("x", float, _SLOTS),  # the centre of the children's disc,
        ("y", float, _SLOTS),
        ("slack", float, _SLOTS),  # and its squared radius
        ("low", float, _SLOTS),  # the value of the next child,
        ("count", float, _SLOTS + LANES),  # and how many are left
        ("offset", float, _SLOTS),  # a child's value less its slot
        ("alpha", complex, _SLOTS),  # α_MMSE, from the head's last level on
        ("parent", np.uint8, _SLOTS),
        ("lane", np.uint8, _SLOTS),
        ("next", np.int64),  # the first node that still has children to give
        ("size", np.int64),
        ("padding", np.int64, LANES - 2),
    ]
)
Stage = Any
# For each channel, at the level in hand: its norm, 1 over the next norm, and the radius over that.
_LEVEL = np.dtype([("norm", float, LANES), ("inverse", float, LANES), ("slack", float, LANES)])


class Tree(NamedTuple):
    """The memory of a walk. In mu and the sums, lanes are columns, counted from the last."""

    stages: NDArray[np.void]
    level: NDArray[np.void]  # (1,)
    mu: FloatArray  # [level, block of columns, channel]: −mu
    sums: FloatArray  # [levels fixed, block of columns, slot]: the centres, −Σ x_i·mu[i]
    vectors: FloatArray  # [level, block of places, channel]: the basis
    path: ComplexArray  # [level]: the coefficients of one node, as pairs complex_of(m, n)
    pairs: FloatArray  # room for one block of a vector


def new_tree(users: int, head: int, levels_per_user: int) -> Tree:
    """A tree for a head of at most ``head`` users."""
    rank = head * levels_per_user
    blocks = -(-rank // LANES)
    return Tree(
        aligned_zeros((2 * (rank + users - head) + 1,), _STAGE),
        aligned_zeros((1,), _LEVEL),
        aligned_zeros((rank, blocks, LANES * COMPLEX_LANES), float),
        aligned_zeros((rank + 1, blocks, _SLOTS * COMPLEX_LANES), float),
        aligned_zeros((rank, -(-head // LANES), LANES * COMPLEX_LANES), float),
        np.zeros(rank + users - head, complex),
        aligned_zeros((COMPLEX_LANES,), float),
    )


@inline
def _expand(parents: Stage, children: Stage) -> None:
    """Fill a block with the next children of the block above."""
    index, size, end = unsigned(parents.next), unsigned(parents.size), unsigned(0)
    parents.count[size] = _SLOTS  # which ends the inner loop
    while True:
        count, start = parents.count[index], float(variable(end))
        while count <= _SPARE and end < unsigned(_BLOCK):
            parents.offset[index] = parents.low[index] - start
            for step in range(_SPARE):
                children.parent[end + unsigned(step)] = index
            index, end, start = index + unsigned(1), end + unsigned(variable(count)), start + count
            count = parents.count[index]
        if index == size or end >= unsigned(_BLOCK):
            break
        room: Any = min(count, _SLOTS - start)
        taken = unsigned(variable(room))
        parents.offset[index] = parents.low[index] - start
        for slot in range(end, end + taken):
            children.parent[slot] = index
        parents.low[index] += taken
        parents.count[index] -= taken
        index, end = index + unsigned(taken == count), end + taken
    parents.next, children.next, children.size = index, 0, end


@inline
def _set_interval(
    stage: Stage, block: int, centre: Lanes, slack: Lanes, cut: Lanes, lowest: Lanes
) -> None:
    """Let the children be the whole numbers within √slack of the centre; from ``lowest`` if cut."""
    reach = np.sqrt(slack)  # NaN where there is no slack, which leaves no children
    low = where(cut, lowest, np.ceil(centre - reach))
    count = np.floor(centre + reach) - low + 1
    real_lanes(stage.low)[block] = low
    real_lanes(stage.count)[block] = where(count > 0, count, 0.0)


@inline
def _fill_rows(parents: Stage, rows: Stage, zero_allowed: bool, ring: RingData) -> None:
    """Find the columns of each row that lie in the disc.

    Of a vector's associates, only one is wanted: that whose first nonzero coefficient lies in the
    sector from 1 up to the next unit.
    """
    for slot in range(rows.size):
        parent = rows.parent[slot]
        rows.value[slot], rows.noise[slot] = parents.offset[parent] + slot, parents.noise[parent]
        rows.x[slot], rows.y[slot] = parents.x[parent], parents.y[parent]
        rows.slack[slot] = parents.slack[parent]
    last_cut_row = math.inf if ring.turn_n else 0.0  # with two units, rows above 0 are whole
    for block in range((rows.size + LANES - 1) // LANES):
        n = real_lanes(rows.value)[block]
        x = real_lanes(rows.x)[block] - n * ring.theta_x
        y = real_lanes(rows.y)[block] - n * ring.theta_y
        cut = (real_lanes(rows.noise)[block] <= 0) * (n <= last_cut_row)
        lowest = n * ring.turn_m + (n > (0.0 if zero_allowed else -1.0))
        _set_interval(rows, block, x, real_lanes(rows.slack)[block] - y * y, cut, lowest)


@inline
def _place(
    rows: Stage, nodes: Stage, slot: int, lane: int, tree: Tree, ring: RingData
) -> tuple[complex, complex]:
    """Give a node its column, noise and slack. Return its coefficient, and that less the centre."""
    row = nodes.parent[slot]
    m, n, level = rows.offset[row] + slot, rows.value[row], tree.level[0]
    z = complex_of(muladd(n, ring.theta_x, m), n * ring.theta_y)
    error = z - complex_of(rows.x[row], rows.y[row])
    distance = muladd(error.real, error.real, error.imag * error.imag)
    noise = muladd(level.norm[lane], distance, rows.noise[row])
    nodes.lane[slot], nodes.value[slot], nodes.noise[slot] = lane, m, noise
    nodes.slack[slot] = muladd(-noise, level.inverse[lane], level.slack[lane])
    return z, error


@inline
def _plus_product(total: complex, x: complex, y: complex) -> complex:
    """total + x·y, in four instructions."""
    real = muladd(-x.imag, y.imag, muladd(x.real, y.real, total.real))
    return complex_of(real, muladd(x.imag, y.real, muladd(x.real, y.imag, total.imag)))


@inline
def _fill_head_nodes(tree: Tree, group: Group, level: int, ring: RingData) -> None:
    """Add each node's multiple of this level's row of −mu to the centres of its parent."""
    stages, column = tree.stages, group.rank - level - 1
    parents, rows, nodes = stages[2 * level], stages[2 * level + 1], stages[2 * level + 2]
    for block in range(column // LANES, -1, -1):
        mu = complex_lanes(tree.mu[level, block])
        old = complex_lanes(tree.sums[level, block])
        new = complex_lanes(tree.sums[level + 1, block])
        if block < column // LANES:
            for slot in range(nodes.size):
                row = nodes.parent[slot]
                z = element(nodes.value[slot], rows.value[row], ring)
                new[slot] = _plus_multiple(old[rows.parent[row]], mu[nodes.lane[slot]], z)
            continue
        for slot in range(nodes.size):
            parent = rows.parent[nodes.parent[slot]]
            lane = parents.lane[parent]
            z, _ = _place(rows, nodes, slot, lane, tree, ring)
            # Reading one lane back from the new sum would wait for it.
            last = column % LANES
            centre = _plus_product(lane_of(old, parent, last), lane_of(mu, lane, last), z)
            new[slot] = _plus_multiple(old[parent], mu[lane], z)
            nodes.x[slot], nodes.y[slot] = centre.real, centre.imag
    if column == 0:  # the head is complete, and its last centre is −α
        for slot in range(nodes.size):
            _predict(nodes, slot, -complex_of(nodes.x[slot], nodes.y[slot]), group, group.head)


@inline
def _plus_multiple(total: Lanes, x: Lanes, z: complex) -> Lanes:
    """The same for lanes."""
    return total + x * z.real + complex_of(-x.imag, x.real) * z.imag


@inline
def _predict(nodes: Stage, slot: int, alpha: complex, group: Group, place: int) -> None:
    """Keep a node's α, and centre the next user's coefficient on α times its gain."""
    centre = alpha * lane_of(complex_lanes(group.gains), place, nodes.lane[slot])
    nodes.alpha[slot], nodes.x[slot], nodes.y[slot] = alpha, centre.real, centre.imag


@inline
def _fill_tail_nodes(
    tree: Tree, group: Group, weights: FloatArray, level: int, ring: RingData
) -> None:
    """Update each node's MMSE estimate of α from the error of its coefficient."""
    stages, place = tree.stages, level - group.rank + group.head
    parents, rows, nodes = stages[2 * level], stages[2 * level + 1], stages[2 * level + 2]
    for slot in range(nodes.size):
        parent = rows.parent[nodes.parent[slot]]
        lane = parents.lane[parent]
        _, error = _place(rows, nodes, slot, lane, tree, ring)
        weight = lane_of(complex_lanes(weights), place, lane)
        _predict(nodes, slot, _plus_product(parents.alpha[parent], weight, error), group, place + 1)


@inline
def turn_basis(tree: Tree, group: Group, channels: int, with_vectors: bool) -> None:
    """Transpose −mu and the vectors, so that lanes hold the columns of one channel."""
    rank = group.rank
    for level in range(rank):
        row = complex_lanes(group.mu[level])
        for column in range(rank - level):
            turned = complex_lanes(tree.mu[level, column // LANES])
            for lane in range(channels):
                set_lane(turned, lane, column % LANES, -lane_of(row, rank - column, lane))
        row = complex_lanes(group.vectors[level])
        for place in range(group.head if with_vectors else 0):
            turned = complex_lanes(tree.vectors[level, place // LANES])
            for lane in range(channels):
                set_lane(turned, lane, place % LANES, lane_of(row, place, lane))


@inline
def start_walk(tree: Tree, group: Group, channels: int) -> None:
    """Make a root for each channel. `turn_basis` comes first."""
    roots = tree.stages[0]
    for lane in range(channels):
        roots.lane[lane] = lane
    real_lanes(roots.slack)[0] = real_lanes(group.radius)[0] / real_lanes(group.norms)[0]
    roots.next, roots.size = 0, channels


@inline
def open_nodes(tree: Tree, group: Group, stage: int, ring: RingData, scalars: RingData) -> None:
    """Find the rows that cross the disc of each node in a new block."""
    nodes = tree.stages[stage]
    per_row = ((scalars.rank if stage < 2 * group.rank else ring.rank) - 1) / ring.theta_y
    for block in range((nodes.size + LANES - 1) // LANES):
        y, slack = real_lanes(nodes.y)[block], real_lanes(nodes.slack)[block]
        all_zero = real_lanes(nodes.noise)[block] <= 0
        _set_interval(nodes, block, y * per_row, slack * per_row * per_row, all_zero, y * 0)


@inline
def next_nodes(
    tree: Tree,
    group: Group,
    weights: FloatArray | None,
    stage: int,
    ring: RingData,
    tally: IntArray,
) -> int:
    """Go on from a stage to the next block of nodes. Return its stage, or −1 at the end.

    The caller then opens the block; or, if it holds leaves, goes on from the stage before it.
    ``weights`` are those of the tail, and None where there is never a tail.
    """
    stages, rank = tree.stages, group.rank
    while stage >= 0:
        parents, level = stages[stage], stage // 2
        if parents.next == parents.size:
            stage -= 1
            continue
        stage += 1
        children = stages[stage]
        _expand(parents, children)
        if stage % 2:
            _fill_rows(parents, children, level < rank - 1, ring)
            count_flops(tally, children.size * _ROW_FLOPS)
            continue
        norms, shared = real_lanes(group.norms), tree.level[0]
        real_lanes(shared.norm)[0] = norms[level]
        real_lanes(shared.inverse)[0] = inverse = 1 / norms[level + 1]
        real_lanes(shared.slack)[0] = inverse * real_lanes(group.radius)[0]
        if level < rank:
            _fill_head_nodes(tree, group, level, ring)
        elif weights is not None:
            _fill_tail_nodes(tree, group, weights, level, ring)
        count_flops(tally, children.size * (_NODE_FLOPS + max(rank - level, 1) * ENTRY_FLOPS))
        break
    return stage


@inline
def read_path(tree: Tree, levels: int, slot: int) -> None:
    """Fill in ``tree.path``, back to the root from a node that has fixed so many levels."""
    for level in range(levels - 1, -1, -1):
        nodes, rows = tree.stages[unsigned(2 * level + 2)], tree.stages[unsigned(2 * level + 1)]
        row = nodes.parent[unsigned(slot)]
        tree.path[unsigned(level)] = complex_of(nodes.value[unsigned(slot)], rows.value[row])
        slot = variable(rows.parent[row])


@inline
def follow_path(vector: IntArray, tree: Tree, group: Group, lane: int, scalars: RingData) -> None:
    """Write the vector whose coefficients are ``tree.path``. This needs the exact basis."""
    head, rank, order, pairs = group.head, group.rank, real_lanes(group.order), tree.pairs
    for block in range((head + LANES - 1) // LANES):
        by_m = by_n = complex_of(spread(0.0), 0.0)
        for level in range(rank):
            x, pair = tree.path[level], complex_lanes(tree.vectors[level, block])[unsigned(lane)]
            by_m, by_n = by_m + pair * x.real, by_n + pair * x.imag
        complex_lanes(pairs)[0] = by_m + times(0.0, 1.0, by_n, scalars)
        for place in range(min(LANES, head - block * LANES)):
            user = unsigned(int(lane_of(order, block * LANES + place, lane)))
            vector[user, 0], vector[user, 1] = pairs[place], pairs[LANES + place]
    for level in range(rank, group.depth):
        user = int(lane_of(order, level - rank + head, lane))
        vector[user, 0], vector[user, 1] = tree.path[level].real, tree.path[level].imag
