"""The lattices of several antennas and of Gram matrices: their first basis, and accurate noise.

Each lane holds one matrix. The users are taken backwards, so that e₁ is LLL's first vector.

For a channel H, modified Gram-Schmidt runs on the columns of √SNR·H stacked on I. The lower part
of each result is a column of mu, and 1 over its squared length is the norm. So I + SNR·HᵀH̄ is
never formed, which would lose half of the digits.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from cnfgeom.model._numbers import ComplexArray, FloatArray, IntArray
from cnfgeom.runtime._intrinsics import stop_requested
from cnfgeom.runtime._jit import inline, kernel
from cnfgeom.runtime._lane_arrays import (
    COMPLEX_LANES,
    aligned_zeros,
    complex_lanes,
    lane_of,
    real_lanes,
    set_lane,
)
from cnfgeom.runtime._lanes import LANES, Lanes, complex_of, fused, plus_product, spread
from cnfgeom.runtime._threads import StopFlag
from cnfgeom.search.kernels._scoring import RingData, element, squared
from cnfgeom.search.lattice._reduction import ENTRY_FLOPS, Basis, conjugate
from cnfgeom.search.lattice._solver import snr_of


class Form(NamedTuple):
    """A group of Hermitian forms. All but the first field have lanes."""

    antennas: int  # 0 for Gram matrices
    matrix: FloatArray  # [place, antenna]: H; or [place, place]: the Gram matrix over `unit`
    columns: FloatArray  # [place, antenna or place]: the Gram-Schmidt columns
    overlaps: FloatArray  # [place, earlier place]: the multiples that were taken from a column
    norms: FloatArray
    snr: FloatArray
    size: FloatArray  # the Frobenius norm of `matrix`
    unit: FloatArray  # what a noise of 1 stands for: a power of 2, which is 1 for channels
    # The vector that `measure` takes, as pairs complex_of(m, n), and what it gives.
    pairs: FloatArray
    point: FloatArray
    dual: FloatArray
    alpha: FloatArray
    noise: FloatArray


def new_form(users: int, antennas: int) -> Form:
    def floats(*shape: int) -> FloatArray:
        return aligned_zeros(shape, float)

    axes, unit = (antennas + users) * COMPLEX_LANES, floats(LANES)
    unit[:] = 1
    return Form(
        antennas,
        matrix=floats(users, (antennas or users) * COMPLEX_LANES),
        columns=floats(users, axes),
        overlaps=floats(users, users * COMPLEX_LANES),
        norms=floats(users * LANES),
        snr=floats(LANES),
        size=floats(LANES),
        unit=unit,
        pairs=floats(users * COMPLEX_LANES),
        point=floats(axes),
        dual=floats(axes),
        alpha=floats(antennas * COMPLEX_LANES),
        noise=floats(LANES),
    )


@inline
def factor_flops(form: Form) -> int:
    users = len(form.matrix)
    return users * users * (form.antennas + users // 3 + 1) * ENTRY_FLOPS


@inline
def measure_flops(form: Form) -> int:
    """What α and the noise of one vector cost, the compensation aside."""
    users = len(form.matrix)
    return 3 * users * (2 * form.antennas + users) * ENTRY_FLOPS // 2


@inline
def load_forms(form: Form, batch: Any, first: int, count: int, stop: StopFlag) -> None:
    """Take ``count`` matrices of a batch, and factorise them. Spare lanes repeat the last."""
    for lane in range(LANES):
        form.snr[lane] = snr_of(batch, first + min(lane, count - 1))
    _factorise(form, batch.h[first : first + count], stop)


@kernel
def _factorise(form: Form, matrices: ComplexArray, stop: StopFlag) -> None:
    matrix, last, power = complex_lanes(form.matrix), len(form.matrix) - 1, spread(0.0)
    for lane in range(LANES):
        given = matrices[min(lane, len(matrices) - 1)]
        if not form.antennas:
            # Every entry is now within a factor of the condition number of the first.
            form.unit[lane] = math.ldexp(1.0, max(math.frexp(given[0, 0].real)[1], -1000) - 1)
        half = 0.5 / form.unit[lane]
        for place in range(last + 1):
            column = complex_lanes(form.matrix[place])
            for row in range(form.antennas):
                set_lane(column, row, lane, given[row, last - place])
            for other in range(0 if form.antennas else last + 1):
                entry, mirror = given[last - place, last - other], given[last - other, last - place]
                set_lane(column, other, lane, entry * half + conjugate(mirror) * half)
    for place in range(last + 1):
        for row in range(matrix.shape[1]):
            power += squared(matrix[place, row])
    real_lanes(form.size)[0] = np.sqrt(power)
    if form.antennas:
        _orthogonalise_columns(form, stop)
    else:
        _eliminate(form)


@inline
def _orthogonalise_columns(form: Form, stop: StopFlag) -> None:
    matrix, columns = complex_lanes(form.matrix), complex_lanes(form.columns)
    norms, antennas = real_lanes(form.norms), form.antennas
    users, root = len(matrix), np.sqrt(real_lanes(form.snr)[0])
    for place in range(users):
        for row in range(antennas):
            columns[place, row] = matrix[place, row] * root
        for other in range(place):
            columns[place, antennas + other] = 0
        columns[place, antennas + place] = 1
    for by in range(users):
        axes, length = antennas + by + 1, spread(0.0)
        for axis in range(axes):
            length += squared(columns[by, axis])
        norms[by] = norm = 1 / length
        for place in range(by + 1, 0 if stop_requested(stop) else users):
            dot = complex_of(spread(0.0), 0.0)
            for axis in range(axes - 1):
                dot += conjugate(columns[by, axis]) * columns[place, axis]
            complex_lanes(form.overlaps)[place, by] = overlap = dot * norm
            for axis in range(axes):
                columns[place, axis] = plus_product(
                    columns[place, axis], -overlap, columns[by, axis]
                )


@inline
def _eliminate(form: Form) -> None:
    """Cholesky's factorisation, from the last place."""
    matrix, columns = complex_lanes(form.matrix), complex_lanes(form.columns)
    for place in range(len(matrix)):
        for other in range(place + 1):
            columns[place, other] = matrix[place, other]
    for by in range(len(matrix) - 1, -1, -1):
        real_lanes(form.norms)[by] = norm = columns[by, by].real
        for place in range(by):
            entry = conjugate(columns[by, place])
            columns[by, place] = columns[by, place] / norm
            for other in range(place + 1):
                columns[place, other] -= entry * columns[by, other]


@inline
def first_basis(basis: Basis, form: Form, ring: RingData, scalars: RingData) -> None:
    """The unit vectors. Where the scalars are Z and the ring is not, θ times each comes first."""
    mu, norms, vectors = basis
    columns, users, split = complex_lanes(form.columns), len(form.matrix), ring.rank - scalars.rank
    theta = complex_of(ring.theta_x, ring.theta_y)
    for level in range(users << split):
        place, is_theta = level >> split, split & ~level
        for other in range(users):
            vectors[level, other] = 0
        vectors[level, place] = 1j if is_theta else 1
        norms[level] = real_lanes(form.norms)[place] * (ring.theta_y**2 if is_theta else 1.0)
        if is_theta:
            mu[level, level + 1] = ring.theta_x
        for later in range(place + 1, users):
            overlap = columns[later, form.antennas + place]
            if split:
                overlap = overlap * theta if is_theta else overlap
                mu[level, 2 * later] = overlap.imag / ring.theta_y
                mu[level, 2 * later + 1] = overlap.real
            else:
                mu[level, later] = overlap
        mu[level, users << split] = 0


@inline
def _add_exactly(total: Lanes, lost: Lanes, x: Lanes, y: Lanes) -> tuple[Lanes, Lanes]:
    """Add x·y to a far larger total, and what rounding takes from that to ``lost``."""
    after = fused(x, y, total)
    return after, lost + fused(x, y, total - after)


@inline
def _exact_dot(row: Lanes, vector: Lanes, offset: Lanes) -> tuple[Lanes, Lanes]:
    """Σ row·vector, as a large and a small part. ``offset`` is over three times every sum."""
    real, imag, real_lost, imag_lost = offset, offset, spread(0.0), spread(0.0)
    for index in range(len(row)):
        x, y = row[index], vector[index]
        real, real_lost = _add_exactly(real, real_lost, x.real, y.real)
        imag, imag_lost = _add_exactly(imag, imag_lost, x.real, y.imag)
        real, real_lost = _add_exactly(real, real_lost, -x.imag, y.imag)
        imag, imag_lost = _add_exactly(imag, imag_lost, x.imag, y.real)
    return complex_of(real - offset, imag - offset), complex_of(real_lost, imag_lost)


@kernel
def measure(form: Form, ring: RingData) -> None:
    """Find the noise of the vector in ``form.pairs``, to a few units in the last place.

    This also gives its α_MMSE, and a point and a dual: the inner product of two vectors in the
    lattice is that of the point of one with the dual of the other.
    """
    pairs, point = complex_lanes(form.pairs), complex_lanes(form.point)
    for place in range(len(pairs)):
        point[form.antennas + place] = element(pairs[place].real, pairs[place].imag, ring)
    if form.antennas:
        _measure_on_channel(form, ring)
    else:
        _measure_on_gram(form, ring)


@inline
def _measure_on_channel(form: Form, ring: RingData) -> None:
    """The point is (α/√SNR, a − Hᵀα). The noise is stationary, so the rounding of α does not show.

    The point is the shortest solution of a linear system. The columns are not quite orthogonal, so
    they are added from the last, each less what the sum already holds of it. That is stable.
    """
    columns, overlaps = complex_lanes(form.columns), complex_lanes(form.overlaps)
    point, dual, antennas = complex_lanes(form.point), complex_lanes(form.dual), form.antennas
    alpha, users, snr = complex_lanes(form.alpha), len(columns), real_lanes(form.snr)[0]
    for place in range(users):
        along = point[antennas + place]
        for by in range(place):
            along = plus_product(along, -overlaps[place, by], point[antennas + by])
        point[antennas + place] = along
    for axis in range(antennas + users):
        dual[axis] = 0
    for place in range(users - 1, -1, -1):
        along = point[antennas + place]
        for axis in range(antennas + place + 1 if place < users - 1 else 0):
            along -= columns[place, axis] * dual[axis]
        along *= real_lanes(form.norms)[place]
        for axis in range(antennas + place):
            dual[axis] = plus_product(dual[axis], conjugate(columns[place, axis]), along)
    root, power = np.sqrt(snr), spread(0.0)
    for row in range(antennas):
        point[row], alpha[row] = dual[row], dual[row] * root
        power += squared(alpha[row])
    noise, offset = power / snr, 4 * (real_lanes(form.size)[0] * np.sqrt(power))
    for place in range(users):
        large, small = _exact_dot(complex_lanes(form.matrix[place]), alpha, offset)
        pair = complex_lanes(form.pairs)[place]
        m, n = pair.real, pair.imag
        error = complex_of((m + n * ring.theta_x) - large.real, fused(n, ring.theta_y, -large.imag))
        error += complex_of(-small.real, n * ring.theta_y_rest - small.imag)
        point[antennas + place] = dual[antennas + place] = error
        noise += squared(error)
    real_lanes(form.noise)[0] = noise


@inline
def _measure_on_gram(form: Form, ring: RingData) -> None:
    """The point is a, and its dual is G·a."""
    point, power = complex_lanes(form.point), spread(0.0)
    for place in range(len(point)):
        power += squared(point[place])
    offset = 4 * (real_lanes(form.size)[0] * np.sqrt(power))
    start = 4 * (real_lanes(form.size)[0] * power)
    total, lost = start, spread(0.0)
    for place in range(len(point)):
        large, small = _exact_dot(complex_lanes(form.matrix[place]), point, offset)
        a, n = point[place], complex_lanes(form.pairs)[place].imag
        complex_lanes(form.dual)[place] = dual = large + small
        total, lost = _add_exactly(total, lost, a.real, large.real)
        total, lost = _add_exactly(total, lost, a.imag, large.imag)
        rest = fused(n, ring.theta_y, -a.imag) + n * ring.theta_y_rest  # what rounding took from a
        lost += a.real * small.real + a.imag * small.imag + 2 * rest * dual.imag
    real_lanes(form.noise)[0] = (total - start) + lost


@inline
def hold_vector(form: Form, lane: int, vector: IntArray) -> None:
    """Put a vector in one lane, for `measure`."""
    pairs, last = complex_lanes(form.pairs), len(vector) - 1
    for user in range(len(vector)):
        set_lane(pairs, last - user, lane, complex_of(vector[user, 0], vector[user, 1]))


@inline
def read_alpha(alpha: ComplexArray, form: Form, lane: int) -> None:
    for row in range(form.antennas):
        alpha[row] = lane_of(complex_lanes(form.alpha), row, lane)
