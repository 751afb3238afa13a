"""Decode every user with several antennas, or compare the receivers that do.

If CHANNEL is one matrix, with a row for each antenna, print each receiver's rates and equations.
Otherwise measure the mean rates and the outage on many matrices. They are drawn, or come from a
CHANNEL that has three axes (matrix, antenna, user).

receivers:
  mrc, zf, mmse    each user alone, with the matched, zero-forcing or MMSE filter
  mmse-sic         the users in turn, each cancelled before the next
  clll             integer forcing, with the basis from complex LLL
  integer-forcing  integer forcing, with the best matrix
  successive       integer forcing, with each equation used to decode the next
  ml               joint decoding: the symmetric capacity

examples:
  cnfgeom receive "2, 1; 1, 1" --snr-db 30
  cnfgeom receive H.mat --snr-db 20 --receivers integer-forcing -o filter.mat
  cnfgeom receive --users 4 --antennas 4 --snr-db 0:5:30 -o receivers.png
  cnfgeom receive --channels rician --receivers mmse successive --outage 4 --trials 1e5
"""

import argparse
import sys
from typing import Any

from cnfgeom._errors import CnfGeomError
from cnfgeom.cli import _study_options as options
from cnfgeom.cli._channel_argument import warn_if_scale_hides_rates
from cnfgeom.cli._channel_models import as_flag, study_channels
from cnfgeom.runtime._output import check_output

_STUDY_FLAGS = ("users", "outage", "probability", "trials", "checkpoint", "scheduler")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_study(
        parser,
        users="4",
        antennas="the rows of CHANNEL, or as many as users",
        snr_db="0:10:30, for a study",
        trials="5,000",
        outputs="also write a study as .csv, .json, .mat, .tex, .png, .svg or .pdf, or one "
        "receiver's equations and filters for one matrix as .csv, .json, .npz or .mat",
    )
    parser.add_argument("--receivers", nargs="+", metavar="RECEIVER", help="default: all")
    parser.add_argument(
        "--outage",
        type=float,
        metavar="RATE",
        help="a worst rate under this many bits is an outage (default: 2)",
    )
    parser.add_argument(
        "--probability",
        type=float,
        metavar="P",
        help="also give the worst rate reached on this share of channels (default: 0.95)",
    )


def run(arguments: argparse.Namespace) -> None:
    # With no --antennas, the rows of a matrix are kept together, as a network's are.
    by_rows = arguments.channel is not None and arguments.antennas is None
    channels = study_channels(arguments, networks=by_rows)
    if channels.gains is not None and len(channels.gains) == 1:
        _run_one(arguments, channels.gains[0], channels.file)
        return
    from cnfgeom.studies._receiver_study import compare_receivers

    names = ("receivers", "outage", "probability")
    options.run_command(compare_receivers, arguments, *names, channels=channels)


def _run_one(arguments: argparse.Namespace, gains: Any, source: str | None) -> None:
    import numpy as np

    from cnfgeom.files.writers._choice import write_choice
    from cnfgeom.files.writers._columns import ENDINGS
    from cnfgeom.model._rings import get_ring
    from cnfgeom.search._receive import receive
    from cnfgeom.search._receivers import chosen_receivers
    from cnfgeom.studies._study import snr_levels

    if flags := list(options.given(arguments, *_STUDY_FLAGS)):
        raise CnfGeomError(f"{as_flag(flags[0])} is for a study, and CHANNEL is one matrix")
    if arguments.snr_db is None:
        raise CnfGeomError("give the SNR with --snr-db")
    ring, *others = map(get_ring, arguments.ring or ["gaussian"])
    if others:
        raise CnfGeomError("give one --ring for one matrix")
    names = chosen_receivers(arguments.receivers, gains.shape[-1], [ring])
    if arguments.output and len(names) != 1:
        raise CnfGeomError(
            "a file holds one receiver's equations: name it, as in --receivers integer-forcing"
        )
    levels = snr_levels(options.given(arguments, "snr_db")["snr_db"])
    for path in arguments.output:
        check_output(path, ENDINGS, source)
    options.check_distinct(*arguments.output)
    sweeps = [
        receive(gains, levels, ring, receiver=name, threads=arguments.threads) for name in names
    ]
    warn_if_scale_hides_rates(gains, np.array([sweep.rates for sweep in sweeps]))
    try:
        for path in arguments.output:
            write_choice(sweeps[0], path, source)
            print(f"wrote {path!r}", file=sys.stderr)
    finally:
        print("\n\n".join(map(_report, zip(*sweeps, strict=True))))


def _report(results: Any) -> str:
    """What each receiver gets from one matrix at one SNR: a line for each of its streams."""
    from cnfgeom.model._notation import format_coords
    from cnfgeom.runtime._tables import Table, text_tables
    from cnfgeom.search._choice import counted, settings_text

    first, rows = results[0], []
    for got in results:
        totals = [got.receiver, f"{got.rate:.4f}", f"{got.sum_rate:.4f}"]
        for rate, coords in zip(got.rates, got.coords, strict=True):
            rows.append([*totals, f"{rate:.4f}", format_coords(coords, got.ring)])
            totals = [""] * 3
    unit = f"bits per {'complex' if first.ring.rank == 2 else 'real'} channel use"
    title = f"{counted(len(first.rates), 'user')} ({settings_text(first)}; rates in {unit})"
    header = ["receiver", "worst", "sum", "rate", "a"]
    return text_tables([Table(title, header, rows, right=(1, 2, 3))])
