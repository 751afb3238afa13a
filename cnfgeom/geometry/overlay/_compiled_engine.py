"""The compiled engine: run the overlay kernel over the window, a chunk of tiles at a time."""

import threading
from collections.abc import Iterator

import numpy as np

from cnfgeom.geometry._window import Window
from cnfgeom.geometry.overlay._arc import within_arc
from cnfgeom.geometry.overlay._cover import Cover
from cnfgeom.geometry.overlay._lines import Lines
from cnfgeom.geometry.overlay._outlines import Outlines
from cnfgeom.geometry.overlay._overlay import FULL, NEEDS_EXACT, new_stack, split_roots
from cnfgeom.geometry.overlay._shapes import Shapes, shapes_of
from cnfgeom.model._numbers import IntArray
from cnfgeom.runtime._threads import StopFlag, run_chunks

# Small enough for a chunk's arrays to stay in the cache, large enough to hide Python's share.
_CHUNK_CELLS = 16384


def compiled_cells(
    lines: Lines, window: Window, estimate: float, threads: int | None
) -> Iterator[Shapes]:
    """Yield the cells that meet the window, in order."""
    cover = Cover(lines.h[lines.table.users[0]], lines.ring, window.hull)
    roots_per_chunk = max(1, int(_CHUNK_CELLS * len(cover) / estimate))

    # Fresh memory costs a page fault, so each thread keeps its scratch arrays from chunk to chunk.
    scratch = threading.local()

    def work(start: int, end: int, stop: StopFlag) -> list[Shapes]:
        if not hasattr(scratch, "splitter"):
            scratch.splitter = _Splitter(lines)
        parts = scratch.splitter.split(cover.labels(start, end), stop)
        return [within_arc(shapes_of(lines, outlines), window) for outlines in parts]

    for chunk in run_chunks(work, len(cover), roots_per_chunk, threads):
        yield from chunk


class _Splitter:
    """Calls the kernel again after giving it what it stopped for."""

    def __init__(self, lines: Lines) -> None:
        self.lines, self.stack = lines, new_stack(lines.table)
        self.make_room(2 * _CHUNK_CELLS)

    def make_room(self, cells: int) -> None:
        self.out = Outlines(
            np.zeros((cells, len(self.lines.h), 2), np.int32),
            np.empty(cells, np.int64),
            np.empty((6 * cells, 2), np.int64),
        )

    def split(self, roots: IntArray, stop: StopFlag) -> Iterator[Outlines]:
        """Each result's edges are overwritten by the next."""
        while len(roots) and not stop[0]:
            out = self.out
            status, done, cells, edges = split_roots(self.lines.table, roots, self.stack, out, stop)
            roots = roots[done:]
            yield Outlines(out.labels[:cells].copy(), out.counts[:cells].copy(), out.edges[:edges])
            if status == NEEDS_EXACT:
                self.lines.make_exact()
            elif status == FULL and done == 0:
                self.make_room(4 * len(out.counts))
