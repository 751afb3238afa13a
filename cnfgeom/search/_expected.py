"""The expected sizes of section III-B, as printed and as corrected."""

import math
from typing import NamedTuple

import numpy as np

from cnfgeom._errors import CnfGeomError, whole_number
from cnfgeom.model._channels import check_users, linear_snr
from cnfgeom.model._rings import Ring, RingLike, get_ring


class ExpectedCounts(NamedTuple):
    """Mean sizes under Rayleigh fading, as `expected_counts` gives them.

    Attributes
    ----------
    s_i : float
        The points of S-I: vertices of single users' Voronoi regions.
    s_ii : float
        The points of S-II: crossings of two users' edges.
    cells : float
        The cells of the partition.
    area : float
        The area of the α-plane that they are spread over.

    Examples
    --------
    >>> import cnfgeom as cg
    >>> round(cg.expected_counts(5, snr_db=20).cells)
    1963
    """

    s_i: float
    s_ii: float
    cells: float
    area: float


def expected_counts(
    users: int, snr_db: float, ring: RingLike = "gaussian", *, printed: bool = False
) -> ExpectedCounts:
    """The mean sizes of S-I, S-II and the partition in Proposition 1's sector, for h ~ CN(0, I).

    Let the ring's own tiling have v vertices per tile, and edges of length ℓ per unit area. Each
    unit of area holds vL/A₀ points of S-I, L(L−1)ℓ²/4 of S-II, and L/A₀ + L(L−1)ℓ²/4 cells.
    For Z[i], v = 1; for Z[ω], v = 2; for both, ℓ = 2. Cells cut by the sector's border add a term
    that grows only as √SNR, which is left out.

    Parameters
    ----------
    users : int
        L, the number of users.
    snr_db : float
        The SNR in dB.
    ring : str, int or Ring
        For ``"integer"``, h ~ N(0, I), and S-I holds the ends of the intervals up to √SNR.
    printed : bool
        Give the paper's figures. It takes SNR for the sector's area, where π·SNR/units is right;
        equation (12) counts one vertex per cell; and equation (16) crosses whole lines, which for
        Z[ω] meet 2.6 times as often as the edges do. For the cells it has only the bound
        ``ξ·(|S-I| + |S-II|)``, with ξ = 4 for squares and at most 6 for hexagons.

    Returns
    -------
    ExpectedCounts
        A named tuple of ``s_i``, ``s_ii``, ``cells``, and the ``area`` that they are spread over.

    Examples
    --------
    >>> import cnfgeom as cg
    >>> counts = cg.expected_counts(5, snr_db=20)
    >>> round(counts.s_i), round(counts.s_ii), round(counts.cells)
    (393, 1571, 1963)
    >>> cg.expected_counts(5, snr_db=20, printed=True)
    ExpectedCounts(s_i=500.0, s_ii=2000.0, cells=10000.0, area=100.0)
    """
    users, snr, ring = whole_number(users, "users"), linear_snr(snr_db), get_ring(ring)
    check_users(users)
    if printed:
        return _as_printed(users, snr, ring)
    if ring.rank == 1:
        ends = users * math.sqrt(2 / math.pi * snr)
        return ExpectedCounts(ends, 0.0, ends, math.sqrt(snr))
    area = math.pi * snr / len(ring.units)
    own_cells = users * area / ring.area
    # Each of a pair's gains has mean size √π/2.
    crossings = math.comb(users, 2) * crossing_density(ring) * math.pi / 4 * area
    vertices = len(ring.neighbors) // 2 - 1
    return ExpectedCounts(vertices * own_cells, crossings, own_cells + crossings, area)


def crossing_density(ring: Ring) -> float:
    """Crossings per unit area of two of the ring's tilings, at a random angle: (2/π)·ℓ²."""
    perimeter = float(np.abs(ring.voronoi - np.roll(ring.voronoi, 1)).sum())
    return 2 / math.pi * (perimeter / 2 / ring.area) ** 2


def _as_printed(users: int, snr: float, ring: Ring) -> ExpectedCounts:
    if ring.rank == 1:
        raise CnfGeomError("the paper gives no expected sizes for the ring 'integer'")
    sides = len(ring.neighbors)
    s_i = snr * users / ring.area
    s_ii = math.comb(users, 2) * (sides / 2) ** 2 * 0.5 * snr / ring.area
    return ExpectedCounts(s_i, s_ii, sides * (s_i + s_ii), snr)
