"""``quantised``: a polar grid of α, as in section II-B of the paper."""

import math

from cnfgeom.runtime._stopping import import_whole
from cnfgeom.search._method import Method, Workload
from cnfgeom.search._request import Found, Request


def search(request: Request) -> Found:
    """Score Q(αh), at its α_MMSE, for each α = j·magnitude_step·exp(i·k·phase_step) in the sector.

    The paper gives no steps. By default they are 1/(4·|h_max|) and 2°. The strongest user alone is
    a candidate too, and nothing more is guaranteed: the points thin out as |α| grows, so the
    misses grow with the SNR. For the ring Z there is one phase, 0.
    """
    return import_whole("cnfgeom.search.kernels._quantised").search(request)


def _cost(work: Workload) -> float:
    per_user = 9e-7 / len(work.ring.units) if work.ring.rank == 2 else 1.2e-8
    return per_user * work.users * math.sqrt(1 + work.snr)


METHOD = Method(
    "quantised",
    description="It rounds the samples of a polar grid, and scores each vector at its α_MMSE.",
    guarantee="The strongest user's rate or better.",
    search=search,
    cost=_cost,
    options=("magnitude_step", "phase_step"),
    sweeps=True,
    steps_per_second=5e7,
)
