import itertools
import random
from fractions import Fraction

import numpy as np
import pytest
import shapely
import sympy

import cnfgeom as cg
from cnfgeom.exact._surds import Surd, split_square

RINGS = ["gaussian", "eisenstein", -2, -7, -5, -19, -163]


@pytest.mark.parametrize("name", RINGS)
def test_quantiser_is_the_nearest_element(name):
    ring = cg.get_ring(name)
    z = 2 * cg.rayleigh_channels(500, 1, seed=1)
    elements = ring.element(list(itertools.product(range(-12, 13), repeat=2)))
    nearest = elements[np.abs(z - elements).argmin(axis=1)]
    np.testing.assert_allclose(cg.quantise(z[:, 0], name), nearest)


@pytest.mark.parametrize("name", RINGS)
def test_voronoi_cell_tiles_the_plane(name):
    ring = cg.get_ring(name)
    assert shapely.Polygon(np.c_[ring.voronoi.real, ring.voronoi.imag]).area == pytest.approx(
        ring.area
    )
    assert not cg.quantise(0.999 * ring.voronoi, name).any()
    assert cg.quantise(1.001 * ring.voronoi, name).all()
    assert len(ring.units) == {"gaussian": 4, "eisenstein": 6}.get(name, 2)


def test_the_euclidean_rings():
    rings = [cg.get_ring(-d) for d in range(1, 50) if split_square(d)[0] == 1]
    assert [ring.d for ring in rings if ring.is_euclidean] == [-1, -2, -3, -7, -11]


def test_full_direction_quantiser_is_exact():
    assert len(cg.quantise_all("1/2+sqrt(3)*i/6", "eisenstein")) == 3
    assert len(cg.quantise_all("1/2+sqrt(3)*i/6-1e-40i", "eisenstein")) == 2
    assert cg.quantise_all("1/2+1e-40").tolist() == [1]
    assert cg.quantise_all(-2.5, "integer").tolist() == [-3, -2]


def test_noise_is_the_quadratic_form_even_at_high_snr():
    h, a = (
        sympy.Matrix([1, sympy.Rational(3, 5) + 4 * sympy.I / 5]),
        sympy.Matrix([2 - sympy.I, 2 + sympy.I]),
    )
    for snr_db in (0, 30, 120):
        snr = 10 ** (snr_db // 10)
        form = sympy.eye(2) - snr * h * h.H / (1 + snr * (h.H * h)[0])
        expected = float(sympy.simplify((a.H * form * a)[0]))
        assert cg.noise(list(h), list(a), snr_db) == pytest.approx(expected, rel=1e-12, abs=0)


def test_effective_noise_is_least_at_alpha_mmse():
    h, a = ["1", "(1+i)/sqrt(2)"], ["2+2i", "3i"]
    alpha = cg.alpha_mmse(h, a, 30)
    assert cg.effective_noise(h, alpha, 30) == pytest.approx(cg.noise(h, a, 30))
    around = cg.effective_noise(h, alpha + 0.01 * np.array([1, 1j, -1, -1j]), 30)
    assert (around > cg.noise(h, a, 30)).all()


def test_rate_conventions():
    assert cg.rate([1, 7], [1, 7], 40, "integer") == pytest.approx(6.64385763)
    assert cg.rate([1, 7], [1, 7], 40) == pytest.approx(2 * 6.64385763)
    assert cg.rate([1, 7], [[0, 0], [5, 0]], 40).tolist() == [0, 0]


@pytest.mark.parametrize("name", RINGS)
def test_printed_vectors_read_back(name):
    ring = cg.get_ring(name)
    coords = np.array(list(itertools.product(range(-2, 3), repeat=2)))
    np.testing.assert_array_equal(ring.coords(cg.format_vector(ring.element(coords), name)), coords)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([1, np.nan], [1, 1], 10), r"h\[1\] holds NaN"),
        (([1, np.inf], [1, 1], 10), "infinity"),
        (([], [], 10), "empty"),
        (([[1, 2], [3]], [1, 1], 10), "same length"),
        (([1, None], [1, 1], 10), "numbers or text"),
        (([1, sympy.Symbol("x")], [1, 1], 10), "SymPy expression"),
        (([1, sympy.log(2)], [1, 1], 10), "as a decimal"),
        (([1, 2], [1, 0.5], 10), "0.5.* is not in the ring"),
        (([1, 2], [1, 1j], 10, "eisenstein"), r"not in the ring Z\[ω\]"),
        (([1, 2j], [1, 1], 10, "integer"), "real channels"),
        (([1, 2], [1, 1], 10, -4), "square-free"),
        (([1, 2], [1, 1], 10, 5), "unknown ring"),
        (([1, 2], [1, 1], 10, -(10**40)), "d must be from"),
        (([1, 2], [1, 1], "ten"), "snr_db"),
        (([1, 2], [1, 1], 200), "received SNR"),
        (([1e300, 2], [1, 1], 10), "received SNR"),
        ((np.ones(2000), np.ones(2000), 10), "2,000 users"),
        ((np.ones((3, 2)), np.ones((4, 2)), 10), "broadcast"),
    ],
)
def test_refusals_name_the_cause(arguments, cause):
    with pytest.raises(cg.CnfGeomError, match=cause):
        cg.rate(*arguments)


@pytest.mark.parametrize("seed", range(10))
def test_surds_agree_with_sympy(seed):
    draw = random.Random(seed)

    def number():
        radicands = draw.sample([1, -1, 2, -2, 3, 6, -15, 10], 3)
        return Surd({r: Fraction(draw.randint(1, 9), draw.choice([-7, 2])) for r in radicands})

    x, y = number(), number()
    assert (x * y - x).to_sympy() == sympy.expand(x.to_sympy() * (y.to_sympy() - 1))
    assert sympy.expand((x / y).to_sympy() * y.to_sympy()) == x.to_sympy()
    assert (x * y).real.sign() == sympy.sign(sympy.re((x * y).to_sympy()))


def test_a_sign_survives_any_cancellation():
    small = Surd(1)
    for exponent in range(1, 200):
        small = small * Surd({1: 1, 2: -1})
        assert small.sign() == (-1) ** exponent
    assert float(small) == pytest.approx((1 - 2**0.5) ** 199, rel=1e-12, abs=0)
