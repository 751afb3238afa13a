"""Exact numbers: rational combinations of square roots of integers."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any

from cnfgeom.runtime._stopping import import_whole

Rational = int | Fraction


class Surd:
    """The number Σ q·√r, over square-free integers r with rational q. √−1 is i.

    Roots of distinct square-free integers are linearly independent over the rationals, so equal
    numbers have equal terms. SymPy's algebraic fields would hold the same numbers, but they do not
    order them, and building one costs time exponential in the number of roots.
    """

    __slots__ = ("terms",)

    def __init__(self, value: Rational | Mapping[int, Rational] = 0) -> None:
        terms = value if isinstance(value, Mapping) else {1: value}
        self.terms: dict[int, Rational] = {r: q for r, q in terms.items() if q}

    @staticmethod
    def sqrt(value: Rational) -> Surd:
        """The principal square root of a rational number."""
        if not value:
            return Surd()
        top, top_radicand = split_square(abs(value.numerator))
        bottom, bottom_radicand = split_square(value.denominator)
        radicand = top_radicand * bottom_radicand * (1 if value > 0 else -1)
        return Surd({radicand: Fraction(top, bottom * bottom_radicand)})

    def __add__(self, other: Surd) -> Surd:
        terms = dict(self.terms)
        for r, q in other.terms.items():
            terms[r] = terms.get(r, 0) + q
        return Surd(terms)

    def __neg__(self) -> Surd:
        return self * -1

    def __sub__(self, other: Surd) -> Surd:
        return self + -other

    def __mul__(self, other: Surd | Rational) -> Surd:
        if not isinstance(other, Surd):
            return Surd({r: q * other for r, q in self.terms.items()})
        terms: dict[int, Rational] = {}
        for r, p in self.terms.items():
            for s, q in other.terms.items():
                common = math.gcd(r, s)
                radicand = (r // common) * (s // common)
                factor = -common if r < 0 and s < 0 else common
                terms[radicand] = terms.get(radicand, 0) + p * q * factor
        return Surd(terms)

    def __truediv__(self, other: Surd) -> Surd:
        if not other:
            raise ZeroDivisionError("division by zero")
        numerator = self
        # Multiplying by the conjugate over one root removes that root from the denominator.
        while (divisor := other.rational()) is None:
            conjugate = other._conjugate_over_one_root()
            numerator, other = numerator * conjugate, other * conjugate
        return numerator * (1 / divisor)

    def _conjugate_over_one_root(self) -> Surd:
        if min(self.terms) < 0:
            return self.conjugate()
        factor = max(self.terms)
        for r in self.terms:
            if math.gcd(factor, r) > 1:
                factor = math.gcd(factor, r)
        return Surd({r: q if r % factor else -q for r, q in self.terms.items()})

    def __bool__(self) -> bool:
        return bool(self.terms)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Surd) and self.terms == other.terms

    def __hash__(self) -> int:
        return hash(frozenset(self.terms.items()))

    def __repr__(self) -> str:
        return f"Surd({self.terms})"

    def conjugate(self) -> Surd:
        return Surd({r: q if r > 0 else -q for r, q in self.terms.items()})

    @property
    def real(self) -> Surd:
        return Surd({r: q for r, q in self.terms.items() if r > 0})

    @property
    def imag(self) -> Surd:
        return Surd({-r: q for r, q in self.terms.items() if r < 0})

    def rational(self) -> Fraction | None:
        """The number as a fraction, or None if it is not rational."""
        return Fraction(self.terms.get(1, 0)) if self.terms.keys() <= {1} else None

    def approximate(self, bits: int = 128) -> Fraction:
        """A real number within a relative 2^-bits, however much its terms cancel."""
        if (value := self.rational()) is not None:
            return value
        weight = sum(q if q > 0 else -q for q in self.terms.values())
        precision = bits + 32
        while True:
            scaled = sum(q * math.isqrt(r << 2 * precision) for r, q in self.terms.items())
            if max(scaled, -scaled) > weight * (2 << bits):
                return Fraction(scaled, 1 << precision)
            precision *= 2

    def sign(self) -> int:
        """The sign of a real number."""
        value = self.approximate(1)
        return (value > 0) - (value < 0)

    def __float__(self) -> float:
        return float(self.approximate())

    def __complex__(self) -> complex:
        return complex(float(self.real), float(self.imag))

    def to_sympy(self) -> Any:
        import_whole("sympy")
        import sympy

        return sympy.Add(*(sympy.Rational(q) * sympy.sqrt(r) for r, q in self.terms.items()))


IMAGINARY_UNIT = Surd({-1: 1})


def split_square(number: int) -> tuple[int, int]:
    """Write a positive integer as k²·r with r square-free, and return (k, r)."""
    root, radicand, prime = 1, 1, 2
    while prime**3 <= number:
        while number % (prime * prime) == 0:
            number //= prime * prime
            root *= prime
        if number % prime == 0:
            number //= prime
            radicand *= prime
        prime += 1
    # What is left has at most two prime factors, so it is a square or square-free.
    last = math.isqrt(number)
    return (root * last, radicand) if last * last == number else (root, radicand * number)


def independent_roots(numbers: Iterable[Surd], limit: int) -> int:
    """How many real square roots generate these numbers; counting stops just past ``limit``.

    √2, √3 and √6 count as two.
    """
    products, count = {1}, 0
    for radicand in {abs(r) for number in numbers for r in number.terms}:
        if radicand not in products and count <= limit:
            products |= {radicand * r // math.gcd(radicand, r) ** 2 for r in products}
            count += 1
    return count
