"""The part of the α-plane that a partition covers: a box, or Proposition 1's sector."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np
import shapely

from cnfgeom._errors import CnfGeomError, quoted
from cnfgeom.exact._surds import IMAGINARY_UNIT, Surd
from cnfgeom.model._numbers import ComplexArray, Numbers, entries, exact_number
from cnfgeom.model._rings import Ring, exact_element

_ARC_POINTS = 257
_MAX_COORDINATE = 1e120


class HalfPlane(NamedTuple):
    """The half-plane ⟨outward, α⟩ ≤ bound, where |outward| = 1."""

    outward: Surd
    bound: Surd


@dataclass(frozen=True)
class Window:
    """The points inside every side and, for a sector, nearer to 0 than ``radius``."""

    sides: tuple[HalfPlane, ...]
    outline: ComplexArray
    """Anticlockwise; an arc is drawn through many points."""
    hull: ComplexArray
    """A few points whose convex hull holds the window."""
    area: float
    radius: float = math.inf
    angle: float = 0.0

    def polygon(self) -> shapely.Polygon:
        return shapely.Polygon(np.column_stack([self.outline.real, self.outline.imag]))


def box_window(box: Numbers) -> Window:
    """The window (xmin, ymin, xmax, ymax), whose numbers mean what was typed."""
    values = entries(box, "window")
    if values.shape != (4,):
        raise CnfGeomError(f"a window is (xmin, ymin, xmax, ymax), not {quoted(box)}")
    bounds = xmin, ymin, xmax, ymax = [exact_number(value, "window") for value in values]
    if any(bound.imag for bound in bounds):
        raise CnfGeomError("a window is four real numbers (xmin, ymin, xmax, ymax)")
    x0, y0, x1, y1 = map(float, bounds)
    if (xmax - xmin).sign() <= 0 or (ymax - ymin).sign() <= 0:
        raise CnfGeomError(
            f"the window ({x0:g}, {y0:g}, {x1:g}, {y1:g}) has no area: "
            "it is (xmin, ymin, xmax, ymax), with xmin < xmax and ymin < ymax"
        )
    if max(map(abs, (x0, y0, x1, y1))) > _MAX_COORDINATE:
        raise CnfGeomError(f"the window reaches beyond ±{_MAX_COORDINATE:g}")
    corners = np.array([complex(x0, y0), complex(x1, y0), complex(x1, y1), complex(x0, y1)])
    return Window(_box_sides(*bounds), corners, corners, float((xmax - xmin) * (ymax - ymin)))


def sector_window(snr: float, ring: Ring) -> Window:
    """Proposition 1's sector: |α| < √SNR, with a phase from 0 to that of the first unit."""
    radius, angle = math.sqrt(snr), 2 * math.pi / len(ring.units)
    # The arc is not a line, so a slightly larger box stands in for it until the cells are known.
    reach = Surd(Fraction(f"{radius * 1.02:.2e}"))
    last_ray = HalfPlane(exact_element(ring, *ring.unit_coords[1]) * IMAGINARY_UNIT, Surd())
    sides = (*_box_sides(-reach, Surd(), reach, reach), last_ray)
    outline = np.append(0, radius * np.exp(1j * np.linspace(0, angle, _ARC_POINTS)))
    hull = np.append(0, radius / math.cos(angle / 16) * np.exp(1j * np.linspace(0, angle, 9)))
    return Window(sides, outline, hull, snr * angle / 2, radius, angle)


def _box_sides(xmin: Surd, ymin: Surd, xmax: Surd, ymax: Surd) -> tuple[HalfPlane, ...]:
    one, i = Surd(1), IMAGINARY_UNIT
    return HalfPlane(one, xmax), HalfPlane(i, ymax), HalfPlane(-one, -xmin), HalfPlane(-i, -ymin)
