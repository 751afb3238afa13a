"""Say why a method finds or misses the optimum of one channel, and draw it.

The picture shows the users' tilings, the optimal cell with its vertices, and the method's points.
For a method of vectors, it shows the best few of them.

examples:
  cnfgeom explain "1, 0.27+0.68i, -0.53+0.54i, -0.81-0.63i, 0.24-0.67i" --snr-db 10
  cnfgeom explain "1, 0.6+0.5i" --snr-db 30 --method linear --gamma 0.8 -o slide.png --wide
  cnfgeom explain channels.mat --row 7 --snr-db 20 --ring eisenstein --method clll
"""

import argparse
import shutil
import sys
import textwrap

from cnfgeom._errors import CnfGeomError
from cnfgeom.cli._channel_argument import (
    add_channel,
    add_row,
    load_one_channel,
    warn_if_scale_hides_rates,
)
from cnfgeom.cli._method_options import add_method_options, method_options
from cnfgeom.cli._options import add_ring, add_snr
from cnfgeom.plots._save import FIGURE_ENDINGS, save_figure
from cnfgeom.runtime._output import check_output


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_channel(parser)
    add_row(parser)
    add_snr(parser)
    add_ring(parser)
    parser.add_argument(
        "--method", default="liu-ling", help="any method of cnfgeom select (default: liu-ling)"
    )
    parser.add_argument("-o", "--output", metavar="FILE", help="draw a .png, .svg or .pdf file")
    parser.add_argument("--wide", action="store_true", help="draw it 16:9, for a slide")
    parser.add_argument(
        "--window",
        nargs=4,
        metavar=("X0", "Y0", "X1", "Y1"),
        help="the part of the α-plane to draw (default: around the optimal cell)",
    )
    add_method_options(parser)


def run(arguments: argparse.Namespace) -> None:
    from cnfgeom.diagnosis._explain import explain

    gains, source = load_one_channel(arguments)
    if arguments.output is not None:
        check_output(arguments.output, FIGURE_ENDINGS, source)
    elif arguments.window is not None or arguments.wide:
        flag = "--wide" if arguments.wide else "--window"
        raise CnfGeomError(f"{flag} is for the picture, so it needs -o FILE")
    options = method_options(arguments)
    why = explain(gains, arguments.snr_db, arguments.ring, arguments.method, **options)
    warn_if_scale_hides_rates(why.h, why.optimum.rate)
    if arguments.output is not None:
        from cnfgeom.plots._explanation import explanation_figure

        save_figure(explanation_figure(why, arguments.window, arguments.wide), arguments.output)
        print(f"wrote {arguments.output!r}", file=sys.stderr)
    paragraphs = str(why).splitlines()
    if sys.stdout.isatty():
        width = min(shutil.get_terminal_size().columns, 100)
        paragraphs = [textwrap.fill(text, width, break_on_hyphens=False) for text in paragraphs]
    print(*paragraphs, sep="\n\n")
