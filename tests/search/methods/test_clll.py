import numpy as np
import pytest

import cnfgeom as cg

COVERING = {
    "gaussian": 1 / 2,
    "eisenstein": 1 / 3,
    -2: 3 / 4,
    -7: 4 / 7,
    -11: 9 / 11,
    "integer": 1 / 4,
}


def gram_schmidt(h, basis, snr_db):
    """μ and the squared lengths, from the Cholesky factor of the basis' Gram matrix."""
    m = np.eye(len(h)) - np.outer(h, h.conj()) / (10 ** (-snr_db / 10) + np.vdot(h, h).real)
    factor = np.linalg.cholesky(basis @ m.T @ basis.conj().T)
    lengths = factor.diagonal().real
    return factor / lengths, lengths**2


@pytest.mark.parametrize("ring", COVERING)
@pytest.mark.parametrize("delta", [0.85, None, 1])
def test_the_basis_is_reduced_and_unimodular(ring, delta):
    for users, snr_db in [(1, 20), (2, 50), (5, 0), (5, 30), (10, 40), (24, 30)]:
        for h in cg.rayleigh_channels(4, users, snr_db, ring):
            best = cg.select(h, snr_db, ring, "clll", delta=delta, trace=True)
            basis = best.trace.a
            mu, norms = gram_schmidt(h, basis, snr_db)
            assert not cg.quantise(np.tril(mu, -1) * (1 - 1e-7), ring).any()
            wanted = ((delta or 0.99) - np.abs(mu.diagonal(-1)) ** 2) * norms[:-1]
            assert np.all(norms[1:] >= wanted * (1 - 1e-7))
            # The determinant is in the ring, where no norm lies between 0, 1 and 2.
            assert abs(np.linalg.det(basis)) == pytest.approx(1, abs=1e-3)
            assert best.rate == pytest.approx(best.trace.rate.max())
            np.testing.assert_allclose(best.trace.alpha, cg.alpha_mmse(h, basis, snr_db, ring))


@pytest.mark.parametrize("ring", COVERING)
def test_it_stays_within_its_bound_of_the_optimum(ring):
    h = cg.rayleigh_channels(500, 6, 1, ring)
    for snr_db in (10, 40, 140):
        ratio = cg.select(h, snr_db, ring, "clll").noise / cg.select(h, snr_db, ring).noise
        assert ratio.min() == 1
        assert ratio.max() <= (0.99 - COVERING[ring]) ** -5


def test_it_can_miss_the_optimum_and_misses_more_with_a_small_delta():
    h = cg.rayleigh_channels(1000, 10, 1)
    loose, tight = (cg.select(h, 30, method="clll", delta=d).rate.mean() for d in (0.6, 0.99))
    assert loose < tight < cg.select(h, 30).rate.mean()


def test_counts_follow_the_work():
    h = cg.rayleigh_channels(100, 5, 1)
    low, high = (cg.select(h, snr_db, method="clll", count=True) for snr_db in (0, 60))
    assert set(low.candidates) == set(high.candidates) == {5}
    assert high.flops.mean() > 2 * low.flops.mean() > 0
    np.testing.assert_array_equal(high.coords, cg.select(h, 60, method="clll").coords)


def test_silent_users_and_channels():
    best = cg.select([[0, 0, 0], [0, 2j, 0]], 20, method="clll")
    assert best.a.tolist() == [[1, 0, 0], [0, 1j, 0]]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"ring": -5}, "Euclidean"),
        ({"ring": -19}, "Euclidean"),
        ({"delta": 0.5}, "above 0.5 "),
        ({"delta": 0.75, "ring": -2}, "above 0.75 "),
        ({"delta": 1.01}, "at most 1"),
        ({"delta": float("nan")}, "finite"),
        ({"max_effort": 2}, "max_effort"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(cg.CnfGeomError, match=message):
        cg.select([1, 0.3 + 0.7j, 0.77j], 40, method="clll", **options)
