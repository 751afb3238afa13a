"""The rings of coefficients: a basis, the units and the Voronoi region of each."""

import functools
import numbers
import re
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Literal

import numpy as np

from cnfgeom._errors import CnfGeomError, quoted
from cnfgeom.exact._surds import Surd, split_square
from cnfgeom.model._numbers import ComplexArray, IntArray, Numbers, check_view, complex_array

MAX_ABS_D = 1_000_000
_NAMED = {"gaussian": -1, "eisenstein": -3}
_SPELLINGS = {
    **dict.fromkeys(["gaussian", "z[i]", "z[j]"], (-1, 2)),
    **dict.fromkeys(["eisenstein", "z[ω]", "z[w]", "z[omega]"], (-3, 2)),
    **dict.fromkeys(["integer", "z"], (-1, 1)),
}
_ROOT = r"(?:√|sqrt)(?:\((-[0-9]{1,40})\)|(-[0-9]{1,40}))"
_GENERATOR = re.compile(rf"z\[(?:{_ROOT}|\([+-]?1\+{_ROOT}\)/2)\]")
_SYMBOLS = {-1: "i", -3: "ω"}


@dataclass(frozen=True, repr=False)
class Ring:
    """A ring of coefficients: the integers m + n·θ of the field Q(√d), or Z itself.

    Here m and n are whole numbers, called the coordinates of the element. θ is (−1+√d)/2 where
    d ≡ 1 mod 4, and √d otherwise. Get a ring from `get_ring`.

    Attributes
    ----------
    d : int
        A negative, square-free integer: −1 for Z[i], and −3 for Z[ω].
    rank : int
        The number of basis elements: 2, or 1 for Z, which is held as the real line of Z[i].

    See Also
    --------
    get_ring : Look a ring up by its name.
    quantise : The element nearest to a complex number.

    Examples
    --------
    >>> import cnfgeom as cg
    >>> ring = cg.get_ring(-7)
    >>> print(ring, ring.trace, ring.norm, ring.is_euclidean)
    Z[(−1+√−7)/2] -1 2 True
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
        """The value of ``ring=`` that selects this ring."""
        names: dict[int, str] = {d: name for name, d in _NAMED.items()}
        return "integer" if self.rank == 1 else names.get(self.d, self.d)

    @functools.cached_property
    def trace(self) -> int:
        """The trace of θ, which is θ + conj(θ). It satisfies θ² = trace·θ − norm."""
        return -1 if self.d % 4 == 1 else 0

    @functools.cached_property
    def norm(self) -> int:
        """The norm of θ, which is ``|θ|²``."""
        return (1 - self.d) // 4 if self.trace else -self.d

    @functools.cached_property
    def theta(self) -> complex:
        """The second basis element; the first is 1."""
        return complex(exact_element(self, 0, 1))

    @functools.cached_property
    def area(self) -> float:
        """A₀, the area of a Voronoi region (for Z, its length)."""
        return self.theta.imag

    @functools.cached_property
    def neighbors(self) -> IntArray:
        """Coordinates of the Voronoi-relevant vectors (the neighbours of 0), anticlockwise."""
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
        """Vertices of the Voronoi region of 0. Vertex k ends the side shared with neighbour k."""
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
        """Turn coordinates (m, n) into the elements m + n·θ.

        Parameters
        ----------
        coords : array_like of int, shape (..., 2)
            The pairs (m, n), on the last axis.

        Returns
        -------
        ndarray of complex, shape (...)
            The elements.

        See Also
        --------
        coords : The inverse.

        Examples
        --------
        >>> import cnfgeom as cg
        >>> cg.get_ring("gaussian").element([[2, 1], [0, 3]])
        array([2.+1.j, 0.+3.j])
        """
        coords = np.asarray(coords)
        check_view(coords, "coords")
        return coords[..., 1] * self.theta + coords[..., 0]

    def coords(self, a: Numbers) -> IntArray:
        """Turn elements m + n·θ into their coordinates (m, n).

        Parameters
        ----------
        a : array_like, shape (...)
            Elements of the ring, as numbers or text.

        Returns
        -------
        ndarray of int, shape (..., 2)
            The pairs (m, n), on the last axis.

        Raises
        ------
        CnfGeomError
            If a number is not in the ring.

        See Also
        --------
        element : The inverse.

        Examples
        --------
        >>> import cnfgeom as cg
        >>> cg.get_ring("eisenstein").coords(["1-2w", "w^2"]).tolist()
        [[1, -2], [-1, -1]]
        """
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

    def __reduce__(self) -> tuple[Any, ...]:
        return Ring, (self.d, self.rank)  # without the cached arrays, whose copies are writable

    def __str__(self) -> str:
        if self.rank == 1:
            return "Z"
        root = f"√−{-self.d}"
        return f"Z[{_SYMBOLS.get(self.d, f'(−1+{root})/2' if self.trace else root)}]"

    def __repr__(self) -> str:
        return f"<Ring {self}>"


RingName = Literal["gaussian", "eisenstein", "integer", "Z[i]", "Z[ω]", "Z[w]", "Z"]
# The names that an editor offers. Text from elsewhere goes through `get_ring`, which takes any.
RingLike = Ring | RingName | int


def get_ring(ring: Ring | str | int) -> Ring:
    """Look up a ring of coefficients.

    Parameters
    ----------
    ring : str, int or Ring
        ``"gaussian"`` or ``"Z[i]"``; ``"eisenstein"``, ``"Z[ω]"`` or ``"Z[w]"``; ``"integer"`` or
        ``"Z"``, for real channels; or a negative square-free d, for the integers of Q(√d).
        Whatever a ring prints as is accepted too, such as ``"Z[√−2]"``. Case does not matter.

    Returns
    -------
    Ring
        The ring, with its basis, units and Voronoi region.

    Examples
    --------
    >>> import cnfgeom as cg
    >>> ring = cg.get_ring("eisenstein")
    >>> ring, len(ring.units), round(ring.area, 4)
    (<Ring Z[ω]>, 6, 0.866)
    >>> cg.get_ring("Z[sqrt(-2)]") == cg.get_ring(-2)
    True
    """
    if isinstance(ring, Ring):
        return ring
    if isinstance(ring, str):
        name = ring.strip().replace("ℤ", "Z").lower().replace("−", "-")
        compact = "".join(name.split())
        if compact in _SPELLINGS:
            return _ring(*_SPELLINGS[compact])
        if match := _GENERATOR.fullmatch(compact):
            found = _ring(int(match[match.lastindex or 0]), 2)
            if bool(found.trace) != compact.endswith("/2]"):
                raise CnfGeomError(
                    f"unknown ring {quoted(ring)}: the integers of Q(√{found.d}) are {found}"
                )
            return found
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
