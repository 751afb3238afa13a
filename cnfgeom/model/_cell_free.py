"""Cell-free networks: users and relays scattered over a square."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from cnfgeom._errors import CnfGeomError, whole_number
from cnfgeom.model._channels import antenna_count, check_users, rayleigh_channels
from cnfgeom.model._fading import PathLoss, Seed, large_scale_power, random_generator
from cnfgeom.model._numbers import ComplexArray
from cnfgeom.model._rings import RingLike

_REFERENCE_DISTANCE = 0.5  # about the median distance between two points of the unit square
_MAX_GAINS = 100_000_000
_GAINS_AT_ONCE = 1 << 18


@dataclass(frozen=True, repr=False, eq=False)
class NetworkLayout:
    """Where the relays and users of a cell-free network stand, and the gains between them.

    Get one from `CellFree.layout`, or make your own for `plot_network`.

    Parameters
    ----------
    h : complex ndarray, shape (relays, L) or (relays, antennas, L)
        The gains, with a row for each relay.
    relays : complex ndarray, shape (relays,)
        The position of each relay, as x + iy.
    users : complex ndarray, shape (L,)
        The position of each user.

    Examples
    --------
    >>> import cnfgeom as cg
    >>> layout = cg.CellFree().layout(relays=12, users=4, seed=1)
    >>> layout, layout.h.shape
    (<NetworkLayout of 12 relays and 4 users>, (12, 4))
    """

    h: ComplexArray
    relays: ComplexArray
    users: ComplexArray

    def __repr__(self) -> str:
        return f"<NetworkLayout of {np.size(self.relays):,} relays and {np.size(self.users)} users>"


@dataclass(frozen=True)
class CellFree:
    """Users and relays placed uniformly over a square, with path loss, shadowing and fading.

    Each gain is ``h = √β·w``, with ``β = (2d)^(−η)·10^(σz/10)``. Here d is the distance from the
    user to the relay, in sides of the square, η is the path-loss exponent, and σ the shadowing in
    dB. For each pair, z is drawn from N(0, 1), and w from CN(0, 1) (from N(0, 1) for the ring Z).
    So ``snr_db`` is the SNR at half a side, before shadowing and fading, which is close to that of
    the median pair. All users send with the same power. The antennas of a relay share β, and each
    has its own w.

    Pass the model as ``channels=`` to `compare_strategies`, or call it as
    ``model(count, relays, users, seed, ring)`` for gains of shape (count, relays, users). With
    ``antennas=N`` the shape is (count, relays, N, users). With the same seed, a network with more
    relays begins with the same ones.

    Parameters
    ----------
    exponent : float
        η, from 0 to 10. It is 2 in free space.
    shadowing_db : float
        σ, the standard deviation of the shadowing in dB, from 0 to 30.
    min_distance : float
        A shorter distance counts as this one. It is in sides of the square.

    Attributes
    ----------
    name : str
        ``"cell-free"``, which stands for this model with its defaults.

    See Also
    --------
    select_network, plot_network
    PathLoss : Users around one relay.

    Examples
    --------
    >>> import cnfgeom as cg
    >>> cg.CellFree(exponent=3.7)(1000, 16, 4, seed=1).shape
    (1000, 16, 4)
    """

    name: ClassVar[str] = "cell-free"

    exponent: float = 3.0
    shadowing_db: float = 8.0
    min_distance: float = 0.01

    def __post_init__(self) -> None:
        for name, value in vars(_path_loss(self)).items():
            object.__setattr__(self, name, value)

    def __call__(
        self,
        count: int,
        relays: int,
        users: int,
        seed: Seed = None,
        ring: RingLike = "gaussian",
        *,
        antennas: int | None = None,
    ) -> ComplexArray:
        """Draw networks, of shape (count, relays, users) or (count, relays, antennas, users)."""
        return draw_networks(self, count, relays, users, seed, ring, antennas)[0]

    def layout(
        self,
        relays: int,
        users: int,
        seed: Seed = None,
        ring: RingLike = "gaussian",
        *,
        antennas: int | None = None,
    ) -> NetworkLayout:
        """Draw one network, and keep its positions.

        Parameters
        ----------
        relays, users : int
            How many there are of each.
        seed : int or numpy.random.Generator, optional
            Fixes the draws. By default they differ each time.
        ring : str, int or Ring
            For ``"integer"`` the gains are real. Other rings make no difference.
        antennas : int, optional
            How many antennas each relay has. ``h`` then has shape (relays, antennas, users).

        Returns
        -------
        NetworkLayout
            The gains, and the positions in the unit square.

        Examples
        --------
        >>> import cnfgeom as cg
        >>> layout = cg.CellFree().layout(relays=12, users=4, seed=1)
        >>> int(cg.select_network(layout.h, snr_db=10).rank)
        4
        """
        drawn = draw_networks(self, 1, relays, users, seed, ring, antennas)
        return NetworkLayout(*(values[0] for values in drawn))


def draw_networks(
    model: CellFree,
    count: int,
    relays: int,
    users: int,
    seed: Seed,
    ring: RingLike,
    antennas: int | None,
    wanted: slice = slice(None),
) -> tuple[ComplexArray, ComplexArray, ComplexArray]:
    """The gains, relays' places and users' places of the ``wanted`` ones of ``count`` networks.

    The other networks are drawn too, but only a few relays at a time, so they take little memory.
    """
    count, relays = whole_number(count, "count", 0), whole_number(relays, "relays")
    check_users(users := whole_number(users, "users"))
    each, kept = 1 if antennas is None else antenna_count(antennas), len(range(count)[wanted])
    if (size := kept * relays * each * users) > _MAX_GAINS:
        raise CnfGeomError(f"{size:,} gains is over {_MAX_GAINS:,}; draw in batches")
    # Each kind of draw has its own stream and goes relay by relay, so that more relays change
    # nothing before them.
    seeds = random_generator(seed).integers(2**63, size=3)
    fading, placing, shadowing = map(np.random.default_rng, seeds)
    user_places = placing.random((count, 2 * users)).view(np.complex128)[wanted]
    relay_places = np.empty((kept, relays), np.complex128)
    h = np.empty((kept, relays, each, users), np.complex128)
    step = max(_GAINS_AT_ONCE // (count * each * users + 1), 1)
    for first in range(0, relays, step):
        some = min(step, relays - first)
        places = placing.random((some, 2 * count)).view(np.complex128)[:, wanted]
        z = shadowing.standard_normal((some, count, users))[:, wanted]
        w = rayleigh_channels(some * count * each, users, fading, ring)
        distances = np.abs(places[..., None] - user_places)
        power = large_scale_power(_path_loss(model), distances, z)
        power *= _REFERENCE_DISTANCE**model.exponent
        gains = w.reshape(some, count, each, users)[:, wanted] * np.sqrt(power)[:, :, None]
        h[:, first : first + some] = gains.swapaxes(0, 1)
        relay_places[:, first : first + some] = places.T
    return h[:, :, 0] if antennas is None else h, relay_places, user_places


def _path_loss(model: CellFree) -> PathLoss:
    return PathLoss(model.exponent, model.shadowing_db, model.min_distance)
