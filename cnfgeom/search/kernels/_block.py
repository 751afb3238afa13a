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

Samples have a block in single precision, and the representatives of Algorithm 1 one in double.
Each loop is kept short. In one long chain of operations, the processor would mostly wait.
"""

import math
from typing import Any

import numpy as np

from cnfgeom.runtime._intrinsics import largest, multiply_add
from cnfgeom.runtime._jit import inline
from cnfgeom.search.kernels._channel import scaled
from cnfgeom.search.kernels._scoring import RingData

BLOCK_LENGTH = 128
SPARE = 8  # doubles in the widest vector register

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
def lanes_of(block: Block, length: int) -> int:
    """`padded`, for the block's precision. It shows that a loop has no remainder."""
    lanes = 8 * SPARE // block.x.itemsize
    return (length + lanes - 1) // lanes * lanes


@inline
def begin_sums(block: Block, length: int, weight: float) -> float:
    """Begin with the terms in ``weight`` = 1/received. Return a bound on every |β|."""
    real = block.x.dtype.type
    weight, reach = real(weight), real(0)
    for point in range(lanes_of(block, length)):
        x, y = block.x[point], block.y[point]
        block.effective_noise[point] = multiply_add(x, x * weight, y * (y * weight))
        block.slope_x[point], block.slope_y[point] = x * weight, y * weight
        reach = largest(reach, abs(x) + abs(y))
    return np.float64(reach)


@inline
def round_quickly(block: Block, length: int, gain: complex, margin: float, ring: RingData) -> bool:
    """Find each βg − Q(βg) in single precision. Say whether no edge is within ``margin``.

    Where Re θ = 0, the ring is a rectangular grid, in which rounding is simple. Otherwise its even
    rows are such a grid, and its odd rows are the same grid, moved by half a step both ways.
    """
    single, rows = np.float32, 2 * ring.theta_y if ring.theta_x else ring.theta_y
    half, height, level = single(0.5), single(rows), single(0.25 + ring.theta_y**2)
    across, upward, worst = np.complex64(gain), np.complex64(scaled(gain, 1 / rows)), single(0)
    for point in range(lanes_of(block, length)):
        x, y = block.x[point], block.y[point]
        u = multiply_add(x, across.real, y * -across.imag)
        v = multiply_add(x, upward.imag, y * upward.real)
        u, v = u - np.rint(u), v - np.rint(v)
        block.residual_x[point], block.residual_y[point] = u, v * height
        worst = largest(worst, largest(abs(u), abs(v)))
    for point in range(lanes_of(block, length if ring.theta_x else 0)):
        x, y = block.residual_x[point], block.residual_y[point]
        # By how much the nearest element of the odd rows is nearer, in squared distance.
        lead = multiply_add(abs(y), height, abs(x) - level)
        # Store in any case: a store under a condition is very slow on some processors.
        move = half if lead > single(0) else single(0)
        x, y = x - math.copysign(move, x), multiply_add(math.copysign(move, y), -height, y)
        block.residual_x[point], block.residual_y[point] = x, y
        worst = largest(worst, largest(abs(x), half - abs(lead)))
    return bool(worst < 0.5 - margin)


@inline
def round_down(block: Block, length: int, gain: complex, margin: float, ring: RingData) -> int:
    """`round_quickly` in double precision, for points that may be on edges.

    A point on one edge goes down, or else left, as its first choice in Q* does. Return how many
    edges are within ``margin`` of the points.
    """
    height = 2 * ring.theta_y if ring.theta_x else ring.theta_y
    upward, nudge, near = scaled(gain, 1 / height), margin / 2, 0
    for point in range(lanes_of(block, length)):
        x, y = block.x[point], block.y[point]
        u = multiply_add(x, gain.real, y * -gain.imag)
        v = multiply_add(x, upward.imag, y * upward.real)
        block.residual_x[point] = u - np.rint(u - nudge)
        block.residual_y[point] = (v - np.rint(v - nudge)) * height
    for point in range(lanes_of(block, 0 if ring.theta_x else length)):
        near += abs(block.residual_x[point]) > 0.5 - margin
        near += abs(block.residual_y[point]) > (0.5 - margin) * height
    for point in range(lanes_of(block, length if ring.theta_x else 0)):
        x, y = block.residual_x[point], block.residual_y[point]
        lead = multiply_add(abs(y), height, abs(x) - (0.25 + ring.theta_y**2))
        move = 0.5 if lead > math.copysign(nudge, y) else 0.0
        block.residual_x[point] = x - math.copysign(move, x - nudge)
        block.residual_y[point] = multiply_add(math.copysign(move, y), -height, y)
        near += abs(lead) < margin
        near += abs(abs(x) - 0.25) > 0.25 - margin
    return near


@inline
def add_residuals(block: Block, length: int, gain: complex) -> None:
    real = block.x.dtype.type
    gain_x, gain_y = real(gain.real), real(gain.imag)
    for point in range(lanes_of(block, length)):
        x, y = block.residual_x[point], block.residual_y[point]
        noise = block.effective_noise[point]
        slope_x, slope_y = block.slope_x[point], block.slope_y[point]
        block.effective_noise[point] = multiply_add(x, x, multiply_add(y, y, noise))
        block.slope_x[point] = multiply_add(gain_x, x, multiply_add(gain_y, y, slope_x))
        block.slope_y[point] = multiply_add(gain_x, y, multiply_add(-gain_y, x, slope_y))
