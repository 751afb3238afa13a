"""The compiled engine: run the overlay kernel over the window, a chunk of tiles at a time."""

from collections.abc import Iterator

import numpy as np

from cnfgeom.geometry._arc import within_arc
from cnfgeom.geometry._cover import Cover
from cnfgeom.geometry._lines import Lines
from cnfgeom.geometry._outlines import Outlines
from cnfgeom.geometry._overlay import FULL, NEEDS_EXACT, new_stack, split_roots
from cnfgeom.geometry._shapes import Shapes, shapes_of
from cnfgeom.geometry._window import Window
from cnfgeom.model._numbers import IntArray
from cnfgeom.runtime._threads import StopFlag, run_chunks

# Small enough for a chunk's arrays to stay in the cache, large enough to hide Python's share.
_CHUNK_CELLS = 8192


def compiled_cells(
    lines: Lines, window: Window, estimate: float, threads: int | None
) -> Iterator[Shapes]:
    """Yield the cells that meet the window, in order."""
    cover = Cover(lines.h[lines.table.users[0]], lines.ring, window.hull)
    roots_per_chunk = max(1, int(_CHUNK_CELLS * len(cover) / estimate))

    def work(start: int, end: int, stop: StopFlag) -> list[Shapes]:
        parts = _split(lines, cover.labels(start, end), stop)
        return [within_arc(shapes_of(lines, outlines), window) for outlines in parts]

    for chunk in run_chunks(work, len(cover), roots_per_chunk, threads):
        yield from chunk


def _split(lines: Lines, roots: IntArray, stop: StopFlag) -> Iterator[Outlines]:
    stack, room = new_stack(lines.table), 2 * _CHUNK_CELLS
    while len(roots) and not stop[0]:
        out = Outlines(
            np.zeros((room, len(lines.h), 2), np.int32),
            np.empty(room, np.int64),
            np.empty((6 * room, 2), np.int64),
        )
        status, done, cells, edges = split_roots(lines.table, roots, stack, out, stop)
        roots = roots[done:]
        yield Outlines(out.labels[:cells], out.counts[:cells], out.edges[:edges])
        if status == NEEDS_EXACT:
            lines.make_exact()
        elif status == FULL and done == 0:
            room *= 4
