import _thread
import itertools
import json
import math
import threading
import tracemalloc
from pathlib import Path

import numpy as np
import pytest

import cnfgeom as cg
from cnfgeom.search.lattice import _solver
from equations_oracle import brute_force_equations, outside_span

CASES = json.loads(Path(__file__).with_name("equation_cases.json").read_text())["relays"]
RINGS = ["gaussian", "eisenstein", -2, -7, -11, -5, -163, "integer"]
KINDS = list(itertools.product([True, False], repeat=2))


def awkward_channels(users, ring, rng):
    """Random, integer, with silent users, unequal, tied, and nearly half-integer."""
    g = cg.rayleigh_channels(1, users, rng, ring)[0]
    return np.array([
        g, np.round(1.5 * g), g * (rng.random(users) < 0.6), g * 10 ** rng.uniform(-2, 0.5, users),
        rng.choice(ring.units, users), np.round(2 * g) / 2 + 0.01 * g,
    ])  # fmt: skip


@pytest.mark.parametrize("case", CASES, ids=range(len(CASES)))
def test_known_noises(case):
    setting = np.array(case["h"]) @ [1, 1j], case["snr_db"], case["ring"]
    for name, options in {
        "independent": {},
        "distinct": {"k": 6, "independent": False},
        "multi_user": {"k": 1, "single_users": False},
    }.items():
        np.testing.assert_allclose(
            cg.best_equations(*setting, **options).noise, case[name], rtol=1e-9
        )


def test_the_minima_of_a_real_channel():
    eq = cg.best_equations(["sqrt(5)", 1], 15, "integer")
    assert eq.a.tolist() == [[2, 1], [3, 1]]
    assert eq.rate.round(3).tolist() == [2.409, 1.372]


@pytest.mark.parametrize("ring", RINGS)
def test_vectors_and_ties_agree_with_brute_force(ring):
    ring, rng = cg.get_ring(ring), np.random.default_rng(1)
    for users, (independent, single_users) in itertools.product([2, 3, 5], KINDS):
        h, snr_db = awkward_channels(users, ring, rng), rng.uniform(-10, 30, 6)
        k = users if independent else int(rng.integers(1, 25))
        eq = cg.best_equations(
            h, snr_db, ring, k=k, independent=independent, single_users=single_users
        )
        for channel, one in zip(h, eq, strict=True):
            radius = one.noise.max() * 1.0001
            assert one.coords.tolist() == brute_force_equations(
                channel, one.snr_db, ring, radius, k, independent, single_users
            )
        setting = h[:, None], eq.a, snr_db[:, None], ring
        np.testing.assert_allclose(eq.noise, cg.noise(*setting), rtol=1e-11)
        np.testing.assert_allclose(eq.alpha, cg.alpha_mmse(*setting), atol=1e-12)


@pytest.mark.parametrize("ring", ["gaussian", -5, "integer"])
def test_lattices_whose_radius_must_grow_agree_with_brute_force(ring):
    ring = cg.get_ring(ring)
    for users, k, independent in [(12, 12, True), (12, 3, True), (3, 150, False)]:
        h = cg.rayleigh_channels(1, users, k, ring)[0]
        eq = cg.best_equations(h, 25, ring, k=k, independent=independent)
        expected = brute_force_equations(h, 25, ring, eq.noise.max() * 1.0001, k, independent)
        assert eq.coords.tolist() == expected


@pytest.mark.parametrize("ring", RINGS)
def test_the_first_is_selects_and_the_product_obeys_minkowski(ring):
    ring, rng = cg.get_ring(ring), np.random.default_rng(2)
    for users, snr_db in itertools.product([1, 2, 4, 9], [-20, 10, 40, 80, 140]):
        h = awkward_channels(users, ring, rng)
        eq, best = cg.best_equations(h, snr_db, ring), cg.select(h, snr_db, ring)
        np.testing.assert_array_equal(eq.coords[:, 0], best.coords)
        np.testing.assert_array_equal(eq.noise[:, 0], best.noise)
        assert np.all(np.diff(eq.noise) >= -1e-11 * eq.noise[:, 1:])
        assert not outside_span(
            np.eye(users, dtype=int)[..., None] * [1, 0], eq.coords[0], ring
        ).any()
        # det M ≤ the product ≤ det M · (2ⁿ · a cell's volume / the unit ball's)^(2 / rank).
        n, ratio = (
            users * ring.rank,
            eq.noise.prod(1) * (1 + 10 ** (snr_db / 10) * (abs(h) ** 2).sum(1)),
        )
        most = 2**n * ring.area**users * math.gamma(n / 2 + 1) / math.pi ** (n / 2)
        assert np.all((ratio >= 1 - 1e-6) & (ratio <= most ** (2 / ring.rank) * (1 + 1e-6)))


@pytest.mark.parametrize("ring", ["gaussian", "eisenstein", -5, "integer"])
@pytest.mark.parametrize(("independent", "single_users"), KINDS)
def test_multiples_of_a_very_short_vector_take_little_effort(ring, independent, single_users):
    options = {"independent": independent, "single_users": single_users, "max_effort": 20_000}
    for snr_db in (60, 150):
        eq = cg.best_equations([1, 1, 1, 1], snr_db, ring, **options)
        assert eq.a[0].tolist() == [1, 1, 1, 1]
        # The rest are one user alone, or that less the first.
        np.testing.assert_allclose(eq.noise[1:], 0.75, rtol=1e-5)


def test_a_silent_user_and_unequal_gains_take_little_effort():
    h = cg.rayleigh_channels(4, 6, 1)
    eq = cg.best_equations(np.column_stack([h, np.zeros(4)]), 120, max_effort=20_000)
    np.testing.assert_array_equal(eq.coords[:, :6, :6], cg.best_equations(h, 120).coords)
    assert eq.a[:, 6].tolist() == [[0] * 6 + [1]] * 4
    h = cg.rayleigh_channels(4, 60, 1) * np.arange(1, 61) ** -4.0
    forwards, backwards = (cg.best_equations(g, 100, max_effort=500_000) for g in (h, h[:, ::-1]))
    np.testing.assert_allclose(forwards.noise, backwards.noise, rtol=1e-9)


def test_equations_of_several_users_beside_a_silent_one_take_little_effort():
    h = cg.rayleigh_channels(1, 9, 1)[0]
    eq = cg.best_equations([*h, 0], 150, single_users=False, max_effort=300_000)
    # The silent user joins the shortest vector.
    assert eq.noise[-1] == pytest.approx(1 + eq.noise[0], rel=1e-12)


@pytest.mark.parametrize("ring", ["gaussian", "eisenstein", -5, "integer"])
def test_equations_of_several_users_take_little_effort_when_the_gains_fall(ring):
    g = cg.rayleigh_channels(1, 16, 1, ring)[0]
    for phases, fall in itertools.product([1, g / abs(g)], [1e-5, 1e-8]):
        # A Rayleigh channel takes several times as many nodes.
        h = phases * np.geomspace(1, fall, 16)
        cg.best_equations(h, 80, ring, single_users=False, max_effort=30_000)


@pytest.mark.parametrize("ring", ["gaussian", -2, -5, "integer"])
def test_pruning_keeps_the_equations_of_several_users_when_the_gains_fall(ring):
    ring, rng = cg.get_ring(ring), np.random.default_rng(3)
    for fall, snr_db in itertools.product([0.1, 0.01, 0.001], [15, 25, 35]):
        h = cg.rayleigh_channels(1, 5, rng, ring)[0] * np.geomspace(1, fall, 5)
        eq = cg.best_equations(h, snr_db, ring, single_users=False)
        radius = eq.noise.max() * 1.0001
        assert eq.coords.tolist() == brute_force_equations(h, snr_db, ring, radius, 5, True, False)


def test_rounding_does_not_decide_the_form_of_a_vector_orthogonal_to_h():
    eq = cg.best_equations([1, np.exp(1j * np.pi / 3)], 0, "eisenstein", k=15, independent=False)
    assert eq.coords[eq.alpha == 0].tolist() == [[[1, 0], [-1, -1]]]


def test_a_silent_channel_gives_each_user_in_turn():
    eq = cg.best_equations(np.zeros(5), 20)
    assert eq.a.tolist() == np.eye(5).tolist()
    assert not eq.rate.any()


def test_a_result_depends_on_neither_its_batch_nor_threads_nor_budgets(monkeypatch):
    h, levels = cg.rayleigh_channels(60, 6, 1), [0, 17.3, 70]
    whole = cg.best_equations(h[:, None], levels)
    monkeypatch.setattr(_solver, "_QUICK", 30)
    monkeypatch.setattr(_solver, "_ORDINARY", 400)
    for place, snr_db in enumerate(levels):
        for part, rows in [
            (cg.best_equations(h, snr_db, threads=1), ...),
            (cg.best_equations(h[7], snr_db), 7),
        ]:
            for name in ("coords", "alpha", "noise"):
                np.testing.assert_array_equal(
                    getattr(part, name), getattr(whole[rows, place], name)
                )


@pytest.mark.parametrize(
    ("h", "options", "message"),
    [
        ([1, 2], {"k": 3}, "at most 2 independent"),
        ([1, 2], {"k": 0}, "whole number"),
        ([1, 2], {"k": 1.5}, "whole number"),
        ([1, 2], {"k": 10**30, "independent": False}, "limit of 1,000"),
        ([1, 2], {"independent": "no"}, "True or False"),
        ([1], {"k": 2, "independent": False}, "only one equation"),
        ([1], {"single_users": False}, "no equation of two"),
        ([1e200, 1], {}, "received SNR"),
        (np.ones(257), {}, "limit of 256"),
        (np.ones((4000, 256), complex), {}, "262,144,000 coefficients"),
    ],
)
def test_refusals_come_before_memory_is_taken(h, options, message):
    tracemalloc.start()
    try:
        with pytest.raises(cg.CnfGeomError, match=message):
            cg.best_equations(h, 20, **options)
        assert tracemalloc.get_traced_memory()[1] < 10**7
    finally:
        tracemalloc.stop()


def test_a_search_past_its_limit_is_refused():
    with pytest.raises(
        cg.CnfGeomError, match=r"about \d\.\de\d+ nodes.* 1,000,000,000.*max_effort"
    ):
        cg.best_equations(cg.rayleigh_channels(1, 44, 1), 140)
    with pytest.raises(cg.CnfGeomError, match="limit of 100;"):
        cg.best_equations(cg.rayleigh_channels(1, 10, 1), 30, max_effort=100)


def test_an_interrupt_stops_the_search():
    cg.best_equations([1, 2], 0)
    timer = threading.Timer(0.2, _thread.interrupt_main)
    timer.start()
    with pytest.raises(KeyboardInterrupt):
        cg.best_equations(cg.rayleigh_channels(2, 44, 1), 140, max_effort=10**15)
    timer.join()
    for worker in threading.enumerate():
        if worker.name.startswith("cnfgeom"):
            worker.join(20)
            assert not worker.is_alive()
