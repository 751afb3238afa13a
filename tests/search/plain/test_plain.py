"""The compiled methods agree with the plain versions, which share none of their kernels."""

import functools

import numpy as np
import pytest

import cnfgeom as cg

RINGS = ["gaussian", "eisenstein", -7, "integer"]
MISSED = [
    "1, 0.35+0.64i, -0.6+0.79i, 0.18-0.69i",
    "1, 0.27+0.68i, -0.53+0.54i, -0.81-0.63i, 0.24-0.67i",
]


def assert_same(h, snr_db, ring, compiled, plain, **options):
    ours = cg.select(h, snr_db, ring, compiled, **options)
    theirs = cg.select(h, snr_db, ring, functools.partial(plain, **options))
    np.testing.assert_allclose(ours.noise, theirs.noise, rtol=1e-12)
    if ring != -7:  # there θ·a ties with conj(θ)·a, and plain Algorithm 2 keeps whichever is first
        np.testing.assert_array_equal(ours.coords, theirs.coords)
    return ours


@pytest.mark.parametrize("ring", RINGS)
def test_algorithm_1(ring):
    h = cg.rayleigh_channels(4, 3, seed=1, ring=ring)
    found = assert_same(h[:, None], [-3, 9], ring, "exhaustive-ii", cg.plain_exhaustive_ii)
    np.testing.assert_array_equal(found.coords, cg.select(h[:, None], [-3, 9], ring).coords)


@pytest.mark.parametrize("ring", ["gaussian", "eisenstein"])
def test_algorithm_1_scores_the_same_number_of_vectors(ring):
    h = cg.rayleigh_channels(3, 3, seed=2)
    ours = cg.select(h, 8, ring, "exhaustive-ii", count=True).candidates
    theirs = cg.select(h, 8, ring, cg.plain_exhaustive_ii, count=True).candidates
    # The compiled method scores the strongest user alone again when it meets its cell.
    assert set(ours - theirs) <= {0, 1}


@pytest.mark.parametrize("h", [[1, 1], [0.3, 0.1j], [1, 0, 1j], ["1", "(1+i)/sqrt(2)"]])
def test_algorithm_1_on_typed_channels(h):
    assert_same(h, [-3, 0, 12], "gaussian", "exhaustive-ii", cg.plain_exhaustive_ii)


@pytest.mark.parametrize("ring", RINGS)
def test_liu_ling(ring):
    assert_same(
        cg.rayleigh_channels(4, 3, seed=3, ring=ring), 8, ring, "liu-ling", cg.plain_liu_ling
    )


@pytest.mark.parametrize("h", MISSED)
def test_liu_ling_misses_in_the_same_way(h):
    found = assert_same(h, 10, "gaussian", "liu-ling", cg.plain_liu_ling)
    assert found.rate < cg.select(h, 10).rate - 0.05
    met = cg.select(h, 10, method="liu-ling", trace=True).trace.a
    assert set(map(tuple, met)) <= set(map(tuple, cg.plain_liu_ling(h, 10)))


@pytest.mark.parametrize("ring", RINGS)
@pytest.mark.parametrize(
    ("compiled", "plain"),
    [("linear", cg.plain_linear), ("linear-printed", cg.plain_linear_printed)],
)
def test_algorithm_2(ring, compiled, plain):
    h = cg.rayleigh_channels(25, 3, seed=4, ring=ring)
    found = assert_same(h, 17, ring, compiled, plain, gamma=1.13)
    # So long a step misses often, so the two agree on more than the optimum.
    assert ring == "integer" or (found.rate < cg.select(h, 17, ring).rate - 1e-6).any()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([1, 2], 90), "received SNR"),
        (([0, 0], 10), "not 0"),
        (([[1, 2], [3, 4]], 10), "one channel of one antenna"),
        (([1] * 12, 0), "too many edges"),
    ],
)
def test_what_is_too_large_for_plain_code_is_refused(arguments, cause):
    with pytest.raises(cg.CnfGeomError, match=cause):
        cg.plain_liu_ling(*arguments)


@pytest.mark.parametrize(
    ("compiled", "plain"),
    [("linear", cg.plain_linear), ("linear-printed", cg.plain_linear_printed)],
)
def test_algorithm_2_takes_the_step_of_its_compiled_twin(compiled, plain):
    h = cg.rayleigh_channels(8, 5, seed=6)
    found = assert_same(h, 21, "gaussian", compiled, plain)
    if compiled == "linear-printed":  # which is sensitive to the step
        assert (found.rate != cg.select(h, 21, method=compiled, gamma=0.3).rate).any()


@pytest.mark.parametrize("faint", [np.cos(np.pi / 2), 1e-12j, 1e-7, 1e-300])
@pytest.mark.parametrize(
    ("compiled", "plain"),
    [
        ("liu-ling", cg.plain_liu_ling),
        ("exhaustive-ii", cg.plain_exhaustive_ii),
        ("optimal", cg.plain_optimal),
    ],
)
def test_a_faint_user_changes_nothing(compiled, plain, faint):
    assert assert_same([1, faint], 10, "gaussian", compiled, plain).a.tolist() == [1, 0]


@pytest.mark.parametrize("ring", [*RINGS, -5, -19])
def test_the_default_method(ring):
    random = cg.rayleigh_channels(4, 5, seed=7, ring=ring)
    tied = [[1, 1, 1, 1, 1], [1, -1, 2, 0, 3], [0, 0, 0, 0, 0], [0, 0.5, 0, -0.5, 0]]
    h, snr_db = np.vstack([random, tied])[:, None], [-20, 0, 15, 40, 85]
    ours, theirs = (cg.select(h, snr_db, ring, method) for method in ("optimal", cg.plain_optimal))
    np.testing.assert_array_equal(ours.coords, theirs.coords)
    np.testing.assert_allclose(ours.noise, theirs.noise, rtol=1e-12)


@pytest.mark.parametrize("arguments", [([1, 2], 110), (np.ones(33), 0), ([1e200, 1], 0)])
def test_the_plain_default_method_has_limits(arguments):
    with pytest.raises(cg.CnfGeomError, match="use the method optimal"):
        cg.plain_optimal(*arguments)


@pytest.mark.parametrize("ring", [*RINGS, -5])
def test_the_default_method_with_several_antennas(ring):
    H = cg.rayleigh_channels(4, 4, seed=8, ring=ring, antennas=2)
    H[0], H[1] = H[0, 0], np.round(H[1])
    ours, theirs = (
        cg.select(H[:, None], [0, 30, 80], ring, method, antennas=2)
        for method in ("optimal", cg.plain_optimal)
    )
    np.testing.assert_array_equal(ours.coords, theirs.coords)
