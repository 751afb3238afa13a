import numpy as np
import pytest
import shapely
import sympy
from shapely import affinity

import cnfgeom as cg

FIG2 = ["1", "(1+i)/sqrt(2)"]


def test_the_papers_octagon():
    cell = cg.cell(FIG2, [2 + 2j, 3j])
    assert len(cell.exact_vertices) == 8
    assert cell.area == pytest.approx(0.7695526, abs=1e-7)
    assert cell.exact_area == abs(
        sympy.Polygon(*(v.as_real_imag() for v in cell.exact_vertices)).area
    )
    assert cell.square.width == pytest.approx(2**-0.5, rel=1e-12)
    assert cell.gamma == pytest.approx(2**-0.5, rel=1e-12)
    assert cell.polygon.buffer(1e-12).contains(cell.square.polygon)


@pytest.mark.parametrize(
    ("h", "a"),
    [([1, 1], [1, 0]), ([1, 0], [1, 1]), (FIG2, [0, 5]), (["0.6+0.8i"] * 2, [7 + 1j, 7 + 2j])],
)
def test_empty_cells(h, a):
    cell = cg.cell(h, a)
    assert cell.is_empty
    assert cell.polygon.is_empty
    assert (cell.area, cell.exact_area, cell.exact_vertices) == (0, 0, ())
    assert cell.gamma == cell.square.width == cg.gamma(h, a) == 0
    assert "empty" in repr(cell)


def test_touching_tiles_have_no_gamma_whatever_the_rounding():
    h = np.repeat(cg.rayleigh_channels(40, 1, seed=1), 2, axis=1)
    assert not cg.gamma(h, [3 + 1j, 4 + 1j]).any()


def test_a_cell_too_thin_to_draw_exists():
    cell = cg.cell(["1", "1+1e-30"], [0, 1])
    assert not cell.is_empty
    assert cell.area == pytest.approx(5e-31, rel=1e-12, abs=0)
    assert cell.square.width == 0


@pytest.mark.parametrize(
    ("a", "cause"),
    [
        ([0.5, 1], "not in the ring"),
        ([1], "2 users"),
        ([[1, 1]] * 2, "one vector"),
        ([1e9, 0], "limit"),
    ],
)
def test_bad_coefficients(a, cause):
    with pytest.raises(cg.CnfGeomError, match=cause):
        cg.cell(FIG2, a)


@pytest.mark.parametrize("ring", ["gaussian", "eisenstein", -2, -7, -19])
@pytest.mark.parametrize(
    "h",
    [
        cg.rayleigh_channels(1, 6, seed=3)[0],
        ["1", "3", "2+i"],
        ["1", "1+1e-7i", "i", "1+1e-10+1e-12i"],
    ],
)
def test_compiled_gamma_agrees_with_linprog(h, ring):
    part = cg.partition(h, ring=ring, window=(1, 1, 3, 3))
    sample = np.random.default_rng(0).permutation(len(part))[:25]
    widths = np.array([part[index].square.width for index in sample])
    expected = widths * np.abs(part.h).max() / part.ring.area**0.5
    np.testing.assert_allclose(part.gammas[sample], expected, rtol=1e-8, atol=1e-11)
    np.testing.assert_allclose(cg.gamma(h, part.a[sample], ring), expected, rtol=1e-8, atol=1e-11)


def test_gamma_batches_and_scales():
    h = cg.rayleigh_channels(30_000, 4, seed=5).reshape(3, -1, 4)
    a = cg.quantise(2.5 * h)
    gammas = cg.gamma(h, a)
    assert gammas.shape == (3, 10_000)
    assert gammas[2, -1] == pytest.approx(cg.cell(h[2, -1], a[2, -1]).gamma)
    for scale in (1e-200, 1e200):
        np.testing.assert_allclose(cg.gamma(h * scale, a, threads=1), gammas, atol=1e-12)
    assert cg.gamma([0, 0], [1, 0]) == 0


@pytest.mark.parametrize("scale", [1e-150, 1e-9, 1, 1e9, 1e150])
@pytest.mark.parametrize("shift", [0, -1e6])
def test_inscribed_square_at_any_scale_and_position(scale, shift):
    triangle = shapely.Polygon((np.array([(0, 0), (0, 6), (3, 0)]) + shift) * scale)
    square = cg.inscribed_square(triangle)
    assert square.width / scale == pytest.approx(2, rel=1e-8)
    assert square.center / scale - shift * (1 + 1j) == pytest.approx(1 + 1j, rel=1e-8)


@pytest.mark.parametrize("thickness", [1, 1e-4, 1e-10])
@pytest.mark.parametrize("degrees", [0, 30, 45, 90])
def test_inscribed_square_of_a_strip(thickness, degrees):
    strip = affinity.rotate(shapely.box(0, 0, 5, thickness), degrees, origin=(0, 0))
    angle = np.radians(degrees)
    expected = thickness / (np.cos(angle) + np.sin(angle))
    assert cg.inscribed_square(strip).width == pytest.approx(expected, rel=1e-4, abs=0)


@pytest.mark.parametrize(
    ("shape", "cause"),
    [
        (shapely.Polygon([(0, 0), (2, 0), (1, 0.5), (1, 2)]), "not convex"),
        (shapely.Polygon([(0, 0), (1, 1), (1, 0), (0, 1)]), "not convex"),
        (shapely.box(0, 0, 3, 3).difference(shapely.box(1, 1, 2, 2)), "hole"),
        (shapely.Point(0, 0), "polygon"),
        (shapely.Polygon([(0, 0), (np.inf, 0), (0, 1)]), "infinite"),
    ],
)
def test_inscribed_square_refusals(shape, cause):
    with pytest.raises(cg.CnfGeomError, match=cause):
        cg.inscribed_square(shape)
