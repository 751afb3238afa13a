"""``linear``: Algorithm 2's samples, scored so that a visit to the optimal cell is never wasted."""

from cnfgeom.search._method import Method, Workload
from cnfgeom.search._request import Found, Request
from cnfgeom.search._thresholds import Thresholds
from cnfgeom.search.methods._square_grid import linear_cost, linear_search


def search(request: Request) -> Found:
    """Sample α with step Δ = γ·√A₀/|h_max|, by rising amplitude, until |α|²/SNR alone is too noisy.

    It departs from Algorithm 2 twice: each candidate Q(αh) is scored at its own α_MMSE and not at
    the sample, and the search starts from the strongest user alone.

    It finds the optimum if that is a single user, or if a sample falls in the optimal cell before
    the break. A cell whose γ is at least the threshold always holds a sample.
    """
    return linear_search(request, Thresholds.default(), as_printed=False)


def _cost(work: Workload) -> float:
    return linear_cost(work, Thresholds.default())


METHOD = Method(
    "linear",
    description="It rounds the samples of a square grid, and scores each vector at its α_MMSE.",
    guarantee="The optimum, if that is one user or if a sample falls in its cell.",
    search=search,
    cost=_cost,
    options=("gamma",),
)
