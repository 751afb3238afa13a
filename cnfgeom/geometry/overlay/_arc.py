"""Drop the cells that lie beyond a sector's arc: the one decision left to floating point."""

import math

import numpy as np
from numpy.typing import NDArray

from cnfgeom.geometry._window import Window
from cnfgeom.geometry.overlay._polygons import RoundedCells
from cnfgeom.model._numbers import ComplexArray, IntArray
from cnfgeom.runtime._jit import inline, kernel


def within_arc(cells: RoundedCells, window: Window) -> RoundedCells:
    """Of cells known to meet the window's straight sides, those that come inside its radius."""
    if math.isinf(window.radius):
        return cells
    keep = np.empty(len(cells.counts), np.bool_)
    last_ray = complex(math.cos(window.angle), math.sin(window.angle))
    # Typed channels often put a vertex right on the arc, and such a cell only touches the sector.
    radius = window.radius * (1 - 1e-13)
    _mark_near(cells.counts, cells.vertices, radius, last_ray, keep)
    # The cell of a = 0 holds the apex, though all its edges may be beyond the arc.
    far = np.flatnonzero(~keep)
    keep[far] = ~cells.labels[far].any(axis=(1, 2))
    return cells.only(keep)


@kernel
def _mark_near(
    counts: IntArray,
    vertices: ComplexArray,
    radius: float,
    last_ray: complex,
    keep: NDArray[np.bool_],
) -> None:
    end = 0
    for cell in range(len(counts)):
        start, end = end, end + counts[cell]
        keep[cell] = False
        for index in range(start, end):
            before = vertices[index - 1 if index > start else end - 1]
            if _edge_enters(before, vertices[index], radius, last_ray):
                keep[cell] = True
                break


@inline
def _edge_enters(p: complex, q: complex, radius: float, last_ray: complex) -> bool:
    """Whether the segment pq has a point in the sector."""
    low, high = 0.0, 1.0
    # The rays are widened by a few roundings, since the cell is known to reach between them.
    width = 1e-15 * (abs(p.real) + abs(p.imag) + abs(q.real) + abs(q.imag))
    for inward in (1j, -1j * last_ray):
        at_p, at_q = _dot(inward, p) + width, _dot(inward, q) + width
        if at_p < 0 and at_q < 0:
            return False
        if at_p < 0:
            low = max(low, at_p / (at_p - at_q))
        elif at_q < 0:
            high = min(high, at_p / (at_p - at_q))
    step = q - p
    nearest = -_dot(p, step) / _dot(step, step) if step != 0 else 0.0
    point = p + min(max(nearest, low), high) * step
    return low <= high and _dot(point, point) < radius * radius


@inline
def _dot(p: complex, q: complex) -> float:
    return p.real * q.real + p.imag * q.imag
