"""Prepare the search of a group of channels, one to a lane: choose the head, and reduce it.

LLL reduces the lattice of some users, the *head*. The others, the *tail*, are walked one by one.
"""

import math
from typing import Any

import numpy as np
from numba import int64

from cnfgeom.model._channels import MAX_USERS
from cnfgeom.model._numbers import ComplexArray, FloatArray, IntArray
from cnfgeom.runtime._jit import inline
from cnfgeom.runtime._lane_arrays import COMPLEX_LANES, complex_lanes, lane_of, real_lanes, set_lane
from cnfgeom.runtime._lanes import LANES, Lanes, anywhere, spread, total, where
from cnfgeom.search.kernels._scoring import RingData, squared
from cnfgeom.search.kernels._tally import ADD, MULTIPLY, SQUARE, count_flops
from cnfgeom.search.lattice._reduction import (
    ENTRY_FLOPS,
    LOVASZ_FLOPS,
    SWAP_FLOPS,
    USER_FLOPS,
    add_user,
    lovasz_step,
    orthogonalise,
    quantised,
    size_reduce,
    user_level,
)

# The radius is this much wider than the least noise known, to cover ties and rounding.
WIDEN = 1.001
# A vector that beats or ties with every single user involves one of the three strongest.
_LEAST_HEAD = 3
MAX_HEAD = 48
MAX_RANK = 2 * MAX_HEAD

# Reducing one more user costs about as much as walking the tail from this many vectors.
_FEW_LEAVES = 7.0
_DELTA = 0.99
# Size reduction beyond the next level only keeps rounding small, so |mu|² may grow to this.
_LARGE_OVERLAP = 9.0
# Rounding in the Gram-Schmidt data can reach 2⁻⁵³ times the received SNR. Above this SNR, LLL
# keeps the exact vectors, and the data are computed afresh from them.
_EXACT_ABOVE = 1e6

# One record, so that kernels pass one pointer. Only the part that a search uses is ever touched.
GROUP = np.dtype(
    [
        ("mu", float, (MAX_RANK, (MAX_RANK + 1) * COMPLEX_LANES)),
        ("vectors", float, (MAX_RANK, (MAX_HEAD + 1) * COMPLEX_LANES)),
        ("points", float, (MAX_RANK, (MAX_HEAD + 1) * COMPLEX_LANES)),  # for `orthogonalise`
        # By place in the search's order, or by level; a leaf looks one past the last.
        ("order", float, MAX_USERS * LANES),  # the user at each place
        ("gains", float, (MAX_USERS + 1) * COMPLEX_LANES),
        ("pulls", float, MAX_USERS * COMPLEX_LANES),
        ("norms", float, (MAX_USERS + MAX_HEAD + 1) * LANES),
        ("radius", float, LANES),
        ("places", float, LANES),  # a place for each lane, passed from one step to the next
        ("head", np.int64),
        ("rank", np.int64),
        ("depth", np.int64),  # levels in all
        ("exact", np.bool_),  # whether ``vectors`` is kept
    ]
)
Group = Any


@inline
def sort_users(group: Group, channels: ComplexArray, noises: FloatArray) -> None:
    """Load the channels by falling gain, and their noise as radius. Spare lanes repeat the last."""
    users, powers = channels.shape[1], real_lanes(group.norms)
    for lane in range(LANES):
        row = min(lane, len(channels) - 1)
        group.radius[lane] = noises[row] * WIDEN
        for user in range(users):
            set_lane(powers, user, lane, squared(channels[row, user]))
    for user in range(users):
        stronger = spread(0.0)
        for other in range(user):
            stronger += powers[user] <= powers[other]
        for other in range(user + 1, users):
            stronger += powers[user] < powers[other]
        real_lanes(group.places)[0] = stronger
        for lane in range(LANES):
            place, gain = int(group.places[lane]), channels[min(lane, len(channels) - 1), user]
            set_lane(real_lanes(group.order), place, lane, user)
            set_lane(complex_lanes(group.gains), place, lane, gain)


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
            count *= math.sqrt(ratio * (2 * math.pi / (size + 0.5)))
        most = where(most < count, count, most)
    return total(most) / (LANES * scalars.units)


@inline
def _sweep(
    basis: Lanes, rank: int, head: int, kept: int, scalars: RingData, tally: IntArray
) -> bool:
    """One pass of LLL, which all lanes can take in step. Says whether another is worthwhile.

    ``kept`` is the number of users whose exact coefficients follow: the head, or none.
    """
    # The larger the lattice, the more the enumeration repays a thorough reduction. Stopping at
    # a factor that rounding alone can leave would put no bound on the ratio of two levels.
    worthwhile = min(0.95, max(scalars.covering + 0.1, 0.4 + 0.035 * head))
    mu, gained = basis[0], spread(0.0)
    for skipped in range(2):  # every other level, so that a step need not wait for the last
        for level in range(rank - 2 - skipped, -1, -2):
            gained += lovasz_step(basis, level, rank, kept, _DELTA, scalars)[1] < worthwhile
            count_flops(tally, LOVASZ_FLOPS + SWAP_FLOPS + (rank + level + kept) * ENTRY_FLOPS)
            # The levels above will subtract multiples of these two, so growth would compound.
            for row in range(level + 1, level - 1, -1):
                for by in range(row + 1, rank):
                    if anywhere(squared(mu[row, by]) > _LARGE_OVERLAP):
                        size_reduce(basis, row, by, rank, kept, scalars)
                        count_flops(tally, (rank - by + kept) * ENTRY_FLOPS + ADD)
    return anywhere(gained)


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
        norm, pull = user_level(gains[place], power)
        step = norm * squared(error)
        larger = (largest < step) * (noise <= radius)
        worst, largest = where(larger, place, worst), where(larger, step, largest)
        noise, alpha, power = noise + step, alpha + pull * error, power + squared(gains[place])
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
    group: Group, users: int, snr: float, ring: RingData, scalars: RingData, tally: IntArray
) -> None:
    """Grow the head until few of its vectors lie within the radius, and describe every level.

    The lattice's volume gives the size at once for most channels. A degenerate channel shows a
    very short vector after reduction, so the user that suits this vector worst joins next.
    """
    gains, norms = complex_lanes(group.gains), real_lanes(group.norms)
    basis = complex_lanes(group.mu), norms, complex_lanes(group.vectors)
    received = spread(0.0)
    for place in range(users):
        received += snr * squared(gains[place])
    group.exact = anywhere(received > _EXACT_ABOVE)
    head: Any = int64(0)  # a literal would have its callees compiled twice
    power, reduced = spread(1 / snr), False
    while True:
        rank = add_user(basis, head, gains[head], power, ring, scalars)
        count_flops(tally, USER_FLOPS + rank * ENTRY_FLOPS)
        power += squared(gains[head])
        head += 1
        full = head == min(users, MAX_HEAD)
        radius = real_lanes(group.radius)
        if not (reduced or full) and (
            head < _LEAST_HEAD or _expected_leaves(norms, rank, radius[0], scalars) > _FEW_LEAVES
        ):
            continue
        reduced = True
        drifted = group.exact
        while True:
            if _sweep(basis, rank, head, head * group.exact, scalars, tally):
                drifted = group.exact
            elif drifted:
                points = complex_lanes(group.points)
                orthogonalise(basis, points, gains, rank, head, power, snr, ring, scalars)
                count_flops(tally, rank * (rank + 1) * (head + 1) * ENTRY_FLOPS)
                drifted = False
            else:
                break
        _round_tail(group, head, users, rank, power, ring, tally)
        if full or _expected_leaves(norms, rank, radius[0], scalars) <= _FEW_LEAVES:
            break
        _bring_forward(group, head)
    group.head, group.rank, group.depth = head, rank, rank + users - head
    pulls = complex_lanes(group.pulls)
    for place in range(head, users):
        norms[rank + place - head], pulls[place] = user_level(gains[place], power)
        power += squared(gains[place])
    count_flops(tally, (users - head) * USER_FLOPS)
