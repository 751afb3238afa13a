"""Span and proportion over a ring's field of fractions, decided in integers.

A vector is int64 (L, 2), in the ring's basis. Its span is that of it and θ times it over the
rationals, and is kept in reduced echelon form modulo 2⁶², so that nothing overflows. That could
mislead only if the vectors had an index divisible by 2⁶² among the lattice points of their span;
docs/internals/optimal-search.md says why short vectors do not.
"""

from typing import NamedTuple

import numpy as np

from cnfgeom.model._numbers import IntArray
from cnfgeom.runtime._intrinsics import lowest_bit
from cnfgeom.runtime._jit import inline
from cnfgeom.search.kernels._scoring import RingData, product

_ALL_BITS = 2**62 - 1


class Span(NamedTuple):
    """A span of dimension ``size``, as the equations that the coordinates x of its members satisfy.

    The first ``size`` of ``axes`` are the pivots. At each later place i,
    x[axes[i]] = Σ_j table[i, j]·x[axes[j]], in the bits of ``known``.
    """

    axes: IntArray  # (rank of the ring × L,)
    table: IntArray
    known: IntArray  # (1,): a division by 2 costs one bit
    x: IntArray  # the coordinates of the vector in hand, in the order of `axes`


def new_span(users: int, ring: RingData) -> Span:
    axes, x = np.zeros((2, users * ring.rank), np.int64)
    return Span(axes, np.zeros((len(x), len(x)), np.int64), np.zeros(1, np.int64), x)


@inline
def clear_span(span: Span, ring: RingData) -> None:
    for place in range(len(span.axes)):
        span.axes[place] = place * (3 - ring.rank)
    span.known[0] = _ALL_BITS


@inline
def _hold(span: Span, vector: IntArray, times_theta: bool, ring: RingData) -> None:
    for place in range(len(span.axes)):
        axis = span.axes[place]
        m, n = vector[axis >> 1, 0], vector[axis >> 1, 1]
        if times_theta:
            m, n = product(m, n, 0, 1, ring)
        span.x[place] = n if axis & 1 else m


@inline
def _residual(span: Span, size: int, place: int) -> int:
    """By how much the vector in hand fails the equation of one place."""
    total = int(span.x[place])
    for pivot in range(size):
        total -= int(span.table[place, pivot]) * int(span.x[pivot])
    return total & int(span.known[0])


@inline
def is_outside(span: Span, vectors: int, vector: IntArray, ring: RingData) -> bool:
    """Whether a vector is outside the span, which is that of so many others."""
    _hold(span, vector, False, ring)
    for place in range(vectors * ring.rank, len(span.axes)):
        if _residual(span, vectors * ring.rank, place):
            return True
    return False


@inline
def _odd_inverse(odd: int) -> int:
    """The inverse modulo 2⁶², by Newton's iteration."""
    inverse = odd
    for _ in range(5):
        inverse = inverse * (2 - odd * inverse) & _ALL_BITS
    return inverse


@inline
def extend_span(span: Span, vectors: int, vector: IntArray, ring: RingData) -> bool:
    """Add a vector from outside the span of so many others. False if the bits have run out."""
    axes, table = span.axes, span.table
    for size in range(vectors * ring.rank, (vectors + 1) * ring.rank):
        _hold(span, vector, size > vectors * ring.rank, ring)
        bits = 0
        for place in range(size, len(axes)):
            table[place, size] = residual = _residual(span, size, place)
            bits |= residual
        if not bits:
            return False
        # The pivot is a residual with the fewest factors of 2, which divides all the others.
        twos, chosen = lowest_bit(bits), size
        while not table[chosen, size] >> twos & 1:
            chosen += 1
        axes[size], axes[chosen] = axes[chosen], axes[size]
        for column in range(size + 1):
            table[size, column], table[chosen, column] = table[chosen, column], table[size, column]
        inverse = _odd_inverse(int(table[size, size]) >> twos)
        for place in range(size + 1, len(axes)):
            table[place, size] = factor = (int(table[place, size]) >> twos) * inverse & _ALL_BITS
            for column in range(size if factor else 0):
                entry = int(table[place, column]) - factor * int(table[size, column])
                table[place, column] = entry & _ALL_BITS
        span.known[0] >>= twos
    return True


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
