"""The flags that tune one selection method."""

import argparse
from typing import Any

_NAMES = ("gamma", "delta", "magnitude_step", "phase_step", "max_effort")


def add_method_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("options of the methods")
    group.add_argument(
        "--gamma",
        type=_number_or_path,
        help="linear, linear-printed: γ_thre, or a .json table of it (default: the shipped table)",
    )
    group.add_argument("--delta", type=float, help="clll: the δ of the Lovász condition")
    group.add_argument(
        "--magnitude-step",
        type=float,
        metavar="STEP",
        help="quantised: the step in |α| (default: 1/(4·|h_max|))",
    )
    group.add_argument(
        "--phase-step",
        type=float,
        metavar="RADIANS",
        help="quantised: the step in the phase of α (default: 0.0349, which is 2°)",
    )
    group.add_argument(
        "--max-effort",
        type=float,
        metavar="STEPS",
        help="the most points, vectors or nodes to spend on one channel, such as 1e10",
    )


def method_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """The keyword arguments of `select` that were given."""
    return {name: value for name in _NAMES if (value := getattr(arguments, name)) is not None}


def _number_or_path(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text
