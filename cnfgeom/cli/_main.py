"""The entry point: pick the subcommand, and turn every refusal into one line.

A subcommand is the module ``_NAME`` beside this one, with ``add_arguments(parser)`` and
``run(arguments)``. Its docstring is its help. It imports the engine inside ``run``, so that
``--help`` stays quick.
"""

import argparse
import gc
import importlib
import io
import os
import re
import sys
import warnings
from collections.abc import Sequence
from typing import NoReturn

from cnfgeom import __version__
from cnfgeom._errors import CnfGeomError, ReadingWarning
from cnfgeom.plots._save import ignore_matplotlib_settings

_COMMANDS = {
    "select": "pick the coefficient vector of each channel",
    "partition": "draw or export the cells of the α-plane",
    "lesson": "open or write the interactive lesson",
    "explore": "open the interactive explorer in a browser",
    "explain": "show why a method finds or misses the optimum",
    "misses": "search random channels for a method's worst misses",
    "map": "draw the rate, γ or a method's loss as one user's gain moves",
    "table": "measure the γ_thre table and test the paper's",
    "compare": "compare methods on the same channels",
    "network": "choose equations of full rank for several relays",
    "receive": "decode every user with several antennas, or compare the receivers",
    "figures": "draw the paper's figures",
    "matlab": "write the functions for MATLAB and Octave",
}

_INTERRUPTED = 130

_EXAMPLES = """examples:
  cnfgeom partition "1, (1+i)/sqrt(2)" --snr-db 30 -o partition.png
  cnfgeom select channels.mat --snr-db 20 --ring eisenstein -o best.csv
  cnfgeom select --help
"""


class _CommandLine(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise CnfGeomError(f"{message} (see {self.prog} --help)")


def program() -> NoReturn:
    """The ``cnfgeom`` program."""
    ignore_matplotlib_settings()
    # Loading Numba makes so many objects that collecting at the usual pace, and again at exit,
    # would take a good part of a short command's time.
    gc.set_threshold(50_000)
    status = main()
    gc.freeze()
    if status == _INTERRUPTED:
        # Files are already closed; an ordinary exit would wait for a thread that is compiling.
        sys.stderr.flush()
        os._exit(status)
    sys.exit(status)


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    _write_unicode()
    try:
        words = [_shield_minus(word) for word in (sys.argv[1:] if argv is None else argv)]
        parser = _parser(words[0] if words else "")
        if not words:
            parser.print_help()
            return 0
        arguments, unknown = parser.parse_known_args(_join_units(words))
        if unknown:
            parser.error(_unrecognised(unknown, arguments))
        with warnings.catch_warnings():
            warnings.simplefilter("always", ReadingWarning)
            warnings.showwarning = _show_warning
            arguments.run(arguments)
        sys.stdout.flush()
    except CnfGeomError as error:
        return _refuse(str(error))
    except MemoryError:
        return _refuse("out of memory; ask for fewer cells, channels or trials")
    except BrokenPipeError:
        # The reader has gone, as with `| head`; keep Python from complaining at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except OSError as error:
        return _refuse(str(error))
    except KeyboardInterrupt:
        print("cnfgeom: interrupted", file=sys.stderr)
        return _INTERRUPTED
    return 0


def _parser(chosen: str) -> argparse.ArgumentParser:
    layout = argparse.RawDescriptionHelpFormatter
    parser = _CommandLine(
        prog="cnfgeom",
        description="Exact geometry and optimal coefficients for compute-and-forward.",
        epilog=_EXAMPLES,
        formatter_class=layout,
    )
    parser.add_argument("--version", action="version", version=f"cnfgeom {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, summary in _COMMANDS.items():
        # No abbreviations: a flag added later must not change what a script means.
        command = commands.add_parser(
            name, help=summary, formatter_class=layout, allow_abbrev=False
        )
        if name == chosen:
            module = importlib.import_module(f"cnfgeom.cli._{name}")
            description, marker, examples = (module.__doc__ or "").partition("examples:")
            command.description, command.epilog = description, marker + examples
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser


def _join_units(words: Sequence[str]) -> list[str]:
    """Take ``20 dB`` as one word."""
    joined: list[str] = []
    for word in words:
        if word.lower() == "db" and joined and re.fullmatch(r" ?[-+\d.:,e]*\d", joined[-1]):
            joined[-1] += word
        else:
            joined.append(word)
    return joined


def _unrecognised(words: Sequence[str], arguments: argparse.Namespace) -> str:
    message = f"unrecognized arguments: {' '.join(word.strip() for word in words)}"
    channel = getattr(arguments, "channel", None)
    if channel is None or any(word.startswith("-") for word in words):
        return message
    if "," in channel.strip(", ") or os.path.exists(channel):
        return f"{message}; give one CHANNEL, and several values of a flag as 0,10,20"
    return f'{message}; put the gains in quotes, as in "1, 2i, 3"'


def _shield_minus(word: str) -> str:
    """Put a space before ``-1+2i`` or ``-i,1``, which argparse would take for flags."""
    number = r"-([0-9.(√ωπ[]|[ij][0-9.(]|([ijw]|pi|omega|sqrt|exp|cos|sin|inf|nan)\b)"
    return f" {word}" if re.match(number, word, re.IGNORECASE) else word


def _write_unicode() -> None:
    """ω and γ must not crash a pipe whose encoding lacks them."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")


def _show_warning(message: Warning | str, *where: object, **how: object) -> None:
    print("cnfgeom: warning:", *str(message).splitlines(), file=sys.stderr)


def _refuse(message: str) -> int:
    print("cnfgeom:", *message.splitlines(), file=sys.stderr)
    return 2
