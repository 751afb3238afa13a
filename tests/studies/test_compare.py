"""`compare` with the built-in methods."""

import csv
import json

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure
from scipy import stats
from scipy.io import loadmat

import cnfgeom as cg
from cnfgeom.model._draws import Draws
from cnfgeom.runtime._tables import bits, digits
from cnfgeom.studies._statistics import moments, rare_mean


def test_the_means_and_intervals_are_those_of_select():
    h = cg.rayleigh_channels(330, 4, seed=5)
    methods = ["optimal", "linear-printed"]
    result = cg.compare(h.reshape(3, 110, 4), snr_db=25, ring=-3, methods=methods, gamma=0.5)
    best = cg.select(h, 25, -3)
    found = cg.select(h, 25, -3, "linear-printed", gamma=0.5, count=True)
    optimal, row = result.rows
    assert (row.ring, row.users, row.method, row.trials) == ("eisenstein", 4, methods[1], 330)
    assert (optimal.rate, optimal.miss, optimal.loss) == (pytest.approx(best.rate.mean()), 0, 0)
    loss = best.rate - found.rate
    samples = {
        "rate": found.rate,
        "loss": loss,
        "flops": found.flops,
        "candidates": found.candidates,
    }
    for name, values in samples.items():
        expected = (values.mean(), *stats.ttest_1samp(values, 0).confidence_interval())
        assert (row[name], row[f"{name}_low"], row[f"{name}_high"]) == pytest.approx(expected)
    test = stats.binomtest(int((loss > 1e-9).sum()), 330)
    assert (row.miss, row.miss_low, row.miss_high) == pytest.approx(
        (test.statistic, *test.proportion_ci())
    )
    sound = rare_mean(moments(loss), test.k, 330, best.rate.mean())
    assert (row.loss, row.loss_ci_low, row.loss_ci_high) == pytest.approx(sound)
    assert f"–{bits(sound.high)})" in str(result)
    assert 0 <= row.seconds_low < row.seconds < row.seconds_high


def test_every_method_sees_the_same_channels():
    rows = cg.compare(users=2, snr_db=5, methods=cg.METHODS, trials=40).rows
    assert rows.method.tolist() == list(cg.METHODS)
    assert rows.rate + rows.loss == pytest.approx(rows.rate[0], rel=1e-12)
    assert (rows.flops > 0).all() and not rows.miss[:3].any()


def test_clll_is_a_default_only_where_it_is_defined():
    for ring in (-2, -5):
        rows = cg.compare(users=2, snr_db=0, ring=ring, trials=2, gamma=0.3).rows
        assert ("clll" in rows.method) == (ring == -2)


def test_several_antennas(command, tmp_path):
    h = Draws(0, 4, cg.get_ring("gaussian"), 0, 40, cg.PathLoss(), antennas=2).channels()
    result = cg.compare(channels="path-loss", users=4, antennas=2, snr_db=20, trials=40)
    assert result.rows.method.tolist() == ["optimal", "clll"] and "2 antennas, 40" in str(result)
    assert result.rows.rate[0] == pytest.approx(cg.select(h, 20, antennas=2).rate.mean())
    np.save(tmp_path / "h.npy", h)
    command(
        "compare", tmp_path / "h.npy", "--antennas", 2, "--snr-db", 20, "-o", tmp_path / "c.json"
    )
    rows = json.loads((tmp_path / "c.json").read_text())["rows"]
    assert [(row["antennas"], row["rate"]) for row in rows] == [(2, r) for r in result.rows.rate]

    one, plain = (cg.compare(users=2, antennas=n, snr_db=5, trials=20).rows for n in (1, None))
    assert len(one) == 5 and (one.rate == plain.rate).all()


def test_the_integers_get_real_channels():
    h = Draws(0, 3, cg.get_ring("integer"), 0, 50).channels()
    (row,) = cg.compare(users=3, snr_db=20, ring="integer", methods="optimal", trials=50).rows
    assert row.rate == pytest.approx(cg.select(h.real, 20, "integer").rate.mean())


def test_one_channel_has_no_interval():
    result = cg.compare(["1", "(1+i)/sqrt(2)"], snr_db=30, methods="optimal")
    assert result.rows.rate == pytest.approx(5.4292948) and np.isnan(result.rows.rate_low)
    assert "5.429 " in str(result) and "nan" not in str(result) + result._repr_html_()
    assert result.plot("rate").axes[0].lines[0].get_ydata() == result.rows.rate
    with pytest.raises(cg.CnfGeomError, match="cannot plot 'speed'"):
        result.plot("speed")
    pyplot.close("all")


def test_outage_is_the_share_of_rates_under_the_target(command, tmp_path):
    h = cg.rayleigh_channels(300, 3, seed=2)
    rates = cg.select(h, 15).rate
    target = np.sort(rates)[40]  # a rate that equals the target is no outage
    result = cg.compare(h, snr_db=15, methods="optimal", outage=target)
    (row,), exact = result.rows, stats.binomtest(40, 300).proportion_ci()
    assert (row.outage, row.outage_low, row.outage_high) == pytest.approx((40 / 300, *exact))
    assert result.settings["outage"] == target and "13.3 (9.7–17.7)" in str(result)

    words = ["compare", "--users", 1, "--snr-db", "0dB:10dB:10dB", "--methods", "optimal"]
    assert command(*words, "--outage", 1, "--trials", 4000, "-o", tmp_path / "c.csv").status == 0
    for line in csv.DictReader((tmp_path / "c.csv").read_text().splitlines()):
        # One user's rate is log₂(1 + SNR·|h|²), and |h|² is exponential.
        expected = 1 - np.exp(-(10 ** (-float(line["snr_db"]) / 10)))
        assert float(line["outage"]) == pytest.approx(expected, abs=0.025)


def test_settings_and_columns_gain_nothing_unless_a_new_feature_is_used():
    result = cg.compare(users=2, snr_db=0, methods="optimal", trials=2, channels="rayleigh")
    assert result.settings == {
        "study": "compare",
        "channels": "rayleigh",
        "seed": 0,
        "ring": ["gaussian"],
        "users": [2],
        "snr_db": [0],
        "methods": ["optimal"],
        "trials": 2,
    }
    assert result.rows.dtype.names[-3:] == ("seconds_high", "loss_ci_low", "loss_ci_high")


def test_the_command_reads_a_file(command, tmp_path):
    h = cg.rayleigh_channels(30, 3, seed=1)
    np.save(tmp_path / "h.npy", h)
    words = ["--snr-db", 10, 20, "--methods", "optimal", "linear", "--trials", 20]
    files = ["-o", tmp_path / "c.json", "-o", tmp_path / "c.tex"]
    status, out, _ = command("compare", tmp_path / "h.npy", *words, *files)
    assert status == 0 and "3 users, 20 channels" in out
    rows = json.loads((tmp_path / "c.json").read_text())["rows"]
    assert rows[2]["rate"] == pytest.approx(cg.select(h[:20], 20).rate.mean())
    assert r"time ($\mu$s)" in (tmp_path / "c.tex").read_text(encoding="ascii")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--methods fast", "unknown method"),
        ("--methods optimal --delta 0.9", "delta is an option of clll"),
        ("--methods exhaustive-i --snr-db 40 --trials 1", "exhaustive-i for 5 users at 40 dB"),
        ("--methods liu-ling --snr-db 90 --trials 1e7 --threads 1", "would take"),
        ("--gamma missing.json", "cannot read the γ table"),
        ("--antennas 2 --methods linear", "one antenna"),
        ("--antennas 0", "antennas must be"),
        ("--outage 0", "must be over 0"),
        ("--outage nan", "outage must be one finite"),
        ("--normalize", "is for reading CHANNEL"),
        ("1,2i --users 5", "have 2 users"),
        ("1,2i --trials 5", "too few for 5 trials"),
        ("1,2i --ring gaussian integer", "real channels"),
    ],
)
def test_refusals(command, words, message):
    status, out, err = command("compare", *words.split())
    assert (status, out, err.count("\n")) == (2, "", 1) and message in err


def test_digits():
    cases = {0: "0", 0.0996: "0.10", 0.00002: "0.000020", 3e-7: "3.0e-7", 12345: "12,000"}
    assert {value: digits(value) for value in cases} == cases
    assert digits(2.5e10, 3) == "2.50e10"


def test_the_rows_in_a_mat_file_and_the_band_of_a_rare_outage(tmp_path):
    h = cg.rayleigh_channels(300, 3, seed=1)
    just_one = np.sort(cg.select(h, 25).rate)[:2].mean()
    result = cg.compare(h, snr_db=[15, 25], methods=["optimal", "exhaustive-ii"], outage=just_one)
    result.save(tmp_path / "rates.mat")
    stored = loadmat(tmp_path / "rates.mat", simplify_cells=True)
    assert stored["method"].tolist() == result.rows.method.tolist()
    np.testing.assert_array_equal(stored["outage_low"], result.rows.outage_low)

    ax = result.plot("outage", ax=Figure().add_subplot())
    lowest = min(band.get_paths()[0].vertices[:, 1].min() for band in ax.collections)
    assert lowest == result.rows.outage_low.min() < ax.get_ylim()[0] < result.rows.outage.min()
