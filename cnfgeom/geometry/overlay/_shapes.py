"""Turn outlines into coordinates and areas: the exact ones, rounded.

Double-double arithmetic settles nearly every cell. The rest are finished with big integers.
Because each coordinate is correctly rounded, cells that share a vertex agree on it to the bit,
whichever lines they find it from.
"""

from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from cnfgeom.geometry.overlay._crosses import X_AXIS, Y_AXIS, Crosses
from cnfgeom.geometry.overlay._lines import Lines
from cnfgeom.geometry.overlay._outlines import Labels, Outlines
from cnfgeom.geometry.overlay._rounding import new_pairs, round_cells
from cnfgeom.model._numbers import ComplexArray, FloatArray, IntArray

# Big-integer products hold the GIL, and so Ctrl-C, for a time that goes as their limbs squared.
_EXACT_WORK_AT_ONCE = 500_000


class Shapes(NamedTuple):
    """Cells with their vertices, anticlockwise, one cell after another."""

    labels: Labels
    counts: IntArray
    vertices: ComplexArray
    areas: FloatArray

    def only(self, keep: NDArray[np.bool_]) -> "Shapes":
        if keep.all():
            return self
        vertices = self.vertices.compress(np.repeat(keep, self.counts))
        labels = self.labels.compress(keep, axis=0)
        return Shapes(labels, self.counts.compress(keep), vertices, self.areas.compress(keep))


def shapes_of(lines: Lines, outlines: Outlines) -> Shapes:
    labels, counts, edges = outlines
    shapes = Shapes(labels, counts, np.empty(len(edges), np.complex128), np.empty(len(counts)))
    unsure = np.empty(len(counts), np.bool_)
    normals = lines.double_normals
    round_cells(normals, new_pairs(normals), counts, edges, shapes.vertices, shapes.areas, unsure)
    if unsure.any():
        cells, starts = np.flatnonzero(unsure), np.cumsum(counts) - counts
        crosses = lines.make_exact()
        step = 1 + _EXACT_WORK_AT_ONCE // (100 + crosses.limbs.shape[2] ** 2)
        for first in range(0, len(cells), step):
            batch = cells[first : first + step]
            _round_exactly(crosses, edges, batch, starts[batch], shapes)
    return shapes


def polygons_of(vertices: ComplexArray, starts: IntArray) -> NDArray[np.object_]:
    """Shapely polygons; ``starts`` has the first vertex of each, and then the end."""
    cells = np.arange(len(starts))
    closed = np.insert(vertices, starts[1:], vertices[starts[:-1]])
    coordinates = closed.view(np.float64).reshape(-1, 2)
    return shapely.from_ragged_array(
        shapely.GeometryType.POLYGON, coordinates, (starts + cells, cells)
    )


def _round_exactly(
    crosses: Crosses, edges: IntArray, cells: IntArray, starts: IntArray, shapes: Shapes
) -> None:
    """Redo some cells with Python's integers, whose division is correctly rounded."""
    counts = shapes.counts[cells]
    firsts = np.cumsum(counts) - counts
    start, count = np.repeat(starts, counts), np.repeat(counts, counts)
    place = np.arange(len(start)) - np.repeat(firsts, counts)

    def line(places: IntArray) -> tuple[IntArray, NDArray[np.object_]]:
        side, offset = edges[start + places % count].T
        return side >> 1, (offset * (1 - 2 * (side & 1))).astype(object)

    table = crosses.values
    (i, ci), (j, cj), (k, ck) = line(place - 1), line(place), line(place + 1)
    x = (ci * table[X_AXIS, j] - cj * table[X_AXIS, i]) / table[i, j]
    y = (cj * table[i, Y_AXIS] - ci * table[j, Y_AXIS]) / table[i, j]
    shapes.vertices[start + place] = x.astype(float) + 0.0 + 1j * (y.astype(float) + 0.0)
    # A fan from the first vertex. Each triangle's base and height are determinants of lines, so
    # nothing cancels, however thin the cell.
    (p, cp), (q, cq) = line(count - 1), line(count)
    base = ci * table[j, k] + cj * table[k, i] + ck * table[i, j]
    height = cp * table[q, j] + cq * table[j, p] + cj * table[p, q]
    triangles = base * height * crosses.scale / (2 * table[i, j] * table[j, k] * table[p, q])
    areas = np.add.reduceat(np.abs(triangles.astype(float)), firsts)
    shapes.areas[cells] = np.maximum(areas, np.finfo(float).smallest_subnormal)
