"""``exhaustive-i``: Nazer and Gastpar's search of a ball."""

import math

from cnfgeom.runtime._stopping import import_whole
from cnfgeom.search._method import Method, Workload
from cnfgeom.search._request import Found, Request


def search(request: Request) -> Found:
    """Score every vector in the ball ‖a‖ ≤ √(1 + SNR·‖h‖²), outside which the rate is 0.

    It always finds the optimum, but the ball grows as SNR to the power L; a ball that is out of
    reach is refused, with its count. Of the vectors that differ by a unit only one is scored, and
    vectors that begin alike share the sums in equation (5).
    """
    return import_whole("cnfgeom.search.kernels._exhaustive_i").search(request)


def _cost(work: Workload) -> float:
    """By the volume of the ball."""
    half = work.ring.rank * work.users / 2
    log_volume = half * math.log(math.pi * (1 + work.snr * work.users)) - math.lgamma(half + 1)
    return 1e-8 * math.exp(min(log_volume, 100))


METHOD = Method(
    "exhaustive-i",
    description="It scores every vector of a ball that holds the optimum.",
    guarantee="The optimum.",
    search=search,
    cost=_cost,
    is_optimal=True,
    tries_points=False,
    sweeps=True,
    steps_per_second=1e8,
)
