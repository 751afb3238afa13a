"""`find_misses(near=h)`, and its command."""

import json
import shlex

import numpy as np
import pytest

import cnfgeom as cg
from cnfgeom.diagnosis._clearance import clearance
from cnfgeom.diagnosis._missed import MissSearch
from cnfgeom.diagnosis._nearest import NearSearch
from cnfgeom.search._method import get_method

MISSED = np.array([1, 0.35 + 0.64j, -0.6 + 0.79j, 0.18 - 0.69j])
NEAR_IT = np.array([1, 0.3 + 0.7j, -0.5 + 0.6j, 0.2 - 0.8j])


@pytest.mark.parametrize(("scale", "snr_db"), [(1, 10), (1e-6, 130), (1e5, -90)])
def test_it_comes_nearer_than_a_known_miss_at_any_scale(scale, snr_db):
    h = NEAR_IT * scale
    misses = cg.find_misses(near=h, snr_db=snr_db, trials=30_000, top=3)
    assert 0 < misses.distance[0] < scale * np.linalg.norm(MISSED - NEAR_IT)
    assert misses.trials <= 30_000 and (np.diff(misses.distance) >= 0).all()
    np.testing.assert_allclose(misses.distance, np.linalg.norm(misses.h - h, axis=1))
    np.testing.assert_allclose(misses.moved, np.abs(misses.h - h))
    for text, gains, loss in zip(misses.channels, misses.h, misses.loss, strict=True):
        pasted = cg.explain(text, snr_db)
        assert (pasted.h == gains).all() and pasted.loss == pytest.approx(loss)
        plain = cg.select(gains, snr_db, method=cg.plain_liu_ling)
        assert plain.rate <= 0.999001 * pasted.optimum.rate


@pytest.mark.parametrize(("ring", "other"), [("gaussian", 0.2j), ("integer", 0.2)])
def test_it_finds_a_distance_that_is_known(ring, other):
    def first_user(h, snr_db, ring):
        return np.tile([1, 0], (len(h), 1))

    # At so low an SNR the stronger user alone is best, so the misses begin at equal sizes.
    method = cg.Method.from_vectors(first_user, batched=True)
    misses = cg.find_misses(near=[1, other], snr_db=-10, ring=ring, method=method, trials=10_000)
    assert misses.distance[0] == pytest.approx(0.8 / np.sqrt(2), rel=0.005)


def test_a_high_snr_does_not_shrink_the_search():
    def usual_trials(snr_db):
        search = MissSearch(get_method("liu-ling"), snr_db, cg.get_ring("gaussian"), {})
        return NearSearch(search, NEAR_IT, 0).usual_trials

    assert usual_trials(50) > usual_trials(10) / 4


def test_the_seed_decides():
    def found(seed):
        return cg.find_misses(near=NEAR_IT, method="liu-ling-single", trials=2000, seed=seed)

    assert found(1).channels == found(1).channels != found(2).channels


def test_a_missed_channel_is_its_own_nearest_miss():
    h = MISSED + 1e-7 / 3
    misses = cg.find_misses(near=h)
    assert misses.distance.tolist() == [0] and "the given channel itself" in str(misses)
    assert (cg.explain(misses.channels[0], 10).h == h).all()


def test_the_clearance_is_positive_just_where_the_method_misses():
    h = MISSED + 0.02 * cg.rayleigh_channels(500, 4, 1)
    best, ring = cg.select(h, 10), cg.get_ring("gaussian")
    missed = cg.select(h, 10, method="liu-ling").rate < best.rate - 1e-9
    assert 20 < missed.sum() < 480
    np.testing.assert_array_equal(clearance(h, best.a, ring) > 0, missed)


def test_the_command_says_how_far_each_gain_moved(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("h.npy", [MISSED, NEAR_IT])
    flags = ["--near", "--row", 2, "--trials", 20_000, "-o", "near.json"]
    status, out, err = command("misses", "h.npy", *flags)
    nearest = json.loads((tmp_path / "near.json").read_text())["misses"][0]
    assert status == 0 and "a search, not a proof" in out and nearest["channel"] in out
    assert all(f"{moved:.4f}" in out for moved in nearest["moved"])
    pasted = shlex.split(err.partition("nearest: cnfgeom")[2].removesuffix("-o miss.png\n"))
    assert "liu-ling misses it" in command(*pasted).out


@pytest.mark.parametrize(
    ("h", "words"),
    [
        ([1, 0.5j], "It is proved"),
        ([1, 0.5j, 0], "known with three"),
        ([1, 0.5j, 0, 0], "not a proof"),
        ([1], "With one user"),
    ],
)
def test_no_miss_is_no_proof_unless_there_is_one(h, words):
    misses = cg.find_misses(near=h, trials=500)
    assert misses.h.shape == (0, len(h)) and len(misses.distance) == 0 and words in str(misses)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"near": [0, 0]}, "not 0"),
        ({"near": np.ones((2, 3))}, "one channel"),
        ({"near": [1, np.nan]}, "finite|NaN"),
        ({"near": [1, 1e200]}, "limit"),
        ({"near": [1, 1j], "ring": "integer"}, "real"),
        ({"near": [1, 2], "users": 2}, "no users"),
        ({"near": [1, 2], "checkpoint": "a.sqlite"}, "no checkpoint"),
        ({"near": [1, 2], "trials": 10**12}, "limit of an hour"),
    ],
)
def test_refusals(arguments, cause):
    with pytest.raises(cg.CnfGeomError, match=cause):
        cg.find_misses(**arguments)
