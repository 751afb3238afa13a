"""The kernel of `best_equations`: list the vectors within a radius, and choose the best k of them.

The choice is final once the radius holds all k. Until then the radius grows, and the listing is
repeated. So the first radius, and the bounds from which it is guessed, bear on the time alone.
"""

import functools
import math
from typing import Any, NamedTuple

import numpy as np
from numba import int64

from cnfgeom.model._batch import ChannelBatch
from cnfgeom.model._numbers import ComplexArray, FloatArray, IntArray
from cnfgeom.model._rings import Ring
from cnfgeom.runtime._intrinsics import stop_requested
from cnfgeom.runtime._jit import inline, kernel
from cnfgeom.runtime._lane_arrays import COMPLEX_LANES, aligned_zeros, complex_lanes, real_lanes
from cnfgeom.runtime._lanes import LANES, anywhere, short_loops, spread, where
from cnfgeom.runtime._threads import StopFlag
from cnfgeom.search.kernels._scoring import RingData, ring_data, squared
from cnfgeom.search.lattice._cosets import Cosets, describe_cosets, new_cosets, prune_cosets
from cnfgeom.search.lattice._enumeration import (
    Tree,
    follow_leaf,
    new_tree,
    next_nodes,
    open_nodes,
    start_walk,
)
from cnfgeom.search.lattice._group import (
    MOST_DRIFT,
    WIDEN,
    basis_of,
    lll_reduce,
    rounding_matters,
    sort_users,
)
from cnfgeom.search.lattice._reduction import add_user, size_reduce
from cnfgeom.search.lattice._shortlist import (
    Shortlists,
    Wanted,
    enlist,
    free_slot,
    keep_best,
    new_shortlists,
)
from cnfgeom.search.lattice._solver import (
    DEFAULT_EFFORT,
    NO_SWEEP,
    UNSURE,
    Solver,
    gaussian_heuristic,
    lll_scalars,
    snr_of,
    solve_batch,
)
from cnfgeom.search.lattice._span import involves_several

_MOST_KEPT = 64  # with more users or equations, a workspace is too large to keep for the next call
_QUICK_WORK = 1 << 12  # in channels × max(users, k)²
_REFUSAL = (
    "the search for equations would visit {amount} nodes for one channel, over the limit of "
    "{limit:,}; lower the SNR, ask for fewer equations, or raise max_effort (--max-effort)"
)
_FINISHED = -1.0  # a radius that holds nothing


class EquationBatch(NamedTuple):
    """Channels, and room for the best equations of each."""

    h: ComplexArray  # (N, L)
    snr: float
    sweep: FloatArray  # (N,): each channel's own SNR; or empty
    coords: IntArray  # (N, k, L, 2)
    alpha: ComplexArray  # (N, k)
    noise: FloatArray  # (N, k)


class WholeGroup(NamedTuple):
    """A `Group` whose head is all of its users."""

    mu: FloatArray
    norms: FloatArray
    vectors: FloatArray
    points: FloatArray
    order: FloatArray
    gains: FloatArray
    radius: FloatArray
    snr: FloatArray
    places: FloatArray
    head: int
    rank: int
    depth: int


class EquationWorkspace(NamedTuple):
    """What one thread needs for `find_minima`."""

    ring: RingData
    scalars: RingData
    wanted: Wanted
    group: WholeGroup
    tree: Tree
    cosets: Cosets
    lists: Shortlists
    noises: FloatArray  # of each basis vector, with lanes
    bound: FloatArray  # (lanes,): a radius that holds min(k, L) independent vectors
    radius_scale: float  # a radius that should do, over the geometric mean of the norms
    no_tally: IntArray


def new_workspace(
    users: int, ring: RingData, scalars: RingData, wanted: Wanted
) -> EquationWorkspace:
    levels_per_user = 1 + ring.rank - scalars.rank
    rank = users * levels_per_user

    def floats(*shape: int) -> FloatArray:
        return aligned_zeros(shape, float)

    group = WholeGroup(
        mu=floats(rank, (rank + 1) * COMPLEX_LANES),
        norms=floats((rank + 1) * LANES),
        vectors=floats(rank, users * COMPLEX_LANES),
        points=floats(rank, (users + 1) * COMPLEX_LANES),
        order=floats(users * LANES),
        gains=floats((users + 1) * COMPLEX_LANES),
        radius=floats(LANES),
        snr=floats(LANES),
        places=floats(LANES),
        head=users,
        rank=rank,
        depth=rank,
    )
    return EquationWorkspace(
        ring,
        scalars,
        wanted,
        group,
        tree=new_tree(users, users, levels_per_user),
        cosets=new_cosets(rank),
        lists=new_shortlists(users, wanted.k),
        noises=floats(rank * LANES),
        bound=floats(LANES),
        radius_scale=_radius_scale(rank, 1.5 * wanted.k + 2, scalars),
        no_tally=np.zeros(0, np.int64),
    )


def _radius_scale(rank: int, vectors: float, scalars: RingData) -> float:
    """The radius whose ball holds so many vectors, up to units, where every norm is 1."""
    half = rank * scalars.rank / 2
    log_ball = half * math.log(math.pi) - math.lgamma(half + 1)
    log_cells = math.log(vectors * scalars.units) + rank * math.log(scalars.theta_y)
    return math.exp((log_cells - log_ball) / half)


@kernel
def find_minima(
    batch: EquationBatch, start: int, end: int, budget: int, work: EquationWorkspace, stop: StopFlag
) -> int:
    """Solve channels from start to end, as the kernel of a `Solver`."""
    short_loops()
    ring, scalars, group, tree, lists = work.ring, work.scalars, work.group, work.tree, work.lists
    for first in range(start, end, LANES):
        channels, left = min(LANES, end - first), budget
        for lane in range(LANES):
            group.snr[lane] = snr_of(batch, first + min(lane, channels - 1))
        sort_users(group, batch.h[first : first + channels])
        _reduce(work, stop)
        describe_cosets(work.cosets, group, work.noises, work.wanted, scalars)
        _guess_radius(work)
        for lane in range(LANES):
            lists.sizes[lane] = 0
            if lane >= channels:
                group.radius[lane] = _FINISHED
        while True:
            start_walk(tree, group, channels)
            stage: Any = int64(0)  # a literal would have the walk compiled twice
            while stage >= 0:
                left -= tree.stages[stage].size
                if left < 0 or stop_requested(stop):
                    return first
                if stage < 2 * group.depth:
                    prune_cosets(work.cosets, tree, group, stage // 2, scalars)
                    open_nodes(tree, group, stage, ring, scalars)
                elif _take_leaves(batch, first, work, stop):
                    stage -= 1
                else:
                    return UNSURE
                stage = next_nodes(tree, group, None, stage, ring, work.no_tally)
            for lane in range(channels):
                if group.radius[lane] > 0 and not _conclude(batch, first + lane, lane, work, stop):
                    return UNSURE
            if not anywhere(real_lanes(group.radius)[0] > 0):
                break
    return end


@inline
def _reduce(work: EquationWorkspace, stop: StopFlag) -> None:
    """Build the basis of all users, reduce it, and note the noise of each of its vectors."""
    ring, scalars, group = work.ring, work.scalars, work.group
    basis, gains, users, rank = basis_of(group), complex_lanes(group.gains), group.head, group.rank
    power = 1 / real_lanes(group.snr)[0]
    for place in range(users):
        add_user(basis, place, gains[place], power, ring, scalars)
        power += squared(gains[place])
    refresh = rounding_matters(group, users)
    lll_reduce(group, users, users, refresh, ring, scalars, work.no_tally, stop)
    for level in range(rank):
        noise = basis.norms[level]
        for by in range(level + 1, rank):
            if anywhere(squared(basis.mu[level, by]) > 0.25):
                size_reduce(basis, level, by, rank, users, scalars)
            noise += squared(basis.mu[level, by]) * basis.norms[by]
        real_lanes(work.noises)[level] = noise


@inline
def _growth(work: EquationWorkspace) -> float:
    """The factor on the radius that gives a tree of about twice as many nodes."""
    return 1 + 3 / (work.group.rank * work.scalars.rank)


@inline
def _guess_radius(work: EquationWorkspace) -> None:
    """Start where the Gaussian heuristic expects enough vectors, but within bounds."""
    group, noises = work.group, real_lanes(work.noises)
    gains, norms, rank = complex_lanes(group.gains), real_lanes(group.norms), group.rank
    k = min(work.wanted.k, group.head)
    power = 1 / real_lanes(group.snr)[0]
    for place in range(group.head):
        power += squared(gains[place])
    # The k strongest users alone are independent, and so are k of any `enough` basis vectors.
    bound, enough = 1 - squared(gains[k - 1]) / power, (k - 1) * (rank // group.head) + 1
    lowest, volume = norms[0], spread(1.0)
    for level in range(rank):
        quieter, volume = spread(0.0), volume * norms[level]
        for other in range(rank):
            quieter += noises[other] <= noises[level]
        bound = where((quieter > enough - 1) * (noises[level] < bound), noises[level], bound)
        if level <= rank - k:
            lowest = where(norms[level] < lowest, norms[level], lowest)
    # The heuristic falls far short if a few vectors are very quiet. In a small lattice, the bound
    # is nearly tight.
    floor = bound / _growth(work) ** max(0, rank * work.scalars.rank // 2 - 6)
    lowest = where(lowest < floor, floor, lowest)
    likely = work.radius_scale * volume ** (1 / rank)
    start = where(likely < bound, likely, bound)
    real_lanes(work.bound)[0] = bound * WIDEN
    real_lanes(group.radius)[0] = where(start < lowest, lowest, start) * WIDEN


@inline
def _take_leaves(batch: EquationBatch, first: int, work: EquationWorkspace, stop: StopFlag) -> bool:
    """Put the new leaves on their shortlists. False means that rounding is too large."""
    group, lists = work.group, work.lists
    leaves = work.tree.stages[2 * group.depth]
    for slot in range(leaves.size):
        lane = int64(leaves.lane[slot])
        if leaves.noise[slot] > group.radius[lane]:
            continue
        vector = lists.coords[lane, free_slot(lists, lane)]
        follow_leaf(vector, work.tree, group, slot, work.scalars)
        if not (work.wanted.single_users or involves_several(vector)):
            continue
        if enlist(lists, lane, leaves.noise[slot]):
            h, snr = batch.h[first + lane], group.snr[lane]
            kept = keep_best(lists, lane, work.wanted, h, snr, work.ring, stop)
            if kept == UNSURE:
                return False
            if kept == work.wanted.k:
                last = lists.noise[lane, lists.order[lane, kept - 1]]
                group.radius[lane] = min(group.radius[lane], last * WIDEN)
    return True


@inline
def _conclude(
    batch: EquationBatch, channel: int, lane: int, work: EquationWorkspace, stop: StopFlag
) -> bool:
    """Write a lane's equations, or else let its radius grow. False as in `_take_leaves`."""
    group, lists, k = work.group, work.lists, work.wanted.k
    kept = keep_best(lists, lane, work.wanted, batch.h[channel], group.snr[lane], work.ring, stop)
    if kept == UNSURE:
        return False
    radius = group.radius[lane]
    needed = lists.noise[lane, lists.order[lane, k - 1]] if kept == k else math.inf
    if radius < needed * (1 + 2 * MOST_DRIFT):
        bound = work.bound[lane] if radius < work.bound[lane] else math.inf
        group.radius[lane] = min(radius * _growth(work), bound, needed * WIDEN)
        lists.sizes[lane] = 0
        return True
    group.radius[lane] = _FINISHED
    for place in range(k):
        slot = lists.order[lane, place]
        batch.alpha[channel, place] = lists.alpha[lane, slot]
        batch.noise[channel, place] = lists.noise[lane, slot]
        source, target = lists.coords[lane, slot], batch.coords[channel, place]
        for user in range(len(source)):
            target[user, 0], target[user, 1] = source[user, 0], source[user, 1]
    return True


def find_equations(
    channels: ChannelBatch,
    k: int,
    independent: bool = True,
    single_users: bool = True,
    max_effort: int | None = None,
    threads: int | None = None,
) -> tuple[IntArray, ComplexArray, FloatArray]:
    """The coords (N, k, L, 2), α (N, k, antennas) and noise (N, k) of the k best equations."""
    (count, _, users), wanted = channels.gains.shape, Wanted(k, independent, single_users)
    batch = EquationBatch(
        h=channels.gains[:, 0],
        snr=channels.snr,
        sweep=NO_SWEEP if channels.sweep is None else channels.sweep,
        coords=np.empty((count, k, users, 2), np.int64),
        alpha=np.empty((count, k), np.complex128),
        noise=np.empty((count, k)),
    )
    if count:
        solver = _solver(channels.ring, users, wanted)
        if max(users, k) > _MOST_KEPT:
            solver = solver._replace(spares=[])
        solve_batch(solver, batch, min(max_effort or DEFAULT_EFFORT, 2**62), threads)
    return batch.coords, batch.alpha[..., None], batch.noise


@functools.lru_cache(maxsize=4)
def _solver(ring: Ring, users: int, wanted: Wanted) -> Solver:
    workspace = functools.partial(new_workspace, users, ring_data(ring), lll_scalars(ring), wanted)
    quick = _QUICK_WORK // max(users, wanted.k) ** 2
    return Solver(find_minima, workspace, _expected_nodes, quick, _REFUSAL, [])


def _expected_nodes(work: EquationWorkspace) -> float:
    """The size of the first channel's tree, once its radius has grown as far as is likely."""
    norms = work.group.norms[::LANES][: work.group.rank]
    likely = work.radius_scale * math.exp(np.log(norms).mean())
    radius = max(work.group.radius[0], min(likely, work.bound[0]))
    return gaussian_heuristic(norms, radius, len(norms), work.ring, work.scalars)
