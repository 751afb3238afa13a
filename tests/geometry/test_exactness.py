"""The engines against arithmetic that shares no code with them."""

import itertools
import math
import random
from fractions import Fraction

import numpy as np
import pytest
import sympy

import cnfgeom as cg
from partition_checks import checked_partition, rational_overlay, to_sympy


def assert_matches_brute_force(gains, window):
    expected = rational_overlay(gains, window)
    part = checked_partition([to_sympy(gain) for gain in gains], window=window)
    assert {tuple(coords.ravel().tolist()) for coords in part.coords} == expected.keys()
    for cell in part:
        area, vertices = expected[tuple(cell.coords.ravel().tolist())]
        assert cell.area == pytest.approx(float(area), rel=1e-13, abs=0)
        assert set(cell.vertices.tolist()) == {complex(x, y) for x, y in vertices}


@pytest.mark.parametrize("seed", range(8))
def test_small_rational_gains(seed):
    draw = random.Random(seed)
    gains = [
        (Fraction(draw.randint(1, 4), draw.randint(2, 3)), Fraction(draw.randint(-3, 3), 2))
        for _ in range(3)
    ]
    assert_matches_brute_force(gains, (Fraction(-1, 2), 0, 1, Fraction(4, 3)))


@pytest.mark.parametrize("ulps", range(-2, 3))
def test_a_gain_walks_through_triple_points(ulps):
    real = 0.5
    for _ in range(abs(ulps)):
        real = math.nextafter(real, ulps)
    gains = [(Fraction(1), Fraction(0)), (Fraction(repr(real)), Fraction(1, 2))]
    assert_matches_brute_force(gains, (0, 0, 3, 3))


@pytest.mark.parametrize("exponent", [8, 11, 14, 16, 40])
def test_nearly_equal_gains(exponent):
    tiny = Fraction(1, 10**exponent)
    gains = [
        (Fraction(3, 5) + dx, Fraction(4, 5) + dy) for dx, dy in [(0, 0), (tiny, 0), (0, tiny)]
    ]
    assert_matches_brute_force(gains, (0, 0, 1, 1))


@pytest.mark.parametrize("seed", range(12))
def test_locate_holds_the_closed_cells_and_nothing_else(seed):
    draw = random.Random(seed)
    gains = [
        (Fraction(draw.randint(1, 4), 2), Fraction(draw.randint(-3, 3), 2))
        for _ in range(2 + seed % 3)
    ]
    x, y = (Fraction(draw.randint(-20, 20), 10) for _ in "xy")
    window = (x, y, x + Fraction(1, 7), y + Fraction(1, 7))
    part = cg.partition([to_sympy(gain) for gain in gains], window=window)
    expected = rational_overlay(gains, window)
    outlines = [expected[tuple(coords.ravel().tolist())][1] for coords in part.coords]
    sides = [list(zip(outline, outline[1:] + outline[:1], strict=True)) for outline in outlines]

    def holds(cell, x, y):
        return all((q[0] - p[0]) * (y - p[1]) >= (q[1] - p[1]) * (x - p[0]) for p, q in cell)

    # Each corner, a point inside each edge, and a point on its line just past its end.
    steps = (0, Fraction(1, 3), 1 + Fraction(1, 10**20))
    for p, q in itertools.chain(*sides):
        for x, y in ((p[0] + t * (q[0] - p[0]), p[1] + t * (q[1] - p[1])) for t in steps):
            holders = [index for index, cell in enumerate(sides) if holds(cell, x, y)]
            assert part.locate(f"({x})+({y})*i") in (holders or [-1])


@pytest.mark.parametrize("ring", ["gaussian", "eisenstein", -2, -7])
def test_locate_finds_a_lone_cell_at_each_exact_vertex(ring):
    whole = cg.partition(["1", "1+w", "sqrt(2)*i"], ring=ring, window=(0, 0, 0.6, 0.6))
    for cell in whole:
        z = cell.vertices.mean()
        alone = whole.with_window((z.real, z.imag, z.real + 1e-9, z.imag + 1e-9))
        assert alone.locate(cell.exact_vertices).tolist() == [0] * len(cell.vertices)


def test_a_root_is_not_its_decimal():
    close = "1.4142135623730950488016887242096980785696718753769"
    assert len(checked_partition(["sqrt(2)", "sqrt(8)/2"], window=(0, 0, 1, 1))) == 4
    part = checked_partition(["sqrt(2)", close], window=(0, 0, 1, 1))
    width = (1 / sympy.Rational(close) - 1 / sympy.sqrt(2)) / 2
    assert len(part) == 9
    assert part.areas.min() == pytest.approx(float(sympy.N(width**2, 30)), rel=1e-13, abs=0)


def test_an_area_below_every_double_stays_positive():
    assert (cg.partition(["1", "1+1e-300"], window=(0, 0, 1, 1)).areas > 0).all()


@pytest.mark.parametrize("ring", ["gaussian", "eisenstein", -7])
def test_vertices_and_areas_are_the_exact_ones_rounded(ring):
    h = ["1", "exp(i*pi/4)", "sqrt(3)/2+0.3i"]
    part = checked_partition(h, ring=ring, window=(1, 1, 1.8, 1.8))
    gains = [1, (1 + sympy.I) / sympy.sqrt(2), sympy.sqrt(3) / 2 + 3 * sympy.I / 10]
    for cell in part:
        precise = [sympy.N(vertex, 50) for vertex in cell.exact_vertices]
        assert [complex(vertex) for vertex in precise] == cell.vertices.tolist()
        assert float(sympy.N(cell.exact_area, 30)) == pytest.approx(cell.area, rel=1e-14)
    # A vertex lies on two edges, and each edge is a tie in one user's quantiser.
    for vertex in part[0].exact_vertices:
        ties = [len(cg.quantise_all(sympy.expand(vertex * gain), ring)) - 1 for gain in gains]
        assert sum(ties) >= 2


def test_gains_with_many_roots():
    h = ["sqrt(2)+sqrt(3)*i+sqrt(11)/9", "sqrt(5)-sqrt(7)*i+sqrt(13)/9"]
    part = cg.partition([*h, f"2*({h[0]})"], window=(0, 0, 0.5, 0.5))
    for cell in (part[0], part[len(part) // 2]):
        np.testing.assert_allclose([complex(v) for v in cell.exact_vertices], cell.vertices)
        assert float(cell.exact_area) == pytest.approx(cell.area)
