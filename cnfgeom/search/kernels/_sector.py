"""Proposition 1's sector, and the pieces that a tiling repeats within it."""

import cmath
import functools
import math
from typing import NamedTuple

import numpy as np

from cnfgeom.model._numbers import ComplexArray, FloatArray
from cnfgeom.model._rings import Ring
from cnfgeom.runtime._jit import inline, kernel
from cnfgeom.search.kernels._scoring import RingData, squared

# Points on the sector's straight edges are common in typed channels, and must not be rounded out.
ON_EDGE = 1e-10
CLIP_FLOPS = 30  # the arithmetic of one call of `clip`


class Pattern(NamedTuple):
    """The ring's tiling is these pieces, repeated at every ring element."""

    vertices: ComplexArray
    midpoints: ComplexArray  # of the sides
    sides: ComplexArray  # from each side's start to its end
    # Multiplied by its frame, a side and its translates stand upright, centred at ½ + p + q·shift.
    frames: ComplexArray
    shifts: ComplexArray
    half_heights: FloatArray
    reach: float  # from a cell's centre to its corners
    last_edge: complex  # the direction in which the sector ends; it begins along 1


@functools.lru_cache(maxsize=64)
def pattern_of(ring: Ring) -> Pattern:
    corners, neighbors = ring.voronoi, ring.element(ring.neighbors)
    # Opposite sides are translates, and so are all corners of a rectangle and every second corner
    # of a hexagon. The cells of Z have ends, but no sides.
    half = len(neighbors) // 2
    count = half * (ring.rank - 1)
    across, sides = neighbors[:count], (corners - np.roll(corners, 1))[:count]
    return Pattern(
        vertices=corners[: max(half - 1, 1)].copy(),
        midpoints=across / 2,
        sides=sides,
        frames=1 / across,
        shifts=neighbors[1 : count + 1] / across,
        half_heights=np.abs(sides / across) / 2,
        reach=float(np.abs(corners).max()),
        last_edge=cmath.rect(1, 2 * math.pi / len(ring.units)),
    )


def cells_in_sector(ring: Ring, radius: FloatArray) -> FloatArray:
    """About how many cells of the ring's own tiling lie in the sector of this radius."""
    return (math.pi * radius**2 / ring.area if ring.rank == 2 else 2 * radius) / len(ring.units)


@inline
def last_row(radius: float, ring: RingData) -> int:
    """No cell in a row beyond ±n meets the disc of this radius."""
    return (int(radius / ring.theta_y) + 1) * (ring.rank - 1)


@kernel
def clip(
    start: complex, step: complex, radius: float, margin: float, last_edge: complex
) -> tuple[float, float]:
    """The range of t for which start + t·step is in the sector, widened by ``margin``."""
    scale = 1 / squared(step)
    foot = start * step.conjugate()
    room = (radius + margin) ** 2 * scale - (foot.imag * scale) ** 2
    if room < 0:
        return 1.0, 0.0
    middle, half = -foot.real * scale, math.sqrt(room)
    low, high = _clip_side(middle - half, middle + half, start.imag + margin, step.imag)
    turn = last_edge.conjugate()
    return _clip_side(low, high, margin - (start * turn).imag, -(step * turn).imag)


@inline
def _clip_side(low: float, high: float, height: float, slope: float) -> tuple[float, float]:
    """Narrow a range to where height + t·slope ≥ 0."""
    if slope > 0:
        low = max(low, -height / slope)
    elif slope < 0:
        high = min(high, -height / slope)
    return (1.0, 0.0) if low > high or (slope == 0 and height < 0) else (low, high)
