"""Compiled helpers that every method shares: quantise, score, and keep the best vector.

A channel ``h`` is complex (L,), a vector is int64 (L, 2) in the ring's basis, and ``snr`` is
linear. The *incumbent* is the canonical vector ``best`` with the least noise seen so far::

    least = strongest_user_alone(best, h, snr, ring)    # or math.inf, for no incumbent
    least = offer(vector, best, least, h, snr, ring)    # for each candidate
    alpha, noise = score(best, h, snr, ring)
"""

import cmath
import functools
import math
from fractions import Fraction
from typing import NamedTuple

from cnfgeom.model._numbers import ComplexArray, IntArray
from cnfgeom.model._quantisers import nearest_coords
from cnfgeom.model._rings import Ring
from cnfgeom.runtime._intrinsics import fma
from cnfgeom.runtime._jit import inline, kernel
from cnfgeom.runtime._lanes import complex_of
from cnfgeom.search.kernels._tally import ADD, MULTIPLY, SCALE, SQUARE

# Vectors whose noise is within this share of the least are tied.
TIE = 1e-12
# Typed channels often put α_MMSE on the sector's edge, and rounding then moves it to either side.
# A phase this close below an edge counts as on it.
_EDGE = 1e-13

_nearest_coords = inline(nearest_coords)


class RingData(NamedTuple):
    """A ring as kernels take it. θ² = trace·θ − norm."""

    theta_x: float
    theta_y: float
    theta_y_rest: float  # what rounding took from theta_y
    covering: float  # the largest |z − Q(z)|²
    trace: int
    norm: int
    rank: int
    units: int  # how many there are; they are the powers of turn_m + turn_n·θ
    turn_m: int
    turn_n: int
    bisector: complex  # the direction of the middle of the canonical sector


@functools.lru_cache(maxsize=64)
def ring_data(ring: Ring) -> RingData:
    x, y, units = ring.theta.real, ring.theta.imag, len(ring.units)
    rest = float(ring.norm - Fraction(x) ** 2 - Fraction(y) ** 2) / (2 * y)
    turn_m, turn_n = ring.unit_coords[1].tolist()
    bisector = cmath.rect(1, math.pi / units - _EDGE)
    covering = float(abs(ring.voronoi).max() ** 2)
    return RingData(
        x, y, rest, covering, ring.trace, ring.norm, ring.rank, units, turn_m, turn_n, bisector
    )


@inline
def squared(z: complex) -> float:
    """|z|²."""
    return z.real * z.real + z.imag * z.imag


@inline
def element(m: float, n: float, ring: RingData) -> complex:
    """m + n·θ."""
    return complex_of(m + n * ring.theta_x, n * ring.theta_y)


@inline
def product(m: int, n: int, p: int, q: int, ring: RingData) -> tuple[int, int]:
    """The coordinates of (m + n·θ)(p + q·θ)."""
    return m * p - n * q * ring.norm, m * q + n * p + n * q * ring.trace


@inline
def nearest(z: complex, ring: RingData) -> tuple[int, int]:
    """The coordinates of Q(z)."""
    m, n = _nearest_coords(z.real, z.imag * (ring.rank - 1), ring.theta_x, ring.theta_y)
    return int(m), int(n)


@inline
def quantise_into(vector: IntArray, alpha: complex, h: ComplexArray, ring: RingData) -> bool:
    """Write Q(αh) into ``vector``, and say whether it is nonzero."""
    bits = 0
    for user in range(len(h)):
        m, n = nearest(alpha * h[user], ring)
        vector[user, 0], vector[user, 1] = m, n
        bits |= m | n
    return bits != 0


@inline
def _correlation(vector: IntArray, h: ComplexArray, ring: RingData) -> complex:
    """hᴴa, which has the phase of α_MMSE and does not underflow when that does."""
    total = 0j
    for user in range(len(h)):
        total += h[user].conjugate() * element(vector[user, 0], vector[user, 1], ring)
    return total


@inline
def _residual(a: float, b: float, c: float, d: float, target: float) -> float:
    """a·b + c·d − target, with the rounding errors of the products and of their sum put back."""
    first, second = a * b, c * d
    total = first + second
    part = total - first
    lost = (first - (total - part)) + (second - part)
    return (total - target) + (lost + fma(a, b, -first) + fma(c, d, -second))


@kernel
def score(vector: IntArray, h: ComplexArray, snr: float, ring: RingData) -> tuple[complex, float]:
    """α_MMSE and the noise of a vector.

    At high SNR, αh − a cancels up to eight digits, which would hide ties; so it is compensated.
    The noise is stationary at α_MMSE, so the rounding of α does not show.
    """
    power, alpha = 1 / snr, 0j
    for user in range(len(h)):
        power += squared(h[user])
        alpha += h[user].conjugate() * element(vector[user, 0], vector[user, 1], ring)
    x, y = alpha.real / power, alpha.imag / power
    noise = (x * x + y * y) / snr
    for user in range(len(h)):
        gain, n = h[user], float(vector[user, 1])
        a = element(vector[user, 0], vector[user, 1], ring)
        rest = fma(n, ring.theta_y, -a.imag) + n * ring.theta_y_rest
        along = _residual(x, gain.real, -y, gain.imag, a.real)
        across = _residual(x, gain.imag, y, gain.real, a.imag) - rest
        noise += along * along + across * across
    return complex(x, 0.0 if -2 * _EDGE * x <= y <= 0 else y), noise


@inline
def score_flops(users: int) -> int:
    """What α_MMSE and the noise cost by section V-B's rules, the compensation aside."""
    return users * 2 * (MULTIPLY + ADD + SQUARE + 1) + SCALE + SQUARE + 1


@inline
def _canonical_unit(direction: complex, ring: RingData) -> tuple[int, int]:
    """The unit that turns ``direction`` into the sector: nearest to the sector's bisector."""
    direction *= ring.bisector.conjugate()
    m, n, unit, closest = 1, 0, (1, 0), direction.real
    for _ in range(ring.units - 1):
        m, n = product(m, n, ring.turn_m, ring.turn_n, ring)
        closeness = (direction * element(m, n, ring)).real
        if closeness > closest:
            unit, closest = (m, n), closeness
    return unit


@kernel
def make_canonical(vector: IntArray, h: ComplexArray, ring: RingData) -> None:
    """Turn a vector, in place, into the associate whose α_MMSE has phase in [0, 2π/units).

    Where α_MMSE = 0, the first nonzero coefficient takes its place.
    """
    direction = _correlation(vector, h, ring)
    for user in range(len(h)):
        if direction == 0:
            direction = element(vector[user, 0], vector[user, 1], ring)
    p, q = _canonical_unit(direction, ring)
    for user in range(len(h)):
        vector[user, 0], vector[user, 1] = product(vector[user, 0], vector[user, 1], p, q, ring)


@kernel
def strongest_user_alone(best: IntArray, h: ComplexArray, snr: float, ring: RingData) -> float:
    """Make the best single user the incumbent, and return the least noise.

    This settles the ties among all single users, so a search need not offer any of them. A user
    with gain 0 is never chosen, except that an all-zero channel gets [1, 0, …] with noise 1.
    """
    strongest, peak, others = 0, 0.0, 1 / snr
    for user in range(len(h)):
        best[user, 0] = best[user, 1] = 0
        power = squared(h[user])
        others += min(power, peak)
        if power > peak:
            strongest, peak = user, power
    # A user's noise is (1/SNR + the power of the others) / (1/SNR + the power of all).
    chosen, m, n = -1, 1, 0
    for user in range(len(h)):
        tied = peak - squared(h[user]) <= TIE * others and h[user] != 0
        # A later user has 0 where an earlier one has its unit, so it beats a positive unit.
        if tied and (m > 0 or (m == 0 and n > 0)):
            chosen = user
            m, n = _canonical_unit(h[user].conjugate(), ring)
    if chosen < 0:
        chosen = strongest
    best[chosen, 0], best[chosen, 1] = m, n
    return others / (others + peak)


@kernel
def offer(
    vector: IntArray, best: IntArray, least: float, h: ComplexArray, snr: float, ring: RingData
) -> float:
    """Let a vector, which is left as it is, challenge the incumbent. Return the new least noise.

    Of tied vectors, the one whose canonical coordinates come first wins. The vector 0 never wins,
    nor does one with α_MMSE = 0 win a tie.
    """
    noise = score(vector, h, snr, ring)[1]
    if noise == 0 or not noise <= least * (1 + TIE):
        return least
    direction = _correlation(vector, h, ring)
    p, q = _canonical_unit(direction, ring)
    wins = noise < least and (
        noise * (1 + TIE) < least or noise * (1 + TIE) < score(best, h, snr, ring)[1]
    )
    if not wins and direction != 0:
        for user in range(len(h)):
            m, n = product(vector[user, 0], vector[user, 1], p, q, ring)
            if m != best[user, 0] or n != best[user, 1]:
                wins = m < best[user, 0] or (m == best[user, 0] and n < best[user, 1])
                break
    if wins:
        for user in range(len(h)):
            best[user, 0], best[user, 1] = product(vector[user, 0], vector[user, 1], p, q, ring)
    return min(noise, least)
