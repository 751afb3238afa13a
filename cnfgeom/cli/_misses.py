"""Search for channels on which a method misses the optimum, and list the worst.

The channels are those of CHANNEL, or else they are drawn. With --near, the gains of one channel are
moved until the method misses, and the nearest misses are listed. A listed channel gives the same
miss when it is pasted into cnfgeom explain.

examples:
  cnfgeom misses
  cnfgeom misses "1, 0.3+0.7i, -0.5+0.6i, 0.2-0.8i" --near -o slide.png --wide
  cnfgeom misses --ring eisenstein --users 8 --snr-db 15 --trials 1e6 -o misses.csv
  cnfgeom misses --method linear-printed --snr-db 30 --trials 1000 -o worst.png
  cnfgeom misses --method clll --ring integer --channels path-loss --snr-db 30
  cnfgeom misses channels.mat --normalize --method linear --snr-db 20
"""

from __future__ import annotations

import argparse
import sys
from typing import TYPE_CHECKING, Any

from cnfgeom._errors import CnfGeomError
from cnfgeom.cli._channel_argument import add_row, load_one_channel, warn_if_scale_hides_rates
from cnfgeom.cli._channel_models import StudyChannels, add_study_channels, study_channels
from cnfgeom.cli._method_options import add_method_options, method_options
from cnfgeom.cli._options import add_ring, decibels
from cnfgeom.cli._study_options import add_run_options, study_arguments
from cnfgeom.plots._save import FIGURE_ENDINGS

if TYPE_CHECKING:
    from cnfgeom.studies._misses_result import Misses


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_study_channels(parser)
    parser.add_argument(
        "--near", action="store_true", help="search around CHANNEL for the nearest misses"
    )
    add_row(parser)
    parser.add_argument(
        "--method", default="liu-ling", help="any method that can miss (default: liu-ling)"
    )
    parser.add_argument("--users", type=int, metavar="L", help="the number of users (default: 5)")
    parser.add_argument(
        "--snr-db", type=decibels, default=10, metavar="DB", help="SNR in dB (default: 10)"
    )
    add_ring(parser)
    parser.add_argument(
        "--trials",
        type=float,
        metavar="N",
        help="channels to draw (default: 100,000), or to take from CHANNEL (default: all), "
        "or to try with --near (default: enough for a few seconds)",
    )
    parser.add_argument(
        "--top", type=int, default=10, metavar="N", help="how many misses to list (default: 10)"
    )
    parser.add_argument("--json", action="store_true", help="print JSON")
    parser.add_argument(
        "-o",
        "--output",
        action="append",
        default=[],
        metavar="FILE",
        help="also write .csv, .json, .mat or .tex, or draw the first miss in .png, .svg or .pdf; "
        "may be repeated",
    )
    parser.add_argument("--wide", action="store_true", help="draw it 16:9, for a slide")
    add_run_options(parser)
    add_method_options(parser)


def run(arguments: argparse.Namespace) -> None:
    from cnfgeom.search._select import select
    from cnfgeom.studies._misses import find_misses
    from cnfgeom.studies._misses_result import misses_json

    if arguments.wide and not any(map(_is_picture, arguments.output)):
        raise CnfGeomError("--wide is for the picture, so it needs -o with a .png, .svg or .pdf")
    settings, options = _settings(arguments), method_options(arguments)
    misses = find_misses(**settings, **options)
    print(misses_json(misses) if arguments.json else misses, flush=True)
    if settings["h"] is not None:
        sample = settings["h"][: min(misses.trials, 1000)]
        warn_if_scale_hides_rates(sample, select(sample, misses.snr_db, misses.ring).rate)
    for path in arguments.output:
        if len(misses) or not _is_picture(path):
            misses.save(path, wide=arguments.wide)
            _say(f"wrote {path!r}")
    _advise(misses, arguments, options)


def _settings(arguments: argparse.Namespace) -> dict[str, Any]:
    """The arguments of `find_misses`."""
    if not arguments.near:
        if arguments.row is not None:
            raise CnfGeomError("--row picks the channel for --near")
        return study_arguments(arguments, study_channels(arguments), "method", "top")
    if arguments.channel is None:
        raise CnfGeomError("--near searches around one channel; give it as CHANNEL")
    gains, source = load_one_channel(arguments)
    channels = StudyChannels(file=source, model=arguments.channels)
    settings = study_arguments(arguments, channels, "method", "top")
    return settings | {"near": gains, "checkpoint": arguments.checkpoint}


def _advise(misses: Misses, arguments: argparse.Namespace, options: dict[str, Any]) -> None:
    from cnfgeom.diagnosis._missed import why_no_miss
    from cnfgeom.diagnosis._pasting import explain_command

    draws = any(map(_is_picture, arguments.output))
    if not len(misses):
        advice = "; try more --trials or more --users"
        if why_no_miss(misses.method, misses.users, misses.ring):
            advice = "; try another --method" + " or more users" * (misses.ring.rank == 2)
        elif arguments.near:
            lower = ", a lower SNR" * (misses.method == "liu-ling" and misses.snr_db > 20)
            advice = f"; try more --trials, another --seed{lower} or more users"
        elif arguments.channel is not None:
            advice = "; to search around a channel, add --near"
        _say(f"no miss was found{', so nothing was drawn' * draws}{advice}")
    elif not draws:
        flags = {name: misses.settings[name] for name in ("snr_db", "ring", "method")} | options
        command = explain_command(misses.channels[0], flags)
        _say(f"to see the {'nearest' if arguments.near else 'worst'}: {command} -o miss.png")


def _is_picture(path: str) -> bool:
    return path.lower().endswith(FIGURE_ENDINGS)


def _say(message: str) -> None:
    print(message, file=sys.stderr)
