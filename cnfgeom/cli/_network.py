"""Choose equations of full rank for several relays, or compare the strategies that do.

If CHANNEL is one network, with a row for each relay, print each strategy's matrix and rates.
Otherwise measure the mean rates, rank failures and outage on many networks. They are drawn, or come
from a CHANNEL that has three axes (network, relay, user) or columns such as trial,rx,h1,h2.
With --antennas, CHANNEL has one more axis, before the users.

strategies, by what each relay offers to the hub:
  local        its best vector
  multi-user   its best vector of two or more users
  joint        any one vector that the hub asks for
  pooled       as many as the hub asks for
  single-user  any users, each decoded alone: the baseline without compute-and-forward

examples:
  cnfgeom network "1, 1.1; 1.3, 1" --snr-db 15
  cnfgeom network relays.mat --snr-db 20 --strategies joint -o matrix.mat
  cnfgeom network networks.npy --antennas 2 --snr-db 10 20
  cnfgeom network --users 4 --snr-db 0:5:30 -o rates.csv -o rates.pdf
  cnfgeom network --channels cell-free --relays 4 8 16 32 --snr-db 10
"""

import argparse
import sys
from typing import Any

from cnfgeom._errors import CnfGeomError
from cnfgeom.cli import _study_options as options
from cnfgeom.cli._channel_argument import warn_if_scale_hides_rates
from cnfgeom.cli._channel_models import as_flag, study_channels
from cnfgeom.runtime._output import check_output

_STUDY_FLAGS = ("users", "relays", "outage", "trials", "checkpoint", "scheduler")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_study(
        parser,
        users="4",
        snr_db="0:10:30, for a study",
        antennas="1",
        networks=True,
        outputs="also write a study as .csv, .json, .mat, .tex, .png, .svg or .pdf, or one "
        "strategy's matrix for one network as .csv, .json, .npz or .mat",
    )
    parser.add_argument(
        "--strategies", nargs="+", metavar="STRATEGY", help="default: all but single-user"
    )
    parser.add_argument(
        "--outage",
        type=float,
        metavar="RATE",
        help="a worst rate under this many bits is an outage (default: 1)",
    )
    parser.add_argument(
        "--max-effort", type=float, metavar="N", help="the most search nodes for one relay"
    )


def run(arguments: argparse.Namespace) -> None:
    channels = study_channels(arguments, networks=True)
    if channels.gains is not None and len(channels.gains) == 1:
        _run_one(arguments, channels.gains[0], channels.file)
        return
    from cnfgeom.studies._network_study import compare_strategies

    names = ("strategies", "outage", "max_effort")
    options.run_command(compare_strategies, arguments, *names, channels=channels)


def _run_one(arguments: argparse.Namespace, gains: Any, source: str | None) -> None:
    import numpy as np

    from cnfgeom.files.writers._choice import write_choice
    from cnfgeom.files.writers._columns import ENDINGS
    from cnfgeom.network._select_network import select_network
    from cnfgeom.network._strategies import chosen_strategies
    from cnfgeom.studies._study import snr_levels

    if flags := list(options.given(arguments, *_STUDY_FLAGS)):
        raise CnfGeomError(f"{as_flag(flags[0])} is for a study, and CHANNEL is one network")
    if arguments.snr_db is None:
        raise CnfGeomError("give the network's SNR with --snr-db")
    ring, *others = arguments.ring or ["gaussian"]
    if others:
        raise CnfGeomError("give one --ring for one network")
    if arguments.output and len(arguments.strategies or ()) != 1:
        raise CnfGeomError("a file holds one strategy's matrix: name it, as in --strategies joint")
    levels = snr_levels(options.given(arguments, "snr_db")["snr_db"])
    for path in arguments.output:
        check_output(path, ENDINGS, source)
    options.check_distinct(*arguments.output)
    common = options.given(arguments, "antennas", "threads", "max_effort")
    sweeps = [
        select_network(gains, levels, ring, strategy=rule.name, **common)
        for rule in chosen_strategies(arguments.strategies, gains.shape[-1])
    ]
    warn_if_scale_hides_rates(gains, np.array([sweep.rates for sweep in sweeps]))
    try:
        for path in arguments.output:
            write_choice(sweeps[0], path, source)
            print(f"wrote {path!r}", file=sys.stderr)
    finally:
        print("\n\n".join(map(_report, zip(*sweeps, strict=True))))


def _report(choices: Any) -> str:
    """What each strategy chose for one network at one SNR. Relays count from 1."""
    from cnfgeom.network._network_selection import row_cells, size_text, verdict
    from cnfgeom.runtime._tables import Table, text_tables

    first = choices[0]
    unit = f"bits per {'complex' if first.ring.rank == 2 else 'real'} channel use"
    size = size_text(first.relay_count, len(first.relays))
    blocks = [f"{size} ({first.ring}, {first.snr_db:g} dB; rates in {unit})"]
    for choice in choices:
        table = Table("", ["relay", "rate", "a"], row_cells(choice, 1), right=(0, 1))
        lines = [verdict(choice), text_tables([table])]
        if choice.rank == len(choice.relays):
            lines.append(f"rates by user: {', '.join(f'{rate:.4f}' for rate in choice.user_rates)}")
        blocks.append("\n".join(lines))
    return "\n\n".join(blocks)
