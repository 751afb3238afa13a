"""``liu-ling-single``: Liu and Ling's points, rounded one way."""

from cnfgeom.search._method import Method, Workload
from cnfgeom.search._request import Found, Request
from cnfgeom.search.methods import _liu_ling


def search(request: Request) -> Found:
    """Try the points of ``liu-ling``, but take one candidate from each: Q(αh), not Q*(αh).

    Every point lies on an edge, so how ties are rounded matters. Here they go up, and then right,
    as in `quantise`. It guarantees nothing beyond the strongest user's rate, and misses the optimum
    far more often than rounding every way does. Compare `cnfgeom.plain_liu_ling`, which does that.
    """
    return _liu_ling.search(request, one_way=True)


def _cost(work: Workload) -> float:
    return _liu_ling.METHOD.cost(work.users, work.snr_db, work.ring)


METHOD = Method(
    "liu-ling-single",
    description="It rounds the vertices and side midpoints of each user's own cells one way.",
    guarantee="The strongest user's rate or better.",
    search=search,
    cost=_cost,
    sweeps=True,
    steps_per_second=5e7,
)
