"""Compare methods on the same channels: mean rate, outage, misses, rate loss, flops and time.

The channels are those of CHANNEL, or else they are drawn. For the methods, see
cnfgeom select --help.

examples:
  cnfgeom compare
  cnfgeom compare --users 5 10 --snr-db 0:5:30 --methods linear clll -o rates.csv -o rates.pdf
  cnfgeom compare --channels rician --k-factor 10 --outage 2
  cnfgeom compare --users 8 --antennas 4
  cnfgeom compare channels.mat --normalize --snr-db 20 --ring gaussian eisenstein
"""

import argparse

from cnfgeom.cli._method_options import add_method_options, method_options
from cnfgeom.cli._study_options import add_study, run_command


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_study(parser, users="5", antennas="1")
    parser.add_argument(
        "--methods",
        nargs="+",
        metavar="METHOD",
        help="default: optimal liu-ling linear linear-printed clll; with several antennas, "
        "optimal clll",
    )
    parser.add_argument(
        "--outage",
        type=float,
        metavar="RATE",
        help="also measure the share of channels whose rate is under this many bits",
    )
    add_method_options(parser)


def run(arguments: argparse.Namespace) -> None:
    from cnfgeom.studies._compare import compare

    run_command(compare, arguments, "methods", "outage", **method_options(arguments))
