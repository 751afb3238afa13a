"""γ, the scaled width of the inscribed square, for any batch of channels and vectors."""

import numpy as np

from cnfgeom.geometry._cell import cell
from cnfgeom.geometry._limits import MAX_COEFFICIENT, plane_ring
from cnfgeom.geometry._square_solver import batch_gammas
from cnfgeom.model._channels import as_channels
from cnfgeom.model._numbers import FloatArray, Numbers, entries
from cnfgeom.model._rate import as_vectors
from cnfgeom.model._rings import RingLike

# Above the rounding of γ for every coefficient that a cell may have.
_DOUBT = 1e-14 * MAX_COEFFICIENT


def gamma(
    h: Numbers, a: Numbers, ring: RingLike = "gaussian", *, threads: int | None = None
) -> FloatArray:
    """Measure the square inscribed in a vector's Voronoi region, as in the paper's section IV-A.

    ``γ = d_opt·|h_max|/√A₀``, where d_opt is the width of the largest axis-aligned square in the
    region, h_max is the strongest gain, and A₀ is the area of the ring's Voronoi region of 0. A
    square grid of α with a step under d_opt cannot miss the region.

    Parameters
    ----------
    h : array-like, shape (..., L)
        The gains of the L users of each channel.
    a : array-like, shape (..., L)
        Elements of the ring. The batches of ``h`` and ``a`` broadcast.
    ring : {"gaussian", "eisenstein"}, int or Ring
        The ring of the coefficients; see `get_ring`. Over the integers there are no polygons.
    threads : int, optional
        The most cores to use; by default all.

    Returns
    -------
    float or ndarray, shape (...)
        γ. It is 0 for an empty region, and for a channel whose gains are all zero.

    See Also
    --------
    inscribed_square : The square itself, in any convex polygon.
    table : How γ of the optimal vector is distributed.

    Examples
    --------
    >>> import cnfgeom as cg
    >>> cg.gamma(["1", "(1+i)/sqrt(2)"], [["2+2i", "3i"], ["2+2i", "0"]]).round(4)
    array([0.7071, 0.    ])
    """
    ring = plane_ring(ring)
    gains = as_channels(h, ring)
    vectors = as_vectors(a, gains.shape)
    shape = np.broadcast_shapes(gains.shape, vectors.shape)
    gains, vectors = (np.broadcast_to(x, shape).reshape(-1, shape[-1]) for x in (gains, vectors))
    gammas = batch_gammas(gains, lambda rows: ring.coords(vectors[rows]), ring, threads)
    # Tiles that only touch can give a tiny γ by rounding; the exact test finds those.
    if len(unsure := np.flatnonzero((gammas > 0) & (gammas < _DOUBT))):
        typed = np.broadcast_to(entries(h, "h"), shape)
        for row in unsure:
            channel = typed[np.unravel_index(row, shape[:-1])]
            gammas[row] *= not cell(channel, vectors[row], ring).is_empty
    return gammas.reshape(shape[:-1])[()]
