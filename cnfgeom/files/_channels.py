"""From the array that a file holds to channels: a row for each channel, a column for each user."""

import math
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cnfgeom._errors import CnfGeomError, ReadingWarning, quoted
from cnfgeom.files._options import Options, counted, option, place, shape_text, some
from cnfgeom.files._stored import Stored, joined
from cnfgeom.model._numbers import ComplexArray

_MANY_USERS = 16


class Channels:
    """The channels of a stored array, with what is needed to give any one of them exactly."""

    def __init__(self, stored: Stored, origin: str, options: Options) -> None:
        values = _finite_doubles(np.atleast_1d(stored.values))
        if values.size == 0:
            raise CnfGeomError(f"it holds no numbers: its shape is {shape_text(values.shape)}")
        if options.columns is not None and not stored.by_column:
            raise CnfGeomError(f"{option('columns')} is for a table, or for several variables")
        stored = stored._replace(values=values)
        if options.re_im and not stored.paired:
            stored = _in_pairs(stored)
        values, self._text = stored.values, stored.text
        self.origin, self.notes, self.left_out = origin, list(stored.notes), stored.left_out
        self._shape, self._axis = values.shape, _user_axis(stored, options)
        moved = np.moveaxis(values, self._axis, -1)
        self.gains: ComplexArray = np.require(moved, requirements=["C", "W"]).reshape(
            -1, moved.shape[-1]
        )
        # Axes of length one that follow the users are dropped, unless the user axis was named.
        self.shape = moved.shape if options.user_axis is not None else self._shape[: self._axis + 1]
        self._keeps_axes = options.keep_axes
        self.doubts = [*stored.doubts, *_axis_doubt(stored, self.shape, options)]
        if not options.keep_axes:
            self.shape = self.gains.shape
        self._scale = _unit_power_scale(self.gains) if options.normalize else 1.0
        if self._scale != 1:
            self.gains = self.gains * self._scale
            self.notes.append(f"scaled by {self._scale:.4g}")

    def warn(self, stacklevel: int) -> None:
        for doubt in self.doubts:
            message = f"{self.origin}: {doubt}" if self.origin else doubt
            warnings.warn(message, ReadingWarning, stacklevel=stacklevel + 1)

    def summary(self, antennas: int | None = None) -> str:
        count, users = self.gains.shape
        channels = f"{counted(count, 'channel')} of"
        if antennas and antennas > 1 and self.shape[-2:-1] == (antennas,):
            channels = f"{counted(count // antennas, 'channel')} of {antennas} antennas and"
        elif self.shape[2:]:
            channels = f"{shape_text(self.shape[:-1])} channels of"
        elif self._keeps_axes and count > 1 and antennas != 1:
            channels = f"a matrix of {count:,} rows and"
        origin = f" from {self.origin}" if self.origin else ""
        said = self.notes + [f"left out {some(self.left_out)}"] * bool(self.left_out)
        notes = f" ({'; '.join(said)})" if said else ""
        return f"{channels} {counted(users, 'user')}{origin}{notes}"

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
    return largest * float(np.linalg.norm(parts / (largest or 1))) / math.sqrt(gains.size)


def _unit_power_scale(gains: ComplexArray) -> float:
    size = typical_gain(gains)
    if not 1e-300 < size < 1e300:
        raise CnfGeomError(f"gains of size {size:.1g} cannot be normalised")
    return 1.0 if abs(size - 1) < 1e-15 else 1 / size


def _finite_doubles(stored: NDArray[Any]) -> ComplexArray:
    with np.errstate(all="ignore"):  # A long double can be too large for a double.
        values = stored.astype(np.complex128, copy=False)
    if not (fine := np.isfinite(values)).all():
        at = int(np.argmin(fine))
        kind = "NaN" if np.isnan(values.flat[at]) else "infinite"
        raise CnfGeomError(f"{place(at, values.shape)} is {kind}; every gain must be finite")
    return values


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
    return long_axes[-1] if long_axes else last


def _axis_doubt(stored: Stored, shape: tuple[int, ...], options: Options) -> Iterator[str]:
    *outer, users = shape
    if options.user_axis is not None or math.prod(outer) == 1:
        return
    if stored.axis_doubt or users > max(_MANY_USERS, 2 * max(outer)):
        other = min((length, axis) for axis, length in enumerate(outer) if length > 1)[1]
        yield (
            f"it was read as {counted(math.prod(outer), 'channel')} of {counted(users, 'user')}"
            f"{f', but {stored.axis_doubt}' * bool(stored.axis_doubt)}; use --user-axis {other} "
            f"(user_axis={other} in Python) for {counted(outer[other], 'user')}, or "
            f"--user-axis {len(outer)} to keep this reading"
        ) + "; if it is MATLAB's H(row, user, trial), save permute(H, [3 1 2])" * (
            options.keep_axes and len(outer) == 2
        )
