"""Machine instructions that kernels need and Numba does not offer, with their meaning in Python."""

import math
from typing import Any

from cnfgeom.runtime._jit import primitive
from cnfgeom.runtime._small_jobs import check_time
from cnfgeom.runtime._stopping import check_stop


@primitive
def fma(x: float, y: float, z: float) -> float:
    """x·y + z with one rounding."""
    if not math.isfinite(rough := x * y + z):
        return rough
    (a, b), (c, d), (e, f) = (float(number).as_integer_ratio() for number in (x, y, z))
    return (a * c * f + e * b * d) / (b * d * f)


@primitive
def multiply_add(x: Any, y: Any, z: Any) -> Any:
    """x·y + z in the precision of x, with one rounding or two: whichever is quicker here."""
    return x * y + z


@primitive
def largest(x: Any, y: Any) -> Any:
    """max(x, y) of two floats that are not NaN. A loop may take its maximum in any order."""
    return max(x, y)


@primitive
def stop_requested(stop: Any) -> bool:
    """Whether `run_chunks` has raised its flag. A plain read could be lifted out of the loop."""
    check_stop()
    check_time()
    return bool(stop[0])


@primitive
def prefetch(array: Any, index: int) -> None:
    """Begin to fetch ``array[index]`` from memory, without waiting for it."""


@primitive
def lowest_bit(bits: int) -> int:
    """The place of the lowest bit that is set; there must be one."""
    return int(bits & -bits).bit_length() - 1


@primitive
def unsigned(number: Any) -> int:
    """A uint64. As an index, it spares a kernel the test for counting from the end."""
    return int(number) % 2**64


@primitive
def variable(number: Any) -> int:
    """An int64. Numba compiles a function anew for each constant and each kind of integer."""
    return int(number)
