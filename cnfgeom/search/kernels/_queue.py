"""Try representatives of α through Q*, many at a time: phase 2 of Algorithm 1, and of Liu-Ling.

A point's candidates differ only in the users that are tied there. So the other users' share of
‖a‖² and gᴴa, the sums in equation (5), is found once for the point, and for all waiting points in
one loop that the compiler vectorises.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cnfgeom.runtime._intrinsics import stop_requested
from cnfgeom.runtime._jit import inline, kernel
from cnfgeom.runtime._threads import StopFlag
from cnfgeom.search.kernels._scan import (
    SUM_FLOPS,
    Channel,
    Job,
    challenge,
    log_candidate,
    log_point,
    may_win,
)
from cnfgeom.search.kernels._scoring import element, quantise_into, squared
from cnfgeom.search.kernels._seen import Seen, emptied, is_new, new_seen
from cnfgeom.search.kernels._tally import MULTIPLY, count_flops
from cnfgeom.search.kernels._ties import (
    Ties,
    choose_next_cell,
    choose_next_combination,
    chosen_element,
    is_crowded,
    keep_last_choice,
    list_choices,
    nearest_unless_tied,
    new_ties,
)

_LENGTH = 128
# One record of arrays, so that the compiler can see that they do not overlap.
_WAITING = np.dtype(
    [(name, np.float64, _LENGTH) for name in ("x", "y", "energy", "real", "imag")]
    + [(name, np.int64, _LENGTH) for name in ("fingerprint", "kind")]
    + [("length", np.int64)],
    align=True,
)


class Queue(NamedTuple):
    """Points β = x + iy that wait to be tried, and the room to do it in."""

    waiting: NDArray[Any]  # (1,) of _WAITING
    is_tied: NDArray[np.bool_]  # (L, _LENGTH)
    ties: Ties
    seen: Seen
    one_way: bool
    stop: StopFlag


def new_queue(job: Job, slots: int = 0, one_way: bool = False) -> Queue:
    users = job.h.shape[1]
    waiting, is_tied = np.zeros(1, _WAITING), np.empty((users, _LENGTH), bool)
    return Queue(waiting, is_tied, new_ties(users), new_seen(users, slots), one_way, job.stop)


@inline
def with_nothing_seen(queue: Queue, slots: int) -> Queue:
    seen = emptied(queue.seen, slots, queue.stop)
    return Queue(queue.waiting, queue.is_tied, queue.ties, seen, queue.one_way, queue.stop)


@inline
def queue_point(channel: Channel, queue: Queue, beta: complex, kind: int) -> None:
    waiting = queue.waiting[0]
    point = waiting.length
    waiting.x[point], waiting.y[point], waiting.kind[point] = beta.real, beta.imag, kind
    waiting.length += 1
    if waiting.length == _LENGTH:
        try_queued(channel, queue)


@kernel
def try_queued(channel: Channel, queue: Queue) -> None:
    """Try every waiting point, in order, and empty the queue."""
    waiting, ties = queue.waiting[0], queue.ties
    _sum_untied_users(channel, queue)
    for point in range(0 if stop_requested(queue.stop) else waiting.length):
        beta, tied = complex(waiting.x[point], waiting.y[point]), 0
        log_point(channel.log, beta, waiting.kind[point])
        for user in range(len(channel.h)):
            ties.users[tied] = user
            tied += queue.is_tied[user, point]
        for tie in range(tied):
            list_choices(ties, tie, beta * channel.gains[ties.users[tie]], channel.ring)
            if queue.one_way:
                keep_last_choice(ties, tie)
        count_flops(channel.tally, len(channel.h) * MULTIPLY + (len(channel.h) - tied) * SUM_FLOPS)
        crowded, angle, more = is_crowded(ties, tied), 0.0, True
        while more:
            if crowded:
                angle = choose_next_cell(ties, tied, angle, channel.gains, channel.ring)
            _try_chosen(channel, queue, point, tied)
            more = angle < 2 * math.pi if crowded else choose_next_combination(ties, tied)
    waiting.length = 0


@inline
def _sum_untied_users(channel: Channel, queue: Queue) -> None:
    waiting, ring = queue.waiting[0], channel.ring
    for point in range(_LENGTH):
        waiting.energy[point] = waiting.real[point] = waiting.imag[point] = 0.0
        waiting.fingerprint[point] = 0
    for user in range(len(channel.h)):
        gain, is_tied = channel.gains[user], queue.is_tied[user]
        key_m, key_n = queue.seen.keys[user, 0], queue.seen.keys[user, 1]
        for point in range(waiting.length):
            z = complex(waiting.x[point], waiting.y[point]) * gain
            m, n, is_tied[point] = nearest_unless_tied(z, ring)
            a = element(m, n, ring)
            term = gain.conjugate() * a
            waiting.energy[point] += squared(a)
            waiting.real[point] += term.real
            waiting.imag[point] += term.imag
            waiting.fingerprint[point] += int(m) * key_m + int(n) * key_n


@inline
def _try_chosen(channel: Channel, queue: Queue, point: int, tied: int) -> None:
    """Score the point's candidate for the present choices, unless it is a repeat."""
    waiting, ties, keys = queue.waiting[0], queue.ties, queue.seen.keys
    energy, fingerprint = waiting.energy[point], waiting.fingerprint[point]
    correlation, promising = complex(waiting.real[point], waiting.imag[point]), False
    for tie in range(tied if len(queue.seen.slots) else 0):
        user, m, n = chosen_element(ties, tie)
        fingerprint += m * keys[user, 0] + n * keys[user, 1]
    if is_new(queue.seen, fingerprint):
        for tie in range(tied):
            user, m, n = chosen_element(ties, tie)
            a = element(m, n, channel.ring)
            energy += squared(a)
            correlation += channel.gains[user].conjugate() * a
        count_flops(channel.tally, tied * SUM_FLOPS)
        promising = energy > 0 and may_win(channel, energy, correlation)
    if promising or len(channel.log.beta):
        vector = channel.vector
        quantise_into(
            vector, complex(waiting.x[point], waiting.y[point]), channel.gains, channel.ring
        )
        for tie in range(tied):
            user, m, n = chosen_element(ties, tie)
            vector[user, 0], vector[user, 1] = m, n
        log_candidate(channel)
        if promising:
            challenge(channel)
