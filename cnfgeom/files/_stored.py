"""An array as a file holds it, and the joining of two that are the parts of one."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cnfgeom._errors import CnfGeomError, quoted
from cnfgeom.files._names import words
from cnfgeom.files._options import Options, option, shape_text
from cnfgeom.model._numbers import ComplexArray


class Stored(NamedTuple):
    """An array, and what was learnt while it was read."""

    values: NDArray[Any]
    written: Callable[[int], str] | None = None  # an entry as it was written, by flat index
    notes: tuple[str, ...] = ()
    left_out: tuple[str, ...] = ()  # the columns and variables that were passed over
    doubts: tuple[str, ...] = ()  # warnings of other ways to read it, each with its option
    axis_doubt: str = ""  # why the last axis may not hold the users
    paired: bool = False  # whether names have matched the parts already
    by_column: bool = False  # whether ``columns=`` has been applied

    def text(self, index: int) -> str:
        if self.written:
            return self.written(index).strip()
        z = complex(self.values.flat[index])
        return f"{z.real!r}{z.imag:+}i" if z.imag else repr(z.real)


class Polar(NamedTuple):
    """The units of a magnitude and its phase."""

    decibels: bool
    degrees: bool


def polar_units(magnitude: str, phase: str, options: Options) -> Polar:
    """The units that two names state. That of the phase is never guessed from its size."""
    unit = next((word for word in words(phase) if word in ("deg", "rad")), options.phase_unit)
    if unit is None:
        raise CnfGeomError(
            f"{quoted(phase)} is a phase with no unit; say deg or rad with {option('phase_unit')}"
        )
    if options.phase_unit not in (None, unit):
        raise CnfGeomError(f"{quoted(phase)} is in {unit}, so leave out {option('phase_unit')}")
    return Polar("db" in words(magnitude), unit == "deg")


def join_parts(real: NDArray[Any], imaginary: NDArray[Any]) -> ComplexArray:
    """real + i·imaginary, without the NaN that i·∞ would spread."""
    values = real.astype(np.complex128)
    values.imag = imaginary
    return values


def joined(first: Stored, second: Stored, polar: Polar | None = None) -> Stored:
    """Gains from their real and imaginary parts, or from their magnitudes and phases."""
    a, b = first.values, second.values
    if a.shape != b.shape:
        raise CnfGeomError(f"its parts are {shape_text(a.shape)} and {shape_text(b.shape)}")
    if a.imag.any() or b.imag.any():
        raise CnfGeomError(
            "its parts must be real numbers; if they are whole gains, use --no-re-im "
            "(re_im=False in Python)"
        )
    form = "({})+({})*i"
    if polar is None:
        values = join_parts(a.real, b.real)
    elif not polar.decibels and (a.real < 0).any():
        raise CnfGeomError("a magnitude is negative; if it is in decibels, put dB in its name")
    elif (abs(b.real.astype(float)) > 1e6).any():
        raise CnfGeomError("a phase is over a million, too large to be an angle")
    else:
        size = "10^(({})/20)" if polar.decibels else "({})"
        form = size + ("*exp(i*({})*pi/180)" if polar.degrees else "*exp(i*({}))")
        values = _from_polar(a.real.astype(float), b.real.astype(float), polar)
    return first._replace(
        values=values, written=lambda at: form.format(first.text(at), second.text(at)), paired=True
    )


def side_by_side(users: list[Stored]) -> Stored:
    """A matrix with a column for each of some vectors."""
    return Stored(
        np.column_stack([user.values.ravel() for user in users]),
        lambda at: users[at % len(users)].text(at // len(users)),
    )


def _from_polar(size: NDArray[Any], phase: NDArray[Any], polar: Polar) -> ComplexArray:
    with np.errstate(all="ignore"):  # what is not finite is refused later, with its place
        size = 10 ** (size / 20) if polar.decibels else size
        if not polar.degrees:
            return size * np.exp(1j * phase)
        # Whole right angles come out first, so that 90° gives i and not 6e-17 + i.
        quarters = np.rint(phase / 90)
        return size * 1j ** (quarters % 4) * np.exp(1j * np.deg2rad(phase - 90 * quarters))
