"""Random channel models other than Rayleigh fading. Each has gains of mean power 1."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from cnfgeom._errors import CnfGeomError, finite_number, quoted, whole_number
from cnfgeom.model._channels import rayleigh_channels
from cnfgeom.model._numbers import ComplexArray, FloatArray
from cnfgeom.model._rings import RingLike, get_ring

Seed = int | np.random.Generator | None

_NEPERS_PER_DB = math.log(10) / 10  # of a power


@dataclass(frozen=True)
class Rician:
    """Rician fading: a line of sight, plus Rayleigh scattering.

    Each gain is ``h = √(K/(K+1))·exp(iφ) + √(1/(K+1))·w``, where K is the K-factor, φ is the phase
    of the line of sight, and w is drawn from CN(0, 1). The gains are independent, with mean power
    1. For the ring Z, w is drawn from N(0, 1), and ``exp(iφ)`` is 1 or −1. With several antennas,
    each antenna has its own φ and w.

    Pass the model as ``channels=`` to a study, or call it to draw channels.

    Parameters
    ----------
    k_factor : float
        K, the power of the line of sight divided by the scattered power. It is a ratio, not a
        value in dB. K = 0 is Rayleigh fading.
    random_phase : bool
        Whether each φ is drawn uniformly. If not, φ = 0 for every user. The gains are then nearly
        equal at a large K, which favours the vector [1, ..., 1].

    Attributes
    ----------
    name : str
        ``"rician"``, which stands for this model with its defaults.

    See Also
    --------
    PathLoss, rayleigh_channels, compare

    Examples
    --------
    >>> import cnfgeom as cg
    >>> h = cg.Rician(k_factor=10)(1000, 4, seed=1)
    >>> h.shape, round(float((abs(h) ** 2).mean()), 1)
    ((1000, 4), 1.0)
    """

    name: ClassVar[str] = "rician"

    k_factor: float = 3.0
    random_phase: bool = True

    def __post_init__(self) -> None:
        _check_field(self, "k_factor", 0, 1e12)
        if self.random_phase not in (True, False):
            raise CnfGeomError(
                f"random_phase must be True or False, not {quoted(self.random_phase)}"
            )
        object.__setattr__(self, "random_phase", bool(self.random_phase))

    def __call__(
        self,
        count: int,
        users: int,
        seed: Seed = None,
        ring: RingLike = "gaussian",
        *,
        antennas: int | None = None,
    ) -> ComplexArray:
        """Draw channels. The arguments and the shape are those of `rayleigh_channels`."""
        rng = random_generator(seed)
        scattered = rayleigh_channels(count, users, rng, ring, antennas=antennas)
        direct: ArrayLike = 1.0
        if self.random_phase:
            turns = rng.random(scattered.shape)
            is_real = get_ring(ring).rank == 1
            direct = np.where(turns < 0.5, 1.0, -1.0) if is_real else np.exp(2j * np.pi * turns)
        scale = 1 / math.sqrt(self.k_factor + 1)
        return scale * (np.multiply(math.sqrt(self.k_factor), direct) + scattered)


@dataclass(frozen=True)
class PathLoss:
    """Path loss with log-normal shadowing and Rayleigh fading, for users around one relay.

    Each gain is ``h = √(β/E[β])·w``, with ``β = d^(−η)·10^(σz/10)``. Here d is the user's distance,
    η the path-loss exponent, σ the shadowing in dB, z is drawn from N(0, 1), and w from CN(0, 1)
    (from N(0, 1) for the ring Z). For every channel the users are placed anew, uniformly over the
    area between ``min_distance`` and 1. Several antennas share β, and each has its own w.

    Dividing by E[β] makes the mean power 1, so ``snr_db`` is a user's mean received SNR, as it is
    for Rayleigh fading. A few near users carry most of that mean: with the defaults, the median
    user is 16 dB below it.

    Pass the model as ``channels=`` to a study, or call it to draw channels.

    Parameters
    ----------
    exponent : float
        η, from 0 to 10. It is 2 in free space.
    shadowing_db : float
        σ, the standard deviation of the shadowing in dB, from 0 to 30.
    min_distance : float
        The least distance from the relay, as a share of the greatest.

    Attributes
    ----------
    name : str
        ``"path-loss"``, which stands for this model with its defaults.

    See Also
    --------
    Rician, rayleigh_channels, compare

    Examples
    --------
    >>> import cnfgeom as cg
    >>> cg.PathLoss(exponent=3.7, shadowing_db=6)(1000, 4, seed=1).shape
    (1000, 4)
    """

    name: ClassVar[str] = "path-loss"

    exponent: float = 3.0
    shadowing_db: float = 8.0
    min_distance: float = 0.1

    def __post_init__(self) -> None:
        _check_field(self, "exponent", 0, 10)
        _check_field(self, "shadowing_db", 0, 30)
        _check_field(self, "min_distance", 1e-6, 1)

    def __call__(
        self,
        count: int,
        users: int,
        seed: Seed = None,
        ring: RingLike = "gaussian",
        *,
        antennas: int | None = None,
    ) -> ComplexArray:
        """Draw channels. The arguments and the shape are those of `rayleigh_channels`."""
        rng = random_generator(seed)
        fading = rayleigh_channels(count, users, rng, ring, antennas=antennas)
        shape = (len(fading), fading.shape[-1])
        distances = np.sqrt(rng.uniform(self.min_distance**2, 1, shape))
        power = large_scale_power(self, distances, rng.standard_normal(shape)) / _mean_power(self)
        return fading * np.sqrt(power if antennas is None else power[:, None])


def large_scale_power(model: PathLoss, distances: FloatArray, z: FloatArray) -> FloatArray:
    """β = d^(−η)·10^(σz/10). A distance d under the model's ``min_distance`` counts as that."""
    shadowing = _NEPERS_PER_DB * model.shadowing_db * z
    return np.maximum(distances, model.min_distance) ** -model.exponent * np.exp(shadowing)


def random_generator(seed: Seed) -> np.random.Generator:
    if seed is not None and not isinstance(seed, np.random.Generator):
        seed = whole_number(seed, "seed", 0)
    return np.random.default_rng(seed)


def _mean_power(model: PathLoss) -> float:
    """E[β] = 2(1 − m^(2−η)) / ((2−η)(1 − m²)) · E[shadowing], where m is the least distance."""
    log_least = math.log(model.min_distance)
    path = _exprel((2 - model.exponent) * log_least) / _exprel(2 * log_least)
    return path * math.exp((_NEPERS_PER_DB * model.shadowing_db) ** 2 / 2)


def _exprel(x: float) -> float:
    """(exp(x) − 1)/x. With it, E[β] needs no special case for η = 2 or m = 1."""
    return math.expm1(x) / x if x else 1.0


def _check_field(model: object, name: str, least: float, most: float) -> None:
    value = finite_number(getattr(model, name), name) + 0
    if not least <= value <= most:
        raise CnfGeomError(f"{name} must be from {least:g} to {most:g}, not {value:g}")
    object.__setattr__(model, name, value)
