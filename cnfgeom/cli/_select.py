"""Pick the coefficient vector a of each channel, and give its computation rate.

The default method always finds the optimum. The others are the paper's baselines:
  exhaustive-i, exhaustive-ii    optimal too, but slower
  liu-ling, liu-ling-single      each user's own vertices and midpoints, rounded every way or one
  linear, linear-printed         a square grid of α: Algorithm 2 corrected, or as printed
  clll                           complex LLL
  quantised                      a polar grid of α

With --antennas 2 or more, the methods are optimal and clll.

examples:
  cnfgeom select "1, (1+i)/sqrt(2)" --snr-db 30
  cnfgeom select "0.4, 1.3, 1.2, 0.6" --snr-db 20 --ring integer --json
  cnfgeom select "-0.3+0.8i, 0.1-0.8i, 0.7-0.4i" --snr-db 10 --method all
  cnfgeom select "1, 0.6+0.5i" --snr-db 30 --method linear --gamma 0.3 --count
  cnfgeom select "1, 0.6+0.5i" --snr-db 0:5:30
  cnfgeom select "sqrt(5), 1" --snr-db 15 --ring integer --equations
  cnfgeom select "1, 0.9, 0.2i; 0.3, 0.5, i" --snr-db 20 --antennas 2
  cnfgeom select channels.mat --variable H --snr-db 20 --ring eisenstein -o best.csv
"""

from __future__ import annotations

import argparse
import os
import sys
from typing import TYPE_CHECKING, Any

from cnfgeom._errors import CnfGeomError
from cnfgeom.cli._channel_argument import add_channel, load_channels, warn_if_scale_hides_rates
from cnfgeom.cli._equations import add_equation_options, run_equations
from cnfgeom.cli._method_options import add_method_options
from cnfgeom.cli._options import add_ring, add_threads, snr_values

if TYPE_CHECKING:
    from cnfgeom.model._numbers import ComplexArray
    from cnfgeom.search._method import MethodLike
    from cnfgeom.search._selection import Selection

# With --method all, exhaustive-i gets only this long for the whole batch.
_BALL_SECONDS = 1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_channel(parser)
    parser.add_argument(
        "--snr-db",
        type=snr_values,
        required=True,
        metavar="DB",
        help="SNR in dB; or several, as 0,10,20 or FIRST:STEP:LAST",
    )
    add_ring(parser)
    parser.add_argument(
        "--antennas",
        type=int,
        metavar="N",
        help="the relay's antennas: each channel is then a matrix, with a row for each",
    )
    parser.add_argument(
        "--method",
        default="optimal",
        help="optimal (the default), one of the methods above, or all to see them side by side",
    )
    parser.add_argument("--count", action="store_true", help="count candidates and flops")
    parser.add_argument("--json", action="store_true", help="print JSON, one object per channel")
    parser.add_argument("-o", "--output", metavar="FILE", help="write .csv, .json, .npz or .mat")
    add_threads(parser)
    add_equation_options(parser)
    add_method_options(parser)


def run(arguments: argparse.Namespace) -> None:
    from cnfgeom.cli._selection_text import describe
    from cnfgeom.files.writers._choice import choice_json, write_choice
    from cnfgeom.files.writers._columns import ENDINGS
    from cnfgeom.runtime._output import check_output
    from cnfgeom.search._method import OPTIONS, check_antennas, get_method

    if run_equations(arguments):
        return
    if arguments.method.strip().lower() == "all":
        _run_all(arguments)
        return
    method = get_method(arguments.method)
    check_antennas(method, arguments.antennas)
    if arguments.output is not None:
        check_output(arguments.output, ENDINGS)  # before a long read
    gains, source = load_channels(arguments, arguments.antennas)
    if arguments.output is not None:
        check_output(arguments.output, ENDINGS, source)
        if isinstance(arguments.gamma, str) and os.path.exists(arguments.gamma):
            check_output(arguments.output, ENDINGS, arguments.gamma)
    selection = _select(gains, method, OPTIONS, arguments)
    warn_if_scale_hides_rates(gains, selection.rate.reshape(len(gains), -1).max(axis=1))
    if arguments.output is not None:
        write_choice(selection, arguments.output, source)
        print(f"wrote {arguments.output!r}", file=sys.stderr)
    if arguments.json:
        sys.stdout.writelines(choice_json(selection))
    else:
        # A long table is cut short in a terminal, or if it was written to a file.
        brief = sys.stdout.isatty() or arguments.output is not None
        sys.stdout.writelines(describe(selection, brief))


def _run_all(arguments: argparse.Namespace) -> None:
    from cnfgeom.cli._selection_text import side_by_side
    from cnfgeom.files.writers._choice import choice_json
    from cnfgeom.search._method import METHODS, effort_within, get_method, takes_antennas

    if arguments.output is not None:
        raise CnfGeomError("-o writes one method's vectors; with --method all, use --json")
    if len(arguments.snr_db) > 1:
        raise CnfGeomError("--method all takes one SNR; for several, use cnfgeom compare")
    gains = load_channels(arguments, arguments.antennas).gains
    results: dict[str, Selection | None] = {}
    for name in METHODS:
        method = get_method(name)
        options = method.options
        is_tuned = any(getattr(arguments, flag) is not None for flag in options)
        if (arguments.antennas or 1) > 1 and not takes_antennas(method) and not is_tuned:
            continue
        overrides: dict[str, Any] = {"count": True}
        if name == "exhaustive-i" and arguments.max_effort is None:
            overrides["max_effort"] = effort_within(method, _BALL_SECONDS / len(gains))
        try:
            results[name] = _select(gains, method, options, arguments, **overrides)
        except CnfGeomError as refusal:
            # A method that the user tuned must not be skipped, and the loss needs the optimum.
            if name == "optimal" or is_tuned:
                raise
            results[name] = None
            print(f"{name} is left out: {refusal}", file=sys.stderr)
    selections = [selection for selection in results.values() if selection is not None]
    warn_if_scale_hides_rates(gains, selections[0].rate)
    if arguments.json:
        objects = ("".join(choice_json(selection)).strip("[]\n") for selection in selections)
        print("[", ",\n".join(objects), "]", sep="\n")
    else:
        sys.stdout.writelines(side_by_side(selections[0], results, flops=arguments.count))


def _select(
    gains: ComplexArray,
    method: MethodLike,
    options: tuple[str, ...],
    arguments: argparse.Namespace,
    **overrides: Any,
) -> Selection:
    from cnfgeom.search._select import select

    names = ("antennas", "threads", "count", "max_effort", *options)
    settings = {name: getattr(arguments, name) for name in names}
    levels = arguments.snr_db
    h, snr_db = (gains, levels[0]) if len(levels) == 1 else (gains[:, None], levels)
    return select(h, snr_db, arguments.ring, method, **settings | overrides)
