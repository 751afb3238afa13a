"""Rings as data: a basis, its units and its Voronoi cell."""

import functools
import numbers
import re
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from cnfgeom._errors import CnfGeomError, quoted
from cnfgeom.exact._surds import Surd, split_square
from cnfgeom.model._numbers import ComplexArray, IntArray, Numbers, complex_array

MAX_ABS_D = 1_000_000
_NAMED = {"gaussian": -1, "eisenstein": -3}
_SYMBOLS = {-1: "i", -3: "ω"}


@dataclass(frozen=True, repr=False)
class Ring:
    """The integers m + n·θ of Q(√d), or Z itself. Get one from `get_ring`.

    Attributes
    ----------
    d : int
        Negative and square-free. θ is (−1+√d)/2 where d ≡ 1 mod 4, and √d otherwise.
    rank : int
        2, or 1 for Z, which is held as the real line of Z[i].
    """

    d: int
    rank: int = 2

    def __post_init__(self) -> None:
        if type(self.d) is not int or (self.rank != 2 and (self.d, self.rank) != (-1, 1)):
            raise CnfGeomError(f"unknown ring {quoted(self.d)}: look a ring up with get_ring")
        if not -MAX_ABS_D <= self.d < 0:
            raise CnfGeomError(
                f"unknown ring {quoted(self.d)}: d must be from -{MAX_ABS_D:,} to -1"
            )
        root, radicand = split_square(-self.d)
        if root > 1:
            raise CnfGeomError(
                f"unknown ring {self.d}: d must be square-free; Q(√{self.d}) has d = {-radicand}"
            )

    @functools.cached_property
    def name(self) -> str | int:
        """What ``ring=`` takes to mean this ring."""
        names: dict[int, str] = {d: name for name, d in _NAMED.items()}
        return "integer" if self.rank == 1 else names.get(self.d, self.d)

    @functools.cached_property
    def trace(self) -> int:
        """θ + conj(θ); θ² = trace·θ − norm."""
        return -1 if self.d % 4 == 1 else 0

    @functools.cached_property
    def norm(self) -> int:
        """|θ|²."""
        return (1 - self.d) // 4 if self.trace else -self.d

    @functools.cached_property
    def theta(self) -> complex:
        """The second basis element; the first is 1."""
        return complex(exact_element(self, 0, 1))

    @functools.cached_property
    def area(self) -> float:
        """A₀, the area of the Voronoi cell (for Z, its length)."""
        return self.theta.imag

    @functools.cached_property
    def neighbors(self) -> IntArray:
        """Coordinates of the elements whose Voronoi cells share a side with 0's, anticlockwise."""
        half = [(1, 0), (1, 1), (0, 1)] if self.trace else [(1, 0), (0, 1)][: self.rank]
        return _frozen(np.array(half + [(-m, -n) for m, n in half], dtype=np.int64))

    @functools.cached_property
    def unit_coords(self) -> IntArray:
        """Coordinates of the units, anticlockwise from 1."""
        return _frozen(self.neighbors[np.abs(self.element(self.neighbors)) < 1.1])

    @functools.cached_property
    def units(self) -> ComplexArray:
        """The units, anticlockwise from 1."""
        return _frozen(self.element(self.unit_coords))

    @functools.cached_property
    def voronoi(self) -> ComplexArray:
        """Corners of the Voronoi cell of 0; corner k ends the side shared with neighbour k."""
        v = self.element(self.neighbors)
        if self.rank == 1:
            return _frozen(v / 2)
        w = np.roll(v, -1)
        return _frozen(1j * (abs(w) ** 2 * v - abs(v) ** 2 * w) / (2 * (v.conj() * w).imag))

    @functools.cached_property
    def is_euclidean(self) -> bool:
        """Whether rounding always leaves a remainder of modulus below 1, as LLL needs."""
        return bool(np.abs(self.voronoi).max() < 1 - 1e-9)

    def element(self, coords: Any) -> ComplexArray:
        """The complex numbers m + n·θ for coordinates of shape (..., 2)."""
        coords = np.asarray(coords)
        return coords[..., 1] * self.theta + coords[..., 0]

    def coords(self, a: Numbers) -> IntArray:
        """The coordinates (..., 2) of ring elements; anything else is refused."""
        a = complex_array(a, "a")
        if a.size and np.abs(a).max() > 1e12:
            raise CnfGeomError("a coefficient is larger than 1e12, too large to place in the ring")
        n = np.rint(a.imag / self.theta.imag) * (self.rank - 1)
        coords = np.stack([np.rint(a.real - n * self.theta.real), n], axis=-1).astype(np.int64)
        # An irrational element arrives rounded, so a little is allowed for that.
        stray = np.abs(a - self.element(coords)) > 1e-10 + 1e-14 * np.abs(a)
        if stray.any():
            value = str(complex(a[stray].flat[0])).strip("()").replace("j", "i")
            raise CnfGeomError(f"the coefficient {value} is not in the ring {self}")
        return coords

    def __str__(self) -> str:
        if self.rank == 1:
            return "Z"
        root = f"√−{-self.d}"
        return f"Z[{_SYMBOLS.get(self.d, f'(−1+{root})/2' if self.trace else root)}]"

    def __repr__(self) -> str:
        return f"<Ring {self}>"


RingLike = Ring | str | int


def get_ring(ring: RingLike) -> Ring:
    """Look up ``"gaussian"``, ``"eisenstein"``, ``"integer"`` or a negative square-free d.

    >>> ring = get_ring("eisenstein")
    >>> ring, len(ring.units), round(ring.area, 4)
    (<Ring Z[ω]>, 6, 0.866)
    """
    if isinstance(ring, Ring):
        return ring
    if isinstance(ring, str):
        name = ring.strip().lower().replace("−", "-")
        if name in _NAMED:
            return _ring(_NAMED[name], 2)
        if name == "integer":
            return _ring(-1, 1)
        if re.fullmatch(r"-?[0-9]{1,40}", name):
            return _ring(int(name), 2)
    elif isinstance(ring, numbers.Integral):
        return _ring(int(ring), 2)
    raise CnfGeomError(
        f"unknown ring {quoted(ring)}: use gaussian, eisenstein, integer, "
        "or a negative square-free integer such as -7"
    )


def exact_element(ring: Ring, m: int, n: int) -> Surd:
    """m + n·θ, exactly."""
    m, n = int(m), int(n)
    if ring.trace:
        return Surd({1: m - Fraction(n, 2), ring.d: Fraction(n, 2)})
    return Surd({1: m, ring.d: n})


def ring_symbol(ring: Ring) -> str | None:
    """The letter that people write for θ, where there is one."""
    return _SYMBOLS.get(ring.d)


_ring = functools.lru_cache(maxsize=64)(Ring)


def _frozen(array: Any) -> Any:
    array.flags.writeable = False
    return array
