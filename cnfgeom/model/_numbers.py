"""Turn whatever the user passes for numbers into exact numbers, or into a complex array."""

import cmath
import functools
import logging
import numbers
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cnfgeom._errors import CnfGeomError, quoted
from cnfgeom.exact._arithmetic import bounded
from cnfgeom.exact._arrays import typed_entries
from cnfgeom.exact._expressions import parse_number
from cnfgeom.exact._surds import Surd
from cnfgeom.runtime._stopping import import_whole

ComplexArray = NDArray[np.complex128]
FloatArray = NDArray[np.float64]
IntArray = NDArray[np.int64]

# Any array-like of numbers, text, fractions or SymPy numbers; or one text, as "1, 2i" or "[1 2i]".
Numbers = Any

_MAX_VIEW = 10**8  # 1.6 GB, once it is copied as complex numbers
_LARGE = 1 << 16


def exact_number(value: object, name: str) -> Surd:
    """The number that was typed. A float means the shortest decimal that prints as it.

    Text that square roots cannot hold, such as ``exp(0.3i)``, becomes a double, with a notice.
    """
    number = _number(value, name)
    if isinstance(number, Surd):
        return number
    if not isinstance(value, numbers.Complex):
        _say_rounded(str(value), number)
    return Surd({1: Fraction(repr(number.real)), -1: Fraction(repr(number.imag))})


@functools.lru_cache(maxsize=256)  # once for each text, however many functions read it
def _say_rounded(text: str, nearest: complex) -> None:
    logging.getLogger("cnfgeom").warning(
        "cnfgeom: %s cannot be held exactly (only rationals and their square roots can), so it is "
        "taken as %s; sides that should meet at one point may miss it slightly",
        quoted(text),
        f"{nearest.real}{nearest.imag:+}i" if nearest.imag else nearest.real,
    )


def _number(value: object, name: str) -> Surd | complex:
    if isinstance(value, Surd):
        return value
    if isinstance(value, str | Decimal):
        return parse_number(str(value))
    if isinstance(value, numbers.Rational):
        try:
            number = Surd(Fraction(int(value.numerator), int(value.denominator)))
            float(bounded(number).number)
        except (CnfGeomError, OverflowError):
            raise CnfGeomError(f"{name} holds a number with too many digits") from None
        return number
    if type(value).__module__.startswith("sympy."):
        return parse_number(_sympy_text(value, name))
    if isinstance(value, numbers.Complex):
        z = complex(value)
        if not cmath.isfinite(z):
            raise _not_finite(name, z)
        return z
    raise CnfGeomError(f"{name} must hold numbers or text, not {quoted(value)}")


def entries(values: Numbers, name: str) -> NDArray[Any]:
    """An array of the user's own objects, so that nothing is rounded on the way."""
    if isinstance(values, str):
        values = typed_entries(values)
    array = _array(values, name)
    check_view(array, name)
    return array if isinstance(values, np.ndarray) else np.asarray(values, dtype=object)


def complex_array(values: Numbers, name: str) -> ComplexArray:
    """The nearest complex doubles, all finite. A complex array is passed through uncopied."""
    array = values if type(values) is np.ndarray else _array(values, name)
    if is_large := array.size > _LARGE:
        check_view(array, name)
    if array.dtype.kind not in "iufc":
        array = entries(values, name)
        rounded = [complex(_number(value, name)) for value in array.flat]
        return np.array(rounded, dtype=np.complex128).reshape(array.shape)
    array = array.astype(np.complex128, copy=False)
    if is_large and _has_finite_sum(array):  # this needs no second array
        return array
    finite = np.isfinite(array)
    if np.count_nonzero(finite) < finite.size:  # quicker than all() on one channel
        index = tuple(np.argwhere(~finite)[0].tolist())
        raise _not_finite(f"{name}{list(index) or ''}", complex(array[index]))
    return array


def check_view(array: NDArray[Any], name: str) -> None:
    """Refuse a view that repeats its numbers so often that a copy could fill the memory."""
    if array.size <= _MAX_VIEW:
        return
    spans = (abs(step) * (size - 1) for step, size in zip(array.strides, array.shape, strict=True))
    if sum(spans) + array.itemsize < array.nbytes:
        raise CnfGeomError(
            f"{name} is a broadcast view of {array.size:,} numbers, over the limit of "
            f"{_MAX_VIEW:,}; pass it without the repeats, or in parts"
        )


def _has_finite_sum(array: ComplexArray) -> bool:
    with np.errstate(over="ignore", invalid="ignore"):
        return cmath.isfinite(array.sum())


def _array(values: Numbers, name: str) -> NDArray[Any]:
    if isinstance(values, np.ma.MaskedArray) and np.ma.is_masked(values):
        raise CnfGeomError(f"{name} has masked entries; fill or drop them")
    try:
        return np.asarray(values)
    except (ValueError, TypeError):
        raise CnfGeomError(f"the rows of {name} must all have the same length") from None
    except MemoryError:
        raise CnfGeomError(f"{name} does not fit in memory; pass it in parts") from None


def _sympy_text(value: Any, name: str) -> str:
    """A SymPy number in our grammar, so that one set of rules and limits serves both."""
    if not getattr(value, "is_number", False):
        raise CnfGeomError(f"{name} must hold numbers, not the SymPy expression {quoted(value)}")
    import_whole("sympy")
    import sympy

    known = (sympy.Add, sympy.Mul, sympy.Pow, sympy.Number, sympy.exp, sympy.cos, sympy.sin)
    for part in sympy.preorder_traversal(value):
        if not (isinstance(part, known) or part in (sympy.I, sympy.pi, sympy.zoo)):
            raise CnfGeomError(
                f"{quoted(value)} cannot be held exactly; pass it as a decimal, with complex(...)"
            )
    floats = {part: sympy.Rational(repr(float(part))) for part in value.atoms(sympy.Float)}
    return str(value.xreplace(floats))


def _not_finite(name: str, value: complex) -> CnfGeomError:
    kind = "NaN" if cmath.isnan(value) and not cmath.isinf(value) else "infinity"
    return CnfGeomError(f"{name} holds {kind}; every number must be finite")
