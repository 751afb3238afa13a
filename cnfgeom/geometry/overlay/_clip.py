"""Cut convex polygons by lines. All topology is here, and all arithmetic in `_signs`.

A polygon is (start, count) in the work array. A count of 0 means that it has no area, and −1 that
the exact table is needed first.
"""

import numpy as np

from cnfgeom.geometry.overlay._lines import LineTable, Records, zero
from cnfgeom.geometry.overlay._signs import (
    EDGE,
    Disc,
    Line,
    edge_line,
    float_line,
    start_edge,
    vertices_inside,
)
from cnfgeom.runtime._intrinsics import unsigned
from cnfgeom.runtime._jit import inline

Polygon = tuple[int, int]


def max_vertices(table: LineTable) -> int:
    """No polygon has more vertices than there are sides."""
    return len(table.unit_normals)


def work_array(rows: int) -> Records:
    return np.empty(rows, EDGE)


@inline
def tile_line(table: LineTable, rank: int, index: int, m: int, n: int) -> Line:
    """Side ``index``, anticlockwise, of the tile m + n·θ of the user at this place in the table."""
    sides = table.tile_sides
    opposite = int(index >= len(sides))
    direction = index - opposite * len(sides)
    side = sides[unsigned(direction)]
    middle = side.per_m * m + side.per_n * n
    offset = side.norm + (1 - 2 * opposite) * middle
    return 2 * (rank * len(sides) + direction) + opposite, offset


@inline
def first_tile(table: LineTable, disc: Disc, work: Records, m: int, n: int) -> Polygon:
    """Put the strongest user's tile m + n·θ at the start of the work array."""
    count = 2 * len(table.tile_sides)
    before = tile_line(table, zero(), count - 1, m, n)
    for index in range(count):
        line = tile_line(table, zero(), index, m, n)
        start_edge(table, disc, work[index], before, line)
        before = line
    return zero(), count


@inline
def clip(
    table: LineTable,
    disc: Disc,
    work: Records,
    polygon: Polygon,
    line: Line,
    spare: tuple[int, int],
) -> Polygon:
    """The part of a polygon inside a line. If it is cut, it moves to one of two spare places."""
    start, end = polygon[0], polygon[0] + polygon[1]
    inside, row, any_outside = vertices_inside(table, work, start, end, line)
    if inside <= 0:
        return start, inside
    if not any_outside:
        return polygon
    # A vertex on the line is dropped, and made again where its edge meets the line.
    target = spare[1] if start == spare[0] else spare[0]
    last = edge_line(work, row - 1 if row > start else end - 1)
    start_edge(table, disc, work[unsigned(target)], line, last)
    for place in range(target + 1, target + 1 + inside):
        work[unsigned(place)] = work[unsigned(row)]
        row = row + 1 if row + 1 < end else start
    last = edge_line(work, target + inside)
    start_edge(table, disc, work[unsigned(target + 1 + inside)], last, line)
    return target, inside + 2


@inline
def window_line(table: LineTable, index: int) -> Line:
    side = 2 * (len(table.users) * len(table.tile_sides) + index)
    return side, table.window_offsets[index]


@inline
def part_in_window(table: LineTable, disc: Disc, work: Records, polygon: Polygon, free: int) -> int:
    """The count of the polygon's part inside the window's sides; rows from ``free`` are used."""
    sides = len(table.window_offsets)
    spare = (free, free + polygon[1] + sides)
    for index in range(sides):
        polygon = clip(table, disc, work, polygon, window_line(table, index), spare)
        if polygon[1] <= 0:
            break
    return polygon[1]


@inline
def well_inside_window(table: LineTable, disc: Disc) -> bool:
    for index in range(len(table.window_offsets)):
        x, y, b = float_line(table, window_line(table, index))
        if not b - x * disc.x - y * disc.y > disc.radius + disc.rounding:
            return False
    return True
