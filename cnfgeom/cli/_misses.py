"""Search for channels on which a method misses the optimum, and list the worst.

The channels are those of CHANNEL, or else they are drawn. A listed channel gives the same miss when
it is pasted into cnfgeom explain.

examples:
  cnfgeom misses
  cnfgeom misses --ring eisenstein --users 8 --snr-db 15 --trials 1e6
  cnfgeom misses --method linear-printed --snr-db 30 --trials 1000 -o worst.png
  cnfgeom misses --method clll --channels path-loss --snr-db 30
  cnfgeom misses channels.mat --normalize --method linear --snr-db 20
"""

from __future__ import annotations

import argparse
import json
import sys
from typing import TYPE_CHECKING, Any

from cnfgeom import __version__
from cnfgeom.cli._channel_argument import warn_if_scale_hides_rates
from cnfgeom.cli._channel_models import add_study_channels, study_channels
from cnfgeom.cli._method_options import add_method_options, method_options
from cnfgeom.cli._options import add_ring, add_threads, decibels
from cnfgeom.plots._save import FIGURE_ENDINGS, save_figure
from cnfgeom.runtime._output import check_output

if TYPE_CHECKING:
    from cnfgeom.diagnosis._worst_misses import Misses


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_study_channels(parser)
    parser.add_argument(
        "--method", default="liu-ling", help="any that can miss (default: liu-ling)"
    )
    parser.add_argument("--users", type=int, metavar="L", help="the number of users (default: 5)")
    parser.add_argument(
        "--snr-db", type=decibels, default=10, metavar="DB", help="SNR in dB (default: 10)"
    )
    add_ring(parser, plane=True)
    parser.add_argument(
        "--trials",
        type=float,
        metavar="N",
        help="channels to draw (default: 100,000), or to take from CHANNEL (default: all)",
    )
    parser.add_argument(
        "--seed", type=int, default=0, metavar="S", help="fixes the channels (default: 0)"
    )
    parser.add_argument(
        "--top", type=int, default=10, metavar="N", help="how many misses to list (default: 10)"
    )
    parser.add_argument("--json", action="store_true", help="print JSON")
    parser.add_argument(
        "-o", "--output", metavar="FILE", help="draw the worst in a .png, .svg or .pdf file"
    )
    add_threads(parser)
    add_method_options(parser)


def run(arguments: argparse.Namespace) -> None:
    channels = study_channels(arguments)
    if arguments.output is not None:
        check_output(arguments.output, FIGURE_ENDINGS, channels.file)

    from cnfgeom.diagnosis._misses import find_misses
    from cnfgeom.diagnosis._pasting import explain_command
    from cnfgeom.search._select import select

    names = ("users", "snr_db", "ring", "method", "trials", "seed", "top", "threads")
    options = method_options(arguments)
    settings = {name: getattr(arguments, name) for name in names} | channels.arguments
    misses = find_misses(**settings, **options)
    print(_json(misses, options) if arguments.json else misses, flush=True)
    if channels.gains is not None:
        sample = channels.gains[: min(misses.trials, 1000)]
        warn_if_scale_hides_rates(sample, select(sample, misses.snr_db, misses.ring).rate)
    if not len(misses):
        unwritten = ", so nothing was drawn" if arguments.output is not None else ""
        advice = "; try more --trials or more --users" * (channels.gains is None)
        _say(f"no miss was found{unwritten}{advice}")
    elif arguments.output is None:
        flags = {name: misses.settings[name] for name in ("snr_db", "ring", "method")} | options
        _say(f"to see the worst: {explain_command(misses.channels[0], flags)} -o miss.png")
    else:
        from cnfgeom.plots._explanation import explanation_figure

        save_figure(explanation_figure(misses[0]), arguments.output)
        _say(f"wrote {arguments.output!r}")


def _json(misses: Misses, options: dict[str, Any]) -> str:
    columns = {
        "channel": misses.channels,
        "loss": misses.loss,
        "optimal_rate": misses.optimal_rate,
        "rate": misses.rate,
        "index": misses.indices.tolist(),
    }
    document = {
        "format": "cnfgeom-misses",
        "version": 1,
        "cnfgeom_version": __version__,
        **misses.settings,
        "count": misses.count,
        "options": options,
        "misses": [
            dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)
        ],
    }
    return json.dumps(document, indent=2)


def _say(message: str) -> None:
    print(message, file=sys.stderr)
