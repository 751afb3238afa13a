"""What the operators and functions in a typed gain mean: exact where possible, and bounded."""

from __future__ import annotations

import cmath
import contextlib
import math
from collections.abc import Iterator
from contextvars import ContextVar
from fractions import Fraction
from typing import NamedTuple

from cnfgeom._errors import CnfGeomError
from cnfgeom.exact._surds import IMAGINARY_UNIT, Surd, independent_roots

MAX_ROOTS_IN_GAIN = 6
MAX_RADICAND = 10**17
MAX_POWER = 1000
MAX_DIGITS = 1200
_MAX_BITS = math.ceil(MAX_DIGITS * math.log2(10))
# A step is about one product of two fractions, a few microseconds.
MAX_STEPS = 100_000
_TRIAL_DIVISIONS_PER_STEP = 25
_steps_left: ContextVar[float] = ContextVar("steps_left", default=math.inf)

# 4·cos of these angles in degrees, as {r: q} for Σ q·√r. No other rational angle up to 90° has a
# cosine that is a sum of unnested square roots.
_COSINES: dict[int, dict[int, int]] = {
    0: {1: 4},
    15: {6: 1, 2: 1},
    30: {3: 2},
    36: {5: 1, 1: 1},
    45: {2: 2},
    60: {1: 2},
    72: {5: 1, 1: -1},
    75: {6: 1, 2: -1},
    90: {},
}


class Exact(NamedTuple):
    """``number`` times π to the power ``pi``; π is kept so that exp(i·π/4) can be reduced."""

    number: Surd
    pi: int = 0


# A value that cannot be held exactly goes on in double precision.
Value = Exact | complex


@contextlib.contextmanager
def limited_work() -> Iterator[None]:
    """Allow the arithmetic in the block `MAX_STEPS`: each operation is quick, but they add up."""
    before = _steps_left.set(MAX_STEPS)
    try:
        yield
    finally:
        _steps_left.reset(before)


def _spend(steps: float) -> None:
    left = _steps_left.get() - steps
    if left < 0:
        raise CnfGeomError("its exact value takes too long to work out; pass it as a decimal")
    _steps_left.set(left)


def decimal(value: Value) -> complex:
    if isinstance(value, Exact):
        _spend(3 * len(value.number.terms))
        value = complex(value.number) * math.pi**value.pi
    # An imaginary part of -0.0 would put a negative number on the far side of sqrt's branch cut.
    return value + 0j


def bounded(number: Surd, pi: int = 0) -> Exact:
    """Wrap a result, unless it has grown so large that further arithmetic would be slow."""
    _spend(len(number.terms))
    if _bits(number) > _MAX_BITS:
        raise CnfGeomError(f"its exact value needs over {MAX_DIGITS} digits; pass it as a decimal")
    if independent_roots([number], MAX_ROOTS_IN_GAIN) > MAX_ROOTS_IN_GAIN:
        raise CnfGeomError(
            f"it has over {MAX_ROOTS_IN_GAIN} distinct square roots; pass it as a decimal"
        )
    return Exact(number, pi if number else 0)


def _bits(number: Surd) -> int:
    return sum(max(abs(q.numerator), q.denominator).bit_length() for q in number.terms.values())


def add(x: Value, y: Value) -> Value:
    if (
        isinstance(x, Exact)
        and isinstance(y, Exact)
        and (x.pi == y.pi or not x.number or not y.number)
    ):
        return bounded(x.number + y.number, x.pi or y.pi)
    return decimal(x) + decimal(y)


def negate(x: Value) -> Value:
    return Exact(-x.number, x.pi) if isinstance(x, Exact) else -x


def conjugate(x: Value) -> Value:
    return Exact(x.number.conjugate(), x.pi) if isinstance(x, Exact) else x.conjugate()


def multiply(x: Value, y: Value) -> Value:
    if isinstance(x, Exact) and isinstance(y, Exact):
        return bounded(_product(x.number, y.number), x.pi + y.pi)
    return decimal(x) * decimal(y)


def divide(x: Value, y: Value) -> Value:
    if isinstance(x, Exact) and isinstance(y, Exact):
        return bounded(_quotient(x.number, y.number), x.pi - y.pi)
    return decimal(x) / decimal(y)


def power(base: Value, exponent: Value) -> Value:
    ratio = _rational(exponent, pi=0)
    if abs(decimal(exponent)) > MAX_POWER:
        raise CnfGeomError(f"an exponent may be at most {MAX_POWER}")
    if ratio is not None and _rational(base, pi=0) == -1:
        return exp(Exact(IMAGINARY_UNIT * ratio, pi=1))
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
    if half_turns is not None:
        degrees = abs((half_turns * 180 + 180) % 360 - 180)
        if (acute := min(degrees, 180 - degrees)) in _COSINES:
            return Exact(Surd(_COSINES[int(acute)]) * Fraction(1 if degrees < 90 else -1, 4))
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


def cis(angle: Value) -> Value:
    """cos(angle) + i·sin(angle)."""
    return exp(multiply(Exact(IMAGINARY_UNIT), angle))


def _rational(x: Value, pi: int) -> Fraction | None:
    """x / π^pi, if that is rational."""
    if isinstance(x, Exact) and (x.pi == pi or not x.number):
        return x.number.rational()
    return None


def _product(x: Surd, y: Surd) -> Surd:
    _spend(len(x.terms) * len(y.terms))
    return x * y


def _quotient(x: Surd, y: Surd) -> Surd:
    # Each root that is cleared from the divisor can double the terms and the digits of the result.
    growth = 2 ** min(independent_roots([y], MAX_ROOTS_IN_GAIN) + 1, len(y.terms) - 1)
    terms = min(len(x.terms) * growth, 2 ** (independent_roots([x, y], 2 * MAX_ROOTS_IN_GAIN) + 1))
    words = _bits(y) * growth / max(len(y.terms), 1) / 5000
    _spend((terms * min(growth, len(y.terms) * 4) + growth**2) * (1 + words))
    return x / y


def _complex_root(z: Surd) -> Surd | None:
    if not z.imag:
        return _real_root(z)
    modulus = _real_root(_product(z, z.conjugate()))
    real = None if modulus is None else _real_root((modulus + z.real) * Fraction(1, 2))
    return None if real is None else real + _quotient(IMAGINARY_UNIT * z.imag, real * 2)


def _real_root(x: Surd) -> Surd | None:
    if (ratio := x.rational()) is not None:
        # Powers of 100 come out first, so that sqrt(2e-30) is as easy as sqrt(2).
        top, bottom, scale = ratio.numerator, ratio.denominator, Fraction(1)
        while top and top % 100 == 0:
            top, scale = top // 100, scale * 10
        while bottom % 100 == 0:
            bottom, scale = bottom // 100, scale / 10
        if math.isqrt(abs(top)) ** 2 == abs(top) > 0:
            top, scale = (1 if top > 0 else -1), scale * math.isqrt(abs(top))
        if math.isqrt(bottom) ** 2 == bottom:
            bottom, scale = 1, scale / math.isqrt(bottom)
        if max(abs(top), bottom) > MAX_RADICAND:
            return None
        _spend((math.cbrt(abs(top)) + math.cbrt(bottom)) / _TRIAL_DIVISIONS_PER_STEP)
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
