"""``clll``: reduce the lattice with complex LLL, and take the best vector of the reduced basis.

This is the baseline of section II: LLL over the ring on the basis e₁ … e_L with Gram matrix M; for
the ring Z it is plain LLL. The basis that comes out, which is the trace, is unimodular and meets

- the size condition: Q(μ_kj) = 0 for j < k;
- the Lovász condition: ‖b*_k‖² ≥ (δ − |μ_k,k−1|²)·‖b*_k−1‖².

So the noise is at most (δ − ρ²)^(1−L) times the least, where ρ is the ring's covering radius. That
needs ρ² < δ, so the ring must be Euclidean. The optimum can be missed.

The Gram-Schmidt data come from M's closed form, or for several antennas from a QR factorisation,
and the flops are those of that route, in complex arithmetic. The unit of effort is a test of the
Lovász condition.
"""

import math
from typing import NamedTuple

import numpy as np

from cnfgeom._errors import CnfGeomError, finite_number
from cnfgeom.model._antennas import mmse_alpha
from cnfgeom.model._batch import ChannelBatch
from cnfgeom.model._numbers import ComplexArray, IntArray
from cnfgeom.model._rings import Ring
from cnfgeom.runtime._intrinsics import stop_requested
from cnfgeom.runtime._jit import inline, kernel
from cnfgeom.runtime._lane_arrays import complex_lanes, lane_of, real_lanes
from cnfgeom.runtime._lanes import LANES
from cnfgeom.runtime._small_jobs import run_job
from cnfgeom.runtime._threads import StopFlag, run_chunks, thread_count
from cnfgeom.search._method import Method, Workload
from cnfgeom.search._request import Found, Points, Request
from cnfgeom.search.kernels._scoring import (
    TIE,
    RingData,
    make_canonical,
    offer,
    ring_data,
    score,
    score_flops,
    squared,
)
from cnfgeom.search.kernels._tally import ADD, count_candidate, count_flops, read_tallies
from cnfgeom.search.lattice._forms import (
    Form,
    factor_flops,
    hold_vector,
    load_forms,
    measure,
    measure_flops,
    new_form,
    read_alpha,
)
from cnfgeom.search.lattice._reduction import (
    ENTRY_FLOPS,
    LOVASZ_FLOPS,
    NUDGE,
    SWAP_FLOPS,
    USER_FLOPS,
    Basis,
    add_user,
    lovasz_step,
    size_reduce,
)
from cnfgeom.search.lattice._shortlist import compare_coords
from cnfgeom.search.lattice._solver import EquationBatch, check_lattice_users, new_equations, snr_of

DEFAULT_DELTA = 0.99
# With δ = 1 exactly, rounding could swap two vectors of equal length for ever.
_LARGEST_DELTA = 1 - 1e-9
_DEFAULT_EFFORT = 10**8
# In channels × users², which is roughly what the time follows.
_QUICK_WORK, _CHUNK_WORK = 1 << 12, 1 << 20


class _Settings(NamedTuple):
    ring: RingData
    delta: float
    nudge: complex
    budget: int  # tests of the Lovász condition, for each channel


class _Memory(NamedTuple):
    """What one thread needs."""

    basis: Basis
    bases: IntArray  # (any, L, L, 2): each channel in turn takes a row, round and round
    vectors: IntArray  # (lanes, L, 2)
    silence: ComplexArray  # (L,): the channel 0


@inline
def _count_subtraction(tally: IntArray, multiple: complex, by: int, users: int) -> None:
    if multiple != 0:
        count_flops(tally, ADD + (2 * users - by) * ENTRY_FLOPS)


@inline
def _reduce(basis: Basis, settings: _Settings, tally: IntArray, stop: StopFlag) -> bool:
    """LLL, from the first vector, at the last level, upwards. Says whether it finished."""
    ring, delta, nudge, budget = settings
    mu, users = basis.mu, len(basis.norms)
    level = users - 2
    while level >= 0:
        budget -= 1
        if budget < 0 or stop_requested(stop):
            return False
        multiple, factor, _ = lovasz_step(basis, level, users, users, delta, ring, nudge)
        _count_subtraction(tally, multiple, level + 1, users)
        count_flops(tally, LOVASZ_FLOPS)
        if factor < delta:
            count_flops(tally, SWAP_FLOPS + 2 * level * ENTRY_FLOPS)
            level = min(level + 1, users - 2)
            continue
        for by in range(level + 2, users):
            if squared(mu[level, by] + nudge) >= 0.25:  # else it is nearest to 0 in every ring
                multiple = size_reduce(basis, level, by, users, users, ring, nudge)
                _count_subtraction(tally, multiple, by, users)
        level -= 1
    return True


@inline
def _start(
    basis: Basis, batch: EquationBatch, channel: int, lane: int, form: Form | None, ring: RingData
) -> None:
    """The basis e₁ … e_L. The users are taken backwards, so that e₁ is the first vector."""
    users, tally = len(basis.norms), batch.tallies[channel]
    if form is None:
        gains, power = batch.h[channel, 0], 1 / snr_of(batch, channel)
        for added in range(users):
            add_user(basis, added, gains[users - 1 - added], power, ring, ring)
            power += squared(gains[users - 1 - added])
            count_flops(tally, USER_FLOPS + added * ENTRY_FLOPS)
        return
    count_flops(tally, factor_flops(form))
    for later in range(users):
        basis.norms[later], basis.mu[later, users] = lane_of(real_lanes(form.norms), later, lane), 0
        for level in range(users):
            basis.vectors[level, later] = 1.0 if level == later else 0.0
        for level in range(later):
            column = complex_lanes(form.columns[later])
            basis.mu[level, later] = lane_of(column, form.antennas + level, lane)


@inline
def _take_best(batch: EquationBatch, channel: int, vectors: IntArray, ring: RingData) -> None:
    """For one antenna, choose the least noisy vector of a basis."""
    gains, best, tally = batch.h[channel, 0], batch.coords[channel, 0], batch.tallies[channel]
    snr, least = snr_of(batch, channel), math.inf
    for index in range(len(vectors)):
        least = offer(vectors[index], best, least, gains, snr, ring)
        count_candidate(tally)
        count_flops(tally, score_flops(len(vectors)))
    batch.alpha[channel, 0, 0], batch.noise[channel, 0] = score(best, gains, snr, ring)


@inline
def _take_best_of_forms(
    batch: EquationBatch, first: int, bases: IntArray, memory: _Memory, form: Form, ring: RingData
) -> None:
    """The same for several antennas, with a basis in each lane."""
    for index in range(bases.shape[1]):
        for lane in range(len(bases)):
            source, vector = bases[lane, index], memory.vectors[lane]
            for user in range(len(source)):
                vector[user, 0], vector[user, 1] = source[user, 0], source[user, 1]
            make_canonical(vector, memory.silence, ring)
            hold_vector(form, lane, vector)
        measure(form, ring)
        for lane in range(len(bases)):
            channel, vector, noise = first + lane, memory.vectors[lane], form.noise[lane]
            best, least = batch.coords[channel, 0], batch.noise[channel, 0] if index else math.inf
            count_candidate(batch.tallies[channel])
            count_flops(batch.tallies[channel], measure_flops(form))
            wins_tie = noise <= least * (1 + TIE) and compare_coords(vector, best) > 0
            if noise * (1 + TIE) < least or wins_tie:
                for user in range(len(vector)):
                    best[user, 0], best[user, 1] = vector[user, 0], vector[user, 1]
                batch.noise[channel, 0] = noise
                read_alpha(batch.alpha[channel, 0], form, lane)


@kernel
def _search_channels(
    batch: EquationBatch,
    start: int,
    end: int,
    settings: _Settings,
    memory: _Memory,
    form: Form | None,
    stop: StopFlag,
) -> bool:
    """Solve each channel. ``form`` is None for one antenna. Says whether all finished."""
    basis, ring, users = memory.basis, settings.ring, batch.h.shape[2]
    for first in range(start, end, LANES):
        count, row = min(LANES, end - first), (first - start) % len(memory.bases)
        bases = memory.bases[row : row + count]
        if form is not None:
            load_forms(form, batch, first, count, stop)
        for lane in range(count):
            _start(basis, batch, first + lane, lane, form, ring)
            if not _reduce(basis, settings, batch.tallies[first + lane], stop):
                return False
            for index in range(users):
                vector = bases[lane, index]
                for user in range(users):
                    pair = basis.vectors[users - 1 - index, users - 1 - user]
                    vector[user, 0], vector[user, 1] = pair.real, pair.imag
            if form is None:
                _take_best(batch, first + lane, bases[lane], ring)
        if form is not None:
            _take_best_of_forms(batch, first, bases, memory, form, ring)
    return True


def search(request: Request) -> Found:
    batch, bases = _solve(request, keep_bases=request.trace)
    trace = None
    if bases is not None:
        points = mmse_alpha(batch.h, request.ring.element(bases[0]), request.snr)
        trace = Points(points, bases[0], np.full(len(points), "basis"))
    found = batch.coords[:, 0], batch.alpha[:, 0], batch.noise[:, 0]
    return Found(*found, *read_tallies(batch.tallies), trace)


def reduced_bases(channels: ChannelBatch, threads: int | None = None) -> IntArray:
    """The coords (N, L, L, 2) of each reduced basis, a vector to a row, in LLL's order."""
    check_lattice_users(channels)
    _, bases = _solve(Request(channels, threads), keep_bases=True)
    assert bases is not None
    return bases


def _solve(request: Request, keep_bases: bool) -> tuple[EquationBatch, IntArray | None]:
    count, antennas, users = request.channels.gains.shape
    if antennas > 1:
        check_lattice_users(request.channels)
    delta, limit = (
        _checked_delta(request.delta, request.ring),
        request.max_effort or _DEFAULT_EFFORT,
    )
    settings = _Settings(ring_data(request.ring), delta, NUDGE * (antennas > 1), limit)
    batch = new_equations(request.channels, 1, request.count)
    kept = np.empty((count, users, users, 2), np.int64) if keep_bases else None

    def solve(start: int, end: int, stop: StopFlag) -> None:
        mu, vectors = np.zeros((users, users + 1), complex), np.zeros((users, users), complex)
        lanes = min(LANES, end - start)
        memory = _Memory(
            Basis(mu, np.zeros(users), vectors),
            np.empty((lanes, users, users, 2), np.int64) if kept is None else kept[start:end],
            np.empty((lanes, users, 2), np.int64),
            np.zeros(users, complex),
        )
        form = new_form(users, antennas) if antennas > 1 else None
        if not _search_channels(batch, start, end, settings, memory, form, stop):
            raise CnfGeomError(
                f"clll needs more steps for one channel than the limit of {limit:,}; "
                "lower delta, or raise max_effort (--max-effort)"
            )

    work = users * max(users, antennas)

    def solve_all() -> None:
        batch.tallies[:] = 0  # an earlier start may have counted
        if count * work <= _QUICK_WORK:  # over before a thread could start
            return solve(0, count, np.zeros(1, np.uint8))
        size = max(1, min(_CHUNK_WORK // work, math.ceil(count / thread_count(request.threads))))
        for _ in run_chunks(solve, count, size, request.threads):
            pass

    run_job("clll" if antennas == 1 else "clll-form", count * work * 2e-4, solve_all)
    return batch, kept


def _checked_delta(delta: float | None, ring: Ring) -> float:
    if not ring.is_euclidean:
        raise CnfGeomError(
            f"clll needs a Euclidean ring (integer, or d = -1, -2, -3, -7, -11), and {ring} is not "
            "one; use the method optimal"
        )
    delta = DEFAULT_DELTA if delta is None else finite_number(delta, "delta")
    covering = round(ring_data(ring).covering, 12)
    if not covering < delta <= 1:
        raise CnfGeomError(
            f"delta must be above {covering:.4g} and at most 1 for {ring}, not {delta:g}"
        )
    return min(delta, _LARGEST_DELTA)


def _cost(work: Workload) -> float:
    return 5e-8 * work.users**2 * (1 + math.log10(1 + work.snr) / 2.5)


METHOD = Method(
    "clll",
    description="It takes the best vector of an LLL-reduced basis.",
    guarantee="A noise within a factor of the least that is exponential in L.",
    search=search,
    cost=_cost,
    tries_points=False,
    sweeps=True,
    several_antennas=True,
    options=("delta",),
    rings=lambda ring: ring.is_euclidean,
)
