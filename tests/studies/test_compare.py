"""`compare`, and the runs behind Figs. 6 to 10."""

import csv
import json

import numpy as np
import pytest
from matplotlib import pyplot
from scipy import stats

import cnfgeom as cg
from cnfgeom.model._draws import Draws
from cnfgeom.plots.paper._study_figures import study_figure
from cnfgeom.runtime._tables import digits
from cnfgeom.studies import _figure_runs
from cnfgeom.studies.runner._runner import RunOptions
from study_helpers import cache_folder  # noqa: F401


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


@pytest.fixture
def low_snrs(monkeypatch):
    monkeypatch.setattr(_figure_runs, "_SNRS", (0.0, 10.0))


def test_fig_6_is_drawn_from_the_cells(command, tmp_path):
    assert command("figures", 6, "--trials", 2, "-o", tmp_path).status == 0
    assert {"fig06.png", "fig06.pdf"} < {path.name for path in tmp_path.iterdir()}
    lines = csv.DictReader((tmp_path / "data" / "fig06.csv").read_text().splitlines())
    shares = {(x["cells"], x["snr_db"], x["gamma"]): float(x["share_below"]) for x in lines}
    h = Draws(0, 5, cg.get_ring("gaussian"), 0, 2).channels()
    narrow = np.mean([np.mean(cg.partition(one, 20).gammas < 0.28) for one in h])
    assert shares["random", "20.0", "0.28"] == pytest.approx(narrow, abs=1e-5)
    assert shares["optimal", "30.0", "0.65"] == np.mean(cg.gamma(h, cg.select(h, 30).a) < 0.65)


def test_figs_7_to_10_are_comparisons(low_snrs):
    rows = _figure_runs.figure_rows([7, 10], 12, False, 4, RunOptions())
    for number, users, name in [(7, 5, "rate"), (10, 10, "flops")]:
        (row,) = cg.compare(users=users, snr_db=10, methods="clll", trials=12, seed=4).rows
        assert rows[number][11][name] == row[name]
        text = study_figure(number, rows[number]).get_supxlabel()
        assert "Fewer" not in text


def test_a_figure_says_where_it_used_fewer_channels(low_snrs, monkeypatch):
    monkeypatch.setattr(_figure_runs, "_SLOW_SECONDS", 0.3)
    monkeypatch.setattr(_figure_runs, "_CUT_SECONDS", 0.01)
    rows = _figure_runs.figure_rows([9], 20, False, 0, RunOptions())[9]
    assert "liu-ling: 10 at 10 dB" in study_figure(9, rows).get_supxlabel()
    assert (_figure_runs.figure_rows([9], 20, True, 0, RunOptions())[9].trials == 20).all()
