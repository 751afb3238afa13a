"""List the tiles of one user that may meet a window, without visiting its whole bounding box."""

import numpy as np
import shapely

from cnfgeom.model._numbers import ComplexArray, IntArray
from cnfgeom.model._rings import Ring


class TileCover:
    """Labels (m, n), sorted, of the tiles that meet the hull of ``points``, and of a few more."""

    def __init__(self, gain: complex, ring: Ring, points: ComplexArray) -> None:
        # A tile meets the window where its centre is in the window grown by a tile.
        grown = (points[:, None] * gain + 1.001 * ring.voronoi).ravel()
        n = grown.imag / ring.theta.imag
        hull = shapely.MultiPoint(
            np.column_stack([grown.real - n * ring.theta.real, n])
        ).convex_hull
        corners = shapely.get_coordinates(hull)
        self._first_m = int(np.ceil(corners[:, 0].min()))
        m = np.arange(self._first_m, np.floor(corners[:, 0].max()) + 1)
        low, high = np.full(len(m), np.inf), np.full(len(m), -np.inf)
        for edge in np.stack([corners[:-1], corners[1:]], axis=1):
            (m0, n0), (m1, n1) = sorted(edge.tolist())
            if m0 < m1:
                rows = slice(int(np.ceil(m0)) - self._first_m, int(m1 // 1) + 1 - self._first_m)
                on_edge = np.interp(m[rows], [m0, m1], [n0, n1])
                low[rows] = np.minimum(low[rows], on_edge)
                high[rows] = np.maximum(high[rows], on_edge)
        self._first_n = np.ceil(low).astype(np.int64)
        self._starts = np.append(0, np.cumsum(np.floor(high).astype(np.int64) + 1 - self._first_n))

    def __len__(self) -> int:
        return int(self._starts[-1])

    def labels(self, start: int, end: int) -> IntArray:
        index = np.arange(start, end)
        row = np.searchsorted(self._starts, index, side="right") - 1
        n = self._first_n[row] + index - self._starts[row]
        return np.column_stack([self._first_m + row, n])
