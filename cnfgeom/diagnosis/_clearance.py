"""How near Liu and Ling's points come to the cell of a vector."""

import numpy as np

from cnfgeom.model._numbers import ComplexArray, FloatArray
from cnfgeom.model._rings import Ring


def clearance(h: ComplexArray, a: ComplexArray, ring: Ring) -> FloatArray:
    """How far the nearest point is outside the cell of a, for h and a of shape (N, L).

    The unit is half the width of the tile that keeps the point out. The clearance is positive only
    if no point touches the cell. It is −1 for one user alone, whom the method tries in any case.
    """
    sides = ring.element(ring.neighbors)
    points = np.append(ring.voronoi, sides / 2)[:, None, None]
    # With the channels on the last axis, NumPy's inner loops are long.
    gains, labels = np.ascontiguousarray(h.T), np.ascontiguousarray(a.T)
    nearest = np.full(len(h), np.inf)
    with np.errstate(all="ignore"):  # a gain of 0 has no points, and gives NaN
        for user in range(len(gains)):
            others = np.arange(len(gains)) != user
            errors = (labels[user] + points) * (gains[others] / gains[user]) - labels[others]
            outside = np.zeros((len(points), len(h)))
            for side in sides[: len(sides) // 2]:
                across = np.abs((errors * (2 / side)).real).max(axis=1, initial=0)
                outside = np.maximum(outside, across)
            nearest = np.fmin(nearest, outside.min(axis=0))
    return np.where(np.count_nonzero(a, axis=1) > 1, nearest - 1, -1.0)
