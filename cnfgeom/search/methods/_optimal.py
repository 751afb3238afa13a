"""``optimal``: the shortest vector of the lattice whose squared length is the noise.

It always returns the optimum of equation (6). The users that matter most are reduced with LLL and
enumerated; the rest are walked one by one with a running MMSE estimate of α. The method is not in
the paper; docs/internals/optimal-search.md explains it. Its unit of effort is a node of the
search tree.
"""

import functools
import math
from collections.abc import Callable
from decimal import Decimal
from typing import Any

import numba
import numpy as np

from cnfgeom._errors import CnfGeomError
from cnfgeom.model._rings import Ring, get_ring
from cnfgeom.runtime._lanes import LANES
from cnfgeom.runtime._threads import StopFlag, run_chunks, thread_count
from cnfgeom.search._method import Method, Workload
from cnfgeom.search._request import Found, Points, Request
from cnfgeom.search.kernels._scoring import RingData, ring_data
from cnfgeom.search.kernels._tally import new_tallies, read_tallies
from cnfgeom.search.lattice._groups import Workspace, new_workspace, search_groups
from cnfgeom.search.lattice._head import Group

_DEFAULT_EFFORT = 10**9
# Budgets of nodes: for a group on the caller's own thread, where Ctrl-C must wait for it; for a
# group on a worker; and for one channel that is expected to be out of reach.
_QUICK, _ORDINARY, _LAST_CHANCE = 1 << 17, 1 << 21, 1 << 24
_QUICK_GAINS, _CHUNK_GAINS = 1 << 11, 1 << 16
# LLL over a ring needs a covering radius below 1, and is weak near it; Z serves such rings.
_MOST_COVERING = 0.7
_NEVER_STOP = np.zeros(1, np.uint8)


class _Search:
    """One call of the method."""

    # The compiled kernel itself. Numba's check of the argument types, which never change, would
    # take as long as the search of a small channel.
    compiled: Callable[..., int] | None = None

    def __init__(self, request: Request) -> None:
        self.request, self.limit = request, request.max_effort or _DEFAULT_EFFORT
        count, users = request.h.shape
        self.ring, self.scalars, self.spares = _setting(request.ring, users)
        self.coords, self.tallies = np.empty((count, users, 2), np.int64), new_tallies(request)
        self.alpha, self.noise = np.empty(count, np.complex128), np.empty(count)

    def attempt(self, start: int, end: int, budget: int, stop: StopFlag) -> tuple[int, float]:
        """Solve channels until a group fails. Return where, with the nodes that it should need."""
        request = self.request
        try:
            workspace = self.spares.pop()
        except IndexError:
            workspace = new_workspace(request.h.shape[1], self.ring, self.scalars)
        arguments: Any = (
            request.h, self.coords, self.alpha, self.noise, self.tallies, start, end,
            min(budget, self.limit), request.snr, self.ring, self.scalars, workspace, stop,
        )  # fmt: skip
        if _Search.compiled is None:
            dispatcher: Any = search_groups
            _Search.compiled = dispatcher.compile(tuple(map(numba.typeof, arguments)))
        reached = _Search.compiled(*arguments)
        if reached < 0:
            raise CnfGeomError("rounding is too large to be sure of the optimum; lower the SNR")
        needed = 0.0
        if reached < end:
            needed = _expected_nodes(workspace.group[0], self.ring, self.scalars)
            self.tallies[reached] = 0
        self.spares.append(workspace)
        return reached, needed

    def solve(self, start: int, end: int, stop: StopFlag) -> None:
        while start < end and not stop[0]:
            start, _ = self.attempt(start, end, _ORDINARY, stop)
            for channel in range(start, min(start + LANES, end)):
                self.solve_alone(channel, stop)
            start += LANES

    def solve_alone(self, channel: int, stop: StopFlag) -> None:
        """Give a hard channel the whole limit, unless that is expected to be too little."""
        _, needed = self.attempt(channel, channel + 1, 0, stop)
        budget = self.limit if needed <= self.limit else _LAST_CHANCE
        reached, needed = self.attempt(channel, channel + 1, budget, stop)
        if reached > channel or stop[0]:
            return
        amount = f"about {Decimal(needed):.1e}".replace("+", "")
        raise CnfGeomError(
            f"the optimal search would visit {amount if needed > self.limit else 'too many'} nodes "
            f"for one channel, over the limit of {self.limit:,}; lower the SNR, use the method "
            "clll, or raise max_effort (--max-effort)"
        )


def search(request: Request) -> Found:
    job, count = _Search(request), len(request.h)
    done = 0
    if request.h.size <= _QUICK_GAINS:  # most likely over before a thread could start
        done, _ = job.attempt(0, count, _QUICK, _NEVER_STOP)
    if done < count:
        size = _chunk_size(count - done, request.h.shape[1], thread_count(request.threads))

        def solve(start: int, end: int, stop: StopFlag) -> None:
            job.solve(done + start, done + end, stop)

        for _ in run_chunks(solve, count - done, size, request.threads):
            pass
    trace = None
    if request.trace:
        trace = Points(job.alpha.copy(), job.coords.copy(), np.array(["optimum"]))
    return Found(job.coords, job.alpha, job.noise, *read_tallies(job.tallies), trace)


def _chunk_size(channels: int, users: int, workers: int) -> int:
    """Whole groups, in enough chunks to keep the workers level; or else a share for each."""
    chunks = 1 if workers == 1 else 8 * workers
    groups = min(math.ceil(channels / (chunks * LANES)), _CHUNK_GAINS // (users * LANES))
    return min(groups * LANES, math.ceil(channels / workers))


@functools.lru_cache(maxsize=4)
def _setting(ring: Ring, users: int) -> tuple[RingData, RingData, list[Workspace]]:
    """The ring, the scalars of its LLL, and the workspaces that no thread is using."""
    data = ring_data(ring)
    return data, data if data.covering < _MOST_COVERING else ring_data(get_ring("integer")), []


def _expected_nodes(group: Group, ring: RingData, scalars: RingData) -> float:
    """The size of the first channel's tree, by the Gaussian heuristic.

    A level holds as many nodes as cells fit in the ball, in the levels from some first one down
    to it. The first level that gives the most counts, since the levels above it may all be zero.
    """
    rank, depth = int(group["rank"]), int(group["depth"])
    ranks = np.where(np.arange(depth) < rank, scalars.rank, ring.rank)
    sides = np.log(group["norms"][::LANES][:depth] / group["radius"][0]) / 2
    log_cells = np.append(0, np.cumsum(ranks * sides + (ranks - 1) * math.log(ring.theta_y)))
    dimensions = np.append(0, np.cumsum(ranks))
    halves = np.arange(dimensions[-1] + 1) / 2
    log_balls = halves * math.log(math.pi) - [math.lgamma(half + 1) for half in halves]
    spans = dimensions - dimensions[:rank, None]
    logs = np.where(spans > 0, log_balls[spans] - log_cells + log_cells[:rank, None], -np.inf)
    return float(np.exp(np.minimum(logs.max(axis=0), 600)).sum()) / ring.units


def _cost(work: Workload) -> float:
    return 3e-7 * work.users * (1 + min(1.4 ** min(work.users, 64) / 2, work.snr**0.4 / 2.6))


METHOD = Method(
    "optimal",
    description="It searches among vectors, by LLL and sphere decoding.",
    guarantee="The optimum.",
    search=search,
    cost=_cost,
    is_optimal=True,
    tries_points=False,
)
