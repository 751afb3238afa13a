"""`receive`, against stored answers, the textbook formulas and the orderings of the receivers."""

import itertools
import json
from pathlib import Path

import numpy as np
import pytest

import cnfgeom as cg
from cnfgeom.search._receivers import RECEIVERS

CASES = json.loads((Path(__file__).parent / "receiver_cases.json").read_bytes())["cases"]
RINGS = ["gaussian", "eisenstein", "integer", -5]
SNRS = np.array([-20, 10, 40, 100])


def receivers(ring):
    return [name for name in RECEIVERS if name != "clll" or cg.get_ring(ring).is_euclidean]


def awkward_channels(antennas, users, ring):
    """Random matrices; then equal rows, a zero row, a zero column, whole numbers and all zeros."""
    H = cg.rayleigh_channels(12, users, seed=antennas, ring=ring, antennas=antennas)
    H[0], H[1, 0], H[2, :, 1], H[3], H[4] = H[0, 0], 0, 0, np.round(2 * H[3]), 0
    H[5, :, 0] = H[5, :, 1]
    return H[:, None]


def log_det(H, snr_db):
    values = np.linalg.svd(H, compute_uv=False)
    return np.log2(1 + 10 ** (snr_db[..., None] / 10) * values**2).sum(axis=-1)


@pytest.mark.parametrize("case", CASES)
def test_known_rates(case):
    H = np.array(case["h"]) @ [1, 1j]
    for name in case.keys() & set(RECEIVERS):
        got = cg.receive(H, case["snr_db"], case["ring"], receiver=name)
        assert got.rates == pytest.approx(np.resize(case[name], H.shape[1]), abs=1e-7), name


@pytest.mark.parametrize("ring", RINGS)
@pytest.mark.parametrize(("antennas", "users"), [(1, 3), (2, 4), (3, 3), (5, 2)])
def test_orderings_and_sums(ring, antennas, users):
    H, share = awkward_channels(antennas, users, ring), cg.get_ring(ring).rank / 2
    got = {name: cg.receive(H, SNRS, ring, receiver=name) for name in receivers(ring)}
    chains = [["ml", "successive", "integer-forcing", "mmse", "zf"], ["mmse-sic", "mmse", "mrc"]]
    for chain in chains + [["integer-forcing", "clll"]] * ("clll" in got):
        for better, worse in itertools.pairwise(chain):
            assert (got[better].rate >= got[worse].rate - 1e-7).all(), (better, worse)
    for name in ["mmse-sic"] + ["successive"] * cg.get_ring(ring).is_euclidean:
        np.testing.assert_allclose(got[name].sum_rate, share * log_det(H, SNRS), atol=1e-7)
    sets = [s for size in range(users) for s in itertools.combinations(range(users), size + 1)]
    symmetric = np.min([log_det(H[..., s], SNRS) / len(s) for s in sets], axis=0)
    np.testing.assert_allclose(got["ml"].rate, share * symmetric, atol=1e-7)
    for result in got.values():
        assert (np.abs(np.linalg.det(result.a)) > 0.9).all()


@pytest.mark.parametrize("name", [name for name in RECEIVERS if name != "ml"])
def test_the_filters_give_the_rates(name):
    H = cg.rayleigh_channels(1, 3, seed=2, antennas=4)[0]
    got = cg.receive(H, 15, receiver=name)
    for k, (a, alpha, rate) in enumerate(zip(got.a, got.alpha, got.rates, strict=True)):
        error = alpha @ H - a
        if name in ("mmse-sic", "successive"):  # any multiple of a known stream can be removed
            error -= got.a[:k].T @ np.linalg.lstsq(got.a[:k].T, error)[0]
        noise = np.vdot(alpha, alpha).real / 10**1.5 + np.vdot(error, error).real
        assert rate == pytest.approx(-np.log2(noise))


def test_zero_forcing_isolates_exactly_the_users_that_it_can():
    H = [[1, 2j, 0, 0.3], [1j, -2, 0, 0], [0, 0, 1e-12, 0]]
    rates = cg.receive(H, 100, receiver="zf").rates
    assert rates == pytest.approx([0, 0, np.log2(1 + 1e-14), np.log2(1 + 0.045e10)], abs=1e-9)
    assert cg.receive(np.diag([1, 1e-7]), 150, receiver="zf").rate == pytest.approx(np.log2(11))


@pytest.mark.parametrize("name", RECEIVERS)
def test_a_batch_is_its_channels(name):
    H = cg.rayleigh_channels(6, 3, seed=3, antennas=2).reshape(2, 3, 1, 2, 3)
    got = cg.receive(H, [5, 25], receiver=name)
    one = cg.receive(H[1, 2, 0], 25, receiver=name, threads=1)
    assert got.alpha.shape == (2, 3, 2, 3, 2) and len(got.rows) == 36
    np.testing.assert_array_equal(got[1, 2, 1].a, one.a)
    assert got[1, 2, 1].sum_rate == pytest.approx(one.sum_rate)
    assert cg.receive(H[:0], 5, receiver=name).rate.shape == (0, 3, 1)


def test_clll_starts_with_the_vector_of_the_method():
    H = cg.rayleigh_channels(50, 6, seed=4, antennas=3)
    got = cg.receive(H, 20, receiver="clll")
    np.testing.assert_array_equal(got.a[:, 0], cg.select(H, 20, method="clll", antennas=3).a)
    assert (np.diff(got.rates) <= 1e-8).all()


@pytest.mark.parametrize("ending", ["json", "csv", "npz", "mat"])
def test_a_file_has_a_version(tmp_path, ending):
    got = cg.receive([[2, 1], [1, 1j]], [10, 20])
    got.save(path := tmp_path / f"got.{ending}")
    assert b"format_version" in path.read_bytes()
    if ending == "json":
        assert [row["rate"] for row in json.loads(path.read_bytes())] == got.rates.ravel().tolist()


@pytest.mark.parametrize(
    ("H", "options", "cause"),
    [
        (np.eye(2), {"receiver": "best"}, "unknown receiver"),
        (np.eye(17), {"receiver": "ml"}, "at most 16"),
        (np.ones((200_000, 1, 16)), {"receiver": "ml"}, "sets of users"),
        (np.ones((2, 257)), {"receiver": "zf"}, "limit of 256"),
        (np.eye(2), {"receiver": "clll", "ring": -5}, "Euclidean"),
        (np.eye(2) * 1e9, {}, "received SNR"),
        (np.eye(2), {"threads": 0}, "threads"),
    ],
)
def test_refusals(H, options, cause):
    with pytest.raises(cg.CnfGeomError, match=cause):
        cg.receive(H, 10, **options)
