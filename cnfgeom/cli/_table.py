"""Measure the width γ of the optimal cell over many channels, as Algorithm 2 does offline.

By default this tests the 42 entries of the paper's Table Θ, on Rayleigh channels. With --thresholds
it also writes a table of your own, for the --gamma of select and compare.

examples:
  cnfgeom table -o table.csv -o table.png
  cnfgeom table --users 4 6 --snr-db 0:5:40 --ring -7 --thresholds mine.json
  cnfgeom table --channels rician --k-factor 10 --details
  cnfgeom table channels.mat --normalize
"""

import argparse

from cnfgeom._errors import CnfGeomError
from cnfgeom.cli import _study_options as options
from cnfgeom.cli._channel_argument import warn_if_scale_hides_rates
from cnfgeom.cli._channel_models import study_channels
from cnfgeom.runtime._output import check_output

_MISS = 0.001


def add_arguments(parser: argparse.ArgumentParser) -> None:
    rings = "gaussian eisenstein"
    options.add_study(
        parser, users="5 8 10", snr_db="5:5:35", rings=rings, trials="20,000", plane=True
    )
    parser.add_argument(
        "--search-trials",
        type=float,
        metavar="N",
        help="channels for the two linear searches (default: a fiftieth of the trials)",
    )
    parser.add_argument(
        "--details",
        action="store_true",
        help="also print every entry's test, intervals and miss rates",
    )
    group = parser.add_argument_group("a table of your own")
    group.add_argument("--thresholds", metavar="FILE", help="write γ_thre to this .json file")
    group.add_argument(
        "--miss",
        type=float,
        metavar="P",
        help=f"the share of optima that linear may miss with it (default: {_MISS})",
    )


def run(arguments: argparse.Namespace) -> None:
    from cnfgeom.studies._choose_steps import checked_miss
    from cnfgeom.studies._study import trial_count
    from cnfgeom.studies._table import TRIALS, table

    channels = study_channels(arguments)
    settings = options.study_arguments(arguments, channels, "search_trials")
    miss = _MISS if arguments.miss is None else arguments.miss
    if arguments.thresholds is not None:
        check_output(arguments.thresholds, ["json"], channels.file)
        trials = TRIALS if channels.gains is None else len(channels.gains)
        checked_miss(miss, trial_count(settings.get("trials", trials)))
    elif arguments.miss is not None:
        raise CnfGeomError("--miss is for the table that --thresholds FILE writes; add that")

    result = table(**settings)
    if channels.gains is not None:
        warn_if_scale_hides_rates(channels.gains, result.rows.mean_rate)
    more = result.details() if arguments.details else "--details adds each entry's figures."
    try:
        if arguments.thresholds is not None:
            result.thresholds(miss).save(arguments.thresholds)
    finally:
        options.deliver(result, arguments.output, f"{result}\n\n{more}")
