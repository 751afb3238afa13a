"""List the candidates Q*(αh) of a point, as steps from its *first* candidate.

In the first candidate, every tied user takes its first choice. The steps to the others depend only
on the *junction* at the point: which users have an edge there, and which edges. A channel has few
junctions, so the steps of each are worked out once, and kept in a small table.
"""

import functools
import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cnfgeom.model._numbers import FloatArray, IntArray
from cnfgeom.runtime._intrinsics import multiply_add, unsigned, variable
from cnfgeom.runtime._jit import inline, inner_kernel
from cnfgeom.runtime._lane_arrays import aligned_zeros
from cnfgeom.runtime._lanes import short_loops
from cnfgeom.search.kernels._block import (
    BLOCK_LENGTH,
    SPARE,
    Block,
    add_residuals,
    begin_sums,
    block_fields,
    padded,
    round_down,
)
from cnfgeom.search.kernels._channel import (
    NOISE_FLOPS,
    Channel,
    challenge,
    count_candidates,
    log_candidate,
    log_point,
)
from cnfgeom.search.kernels._scoring import RingData, element, quantise_into
from cnfgeom.search.kernels._ties import (
    Ties,
    all_nearest,
    choose_next_cell,
    choose_next_combination,
    is_crowded,
    list_edges,
    list_ties,
    most_candidates,
    new_ties,
)

_TABLE_BITS, _STEPS_KEPT = 11, 4096
# The fingerprint of a vector is Σ key_l·(2·Re a_l + _ROW·n_l) modulo 2⁶⁴, with random keys.
_ROW = 33_554_467
# Adding this rounds a float to a whole number, which then stands in the sum's lowest bits.
_WHOLE = 1.5 * 2.0**52
_WHOLE_BITS = int(np.float64(_WHOLE).view(np.int64))

_MIX = 0x5851F42D4C957F2D  # an odd factor that spreads a label over all 64 bits

_INTEGERS = (
    "shape",  # for the user in hand, as in `Nearest`
    "tied",  # how many users are tied
    "tied_users",  # bit l mod 64 is set for each of them
    "label",  # of a crossing; see `crossing_label`
    "junction",  # a hash of every user's shape
    "fingerprint",  # of the first candidate
    *("start", "end"),  # of the steps to the others
)
_BLOCK = np.dtype(
    block_fields(np.float64)
    + [(name, np.float64, BLOCK_LENGTH + SPARE) for name in ("row", "rounding")]
    + [(name, np.int64, BLOCK_LENGTH + SPARE) for name in _INTEGERS]
    + [("length", np.int64)]  # how many representatives wait in it
    + [("labelled", np.int64)]  # how many of those are crossings
    + [("is_degenerate", np.int64)]  # whether this channel's labels cannot be trusted
    + [("expected", np.int64)]  # bit l is set if user l < 64 is known to be tied at some of them
)

# A junction's candidates are steps[start:end].
_JUNCTION = np.dtype([("key", np.int64), ("start", np.uint32), ("end", np.uint32)])
# What a candidate adds to the first one's slope and fingerprint.
_STEP = np.dtype([("slope", np.complex128), ("fingerprint", np.int64)])
# The epoch is added to each junction's key, so raising it forgets them all.
_USE = np.dtype([("steps", np.int64), ("epoch", np.int64)])


class Junctions(NamedTuple):
    """The junctions that a channel has met, and the room to work out another."""

    table: NDArray[Any]
    steps: NDArray[Any]
    use: NDArray[Any]  # (1,)
    ties: Ties
    edges: FloatArray
    keys: IntArray  # (L,)
    one_way: bool  # take only the last choice of each tie: round up, and then right


def new_block() -> NDArray[Any]:
    """An array of one block of representatives."""
    return aligned_zeros((1,), _BLOCK)


def new_junctions(users: int, one_way: bool) -> Junctions:
    steps = np.empty(_STEPS_KEPT + BLOCK_LENGTH * most_candidates(users) + 4, _STEP)
    table, use = np.zeros(1 << _TABLE_BITS, _JUNCTION), np.zeros(1, _USE)
    return Junctions(table, steps, use, *new_ties(users), _keys(users), one_way)


@functools.lru_cache(maxsize=16)
def _keys(users: int) -> IntArray:
    return np.random.default_rng(0).integers(-(2**63), 2**63, users) | 1


@inline
def forget_junctions(junctions: Junctions) -> None:
    use = junctions.use[0]
    use.steps, use.epoch = 0, use.epoch + 1


@inline
def edge_label(user: int, neighbor: IntArray) -> int:
    """Name a user's edges whose second choice is the first plus ``neighbor``, which is (m, n)."""
    return user << 4 | (neighbor[0] + 1) << 2 | neighbor[1]


@inline
def crossing_label(edge: int, other_edge: int) -> int:
    """Name the junction where two users' edges cross, if no third edge is there."""
    return min(edge, other_edge) | max(edge, other_edge) << 32


@inline
def score_first_candidates(
    channel: Channel, block: Block, length: int, keys: IntArray, with_fingerprints: bool
) -> bool:
    """Find each point's junction, and the σ²_eff, slope and fingerprint of its first candidate.

    In a block of crossings, each point is on two edges. If the block is near no more edges than
    that, the labels tell the junctions. Otherwise it is scored again, and Q* finds them.
    Return whether the labels held.
    """
    lanes, ring = padded(length), channel.ring
    for point in range(length, lanes):
        block.x[unsigned(point)], block.y[unsigned(point)] = block.x[0], block.y[0]
    by_labels = block.labelled == length and not block.is_degenerate
    while True:
        reach, edges = begin_sums(block, lanes, 1 / channel.received), 0
        # No rounding, and no tolerance for ties, can undo this lead.
        margin = ring.theta_y * (1e-8 + 1e-14 * reach)
        for point in range(lanes):
            block.fingerprint[point] = block.tied[point] = block.tied_users[point] = 0
            block.junction[point], block.rounding[point] = 0, 0.0
        for user in range(len(keys)):
            gain, key, near = channel.gains[user], keys[user], 1
            if by_labels or not (user < 64 and block.expected >> user & 1):
                near = round_down(block, lanes, gain, margin, ring)
            if near and not by_labels:
                _round_ties(channel, block, lanes, user, key)
            edges += near
            add_residuals(block, lanes, gain)
            _add_fingerprints(block, lanes if with_fingerprints else 0, gain, key, ring)
        if not by_labels or edges == 2 * lanes:
            break
        by_labels, block.is_degenerate = False, True
    for point in range(lanes if by_labels else 0):
        label = block.label[point]
        block.junction[point], block.tied[point] = label * _MIX, 2
        block.tied_users[point] = 1 << (label >> 4 & 63) | 1 << (label >> 36 & 63)
    for point in range(0 if by_labels else lanes):
        # Only a point of four or more tied users can be crowded.
        rounding = np.float64(block.rounding[point] * (block.tied[point] > 3) + 0.0)
        block.junction[point] += _ROW * rounding.view(np.int64)
    block.expected = block.labelled = 0
    return by_labels


@inline
def _round_ties(channel: Channel, block: Block, length: int, user: int, key: int) -> None:
    """Round to the user's first choice, and add its edges to each point's junction."""
    ring, gain = channel.ring, channel.gains[user]
    for point in range(padded(length)):
        z = complex(block.x[point], block.y[point]) * gain
        block.residual_x[point], block.residual_y[point] = z.real, z.imag
    for point in range(padded(length)):
        z = complex(block.residual_x[point], block.residual_y[point])
        m, n, block.shape[point] = all_nearest(z, ring)
        residual, block.row[point] = z - element(m, n, ring), n
        block.residual_x[point], block.residual_y[point] = residual.real, residual.imag
    for point in range(padded(length)):
        shape, n = block.shape[point], block.row[point]
        # The mask tells the compiler that this factor is small, which saves a multiplication.
        block.junction[point] += key * ((shape - 1) & 255)
        block.tied[point] += shape > 1
        block.tied_users[point] |= 1 << (user & 63) if shape > 1 else 0
        # The walk round a crowded point depends on how its rows were rounded, so hash that too.
        rounding = (n + 1) * ring.theta_y - n * ring.theta_y - ring.theta_y
        block.rounding[point] += float(key) * (rounding if shape > 3 else 0.0)


@inline
def _add_fingerprints(block: Block, length: int, gain: complex, key: int, ring: RingData) -> None:
    """Add a user's terms, with a = βg − r. AVX2 has no instruction to turn floats into int64."""
    weights = complex(2, _ROW / ring.theta_y)
    of_beta = weights * gain.conjugate()
    for point in range(padded(length)):
        term = multiply_add(block.x[point], of_beta.real, block.y[point] * of_beta.imag)
        term = multiply_add(block.residual_x[point], -weights.real, term)
        term = multiply_add(block.residual_y[point], -weights.imag, term)
        block.fingerprint[point] += key * (np.float64(term + _WHOLE).view(np.int64) - _WHOLE_BITS)


@inline
def find_steps(
    channel: Channel,
    junctions: Junctions,
    block: Block,
    length: int,
    point_set: int,
    by_labels: bool,
) -> None:
    """Say where each point's steps are, and write the point's row of the trace."""
    short_loops()
    use = junctions.use[0]
    if use.steps > _STEPS_KEPT:
        forget_junctions(junctions)
    for point in range(length):
        key = block.junction[point]
        junction = junctions.table[unsigned(key) >> unsigned(64 - _TABLE_BITS)]
        if junction.key != key + use.epoch or len(channel.log.beta):
            log_point(channel.log, complex(block.x[point], block.y[point]), point_set)
            block.start[point] = use.steps
            if by_labels and not len(channel.log.beta):
                use.steps = _write_crossing(channel, junctions, block.label[point], use.steps)
            else:
                use.steps = walk_candidates(channel, junctions, block, point, variable(-1))
            junction.key, junction.start, junction.end = (
                key + use.epoch,
                block.start[point],
                use.steps,
            )
        block.start[point], block.end[point] = junction.start, junction.end


@inline
def _write_crossing(channel: Channel, junctions: Junctions, label: int, place: int) -> int:
    """Write a crossing's four steps as `walk_candidates` would, and return where they end."""
    steps = junctions.steps[place : place + 4]
    steps[0].slope, steps[0].fingerprint = 0j, 0
    for k, edge in ((1, label & 0xFFFFFFFF), (2, label >> 32)):
        step = _step(channel, junctions.keys, edge >> 4, (edge >> 2 & 3) - 1, edge & 3)
        steps[k].slope, steps[k].fingerprint = step
    steps[3].slope = steps[1].slope + steps[2].slope
    steps[3].fingerprint = steps[1].fingerprint + steps[2].fingerprint
    return place + 4


@inline
def _step(channel: Channel, keys: IntArray, user: int, m: int, n: int) -> tuple[complex, int]:
    """How the slope and the fingerprint change when m + n·θ is added to a user's coefficient."""
    change, gain = element(m, n, channel.ring), channel.gains[unsigned(user)]
    return -gain.conjugate() * change, keys[unsigned(user)] * (int(2 * change.real) + _ROW * n)


@inner_kernel
def walk_candidates(
    channel: Channel, junctions: Junctions, block: Block, point: int, wanted: int
) -> int:
    """Go through a point's candidates, and write their steps down; return where those end.

    Or, if ``wanted`` is the place of one of those steps, let its candidate challenge the best.
    """
    short_loops()
    vector, ring, gains, one_way = channel.vector, channel.ring, channel.gains, junctions.one_way
    beta, place = complex(block.x[point], block.y[point]), block.start[point]
    if wanted >= 0 or len(channel.log.beta):
        quantise_into(vector, beta, gains, ring)
    tied = list_ties(junctions.ties, beta, gains, block.tied_users[point], ring, one_way)
    ties = junctions.ties[:tied]
    crowded = not one_way and is_crowded(ties)
    edges = junctions.edges[: list_edges(ties, junctions.edges, gains, ring) if crowded else 0]
    angle, more = 0.0, True
    while more:
        if crowded:
            angle = choose_next_cell(ties, edges, angle, gains, ring)
        slope, fingerprint = 0j, 0
        for tie in ties:
            m, n = tie.m[unsigned(tie.chosen)], tie.n[unsigned(tie.chosen)]
            vector[tie.user, 0], vector[tie.user, 1] = m, n
            step = _step(channel, junctions.keys, tie.user, m - tie.m[0], n - tie.n[0])
            slope, fingerprint = slope + step[0], fingerprint + step[1]
        if wanted < 0:
            junctions.steps[place].slope, junctions.steps[place].fingerprint = slope, fingerprint
            log_candidate(channel)
        elif wanted == place:
            _score_in_full(channel)
            break
        place += 1
        more = angle < 2 * math.pi if crowded else not one_way and choose_next_combination(ties)
    return place


@inline
def _score_in_full(channel: Channel) -> None:
    """Challenge the best with the vector in hand. The vector 0 is taken off the count instead."""
    bits = 0
    for user in range(len(channel.h)):
        bits |= channel.vector[user, 0] | channel.vector[user, 1]
    if bits:
        challenge(channel)
    else:
        count_candidates(channel, -1, NOISE_FLOPS)
