"""Turn cells' edges into coordinates and areas: the exact ones, rounded.

Double-double arithmetic settles nearly every cell (`_rounding`). Slivers are settled from the exact
table (`_thin_cells`), and the last few vertices with Python's integers.
Because each coordinate is correctly rounded, cells that share a vertex agree on it to the bit,
whichever lines they find it from.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from cnfgeom.geometry.overlay._cross_products import X_AXIS, Y_AXIS, CrossProducts
from cnfgeom.geometry.overlay._edges import CellEdges, Labels
from cnfgeom.geometry.overlay._lines import ChannelLines, Records
from cnfgeom.geometry.overlay._rounding import new_pairs, round_cells
from cnfgeom.geometry.overlay._thin_cells import round_thin_cells, wide_float
from cnfgeom.model._numbers import ComplexArray, FloatArray, IntArray
from cnfgeom.runtime._stopping import check_stop

# Work on long integers is done in batches of about this many limb operations, for Ctrl-C.
_EXACT_WORK_AT_ONCE = 500_000


class RoundedCells(NamedTuple):
    """Cells with their vertices, anticlockwise, one cell after another."""

    labels: Labels
    counts: IntArray
    vertices: ComplexArray
    areas: FloatArray

    def only(self, keep: NDArray[np.bool_]) -> "RoundedCells":
        if keep.all():
            return self
        vertices = self.vertices.compress(np.repeat(keep, self.counts))
        labels = self.labels.compress(keep, axis=0)
        return RoundedCells(labels, self.counts.compress(keep), vertices, self.areas.compress(keep))


def rounded_cells(lines: ChannelLines, cells: CellEdges) -> RoundedCells:
    labels, counts, edges = cells
    vertices, areas = np.empty(len(edges), np.complex128), np.empty(len(counts))
    normals = lines.double_normals
    if not round_cells(normals, new_pairs(normals), counts, edges, vertices, areas):
        table, starts = lines.make_exact(), np.append(0, np.cumsum(counts))
        scale, limbs = wide_float(table.scale), table.limbs.shape[2]
        for thin in _batches(np.isnan(areas), limbs):
            round_thin_cells(table.limbs, scale, thin, starts, edges, vertices, areas)
        for rows in _batches(np.isnan(vertices), 100 + limbs**2):
            cell = np.searchsorted(starts, rows, side="right") - 1
            before = np.where(rows == starts[cell], starts[cell + 1], rows) - 1
            vertices[rows] = _exact_corners(table, edges[before], edges[rows])
    return RoundedCells(labels, counts, vertices, areas)


def to_shapely(vertices: ComplexArray, starts: IntArray) -> NDArray[np.object_]:
    """Shapely polygons; ``starts`` has the first vertex of each, and then the end."""
    cells = np.arange(len(starts))
    closed = np.insert(vertices, starts[1:], vertices[starts[:-1]])
    coordinates = closed.view(np.float64).reshape(-1, 2)
    return shapely.from_ragged_array(
        shapely.GeometryType.POLYGON, coordinates, (starts + cells, cells)
    )


def _batches(wanted: NDArray[np.bool_], cost: int) -> Iterator[IntArray]:
    rows, step = np.flatnonzero(wanted), 1 + _EXACT_WORK_AT_ONCE // cost
    for first in range(0, len(rows), step):
        check_stop()
        yield rows[first : first + step]


def _exact_corners(table: CrossProducts, first: Records, second: Records) -> ComplexArray:
    """Where lines meet, in Python's integers, whose division is correctly rounded."""
    (i, ci), (j, cj) = (
        (lines["side"] >> 1, (lines["offset"] * (1 - 2 * (lines["side"] & 1))).astype(object))
        for lines in (first, second)
    )
    cross = table.values
    x = (ci * cross[X_AXIS, j] - cj * cross[X_AXIS, i]) / cross[i, j]
    y = (cj * cross[i, Y_AXIS] - ci * cross[j, Y_AXIS]) / cross[i, j]
    return x.astype(float) + 0.0 + 1j * (y.astype(float) + 0.0)
