"""The best k vectors of any lattice: list those within a radius, and choose among them.

The choice is final once the radius holds all k. Until then the radius grows, and the listing is
repeated. So the first radius, and the bounds from which it is guessed, affect only the time.
"""

import functools
import math
from typing import Any, NamedTuple

import numpy as np

from cnfgeom.model._batch import ChannelBatch
from cnfgeom.model._numbers import ComplexArray, FloatArray, IntArray
from cnfgeom.model._rings import Ring
from cnfgeom.runtime._intrinsics import stop_requested, variable
from cnfgeom.runtime._jit import inline, kernel
from cnfgeom.runtime._lane_arrays import aligned_zeros, real_lanes
from cnfgeom.runtime._lanes import LANES, Lanes, anywhere, short_loops, spread, where
from cnfgeom.runtime._threads import StopFlag
from cnfgeom.search.kernels._scoring import RingData, make_canonical, ring_data, squared
from cnfgeom.search.kernels._tally import count_candidate, count_flops
from cnfgeom.search.lattice._cosets import Cosets, describe_cosets, new_cosets, prune_cosets
from cnfgeom.search.lattice._enumeration import (
    Tree,
    follow_path,
    new_tree,
    next_nodes,
    open_nodes,
    read_path,
    start_walk,
    turn_basis,
)
from cnfgeom.search.lattice._forms import (
    Form,
    factor_flops,
    first_basis,
    hold_vector,
    load_forms,
    measure,
    measure_flops,
    new_form,
    read_alpha,
)
from cnfgeom.search.lattice._group import (
    MOST_DRIFT,
    WIDEN,
    WholeGroup,
    basis_of,
    first_users,
    form_loses_digits,
    lll_reduce,
    new_group,
    rounding_matters,
    size_reduce_level,
    sort_users,
)
from cnfgeom.search.lattice._shortlist import (
    Shortlists,
    Wanted,
    agrees,
    enlist,
    free_slot,
    keep_best,
    lone_best,
    new_shortlists,
    score_slot,
)
from cnfgeom.search.lattice._solver import (
    UNSURE,
    EquationBatch,
    Solver,
    check_lattice_users,
    equation_batch,
    gaussian_heuristic,
    lll_scalars,
    new_equations,
    snr_of,
    solve_batch,
)
from cnfgeom.search.lattice._span import involves_several

_MOST_KEPT = 64  # with more users or equations, a workspace is too large to keep for the next call
_QUICK_WORK = 1 << 12  # in channels × size²
_FINISHED = -1.0  # a radius that holds nothing
_REFUSAL = (
    "the search for equations would visit {amount} nodes for one channel, over the limit of "
    "{limit:,}; lower the SNR or use fewer users; best_equations can also ask for fewer equations, "
    "or raise max_effort (--max-effort)"
)
_GRAM_REFUSAL = (
    "the search for the minima would visit {amount} nodes for one lattice, over the limit of "
    "{limit:,}; use a lattice of lower rank"
)


class EquationWorkspace(NamedTuple):
    """What one thread needs for `find_minima`."""

    ring: RingData
    scalars: RingData
    wanted: Wanted
    form: Form | None  # None for one antenna, whose lattice has a closed form
    group: WholeGroup
    tree: Tree
    cosets: Cosets
    lists: Shortlists
    noises: FloatArray  # of each basis vector, with lanes
    bound: FloatArray  # (lanes,): a radius that holds min(k, L) independent vectors
    listed: FloatArray  # (lanes,): earlier walks have met all vectors with up to this noise
    radius_scale: float  # a radius that should do, over the geometric mean of the norms


def find_equations(
    channels: ChannelBatch,
    k: int,
    independent: bool = True,
    single_users: bool = True,
    max_effort: int | None = None,
    threads: int | None = None,
) -> tuple[IntArray, ComplexArray, FloatArray]:
    """The coords (N, k, L, 2), α (N, k, antennas) and noise (N, k) of the k best equations."""
    check_lattice_users(channels)
    batch = new_equations(channels, k)
    solver = minima_solver(channels.ring, batch, Wanted(k, independent, single_users), _REFUSAL)
    solve_batch(solver, batch, max_effort, threads)
    return batch.coords, batch.alpha, batch.noise


def find_gram_minima(
    grams: ComplexArray, ring: Ring, k: int, threads: int | None
) -> tuple[IntArray, FloatArray]:
    """The coords (N, k, L, 2) and norms (N, k) of the minima of checked Gram matrices."""
    batch = equation_batch(grams, 1.0, None, 0, k, count=False)
    refusal = _GRAM_REFUSAL + ", or ask for fewer minima" * (k > 1)
    solver = minima_solver(ring, batch, Wanted(k, True, True), refusal)
    solve_batch(solver, batch, None, threads)
    return batch.coords, batch.noise


def minima_solver(ring: Ring, batch: EquationBatch, wanted: Wanted, refusal: str) -> Solver:
    users, antennas = batch.h.shape[2], batch.alpha.shape[2]
    solver = _solver(ring, users, antennas, wanted, refusal)
    return solver._replace(spares=[]) if max(users, antennas, wanted.k) > _MOST_KEPT else solver


@functools.lru_cache(maxsize=4)
def _solver(ring: Ring, users: int, antennas: int, wanted: Wanted, refusal: str) -> Solver:
    rings = ring_data(ring), lll_scalars(ring)
    workspace = functools.partial(new_workspace, users, antennas, *rings, wanted)
    quick = _QUICK_WORK // max(users, antennas, wanted.k) ** 2
    return Solver(find_minima, workspace, _expected_nodes, quick, refusal, [])


def _expected_nodes(work: EquationWorkspace) -> float:
    """The size of the first channel's tree, once its radius has grown as far as is likely."""
    norms = work.group.norms[::LANES][: work.group.rank]
    likely = work.radius_scale * math.exp(np.log(norms).mean())
    radius = max(work.group.radius[0], min(likely, work.bound[0]))
    return gaussian_heuristic(norms, radius, len(norms), work.ring, work.scalars)


def new_workspace(
    users: int, antennas: int, ring: RingData, scalars: RingData, wanted: Wanted
) -> EquationWorkspace:
    levels_per_user = 1 + ring.rank - scalars.rank
    rank = users * levels_per_user
    return EquationWorkspace(
        ring,
        scalars,
        wanted,
        form=None if antennas == 1 else new_form(users, antennas),
        group=new_group(users, antennas, rank),
        tree=new_tree(users, users, levels_per_user),
        cosets=new_cosets(rank, users, scalars),
        lists=new_shortlists(users, wanted.k, ring),
        noises=aligned_zeros((rank * LANES,), float),
        bound=aligned_zeros((LANES,), float),
        listed=np.zeros(LANES),
        radius_scale=_radius_scale(rank, 2 * wanted.k + 2, scalars),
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
    """Solve channels from start to end, as the kernel of a `Solver`.

    The leaves are taken here, because a helper that calls kernels is slow to compile.
    """
    short_loops()
    wanted, form = work.wanted, work.form
    ring, scalars, group, tree, lists = work.ring, work.scalars, work.group, work.tree, work.lists
    # A channel's counts must not depend on its neighbours.
    width = 1 if batch.tallies.shape[1] else LANES
    for first in range(start, end, width):
        channels, left, tally = min(width, end - first), budget, batch.tallies[first]
        for column in range(len(tally)):  # an earlier attempt may have counted
            tally[column] = 0
        _reduce(batch, first, channels, work, form, stop)
        turn_basis(tree, group, channels, True)
        describe_cosets(work.cosets, group, work.noises, wanted, scalars)
        _guess_radius(work)
        for lane in range(LANES):
            lists.sizes[lane] = work.listed[lane] = 0
            if lane >= channels:
                group.radius[lane] = _FINISHED
        while True:
            start_walk(tree, group, channels)
            stage: Any = variable(0)  # a literal would have the walk compiled twice
            while stage >= 0:
                nodes = tree.stages[stage]
                left -= nodes.size
                if left < 0 or stop_requested(stop):
                    return first
                if stage < 2 * group.depth:
                    leaves = 0
                    prune_cosets(work.cosets, tree, group, stage // 2, scalars)
                    open_nodes(tree, group, stage, ring, scalars)
                else:
                    leaves, stage = nodes.size, stage - 1
                for slot in range(leaves):
                    lane, noise = variable(nodes.lane[slot]), nodes.noise[slot]
                    if not work.listed[lane] < noise <= group.radius[lane]:
                        continue
                    vector = lists.coords[lane, free_slot(lists, lane)]
                    read_path(tree, group.depth, slot)
                    follow_path(vector, tree, group, lane, scalars)
                    if not (wanted.single_users or involves_several(vector)):
                        continue
                    count_candidate(tally)
                    if enlist(lists, lane, noise):
                        h, snr = batch.h[first + lane, 0], group.snr[lane]
                        needed = keep_best(lists, lane, wanted, h, snr, form, ring, stop)
                        if needed == UNSURE:
                            return UNSURE
                        group.radius[lane] = min(group.radius[lane], needed * WIDEN)
                stage = next_nodes(tree, group, None, stage, ring, tally)
            for lane in range(channels):
                if group.radius[lane] > 0:
                    needed = lone_best(lists, lane) if wanted.k == 1 else 0.0
                    if not needed:
                        h, snr = batch.h[first + lane, 0], group.snr[lane]
                        needed = keep_best(lists, lane, wanted, h, snr, form, ring, stop)
                    if needed == UNSURE:
                        return UNSURE
                    _finish_or_grow(work, lane, needed)
            if not anywhere(real_lanes(group.radius)[0] > 0):
                break
        if stop_requested(stop):
            return first
        if not _write_results(batch, first, channels, work, form, stop):
            return UNSURE
    return end


@inline
def _reduce(
    batch: EquationBatch,
    first: int,
    channels: int,
    work: EquationWorkspace,
    form: Form | None,
    stop: StopFlag,
) -> None:
    """Build the basis of all users, reduce it, and note the noise of each of its vectors."""
    ring, scalars, group, tally = work.ring, work.scalars, work.group, batch.tallies[first]
    basis, users, rank = basis_of(group), group.head, group.rank
    if form is None:
        for lane in range(LANES):
            group.snr[lane] = snr_of(batch, first + min(lane, channels - 1))
        sort_users(group, batch.h[first : first + channels, 0])
        first_users(group, users, ring, scalars)
        refresh = rounding_matters(group, users)
    else:
        load_forms(form, batch, first, channels, stop)
        first_basis(basis, form, ring, scalars)
        count_flops(tally, factor_flops(form))
        refresh = form_loses_digits(form)
    noises, split = real_lanes(work.noises), ring.rank - scalars.rank
    for place in range(users):  # k users alone give a first bound
        level = (place << split) + split
        noise = basis.norms[level]
        for by in range(level + 1, rank):
            noise += squared(basis.mu[level, by]) * basis.norms[by]
        noises[place] = noise
    real_lanes(work.bound)[0] = _kth_least(noises, users, min(work.wanted.k, users))
    lll_reduce(group, form, users, rank, users, refresh, ring, scalars, tally, stop)
    for level in range(rank):
        if stop_requested(stop):
            break
        noises[level] = size_reduce_level(basis, level, rank, users, 0.25, scalars, tally)


@inline
def _growth(work: EquationWorkspace) -> float:
    """The factor on the radius that gives a tree of about twice as many nodes."""
    return 1 + 3 / (work.group.rank * work.scalars.rank)


@inline
def _kth_least(values: Lanes, count: int, k: int) -> Lanes:
    """In each lane, the k-th least of the first ``count`` values."""
    kth = spread(math.inf)
    for index in range(count):
        place = spread(0.0)
        for other in range(count):
            place += values[other] <= values[index]
        kth = where((place > k - 1) * (values[index] < kth), values[index], kth)
    return kth


@inline
def _guess_radius(work: EquationWorkspace) -> None:
    """Start where the Gaussian heuristic expects enough vectors, but within bounds."""
    group, noises, bound = work.group, real_lanes(work.noises), real_lanes(work.bound)[0]
    norms, rank, k = real_lanes(group.norms), group.rank, min(work.wanted.k, group.head)
    # Of any so many basis vectors, k are independent.
    reduced = _kth_least(noises, rank, (k - 1) * (rank // group.head) + 1)
    bound, lowest, volume = where(reduced < bound, reduced, bound), norms[0], spread(1.0)
    for level in range(rank):
        volume *= norms[level]
        if level <= rank - k:
            lowest = where(norms[level] < lowest, norms[level], lowest)
    # The heuristic falls far short if a few vectors are very short. In a small lattice, the bound
    # is nearly tight.
    floor = bound / _growth(work) ** max(0, rank * work.scalars.rank // 2 - 4)
    lowest = where(lowest < floor, floor, lowest)
    likely = work.radius_scale * volume ** (1 / rank)
    start = where(likely < bound, likely, bound)
    real_lanes(work.bound)[0] = bound * WIDEN
    real_lanes(group.radius)[0] = where(start < lowest, lowest, start) * WIDEN


@inline
def _finish_or_grow(work: EquationWorkspace, lane: int, needed: float) -> None:
    """End a lane's search if its radius held the k-th equation, whose noise is ``needed``."""
    radius = work.group.radius[lane]
    work.group.radius[lane] = _FINISHED
    if radius < needed * (1 + 3 * MOST_DRIFT):
        bound = work.bound[lane] if radius < work.bound[lane] else math.inf
        work.group.radius[lane] = min(radius * _growth(work), bound, needed * WIDEN)
        work.listed[lane] = radius * (1 - MOST_DRIFT)


@inline
def _write_results(
    batch: EquationBatch,
    first: int,
    channels: int,
    work: EquationWorkspace,
    form: Form | None,
    stop: StopFlag,
) -> bool:
    """Score the chosen vectors, and copy them out. False means that rounding is too large."""
    lists, ring, trusted = work.lists, work.ring, True
    for place in range(work.wanted.k):
        if stop_requested(stop):
            break
        for lane in range(channels):
            channel, slot = first + lane, lists.order[lane, place]
            source, target = lists.coords[lane, slot], batch.coords[channel, place]
            if form is None:
                h, snr = batch.h[channel, 0], work.group.snr[lane]
                trusted &= score_slot(lists, lane, slot, h, snr, None, ring)
                batch.alpha[channel, place, 0] = lists.alpha[lane, slot]
                batch.noise[channel, place] = lists.noise[lane, slot]
            else:
                make_canonical(source, lists.silence, ring)
                hold_vector(form, lane, source)
            for user in range(len(source)):
                target[user, 0], target[user, 1] = source[user, 0], source[user, 1]
        if form is not None:
            measure(form, ring)
            count_flops(batch.tallies[first], measure_flops(form))
            for lane in range(channels):
                trusted &= agrees(lists.estimate[lane, lists.order[lane, place]], form.noise[lane])
                batch.noise[first + lane, place] = form.noise[lane] * form.unit[lane]
                read_alpha(batch.alpha[first + lane, place], form, lane)
    return trusted
