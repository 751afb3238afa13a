"""Flags that mean the same in every Monte Carlo command."""

import argparse
import math
import os
import sys
from typing import Any

from cnfgeom._errors import CnfGeomError, quoted
from cnfgeom.cli._options import add_threads

_LONGEST_RANGE = 5000


def add_run_options(parser: argparse.ArgumentParser, title: str = "long runs") -> None:
    group = parser.add_argument_group(title)
    group.add_argument(
        "--seed", type=int, default=0, metavar="S", help="fixes every random channel (default: 0)"
    )
    add_threads(group)  # type: ignore[arg-type]
    group.add_argument(
        "--checkpoint",
        metavar="FILE",
        help="keep finished chunks here (default: in your cache folder, until the run ends); "
        "the same command goes on from them",
    )
    group.add_argument(
        "--scheduler", metavar="ADDRESS", help="run on the Dask cluster with this scheduler"
    )
    group.add_argument(
        "--progress",
        action=argparse.BooleanOptionalAction,
        help="whether to report progress (default: only on a terminal)",
    )


def run_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """The keyword arguments that say where and how a study runs."""
    return {
        "threads": arguments.threads,
        "checkpoint": True if arguments.checkpoint is None else arguments.checkpoint,
        "scheduler": arguments.scheduler,
        "progress": arguments.progress,
    }


def add_lists(parser: argparse.ArgumentParser, users: str, snr_db: str, rings: str) -> None:
    """--users, --snr-db and --ring; the arguments say what the defaults are."""
    parser.add_argument(
        "--users",
        nargs="+",
        type=_numbers,
        metavar="L",
        help=f"numbers of users, or a range such as 2:16 (default: {users})",
    )
    parser.add_argument(
        "--snr-db",
        nargs="+",
        type=_numbers,
        metavar="DB",
        help=f"SNRs in dB, or a range FIRST:STEP:LAST (default: {snr_db})",
    )
    parser.add_argument(
        "--ring",
        nargs="+",
        help=f"gaussian, eisenstein, or a negative square-free d such as -7 (default: {rings})",
    )


def add_outputs(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o",
        "--output",
        action="append",
        default=[],
        metavar="FILE",
        help="also write .csv, .json or .tex, or draw .png, .svg or .pdf; may be repeated",
    )


def given(arguments: argparse.Namespace, *names: str) -> dict[str, Any]:
    """The lists and these other flags, where they were given; the rest keep Python's defaults."""
    values = {name: getattr(arguments, name) for name in ("users", "snr_db", "ring", *names)}
    for name in ("users", "snr_db"):
        values[name] = values[name] and [number for word in values[name] for number in word]
    return {name: value for name, value in values.items() if value is not None}


def check_distinct(*paths: str | None) -> None:
    """Refuse to write one of a command's files over another."""
    seen = set()
    for path in filter(None, paths):
        if (real := os.path.realpath(path)) in seen:
            raise CnfGeomError(f"{quoted(path)} is named twice; give each file its own name")
        seen.add(real)


def deliver(result: Any, paths: list[str]) -> None:
    """Save a result and print it. A file that cannot be written must not cost the numbers."""
    try:
        for path in paths:
            result.save(path)
            print(f"wrote {path!r}", file=sys.stderr)
    finally:
        print(result)


def _numbers(word: str) -> list[float]:
    """A number, a list with commas, or a range as MATLAB writes it."""
    if "," in word:
        return [number for piece in word.split(",") if piece for number in _numbers(piece)]
    try:
        numbers = [float(piece) for piece in word.split(":")]
        if len(numbers) == 1:
            return numbers
        first, step, last = numbers if len(numbers) != 2 else (numbers[0], 1, numbers[1])
        count = math.floor((last - first) / step + 1e-9) + 1
    except (ValueError, ArithmeticError):
        count = 0
    if not 0 < count <= _LONGEST_RANGE:
        raise argparse.ArgumentTypeError(
            f"{quoted(word.strip())} is neither a number nor a range FIRST:STEP:LAST "
            f"of up to {_LONGEST_RANGE:,} values"
        )
    return [round(first + index * step, 9) for index in range(count)]
