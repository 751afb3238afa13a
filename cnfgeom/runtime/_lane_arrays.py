"""Arrays of numbers with lanes: plain floats outside a kernel, and a view of them inside it."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cnfgeom.runtime._jit import primitive
from cnfgeom.runtime._lanes import LANES, Lanes, PythonLanes, complex_of

COMPLEX_LANES = 2 * LANES  # floats in a complex number: the real parts, then the imaginary ones


def aligned_zeros(shape: tuple[int, ...], dtype: Any) -> NDArray[Any]:
    """Zeros that start at an address which suits lanes."""
    size, boundary = math.prod(shape) * np.dtype(dtype).itemsize, 8 * LANES
    memory = np.zeros(size + boundary, np.uint8)
    start = -memory.__array_interface__["data"][0] % boundary
    return memory[start : start + size].view(dtype).reshape(shape)


class _LaneArray:
    """What `real_lanes` and `complex_lanes` give as Python. The floats are (..., parts, lanes)."""

    def __init__(self, floats: NDArray[Any]) -> None:
        self.floats, self.shape = floats, floats.shape[:-2]
        self.is_complex = floats.shape[-2] == 2

    def __len__(self) -> int:
        return len(self.floats)

    def __getitem__(self, index: Any) -> Lanes:
        parts = self.floats[index]
        if parts.ndim > 2:
            return _LaneArray(parts)
        return complex_of(parts[0], parts[1]) if self.is_complex else parts[0].copy()

    def __setitem__(self, index: Any, number: Lanes) -> None:
        parts = self.floats[index]
        parts[0] = number.real
        if self.is_complex:
            parts[1] = number.imag


def _viewed(memory: NDArray[Any], parts: int) -> _LaneArray:
    shape = (*memory.shape[:-1], memory.shape[-1] // (parts * LANES), parts, LANES)
    return _LaneArray(memory.reshape(shape).view(PythonLanes))


@primitive
def real_lanes(memory: NDArray[Any]) -> Lanes:
    """See each run of `LANES` floats along the last axis as one number."""
    return _viewed(memory, 1)


@primitive
def complex_lanes(memory: NDArray[Any]) -> Lanes:
    """See each run of `COMPLEX_LANES` floats along the last axis as one number."""
    return _viewed(memory, 2)


@primitive
def lane_of(numbers: Lanes, index: int, lane: int) -> Any:
    """One lane of ``numbers[index]``, as a plain number."""
    parts = numbers.floats[index]
    return complex(parts[0, lane], parts[1, lane]) if numbers.is_complex else parts[0, lane]


@primitive
def set_lane(numbers: Lanes, index: int, lane: int, value: Any) -> None:
    """Write a plain number into one lane of ``numbers[index]``."""
    numbers.floats[index, 0, lane] = value.real
    if numbers.is_complex:
        numbers.floats[index, 1, lane] = value.imag
