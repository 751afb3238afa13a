"""Cell-free networks: users and relays scattered over a square."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from cnfgeom._errors import CnfGeomError, whole_number
from cnfgeom.model._channels import check_users, rayleigh_channels
from cnfgeom.model._fading import PathLoss, Seed, large_scale_power
from cnfgeom.model._numbers import ComplexArray
from cnfgeom.model._rings import RingLike

_REFERENCE_DISTANCE = 0.5  # about the median distance between two points of the unit square
_MAX_GAINS = 100_000_000


@dataclass(frozen=True, repr=False, eq=False)
class NetworkLayout:
    """Where the relays and users of a cell-free network stand, and the gains between them.

    Get one from `CellFree.layout`, or make your own for `plot_network`.

    Parameters
    ----------
    h : complex ndarray, shape (relays, L)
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
    the median pair. All users send with the same power.

    Pass the model as ``channels=`` to `compare_strategies`, or call it as
    ``model(count, relays, users, seed, ring)`` for gains of shape (count, relays, users). With the
    same seed, a network with more relays begins with the same ones.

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
        for name, value in vars(self._path_loss()).items():
            object.__setattr__(self, name, value)

    def __call__(
        self, count: int, relays: int, users: int, seed: Seed = None, ring: RingLike = "gaussian"
    ) -> ComplexArray:
        """Draw networks, of shape (count, relays, users)."""
        return self._draw(count, relays, users, seed, ring)[0]

    def layout(
        self, relays: int, users: int, seed: Seed = None, ring: RingLike = "gaussian"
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
        return NetworkLayout(*(values[0] for values in self._draw(1, relays, users, seed, ring)))

    def _path_loss(self) -> PathLoss:
        return PathLoss(self.exponent, self.shadowing_db, self.min_distance)

    def _draw(
        self, count: int, relays: int, users: int, seed: Seed, ring: RingLike
    ) -> tuple[ComplexArray, ComplexArray, ComplexArray]:
        count, relays = whole_number(count, "count", 0), whole_number(relays, "relays")
        check_users(users := whole_number(users, "users"))
        if (gains := count * relays * users) > _MAX_GAINS:
            raise CnfGeomError(f"{gains:,} gains is over {_MAX_GAINS:,}; draw in batches")
        if seed is not None and not isinstance(seed, np.random.Generator):
            seed = whole_number(seed, "seed", 0)
        # Each kind of draw has its own stream and goes relay by relay, so that more relays
        # change nothing before them.
        seeds = np.random.default_rng(seed).integers(2**63, size=3)
        fading, placing, shadowing = map(np.random.default_rng, seeds)
        user_places = placing.random((count, 2 * users)).view(np.complex128)
        relay_places = placing.random((relays, 2 * count)).view(np.complex128)
        distances = np.abs(relay_places[..., None] - user_places)
        power = large_scale_power(self._path_loss(), distances, shadowing).swapaxes(0, 1)
        power *= _REFERENCE_DISTANCE**self.exponent
        h = rayleigh_networks(count, relays, users, fading, ring) * np.sqrt(power)
        return h, relay_places.T, user_places


def rayleigh_networks(
    count: int, relays: int, users: int, seed: Seed = None, ring: RingLike = "gaussian"
) -> ComplexArray:
    """Rayleigh fading of shape (count, relays, users). More relays change nothing before them."""
    gains = rayleigh_channels(relays * count, users, seed, ring)
    return gains.reshape(relays, count, users).swapaxes(0, 1)
