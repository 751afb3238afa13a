"""What the commands of all studies share: their flags, their checks and their output."""

import argparse
import os
import sys
from collections.abc import Callable, Sequence
from typing import Any

from cnfgeom._errors import CnfGeomError, quoted
from cnfgeom.cli._channel_argument import warn_if_scale_hides_rates
from cnfgeom.cli._channel_models import StudyChannels, add_study_channels, study_channels
from cnfgeom.cli._options import add_threads, number_list, snr_values
from cnfgeom.runtime._output import check_output

# The flags of `add_study` that go to the study under the same name.
_SHARED = ("users", "antennas", "relays", "snr_db", "ring", "trials", "seed")


def add_study(
    parser: argparse.ArgumentParser,
    *,
    users: str,
    snr_db: str = "0:10:30",
    rings: str = "gaussian",
    trials: str = "1,000",
    plane: bool = False,
    antennas: str | None = None,
    networks: bool = False,
    outputs: str = "also write .csv, .json, .mat or .tex, or draw .png, .svg or .pdf",
) -> None:
    """The flags of every study. The texts are the defaults, for the help.

    With ``plane``, the study needs the α-plane, which the ring Z does not have. With ``antennas``
    it has --antennas, and with ``networks`` it has --relays.
    """
    add_study_channels(parser, networks)

    def add_list(flag: str, kind: Any, metavar: str, meaning: str) -> None:
        parser.add_argument(flag, nargs="+", type=kind, metavar=metavar, help=meaning)

    meaning = f"numbers of users, or a range such as 2:16 (default: {users})"
    add_list("--users", number_list, "L", meaning)
    if networks:
        meaning = "numbers of relays (default: as many as users, or all those of CHANNEL)"
        add_list("--relays", number_list, "M", meaning)
    if antennas:
        meaning = f"the number of receiving antennas (default: {antennas})"
        parser.add_argument("--antennas", type=int, metavar="N", help=meaning)
    meaning = f"SNRs in dB, or a range FIRST:STEP:LAST (default: {snr_db})"
    add_list("--snr-db", snr_values, "DB", meaning)
    meaning = f"gaussian, eisenstein, {'integer, ' * (not plane)}or a negative square-free d"
    add_list("--ring", str, "RING", f"{meaning} such as -7 (default: {rings})")
    parser.add_argument(
        "--trials",
        type=float,
        metavar="N",
        help=f"{'networks' if networks else 'channels'} to draw (default: {trials}), "
        "or to take from CHANNEL (default: all)",
    )
    meaning = f"{outputs}; may be repeated"
    parser.add_argument("-o", "--output", action="append", default=[], metavar="FILE", help=meaning)
    add_run_options(parser)


def run_command(
    study: Callable[..., Any],
    arguments: argparse.Namespace,
    *names: str,
    channels: StudyChannels | None = None,
    **more: Any,
) -> None:
    """Run a study, save it and print it. ``names`` are its own flags; ``more`` goes to it as it is.

    ``channels`` is for a command that has had to read CHANNEL already.
    """
    channels = channels or study_channels(arguments)
    result = study(**study_arguments(arguments, channels, *names), **more)
    if channels.gains is not None:
        warn_if_scale_hides_rates(channels.gains, result.rows.rate)
    deliver(result, arguments.output)


def study_arguments(
    arguments: argparse.Namespace, channels: StudyChannels, *names: str
) -> dict[str, Any]:
    """The keyword arguments of a study. A bad name for a file is refused now, before the work."""
    from cnfgeom.files.writers._study import STUDY_ENDINGS
    from cnfgeom.plots._save import FIGURE_ENDINGS

    for path in arguments.output:
        check_output(path, STUDY_ENDINGS + FIGURE_ENDINGS, channels.file)
    others = (getattr(arguments, name, None) for name in ("checkpoint", "gamma", "thresholds"))
    check_distinct(*arguments.output, *others, channels.file)
    return given(arguments, *_SHARED, *names) | channels.arguments | run_options(arguments)


def add_run_options(parser: argparse.ArgumentParser, title: str = "long runs") -> None:
    group = parser.add_argument_group(title)
    group.add_argument(
        "--seed", type=int, default=0, metavar="S", help="fixes every random channel (default: 0)"
    )
    add_threads(group)  # type: ignore[arg-type]
    group.add_argument(
        "--checkpoint",
        metavar="FILE",
        help="keep finished chunks here (default: in your cache folder, until the run ends); "
        "the same command resumes from them",
    )
    group.add_argument(
        "--scheduler", metavar="ADDRESS", help="run on the Dask cluster with this scheduler"
    )
    group.add_argument(
        "--progress",
        action=argparse.BooleanOptionalAction,
        help="whether to show progress (default: only in a terminal)",
    )


def run_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """The keyword arguments that say where and how a study runs."""
    return {
        "threads": arguments.threads,
        "checkpoint": True if arguments.checkpoint is None else arguments.checkpoint,
        "scheduler": arguments.scheduler,
        "progress": arguments.progress,
    }


def given(arguments: argparse.Namespace, *names: str) -> dict[str, Any]:
    """Those of these flags that were given; the rest keep Python's defaults."""
    values: dict[str, Any] = {name: getattr(arguments, name, None) for name in names}
    for name in values.keys() & {"users", "relays", "snr_db"}:
        if isinstance(values[name], list):
            values[name] = [number for word in values[name] for number in word]
    return {name: value for name, value in values.items() if value is not None}


def check_distinct(*paths: object) -> None:
    """Refuse to write one of a command's files over another. What is not text names no file."""
    seen = set()
    for path in (path for path in paths if isinstance(path, str)):
        if (real := os.path.realpath(os.path.expanduser(path))) in seen:
            raise CnfGeomError(f"{quoted(path)} is named twice; give each file its own name")
        seen.add(real)


def deliver(result: Any, paths: Sequence[str], text: str | None = None) -> None:
    """Save a result, and print it or ``text``. It is printed even if a file cannot be written."""
    try:
        for path in paths:
            result.save(path)
            print(f"wrote {path!r}", file=sys.stderr)
    finally:
        print(result if text is None else text)
