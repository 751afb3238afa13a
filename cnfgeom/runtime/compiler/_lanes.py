"""The machine code of lanes: their arithmetic, and the primitives in ``runtime/_lanes.py``.

LLVM splits the lanes over whatever vector registers the processor has. Its own loop vectoriser
gains nothing on loops as short as those of a lattice reduction.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import lower_cast
from numba.core.typeconv import Conversion
from numba.extending import (
    intrinsic,
    lower_builtin,
    make_attribute_wrapper,
    models,
    register_model,
    type_callable,
)

from cnfgeom.runtime._lanes import LANES

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_INDEX = ir.IntType(32)
_FUSE = ("contract",)


class _LanesType(types.Type):
    def can_convert_from(self, typing_context: Any, other: Any) -> Any:
        fits = _is_number(other) and (self == COMPLEX_TYPE or not is_complex(other))
        return Conversion.safe if fits else None


class _RealType(_LanesType):
    pass


class _ComplexType(_LanesType):
    pass


REAL_TYPE, COMPLEX_TYPE = _RealType("real_lanes"), _ComplexType("complex_lanes")
register_model(_RealType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))
register_model(_ComplexType)(
    lambda manager, kind: models.StructModel(
        manager, kind, [("real", REAL_TYPE), ("imag", REAL_TYPE)]
    )
)
make_attribute_wrapper(_ComplexType, "real", "real")
make_attribute_wrapper(_ComplexType, "imag", "imag")


def _is_number(kind: Any) -> bool:
    return isinstance(kind, types.Number | _LanesType)


def is_complex(kind: Any) -> bool:
    return isinstance(kind, types.Complex | _ComplexType)


def mark_loops_short(builder: Any) -> None:
    """Keep LLVM from unrolling this function's loops, which only lengthens compilation."""
    builder.function.attributes.add("optsize")


def _parts(context: Any, builder: Any, kind: Any, value: Any) -> list[Any]:
    """The real and, if it has one, the imaginary part of any number, as vectors."""
    mark_loops_short(builder)
    if isinstance(kind, types.Number) and not is_complex(kind):
        value = context.cast(builder, value, kind, types.float64)
    parts = [builder.extract_value(value, k) for k in (0, 1)] if is_complex(kind) else [value]
    if isinstance(kind, _LanesType):
        return parts
    firsts = [builder.insert_element(_VECTOR(None), part, _INDEX(0)) for part in parts]
    everywhere = ir.VectorType(_INDEX, LANES)(None)
    return [builder.shuffle_vector(first, first, everywhere) for first in firsts]


def joined(builder: Any, parts: list[Any]) -> Any:
    return parts[0] if len(parts) == 1 else cgutils.make_anonymous_struct(builder, parts)


@lower_cast(types.Number, _LanesType)
@lower_cast(_RealType, _ComplexType)
def _broadcast(context: Any, builder: Any, source: Any, target: Any, value: Any) -> Any:
    parts = [*_parts(context, builder, source, value), _VECTOR(None)]
    return joined(builder, parts[: 1 + is_complex(target)])


def _define(
    functions: list[Any], arity: int, build: Callable[..., Any], result: Any = None
) -> None:
    """Teach Numba functions of lanes; ``build`` maps the operands' parts to the result's."""

    def result_type(*kinds: Any) -> Any:
        if all(map(_is_number, kinds)) and any(isinstance(kind, _LanesType) for kind in kinds):
            return result or (COMPLEX_TYPE if any(map(is_complex, kinds)) else REAL_TYPE)
        return None

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(signature.args, values, strict=True)
        return joined(builder, build(builder, *(_parts(context, builder, *p) for p in pairs)))

    lanes, plain = _LanesType, types.Number
    patterns = [(lanes,)] if arity == 1 else [(lanes, lanes), (lanes, plain), (plain, lanes)]
    typer = (lambda x: result_type(x)) if arity == 1 else (lambda x, y: result_type(x, y))
    for function in functions:
        type_callable(function)(lambda context: typer)
        for pattern in patterns:
            lower_builtin(function, *pattern)(generate)


def _call(builder: Any, name: str, result: Any, *values: Any, **flags: Any) -> Any:
    kind = ir.FunctionType(result, [value.type for value in values])
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{LANES}f64")
    return builder.call(function, values, **flags)


def _add(builder: Any, x: Any, y: Any) -> Any:
    sums = [builder.fadd(a, b, flags=_FUSE) for a, b in zip(x, y, strict=False)]
    return sums + x[len(sums) :] + y[len(sums) :]


def _negate(builder: Any, x: Any) -> Any:
    return [builder.fneg(a, flags=_FUSE) for a in x]


def _subtract(builder: Any, x: Any, y: Any) -> Any:
    return _add(builder, x, _negate(builder, y))


def _multiply(builder: Any, x: Any, y: Any) -> Any:
    terms = [builder.fmul(a, b, flags=_FUSE) for a in x for b in y]
    if len(terms) < 4:
        return terms
    return _add(builder, terms[:2], [*_negate(builder, terms[3:]), terms[2]])


def _divide(builder: Any, x: Any, y: Any) -> Any:
    [real_divisor] = y
    return [builder.fdiv(a, real_divisor, flags=["arcp"]) for a in x]


def _comparison(symbol: str) -> Any:
    one, zero = _VECTOR([1.0] * LANES), _VECTOR(None)
    return lambda builder, x, y: [builder.select(builder.fcmp_ordered(symbol, *x, *y), one, zero)]


_define([operator.add, operator.iadd], 2, _add)
_define([operator.sub, operator.isub], 2, _subtract)
_define([operator.neg], 1, _negate)
_define([operator.mul, operator.imul], 2, _multiply)
_define([operator.truediv], 2, _divide)
_define([operator.pow], 2, lambda builder, x, y: [_call(builder, "pow", _VECTOR, *x, *y)])
_define([operator.lt], 2, _comparison("<"))
_define([operator.le], 2, _comparison("<="))
_define([operator.gt], 2, _comparison(">"))
_define([np.floor], 1, lambda builder, x: [_call(builder, "floor", _VECTOR, *x)])
_define([np.ceil], 1, lambda builder, x: [_call(builder, "ceil", _VECTOR, *x)])
_define([np.sqrt], 1, lambda builder, x: [_call(builder, "sqrt", _VECTOR, *x)])
_define([complex], 2, lambda builder, x, y: x + y, COMPLEX_TYPE)


def _where(typing_context: Any, condition: Any, x: Any, y: Any) -> Any:
    kind = typing_context.unify_types(x, y)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        if condition != REAL_TYPE:
            return builder.select(*values)
        holds = builder.fcmp_unordered("!=", values[0], _VECTOR(None))
        pairs = zip(*(_parts(context, builder, kind, value) for value in values[1:]), strict=True)
        return joined(builder, [builder.select(holds, *pair) for pair in pairs])

    return kind(condition, kind, kind), generate


def _spread(typing_context: Any, x: Any) -> Any:
    return REAL_TYPE(REAL_TYPE), lambda context, builder, signature, values: values[0]


def _muladd(typing_context: Any, x: Any, y: Any, z: Any) -> Any:

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.fadd(builder.fmul(*values[:2], flags=_FUSE), values[2], flags=_FUSE)

    return types.float64(types.float64, types.float64, types.float64), generate


def _plus_product(typing_context: Any, total: Any, x: Any, y: Any) -> Any:
    kind = typing_context.unify_types(total, x, y)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        if kind != COMPLEX_TYPE:
            return context.compile_internal(builder, lambda t, x, y: t + x * y, signature, values)
        sums, (a, b), factor = (_parts(context, builder, kind, value) for value in values)
        sums = _add(builder, sums, _multiply(builder, [a], factor))
        turned = [*_negate(builder, factor[1:]), factor[0]]
        return joined(builder, _add(builder, sums, _multiply(builder, [b], turned)))

    return kind(kind, kind, kind), generate


def _fused(typing_context: Any, x: Any, y: Any, z: Any) -> Any:

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _call(builder, "fma", _VECTOR, *values)

    return REAL_TYPE(REAL_TYPE, REAL_TYPE, REAL_TYPE), generate


def _short_loops(typing_context: Any) -> Any:
    return types.none(), lambda context, builder, signature, values: mark_loops_short(builder)


def _anywhere(typing_context: Any, condition: Any) -> Any:

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        holds = builder.fcmp_unordered("!=", values[0], _VECTOR(None))
        bits = builder.bitcast(holds, ir.IntType(LANES))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(REAL_TYPE), generate


def _total(typing_context: Any, x: Any) -> Any:

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        zero = _VECTOR.element(-0.0)
        return _call(builder, "vector.reduce.fadd", zero.type, zero, *values, fastmath=["reassoc"])

    return types.float64(REAL_TYPE), generate


where: Any = intrinsic(_where)
muladd: Any = intrinsic(_muladd)
plus_product: Any = intrinsic(_plus_product)
fused: Any = intrinsic(_fused)
spread: Any = intrinsic(_spread)
anywhere: Any = intrinsic(_anywhere)
short_loops: Any = intrinsic(_short_loops)
complex_of = complex
total: Any = intrinsic(_total)
