"""Arrays of numbers with lanes: plain floats outside a kernel, and a view of them inside it."""

import math
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

from cnfgeom.runtime._lanes import (
    COMPLEX_TYPE,
    LANES,
    REAL_TYPE,
    is_complex,
    joined,
    mark_loops_short,
)

COMPLEX_LANES = 2 * LANES  # floats in a complex number: the real parts, then the imaginary ones


def aligned_zeros(shape: tuple[int, ...], dtype: Any) -> NDArray[Any]:
    """Zeros that start at an address which suits lanes."""
    size, boundary = math.prod(shape) * np.dtype(dtype).itemsize, 8 * LANES
    memory = np.zeros(size + boundary, np.uint8)
    start = -memory.ctypes.data % boundary
    return memory[start : start + size].view(dtype).reshape(shape)


def _viewer(kind: Any, floats: int) -> Any:
    def view(typing_context: Any, memory: Any) -> Any:
        """See each run of ``floats`` along the last axis as one number."""
        viewed = types.Array(kind, memory.ndim, "C")

        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            mark_loops_short(builder)
            source = context.make_array(memory)(context, builder, values[0])
            array = context.make_array(viewed)(context, builder)
            *shape, length = cgutils.unpack_tuple(builder, source.shape)
            itemsize = length.type(8 * floats)
            context.populate_array(
                array,
                data=builder.bitcast(source.data, array.data.type),
                shape=[*shape, builder.udiv(length, length.type(floats))],
                strides=[*cgutils.unpack_tuple(builder, source.strides)[:-1], itemsize],
                itemsize=itemsize,
                meminfo=None,
            )
            return array._getvalue()

        return viewed(memory), generate

    return intrinsic(view)


def _lane_of(typing_context: Any, numbers: Any, index: Any, lane: Any) -> Any:
    """One lane of ``numbers[index]``, as a plain number."""
    plain = types.complex128 if numbers.dtype == COMPLEX_TYPE else types.float64

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        places = _places(context, builder, numbers, *values)
        return joined(builder, [builder.load(place) for place in places])

    return plain(numbers, types.intp, types.intp), generate


def _set_lane(typing_context: Any, numbers: Any, index: Any, lane: Any, value: Any) -> Any:
    """Write a plain number into one lane of ``numbers[index]``."""
    plain = types.complex128 if numbers.dtype == COMPLEX_TYPE else types.float64

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        parts = cgutils.unpack_tuple(builder, values[3], 2) if is_complex(plain) else values[3:]
        for part, place in zip(parts, _places(context, builder, numbers, *values[:3]), strict=True):
            builder.store(part, place)

    return types.none(numbers, types.intp, types.intp, plain), generate


def _places(context: Any, builder: Any, kind: Any, numbers: Any, index: Any, lane: Any) -> Any:
    number = builder.gep(context.make_array(kind)(context, builder, numbers).data, [index])
    real = builder.gep(builder.bitcast(number, ir.DoubleType().as_pointer()), [lane])
    return [real, builder.gep(real, [lane.type(LANES)])][: 1 + is_complex(kind.dtype)]


real_lanes: Any = _viewer(REAL_TYPE, LANES)
complex_lanes: Any = _viewer(COMPLEX_TYPE, COMPLEX_LANES)
lane_of: Any = intrinsic(_lane_of)
set_lane: Any = intrinsic(_set_lane)
