"""Find cells from their labels in Python's integers alone. It needs no compiler.

This is the arithmetic of `_cross_products` with no first try in floats. It gives the cells of
`cell_edges` and `rounded_cells`, and is several times quicker than those kernels are as Python.
"""

import math

import numpy as np

from cnfgeom.geometry.overlay._cross_products import X_AXIS, Y_AXIS
from cnfgeom.geometry.overlay._edges import Labels
from cnfgeom.geometry.overlay._lines import ChannelLines
from cnfgeom.geometry.overlay._polygons import RoundedCells
from cnfgeom.geometry.overlay._signs import Line
from cnfgeom.runtime._small_jobs import check_time

# N_i × N_j for the sides i and j. The last four sides are the axes, with their negatives.
Crosses = list[list[int]]


def integer_cells(lines: ChannelLines, labels: Labels, ranks: int | None = None) -> RoundedCells:
    """Intersect each label's tiles; with ``ranks``, only those of the table's first users."""
    exact, table = lines.make_exact(), lines.table
    crosses = np.kron(exact.values, np.array([[1, -1], [-1, 1]], object)).tolist()
    users, per_user = len(table.users), 2 * len(table.tile_sides)
    anticlockwise = [*range(0, per_user, 2), *range(1, per_user, 2)]
    first = per_user * users  # the window's first side
    window = [(first + 2 * k, offset) for k, offset in enumerate(table.window_offsets.tolist())]
    # Cutting in the kernels' order makes each cell start at the same vertex.
    order = [per_user * rank + side for rank in range(ranks or users) for side in anticlockwise]
    counts, vertices, areas = [], [], []
    for offsets in lines.offsets(labels.astype(np.int64)).tolist():
        check_time()
        sides = [(side, offsets[side]) for side in order]
        edges = _clipped(sides[:per_user], sides[per_user:], crosses)
        edges = edges if _clipped(edges, window, crosses) else []
        counts.append(len(edges))
        vertices += [_corner(edges[k - 1], edge, crosses) for k, edge in enumerate(edges)]
        areas.append(_area(edges, crosses, exact.scale))
    return RoundedCells(labels, np.array(counts, int), np.array(vertices, complex), np.array(areas))


def _depth(first: Line, second: Line, third: Line, crosses: Crosses) -> int:
    """It is positive where the corner of the first two lines is inside the third."""
    (i, c1), (j, c2), (k, c3) = first, second, third
    return c1 * crosses[j][k] + c2 * crosses[k][i] + c3 * crosses[i][j]


def _clipped(edges: list[Line], cuts: list[Line], crosses: Crosses) -> list[Line]:
    """The edges of the part of a polygon that is inside some lines; none if it has no area."""
    for cut in cuts:
        depths = [_depth(edges[k - 1], edge, cut, crosses) for k, edge in enumerate(edges)]
        if max(depths, default=0) <= 0:
            return []
        if min(depths) < 0:
            start = next(k for k, depth in enumerate(depths) if depth > 0 >= depths[k - 1])
            kept = sum(depth > 0 for depth in depths) + 1
            edges = [*(edges[(start - 1 + k) % len(edges)] for k in range(kept)), cut]
    return edges


def _corner(first: Line, second: Line, crosses: Crosses) -> complex:
    """Cramer's rule. Python's division of integers is correctly rounded."""
    (i, c1), (j, c2), x, y = first, second, 2 * X_AXIS, 2 * Y_AXIS
    real = (c1 * crosses[x][j] - c2 * crosses[x][i]) / crosses[i][j]
    imag = (c2 * crosses[i][y] - c1 * crosses[j][y]) / crosses[i][j]
    return complex(real + 0.0, imag + 0.0)


def _area(edges: list[Line], crosses: Crosses, scale: int) -> float:
    """The sum of a fan of triangles from the first vertex, as in `_thin_cells`."""
    area = 0.0
    for before, edge, after in zip(edges, edges[1:], edges[2:], strict=False):
        last, first = edges[-1], edges[0]
        above = _depth(before, edge, after, crosses) * _depth(last, first, edge, crosses) * scale
        below = (
            crosses[before[0]][edge[0]] * crosses[edge[0]][after[0]] * crosses[last[0]][first[0]]
        )
        area += above / (2 * below)
    return max(area, math.ulp(0.0))
