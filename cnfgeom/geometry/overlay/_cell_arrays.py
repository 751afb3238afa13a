"""Gather chunks of cells into the flat arrays of a partition, without a second copy."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from cnfgeom.geometry._limits import too_many_cells
from cnfgeom.geometry.overlay._edges import Labels
from cnfgeom.geometry.overlay._polygons import RoundedCells
from cnfgeom.model._numbers import ComplexArray, FloatArray, IntArray


class CellArrays(NamedTuple):
    labels: Labels
    starts: IntArray
    """The first vertex of each cell, and then the number of vertices."""
    vertices: ComplexArray
    areas: FloatArray


def gather(
    chunks: Iterable[RoundedCells], users: int, estimate: float, max_cells: int
) -> CellArrays:
    # Pages that are never written cost nothing, so it is cheap to ask for a little too much.
    room = int(1.05 * estimate) + 64
    store = CellArrays(
        np.empty((room, users, 2), np.int32),
        np.zeros(room + 1, np.int64),
        np.empty(4 * room, np.complex128),
        np.empty(room),
    )
    cells = vertices = 0
    for chunk in chunks:
        if cells + len(chunk.areas) > max_cells:
            raise too_many_cells(f"at least {cells + len(chunk.areas):,}", max_cells)
        _put(store.labels, cells, chunk.labels)
        _put(store.starts, cells + 1, vertices + np.cumsum(chunk.counts))
        _put(store.vertices, vertices, chunk.vertices)
        _put(store.areas, cells, chunk.areas)
        cells, vertices = cells + len(chunk.areas), vertices + len(chunk.vertices)
    _resize(store.labels, cells)
    _resize(store.starts, cells + 1)
    _resize(store.vertices, vertices)
    _resize(store.areas, cells)
    return store


def _put(array: np.ndarray, start: int, rows: np.ndarray) -> None:
    if start + len(rows) > len(array):
        _resize(array, (start + len(rows)) * 5 // 4)
    array[start : start + len(rows)] = rows


def _resize(array: np.ndarray, length: int) -> None:
    # In place; that is safe because no view of the array outlives a statement of this module.
    array.resize((length, *array.shape[1:]), refcheck=False)
