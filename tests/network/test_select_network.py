import itertools
import json
import math
import signal
import threading
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.io import loadmat

import cnfgeom as cg
from cnfgeom.network import _hub, _select_network
from equations_oracle import brute_force_equations, outside_span, vectors_within

STRATEGIES = ("local", "multi-user", "joint", "pooled")
RINGS = ("gaussian", "eisenstein", "integer", -2, -5, -7)
CASES = json.loads((Path(__file__).parent / "network_cases.json").read_text())["networks"]


def networks(count, relays, users, seed, ring="gaussian"):
    return cg.rayleigh_channels(count * relays, users, seed, ring).reshape(count, relays, users)


def first_choice(offers, users, ring):
    """By trying every set: the most rows, then the earliest last offer, and so on.

    ``offers`` are pairs (owner, coords), in the order of preference.
    """

    def extend(chosen, size):
        if len(chosen) == size:
            return chosen[::-1]
        if not (places := range(chosen[-1] if chosen else len(offers))):
            return None
        rows, owners = [offers[place][1] for place in chosen], {offers[p][0] for p in chosen}
        is_new = (
            vectors.any(axis=(1, 2)) if not rows else outside_span(vectors, np.array(rows), ring)
        )
        open_places = (p for p in places if is_new[p] and offers[p][0] not in owners)
        return next(filter(None, (extend([*chosen, p], size) for p in open_places)), None)

    vectors = np.array([coords for _, coords in offers])
    return next(filter(None, (extend([], size) for size in range(users, 0, -1))))


def brute_force(h, snr_db, ring, strategy):
    """The noises of the best rows. For joint and pooled, every vector in a ball is on offer."""
    offers, users = [], h.shape[1]
    for relay, gains in enumerate(h):
        if strategy in ("joint", "pooled"):
            coords = vectors_within(gains, snr_db, ring, 1 + 1e-9)
            # Of a and −a, one is enough.
            flat = coords.reshape(len(coords), -1)
            coords = coords[flat[np.arange(len(flat)), (flat != 0).argmax(axis=1)] > 0]
        else:
            options = {"single_users": strategy == "local"}
            coords = np.array(brute_force_equations(gains, snr_db, ring, 2 + 1e-9, 1, **options))
        noises = cg.noise(gains, ring.element(coords), snr_db, ring)
        for noise, vector in zip(noises, coords, strict=True):
            offers.append((noise, len(offers) if strategy == "pooled" else relay, vector))
    offers.sort(key=lambda offer: offer[0])
    return [offers[place][0] for place in first_choice([o[1:] for o in offers], users, ring)]


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("strategy", STRATEGIES)
def test_known_networks(case, strategy):
    h = np.array(case["h"]) @ [1, 1j]
    net = cg.select_network(h, case["snr_db"], case["ring"], strategy=strategy)
    if case[strategy] is None:
        assert (net.rank < h.shape[1], net.rate, net.noise) == (True, 0, math.inf)
    else:
        assert (net.rank, net.noise) == (h.shape[1], pytest.approx(case[strategy], rel=1e-9))


@pytest.mark.parametrize("kind", ["random", "integer", "tied", "silent"])
@pytest.mark.parametrize("name", RINGS[:5])
def test_the_choice_agrees_with_brute_force(name, kind):
    ring, rng = cg.get_ring(name), np.random.default_rng(RINGS.index(name))
    for relays, users, snr_db in [(2, 2, 8), (3, 3, 2), (4, 2, 5), (2, 3, 0)]:
        h = networks(1, relays, users, rng, ring)[0]
        if kind == "integer":
            h = cg.quantise(1.2 * h, ring)
        elif kind == "tied":
            h[1:] = h[0] * rng.choice(ring.units, (relays - 1, 1))
        elif kind == "silent":
            h[:, 0] = h[-1] = 0
        for strategy in STRATEGIES:
            net = cg.select_network(h, snr_db, ring, strategy=strategy)
            noises, relay = net.noises[: net.rank], net.relays[: net.rank]
            expected = brute_force(h, snr_db, ring, strategy)
            assert (net.rank, noises[-1]) == (len(expected), pytest.approx(expected[-1], rel=1e-9))
            if kind == "random":  # elsewhere the other rows depend on the rule for ties
                np.testing.assert_allclose(noises, expected, rtol=1e-9)
            a = net.a[: net.rank]
            np.testing.assert_allclose(cg.noise(h[relay], a, snr_db, ring), noises, rtol=1e-9)
            alpha = cg.alpha_mmse(h[relay], a, snr_db, ring)
            np.testing.assert_allclose(alpha, net.alpha[: net.rank], atol=1e-12)
            assert np.linalg.matrix_rank(net.a) == net.rank
            assert strategy == "pooled" or len(set(relay)) == net.rank


@pytest.mark.parametrize(
    ("name", "primes_below"), [("eisenstein", 2**31), *((name, 200) for name in RINGS)]
)
def test_the_hub_on_sparse_offers_that_need_long_exchanges(name, primes_below, monkeypatch):
    monkeypatch.setattr(_hub, "_PRIMES_BELOW", primes_below)
    ring, rng = cg.get_ring(name), np.random.default_rng(1)
    for owners, per_owner, users in [(5, 2, 5), (3, 3, 4), (7, 1, 3)]:
        shape = (12, owners * per_owner, users)
        coords = rng.integers(-3, 4, (*shape, 2)) * (rng.random((*shape, 1)) < 0.3)
        coords[..., 1] *= ring.rank - 1
        coords[:, 0, 0, 0] = 1
        # These vanish modulo one of the first two primes, but change no rank.
        if primes_below == 200:
            primes = [field.prime for field in itertools.islice(_hub.residue_fields(ring), 2)]
            coords *= rng.choice([1, 1, *primes], (*shape[:2], 1, 1))
        noise = rng.integers(1, 6, shape[:2]) * (1 + 1e-14 * rng.random(shape[:2]))
        found = _hub.choose_rows(coords, noise, per_owner, ring)
        for vectors, noises, rows in zip(coords, noise, found.tolist(), strict=True):
            best = noises.round().reshape(owners, -1).min(axis=1)
            order = np.array(
                sorted(range(len(noises)), key=lambda o: (round(noises[o]), -best[o // per_owner]))
            )
            places = first_choice([(o // per_owner, vectors[o]) for o in order], users, ring)
            assert rows == [*order[places], *[-1] * (users - len(places))]


def test_a_determinant_that_is_the_first_prime_is_not_taken_for_zero():
    prime, base = next(_hub.residue_fields(cg.get_ring("integer"))).prime, 216
    h = np.eye(4, k=1) - base * np.eye(4)
    h[-1] = [prime // base**place % base for place in range(4)]
    for strategy in STRATEGIES:
        net = cg.select_network(h, 100, "integer", strategy=strategy)
        assert (net.rank, round(abs(np.linalg.det(net.a)))) == (4, prime)


def test_of_tied_equations_the_earlier_relay_is_preferred():
    h = [[0, 0], [1, 1.1], [1j, 1.1j], [-1, -1.1]]
    assert cg.select_network(h, 15).relays.tolist() == [2, 1]
    assert cg.select_network(h, 15, strategy="pooled").relays.tolist() == [1, 1]
    assert cg.select_network(h, 15, strategy="local").relays.tolist() == [1, 0]


def test_a_tied_worst_row_goes_to_the_relay_that_gives_up_less():
    h = np.array([[1, 1], [1, np.sqrt(1j)]])
    for rows in (h, h[::-1]):
        assert cg.select_network(rows, 10, -19).rates[0] == pytest.approx(np.log2(21 / 2))


def test_only_the_equations_that_hold_a_user_limit_it():
    net = cg.select_network([[10, 0], [0, 0.5]], 10)
    assert net.user_rates == pytest.approx(np.log2([1001, 3.5]))
    batch = cg.select_network(cg.CellFree()(40, 6, 4, seed=1), 10, strategy="local")
    assert set(batch.rank == 4) == {True, False}
    for one, rates in zip(batch, batch.user_rates, strict=True):
        expected = [one.rates[column != 0].min() if one.rank == 4 else 0 for column in one.a.T]
        assert rates.tolist() == one.user_rates.tolist() == expected


@pytest.mark.parametrize("antennas", [1, 3])
def test_single_user_takes_each_user_at_its_best_relay(antennas):
    h = cg.rayleigh_channels(20, 4, seed=6, antennas=antennas).reshape(10, 2, antennas, 4)
    h[0, ..., 0] = 0
    net = cg.select_network(h[:, None], [0, 20], strategy="single-user", antennas=antennas)[:, 1]
    sinr = np.empty((10, 2, 4))
    for user in range(4):
        own, others = h[..., [user]], np.delete(h, user, axis=-1)
        rest = np.eye(antennas) / 100 + others @ others.conj().swapaxes(2, 3)
        sinr[..., user] = (own.conj() * np.linalg.solve(rest, own)).sum(axis=(2, 3)).real
    np.testing.assert_allclose(net.user_rates, np.log2(1 + sinr.max(axis=1)), atol=1e-12)
    users = net.a.real.argmax(axis=-1)
    assert np.array_equal(net.a, np.eye(4)[users]) and (np.diff(net.rates) <= 0).all()
    assert np.array_equal(net.relays, np.take_along_axis(sinr.argmax(axis=1), users, 1))
    heard = h[np.c_[:10], net.relays]
    noises = cg.noise(heard, net.a, 20, antennas=antennas, alpha=net.alpha)
    np.testing.assert_allclose(noises, net.noises)


def test_relays_with_several_antennas_agree_with_brute_force():
    vectors = np.indices([7] * 2).reshape(2, -1).T - 3
    is_independent = vectors[:, None, 0] * vectors[:, 1] != vectors[:, None, 1] * vectors[:, 0]
    for h in cg.rayleigh_channels(30, 2, 7, "integer", antennas=2).reshape(10, 3, 2, 2):
        noise = cg.noise(h[:, None], vectors, 8, "integer", antennas=2)
        worst = np.maximum(noise[:, None, :, None], noise[:, None])[..., is_independent].min(axis=2)
        for name, best in [("pooled", worst.min()), ("joint", worst[np.triu_indices(3, 1)].min())]:
            net = cg.select_network(h, 8, "integer", antennas=2, strategy=name)
            assert net.noise == pytest.approx(best)
            alpha = cg.alpha_mmse(h[net.relays], net.a, 8, "integer", antennas=2)
            np.testing.assert_allclose(net.alpha, alpha, atol=1e-12)


@pytest.mark.parametrize("ring", ["gaussian", "eisenstein", "integer"])
def test_more_freedom_and_more_relays_never_lower_the_rate(ring):
    h, levels = cg.CellFree()(100, 9, 5, seed=2, ring=ring)[:, None], [0, 15, 30]
    rates = np.array(
        [
            [cg.select_network(h[:, :, :size], levels, ring, strategy=s).rate for s in STRATEGIES]
            for size in (3, 5, 6, 9)
        ]
    )
    local, multi_user, joint, pooled = rates.swapaxes(0, 1)
    for high, low in [
        (pooled, joint),
        (joint, local),
        (joint, multi_user),
        (rates[1:], rates[:-1]),
    ]:
        assert (high >= low - 1e-9).all() and (high > low + 0.1).any()


def test_a_joint_choice_mends_the_rank_failures_of_four_relays():
    h = networks(20_000, 4, 4, 0)
    local, joint = (cg.select_network(h, 10, strategy=name) for name in ("local", "joint"))
    alone = cg.select(h, 10).a
    assert ((local.rank < 4) == (abs(np.linalg.det(alone)) < 0.5)).all() and (joint.rank == 4).all()
    # The figures of docs/findings/networks.md, to within three standard errors.
    assert (local.rank < 4).mean() == pytest.approx(0.183, abs=0.008)
    assert [local.rate.mean(), joint.rate.mean()] == pytest.approx([0.885, 1.064], abs=0.01)
    own = np.take_along_axis(alone, local.relays[..., None], 1)
    assert (own == local.a)[local.relays >= 0].all()


def test_a_large_network_is_best_by_the_bound_of_its_users():
    """No full-rank matrix can do better than the best equation that holds each user."""
    h = cg.CellFree()(1, 100, 40, seed=3)[0]
    joint, pooled = (cg.select_network(h, 10, strategy=name) for name in ("joint", "pooled"))
    minima = cg.best_equations(h, 10)
    better = minima.a[minima.noise < pooled.noise * (1 - 1e-9)]
    assert np.linalg.matrix_rank(better) == 39 and joint.noise >= pooled.noise
    assert np.linalg.matrix_rank(joint.a) == len(set(joint.relays)) == 40


def test_sweeps_chunks_and_threads_change_nothing(monkeypatch):
    h, levels = networks(7, 4, 3, 4), [0, 10, 20]
    apart = [[cg.select_network(one, level, threads=1) for level in levels] for one in h]
    monkeypatch.setattr(_select_network, "_CHUNK_COEFFICIENTS", 150)
    sweep = cg.select_network(h[:, None], levels)
    assert (sweep.a.shape, sweep.relays.shape, sweep.rate.shape) == (
        (7, 3, 3, 3),
        (7, 3, 3),
        (7, 3),
    )
    assert [list(map(repr, row)) for row in sweep] == [list(map(repr, row)) for row in apart]
    assert "7×3 networks" in repr(sweep) and "<td" in sweep[0, 0]._repr_html_()
    assert cg.select_network(h[:0], 10).a.shape == (0, 3, 3)


def test_fewer_relays_than_users():
    h = networks(1, 2, 3, 5)[0]
    net = cg.select_network(h, 30)
    assert (net.rank, net.rate, net.relays[-1], net.a[-1].any()) == (2, 0, -1, False)
    assert "fewer relays than users" in repr(net)
    alone = cg.select_network(h[:1], 30, strategy="pooled")
    assert (alone.a == cg.best_equations(h[0], 30).a).all() and alone.rate > 0


def test_files_hold_a_row_for_each_equation(tmp_path):
    net = cg.select_network([[[1, 1.1], [1.3, 1]], [[1, 0], [1, 2j]]], 15, strategy="local")
    for ending in ("csv", "json", "mat", "npz"):
        net.save(tmp_path / f"net.{ending}")
    table, rows = pd.read_csv(tmp_path / "net.csv"), pd.DataFrame(net.rows)
    assert (table.network.tolist(), table["rank"].tolist()) == ([1, 2, 2], [1, 2, 2])
    assert (table.relay == rows.relay + 1).all() and np.allclose(table.rate, rows.rate)
    assert (loadmat(tmp_path / "net.mat")["a"][1:] == net.a[1]).all()
    assert (np.load(tmp_path / "net.npz")["a"][:, 1] == rows.a2).all()
    assert np.allclose(table.user_rates2, net.user_rates[table.network - 1, 1])
    assert json.loads((tmp_path / "net.json").read_text())[0]["format_version"] == 1


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"h": [1, 2]}, "a row for each relay"),
        ({"h": np.ones((0, 2))}, "a row for each relay"),
        ({"h": [[1], [2]], "strategy": "multi-user"}, "two or more users"),
        ({"h": np.ones((2, 257))}, "limit of 256"),
        ({"h": np.ones((1000, 256))}, "leave out the weakest"),
        ({"h": np.ones((4000, 1, 256))}, "split the batch"),
        ({"strategy": "best"}, "use one of local"),
        ({"snr_db": 200}, "received SNR"),
        ({"h": np.ones((3, 2, 2)), "snr_db": [0, 10]}, "do not broadcast"),
        ({"h": networks(1, 8, 8, 0), "snr_db": 60, "max_effort": 5}, "max_effort"),
        ({"threads": 0}, "threads"),
    ],
)
def test_refusals(options, cause):
    with pytest.raises(cg.CnfGeomError, match=cause):
        cg.select_network(**{"h": [[1, 2], [2, 1]], "snr_db": 10, **options})


def test_ctrl_c_stops_the_hub():
    ring = cg.get_ring("gaussian")
    _hub.exact_rank(np.ones((1, 1, 2), int), ring)
    coords = np.random.default_rng(0).integers(-(10**6), 10**6, (1000, 1000, 2))  # hours of primes
    timer = threading.Timer(0.3, signal.raise_signal, [signal.SIGINT])
    with pytest.raises(KeyboardInterrupt):
        timer.start()
        _hub.exact_rank(coords, ring)
    timer.join()
    time.sleep(0.3)
    used = time.process_time()
    time.sleep(0.2)
    assert time.process_time() - used < 0.05
