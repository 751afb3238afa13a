"""The channels of a study: those of CHANNEL, or draws from a model."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING, Any, NamedTuple

from cnfgeom._errors import CnfGeomError
from cnfgeom.cli._channel_argument import add_channel, load_channels, load_networks

if TYPE_CHECKING:
    from cnfgeom.model._numbers import ComplexArray

# Each model's flags, with the parameter that each sets.
_PATH_LOSS = {
    "path_loss_exponent": "exponent",
    "shadowing_db": "shadowing_db",
    "min_distance": "min_distance",
}
_PARAMETERS = {
    "rayleigh": {},
    "rician": {"k_factor": "k_factor", "random_phase": "random_phase"},
    "path-loss": _PATH_LOSS,
    "cell-free": _PATH_LOSS,
}


class StudyChannels(NamedTuple):
    gains: ComplexArray | None = None
    file: str | None = None
    model: Any = None

    @property
    def arguments(self) -> dict[str, Any]:
        return {"h": self.gains, "channels": self.model}


def add_study_channels(parser: argparse.ArgumentParser, networks: bool = False) -> None:
    add_channel(parser, required=False)
    group = parser.add_argument_group("drawing channels, when there is no CHANNEL")
    models = "rayleigh (the default), rician, or path-loss (with shadowing and Rayleigh fading); "
    models += "each has gains of mean power 1"
    owners, least = "path-loss", "the least distance over the greatest (default: 0.1)"
    if networks:
        models += ". Or cell-free: users and relays scattered over a square, with the SNR given "
        models += "at a distance of half a side"
        owners += ", cell-free"
        least += "; for cell-free, the least distance in sides of the square (default: 0.01)"
    group.add_argument("--channels", metavar="MODEL", help=models)
    for flag, metavar, meaning in [
        ("--k-factor", "K", "rician: direct over scattered power, not in dB (default: 3)"),
        ("--path-loss-exponent", "ETA", f"{owners}: the exponent of the distance (default: 3)"),
        ("--shadowing-db", "DB", f"{owners}: the shadowing's standard deviation (default: 8)"),
        ("--min-distance", "SHARE", f"path-loss: {least}"),
    ]:
        group.add_argument(flag, type=float, metavar=metavar, help=meaning)
    group.add_argument(
        "--random-phase",
        action=argparse.BooleanOptionalAction,
        help="rician: whether each line of sight has a random phase (the default), or phase 0",
    )


def study_channels(arguments: argparse.Namespace, networks: bool = False) -> StudyChannels:
    from cnfgeom.files._options import Options
    from cnfgeom.model._sources import MODELS, model_name

    known = [name for name in _PARAMETERS if networks or name != "cell-free"]
    if (name := model_name(arguments.channels or "rayleigh")) not in known:
        raise CnfGeomError(
            f"--channels is one of {', '.join(known)}; give a file with no flag before it"
        )
    parameters = {}
    for flag, parameter in (_PARAMETERS["rician"] | _PATH_LOSS).items():
        if (value := getattr(arguments, flag)) is not None:
            if name not in (owners := [owner for owner in known if flag in _PARAMETERS[owner]]):
                raise CnfGeomError(f"{as_flag(flag)} needs --channels {' or '.join(owners)}")
            parameters[parameter] = value

    if arguments.channel is not None:
        if arguments.channels is not None:
            raise CnfGeomError("CHANNEL and --channels both say which channels to use; give one")
        load = load_networks if networks else load_channels
        return StudyChannels(*load(arguments, getattr(arguments, "antennas", None)))
    for option, default in vars(Options()).items():
        if getattr(arguments, option, default) is not default:
            raise CnfGeomError(f"{as_flag(option)} is for reading CHANNEL; give one")
    return StudyChannels(model=MODELS[name](**parameters) if name in MODELS else None)


def as_flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"
