"""Scoring in blocks takes short cuts, and none of them may show in a result or a count."""

import numpy as np
import pytest

import cnfgeom as cg

RINGS = ["gaussian", "eisenstein", -2, -163]
# Gains and the SNR in dB. On the first three many edges meet; the weak user has very long edges.
HARD = {
    "DFT": (np.exp(-2j * np.pi * np.arange(16) / 8), 6),
    "close": (1 + 1e-10 * np.arange(9), 14),
    "equal": (np.array([1, 1j, -1, 1, 0.5, 0.5 + 0.5j]), 12),
    "weak": (np.array([1, 0.3 + 0.8j, 0.021 + 0.01j, -0.7 + 0.4j]), 30),
}


@pytest.mark.parametrize(
    ("name", "ring", "counts"),
    [
        ("DFT", "gaussian", [(26, 263703), (17817, 2442401)]),
        ("DFT", "eisenstein", [(63, 352552), (44693, 3349453)]),
        ("DFT", -2, [(112, 447925), (56821, 4151613)]),
        ("close", "gaussian", [(547, 309902), (71335, 5649717)]),
        ("close", "eisenstein", [(354, 366742), (94094, 6962378)]),
        ("close", -2, [(531, 427270), (99451, 8168193)]),
        ("equal", "gaussian", [(487, 78498), (15287, 956258)]),
        ("equal", "eisenstein", [(674, 110561), (10022, 533219)]),
        ("equal", -2, [(2237, 186672), (21379, 1017846)]),
        ("weak", "gaussian", [(7007, 1044832), (64317, 2674557)]),
        ("weak", "eisenstein", [(4898, 1196933), (70918, 3192766)]),
        ("weak", -2, [(9981, 1474012), (87824, 3637592)]),
    ],
)
def test_counts_are_those_of_release_0_1_which_took_one_point_at_a_time(name, ring, counts):
    found = [cg.select(*HARD[name], ring, m, count=True) for m in ("exhaustive-ii", "liu-ling")]
    assert [(each.candidates, each.flops) for each in found] == counts


@pytest.mark.parametrize("ring", RINGS)
@pytest.mark.parametrize("method", ["exhaustive-ii", "liu-ling", "liu-ling-single", "quantised"])
def test_no_candidate_is_passed_over(method, ring):
    """A trace builds every candidate of every point, with no bound and no table of junctions."""
    random = [(h, 15) for h in cg.rayleigh_channels(5, 3, 1)]
    many = (cg.rayleigh_channels(1, 70, 2)[0], -8)
    for h, snr_db in [HARD["DFT"], HARD["close"], HARD["equal"], many, *random]:
        found = cg.select(h, snr_db, ring, method, count=True)
        traced = cg.select(h, snr_db, ring, method, count=True, trace=True)
        assert found.rate == pytest.approx(traced.trace.rate.max(), abs=1e-9)
        assert (found.candidates, found.flops) == (traced.candidates, traced.flops)


@pytest.mark.parametrize("ring", [*RINGS, "integer"])
@pytest.mark.parametrize("method", ["linear", "linear-printed"])
def test_the_shortlist_moves_no_break(method, ring):
    """A trace scores each sample in full before it takes the next."""
    random = cg.rayleigh_channels(12, 4, 7, ring)
    for h, gamma in zip([*random, *(2 * random).round() / 2], [0.5, 0.25, 0.04] * 8, strict=True):
        found = cg.select(h, 18, ring, method, gamma=gamma, count=True)
        traced = cg.select(h, 18, ring, method, gamma=gamma, count=True, trace=True)
        assert (found.candidates, found.flops) == (traced.candidates, traced.flops)
        np.testing.assert_array_equal(found.coords, traced.coords)


@pytest.mark.parametrize("ring", RINGS)
def test_single_precision_hides_no_sample_that_is_just_inside_the_best_cell(ring):
    h = cg.rayleigh_channels(200, 3, 8)
    best = cg.select(h, 30, ring)
    # Halve the way from α_MMSE to a point outside its cell, to end within 1e-10 of an edge.
    inside, outside = best.alpha, best.alpha + 20j / abs(h).max(axis=1)
    for _ in range(38):
        middle = (inside + outside) / 2
        stays = (cg.quantise(middle[:, None] * h, ring) == best.a).all(axis=1)
        inside, outside = np.where(stays, middle, inside), np.where(stays, outside, middle)
    rival = cg.select(h, 15, ring).alpha
    points = np.column_stack([rival, outside, inside])
    found = cg.select(h, 30, ring, cg.Method.from_points(lambda *_: points, batched=True))
    vectors = cg.quantise(points[..., None] * h[:, None], ring)
    expected = cg.rate(h[:, None], vectors, 30, ring).max(axis=1)
    np.testing.assert_allclose(found.rate, expected, rtol=1e-9)


@pytest.mark.parametrize("ring", ["gaussian", "eisenstein"])
def test_an_edge_with_too_many_crossings_for_a_group_is_crossed_alone(ring):
    # The last user's first edge is just inside the sector.
    h = np.append(cg.rayleigh_channels(1, 32, 3)[0], 0.6 / 10**1.25)
    found = cg.select(h, 25, ring, "exhaustive-ii", trace=True, max_effort=10**6)
    points = found.trace.alpha[found.trace.set == "S-II"]
    z = points * h[-1]
    on_its_edge = points[np.isclose(z.real, 0.5, atol=1e-9, rtol=0)]
    # Along that edge, each crossing is one change of another user's coefficient.
    line = np.sort((on_its_edge * h[-1]).imag)
    between = (0.5 + 0.5j * (line[1:] + line[:-1])) / h[-1]
    changes = np.diff(cg.quantise(between[:, None] * h[:-1], ring), axis=0) != 0
    assert len(line) > 100 and (changes.sum(axis=1) == 1).all()
    assert found.a.tolist() == cg.select(h, 25, ring).a.tolist()


@pytest.mark.parametrize("ring", [*RINGS, "integer"])
def test_samples_on_an_edge_are_rounded_as_quantise_rounds_them(ring):
    ring = cg.get_ring(ring)
    # Every sample is a multiple of ¼, and its products with these gains are exact.
    h = np.array([1, -1, 0.5] if ring.rank == 1 else [1, 1j, -1, 0.5 + 0.5j, -0.5j])
    found = cg.select(h, 30, ring, "quantised", phase_step=4, trace=True, count=True)
    alpha, a = found.trace.alpha[1:], found.trace.a[1:]
    np.testing.assert_array_equal(a, cg.quantise(alpha[:, None] * h, ring))
    assert len(alpha) == 126 and found.candidates == a.any(axis=1).sum() + 1


@pytest.mark.parametrize("ring", RINGS)
@pytest.mark.parametrize(("scale", "snr_db"), [(1, 20), (1, 150), (1e-40, 900), (1e40, -750)])
def test_the_best_of_many_points_survives_rounding_at_any_snr(ring, scale, snr_db):
    h, random = scale * cg.rayleigh_channels(20, 3, 4), np.random.default_rng(5)
    best = cg.select(h, snr_db, ring)
    # The optimum comes last, after points that are nearly as good.
    others = cg.select(h, snr_db - 3, ring).alpha[:, None] * random.normal(1, 0.01, (20, 200))
    others[:, 100] = cg.select(h, snr_db - 3, ring).alpha
    points = np.column_stack([others, best.alpha])
    method = cg.Method.from_points(lambda *_: points, batched=True)
    vectors = cg.quantise(points[..., None] * h[:, None], ring)
    found = cg.select(h, snr_db, ring, method, count=True)
    expected = cg.rate(h[:, None], vectors[:, [100, -1]], snr_db, ring).max(axis=1)
    assert (found.rate >= expected - 1e-6).all() and (found.rate <= best.rate + 1e-9).all()
    np.testing.assert_array_equal(found.candidates, vectors.any(axis=2).sum(axis=1))


@pytest.mark.parametrize(("gain", "snr_db"), [(1e-160, 1000), (1e-54, -1000), (1e-300, 0)])
def test_points_so_large_that_their_scores_overflow_are_still_compared(gain, snr_db):
    for order in ([9, 5, 1], [1, 9, 5], [9] * 200 + [1]):
        method = cg.Method.from_points(lambda *_, order=order: np.array(order) / gain)
        assert cg.select([gain], snr_db, method=method).a.tolist() == [1]


@pytest.mark.parametrize("steps", [{}, {"magnitude_step": 0.2}])
def test_a_polar_grid_goes_on_from_one_stretch_to_the_next(steps):
    h, options = cg.rayleigh_channels(3, 2, 6), {"phase_step": 1e-3, "count": True, **steps}
    together = cg.select(h, 20, method="quantised", threads=1, **options)
    for row, gains in enumerate(h):
        alone = cg.select(gains, 20, method="quantised", **options)
        assert (alone.candidates, alone.rate) == (together.candidates[row], together.rate[row])
    alpha = cg.select(h[0], 22, method="quantised", trace=True, **options).trace.alpha[1:]
    grid = alpha[0] * np.outer(1 + np.arange(len(alpha) // 1571), np.exp(1e-3j * np.arange(1571)))
    assert len(alpha) > 70_000
    np.testing.assert_allclose(alpha, grid.ravel(), rtol=1e-10)
