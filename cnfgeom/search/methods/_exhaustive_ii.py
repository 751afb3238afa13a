"""``exhaustive-ii``: Algorithm 1 of the paper."""

from cnfgeom.runtime._stopping import import_whole
from cnfgeom.search._method import Method, Workload
from cnfgeom.search._request import Found, Request


def search(request: Request) -> Found:
    """Find the optimum among the cells around every vertex of the partition.

    S-I holds the vertices of each user's Voronoi regions, and S-II the crossings of two users'
    edges, within Proposition 1's sector. Each point gives its candidates through Q*; repeats are
    dropped, and the rest are scored by equation (5). For the ring Z this is Sahraei and Gastpar's
    sweep. `cnfgeom.plain_exhaustive_ii` is the same search in plain NumPy.

    It always finds the optimum. For that it departs from the printed text:

    - The strongest user alone is a candidate too. Its cell can be empty, or outside the sector.
    - The sector's radius is √(SNR + R²/|h_max|²), where R is the distance from the centre of the
      ring's Voronoi region to its vertices. A cell can meet the disc of radius √SNR with no vertex
      in it; but a point of a cell is a mean of its vertices, with variance at most R²/|h_max|².
    - S-II holds the crossings of the edges themselves, not of the whole lines through them.
    - Where Q* would give over 64 vectors, as when many gains are equal, only those that are cells
      are tried. An optimum of two or more users always is one.
    """
    kernels = "_intervals" if request.ring.rank == 1 else "_exhaustive_ii"
    return import_whole(f"cnfgeom.search.kernels.{kernels}").search(request)


def _cost(work: Workload) -> float:
    if work.ring.rank == 1:
        return 2e-8 * work.users * work.snr**0.5
    # Each pair of users has its junctions to work out, and its crossings to try.
    return work.users**2 * (3e-7 + (1.1e-8 + 9e-10 * work.users) * work.snr)


METHOD = Method(
    "exhaustive-ii",
    description="It rounds every vertex of the partition every way (Algorithm 1).",
    guarantee="The optimum.",
    search=search,
    cost=_cost,
    is_optimal=True,
    sweeps=True,
    steps_per_second=2e7,
)
