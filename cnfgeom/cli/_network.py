"""Choose equations of full rank for several relays, or compare the strategies that do.

With CHANNEL, which has a row for each relay, print each strategy's matrix and rates. Without it,
measure the mean worst rate, rank failures and outage on random networks.

strategies, by what each relay offers to the hub:
  local       its best vector
  multi-user  its best vector of two or more users
  joint       any one vector that the hub asks for
  pooled      as many as the hub asks for

examples:
  cnfgeom network "1, 1.1; 1.3, 1" --snr-db 15
  cnfgeom network relays.mat --snr-db 20 --strategies joint -o matrix.mat
  cnfgeom network --users 4 --snr-db 0:5:30 -o rates.csv -o rates.pdf
  cnfgeom network --channels cell-free --relays 4 8 16 32 --snr-db 10
"""

import argparse
import sys
from collections.abc import Iterable
from typing import Any

from cnfgeom._errors import CnfGeomError
from cnfgeom.cli import _study_options as options
from cnfgeom.cli._channel_argument import add_channel, load_channels, warn_if_scale_hides_rates
from cnfgeom.cli._options import number_list
from cnfgeom.runtime._output import check_output

# Each flag of the cell-free model, with the parameter that it sets.
_MODEL_FLAGS = {
    "path_loss_exponent": "exponent",
    "shadowing_db": "shadowing_db",
    "min_distance": "min_distance",
}
_STUDY_FLAGS = ("users", "relays", "channels", "outage", "trials", "checkpoint", "scheduler")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_channel(parser, required=False)
    options.add_lists(parser, users="4", snr_db="0:10:30, for a study", rings="gaussian")
    parser.add_argument("--strategies", nargs="+", metavar="STRATEGY", help="default: all four")
    parser.add_argument(
        "-o",
        "--output",
        action="append",
        default=[],
        metavar="FILE",
        help="also write a study as .csv, .json, .mat, .tex, .png, .svg or .pdf, or one strategy's "
        "matrix for CHANNEL as .csv, .json, .npz or .mat; may be repeated",
    )
    parser.add_argument(
        "--max-effort", type=float, metavar="N", help="the most search nodes for one relay"
    )
    group = parser.add_argument_group("drawing networks, when there is no CHANNEL")
    group.add_argument(
        "--relays",
        nargs="+",
        type=number_list,
        metavar="M",
        help="numbers of relays, or a range such as 4:4:32 (default: as many as users)",
    )
    group.add_argument(
        "--channels",
        metavar="MODEL",
        help="rayleigh (the default), or cell-free: users and relays scattered over a square, "
        "with the SNR given at a distance of half a side",
    )
    for flag, metavar, meaning in [
        ("--path-loss-exponent", "ETA", "cell-free: the exponent of the distance (default: 3)"),
        ("--shadowing-db", "DB", "cell-free: the shadowing's standard deviation (default: 8)"),
        ("--min-distance", "SIDES", "cell-free: the least distance that counts (default: 0.01)"),
        ("--outage", "RATE", "a worst rate under this many bits is an outage (default: 1)"),
        ("--trials", "N", "networks to draw (default: 1,000)"),
    ]:
        group.add_argument(flag, type=float, metavar=metavar, help=meaning)
    options.add_run_options(parser)


def run(arguments: argparse.Namespace) -> None:
    if arguments.channel is None:
        _run_study(arguments)
    else:
        _run_one(arguments)


def _run_study(arguments: argparse.Namespace) -> None:
    from cnfgeom.files._options import Options
    from cnfgeom.network._cell_free import CellFree
    from cnfgeom.plots._save_study import ENDINGS
    from cnfgeom.studies._network_study import compare_strategies, network_model

    for option, default in vars(Options()).items():
        if getattr(arguments, option, default) is not default:
            raise CnfGeomError(f"{_flag(option)} is for reading CHANNEL; give one")
    for path in arguments.output:
        check_output(path, ENDINGS)
    options.check_distinct(*arguments.output, arguments.checkpoint)
    settings = options.given(
        arguments, "strategies", "channels", "outage", "trials", "seed", "max_effort"
    )
    if flags := _given_flags(arguments, _MODEL_FLAGS):
        if not isinstance(network_model(arguments.channels)[0], CellFree):
            raise CnfGeomError(f"{_flag(flags[0])} needs --channels cell-free")
        settings["channels"] = CellFree(**{_MODEL_FLAGS[f]: getattr(arguments, f) for f in flags})
    if arguments.relays:
        settings["relays"] = [count for word in arguments.relays for count in word]
    result = compare_strategies(**settings, **options.run_options(arguments))
    options.deliver(result, arguments.output)


def _run_one(arguments: argparse.Namespace) -> None:
    import numpy as np

    from cnfgeom.files.writers._columns import ENDINGS
    from cnfgeom.files.writers._network import write_network
    from cnfgeom.network._select_network import select_network
    from cnfgeom.network._strategies import chosen_strategies
    from cnfgeom.studies._settings import snr_levels

    if flags := _given_flags(arguments, [*_STUDY_FLAGS, *_MODEL_FLAGS]):
        raise CnfGeomError(f"{_flag(flags[0])} is for a study, and CHANNEL is one network")
    if arguments.snr_db is None:
        raise CnfGeomError("give the network's SNR with --snr-db")
    ring, *others = arguments.ring or ["gaussian"]
    if others:
        raise CnfGeomError("give one --ring with CHANNEL")
    if arguments.output and len(arguments.strategies or ()) != 1:
        raise CnfGeomError("a file holds one strategy's matrix: name it, as in --strategies joint")
    levels = snr_levels(options.given(arguments)["snr_db"])
    gains, source = load_channels(arguments)
    for path in arguments.output:
        check_output(path, ENDINGS, source)
    options.check_distinct(*arguments.output)
    limits = {"threads": arguments.threads, "max_effort": arguments.max_effort}
    sweeps = [
        select_network(gains, levels, ring, strategy=rule.name, **limits)
        for rule in chosen_strategies(arguments.strategies, gains.shape[1])
    ]
    warn_if_scale_hides_rates(gains, np.array([sweep.rates for sweep in sweeps]))
    try:
        for path in arguments.output:
            write_network(sweeps[0], path, source)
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
        blocks.append(f"{verdict(choice)}\n{text_tables([table])}")
    return "\n\n".join(blocks)


def _given_flags(arguments: argparse.Namespace, names: Iterable[str]) -> list[str]:
    return [name for name in names if getattr(arguments, name) is not None]


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"
