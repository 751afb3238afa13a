"""The vectors that a search has met, in order of noise, and the greedy choice of the best k."""

import math
from typing import NamedTuple

import numpy as np

from cnfgeom.model._numbers import ComplexArray, FloatArray, IntArray
from cnfgeom.runtime._intrinsics import stop_requested, variable
from cnfgeom.runtime._jit import inline, kernel
from cnfgeom.runtime._lanes import LANES, short_loops
from cnfgeom.runtime._threads import StopFlag
from cnfgeom.search.kernels._scoring import TIE, RingData, element, make_canonical, score
from cnfgeom.search.lattice._forms import Form, hold_vector, measure
from cnfgeom.search.lattice._group import MOST_DRIFT, WIDEN
from cnfgeom.search.lattice._solver import UNSURE
from cnfgeom.search.lattice._span import (
    Span,
    are_proportional,
    clear_span,
    extend_span,
    is_outside,
    new_span,
)

_SPARE_SLOTS = 64
_CANCELLED = 1e-14


class Wanted(NamedTuple):
    """Which equations are asked for, as in `best_equations`."""

    k: int
    independent: bool
    single_users: bool


class Shortlists(NamedTuple):
    """A list for each lane. A vector keeps its slot, and ``order`` sorts the slots."""

    sizes: IntArray  # (lanes,)
    order: IntArray  # (lanes, slots): those in use, by rising noise; then the free ones
    coords: IntArray  # (lanes, slots, L, 2)
    estimate: FloatArray  # (lanes, slots): the noise as the tree has it
    noise: FloatArray  # (lanes, slots): the accurate noise, or 0 until it is needed
    alpha: ComplexArray  # (lanes, slots): for one antenna, and otherwise 0
    tested: IntArray  # (slots,): against how many kept vectors; −1 if it proved not to be new
    silence: ComplexArray  # (L,): the channel 0
    span: Span


def new_shortlists(users: int, k: int, ring: RingData) -> Shortlists:
    shape = (LANES, 2 * k + _SPARE_SLOTS)
    return Shortlists(
        np.zeros(LANES, np.int64),
        np.tile(np.arange(shape[1], dtype=np.int64), (LANES, 1)),
        np.zeros((*shape, users, 2), np.int64),
        np.zeros(shape),
        np.zeros(shape),
        np.zeros(shape, np.complex128),
        np.zeros(shape[1], np.int64),
        np.zeros(users, np.complex128),
        new_span(users, ring),
    )


@inline
def free_slot(lists: Shortlists, lane: int) -> int:
    """Where to write the next vector, before `enlist`."""
    return lists.order[lane, lists.sizes[lane]]


@inline
def enlist(lists: Shortlists, lane: int, estimate: float) -> bool:
    """Put the vector in `free_slot` in its place, and say whether the list is now full."""
    order, place = lists.order[lane], lists.sizes[lane]
    slot = order[place]
    lists.estimate[lane, slot], lists.noise[lane, slot] = estimate, 0.0
    while place > 0 and lists.estimate[lane, order[place - 1]] > estimate:
        order[place] = order[place - 1]
        place -= 1
    order[place] = slot
    lists.sizes[lane] += 1
    return lists.sizes[lane] == len(order)


@inline
def lone_best(lists: Shortlists, lane: int) -> float:
    """The noise of a list's first vector if it has no rival, or else 0. This spares `keep_best`."""
    order, estimate, size = lists.order[lane], lists.estimate[lane], lists.sizes[lane]
    is_alone = size == 1 or (size > 1 and estimate[order[1]] > estimate[order[0]] * WIDEN)
    return estimate[order[0]] if is_alone else 0.0


@inline
def _is_orthogonal(vector: IntArray, h: ComplexArray, ring: RingData) -> bool:
    """Whether hᴴa is 0 but for rounding, which must not decide the canonical form."""
    total, size = 0j, 0.0
    for user in range(len(h)):
        term = h[user].conjugate() * element(vector[user, 0], vector[user, 1], ring)
        total, size = total + term, size + abs(term.real) + abs(term.imag)
    return abs(total.real) + abs(total.imag) <= _CANCELLED * size


@inline
def agrees(estimate: float, noise: float) -> bool:
    """Whether the tree's value of a noise is close enough to the accurate one to be trusted."""
    return abs(estimate - noise) <= MOST_DRIFT * noise


@inline
def score_slot(
    lists: Shortlists,
    lane: int,
    slot: int,
    h: ComplexArray,
    snr: float,
    form: Form | None,
    ring: RingData,
) -> bool:
    """Make a vector canonical and score it, unless that is done. Say whether the tree `agrees`.

    ``h`` and ``snr`` serve for one antenna, where ``form`` is None.
    """
    vector = lists.coords[lane, slot]
    if lists.noise[lane, slot]:
        return True
    if form is None:
        # The noise of a vector orthogonal to h is ‖a‖².
        orthogonal = lists.estimate[lane, slot] * WIDEN > 1 and _is_orthogonal(vector, h, ring)
        make_canonical(vector, lists.silence if orthogonal else h, ring)
        alpha, noise = score(vector, h, snr, ring)
        lists.alpha[lane, slot] = 0j if orthogonal else alpha
    else:
        make_canonical(vector, lists.silence, ring)
        hold_vector(form, lane, vector)
        measure(form, ring)
        noise = form.noise[lane]
    lists.noise[lane, slot] = noise
    return agrees(lists.estimate[lane, slot], noise)


@inline
def _beats(lists: Shortlists, lane: int, slot: int, best: int, least: float) -> bool:
    """Whether a vector comes before the best so far, where ``least`` is the least noise so far.

    Of tied vectors, the first in lexicographic order wins. Those with α = 0 come after the others,
    and in the opposite order.
    """
    noise = lists.noise[lane, slot]
    if noise > least * (1 + TIE):
        return False
    if lists.noise[lane, best] > noise * (1 + TIE):
        return True
    orthogonal = lists.alpha[lane, slot] == 0
    if orthogonal != (lists.alpha[lane, best] == 0):
        return not orthogonal
    order = compare_coords(lists.coords[lane, slot], lists.coords[lane, best])
    return order > 0 if orthogonal else order < 0


@inline
def compare_coords(a: IntArray, b: IntArray) -> int:
    """A number with the sign of a − b in lexicographic order."""
    for user in range(len(a)):
        for axis in range(2):
            if a[user, axis] != b[user, axis]:
                return a[user, axis] - b[user, axis]
    return 0


@inline
def _is_new(
    lists: Shortlists, lane: int, slot: int, kept: int, wanted: Wanted, ring: RingData
) -> bool:
    """Whether a vector adds an equation to the first ``kept`` of the list."""
    coords, order, new = lists.coords[lane], lists.order[lane], True
    if lists.tested[slot] < 0:
        return False
    if wanted.independent:
        new = wanted.k == 1 or is_outside(lists.span, coords[slot])
    else:
        for place in range(lists.tested[slot], kept):
            new = new and not are_proportional(coords[order[place]], coords[slot], ring)
    lists.tested[slot] = kept if new else -1
    return new


@kernel
def keep_best(
    lists: Shortlists,
    lane: int,
    wanted: Wanted,
    h: ComplexArray,
    snr: float,
    form: Form | None,
    ring: RingData,
    stop: StopFlag,
) -> float:
    """Cut a list down to its best equations. Return the noise of the k-th, infinity or `UNSURE`.

    The greedy choice is the best one, because both kinds of set are the independent sets of a
    matroid. For the same reason, a vector that is dropped here is not needed in a longer list.
    """
    short_loops()
    order, estimate, noise = lists.order[lane], lists.estimate[lane], lists.noise[lane]
    size, kept, front = lists.sizes[lane], variable(0), 0
    if wanted.independent and wanted.k > 1:
        clear_span(lists.span)
    for place in range(size):
        lists.tested[order[place]] = 0
    while kept < wanted.k and front < size and not stop_requested(stop):
        # The rivals for the next place are those that rounding cannot tell from the first.
        best, least, limit, place = -1, math.inf, math.inf, front
        while place < size and estimate[order[place]] <= limit:
            slot = order[place]
            place += 1
            if (
                least < math.inf
                and noise[slot]
                and not _beats(lists, lane, slot, order[best], least)
            ):
                continue
            if not _is_new(lists, lane, slot, kept, wanted, ring):
                front += best < 0
            elif best < 0:
                best, limit = place - 1, estimate[slot] * WIDEN
            else:
                for rival in (order[best], slot):
                    if not score_slot(lists, lane, rival, h, snr, form, ring):
                        return UNSURE
                    least = min(least, noise[rival])
                if _beats(lists, lane, slot, order[best], least):
                    best = place - 1
        if best < 0:
            break
        slot = order[best]
        if wanted.independent and kept + 1 < wanted.k:
            if place > best + 1:  # others have been tested since
                is_outside(lists.span, lists.coords[lane, slot])
            extend_span(lists.span)
        for place in range(best, front, -1):
            order[place] = order[place - 1]
        order[front] = order[kept]
        order[kept] = slot
        kept, front = kept + 1, front + 1
    lists.sizes[lane] = kept
    return estimate[order[kept - 1]] if kept == wanted.k else math.inf
