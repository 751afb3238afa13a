"""LLL reduction of the lattice whose squared length is the noise, built up a user at a time.

The basis is held by levels 1 … rank, in the order in which enumeration fixes them: level 1 is
LLL's last vector, and level ``rank`` its first and shortest. The noise of Σ x_i·b_i is

    Σ_j norms[j]·|Σ_{i≤j} x_i·mu[i, j]|²,    with mu[j, j] = 1.

The coefficients x_i are the ``scalars``: the ring itself where it is Euclidean. Otherwise they
are Z, and each user takes two levels.
"""

from typing import NamedTuple

import numpy as np

from cnfgeom.model._numbers import ComplexArray, FloatArray, IntArray
from cnfgeom.model._quantisers import nearest_coords
from cnfgeom.runtime._intrinsics import stop_requested
from cnfgeom.runtime._jit import inline, kernel
from cnfgeom.runtime._threads import StopFlag
from cnfgeom.search._rows import add_mapped, new_rows, swap_rows
from cnfgeom.search._scoring import RingData, element, squared
from cnfgeom.search._tally import ADD, MULTIPLY, SCALE, SQUARE, count_flops

# The column of mu that holds each vector's α_MMSE, which is linear in the vector as mu is.
ALPHA = 0

_nearest_coords = inline(nearest_coords)


class Basis(NamedTuple):
    mu: ComplexArray  # Gram-Schmidt coefficients
    norms: FloatArray  # squared Gram-Schmidt lengths
    vectors: ComplexArray  # [level, user] is the pair of whole numbers (m, n) of m + n·θ


def new_basis(users: int, rank: int) -> Basis:
    return Basis(new_rows(rank + 1, rank + 1), np.zeros(rank + 1), new_rows(rank + 1, users))


@inline
def add_complex(
    target: ComplexArray, base: ComplexArray, source: ComplexArray, z: complex, length: int
) -> None:
    """target = base + z·source."""
    add_mapped(target, base, source, (z.real, -z.imag, z.imag, z.real), length)


@inline
def add_coords(
    target: ComplexArray, source: ComplexArray, m: float, n: float, length: int, ring: RingData
) -> None:
    """target += (m + n·θ)·source, on coordinates. Whole numbers below 2⁵³ stay exact."""
    add_mapped(target, target, source, (m, -n * ring.norm, n, m + n * ring.trace), length)


@inline
def add_user(
    basis: Basis, users: int, gain: complex, power: float, split: bool, ring: RingData
) -> int:
    """Add a user to a basis of ``users``, whose 1/SNR + ‖h‖² is ``power``. Return the new rank.

    The earlier users predict αh for the new one, and the noise grows by the squared distance of
    its coefficient from that, times power/(power + |h|²). The earlier levels do not change.
    """
    mu, norms, vectors = basis
    old, rank = users * (1 + split), (users + 1) * (1 + split)
    inverse = 1 / (power + squared(gain))
    shrink, alpha = power * inverse, _scaled(gain.conjugate(), inverse)
    for level in range(1, old + 1):
        offset = -mu[level, ALPHA] * gain
        mu[level, ALPHA] = _scaled(mu[level, ALPHA], shrink)
        mu[level, rank], vectors[level, users] = offset, 0
        if split:
            mu[level, old + 1], mu[level, rank] = offset.imag / ring.theta_y, offset.real
    for level in range(old + 1, rank + 1):
        # Zero times a finite row clears whole blocks.
        add_complex(mu[level], mu[0], mu[0], 0j, rank + 1)
        add_complex(vectors[level], vectors[0], vectors[0], 0j, users + 1)
        mu[level, level] = 1
    if split:
        mu[old + 1, ALPHA], mu[old + 1, rank] = alpha * element(0.0, 1.0, ring), ring.theta_x
        norms[old + 1], vectors[old + 1, users] = shrink * ring.theta_y**2, 1j
    mu[rank, ALPHA], norms[rank], vectors[rank, users] = alpha, shrink, 1
    return rank


@inline
def add_user_flops(rank: int) -> int:
    return SQUARE + 3 + SCALE + (rank - 1) * (MULTIPLY + SCALE)


@inline
def _scaled(z: complex, factor: float) -> complex:
    return complex(z.real * factor, z.imag * factor)


@inline
def _size_reduce(
    basis: Basis, level: int, by: int, rank: int, users: int, scalars: RingData, tally: IntArray
) -> complex:
    """Subtract from a level the nearest multiple of a later one. Return what is left of mu."""
    mu, _, vectors = basis
    z = mu[level, by]
    m, n = _nearest_coords(z.real, z.imag, scalars.theta_x, scalars.theta_y)
    multiple = element(m, n, scalars)
    if multiple != 0:
        add_complex(mu[level], mu[level], mu[by], -multiple, rank + 1)
        add_coords(vectors[level], vectors[by], -m, -n, users, scalars)
        count_flops(tally, (rank - by + 1 + users) * (MULTIPLY + ADD))
    return z - multiple


@inline
def _swap(basis: Basis, level: int, overlap: complex, norm: float, rank: int, users: int) -> None:
    """Exchange a level with the next, whose squared Gram-Schmidt length becomes ``norm``."""
    mu, norms, vectors = basis
    after = level + 1
    ratio = norms[after] / norm
    new_overlap = _scaled(overlap.conjugate(), ratio)
    norms[level], norms[after] = norms[level] * ratio, norm
    swap_rows(mu[level], mu[after], rank + 1)
    swap_rows(vectors[level], vectors[after], users)
    mu[level, level], mu[level, after], mu[after, level], mu[after, after] = 1, new_overlap, 0, 1
    for above in range(1, level):
        first = mu[above, level]
        second = mu[above, after] - overlap * first
        mu[above, level], mu[above, after] = second, first + new_overlap * second


@kernel
def reduce(
    basis: Basis,
    rank: int,
    users: int,
    delta: float,
    scalars: RingData,
    budget: int,
    tally: IntArray,
    stop: StopFlag,
) -> bool:
    """Run LLL until the size and Lovász conditions hold; false if that takes over ``budget`` steps."""
    norms = basis.norms
    level = rank - 1
    while level > 0:
        budget -= 1
        if budget < 0 or stop_requested(stop):
            return False
        overlap = _size_reduce(basis, level, level + 1, rank, users, scalars, tally)
        norm = norms[level] + squared(overlap) * norms[level + 1]
        count_flops(tally, SQUARE + 3)
        if norm < delta * norms[level + 1]:
            _swap(basis, level, overlap, norm, rank, users)
            count_flops(tally, 2 + SCALE + (level - 1) * 2 * (MULTIPLY + ADD))
            level = min(level + 1, rank - 1)
        else:
            for by in range(level + 2, rank + 1):
                _size_reduce(basis, level, by, rank, users, scalars, tally)
            level -= 1
    return True
