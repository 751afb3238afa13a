"""The overlay kernel: split each tile of the strongest user by the other users' tilings.

The walk is depth first, one level a user, so a cell's label is the path that led to it. Tiles are
tried in lexicographic order, which sorts the cells too.
"""

from typing import NamedTuple

import numpy as np

from cnfgeom.geometry._clip import (
    Polygon,
    clip,
    most_vertices,
    part_in_window,
    root_tile,
    tile_line,
    well_inside_window,
    work_array,
)
from cnfgeom.geometry._lines import LineTable
from cnfgeom.geometry._outlines import Outlines, store_edges
from cnfgeom.geometry._signs import SLACK, Disc, X, Y, tile_disc
from cnfgeom.model._numbers import FloatArray, IntArray
from cnfgeom.runtime._intrinsics import stop_requested
from cnfgeom.runtime._jit import inline, kernel
from cnfgeom.runtime._threads import StopFlag

DONE, NEEDS_EXACT, FULL, STOPPED = range(4)
# A level's piece, the first free row after it, its current tile, and the range of tiles to try.
_START, _COUNT, _FREE, _M, _N, _LAST_M, _FIRST_N, _LAST_N = range(8)


class Stack(NamedTuple):
    work: FloatArray
    levels: IntArray
    spans: FloatArray
    """For each level and direction, offsets below and above the whole piece."""


def new_stack(table: LineTable) -> Stack:
    depth, room = len(table.users) + 1, most_vertices(table)
    return Stack(
        work_array(2 * (depth + 1) * room),
        np.empty((depth, 8), np.int64),
        np.empty((depth, len(table.tile_sides), 2)),
    )


@kernel
def split_roots(
    table: LineTable, roots: IntArray, stack: Stack, out: Outlines, stop: StopFlag
) -> tuple[int, int, int, int]:
    """Returns why it ended, and the numbers of finished roots, cells and edges."""
    cells = edges = 0
    for root in range(len(roots)):
        stack.levels[0, _M], stack.levels[0, _N] = roots[root, 0], roots[root, 1]
        status, more_cells, more_edges = _split_root(table, stack, out, cells, edges, stop)
        if status != DONE:
            return status, root, cells, edges
        cells, edges = more_cells, more_edges
    return DONE, len(roots), cells, edges


@inline
def _split_root(
    table: LineTable, stack: Stack, out: Outlines, cells: int, edges: int, stop: StopFlag
) -> tuple[int, int, int]:
    levels = stack.levels
    disc = tile_disc(table, levels[0, _M], levels[0, _N])
    piece = root_tile(table, disc, stack.work, levels[0, _M], levels[0, _N])
    near_window_edge = not well_inside_window(table, disc)
    level, free, was_cut = 0, piece[1], True
    while True:
        # `piece` is what the current tile of `level` leaves of that level's polygon.
        found = piece[1]
        if found > 0 and near_window_edge and was_cut:
            found = part_in_window(table, disc, stack.work, piece, free)
        if found < 0:
            return NEEDS_EXACT, cells, edges
        if found > 0 and level + 1 < len(table.users):
            level += 1
            _open_level(table, stack, level, piece, free)
        elif found > 0:
            if cells == len(out.counts) or edges + piece[1] > len(out.edges):
                return FULL, cells, edges
            if stop_requested(stop):
                return STOPPED, cells, edges
            _store_cell(table, stack, piece, out, cells, edges)
            cells, edges = cells + 1, edges + piece[1]
        while level > 0 and not _next_tile(table, stack, level):
            level -= 1
        if level == 0:
            return DONE, cells, edges
        piece, free = _cut_to_tile(table, disc, stack, level)
        was_cut = piece[0] != levels[level, _START]


@inline
def _open_level(table: LineTable, stack: Stack, level: int, piece: Polygon, free: int) -> None:
    """Record a piece, and bound the tiles of this level's user that it can meet."""
    work, levels, spans = stack
    sides, normals = table.tile_sides, table.unit_normals
    for direction in range(len(sides)):
        side = 2 * (level * len(sides) + direction)
        low, high = np.inf, -np.inf
        for row in range(piece[0], piece[0] + piece[1]):
            along = normals[side, 0] * work[row, X] + normals[side, 1] * work[row, Y]
            low, high = min(low, along - work[row, SLACK]), max(high, along + work[row, SLACK])
        spans[level, direction, 0] = low * normals[side, 3]
        spans[level, direction, 1] = high * normals[side, 3]
    # The first and last directions are 1 and θ. Their Gram matrix has an inverse with no negative
    # entry, so the ends of the two spans give the ends of the ranges of m and n.
    last = len(sides) - 1
    mm, mn, nn = sides[0, 1], sides[0, 2], sides[last, 2]
    inverse = 1 / (mm * nn - mn * mn)
    low_1, high_1 = spans[level, 0, 0] - sides[0, 0], spans[level, 0, 1] + sides[0, 0]
    low_2, high_2 = spans[level, last, 0] - sides[last, 0], spans[level, last, 1] + sides[last, 0]
    margin = 1e-4  # far above the rounding of these four lines, for any label in range
    levels[level, _M] = np.ceil((nn * low_1 - mn * low_2) * inverse - margin)
    levels[level, _LAST_M] = np.floor((nn * high_1 - mn * high_2) * inverse + margin)
    levels[level, _FIRST_N] = np.ceil((mm * low_2 - mn * low_1) * inverse - margin)
    levels[level, _LAST_N] = np.floor((mm * high_2 - mn * high_1) * inverse + margin)
    levels[level, _N] = levels[level, _FIRST_N] - 1
    levels[level, _START], levels[level, _COUNT], levels[level, _FREE] = piece[0], piece[1], free


@inline
def _next_tile(table: LineTable, stack: Stack, level: int) -> bool:
    """Move to the next tile that overlaps the piece's span in every direction."""
    levels, spans, sides = stack.levels, stack.spans, table.tile_sides
    m, n = levels[level, _M], levels[level, _N]
    while True:
        n += 1
        if n > levels[level, _LAST_N]:
            m, n = m + 1, levels[level, _FIRST_N]
        if m > levels[level, _LAST_M]:
            return False
        overlaps = True
        for direction in range(len(sides)):
            middle = sides[direction, 1] * m + sides[direction, 2] * n
            overlaps &= middle + sides[direction, 0] >= spans[level, direction, 0]
            overlaps &= middle - sides[direction, 0] <= spans[level, direction, 1]
        if overlaps:
            levels[level, _M], levels[level, _N] = m, n
            return True


@inline
def _cut_to_tile(table: LineTable, disc: Disc, stack: Stack, level: int) -> tuple[Polygon, int]:
    """The level's piece inside its current tile, and the first row that stays free."""
    work, levels, spans = stack
    directions = len(table.tile_sides)
    piece = (levels[level, _START], levels[level, _COUNT])
    free, room = levels[level, _FREE], piece[1] + 2 * directions
    for index in range(2 * directions):
        line = tile_line(table, level, index, levels[level, _M], levels[level, _N])
        if index < directions:
            reach = spans[level, index, 1]
        else:
            reach = -spans[level, index - directions, 0]
        if reach >= line[1]:
            piece = clip(table, disc, work, piece, line, (free, free + room))
            if piece[1] <= 0:
                break
    return piece, max(free, piece[0] + piece[1])


@inline
def _store_cell(
    table: LineTable, stack: Stack, piece: Polygon, out: Outlines, cell: int, edges: int
) -> None:
    for level in range(len(table.users)):
        out.labels[cell, table.users[level], 0] = stack.levels[level, _M]
        out.labels[cell, table.users[level], 1] = stack.levels[level, _N]
    out.counts[cell] = piece[1]
    store_edges(stack.work, piece, out.edges, edges)
