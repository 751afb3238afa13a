"""The CHANNEL argument: typed gains, a file, or ``-`` for standard input."""

from __future__ import annotations

import argparse
import itertools
import os
import re
import sys
from typing import TYPE_CHECKING, Any, NamedTuple

from cnfgeom._errors import CnfGeomError, quoted, whole_number

if TYPE_CHECKING:
    from cnfgeom.files._channels import Channels
    from cnfgeom.model._numbers import ComplexArray, FloatArray

_NEAR_ZERO_RATE = 0.01
# Above this typical size of the gains, their scale is not the cause of low rates.
_SMALL_GAIN = 0.1
_FILE_NAME = r"""(?ix)
      (?! [^a-z]*, | .*\[ ) .* \. (?! [ij]$ | e[0-9]*[ij]?$ ) [a-z][a-z0-9]*  # an ending
    | (?: [~/\\] | \.\.?[/\\] | [a-z]:[/\\] ) .*  # a path
    | (?! (?: [ijw] | pi | omega | sqrt | exp | cos | sin | cis | conj | nan | inf ) (?![a-z_]) )
      (?: [\d_-]* [^\W\d]{2} | [a-z]\w ) [\w./\\ -]*  # a word
"""


class Batch(NamedTuple):
    gains: ComplexArray
    source: str | None


class OneChannel(NamedTuple):
    gains: list[str]
    source: str | None


def add_channel(parser: argparse.ArgumentParser, required: bool = True) -> None:
    parser.add_argument(
        "channel",
        nargs=None if required else "?",
        metavar="CHANNEL",
        help='gains such as "1, (1+i)/sqrt(2)"; a .mat, .npy, .npz, .xlsx, CSV, JSON or text file '
        "with a channel in each row; or - for standard input",
    )
    parser.set_defaults(keep_axes=False)
    group = parser.add_argument_group("reading CHANNEL")
    group.add_argument("--variable", metavar="NAME", help="the variable or sheet, as H or data.H")
    group.add_argument(
        "--columns",
        type=lambda text: [name.strip() for name in text.split(",")],
        metavar="LIST",
        help="the columns that hold the gains, as h1,h2 or 2-4 (from 1); or a variable per user",
    )
    group.add_argument(
        "--phase-unit", choices=["deg", "rad"], help="the unit of phases, if no name states it"
    )
    group.add_argument(
        "--user-axis", type=int, metavar="AXIS", help="the axis that holds the users, from 0"
    )
    group.add_argument(
        "--footer", type=int, metavar="N", help="leave out a table's last N rows, such as totals"
    )
    group.add_argument(
        "--normalize",
        "--normalise",
        action="store_true",
        help="scale all gains alike, to a mean |h|² of 1",
    )
    for flag, question in [
        ("--re-im", "columns are real and imaginary parts in turn"),
        ("--header", "the first row names the columns"),
        ("--index", "the first column names the rows"),
        ("--decimal-comma", "1,5 means 1.5"),
    ]:
        group.add_argument(flag, action=argparse.BooleanOptionalAction, help=f"whether {question}")


def add_row(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--row", type=int, metavar="N", help="which of several channels to take; the first is 1"
    )


def load_channels(arguments: argparse.Namespace, antennas: int | None = None) -> Batch:
    """Every channel of CHANNEL, with the shape (channels, users) or (channels, antennas, users)."""
    channels, source = _load(arguments, keep_axes=antennas is not None)
    if antennas is None:
        return Batch(channels.gains, source)
    _relay_axes(channels.shape, antennas)
    return Batch(channels.gains.reshape(-1, antennas, channels.shape[-1]), source)


def load_networks(arguments: argparse.Namespace, antennas: int | None = None) -> Batch:
    """CHANNEL with the shape (networks, relays, users) or (networks, relays, antennas, users)."""
    channels, source = _load(arguments, keep_axes=True)
    outer = _relay_axes(channels.shape, antennas)
    if len(outer) > 2:
        raise CnfGeomError(
            f"CHANNEL has {len(channels.shape)} axes, and networks have three: network, relay "
            "and user. With --antennas they have a fourth, before the users"
        )
    inner = channels.shape[-1:] if antennas is None else (antennas, channels.shape[-1])
    return Batch(channels.gains.reshape(*[1] * (2 - len(outer)), *outer, *inner), source)


def _relay_axes(shape: tuple[int, ...], antennas: int | None) -> list[int]:
    """The lengths of the axes before the antennas and the users."""
    if antennas is not None:
        whole_number(antennas, "--antennas")
    if antennas in (None, 1):
        return [length for length in shape[:-1] if length > 1]
    if shape[-2:-1] != (antennas,):
        raise CnfGeomError(
            f"--antennas {antennas} needs a row for each antenna, on the axis before the users; "
            f"CHANNEL has the shape {' × '.join(map(str, shape))}"
        )
    return list(itertools.dropwhile(lambda length: length == 1, shape[:-2]))


def load_one_channel(arguments: argparse.Namespace) -> OneChannel:
    """One channel of CHANNEL, as text, so that nothing is rounded."""
    channels, source = _load(arguments)
    return OneChannel(channels.exact(chosen_row(arguments, len(channels.gains))), source)


def chosen_row(arguments: argparse.Namespace, count: int) -> int:
    """The channel that ``--row`` picks, counted from 0."""
    row = getattr(arguments, "row", None)
    if row is None and count > 1:
        raise CnfGeomError(f"one channel is needed here: pick it with --row, from 1 to {count}")
    if row is not None and not 1 <= row <= count:
        raise CnfGeomError(f"--row must be from 1 to {count}, not {quoted(row)}")
    return row - 1 if row else 0


def warn_if_scale_hides_rates(gains: ComplexArray, rates: FloatArray) -> None:
    """Say so when every rate is near zero because the gains are small."""
    from cnfgeom.files._channels import typical_gain

    if (
        rates.size
        and rates.max() < _NEAR_ZERO_RATE
        and 0 < (size := typical_gain(gains)) < _SMALL_GAIN
    ):
        _say(
            f"every rate is near zero because the gains are about {size:.1e} and only SNR·|h|² "
            "counts; add --normalize, or raise --snr-db"
        )


def _load(arguments: argparse.Namespace, keep_axes: bool = False) -> tuple[Channels, str | None]:
    from cnfgeom.files._options import Options
    from cnfgeom.files._read import read_file, read_stream, read_typed

    given: dict[str, Any] = vars(arguments) | {"keep_axes": keep_axes}
    options = Options(**{name: given[name] for name in vars(Options())})
    text, source = arguments.channel, None
    if text == "-":
        if sys.stdin is None:
            raise CnfGeomError("standard input is closed")
        if sys.stdin.isatty():
            _say("paste the channels, then press Ctrl-D (on Windows, Ctrl-Z and Enter)")
        channels = read_stream(sys.stdin.buffer, "standard input", options)
        source = _redirected_file()
    elif name := _existing_file(text):
        channels, source = read_file(name, options), name
    else:
        try:
            channels = read_typed(text, options)
        except CnfGeomError:
            if not (re.fullmatch(_FILE_NAME, text.strip()) or os.path.isdir(text)):
                raise
            # This reports the missing file, unless the shell left a ~ for us to expand.
            source = os.path.expanduser(text.strip())
            channels = read_file(source, options)
        else:
            # One typed list, with a comma between gains, needs no echo.
            if channels.gains.shape == (1, text.count(",") + 1) and not channels.notes:
                return channels, None
    _say(f"read {channels.summary(getattr(arguments, 'antennas', None))}")
    channels.warn(stacklevel=1)
    return channels, source


def _existing_file(text: str) -> str | None:
    # A name that begins like a negative number has had a space put before it.
    names = (name for name in (text, text.strip()) if os.path.exists(name))
    return next((name for name in names if not os.path.isdir(name)), None)


def _redirected_file() -> str | None:
    """A name for the file behind ``< file``, so that no output is written over it."""
    return "/dev/stdin" if os.path.isfile("/dev/stdin") else None


def _say(message: str) -> None:
    print(message, file=sys.stderr)
