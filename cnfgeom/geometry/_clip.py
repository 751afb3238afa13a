"""Cut convex polygons by lines. All topology is here, and all arithmetic in `_signs`.

A polygon is (start, count) in the work array. A count of 0 means that it has no area, and −1 that
the exact table is needed first.
"""

import numpy as np

from cnfgeom.geometry._lines import LineTable
from cnfgeom.geometry._signs import (
    COLUMNS,
    OFFSET,
    SIDE,
    SIGN,
    Disc,
    edge_line,
    mark_signs,
    start_edge,
)
from cnfgeom.model._numbers import FloatArray
from cnfgeom.runtime._jit import inline

Polygon = tuple[int, int]


def most_vertices(table: LineTable) -> int:
    """No polygon has more vertices than there are sides."""
    return len(table.unit_normals)


def work_array(rows: int) -> FloatArray:
    return np.empty((rows, COLUMNS))


@inline
def tile_line(table: LineTable, rank: int, index: int, m: int, n: int) -> tuple[int, float]:
    """Side ``index``, anticlockwise, of the tile m + n·θ of the user of this rank in strength."""
    sides = table.tile_sides
    opposite = int(index >= len(sides))
    direction = index - opposite * len(sides)
    middle = sides[direction, 1] * m + sides[direction, 2] * n
    offset = sides[direction, 0] + (1 - 2 * opposite) * middle
    return 2 * (rank * len(sides) + direction) + opposite, float(offset)


@inline
def root_tile(table: LineTable, disc: Disc, work: FloatArray, m: int, n: int) -> Polygon:
    """Put the strongest user's tile m + n·θ at the start of the work array."""
    count = 2 * len(table.tile_sides)
    before = tile_line(table, 0, count - 1, m, n)
    for index in range(count):
        line = tile_line(table, 0, index, m, n)
        start_edge(table, disc, work, index, before, line)
        before = line
    return 0, count


@inline
def clip(
    table: LineTable,
    disc: Disc,
    work: FloatArray,
    polygon: Polygon,
    line: tuple[int, float],
    spare: tuple[int, int],
) -> Polygon:
    """The part of a polygon inside a line. If it is cut, it moves to one of two spare places."""
    start, count = polygon
    inside, outside = mark_signs(table, work, start, count, line)
    if inside <= 0:
        return start, inside
    if outside == 0:
        return polygon
    target = spare[1] if start == spare[0] else spare[0]
    end = target
    for row in range(start, start + count):
        here = work[row, SIGN]
        following = work[row + 1 if row + 1 < start + count else start, SIGN]
        if here >= 0:
            for column in range(SIGN):
                work[end, column] = work[row, column]
            end += 1
            if following < 0 and here == 0:
                work[end - 1, SIDE], work[end - 1, OFFSET] = line[0], line[1]
            elif following < 0:
                start_edge(table, disc, work, end, edge_line(work, row), line)
                end += 1
        elif following > 0:
            start_edge(table, disc, work, end, line, edge_line(work, row))
            end += 1
    return target, end - target


@inline
def window_line(table: LineTable, index: int) -> tuple[int, float]:
    side = 2 * (len(table.users) * len(table.tile_sides) + index)
    return side, float(table.window_offsets[index])


@inline
def part_in_window(
    table: LineTable, disc: Disc, work: FloatArray, polygon: Polygon, free: int
) -> int:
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
    normals = table.unit_normals
    for index in range(len(table.window_offsets)):
        side, offset = window_line(table, index)
        depth = offset * normals[side, 2] - normals[side, 0] * disc.x - normals[side, 1] * disc.y
        if not depth > disc.radius + disc.rounding:
            return False
    return True
