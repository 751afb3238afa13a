"""Prepare the search of a group of channels, one to a lane: choose the head, and reduce it.

LLL reduces the lattice of some users, the *head*. The others, the *tail*, are walked one by one.
"""

import math
from typing import Any

import numpy as np

from cnfgeom.model._channels import MAX_USERS
from cnfgeom.model._numbers import IntArray
from cnfgeom.runtime._intrinsics import variable
from cnfgeom.runtime._jit import inline
from cnfgeom.runtime._lane_arrays import COMPLEX_LANES, complex_lanes, lane_of, real_lanes, set_lane
from cnfgeom.runtime._lanes import LANES, Lanes, anywhere, spread, total, where
from cnfgeom.runtime._threads import StopFlag
from cnfgeom.search.kernels._scoring import RingData, squared
from cnfgeom.search.kernels._tally import ADD, MULTIPLY, SQUARE, count_flops
from cnfgeom.search.lattice._group import (
    WIDEN,
    Group,
    basis_of,
    first_users,
    lll_reduce,
    rounding_matters,
    size_reduce_level,
)
from cnfgeom.search.lattice._reduction import (
    ENTRY_FLOPS,
    USER_FLOPS,
    add_user,
    quantised,
    user_level,
)

# A vector that beats or ties with every single user involves one of the three strongest.
_LEAST_HEAD = 3
MAX_HEAD = 48
MAX_RANK = 2 * MAX_HEAD

# Reducing one more user costs about as much as walking the tail from this many vectors.
_FEW_LEAVES = 7.0
# With this many leaves × levels, the noises of the basis vectors are worth finding for the radius.
_MANY_NODES = 20.0

# A `Group` with a head and a tail. It is one record, so that kernels pass one pointer.
# Only the part that a search uses is ever touched.
GROUP = np.dtype(
    [
        ("mu", float, (MAX_RANK, (MAX_RANK + 1) * COMPLEX_LANES)),
        ("vectors", float, (MAX_RANK, (MAX_HEAD + 1) * COMPLEX_LANES)),
        ("points", float, (MAX_RANK, (MAX_HEAD + 1) * COMPLEX_LANES)),
        # By place in the search's order, or by level. A leaf looks one past the last.
        ("order", float, MAX_USERS * LANES),
        ("gains", float, (MAX_USERS + 1) * COMPLEX_LANES),
        ("weights", float, MAX_USERS * COMPLEX_LANES),  # see `user_level`
        ("norms", float, (MAX_USERS + MAX_HEAD + 1) * LANES),
        ("radius", float, LANES),
        ("snr", float, LANES),
        ("places", float, LANES),
        ("head", np.int64),
        ("rank", np.int64),
        ("depth", np.int64),
        ("exact", np.bool_),  # whether ``vectors`` is kept
    ]
)


@inline
def _expected_leaves(norms: Lanes, rank: int, radius: Lanes, scalars: RingData) -> float:
    """How many vectors of the head lie within the radius: the mean over lanes.

    That is the volume of the ball over that of a cell of the lattice, or of a denser sublattice.
    """
    count, most = spread(1.0), spread(0.0)
    for size in range(1, rank + 1):
        ratio = radius / norms[rank - size]
        if scalars.rank == 2:
            count *= ratio * (math.pi / (size * scalars.theta_y))
        else:
            count *= np.sqrt(ratio * (2 * math.pi / (size + 0.5)))
        most = where(most < count, count, most)
    return total(most) / (LANES * scalars.units)


@inline
def _round_tail(
    group: Group, head: int, users: int, rank: int, power: Lanes, ring: RingData, tally: IntArray
) -> None:
    """Complete the head's shortest vector by rounding, and shrink the radius to its noise.

    The place of the user that it fits worst is left in ``group.places``.
    """
    gains, radius = complex_lanes(group.gains), real_lanes(group.radius)[0]
    alpha, noise = complex_lanes(group.mu)[rank - 1, rank], real_lanes(group.norms)[rank - 1]
    worst, largest = spread(head), spread(0.0)
    for place in range(head, users):
        if not anywhere(noise <= radius):
            break
        centre = alpha * gains[place]
        error = quantised(centre, ring)[2] - centre
        norm, weight = user_level(gains[place], power)
        step = norm * squared(error)
        larger = (largest < step) * (noise <= radius)
        worst, largest = where(larger, place, worst), where(larger, step, largest)
        noise, alpha, power = noise + step, alpha + weight * error, power + squared(gains[place])
        count_flops(tally, USER_FLOPS + 2 * (MULTIPLY + ADD) + SQUARE + 2)
    real_lanes(group.radius)[0] = where(noise * WIDEN < radius, noise * WIDEN, radius)
    real_lanes(group.places)[0] = worst


@inline
def _bring_forward(group: Group, head: int) -> None:
    """In each lane, make the user at ``group.places`` the next to join the head."""
    order, gains = real_lanes(group.order), complex_lanes(group.gains)
    for lane in range(LANES):
        place = int(group.places[lane])
        user, gain = lane_of(order, place, lane), lane_of(gains, place, lane)
        set_lane(order, place, lane, lane_of(order, head, lane))
        set_lane(gains, place, lane, lane_of(gains, head, lane))
        set_lane(order, head, lane, user)
        set_lane(gains, head, lane, gain)


@inline
def reduce_head(
    group: Group, users: int, ring: RingData, scalars: RingData, tally: IntArray, stop: StopFlag
) -> None:
    """Grow the head until few of its vectors lie within the radius, and describe every level.

    The lattice's volume gives the size at once for most channels. A degenerate channel shows a
    very short vector after reduction, so the user that suits this vector worst joins next.
    """
    gains, norms = complex_lanes(group.gains), real_lanes(group.norms)
    basis = basis_of(group)
    group.exact = rounding_matters(group, users)
    head: Any = variable(0)  # a literal would have its callees compiled twice
    power, radius = 1 / real_lanes(group.snr)[0], real_lanes(group.radius)
    most, split = min(users, MAX_HEAD), ring.rank - scalars.rank
    while head < most and (
        head < _LEAST_HEAD
        or _expected_leaves(norms, head << split, radius[0], scalars) > _FEW_LEAVES
    ):
        norm = user_level(gains[head], power)[0]
        norms[head << split] = norm * ring.theta_y**2
        norms[(head << split) + split] = norm
        power += squared(gains[head])
        head += 1
    first_users(group, head, ring, scalars)
    count_flops(tally, head * (2 * USER_FLOPS + (head + 1 << split) * ENTRY_FLOPS // 2))
    while True:
        rank, kept = head << split, head * group.exact
        lll_reduce(group, None, head, rank, kept, group.exact, ring, scalars, tally, stop)
        _round_tail(group, head, users, rank, power, ring, tally)
        leaves = _expected_leaves(norms, rank, radius[0], scalars)
        if head == most or leaves <= _FEW_LEAVES:
            break
        _bring_forward(group, head)
        add_user(basis, head, gains[head], power, ring, scalars)
        count_flops(tally, USER_FLOPS + rank * ENTRY_FLOPS)
        power += squared(gains[head])
        head += 1
    if head == users and leaves * rank > _MANY_NODES:  # the first vector is often not the shortest
        for level in range(rank - 1):
            noise = size_reduce_level(basis, level, rank, kept, 0.25, scalars, tally) * WIDEN
            radius[0] = where(noise < radius[0], noise, radius[0])
    group.head, group.rank, group.depth = head, rank, rank + users - head
    weights = complex_lanes(group.weights)
    for place in range(head, users):
        norms[rank + place - head], weights[place] = user_level(gains[place], power)
        power += squared(gains[place])
    count_flops(tally, (users - head) * USER_FLOPS)
