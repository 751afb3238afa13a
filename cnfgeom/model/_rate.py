"""The computation rate and the quantities behind it: equations (4), (5) and (19) of the paper.

Noise is in units of the signal power P. Every function takes batches, and broadcasts them.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cnfgeom._errors import CnfGeomError
from cnfgeom.model._antennas import combined, mmse_alpha, noise_of
from cnfgeom.model._channels import (
    MAX_GAINS,
    as_channels,
    as_sweep,
    channel_power,
    check_received_snr,
    check_rows,
)
from cnfgeom.model._numbers import ComplexArray, FloatArray, IntArray, Numbers, complex_array
from cnfgeom.model._quantisers import quantise_coords
from cnfgeom.model._rings import Ring, RingLike, get_ring


def rate(
    h: Numbers,
    a: Numbers,
    snr_db: ArrayLike,
    ring: RingLike = "gaussian",
    *,
    antennas: int | None = None,
    alpha: Numbers | None = None,
) -> FloatArray:
    """Give the computation rate of a coefficient vector: equation (5).

    The rate is log₂⁺(1 / `noise`), where log₂⁺(x) = max(log₂ x, 0). The vector 0
    carries no equation, so its rate is 0.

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
    antennas : int, optional
        The relay's number of antennas. With it, ``h`` has shape (..., antennas, L).
    alpha : array-like, shape (...) or (..., antennas), optional
        The scaling factor that the relay uses; by default the best one, `alpha_mmse`.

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

    A relay that chooses a and α from an estimate of the channel gets less than it expects:

    >>> best = cg.select([1, 0.5j], 20)
    >>> print(best.rate.round(2), cg.rate([1, 0.6j], best.a, 20, alpha=best.alpha).round(2))
    4.66 3.72
    """
    ring = get_ring(ring)
    H, vectors, snr = _checked(h, a, snr_db, ring, antennas)
    rates = rate_from_noise(_noise(H, vectors, snr, antennas, alpha), ring)
    return rates if alpha is None else rates * vectors.any(axis=-1)


def noise(
    h: Numbers,
    a: Numbers,
    snr_db: ArrayLike,
    ring: RingLike = "gaussian",
    *,
    antennas: int | None = None,
    alpha: Numbers | None = None,
) -> FloatArray:
    """Give the effective noise of a coefficient vector, at its best α or at a given one.

    A relay that scales its signal by α and decodes a has the noise ``|α|²/SNR + ‖αh − a‖²``,
    in units of the signal power. The least of that over α is aᴴMa, where

    .. math:: M = I - \\frac{\\mathrm{SNR}}{1 + \\mathrm{SNR}\\, h^H h}\\, h h^H .

    A relay with several antennas hears y = Hx + z and forms αᵀy. Its noise is
    ``‖α‖²/SNR + ‖Hᵀα − a‖²``, and the least of that is aᴴGa, where

    .. math:: G = (I + \\mathrm{SNR}\\, H^T \\bar{H})^{-1} .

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
    antennas : int, optional
        The relay's number of antennas. With it, ``h`` has shape (..., antennas, L).
    alpha : array-like, shape (...) or (..., antennas), optional
        The scaling factor that the relay uses; by default the best one, `alpha_mmse`.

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
    >>> print(cg.noise([[1, 1], [1, 1j]], [1, 1], snr_db=0, antennas=2).round(4))
    0.5714
    """
    return _noise(*_checked(h, a, snr_db, get_ring(ring), antennas), antennas, alpha)


def alpha_mmse(
    h: Numbers,
    a: Numbers,
    snr_db: ArrayLike,
    ring: RingLike = "gaussian",
    *,
    antennas: int | None = None,
) -> ComplexArray:
    """Give the scaling factor with the least noise for a vector: equation (4).

    It is α_MMSE = SNR·hᴴa / (1 + SNR·‖h‖²). With several antennas it is the vector
    (I/SNR + H̄Hᵀ)⁻¹H̄a, where H̄ is the conjugate of H, and the relay forms αᵀy.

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
    antennas : int, optional
        The relay's number of antennas. With it, ``h`` has shape (..., antennas, L).

    Returns
    -------
    complex ndarray, shape (...) or (..., antennas)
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
    alpha = mmse_alpha(*_checked(h, a, snr_db, get_ring(ring), antennas))
    return alpha[..., 0][()] if antennas is None else alpha


def effective_channel(
    h: Numbers,
    a: Numbers,
    snr_db: ArrayLike,
    ring: RingLike | None = None,
    *,
    antennas: int | None = None,
) -> ComplexArray:
    """Give the one-antenna channel through which a relay with several antennas decodes a vector.

    It is g = Hᵀα/‖α‖, where α is the `alpha_mmse` of a. One antenna with the channel g gives a the
    same noise. If a is optimal for H, it is optimal for g. So `partition`, `cell` and `explain`
    apply to an equation of several antennas, through g. Where α = 0, g is 0.

    Parameters
    ----------
    h : array-like, shape (..., antennas, L)
        The matrix H, with a row for each antenna, or a batch of them.
    a : array-like, shape (..., L)
        Coefficient vectors.
    snr_db : float or array-like, shape (...)
        The SNR, P/σ², in dB. The batch shapes of ``h``, ``a`` and ``snr_db`` broadcast.
    ring : str, int or Ring, optional
        If given, ``a`` is checked against it. The result does not depend on it.
    antennas : int, optional
        If given, it is checked against the shape of ``h``.

    Returns
    -------
    complex ndarray, shape (..., L)
        The channel g.

    Examples
    --------
    >>> import cnfgeom as cg
    >>> H, a = [[1, 0.9, 0.2j], [0.3, 0.5, 1j]], [1, 1, 1j]
    >>> g = cg.effective_channel(H, a, snr_db=20)
    >>> print(cg.rate(H, a, 20, antennas=2).round(4), cg.rate(g, a, 20).round(4))
    5.8649 5.8649
    """
    gains = as_channels(h, get_ring("gaussian"))
    check_rows(gains, "antenna")
    antennas = gains.shape[-2] if antennas is None else antennas
    H, vectors, snr = _checked(gains, a, snr_db, None if ring is None else get_ring(ring), antennas)
    alpha = mmse_alpha(H, vectors, snr)
    length = np.hypot.reduce(np.abs(alpha), axis=-1, keepdims=True)  # squares could underflow
    length[length == 0] = 1
    return combined(alpha.real / length + 1j * (alpha.imag / length), H)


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
    H, snr = _channels_and_snr(h, snr_db, ring, None)
    gains, alpha = H[..., 0, :], complex_array(alpha, "alpha")
    _check_batches(_shape_at(H, snr), alpha.shape, "alpha")
    a = ring.element(quantise_coords(alpha[..., None] * gains, ring))
    return noise_at(alpha, gains, a, snr)


def best_alpha(h: ComplexArray, a: ComplexArray, snr: Any) -> ComplexArray:
    return mmse_alpha(h[..., None, :], a, snr)[..., 0][()]


def noise_at(alpha: ComplexArray, h: ComplexArray, a: ComplexArray, snr: Any) -> FloatArray:
    return noise_of(alpha[..., None], h[..., None, :], a, snr)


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
    _check_batches(h_shape, vectors.shape[:-1], "a")
    return vectors


def vector_coords(a: Numbers, h_shape: tuple[int, ...], ring: Ring) -> IntArray:
    """Check coefficient vectors against the ring too, and give their coordinates."""
    return ring.coords(as_vectors(a, h_shape))


def _noise(
    H: ComplexArray, a: ComplexArray, snr: Any, antennas: int | None, alpha: Numbers | None
) -> FloatArray:
    if alpha is None:
        return noise_of(mmse_alpha(H, a, snr), H, a, snr)
    given = complex_array(alpha, "alpha")
    if antennas is None:
        given = given[..., None]
    elif given.shape[-1:] != H.shape[-2:-1]:
        raise CnfGeomError(
            f"alpha must have shape (..., {H.shape[-2]}), with an entry for each antenna, "
            f"not {given.shape}"
        )
    _check_batches(np.broadcast_shapes(_shape_at(H, snr), a.shape), given.shape[:-1], "alpha")
    with np.errstate(over="ignore", invalid="ignore"):
        noises = noise_of(given, H, a, snr)
    return np.where(np.isnan(noises), np.inf, noises)[()]  # an overflow can give NaN


def _checked(
    h: Numbers, a: Numbers, snr_db: ArrayLike, ring: Ring | None, antennas: int | None
) -> tuple[ComplexArray, ComplexArray, Any]:
    H, snr = _channels_and_snr(h, snr_db, ring or get_ring("gaussian"), antennas)
    vectors = as_vectors(a, _shape_at(H, snr))
    return H, vectors if ring is None else ring.element(ring.coords(vectors)), snr


def _channels_and_snr(
    h: Numbers, snr_db: ArrayLike, ring: Ring, antennas: int | None
) -> tuple[ComplexArray, Any]:
    """Checked channels of shape (..., antennas, L), and the linear SNR. A sweep copies nothing."""
    gains = as_channels(h, ring, antennas)
    H = gains[..., None, :] if antennas is None else gains
    snr = as_sweep(H, snr_db, axes=2)[2]
    top = float(np.max(snr, initial=1e-300))
    with np.errstate(over="ignore"):
        powers = channel_power(H).sum(axis=-1) * (snr / top)
    check_received_snr(float(np.max(powers, initial=0)), top)
    return H, snr


def _shape_at(H: ComplexArray, snr: Any) -> tuple[int, ...]:
    """(..., L), where the batch's shape is that of the channels at their SNRs."""
    return (*(np.shape(snr) or H.shape[:-2]), H.shape[-1])


def _check_batches(h_shape: tuple[int, ...], other: tuple[int, ...], name: str) -> None:
    shapes = f"the batch shapes of h, {h_shape[:-1]}, and of {name}, {other},"
    try:
        batch = np.broadcast_shapes(h_shape[:-1], other)
    except ValueError:
        raise CnfGeomError(f"{shapes} do not broadcast") from None
    if math.prod(batch) * h_shape[-1] > max(MAX_GAINS, math.prod(h_shape)):
        raise CnfGeomError(f"{shapes} broadcast to over {MAX_GAINS:,} gains; split the batch")
