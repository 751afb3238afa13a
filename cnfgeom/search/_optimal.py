"""``optimal``: the shortest vector of the lattice whose squared length is the noise."""

import functools
import math
import threading

import numpy as np

from cnfgeom._errors import CnfGeomError
from cnfgeom.model._rings import get_ring
from cnfgeom.runtime._intrinsics import stop_requested
from cnfgeom.runtime._jit import inline, kernel
from cnfgeom.runtime._threads import run_chunks
from cnfgeom.search._enumeration import WIDEN, enumerate_vectors, new_walk
from cnfgeom.search._reduction import ALPHA, add_user, new_basis, reduce
from cnfgeom.search._request import Found, Points, Request
from cnfgeom.search._scoring import (
    element,
    nearest,
    ring_data,
    score,
    squared,
    strongest_user_alone,
)
from cnfgeom.search._tally import new_tallies, read_tallies

_MAX_HEAD = 64
_LEAVES = 10.0
_DELTA = 0.9


@inline
def _sort_users(order, powers, h):
    active = 0
    for user in range(len(h)):
        powers[user] = squared(h[user])
        active += powers[user] > 0
    for user in range(len(h)):
        place = 0
        for other in range(len(h)):
            place += (powers[other] > powers[user]) | (
                (powers[other] == powers[user]) & (other < user)
            )
        order[place] = user
    return active


@inline
def _expected_leaves(norms, rank, radius, scalars):
    count, most = 1.0, 0.0
    for size in range(1, rank + 1):
        ratio = radius / norms[rank + 1 - size]
        if scalars.rank == 2:
            count *= math.pi * ratio / (size * scalars.theta_y)
        else:
            count *= math.sqrt(2 * math.pi * ratio / (size + 0.5))
        most = max(most, count)
    return most / scalars.units


@inline
def _complete(alpha, noise, power, order, head, active, h, radius, ring):
    worst, largest = head, 0.0
    for place in range(head, active):
        gain = h[order[place]]
        m, n = nearest(alpha * gain, ring)
        error = element(m, n, ring) - alpha * gain
        inverse = 1 / (power + squared(gain))
        step = squared(error) * power * inverse
        if step > largest:
            worst, largest = place, step
        noise += step
        if noise > radius:
            break
        alpha += error * gain.conjugate() * inverse
        power += squared(gain)
    return noise, worst


@kernel
def _search_channels(
    channels,
    snr,
    ring,
    scalars,
    coords,
    alphas,
    noises,
    tallies,
    start,
    end,
    budget,
    basis,
    walk,
    powers,
    stop,
):
    levels, order = walk.levels, walk.order
    split = scalars.rank < ring.rank
    for channel in range(start, end):
        h, best, tally = channels[channel], coords[channel], tallies[channel]
        least = strongest_user_alone(best, h, snr, ring)
        radius = least * WIDEN
        active = _sort_users(order, powers, h)
        head, rank, power = 0, 0, 1 / snr
        while head < min(active, _MAX_HEAD):
            gain = h[order[head]]
            rank = add_user(basis, head, gain, power, split, ring)
            head += 1
            power += squared(gain)
            reduce(basis, rank, head, _DELTA, scalars, 1 << 40, tally, stop)
            if head < min(active, 3):
                continue
            noise, worst = _complete(
                basis.mu[rank, ALPHA],
                basis.norms[rank],
                power,
                order,
                head,
                active,
                h,
                radius,
                ring,
            )
            radius = min(radius, noise * WIDEN)
            if head == active or _expected_leaves(basis.norms, rank, radius, scalars) < _LEAVES:
                break
            order[head], order[worst] = order[worst], order[head]
        for level in range(1, rank + 1):
            levels[level].weight = basis.norms[level]
        for place in range(head, active):
            here = levels[rank + 1 + place - head]
            here.gain = h[order[place]]
            inverse = 1 / (power + squared(here.gain))
            here.weight, here.pull = power * inverse, here.gain.conjugate() * inverse
            power += squared(here.gain)
        for place in range(active, len(h)):
            walk.vector[order[place], 0] = walk.vector[order[place], 1] = 0
        radius, left = enumerate_vectors(
            basis,
            walk,
            rank,
            head,
            rank + active - head,
            radius,
            best,
            least,
            h,
            snr,
            ring,
            scalars,
            budget,
            tally,
            stop,
        )
        if left < 0 or stop_requested(stop):
            return channel
        alphas[channel], noises[channel] = score(best, h, snr, ring)
    return end


def search(request: Request) -> Found:
    count, users = request.h.shape
    ring = ring_data(request.ring)
    scalars = ring if request.ring.is_euclidean else ring_data(get_ring("integer"))
    coords, alpha, noise = (
        np.empty((count, users, 2), np.int64),
        np.empty(count, complex),
        np.empty(count),
    )
    tallies = new_tallies(request)
    head = min(users, _MAX_HEAD)

    def work(start, end, stop):
        done = _search_channels(
            request.h,
            request.snr,
            ring,
            scalars,
            coords,
            alpha,
            noise,
            tallies,
            start,
            end,
            request.max_effort or 10**9,
            new_basis(head, 2 * head),
            new_walk(users, 2 * head),
            np.zeros(users),
            stop,
        )
        if done < end:
            raise CnfGeomError("the optimal search is over its effort limit; raise max_effort")

    for _ in run_chunks(work, count, 4096, request.threads):
        pass
    trace = Points(alpha, coords, np.array(["optimum"])) if request.trace else None
    return Found(coords, alpha, noise, *read_tallies(tallies), trace)
