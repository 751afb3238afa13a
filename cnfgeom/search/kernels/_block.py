"""A block of points β, and the loops over it that the compiler turns into vector instructions.

A block scores a candidate a at the point that gave it. With the residual r = βg − a,

    σ²_eff = |β|²/received + ‖r‖²      (equation (19)),
    slope = β/received + gᴴr,

and the move from β to the best point takes the noise down to σ²_eff − shrink·|slope|², which is
equation (5). The sums run over the users outside and the points inside::

    reach = begin_sums(block, length, 1 / received)
    for gain in channel.gains:
        if not round_quickly(block, length, gain, margin, ring):
            ...  # some βg is near an edge, so round by the method's own rule for ties
        add_residuals(block, length, gain)

These loops work in the block's own precision, which is single or double.
"""

import math
from typing import Any

import numpy as np

from cnfgeom.runtime._intrinsics import largest, multiply_add
from cnfgeom.runtime._jit import inline
from cnfgeom.search.kernels._scoring import RingData

BLOCK_LENGTH = 128
SPARE = 8  # doubles in the widest vector register
_WIDEST_MARGIN = 2e-3  # with a wider one, some point of a block is almost sure to be too near

Block = Any


def block_fields(precision: type) -> list[Any]:
    """The arrays of every block. As fields of one record, the compiler sees they do not overlap."""
    names = (
        *("x", "y"),  # β = x + iy
        *("residual_x", "residual_y"),  # for the user in hand
        *("effective_noise", "slope_x", "slope_y"),
        "bound",  # from below, with room for rounding
    )
    return [(name, precision, BLOCK_LENGTH + 2 * SPARE) for name in names]


@inline
def padded(length: int) -> int:
    """Whole vector registers are quicker than a remainder. The spare points are never used."""
    return (length + SPARE - 1) // SPARE * SPARE


@inline
def begin_sums(block: Block, lanes: int, weight: float) -> float:
    """Begin with the terms in ``weight`` = 1/received. Return a bound on every |β|."""
    real = block.x.dtype.type
    weight, reach = real(weight), real(0)
    for point in range(lanes):
        x, y = block.x[point], block.y[point]
        block.effective_noise[point] = multiply_add(x, x * weight, y * (y * weight))
        block.slope_x[point], block.slope_y[point] = x * weight, y * weight
        reach = largest(reach, abs(x) + abs(y))
    return np.float64(reach)


@inline
def round_quickly(block: Block, lanes: int, gain: complex, margin: float, ring: RingData) -> bool:
    """Find each βg − Q(βg). Say whether every Q(βg) won by ``margin``, in squared distance.

    Where Re θ = 0, the ring is a rectangular grid, in which rounding is simple. Otherwise its even
    rows are such a grid, and its odd rows are the same grid, moved by half a step both ways.
    """
    if not margin < _WIDEST_MARGIN:
        return False
    real, rows = block.x.dtype.type, 2 * ring.theta_y if ring.theta_x else ring.theta_y
    half, height, worst = real(0.5), real(rows), real(0)
    gain_x, gain_y = real(gain.real), real(gain.imag)
    upward_x, upward_y = real(gain.real * (1 / rows)), real(gain.imag * (1 / rows))
    for point in range(lanes):
        u = _fraction(block.x[point], gain_x, block.y[point], -gain_y)
        v = _fraction(block.x[point], upward_y, block.y[point], upward_x)
        block.residual_x[point], block.residual_y[point] = u, v * height
        worst = largest(worst, largest(abs(u), abs(v)))
    level = real(0.25 + ring.theta_y**2)
    for point in range(lanes if ring.theta_x else 0):
        x, y = block.residual_x[point], block.residual_y[point]
        # By how much the nearest element of the odd rows is nearer, in squared distance.
        lead = multiply_add(abs(y), height, abs(x) - level)
        # Store in any case: a store under a condition is very slow on some processors.
        move = half if lead > real(0) else real(0)
        x, y = x - math.copysign(move, x), multiply_add(math.copysign(move, y), -height, y)
        block.residual_x[point], block.residual_y[point] = x, y
        worst = largest(worst, largest(abs(x), half - abs(lead)))
    return worst < 0.5 - margin


@inline
def _fraction(a: float, b: float, c: float, d: float) -> float:
    """a·b + c·d, less the nearest whole number."""
    total = multiply_add(a, b, c * d)
    return total - np.rint(total)


@inline
def add_residuals(block: Block, lanes: int, gain: complex) -> None:
    real = block.x.dtype.type
    gain_x, gain_y = real(gain.real), real(gain.imag)
    for point in range(lanes):
        x, y = block.residual_x[point], block.residual_y[point]
        noise, slope_x, slope_y = (
            block.effective_noise[point],
            block.slope_x[point],
            block.slope_y[point],
        )
        block.effective_noise[point] = multiply_add(x, x, multiply_add(y, y, noise))
        block.slope_x[point] = multiply_add(gain_x, x, multiply_add(gain_y, y, slope_x))
        block.slope_y[point] = multiply_add(gain_x, y, multiply_add(-gain_y, x, slope_y))
