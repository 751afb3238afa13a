"""The one place that decides on which side of a line a vertex lies: floats first, then exact.

A polygon is a run of rows in a work array, anticlockwise. Row k holds edge k, as its line, and the
vertex where that edge starts, as floats with a slack that bounds every error made with them.

The bound. Let u = 2⁻⁵³, and let R bound |α| over the tile being split. Counting the rounding of
the input, a unit normal is off by at most 6u and a line's distance b from 0 by at most 6u·|b|. For
two lines through a point of the tile, |b| ≤ R. In Cramer's rule each numerator is then off by at
most 28uR and the sine s of their angle by 14u, so each coordinate is off by (28uR + 14uR)/|s| and
two roundings, for any computed s. That is at most 63uR/|s| in length. Evaluating a third line adds
8uR and 6u·|b|, and where |b| > 2R the sign is plain anyway: 83uR/|s| in all. The slack is
128uR/|s|. Where s is too small for that to help, the tile's centre stands in for the vertex, and
its radius for the slack.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cnfgeom.geometry._crosses import LIMB_BITS
from cnfgeom.geometry._lines import LineTable
from cnfgeom.model._numbers import FloatArray
from cnfgeom.runtime._jit import inline, kernel

X, Y, SLACK, SIDE, OFFSET, SIGN = range(6)
COLUMNS = 6
UNDECIDED = 2
_ROUNDING = 128 * 2.0**-53
_LEAST_SINE = 2.0**-36


class Disc(NamedTuple):
    """A disc that holds the tile being split, and 128uR for it."""

    x: float
    y: float
    radius: float
    rounding: float


@inline
def tile_disc(table: LineTable, m: int, n: int) -> Disc:
    """The disc around the strongest user's tile m + n·θ."""
    root = table.root
    x, y = m * root[0] + n * root[2], m * root[1] + n * root[3]
    rounding = _ROUNDING * (np.sqrt(x * x + y * y) + root[4])
    return Disc(x, y, root[4] + rounding, rounding)


@inline
def start_edge(
    table: LineTable,
    disc: Disc,
    work: FloatArray,
    row: int,
    before: tuple[int, float],
    line: tuple[int, float],
) -> None:
    """Fill a row with an edge on ``line`` that starts where it meets the line ``before``."""
    normals = table.unit_normals
    x1, y1, b1 = normals[before[0], 0], normals[before[0], 1], normals[before[0], 2] * before[1]
    x2, y2, b2 = normals[line[0], 0], normals[line[0], 1], normals[line[0], 2] * line[1]
    sine = x1 * y2 - y1 * x2
    if sine > _LEAST_SINE:
        inverse = 1 / sine
        work[row, X] = (b1 * y2 - b2 * y1) * inverse
        work[row, Y] = (b2 * x1 - b1 * x2) * inverse
        work[row, SLACK] = disc.rounding * inverse
    else:
        work[row, X], work[row, Y], work[row, SLACK] = disc.x, disc.y, disc.radius + disc.rounding
    work[row, SIDE], work[row, OFFSET] = line[0], line[1]


@inline
def edge_line(work: FloatArray, row: int) -> tuple[int, float]:
    return int(work[row, SIDE]), work[row, OFFSET]


@inline
def mark_signs(
    table: LineTable, work: FloatArray, start: int, count: int, line: tuple[int, float]
) -> tuple[int, int]:
    """Set SIGN to 1, 0 or −1 for each vertex inside, on or outside the line.

    Returns how many are inside and outside, or (−1, −1) if the exact table is needed first.
    """
    normals = table.unit_normals
    x, y, b = normals[line[0], 0], normals[line[0], 1], normals[line[0], 2] * line[1]
    inside = outside = 0
    for row in range(start, start + count):
        depth = b - (x * work[row, X] + y * work[row, Y])
        sign = int(depth > 0) - int(depth < 0)
        if not abs(depth) > work[row, SLACK]:
            before = edge_line(work, row - 1 if row > start else start + count - 1)
            sign = _exact_sign(table.limbs, before, edge_line(work, row), line)
            if sign == UNDECIDED:
                return -1, -1
        work[row, SIGN] = sign
        inside += sign > 0
        outside += sign < 0
    return inside, outside


@kernel
def _exact_sign(
    limbs: NDArray[np.int32],
    first: tuple[int, float],
    second: tuple[int, float],
    third: tuple[int, float],
) -> int:
    """The sign of c₁·(N₂×N₃) + c₂·(N₃×N₁) + c₃·(N₁×N₂).

    At an anticlockwise corner N₁×N₂ > 0, and this is positive where it is inside the third line.
    """
    if first[1] == 0 and second[1] == 0 and third[1] == 0:
        return 0
    if limbs.size == 0:
        return UNDECIDED
    i, j, k = first[0], second[0], third[0]
    c1 = int(first[1]) * (1 - 2 * ((j ^ k) & 1))
    c2 = int(second[1]) * (1 - 2 * ((k ^ i) & 1))
    c3 = int(third[1]) * (1 - 2 * ((i ^ j) & 1))
    i, j, k = i >> 1, j >> 1, k >> 1
    # The lower limbs together are worth less than this, in units of the current limb.
    rest = abs(c1) + abs(c2) + abs(c3)
    total = 0
    for limb in range(limbs.shape[2]):
        total <<= LIMB_BITS
        total += c1 * limbs[j, k, limb] + c2 * limbs[k, i, limb] + c3 * limbs[i, j, limb]
        if abs(total) > rest:
            break
    return int(total > 0) - int(total < 0)
