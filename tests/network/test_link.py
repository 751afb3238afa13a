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


def test_without_a_strategy_a_seed_gives_what_it_gave_in_the_first_release():
    network = cg.simulate_network(cg.rayleigh_channels(4, 3, 1), 35, symbols=1000, seed=7)
    assert (network.chosen, network.error_rate, int(network.recovered.sum())) == (
        (3, 1, 0),
        0.046,
        18271,
    )


@pytest.mark.parametrize("strategy", ["local", "multi-user", "joint", "pooled"])
@pytest.mark.parametrize("ring", ["gaussian", "eisenstein"])
def test_a_strategy_sends_messages_through_its_matrix(strategy, ring):
    h = cg.rayleigh_channels(4, 3, 2) * [[1], [1], [30], [1]]
    chosen = cg.select_network(h, 90, ring, strategy=strategy)
    network = cg.simulate_network(h, 90, ring, strategy=strategy, p=61, symbols=200)
    assert network.chosen == tuple(chosen.relays) and network.rate == pytest.approx(chosen.rate)
    assert (np.array([link.a for link in network.taken]) == chosen.a).all()
    assert (len(network.links), network.error_rate, network.p_divides_determinant) == (4, 0, False)


def test_a_relay_hears_one_signal_for_all_its_equations():
    first, second = cg.simulate_network([[1, 0.3 + 0.8j]], 20, strategy="pooled").taken
    np.testing.assert_allclose(first.scaled / first.alpha, second.scaled / second.alpha)


def test_it_says_when_p_divides_the_determinant():
    network = cg.simulate_network([[1, 1], [1, 6]], 60, strategy="joint", p=5)
    assert (network.selection.rank, network.rank, network.recovered) == (2, 1, None)
    assert network.p_divides_determinant and "p = 5 divides" in repr(network)
    assert cg.simulate_network([[1, 1], [1, 6]], 60, p=5).p_divides_determinant
    for strategy in (None, "local"):
        dependent = cg.simulate_network([[1, 1], [2, 2]], 60, strategy=strategy, p=5)
        assert not dependent.p_divides_determinant and "falls short" in repr(dependent)
    with pytest.raises(cg.CnfGeomError, match="leave one out"):
        cg.simulate_network([[1]], 10, a=[[1]], strategy="joint")
