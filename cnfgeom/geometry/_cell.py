"""One cell υ_a of the partition."""

from functools import cached_property
from typing import Any

import numpy as np
import shapely

from cnfgeom._errors import CnfGeomError
from cnfgeom.geometry._limits import MAX_COEFFICIENT, plane_ring
from cnfgeom.geometry._square import Square, inscribed_square
from cnfgeom.geometry._square_solver import batch_gammas
from cnfgeom.geometry._symbolic import exact_area, exact_vertices
from cnfgeom.geometry.overlay._crosses import check_roots
from cnfgeom.geometry.overlay._lines import Lines
from cnfgeom.geometry.overlay._outlines import outlines_of
from cnfgeom.geometry.overlay._shapes import shapes_of
from cnfgeom.model._channels import exact_channel
from cnfgeom.model._notation import format_coords
from cnfgeom.model._numbers import ComplexArray, IntArray, Numbers
from cnfgeom.model._rate import vector_coords
from cnfgeom.model._rings import Ring, RingLike


class Cell:
    """The set of α with Q(αh) = a: a convex polygon, or empty. See `cell` and `Partition`.

    Attributes
    ----------
    a, coords : ndarray
        The label, complex (L,), and as integers (L, 2) in the ring's basis.
    h : ndarray
        The gains, rounded to doubles.
    ring : Ring
    vertices : ndarray
        Complex, anticlockwise: the exact vertices, correctly rounded.
    area : float
        Positive for every cell that exists, even one too thin for ``polygon`` to show.
    """

    def __init__(self, lines: Lines, coords: IntArray, vertices: ComplexArray, area: float) -> None:
        self._lines = lines
        self.h: ComplexArray = lines.h
        self.ring: Ring = lines.ring
        self.coords = coords
        self.a = self.ring.element(coords)
        self.vertices = vertices
        self.area = area

    @property
    def is_empty(self) -> bool:
        """Whether the cell has no area, as exact arithmetic decides it."""
        return len(self.vertices) == 0

    @cached_property
    def polygon(self) -> shapely.Polygon:
        """The cell as a Shapely polygon, with x = Re α and y = Im α."""
        return shapely.Polygon(np.column_stack([self.vertices.real, self.vertices.imag]))

    @cached_property
    def square(self) -> Square:
        """The largest axis-aligned square inside; its width is the paper's d_opt."""
        return inscribed_square(self.polygon)

    @cached_property
    def gamma(self) -> float:
        """d_opt·|h_max|/√A₀; 0 for an empty cell."""
        if self.is_empty:
            return 0.0
        return float(batch_gammas(self.h[None], self.coords[None].__getitem__, self.ring)[0])

    @cached_property
    def exact_vertices(self) -> tuple[Any, ...]:
        """The vertices as complex SymPy numbers, in the order of ``vertices``."""
        return exact_vertices(self._lines, self._edges())

    @cached_property
    def exact_area(self) -> Any:
        """The area as a SymPy number."""
        return exact_area(self._lines, self._edges())

    def _edges(self) -> list[list[int]]:
        return [] if self.is_empty else outlines_of(self._lines, self.coords[None]).edges.tolist()

    def __repr__(self) -> str:
        head = f"Cell a = {format_coords(self.coords, self.ring)} over {self.ring}"
        if self.is_empty:
            return f"<{head}: empty>"
        return f"<{head}: {len(self.vertices)} edges, area {self.area:.4g}, γ = {self.gamma:.4g}>"

    def _repr_html_(self) -> str:
        from cnfgeom.geometry._html import cell_html

        return cell_html(repr(self)[1:-1], self.vertices, self.square)


def cell(h: Numbers, a: Numbers, ring: RingLike = "gaussian") -> Cell:
    """The cell υ_a: the intersection over users of (a_l + Voronoi cell)/h_l (Proposition 2).

    Parameters
    ----------
    h : array-like, shape (L,)
        One channel. Text, fractions and SymPy numbers are exact; a float means the shortest
        decimal that prints as it.
    a : array-like, shape (L,)
        Elements of the ring.
    ring : str, int or Ring

    Examples
    --------
    >>> octagon = cell(["1", "(1+i)/sqrt(2)"], ["2+2i", "3i"])
    >>> octagon
    <Cell a = [2+2i, 3i] over Z[i]: 8 edges, area 0.7696, γ = 0.7071>
    >>> octagon.exact_area
    -36 + 26*sqrt(2)
    """
    lines = Lines(exact_channel(h), plane_ring(ring))
    check_roots(lines.normals)
    coords = vector_coords(a, lines.h.shape, lines.ring)
    if coords.size != 2 * len(lines.h):
        raise CnfGeomError(f"one vector is needed here, and a has shape {coords.shape[:-1]}")
    coords = coords.reshape(-1, 2)
    if np.abs(lines.ring.element(coords)).max() > MAX_COEFFICIENT:
        raise CnfGeomError(f"a coefficient is over the limit of {MAX_COEFFICIENT:g} for a cell")
    if np.delete(coords, lines.table.users, axis=0).any():
        # A user with no edges has the coefficient 0 everywhere.
        return Cell(lines, coords, np.empty(0, np.complex128), 0.0)
    shapes = shapes_of(lines, outlines_of(lines, coords[None]))
    return Cell(lines, coords, shapes.vertices, float(shapes.areas[0]))
