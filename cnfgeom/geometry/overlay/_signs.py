"""The one place that decides on which side of a line a vertex lies: floats first, then exact.

A polygon is a run of records in a work array, anticlockwise. Each holds an edge, as its line, and
the vertex where that edge starts, as floats with a slack that bounds every error made with them.

The bound. Let u = 2⁻⁵³, and let R bound |α| over the tile being split. Counting the rounding of
the input, a unit normal is off by at most 6u and a line's distance b from 0 by at most 6u·|b|. For
two lines through a point of the tile, |b| ≤ R. In Cramer's rule each numerator is then off by at
most 28uR and the sine s of their angle by 14u, so each coordinate is off by (28uR + 14uR)/|s| and
two roundings, for any computed s. That is at most 63uR/|s| in length. Evaluating a third line adds
8uR and 6u·|b|, and where |b| > 2R the sign is plain anyway: 83uR/|s| in all. The slack is
128uR/|s|. Where s is too small for that to help, the tile's centre stands in for the vertex, and
its radius for the slack.
"""

from typing import Any, NamedTuple

import numpy as np

from cnfgeom.geometry.overlay._cross_products import LIMB_BITS, Limbs
from cnfgeom.geometry.overlay._lines import LineTable, Records
from cnfgeom.runtime._intrinsics import unsigned
from cnfgeom.runtime._jit import inline, kernel

# The pair (side, offset); see `_lines`.
Line = tuple[int, int]
EDGE = np.dtype(
    [("x", "f8"), ("y", "f8"), ("slack", "f8"), ("side", "i8"), ("offset", "i8")], align=True
)
UNDECIDED = 2
_ROUNDING = 128 * 2.0**-53
_MIN_SINE = 2.0**-36


class Disc(NamedTuple):
    """A disc that holds the tile being split, and 128uR for it."""

    x: float
    y: float
    radius: float
    rounding: float


@inline
def tile_disc(table: LineTable, m: int, n: int) -> Disc:
    """The disc around the strongest user's tile m + n·θ."""
    x = m * table.step_m.real + n * table.step_n.real
    y = m * table.step_m.imag + n * table.step_n.imag
    rounding = _ROUNDING * (np.sqrt(x * x + y * y) + table.tile_radius)
    return Disc(x, y, table.tile_radius + rounding, rounding)


@inline
def start_edge(table: LineTable, disc: Disc, edge: Any, before: Line, line: Line) -> None:
    """Fill in an edge on ``line`` that starts where it meets the line ``before``."""
    x1, y1, b1 = float_line(table, before)
    x2, y2, b2 = float_line(table, line)
    sine = x1 * y2 - y1 * x2
    if sine > _MIN_SINE:
        inverse = 1 / sine
        edge.x, edge.y = (b1 * y2 - b2 * y1) * inverse, (b2 * x1 - b1 * x2) * inverse
        edge.slack = disc.rounding * inverse
    else:
        edge.x, edge.y, edge.slack = disc.x, disc.y, disc.radius + disc.rounding
    edge.side, edge.offset = line


@inline
def float_line(table: LineTable, line: Line) -> tuple[float, float, float]:
    """The line's unit normal, and its distance from 0."""
    normal = table.unit_normals[unsigned(line[0])]
    return normal.x, normal.y, normal.spacing * line[1]


@inline
def edge_line(work: Records, row: int) -> Line:
    edge = work[unsigned(row)]
    return edge.side, edge.offset


@inline
def vertices_inside(
    table: LineTable, work: Records, start: int, end: int, line: Line
) -> tuple[int, int, bool]:
    """The run of vertices strictly inside a line: its length and first row.

    Also whether any vertex is strictly outside. The length is −1 if the exact table is needed.
    """
    x, y, b = float_line(table, line)
    inside, first, any_outside, was_inside = 0, start, False, False
    for row in range(start, end):
        vertex = work[unsigned(row)]
        depth = b - (x * vertex.x + y * vertex.y)
        if not abs(depth) > vertex.slack:
            before = edge_line(work, row - 1 if row > start else end - 1)
            depth = _exact_sign(table.limbs, before, edge_line(work, row), line)
            if depth == UNDECIDED:
                return -1, first, False
        first = row if (depth > 0) & (not was_inside) else first
        was_inside = depth > 0
        inside += was_inside
        any_outside |= depth < 0
    return inside, first, any_outside


@kernel
def _exact_sign(limbs: Limbs, first: Line, second: Line, third: Line) -> int:
    """The sign of c₁·(N₂×N₃) + c₂·(N₃×N₁) + c₃·(N₁×N₂).

    At an anticlockwise corner N₁×N₂ > 0, and this is positive where it is inside the third line.
    """
    if first[1] == 0 and second[1] == 0 and third[1] == 0:
        return 0
    if limbs.size == 0:
        return UNDECIDED
    # The lower limbs together are worth less than this, in units of the current limb.
    rest = abs(first[1]) + abs(second[1]) + abs(third[1])
    total = 0
    for limb in range(limbs.shape[2]):
        total = (total << LIMB_BITS) + determinant_limb(limbs, first, second, third, limb)
        if abs(total) > rest:
            break
    return int(total > 0) - int(total < 0)


@inline
def determinant_limb(limbs: Limbs, first: Line, second: Line, third: Line, limb: int) -> int:
    """What one limb of the table adds to c₁·(N₂×N₃) + c₂·(N₃×N₁) + c₃·(N₁×N₂)."""
    (i, c1), (j, c2), (k, c3) = first, second, third
    # An odd side has the negative of its direction's normal.
    c1 *= 1 - 2 * ((j ^ k) & 1)
    c2 *= 1 - 2 * ((k ^ i) & 1)
    c3 *= 1 - 2 * ((i ^ j) & 1)
    n1, n2, n3, at = unsigned(i >> 1), unsigned(j >> 1), unsigned(k >> 1), unsigned(limb)
    return c1 * limbs[n2, n3, at] + c2 * limbs[n3, n1, at] + c3 * limbs[n1, n2, at]
