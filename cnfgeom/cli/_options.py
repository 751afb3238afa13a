"""Flags that mean the same in every subcommand."""

import argparse
import math
import re

from cnfgeom._errors import quoted

_LONGEST_RANGE = 5000


def add_snr(parser: argparse.ArgumentParser, required: bool = True) -> None:
    parser.add_argument(
        "--snr-db", type=decibels, required=required, metavar="DB", help="SNR in dB"
    )


def add_ring(parser: argparse.ArgumentParser, plane: bool = False) -> None:
    """With ``plane``, the command needs the α-plane, which the ring Z does not have."""
    names = "gaussian or Z[i] (the default), eisenstein or Z[ω], " + "integer, " * (not plane)
    parser.add_argument(
        "--ring", default="gaussian", help=f"{names}or a negative square-free d such as -7"
    )


def add_threads(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--threads", type=int, metavar="N", help="cores to use (default: all)")


def decibels(word: str) -> float:
    """One SNR, such as ``20`` or ``20dB``."""
    try:
        return float(_without_unit(word))
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"{quoted(word.strip())} is not one number of dB"
        ) from None


def snr_values(word: str) -> list[float]:
    """SNRs as `number_list` takes them, with or without ``dB``."""
    return number_list(_without_unit(word))


def number_list(word: str) -> list[float]:
    """A number, a list with commas, or a range as MATLAB writes it."""
    if pieces := [piece for piece in word.split(",") if piece.strip() and "," in word]:
        return [number for piece in pieces for number in number_list(piece)]
    try:
        numbers = [float(piece) for piece in word.split(":")]
        if len(numbers) == 1:
            return numbers
        first, step, last = numbers if len(numbers) != 2 else (numbers[0], 1, numbers[1])
        count = math.floor((last - first) / step + 1e-9) + 1
    except (ValueError, ArithmeticError):
        count = 0
    if not 0 < count <= _LONGEST_RANGE:
        raise argparse.ArgumentTypeError(
            f"{quoted(word.strip())} is neither a number nor a range FIRST:STEP:LAST "
            f"of up to {_LONGEST_RANGE:,} values"
        )
    return [round(first + index * step, 9) for index in range(count)]


def _without_unit(word: str) -> str:
    return re.sub(r"(?<=[\d.])\s*dB(?=\s*([:,]|$))", "", word, flags=re.IGNORECASE).replace(
        "−", "-"
    )
