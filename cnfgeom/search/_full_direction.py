"""Q*, the full-direction quantiser: try every vector nearest to αh, dropping repeats on request."""

import cmath
import functools
import math
from typing import NamedTuple

import numpy as np

from cnfgeom.model._numbers import ComplexArray, IntArray
from cnfgeom.runtime._jit import inline, kernel
from cnfgeom.search._scan import Channel, consider, log_candidate
from cnfgeom.search._scoring import RingData, element
from cnfgeom.search._tally import MULTIPLY, count_flops

# A point this near to an edge counts as on it: far above rounding, and far below the size of any
# optimal cell. Erring this way can only add candidates.
_NEAR = 1e-9
# k users with an edge through one point give up to 4^k vectors, but only O(k) of those are cells.
_MOST_COMBINATIONS = 64


class Ties(NamedTuple):
    """The users whose αh_l has more than one nearest element, at the point in hand."""

    users: IntArray  # (L,)
    sizes: IntArray  # (L,): how many nearest elements each has
    choices: IntArray  # (L, 4, 2): those elements, lowest first and then leftmost
    chosen: IntArray  # (L,)


class Seen(NamedTuple):
    """A hash set of vectors, held as 64-bit fingerprints. With no slots, nothing is a repeat."""

    keys: IntArray  # (L, 2): a fingerprint is Σ keys·coords, modulo 2⁶⁴
    slots: IntArray  # a power of two of them, 0 where free
    room: IntArray  # (1,): how many more may be taken


def new_ties(users: int) -> Ties:
    users_, sizes, chosen = np.zeros((3, users), np.int64)
    return Ties(users_, sizes, np.zeros((users, 4, 2), np.int64), chosen)


def new_seen(users: int, slots: int) -> Seen:
    return Seen(_keys(users), np.empty(slots, np.int64), np.zeros(1, np.int64))


@functools.lru_cache(maxsize=16)
def _keys(users: int) -> IntArray:
    return np.random.default_rng(0).integers(-(2**63), 2**63, (users, 2)) | 1


@inline
def try_every_way(channel: Channel, ties: Ties, tied: int, seen: Seen) -> None:
    """Score the vector in hand with each way of settling its ties, unless that has been seen."""
    vector, combinations = channel.vector, 1
    for tie in range(tied):
        combinations = min(combinations * ties.sizes[tie], _MOST_COMBINATIONS + 1)
    crowded, angle = combinations > _MOST_COMBINATIONS, 0.0
    fingerprint = 0
    if len(seen.slots):
        for user in range(len(vector)):
            fingerprint += (
                vector[user, 0] * seen.keys[user, 0] + vector[user, 1] * seen.keys[user, 1]
            )
    more = True
    while more:
        if crowded:
            angle = _choose_next_cell(ties, tied, angle, channel.gains, channel.ring)
        for tie in range(tied):
            user, choice = ties.users[tie], ties.chosen[tie]
            for axis in range(2):
                change = ties.choices[tie, choice, axis] - vector[user, axis]
                vector[user, axis] += change
                fingerprint += change * seen.keys[user, axis]
        log_candidate(channel)
        if _is_new(seen, fingerprint):
            consider(channel)
        more = angle < 2 * math.pi if crowded else _choose_next_combination(ties, tied)


@inline
def quantise_every_way(channel: Channel, beta: complex, ties: Ties) -> int:
    """Put Q(αh) in hand, rounding ties up and then right. List the ties, and return how many."""
    ring, vector, tied = channel.ring, channel.vector, 0
    for user in range(len(vector)):
        z = beta * channel.gains[user]
        # The nearest elements are in the two rows around z, and either side of z in each.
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
        near = min(min(distances[0], distances[1]), min(distances[2], distances[3]))
        near += 4 * _NEAR * ring.theta_y
        size = 0
        for corner in range(4):
            ties.choices[tied, size, 0] = int(m_high if corner >= 2 else m_low) + corner % 2
            ties.choices[tied, size, 1] = int(n) + corner // 2
            size += distances[corner] <= near
        vector[user, 0] = ties.choices[tied, size - 1, 0]
        vector[user, 1] = ties.choices[tied, size - 1, 1]
        ties.users[tied], ties.sizes[tied], ties.chosen[tied] = user, size, 0
        tied += size > 1
    count_flops(channel.tally, len(vector) * MULTIPLY)
    return tied


@inline
def _choose_next_combination(ties: Ties, tied: int) -> bool:
    """Count on like an odometer; False after the last."""
    for tie in range(tied):
        ties.chosen[tie] += 1
        if ties.chosen[tie] < ties.sizes[tie]:
            return True
        ties.chosen[tie] = 0
    return False


@kernel
def _choose_next_cell(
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


@inline
def _is_new(seen: Seen, fingerprint: int) -> bool:
    """Add a vector to the set, and say whether it was missing."""
    mask = len(seen.slots) - 1
    if mask < 0:
        return True
    slot = (fingerprint >> 24) & mask
    while seen.slots[slot] != 0:
        if seen.slots[slot] == fingerprint:
            return False
        slot = (slot + 1) & mask
    # Should the set fill up, later repeats are scored again, which costs only time.
    if seen.room[0] > 0:
        seen.slots[slot] = fingerprint
        seen.room[0] -= 1
    return True
