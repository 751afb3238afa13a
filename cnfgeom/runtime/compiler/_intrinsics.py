"""The machine code of the primitives in ``runtime/_intrinsics.py``."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic


def _fma(typing_context: Any, x: Any, y: Any, z: Any) -> Any:

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.fma(*arguments)

    return types.float64(types.float64, types.float64, types.float64), generate


def _multiply_add(typing_context: Any, x: Any, y: Any, z: Any) -> Any:

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        real = arguments[0].type
        kind = ir.FunctionType(real, [real] * 3)
        return builder.call(
            builder.module.declare_intrinsic("llvm.fmuladd", [real], kind), arguments
        )

    return x(x, x, x), generate


def _largest(typing_context: Any, x: Any, y: Any) -> Any:

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        real = arguments[0].type
        kind = ir.FunctionType(real, [real] * 2)
        function = builder.module.declare_intrinsic("llvm.maxnum", [real], kind)
        return builder.call(function, arguments, fastmath=["nnan", "nsz"])

    return x(x, x), generate


def _stop_requested(typing_context: Any, stop: Any) -> Any:

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        flag = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        value = builder.load_atomic(flag, "monotonic", 1)
        return builder.icmp_unsigned("!=", value, value.type(0))

    return types.boolean(stop), generate


def _prefetch(typing_context: Any, array: Any, index: Any) -> Any:

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = context.make_array(array)(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), cgutils.voidptr_t)
        # For reading; into every level of cache; as data.
        values = [address, *map(cgutils.int32_t, (0, 3, 1))]
        kind = ir.FunctionType(ir.VoidType(), [value.type for value in values])
        builder.call(cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch"), values)

    return types.none(array, types.intp), generate


def _lowest_bit(typing_context: Any, bits: Any) -> Any:

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], context.get_constant(types.boolean, True))

    return types.int64(types.int64), generate


lowest_bit: Any = intrinsic(_lowest_bit)
fma: Any = intrinsic(_fma)
multiply_add: Any = intrinsic(_multiply_add)
largest: Any = intrinsic(_largest)
prefetch: Any = intrinsic(_prefetch)
stop_requested: Any = intrinsic(_stop_requested)

variable: Any = types.int64
unsigned: Any = types.uint64
