"""``liu-ling``: Liu and Ling's search, as section III-C of the paper describes it."""

import math

import numpy as np
from numpy.typing import NDArray

from cnfgeom.model._numbers import ComplexArray
from cnfgeom.model._rings import Ring
from cnfgeom.runtime._stopping import import_whole
from cnfgeom.search._method import Method, Workload
from cnfgeom.search._request import Found, Request


def search(request: Request) -> Found:
    """Try the vertices and side midpoints of each user's Voronoi regions, rounding every way.

    A user's regions are those within bound (31), |a_l| ≤ √(1 + SNR·‖h‖²). Each point gives its
    candidates through Q*, and each is scored by equation (5), repeats included. The strongest user
    alone is a candidate too. Only phases within Proposition 1's sector are tried, since the rest
    give the same candidates times a unit.

    It guarantees nothing beyond the strongest user's rate: the optimal cell may touch none of the
    points. It follows Huang and Burr's description, not Liu and Ling's own text.

    `cnfgeom.plain_liu_ling` is the same search in plain NumPy.
    """
    return import_whole("cnfgeom.search.kernels._liu_ling").search(request)


def _may_miss(h: ComplexArray, a: ComplexArray, ring: Ring) -> NDArray[np.bool_]:
    """Where the optimum a has two or more users, and none of the points is on its cell."""
    pieces = np.append(ring.voronoi, ring.element(ring.neighbors) / 2)
    rows = np.flatnonzero(np.count_nonzero(a, axis=1) > 1)
    for user in range(h.shape[1]):
        gains, labels = h[rows, None], a[rows, None]
        with np.errstate(divide="ignore", invalid="ignore"):
            errors = (labels[..., [user]] + pieces[:, None]) / gains[..., [user]] * gains - labels
            errors[..., user] = 0
            inside = np.ones(errors.shape[:2], bool)
            for v in ring.element(ring.neighbors[: len(ring.neighbors) // 2]):
                inside &= (np.abs((errors * v.conjugate()).real) <= abs(v) ** 2 / 2).all(axis=2)
        rows = rows[~inside.any(axis=1)]
    return np.isin(np.arange(len(h)), rows)


def _cost(work: Workload) -> float:
    if work.ring.rank == 1:
        return work.users * (3e-7 + 1.4e-8 * math.sqrt(work.snr * work.users))
    per_side = work.users**2 * (4e-8 + (1.7e-9 + 2e-10 * work.users) * work.snr)
    return len(work.ring.neighbors) * per_side


METHOD = Method(
    "liu-ling",
    description="It rounds the vertices and side midpoints of each user's own cells every way.",
    guarantee="The strongest user's rate or better.",
    search=search,
    cost=_cost,
    sweeps=True,
    steps_per_second=5e7,
    screen=_may_miss,
)
