"""γ of any batch of channels and vectors."""

import numpy as np

from cnfgeom.geometry._cell import cell
from cnfgeom.geometry._lines import plane_ring
from cnfgeom.geometry._square_solver import signed_gammas
from cnfgeom.model._channels import as_channels
from cnfgeom.model._numbers import FloatArray, Numbers, entries
from cnfgeom.model._rate import vector_coords
from cnfgeom.model._rings import RingLike

_DOUBT = 1e-10


def gamma(
    h: Numbers, a: Numbers, ring: RingLike = "gaussian", *, threads: int | None = None
) -> FloatArray:
    """γ = d_opt·|h_max|/√A₀ of the cell of a, as in the paper's section IV-A.

    d_opt is the width of the largest axis-aligned square in the cell, and A₀ the area of the
    ring's Voronoi cell. An empty cell has γ = 0, and so has an all-zero channel.

    Parameters
    ----------
    h, a : array-like, shape (..., L)
        Gains and coefficients; the batches broadcast.
    ring : str, int or Ring
    threads : int, optional
        The most cores to use.

    Examples
    --------
    >>> gamma(["1", "(1+i)/sqrt(2)"], [["2+2i", "3i"], ["2+2i", "0"]]).round(4)
    array([0.7071, 0.    ])
    """
    ring = plane_ring(ring)
    gains = as_channels(h, ring)
    coords = vector_coords(a, gains.shape, ring)
    shape = np.broadcast_shapes(gains.shape, coords.shape[:-1])
    labels = np.broadcast_to(coords, (*shape, 2)).reshape(-1, shape[-1], 2)
    rows = np.broadcast_to(gains, shape).reshape(-1, shape[-1])
    gammas = np.maximum(signed_gammas(rows, labels, ring, threads), 0)
    # Tiles that only touch can leave a γ of a rounding; the exact test tells them from slivers.
    doubt = _DOUBT + 1e-14 * max(labels.max(initial=0), -labels.min(initial=0))
    if len(unsure := np.flatnonzero((gammas > 0) & (gammas < doubt))):
        typed = np.broadcast_to(entries(h, "h"), shape)
        for row in unsure:
            channel = typed[np.unravel_index(row, shape[:-1])]
            gammas[row] *= not cell(channel, ring.element(labels[row]), ring).is_empty
    return gammas.reshape(shape[:-1])[()]
