"""Numbers with eight lanes, so that one instruction works on eight channels at once.

They exist inside kernels only. They are real or complex and take the usual arithmetic, mixed with
plain numbers, so one function can serve both kinds. A comparison gives 1 or 0 in each lane, for
`where` and `anywhere`. As Python, they are small NumPy arrays.
"""

import math
from typing import Any

import numpy as np

from cnfgeom.runtime._intrinsics import fma
from cnfgeom.runtime._jit import primitive

LANES = 8

# What a type checker is told of a number, or an array of numbers, with or without lanes.
Lanes = Any


def _as_numbers(comparison: Any) -> Any:
    return lambda x, y: comparison(x, y).astype(float)


class PythonLanes(np.ndarray):
    """An array that behaves as a number does: ``x += y`` makes a new one."""

    __iadd__: Any = np.ndarray.__add__
    __isub__: Any = np.ndarray.__sub__
    __imul__: Any = np.ndarray.__mul__
    __lt__: Any = _as_numbers(np.less)
    __le__: Any = _as_numbers(np.less_equal)
    __gt__: Any = _as_numbers(np.greater)
    __ge__: Any = _as_numbers(np.greater_equal)


@primitive
def complex_of(x: Lanes, y: Lanes) -> Lanes:
    """x + iy, for lanes or for plain numbers."""
    if not isinstance(x, PythonLanes) and not isinstance(y, PythonLanes):
        return complex(x, y)
    z = np.empty(LANES, complex)
    z.real, z.imag = x, y
    return z.view(PythonLanes)


@primitive
def plus_product(total: Lanes, x: Lanes, y: Lanes) -> Lanes:
    """total + x·y for complex numbers. With lanes, it takes four fused instructions."""
    return total + x * y


@primitive
def fused(x: Lanes, y: Lanes, z: Lanes) -> Lanes:
    """x·y + z for real lanes, always with one rounding."""
    return np.array([fma(*lane) for lane in np.broadcast(x, y, z)]).view(PythonLanes)


@primitive
def where(condition: Lanes, x: Lanes, y: Lanes) -> Lanes:
    """x where the condition holds and y elsewhere, for lanes or for plain numbers."""
    if isinstance(condition, PythonLanes):
        return np.asarray(np.where(condition, x, y)).view(PythonLanes)
    return x if condition else y


@primitive
def spread(x: float) -> Lanes:
    """A real number in every lane."""
    return np.full(LANES, x, float).view(PythonLanes)


@primitive
def muladd(x: float, y: float, z: float) -> float:
    """x·y + z for plain numbers. Like lanes, it is fused only where the processor can do that."""
    return x * y + z


@primitive
def anywhere(condition: Lanes) -> bool:
    """Whether a condition holds in any lane."""
    return bool(np.count_nonzero(condition))


@primitive
def total(x: Lanes) -> float:
    """The sum over real lanes."""
    return math.fsum(x)


@primitive
def short_loops() -> None:
    """Keep the compiler from unrolling this function's loops, which only lengthens compilation."""
