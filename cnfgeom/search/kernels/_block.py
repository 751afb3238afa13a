"""A block of points β, and the loops over it that the compiler turns into vector instructions.

A block scores a candidate a at the point that gave it. With the residual r = βg − a,

    σ²_eff = |β|²/received + ‖r‖²      (equation (19)),
    slope = β/received + gᴴr,

and the move from β to the best point takes the noise down to σ²_eff − shrink·|slope|², which is
equation (5). The sums run over the users outside and the points inside::

    begin_sums(block, length, channel)
    for gain in channel.gains:
        if not round_quickly(block, length, gain, ring):
            ...  # some βg is near an edge, so round by the method's own rule for ties
        add_residuals(block, length, gain)

Each loop is kept short. In one long chain of operations, the processor would mostly wait.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cnfgeom.runtime._intrinsics import multiply_add
from cnfgeom.runtime._jit import inline
from cnfgeom.runtime._lane_arrays import aligned_zeros
from cnfgeom.search.kernels._channel import Channel, greater, lesser, scaled
from cnfgeom.search.kernels._scoring import TIE, RingData, element

BLOCK_LENGTH = 128
SPARE = 8  # floats in the widest vector register
_WHOLE = 1.5 * 2.0**52  # adding this rounds a float to a whole number, on any processor

_FLOATS = (
    *("x", "y"),  # β = x + iy
    "margin",  # a lead in squared distance that no rounding, and no tolerance for ties, can undo
    *("real", "row", "residual_x", "residual_y"),  # for the user in hand: a_l = real + i·row·Im θ
    *("effective_noise", "slope_x", "slope_y"),
    "bound",  # from below, with room for rounding
    "size",  # 0 if a sample's candidate is a = 0, and otherwise more
)
# For Q* alone; see `_junctions`.
_INTEGERS = (
    "shape",  # for the user in hand, as in `Nearest`
    "tied",  # how many users are tied
    "tied_users",  # bit l mod 64 is set for each of them
    *("junction", "rounding"),  # a hash of every user's shape, and a part of it
    "fingerprint",  # of the first candidate
    *("start", "end"),  # of the steps to the others
)
# One record of arrays, so that the compiler can see that they do not overlap.
_BLOCK = np.dtype(
    [(name, np.float64, BLOCK_LENGTH + SPARE) for name in _FLOATS]
    + [(name, np.int64, BLOCK_LENGTH + SPARE) for name in _INTEGERS]
    + [("length", np.int64)]  # how many representatives wait in it
    + [("expected", np.int64)]  # bit l is set if user l < 64 is known to be tied at some of them
)
Block = Any


def new_block() -> NDArray[Any]:
    """An array of one block."""
    return aligned_zeros((1,), _BLOCK)


@inline
def padded(length: int) -> int:
    """Whole vector registers are quicker than a remainder. The spare points are never used."""
    return (length + SPARE - 1) // SPARE * SPARE


@inline
def is_ready(block: Block, channel: Channel) -> bool:
    """Whether to try the points that wait in a block.

    A block is quickest if its points are all of one kind, but a few points had better wait for
    more. In a trace none waits, since a whole block is given the name of one set.
    """
    return block.length > (0 if len(channel.log.beta) else BLOCK_LENGTH * 5 // 8)


@inline
def begin_sums(block: Block, length: int, channel: Channel) -> None:
    weight, reach = 1 / channel.received, 1e-14 / math.sqrt(channel.shrink)
    for point in range(padded(length)):
        x, y = block.x[point], block.y[point]
        block.margin[point] = channel.ring.theta_y * (1e-8 + reach * (abs(x) + abs(y)))
        block.effective_noise[point] = x * (x * weight) + y * (y * weight)
        block.slope_x[point], block.slope_y[point] = x * weight, y * weight


@inline
def round_quickly(block: Block, length: int, gain: complex, ring: RingData) -> bool:
    """Round each βg, and say whether every nearest element won by a clear margin.

    Where Re θ = 0, the ring is a rectangular grid, in which rounding is simple. Otherwise its even
    rows are such a grid, and its odd rows are the same grid, moved by half a step both ways.
    """
    rows = 2.0 if ring.theta_x else 1.0
    height = rows * ring.theta_y
    upward, clear = scaled(gain, 1 / height), 0
    for point in range(padded(length)):
        x, y = block.x[point], block.y[point]
        u = multiply_add(x, gain.real, y * -gain.imag)
        v = multiply_add(x, upward.imag, y * upward.real)
        across, up = (u + _WHOLE) - _WHOLE, (v + _WHOLE) - _WHOLE
        block.real[point], block.row[point] = across, rows * up
        block.residual_x[point], block.residual_y[point] = u - across, (v - up) * height
        clear += greater(abs(u - across), abs(v - up)) < 0.5 - block.margin[point]
    if clear < padded(length) or not ring.theta_x:
        return clear == padded(length)
    for point in range(padded(length)):
        x, y = block.residual_x[point], block.residual_y[point]
        # By how much the nearest element of the odd rows is nearer, in squared distance.
        lead = multiply_add(abs(y), height, abs(x) - (0.25 + ring.theta_y**2))
        block.real[point] += math.copysign(0.5, x) if lead > 0 else 0.0
        block.row[point] += math.copysign(1.0, y) if lead > 0 else 0.0
        block.residual_x[point] = x - math.copysign(0.5, x) if lead > 0 else x
        block.residual_y[point] = y - math.copysign(ring.theta_y, y) if lead > 0 else y
        clear -= lesser(abs(lead), abs(x)) > block.margin[point]
    return clear == 0


@inline
def set_element(block: Block, point: int, z: complex, m: float, n: float, ring: RingData) -> None:
    """Round z = βg to m + n·θ."""
    a = element(m, n, ring)
    block.real[point], block.row[point] = a.real, n
    block.residual_x[point], block.residual_y[point] = z.real - a.real, z.imag - a.imag


@inline
def add_residuals(block: Block, length: int, gain: complex) -> None:
    for point in range(padded(length)):
        x, y = block.residual_x[point], block.residual_y[point]
        block.effective_noise[point] += multiply_add(x, x, y * y)
        block.slope_x[point] += multiply_add(gain.real, x, gain.imag * y)
        block.slope_y[point] += multiply_add(gain.real, y, -gain.imag * x)


@inline
def trusted_share(channel: Channel) -> float:
    """The share of σ²_eff that is sure to be there, whatever rounding did.

    Rounding moves r by some ε·|β|·‖g‖, where |β|² ≤ σ²_eff·received; and each sum has L terms.
    Both errors are thus a share of σ²_eff, which this covers ten times over. It also lets through
    a candidate that only ties with the best.
    """
    return 1 - 2 * TIE - 1e-14 * (len(channel.h) + math.sqrt(channel.received / channel.shrink))
