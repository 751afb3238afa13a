"""The exception and the warning that cnfgeom raises, and checks that every layer needs."""

import math
import numbers
import reprlib
from typing import Any


class CnfGeomError(ValueError):
    """A request that cnfgeom refuses. The message is one line and names the cause.

    It is a ``ValueError``.

    Examples
    --------
    >>> import cnfgeom as cg
    >>> try:
    ...     cg.select([1, float("nan")], snr_db=20)
    ... except cg.CnfGeomError as refusal:
    ...     print(refusal)
    h[1] holds NaN; every number must be finite
    """


class ReadingWarning(UserWarning):
    """A file was read by the usual rules, but it could mean something else.

    The message says what, and names the argument of `read_channels` that decides. Give that
    argument, with either value, to stop the warning. It is a ``UserWarning``.

    Examples
    --------
    To refuse every file that has a second reading:

    >>> import warnings
    >>> import cnfgeom as cg
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", cg.ReadingWarning)
    """


class NoSuchItem(CnfGeomError, IndexError):
    """An index that is out of range, or of the wrong kind."""


_short = reprlib.Repr()
_short.maxstring = _short.maxother = 60


def quoted(value: object) -> str:
    """Show a user's value inside a message: short, on one line, control characters escaped."""
    if isinstance(value, int) and value.bit_length() > 200:
        return "a number of over 60 digits"
    return " ".join(_short.repr(str(value) if isinstance(value, str) else value).splitlines())


def whole_number(value: object, name: str, minimum: int = 1) -> int:
    """Return ``value`` as an int of at least ``minimum``; 1e7 counts as whole."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < minimum:
        raise CnfGeomError(f"{name} must be a whole number from {minimum} up, not {quoted(value)}")
    return int(value)


def finite_number(value: Any, name: str) -> float:
    """Return ``value`` as a float, if it is one finite real number."""
    try:
        is_one = not isinstance(value, (bool, str)) and not getattr(value, "ndim", 0)
        is_real = is_one and not getattr(value, "imag", 0)
        number = float(getattr(value, "real", value)) if is_real else math.nan
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not math.isfinite(number):
        raise CnfGeomError(f"{name} must be one finite real number, not {quoted(value)}")
    return number
