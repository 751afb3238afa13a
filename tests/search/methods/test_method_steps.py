"""Each method takes the steps of the algorithm that it is named after."""

import itertools
import logging
from fractions import Fraction

import numpy as np
import pytest
import shapely

import cnfgeom as cg
from cnfgeom.search.methods._exhaustive_i import ball_size

HUNDREDTHS = [(-32, 77), (9, -79), (70, -42), (93, -63), (61, -12)]
FIVE = np.array([complex(*gain) for gain in HUNDREDTHS]) / 100


def elements(ring, reach):
    span = np.arange(-reach, reach + 1)
    return ring.element(list(itertools.product(span, span if ring.rank == 2 else [0])))


def in_sector(alpha, ring, radius):
    phase = (np.angle(alpha) + 1e-9) % (2 * np.pi)
    return (abs(alpha) <= radius) & (phase <= 2 * np.pi / len(ring.units) + 2e-9)


def assert_same_points(ours, theirs):
    distances = abs(ours[:, None] - np.asarray(theirs))
    assert distances.min(axis=0).max() < 1e-8 and distances.min(axis=1).max() < 1e-8
    assert (abs(ours[:, None] - ours) < 1e-8).sum() == len(ours)


@pytest.mark.parametrize("ring", ["gaussian", "eisenstein", -7, -5, "integer"])
def test_exhaustive_i_scores_the_whole_ball(ring):
    ring, h = cg.get_ring(ring), [0.9, -0.4, 0.3]
    bound = 1 + 10 * np.dot(h, h)
    norms = abs(elements(ring, 5)) ** 2
    inside = (norms[:, None, None] + norms[:, None] + norms <= bound).sum() - 1
    vectors = inside // len(ring.units)
    assert ball_size(ring, 3, bound) == vectors
    assert cg.select(h, 10, ring, "exhaustive-i", count=True).candidates == vectors + 1
    assert ball_size(ring, 3, 1001) == pytest.approx(ball_size(ring, 3, 1000), rel=0.01)


@pytest.mark.parametrize("ring", ["gaussian", "eisenstein", -7, -5])
def test_exhaustive_ii_tries_the_vertices_and_crossings_that_shapely_finds(ring):
    ring, h = cg.get_ring(ring), cg.rayleigh_channels(1, 3, 0)[0]
    radius = np.hypot(10**0.6, abs(ring.voronoi).max() / abs(h).max())
    corners = [(elements(ring, 10)[:, None] + ring.voronoi) / gain for gain in h]
    edges = [shapely.multilinestrings(shapely.linearrings(z.real, z.imag)) for z in corners]
    crossings = [a.intersection(b) for a, b in itertools.combinations(edges, 2)]
    sets = {"S-I": np.ravel(corners), "S-II": shapely.get_coordinates(crossings) @ [1, 1j]}

    found = cg.select(h, 12, ring, "exhaustive-ii", trace=True, count=True)
    trace = found.trace
    assert [name for name, _ in itertools.groupby(trace.set)] == ["single-user", "S-I", "S-II"]
    for name, points in sets.items():
        assert_same_points(trace.alpha[trace.set == name], points[in_sector(points, ring, radius)])
    # Each distinct nonzero vector around those points is scored once.
    around = trace.alpha[1:, None] + 1e-7 * np.exp(2j * np.pi * (np.arange(360) + 0.1) / 360)
    vectors = np.unique(cg.quantise(around.reshape(-1, 1) * h, ring), axis=0)
    assert found.candidates == vectors.any(axis=1).sum() + 1


def test_the_real_sweep_visits_each_end_of_an_interval_in_order():
    h = np.array([0.41, -1.3, 0.77])
    ends = np.sort((np.arange(20)[:, None] + 0.5) / abs(h), axis=None)
    trace = cg.select(h, 20, "integer", "exhaustive-ii", trace=True).trace
    np.testing.assert_allclose(trace.alpha[1:], ends[ends <= 10])
    np.testing.assert_array_equal(trace.a[1:], np.rint((trace.alpha[1:, None].real + 1e-9) * h))


def test_no_point_of_liu_ling_touches_the_optimal_cell():
    best = cg.select(FIVE, 10)
    found = cg.select(FIVE, 10, method="liu-ling", trace=True)
    assert (round(best.rate, 4), round(found.rate, 4)) == (0.9658, 0.7023)

    # In exact arithmetic, over the whole plane and well past bound (31), which is 6.2.
    half, points = Fraction(1, 2), []
    for (x, y), m, n in itertools.product(HUNDREDTHS, range(-15, 16), range(-15, 16)):
        if m % 2 or n % 2:
            scale = Fraction(50, x * x + y * y)
            re, im = (m * x + n * y) * scale, (n * x - m * y) * scale
            assert not all(
                abs((re * u - im * v) / 100 - p) <= half
                and abs((re * v + im * u) / 100 - q) <= half
                for (u, v), (p, q) in zip(HUNDREDTHS, best.coords.tolist(), strict=True)
            )
            if np.hypot(m, n) / 2 <= np.sqrt(1 + 10 * np.vdot(FIVE, FIVE).real) + 0.5**0.5:
                points.append(complex(re, im))
    points = np.array(points)
    assert_same_points(found.trace.alpha[1:], points[in_sector(points, best.ring, np.inf)])
    assert set(found.trace.set[1:]) == {"vertex", "midpoint"}


def test_liu_ling_single_rounds_up_and_right_and_misses_more():
    trace = cg.select(FIVE, 10, method="liu-ling-single", trace=True).trace
    z = trace.alpha[1:, None] * FIVE
    np.testing.assert_array_equal(trace.a[1:], cg.quantise(z + 1e-11 + 1e-11j))
    h = cg.rayleigh_channels(2000, 5, 1)
    assert miss_share(h, 10, "gaussian", "liu-ling") < 0.002
    assert 0.05 < miss_share(h, 10, "gaussian", "liu-ling-single") < 0.1


def miss_share(h, snr_db, ring, method):
    return np.mean(cg.select(h, snr_db, ring, method).rate < cg.select(h, snr_db, ring).rate - 1e-9)


def algorithm_2(h, snr_db, gamma, mended):
    """The listing, over the whole plane: the rate, and the amplitude at which it breaks off."""
    samples = elements(cg.get_ring("gaussian"), 70) * gamma / abs(h).max()
    samples = samples[np.argsort(abs(samples))]
    vectors = cg.quantise(samples[:, None] * h)
    noises = cg.noise(h, vectors, snr_db) if mended else cg.effective_noise(h, samples, snr_db)
    best = np.eye(len(h))[abs(h).argmax()]
    least = cg.noise(h, best, snr_db) if mended else np.inf
    for alpha, a, noise in zip(samples, vectors, noises, strict=True):
        if abs(alpha) ** 2 / 10 ** (snr_db / 10) >= least:
            return cg.rate(h, best, snr_db), abs(alpha)
        if a.any() and noise < least:
            best, least = a, noise
    raise AssertionError("too few samples")


@pytest.mark.parametrize("method", ["linear", "linear-printed"])
def test_linear_searches_follow_algorithm_2(method):
    for h in cg.rayleigh_channels(12, 5, 2):
        rate, amplitude = algorithm_2(h, 20, 0.28, mended=method == "linear")
        found = cg.select(h, 20, method=method, gamma=0.28, trace=True)
        sizes = abs(found.trace.alpha[found.trace.set == "sample"])
        assert found.rate == pytest.approx(rate)
        assert (np.diff(sizes) > -1e-12).all()
        assert amplitude - 0.28 / abs(h).max() <= sizes[-1] <= amplitude + 1e-12


@pytest.mark.parametrize("ring", ["gaussian", "eisenstein", -2])
def test_linear_samples_fill_the_sector_across_blocks(ring):
    ring = cg.get_ring(ring)
    trace = cg.select(FIVE, 20, ring, "linear-printed", gamma=0.08, trace=True).trace
    steps = trace.alpha / (0.08 * np.sqrt(ring.area) / abs(FIVE).max())
    np.testing.assert_allclose(steps, steps.round(), atol=1e-9)
    tried = set(steps.round().tolist())
    grid = elements(cg.get_ring("gaussian"), 120)
    wanted = grid[in_sector(grid, ring, abs(steps[-1]) - 0.01) & (grid.imag > 0) & (grid.real != 0)]
    assert len(tried) == len(trace) > 2000
    assert tried >= set(wanted.tolist())


@pytest.mark.parametrize("ring", ["gaussian", "eisenstein"])
def test_linear_seldom_misses_at_the_papers_settings(ring):
    settings = itertools.product([5, 8, 10], range(5, 40, 5))
    shares = [
        miss_share(cg.rayleigh_channels(30, users, snr_db), snr_db, ring, "linear")
        for users, snr_db in settings
    ]
    assert np.mean(shares) <= 0.001


def test_linear_as_printed_misses_often():
    h = cg.rayleigh_channels(1000, 5, 1)
    assert miss_share(h, 30, "gaussian", "linear-printed") == pytest.approx(0.38, abs=0.05)


def test_linear_printed_counts_by_the_papers_rules():
    found = cg.select(FIVE, 10, method="linear-printed", trace=True, count=True)
    samples = len(found.trace)
    assert found.candidates == found.trace.a.any(axis=1).sum()
    # A user costs αh (6), minus a (2), squared (3) and added (1); a sample costs 6 more, as does
    # the one that breaks off; setting up costs 7 a user and 6.
    assert found.flops == samples * (5 * 12 + 6) + 6 + 5 * 7 + 6


def test_linear_falls_back_on_exhaustive_ii_where_the_table_has_no_step(caplog):
    def sets(h, snr_db, ring="gaussian"):
        return set(cg.select(h, snr_db, ring, "linear-printed", trace=True).trace.set)

    assert sets(FIVE, 5) == {"sample"}
    assert "S-II" in sets(FIVE, 4.9)
    with caplog.at_level(logging.WARNING, "cnfgeom"):
        assert "S-II" in sets(FIVE, 10, -43)
    assert "falls back on exhaustive-ii" in caplog.text


def test_the_table_is_read_at_the_received_snr_for_channels_far_from_unit_power():
    h = cg.rayleigh_channels(6, 5, 3)
    h /= np.sqrt(np.mean(abs(h) ** 2, axis=1, keepdims=True))
    shifts = [0, -40, 0, -120, -40, -60]
    scaled = h * 10 ** (np.array(shifts)[:, None] / 20)
    batch = cg.select(scaled, 52, method="linear-printed", count=True)
    for row, shift in enumerate(shifts):
        alone = cg.select(h[row], 52 + shift, method="linear-printed", count=True)
        assert (batch.candidates[row], batch.a[row].tolist()) == (
            alone.candidates,
            alone.a.tolist(),
        )


def test_quantised_tries_its_polar_grid():
    found = cg.select(
        FIVE, 20, "eisenstein", "quantised", magnitude_step=2, phase_step=np.pi / 12, trace=True
    )
    grid = np.outer([2, 4, 6, 8, 10], np.exp(1j * np.pi / 12 * np.arange(4)))
    np.testing.assert_allclose(found.trace.alpha[1:], grid.ravel(), atol=1e-12)


@pytest.mark.parametrize("ring", ["gaussian", "eisenstein", -7, "integer"])
def test_expected_sizes_match_counts(ring):
    h, snr_db = cg.rayleigh_channels(400, 3, 8, ring), 50 if ring == "integer" else 18
    traces = [cg.select(row, snr_db, ring, "exhaustive-ii", trace=True).trace for row in h]
    sizes = np.mean([[(t.set == "S-I").sum(), (t.set == "S-II").sum()] for t in traces], axis=0)
    # Three standard errors. The cells are counted at a higher SNR, where the border adds little.
    np.testing.assert_allclose(sizes, cg.expected_counts(3, snr_db, ring)[:2], rtol=0.1)
    cells = cg.select(h, snr_db + 10, ring, "exhaustive-ii", count=True).candidates.mean()
    assert cells == pytest.approx(cg.expected_counts(3, snr_db + 10, ring).cells, rel=0.1)


def test_expected_sizes_as_printed():
    assert cg.expected_counts(5, 10, printed=True) == pytest.approx((50, 200, 1000, 10))
    printed = cg.expected_counts(5, 10, "eisenstein", printed=True)
    true = cg.expected_counts(5, 10, "eisenstein")
    assert (printed.s_ii / printed.area) / (true.s_ii / true.area) == pytest.approx(2.6, abs=0.01)
    assert true.cells / true.area == pytest.approx(5 / np.sqrt(0.75) + 20)
    with pytest.raises(cg.CnfGeomError, match="no expected sizes"):
        cg.expected_counts(5, 10, "integer", printed=True)
