"""γ for many cells at once: the inscribed square's linear program, by a compiled dual simplex.

Divide each edge's constraint by |n_x| + |n_y|. It becomes p·c + t ≤ b, where t is half the width.
Three constraints whose points p surround 0 bound t from above. Swapping in the most violated
constraint keeps that so and lowers the bound, until nothing is violated.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cnfgeom.geometry._limits import NEGLIGIBLE_GAIN
from cnfgeom.model._numbers import ComplexArray, FloatArray, IntArray
from cnfgeom.model._rings import Ring
from cnfgeom.runtime._jit import inline, kernel
from cnfgeom.runtime._small_jobs import run_job
from cnfgeom.runtime._threads import StopFlag, run_chunks

# One record per constraint p·c + t ≤ b, where p = (x, y).
Constraints = NDArray[Any]
_CONSTRAINT = np.dtype([("x", "f8"), ("y", "f8"), ("b", "f8")])
_GAINS_PER_CHUNK = 32_768
_VIOLATION = 1e-15
_MIN_PIVOT = 1e-11
_MAX_PIVOTS = 200


def batch_gammas(
    h: ComplexArray,
    coords_of: Callable[[slice], np.ndarray],
    ring: Ring,
    threads: int | None = None,
) -> FloatArray:
    """γ for gains (N, L); for an empty cell, 0 up to a rounding error.

    ``coords_of`` gives the labels of some rows, so that finding them is shared out too.
    """
    gammas = np.empty(len(h))
    neighbors = ring.element(ring.neighbors)

    def work(start: int, end: int, stop: StopFlag | None = None) -> None:
        rows, out = np.empty(h.shape[1] * len(neighbors), _CONSTRAINT), gammas[start:end]
        gains = np.require(h[start:end], requirements=["C", "W"])
        coords = np.require(coords_of(slice(start, end)), np.int64, ["C", "W"])
        _half_widths(gains, coords, ring.theta, neighbors, rows, out)
        np.maximum(out * (2 / math.sqrt(ring.area)), 0, out=out)

    def work_all() -> None:
        size = _GAINS_PER_CHUNK // h.shape[1]
        if len(h) <= size and threads is None:
            work(0, len(h))
        else:
            list(run_chunks(work, len(h), size, threads))

    run_job("gamma", h.size * 2e-4, work_all)
    return gammas


@kernel
def _half_widths(
    h: ComplexArray,
    coords: IntArray,
    theta: complex,
    neighbors: ComplexArray,
    rows: Constraints,
    out: FloatArray,
) -> None:
    for cell in range(len(out)):
        count = _constraints(h[cell], coords[cell], theta, neighbors, rows)
        out[cell] = _largest_t(rows, count, len(neighbors)) if count else -1.0


@inline
def _constraints(
    h: ComplexArray, coords: IntArray, theta: complex, neighbors: ComplexArray, rows: Constraints
) -> int:
    """Fill in the constraints, the strongest user's first; 0 if the cell is plainly empty.

    Lengths are in units of 1/|h_max|, from the centre of the strongest user's tile.
    """
    strongest, modulus = 0, 0.0
    for user in range(len(h)):
        if abs(h[user].real) + abs(h[user].imag) > modulus and abs(h[user]) > modulus:
            strongest, modulus = user, abs(h[user])
    if modulus == 0:
        return 0
    lead = complex(h[strongest].real / modulus, h[strongest].imag / modulus)
    centre = (coords[strongest, 0] + coords[strongest, 1] * theta) * lead.conjugate()
    count = 0
    for place in range(len(h)):
        user = strongest if place == 0 else place - (place <= strongest)
        gain = complex(h[user].real / modulus, h[user].imag / modulus)
        a = coords[user, 0] + coords[user, 1] * theta
        if abs(gain.real) + abs(gain.imag) < NEGLIGIBLE_GAIN:
            if a != 0:
                return 0
            continue
        remainder = centre * gain - a
        for v in neighbors:
            normal = v * gain.conjugate()
            inverse = 1 / (abs(normal.real) + abs(normal.imag))
            bound = (v.conjugate() * (0.5 * v - remainder)).real
            rows[count].x, rows[count].y = normal.real * inverse, normal.imag * inverse
            rows[count].b = bound * inverse
            count += 1
    return count


@inline
def _largest_t(rows: Constraints, count: int, sides: int) -> float:
    i, j, k = 0, 1, sides // 2  # two opposite sides of a tile, and one between them
    t = 0.0
    for _ in range(_MAX_PIVOTS):
        x1, y1, b1 = rows[j].x - rows[i].x, rows[j].y - rows[i].y, rows[j].b - rows[i].b
        x2, y2, b2 = rows[k].x - rows[i].x, rows[k].y - rows[i].y, rows[k].b - rows[i].b
        inverse = 1 / (x1 * y2 - y1 * x2)
        x, y = (b1 * y2 - b2 * y1) * inverse, (b2 * x1 - b1 * x2) * inverse
        t = rows[i].b - rows[i].x * x - rows[i].y * y
        entering, least = -1, t - _VIOLATION * (1 + abs(x) + abs(y) + abs(t))
        for row in range(count):
            allowed = rows[row].b - rows[row].x * x - rows[row].y * y
            if allowed < least:
                entering, least = row, allowed
        if entering < 0 or entering in (i, j, k):
            break
        frame = (x1 * inverse, y1 * inverse, x2 * inverse, y2 * inverse)
        of_zero = _barycentric(frame, -rows[i].x, -rows[i].y)
        of_new = _barycentric(frame, rows[entering].x - rows[i].x, rows[entering].y - rows[i].y)
        leaving, smallest = 0, np.inf
        for corner in range(3):
            if of_new[corner] > _MIN_PIVOT:
                ratio = max(of_zero[corner], 0.0) / of_new[corner]
                if ratio < smallest:
                    leaving, smallest = corner, ratio
        i = entering if leaving == 0 else i
        j = entering if leaving == 1 else j
        k = entering if leaving == 2 else k
    return t


@inline
def _barycentric(
    frame: tuple[float, float, float, float], x: float, y: float
) -> tuple[float, float, float]:
    second, third = x * frame[3] - y * frame[2], y * frame[0] - x * frame[1]
    return 1 - second - third, second, third
