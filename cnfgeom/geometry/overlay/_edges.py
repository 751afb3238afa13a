"""Cells as the lines that bound them, and the exact test of whether a given cell exists."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cnfgeom.geometry.overlay._clip import (
    Polygon,
    clip,
    first_tile,
    max_vertices,
    part_in_window,
    tile_line,
    work_array,
)
from cnfgeom.geometry.overlay._lines import ChannelLines, LineTable, Records, zero
from cnfgeom.geometry.overlay._signs import tile_disc
from cnfgeom.model._numbers import IntArray
from cnfgeom.runtime._intrinsics import unsigned
from cnfgeom.runtime._jit import inline, kernel
from cnfgeom.runtime._small_jobs import run_job

Labels = NDArray[np.int32]
LINE = np.dtype([("side", "i8"), ("offset", "i8")])
_EDGES_AT_ONCE = 1 << 20


class CellEdges(NamedTuple):
    """Cells with their edges, anticlockwise, one cell after another."""

    labels: Labels
    """(cells, L, 2)."""
    counts: IntArray
    """How many edges each cell has; 0 if it does not exist."""
    edges: Records
    """The ``side`` and ``offset`` of each edge's line."""


def cell_edges(
    lines: ChannelLines, coords: Labels | IntArray, ranks: int | None = None
) -> CellEdges:
    """Intersect each label's tiles, exactly; with ``ranks``, only the table's first users'.

    A cell that has no area inside the sides of the window, if ``lines`` has one, is absent.
    """
    labels = np.ascontiguousarray(coords, dtype=np.int32)
    room = max_vertices(lines.table)
    step = max(1, _EDGES_AT_ONCE // room)
    work, edges = work_array(5 * room), np.empty(min(step, len(labels)) * room, LINE)
    counts, parts = np.zeros(len(labels), np.int64), [edges[:0]]
    ranks = ranks or len(lines.table.users)
    for start in range(0, len(labels), step):
        batch = labels[start : start + step], counts[start : start + step]
        while (used := _intersect_tiles(lines.table, ranks, work, *batch, edges)) < 0:
            lines.make_exact()
        parts.append(edges[:used].copy())
    return CellEdges(labels, counts, np.concatenate(parts))


def edges_of(lines: ChannelLines, label: IntArray) -> Records:
    """The edges of one cell."""
    return run_job("cell", len(label) * 1e-3, lambda: cell_edges(lines, label[None]).edges)


@inline
def store_edges(work: Records, polygon: Polygon, edges: Records, used: int) -> None:
    for index in range(polygon[1]):
        edge, stored = work[unsigned(polygon[0] + index)], edges[unsigned(used + index)]
        stored.side, stored.offset = edge.side, edge.offset


@inline
def _label(table: LineTable, labels: Labels, cell: int, rank: int) -> tuple[Any, Any]:
    user = table.users[rank]
    return np.int64(labels[cell, user, 0]), np.int64(labels[cell, user, 1])


@kernel
def _intersect_tiles(
    table: LineTable,
    ranks: int,
    work: Records,
    labels: Labels,
    counts: IntArray,
    edges: Records,
) -> int:
    """Returns the number of edges stored, or −1 if the exact table is needed first."""
    room, sides = len(work) // 5, 2 * len(table.tile_sides)
    used = zero()
    for cell in range(len(labels)):
        m, n = _label(table, labels, cell, zero())
        disc = tile_disc(table, m, n)
        polygon = first_tile(table, disc, work, m, n)
        for step in range(sides, ranks * sides):
            rank = step // sides
            m, n = _label(table, labels, cell, rank)
            line = tile_line(table, rank, step % sides, m, n)
            polygon = clip(table, disc, work, polygon, line, (room, 2 * room))
            if polygon[1] <= 0:
                break
        found = polygon[1]
        if found > 0:
            found = part_in_window(table, disc, work, polygon, 3 * room)
        if found < 0:
            return -1
        counts[cell] = polygon[1] if found else 0
        store_edges(work, (polygon[0], counts[cell]), edges, used)
        used += counts[cell]
    return used
