import itertools

import numpy as np
import pytest
import sympy

import cnfgeom as cg

FIG2 = ["1", "(1+i)/sqrt(2)"]
FIELDS = [("gaussian", 2), ("gaussian", 13), ("eisenstein", 3), ("eisenstein", 19), (-7, 11)]


@pytest.mark.parametrize(("ring", "p"), FIELDS)
def test_the_equation_is_the_ring_sum_mod_pi(ring, p):
    link = cg.simulate_link(FIG2, 30, ring, p=p, symbols=500)
    assert abs(link.pi) ** 2 == pytest.approx(p)
    multiples = (link.a @ link.constellation[link.messages] - link.equation) / link.pi
    np.testing.assert_allclose(multiples, cg.quantise(multiples, ring), atol=1e-9)


@pytest.mark.parametrize(("ring", "p"), FIELDS)
@pytest.mark.parametrize("a", [None, [1, 1]])
def test_measured_noise_agrees_with_the_formula(ring, p, a):
    link = cg.simulate_link(FIG2, 25, ring, a=a, p=p, symbols=100_000)
    # The standard error is at most 0.4%.
    assert link.measured_noise == pytest.approx(cg.noise(FIG2, link.a, 25, ring), rel=0.02)


@pytest.mark.parametrize("ring", ["gaussian", "eisenstein"])
def test_the_optimal_vector_has_fewer_errors(ring):
    best, poor = (cg.simulate_link(FIG2, 30, ring, a=a) for a in (None, [1, 1]))
    assert best.error_rate < 0.05 < poor.error_rate
    assert cg.simulate_link(FIG2, 70, ring).error_rate == 0


@pytest.mark.parametrize(("ring", "p"), [("gaussian", 5), ("eisenstein", 7)])
@pytest.mark.parametrize("seed", range(4))
def test_the_hub_takes_the_best_set_of_full_rank(ring, p, seed):
    network = cg.simulate_network(cg.rayleigh_channels(6, 3, seed), 75, ring, p=p, symbols=200)
    best = max(
        min(link.rate for link in three)
        for three in itertools.combinations(network.links, 3)
        if sympy.Matrix([link.coefficients for link in three]).det() % p
    )
    assert (network.rank, network.rate) == (3, best)
    np.testing.assert_array_equal(network.recovered, network.messages)


def test_rank_is_over_the_field_not_the_ring():
    a = [[1, 1], [1, 6]]
    short = cg.simulate_network(a, 60, a=a, p=5)
    assert (short.rank, short.rate, short.recovered, short.error_rate) == (1, 0, None, None)
    assert "falls short" in repr(short)
    assert cg.simulate_network(a, 60, a=a, p=13).error_rate == 0


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"p": 7}, "try 2, 5, 13"),
        ({"p": 25}, "not a prime"),
        ({"p": 10**9}, "at most"),
        ({"a": [0, 0]}, "no equation"),
        ({"a": [[1, 1], [1, 2]]}, "shape"),
        ({"symbols": 10**9}, "limit"),
        ({"h": [1, 2], "ring": "integer"}, "complex"),
        ({"h": [[1, 2]]}, "simulate_network"),
    ],
)
def test_refusals(options, cause):
    with pytest.raises(cg.CnfGeomError, match=cause):
        cg.simulate_link(**{"h": FIG2, "snr_db": 20, **options})
