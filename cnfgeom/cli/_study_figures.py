"""The part of ``cnfgeom figures`` that draws Figs. 6 to 10, which are Monte Carlo runs."""

from __future__ import annotations

import argparse
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from cnfgeom._errors import CnfGeomError
from cnfgeom.cli._study_options import add_run_options, run_options
from cnfgeom.runtime._output import check_output

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group(
        "channels for Figs. 6 to 10",
        "All five take about 35 core-minutes; with --trials 100, under one.",
    )
    group.add_argument(
        "--trials",
        type=float,
        metavar="N",
        help="channels for each point (default: the paper's 1,000 for Fig. 6, else 10,000)",
    )
    group.add_argument("--full", action="store_true", help="has no effect; kept for old scripts")
    group.add_argument(
        "--redraw", action="store_true", help="run nothing: draw the numbers stored in DIR/data"
    )
    add_run_options(parser, "running Figs. 6 to 10")


def draw(numbers: Sequence[int], folder: str, arguments: argparse.Namespace) -> dict[int, Figure]:
    """The figures, whose numbers go to, or come from, ``data`` in the output folder."""
    from cnfgeom.plots.paper._stored_rows import stored_rows
    from cnfgeom.plots.paper._study_figures import study_figure

    data = {number: Path(folder, "data", f"fig{number:02d}.csv") for number in numbers}
    if not arguments.redraw:
        _run(data, arguments)
    elif arguments.trials is not None:
        raise CnfGeomError("--redraw runs nothing, so it takes no --trials")
    return {number: study_figure(number, stored_rows(number, data[number])) for number in numbers}


def _run(data: Mapping[int, Path], arguments: argparse.Namespace) -> None:
    from cnfgeom.files.writers._study import STUDY_ENDINGS, write_study
    from cnfgeom.studies._figure_runs import figure_rows
    from cnfgeom.studies.runner._runner import RunOptions

    for path in data.values():
        check_output(path, STUDY_ENDINGS)
    options = RunOptions(**run_options(arguments))
    results = figure_rows(list(data), arguments.trials, arguments.full, arguments.seed, options)
    for number, rows in results.items():
        write_study(data[number], rows, {"seed": arguments.seed})
        print(data[number])
