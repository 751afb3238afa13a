"""Measure γ of the optimal cell over Rayleigh channels, as Algorithm 2's offline search does.

By default this tests the 42 entries of the paper's Table Θ. With --thresholds it also writes a
table of your own, for the --gamma of select and compare.

examples:
  cnfgeom table -o table.csv -o table.png
  cnfgeom table --users 4 6 --snr-db 0:5:40 --ring -7 --thresholds mine.json
"""

import argparse

from cnfgeom._errors import CnfGeomError
from cnfgeom.cli import _study_options as options
from cnfgeom.runtime._output import check_output

_MISS = 0.001


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_lists(parser, users="5 8 10", snr_db="5:5:35", rings="gaussian eisenstein")
    parser.add_argument(
        "--trials", type=float, metavar="N", help="channels for each entry (default: 20,000)"
    )
    parser.add_argument(
        "--search-trials",
        type=float,
        metavar="N",
        help="channels for the two linear searches (default: a fiftieth of the trials)",
    )
    options.add_outputs(parser)
    group = parser.add_argument_group("a table of your own")
    group.add_argument("--thresholds", metavar="FILE", help="write γ_thre to this .json file")
    group.add_argument(
        "--miss",
        type=float,
        metavar="P",
        help=f"the share of optima that linear may miss with it (default: {_MISS})",
    )
    options.add_run_options(parser)


def run(arguments: argparse.Namespace) -> None:
    from cnfgeom.plots._save_study import ENDINGS
    from cnfgeom.studies._choose_steps import checked_miss
    from cnfgeom.studies._settings import trial_count
    from cnfgeom.studies._table import TRIALS, table

    settings = options.given(arguments, "trials", "search_trials", "seed")
    miss = _MISS if arguments.miss is None else arguments.miss
    for path in arguments.output:
        check_output(path, ENDINGS)
    if arguments.thresholds is not None:
        check_output(arguments.thresholds, ["json"])
        checked_miss(miss, trial_count(settings.get("trials", TRIALS)))
    elif arguments.miss is not None:
        raise CnfGeomError("--miss is for the table that --thresholds FILE writes; add that")
    options.check_distinct(*arguments.output, arguments.thresholds, arguments.checkpoint)

    result = table(**settings, **options.run_options(arguments))
    if arguments.thresholds is not None:
        result.thresholds(miss).save(arguments.thresholds)
    options.deliver(result, arguments.output)
