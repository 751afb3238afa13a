"""A hash set of vectors, by which Algorithm 1 drops repeats."""

import functools
from typing import NamedTuple

import numpy as np

from cnfgeom.model._numbers import IntArray
from cnfgeom.runtime._intrinsics import stop_requested
from cnfgeom.runtime._jit import inline
from cnfgeom.runtime._threads import StopFlag

_SLOTS_AT_ONCE = 1 << 16


class Seen(NamedTuple):
    """Vectors held as 64-bit fingerprints. With no slots, nothing is a repeat."""

    keys: IntArray  # (L, 2): a fingerprint is Σ keys·coords, modulo 2⁶⁴
    slots: IntArray  # a power of two of them, 0 where free
    room: IntArray  # (1,): how many more may be taken


def new_seen(users: int, slots: int) -> Seen:
    return Seen(_keys(users), np.empty(slots, np.int64), np.zeros(1, np.int64))


@functools.lru_cache(maxsize=16)
def _keys(users: int) -> IntArray:
    return np.random.default_rng(0).integers(-(2**63), 2**63, (users, 2)) | 1


@inline
def emptied(store: Seen, slots: int, stop: StopFlag) -> Seen:
    """An empty set in the first slots of ``store``; after a stop, not fit for use."""
    for start in range(0, slots, _SLOTS_AT_ONCE):
        for slot in range(start, 0 if stop_requested(stop) else min(start + _SLOTS_AT_ONCE, slots)):
            store.slots[slot] = 0
    store.room[0] = slots * 7 // 8
    return Seen(store.keys, store.slots[:slots], store.room)


@inline
def is_new(seen: Seen, fingerprint: int) -> bool:
    """Add a vector to the set, and say whether it was missing."""
    mask = len(seen.slots) - 1
    if mask < 0:
        return True
    slot = (fingerprint >> 24) & mask
    while seen.slots[slot] != 0:
        if seen.slots[slot] == fingerprint:
            return False
        slot = (slot + 1) & mask
    # Should the set fill up, later repeats are scored again, which costs only time.
    if seen.room[0] > 0:
        seen.slots[slot] = fingerprint
        seen.room[0] -= 1
    return True
