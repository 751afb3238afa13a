"""The steps that the plain algorithms share."""

import itertools
import math

import numpy as np

from cnfgeom._errors import CnfGeomError
from cnfgeom.model._channels import as_channels, channel_power, linear_snr
from cnfgeom.model._numbers import ComplexArray, Numbers
from cnfgeom.model._quantisers import quantise_coords
from cnfgeom.model._rings import Ring, RingLike, get_ring

# A computed point is rounded, so this near to an edge counts as on it.
ON_EDGE = 1e-9
_MOST_RECEIVED_SNR_DB = 45
_MOST_WAYS = 10**5


def checked(h: Numbers, snr_db: float, ring: RingLike) -> tuple[ComplexArray, float, Ring]:
    """One channel, its linear SNR and its ring, if the case is small enough for plain code."""
    ring = get_ring(ring)
    h, snr = as_channels(h, ring), linear_snr(snr_db)
    h = h[0] if h.shape[:-1] == (1,) else h  # as `select` passes it with antennas=1
    if h.ndim != 1:
        raise CnfGeomError(
            f"a plain algorithm of the α-plane takes one channel of one antenna, not the shape "
            f"{h.shape}; for several antennas, see effective_channel"
        )
    if not h.any():
        raise CnfGeomError("a plain algorithm needs a gain that is not 0")
    if snr * channel_power(h) > 10 ** (_MOST_RECEIVED_SNR_DB / 10):
        raise CnfGeomError(
            f"the plain algorithms stop at a received SNR of {_MOST_RECEIVED_SNR_DB} dB; "
            "use the compiled method"
        )
    return h, snr, ring


def ring_elements(ring: Ring, radius: float) -> ComplexArray:
    """Every element of the ring with a modulus up to ``radius``."""
    m, n = math.ceil(2 * radius), math.ceil(radius / ring.theta.imag) * (ring.rank - 1)
    elements = (np.arange(-m, m + 1)[:, None] + np.arange(-n, n + 1) * ring.theta).ravel()
    return elements[np.abs(elements) <= radius]


def in_sector(alpha: ComplexArray, ring: Ring, margin: float) -> np.ndarray:
    """Whether α has a phase from 0 to that of the first unit (Proposition 1), or is near that."""
    return (alpha.imag >= -margin) & ((alpha / ring.units[1]).imag <= margin)


def round_every_way(z: ComplexArray, ring: Ring) -> ComplexArray:
    """Q*(z), the full-direction quantiser: every vector of ring elements nearest to z."""
    around = [(m, n) for m in (-1, 0, 1) for n in range(1 - ring.rank, ring.rank)]
    choices = ring.element(quantise_coords(z, ring)[:, None] + around)
    distances = np.abs(z[:, None] - choices)
    nearest = distances <= distances.min(axis=1, keepdims=True) + ON_EDGE
    if nearest.sum(axis=1).prod(dtype=float) > _MOST_WAYS:
        raise CnfGeomError("too many edges meet for a plain algorithm; use the compiled method")
    return np.array(list(itertools.product(*map(itertools.compress, choices, nearest))))


def strongest_user_alone(h: ComplexArray) -> ComplexArray:
    """The vector that decodes the strongest user, and treats the others as noise."""
    return np.eye(len(h), dtype=np.complex128)[np.abs(h).argmax()]
