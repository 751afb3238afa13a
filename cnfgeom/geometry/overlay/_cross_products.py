"""The cross products of all normals, as integers that give every sign exactly.

Three lines meet, or pass on one side, as c₁·(N₂×N₃) + c₂·(N₃×N₁) + c₃·(N₁×N₂) is zero or has a
sign. The offsets c are integers, so one table of cross products serves the whole plane.

With denominators cleared, a cross product is Σ k·√r with integers k. The table holds
Σ k·⌊2^p·√r⌋ instead. That map is linear, so what is zero stays zero. What is not zero is an
algebraic integer x of some degree n whose conjugates are all below a bound B; their product is a
whole number, so |x| ≥ B^(1−n). The map errs by at most B·2^−p, so p = n·log₂B keeps every sign,
and further bits make the value itself accurate.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cnfgeom._errors import CnfGeomError
from cnfgeom.exact._surds import IMAGINARY_UNIT, Surd, independent_roots

LIMB_BITS = 16
MAX_ROOTS = 9
X_AXIS, Y_AXIS = -2, -1
Limbs = NDArray[np.int32]
_OFFSET_BITS = 42
_SPARE_BITS = 160
_MAX_TABLE_BITS = 2**31


class CrossProducts(NamedTuple):
    """N_i × N_j for all directions; the last two are the x and y axes."""

    values: NDArray[np.object_]
    """Python integers, ``scale`` times the cross products."""
    scale: int
    limbs: Limbs
    """The same integers in base 2^16, the signed leading digit (or limb) first."""


def check_roots(numbers: Sequence[Surd]) -> int:
    """Count the square roots in these numbers, and refuse too many."""
    roots = independent_roots(numbers, MAX_ROOTS)
    if roots > MAX_ROOTS:
        raise CnfGeomError(
            f"the gains, window and ring hold over {MAX_ROOTS} distinct square roots; "
            "pass some gains as decimals"
        )
    return roots


def exact_cross_products(directions: Sequence[Surd]) -> CrossProducts:
    normals = [*directions, Surd(1), IMAGINARY_UNIT]
    denominator = math.lcm(*(q.denominator for n in normals for q in n.terms.values()))
    whole = [{r: int(q * denominator) for r, q in n.terms.items()} for n in normals]
    height = max(sum(abs(k) * (math.isqrt(abs(r)) + 1) for r, k in n.items()) for n in whole)
    roots = check_roots(normals)
    bound_bits = 2 * height.bit_length() + _OFFSET_BITS
    precision = (bound_bits << roots) + _SPARE_BITS if roots else 0
    if (bits := len(normals) ** 2 * (precision + bound_bits)) > _MAX_TABLE_BITS:
        raise CnfGeomError(
            f"deciding this channel exactly would take about {bits / 2e9:.1f} GB; "
            "pass the gains as shorter decimals, or use fewer users"
        )
    products = _x_times_y(whole, precision)
    values = products - products.T
    return CrossProducts(values, denominator**2 << precision, _limbs(values))


def _x_times_y(normals: list[dict[int, int]], precision: int) -> NDArray[np.object_]:
    """Re(N_i)·Im(N_j) for all i and j, one pair of roots at a time."""
    columns: dict[int, dict[int, int]] = {}
    for row, terms in enumerate(normals):
        for radicand, coefficient in terms.items():
            columns.setdefault(radicand, {})[row] = coefficient
    parts = {r: (list(k), np.array(list(k.values()), dtype=object)) for r, k in columns.items()}
    scaled_roots: dict[int, int] = {}
    products: Any = np.zeros((len(normals), len(normals)), dtype=object)
    for r, (x_rows, x) in parts.items():
        for s, (y_rows, y) in parts.items():
            if r > 0 > s:
                ((radicand, factor),) = (Surd({r: 1}) * Surd({-s: 1})).terms.items()
                if radicand not in scaled_roots:
                    scaled_roots[radicand] = math.isqrt(radicand << 2 * precision)
                products[np.ix_(x_rows, y_rows)] += np.outer(x * factor * scaled_roots[radicand], y)
    return products


def _limbs(values: NDArray[Any]) -> Limbs:
    count = max(value.bit_length() for value in values.flat) // LIMB_BITS + 1
    raw = b"".join(value.to_bytes(2 * count, "big", signed=True) for value in values.flat)
    limbs = np.frombuffer(raw, ">u2").astype(np.int32).reshape(*values.shape, count)
    limbs[..., 0] = limbs[..., 0].astype(np.int16)
    return limbs
