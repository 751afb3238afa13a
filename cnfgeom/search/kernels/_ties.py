"""Q*, the full-direction quantiser: the users whose αh_l is on an edge, and how to settle them."""

import cmath
import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cnfgeom.model._numbers import ComplexArray, FloatArray
from cnfgeom.runtime._intrinsics import lowest_bit
from cnfgeom.runtime._jit import inline
from cnfgeom.search.kernels._channel import lesser
from cnfgeom.search.kernels._scoring import RingData, element

# A point this near to an edge counts as on it: far above rounding, and far below the size of any
# optimal cell. Erring this way can only add candidates.
_NEAR = 1e-9
# k users with an edge through one point give up to 4^k vectors, but only O(k) of those are cells.
# A point with more combinations than this is crowded, and gives only its cells.
_MOST_COMBINATIONS = 64
_MOST_EDGES = 6  # between the four elements of one user

# A user whose αh_l has more than one nearest element. They are listed lowest first, then leftmost.
_TIE = np.dtype([("user", "i8"), ("size", "i8"), ("chosen", "i8"), ("m", "i8", 4), ("n", "i8", 4)])
Ties = NDArray[Any]


class Nearest(NamedTuple):
    """The elements nearest to a number z."""

    m: float  # the first of them is m + n·θ
    n: float
    # Bit 4·j + k is set if (m + k) + (n + j)·θ is one of them. So it is 1 where there is no tie.
    shape: int


def new_ties(users: int) -> tuple[Ties, FloatArray]:
    """Room for the ties at one point, and for the directions of the edges there."""
    return np.zeros(users, _TIE), np.zeros(_MOST_EDGES * users)


def most_candidates(users: int) -> int:
    """No point gives more candidates than this."""
    return max(_MOST_COMBINATIONS, 2 * _MOST_EDGES * users + 8)


@inline
def tie_tolerance(ring: RingData) -> float:
    """Two elements are tied if their squared distances differ by no more than this."""
    return 4 * _NEAR * ring.theta_y


@inline
def all_nearest(z: complex, ring: RingData) -> Nearest:
    """Q*(z). It has no branch, so a loop over many z becomes vector instructions.

    Only four elements can be nearest: one to each side of z, in the rows below and above it.
    """
    n = np.floor(z.imag * (1 / ring.theta_y))
    x_low, y_low = z.real - n * ring.theta_x, z.imag - n * ring.theta_y
    x_high, y_high = x_low - ring.theta_x, y_low - ring.theta_y
    m_low, m_high = np.floor(x_low), np.floor(x_high)
    x_low, x_high = x_low - m_low, x_high - m_high
    low_left, low_right = x_low**2 + y_low**2, (1 - x_low) ** 2 + y_low**2
    high_left, high_right = x_high**2 + y_high**2, (1 - x_high) ** 2 + y_high**2
    distance = lesser(lesser(low_left, low_right), lesser(high_left, high_right))
    near = distance + tie_tolerance(ring)
    low = (1 if low_left <= near else 0) + (2 if low_right <= near else 0)
    high = (1 if high_left <= near else 0) + (2 if high_right <= near else 0)
    shape = low + (high << (5 if m_high > m_low else 4)) if low else high
    m, n = (m_low if low else m_high), (n if low else n + 1)
    return Nearest(m if shape & 1 else m + 1, n, shape if shape & 1 else shape >> 1)


@inline
def list_ties(
    ties: Ties, beta: complex, gains: ComplexArray, suspects: int, ring: RingData, one_way: bool
) -> int:
    """List the users that are tied at β, and say how many they are.

    User l can be one of them only if bit l mod 64 of ``suspects`` is set.
    """
    tied = 0
    for user in range(len(gains)):
        if not suspects >> (user & 63) & 1:
            continue
        nearest = all_nearest(beta * gains[user], ring)
        m, n, bits = int(nearest.m), int(nearest.n), nearest.shape
        if bits == 1:
            continue
        tie, size = ties[tied], 0
        while bits:
            # Bit 3 is the element up and to the left.
            place = lowest_bit(bits) + 1
            tie.m[size], tie.n[size] = m + place % 4 - 1, n + place // 4
            bits, size = bits & (bits - 1), size + 1
        tie.user, tie.size, tie.chosen = user, size, size - 1 if one_way else 0
        tied += 1
    return tied


@inline
def is_crowded(ties: Ties) -> bool:
    combinations = 1
    for tie in ties:
        combinations = min(combinations * tie.size, _MOST_COMBINATIONS + 1)
    return combinations > _MOST_COMBINATIONS


@inline
def choose_next_combination(ties: Ties) -> bool:
    """Count on like an odometer; False after the last."""
    for place in range(len(ties)):
        tie = ties[place]
        tie.chosen += 1
        if tie.chosen < tie.size:
            return True
        tie.chosen = 0
    return False


@inline
def list_edges(ties: Ties, edges: FloatArray, gains: ComplexArray, ring: RingData) -> int:
    """List the directions of the lines between two of a user's choices; return their number."""
    count = 0
    for tie in ties:
        for first in range(tie.size):
            for second in range(first):
                normal = _choice(tie, first, ring) - _choice(tie, second, ring)
                edges[count] = cmath.phase(1j * normal * gains[tie.user].conjugate())
                count += 1
    return count


@inline
def choose_next_cell(
    ties: Ties, edges: FloatArray, angle: float, gains: ComplexArray, ring: RingData
) -> float:
    """Choose the cell that lies just anticlockwise of ``angle``; return the angle where it ends."""
    turn = math.pi / 2
    for edge in edges:
        turn = min(turn, (edge - angle - _NEAR) % math.pi + _NEAR)
    middle = complex(math.cos(angle + turn / 2), math.sin(angle + turn / 2))
    for place in range(len(ties)):
        tie = ties[place]
        heading, furthest = (middle * gains[tie.user]).conjugate(), -math.inf
        for choice in range(tie.size):
            step = _choice(tie, choice, ring) - _choice(tie, 0, ring)
            if (step * heading).real > furthest:
                tie.chosen, furthest = choice, (step * heading).real
    return angle + turn


@inline
def _choice(tie: Any, choice: int, ring: RingData) -> complex:
    return element(tie.m[choice], tie.n[choice], ring)
