"""The channels of a study: those of CHANNEL, or draws from a model."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING, Any, NamedTuple

from cnfgeom._errors import CnfGeomError
from cnfgeom.cli._channel_argument import add_channel, load_channels

if TYPE_CHECKING:
    from cnfgeom.model._numbers import ComplexArray

# Each model's flags, with the parameter that each sets.
_PARAMETERS = {
    "rayleigh": {},
    "rician": {"k_factor": "k_factor", "random_phase": "random_phase"},
    "path-loss": {
        "path_loss_exponent": "exponent",
        "shadowing_db": "shadowing_db",
        "min_distance": "min_distance",
    },
}


class StudyChannels(NamedTuple):
    gains: ComplexArray | None = None
    file: str | None = None
    model: Any = None

    @property
    def arguments(self) -> dict[str, Any]:
        return {"h": self.gains, "channels": self.model}


def add_study_channels(parser: argparse.ArgumentParser) -> None:
    add_channel(parser, required=False)
    group = parser.add_argument_group("drawing channels, when there is no CHANNEL")
    group.add_argument(
        "--channels",
        metavar="MODEL",
        help="rayleigh (the default), rician, or path-loss (with shadowing and Rayleigh fading); "
        "each has gains of mean power 1",
    )
    for flag, metavar, meaning in [
        ("--k-factor", "K", "rician: direct over scattered power, not in dB (default: 3)"),
        ("--path-loss-exponent", "ETA", "path-loss: the exponent of the distance (default: 3)"),
        ("--shadowing-db", "DB", "path-loss: the shadowing's standard deviation (default: 8)"),
        (
            "--min-distance",
            "SHARE",
            "path-loss: the least distance over the greatest (default: 0.1)",
        ),
    ]:
        group.add_argument(flag, type=float, metavar=metavar, help=meaning)
    group.add_argument(
        "--random-phase",
        action=argparse.BooleanOptionalAction,
        help="rician: whether each line of sight has a random phase (the default), or phase 0",
    )


def study_channels(arguments: argparse.Namespace) -> StudyChannels:
    from cnfgeom.files._options import Options
    from cnfgeom.model._fading import PathLoss, Rician
    from cnfgeom.model._sources import model_name

    name = model_name(arguments.channels or "rayleigh")
    if name is None:
        raise CnfGeomError(
            f"--channels is one of {', '.join(_PARAMETERS)}; give a file with no flag before it"
        )
    parameters = {}
    for owner, flags in _PARAMETERS.items():
        for flag, parameter in flags.items():
            if (value := getattr(arguments, flag)) is None:
                continue
            if owner != name:
                raise CnfGeomError(f"--{flag.replace('_', '-')} needs --channels {owner}")
            parameters[parameter] = value

    if arguments.channel is not None:
        if arguments.channels is not None:
            raise CnfGeomError("CHANNEL and --channels both say which channels to use; give one")
        batch = load_channels(arguments)
        return StudyChannels(batch.gains, batch.source)
    for option, default in vars(Options()).items():
        if getattr(arguments, option, default) is not default:
            raise CnfGeomError(f"--{option.replace('_', '-')} is for reading CHANNEL; give one")
    models = {model.name: model for model in (Rician, PathLoss)}
    return StudyChannels(model=models[name](**parameters) if name in models else None)
