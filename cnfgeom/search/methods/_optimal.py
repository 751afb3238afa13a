"""``optimal``: the shortest vector of the lattice whose squared length is the noise.

It always returns the optimum of equation (6). The users that matter most are reduced with LLL and
enumerated; the rest are walked one by one with a running MMSE estimate of α. With several
antennas, all users are reduced. The method is not in the paper; docs/internals/optimal-search.md
explains it. Its unit of effort is a node of the search tree.
"""

import functools
import math

import numpy as np

from cnfgeom.model._rings import Ring
from cnfgeom.runtime._lanes import LANES
from cnfgeom.search._method import Method, Workload
from cnfgeom.search._request import Found, Points, Request
from cnfgeom.search.kernels._scoring import ring_data
from cnfgeom.search.kernels._tally import read_tallies
from cnfgeom.search.lattice._minima import minima_solver
from cnfgeom.search.lattice._shortest import (
    VectorWorkspace,
    find_shortest,
    new_workspace,
)
from cnfgeom.search.lattice._shortlist import Wanted
from cnfgeom.search.lattice._solver import (
    Solver,
    check_lattice_users,
    gaussian_heuristic,
    lll_scalars,
    new_batch,
    new_equations,
    solve_batch,
)

_QUICK_GAINS = 1 << 11
_REFUSAL = (
    "the optimal search would visit {amount} nodes for one channel, over the limit of {limit:,}; "
    "lower the SNR, use the method clll, or raise max_effort (--max-effort)"
)


def search(request: Request) -> Found:
    if request.channels.gains.shape[1] == 1:
        batch = new_batch(request)
        solver = _solver(request.ring, batch.h.shape[1])
        solve_batch(solver, batch, request.max_effort, request.threads)
        coords, alpha, noise, tallies = batch[3:]
    else:
        check_lattice_users(request.channels)
        best = new_equations(request.channels, 1, request.count)
        solver = minima_solver(request.ring, best, Wanted(1, True, True), _REFUSAL)
        solve_batch(solver, best, request.max_effort, request.threads)
        coords, alpha, noise = best.coords[:, 0], best.alpha[:, 0], best.noise[:, 0]
        tallies = best.tallies
    trace = None
    if request.trace:
        trace = Points(alpha.copy(), coords.copy(), np.array(["optimum"]))
    return Found(coords, alpha, noise, *read_tallies(tallies), trace)


@functools.lru_cache(maxsize=4)
def _solver(ring: Ring, users: int) -> Solver:
    workspace = functools.partial(new_workspace, users, ring_data(ring), lll_scalars(ring))
    return Solver(find_shortest, workspace, _expected_nodes, _QUICK_GAINS // users, _REFUSAL, [])


def _expected_nodes(work: VectorWorkspace) -> float:
    group = work.groups[0]
    norms = group["norms"][::LANES][: group["depth"]]
    return gaussian_heuristic(norms, group["radius"][0], group["rank"], work.ring, work.scalars)


def _cost(work: Workload) -> float:
    """A fit to measured times. The tree grows with the SNR until all users are in the head."""
    users, ring = work.users, work.ring
    reduction = 6e-8 * users * (1 + users / 400) * (1 + math.log10(1 + work.snr) / 6)
    # The denser the ring, the more children a node has.
    exponent = 0.28 if ring.rank == 1 else 0.56 if ring.area < 1.4 else 0.55 / ring.area**0.8
    with_tail = (4e-7 if exponent > 0.5 else 7e-7) * (users / 32) ** 0.5 * work.snr**exponent
    all_head = 1.5e-8 * 1.38 ** (ring.rank * min(users, 100))
    return reduction + min(with_tail, all_head)


METHOD = Method(
    "optimal",
    description="It searches among vectors, by LLL and sphere decoding.",
    guarantee="The optimum.",
    search=search,
    cost=_cost,
    is_optimal=True,
    sweeps=True,
    several_antennas=True,
    tries_points=False,
)
