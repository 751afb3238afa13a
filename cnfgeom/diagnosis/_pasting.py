"""A channel as text, and the command that explains it, for a reader to paste."""

import shlex
from collections.abc import Mapping
from typing import Any

from cnfgeom.model._numbers import ComplexArray


def channel_text(h: ComplexArray, decimals: int | None = None, real: bool = False) -> str:
    """The gains with this many decimals; by default, with all the digits that they need."""
    form = "" if decimals is None else f".{decimals}f"
    # Adding 0 turns −0 into 0.
    if real:
        return ", ".join(f"{gain + 0:{form}}" for gain in h.real.tolist())
    return ", ".join(f"{gain.real + 0:{form}}{gain.imag + 0:+{form}}i" for gain in h.tolist())


def explain_command(channel: str, settings: Mapping[str, Any], width: int | None = None) -> str:
    """``cnfgeom explain`` with a flag for each setting.

    With a ``width``, a long line is continued by backslashes, as POSIX shells read them.
    """
    flags = [
        f"--{name.replace('_', '-')} {shlex.quote(str(value).removesuffix('.0'))}"
        for name, value in settings.items()
    ]
    lines = ["cnfgeom explain"]
    for word in [*f'"{channel}"'.split(), *flags]:
        if width is not None and len(f"{lines[-1]} {word} \\") > width:
            lines.append(" ")
        lines[-1] += f" {word}"
    return " \\\n".join(lines)
