"""Vertices and areas in double-double arithmetic, with NaN wherever that is not enough."""

from typing import Any

import numpy as np

from cnfgeom.geometry.overlay._double_double import (
    Pair,
    add,
    cross,
    multiply,
    reciprocal,
    rounds_surely,
    scale,
    subtract,
)
from cnfgeom.geometry.overlay._lines import Records, zero
from cnfgeom.model._numbers import ComplexArray, FloatArray, IntArray
from cnfgeom.runtime._intrinsics import unsigned
from cnfgeom.runtime._jit import inline, kernel

# The steps of Cramer's rule err by under 100u²·|α|/sine in all, with u = 2⁻⁵³.
_VERTEX_ERROR = 256 * 2.0**-106
_MIN_SINE = 2.0**-50
_AREA_ACCURACY = 1e-14
_MAX_CANCELLATION = 50
_PAIRS_KEPT = 4096
# Two sides with offsets c₁ and c₂ meet at c₁·(x1, y1) + c₂·(x2, y2), to a relative ``error``.
_PAIR = np.dtype(
    [("key", "i8"), ("error", "f8"), *((name, "f8", 2) for name in ("x1", "y1", "x2", "y2"))]
)


def new_pairs(normals: Records) -> Records:
    """An empty cache; a full table would be large for many users."""
    return np.zeros(min((2 * len(normals) + 1) ** 2, _PAIRS_KEPT), _PAIR)


@kernel
def round_cells(
    normals: Records,
    pairs: Records,
    counts: IntArray,
    edges: Records,
    vertices: ComplexArray,
    areas: FloatArray,
) -> bool:
    """Fill in the vertices and areas. Returns whether none is NaN."""
    end, all_sure = zero(), True
    for cell in range(len(counts)):
        start, end = end, end + counts[cell]
        before, first = unsigned(end - 1), unsigned(start)
        first_x = first_y = (0.0, 0.0)
        last_x = last_y = twice_area = products = errors = size = 0.0
        for edge in range(first, unsigned(end)):
            x, y, error = _corner(normals, pairs, edges, before, edge)
            vertices[edge] = complex(x[0], y[0])
            if not rounds_surely(x, error) & rounds_surely(y, error):
                vertices[edge], all_sure = np.nan, False
            if edge == first:
                first_x, first_y = x, y
            dx = (x[0] - first_x[0]) + (x[1] - first_x[1])
            dy = (y[0] - first_y[0]) + (y[1] - first_y[1])
            twice_area += last_x * dy - last_y * dx
            products += abs(last_x * dy) + abs(last_y * dx)
            last_x, last_y, before = dx, dy, edge
            errors, size = errors + error, size + abs(dx) + abs(dy)
        if products > _MAX_CANCELLATION * twice_area:
            twice_area = _thin_twice_area(normals, pairs, edges, start, end)
        areas[cell] = twice_area / 2
        if not 8 * errors * (size + errors) <= _AREA_ACCURACY * twice_area:
            areas[cell], all_sure = np.nan, False
    return all_sure


@kernel
def _thin_twice_area(
    normals: Records, pairs: Records, edges: Records, start: int, end: int
) -> float:
    """The shoelace formula again, in double-double throughout."""
    first_x = first_y = last_x = last_y = total = (0.0, 0.0)
    for edge in range(start, end):
        before = edge - 1 if edge > start else end - 1
        x, y, _ = _corner(normals, pairs, edges, unsigned(before), unsigned(edge))
        if edge == start:
            first_x, first_y = x, y
        x, y = subtract(x, first_x), subtract(y, first_y)
        total = add(total, cross(last_x, last_y, x, y))
        last_x, last_y = x, y
    return total[0]


@inline
def _pair(normals: Records, pairs: Records, first: int, second: int) -> Any:
    key = first * (2 * len(normals) + 1) + second
    pair = pairs[key & (_PAIRS_KEPT - 1)]
    if pair.key != key:
        pair.key = key
        _solve_pair(normals, first, second, pair)
    return pair


@kernel
def _solve_pair(normals: Records, first: int, second: int, pair: Any) -> None:
    x1, y1 = _normal(normals, first)
    x2, y2 = _normal(normals, second)
    inverse = reciprocal(cross(x1, y1, x2, y2))
    pair.x1[0], pair.x1[1] = multiply(y2, inverse)
    pair.y1[0], pair.y1[1] = multiply(scale(x2, -1.0), inverse)
    pair.x2[0], pair.x2[1] = multiply(scale(y1, -1.0), inverse)
    pair.y2[0], pair.y2[1] = multiply(x1, inverse)
    condition = (abs(x1[0]) + abs(y1[0])) * (abs(x2[0]) + abs(y2[0])) * abs(inverse[0])
    # The bound is in terms of the true |α|, which the computed one tells only at a fair angle.
    pair.error = _VERTEX_ERROR * condition if condition * _MIN_SINE < 1 else np.nan


@inline
def _normal(normals: Records, side: int) -> tuple[Pair, Pair]:
    n, sign = normals[side >> 1], 1 - 2 * (side & 1)
    return (sign * n.x[0], sign * n.x[1]), (sign * n.y[0], sign * n.y[1])


@inline
def _corner(
    normals: Records, pairs: Records, edges: Records, before: int, after: int
) -> tuple[Pair, Pair, float]:
    """Where two edges meet, and a bound on the error."""
    pair = _pair(normals, pairs, edges[before].side, edges[after].side)
    c1, c2 = float(edges[before].offset), float(edges[after].offset)
    x = add(scale((pair.x1[0], pair.x1[1]), c1), scale((pair.x2[0], pair.x2[1]), c2))
    y = add(scale((pair.y1[0], pair.y1[1]), c1), scale((pair.y2[0], pair.y2[1]), c2))
    return x, y, pair.error * (abs(x[0]) + abs(y[0]))
