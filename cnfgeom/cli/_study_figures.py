"""The part of ``cnfgeom figures`` that draws Figs. 6 to 10, which are Monte Carlo runs."""

import argparse
from collections.abc import Sequence
from pathlib import Path

from cnfgeom.cli._study_options import add_run_options, run_options
from cnfgeom.runtime._output import check_output


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group(
        "channels for Figs. 6 to 10",
        "All five take about 25 core-minutes; with --trials 100, under one.",
    )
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
    from cnfgeom.cli._figures import figure_paths
    from cnfgeom.files.writers._study import STUDY_ENDINGS, write_study
    from cnfgeom.plots._save import save_figure
    from cnfgeom.studies._figure_runs import figure_rows
    from cnfgeom.studies.runner._runner import RunOptions

    if not numbers:
        return
    data = {number: Path(arguments.output, "data", f"fig{number:02d}.csv") for number in numbers}
    Path(arguments.output, "data").mkdir(exist_ok=True)
    for path in data.values():
        check_output(path, STUDY_ENDINGS)
    options = RunOptions(**run_options(arguments))
    results = figure_rows(numbers, arguments.trials, arguments.full, arguments.seed, options)

    from cnfgeom.plots.paper._study_figures import study_figure

    for number, rows in results.items():
        write_study(data[number], rows, {"seed": arguments.seed})
    for number, rows in results.items():
        figure = study_figure(number, rows)
        for path in figure_paths(arguments.output, number):
            save_figure(figure, path)
            print(path)
        print(data[number])
