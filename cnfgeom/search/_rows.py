"""Vector instructions on rows of number pairs: complex numbers, or coordinates in a ring.

The rows of a lattice basis are too short for LLVM's own loop vectoriser, whose checks and scalar
remainder would cost more than the work. Rows are padded to whole blocks, so neither is needed
here. LLVM splits a block into whatever vectors the processor has.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from cnfgeom.model._numbers import ComplexArray

_PAIRS = 4  # in a block
_BYTES = 16 * _PAIRS
_BLOCK = ir.VectorType(ir.DoubleType(), 2 * _PAIRS)
_LANES = ir.VectorType(ir.IntType(32), 2 * _PAIRS)


def new_rows(count: int, pairs: int) -> ComplexArray:
    """Zeroed rows of at least ``pairs`` entries, each starting on a cache line."""
    width = -(-pairs // _PAIRS) * _PAIRS
    memory = np.zeros(16 * count * width + _BYTES, np.uint8)
    start = -memory.ctypes.data % _BYTES
    return memory[start : start + 16 * count * width].view(np.complex128).reshape(count, width)


def _blocks(context: Any, builder: Any, kinds: Any, rows: Any, pairs: Any) -> Any:
    """Emit a loop over the blocks that hold ``pairs`` entries; yield a pointer into each row."""
    starts = [
        builder.bitcast(context.make_array(kind)(context, builder, row).data, _BLOCK.as_pointer())
        for kind, row in zip(kinds, rows, strict=False)
    ]
    last = builder.udiv(builder.sub(pairs, pairs.type(1)), pairs.type(_PAIRS))
    entry, body = builder.block, builder.append_basic_block()
    builder.branch(body)
    builder.position_at_end(body)
    index = builder.phi(pairs.type)
    yield [builder.gep(start, [index]) for start in starts]
    index.add_incoming(pairs.type(0), entry)
    index.add_incoming(builder.add(index, pairs.type(1)), body)
    done = builder.append_basic_block()
    _keep_rolled(builder, builder.cbranch(builder.icmp_unsigned("==", index, last), done, body))
    builder.position_at_end(done)


def _keep_rolled(builder: Any, branch: Any) -> None:
    """Stop LLVM from unrolling a loop that runs two or three times."""
    module = builder.module
    hint = module.add_metadata([ir.MetaDataString(module, "llvm.loop.unroll.disable")])
    loop = ir.MDValue(module, [hint], name=str(len(module.metadata)))
    loop.operands = (loop, hint)  # a loop's metadata starts with itself
    branch.set_metadata("llvm.loop", loop)


def _alternating(builder: Any, even: Any, odd: Any) -> Any:
    pair = builder.insert_element(_BLOCK(ir.Undefined), even, _LANES.element(0))
    pair = builder.insert_element(pair, odd, _LANES.element(1))
    return builder.shuffle_vector(pair, pair, _LANES([0, 1] * _PAIRS))


def _add_mapped(typing: Any, target: Any, base: Any, source: Any, matrix: Any, pairs: Any) -> Any:
    """target = base + (a·x + b·y, c·x + d·y) for each (x, y) of source; matrix is (a, b, c, d)."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        a, b, c, d = cgutils.unpack_tuple(builder, arguments[3])
        straight, crossed = _alternating(builder, a, d), _alternating(builder, b, c)
        exchange = _LANES([lane ^ 1 for lane in range(2 * _PAIRS)])
        multiply_add = cgutils.get_or_insert_function(
            builder.module, ir.FunctionType(_BLOCK, [_BLOCK] * 3), f"llvm.fmuladd.v{2 * _PAIRS}f64"
        )
        for places in _blocks(context, builder, signature.args, arguments[:3], arguments[4]):
            total, block = builder.load(places[1], align=8), builder.load(places[2], align=8)
            exchanged = builder.shuffle_vector(block, block, exchange)
            total = builder.call(multiply_add, [crossed, exchanged, total])
            builder.store(builder.call(multiply_add, [straight, block, total]), places[0], align=8)

    return types.none(target, base, source, types.UniTuple(types.float64, 4), types.intp), generate


def _swap_rows(typing: Any, first: Any, second: Any, pairs: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        for places in _blocks(context, builder, signature.args, arguments[:2], arguments[2]):
            blocks = [builder.load(place, align=8) for place in places]
            for block, place in zip(blocks, reversed(places), strict=True):
                builder.store(block, place, align=8)

    return types.none(first, second, types.intp), generate


add_mapped: Any = intrinsic(_add_mapped)
swap_rows: Any = intrinsic(_swap_rows)
