"""The steps of LLL on the lattice whose squared length is the noise, built up a user at a time.

A `Basis` is indexed by level in the order in which enumeration fixes them: level 0 is
LLL's last vector, and level rank − 1 its first and shortest. The noise of Σ x_i·b_i is

    Σ_j norms[j]·|x_j + Σ_{i<j} x_i·mu[i, j]|².

``mu[i, rank]`` is the α_MMSE of b_i, which is linear in the vector as the rest of the row is.
``vectors[i, user]`` is the coefficient m + n·θ of b_i, held as the exact pair complex(m, n).

The x_i are the ``scalars``: the ring itself where it is Euclidean. Otherwise they are Z, and each
user takes two levels. Every function works on plain numbers, and on lanes of channels.
"""

from typing import NamedTuple

import numpy as np

from cnfgeom.model._quantisers import nearest_coords
from cnfgeom.runtime._jit import inline
from cnfgeom.runtime._lanes import Lanes, complex_of, plus_product, spread, where
from cnfgeom.search.kernels._scoring import RingData, element, squared
from cnfgeom.search.kernels._tally import ADD, MULTIPLY, SCALE, SQUARE

ENTRY_FLOPS = MULTIPLY + ADD  # for each entry of a row or column that is updated
USER_FLOPS = SQUARE + 3 + SCALE  # `user_level`
LOVASZ_FLOPS = SQUARE + 3  # to test the condition
SWAP_FLOPS = 2 + SCALE  # for the two levels themselves

# Added before rounding, so that a whole-number channel leaves no tie to the last bit.
NUDGE = 1e-6 + 3e-7j

nearest_pair = inline(nearest_coords)


class Basis(NamedTuple):
    """A basis of the lattice, with its Gram-Schmidt data."""

    mu: Lanes  # (rank, rank + 1)
    norms: Lanes  # (rank,): the squared lengths of the Gram-Schmidt vectors
    vectors: Lanes  # (rank, users)


@inline
def quantised(z: Lanes, ring: RingData) -> tuple[Lanes, Lanes, Lanes]:
    """Q(z): its coordinates as floats, and its value. Over Z, z must be real."""
    m, n = nearest_pair(z.real, z.imag, ring.theta_x, ring.theta_y)
    return m, n, element(m, n, ring)


@inline
def times(m: Lanes, n: Lanes, pair: Lanes, ring: RingData) -> Lanes:
    """(m + n·θ) times the ring element whose coordinates are ``pair``. Exact below 2⁵³."""
    return complex_of(
        m * pair.real - n * ring.norm * pair.imag, n * pair.real + (m + n * ring.trace) * pair.imag
    )


@inline
def conjugate(z: Lanes) -> Lanes:
    return complex_of(z.real, -z.imag)


@inline
def user_level(gain: Lanes, power: Lanes) -> tuple[Lanes, Lanes]:
    """The *norm* and *weight* of one more user, after users whose 1/SNR + ‖h‖² is ``power``.

    If their α_MMSE is α, the coefficient α·gain + e adds norm·|e|² to the noise and weight·e to α.
    """
    inverse = 1 / (power + squared(gain))
    return power * inverse, complex_of(gain.real * inverse, -gain.imag * inverse)


@inline
def add_user(
    basis: Basis, users: int, gain: Lanes, power: Lanes, ring: RingData, scalars: RingData
) -> int:
    """Extend a basis of ``users`` by one, as its last level, and return the new rank."""
    mu, norms, vectors = basis
    split = ring.rank - scalars.rank
    old = users * (1 + split)
    last = old + split
    norm, weight = user_level(gain, power)
    for level in range(old):
        alpha = mu[level, old]
        offset = -alpha * gain
        mu[level, last], mu[level, last + 1], vectors[level, users] = offset, alpha * norm, 0
        if split:
            mu[level, old], mu[level, last] = offset.imag / ring.theta_y, offset.real
    for user in range(users):
        vectors[old, user] = vectors[last, user] = 0
    if split:
        mu[old, last], mu[old, last + 1] = (
            ring.theta_x,
            weight * complex_of(ring.theta_x, ring.theta_y),
        )
        norms[old], vectors[old, users] = norm * ring.theta_y * ring.theta_y, 1j
    mu[last, last + 1], norms[last], vectors[last, users] = weight, norm, 1
    return last + 1


@inline
def _nudged(z: Lanes, nudge: complex | None) -> Lanes:
    return z if nudge is None else z + nudge


@inline
def size_reduce(
    basis: Basis,
    level: int,
    by: int,
    rank: int,
    users: int,
    scalars: RingData,
    nudge: complex | None,
) -> Lanes:
    """Subtract from a level the nearest multiple of a later level, and return that multiple."""
    mu, _, vectors = basis
    m, n, multiple = quantised(_nudged(mu[level, by], nudge), scalars)
    mu[level, by] -= multiple
    for column in range(by + 1, rank + 1):
        mu[level, column] = plus_product(mu[level, column], -multiple, mu[by, column])
    for user in range(users):
        vectors[level, user] -= times(m, n, vectors[by, user], scalars)
    return multiple


@inline
def lovasz_step(
    basis: Basis,
    level: int,
    rank: int,
    users: int,
    delta: float,
    scalars: RingData,
    nudge: complex | None,
) -> tuple[Lanes, Lanes, Lanes]:
    """Size-reduce a level by the next, and swap the two if the Lovász condition fails.

    Returns the multiple that was subtracted; the factor by which a swap shortens the next level,
    which is below δ where there was one; and Σ|mu|² over the row that was size-reduced.
    """
    mu, norms, vectors = basis
    after = level + 1
    m, n, multiple = quantised(_nudged(mu[level, after], nudge), scalars)
    overlap = mu[level, after] - multiple
    factor = norms[level] / norms[after] + squared(overlap)
    swap, size, last = factor < delta, 0 * factor, squared(overlap)
    for column in range(after + 1, rank + 1):
        lower = mu[after, column]
        upper = plus_product(mu[level, column], -multiple, lower)
        size, last = size + last, squared(upper)  # which leaves α out
        mu[level, column], mu[after, column] = where(swap, lower, upper), where(swap, upper, lower)
    for user in range(users):
        lower = vectors[after, user]
        upper = vectors[level, user] - times(m, n, lower, scalars)
        vectors[level, user] = where(swap, lower, upper)
        vectors[after, user] = where(swap, upper, lower)
    inverse = 1 / factor
    new_overlap = complex_of(overlap.real * inverse, -overlap.imag * inverse)
    norms[level] *= where(swap, inverse, 1.0)
    norms[after] *= where(swap, factor, 1.0)
    mu[level, after] = where(swap, new_overlap, overlap)
    # No store here may keep the old value, or LLVM would mask it, which is slow on AMD's AVX2.
    old, new = where(swap, -overlap, 0j), where(swap, new_overlap, 0j)
    for above in range(level):
        first, second = mu[above, level], mu[above, after]
        first, second = where(swap, second, first), where(swap, first, second)
        mu[above, level] = moved = plus_product(first, old, second)
        mu[above, after] = plus_product(second, new, moved)
    return multiple, factor, size


@inline
def place_point(
    points: Lanes, basis: Basis, level: int, gains: Lanes, users: int, snr: Lanes, ring: RingData
) -> Lanes:
    """For one antenna, write a basis vector a as the point (αh − a, α/√SNR). Return its α_MMSE."""
    power, alpha = 1 / snr, complex_of(spread(0.0), 0.0)
    for user in range(users):
        pair = basis.vectors[level, user]
        points[level, user] = a = element(pair.real, pair.imag, ring)
        power, alpha = power + squared(gains[user]), alpha + a * conjugate(gains[user])
    alpha = alpha / power
    points[level, users] = alpha / np.sqrt(snr)
    for user in range(users):
        points[level, user] = alpha * gains[user] - points[level, user]
    return alpha


@inline
def inner_product(point: Lanes, dual: Lanes, axes: int) -> Lanes:
    dot = complex_of(spread(0.0), 0.0)
    for axis in range(axes):
        dot += point[axis] * conjugate(dual[axis])
    return dot


@inline
def project_point(
    points: Lanes, duals: Lanes, basis: Basis, level: int, rank: int, axes: int, scalars: RingData
) -> None:
    """Compute a level's mu and norm from its point, by a step of modified Gram-Schmidt.

    ``duals`` is None where each point is its own dual.
    """
    mu, norms, _ = basis
    others = points if duals is None else duals
    for by in range(rank - 1, level - 1, -1):
        dot = inner_product(points[level], others[by], axes)
        if by == level:
            norms[level] = dot.real
            break
        mu[level, by] = overlap = complex_of(dot.real, dot.imag * (scalars.rank - 1)) / norms[by]
        for axis in range(axes):
            points[level, axis] -= overlap * points[by, axis]
            if duals is not None:
                duals[level, axis] -= overlap * duals[by, axis]
