import itertools
import math

import numpy as np
import pytest
import sympy

import cnfgeom as cg
from cnfgeom.search.kernels._scoring import (
    make_canonical,
    offer,
    ring_data,
    score,
    strongest_user_alone,
)

GAUSSIAN = ring_data(cg.get_ring("gaussian"))


def exact_noise(h, coords, snr, ring):
    theta = (ring.trace + sympy.sqrt(ring.d)) / (2 if ring.trace else 1)
    a = [m + n * theta for m, n in coords.tolist()]
    h = [sympy.Rational(gain.real) + sympy.I * sympy.Rational(gain.imag) for gain in h]

    def dot(x, y):
        return sympy.expand(sum(sympy.conjugate(p) * q for p, q in zip(x, y, strict=True)))

    noise = dot(a, a) - dot([dot(h, a)], [dot(h, a)]) / (1 / sympy.Rational(snr) + dot(h, h))
    return float(noise.evalf(30))


@pytest.mark.parametrize("ring", ["gaussian", "eisenstein", -2, -163])
def test_the_noise_is_accurate_enough_for_ties_at_the_largest_snr(ring):
    ring, snr = cg.get_ring(ring), 1e15
    for h in cg.rayleigh_channels(3, 2, 1):
        coords = cg.select(h, 150, ring).coords
        noise = score(coords, h, snr, ring_data(ring))[1]
        assert noise == pytest.approx(exact_noise(h, coords, snr, ring), rel=1e-14, abs=0)


@pytest.mark.parametrize("ring", ["gaussian", "eisenstein", -7])
def test_rounding_does_not_flip_an_alpha_on_the_sectors_edge(ring):
    ring = cg.get_ring(ring)
    data, rng = ring_data(ring), np.random.default_rng(1)
    for _ in range(100):
        a = ring.element(rng.integers(1, 50, (4, 2)))
        h = a / rng.uniform(1, 9)  # so α_MMSE is real, but for rounding
        for unit in ring.units:
            vector = ring.coords(unit * a)
            make_canonical(vector, h, data)
            np.testing.assert_array_equal(vector, ring.coords(a))
            assert 0 <= np.angle(score(vector, h, 100.0, data)[0]) < 1e-14


def test_a_vector_with_no_alpha_is_made_canonical_by_its_first_coefficient():
    vector = np.array([[0, 0], [0, -1], [0, 1]])
    make_canonical(vector, np.ones(3, complex), GAUSSIAN)
    assert vector.tolist() == [[0, 0], [1, 0], [-1, 0]]


def test_the_order_of_offers_does_not_matter():
    h = np.array([1, np.exp(1j * np.pi / 4)])
    vectors = [[[3, 0], [2, 2]], [[-2, 2], [-3, 0]], [[0, 0], [0, 0]], [[1, 0], [1, 1]]]
    for order in itertools.permutations(vectors):
        best, least = np.zeros((2, 2), np.int64), math.inf
        for vector in order:
            least = offer(np.array(vector), best, least, h, 1000.0, GAUSSIAN)
        assert best.tolist() == [[2, 2], [0, 3]]
        assert least == pytest.approx(2**-5.42929477)


@pytest.mark.parametrize("ring", ["gaussian", "eisenstein", -5])
@pytest.mark.parametrize("snr", [1e-20, 0.1])
def test_the_strongest_user_alone_settles_the_ties_of_single_users(ring, snr):
    data, rng = ring_data(cg.get_ring(ring)), np.random.default_rng(1)
    for _ in range(100):
        h = np.exp(2j * np.pi * rng.integers(0, 12, 5) / 12) * rng.choice([0.5, 1], 5)
        offered, best = np.zeros((2, 5, 2), np.int64)
        least = math.inf
        for vector in np.eye(5, dtype=np.int64)[:, :, None] * [1, 0]:
            least = offer(vector, offered, least, h, snr, data)
        assert strongest_user_alone(best, h, snr, data) == pytest.approx(least, rel=1e-14)
        np.testing.assert_array_equal(best, offered)
