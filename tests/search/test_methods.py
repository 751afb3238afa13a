"""What holds for every method, and the agreement of the three that are optimal."""

import itertools

import numpy as np
import pytest

import cnfgeom as cg

FIVE = ["-0.32+0.77i", "0.09-0.79i", "0.7-0.42i", "0.93-0.63i", "0.61-0.12i"]
FAINT = [f"({gain})*1e-6" for gain in FIVE]
RINGS = ["gaussian", "eisenstein", -2, -7, -5, -19, "integer"]
PAPER_METHODS = [method for method in cg.METHODS if method not in ("optimal", "clll")]

# Rates from PARI's qfminim, and whether each of exhaustive-i and exhaustive-ii is quick.
OPTIMA = [
    (["1", "(1+i)/sqrt(2)"], 30, "gaussian", 5.42929477, "i ii"),
    (["1", "(1+i)/sqrt(2)"], 30, "eisenstein", 5.33338744, "i ii"),
    (FIVE, 10, "gaussian", 0.9657891, "i ii"),
    (FIVE, 30, "eisenstein", 2.44048156, "ii"),
    (FIVE, 30, -2, 1.9842745, "ii"),
    (FIVE, 30, -7, 2.40162171, "ii"),
    (FIVE, 30, -5, 1.26867119, "ii"),
    (FIVE, 30, -19, 2.11064989, "ii"),
    (["1", "1"], -3, "gaussian", 0.41560787, "i ii"),
    (["0.3", "0.1i"], 0, "gaussian", 0.12314823, "i ii"),
    (["1", "0", "0.5i"], 20, "gaussian", 4.65535183, "i ii"),
    (["0.7-0.2i"], 20, "eisenstein", 5.7548875, "i ii"),
    (FAINT, 130, "gaussian", 0.9657891, "i ii"),
    (["0.4", "1.3", "1.2", "0.6"], 20, "integer", 1.30440462, "i ii"),
    (["1.2", "0.3", "0.8", "2.1"], 20, "integer", 1.35296159, "i ii"),
    (["0.1", "0.3", "0.8", "0.5"], 20, "integer", 1.02944684, "i ii"),
    (["1", "7"], 40, "integer", 6.64385763, "i ii"),
]


def select(h, snr_db, ring, method, **options):
    """With a step for the linear searches, so that they sample on every ring."""
    if method.startswith("linear"):
        options = {"gamma": 0.25, **options}
    return cg.select(h, snr_db, ring, method, **options)


def assert_finds_optimum(method, h, snr_db, ring):
    found, best = cg.select(h, snr_db, ring, method), cg.select(h, snr_db, ring)
    np.testing.assert_array_equal(found.coords, best.coords)
    return found


@pytest.mark.parametrize(("h", "snr_db", "ring", "rate", "reach"), OPTIMA)
def test_exhaustive_searches_find_known_optima(h, snr_db, ring, rate, reach):
    for kind in reach.split():
        found = assert_finds_optimum(f"exhaustive-{kind}", h, snr_db, ring)
        assert found.rate == pytest.approx(rate, abs=1e-7)


@pytest.mark.parametrize("ring", RINGS)
def test_exhaustive_searches_agree_on_random_channels(ring):
    for users, snr_db in [(1, 15), (2, -5), (2, 0), (2, 12), (3, 4), (5, -4)]:
        h = cg.rayleigh_channels(100, users, users, ring)
        assert_finds_optimum("exhaustive-i", h, snr_db, ring)
        assert_finds_optimum("exhaustive-ii", h, snr_db, ring)
    for users, snr_db in [(3, 30), (5, 20), (12, 10)]:
        assert_finds_optimum(
            "exhaustive-ii", cg.rayleigh_channels(30, users, 0, ring), snr_db, ring
        )


@pytest.mark.parametrize("ring", RINGS)
@pytest.mark.parametrize("users", [2, 3, 9])
def test_exhaustive_ii_is_right_on_degenerate_channels(ring, users):
    """Small ring elements share edges and vertices; so, nearly, do units with a tiny error."""
    ring, random = cg.get_ring(ring), np.random.default_rng(users)
    elements = ring.element(random.integers(-2, 3, (30, users, 2)) * [1, ring.rank - 1])
    units = random.choice(ring.units, (30, users)) * random.choice([1, 1, 0.5, 0], (30, users))
    errors = random.choice([1e-16, 1e-10, 1e-9, 1e-8], (30, users))
    nudged = units * (1 + errors * cg.rayleigh_channels(30, users, random, ring))
    h = np.concatenate([elements / random.integers(1, 4, (30, 1)), units, nudged])
    for snr_db in (-3, 3, 9):
        assert_finds_optimum("exhaustive-ii", h, snr_db, ring)


@pytest.mark.parametrize("method", ["exhaustive-ii", "liu-ling"])
def test_many_equal_gains_do_not_multiply_the_candidates(method):
    found = cg.select(np.ones(40), 1, method=method, count=True)
    assert found.a.tolist() == [1] * 40
    assert found.candidates < 10_000


@pytest.mark.parametrize(("method", "ring"), list(itertools.product(PAPER_METHODS, RINGS)))
def test_result_is_canonical_nonzero_and_no_better_than_the_optimum(method, ring):
    for users, snr_db in [(2, 12), (4, -8)]:
        h = cg.rayleigh_channels(60, users, 3, ring)
        found = select(h, snr_db, ring, method)
        assert found.coords.any(axis=(1, 2)).all()
        assert (found.rate <= cg.select(h, snr_db, ring).rate + 1e-12).all()
        np.testing.assert_allclose(found.rate, cg.rate(h, found.a, snr_db, ring), atol=1e-10)
        np.testing.assert_allclose(found.alpha, cg.alpha_mmse(h, found.a, snr_db, ring))
        sector = 2 * np.pi / len(found.ring.units)
        assert ((np.angle(found.alpha) >= 0) & (np.angle(found.alpha) < sector)).all()


@pytest.mark.parametrize("method", cg.METHODS)
def test_silent_and_faint_channels_do_not_stop_a_batch(method):
    h = [[0, 0], [1, 0.5j], [1e-200, 1e-310], [1, 1e-12]]
    found = cg.select(h, 20, method=method)
    assert found.coords.any(axis=(1, 2)).all()
    np.testing.assert_allclose(found.rate, [0, 4.65535183, 0, np.log2(101)], atol=1e-8)


@pytest.mark.parametrize("method", PAPER_METHODS)
def test_only_the_received_snr_matters(method):
    h = cg.rayleigh_channels(30, 2, 4)
    expected = select(h, 12, "gaussian", method).coords
    for scale, snr_db in [(1e-6, 132), (1e30, -588)]:
        np.testing.assert_array_equal(
            select(h * scale, snr_db, "gaussian", method).coords, expected
        )


@pytest.mark.parametrize("method", PAPER_METHODS)
def test_threads_and_counting_change_nothing(method):
    h = cg.rayleigh_channels(1500, 2, 5)
    together = select(h, 10, "gaussian", method, count=True)
    alone = select(h[::-1], 10, "gaussian", method, count=True, threads=1)
    plain = select(h, 10, "gaussian", method)
    for name in ("coords", "candidates", "flops"):
        np.testing.assert_array_equal(getattr(together, name), getattr(alone, name)[::-1])
    np.testing.assert_array_equal(plain.coords, together.coords)
    assert plain.candidates is None and plain.flops is None and plain.trace is None


@pytest.mark.parametrize(
    ("method", "ring"), list(itertools.product(PAPER_METHODS, ["eisenstein", "integer"]))
)
def test_trace_holds_the_result_and_candidates_nearest_to_its_points(method, ring):
    h = cg.rayleigh_channels(1, 3, 6, ring)[0]
    found = select(h, 7, ring, method, trace=True, count=True)
    trace = found.trace
    assert trace.coords.shape == (len(trace), 3, 2)
    assert np.isclose(trace.rate, found.rate).any()
    assert method == "linear-printed" or trace.rate.max() == pytest.approx(found.rate)
    assert found.flops == select(h, 7, ring, method, count=True).flops
    points = ~np.isin(trace.set, ["single-user", "ball"])
    z = trace.alpha[points, None] * h
    np.testing.assert_allclose(abs(z - trace.a[points]), abs(z - cg.quantise(z, ring)), atol=1e-8)


@pytest.mark.parametrize("method", PAPER_METHODS)
def test_work_out_of_reach_is_refused_with_its_count(method):
    h = cg.rayleigh_channels(1, 6, 7)
    with pytest.raises(cg.CnfGeomError, match=r"would try about [\d,.e]+ \w+ .* max_effort"):
        cg.select(h, 140, method=method)
    with pytest.raises(cg.CnfGeomError, match="over the limit of 10;"):
        cg.select(h, 20, method=method, max_effort=10)


def test_a_batch_that_would_take_days_is_refused():
    with pytest.raises(cg.CnfGeomError, match="steps over 200,000 channels"):
        cg.select(np.ones((200_000, 5)), 65, method="liu-ling")


def test_a_trace_too_long_for_memory_is_refused():
    with pytest.raises(cg.CnfGeomError, match="the trace would hold about"):
        cg.select(FIVE, 55, method="exhaustive-ii", trace=True)
