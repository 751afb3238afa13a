"""Depth-first enumeration of every vector whose noise is within a shrinking radius.

The first ``rank`` levels are those of a reduced basis of the *head*, the first users in the
search's order. Each later level is one more user, centred on αh for the running MMSE estimate α.
"""

import math
from typing import NamedTuple

import numpy as np

from cnfgeom.model._numbers import ComplexArray, FloatArray, IntArray
from cnfgeom.runtime._intrinsics import stop_requested
from cnfgeom.runtime._jit import inline, kernel
from cnfgeom.runtime._threads import StopFlag
from cnfgeom.search._reduction import ALPHA, Basis, add_complex, add_coords
from cnfgeom.search._rows import new_rows
from cnfgeom.search._scoring import RingData, element, offer, squared
from cnfgeom.search._tally import ADD, MULTIPLY, SCALE, SQUARE, count_candidate, count_flops

WIDEN = 1.001

_LEVEL = np.dtype(
    [(name, np.complex128) for name in ("gain", "pull", "centre", "alpha")]
    + [(name, np.float64) for name in ("weight", "above", "row", "x", "m", "n", "dm", "dn")]
)


class Walk(NamedTuple):
    levels: np.ndarray
    sums: ComplexArray  # [level] is Σ x_i·mu[i] over the levels up to it
    order: IntArray
    vector: IntArray


def new_walk(users: int, rank: int) -> Walk:
    return Walk(
        np.zeros(users + rank + 2, _LEVEL),
        new_rows(rank + 2, rank + 2),
        np.zeros(users, np.int64),
        np.zeros((users, 2), np.int64),
    )


@inline
def _zigzag(step: float) -> float:
    return -step - math.copysign(1.0, step)


@inline
def _assemble(basis, walk, top, rank, head, depth, scalars):
    levels, sums, order, vector = walk
    coords = sums[-1]
    add_complex(coords, sums[0], sums[0], 0j, head)
    for level in range(top, rank + 1):
        add_coords(coords, basis.vectors[level], levels[level].m, levels[level].n, head, scalars)
    for place in range(head):
        vector[order[place], 0], vector[order[place], 1] = coords[place].real, coords[place].imag
    for level in range(rank + 1, depth + 1):
        user = order[level - rank - 1 + head]
        vector[user, 0], vector[user, 1] = levels[level].m, levels[level].n


@kernel
def enumerate_vectors(
    basis, walk, rank, head, depth, radius, best, least, h, snr, ring, scalars, budget, tally, stop
):
    mu = basis.mu
    levels, sums = walk.levels, walk.sums
    theta_x, theta_y = ring.theta_x, ring.theta_y
    per_row = 1 / theta_y
    flat = 0 if scalars.rank == 2 else rank if ring.rank == 2 else depth
    for top in range(rank, 0, -1):
        first = levels[top]
        n0 = 0.0
        while first.weight * (n0 * theta_y) ** 2 <= radius and (n0 == 0 or top > flat):
            m0 = (
                1.0
                if n0 == 0
                else (
                    n0 * scalars.turn_m + 1
                    if scalars.turn_n
                    else np.ceil(
                        -n0 * theta_x - math.sqrt(radius / first.weight - (n0 * theta_y) ** 2)
                    )
                )
            )
            while True:
                x = element(m0, n0, ring)
                noise = first.weight * squared(x)
                if noise > radius:
                    if x.real >= 0:
                        break
                    m0 += 1
                    continue
                first.m, first.n = m0, n0
                m0 += 1
                level = top
                base = 0
                # one subtree
                while True:
                    budget -= 1
                    if budget < 0 or stop_requested(stop):
                        return radius, budget
                    here = levels[level]
                    if level == depth:
                        _assemble(basis, walk, top, rank, head, depth, scalars)
                        least = offer(walk.vector, best, least, h, snr, ring)
                        radius = min(radius, least * WIDEN)
                        count_candidate(tally)
                        fresh = False
                    else:
                        x = element(here.m, here.n, ring)
                        below = levels[level + 1]
                        if level <= rank:
                            add_complex(
                                sums[level],
                                sums[0 if level == top else level - 1],
                                mu[level],
                                x,
                                rank + 1,
                            )
                            alpha = sums[level, ALPHA]
                        else:
                            alpha = here.alpha + here.pull * (x - here.centre)
                        centre = -sums[level, level + 1] if level < rank else alpha * below.gain
                        level += 1
                        here = below
                        here.alpha, here.centre, here.above = alpha, centre, noise
                        y = centre.imag * per_row
                        here.n = np.rint(y)
                        here.dn = math.copysign(1.0, y - here.n)
                        fresh = True
                    while level > top:
                        here = levels[level]
                        if not fresh:
                            here.m += here.dm
                            here.dm = _zigzag(here.dm)
                            noise = here.row + here.weight * (here.m - here.x) ** 2
                            if noise <= radius:
                                break
                            if level <= flat:
                                level -= 1
                                continue
                            here.n += here.dn
                            here.dn = _zigzag(here.dn)
                        fresh = False
                        here.row = (
                            here.above + here.weight * (here.n * theta_y - here.centre.imag) ** 2
                        )
                        if here.row > radius:
                            level -= 1
                            continue
                        here.x = here.centre.real - here.n * theta_x
                        here.m = np.rint(here.x)
                        here.dm = math.copysign(1.0, here.x - here.m)
                        noise = here.row + here.weight * (here.m - here.x) ** 2
                        if noise <= radius:
                            break
                    if level == top:
                        break
            n0 += 1
    return radius, budget
