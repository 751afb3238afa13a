"""The computation rate and the quantities behind it: equations (4), (5) and (19) of the paper.

Noise is in units of the signal power P. Every function takes batches, and broadcasts them.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cnfgeom._errors import CnfGeomError
from cnfgeom.model._channels import as_channels, as_sweep, channel_power, check_received_snr
from cnfgeom.model._numbers import ComplexArray, FloatArray, IntArray, Numbers, complex_array
from cnfgeom.model._quantisers import quantise_coords
from cnfgeom.model._rings import Ring, RingLike, get_ring


def rate(h: Numbers, a: Numbers, snr_db: ArrayLike, ring: RingLike = "gaussian") -> FloatArray:
    """Give the computation rate of a coefficient vector: equation (5).

    The rate is log₂⁺(1 / aᴴMa), where aᴴMa is the `noise` and log₂⁺(x) = max(log₂ x, 0). The
    vector 0 carries no equation, so its rate is 0.

    Parameters
    ----------
    h : array-like, shape (..., L)
        The gains of L users: one channel or a batch.
    a : array-like, shape (..., L)
        Coefficient vectors, whose entries are in the ring.
    snr_db : float or array-like, shape (...)
        The SNR, P/σ², in dB. The batch shapes of ``h``, ``a`` and ``snr_db`` broadcast.
    ring : str, int or Ring
        The ring of the coefficients; see `get_ring`.

    Returns
    -------
    float ndarray, shape (...)
        Bits per complex channel use. For ``ring="integer"`` it is half of that, per real use.

    See Also
    --------
    select : The vector with the highest rate.

    Examples
    --------
    >>> import cnfgeom as cg
    >>> cg.rate(["1", "(1+i)/sqrt(2)"], ["2+2i", "3i"], snr_db=[20, 30]).round(4)
    array([3.3332, 5.4293])
    """
    return rate_from_noise(noise(h, a, snr_db, ring), get_ring(ring))


def noise(h: Numbers, a: Numbers, snr_db: ArrayLike, ring: RingLike = "gaussian") -> FloatArray:
    """Give the effective noise aᴴMa of a coefficient vector, at its best α.

    A relay that scales its signal by α and decodes a meets the noise ``|α|²/SNR + ‖αh − a‖²``,
    in units of the signal power. The least of that over α is aᴴMa, where

    .. math:: M = I - \\frac{\\mathrm{SNR}}{1 + \\mathrm{SNR}\\, h^H h}\\, h h^H .

    Parameters
    ----------
    h : array-like, shape (..., L)
        The gains of L users: one channel or a batch.
    a : array-like, shape (..., L)
        Coefficient vectors, whose entries are in the ring.
    snr_db : float or array-like, shape (...)
        The SNR, P/σ², in dB. The batch shapes of ``h``, ``a`` and ``snr_db`` broadcast.
    ring : str, int or Ring
        The ring of the coefficients; see `get_ring`.

    Returns
    -------
    float ndarray, shape (...)
        The noise. The rate is positive where it is under 1.

    See Also
    --------
    alpha_mmse : The α that gives this noise.

    Examples
    --------
    >>> import cnfgeom as cg
    >>> print(cg.noise([1, 1], [1, 1], snr_db=0).round(4))
    0.6667
    """
    return least_noise(*_checked(h, a, snr_db, get_ring(ring)))


def alpha_mmse(
    h: Numbers, a: Numbers, snr_db: ArrayLike, ring: RingLike = "gaussian"
) -> ComplexArray:
    """Give the scaling factor with the least noise for a vector: equation (4).

    It is α_MMSE = SNR·hᴴa / (1 + SNR·‖h‖²).

    Parameters
    ----------
    h : array-like, shape (..., L)
        The gains of L users: one channel or a batch.
    a : array-like, shape (..., L)
        Coefficient vectors, whose entries are in the ring.
    snr_db : float or array-like, shape (...)
        The SNR, P/σ², in dB. The batch shapes of ``h``, ``a`` and ``snr_db`` broadcast.
    ring : str, int or Ring
        The ring of the coefficients; see `get_ring`.

    Returns
    -------
    complex ndarray, shape (...)
        α_MMSE.

    See Also
    --------
    noise : The noise at this α.

    Examples
    --------
    >>> import cnfgeom as cg
    >>> print(cg.alpha_mmse([1, 1], [1, 1], snr_db=0).round(4))
    (0.6667+0j)
    """
    return best_alpha(*_checked(h, a, snr_db, get_ring(ring)))


def effective_noise(
    h: Numbers, alpha: Numbers, snr_db: ArrayLike, ring: RingLike = "gaussian"
) -> FloatArray:
    """Give the effective noise at a scaling factor α: equation (19).

    It is ``σ²_eff(α)/P = |α|²/SNR + ‖αh − Q(αh)‖²``, where Q is `quantise`: the scaled Gaussian
    noise, and the self noise that rounding leaves.

    Parameters
    ----------
    h : array-like, shape (..., L)
        The gains of L users: one channel or a batch.
    alpha : array-like, shape (...)
        Scaling factors.
    snr_db : float or array-like, shape (...)
        The SNR, P/σ², in dB. The batch shapes of ``h``, ``alpha`` and ``snr_db`` broadcast.
    ring : str, int or Ring
        The ring of the coefficients; see `get_ring`.

    Returns
    -------
    float ndarray, shape (...)
        The noise, in units of the signal power P.

    See Also
    --------
    plot_noise : The same as a picture.

    Examples
    --------
    >>> import cnfgeom as cg
    >>> cg.effective_noise([1, 1j], [1, 0.5], snr_db=20)
    array([0.01  , 0.5025])
    """
    ring = get_ring(ring)
    gains, snr = _channels_and_snr(h, snr_db, ring)
    alpha = complex_array(alpha, "alpha")
    _check_batches(gains.shape[:-1], alpha.shape, "alpha")
    a = ring.element(quantise_coords(alpha[..., None] * gains, ring))
    return noise_at(alpha, gains, a, snr)


def best_alpha(h: ComplexArray, a: ComplexArray, snr: Any) -> ComplexArray:
    return np.einsum("...l,...l->...", h.conj(), a) / (1 / snr + channel_power(h))


def noise_at(alpha: ComplexArray, h: ComplexArray, a: ComplexArray, snr: Any) -> FloatArray:
    return np.abs(alpha) ** 2 / snr + channel_power(alpha[..., None] * h - a)


def least_noise(h: ComplexArray, a: ComplexArray, snr: Any) -> FloatArray:
    # A sum of squares; the closed form ‖a‖² − SNR·|hᴴa|²/(1 + SNR‖h‖²) cancels at high SNR.
    return noise_at(best_alpha(h, a, snr), h, a, snr)


def rate_from_noise(noise: FloatArray, ring: Ring) -> FloatArray:
    # A noise of 0 belongs to the vector 0, and counts as 1. No `where`: it is slow on one number.
    useful = np.minimum(noise + (noise == 0), 1.0)
    return np.log2(1 / useful) * (ring.rank / 2)


def as_vectors(a: Numbers, h_shape: tuple[int, ...]) -> ComplexArray:
    """Check the shape of coefficient vectors against channels of this shape."""
    vectors = np.atleast_1d(complex_array(a, "a"))
    if vectors.shape[-1] != h_shape[-1]:
        raise CnfGeomError(f"a has {vectors.shape[-1]} coefficients, and h has {h_shape[-1]} users")
    _check_batches(h_shape[:-1], vectors.shape[:-1], "a")
    return vectors


def vector_coords(a: Numbers, h_shape: tuple[int, ...], ring: Ring) -> IntArray:
    """Check coefficient vectors against the ring too, and give their coordinates."""
    return ring.coords(as_vectors(a, h_shape))


def _checked(
    h: Numbers, a: Numbers, snr_db: ArrayLike, ring: Ring
) -> tuple[ComplexArray, ComplexArray, Any]:
    gains, snr = _channels_and_snr(h, snr_db, ring)
    return gains, ring.element(vector_coords(a, gains.shape, ring)), snr


def _channels_and_snr(h: Numbers, snr_db: ArrayLike, ring: Ring) -> tuple[ComplexArray, Any]:
    gains, _, snr = as_sweep(as_channels(h, ring), snr_db)
    top = float(np.max(snr, initial=1e-300))
    with np.errstate(over="ignore"):
        check_received_snr(float(np.max(channel_power(gains) * (snr / top), initial=0)), top)
    return gains, snr


def _check_batches(h_batch: tuple[int, ...], other: tuple[int, ...], name: str) -> None:
    try:
        np.broadcast_shapes(h_batch, other)
    except ValueError:
        raise CnfGeomError(
            f"the batch shapes of h, {h_batch}, and of {name}, {other}, do not broadcast"
        ) from None
