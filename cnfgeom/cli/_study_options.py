"""Flags that mean the same in every Monte Carlo command."""

import argparse
from typing import Any

from cnfgeom.cli._options import add_threads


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
