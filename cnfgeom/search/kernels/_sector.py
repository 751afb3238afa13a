"""Proposition 1's sector, and the Voronoi regions that tile it."""

import cmath
import functools
import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cnfgeom.model._numbers import ComplexArray, FloatArray, IntArray
from cnfgeom.model._rings import Ring
from cnfgeom.runtime._intrinsics import unsigned
from cnfgeom.runtime._jit import inline
from cnfgeom.search.kernels._block import BLOCK_LENGTH, Block, padded
from cnfgeom.search.kernels._channel import Channel, greater, lesser, scaled
from cnfgeom.search.kernels._scoring import RingData, element, squared
from cnfgeom.search.kernels._tally import ADD, MULTIPLY, SCALE, SQUARE, count_flops

# Points on the sector's straight edges are common in typed channels, and must not be rounded out.
ON_EDGE = 1e-10
CLIP_FLOPS = 30  # the arithmetic of one call of `clip`

_ROWS = 32

# The points (offset + a)·step that lie in the sector, for a = m + n·θ, as they are being listed.
_TRANSLATES = np.dtype(
    [(name, np.float64, _ROWS) for name in ("m", "last_m")]  # for the rows in hand
    + [("offset", np.complex128), ("step", np.complex128), ("last_edge", np.complex128)]
    + [("radius", np.float64), ("margin", np.float64)]
    + [(name, np.int64) for name in ("n", "last_n", "rows_end")]
)
Translates = Any


class Sector(NamedTuple):
    """The points from the direction 1 round to ``last_edge``, widened by ``margin`` all round."""

    radius: float
    margin: float
    last_edge: complex


class RegionParts(NamedTuple):
    """Parts of the Voronoi region of 0. Repeated at every ring element, they give the tiling."""

    vertices: ComplexArray
    midpoints: ComplexArray  # of the sides
    neighbors: IntArray  # the element (m, n) beyond each side: above 0, or else to its right
    sides: ComplexArray  # from each side's start to its end
    # Multiplied by its frame, a side and its translates stand upright, centred at ½ + p + q·shift.
    frames: ComplexArray
    shifts: ComplexArray
    half_heights: FloatArray
    reach: float  # from a region's centre to its vertices
    last_edge: complex  # the direction in which the sector ends; it begins along 1


@functools.lru_cache(maxsize=64)
def region_parts(ring: Ring) -> RegionParts:
    corners, neighbors = ring.voronoi, ring.element(ring.neighbors)
    # Opposite sides are translates, and so are all corners of a rectangle and every second corner
    # of a hexagon. The regions of Z have ends, but no sides.
    half = len(neighbors) // 2
    count = half * (ring.rank - 1)
    across, sides = neighbors[:count], (corners - np.roll(corners, 1))[:count]
    return RegionParts(
        vertices=corners[: max(half - 1, 1)].copy(),
        midpoints=across / 2,
        neighbors=ring.neighbors[:count].copy(),
        sides=sides,
        frames=1 / across,
        shifts=neighbors[1 : count + 1] / across,
        half_heights=np.abs(sides / across) / 2,
        reach=float(np.abs(corners).max()),
        last_edge=cmath.rect(1, 2 * math.pi / len(ring.units)),
    )


def regions_in_sector(ring: Ring, radius: FloatArray) -> FloatArray:
    """About how many of the ring's Voronoi regions lie in the sector of this radius."""
    return (math.pi * radius**2 / ring.area if ring.rank == 2 else 2 * radius) / len(ring.units)


@inline
def has_edges(gain: complex, radius: float) -> bool:
    """Whether a gain's tiling may have an edge within ``radius``: the nearest is ½/|g| away."""
    return squared(gain) * radius * radius >= 0.249


@inline
def reciprocal(z: complex) -> complex:
    scale = 1 / squared(z)
    return complex(z.real * scale, -z.imag * scale)


@inline
def last_row(radius: float, ring: RingData) -> int:
    """No region in a row beyond ±n meets the disc of this radius."""
    return (int(radius / ring.theta_y) + 1) * (ring.rank - 1)


def new_translates() -> NDArray[Any]:
    """An array of one list of translates."""
    return np.zeros(1, _TRANSLATES)


@inline
def begin_translates(
    points: Translates, offset: complex, step: complex, last_n: int, sector: Sector
) -> int:
    """Prepare to list the rows from −last_n to last_n, and return the flops of finding them."""
    points.offset, points.step = offset, step
    points.radius, points.margin, points.last_edge = sector
    points.n, points.last_n, points.rows_end = -last_n, last_n, -last_n
    return (2 * last_n + 1) * (SCALE + ADD + MULTIPLY + CLIP_FLOPS)


@inline
def begin_own_points(
    channel: Channel,
    points: Translates,
    offset: complex,
    gain: complex,
    radius: float,
    last_edge: complex,
) -> None:
    """Prepare to list the points (a + offset)/gain, which belong to one user's own tiling."""
    step = reciprocal(gain)
    size = abs(step)
    rows = last_row(radius / size, channel.ring) + channel.ring.rank - 1
    sector = Sector(radius, ON_EDGE * size, last_edge)
    flops = begin_translates(points, offset, step, rows, sector)
    count_flops(channel.tally, flops + 2 * SQUARE + SCALE + 3)


@inline
def is_ready(block: Block, channel: Channel) -> bool:
    """Whether to try the points that wait in a block.

    A block is quickest if its points are all of one kind, but a few points had better wait for
    more. In a trace none waits, since a whole block is given the name of one set.
    """
    return block.length > (0 if len(channel.log.beta) else BLOCK_LENGTH * 5 // 8)


@inline
def add_own_points(channel: Channel, points: Translates, block: Block, user: int) -> bool:
    """Put more of those points in the block, and say whether it is ready to be tried."""
    x, y = block.x[block.length :], block.y[block.length :]
    count = next_translates(points, x, y, BLOCK_LENGTH - block.length, channel.ring)
    count_flops(channel.tally, count * (SCALE + ADD))
    block.length += count
    block.expected |= 1 << user if user < 64 else 0
    return is_ready(block, channel)


@inline
def next_translates(
    points: Translates, x: FloatArray, y: FloatArray, most: int, ring: RingData
) -> int:
    """Write up to ``most`` more of the points as x + iy, and say how many. 0 is the end."""
    # The counters are cast to int32, since AVX2 cannot turn int64 into floats.
    sector = Sector(points.radius, points.margin, points.last_edge)
    offset, step, n, count = points.offset, points.step, points.n, 0
    while count < most and n <= points.last_n:
        if n == points.rows_end:
            points.rows_end += _ROWS
            for row in range(padded(min(_ROWS, points.last_n + 1 - n))):
                low, high = clip(
                    (offset + element(0, float(n) + np.int32(row), ring)) * step, step, sector
                )
                points.m[row], points.last_m[row] = np.ceil(low), np.floor(high)
        place = unsigned(n + _ROWS - points.rows_end)
        if points.m[place] > points.last_m[place]:
            n += 1
            continue
        m, start = points.m[place], (offset + element(0, n, ring)) * step
        left = int(points.last_m[place] - m) + 1
        length = min(left, most - count)
        for k in range(padded(length)):
            point = start + scaled(step, m + np.int32(k))
            x[unsigned(count + k)], y[unsigned(count + k)] = point.real, point.imag
        points.m[place], count, n = m + length, count + length, n + (length == left)
    points.n = n
    return count


@inline
def clip(start: complex, step: complex, sector: Sector) -> tuple[float, float]:
    """The range of t for which start + t·step is in the sector.

    It has no branch, so a loop over many starts becomes vector instructions.
    """
    radius, margin, last_edge = sector
    scale, turn = 1 / squared(step), last_edge.conjugate()
    foot = start * step.conjugate()
    room = (radius + margin) ** 2 * scale - (foot.imag * scale) ** 2
    middle, half = -foot.real * scale, math.sqrt(abs(room))
    low, high = _clip_side(middle - half, middle + half, start.imag + margin, step.imag)
    low, high = _clip_side(low, high, margin - (start * turn).imag, -(step * turn).imag)
    is_empty = (room < 0) | (low > high)
    return (1.0 if is_empty else low), (0.0 if is_empty else high)


@inline
def _clip_side(low: float, high: float, height: float, slope: float) -> tuple[float, float]:
    """Narrow a range to where height + t·slope ≥ 0."""
    zero = -height / slope
    low = math.inf if (slope == 0) & (height < 0) else low
    return (greater(low, zero) if slope > 0 else low), (lesser(high, zero) if slope < 0 else high)
