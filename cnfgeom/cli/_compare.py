"""Compare methods on the same channels: mean rate, misses, rate loss, flops and time.

The channels are Rayleigh draws, or those of CHANNEL. For the methods, see cnfgeom select --help.

examples:
  cnfgeom compare
  cnfgeom compare --users 5 10 --snr-db 0:5:30 --methods linear clll -o rates.csv -o rates.pdf
  cnfgeom compare channels.mat --normalize --snr-db 20 --ring gaussian eisenstein
"""

import argparse

from cnfgeom._errors import CnfGeomError
from cnfgeom.cli import _study_options as options
from cnfgeom.cli._channel_argument import add_channel, load_channels, warn_if_scale_hides_rates
from cnfgeom.cli._method_options import add_method_options, method_options
from cnfgeom.runtime._output import check_output


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_channel(parser, required=False)
    options.add_lists(parser, users="5", snr_db="0:10:30", rings="gaussian")
    parser.add_argument(
        "--methods",
        nargs="+",
        metavar="METHOD",
        help="default: optimal liu-ling linear linear-printed clll",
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
    from cnfgeom.files._options import Options
    from cnfgeom.plots._save_study import ENDINGS
    from cnfgeom.studies._compare import compare

    gains, source = (None, None) if arguments.channel is None else load_channels(arguments)
    for name, default in vars(Options()).items():
        if gains is None and getattr(arguments, name) is not default:
            raise CnfGeomError(f"--{name.replace('_', '-')} is for reading CHANNEL; give one")
    for path in arguments.output:
        check_output(path, ENDINGS, source)
    table = arguments.gamma if isinstance(arguments.gamma, str) else None
    options.check_distinct(*arguments.output, arguments.checkpoint, table)

    settings = options.given(arguments, "methods", "trials", "seed") | method_options(arguments)
    result = compare(gains, **settings, **options.run_options(arguments))
    if gains is not None:
        warn_if_scale_hides_rates(gains, result.rows.rate)
    options.deliver(result, arguments.output)
