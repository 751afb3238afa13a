"""`explain`: why a method finds or misses the optimum of one channel."""

from __future__ import annotations

from functools import cached_property
from html import escape
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from cnfgeom._errors import CnfGeomError
from cnfgeom.diagnosis._explain_text import figure, paragraphs
from cnfgeom.diagnosis._touch import is_tile_corner, touches
from cnfgeom.geometry._cell import Cell, cell
from cnfgeom.geometry._limits import plane_ring
from cnfgeom.model._channels import exact_channel, linear_snr
from cnfgeom.model._numbers import ComplexArray, Numbers
from cnfgeom.model._rate import least_noise
from cnfgeom.model._rings import Ring, RingLike
from cnfgeom.search._method import (
    OPTIONS,
    get_method,
)
from cnfgeom.search._miss import is_miss
from cnfgeom.search._select import select
from cnfgeom.search._selection import Selection
from cnfgeom.search.kernels._scoring import TIE

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Explanation:
    """What a method did on one channel, and why. Get one from `explain`; print it or plot it.

    Attributes
    ----------
    h : ndarray
    snr_db : float
    ring : Ring
    method : str
    optimum, chosen : Selection
        The optimal vector, and the method's. ``chosen.trace`` holds all that the method tried.
    missed : bool
        Whether the method's vector is worse. One that ties with the optimum is not.
    loss : float
        The rate lost, in bits per channel use.
    verdict : str
        ``"found"``, or the cause of the miss:

        - ``"untouched"``: none of the method's points is in or on an optimal cell;
        - ``"rounded-away"``: a point is on the boundary of one, and was rounded to a neighbour;
        - ``"passed-over"``: a point gave the optimum, and the method preferred another vector;
        - ``"empty-cell"``: no α rounds to the optimum;
        - ``"not-tried"``: the method has no points in α, and the optimum was not among its vectors.
    cell : Cell
        The cell of ``optimum.a``. It can be empty if that is a single user.
    s2_vertices : ndarray
        Its vertices in S-II: crossings of two users' edges that are no corner of any user's cell.
    points : ndarray
        The α that the method tried, in order.
    touching : ndarray
        Those in or on an optimal cell: ``cell``, an associate of it, or one that ties with it.
    touched_cell : Cell or None
        An optimal cell that they touch; ``cell`` itself, if they touch that.
    """

    def __init__(self, h: Numbers, optimum: Selection, chosen: Selection) -> None:
        self._gains = exact_channel(h)
        self.optimum, self.chosen = optimum, chosen
        self.snr_db: float = chosen.snr_db
        self.ring: Ring = chosen.ring
        self.method: str = chosen.method
        self.cell: Cell = self._cell_of(optimum.a)
        self.h: ComplexArray = self.cell.h
        self.missed = bool(is_miss(chosen.noise, optimum.noise))
        self.loss = float(optimum.rate - chosen.rate) if self.missed else 0.0
        vertices = self.cell.vertices
        self.s2_vertices: ComplexArray = vertices[~is_tile_corner(vertices, self.h, self.ring)]

        # A little over a tie, since the noise of a candidate is rounded afresh.
        self._most_noise = float(optimum.noise) * (1 + 10 * TIE)
        self.points, self._candidates, self._sets = points_of(chosen)
        rows, self._touched = touches(
            self.points, self.h, linear_snr(self.snr_db), self.ring, self._most_noise
        )
        # The points that did give an optimal vector.
        self._fruitful = np.flatnonzero(self._is_optimal(self._candidates))
        self.touching: ComplexArray = self.points[np.union1d(rows, self._fruitful)]

    @cached_property
    def touched_cell(self) -> Cell | None:
        if (self._touched == self.optimum.a).all(axis=1).any() and not self.cell.is_empty:
            return self.cell
        return self._first_cell(np.unique(self._touched, axis=0))

    @cached_property
    def _target(self) -> Cell:
        """The cell to hit. Where the optimum's is empty, another user alone may tie with it."""
        if not self.cell.is_empty:
            return self.cell
        alone = np.eye(len(self.h), dtype=np.complex128)
        return self._first_cell(alone[self._is_optimal(alone)]) or self.cell

    @cached_property
    def verdict(self) -> str:
        if not self.missed:
            return "found"
        if self.chosen.trace is None:
            return "not-tried"
        if len(self._fruitful):
            return "passed-over"
        if self.touched_cell is not None:
            return "rounded-away"
        return "empty-cell" if self._target.is_empty else "untouched"

    def plot(self, ax: Axes | None = None, *, window: Numbers | None = None) -> Axes:
        """Draw the users' tilings, the optimal cell with its vertices, and the method's points.

        ``window`` is (xmin, ymin, xmax, ymax); by default, the surroundings of the optimal cell.
        """
        from cnfgeom.plots._explanation import plot_explanation

        return plot_explanation(self, ax, window)

    def _cell_of(self, a: ComplexArray) -> Cell:
        return cell(self._gains, a, self.ring)

    def _first_cell(self, vectors: ComplexArray) -> Cell | None:
        return next((found for found in map(self._cell_of, vectors) if not found.is_empty), None)

    def _is_optimal(self, vectors: ComplexArray) -> NDArray[np.bool_]:
        noise = least_noise(self.h, vectors, linear_snr(self.snr_db))
        return vectors.any(axis=1) & (noise <= self._most_noise)

    def __str__(self) -> str:
        return "\n".join(paragraphs(self))

    def __repr__(self) -> str:
        setting = f"{self.ring}, {self.snr_db:g} dB"
        outcome = f"loses {figure(self.loss)} bits" if self.missed else "loses nothing"
        return f"<Explanation: {self.method} {outcome} ({self.verdict}, {setting})>"

    def _repr_html_(self) -> str:
        return "".join(f"<p>{escape(paragraph)}</p>" for paragraph in paragraphs(self))


def explain(
    h: Numbers, snr_db: float, ring: RingLike = "gaussian", method: str = "liu-ling", **options: Any
) -> Explanation:
    """Say why a method finds or misses the optimum of one channel: the paper's section III-C.

    Parameters
    ----------
    h : array-like, shape (L,)
    snr_db : float
    ring : str, int or Ring
        Any but ``"integer"``, whose cells are intervals.
    method : str
        One of `METHODS`.
    **options
        The method's options in `select`, such as ``gamma``, and ``max_effort``.

    Returns
    -------
    Explanation

    Examples
    --------
    >>> h = "-0.32+0.77i, 0.09-0.79i, 0.7-0.42i, 0.93-0.63i, 0.61-0.12i"
    >>> why = explain(h, snr_db=10)
    >>> why.verdict, round(why.loss, 4), len(why.touching)
    ('untouched', 0.2635, 0)
    """
    gains, ring = exact_channel(h), plane_ring(ring)
    check_options(options)
    traced = get_method(method).tries_points
    chosen = select(gains, snr_db, ring, get_method(method), trace=traced, **options)
    return Explanation(gains, select(gains, snr_db, ring), chosen)


def check_options(options: dict[str, Any]) -> None:
    known = (*OPTIONS, "max_effort")
    for name in options:
        if name not in known:
            raise CnfGeomError(f"unknown option {name!r}: the methods take {', '.join(known)}")


def points_of(chosen: Selection) -> tuple[ComplexArray, ComplexArray, np.ndarray]:
    """The α that a method tried, their candidates and their sets."""
    if (trace := chosen.trace) is None:
        return np.empty(0, np.complex128), chosen.a[None][:0], np.empty(0, str)
    # The strongest user alone is tried as a vector: nothing is rounded at its α.
    rows = trace.set != "single-user"
    return trace.alpha[rows], trace.a[rows], trace.set[rows]
