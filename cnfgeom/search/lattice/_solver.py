"""Run a lattice search over a batch: the SNR of each channel, budgets of nodes, and threads."""

import functools
import math
from collections.abc import Callable
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from cnfgeom._errors import CnfGeomError
from cnfgeom.model._batch import ChannelBatch
from cnfgeom.model._numbers import ComplexArray, FloatArray, IntArray
from cnfgeom.model._rings import Ring, get_ring
from cnfgeom.runtime._jit import inline
from cnfgeom.runtime._lanes import LANES
from cnfgeom.runtime._small_jobs import run_job
from cnfgeom.runtime._threads import StopFlag, run_chunks, thread_count
from cnfgeom.search._request import Request
from cnfgeom.search.kernels._scoring import RingData, ring_data
from cnfgeom.search.kernels._tally import new_tallies

# The memory of a search that reduces all users grows with their square.
MAX_LATTICE_USERS = 256
DEFAULT_EFFORT = 10**9
_LARGEST_EFFORT = 2**62  # kernels count in int64
# What a kernel returns when rounding has grown too large to trust its search.
UNSURE = -1
# In place of an SNR for each channel, where all have the same.
NO_SWEEP = np.empty(0)

# Budgets of nodes: for a group on the caller's own thread, where Ctrl-C must wait for it; for a
# group on a worker; and for one channel that is expected to be out of reach.
_QUICK, _ORDINARY, _LAST_CHANCE = 1 << 17, 1 << 21, 1 << 24
_CHUNK_GAINS = 1 << 16
# LLL over a ring needs a covering radius below 1, and is weak near it; Z serves such rings.
_MOST_COVERING = 0.7
_NEVER_STOP = np.zeros(1, np.uint8)


class Solver(NamedTuple):
    """One kind of lattice search, for one ring and number of users."""

    # (batch, start, end, budget, workspace, stop) -> end; or the first channel of a group that ran
    # out of its budget of nodes; or UNSURE
    kernel: Any  # a `Kernel`
    new_workspace: Callable[[], Any]
    expected_nodes: Callable[[Any], float]  # from a workspace, for the last group's first channel
    quick_channels: int  # this many are most likely over before a thread could start
    refusal: str  # the message past the limit, with {amount} and {limit}
    spares: list[Any]  # the workspaces that no thread is using


class VectorBatch(NamedTuple):
    """Channels, and room for the best vector of each."""

    h: ComplexArray  # (N, L)
    snr: float
    sweep: FloatArray  # (N,): each channel's own SNR; or empty
    coords: IntArray  # (N, L, 2)
    alpha: ComplexArray  # (N,)
    noise: FloatArray  # (N,)
    tallies: IntArray


def new_batch(request: Request) -> VectorBatch:
    count, users = request.h.shape
    return VectorBatch(
        request.h,
        request.snr,
        NO_SWEEP if request.snr_sweep is None else request.snr_sweep,
        np.empty((count, users, 2), np.int64),
        np.empty(count, np.complex128),
        np.empty(count),
        new_tallies(request),
    )


class EquationBatch(NamedTuple):
    """Channels, and room for the best equations of each."""

    h: ComplexArray  # (N, antennas, L); or Gram matrices, (N, L, L)
    snr: float
    sweep: FloatArray  # (N,): each channel's own SNR; or empty
    coords: IntArray  # (N, k, L, 2)
    alpha: ComplexArray  # (N, k, antennas); for Gram matrices, there are no antennas
    noise: FloatArray  # (N, k)
    tallies: IntArray


def new_equations(channels: ChannelBatch, k: int, count: bool = False) -> EquationBatch:
    """Room for k equations of each channel, and with ``count`` for its candidates and flops."""
    gains = channels.gains
    return equation_batch(gains, channels.snr, channels.sweep, gains.shape[1], k, count)


def equation_batch(
    h: ComplexArray, snr: float, sweep: FloatArray | None, antennas: int, k: int, count: bool
) -> EquationBatch:
    size, _, users = h.shape
    return EquationBatch(
        h,
        snr,
        NO_SWEEP if sweep is None else sweep,
        np.empty((size, k, users, 2), np.int64),
        np.empty((size, k, antennas), np.complex128),
        np.empty((size, k)),
        np.zeros((size, 2 * count), np.int64),
    )


def check_lattice_users(channels: ChannelBatch) -> None:
    _, antennas, users = channels.gains.shape
    if users > MAX_LATTICE_USERS:
        raise CnfGeomError(
            f"{users:,} users is over the limit of {MAX_LATTICE_USERS} for several "
            f"{'antennas' if antennas > 1 else 'equations'}; leave out the weakest"
        )


@inline
def snr_of(batch: Any, channel: int) -> float:
    return batch.sweep[channel] if len(batch.sweep) else batch.snr


def lll_scalars(ring: Ring) -> RingData:
    """The ring over which LLL works: the ring itself, or Z."""
    data = ring_data(ring)
    return data if data.covering < _MOST_COVERING else ring_data(get_ring("integer"))


def solve_batch(solver: Solver, batch: Any, max_effort: int | None, threads: int | None) -> None:
    """Fill in a batch's results, with at most about ``max_effort`` nodes for each channel."""
    limit = min(max_effort or DEFAULT_EFFORT, _LARGEST_EFFORT)
    seconds = math.ceil(len(batch.h) / LANES) * batch.h.shape[-1] * max(batch.h.shape[1:]) * 5e-4
    run_job(_kind(solver, batch), seconds, lambda: _solve_batch(solver, batch, limit, threads))


def _kind(solver: Solver, batch: Any) -> str:
    """A kernel is compiled once for one antenna, and once for any other form."""
    return solver.kernel.__name__ + ("" if batch.alpha.shape[2:] in ((), (1,)) else "-form")


def _solve_batch(solver: Solver, batch: Any, limit: int, threads: int | None) -> None:
    count, done = len(batch.h), 0
    if 0 < count <= solver.quick_channels:
        done, _ = _attempt(solver, batch, 0, count, min(_QUICK, limit), _NEVER_STOP)
    if done == count:
        return

    def solve(start: int, end: int, stop: StopFlag) -> None:
        start, end = done + start, done + end
        while start < end and not stop[0]:
            start, _ = _attempt(solver, batch, start, end, min(_ORDINARY, limit), stop)
            for channel in range(start, min(start + LANES, end)):
                if not stop[0]:
                    _solve_alone(solver, batch, channel, limit, stop)
            start += LANES

    size = _chunk_size(count - done, math.prod(batch.h.shape[1:]), thread_count(threads))
    for _ in run_chunks(solve, count - done, size, threads):
        pass


def _attempt(
    solver: Solver, batch: Any, start: int, end: int, budget: int, stop: StopFlag
) -> tuple[int, float]:
    """Solve channels until a group fails. Return where, with the nodes that it should need."""
    try:
        workspace = solver.spares.pop()
    except IndexError:
        workspace = solver.new_workspace()
    arguments = (batch, start, end, budget, workspace, stop)
    # Numba's check of the types would take as long as the search of a small channel.
    reached = solver.kernel.with_fixed_types(_kind(solver, batch), *arguments)
    if reached == UNSURE:
        raise CnfGeomError("rounding is too large to be sure of the optimum; lower the SNR")
    needed = solver.expected_nodes(workspace) if reached < end and not stop[0] else 0.0
    solver.spares.append(workspace)
    return reached, needed


def _solve_alone(solver: Solver, batch: Any, channel: int, limit: int, stop: StopFlag) -> None:
    """Give a hard channel the whole limit, unless that is expected to be too little."""
    attempt = functools.partial(_attempt, solver, batch, channel, channel + 1)
    _, needed = attempt(0, stop)
    reached, needed = attempt(limit if needed <= limit else min(_LAST_CHANCE, limit), stop)
    if reached > channel or stop[0]:
        return
    amount = f"about {Decimal(needed):.1e}".replace("+", "") if needed > limit else "too many"
    raise CnfGeomError(solver.refusal.format(amount=amount, limit=limit))


def _chunk_size(channels: int, gains: int, workers: int) -> int:
    """Whole groups, in enough chunks to keep the workers level; or else a share for each."""
    chunks = 1 if workers == 1 else 8 * workers
    groups = min(math.ceil(channels / (chunks * LANES)), math.ceil(_CHUNK_GAINS / (gains * LANES)))
    return min(groups * LANES, math.ceil(channels / workers))


def gaussian_heuristic(
    norms: FloatArray, radius: float, rank: int, ring: RingData, scalars: RingData
) -> float:
    """The expected number of nodes in a tree whose first ``rank`` levels are the head's.

    A level holds as many nodes as cells fit in the ball, in the levels from some first one down
    to it. The first level that gives the most counts, since the levels above it may all be zero.
    """
    ranks = np.where(np.arange(len(norms)) < rank, scalars.rank, ring.rank)
    sides = np.log(norms / radius) / 2
    log_cells = np.append(0, np.cumsum(ranks * sides + (ranks - 1) * math.log(ring.theta_y)))
    dimensions = np.append(0, np.cumsum(ranks))
    halves = np.arange(dimensions[-1] + 1) / 2
    log_balls = halves * math.log(math.pi) - [math.lgamma(half + 1) for half in halves]
    spans = dimensions - dimensions[:rank, None]
    logs = np.where(spans > 0, log_balls[spans] - log_cells + log_cells[:rank, None], -np.inf)
    return float(np.exp(np.minimum(logs.max(axis=0), 600)).sum()) / ring.units
