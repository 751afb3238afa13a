"""A cell's vertices and area as SymPy numbers."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from cnfgeom.exact._surds import IMAGINARY_UNIT, Surd, independent_roots
from cnfgeom.geometry.overlay._lines import ChannelLines
from cnfgeom.runtime._stopping import import_whole

# Clearing k roots from a denominator gives 2^k terms; past this, the quotient is left standing.
_MAX_ROOTS_CLEARED = 4
Edges = Sequence[Sequence[int]]


def exact_vertices(lines: ChannelLines, edges: Edges) -> tuple[Any, ...]:
    return tuple(_quotient(*corner) for corner in _corners(lines, edges))


def exact_area(lines: ChannelLines, edges: Edges) -> Any:
    """The shoelace formula."""
    import_whole("sympy")
    import sympy

    corners = _corners(lines, edges)
    terms = []
    for index, (q, q_divisor) in enumerate(corners):
        p, p_divisor = corners[index - 1]
        terms.append(_quotient(_cross(p, q) * Fraction(1, 2), p_divisor * q_divisor))
    return sympy.Add(*terms)


def _corners(lines: ChannelLines, edges: Edges) -> list[tuple[Surd, Surd]]:
    """Each vertex by Cramer's rule, as a numerator and a real divisor."""
    corners = []
    for index, (side, offset) in enumerate(edges):
        side_before, offset_before = edges[index - 1]
        before, normal = lines.normal(side_before), lines.normal(side)
        numerator = IMAGINARY_UNIT * (before * offset - normal * offset_before)
        corners.append((numerator, _cross(before, normal)))
    return corners


def _cross(p: Surd, q: Surd) -> Surd:
    return (p.conjugate() * q).imag


def _quotient(numerator: Surd, divisor: Surd) -> Any:
    if independent_roots([divisor], _MAX_ROOTS_CLEARED) > _MAX_ROOTS_CLEARED:
        return numerator.to_sympy() / divisor.to_sympy()
    return (numerator / divisor).to_sympy()
