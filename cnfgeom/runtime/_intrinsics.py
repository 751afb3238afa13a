"""Machine instructions that kernels need and Numba does not offer."""

from typing import Any

from numba import types
from numba.extending import intrinsic


def _fma(typing_context: Any, x: Any, y: Any, z: Any) -> Any:
    """x·y + z with one rounding."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.fma(*arguments)

    return types.float64(types.float64, types.float64, types.float64), generate


def _stop_requested(typing_context: Any, stop: Any) -> Any:
    """Whether `run_chunks` has raised its flag. A plain read could be lifted out of the loop."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        flag = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        value = builder.load_atomic(flag, "monotonic", 1)
        return builder.icmp_unsigned("!=", value, value.type(0))

    return types.boolean(stop), generate


def _lowest_bit(typing_context: Any, bits: Any) -> Any:
    """The place of the lowest bit that is set; there must be one."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], context.get_constant(types.boolean, True))

    return types.int64(types.int64), generate


lowest_bit: Any = intrinsic(_lowest_bit)
fma: Any = intrinsic(_fma)
stop_requested: Any = intrinsic(_stop_requested)
