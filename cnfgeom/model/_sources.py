"""Where a study's channels come from: a named model, the user's generator, or an array."""

import dataclasses
import hashlib
import math
from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cnfgeom._errors import CnfGeomError, quoted, whole_number
from cnfgeom.model._channels import (
    as_channels,
    channel_power,
    check_received_snr,
    linear_snr,
    rayleigh_channels,
)
from cnfgeom.model._draws import BLOCK, Draws, Given, Model
from cnfgeom.model._fading import PathLoss, Rician
from cnfgeom.model._numbers import ComplexArray, Numbers
from cnfgeom.model._own_generator import ChannelGenerator, OwnGenerator
from cnfgeom.model._rings import Ring
from cnfgeom.runtime._fingerprint import fingerprint

ChannelsLike = (
    Literal["rayleigh", "rician", "path-loss"] | Rician | PathLoss | ChannelGenerator | ArrayLike
)

_NAMED: dict[str, Model | None] = {"rayleigh": None, "rician": Rician(), "path-loss": PathLoss()}


class ChannelSource(NamedTuple):
    """The channels of a study: ``gains`` if they were given, or else draws from ``model``."""

    users: Sequence[int]
    trials: int
    seed: int | None  # None for given channels
    model: Model | None = None  # None is Rayleigh fading
    gains: ComplexArray | None = None
    power_db: float = 0.0  # the mean power of a gain, for estimates of the cost

    @property
    def is_rayleigh(self) -> bool:
        return self.model is None and self.gains is None

    def take(self, users: int, ring: Ring, start: int, end: int) -> Draws | Given:
        """A range of the channels, in a form that is small to send to a worker."""
        if self.gains is not None:
            return Given(self.gains[start:end], start)
        return Draws(self.seed or 0, users, ring, start, end, self.model)

    def settings(self) -> dict[str, Any]:
        """JSON data that changes whenever the channels may."""
        if self.gains is not None:
            return {"channels": f"sha256:{hashlib.sha256(self.gains.data).hexdigest()}"}
        if isinstance(self.model, OwnGenerator):
            about = {"name": self.model.name, "fingerprint": fingerprint(self.model.function)}
            return {"channels": "generator", "channel_model": about}
        if isinstance(self.model, Rician | PathLoss):
            return {"channels": self.model.name, "channel_model": dataclasses.asdict(self.model)}
        return {"channels": "rayleigh"}


def channel_source(
    h: Numbers | None,
    channels: ChannelsLike | None,
    *,
    users: Sequence[int] | None,
    trials: int | None,
    seed: int,
    rings: Sequence[Ring],
    top_snr_db: float,
    default_users: Sequence[int],
    default_trials: int,
) -> ChannelSource:
    """Check a study's arguments about its channels. ``users`` must be sorted."""
    seed = whole_number(seed, "seed", 0)
    strictest = min(rings, key=lambda ring: ring.rank)
    if h is not None and channels is not None:
        raise CnfGeomError("h and channels both say which channels to use; leave one out")
    if callable(h) or (isinstance(h, str) and model_name(h)):
        raise CnfGeomError("h is for an array of channels; pass a model as channels=")
    if not (channels is None or callable(channels) or isinstance(channels, str)):
        h = channels
    if h is not None:
        return _given(h, users, trials, strictest, top_snr_db)

    source = ChannelSource(users or default_users, trials or default_trials, seed, _model(channels))
    if not isinstance(source.model, OwnGenerator):
        check_received_snr(source.users[-1], linear_snr(top_snr_db))
        return source
    source.model.check(seed, source.users[0], strictest, source.trials)
    sample = source.take(source.users[-1], strictest, 0, min(source.trials, BLOCK)).channels()
    return source._replace(power_db=_checked_power_db(sample, top_snr_db))


def channels_label(settings: Mapping[str, Any], count: int = 2) -> str:
    """What a study's channels are, in words that can follow their ``count``."""
    kind, about = settings.get("channels", "rayleigh"), settings.get("channel_model", {})
    noun = "channel" if count == 1 else "channels"
    if kind == "rician":
        phases = "" if about["random_phase"] else ", equal phases"
        return f"Rician {noun} (K = {about['k_factor']:g}{phases})"
    if kind == "path-loss":
        shadowing = f"{about['shadowing_db']:g} dB shadowing"
        return f"path-loss {noun} (exponent {about['exponent']:g}, {shadowing})"
    if kind == "generator":
        return f"{noun} from {quoted(about['name'])[1:-1]}"
    return f"Rayleigh {noun}" if kind == "rayleigh" else noun


def _model(channels: Any) -> Model | None:
    if channels is None or channels is rayleigh_channels:
        return None
    if channels is Rician or channels is PathLoss:
        return channels()
    if type(channels) in (Rician, PathLoss):  # a subclass may draw otherwise
        return channels
    if callable(channels):
        return OwnGenerator(channels)
    if (name := model_name(channels)) is None:
        raise CnfGeomError(
            f"unknown channels {quoted(channels)}: use {', '.join(_NAMED)}, a function, or an "
            "array (read_channels reads one from a file)"
        )
    return _NAMED[name]


def model_name(text: str) -> str | None:
    """The built-in model that some text names, if any."""
    name = text.strip().lower().replace("_", "-").replace("ricean", "rician")
    return name if name in _NAMED else None


def _given(
    h: Numbers, users: Sequence[int] | None, trials: int | None, ring: Ring, top_snr_db: float
) -> ChannelSource:
    gains = as_channels(h, ring)
    gains = gains.reshape(-1, gains.shape[-1])
    if users is not None and list(users) != [gains.shape[1]]:
        raise CnfGeomError(f"the channels given have {gains.shape[1]} users; leave users out")
    if len(gains) < (trials or 1):
        raise CnfGeomError(
            f"{len(gains):,} channels were given, too few for {trials or 1:,} trials"
        )
    gains = np.ascontiguousarray(gains[:trials])
    power_db = _checked_power_db(gains, top_snr_db)
    return ChannelSource([gains.shape[1]], len(gains), None, gains=gains, power_db=power_db)


def _checked_power_db(gains: ComplexArray, top_snr_db: float) -> float:
    """The mean power of a gain in dB, if no channel is over the limit on the received SNR."""
    with np.errstate(over="ignore"):
        power = channel_power(gains)
    check_received_snr(float(power.max()), linear_snr(top_snr_db))
    return 10 * math.log10(max(power.mean() / gains.shape[1], 1e-100))
