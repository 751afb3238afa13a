"""Flags that mean the same in every Monte Carlo command."""

import argparse
import os
import sys
from typing import Any

from cnfgeom._errors import CnfGeomError, quoted
from cnfgeom.cli._options import add_threads, number_list, snr_values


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


def add_lists(
    parser: argparse.ArgumentParser, users: str, snr_db: str, rings: str, plane: bool = False
) -> None:
    """--users, --snr-db and --ring, with these defaults in their help.

    With ``plane``, the command needs the α-plane, which the ring Z does not have.
    """
    parser.add_argument(
        "--users",
        nargs="+",
        type=number_list,
        metavar="L",
        help=f"numbers of users, or a range such as 2:16 (default: {users})",
    )
    parser.add_argument(
        "--snr-db",
        nargs="+",
        type=snr_values,
        metavar="DB",
        help=f"SNRs in dB, or a range FIRST:STEP:LAST (default: {snr_db})",
    )
    parser.add_argument(
        "--ring",
        nargs="+",
        help=f"gaussian, eisenstein, {'integer, ' * (not plane)}or a negative square-free d such "
        f"as -7 (default: {rings})",
    )


def add_outputs(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o",
        "--output",
        action="append",
        default=[],
        metavar="FILE",
        help="also write .csv, .json, .mat or .tex, or draw .png, .svg or .pdf; may be repeated",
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
        if (real := os.path.realpath(os.path.expanduser(path))) in seen:
            raise CnfGeomError(f"{quoted(path)} is named twice; give each file its own name")
        seen.add(real)


def deliver(result: Any, paths: list[str], text: str | None = None) -> None:
    """Save a result, and print it or ``text``. A file that fails must not cost the numbers."""
    try:
        for path in paths:
            result.save(path)
            print(f"wrote {path!r}", file=sys.stderr)
    finally:
        print(result if text is None else text)
