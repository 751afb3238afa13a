"""`find_misses` on given channels, and the fewest users with which Liu-Ling is known to miss."""

import itertools
import json

import numpy as np
import pytest

import cnfgeom as cg


@pytest.mark.parametrize("scale", [1e-6, 1e-3, 1])
def test_every_command_counts_the_same_misses(command, tmp_path, scale):
    h = cg.rayleigh_channels(200, 3, seed=1) * scale
    options = {"method": "linear-printed", "gamma": 0.3}
    misses = cg.find_misses(h=h, snr_db=20, top=200, **options)
    (row,) = cg.compare(h, snr_db=20, methods="linear-printed", gamma=0.3).rows
    assert misses.count == round(200 * row.miss) > 0
    explained = [cg.explain(one, 20, **options).missed for one in h[:25]]
    assert explained == np.isin(range(25), misses.indices).tolist()

    np.save(tmp_path / "h.npy", h)
    flags = ["--snr-db", "20dB", "--method", "linear-printed", "--gamma", "0.3", "--json"]
    listed = json.loads(command("misses", tmp_path / "h.npy", *flags).out)
    assert (listed["count"], listed["seed"]) == (misses.count, None)
    worst = listed["misses"][0]
    assert (cg.explain(worst["channel"], 20, **options).h == h[worst["index"]]).all()


def test_an_array_in_the_place_of_users_is_explained():
    with pytest.raises(cg.CnfGeomError, match="as h="):
        cg.find_misses(cg.rayleigh_channels(5, 3))


FEWEST = [
    ("gaussian", 10, "1, 0.27+0.68i, -0.53+0.54i, -0.81-0.63i, 0.24-0.67i"),
    ("gaussian", 10, "1, 0.35+0.64i, -0.6+0.79i, 0.18-0.69i"),
    ("eisenstein", 15.7, "1, -0.123+0.513i, 0.25+0.551i, -0.223+0.221i"),
]


@pytest.mark.parametrize(("ring", "snr_db", "channel"), FEWEST)
def test_liu_ling_misses_with_few_users(ring, snr_db, channel):
    why = cg.explain(channel, snr_db, ring)
    assert why.verdict == "untouched" and why.loss > 0.01

    # Apart from the search: at each corner and midpoint of each user's tile of the optimum,
    # some other user is clearly nearer to another ring element.
    h, a, sides = why.h, why.optimum.a, why.ring.element(why.ring.neighbors)
    for user, point in itertools.product(range(len(h)), [*why.ring.voronoi, *sides / 2]):
        errors = (a[user] + point) / h[user] * h - a
        assert (abs(errors) - abs(errors[:, None] - sides).min(axis=1)).max() > 1e-3
