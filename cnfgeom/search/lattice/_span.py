"""Span and proportion over a ring's field of fractions, decided in integers.

A vector is int64 (L, 2), in the ring's basis. A span is kept in reduced echelon form by Bareiss's
fraction-free elimination, so every number in it is a minor of its vectors. A minor's squared
modulus is at most 1 + SNR·‖h‖² times the product of their noises, which int64 holds easily.
"""

from typing import NamedTuple

import numpy as np

from cnfgeom.model._numbers import IntArray
from cnfgeom.runtime._jit import inline
from cnfgeom.search.kernels._scoring import RingData, element, product, squared

# Up to this squared modulus, no sum of products below can overflow.
_LARGEST_MINOR = 2.0**58


class Span(NamedTuple):
    """The span of ``size`` vectors, as the equations that its members satisfy.

    The first ``size`` of ``users`` are the pivots. A vector a is in the span if, at each later
    place i, determinant·a[users[i]] = Σ_j table[i, j]·a[users[j]].
    """

    users: IntArray  # (L,)
    table: IntArray  # (L, L, 2)
    determinant: IntArray  # (2,)


def new_span(users: int) -> Span:
    table = np.zeros((users, users, 2), np.int64)
    return Span(np.zeros(users, np.int64), table, np.zeros(2, np.int64))


@inline
def clear_span(span: Span) -> None:
    for place in range(len(span.users)):
        span.users[place] = place
    span.determinant[0], span.determinant[1] = 1, 0


@inline
def _residual(
    span: Span, size: int, place: int, vector: IntArray, ring: RingData
) -> tuple[int, int]:
    """By how much a vector fails the equation of one place."""
    user, row = span.users[place], span.table[place]
    m, n = product(span.determinant[0], span.determinant[1], vector[user, 0], vector[user, 1], ring)
    for pivot in range(size):
        user = span.users[pivot]
        p, q = product(row[pivot, 0], row[pivot, 1], vector[user, 0], vector[user, 1], ring)
        m, n = m - p, n - q
    return m, n


@inline
def is_outside(span: Span, size: int, vector: IntArray, ring: RingData) -> bool:
    for place in range(size, len(vector)):
        m, n = _residual(span, size, place, vector, ring)
        if m | n:
            return True
    return False


@inline
def extend_span(span: Span, size: int, vector: IntArray, ring: RingData) -> bool:
    """Add a vector from outside the span. False means that the minors grow too large for int64."""
    users, table, determinant = span
    chosen, least, largest = size, np.inf, 0.0
    for place in range(size, len(vector)):
        m, n = _residual(span, size, place, vector, ring)
        table[place, size, 0], table[place, size, 1] = m, n
        modulus = squared(element(m, n, ring))
        largest = max(largest, modulus)
        if 0 < modulus < least:
            chosen, least = place, modulus
    users[size], users[chosen] = users[chosen], users[size]
    for column in range(size + 1):
        for axis in range(2):
            moved = table[size, column, axis]
            table[size, column, axis], table[chosen, column, axis] = (
                table[chosen, column, axis],
                moved,
            )
    lead = table[size]
    old = element(determinant[0], determinant[1], ring)
    inverse, per_row = old.conjugate() * (1 / squared(old)), 1 / ring.theta_y
    unchanged = lead[size, 0] == determinant[0] and lead[size, 1] == determinant[1]
    for place in range(size + 1, len(vector)):
        row = table[place]
        if unchanged and not row[size, 0] | row[size, 1]:
            continue
        for column in range(size):
            m, n = product(lead[size, 0], lead[size, 1], row[column, 0], row[column, 1], ring)
            p, q = product(row[size, 0], row[size, 1], lead[column, 0], lead[column, 1], ring)
            # The division is exact and its quotient is small, so rounding it gives the integers.
            quotient = element(m - p, n - q, ring) * inverse
            largest = max(largest, squared(quotient))
            rows = np.rint(quotient.imag * per_row)
            row[column, 0], row[column, 1] = np.rint(quotient.real - rows * ring.theta_x), rows
    determinant[0], determinant[1] = lead[size, 0], lead[size, 1]
    return largest <= _LARGEST_MINOR


@inline
def are_proportional(a: IntArray, b: IntArray, ring: RingData) -> bool:
    """Whether two nonzero vectors are multiples of one another."""
    first = 0
    while not a[first, 0] | a[first, 1]:
        first += 1
    for user in range(len(a)):
        left = product(a[first, 0], a[first, 1], b[user, 0], b[user, 1], ring)
        if left != product(b[first, 0], b[first, 1], a[user, 0], a[user, 1], ring):
            return False
    return True


@inline
def involves_several(vector: IntArray) -> bool:
    """Whether two or more coefficients are nonzero."""
    involved = 0
    for user in range(len(vector)):
        involved += (vector[user, 0] | vector[user, 1]) != 0
    return involved > 1
