"""Algorithm 1, Complex-Exhaustive-II. The compiled method is ``exhaustive-ii``."""

import itertools

import numpy as np

from cnfgeom.model._numbers import ComplexArray, Numbers
from cnfgeom.model._rings import RingLike
from cnfgeom.search.plain._steps import (
    ON_EDGE,
    checked,
    in_sector,
    ring_elements,
    round_every_way,
    strongest_user_alone,
)


def plain_exhaustive_ii(h: Numbers, snr_db: float, ring: RingLike = "gaussian") -> ComplexArray:
    """List the candidates of Algorithm 1, in plain NumPy; the optimum is among them.

    Pass it as ``method=`` and `select` does the last step, which takes the best.

    Parameters
    ----------
    h : array-like, shape (L,)
        One channel.
    snr_db : float
        The SNR in dB.
    ring : str, int or Ring
        The ring of the coefficients.

    Returns
    -------
    complex ndarray, shape (K, L)
        The labels of the cells around every vertex of the partition, and the strongest user alone.

    Examples
    --------
    >>> import cnfgeom as cg
    >>> cg.select([1, 0.6 + 0.5j], 10, method=cg.plain_exhaustive_ii)
    <Selection a = [1+i, i], rate 2.4179 (plain_exhaustive_ii, Z[i], 10 dB)>
    """
    h, snr, ring = checked(h, snr_db, ring)
    h_max, circumradius = np.abs(h).max(), abs(ring.voronoi[0])

    # Phase 1: the representatives of α. The range of Proposition 1 is widened a little, because
    # a cell can meet the disc of radius √SNR and have no vertex in it.
    radius = np.sqrt(snr + (circumradius / h_max) ** 2)
    s, psi = [], []
    for h_l in h[h != 0]:
        omega_l = ring_elements(ring, radius * abs(h_l) + circumradius) / h_l
        omega_l = omega_l[in_sector(omega_l, ring, (circumradius + ON_EDGE) / abs(h_l))]
        vertices = omega_l[:, None] + ring.voronoi / h_l  # of each Voronoi region υ_l
        s.append(vertices.ravel())  # S-I
        psi.append((vertices.ravel(), np.roll(vertices, 1, axis=1).ravel()))  # the edges Ψ_l
    for psi_1, psi_2 in itertools.combinations(psi, 2):
        s += [_crossings(c_1, psi_2) for c_1 in zip(*psi_1, strict=True)]  # S-II
    alphas = np.concatenate(s)
    alphas = alphas[
        (np.abs(alphas) <= radius + ON_EDGE / h_max) & in_sector(alphas, ring, ON_EDGE / h_max)
    ]

    # Phase 2: the candidates. A single user's cell can be empty, so the strongest is added.
    candidates = [round_every_way(alpha * h, ring) for alpha in np.unique(alphas)]
    return np.unique(np.vstack([*candidates, strongest_user_alone(h)]), axis=0)


def _crossings(
    edge: tuple[complex, complex], others: tuple[ComplexArray, ComplexArray]
) -> ComplexArray:
    """Where one edge crosses others. An edge is its start and its end."""
    start, step = edge[0], edge[1] - edge[0]
    # Move and turn the plane so that the edge runs from 0 to 1.
    p, q = (others[0] - start) / step, (others[1] - start) / step
    straddles = np.sign(p.imag) * np.sign(q.imag) < 0
    p, q = p[straddles], q[straddles]
    t = p.real + (q.real - p.real) * p.imag / (p.imag - q.imag)
    return start + step * t[(t >= 0) & (t <= 1)]
