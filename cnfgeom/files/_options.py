"""The choices that settle how channels are read, and the limits on what a file may declare."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np

from cnfgeom._errors import CnfGeomError, quoted
from cnfgeom.exact._arrays import MAX_AXES

MAX_GAINS = 100_000_000
MAX_VARIABLES = 10_000
MAX_STRUCT_DEPTH = 32
MAX_CELLS = 1_000_000
# Text, and anything that comes through a pipe, is held in memory whole.
MAX_STREAM_BYTES = 10**9
MAX_LINES = 20_000_000
# JSON, brackets and sheets are held an entry at a time, which takes over ten times their size.
MAX_NESTED_TEXT_BYTES = 300 * 10**6
# Long reads go in steps of this many bytes, so that Ctrl-C can stop them in between.
STEP_BYTES = 1 << 22


@dataclass(frozen=True)
class Options:
    """The arguments of `read_channels`. None leaves a choice to the reader."""

    variable: str | None = None
    user_axis: int | None = None
    normalize: bool = False
    re_im: bool | None = None
    header: bool | None = None
    index: bool | None = None
    decimal_comma: bool | None = None
    columns: Sequence[str] | None = None
    phase_unit: str | None = None
    footer: int | None = None
    keep_axes: bool = False

    def __post_init__(self) -> None:
        for name in ("normalize", "re_im", "header", "index", "decimal_comma", "keep_axes"):
            self._check(name, bool, "True or False")
        self._check("variable", str, "a name")
        self._check("user_axis", Integral, "a whole number")
        self._check("footer", Integral, "a whole number from 0 up", lambda rows: rows >= 0)
        self._check("phase_unit", str, "'deg' or 'rad'", lambda unit: unit in ("deg", "rad"))

    def _check(
        self, name: str, kind: type, wanted: str, test: Callable[[Any], bool] = lambda _: True
    ) -> None:
        value = getattr(self, name)
        fits = isinstance(value, kind) and isinstance(value, bool) == (kind is bool)
        if value is not None and not (fits and test(value)):
            raise CnfGeomError(f"{name} must be {wanted}, not {quoted(value)}")


def column_names(columns: object) -> list[str]:
    """``columns=`` as a list. Integers are refused: Python counts from 0, and columns from 1."""
    names = columns.split(",") if isinstance(columns, str) else columns
    if not (isinstance(names, list | tuple) and names and all(isinstance(n, str) for n in names)):
        raise CnfGeomError(f'columns must be text, as "h1,h2" or "2-4", not {quoted(columns)}')
    return [name.strip() for name in names]


def option(name: str) -> str:
    """An option as a message names it, for users of the command and of Python alike."""
    return f"--{name.replace('_', '-')} ({name}= in Python)"


def switch(name: str) -> str:
    """Both settings of a yes-or-no option, as a message names them."""
    flag = name.replace("_", "-")
    return f"--{flag} or --no-{flag} ({name}=True or False in Python)"


def shape_text(shape: Sequence[int]) -> str:
    return " × ".join(map(str, shape)) or "1"


def place(index: int, shape: Sequence[int]) -> str:
    """Where the entry at a flat index stands, for a message."""
    position = [int(k) for k in np.unravel_index(index, shape or (1,))]
    if len(position) > 2:
        return f"entry {position} (counting from 0)"
    return (
        f"row {position[0] + 1}, column {position[1] + 1}" if position[1:] else f"gain {index + 1}"
    )


def some(names: Sequence[str], most: int = 8) -> str:
    """A list of names for a message, cut short if it is long."""
    shown = [*map(quoted, names[:most])]
    return ", ".join(shown) + (f" and {len(names) - most:,} more" if len(names) > most else "")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def check_declared(shape: Sequence[int]) -> None:
    """Refuse an array by its shape, before any memory is taken for it."""
    if len(shape) > MAX_AXES:
        raise CnfGeomError(f"it declares {len(shape):,} axes, over the limit of {MAX_AXES}")
    if (size := math.prod(shape)) > MAX_GAINS:
        raise CnfGeomError(
            f"it declares {shape_text(shape)} numbers ({size * 16 // 10**8 / 10:,.1f} GB in "
            f"memory), over the limit of {MAX_GAINS:,}; save the channels in smaller parts"
        )
