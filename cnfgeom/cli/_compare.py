"""Compare methods on the same channels: mean rate, outage, misses, rate loss, flops and time.

The channels are those of CHANNEL, or else they are drawn. For the methods, see
cnfgeom select --help.

examples:
  cnfgeom compare
  cnfgeom compare --users 5 10 --snr-db 0:5:30 --methods linear clll -o rates.csv -o rates.pdf
  cnfgeom compare --channels rician --k-factor 10 --outage 2
  cnfgeom compare channels.mat --normalize --snr-db 20 --ring gaussian eisenstein
"""

import argparse

from cnfgeom.cli import _study_options as options
from cnfgeom.cli._channel_argument import warn_if_scale_hides_rates
from cnfgeom.cli._channel_models import add_study_channels, study_channels
from cnfgeom.cli._method_options import add_method_options, method_options
from cnfgeom.runtime._output import check_output


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_study_channels(parser)
    options.add_lists(parser, users="5", snr_db="0:10:30", rings="gaussian")
    parser.add_argument(
        "--methods",
        nargs="+",
        metavar="METHOD",
        help="default: optimal liu-ling linear linear-printed clll",
    )
    parser.add_argument(
        "--outage",
        type=float,
        metavar="RATE",
        help="also measure the share of channels whose rate is under this many bits",
    )
    parser.add_argument(
        "--trials",
        type=float,
        metavar="N",
        help="channels to draw (default: 1,000), or to take from CHANNEL (default: all)",
    )
    options.add_outputs(parser)
    add_method_options(parser)
    options.add_run_options(parser)


def run(arguments: argparse.Namespace) -> None:
    from cnfgeom.plots._save_study import ENDINGS
    from cnfgeom.studies._compare import compare

    channels = study_channels(arguments)
    for path in arguments.output:
        check_output(path, ENDINGS, channels.file)
    table = arguments.gamma if isinstance(arguments.gamma, str) else None
    options.check_distinct(*arguments.output, arguments.checkpoint, table, channels.file)

    settings = options.given(arguments, "methods", "outage", "trials", "seed")
    settings |= channels.arguments | method_options(arguments)
    result = compare(**settings, **options.run_options(arguments))
    if channels.gains is not None:
        warn_if_scale_hides_rates(channels.gains, result.rows.rate)
    options.deliver(result, arguments.output)
