"""Search random Rayleigh channels for those on which a method misses the optimum, worst first.

The gains have four decimals, so a channel pasted into cnfgeom explain gives the same miss.

examples:
  cnfgeom misses
  cnfgeom misses --ring eisenstein --users 8 --snr-db 15 --trials 1e6
  cnfgeom misses --method linear-printed --snr-db 30 --trials 1000 -o worst.png
"""

from __future__ import annotations

import argparse
import json
import shlex
import sys
from typing import TYPE_CHECKING, Any

from cnfgeom import __version__
from cnfgeom.cli._method_options import add_method_options, method_options
from cnfgeom.cli._options import add_ring, add_threads
from cnfgeom.plots._save import FIGURE_ENDINGS, save_figure
from cnfgeom.runtime._output import check_output

if TYPE_CHECKING:
    from cnfgeom.diagnosis._misses import Misses


def add_arguments(parser: argparse.ArgumentParser) -> None:
    for flag, kind, default, metavar, meaning in [
        ("--method", str, "liu-ling", "METHOD", "any method of cnfgeom select that can miss"),
        ("--users", int, 5, "L", "the number of users"),
        ("--snr-db", float, 10, "DB", "SNR in dB"),
        ("--trials", float, 100_000, "N", "channels to try"),
        ("--seed", int, 0, "S", "fixes the channels"),
        ("--top", int, 10, "N", "how many of the worst to list"),
    ]:
        text = f"{meaning} (default: {default})"
        parser.add_argument(flag, type=kind, default=default, metavar=metavar, help=text)
    add_ring(parser)
    parser.add_argument("--json", action="store_true", help="print JSON")
    parser.add_argument(
        "-o", "--output", metavar="FILE", help="draw the worst in a .png, .svg or .pdf file"
    )
    add_threads(parser)
    add_method_options(parser)


def run(arguments: argparse.Namespace) -> None:
    if arguments.output is not None:
        check_output(arguments.output, FIGURE_ENDINGS)

    from cnfgeom.diagnosis._misses import find_misses

    names = ("users", "snr_db", "ring", "method", "trials", "seed", "top", "threads")
    options = method_options(arguments)
    misses = find_misses(**{name: getattr(arguments, name) for name in names}, **options)
    print(_json(misses, options) if arguments.json else misses, flush=True)
    if not len(misses):
        unwritten = ", so nothing was drawn" if arguments.output is not None else ""
        _say(f"no miss was found{unwritten}; try more --trials or more --users")
    elif arguments.output is None:
        _say(f"to see the worst: {_explain_command(misses, options)} -o miss.png")
    else:
        from cnfgeom.plots._explanation import explanation_figure

        save_figure(explanation_figure(misses[0]), arguments.output)
        _say(f"wrote {arguments.output!r}")


def _explain_command(misses: Misses, options: dict[str, Any]) -> str:
    settings = {"snr_db": misses.snr_db, "ring": misses.ring.name, "method": misses.method}
    flags = [
        f"--{name.replace('_', '-')} {shlex.quote(str(value).removesuffix('.0'))}"
        for name, value in (settings | options).items()
    ]
    return f'cnfgeom explain "{misses.channels[0]}" {" ".join(flags)}'


def _json(misses: Misses, options: dict[str, Any]) -> str:
    settings = ("method", "users", "snr_db", "trials", "seed", "count")
    columns = (misses.channels, misses.loss, misses.optimal_rate, misses.rate)
    document = {
        "format": "cnfgeom-misses",
        "version": 1,
        "cnfgeom_version": __version__,
        "ring": misses.ring.name,
        **{name: getattr(misses, name) for name in settings},
        "options": options,
        "misses": [
            dict(zip(("channel", "loss", "optimal_rate", "rate"), row, strict=True))
            for row in zip(*columns, strict=True)
        ],
    }
    return json.dumps(document, indent=2)


def _say(message: str) -> None:
    print(message, file=sys.stderr)
