"""Vertices and areas of cells too thin for double-double arithmetic, from the exact table.

Gains that differ by a rounding make nearly every cell such a sliver. Each coordinate and each
triangle's area is a quotient of determinants c₁·(N₂×N₃) + c₂·(N₃×N₁) + c₃·(N₁×N₂), and all the
cancellation is inside those. So a determinant is summed in integers, from its leading limb down,
until the limbs left cannot cancel it; four more limbs are then added in floats.

The bound. Let C = |c₁| + |c₂| + |c₃| < 2⁴², so that the limbs left are worth less than C in units
of the last one summed. The integer part stops at 2⁴⁵ or more, which leaves the value above 2⁴⁴.
The float part, with the limbs that it omits, errs by under 2⁻⁵⁰·C: a relative 2⁻⁹⁴·C. A quotient
by a determinant with C = 1, in double-double, is then within a relative 2⁻⁹²·(C + 1).
"""

import math
from typing import NamedTuple

import numpy as np

from cnfgeom.geometry.overlay._cross_products import LIMB_BITS, X_AXIS, Y_AXIS, Limbs
from cnfgeom.geometry.overlay._double_double import Pair, add, multiply, reciprocal, rounds_surely
from cnfgeom.geometry.overlay._lines import Records, zero
from cnfgeom.geometry.overlay._signs import Line, determinant_limb
from cnfgeom.model._numbers import ComplexArray, FloatArray, IntArray
from cnfgeom.runtime._jit import inline, kernel

_SETTLED = 1 << 45
_FLOAT_LIMBS = 4
_QUOTIENT_ERROR = 2.0**-92
# Near the subnormal numbers, scaling by a power of two would round a second time.
_MIN_COORDINATE = 1e-300
_MIN_AREA = math.ulp(0.0)


class WideFloat(NamedTuple):
    """The number value·2^exponent, which may be far beyond the range of doubles."""

    value: Pair
    exponent: int


def wide_float(integer: int) -> WideFloat:
    exponent = integer.bit_length()
    return WideFloat((integer / (1 << exponent), 0.0), exponent)


@kernel
def round_thin_cells(
    limbs: Limbs,
    scale: WideFloat,
    cells: IntArray,
    starts: IntArray,
    edges: Records,
    vertices: ComplexArray,
    areas: FloatArray,
) -> None:
    """Fill in these cells' areas, and their vertices that are NaN. A few may stay NaN."""
    for cell in cells:
        start, end = starts[cell], starts[cell + 1]
        first, last = _line(edges, start), _line(edges, end - 1)
        first_cross = previous_cross = _cross(limbs, last, first)
        earlier, before, area = last, last, 0.0
        for edge in range(start, end):
            line = _line(edges, edge)
            cross = _cross(limbs, before, line)
            if math.isnan(vertices[edge].real):
                x = _coordinate(limbs, before, line, X_AXIS, cross)
                y = _coordinate(limbs, before, line, Y_AXIS, cross)
                vertices[edge] = complex(x, y) if not math.isnan(y) else math.nan
            if edge > start + 1:
                # The triangle on the edge `before`, in a fan from the first vertex.
                base = _determinant(limbs, earlier, before, line)
                height = _determinant(limbs, last, first, before)
                area += _triangle((base, height, scale), (previous_cross, cross, first_cross))
            earlier, before, previous_cross = before, line, cross
        areas[cell] = max(area, _MIN_AREA)


@inline
def _line(edges: Records, row: int) -> Line:
    return edges[row].side, edges[row].offset


@inline
def _cross(limbs: Limbs, first: Line, second: Line) -> WideFloat:
    """N₁×N₂."""
    return _determinant(limbs, (first[0], zero()), (second[0], zero()), (first[0], zero() + 1))


@inline
def _coordinate(limbs: Limbs, first: Line, second: Line, axis: int, cross: WideFloat) -> float:
    """Cramer's rule, correctly rounded; NaN where the bound cannot tell which way to round."""
    numerator = _determinant(limbs, second, first, (2 * (len(limbs) + axis), zero()))
    if numerator.value[0] == 0:
        return 0.0
    quotient = multiply(numerator.value, reciprocal(cross.value))
    error = _QUOTIENT_ERROR * (abs(first[1]) + abs(second[1]) + 1) * abs(quotient[0])
    value = math.ldexp(quotient[0], numerator.exponent - cross.exponent)
    return value if rounds_surely(quotient, error) and abs(value) > _MIN_COORDINATE else math.nan


@inline
def _triangle(above: tuple[WideFloat, ...], below: tuple[WideFloat, ...]) -> float:
    """Half the product of three numbers over the product of three others."""
    value, exponent = 0.5, 0
    for index in range(3):
        value *= above[index].value[0] / below[index].value[0]
        exponent += above[index].exponent - below[index].exponent
    return math.ldexp(abs(value), exponent)


@kernel
def _determinant(limbs: Limbs, first: Line, second: Line, third: Line) -> WideFloat:
    total = left = 0
    fraction, weight = 0.0, 1.0
    for limb in range(limbs.shape[2]):
        term = determinant_limb(limbs, first, second, third, limb)
        if abs(total) < _SETTLED:
            total, left = (total << LIMB_BITS) + term, limbs.shape[2] - 1 - limb
        else:
            weight *= 2.0**-LIMB_BITS
            fraction += weight * term
            if weight == 2.0 ** (-LIMB_BITS * _FLOAT_LIMBS):
                break
    high = float(total)
    value = add((high, float(total - np.int64(high))), (fraction, 0.0))
    return WideFloat(value, LIMB_BITS * left)
