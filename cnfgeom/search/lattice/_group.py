"""A group of channels, one in each lane, and the LLL reduction of their lattices."""

from typing import Any, NamedTuple

from cnfgeom.model._numbers import ComplexArray, FloatArray, IntArray
from cnfgeom.runtime._intrinsics import stop_requested
from cnfgeom.runtime._jit import inline, kernel
from cnfgeom.runtime._lane_arrays import (
    COMPLEX_LANES,
    aligned_zeros,
    complex_lanes,
    real_lanes,
    set_lane,
)
from cnfgeom.runtime._lanes import LANES, Lanes, anywhere, spread
from cnfgeom.runtime._threads import StopFlag
from cnfgeom.search.kernels._scoring import RingData, squared
from cnfgeom.search.kernels._tally import ADD, count_flops
from cnfgeom.search.lattice._forms import Form, measure
from cnfgeom.search.lattice._reduction import (
    ENTRY_FLOPS,
    LOVASZ_FLOPS,
    SWAP_FLOPS,
    Basis,
    add_user,
    lovasz_step,
    place_point,
    project_point,
    size_reduce,
)

# The radius is this much wider than the least noise known, to cover ties and rounding.
WIDEN = 1.001
# The search's own figure for a noise must be this close to the accurate one.
MOST_DRIFT = 1e-4

_DELTA = 0.99
# Size reduction beyond the next level only keeps rounding small. So it waits until Σ|mu|² over a
# row is this large, and then leaves each |mu|² up to this.
_LARGE_ROW, _LARGE_OVERLAP = 40.0, 9.0
# Rounding in the Gram-Schmidt data can reach 2⁻⁵³ times the received SNR. Above this SNR, LLL
# keeps the exact vectors, and the data are computed afresh from them.
_EXACT_ABOVE = 1e6

# A record or a named tuple with these fields. All but the last three are arrays with lanes.
#   mu, norms, vectors  the `Basis`
#   points              room for `project_point`
#   order, gains        the user at each place of the search's order, and its gain
#   radius              the largest noise that is still of interest
#   snr
#   places              a place for each lane, passed from one step to the next
#   head, rank, depth   the users in the basis, its levels, and all levels of the tree
Group = Any


class WholeGroup(NamedTuple):
    """A `Group` whose head is all of its users."""

    mu: FloatArray
    norms: FloatArray
    vectors: FloatArray
    points: FloatArray
    duals: FloatArray  # of the points, for a `Form`
    order: FloatArray
    gains: FloatArray
    radius: FloatArray
    snr: FloatArray
    places: FloatArray
    head: int
    rank: int
    depth: int


def new_group(users: int, antennas: int, rank: int) -> WholeGroup:
    """Its users are in the order of a `Form`, until `sort_users` puts them in another."""

    def floats(*shape: int) -> FloatArray:
        return aligned_zeros(shape, float)

    order = floats(users, LANES)
    order.T[:] = range(users - 1, -1, -1)
    return WholeGroup(
        mu=floats(rank, (rank + 1) * COMPLEX_LANES),
        norms=floats((rank + 1) * LANES),
        vectors=floats(rank, users * COMPLEX_LANES),
        points=floats(rank, (users + antennas) * COMPLEX_LANES),
        duals=floats(rank, (users + antennas) * COMPLEX_LANES),
        order=order.ravel(),
        gains=floats((users + 1) * COMPLEX_LANES),
        radius=floats(LANES),
        snr=floats(LANES),
        places=floats(LANES),
        head=users,
        rank=rank,
        depth=rank,
    )


@inline
def basis_of(group: Group) -> Basis:
    return Basis(complex_lanes(group.mu), real_lanes(group.norms), complex_lanes(group.vectors))


@inline
def sort_users(group: Group, channels: ComplexArray) -> None:
    """Load a channel into each lane, the strongest user first. Spare lanes repeat the last."""
    users, powers = channels.shape[1], real_lanes(group.norms)
    for lane in range(LANES):
        row = min(lane, len(channels) - 1)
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
def first_users(group: Group, head: int, ring: RingData, scalars: RingData) -> None:
    """Build the basis of the first ``head`` users, in reverse.

    The strongest is then LLL's first vector, which saves a third of its steps.
    """
    order, gains = real_lanes(group.order), complex_lanes(group.gains)
    for place in range(head // 2):
        other = head - 1 - place
        order[place], order[other] = order[other], order[place]
        gains[place], gains[other] = gains[other], gains[place]
    power = 1 / real_lanes(group.snr)[0]
    for place in range(head):
        add_user(basis_of(group), place, gains[place], power, ring, scalars)
        power += squared(gains[place])


@inline
def rounding_matters(group: Group, users: int) -> bool:
    """Whether any lane's received SNR is so high that LLL spoils the Gram-Schmidt data."""
    power = spread(0.0)
    for place in range(users):
        power += squared(complex_lanes(group.gains)[place])
    return anywhere(power * real_lanes(group.snr)[0] > _EXACT_ABOVE)


@inline
def form_loses_digits(form: Form) -> bool:
    """`rounding_matters` for a `Form`. The condition of a Gram matrix is not known here."""
    size = real_lanes(form.size)[0]
    return not form.antennas or anywhere(size * size * real_lanes(form.snr)[0] > _EXACT_ABOVE)


@kernel
def orthogonalise(
    group: WholeGroup, form: Form, ring: RingData, scalars: RingData, stop: StopFlag
) -> None:
    """Compute mu and the norms of a form's basis afresh, from the exact vectors."""
    basis, points, duals = basis_of(group), complex_lanes(group.points), complex_lanes(group.duals)
    for level in range(group.rank - 1, -1, -1):
        if stop_requested(stop):
            break
        for place in range(group.head):
            complex_lanes(form.pairs)[place] = basis.vectors[level, place]
        measure(form, ring)
        for axis in range(points.shape[1]):
            points[level, axis] = complex_lanes(form.point)[axis]
            duals[level, axis] = complex_lanes(form.dual)[axis]
        project_point(points, duals, basis, level, group.rank, points.shape[1], scalars)


@inline
def size_reduce_level(
    basis: Basis, level: int, rank: int, kept: int, large: float, scalars: RingData, tally: IntArray
) -> Lanes:
    """Size-reduce a level wherever |mu|² is over ``large``, and return the noise of its vector."""
    noise = basis.norms[level]
    for by in range(level + 1, rank):
        if anywhere(squared(basis.mu[level, by]) > large):
            size_reduce(basis, level, by, rank, kept, scalars, None)
            count_flops(tally, (rank - by + kept) * ENTRY_FLOPS + ADD)
        noise += squared(basis.mu[level, by]) * basis.norms[by]
    return noise


@inline
def _lll_pass(
    basis: Basis, rank: int, free: int, head: int, kept: int, scalars: RingData, tally: IntArray
) -> bool:
    """One pass of LLL, which all lanes can take in step. Says whether another is worthwhile.

    ``kept`` is the number of users whose exact coefficients follow: the head, or none.
    """
    # The larger the lattice, the more the enumeration repays a thorough reduction. Stopping at
    # a factor that rounding alone can leave would put no bound on the ratio of two levels.
    worthwhile = min(0.95, max(scalars.covering + 0.1, 0.4 + 0.035 * head))
    gained = spread(0.0)
    for level in range(free - 1):
        _, factor, size = lovasz_step(basis, level, rank, kept, _DELTA, scalars, None)
        gained += factor < worthwhile
        count_flops(tally, LOVASZ_FLOPS + SWAP_FLOPS + (rank + level + kept) * ENTRY_FLOPS)
        # The levels above will subtract multiples of these two, so growth would compound.
        if anywhere(size > _LARGE_ROW):
            for row in range(level + 1, level - 1, -1):
                size_reduce_level(basis, row, rank, kept, _LARGE_OVERLAP, scalars, tally)
    return anywhere(gained)


@inline
def lll_reduce(
    group: Group,
    form: Form | None,
    head: int,
    free: int,
    kept: int,
    refresh: bool,
    ring: RingData,
    scalars: RingData,
    tally: IntArray,
    stop: StopFlag,
) -> None:
    """Reduce the first ``free`` levels of the basis of ``head`` users.

    ``form`` is None for one antenna. With ``refresh``, end on fresh Gram-Schmidt data.
    """
    basis, rank, drifted = basis_of(group), head * (1 + ring.rank - scalars.rank), refresh
    while not stop_requested(stop):
        if _lll_pass(basis, rank, free, head, kept, scalars, tally):
            drifted = refresh
            continue
        if not drifted:
            break
        if form is None:
            points, gains = complex_lanes(group.points), complex_lanes(group.gains)
            snr = real_lanes(group.snr)[0]
            for level in range(rank - 1, -1, -1):
                basis.mu[level, rank] = place_point(points, basis, level, gains, head, snr, ring)
                project_point(points, None, basis, level, rank, head + 1, scalars)
        else:
            orthogonalise(group, form, ring, scalars, stop)
        count_flops(tally, rank * (rank + 1) * (head + 1) * ENTRY_FLOPS)
        drifted = False
