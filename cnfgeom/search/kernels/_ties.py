"""Q*, the full-direction quantiser: the users whose αh_l is on an edge, and how to settle them."""

import cmath
import math
from typing import NamedTuple

import numpy as np

from cnfgeom.model._numbers import ComplexArray, IntArray
from cnfgeom.runtime._jit import inline, kernel
from cnfgeom.search.kernels._scoring import RingData, element

# A point this near to an edge counts as on it: far above rounding, and far below the size of any
# optimal cell. Erring this way can only add candidates.
_NEAR = 1e-9
# k users with an edge through one point give up to 4^k vectors, but only O(k) of those are cells.
_MOST_COMBINATIONS = 64


class Ties(NamedTuple):
    """The users whose αh_l has more than one nearest element, at the point in hand."""

    users: IntArray  # (L,)
    sizes: IntArray  # (L,): how many nearest elements each has
    chosen: IntArray  # (L,)
    choices: IntArray  # (L, 4, 2): those elements, lowest first and then leftmost


def new_ties(users: int) -> Ties:
    places, sizes, chosen = np.zeros((3, users), np.int64)
    return Ties(places, sizes, chosen, np.zeros((users, 4, 2), np.int64))


@inline
def _around(z: complex, ring: RingData) -> tuple[float, float, float, tuple[float, ...], float]:
    """The four elements that can be nearest to z: one to each side, in the rows below and above.

    Return the left one's m in each row, the lower row's n, the four squared distances, and the
    largest of them that counts as nearest.
    """
    n = np.floor(z.imag * (1 / ring.theta_y))
    x_low, y_low = z.real - n * ring.theta_x, z.imag - n * ring.theta_y
    x_high, y_high = x_low - ring.theta_x, y_low - ring.theta_y
    m_low, m_high = np.floor(x_low), np.floor(x_high)
    x_low, x_high = x_low - m_low, x_high - m_high
    distances = (
        x_low**2 + y_low**2,
        (1 - x_low) ** 2 + y_low**2,
        x_high**2 + y_high**2,
        (1 - x_high) ** 2 + y_high**2,
    )
    least = min(min(distances[0], distances[1]), min(distances[2], distances[3]))
    return m_low, m_high, n, distances, least + 4 * _NEAR * ring.theta_y


@inline
def nearest_unless_tied(z: complex, ring: RingData) -> tuple[float, float, bool]:
    """The coordinates of Q(z), or 0 with True for a tie. It has no branch, so it vectorises."""
    m_low, m_high, n, distances, near = _around(z, ring)
    low = (distances[0] <= near) + (distances[1] <= near)
    high = (distances[2] <= near) + (distances[3] <= near)
    right = (distances[1] <= near) | (distances[3] <= near)
    m = (m_high if high else m_low) + (1.0 if right else 0.0)
    tied = low + high > 1
    return (0.0 if tied else m), (0.0 if tied else n + (1.0 if high else 0.0)), tied


@inline
def list_choices(ties: Ties, tie: int, z: complex, ring: RingData) -> None:
    """Fill in the elements nearest to z, and choose the first."""
    m_low, m_high, n, distances, near = _around(z, ring)
    size = 0
    for corner in range(4):
        ties.choices[tie, size, 0] = int(m_high if corner >= 2 else m_low) + corner % 2
        ties.choices[tie, size, 1] = int(n) + corner // 2
        size += distances[corner] <= near
    ties.sizes[tie], ties.chosen[tie] = size, 0


@inline
def keep_last_choice(ties: Ties, tie: int) -> None:
    """Round one way: up, and then right."""
    for axis in range(2):
        ties.choices[tie, 0, axis] = ties.choices[tie, ties.sizes[tie] - 1, axis]
    ties.sizes[tie] = 1


@inline
def chosen_element(ties: Ties, tie: int) -> tuple[int, int, int]:
    """The user, and the coordinates that are chosen for it."""
    choice = ties.chosen[tie]
    return ties.users[tie], ties.choices[tie, choice, 0], ties.choices[tie, choice, 1]


@inline
def is_crowded(ties: Ties, tied: int) -> bool:
    combinations = 1
    for tie in range(tied):
        combinations = min(combinations * ties.sizes[tie], _MOST_COMBINATIONS + 1)
    return combinations > _MOST_COMBINATIONS


@inline
def choose_next_combination(ties: Ties, tied: int) -> bool:
    """Count on like an odometer; False after the last."""
    for tie in range(tied):
        ties.chosen[tie] += 1
        if ties.chosen[tie] < ties.sizes[tie]:
            return True
        ties.chosen[tie] = 0
    return False


@kernel
def choose_next_cell(
    ties: Ties, tied: int, angle: float, gains: ComplexArray, ring: RingData
) -> float:
    """Choose the cell that lies just anticlockwise of ``angle``; return the angle where it ends."""
    turn = math.pi / 2
    for tie in range(tied):
        for first in range(ties.sizes[tie]):
            for second in range(first):
                normal = _choice(ties, tie, first, ring) - _choice(ties, tie, second, ring)
                edge = cmath.phase(1j * normal * gains[ties.users[tie]].conjugate())
                turn = min(turn, (edge - angle - _NEAR) % math.pi + _NEAR)
    middle = complex(math.cos(angle + turn / 2), math.sin(angle + turn / 2))
    for tie in range(tied):
        heading, furthest = (middle * gains[ties.users[tie]]).conjugate(), -math.inf
        for choice in range(ties.sizes[tie]):
            step = _choice(ties, tie, choice, ring) - _choice(ties, tie, 0, ring)
            if (step * heading).real > furthest:
                ties.chosen[tie], furthest = choice, (step * heading).real
    return angle + turn


@inline
def _choice(ties: Ties, tie: int, choice: int, ring: RingData) -> complex:
    return element(ties.choices[tie, choice, 0], ties.choices[tie, choice, 1], ring)
