"""`table`: its statistics, its verdicts, and the thresholds that it chooses."""

import csv
import json
import math
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

import cnfgeom as cg
from cnfgeom.model._draws import Draws
from cnfgeom.studies import _entries, _statistics
from cnfgeom.studies._gamma_sums import high_snr_limit, histogram
from cnfgeom.studies._visits import unvisited

# From a separate implementation, on 20,000 channels an entry: the paper's value, the share of
# optima under it, the share that is under it with two or more users, the share of single users,
# the median γ and the mean rate.
REFERENCE = {
    ("gaussian", 5, 5): (0.09, 0.0526, 0.0, 0.732, 0.308, 0.9),
    ("gaussian", 5, 35): (0.44, 0.0017, 0.0017, 0.004, 0.698, 2.806),
    ("gaussian", 8, 35): (0.38, 0.0223, 0.0208, 0.014, 0.579, 1.413),
    ("gaussian", 10, 20): (0.12, 0.2474, 0.0, 0.794, 0.193, 0.544),
    ("eisenstein", 5, 20): (0.29, 0.0009, 0.0005, 0.04, 0.608, 1.914),
    ("eisenstein", 10, 15): (0.09, 0.2841, 0.0, 0.826, 0.148, 0.537),
}


@pytest.fixture(scope="module")
def small():
    return cg.table(users=[4, 5], snr_db=[10, 30], ring=["gaussian", "eisenstein"], trials=1000)


@pytest.mark.parametrize("entry", REFERENCE, ids=str)
def test_entries_agree_with_a_separate_implementation(entry):
    ring, users, snr_db = entry
    paper, *shares, median, rate = REFERENCE[entry]
    (row,) = cg.table(users=users, snr_db=snr_db, ring=ring, trials=5000, search_trials=0).rows
    assert row.paper == paper
    for name, share in zip(("below", "below_multi_user", "single_user"), shares, strict=True):
        ours, theirs = round(row[name] * 5000), round(share * 20_000)
        assert stats.fisher_exact([[ours, 5000 - ours], [theirs, 20_000 - theirs]]).pvalue > 1e-3
    assert row.median_gamma == pytest.approx(median, abs=0.015)
    assert row.mean_rate == pytest.approx(rate, abs=0.02)
    assert row.verdict == ("too high" if shares[0] > 0.02 else "consistent")


def test_a_row_is_what_the_channels_give(small):
    row = small.rows[2]
    assert (row.ring, row.users, row.snr_db, row.search_trials) == ("gaussian", 5, 10, 200)
    h = Draws(0, 5, cg.get_ring("gaussian"), 0, 1000).channels()
    best = cg.select(h, 10)
    gammas, multi = cg.gamma(h, best.a), np.count_nonzero(best.a, axis=1) > 1
    assert row.minimum == math.floor(1000 * gammas.min()) / 1000
    assert row.minimum_multi_user == math.floor(1000 * gammas[multi].min()) / 1000
    assert row.below == np.mean(gammas < 0.12) > 0
    assert row.single_user == np.mean(~multi)
    exact = stats.binomtest(int((gammas < 0.12).sum()), 1000).proportion_ci()
    assert (row.below_low, row.below_high) == pytest.approx(exact)
    assert row.below_among_multi_user_high == pytest.approx(1 - 0.025 ** (1 / multi.sum()))
    loss = best.rate[:200] - cg.select(h[:200], 10, method="linear-printed").rate
    assert row.printed_miss == np.mean(loss > 1e-9) > 0
    assert row.printed_loss == pytest.approx(loss.mean())
    assert row.linear_miss == row.paper_unvisited == 0 < row.paper_unvisited_high
    assert row.paper_unvisited_high < row.linear_miss_high
    assert np.isnan(small.rows[0].paper) and small.rows[0].verdict == ""


def test_the_chance_to_precede_is_a_ratio_of_binomials():
    for count, trials, draws in [(0, 5, 3), (2, 5, 3), (5, 5, 3), (6, 5, 3), (150, 20_000, 1000)]:
        exact = Fraction(math.comb(trials, count), math.comb(trials + draws, count))
        assert _statistics.chance_to_precede(count, trials, draws) == pytest.approx(float(exact))


def test_the_interval_of_the_minimum_and_the_test_are_calibrated():
    generator = np.random.default_rng(0)
    inside, above, p_values = 0, 0, []
    for _ in range(300):
        counts = histogram(generator.beta(5, 2, 20_000))
        least, (median, low, high) = generator.beta(5, 2, 1000).min(), _entries.minimum(counts)
        inside, above = inside + (low <= least <= high), above + (least > median)
        p_values.append(_entries.judge(counts, round(least, 2))[0])
    assert 0.85 < inside / 300 < 0.95 and 0.4 < above / 300 < 0.6
    assert np.mean(np.array(p_values) < 0.05) <= 0.05
    assert _entries.judge(counts, 0.4)[1] == "too high"
    assert _entries.judge(histogram(generator.beta(5, 2, 100)), 0.15)[1] == "undecided"
    assert _entries.judge(np.append(0 * counts[:500], np.full(500, 10**4)), 0.3)[1] == "too low"


@pytest.mark.parametrize(
    ("ring", "limit"), [("gaussian", 0.7071), ("eisenstein", 0.7598), (-7, 0.6148)]
)
def test_the_limit_is_the_least_gamma_of_a_whole_tile(ring, limit):
    gammas = cg.gamma(np.exp(1j * np.radians(np.arange(180)))[:, None], [1], ring)
    assert high_snr_limit(cg.get_ring(ring)) == pytest.approx(gammas.min())
    assert gammas.min() == pytest.approx(limit, abs=1e-4)


@pytest.mark.parametrize("ring", ["gaussian", "eisenstein", -2, -7])
@pytest.mark.parametrize("snr_db", [5, 25])
def test_linear_misses_only_where_the_grid_is_said_to(ring, snr_db):
    h = cg.rayleigh_channels(1000, 4, seed=3)
    best, steps = cg.select(h, snr_db, ring), np.array([0.3, 0.8])
    bounds = unvisited(h, best, steps)
    for step, bound in zip(steps, bounds, strict=True):
        missed = cg.select(h, snr_db, ring, "linear", gamma=step).rate < best.rate - 1e-9
        assert missed.sum() <= bound
        assert unvisited(h[missed], cg.select(h[missed], snr_db, ring), [step]) == missed.sum()
    # Over Z[ω] the search also samples past the sector's edges, and may meet an associate there.
    assert 0 < bounds[1] <= 2 * missed.sum() + 10 or ring == "eisenstein"


def test_thresholds_keep_their_promise_on_fresh_channels(small):
    mine = small.thresholds(miss=0.02)
    assert mine.provenance["miss"] == 0.02
    fresh = cg.compare(snr_db=[10, 30], methods="linear", gamma=mine, trials=2000, seed=9).rows
    assert 0.002 < fresh.miss.max() <= 0.02
    assert mine.lookup(5, 10) <= min(mine.lookup(5, 30), mine.lookup(4, 10))
    assert small.thresholds(miss=0.005).lookup(5, 10) < mine.lookup(5, 10)
    with pytest.raises(cg.CnfGeomError, match="needs at least 2,995 trials"):
        small.thresholds()


def test_steps_that_single_users_made_long_are_not_used_elsewhere():
    mine = cg.table(users=9, snr_db=0, ring="gaussian", trials=400).thresholds(miss=0.01)
    assert mine.lookup(9, 0) == 0.7
    assert mine.lookup(9, 30) is mine.lookup(4, 0) is None


def test_the_default_table_is_whole_and_never_finer_than_the_papers():
    ours, paper = cg.Thresholds.default(), cg.Thresholds.paper()
    for ring in ("gaussian", "eisenstein"):
        steps = np.array(
            [[ours.entries[ring, L, db] for db in range(-5, 61, 5)] for L in range(2, 17)]
        )
        assert (np.diff(steps, axis=0) <= 0).all() and (np.diff(steps, axis=1) >= 0).all()
    assert all(ours.entries[key] > gamma for key, gamma in paper.entries.items())
    h = cg.rayleigh_channels(5, 5, seed=0)
    for method, table in [("linear", ours), ("linear-printed", paper)]:
        given = cg.select(h, 10, method=method, gamma=table.lookup(5, 10), count=True)
        assert (cg.select(h, 10, method=method, count=True).flops == given.flops).all()


@pytest.mark.parametrize("ring", ["gaussian", "eisenstein"])
def test_linear_misses_under_a_thousandth_with_the_default_table(ring):
    settings = {"users": [3, 5], "snr_db": [5, 15], "ring": ring, "trials": 5000, "seed": 11}
    assert cg.compare(methods="linear", **settings).rows.miss.max() <= 0.001


def test_files_hold_the_rows(small, tmp_path):
    for ending in ("csv", "json", "tex", "svg"):
        small.save(tmp_path / f"t.{ending}")
    data = json.loads((tmp_path / "t.json").read_text())
    assert (data["format"], data["version"], data["settings"]) == (
        "cnfgeom-table",
        1,
        small.settings,
    )
    lines = list(csv.DictReader((tmp_path / "t.csv").read_text().splitlines()))
    for row, record, line in zip(small.rows, data["rows"], lines, strict=True):
        assert row.median_gamma == record["median_gamma"] == float(line["median_gamma"])
        assert np.isnan(row.paper) == (record["paper"] is None) == (line["paper"] == "")
    latex = (tmp_path / "t.tex").read_text(encoding="ascii")
    assert r"$\mathbf{Z}[\omega]$ & 5 & 30 & 0.40 &" in latex
    assert "%" not in latex.partition("\n")[2].replace(r"\%", "")
    assert "<svg" in (tmp_path / "t.svg").read_text()
    assert "0.760 for Z[ω]" in small.details() and small._repr_html_().count("<table>") == 4


def test_the_command_writes_a_table_that_select_takes(command, tmp_path):
    mine = tmp_path / "mine.json"
    words = ["--users", "2:3", "--snr-db", "-5:25:20", "--ring", -7, "--trials", "3e2"]
    status, out, _ = command("table", *words, "--thresholds", mine, "--miss", 0.01)
    assert status == 0 and out.count("Z[(−1+√−7)/2]  ") == 2
    assert 0.2 < cg.Thresholds.load(mine).lookup(3, 20, -7) < 0.62
    words = ["1, 0.4+0.3i", "--snr-db", 20, "--ring", -7, "--method", "linear", "--gamma", mine]
    assert command("select", *words).status == 0


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--trials 0", "trials must be a whole number"),
        ("--trials 1e30", "over the limit"),
        ("--trials 1e12", "years on one core"),
        ("--trials 1e10 --users 5 --snr-db 0:10 --threads 1", "the limit is a week"),
        ("--users 2.5", "users must be a whole number"),
        ("--users 5000", "over the limit of 1,024"),
        ("--users 2:100 --snr-db 0:50", "10,098 settings"),
        ("--snr-db 0:1e-9:1", "neither a number nor a range"),
        ("--snr-db nan", "finite"),
        ("--snr-db 200", "received SNR"),
        ("--ring integer", "complex ring"),
        ("--seed -1", "seed must be"),
        ("--miss 0.01", "--thresholds"),
        ("--thresholds t.json --miss 1e-6", "needs at least"),
        ("--thresholds t.json -o t.json", "named twice"),
        ("-o t.xlsx", "cannot tell the format"),
        ("-o missing/t.csv", "folder does not exist"),
    ],
)
def test_refusals(command, tmp_path, monkeypatch, words, message):
    monkeypatch.chdir(tmp_path)
    status, out, err = command("table", *words.split())
    assert (status, out, err.count("\n")) == (2, "", 1) and message in err
    assert not any(tmp_path.iterdir())
