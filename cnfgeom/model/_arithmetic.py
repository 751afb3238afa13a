"""What the operators and functions in a typed gain mean: exact where possible, and bounded."""

from __future__ import annotations

import cmath
import math
from fractions import Fraction
from typing import Any, NamedTuple

from cnfgeom._errors import CnfGeomError
from cnfgeom.model._surds import IMAGINARY_UNIT, Surd, independent_roots

MAX_ROOTS_IN_GAIN = 6
MAX_RADICAND = 10**17
MAX_POWER = 1000
MAX_DIGITS = 1200
_MAX_BITS = math.ceil(MAX_DIGITS * math.log2(10))


class Exact(NamedTuple):
    """``number`` times π to the power ``pi``; π is kept so that exp(i·π/4) can be reduced."""

    number: Surd
    pi: int = 0


# A value that cannot be held exactly goes on as a complex, so the refusal can offer its decimal.
Value = Exact | complex


def decimal(value: Value) -> complex:
    return complex(value.number) * math.pi**value.pi if isinstance(value, Exact) else value


def bounded(number: Surd, pi: int = 0) -> Exact:
    """Wrap a result, unless it has grown so large that further arithmetic would be slow."""
    sizes = [max(abs(q.numerator), q.denominator).bit_length() for q in number.terms.values()]
    if sum(sizes) > _MAX_BITS:
        raise CnfGeomError(f"its exact value needs over {MAX_DIGITS} digits; pass it as a decimal")
    if independent_roots([number], MAX_ROOTS_IN_GAIN) > MAX_ROOTS_IN_GAIN:
        raise CnfGeomError(
            f"it has over {MAX_ROOTS_IN_GAIN} distinct square roots; pass it as a decimal"
        )
    return Exact(number, pi if number else 0)


def add(x: Value, y: Value) -> Value:
    if isinstance(x, Exact) and isinstance(y, Exact) and x.pi == y.pi:
        return bounded(x.number + y.number, x.pi)
    return decimal(x) + decimal(y)


def negate(x: Value) -> Value:
    return Exact(-x.number, x.pi) if isinstance(x, Exact) else -x


def multiply(x: Value, y: Value) -> Value:
    if isinstance(x, Exact) and isinstance(y, Exact):
        return bounded(x.number * y.number, x.pi + y.pi)
    return decimal(x) * decimal(y)


def divide(x: Value, y: Value) -> Value:
    if isinstance(x, Exact) and isinstance(y, Exact):
        return bounded(x.number / y.number, x.pi - y.pi)
    return decimal(x) / decimal(y)


def power(base: Value, exponent: Value) -> Value:
    ratio = _rational(exponent, pi=0)
    if abs(ratio if ratio is not None else decimal(exponent)) > MAX_POWER:
        raise CnfGeomError(f"an exponent may be at most {MAX_POWER}")
    if ratio is None or ratio.denominator > 2:
        return decimal(base) ** decimal(exponent)
    if ratio.denominator == 2:
        base = sqrt(base)
    result: Value = Exact(Surd(1))
    for bit in f"{abs(ratio.numerator):b}":
        result = multiply(result, result)
        if bit == "1":
            result = multiply(result, base)
    return result if ratio >= 0 else divide(Exact(Surd(1)), result)


def sqrt(x: Value) -> Value:
    root = _complex_root(x.number) if isinstance(x, Exact) and not x.pi else None
    return cmath.sqrt(decimal(x)) if root is None else bounded(root)


def cos(x: Value) -> Value:
    half_turns = _rational(x, pi=1)
    # Only for these denominators can the cosine be a sum of unnested square roots.
    if half_turns is not None and 60 % half_turns.denominator == 0:
        import sympy

        value = from_sympy_sum(sympy.expand(sympy.cos(sympy.pi * sympy.Rational(half_turns % 2))))
        if value is not None:
            return Exact(value)
    return cmath.cos(decimal(x))


def sin(x: Value) -> Value:
    half_turns = _rational(x, pi=1)
    if half_turns is None:
        return cmath.sin(decimal(x))
    return cos(bounded(Surd(half_turns - Fraction(1, 2)), pi=1))


def exp(x: Value) -> Value:
    angle = divide(x, Exact(IMAGINARY_UNIT))
    if _rational(angle, pi=1) is None:
        return cmath.exp(decimal(x))
    return add(cos(angle), multiply(Exact(IMAGINARY_UNIT), sin(angle)))


def from_sympy_sum(expression: Any) -> Surd | None:
    """Convert an expanded SymPy sum of rational multiples of real square roots; else None."""
    total = Surd()
    for root, coefficient in expression.as_coefficients_dict().items():
        if not (coefficient.is_Rational and root.is_positive and (root**2).is_Integer):
            return None
        total += Surd.sqrt(int(root**2)) * Fraction(int(coefficient.p), int(coefficient.q))
    return total


def _rational(x: Value, pi: int) -> Fraction | None:
    """x / π^pi, if that is rational."""
    if isinstance(x, Exact) and (x.pi == pi or not x.number):
        return x.number.rational()
    return None


def _complex_root(z: Surd) -> Surd | None:
    if not z.imag:
        return _real_root(z)
    modulus = _real_root(z * z.conjugate())
    real = None if modulus is None else _real_root((modulus + z.real) * Fraction(1, 2))
    return None if real is None else real + IMAGINARY_UNIT * z.imag / (real * 2)


def _real_root(x: Surd) -> Surd | None:
    if (ratio := x.rational()) is not None:
        # Powers of 100 come out first, so that sqrt(2e-30) is as easy as sqrt(2).
        top, bottom, scale = ratio.numerator, ratio.denominator, Fraction(1)
        while top and top % 100 == 0:
            top, scale = top // 100, scale * 10
        while bottom % 100 == 0:
            bottom, scale = bottom // 100, scale / 10
        if max(abs(top), bottom) > MAX_RADICAND:
            return None
        return Surd.sqrt(Fraction(top, bottom)) * scale
    if len(x.terms) != 2 or 1 not in x.terms:
        return None
    if x.sign() < 0:
        root = _real_root(-x)
        return None if root is None else root * IMAGINARY_UNIT
    # √(p + s) = √((p + n)/2) ± √((p − n)/2), where n = √(p² − s²) must be rational.
    p = Surd(x.terms[1])
    s = x - p
    n = _real_root(p * p - s * s)
    if n is None or n.rational() is None:
        return None
    larger, smaller = _real_root((p + n) * Fraction(1, 2)), _real_root((p - n) * Fraction(1, 2))
    return None if larger is None or smaller is None else larger + smaller * s.sign()
