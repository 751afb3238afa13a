"""Algorithm 2's online search. The compiled methods are ``linear-printed`` and ``linear``."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from cnfgeom._errors import CnfGeomError, finite_number
from cnfgeom.model._numbers import ComplexArray, Numbers
from cnfgeom.model._quantisers import quantise
from cnfgeom.model._rate import least_noise, noise_at
from cnfgeom.model._rings import Ring, RingLike
from cnfgeom.search._thresholds import Thresholds
from cnfgeom.search.plain._steps import ON_EDGE, checked, in_sector, strongest_user_alone

_GAMMA_WITHOUT_TABLE = 0.3


def plain_linear_printed(
    h: Numbers, snr_db: float, ring: RingLike = "gaussian", gamma: float | None = None
) -> ComplexArray:
    """Run Algorithm 2 as the paper prints it, in plain NumPy.

    It compares σ²_eff at the samples, so it can visit the optimal cell and prefer another.

    Parameters
    ----------
    h : array-like, shape (L,)
        One channel.
    snr_db : float
        The SNR in dB.
    ring : str, int or Ring
        The ring of the coefficients.
    gamma : float, optional
        γ_thre, which sets the step. By default it is from `Thresholds.paper`, as in the compiled
        method. Where that table has no step, the compiled method runs Algorithm 1; this one shows
        only the sampling, so it takes 0.3.

    Returns
    -------
    complex ndarray, shape (L,)
        The vector that it picks.

    Examples
    --------
    >>> import cnfgeom as cg
    >>> cg.plain_linear_printed([1, 0.5j], snr_db=20)
    array([2.+0.j, 0.+1.j])
    """
    h, snr, ring = checked(h, snr_db, ring)
    if gamma is None:
        gamma = Thresholds.paper().lookup(len(h), snr_db, ring) or _GAMMA_WITHOUT_TABLE
    a_opt, noise_opt = np.zeros_like(h), math.inf
    for alpha in _samples(h, gamma, ring):
        if abs(alpha) ** 2 / snr >= noise_opt:  # σ²_sg alone is too much, here and beyond
            break
        a = quantise(alpha * h, ring)
        noise = float(noise_at(np.array(alpha), h, a, snr))  # σ²_eff, equation (19)
        if a.any() and noise < noise_opt:  # as printed, it would start in the cell of 0 and stay
            a_opt, noise_opt = a, noise
    return a_opt


def plain_linear(
    h: Numbers, snr_db: float, ring: RingLike = "gaussian", gamma: float | None = None
) -> ComplexArray:
    """Run Algorithm 2 with its two faults corrected, in plain NumPy.

    It starts from the strongest user alone, and scores each vector at its own α_MMSE.

    Parameters
    ----------
    h : array-like, shape (L,)
        One channel.
    snr_db : float
        The SNR in dB.
    ring : str, int or Ring
        The ring of the coefficients.
    gamma : float, optional
        γ_thre, which sets the step. By default it is from `Thresholds.default`, as in the compiled
        method. Where that table has no step, the compiled method runs Algorithm 1; this one shows
        only the sampling, so it takes 0.3.

    Returns
    -------
    complex ndarray, shape (L,)
        The vector that it picks.

    Examples
    --------
    >>> import cnfgeom as cg
    >>> cg.plain_linear([1, 0.5j], snr_db=20)
    array([2.+0.j, 0.+1.j])
    """
    h, snr, ring = checked(h, snr_db, ring)
    if gamma is None:
        gamma = Thresholds.default().lookup(len(h), snr_db, ring) or _GAMMA_WITHOUT_TABLE
    a_opt = strongest_user_alone(h)  # the first change
    noise_opt = least_noise(h, a_opt, snr)
    for alpha in _samples(h, gamma, ring):
        if abs(alpha) ** 2 / snr >= noise_opt:
            break
        a = quantise(alpha * h, ring)
        noise = least_noise(h, a, snr)  # the second change
        if a.any() and noise < noise_opt:
            a_opt, noise_opt = a, noise
    return a_opt


def _samples(h: ComplexArray, gamma: float, ring: Ring) -> Iterator[complex]:
    """The samples α = Δ·(k₁ + k₂i) of equation (18) in the sector, by rising amplitude."""
    if finite_number(gamma, "gamma") < 1e-3:
        raise CnfGeomError(f"gamma must be 0.001 or more, not {gamma:g}")
    step = gamma * math.sqrt(ring.area)
    delta = step / np.abs(h).max()  # equation (22)
    if ring.rank == 1:
        yield from (delta * k for k in itertools.count(1))
    # A square grid lacks the hexagon's symmetry, so over Z[ω] a cell that straddles the sector's
    # edge may have all its samples outside. There the sector is widened by a cell's diameter.
    margin = 2 * abs(ring.voronoi[0]) / step if len(ring.units) == 6 else 0
    for squared in itertools.count(1):  # k₁² + k₂²
        k_1 = np.arange(-math.isqrt(squared), math.isqrt(squared) + 1)
        k = k_1 + 1j * np.sqrt(squared - k_1**2)
        k = np.unique(np.append(k, k.conj())[np.tile(k.imag % 1 == 0, 2)])
        # The sector's last edge only repeats its first.
        k = k[
            in_sector(k, ring, margin + ON_EDGE)
            & ((np.abs(k / abs(k) - ring.units[1]) > ON_EDGE) | (margin > 0))
        ]
        yield from delta * k[np.argsort(np.angle(k) % (2 * math.pi))]
