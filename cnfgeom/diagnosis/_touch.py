"""How points of the α-plane lie against the tilings and the optimal cells."""

import numpy as np
import shapely
from numpy.typing import NDArray

from cnfgeom.diagnosis._interval import Interval
from cnfgeom.geometry._cell import Cell
from cnfgeom.model._numbers import ComplexArray, IntArray
from cnfgeom.model._quantisers import quantise_coords
from cnfgeom.model._rate import least_noise
from cnfgeom.model._rings import Ring

# A method's points are rounded, so this near to an edge, in widths of a tile, counts as on it.
_ON_EDGE = 1e-9
_POINTS_AT_ONCE = 1 << 14


def is_tile_corner(points: ComplexArray, h: ComplexArray, ring: Ring) -> NDArray[np.bool_]:
    """Which vertices of the partition are in S-I, the corners of some user's own cells.

    The others are in S-II: they are only crossings of two users' edges.
    """
    found = np.zeros(len(points), bool)
    for gain in h:
        z = points * gain
        error = z - ring.element(quantise_coords(z, ring))
        # The corners are all equally far from the centre, and farther than any other point.
        found |= np.abs(error) > abs(ring.voronoi[0]) - _ON_EDGE - 1e-15 * np.abs(z)
    return found


def touches(
    points: ComplexArray, h: ComplexArray, snr: float, ring: Ring, most_noise: float
) -> tuple[IntArray, ComplexArray]:
    """Every pair of a point and a vector a ≠ 0 in Q*(αh) whose noise is at most ``most_noise``.

    With the optimum's noise, these are the points in or on the optimal cell, the cell of an
    associate, or that of a vector that ties. Returns the points' indices and the vectors.
    """
    indices, vectors = [np.empty(0, np.int64)], [np.empty((0, len(h)), np.complex128)]
    order = np.argsort(-np.abs(h))
    for start in range(0, len(points), _POINTS_AT_ONCE):
        chunk = points[start : start + _POINTS_AT_ONCE]
        rows, a = _round_every_way(chunk, h[order], snr, ring, most_noise)
        indices.append(start + rows)
        vectors.append(a[:, np.argsort(order)])
    return np.concatenate(indices), np.concatenate(vectors)


def nearest_point(points: ComplexArray, cell: Cell | Interval) -> tuple[complex, float]:
    """The point nearest to a cell, and its distance. A point counts with all its associates."""
    center = cell.vertices.mean()
    size = np.abs(cell.vertices - center).max()
    turned = ((points[:, None] * cell.ring.units).ravel() - center) / size
    near = turned[np.abs(turned) <= np.abs(turned).min() + 1]
    corners = (cell.vertices - center) / size
    polygon = shapely.MultiPoint(np.column_stack([corners.real, corners.imag])).convex_hull
    distances = shapely.distance(polygon, shapely.points(near.real, near.imag))
    return complex(center + size * near[distances.argmin()]), float(size * distances.min())


def _round_every_way(
    points: ComplexArray, h: ComplexArray, snr: float, ring: Ring, most_noise: float
) -> tuple[IntArray, ComplexArray]:
    """Round one user at a time, and drop a vector once its noise is too high: it can only grow."""
    steps = ring.element([(m, n) for m in (-1, 0, 1) for n in (-1, 0, 1)])
    rows, a = np.arange(len(points)), np.empty((len(points), 0), np.complex128)
    for user, gain in enumerate(h):
        z = points[rows, None] * gain
        choices = ring.element(quantise_coords(z, ring)) + steps
        distances = np.abs(z - choices)
        kept, choice = np.nonzero(distances <= distances.min(axis=1, keepdims=True) + _ON_EDGE)
        rows, a = rows[kept], np.column_stack([a[kept], choices[kept, choice]])
        allowed = least_noise(h[: user + 1], a, snr) <= most_noise
        rows, a = rows[allowed], a[allowed]
    return rows[a.any(axis=1)], a[a.any(axis=1)]
