"""Where a study's channels come from: a named model, the user's generator, or an array."""

import dataclasses
import hashlib
import math
from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cnfgeom._errors import CnfGeomError, quoted, whole_number
from cnfgeom.model._cell_free import CellFree
from cnfgeom.model._channels import (
    antenna_count,
    as_channels,
    channel_power,
    check_received_snr,
    linear_snr,
    rayleigh_channels,
)
from cnfgeom.model._draws import Draws, Given, Model
from cnfgeom.model._fading import PathLoss, Rician
from cnfgeom.model._numbers import ComplexArray, Numbers
from cnfgeom.model._own_generator import ChannelGenerator, OwnGenerator
from cnfgeom.model._rings import Ring
from cnfgeom.runtime._fingerprint import fingerprint

ChannelsLike = (
    Literal["rayleigh", "rician", "path-loss"] | Rician | PathLoss | ChannelGenerator | ArrayLike
)
NetworksLike = Literal["cell-free"] | CellFree | ChannelsLike

MODELS: dict[str, Any] = {model.name: model for model in (Rician, PathLoss, CellFree)}
_MAX_NETWORK_GAINS = 10_000_000


class ChannelSource(NamedTuple):
    """The channels of a study: ``gains`` if they were given, or else draws from ``model``."""

    users: Sequence[int]
    trials: int
    seed: int | None  # None for given channels
    model: Model | None = None  # None is Rayleigh fading
    gains: ComplexArray | None = None
    power_db: float = 0.0  # the mean power of a gain, for estimates of the cost
    antennas: int | None = None

    @property
    def is_rayleigh(self) -> bool:
        return self.model is None and self.gains is None

    def take(
        self, users: int, ring: Ring, start: int, end: int, relays: int | None = None
    ) -> Draws | Given:
        """A range of the channels or networks, in a form that is small to send to a worker."""
        if self.gains is not None:
            return Given(self.gains[start:end, :relays], start)
        return Draws(self.seed or 0, users, ring, start, end, self.model, self.antennas, relays)

    def settings(self) -> dict[str, Any]:
        """JSON data that changes whenever the channels may."""
        about: dict[str, Any] = {"channels": "rayleigh"}
        if self.gains is not None:
            about = {"channels": f"sha256:{hashlib.sha256(self.gains.data).hexdigest()}"}
        elif isinstance(self.model, OwnGenerator):
            function = {"name": self.model.name, "fingerprint": fingerprint(self.model.function)}
            about = {"channels": "generator", "channel_model": function}
        elif isinstance(self.model, Rician | PathLoss | CellFree):
            about = {"channels": self.model.name, "channel_model": dataclasses.asdict(self.model)}
        return about if self.antennas is None else about | {"antennas": self.antennas}


def channel_source(
    h: Numbers | None,
    channels: NetworksLike | None,
    *,
    users: Sequence[int] | None,
    trials: int | None,
    seed: int,
    rings: Sequence[Ring],
    top_snr_db: float,
    default_users: Sequence[int],
    default_trials: int,
    antennas: int | None = None,
    networks: bool = False,
    relays: int | None = None,
) -> ChannelSource:
    """Check a study's arguments about its channels. ``users`` must be sorted.

    With ``networks``, each trial is a network, and ``relays`` is the most that were asked for.
    """
    seed = whole_number(seed, "seed", 0)
    antennas = None if antennas is None else antenna_count(antennas)
    ring = min(rings, key=lambda ring: ring.rank)  # Z, if it is there, refuses complex gains
    if h is not None and channels is not None:
        raise CnfGeomError("h and channels both say which channels to use; leave one out")
    if callable(h) or (isinstance(h, str) and model_name(h)):
        raise CnfGeomError("h is for an array of channels; pass a model as channels=")
    if not (channels is None or callable(channels) or isinstance(channels, str)):
        h = channels

    if h is not None:
        gains = _given(as_channels(h, ring, antennas), trials, antennas, networks, relays)
        if users is not None and list(users) != [gains.shape[-1]]:
            raise CnfGeomError(f"the channels given have {gains.shape[-1]} users; leave users out")
        power_db = _checked_power_db(gains, antennas, top_snr_db)
        return ChannelSource([gains.shape[-1]], len(gains), None, None, gains, power_db, antennas)

    users, trials = users or default_users, trials or default_trials
    relays = (relays or users[-1]) if networks else None
    if (size := (relays or 1) * (antennas or 1) * users[-1]) > _MAX_NETWORK_GAINS:
        raise CnfGeomError(
            f"one network would have {size:,} gains, over the limit of {_MAX_NETWORK_GAINS:,}; "
            "use fewer relays or antennas"
        )
    model = _model(channels, networks)
    source = ChannelSource(users, trials, seed, model, antennas=antennas)
    if not isinstance(model, OwnGenerator):
        check_received_snr(users[-1] * (antennas or 1), linear_snr(top_snr_db))
        return source
    sample = model.checked_sample(Draws(seed, users[-1], ring, 0, trials, model, antennas, relays))
    return source._replace(power_db=_checked_power_db(sample, antennas, top_snr_db))


def channels_label(settings: Mapping[str, Any], count: int = 2) -> str:
    """What a study's channels are, in words that can follow their ``count``."""
    kind, about = settings.get("channels", "rayleigh"), settings.get("channel_model", {})
    noun = ("network" if "relays" in settings else "channel") + "s" * int(count != 1)
    if kind == "rician":
        phases = "" if about["random_phase"] else ", equal phases"
        return f"Rician {noun} (K = {about['k_factor']:g}{phases})"
    if kind in ("path-loss", "cell-free"):
        shadowing = f"{about['shadowing_db']:g} dB shadowing"
        return f"{kind} {noun} (exponent {about['exponent']:g}, {shadowing})"
    if kind == "generator":
        return f"{noun} from {quoted(about['name'])[1:-1]}"
    return f"Rayleigh {noun}" if kind == "rayleigh" else noun


def model_name(text: str) -> str | None:
    """The built-in model that some text names, if any."""
    name = text.strip().lower().replace("_", "-").replace("ricean", "rician")
    return name if name == "rayleigh" or name in MODELS else None


def _model(channels: Any, networks: bool) -> Model | None:
    if isinstance(channels, str):
        if (name := model_name(channels)) is None:
            raise CnfGeomError(
                f"unknown channels {quoted(channels)}: use rayleigh, rician, path-loss, "
                f"{'cell-free, ' * networks}a function, or an array (read_channels reads one "
                "from a file)"
            )
        channels = MODELS.get(name)
    if channels is None or channels is rayleigh_channels:
        return None
    if any(channels is kind for kind in MODELS.values()):
        channels = channels()
    if isinstance(channels, CellFree) and not networks:
        raise CnfGeomError("cell-free is a model of networks; for one relay, use path-loss")
    # A subclass may draw otherwise, so it counts as the user's own function.
    return channels if type(channels) in MODELS.values() else OwnGenerator(channels, networks)


def _given(
    gains: ComplexArray,
    trials: int | None,
    antennas: int | None,
    networks: bool,
    relays: int | None,
) -> ComplexArray:
    """The part of the user's array that is used, with the trials along its first axis."""
    axes = ["relays"] * networks + ["antennas"] * (antennas is not None) + ["users"]
    each = gains.shape[-len(axes) :]
    if len(each) < len(axes) or 0 in each:
        raise CnfGeomError(
            f"h must have shape (..., {', '.join(axes)}), with a row for each relay, "
            f"not {gains.shape}"
        )
    if relays is not None and relays > each[0]:
        raise CnfGeomError(f"the networks given have {each[0]:,} relays, not {relays:,}")
    gains = gains.reshape(-1, *each)
    if len(gains) < (trials or 1):
        noun = "networks" if networks else "channels"
        raise CnfGeomError(f"{len(gains):,} {noun} were given, too few for {trials or 1:,} trials")
    return np.ascontiguousarray(gains[:trials, :relays])


def _checked_power_db(gains: ComplexArray, antennas: int | None, top_snr_db: float) -> float:
    """The mean power of a gain in dB, if no relay is over the limit on the received SNR."""
    size = gains.shape[-1] * (antennas or 1)
    with np.errstate(over="ignore"):
        power = channel_power(gains.reshape(-1, size))
    check_received_snr(float(power.max()), linear_snr(top_snr_db))
    return 10 * math.log10(max(power.mean() / size, 1e-100))
