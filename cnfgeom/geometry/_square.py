"""The largest axis-aligned square in a convex polygon, by linear programming."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from cnfgeom._errors import CnfGeomError, quoted
from cnfgeom.model._numbers import ComplexArray
from cnfgeom.runtime._stopping import import_whole


@dataclass(frozen=True)
class Square:
    """An axis-aligned square inscribed in a polygon. Get one from `inscribed_square` or a `Cell`.

    Attributes
    ----------
    width : float
        The paper's d_opt; 0 in a polygon with no area.
    center : complex
        The centre x + iy; NaN in an empty polygon.

    Examples
    --------
    >>> import cnfgeom as cg
    >>> square = cg.cell([2], [1]).square
    >>> round(square.width, 9), round(square.center.real, 9)
    (0.5, 0.5)
    """

    width: float
    center: complex

    @property
    def polygon(self) -> shapely.Polygon:
        """The square as a Shapely polygon; empty if its width is 0."""
        if self.width == 0:
            return shapely.Polygon()
        x, y, half = self.center.real, self.center.imag, self.width / 2
        return shapely.box(x - half, y - half, x + half, y + half)


def inscribed_square(polygon: shapely.Polygon) -> Square:
    """Find the largest axis-aligned square in a convex polygon (the paper's section IV-A).

    For a square with centre c and width d, each edge ``n·x ≤ b`` with normal n gives the constraint
    ``n·c + (d/2)(|n_x| + |n_y|) ≤ b``. So the paper's quadratic program is a linear one.

    Parameters
    ----------
    polygon : shapely.Polygon
        A convex polygon, at any scale and position.

    Returns
    -------
    Square
        The largest square. Where it can slide, one of its places is returned.

    See Also
    --------
    gamma : The scaled width, for many Voronoi regions at once.

    Examples
    --------
    >>> import shapely
    >>> import cnfgeom as cg
    >>> square = cg.inscribed_square(shapely.Polygon([(0, 0), (2, 0), (0, 2)]))
    >>> round(square.width, 9), round(square.center.real, 9)
    (1.0, 0.5)
    """
    points = _corners(polygon)
    if not len(points):
        return Square(0.0, complex(math.nan, math.nan))
    origin = points[0] / 2 + points[np.abs(points / 2 - points[0] / 2).argmax()] / 2
    size = float(np.abs(points - origin).max())
    if size == 0:
        return Square(0.0, complex(origin))
    hull = _convex_outline((points - origin) / size, np.abs(points).max() / size)
    width, center = _solve(hull) if len(hull) >= 3 else (0.0, 0j)
    return Square(width * size, complex(origin + center * size))


def _corners(polygon: Any) -> ComplexArray:
    if not isinstance(polygon, shapely.Polygon):
        raise CnfGeomError(f"inscribed_square needs a Shapely polygon, not {quoted(polygon)}")
    if polygon.interiors:
        raise CnfGeomError("the polygon has a hole, so it is not convex")
    coordinates = shapely.get_coordinates(polygon)
    if not np.isfinite(coordinates).all():
        raise CnfGeomError("the polygon has a coordinate that is NaN or infinite")
    return coordinates @ np.array([1, 1j])


def _convex_outline(points: ComplexArray, distance: float) -> ComplexArray:
    """The hull's corners, anticlockwise, if the polygon is convex but for rounding."""
    polygon = shapely.Polygon(np.column_stack([points.real, points.imag]))
    hull = shapely.orient_polygons(polygon.convex_hull)
    if abs(hull.area - polygon.area) > 1e-9 * hull.area + 4e-15 * max(distance, 1):
        raise CnfGeomError("the polygon is not convex")
    return shapely.get_coordinates(hull)[:-1] @ np.array([1, 1j])


def _solve(corners: ComplexArray) -> tuple[float, complex]:
    import_whole("scipy.optimize")
    from scipy.optimize import linprog

    middle = corners.mean()
    corners = corners - middle
    edges = np.roll(corners, -1) - corners
    normals = -1j * edges / np.abs(edges)
    bounds = (normals.conj() * corners).real
    # linprog's tolerances are absolute. So the centre is measured along and across the polygon in
    # units of its length and thickness, and the width in units of its thickness.
    farthest = corners[np.abs(corners).argmax()]
    across = 1j * farthest / abs(farthest)
    thickness = np.abs((corners * across.conjugate()).real).max()
    if thickness == 0:
        return 0.0, middle
    axes = np.array([farthest, across * thickness])
    half_spans = (np.abs(normals.real) + np.abs(normals.imag)) / 2
    rows = np.column_stack([(normals.conj()[:, None] * axes).real, half_spans * thickness])
    norms = np.linalg.norm(rows, axis=1)
    result = linprog(
        [0, 0, -1],
        A_ub=rows / norms[:, None],
        b_ub=bounds / norms,
        bounds=(None, None),
        options={"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10},
    )
    if not result.success:
        raise CnfGeomError(f"no inscribed square was found: {result.message}")
    return max(float(result.x[2] * thickness), 0.0), middle + axes @ result.x[:2]
