"""Turn outlines into coordinates and areas: the exact ones, rounded.

Double-double arithmetic settles nearly every cell. The rest are finished with big integers.
Because each coordinate is correctly rounded, cells that share a vertex agree on it to the bit,
whichever lines they find it from.
"""

from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from cnfgeom.geometry._crosses import X_AXIS, Y_AXIS, Crosses
from cnfgeom.geometry._double_double import Pair, add, cross, multiply, reciprocal, scale, subtract
from cnfgeom.geometry._lines import Lines
from cnfgeom.geometry._outlines import Labels, Outlines
from cnfgeom.model._numbers import ComplexArray, FloatArray, IntArray
from cnfgeom.runtime._jit import inline, kernel

# The steps of Cramer's rule err by under 100u²·|α|/sine in all, with u = 2⁻⁵³.
_VERTEX_ERROR = 256 * 2.0**-106
_AREA_ACCURACY = 1e-14
_EXACT_CELLS_AT_ONCE = 4096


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
    _round_cells(lines.double_normals, counts, edges, shapes.vertices, shapes.areas, unsure)
    if unsure.any():
        cells, starts = np.flatnonzero(unsure), np.cumsum(counts) - counts
        for first in range(0, len(cells), _EXACT_CELLS_AT_ONCE):
            batch = cells[first : first + _EXACT_CELLS_AT_ONCE]
            _round_exactly(lines.make_exact(), edges, batch, starts[batch], shapes)
    return shapes


def polygons_of(vertices: ComplexArray, starts: IntArray) -> NDArray[np.object_]:
    """Shapely polygons; ``starts`` has the first vertex of each, and then the end."""
    cells = np.arange(len(starts))
    closed = np.insert(vertices, starts[1:], vertices[starts[:-1]])
    coordinates = closed.view(np.float64).reshape(-1, 2)
    return shapely.from_ragged_array(
        shapely.GeometryType.POLYGON, coordinates, (starts + cells, cells)
    )


@kernel
def _round_cells(
    normals: FloatArray,
    counts: IntArray,
    edges: IntArray,
    vertices: ComplexArray,
    areas: FloatArray,
    unsure: NDArray[np.bool_],
) -> None:
    start = 0
    for cell in range(len(counts)):
        end = start + counts[cell]
        first_x = first_y = last_x = last_y = twice_area = (0.0, 0.0)
        worst = size = 0.0
        sure = True
        for edge in range(start, end):
            x, y, error = _corner(normals, edges, edge - 1 if edge > start else end - 1, edge)
            vertices[edge] = complex(x[0], y[0])
            sure &= _rounds_surely(x, error) & _rounds_surely(y, error)
            if edge == start:
                first_x, first_y = x, y
            x, y = subtract(x, first_x), subtract(y, first_y)
            twice_area = add(twice_area, cross(last_x, last_y, x, y))
            last_x, last_y = x, y
            worst, size = max(worst, error), size + abs(x[0]) + abs(y[0])
        areas[cell] = twice_area[0] / 2
        unsure[cell] = not (sure and 8 * worst * (size + worst) <= _AREA_ACCURACY * twice_area[0])
        start = end


@inline
def _corner(
    normals: FloatArray, edges: IntArray, before: int, after: int
) -> tuple[Pair, Pair, float]:
    """Where two edges meet, and a bound on the error."""
    i, j = edges[before, 0] >> 1, edges[after, 0] >> 1
    c1 = float(edges[before, 1] * (1 - 2 * (edges[before, 0] & 1)))
    c2 = float(edges[after, 1] * (1 - 2 * (edges[after, 0] & 1)))
    x1, y1 = (normals[i, 0], normals[i, 1]), (normals[i, 2], normals[i, 3])
    x2, y2 = (normals[j, 0], normals[j, 1]), (normals[j, 2], normals[j, 3])
    inverse = reciprocal(cross(x1, y1, x2, y2))
    x = multiply(subtract(scale(y2, c1), scale(y1, c2)), inverse)
    y = multiply(subtract(scale(x1, c2), scale(x2, c1)), inverse)
    condition = (abs(x1[0]) + abs(y1[0])) * (abs(x2[0]) + abs(y2[0])) * abs(inverse[0])
    return x, y, _VERTEX_ERROR * condition * (abs(x[0]) + abs(y[0]))


@inline
def _rounds_surely(x: Pair, error: float) -> bool:
    return (x[0] + (x[1] + error) == x[0]) & (x[0] + (x[1] - error) == x[0])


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
