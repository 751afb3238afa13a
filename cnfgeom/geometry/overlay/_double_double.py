"""Arithmetic on pairs (high, low) of doubles, good to about 2⁻¹⁰³ of the operands' size."""

from cnfgeom.runtime._intrinsics import fma
from cnfgeom.runtime._jit import inline

Pair = tuple[float, float]


@inline
def subtract(x: Pair, y: Pair) -> Pair:
    high = x[0] - y[0]
    taken = high - x[0]
    return _normalise(high, (x[0] - (high - taken)) - (y[0] + taken) + (x[1] - y[1]))


@inline
def add(x: Pair, y: Pair) -> Pair:
    return subtract(x, (-y[0], -y[1]))


@inline
def scale(x: Pair, factor: float) -> Pair:
    high = x[0] * factor
    return high, fma(x[1], factor, fma(x[0], factor, -high))


@inline
def multiply(x: Pair, y: Pair) -> Pair:
    high, low = scale(x, y[0])
    return _normalise(high, fma(x[0], y[1], low))


@inline
def cross(x1: Pair, y1: Pair, x2: Pair, y2: Pair) -> Pair:
    return subtract(multiply(x1, y2), multiply(y1, x2))


@inline
def reciprocal(x: Pair) -> Pair:
    high = 1 / x[0]
    return high, high * fma(-high, x[1], fma(-high, x[0], 1.0))


@inline
def rounds_surely(x: Pair, error: float) -> bool:
    """Whether every number within ``error`` of x rounds to the same double."""
    return (x[0] + (x[1] + error) == x[0]) & (x[0] + (x[1] - error) == x[0])


@inline
def _normalise(high: float, low: float) -> Pair:
    total = high + low
    return total, low - (total - high)
