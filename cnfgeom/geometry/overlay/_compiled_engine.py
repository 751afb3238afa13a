"""The compiled engine: run the overlay kernel over the window, a chunk of tiles at a time."""

import threading
from collections.abc import Iterator

import numpy as np

from cnfgeom.geometry._window import Window
from cnfgeom.geometry.overlay._arc import within_arc
from cnfgeom.geometry.overlay._cover import TileCover
from cnfgeom.geometry.overlay._edges import LINE, CellEdges
from cnfgeom.geometry.overlay._lines import ChannelLines
from cnfgeom.geometry.overlay._overlay import FULL, NEEDS_EXACT, new_stack, split_tiles
from cnfgeom.geometry.overlay._polygons import RoundedCells, rounded_cells
from cnfgeom.model._numbers import IntArray
from cnfgeom.runtime._threads import StopFlag, run_chunks

# Small enough for a chunk's arrays to stay in the cache, large enough to hide Python's share.
_CHUNK_CELLS = 16384


def compiled_cells(
    lines: ChannelLines, window: Window, estimate: float, threads: int | None
) -> Iterator[RoundedCells]:
    """Yield the cells that meet the window, in order."""
    cover = TileCover(lines.h[lines.table.users[0]], lines.ring, window.hull)
    tiles_per_chunk = max(1, int(_CHUNK_CELLS * len(cover) / estimate))

    # Fresh memory costs a page fault, so each thread keeps its scratch arrays from chunk to chunk.
    scratch = threading.local()

    def work(start: int, end: int, stop: StopFlag) -> list[RoundedCells]:
        if not hasattr(scratch, "splitter"):
            scratch.splitter = _Splitter(lines)
        parts = scratch.splitter.split(cover.labels(start, end), stop)
        return [within_arc(rounded_cells(lines, edges), window) for edges in parts]

    for chunk in run_chunks(work, len(cover), tiles_per_chunk, threads):
        yield from chunk


class _Splitter:
    """Calls the kernel again after giving it what it stopped for."""

    def __init__(self, lines: ChannelLines) -> None:
        self.lines, self.stack = lines, new_stack(lines.table)
        self.make_room(2 * _CHUNK_CELLS)

    def make_room(self, cells: int) -> None:
        self.out = CellEdges(
            np.zeros((cells, len(self.lines.h), 2), np.int32),
            np.empty(cells, np.int64),
            np.empty(6 * cells, LINE),
        )

    def split(self, tiles: IntArray, stop: StopFlag) -> Iterator[CellEdges]:
        """Each result's edges are overwritten by the next."""
        while len(tiles) and not stop[0]:
            out = self.out
            status, done, cells, edges = split_tiles(self.lines.table, tiles, self.stack, out, stop)
            tiles = tiles[done:]
            yield CellEdges(out.labels[:cells].copy(), out.counts[:cells].copy(), out.edges[:edges])
            if status == NEEDS_EXACT:
                self.lines.make_exact()
            elif status == FULL and done == 0:
                self.make_room(4 * len(out.counts))
