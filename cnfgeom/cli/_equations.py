"""``cnfgeom select --equations``: several equations for each channel."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from cnfgeom._errors import CnfGeomError
from cnfgeom.cli._channel_argument import load_channels, warn_if_scale_hides_rates

if TYPE_CHECKING:
    from cnfgeom.search._equations_result import Equations

_ONE_PER_USER = "all"
_BRIEF_ROWS = 40


def add_equation_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("several equations")
    group.add_argument(
        "--equations",
        nargs="?",
        type=_count,
        const=_ONE_PER_USER,
        metavar="K",
        help="the K best independent equations (the successive minima); by default, one per user",
    )
    group.add_argument(
        "--distinct",
        action="store_true",
        help="with --equations: they may be dependent, but no two are proportional",
    )
    group.add_argument(
        "--multi-user",
        action="store_true",
        help="with --equations: only those of two or more users",
    )


def run_equations(arguments: argparse.Namespace) -> bool:
    """Carry out the command if it asks for several equations, and say whether it did."""
    if arguments.equations is None:
        for flag, given in (
            ("--distinct", arguments.distinct),
            ("--multi-user", arguments.multi_user),
        ):
            if given:
                raise CnfGeomError(f"{flag} needs --equations; for the best one, --equations 1")
        return False

    import numpy as np

    from cnfgeom.files.writers._choice import choice_json, write_choice
    from cnfgeom.files.writers._columns import ENDINGS
    from cnfgeom.runtime._output import check_output
    from cnfgeom.search._equations import best_equations

    _refuse_method_options(arguments)
    if arguments.output is not None:
        check_output(arguments.output, ENDINGS)  # before a long read
    gains, source = load_channels(arguments, arguments.antennas)
    if arguments.output is not None:
        check_output(arguments.output, ENDINGS, source)
    is_sweep = np.size(arguments.snr_db) > 1
    equations = best_equations(
        gains[:, None] if is_sweep else gains,
        arguments.snr_db if is_sweep else np.ravel(arguments.snr_db)[0],
        arguments.ring,
        antennas=arguments.antennas,
        k=None if arguments.equations == _ONE_PER_USER else arguments.equations,
        independent=not arguments.distinct,
        single_users=not arguments.multi_user,
        threads=arguments.threads,
        max_effort=arguments.max_effort,
    )
    if not arguments.multi_user:  # those may well have rate 0 at any scale
        warn_if_scale_hides_rates(gains, equations.rate[..., 0])
    if arguments.output is not None:
        write_choice(equations, arguments.output, source)
        print(f"wrote {arguments.output!r}", file=sys.stderr)
    # A long table is cut short in a terminal, or if it was written to a file.
    brief = sys.stdout.isatty() or arguments.output is not None
    sys.stdout.writelines(choice_json(equations) if arguments.json else _table(equations, brief))
    return True


def _count(text: str) -> int | str:
    try:
        return text if text == _ONE_PER_USER else int(text)
    except ValueError:
        raise argparse.ArgumentTypeError(
            "K must be a whole number; if this is the channel, put it before --equations"
        ) from None


def _refuse_method_options(arguments: argparse.Namespace) -> None:
    from cnfgeom.search._method import OPTIONS

    flags = [
        f"--{name.replace('_', '-')}" for name in OPTIONS if getattr(arguments, name) is not None
    ]
    flags += ["--method"] * (arguments.method != "optimal") + ["--count"] * arguments.count
    if flags:
        raise CnfGeomError(f"--equations has its own optimal search, and does not take {flags[0]}")


def _table(equations: Equations, brief: bool) -> Iterator[str]:
    """A line for each equation. The vector is last, so that its length disturbs no column."""
    import numpy as np

    from cnfgeom.model._notation import format_coords
    from cnfgeom.runtime._tables import row_format
    from cnfgeom.search._choice import settings_text, table_columns
    from cnfgeom.search._equations_result import kind_text

    labels = table_columns(equations, ["channel", "snr_db", "equation"])
    ring, total = equations.ring, equations.noise.size
    columns: dict[str, tuple[Any, str]] = {}
    if len(equations) > 1:
        columns["channel"] = (labels["channel"] + 1, "d")
    if np.ndim(equations.snr_db):
        columns["dB"] = (labels["snr_db"], "g")
    columns["equation"] = (labels["equation"] + 1, "d")
    columns["rate"] = (equations.rate.ravel(), ".4f")
    columns["noise"] = (equations.noise.ravel(), ".4e")
    shown = min(total, max(_BRIEF_ROWS, equations.noise.shape[-1])) if brief else total
    widths = [
        max(len(name), *(len(format(end, form)) for end in (values.min(), values.max())))
        for name, (values, form) in columns.items()
    ]
    line = row_format([*widths, 1], range(len(widths)))
    yield line([*columns, "a"]) + "\n"
    vectors = equations.coords.reshape(total, -1, 2)
    for row in range(shown):
        cells = [format(values[row], form) for values, form in columns.values()]
        yield line([*cells, format_coords(vectors[row], ring)]) + "\n"
    if shown < total:
        yield f"… and {total - shown:,} more; -o, --json or a pipe gives them all\n"
    unit = f"bits per {'complex' if ring.rank == 2 else 'real'} channel use"
    yield f"({kind_text(equations)}; {settings_text(equations)}; rates in {unit})\n"
