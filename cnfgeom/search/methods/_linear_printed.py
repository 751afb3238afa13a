"""``linear-printed``: Algorithm 2 of the paper, as printed."""

from cnfgeom.search._method import Method, Workload
from cnfgeom.search._request import Found, Request
from cnfgeom.search._thresholds import Thresholds
from cnfgeom.search.methods._linear import linear_cost, linear_search


def search(request: Request) -> Found:
    """Sample α with step (22), by rising amplitude, and keep the sample of least σ²_eff (19).

    The search ends when |α|²/SNR reaches the least σ²_eff so far. Its one departure from the
    printed text is to skip samples with Q(αh) = 0, where it would otherwise start and stay.

    It guarantees nothing. A sample is seldom at its cell's α_MMSE, so the search can visit the
    optimal cell and still prefer another. The rate reported is the chosen vector's, at its α_MMSE.

    `cnfgeom.plain_linear_printed` is the same search in plain NumPy.
    """
    return linear_search(request, Thresholds.paper(), as_printed=True)


def _cost(work: Workload) -> float:
    return linear_cost(work, Thresholds.paper())


METHOD = Method(
    "linear-printed",
    description="It keeps the sample of a square grid with the least σ²_eff (Algorithm 2).",
    guarantee="None.",
    search=search,
    cost=_cost,
    options=("gamma",),
)
