"""`compare_receivers`, against closed forms and against `receive` on the same channels."""

import json
import math

import matplotlib.pyplot as plt
import numpy as np
import pytest
from scipy import special

import cnfgeom as cg
from study_helpers import numbers_of


def test_zero_forcing_follows_its_closed_form():
    """With as many antennas as users, the gain of each user is exponential."""
    snr, probability = 100, 0.9
    settings = {"snr_db": 20, "receivers": "zf", "outage": 3, "probability": probability}
    [row] = cg.compare_receivers(users=1, antennas=1, trials=4000, **settings).rows
    mean = math.exp(1 / snr) * special.exp1(1 / snr) / math.log(2)
    assert row.rate_low < mean < row.rate_high
    assert row.outage_low < 1 - math.exp(-(2**3 - 1) / snr) < row.outage_high
    assert row.held_rate_low < math.log2(1 - snr * math.log(probability)) < row.held_rate_high


def test_the_rows_are_the_statistics_of_receive():
    H = cg.rayleigh_channels(200, 3, seed=1, antennas=2)
    result = cg.compare_receivers(H, snr_db=[5, 25], outage=1.5, probability=0.7, threads=1)
    assert len(result.rows) == 16
    for row in result.rows:
        got = cg.receive(H, row.snr_db, receiver=row.receiver)
        assert (row.users, row.antennas, row.trials) == (3, 2, 200)
        assert (row.rate, row.sum_rate) == pytest.approx((got.rate.mean(), got.sum_rate.mean()))
        assert row.outage == (got.rate < 1.5).mean()
        assert row.held_rate == pytest.approx(np.sort(got.rate)[59], abs=0.025)
        assert row.held_rate_low <= row.held_rate <= row.held_rate_high


def test_the_defaults_fit_the_ring_and_the_users():
    rows = cg.compare_receivers(users=[1, 2], ring=-19, snr_db=10, trials=2).rows
    assert set(rows.antennas) == {2} and "clll" not in rows.receiver and "ml" in rows.receiver


def test_an_own_model_resumes_for_any_probability_until_it_is_edited(tmp_path, caplog):
    power = [1]

    def correlated(count, users, rng):
        return power[0] * cg.rayleigh_channels(count, users, rng, antennas=3).cumsum(axis=1)

    def run(**options):
        settings = {"users": 2, "antennas": 3, "snr_db": 10, "receivers": "mmse", "trials": 50}
        return numbers_of(cg.compare_receivers(channels=correlated, **settings, **options))

    assert run(checkpoint=tmp_path / "kept") == run()
    assert run(checkpoint=tmp_path / "kept", probability=0.5) == run(probability=0.5) != run()
    assert "holds 100%" in caplog.text
    power[0] = 2
    with pytest.raises(cg.CnfGeomError, match="before your 'correlated'"):
        run(checkpoint=tmp_path / "kept")


def test_the_plot_and_the_file(tmp_path):
    result = cg.compare_receivers(users=2, receivers=["mmse", "ml"], trials=40, probability=0.9)
    figure = result.plot()
    assert figure.axes[3].get_ylabel() == "rate at 10% outage (bits)"
    drawn = figure.axes[1].lines[1].get_ydata()
    assert np.array_equal(drawn, result.rows.sum_rate[result.rows.receiver == "ml"])
    plt.close(figure)
    result.save(tmp_path / "r.json")
    stored = json.loads((tmp_path / "r.json").read_text())
    assert (stored["format"], stored["version"]) == ("cnfgeom-receivers", 1)
    assert stored["settings"]["probability"] == 0.9
    assert [row["held_rate"] for row in stored["rows"]] == result.rows.held_rate.tolist()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"receivers": ["mmse", "best"]}, "unknown receiver 'best'"),
        ({"receivers": "ml", "users": [2, 17]}, "at most 16"),
        ({"probability": 95}, "between 0 and 1"),
        ({"outage": 0}, "must be over 0"),
        ({"antennas": [2, 4]}, "antennas must be"),
        ({"h": [1, 2]}, r"shape \(..., antennas, users\)"),
        ({"h": np.ones((5, 2, 3)), "antennas": 3}, "antennas"),
    ],
)
def test_refusals(settings, message):
    with pytest.raises(cg.CnfGeomError, match=message):
        cg.compare_receivers(**settings)
