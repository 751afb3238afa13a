"""Phase 2 of Algorithm 1, and of Liu-Ling: try the candidates Q*(αh) of each representative α.

The representatives come a block at a time. Their candidates are listed (see `_junctions`),
Algorithm 1 discards the repeated ones, and each of the rest is scored in a few flops. Only one
that may be the best is built and scored in full.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cnfgeom.model._numbers import IntArray
from cnfgeom.runtime._intrinsics import prefetch, stop_requested, unsigned, variable
from cnfgeom.runtime._jit import inline, inner_kernel
from cnfgeom.runtime._lanes import short_loops
from cnfgeom.runtime._threads import StopFlag
from cnfgeom.search.kernels._block import BLOCK_LENGTH, Block
from cnfgeom.search.kernels._channel import (
    NOISE_FLOPS,
    SUM_FLOPS,
    Channel,
    Job,
    count_candidates,
)
from cnfgeom.search.kernels._junctions import (
    Junctions,
    find_steps,
    forget_junctions,
    new_block,
    new_junctions,
    score_first_candidates,
    walk_candidates,
)
from cnfgeom.search.kernels._scoring import TIE, squared
from cnfgeom.search.kernels._tally import MULTIPLY, count_flops
from cnfgeom.search.kernels._ties import most_candidates, tie_tolerance

# A set of seen vectors up to this size stays in the processor's cache. A larger one is cleared in
# parts of this size, so that Ctrl-C need not wait.
_CACHED_SLOTS = 1 << 16
_AHEAD = 32  # how many candidates ahead the set is fetched from memory
_CANDIDATE = np.dtype([("fingerprint", np.int64), ("source", np.int64)])  # 256·step + point
_SET_SIZE = np.dtype([("slots", np.int64), ("room", np.int64)])


class Phase2(NamedTuple):
    """A block of representatives, and the room to try them in."""

    block: NDArray[Any]  # (1,)
    junctions: Junctions
    candidates: NDArray[Any]
    seen: IntArray  # the fingerprints of the vectors so far, as a hash set; 0 is a free slot
    seen_size: NDArray[Any]  # (1,): the slots in use, and how many more vectors they may take
    stop: StopFlag


def new_phase_2(job: Job, slots: int = 0, one_way: bool = False) -> Phase2:
    """With no ``slots`` for the vectors that were seen, repeats are scored again."""
    users = job.h.shape[1]
    return Phase2(
        block=new_block(),
        junctions=new_junctions(users, one_way),
        candidates=np.empty(BLOCK_LENGTH * most_candidates(users) + _AHEAD, _CANDIDATE),
        seen=np.empty(slots, np.int64),
        seen_size=np.zeros(1, _SET_SIZE),
        stop=job.stop,
    )


@inline
def begin_channel(work: Phase2, slots: int, room: int) -> None:
    """Forget the last channel. The set of seen vectors gets 0 slots, or a power of two."""
    forget_junctions(work.junctions)
    work.block[0].is_degenerate = False
    work.seen_size[0].slots, work.seen_size[0].room = slots, room
    for start in range(0, slots, _CACHED_SLOTS):
        if not stop_requested(work.stop):
            for slot in range(min(_CACHED_SLOTS, slots)):
                work.seen[unsigned(start + slot)] = 0


@inner_kernel
def try_block(channel: Channel, work: Phase2, point_set: int) -> bool:
    """Try the block's representatives in order, and empty it. False means to stop."""
    block = work.block[0]
    length, block.length = block.length, 0
    if not length or stop_requested(work.stop):
        return False
    steps, drops_repeats = work.junctions.steps, work.seen_size[0].slots > 0
    by_labels = score_first_candidates(channel, block, length, work.junctions.keys, drops_repeats)
    share, tie_slack = _trusted_share(channel), 2 * tie_tolerance(channel.ring)
    first, unlike, tied_users = block.junction[0], drops_repeats + len(channel.log.beta), 0
    for point in range(length):
        # A point's candidates are all equally near to it, so they share this bound on σ²_eff.
        tied = np.int32(block.tied[point])  # AVX2 cannot turn int64 into floats
        block.bound[point] = share * block.effective_noise[point] - tie_slack * tied
        unlike |= block.junction[point] ^ first
        tied_users += block.tied[point]

    # Most of Liu-Ling's blocks have one junction throughout, and no candidate that may win.
    find_steps(channel, work.junctions, block, length if unlike else 1, point_set, by_labels)
    if not unlike and _all_lose(channel, block, length, steps):
        candidates = length * (block.end[0] - block.start[0])
        tied_terms = candidates * block.tied[0]
    else:
        for point in range(0 if unlike else length):
            block.start[point], block.end[point] = block.start[0], block.end[0]
        candidates, tied_terms = _list_candidates(block, length, steps, work.candidates), 0
        if drops_repeats:
            candidates = _drop_repeats(work.candidates, candidates, work.seen, work.seen_size[0])
        least = channel.least[0]
        for place in range(candidates):
            source = work.candidates[place].source
            point, step = source & 255, unsigned(source >> 8)
            tied_terms += block.tied[point]
            if _may_win(block, point, steps[step].slope, channel.shrink, least):
                walk_candidates(channel, work.junctions, block, variable(point), variable(step))
                least = channel.least[0]

    # The candidates of one point share the terms of equation (5) for the users that are not tied.
    terms = length * len(channel.h)
    count_flops(channel.tally, terms * MULTIPLY + (terms - tied_users + tied_terms) * SUM_FLOPS)
    count_candidates(channel, candidates, NOISE_FLOPS)
    return True


@inline
def _trusted_share(channel: Channel) -> float:
    """The share of σ²_eff that is sure to be there, whatever rounding did.

    Rounding moves r by some ε·|β|·‖g‖, where |β|² ≤ σ²_eff·received; and each sum has L terms.
    Both errors are thus a share of σ²_eff, which this covers ten times over. It also lets through
    a candidate that only ties with the best.
    """
    return 1 - 2 * TIE - 1e-14 * (len(channel.h) + math.sqrt(channel.received / channel.shrink))


@inline
def _may_win(block: Block, point: int, step: complex, shrink: float, least: float) -> bool:
    """Score a candidate by equation (5), in the form that `_block` explains."""
    slope = complex(block.slope_x[point], block.slope_y[point]) + step
    return not block.bound[point] - shrink * squared(slope) > least


@inline
def _all_lose(channel: Channel, block: Block, length: int, steps: NDArray[Any]) -> bool:
    """Score the candidates of points that have one junction, with vector instructions."""
    least, hopes = channel.least[0], 0
    for place in range(block.start[0], block.end[0]):
        step = steps[place].slope
        for point in range(length):
            hopes += _may_win(block, point, step, channel.shrink, least)
    return hopes == 0


@inline
def _list_candidates(
    block: Block, length: int, steps: NDArray[Any], candidates: NDArray[Any]
) -> int:
    """List the block's candidates, and say how many they are."""
    count = 0
    for point in range(length):
        first, start, end = block.fingerprint[point], block.start[point], block.end[point]
        while start < end:
            # Four at a time, which is all that most points have. Any extra ones are overwritten.
            for k in range(4):
                candidate, step = candidates[unsigned(count + k)], unsigned(start + k)
                candidate.fingerprint = first + steps[step].fingerprint
                candidate.source = 256 * (start + k) + point
            count, start = count + min(end - start, 4), start + 4
    return count


@inner_kernel
def _drop_repeats(candidates: NDArray[Any], count: int, seen: IntArray, size: Any) -> int:
    """Keep the candidates that are not in the set, add them to it, and say how many they are."""
    short_loops()
    mask, room, kept = size.slots - 1, size.room, 0
    for place in range(count):
        prefetch(seen, _slot(candidates[unsigned(place + _AHEAD)].fingerprint, mask))
        fingerprint, source = candidates[place].fingerprint, candidates[place].source
        slot = _slot(fingerprint, mask)
        # One test for "free" and for "this very vector" leaves a branch that is easy to predict.
        while min(unsigned(seen[unsigned(slot)]), unsigned(seen[unsigned(slot)] ^ fingerprint)):
            slot = (slot + 1) & mask
        is_new = seen[unsigned(slot)] == 0
        # Should the set fill up, later repeats are scored again, which costs only time.
        if kept < room:
            seen[unsigned(slot)] = fingerprint
        # Write it in any case, and keep it if it is new. A branch would be mispredicted.
        candidates[unsigned(kept)].source = source
        kept += is_new
    size.room = room - kept
    return kept


@inline
def _slot(fingerprint: int, mask: int) -> int:
    return (fingerprint >> 24) & mask
