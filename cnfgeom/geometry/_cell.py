"""One cell of the partition: the Voronoi region υ_a of Proposition 2."""

from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import shapely

from cnfgeom._errors import CnfGeomError
from cnfgeom.geometry._html import cell_html
from cnfgeom.geometry._limits import MAX_COEFFICIENT, plane_ring
from cnfgeom.geometry._square import Square, inscribed_square
from cnfgeom.geometry._square_solver import batch_gammas
from cnfgeom.geometry._symbolic import exact_area, exact_vertices
from cnfgeom.geometry.overlay._cross_products import check_roots
from cnfgeom.geometry.overlay._edges import cell_edges, edges_of
from cnfgeom.geometry.overlay._lines import ChannelLines
from cnfgeom.geometry.overlay._polygons import rounded_cells
from cnfgeom.model._channels import exact_channel
from cnfgeom.model._notation import format_coords
from cnfgeom.model._numbers import ComplexArray, IntArray, Numbers
from cnfgeom.model._rate import vector_coords
from cnfgeom.model._rings import Ring, RingLike
from cnfgeom.runtime._small_jobs import run_job

Array = TypeVar("Array", bound=np.ndarray)


class Cell:
    """The Voronoi region υ_a of a vector: the α with ``Q(α·h) = a``. A convex polygon, or empty.

    Get one from `cell`, or by indexing a `Partition`.

    Attributes
    ----------
    a : ndarray of complex, shape (L,)
        The coefficient vector, with one element for each of the L users.
    coords : ndarray of int, shape (L, 2)
        The same as integers (m, n), for the elements m + n·θ of the ring.
    h : ndarray of complex, shape (L,)
        The gains, rounded to doubles.
    ring : Ring
        The ring of the coefficients.
    vertices : ndarray of complex
        The exact vertices, correctly rounded, anticlockwise.
    area : float
        Positive for every cell that exists, even one too thin for ``polygon`` to show.

    Examples
    --------
    >>> import cnfgeom as cg
    >>> octagon = cg.cell(["1", "(1+i)/sqrt(2)"], ["2+2i", "3i"])
    >>> len(octagon.vertices), round(octagon.square.width, 4)
    (8, 0.7071)
    """

    def __init__(
        self, lines: ChannelLines, coords: IntArray, vertices: ComplexArray, area: float
    ) -> None:
        self._lines = lines
        self.h: ComplexArray = read_only(lines.h)
        self.ring: Ring = lines.ring
        self.coords = coords
        self.a = self.ring.element(coords)
        self.vertices = vertices
        self.area = area

    def __reduce__(self) -> tuple[Any, ...]:
        # NumPy's copies are writable, so a copy goes through __init__.
        return type(self), (self._lines, self.coords, self.vertices, self.area)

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
        """The width of that square, scaled as in `gamma`; 0 for an empty cell."""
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
        return [] if self.is_empty else edges_of(self._lines, self.coords).tolist()

    def __repr__(self) -> str:
        head = f"Cell a = {format_coords(self.coords, self.ring)} over {self.ring}"
        if self.is_empty:
            return f"<{head}: empty>"
        return f"<{head}: {len(self.vertices)} edges, area {self.area:.4g}, γ = {self.gamma:.4g}>"

    def _repr_html_(self) -> str:
        return cell_html(repr(self)[1:-1], self.vertices, self.square)


def cell(h: Numbers, a: Numbers, ring: RingLike = "gaussian") -> Cell:
    """Find the Voronoi region υ_a of one coefficient vector (Proposition 2).

    It holds the α for which ``α·h`` rounds to a. So it is the intersection, over the users l, of
    the tiles ``(a_l + υ₀)/h_l``, where υ₀ is the ring's Voronoi region of 0.

    Parameters
    ----------
    h : array-like, shape (L,)
        The gains of the L users of one channel. Text, fractions and SymPy numbers are exact; a
        float means the shortest decimal that prints as it.
    a : array-like, shape (L,)
        Elements of the ring.
    ring : {"gaussian", "eisenstein"}, int or Ring
        The ring of the coefficients; see `get_ring`. Over the integers there are no polygons.

    Returns
    -------
    Cell
        A convex polygon; it is empty if the tiles have no area in common.

    See Also
    --------
    partition : All the regions in a window.
    gamma : The width of the inscribed square, for many regions at once.

    Examples
    --------
    >>> import cnfgeom as cg
    >>> octagon = cg.cell(["1", "(1+i)/sqrt(2)"], ["2+2i", "3i"])
    >>> octagon
    <Cell a = [2+2i, 3i] over Z[i]: 8 edges, area 0.7696, γ = 0.7071>
    >>> octagon.exact_area
    -36 + 26*sqrt(2)
    """
    lines = ChannelLines(exact_channel(h), plane_ring(ring))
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
    seconds = len(coords) * 1e-3
    cells = run_job("cell", seconds, lambda: rounded_cells(lines, cell_edges(lines, coords[None])))
    return Cell(lines, coords, cells.vertices, float(cells.areas[0]))


def read_only(array: Array) -> Array:
    array.flags.writeable = False
    return array
