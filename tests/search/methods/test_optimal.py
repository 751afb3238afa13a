import _thread
import itertools
import threading
import tracemalloc

import numpy as np
import pytest

import cnfgeom as cg
from cnfgeom.search.lattice import _solver
from fpylll_oracle import optimal_noise

FIVE = "-0.32+0.77i, 0.09-0.79i, 0.7-0.42i, 0.93-0.63i, 0.61-0.12i"
TINY_FIVE = "-3.2e-7+7.7e-7i, 9e-8-7.9e-7i, 7e-7-4.2e-7i, 9.3e-7-6.3e-7i, 6.1e-7-1.2e-7i"
# The rates of the vectors that PARI's qfminim finds.
OPTIMA = [
    ("1, (1+i)/sqrt(2)", 30, "gaussian", 5.42929477),
    ("1, (1+i)/sqrt(2)", 30, "eisenstein", 5.33338744),
    (FIVE, 10, "gaussian", 0.9657891),
    (FIVE, 30, "eisenstein", 2.44048156),
    (FIVE, 30, -2, 1.9842745),
    (FIVE, 30, -7, 2.40162171),
    (FIVE, 30, -5, 1.26867119),
    (FIVE, 30, -19, 2.11064989),
    (FIVE, 80, "gaussian", 13.28771238),
    ("1, 1", -3, "gaussian", 0.41560787),
    ("0.3, 0.1i", 0, "gaussian", 0.12314823),
    ("1, 0, 0.5i", 20, "gaussian", 4.65535183),
    ("0.7-0.2i", 20, "eisenstein", 5.7548875),
    (TINY_FIVE, 130, "gaussian", 0.9657891),
    ("0.4, 1.3, 1.2, 0.6", 20, "integer", 1.30440462),
    ("1.2, 0.3, 0.8, 2.1", 20, "integer", 1.35296159),
    ("0.1, 0.3, 0.8, 0.5", 20, "integer", 1.02944684),
    ("1, 7", 40, "integer", 6.64385763),
]
RINGS = ["gaussian", "eisenstein", -2, -7, -11, -5, -19, -999_997, "integer"]


def assert_optimal(h, snr_db, ring, rtol=1e-9):
    ring = cg.get_ring(ring)
    best = cg.select(h, snr_db, ring)
    np.testing.assert_allclose(best.noise, optimal_noise(h, snr_db, ring), rtol=rtol)
    np.testing.assert_allclose(best.noise, cg.noise(h, best.a, snr_db, ring), rtol=rtol)
    phase = np.angle(best.alpha)
    assert np.all((phase >= 0) & (phase < 2 * np.pi / len(ring.units)))


def degenerate_channels(users, ring, seed):
    """Channels of unit norm, one of each awkward kind."""
    rng, place = np.random.default_rng(seed), np.arange(users)
    g = cg.rayleigh_channels(1, users, rng)[0]
    h = np.array([
        np.ones(users), 1 + 1e-3 * g, 1 + 1e-7 * g, g.real, np.round(3 * g) + 7 * (place == 0),
        np.round(g, 1), g * 10 ** rng.uniform(-8, 0, users), np.where(place < users // 2, 3, g),
        np.where(place < 3, g, g / 1000), np.exp(2j * np.pi * place / 24), 0.5**place, place + 1,
    ])  # fmt: skip
    h = h.real + 0j if ring == "integer" else h
    return h / np.linalg.norm(h, axis=1, keepdims=True)


@pytest.mark.parametrize(("h", "snr_db", "ring", "rate"), OPTIMA)
def test_known_optima(h, snr_db, ring, rate):
    assert cg.select(h, snr_db, ring).rate == pytest.approx(rate, abs=1e-8)


@pytest.mark.parametrize("ring", RINGS)
def test_agrees_with_fpylll(ring):
    for users, snr_db in itertools.product([1, 2, 3, 4, 5, 8, 12, 16], [-10, 5, 20, 40, 60]):
        count = 19 if users <= 5 else 3
        assert_optimal(cg.rayleigh_channels(count, users, users + snr_db + 10, ring), snr_db, ring)


@pytest.mark.parametrize("ring", RINGS)
def test_agrees_with_fpylll_up_to_the_largest_snr(ring):
    for users, snr_db in itertools.product([2, 3, 6], [59.9, 120, 159.9]):
        h = cg.rayleigh_channels(20, users, users, ring)
        assert_optimal(h / np.linalg.norm(h, axis=1, keepdims=True), snr_db, ring, rtol=1e-6)


@pytest.mark.parametrize("ring", RINGS)
def test_degenerate_channels_agree_with_fpylll(ring):
    for users, snr_db in itertools.product([2, 4, 9], [0, 25, 59.9, 120, 159.9]):
        assert_optimal(degenerate_channels(users, ring, users), snr_db, ring, rtol=1e-6)


@pytest.mark.parametrize("ring", ["gaussian", "eisenstein", -5, "integer"])
def test_many_users_agree_with_fpylll(ring):
    assert_optimal(cg.rayleigh_channels(2, 64, 1, ring), 20, ring)
    assert_optimal(degenerate_channels(28, ring, 1), 50, ring)


@pytest.mark.parametrize("ring", ["gaussian", "eisenstein", -5, "integer"])
def test_a_planted_vector_is_found_among_the_most_users(ring):
    ring = cg.get_ring(ring)
    planted = ring.element(np.random.default_rng(1).integers(-3, 4, (1024, 2)) * [1, ring.rank - 1])
    h = planted / np.linalg.norm(planted)
    for snr_db in (55, 159):
        best = cg.select(h, snr_db, ring, max_effort=10**6)
        assert any(np.allclose(best.a, unit * planted) for unit in ring.units)


@pytest.mark.parametrize("ring", ["gaussian", -5])
def test_degenerate_channels_of_many_users_take_little_effort(ring):
    for snr_db in (30, 70):
        h = degenerate_channels(256, ring, 2)
        best = cg.select(h, snr_db, ring, max_effort=10**6)
        assert np.all(best.noise <= cg.select(h[:, ::-1], snr_db, ring).noise * (1 + 1e-11))


def first_of_the_tied(h, snr_db, ring):
    """By brute force over small coordinates, with the canonical form and tie rule spelled out."""
    steps = [range(-3, 4), range(-3, 4) if ring.rank == 2 else [0]] * len(h)
    coords = np.stack(np.meshgrid(*steps, indexing="ij"), axis=-1).reshape(-1, len(h), 2)
    a = ring.element(coords)
    noise = np.where(coords.any(axis=(1, 2)), cg.noise(h, a, snr_db, ring), np.inf)
    tied = noise <= noise.min() * (1 + 1e-12)
    phase = np.angle(cg.alpha_mmse(h, a[tied], snr_db, ring)) + 1e-9
    return min(coords[tied][(phase >= 0) & (phase < 2 * np.pi / len(ring.units))].tolist())


@pytest.mark.parametrize("ring", ["gaussian", "eisenstein", -2, -5, "integer"])
def test_ties_go_to_the_first_canonical_vector(ring):
    ring = cg.get_ring(ring)
    gains = [1, -1, 0.5, 1.5]
    if ring.rank == 2:
        gains += [1j, -1 - 1j, 0.6 + 0.8j, np.exp(2j * np.pi / 3), np.exp(1j * np.pi / 4)]
    channels = [*itertools.product(gains, repeat=2), (1, 1, 1), (1, -1, gains[-1]), (1, 0, -1)]
    for h, snr_db in itertools.product(channels, [-3, 0, 9]):
        found = cg.select(h, snr_db, ring).coords.tolist()
        assert found == first_of_the_tied(h, snr_db, ring), (h, snr_db)


def test_the_papers_tie_is_seen_at_any_scale():
    for decades in (-40, -9, 0, 9, 40):
        h = np.array([1, np.exp(1j * np.pi / 4)]) * 10.0**decades
        assert cg.select(h, 30 - 20 * decades).a.tolist() == [2 + 2j, 3j]


def test_equal_gains():
    assert cg.select(np.ones(64), -10).a.tolist() == [0] * 63 + [1]
    assert cg.select(np.ones(64), 10).a.tolist() == [1] * 64


def test_silent_users_and_channels():
    best = cg.select([[0, 0, 0], [0, 2, 0], [1e-300, 0, 0], [1, 0, 0.5j]], 20)
    assert best.a.tolist() == [[1, 0, 0], [0, 1, 0], [1, 0, 0], [2, 0, 1j]]
    assert best.rate[0] == best.rate[2] == 0
    assert cg.select([1, 0], -200).a.tolist() == [1, 0]


def test_a_result_depends_on_neither_its_batch_nor_the_threads():
    h = cg.rayleigh_channels(3001, 7, 1) * np.logspace(-2, 3, 3001)[:, None]
    whole = cg.select(h, 20)
    for other in (cg.select(h, 20, threads=1), cg.select(h, 20, count=True)):
        np.testing.assert_array_equal(other.coords, whole.coords)
        np.testing.assert_array_equal(other.noise, whole.noise)
    alone = [cg.select(channel, 20).coords for channel in h[::50]]
    np.testing.assert_array_equal(alone, whole.coords[::50])


def test_channels_that_outlast_the_first_budgets_get_the_same_answers(monkeypatch):
    h = cg.rayleigh_channels(21, 10, 1) * np.logspace(-1.5, 0, 21)[:, None]
    expected = cg.select(h, 40, count=True)
    monkeypatch.setattr(_solver, "_QUICK", 30)
    monkeypatch.setattr(_solver, "_ORDINARY", 150)
    np.testing.assert_array_equal(cg.select(h, 40).coords, expected.coords)
    np.testing.assert_array_equal(cg.select(h, 40, count=True).flops, expected.flops)


def test_counts_and_trace():
    h = cg.rayleigh_channels(50, 8, 1)
    low, high = cg.select(h, 0, count=True), cg.select(h, 40, count=True)
    assert low.candidates.min() >= 1
    assert high.flops.mean() > 5 * low.flops.mean() > 0
    best = cg.select(h[3], 40, count=True, trace=True)
    assert best.flops == high.flops[3]
    assert best.trace.rate.max() == pytest.approx(best.rate)


def test_work_out_of_reach_is_refused_with_its_estimate():
    with pytest.raises(
        cg.CnfGeomError, match=r"about \d\.\de\d+ nodes.* 1,000,000,000.*max_effort"
    ):
        cg.select(cg.rayleigh_channels(1, 64, 1, "eisenstein"), 141, "eisenstein")


def test_the_limit_can_be_lowered_and_raised():
    h = cg.rayleigh_channels(3, 16, 1)
    with pytest.raises(cg.CnfGeomError, match="limit of 1,000;"):
        cg.select(h, 60, max_effort=1000)
    assert cg.select(h, 60, max_effort=10**7).rate.min() > 0


def test_an_interrupt_stops_the_workers():
    h = cg.rayleigh_channels(2, 64, 1)
    cg.select(h[0], 0)
    timer = threading.Timer(0.3, _thread.interrupt_main)
    timer.start()
    with pytest.raises(KeyboardInterrupt):
        cg.select(h, 140, max_effort=10**15)
    timer.join()
    for worker in threading.enumerate():
        if worker.name.startswith("cnfgeom"):
            worker.join(20)
            assert not worker.is_alive()


def test_a_batch_needs_little_more_memory_than_its_result():
    h = cg.rayleigh_channels(400_000, 5, 1)
    cg.select(h[0], 20)
    tracemalloc.start()
    best = cg.select(h, 20, threads=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1.1 * (best.coords.nbytes + best.alpha.nbytes + best.noise.nbytes)


@pytest.mark.parametrize("method", ["optimal", "clll"])
def test_a_sweep_equals_separate_calls_bit_for_bit(method):
    h = np.concatenate([cg.rayleigh_channels(150, 7, 1), degenerate_channels(7, "gaussian", 1)])
    levels = [-10, 3.3, 30, 59, 120]
    for count in (False, True):
        sweep = cg.select(h[:, None], levels, method=method, count=count)
        for place, snr_db in enumerate(levels):
            alone = cg.select(h, snr_db, method=method, count=count)
            for name in ("coords", "alpha", "noise", "flops"):
                np.testing.assert_array_equal(getattr(sweep[:, place], name), getattr(alone, name))
