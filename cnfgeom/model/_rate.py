"""The computation rate and the quantities behind it: equations (3), (4) and (19) of the paper.

Noise is in units of the signal power P. Every function takes batches, and broadcasts them.
"""

import numpy as np

from cnfgeom._errors import CnfGeomError
from cnfgeom.model._channels import as_channels, channel_power, check_received_snr, linear_snr
from cnfgeom.model._numbers import ComplexArray, FloatArray, IntArray, Numbers, complex_array
from cnfgeom.model._quantisers import quantise_coords
from cnfgeom.model._rings import Ring, RingLike, get_ring


def rate(h: Numbers, a: Numbers, snr_db: float, ring: RingLike = "gaussian") -> FloatArray:
    """The rate log₂⁺(1/noise) of the vector a, in bits per complex channel use.

    For ``ring="integer"`` it is half of that, per real use. The vector 0 carries no equation, so
    its rate is 0.

    >>> round(float(rate(["1", "(1+i)/sqrt(2)"], ["2+2i", "3i"], snr_db=30)), 4)
    5.4293
    """
    return rate_from_noise(noise(h, a, snr_db, ring), get_ring(ring))


def noise(h: Numbers, a: Numbers, snr_db: float, ring: RingLike = "gaussian") -> FloatArray:
    """The least of |α|²/SNR + ‖αh − a‖² over α, which equals aᴴMa."""
    return least_noise(*_checked(h, a, snr_db, get_ring(ring)))


def alpha_mmse(h: Numbers, a: Numbers, snr_db: float, ring: RingLike = "gaussian") -> ComplexArray:
    """The α with the least noise for a: SNR·hᴴa / (1 + SNR·‖h‖²)."""
    return best_alpha(*_checked(h, a, snr_db, get_ring(ring)))


def effective_noise(
    h: Numbers, alpha: Numbers, snr_db: float, ring: RingLike = "gaussian"
) -> FloatArray:
    """σ²_eff(α)/P = |α|²/SNR + ‖αh − Q(αh)‖², for α of any shape.

    >>> effective_noise([1, 1j], [1, 0.5], snr_db=20)
    array([0.01  , 0.5025])
    """
    ring = get_ring(ring)
    gains, snr = _channels_and_snr(h, snr_db, ring)
    alpha = complex_array(alpha, "alpha")
    _check_batches(gains.shape[:-1], alpha.shape, "alpha")
    a = ring.element(quantise_coords(alpha[..., None] * gains, ring))
    return noise_at(alpha, gains, a, snr)


def best_alpha(h: ComplexArray, a: ComplexArray, snr: float) -> ComplexArray:
    return np.einsum("...l,...l->...", h.conj(), a) / (1 / snr + channel_power(h))


def noise_at(alpha: ComplexArray, h: ComplexArray, a: ComplexArray, snr: float) -> FloatArray:
    return np.abs(alpha) ** 2 / snr + channel_power(alpha[..., None] * h - a)


def least_noise(h: ComplexArray, a: ComplexArray, snr: float) -> FloatArray:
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
    h: Numbers, a: Numbers, snr_db: float, ring: Ring
) -> tuple[ComplexArray, ComplexArray, float]:
    gains, snr = _channels_and_snr(h, snr_db, ring)
    return gains, ring.element(vector_coords(a, gains.shape, ring)), snr


def _channels_and_snr(h: Numbers, snr_db: float, ring: Ring) -> tuple[ComplexArray, float]:
    gains, snr = as_channels(h, ring), linear_snr(snr_db)
    with np.errstate(over="ignore"):
        check_received_snr(float(np.max(channel_power(gains), initial=0)), snr)
    return gains, snr


def _check_batches(h_batch: tuple[int, ...], other: tuple[int, ...], name: str) -> None:
    try:
        np.broadcast_shapes(h_batch, other)
    except ValueError:
        raise CnfGeomError(
            f"the batch shapes of h, {h_batch}, and of {name}, {other}, do not broadcast"
        ) from None
