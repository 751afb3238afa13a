"""From the array that a file holds to channels: a row for each channel, a column for each user."""

import math
import numbers
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cnfgeom._errors import CnfGeomError, quoted
from cnfgeom.files._options import Options, counted, option, place, shape_text, some
from cnfgeom.files._stored import Stored, joined
from cnfgeom.model._numbers import ComplexArray

_STEP = 1 << 20


class Channels:
    """The channels of a stored array, with what is needed to give any one of them exactly."""

    def __init__(self, stored: Stored, origin: str, options: Options) -> None:
        values = np.atleast_1d(stored.values)
        if values.size == 0:
            raise CnfGeomError(f"it holds no numbers: its shape is {shape_text(values.shape)}")
        _check_finite(values)
        if options.columns is not None and not stored.by_column:
            raise CnfGeomError(f"{option('columns')} is for a table, or for several variables")
        stored = stored._replace(values=values)
        if options.re_im and not stored.paired:
            stored = _in_pairs(stored)
        values, self._text = stored.values, stored.text
        self.origin, self.notes, self.left_out = origin, list(stored.notes), stored.left_out
        self._shape, self._axis = values.shape, _user_axis(stored, options)
        moved = np.moveaxis(values, self._axis, -1)
        self.gains: ComplexArray = _complex_copy(moved).reshape(-1, moved.shape[-1])
        # An axis of length one after the users is not theirs to keep, unless they were named.
        self.shape = moved.shape if options.user_axis is not None else self._shape[: self._axis + 1]
        if stored.groups is not None and self._axis == 1 == values.ndim - 1:
            self.gains = self.gains[stored.groups.ravel()]
            self.shape = (*stored.groups.shape, self.gains.shape[1])
        self._scale = _unit_power_scale(self.gains) if options.normalize else 1.0
        if self._scale != 1:
            self.gains = self.gains * self._scale
            self.notes.append(f"scaled by {self._scale:.4g}")

    def summary(self) -> str:
        count, users = self.gains.shape
        origin = f" from {self.origin}" if self.origin else ""
        said = self.notes + [f"left out {some(self.left_out)}"] * bool(self.left_out)
        notes = f" ({'; '.join(said)})" if said else ""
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
        at = int(np.argmin(fine))
        kind = "NaN" if np.isnan(values.flat[at]) else "infinite"
        raise CnfGeomError(f"{place(at, values.shape)} is {kind}; every gain must be finite")


def _in_pairs(stored: Stored) -> Stored:
    """Join the columns two by two. The second may carry its own i, as in ``0.5  1.25i``."""
    first, second = stored.values[..., 0::2], stored.values[..., 1::2]
    marked = second.imag.any() and not second.real.any()
    if first.shape != second.shape or first.imag.any() or (second.imag.any() and not marked):
        raise CnfGeomError(f"{option('re_im')} needs an even number of columns, all of them real")
    form = "({})/i" if marked else "{}"
    return joined(
        stored._replace(values=first, written=lambda at: stored.text(2 * at)),
        Stored(second.imag if marked else second, lambda at: form.format(stored.text(2 * at + 1))),
    )


def _user_axis(stored: Stored, options: Options) -> int:
    values, chosen = stored.values, options.user_axis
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
    if len(long_axes) > 2 and not options.keep_axes:
        in_pairs = values.shape[-1] == 2 and not values.imag.any()
        raise CnfGeomError(
            f"its shape is {shape}: say which axis holds the users with {option('user_axis')}, "
            f"from 0 to {last}"
            + (f"; if the last is real and imaginary parts, use {option('re_im')}" * in_pairs)
        )
    if stored.doubt and len(long_axes) == 2:
        raise CnfGeomError(
            f"{stored.doubt}: set {option('user_axis')} to 0 if so, or to 1 if each is a channel"
        )
    return long_axes[-1] if long_axes else last
