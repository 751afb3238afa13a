"""The facts behind an explanation: how a method's points lie against the optimal cell."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cnfgeom.diagnosis._associates import first_of_each, into_sector
from cnfgeom.diagnosis._interval import Interval
from cnfgeom.diagnosis._touch import is_tile_corner, touches
from cnfgeom.exact._surds import Surd
from cnfgeom.geometry._cell import Cell, cell, read_only
from cnfgeom.model._channels import linear_snr
from cnfgeom.model._numbers import ComplexArray, IntArray
from cnfgeom.model._rate import least_noise
from cnfgeom.search._method import Method
from cnfgeom.search._miss import SAME_NOISE, is_miss, rate_loss
from cnfgeom.search._selection import Selection

Verdict = Literal["found", "untouched", "rounded-away", "passed-over", "empty-cell", "not-tried"]
_BEST_FEW = 4


class TriedVector(NamedTuple):
    coords: IntArray
    alpha: complex  # its α_MMSE
    rate: float


class Evidence:
    """What the words and the picture of an `Explanation` are made from; see its attributes."""

    def __init__(
        self, gains: Sequence[Surd], method: Method, optimum: Selection, chosen: Selection
    ) -> None:
        self.gains, self.method, self.optimum, self.chosen = gains, method, optimum, chosen
        self.ring, self.snr = chosen.ring, linear_snr(chosen.snr_db)
        self.h = read_only(np.array([complex(gain) for gain in gains]))
        self.cell = self.cell_of(optimum.a)
        self.missed = bool(is_miss(chosen.noise, optimum.noise))
        self.loss = float(rate_loss(chosen, optimum))
        vertices = self.cell.vertices
        self.s2_vertices = vertices[~is_tile_corner(vertices, self.h, self.ring)]

        self.points, self.candidates, self.sets = points_of(chosen, method.tries_points)
        most_noise = float(optimum.noise) * (1 + SAME_NOISE)
        rows, self.touched_vectors = touches(self.points, self.h, self.snr, self.ring, most_noise)
        # Of the points that touch an optimal cell, these were also rounded to its vector.
        self.hits = np.flatnonzero(self._is_optimal(self.candidates))
        self.touching = self.points[np.union1d(rows, self.hits)]

    @cached_property
    def touched_cell(self) -> Cell | Interval | None:
        if (self.touched_vectors == self.optimum.a).all(axis=1).any() and not self.cell.is_empty:
            return self.cell
        return self._first_cell(np.unique(self.touched_vectors, axis=0))

    @cached_property
    def target(self) -> Cell | Interval:
        """The cell to hit. Where the optimum's is empty, another user alone may tie with it."""
        if not self.cell.is_empty:
            return self.cell
        alone = np.eye(len(self.h), dtype=np.complex128)
        return self._first_cell(alone[self._is_optimal(alone)]) or self.cell

    @cached_property
    def verdict(self) -> Verdict:
        if not self.missed:
            return "found"
        if not self.method.tries_points:
            return "not-tried"
        if len(self.hits):
            return "passed-over"
        if self.touched_cell is not None:
            return "rounded-away"
        return "empty-cell" if self.target.is_empty else "untouched"

    @cached_property
    def best_vectors(self) -> list[TriedVector]:
        """The best few that a method of vectors tried, with its choice first."""
        trace = self.chosen.trace
        if self.method.tries_points or trace is None or not self.chosen.a.any():
            return []
        rows = np.flatnonzero(trace.a.any(axis=1))
        rows = rows[np.argsort(least_noise(self.h, trace.a[rows], self.snr), kind="stable")]
        a = np.vstack([self.chosen.a, trace.a[rows]])
        rows = rows[first_of_each(a, self.ring)[1:_BEST_FEW] - 1]
        units = into_sector(trace.alpha[rows], self.ring)  # as `select` turns its own vectors
        best = [
            TriedVector(self.chosen.coords, complex(self.chosen.alpha), float(self.chosen.rate))
        ]
        for row, unit in zip(rows, units, strict=True):
            coords = self.ring.coords(unit * trace.a[row])
            best.append(TriedVector(coords, unit * trace.alpha[row], trace.rate[row]))
        return best

    def cell_of(self, a: ComplexArray) -> Cell | Interval:
        """The cell of any vector, with the gains as they were typed."""
        if self.ring.rank == 1:
            return Interval(self.h, a, self.ring)
        return cell(self.gains, a, self.ring)

    def cells_of_associates(self, a: ComplexArray) -> list[Any]:
        """Those that are not empty."""
        cells = [self.cell_of(unit * a) for unit in (self.ring.units if a.any() else [1])]
        return [found for found in cells if not found.is_empty]

    def _first_cell(self, vectors: ComplexArray) -> Cell | Interval | None:
        return next((found for found in map(self.cell_of, vectors) if not found.is_empty), None)

    def _is_optimal(self, vectors: ComplexArray) -> NDArray[np.bool_]:
        noise = least_noise(self.h, vectors, self.snr)
        return vectors.any(axis=1) & ~is_miss(noise, self.optimum.noise)


def points_of(
    chosen: Selection, tries_points: bool = True
) -> tuple[ComplexArray, ComplexArray, np.ndarray]:
    """The α that a method tried, their candidates and their sets."""
    trace = chosen.trace
    if trace is None or not tries_points:
        return np.empty(0, np.complex128), chosen.a[None][:0], np.empty(0, str)
    # The strongest user alone is tried as a vector: nothing is rounded at its α.
    rows = trace.set != "single-user"
    return trace.alpha[rows], trace.a[rows], trace.set[rows]
