"""S-II in Algorithm 1: the points where the edges of two users cross.

A *family* is the parallel edges of one user that are translates of one side of its Voronoi region.
Each has a frame in which its edges stand upright, centred at p + q·shift for whole p and q. So the
crossings of any other edge with the family are found row by row (q), and then along the row (p).

A group of one user's edges goes through those steps together, in loops that the compiler turns
into vector instructions. Each round of the loops gives every edge one crossing, or none.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cnfgeom.model._numbers import ComplexArray, FloatArray, IntArray
from cnfgeom.runtime._intrinsics import unsigned
from cnfgeom.runtime._jit import inline, inner_kernel
from cnfgeom.runtime._lane_arrays import aligned_zeros
from cnfgeom.runtime._lanes import short_loops
from cnfgeom.search.kernels._block import BLOCK_LENGTH, SPARE, Block, padded
from cnfgeom.search.kernels._channel import Channel, greater, lesser, scaled
from cnfgeom.search.kernels._junctions import crossing_label, edge_label
from cnfgeom.search.kernels._scoring import squared
from cnfgeom.search.kernels._sector import (
    CLIP_FLOPS,
    ON_EDGE,
    RegionParts,
    Sector,
    Translates,
    begin_translates,
    clip,
    is_ready,
    last_row,
    next_translates,
    reciprocal,
)
from cnfgeom.search.kernels._tally import ADD, MULTIPLY, SCALE, count_flops

_PARALLEL = 1e-13  # radians; edges at a smaller angle count as parallel
# Where edges cross at less than this angle times the sector's radius, rounding may move the point
# past an edge's end. Its label would then be wrong.
_FLAT = 1e-6
_LEVEL = 1e-200  # stands in for a slope of exactly 0
_GROUP, _FOUND = 128, 1 << 14

_FIELDS = (
    *("x", "y", "low", "high"),  # an edge is x + iy + t·along, for t from low to high
    *("frame_x", "frame_y"),  # its middle, in the frame of the family in hand
    *("q", "last_q"),  # the rows that it has yet to meet
    *("row_x", "enter", "leave"),  # the row in hand: where it starts, and the range of t within it
    *("p", "last_p"),  # the crossings in that row that are still to come
)
_COUNTS = (
    *("user", "label", "group"),  # whose edges these are, and how many of them go together
    "users",  # bit l is set for that user, and for each stronger one, up to l = 63
    "has_stronger",  # whether there is any user to cross them with
    *("count", "rounds"),  # the edges in hand, and the rounds that they took
    *("edge", "round"),  # how far their crossings are handed on
)
_EDGES = np.dtype(
    [(name, np.float64, _GROUP + SPARE) for name in _FIELDS]
    + [("along", np.complex128), ("end", np.float64), ("radius", np.float64)]
    + [(name, np.int64) for name in _COUNTS]
)
Edges = Any


class Crossings(NamedTuple):
    """The crossings along one family of edges, as they are being listed."""

    edges: NDArray[Any]  # (1,) of _EDGES
    found: FloatArray  # for each round, the t of each edge's crossing, or infinity
    labels: IntArray  # for each round, the label of its crossings


def new_crossings(sizes: FloatArray, radii: FloatArray) -> Crossings:
    """Room for channels with these |g| and these radii of the sector."""
    # A segment of length ℓ meets under 5ℓ + 16 of the ring's Voronoi regions.
    on_one_edge = (5 * 2 * radii * sizes.sum(axis=1)).max() + 16 * sizes.shape[1]
    room = _FOUND + int(on_one_edge) + 2 * _GROUP
    return Crossings(aligned_zeros((1,), _EDGES), np.empty(room), np.empty(room, np.int64))


@inline
def begin_crossings(
    channel: Channel,
    edges: Edges,
    middles: Translates,
    user: int,
    side: int,
    radius: float,
    parts: RegionParts,
) -> None:
    """Prepare to cross one family of a user's edges with the edges of all stronger users."""
    step = reciprocal(channel.gains[user])
    along = parts.sides[side] * step
    rows = last_row(radius / abs(step), channel.ring) + 1
    length = abs(along)
    around = Sector(radius, length / 2, parts.last_edge)
    flops = begin_translates(middles, parts.midpoints[side], step, rows, around)
    count_flops(channel.tally, flops + 2 * MULTIPLY + 12)
    edges.user, edges.along, edges.radius, edges.count, edges.edge = user, along, radius, 0, 0
    edges.label = edge_label(user, parts.neighbors[side])
    edges.end = 0.5 - ON_EDGE / length  # an edge's ends are in S-I already
    rounds = _most_rounds(channel.gains, user, along, parts)
    # As many edges as are sure to have room for all their rounds; or else one.
    edges.group = max(int(lesser(_FOUND / greater(rounds, 1.0), _GROUP)) // SPARE * SPARE, 1)
    edges.has_stronger = rounds > 0
    edges.users = 0
    for other in range(min(len(channel.h), 64)):
        edges.users |= (other == user or _is_stronger(channel.gains, other, user)) << other


@inline
def add_crossings(
    channel: Channel, crossings: Crossings, middles: Translates, block: Block, parts: RegionParts
) -> bool:
    """Put more crossings in the block, edge by edge, and say whether it is ready to be tried."""
    edges, point = crossings.edges[0], block.length
    if point > block.labelled:  # a block of crossings alone is quicker
        return True
    while point < BLOCK_LENGTH:
        if edges.edge == edges.count:
            x, y = edges.x[:], edges.y[:]
            edges.count = next_translates(middles, x, y, edges.group, channel.ring)
            edges.edge = edges.round = 0
            if not edges.count:
                break
            edges.rounds = _cross_group(channel, edges, crossings, block, parts)
        begin, point = point, _pick_crossings(edges, crossings.found, block.label[:], point)
        count, along = edges.count, edges.along
        for place in range(unsigned(begin), unsigned(point)):
            round_, edge = block.label[place] >> 8, block.label[place] & 255
            t = crossings.found[unsigned(round_ * count + edge)]
            beta = complex(edges.x[edge], edges.y[edge]) + scaled(along, t)
            block.x[place], block.y[place] = beta.real, beta.imag
            block.label[place] = crossings.labels[unsigned(round_)]
    count_flops(channel.tally, (point - block.length) * (2 + SCALE + ADD))
    block.length, block.labelled = point, block.labelled + point - block.length
    block.expected |= edges.users
    return is_ready(block, channel)


@inner_kernel
def _pick_crossings(edges: Edges, found: FloatArray, picked: IntArray, point: int) -> int:
    """Write 256·round + edge for each crossing, from ``picked[point]`` on. Say where they end."""
    short_loops()
    edge, round_, count, rounds = edges.edge, edges.round, edges.count, edges.rounds
    while edge < count and point < BLOCK_LENGTH:
        code, place = 256 * round_ + edge, round_ * count + edge
        while place < count * rounds and point < BLOCK_LENGTH:
            # Write it in any case, and keep it if it is a crossing. A branch would be mispredicted.
            picked[unsigned(point)] = code
            point += found[unsigned(place)] < math.inf
            code, place = code + 256, place + count
        edge, round_ = (edge, code >> 8) if place < count * rounds else (edge + 1, 0)
    edges.edge, edges.round = edge, round_
    return point


@inline
def _cross_group(
    channel: Channel, edges: Edges, crossings: Crossings, block: Block, parts: RegionParts
) -> int:
    """Find the crossings of the edges in hand, and say how many rounds that took."""
    lanes, rounds = padded(edges.count), 0
    sector = Sector(edges.radius, ON_EDGE, parts.last_edge)
    inside = _clip_edges(edges, sector) if edges.has_stronger else 0
    flops = edges.count * (SCALE + ADD + CLIP_FLOPS)
    for other in range(len(channel.h) if inside else 0):
        if not _is_stronger(channel.gains, other, edges.user):
            continue
        for side in range(len(parts.sides)):
            frame, shift = channel.gains[other] * parts.frames[side], parts.shifts[side]
            step = edges.along * frame
            flops += inside * (3 * MULTIPLY + 2)
            if abs(step.real) <= _PARALLEL * abs(step.imag):
                continue
            half = parts.half_heights[side] - ON_EDGE * (abs(frame.real) + abs(frame.imag))
            in_row = _find_rows(edges, lanes, frame, step, shift, half)
            flops += inside * 14
            label = crossing_label(edges.label, edge_label(other, parts.neighbors[side]))
            is_flat = abs(step.real) < _FLAT * edges.radius * (abs(step.real) + abs(step.imag))
            while in_row:
                flops += in_row * (SCALE + ADD + 8)
                in_row, crossing = _enter_row(edges, lanes, step, shift, half)
                while crossing:
                    found = crossings.found[rounds * edges.count :]
                    assert lanes <= len(found)
                    crossing = _cross_once(edges, lanes, found, 1 / step.real)
                    crossings.labels[rounds], rounds = label, rounds + 1
                    block.is_degenerate |= is_flat
    count_flops(channel.tally, flops)
    return rounds


@inline
def _is_stronger(gains: ComplexArray, user: int, other: int) -> bool:
    mine, theirs = squared(gains[user]), squared(gains[other])
    return mine > theirs or (mine == theirs and user < other)


@inline
def _most_rounds(gains: ComplexArray, user: int, along: complex, parts: RegionParts) -> float:
    """No group of these edges takes more rounds than this."""
    rounds = 0.0
    for other in range(len(gains)):
        for side in range(len(parts.sides) if _is_stronger(gains, other, user) else 0):
            step, height = along * gains[other] * parts.frames[side], 2 * parts.half_heights[side]
            rows = (abs(step.imag) + height) / parts.shifts[side].imag + 1.01
            rounds += rows * (abs(step.real) * lesser(height / abs(step.imag), 1.0) + 1.01)
    return rounds


@inline
def _clip_edges(edges: Edges, sector: Sector) -> int:
    """Cut the edges down to the sector, and say how many have a part in it."""
    along, count = edges.along, edges.count
    end, inside = edges.end, 0
    for k in range(padded(count)):
        low, high = clip(complex(edges.x[k], edges.y[k]), along, sector)
        low, high = greater(low, -end), lesser(high, end) if k < count else -1.0
        edges.low[k], edges.high[k] = low, high
        inside += low <= high
    return inside


@inline
def _find_rows(
    edges: Edges, lanes: int, frame: complex, step: complex, shift: complex, half: float
) -> int:
    """Find the rows of the family that each edge meets, and say how many edges meet any."""
    for k in range(lanes):
        middle = complex(edges.x[k], edges.y[k]) * frame - 0.5
        edges.frame_x[k], edges.frame_y[k] = middle.real, middle.imag
        start, end = middle.imag + edges.low[k] * step.imag, middle.imag + edges.high[k] * step.imag
        edges.q[k] = lesser(start, end) - half
        edges.last_q[k] = greater(start, end) + half if edges.low[k] <= edges.high[k] else -math.inf
    in_row = 0
    for k in range(lanes):
        edges.q[k] = np.ceil(edges.q[k] / shift.imag)
        edges.last_q[k] = np.floor(edges.last_q[k] / shift.imag)
        in_row += edges.q[k] <= edges.last_q[k]
    return in_row


@inline
def _enter_row(
    edges: Edges, lanes: int, step: complex, shift: complex, half: float
) -> tuple[int, int]:
    """Find the p of each edge's crossings in its next row.

    Return how many edges meet a further row, and how many have a crossing in this one.
    """
    per_y, in_row, crossing = 1 / (step.imag + _LEVEL), 0, 0
    for k in range(lanes):
        q = edges.q[k]
        row = scaled(shift, q) - complex(edges.frame_x[k], edges.frame_y[k])
        below, above = (row.imag - half) * per_y, (row.imag + half) * per_y
        edges.enter[k] = greater(lesser(below, above), edges.low[k])
        high = edges.high[k]
        high = high if q <= edges.last_q[k] else -1.0
        edges.leave[k] = lesser(greater(below, above), high)
        edges.row_x[k], edges.q[k] = row.real, q + 1
        in_row += q < edges.last_q[k]
    for k in range(lanes):
        enter, leave = edges.enter[k], edges.leave[k]
        start, end = enter * step.real - edges.row_x[k], leave * step.real - edges.row_x[k]
        edges.p[k] = np.ceil(lesser(start, end))
        edges.last_p[k] = greater(start, end) if enter <= leave else -math.inf
        crossing += edges.p[k] <= edges.last_p[k]
    return in_row, crossing


@inline
def _cross_once(edges: Edges, lanes: int, found: FloatArray, per_x: float) -> int:
    """Write down each edge's next crossing in its row, and say how many have a further one."""
    crossing = 0
    for k in range(lanes):
        p, last_p = edges.p[k], edges.last_p[k]
        t = (p + edges.row_x[k]) * per_x
        found[k], edges.p[k] = t if p <= last_p else math.inf, p + 1
        crossing += p + 1 <= last_p
    return crossing
