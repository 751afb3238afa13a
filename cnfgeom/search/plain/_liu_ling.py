"""Liu and Ling's search, as section III-C describes it. The compiled method is ``liu-ling``."""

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

_FAINT = 1e-9


def plain_liu_ling(h: Numbers, snr_db: float, ring: RingLike = "gaussian") -> ComplexArray:
    """List the candidates of Liu and Ling's search, in plain NumPy.

    It looks at each user's own Voronoi regions, and never at where two users' edges cross. So the
    optimum may not be among them. Pass it as ``method=`` and `select` takes the best.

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
        The labels of the cells that touch a vertex or a side's midpoint of some user's own
        Voronoi regions, and the strongest user alone.

    Examples
    --------
    >>> import cnfgeom as cg
    >>> h = "1, 0.35+0.64i, -0.6+0.79i, 0.18-0.69i"
    >>> print(cg.select(h, 10, method=cg.plain_liu_ling).rate < cg.select(h, 10).rate)
    True
    """
    h, snr, ring = checked(h, snr_db, ring)
    vertices, midpoints = ring.voronoi, ring.element(ring.neighbors) / 2
    circumradius = abs(vertices[0])
    # Bound (31) is on a_l, the centre of a region. Its vertices lie a little further out.
    bound = np.sqrt(1 + snr * np.linalg.norm(h) ** 2) + circumradius
    a_l = ring_elements(ring, bound + circumradius)
    z = np.unique(a_l[:, None] + np.concatenate([vertices, midpoints]))
    z = z[np.abs(z) <= bound]

    candidates = [strongest_user_alone(h)]
    # A user far weaker than the strongest, such as cos(π/2), has no point anywhere near.
    for h_l in h[np.abs(h) > _FAINT * np.abs(h).max()]:
        alphas = z / h_l
        for alpha in alphas[in_sector(alphas, ring, ON_EDGE / abs(h_l))]:
            candidates.append(round_every_way(alpha * h, ring))
    return np.unique(np.vstack(candidates), axis=0)
