"""The overlay kernel: split each tile of the strongest user by the other users' tilings.

The walk is depth first, one level per user, so a cell's label is the path that led to it. Tiles are
tried in lexicographic order, which sorts the cells too.

A tile has two or three directions. Loops over them always take three, the second twice for a
rectangle, because a fixed length unrolls.
"""

from typing import Any, NamedTuple

import numpy as np

from cnfgeom.geometry.overlay._clip import (
    Polygon,
    clip,
    first_tile,
    max_vertices,
    part_in_window,
    tile_line,
    well_inside_window,
    work_array,
)
from cnfgeom.geometry.overlay._edges import CellEdges, store_edges
from cnfgeom.geometry.overlay._lines import LineTable, Records, zero
from cnfgeom.geometry.overlay._signs import Disc, tile_disc
from cnfgeom.model._numbers import IntArray
from cnfgeom.runtime._intrinsics import lowest_bit, stop_requested, unsigned
from cnfgeom.runtime._jit import inline, kernel
from cnfgeom.runtime._threads import StopFlag

DONE, NEEDS_EXACT, FULL, STOPPED = range(4)
# A level's piece, the first free row after it, its current tile, and the range of tiles to try.
_LEVEL = np.dtype(
    [(name, "i8") for name in ("start", "count", "free", "m", "n", "last_m", "first_n", "last_n")]
)
# For one level and direction, offsets below and above the whole piece.
_SPAN = np.dtype([("low", "f8"), ("high", "f8")])


class OverlayStack(NamedTuple):
    work: Records
    levels: Records
    spans: Records


def new_stack(table: LineTable) -> OverlayStack:
    depth = len(table.users)
    return OverlayStack(
        work_array(2 * (depth + 2) * max_vertices(table)),
        np.empty(depth, _LEVEL),
        np.empty(depth * len(table.tile_sides), _SPAN),
    )


@kernel
def split_tiles(
    table: LineTable, tiles: IntArray, stack: OverlayStack, out: CellEdges, stop: StopFlag
) -> tuple[int, int, int, int]:
    """Returns why it ended, and the numbers of finished tiles, cells and edges."""
    cells = edges = zero()
    for tile in range(len(tiles)):
        stack.levels[0].m, stack.levels[0].n = tiles[tile, 0], tiles[tile, 1]
        status, more_cells, more_edges = _split_tile(table, stack, out, cells, edges, stop)
        if status != DONE:
            return status, tile, cells, edges
        cells, edges = more_cells, more_edges
    return DONE, len(tiles), cells, edges


@inline
def _split_tile(
    table: LineTable, stack: OverlayStack, out: CellEdges, cells: int, edges: int, stop: StopFlag
) -> tuple[int, int, int]:
    tile = stack.levels[0]
    disc = tile_disc(table, tile.m, tile.n)
    piece = first_tile(table, disc, stack.work, tile.m, tile.n)
    near_window_edge = not well_inside_window(table, disc)
    level, free, was_cut = zero(), piece[1], True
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
        was_cut = piece[0] != stack.levels[unsigned(level)].start


@inline
def _open_level(
    table: LineTable, stack: OverlayStack, level: int, piece: Polygon, free: int
) -> None:
    """Record a piece, and bound the tiles of this level's user that it can meet."""
    sides = table.tile_sides
    first = level * len(sides)
    last = len(sides) - 1
    normals = table.unit_normals
    one, other = normals[unsigned(2 * first)], normals[unsigned(2 * first + 2)]
    theta = normals[unsigned(2 * (first + last))]
    along_one = along_other = along_theta = (np.inf, -np.inf)
    for row in range(piece[0], piece[0] + piece[1]):
        vertex = stack.work[unsigned(row)]
        along_one = _widen(along_one, one, vertex)
        along_other = _widen(along_other, other, vertex)
        along_theta = _widen(along_theta, theta, vertex)
    _keep_span(stack.spans[unsigned(first + 1)], along_other, other)
    low_1, high_1 = _keep_span(stack.spans[unsigned(first)], along_one, one)
    low_2, high_2 = _keep_span(stack.spans[unsigned(first + last)], along_theta, theta)
    # The first and last directions are 1 and θ. Their Gram matrix has an inverse with no negative
    # entry, so the ends of the two spans give the ends of the ranges of m and n.
    mm, mn, nn = sides[0].per_m, sides[0].per_n, sides[last].per_n
    inverse = 1 / (mm * nn - mn * mn)
    low_1, high_1 = low_1 - sides[0].norm, high_1 + sides[0].norm
    low_2, high_2 = low_2 - sides[last].norm, high_2 + sides[last].norm
    margin = 1e-4  # far above the rounding of these four lines, for any label in range
    state = stack.levels[unsigned(level)]
    state.m = np.ceil((nn * low_1 - mn * low_2) * inverse - margin)
    state.last_m = np.floor((nn * high_1 - mn * high_2) * inverse + margin)
    state.first_n = np.ceil((mm * low_2 - mn * low_1) * inverse - margin)
    state.last_n = np.floor((mm * high_2 - mn * high_1) * inverse + margin)
    state.n = state.first_n - 1
    state.start, state.count, state.free = piece[0], piece[1], free


@inline
def _widen(span: tuple[float, float], normal: Any, vertex: Any) -> tuple[float, float]:
    along = normal.x * vertex.x + normal.y * vertex.y
    low, high = along - vertex.slack, along + vertex.slack
    return low if low < span[0] else span[0], high if high > span[1] else span[1]


@inline
def _keep_span(record: Any, span: tuple[float, float], normal: Any) -> tuple[float, float]:
    record.low, record.high = span[0] * normal.length, span[1] * normal.length
    return record.low, record.high


@inline
def _next_tile(table: LineTable, stack: OverlayStack, level: int) -> bool:
    """Move to the next tile that overlaps the piece's span in every direction."""
    state, sides = stack.levels[unsigned(level)], table.tile_sides
    m, n = state.m, state.n
    while True:
        m, n = (m, n + 1) if n < state.last_n else (m + 1, state.first_n)
        if m > state.last_m:
            return False
        overlaps = True
        for direction in (0, 1, len(sides) - 1):
            side, span = (
                sides[unsigned(direction)],
                stack.spans[unsigned(level * len(sides) + direction)],
            )
            middle = side.per_m * m + side.per_n * n
            overlaps &= (middle + side.norm >= span.low) & (middle - side.norm <= span.high)
        if overlaps:
            state.m, state.n = m, n
            return True


@inline
def _cut_to_tile(
    table: LineTable, disc: Disc, stack: OverlayStack, level: int
) -> tuple[Polygon, int]:
    """The level's piece inside its current tile, and the first row that stays free."""
    state, sides = stack.levels[unsigned(level)], table.tile_sides
    # A bit for each side that the piece may cross; one loop over these mispredicts far less.
    crossed = 0
    for direction in (0, 1, len(sides) - 1):
        side, span = (
            sides[unsigned(direction)],
            stack.spans[unsigned(level * len(sides) + direction)],
        )
        middle = side.per_m * state.m + side.per_n * state.n
        crossed |= int(span.high >= middle + side.norm) << direction
        crossed |= int(span.low <= middle - side.norm) << direction + len(sides)
    piece = (state.start, state.count)
    spare = (state.free, state.free + state.count + 2 * len(sides))
    while crossed and piece[1] > 0:
        line = tile_line(table, level, lowest_bit(crossed), state.m, state.n)
        piece = clip(table, disc, stack.work, piece, line, spare)
        crossed &= crossed - 1
    return piece, max(state.free, piece[0] + piece[1])


@inline
def _store_cell(
    table: LineTable, stack: OverlayStack, piece: Polygon, out: CellEdges, cell: int, edges: int
) -> None:
    label = out.labels[cell]
    for level in range(len(table.users)):
        user, state = unsigned(table.users[level]), stack.levels[level]
        label[user, 0], label[user, 1] = state.m, state.n
    out.counts[cell] = piece[1]
    store_edges(stack.work, piece, out.edges, edges)
