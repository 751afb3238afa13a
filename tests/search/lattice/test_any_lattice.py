"""The solver on several antennas and on Gram matrices."""

import _thread
import itertools
import json
import threading
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from sympy import ZZ, isprime
from sympy.polys.matrices import DM

import cnfgeom as cg
from cnfgeom.model._batch import channel_batch
from cnfgeom.search.kernels._scoring import ring_data
from cnfgeom.search.lattice._span import new_span
from cnfgeom.search.lattice._successive import successive_matrices
from cnfgeom.search.methods._clll import reduced_bases
from equations_oracle import as_coords, outside_span, points_within
from fpylll_oracle import ExactLattice

CASES = json.loads(Path(__file__).with_name("antenna_cases.json").read_text())
RINGS = [cg.get_ring(name) for name in ("integer", "gaussian", "eisenstein", -5)]
KINDS = list(itertools.product([True, False], repeat=2))


def awkward_channels(antennas, users, ring, rng):
    """Random, whole, with equal rows, a zero row, a zero column, and unequal users."""
    g = cg.rayleigh_channels(antennas, users, rng, ring)
    whole = cg.quantise(1.3 * g, ring)
    equal, no_row, no_column = g.copy(), g.copy(), g.copy()
    equal[-1], no_row[0], no_column[:, users // 2] = g[0], 0, 0
    return np.array([g, whole, equal, no_row, no_column, g * 10 ** rng.uniform(-1, 0, users)])


def channels(H, snr_db, ring):
    return channel_batch(H, snr_db, cg.get_ring(ring), np.shape(H)[-2])


def ball(lattice, ring, radius):
    x = points_within(lattice.gram, radius)
    return as_coords(x @ lattice.basis, ring), np.einsum("ni,ij,nj->n", x, lattice.gram, x)


def is_canonical(coords, ring):
    a = ring.element(coords)
    phase = np.angle(a[np.arange(len(a)), (a != 0).argmax(axis=1)]) + 1e-9
    return (phase >= 0) & (phase < 2 * np.pi / len(ring.units))


def brute_force(lattice, ring, radius, k, independent=True, single_users=True):
    coords, norms = ball(lattice, ring, radius * 1.0001)
    left = is_canonical(coords, ring) & (single_users | (coords.any(axis=2).sum(axis=1) > 1))
    chosen = []
    for _ in range(k):
        coords, norms = coords[left], norms[left]
        chosen.append(max(coords[norms <= norms.min() * (1 + 1e-12)].tolist()))
        left = outside_span(coords, np.array(chosen if independent else chosen[-1:]), ring)
    return chosen


def noises_in_turn(H, a, snr_db):
    """The noise of each row of a once those before it are known, and the Gram-Schmidt μ."""
    gram = np.linalg.inv(np.eye(H.shape[1]) + 10 ** (snr_db / 10) * H.T @ H.conj())
    factor = np.linalg.cholesky(a @ gram.T @ a.conj().T)
    return factor.diagonal().real ** 2, factor / factor.diagonal()


@pytest.mark.parametrize("case", CASES["receivers"], ids=range(len(CASES["receivers"])))
def test_known_rates(case):
    H, snr_db, ring = np.array(case["h"]) @ [1, 1j], case["snr_db"], cg.get_ring(case["ring"])
    rates = cg.best_equations(H, snr_db, ring, antennas=len(H)).rate
    np.testing.assert_allclose(rates, case["integer-forcing"], atol=1e-7)
    a = ring.element(successive_matrices(channels(H, snr_db, ring))[0])
    rates = np.maximum(-np.log2(noises_in_turn(H, a, snr_db)[0]), 0) * ring.rank / 2
    np.testing.assert_allclose(rates, case["successive"], atol=1e-7)


@pytest.mark.parametrize("case", CASES["lattices"], ids=range(len(CASES["lattices"])))
def test_known_minima_at_any_scale(case):
    gram = np.array(case["gram"]) @ [1, 1j]
    found = cg.successive_minima(gram, case["ring"])
    np.testing.assert_allclose(found.norms, case["minima"], rtol=1e-8)
    norms = np.einsum("ki,ij,kj->k", found.a.conj(), gram, found.a)
    np.testing.assert_allclose(norms, found.norms, rtol=1e-12)
    scales = np.array([1e-300, 1e-7, 3e300])
    scaled = cg.successive_minima(scales[:, None, None] * gram, case["ring"])
    assert (scaled.coords == found.coords).all()
    np.testing.assert_allclose(scaled.norms, scales[:, None] * found.norms, rtol=1e-12)


@pytest.mark.parametrize("ring", RINGS, ids=str)
def test_vectors_and_ties_agree_with_brute_force(ring):
    rng = np.random.default_rng(1)
    for antennas, users in [(2, 2), (2, 4), (5, 3)]:
        H, levels = awkward_channels(antennas, users, ring, rng), rng.uniform(-20, 17, 6)
        lattices = [ExactLattice(one, ring, level) for one, level in zip(H, levels, strict=True)]
        for independent, single_users in KINDS:
            kind = {"independent": independent, "single_users": single_users}
            k = users if independent else 7
            eq = cg.best_equations(H, levels, ring, antennas=antennas, k=k, **kind)
            for lattice, one in zip(lattices, eq, strict=True):
                assert one.coords.tolist() == brute_force(lattice, ring, one.noise[-1], k, **kind)
            alpha = cg.alpha_mmse(H[:, None], eq.a, levels[:, None], ring, antennas=antennas)
            np.testing.assert_allclose(eq.alpha, alpha, atol=1e-12)


@pytest.mark.parametrize("ring", RINGS, ids=str)
@pytest.mark.parametrize("snr_db", [55, 100, 140])
def test_high_snrs_agree_with_fpylll_and_exact_arithmetic(ring, snr_db):
    rng = np.random.default_rng(snr_db)
    for antennas, users in [(2, 4), (4, 3)]:
        H = awkward_channels(antennas, users, ring, rng)
        eq = cg.best_equations(H, snr_db, ring, antennas=antennas, max_effort=50_000)
        best = cg.select(H, snr_db, ring, antennas=antennas)
        assert (best.coords == eq.coords[:, 0]).all()
        assert (best.alpha == eq.alpha[:, 0]).all()
        for index, one in enumerate(eq):
            lattice = ExactLattice(H[index], ring, snr_db)
            np.testing.assert_allclose(one.noise, lattice.norms(one.coords), rtol=1e-13)
            np.testing.assert_allclose(one.noise[0], lattice.least_norm(), rtol=1e-11)
            if one.noise[-1] < 30 * one.noise[0]:
                assert one.coords.tolist() == brute_force(lattice, ring, one.noise[-1], users)


@pytest.mark.parametrize("ring", RINGS, ids=str)
def test_large_coefficients_do_not_overflow_the_span(ring):
    H = cg.rayleigh_channels(4, 8, 1, ring)
    eq = cg.best_equations(H, 130, ring, antennas=4)
    assert eq.coords.tolist() == brute_force(ExactLattice(H, ring, 130), ring, eq.noise[-1], 8)


@pytest.mark.parametrize("ring", RINGS, ids=str)
def test_equal_rows_are_one_stronger_antenna_and_a_silent_user_comes_last(ring):
    h, levels = cg.rayleigh_channels(4, 5, 1, ring), np.array([-20, 20, 60, 100])
    H = np.repeat(np.column_stack([h, np.zeros(4)])[:, None], 4, axis=1)
    eq, one = cg.best_equations(H, levels, ring, antennas=4), cg.best_equations(2 * h, levels, ring)
    np.testing.assert_allclose(eq.noise, np.column_stack([one.noise, np.ones(4)]), rtol=1e-12)


@pytest.mark.parametrize("ring", [*RINGS, cg.get_ring(-7)], ids=str)
def test_gram_matrices_agree_with_brute_force(ring):
    rng = np.random.default_rng(2)
    for size, skew in [(1, 0), (3, 0), (5, 0), (3, 12)]:
        B = cg.rayleigh_channels(size + 2, size, rng, ring)
        # Whole entries give ties, and a change of basis large coefficients.
        change = np.eye(size) + skew * np.tri(size, k=-1)
        for basis in (B, cg.quantise(B, ring) + 2 * np.eye(size + 2, size)):
            basis = basis @ change
            gram = basis.conj().T @ basis
            gram = (gram + gram.conj().T) / 2
            found, lattice = cg.successive_minima(gram, ring), ExactLattice(gram, ring)
            assert found.coords.tolist() == brute_force(lattice, ring, found.norms[-1], size)
            np.testing.assert_allclose(found.norms, lattice.norms(found.coords), rtol=1e-14)
            assert (cg.successive_minima(gram, ring, k=1).coords == found.coords[:1]).all()


@pytest.mark.parametrize("ring", RINGS, ids=str)
def test_a_gram_matrix_near_the_limit_of_its_condition(ring):
    unitary = np.linalg.qr(cg.rayleigh_channels(5, 5, 3, ring))[0]
    gram = unitary * np.logspace(0, -12.6, 5) @ unitary.conj().T
    gram = (gram + gram.conj().T) / 2
    found, lattice = cg.successive_minima(gram, ring), ExactLattice(gram, ring)
    assert found.coords.tolist() == brute_force(lattice, ring, found.norms[-1], 5)
    np.testing.assert_allclose(found.norms, lattice.norms(found.coords), rtol=1e-14)


def test_the_gram_matrix_of_a_channel_is_not_its_conjugate():
    H = cg.rayleigh_channels(2, 3, 1)
    gram = np.linalg.inv(np.eye(3) + 100 * H.T @ H.conj())
    eq = cg.best_equations(H, 20, antennas=2)
    assert (cg.successive_minima(gram).coords == eq.coords).all()
    assert (cg.successive_minima(gram.conj()).coords != eq.coords).any()


def test_a_rounded_inverse_is_taken_for_hermitian():
    H = cg.rayleigh_channels(500, 2, 1)[:, None]
    gram = np.linalg.inv(np.eye(2) + 1e10 * H.swapaxes(1, 2) @ H.conj())
    noise = cg.best_equations(H[:, 0], 100).noise
    np.testing.assert_allclose(cg.successive_minima(gram).norms, noise, rtol=1e-4)


def test_shapes_of_minima():
    found = cg.successive_minima(np.broadcast_to(np.eye(3), (2, 5, 3, 3)), k=2)
    assert (found.a.shape, found.norms.shape) == ((2, 5, 2, 3), (2, 5, 2))
    assert (found.a == np.eye(2, 3)).all()
    assert repr(found) == "<Minima: 2 of 3 for each of 10 lattices (Z[i])>"
    assert cg.successive_minima(np.empty((0, 3, 3))).coords.shape == (0, 3, 3, 2)


@pytest.mark.parametrize(
    ("gram", "options", "message"),
    [
        ([1, 2], {}, "must be square"),
        (np.ones((2, 3)), {}, "must be square"),
        ([[1, 0.5j], [0.5j, 1]], {}, r"not Hermitian: its entry \[0, 1\]"),
        ([[1e9, 0], [0, 1 + 5j]], {}, r"\[1, 1\] is not real"),
        ([[1e9, 0, 0], [0, 1, 0.9j], [0, 0.9j, 1]], {}, "not Hermitian"),
        ([np.eye(2), [[1, 2], [2, 1]]], {}, r"gram\[1\] is not positive definite: .* negative"),
        (-np.eye(2), {}, "not positive definite"),
        (np.zeros((2, 2)), {}, "not positive definite: it is singular"),
        (np.ones((3, 3)), {}, "singular"),
        (np.diag([1e200, 1e186]), {}, "ill-conditioned .* 1.0e-14 times"),
        ([[1, np.nan], [np.nan, 1]], {}, "NaN|finite"),
        ([[2, 1j], [-1j, 2]], {"ring": "integer"}, "real matrices"),
        (np.eye(2), {"k": 3}, "only 2 minima"),
        (np.eye(2), {"k": 0}, "whole number"),
        (np.eye(257), {}, "limit of 256"),
    ],
)
def test_refusals_of_a_gram_matrix(gram, options, message):
    with pytest.raises(cg.CnfGeomError, match=message):
        cg.successive_minima(gram, **options)


def test_many_users_beside_few_antennas_take_little_effort():
    H = cg.rayleigh_channels(2, 64, 1)
    eq = cg.best_equations(H, 20, antennas=2, max_effort=10**6)
    assert np.all(eq.noise <= np.sort(cg.noise(H, np.eye(64), 20, antennas=2)) * (1 + 1e-12))


def hard_channel():
    return cg.rayleigh_channels(28, 56, 1)


def test_searches_past_their_limits_are_refused():
    H = hard_channel()
    with pytest.raises(cg.CnfGeomError, match=r"about \d\.\de\d+ nodes for one lattice"):
        cg.successive_minima(np.linalg.inv(np.eye(56) + 1e4 * H.T @ H.conj()))
    with pytest.raises(cg.CnfGeomError, match="limit of 100;"):
        cg.select(H[:5, :12], 30, antennas=5, max_effort=100)
    for method in ("optimal", "clll"):
        with pytest.raises(cg.CnfGeomError, match="limit of 256 for several antennas"):
            cg.select(np.ones((2, 257)), 0, method=method, antennas=2)


def test_an_interrupt_stops_the_search():
    cg.select(np.eye(2), 0, antennas=2)
    timer = threading.Timer(0.1, _thread.interrupt_main)
    timer.start()
    with pytest.raises(KeyboardInterrupt):
        cg.select(hard_channel(), 40, antennas=28, max_effort=10**15)
    timer.join()
    for worker in threading.enumerate():
        if worker.name.startswith("cnfgeom"):
            worker.join(20)
            assert not worker.is_alive()


@pytest.mark.parametrize("ring", [*RINGS, cg.get_ring(-2), cg.get_ring(-23)], ids=str)
def test_each_successive_equation_has_the_least_noise_once_the_others_are_known(ring):
    rng, covering = np.random.default_rng(3), np.abs(ring.voronoi).max() ** 2
    for antennas, users in [(1, 3), (2, 3), (4, 3 if covering > 1 else 4)]:
        H, levels = awkward_channels(antennas, users, ring, rng), rng.uniform(-10, 12, 6)
        matrices = successive_matrices(channels(H, levels, ring))
        for one, snr_db, coords in zip(H, levels, matrices, strict=True):
            a = ring.element(coords)
            noises, mu = noises_in_turn(one, a, snr_db)
            assert is_canonical(coords, ring).all()
            assert not cg.quantise(np.tril(mu, -1) * (1 - 1e-4), ring).any()
            # Rounding by the known equations brings any better vector within this radius.
            radius = (noises + covering * (noises.cumsum() - noises)).max()
            rivals, left = ball(ExactLattice(one, ring, snr_db), ring, radius * 1.0001)
            gram = np.linalg.inv(np.eye(users) + 10 ** (snr_db / 10) * one.T @ one.conj())
            for row, known in enumerate(np.linalg.solve(mu, a)):
                assert left[left > 1e-9].min() == pytest.approx(noises[row], rel=1e-8)
                left = left - abs(ring.element(rivals) @ gram.T @ known.conj()) ** 2 / noises[row]


@pytest.mark.parametrize("ring", RINGS[:3], ids=str)
def test_successive_and_lll_bases_are_unimodular_at_any_snr(ring):
    rng = np.random.default_rng(4)
    for antennas, users, snr_db in [(1, 4, 100), (2, 5, 60), (3, 4, 100), (8, 8, 20), (3, 1, 9)]:
        batch = channels(awkward_channels(antennas, users, ring, rng), snr_db, ring)
        matrices = successive_matrices(batch)
        for coords in (*matrices, *reduced_bases(batch)):
            m, n = coords[..., 0], coords[..., 1]
            rows = np.block([[m, n], [-ring.norm * n, m + ring.trace * n]])
            assert abs(DM(rows.tolist(), ZZ).det()) == 1
        for H, coords in zip(batch.gains, matrices, strict=True):
            least = cg.select(H, snr_db, ring, antennas=antennas).noise
            first = cg.noise(H, ring.element(coords[0]), snr_db, ring, antennas=antennas)
            assert first == pytest.approx(least, rel=1e-7)


@pytest.mark.parametrize("ring", RINGS[:3], ids=str)
def test_clll_takes_the_best_vector_of_a_reduced_basis(ring):
    for antennas, users in [(1, 4), (2, 5), (6, 4)]:
        H = awkward_channels(antennas, users, ring, np.random.default_rng(5))
        bases = ring.element(reduced_bases(channels(H, 25, ring)))
        for one, basis in zip(H, bases, strict=True):
            norms, mu = noises_in_turn(one, basis, 25)
            assert not cg.quantise(np.tril(mu, -1) * (1 - 1e-4), ring).any()
            assert np.all(norms[1:] >= (0.99 - abs(mu.diagonal(-1)) ** 2) * norms[:-1] * (1 - 1e-7))
        best = cg.select(H, 25, ring, "clll", antennas=antennas)
        noises = cg.noise(H[:, None], bases, 25, ring, antennas=antennas)
        np.testing.assert_allclose(best.noise, noises.min(axis=1), rtol=1e-11)
        alpha = cg.alpha_mmse(H, best.a, 25, ring, antennas=antennas)
        np.testing.assert_allclose(best.alpha, alpha, atol=1e-11)
        traced = cg.select(H[0], 25, ring, "clll", antennas=antennas, trace=True)
        assert (traced.trace.a == bases[0]).all()


def test_successive_equations_over_a_very_sparse_ring_do_not_depend_on_their_neighbours():
    H = awkward_channels(4, 7, cg.get_ring(-999_997), np.random.default_rng(6))
    alone = [successive_matrices(channels(one, 55, -999_997))[0] for one in H]
    np.testing.assert_array_equal(successive_matrices(channels(H, 55, -999_997)), alone)


@pytest.mark.parametrize("ring", RINGS, ids=str)
def test_a_result_does_not_depend_on_its_neighbours_even_with_ties(ring):
    H = cg.quantise(cg.rayleigh_channels(72, 4, 1, ring), ring).reshape(24, 3, 4)
    levels = np.resize([0, 20, 70], 24)
    works = [
        lambda H, levels: successive_matrices(channels(H, levels, ring)),
        lambda H, levels: cg.best_equations(H, levels, ring, antennas=3).coords,
        lambda H, levels: cg.select(H, levels, ring, antennas=3).alpha,
        lambda H, levels: cg.select(H, levels, ring, antennas=3, count=True).flops,
    ]
    for work in works:
        alone = [work(H[row : row + 1], levels[row])[0] for row in range(24)]
        np.testing.assert_array_equal(work(H, levels), alone)


def test_memory_beyond_the_result_does_not_grow_with_the_batch():
    H = cg.rayleigh_channels(2 * 60_000, 3, 1).reshape(-1, 2, 3)
    grams = H.conj().swapaxes(1, 2) @ H + np.eye(3)
    for work, given, each in [
        (lambda H: cg.best_equations(H, 20, antennas=2, threads=1), H, 3 * (48 + 32 + 8) + 8),
        (lambda grams: cg.successive_minima(grams, threads=1), grams, 3 * (48 + 8)),
    ]:
        work(given[:9])
        tracemalloc.start()
        try:
            work(given)
            assert tracemalloc.get_traced_memory()[1] < len(given) * each + 2e6
        finally:
            tracemalloc.stop()


@pytest.mark.parametrize("d", [-1, -2, -3, -7, -23, -999_997])
def test_spans_are_kept_modulo_a_prime_in_which_theta_is_whole(d):
    ring = cg.get_ring(d)
    theta, prime = map(int, new_span(1, ring_data(ring))[2:])
    assert isprime(prime)
    assert 2**43 <= prime < 2**45
    assert (theta**2 - ring.trace * theta + ring.norm) % prime == 0
