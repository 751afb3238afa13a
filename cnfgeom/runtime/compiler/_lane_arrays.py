"""The machine code of the primitives in ``runtime/_lane_arrays.py``."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from cnfgeom.runtime._lane_arrays import COMPLEX_LANES
from cnfgeom.runtime._lanes import LANES
from cnfgeom.runtime.compiler._lanes import (
    COMPLEX_TYPE,
    REAL_TYPE,
    is_complex,
    joined,
    mark_loops_short,
)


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
    plain = types.complex128 if numbers.dtype == COMPLEX_TYPE else types.float64

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        places = _places(context, builder, numbers, *values)
        return joined(builder, [builder.load(place) for place in places])

    return plain(numbers, types.intp, types.intp), generate


def _set_lane(typing_context: Any, numbers: Any, index: Any, lane: Any, value: Any) -> Any:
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
