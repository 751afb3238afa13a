"""The part of ``cnfgeom figures`` that draws Figs. 6 to 10, which are Monte Carlo runs."""

import argparse
from collections.abc import Sequence

from cnfgeom._errors import CnfGeomError
from cnfgeom.cli._study_options import add_run_options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("channels for Figs. 6 to 10")
    group.add_argument(
        "--trials",
        type=float,
        metavar="N",
        help="channels for each point (default: the paper's 1,000 for Fig. 6, else 10,000)",
    )
    group.add_argument(
        "--full",
        action="store_true",
        help="use them all even where a method is slow, which takes hours",
    )
    add_run_options(parser, "running Figs. 6 to 10")


def draw(numbers: Sequence[int], arguments: argparse.Namespace) -> None:
    """Write each figure to the folder ``arguments.output``, and its numbers to ``data`` there."""
    raise CnfGeomError("Figs. 6 to 10 are not built yet")
