"""Matroid intersection over a prime field: independent vectors, at most one from each owner.

A network's offers are numbered in the order in which the hub prefers them. Of the largest choices,
the kernel finds the one whose last offer is earliest, then whose last but one is, and so on.

The choice sits in the L slots of a basis, and other vectors fill the free slots. A table holds each
offer in that basis. So an offer is outside the span of the choice if it is nonzero in a free slot,
and it can replace a chosen offer if it is nonzero in that one's slot.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cnfgeom.model._numbers import IntArray
from cnfgeom.runtime._intrinsics import stop_requested
from cnfgeom.runtime._jit import inline, kernel
from cnfgeom.runtime._threads import StopFlag

_NONE = -1


class ResidueField(NamedTuple):
    """The ring modulo a prime ideal. The prime is under 2³¹, so that products fit in int64."""

    prime: int
    theta: int  # the image of the ring's θ


class MatroidWorkspace(NamedTuple):
    table: IntArray  # (L + offers, L): the unit vectors, and then the offers, in the basis
    owner: IntArray  # (offers,)
    holder: IntArray  # (L,): the offer in each slot
    is_final: NDArray[np.bool_]  # (L,): the slots whose offer must stay
    slot: IntArray  # (offers,): the slot that each owner holds
    depth: IntArray  # (offers,): how many exchanges it takes to free each owner
    cause: IntArray  # (offers,): the offer that would take that owner's slot


def new_matroid_workspace(offers: int, users: int) -> MatroidWorkspace:
    owner, slot, depth, cause = np.empty((4, offers), np.int64)
    table, holder = np.empty((users + offers, users), np.int64), np.empty(users, np.int64)
    return MatroidWorkspace(table, owner, holder, np.empty(users, bool), slot, depth, cause)


@kernel
def intersect_matroids(
    coords: IntArray,
    order: IntArray,
    per_owner: int,
    field: ResidueField,
    work: MatroidWorkspace,
    chosen: IntArray,
    stop: StopFlag,
) -> None:
    """Fill ``chosen`` (N, L) with places in ``order`` (N, offers), and with −1 for a missing row.

    ``order`` indexes ``coords`` (N, offers, L, 2), where each owner has ``per_owner`` in a row.
    """
    _, offers, users, _ = coords.shape
    largest = min(users, offers // per_owner)
    for network in range(len(coords)):
        _clear(work)
        size = entered = 0
        # The first few offers nearly always suffice, so the rest enter only when those fail.
        while size < largest and entered < offers:
            for place in range(entered, min(max(2 * entered, users), offers)):
                if stop_requested(stop):
                    return
                offer = order[network, place]
                work.owner[place] = offer // per_owner
                _enter(work, place, coords[network, offer], field)
                entered += 1
            while size < largest and not stop_requested(stop) and _augment(work, entered, field):
                size += 1
        # Drop the last offer that may go. If no earlier ones can replace it, it is final.
        while size and not stop_requested(stop):
            slot = _last_open_slot(work)
            last = work.holder[slot]
            work.holder[slot] = work.slot[work.owner[last]] = _NONE
            if not _augment(work, last, field):
                work.holder[slot], work.slot[work.owner[last]] = last, slot
                work.is_final[slot] = True
                size -= 1
        for slot in range(users):
            chosen[network, slot] = work.holder[slot]


@inline
def _clear(work: MatroidWorkspace) -> None:
    for slot in range(len(work.holder)):
        work.holder[slot], work.is_final[slot] = _NONE, False
        for column in range(len(work.holder)):
            work.table[slot, column] = slot == column
    for owner in range(len(work.slot)):
        work.slot[owner] = _NONE


@inline
def _enter(work: MatroidWorkspace, place: int, vector: IntArray, field: ResidueField) -> None:
    """Write an offer in the present basis."""
    users, prime = len(vector), field.prime
    row = work.table[users + place]
    for slot in range(users):
        row[slot] = 0
    for user in range(users):
        if vector[user, 0] | vector[user, 1]:
            residue = (vector[user, 0] + vector[user, 1] % prime * field.theta) % prime
            _add_multiple(row, residue, work.table[user], prime)


@inline
def _last_open_slot(work: MatroidWorkspace) -> int:
    found, last = _NONE, _NONE
    for slot in range(len(work.holder)):
        if work.holder[slot] > last and not work.is_final[slot]:
            found, last = slot, work.holder[slot]
    return found


@kernel
def _augment(work: MatroidWorkspace, offers: int, field: ResidueField) -> bool:
    """Choose one more of the first ``offers``, by a shortest chain of exchanges, if possible."""
    users = len(work.holder)
    for place in range(offers):
        work.depth[work.owner[place]] = 0
    for slot in range(users):
        if work.holder[slot] != _NONE:
            work.depth[work.owner[work.holder[slot]]] = _NONE
    depth = deepest = 0
    while depth <= deepest:
        for place in range(offers):
            if work.depth[work.owner[place]] != depth:
                continue
            for slot in range(users):
                if not work.table[users + place, slot] or work.is_final[slot]:
                    continue
                if work.holder[slot] == _NONE:
                    _exchange(work, place, slot, offers, field.prime)
                    return True
                owner = work.owner[work.holder[slot]]
                if work.depth[owner] == _NONE:
                    deepest = work.depth[owner] = depth + 1
                    work.cause[owner] = place
        depth += 1
    return False


@inline
def _exchange(work: MatroidWorkspace, place: int, slot: int, offers: int, prime: int) -> None:
    """Follow a chain back from its end. It has no shortcut, so no pivot spoils a later one."""
    while slot != _NONE:
        _pivot(work.table, len(work.holder) + offers, len(work.holder) + place, slot, prime)
        owner = work.owner[place]
        work.holder[slot] = place
        slot, work.slot[owner] = work.slot[owner], slot
        place = work.cause[owner]


@inline
def _pivot(table: IntArray, rows: int, lead: int, slot: int, prime: int) -> None:
    """Put the vector of row ``lead`` into a slot of the basis, and rewrite the first ``rows``."""
    change, inverse = table[lead], _inverse(table[lead, slot], prime)
    change[slot] -= 1
    for column in range(len(change)):
        change[column] = (prime - change[column]) * inverse % prime
    for row in range(rows):
        if row != lead and table[row, slot]:
            _add_multiple(table[row], table[row, slot], change, prime)
    for column in range(len(change)):
        change[column] = column == slot


@inline
def _add_multiple(row: IntArray, factor: int, other: IntArray, prime: int) -> None:
    for column in range(len(row)):
        if other[column]:
            row[column] = (row[column] + factor * other[column]) % prime


@inline
def _inverse(value: int, prime: int) -> int:
    """By the extended Euclidean algorithm."""
    remainder, factor, inverse = prime, 0, 1
    while value > 1:
        quotient = remainder // value
        remainder, value = value, remainder - quotient * value
        factor, inverse = inverse, factor - quotient * inverse
    return inverse % prime
