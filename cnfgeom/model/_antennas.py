"""A relay with several antennas hears y = Hx + z, and forms αᵀy, with no conjugate.

``H`` has shape (..., antennas, L), ``a`` (..., L), ``alpha`` (..., antennas), and the linear
``snr`` (...). The batch shapes broadcast. One antenna takes the paper's own formulas.
"""

from typing import Any

import numpy as np

from cnfgeom.model._channels import channel_power
from cnfgeom.model._numbers import ComplexArray, FloatArray
from cnfgeom.model._rings import Ring


def mmse_alpha(H: ComplexArray, a: ComplexArray, snr: Any) -> ComplexArray:
    """The α with the least noise."""
    if H.shape[-2] == 1:
        h = H[..., 0, :]
        return (np.einsum("...l,...l->...", h.conj(), a) / (1 / snr + channel_power(h)))[..., None]
    # The normal equations would square the condition number, which is too much at a high SNR.
    left, values, right = np.linalg.svd(H, full_matrices=False)
    # What rounding has left of a singular value of 0 would be multiplied by the SNR.
    values *= values > np.finfo(float).eps * max(H.shape[-2:]) * values[..., :1]
    weights = values / (values**2 + 1 / np.asarray(snr)[..., None])
    parts = weights * np.einsum("...kl,...l->...k", right.conj(), a)
    return np.einsum("...nk,...k->...n", left.conj(), parts)


def noise_of(alpha: ComplexArray, H: ComplexArray, a: ComplexArray, snr: Any) -> FloatArray:
    """‖α‖²/SNR + ‖Hᵀα − a‖². As a sum of squares, it loses no digits at a high SNR."""
    if H.shape[-2] == 1:
        return np.abs(alpha[..., 0]) ** 2 / snr + channel_power(alpha * H[..., 0, :] - a)
    return channel_power(alpha) / snr + channel_power(combined(alpha, H) - a)


def combined(alpha: ComplexArray, H: ComplexArray) -> ComplexArray:
    """Hᵀα: the gain of each user in αᵀy."""
    return np.einsum("...n,...nl->...l", alpha, H)


def canonical(a: ComplexArray, ring: Ring) -> ComplexArray:
    """Each vector times the unit that puts its first nonzero entry's phase in [0, 2π/units)."""
    first = np.take_along_axis(a, (a != 0).argmax(axis=-1)[..., None], axis=-1)
    # An element on the edge of a sector can be rounded to just below it.
    sectors = np.floor(np.angle(first) * len(ring.units) / (2 * np.pi) + 1e-13).astype(int)
    return a * ring.units[-sectors % len(ring.units)]
