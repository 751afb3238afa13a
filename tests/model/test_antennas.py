"""The noise of several antennas, against exact arithmetic and the signal model itself."""

import numpy as np
import pytest
import sympy

import cnfgeom as cg

MATRICES = {
    "wide": [[1 + 2j, 0.5, -1j], [0.25j, 2, 1 + 1j]],
    "tall": [[1 + 2j, 0.5], [0.25j, 2], [1, -1j], [3, 1j]],
    "equal rows": [[1, 2j, 3], [1, 2j, 3], [1, 2j, 3]],
    "rank 2 of 3": [[1, 2j, 3], [1j, 1, 0], [1 + 1j, 1 + 2j, 3]],
    "zero row and column": [[1, 0, 2j], [0, 0, 0]],
}


def exact(values):
    def number(z):
        return sympy.Rational(z.real) + sympy.I * sympy.Rational(z.imag)

    return sympy.Matrix(np.vectorize(number, otypes=[object])(np.array(values, complex)))


@pytest.mark.parametrize("snr_db", [-20, 20, 100])
@pytest.mark.parametrize("name", MATRICES)
def test_noise_and_alpha_agree_with_exact_arithmetic(name, snr_db):
    H, snr = exact(MATRICES[name]), sympy.Integer(10) ** (snr_db // 10)
    antennas, users = H.shape
    G = (sympy.eye(users) + snr * H.T * H.C).expand().to_DM().to_field().inv().to_Matrix()
    for a in np.array([[1, 2j, 3], [1, 0, 2j], [2 - 1j, 1, 1j]])[:, :users]:
        filtered = (G * exact(a)).expand()
        noise = float((exact(a).H * filtered).expand()[0])
        alpha = np.array((snr * H.C * filtered).expand(), complex).ravel()
        given = MATRICES[name], a, snr_db
        assert cg.noise(*given, antennas=antennas) == pytest.approx(noise, rel=1e-9, abs=0)
        assert cg.alpha_mmse(*given, antennas=antennas) == pytest.approx(alpha, abs=1e-12)


def test_the_noise_is_that_of_a_relay_that_forms_alpha_transposed_y():
    H, a = np.array(MATRICES["wide"]), np.array([1 + 2j, 1, -1j])
    x, z = cg.rayleigh_channels(100_000, 3, seed=1), cg.rayleigh_channels(100_000, 2, seed=2)
    y = x @ H.T + z / 10
    for alpha in (cg.alpha_mmse(H, a, 20, antennas=2), np.array([1, 0.3j])):
        measured = np.mean(np.abs(y @ alpha - x @ a) ** 2)
        assert cg.noise(H, a, 20, antennas=2, alpha=alpha) == pytest.approx(measured, rel=0.02)
    # The conjugate of G gives another noise.
    assert cg.noise(H.conj(), a, 20, antennas=2) > 2 * cg.noise(H, a, 20, antennas=2)


def test_one_antenna_with_its_axis_gives_the_same_bits():
    H, h = cg.rayleigh_channels(50, 4, seed=1, antennas=1), cg.rayleigh_channels(50, 4, seed=1)
    a, snr_db = cg.quantise(3 * h), [[0], [40]]
    assert np.array_equal(cg.rate(H, a, snr_db, antennas=1), cg.rate(h, a, snr_db))
    alpha = cg.alpha_mmse(H, a, snr_db, antennas=1)
    assert np.array_equal(alpha, cg.alpha_mmse(h, a, snr_db)[..., None])


@pytest.mark.parametrize("ring", ["integer", "gaussian", "eisenstein"])
def test_the_effective_channel_keeps_the_noise(ring):
    H = cg.rayleigh_channels(40, 4, seed=3, ring=ring, antennas=3)
    a, snr_db = cg.quantise(2 * H[:, 0], ring), [[-20], [20], [100]]
    g = cg.effective_channel(H, a, snr_db)
    assert g.shape == (3, 40, 4)
    expected = cg.noise(H, a, snr_db, ring, antennas=3)
    np.testing.assert_allclose(cg.noise(g, a, snr_db, ring), expected, rtol=1e-9)
    assert cg.effective_channel([[1, 0], [2, 0]], [0, 1], 10).tolist() == [0, 0]
    assert cg.effective_channel([[3e-200], [4e-200]], [1], 10) * 1e200 == pytest.approx([5])


def test_a_given_alpha_is_scored_as_it_is():
    assert cg.noise([1, 1j], [2, 1j], 10, alpha=[2, 1]) == pytest.approx([1.4, 1.1])
    assert cg.rate([1, 1j], [1, 1j], 10, alpha=1) == pytest.approx(np.log2(10))
    assert cg.rate([1, 1j], [0, 0], 10, alpha=0.1) == 0
    assert cg.rate([[1e5, 1j], [1e5, 1]], [1, 1], 10, antennas=2, alpha=[1e308, -1e308]) == 0


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"antennas": 3}, r"shape \(..., 3, users\)"),
        ({"antennas": True}, "whole number"),
        ({"antennas": 2, "alpha": 1}, "an entry for each antenna"),
        ({"alpha": [1, 2, 3]}, "do not broadcast"),
        ({"antennas": 2, "snr_db": 155}, "received SNR"),
    ],
)
def test_refusals(options, cause):
    with pytest.raises(cg.CnfGeomError, match=cause):
        cg.rate([[1, 1], [1, 1]], [1, 1], **{"snr_db": 10} | options)
