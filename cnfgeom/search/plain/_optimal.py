"""LLL and enumeration on a Gram matrix. The compiled method is ``optimal``.

Write each coefficient as m + n·θ. The noise is then xᵀQx for the whole numbers x = (m₁, n₁, m₂, …),
so the best vector is the shortest vector of a real lattice, whatever the ring.
"""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from cnfgeom._errors import CnfGeomError
from cnfgeom.model._channels import as_channels, linear_snr
from cnfgeom.model._numbers import ComplexArray, FloatArray, IntArray, Numbers
from cnfgeom.model._rings import RingLike, get_ring
from cnfgeom.runtime._stopping import check_stop

_DELTA = 0.99
# The radius is this much wider than the least noise, which covers rounding up to the limit on SNR.
_WIDEN = 1.001
_MOST_RECEIVED_SNR_DB, _MOST_USERS, _MOST_NODES = 100, 32, 10**6


def plain_optimal(h: Numbers, snr_db: float, ring: RingLike = "gaussian") -> ComplexArray:
    """Find the vectors with the least noise by LLL and enumeration, in plain NumPy.

    Pass it as ``method=``, and `select` takes the best of them. That is the vector of ``optimal``,
    which works in the same way and is far quicker.

    Parameters
    ----------
    h : array-like, shape (L,) or (antennas, L)
        One channel, of at most 32 users and a received SNR of at most 100 dB.
    snr_db : float
        The SNR in dB.
    ring : str, int or Ring
        The ring of the coefficients.

    Returns
    -------
    complex ndarray, shape (K, L)
        Every nonzero vector whose noise is within 0.1% of the least, with its unit multiples.

    Examples
    --------
    >>> import cnfgeom as cg
    >>> cg.select([1, 0.6 + 0.5j], 10, method=cg.plain_optimal)
    <Selection a = [1+i, i], rate 2.4179 (plain_optimal, Z[i], 10 dB)>
    """
    ring = get_ring(ring)
    h, snr = np.atleast_2d(as_channels(h, ring)), linear_snr(snr_db)
    _check_size(h, snr)
    users = h.shape[1]

    # The noise of a is aᴴGa, with G = (I + SNR·HᵀH̄)⁻¹. For one antenna, G is the paper's M.
    u, singular_values, _ = np.linalg.svd(h.T)
    shrink = np.ones(users)
    shrink[: len(singular_values)] /= 1 + snr * singular_values**2
    gram = (u * shrink) @ u.conj().T

    to_ring = np.kron(np.eye(users), [1, ring.theta][: ring.rank])  # a = to_ring @ x
    real_gram = (to_ring.conj().T @ gram @ to_ring).real
    basis = lll(real_gram)
    shortest = shortest_vectors(basis.T @ real_gram @ basis)
    return shortest @ basis.T @ to_ring.T


def lll(gram: FloatArray) -> IntArray:
    """Reduce the lattice with this Gram matrix. The columns of the result are the new basis."""
    basis = np.eye(len(gram), dtype=np.int64)
    points = np.linalg.cholesky(gram).T  # columns whose inner products are the Gram matrix
    k = 1
    while k < len(gram):
        check_stop()
        # Gram-Schmidt: r[j, j] is the length of b*_j, and r[j, k] / r[j, j] is μ_kj.
        _, r = np.linalg.qr(points @ basis[:, : k + 1])
        for j in reversed(range(k)):  # size reduction
            multiple = round(r[j, k] / r[j, j])
            basis[:, k] -= multiple * basis[:, j]
            r[:, k] -= multiple * r[:, j]
        if r[k - 1, k] ** 2 + r[k, k] ** 2 >= _DELTA * r[k - 1, k - 1] ** 2:  # Lovász condition
            k += 1
        else:
            basis[:, [k - 1, k]] = basis[:, [k, k - 1]]
            k = max(k - 1, 1)
    return basis


def shortest_vectors(gram: FloatArray) -> IntArray:
    """Every x ≠ 0 whose xᵀ·gram·x is nearly the least, by Schnorr-Euchner enumeration."""
    # With gram = RᵀR, the norm is a sum of squares, and term k needs only x[k:].
    r = np.linalg.cholesky(gram).T
    x = np.zeros(len(gram), np.int64)
    radius, found, nodes = _WIDEN * gram.diagonal().min(), [], itertools.count()

    def choose(k: int, norm_so_far: float) -> None:
        nonlocal radius
        centre = -(r[k, k + 1 :] @ x[k + 1 :]) / r[k, k]
        for value in _nearest_first(centre):
            _check_effort(next(nodes))
            norm = norm_so_far + (r[k, k] * (value - centre)) ** 2
            if norm > radius:  # every later value is further from the centre
                return
            x[k] = value
            if k > 0:
                choose(k - 1, norm)
            elif x.any():
                found.append((norm, x.copy()))
                radius = min(radius, _WIDEN * norm)

    choose(len(gram) - 1, 0.0)
    return np.array([vector for norm, vector in found if norm <= radius])


def _nearest_first(centre: float) -> Iterator[int]:
    """All whole numbers, by their distance from the centre."""
    below, above = math.floor(centre), math.floor(centre) + 1
    while True:
        if centre - below <= above - centre:
            yield below
            below -= 1
        else:
            yield above
            above += 1


def _check_size(h: ComplexArray, snr: float) -> None:
    if h.ndim != 2:
        raise CnfGeomError(f"plain_optimal takes one channel, and h has shape {h.shape}")
    with np.errstate(over="ignore"):
        received = snr * np.sum(np.abs(h) ** 2)
    if h.shape[1] > _MOST_USERS or received > 10 ** (_MOST_RECEIVED_SNR_DB / 10):
        raise CnfGeomError(
            f"plain_optimal stops at {_MOST_USERS} users and a received SNR of "
            f"{_MOST_RECEIVED_SNR_DB} dB; use the method optimal"
        )


def _check_effort(nodes: int) -> None:
    check_stop()
    if nodes > _MOST_NODES:
        raise CnfGeomError(f"plain_optimal stops at {_MOST_NODES:,} nodes; use the method optimal")
