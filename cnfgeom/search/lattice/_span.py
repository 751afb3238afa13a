"""Test vectors for linear dependence over a ring's field of fractions.

A vector is int64 (L, 2), in the ring's basis. Spans are kept modulo a prime p of over 43 bits, in
which θ is a whole number, so that nothing overflows. docs/internals/optimal-search.md says why that
gives the right answer for short vectors.
"""

import functools
import itertools
from typing import NamedTuple

import numpy as np

from cnfgeom.model._numbers import FloatArray, IntArray
from cnfgeom.runtime._jit import inline
from cnfgeom.runtime._lane_arrays import aligned_zeros, real_lanes
from cnfgeom.runtime._lanes import LANES, Lanes, anywhere, fused, spread
from cnfgeom.search.kernels._scoring import RingData, product


class Span(NamedTuple):
    """A span, as L linear equations that its members satisfy. Lanes hold the equations."""

    normals: FloatArray  # [user, equation]; an equation that no longer holds is all 0
    residuals: FloatArray  # [equation]: by how much the last vector that was tested fails it
    theta: float
    prime: float


def new_span(users: int, ring: RingData) -> Span:
    equations = -(-users // LANES) * LANES
    normals = aligned_zeros((users + 1, equations), float)
    return Span(normals[1:], normals[0], *_theta_and_prime(ring.trace, ring.norm))


@functools.cache
def _theta_and_prime(trace: int, norm: int) -> tuple[float, float]:
    """A root of θ's equation modulo a prime, and that prime."""
    for root in itertools.count(1 << 22):
        value = root * root - trace * root + norm
        prime = value if value % 2 else value // 2
        # Below 3.4e14, only a prime passes Miller and Rabin's test in these bases.
        if prime % 2 and all(_passes(prime, base) for base in (2, 3, 5, 7, 11, 13, 17)):
            break
    return float(root), float(prime)


def _passes(odd: int, base: int) -> bool:
    power = odd - 1
    while power % 2 == 0 and pow(base, power, odd) == 1:
        power //= 2
    return pow(base, power, odd) in ((1, odd - 1) if power < odd - 1 else ())


@inline
def clear_span(span: Span) -> None:
    normals = real_lanes(span.normals)
    for user in range(len(normals)):
        for block in range(normals.shape[1]):
            normals[user, block] = 0
        span.normals[user, user] = 1


@inline
def _reduced(x: Lanes, prime: float) -> Lanes:
    return fused(np.floor(x * (1 / prime) + 0.5), -prime, x)


@inline
def _times(x: Lanes, y: float, prime: float) -> Lanes:
    """A number congruent to x·y, and smaller than the prime."""
    rounded = x * y
    return _reduced(rounded, prime) + fused(x, y, -rounded)


@inline
def is_outside(span: Span, vector: IntArray) -> bool:
    normals, failed = real_lanes(span.normals), spread(0.0)
    for block in range(normals.shape[1]):
        total = spread(0.0)
        for user in range(len(vector)):
            if len(vector) <= 2 * LANES or vector[user, 0] | vector[user, 1]:
                a = vector[user, 0] + vector[user, 1] * span.theta
                total += _times(normals[user, block], a, span.prime)
        real_lanes(span.residuals)[block] = total = _reduced(total, span.prime)
        failed += total * total
    return anywhere(failed)


@inline
def extend_span(span: Span) -> None:
    """Add the vector that `is_outside` has just passed: eliminate one equation that it fails."""
    normals, residuals, pivot = real_lanes(span.normals), real_lanes(span.residuals), 0
    while not span.residuals[pivot]:
        pivot += 1
    lead = span.residuals[pivot]
    for block in range(len(residuals) - 1, pivot // LANES - 1, -1):  # the pivot's own block last
        for user in range(len(normals) if anywhere(residuals[block]) else 0):
            taken = _times(residuals[block], span.normals[user, pivot], span.prime)
            normals[user, block] = _times(normals[user, block], lead, span.prime) - taken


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
