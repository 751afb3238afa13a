"""From the array that a file holds to channels: a row for each channel, a column for each user."""

import math
import numbers
from collections.abc import Callable, Collection
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cnfgeom._errors import CnfGeomError, quoted
from cnfgeom.files._options import Options, counted, option, shape_text
from cnfgeom.model._numbers import ComplexArray

_STEP = 1 << 20


class Stored(NamedTuple):
    """An array as a file holds it.

    ``text`` gives an entry as it was written, by flat index. ``paired`` says that a header has
    already matched real parts with imaginary ones.
    """

    values: NDArray[Any]
    text: Callable[[int], str] | None = None
    notes: tuple[str, ...] = ()
    paired: bool = False


class Channels:
    """The channels of a stored array, with what is needed to give any one of them exactly."""

    def __init__(self, stored: Stored, origin: str, options: Options) -> None:
        values = np.atleast_1d(stored.values)
        if values.size == 0:
            raise CnfGeomError(f"it holds no numbers: its shape is {shape_text(values.shape)}")
        _check_finite(values)
        self.origin, self.notes = origin, list(stored.notes)
        self._text = stored.text or (lambda index: _float_text(complex(stored.values.flat[index])))
        if options.re_im and not stored.paired:
            values, self._text = _paired(values, self._text)
        self._shape, self._axis = values.shape, _user_axis(values, options.user_axis)
        moved = np.moveaxis(values, self._axis, -1)
        self.gains: ComplexArray = _complex_copy(moved).reshape(-1, moved.shape[-1])
        self._scale = _unit_power_scale(self.gains) if options.normalize else 1.0
        if self._scale != 1:
            self.gains = self.gains * self._scale
            self.notes.append(f"scaled by {self._scale:.4g}")

    def summary(self) -> str:
        count, users = self.gains.shape
        origin = f" from {self.origin}" if self.origin else ""
        notes = f" ({'; '.join(self.notes)})" if self.notes else ""
        return f"{counted(count, 'channel')} of {counted(users, 'user')}{origin}{notes}"

    def exact(self, row: int) -> list[str]:
        """One channel as text. All its gains share one rational scale, so their ratios stay."""
        users = self._shape[self._axis]
        stride = math.prod(self._shape[self._axis + 1 :])
        first = row // stride * stride * users + row % stride
        texts = [self._text(first + user * stride) for user in range(users)]
        return texts if self._scale == 1 else [f"({text})*{self._scale!r}" for text in texts]


def typical_gain(gains: ComplexArray) -> float:
    """The root of the mean |h|², safe from overflow and underflow."""
    parts = np.ascontiguousarray(gains, dtype=np.complex128).reshape(-1).view(np.float64)
    largest = max(float(parts.max()), -float(parts.min()))
    if largest == 0:
        return 0.0
    steps = range(0, parts.size, _STEP)
    total = sum(float(np.square(parts[at : at + _STEP] / largest).sum()) for at in steps)
    return largest * math.sqrt(total / (parts.size // 2))


def part_names(fields: Collection[str]) -> tuple[str, str] | None:
    """The names of the real and imaginary parts, if a record holds just those two."""
    named = {field.lower(): field for field in fields} if len(fields) == 2 else {}
    for real, imaginary in [("real", "imag"), ("re", "im"), ("r", "i"), ("real", "imaginary")]:
        if named.keys() == {real, imaginary}:
            return named[real], named[imaginary]
    return None


def join_parts(real: NDArray[Any], imaginary: NDArray[Any]) -> ComplexArray:
    """real + i·imaginary, without the NaN that i·∞ would spread."""
    values = real.astype(np.complex128)
    values.imag = imaginary
    return values


def _unit_power_scale(gains: ComplexArray) -> float:
    size = typical_gain(gains)
    if not 1e-300 < size < 1e300:
        raise CnfGeomError(f"gains of size {size:.1g} cannot be normalised")
    return 1.0 if abs(size - 1) < 1e-15 else 1 / size


def _complex_copy(values: NDArray[Any]) -> ComplexArray:
    if values.dtype == np.complex128 and values.flags.c_contiguous and values.flags.writeable:
        return values
    copy = np.empty(values.shape, np.complex128)
    longest = int(np.argmax(values.shape))
    source, target = np.moveaxis(values, longest, 0), np.moveaxis(copy, longest, 0)
    step = max(1, _STEP * len(source) // source.size)
    for at in range(0, len(source), step):
        target[at : at + step] = source[at : at + step]
    return copy


def _check_finite(values: NDArray[Any]) -> None:
    fine = np.isfinite(values)
    if values.dtype.char in "gG":  # A long double can be finite and still too large for a double.
        fine &= np.maximum(abs(values.real), abs(values.imag)) <= np.finfo(float).max
    if not fine.all():
        index = [int(k) for k in np.unravel_index(np.argmin(fine), values.shape)]
        place = f"row {index[0] + 1}, column {index[1] + 1}" if len(index) == 2 else None
        kind = "NaN" if np.isnan(values[tuple(index)]) else "infinite"
        raise CnfGeomError(
            f"{place or f'entry {index} (counting from 0)'} is {kind}; every gain must be finite"
        )


def _float_text(z: complex) -> str:
    return f"{z.real!r}{z.imag:+}i" if z.imag else repr(z.real)


def _paired(
    values: NDArray[Any], text: Callable[[int], str]
) -> tuple[ComplexArray, Callable[[int], str]]:
    if values.shape[-1] % 2 or values.imag.any():
        raise CnfGeomError(f"{option('re_im')} needs an even number of columns, all of them real")
    joined = join_parts(values[..., 0::2].real, values[..., 1::2].real)
    return joined, lambda index: f"({text(2 * index)})+({text(2 * index + 1)})*i"


def _user_axis(values: NDArray[Any], chosen: object) -> int:
    shape, last = shape_text(values.shape), values.ndim - 1
    if chosen is not None:
        if isinstance(chosen, bool) or not isinstance(chosen, numbers.Integral):
            raise CnfGeomError(f"user_axis must be a whole number, not {quoted(chosen)}")
        if not -values.ndim <= int(chosen) <= last:
            raise CnfGeomError(
                f"its shape is {shape}, so the user axis must be from 0 to {last}, "
                f"not {quoted(chosen)}"
            )
        return int(chosen) % values.ndim
    long_axes = [axis for axis, length in enumerate(values.shape) if length > 1]
    if len(long_axes) > 2:
        in_pairs = values.shape[-1] == 2 and not values.imag.any()
        raise CnfGeomError(
            f"its shape is {shape}: say which axis holds the users with {option('user_axis')}, "
            f"from 0 to {last}"
            + (f"; if the last is real and imaginary parts, use {option('re_im')}" * in_pairs)
        )
    return long_axes[-1] if long_axes else last
