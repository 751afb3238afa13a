"""``antennas=`` in the public searches, their results and their files."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy.io import loadmat

import cnfgeom as cg

H = cg.rayleigh_channels(12, users=3, seed=1, antennas=2)
SEARCHES = [cg.select, cg.best_equations, cg.select_network]


def box(h, snr_db, ring):
    """Every vector whose coordinates are from −2 to 2."""
    elements = (
        (np.arange(-2, 3) + np.c_[-2:3] * ring.theta).ravel() if ring.rank == 2 else np.r_[-2:3]
    )
    return elements[np.indices([len(elements)] * h.shape[-1]).reshape(h.shape[-1], -1).T]


@pytest.mark.parametrize("ring", ["integer", "gaussian", "eisenstein", -5])
def test_an_own_method_that_tries_all_agrees_with_optimal_even_on_ties(ring):
    h = cg.rayleigh_channels(8, users=2, seed=2, ring=ring, antennas=2)
    h = np.concatenate([h, h.real.round(), [np.eye(2), np.ones((2, 2)), np.zeros((2, 2))]])
    own, best = (cg.select(h, 3, ring, method, antennas=2) for method in (box, "optimal"))
    assert np.array_equal(own.coords, best.coords)
    np.testing.assert_allclose(own.alpha, best.alpha, atol=1e-12)
    np.testing.assert_allclose(own.noise, best.noise, rtol=1e-12)


def test_own_methods_get_matrices_and_may_offer_any_number_of_vectors():
    def rows(h, snr_db, ring):
        assert h.shape == (2, 3)
        return cg.quantise(2 * h)[: int(abs(h[0, 0]) * 2)]

    padded = np.array([[*rows(h, 0, 0), *np.zeros((2, 3))][:2] for h in H])
    batched = cg.Method.from_vectors(lambda h, snr_db, ring: padded, batched=True)
    expected = cg.rate(H[:, None], padded, 15, antennas=2).max(axis=1)
    for method in (rows, batched):
        found = cg.select(H, 15, method=method, antennas=2, count=True)
        np.testing.assert_allclose(found.rate, expected, atol=1e-12)
        assert set(found.candidates) == {0, 1, 2} and not found.a[found.candidates == 0].any()
    trace = cg.select(H[0], 15, method=box, antennas=2, trace=True).trace
    assert trace.alpha.shape == (25**3, 2) and np.array_equal(trace.a, box(H, 15, found.ring))
    assert trace.rate == pytest.approx(cg.rate(H[0], trace.a, 15, antennas=2))


@pytest.mark.parametrize("method", [*cg.METHODS, cg.Method.from_points(lambda h, s, r: 2 / h[0])])
def test_every_method_takes_one_antenna_and_says_if_it_cannot_take_two(method):
    h = H[:, :1, :2]
    with_axis, plain = (
        cg.select(h, 5, method=method, antennas=1),
        cg.select(h[:, 0], 5, method=method),
    )
    assert np.array_equal(with_axis.coords, plain.coords)
    assert np.array_equal(with_axis.alpha, plain.alpha[:, None])
    assert np.array_equal(with_axis.noise, plain.noise)
    if method not in ("optimal", "clll"):
        with pytest.raises(cg.CnfGeomError, match="effective_channel"):
            cg.select(H, 5, method=method, antennas=2)


@pytest.mark.parametrize("search", SEARCHES[1:])
def test_equations_and_networks_of_one_antenna_are_those_without_the_axis(search):
    with_axis, plain = search(H[:, :, None], 20, antennas=1), search(H, 20)
    assert np.array_equal(with_axis.coords, plain.coords)
    assert np.array_equal(with_axis.alpha, plain.alpha[..., None])


def test_the_optimum_is_optimal_for_its_effective_channel():
    best = cg.select(H[:, None], [-20, 10, 30, 100], antennas=2)
    g = cg.effective_channel(H[:, None], best.a, best.snr_db)
    np.testing.assert_allclose(cg.select(g, best.snr_db).noise, best.noise, rtol=1e-8)


@pytest.mark.parametrize("search", SEARCHES)
def test_sweeps_items_rows_and_files_keep_an_alpha_for_each_antenna(search, tmp_path):
    h = H.reshape(4, 3, 2, 3) if search is cg.select_network else H[:4]
    sweep, one = search(h[:, None], [10, 20], antennas=2), search(h[2], 20, antennas=2)
    assert sweep.alpha.shape == (*sweep.a.shape[:-1], 2)
    assert repr(sweep[2, 1]) == repr(one) and "2 antennas" in repr(one)
    np.testing.assert_allclose(sweep[..., 1][2].alpha, one.alpha)
    assert search(h[:0], 10, antennas=2).alpha.shape == (0, *one.alpha.shape)
    assert "<td" in one._repr_html_()

    alpha = sweep.alpha.reshape(-1, 2)
    for ending in ("csv", "json", "mat", "npz"):
        sweep.save(tmp_path / f"x.{ending}")
    table, objects = pd.read_csv(tmp_path / "x.csv"), json.loads((tmp_path / "x.json").read_text())
    assert np.array_equal(sweep.rows.alpha2, alpha[:, 1])
    assert np.allclose(table.alpha2_re + 1j * table.alpha2_im, alpha[:, 1])
    assert np.array_equal(np.array([row["alpha"] for row in objects]) @ [1, 1j], alpha)
    for stored in (np.load(tmp_path / "x.npz"), loadmat(tmp_path / "x.mat")):
        assert np.array_equal(stored["alpha"], alpha)
        assert (stored["antennas"], stored["format_version"]) == (2, 2)


@pytest.mark.parametrize("search", SEARCHES)
def test_the_count_of_antennas_is_checked(search):
    for h, antennas in [(H, 3), (H, 0), (H, "2"), (H[0, 0], 1), (np.ones((1, 2000, 1)), 2000)]:
        with pytest.raises(cg.CnfGeomError, match="antennas"):
            search(h, 10, antennas=antennas)


HUGE = np.broadcast_to(1.0, (10**12, 2, 2))


@pytest.mark.parametrize(
    "call",
    [
        *(lambda search=search: search(HUGE, 10) for search in SEARCHES),
        lambda: cg.select([1, 2], HUGE),
        lambda: cg.rate([1, 2], HUGE, 10),
        lambda: cg.noise([1, 2], [1, 1], 10, alpha=HUGE),
        lambda: cg.effective_channel(HUGE, [1, 1], 10),
        lambda: cg.quantise(HUGE),
        lambda: cg.get_ring(-1).element(HUGE),
        lambda: cg.partition(HUGE, 10),
        lambda: cg.explain(HUGE, 10),
        lambda: cg.compare(HUGE),
        lambda: cg.compare_strategies(HUGE),
        lambda: cg.simulate_network(HUGE, 10),
    ],
)
def test_a_huge_view_is_refused_before_it_is_read(call):
    with pytest.raises(cg.CnfGeomError, match="broadcast view"):
        call()
