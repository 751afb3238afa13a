"""The matrix of successive integer forcing: Korkine-Zolotarev reduction, over any ring.

The equations that are known span the last levels of the basis, so the noise of a vector once they
are known is its noise on the other, *free* levels. Each step reduces and enumerates those, and
then changes the basis so that the vector that it chose takes the last free levels.
"""

import functools
import math
from typing import Any, NamedTuple

import numpy as np

from cnfgeom.model._batch import ChannelBatch
from cnfgeom.model._numbers import ComplexArray, FloatArray, IntArray
from cnfgeom.runtime._intrinsics import stop_requested, variable
from cnfgeom.runtime._jit import inline, kernel
from cnfgeom.runtime._lane_arrays import (
    COMPLEX_LANES,
    aligned_zeros,
    complex_lanes,
    lane_of,
    real_lanes,
    set_lane,
)
from cnfgeom.runtime._lanes import LANES, anywhere, complex_of, short_loops, spread, where
from cnfgeom.runtime._threads import StopFlag
from cnfgeom.search.kernels._scoring import RingData, element, make_canonical, ring_data, squared
from cnfgeom.search.lattice._enumeration import (
    Tree,
    new_tree,
    next_nodes,
    open_nodes,
    read_path,
    start_walk,
    turn_basis,
)
from cnfgeom.search.lattice._forms import Form, first_basis, load_forms, new_form
from cnfgeom.search.lattice._group import (
    WIDEN,
    WholeGroup,
    basis_of,
    form_loses_digits,
    lll_reduce,
    new_group,
    orthogonalise,
    size_reduce_level,
)
from cnfgeom.search.lattice._reduction import (
    NUDGE,
    conjugate,
    inner_product,
    nearest_pair,
    quantised,
    times,
)
from cnfgeom.search.lattice._shortlist import compare_coords
from cnfgeom.search.lattice._solver import (
    EquationBatch,
    Solver,
    check_lattice_users,
    equation_batch,
    gaussian_heuristic,
    lll_scalars,
    solve_batch,
)

# Noises on the free levels that agree this closely are tied.
_TIE = 1e-9
_QUICK_WORK = 1 << 12  # in channels × size³
_REFUSAL = (
    "successive integer forcing would visit {amount} nodes for one channel, over the limit of "
    "{limit:,}; use fewer users, a lower SNR, or the receiver clll"
)


class SuccessiveWorkspace(NamedTuple):
    """What one thread needs for `_find_successive`."""

    ring: RingData
    scalars: RingData
    form: Form
    group: WholeGroup
    tree: Tree
    chosen: FloatArray  # [level], with lanes: the best vector so far, in the basis
    best: IntArray  # (lanes, L, 2): its coordinates
    vector: IntArray  # (L, 2): the vector in hand
    silence: ComplexArray  # (L,): the channel 0
    free: IntArray  # (1,): the number of free levels


def successive_matrices(channels: ChannelBatch, threads: int | None = None) -> IntArray:
    """The coords (N, L, L, 2) of L equations, each the least noisy once those before it are known.

    docs/internals/optimal-search.md gives the rule for ties.
    """
    _, antennas, users = channels.gains.shape
    check_lattice_users(channels)
    batch = equation_batch(channels.gains, channels.snr, channels.sweep, 0, users, count=False)
    rings = ring_data(channels.ring), lll_scalars(channels.ring)
    workspace = functools.partial(_new_workspace, users, antennas, *rings)
    quick = _QUICK_WORK // (users * max(users, antennas) ** 2)
    solver = Solver(_find_successive, workspace, _expected_nodes, quick, _REFUSAL, [])
    solve_batch(solver, batch, None, threads)
    return batch.coords


def _new_workspace(
    users: int, antennas: int, ring: RingData, scalars: RingData
) -> SuccessiveWorkspace:
    levels_per_user = 1 + ring.rank - scalars.rank
    rank = users * levels_per_user
    return SuccessiveWorkspace(
        ring,
        scalars,
        new_form(users, antennas),
        new_group(users, antennas, rank),
        new_tree(users, users, levels_per_user),
        chosen=aligned_zeros((rank * COMPLEX_LANES,), float),
        best=np.zeros((LANES, users, 2), np.int64),
        vector=np.zeros((users, 2), np.int64),
        silence=np.zeros(users, complex),
        free=np.zeros(1, np.int64),
    )


def _expected_nodes(work: SuccessiveWorkspace) -> float:
    norms = work.group.norms[::LANES][: work.free[0]]
    return gaussian_heuristic(norms, work.group.radius[0], len(norms), work.ring, work.scalars)


@kernel
def _find_successive(
    batch: EquationBatch,
    start: int,
    end: int,
    budget: int,
    work: SuccessiveWorkspace,
    stop: StopFlag,
) -> int:
    """Solve channels from start to end, as the kernel of a `Solver`."""
    short_loops()
    ring, scalars, form, group = work.ring, work.scalars, work.form, work.group
    basis, users, split = basis_of(group), group.head, ring.rank - scalars.rank
    for first in range(start, end, LANES):
        channels, left, tally = min(LANES, end - first), budget, batch.tallies[first]
        load_forms(form, batch, first, channels, stop)
        first_basis(basis, form, ring, scalars)
        refresh = split > 0 or form_loses_digits(form)
        for row in range(users):
            work.free[0] = free = (users - row) << split
            lll_reduce(group, form, users, free, users, refresh, ring, scalars, tally, stop)
            left = _choose(work, free, channels, left, tally, stop)
            if left < 0 or stop_requested(stop):
                return first
            for lane in range(channels):
                source, target = work.best[lane], batch.coords[first + lane, row]
                make_canonical(source, work.silence, ring)
                for user in range(users):
                    target[user, 0], target[user, 1] = source[user, 0], source[user, 1]
            for level in range(free - 1, free - 2 - split if row < users - 1 else free, -1):
                _insert(work, level, level < free - 1, channels, stop)
                for other in range(group.rank - 1, -1, -1):
                    size_reduce_level(basis, other, group.rank, users, 0.25, scalars, tally)
    return end


@inline
def _choose(
    work: SuccessiveWorkspace, free: int, channels: int, left: int, tally: IntArray, stop: StopFlag
) -> int:
    """Walk the free levels twice: for the least noise, and then for the vectors tied with it.

    Returns what is left of the budget of nodes.
    """
    g, tree = work.group, work.tree
    top = WholeGroup(
        g.mu, g.norms, g.vectors, g.points, g.duals, g.order, g.gains, g.radius, g.snr, g.places,
        g.head, free, free,
    )  # fmt: skip
    real_lanes(top.radius)[0] = real_lanes(top.norms)[free - 1] * WIDEN
    turn_basis(tree, top, channels, False)
    for walk in range(2):
        start_walk(tree, top, channels)
        stage: Any = variable(0)
        met = 0  # a bit for each lane that has a vector
        while stage >= 0:
            nodes = tree.stages[stage]
            left -= nodes.size
            if left < 0 or stop_requested(stop):
                return -1
            if stage < 2 * free:
                open_nodes(tree, top, stage, work.ring, work.scalars)
            else:
                for slot in range(nodes.size):
                    lane = variable(nodes.lane[slot])
                    if not walk:
                        top.radius[lane] = min(top.radius[lane], nodes.noise[slot] * WIDEN)
                    elif nodes.noise[slot] * WIDEN <= top.radius[lane] * (1 + _TIE):
                        _offer_leaf(work, free, slot, lane, not met >> lane & 1)
                        met |= 1 << lane
                stage -= 1
            stage = next_nodes(tree, top, None, stage, work.ring, tally)
    return left


@inline
def _offer_leaf(work: SuccessiveWorkspace, free: int, slot: int, lane: int, wins: bool) -> None:
    """Complete a leaf and its unit multiples, and keep the one with the greatest coordinates."""
    path, scalars, vector = work.tree.path, work.scalars, work.vector
    read_path(work.tree, free, slot)
    for _ in range(scalars.units):
        for level in range(free):
            path[level] = times(scalars.turn_m, scalars.turn_n, path[level], scalars)
        _round_known_levels(work, free, lane)
        for user in range(len(vector)):
            pair = 0j
            for level in range(len(path)):
                entry = lane_of(
                    complex_lanes(work.group.vectors[level]), len(vector) - 1 - user, lane
                )
                pair += times(path[level].real, path[level].imag, entry, scalars)
            vector[user, 0], vector[user, 1] = pair.real, pair.imag
        if wins or compare_coords(vector, work.best[lane]) > 0:
            wins = False
            for user in range(len(vector)):
                work.best[lane, user, 0], work.best[lane, user, 1] = (
                    vector[user, 0],
                    vector[user, 1],
                )
            for level in range(free):
                x = element(path[level].real, path[level].imag, scalars)
                set_lane(complex_lanes(work.chosen), level, lane, x)


@inline
def _centre(work: SuccessiveWorkspace, column: int, fixed: int, lane: int) -> complex:
    """The best coefficient of a level, given the first ``fixed`` of the path."""
    centre = 0j
    for level in range(fixed):
        x = element(work.tree.path[level].real, work.tree.path[level].imag, work.scalars)
        centre -= x * lane_of(complex_lanes(work.group.mu[level]), column, lane)
    return centre


@inline
def _round_known_levels(work: SuccessiveWorkspace, free: int, lane: int) -> None:
    """Size-reduce the vector in hand by the known equations, from the latest to the first."""
    ring, path, norms = work.ring, work.tree.path, real_lanes(work.group.norms)
    split = ring.rank - work.scalars.rank
    for level in range(free, len(path), 1 + split):
        z, theta_x, theta_y = _centre(work, level + split, level, lane), ring.theta_x, ring.theta_y
        if split:  # the two levels of an equation span a plane lattice, which need not be the ring
            theta_x = lane_of(complex_lanes(work.group.mu[level]), level + 1, lane).real
            theta_y = np.sqrt(lane_of(norms, level, lane) / lane_of(norms, level + 1, lane))
            z = complex_of(z.real, _centre(work, level, level, lane).real * theta_y)
        m, n = nearest_pair(z.real + NUDGE.real, z.imag + NUDGE.imag, theta_x, theta_y)
        path[level] = n
        path[level + split] = m if split else complex_of(m, n)


@inline
def _insert(
    work: SuccessiveWorkspace, last: int, is_partner: bool, channels: int, stop: StopFlag
) -> None:
    """Make the chosen vector that of a level, and compute the Gram-Schmidt data afresh.

    Where the scalars are Z, its partner takes the level before: the two span the lattice points on
    the vector's complex line, and the partner lies anticlockwise of it.
    """
    group, scalars, x = work.group, work.scalars, complex_lanes(work.chosen)
    mu, norms, vectors = basis_of(group)
    if is_partner:
        points, duals = complex_lanes(group.points), complex_lanes(group.duals)
        for level in range(last + 1):  # θ times the vector, in the basis
            dot = inner_product(points[last + 1], duals[level], points.shape[1])
            along = (dot * complex_of(work.ring.theta_x, work.ring.theta_y)).real / norms[level]
            for earlier in range(level):
                along -= x[earlier].real * mu[earlier, level].real
            x[level] = np.floor(along + 0.5)
    for lane in range(channels, LANES):  # spare lanes repeat the last
        for level in range(last + 1):
            set_lane(x, level, lane, lane_of(x, level, channels - 1))
    for level in range(last):  # Euclid's algorithm moves the coefficients to the last level
        while anywhere(squared(x[level]) > 0.5) and not stop_requested(stop):
            swap, after = squared(x[level]) > 0.5, level + 1
            ratio = x[after] * conjugate(x[level]) / where(swap, squared(x[level]), math.inf)
            m, n, multiple = quantised(ratio, scalars)
            rest = x[after] - multiple * x[level]
            x[level], x[after] = where(swap, rest, x[level]), where(swap, x[level], x[after])
            for place in range(group.head):
                lower = vectors[after, place]
                upper = vectors[level, place] + times(m, n, lower, scalars)
                vectors[level, place] = where(swap, lower, upper)
                vectors[after, place] = where(swap, upper, lower)
    for place in range(group.head):
        if is_partner:
            vectors[last, place] *= where(x[last].real < 0, spread(-1.0), spread(1.0))
            continue
        for lane in range(LANES):
            m, n = work.best[min(lane, channels - 1), group.head - 1 - place]
            set_lane(complex_lanes(group.vectors[last]), place, lane, complex_of(m, n))
    orthogonalise(group, work.form, work.ring, scalars, stop)
