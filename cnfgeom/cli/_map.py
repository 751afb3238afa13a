"""Move one user's gain over the complex plane, and draw the optimal rate, γ or a method's loss.

Each point of the picture is a channel. Borders enclose the regions in which one equation is
optimal, and a small circle marks the gain that was given.

examples:
  cnfgeom map "1, 0.6+0.7i" --snr-db 25 -o map.png
  cnfgeom map "1, 0.6+0.7i" --snr-db 25 --ring eisenstein --show gamma -o gamma.pdf
  cnfgeom map "1, 0.35+0.64i, -0.6+0.79i, 0.18-0.69i" --snr-db 10 --show liu-ling -o loss.png
"""

import argparse
import sys

from cnfgeom._errors import CnfGeomError, quoted
from cnfgeom.cli._channel_argument import (
    add_channel,
    add_row,
    load_one_channel,
    warn_if_scale_hides_rates,
)
from cnfgeom.cli._method_options import add_method_options, method_options
from cnfgeom.cli._options import add_ring, add_snr, add_threads
from cnfgeom.plots._save import FIGURE_ENDINGS, save_figure
from cnfgeom.runtime._output import check_output


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_channel(parser)
    add_row(parser)
    add_snr(parser)
    add_ring(parser, plane=True)
    parser.add_argument(
        "-o", "--output", required=True, metavar="FILE", help="a .png, .svg or .pdf file"
    )
    parser.add_argument(
        "--user", type=int, metavar="N", help="whose gain moves; the first is 1 (default: the last)"
    )
    parser.add_argument(
        "--show",
        default="rate",
        metavar="WHAT",
        help="rate (the default), gamma, loss, or a method's name for its loss",
    )
    parser.add_argument("--method", help="whose loss --show loss draws (default: liu-ling)")
    parser.add_argument(
        "--window",
        nargs=4,
        metavar=("X0", "Y0", "X1", "Y1"),
        help="the gains to show (default: 1.6 times the largest gain on each side of 0)",
    )
    parser.add_argument(
        "--resolution",
        type=int,
        metavar="N",
        help="points along the longer side (default: 900, or fewer where those would be slow)",
    )
    add_threads(parser)
    add_method_options(parser)


def run(arguments: argparse.Namespace) -> None:
    from cnfgeom.plots._channel_map_values import channel_map

    gains, source = load_one_channel(arguments)
    check_output(arguments.output, FIGURE_ENDINGS, source)
    user = len(gains) if arguments.user is None else arguments.user
    if not 1 <= user <= len(gains):
        raise CnfGeomError(f"--user must be from 1 to {len(gains)}, not {quoted(user)}")
    is_loss = arguments.show == "rate" and arguments.method is not None
    found = channel_map(
        gains,
        arguments.snr_db,
        arguments.ring,
        user=user - 1,
        show="loss" if is_loss else arguments.show,
        method=arguments.method,
        window=arguments.window,
        resolution=arguments.resolution,
        threads=arguments.threads,
        options=method_options(arguments),
    )
    if found.show == "rate":
        warn_if_scale_hides_rates(found.h, found.values)

    from cnfgeom.plots._channel_map import channel_map_figure

    save_figure(channel_map_figure(found), arguments.output)
    print(found.summary())
    print(f"wrote {arguments.output!r}", file=sys.stderr)
