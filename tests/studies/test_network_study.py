import json
import shutil
import tracemalloc
from pathlib import Path

import cloudpickle
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import cnfgeom as cg
from cnfgeom.model._draws import Draws
from cnfgeom.studies import _network_study, _study
from study_helpers import numbers_of

SMALL = {"users": 3, "relays": [2, 3, 6], "snr_db": 10, "trials": 20}


def test_own_networks_give_the_means_of_select_network():
    h = cg.CellFree()(40, 5, 3, seed=1)
    result = cg.compare_strategies(h, relays=[3, 5], snr_db=5, outage=2, trials=30)
    assert len(result.rows) == 8 and result.settings["channels"].startswith("sha256:")
    for row in result.rows:
        net = cg.select_network(h[:30, : row.relays], 5, strategy=row.strategy)
        expected = [net.rate.mean(), (net.rank < 3).mean(), (net.rate < 2).mean()]
        assert [row.rate, row.rank_failure, row.outage] == pytest.approx(expected)
        assert row.rate_low < row.rate < row.rate_high
        assert row.user_rate == pytest.approx(net.user_rates.mean())
        percentiles = np.percentile(net.user_rates, [5, 50, 95], method="inverted_cdf")
        found = [row.user_rate_p5, row.user_rate_p50, row.user_rate_p95]
        assert found == pytest.approx(percentiles, abs=0.03)
    assert (result.user_rate_quantile(0.5) == result.rows.user_rate_p50).all()

    ax = result.plot("user_rates", ax=Figure().add_subplot())
    rates, shares = ax.lines[-1].get_data()
    assert shares == pytest.approx((net.user_rates.ravel() <= rates[:, None]).mean(axis=1))
    assert ax.get_xlabel() == "user rate (bits), 5 relays"


def test_a_study_is_drawn_against_the_list_with_the_most_values():
    result = cg.compare_strategies(users=2, relays=[2, 4, 16], snr_db=[0, 10], trials=20)
    ax = result.plot("rank_failure", ax=Figure().add_subplot(), color={"joint": "red"})
    rows = result.rows[(result.rows.strategy == "local") & (result.rows.snr_db == 0)]
    assert ax.lines[0].get_xydata().tolist() == np.c_[rows.relays, rows.rank_failure].tolist()
    assert [line.get_color() == "red" for line in ax.lines[:8]] == [0, 0, 1, 0] * 2
    labels = [text.get_text() for text in ax.get_legend().get_texts()]
    assert labels == ["local", "multi-user", "joint", "pooled", "0 dB", "10 dB"]
    with pytest.raises(cg.CnfGeomError, match="cannot plot 'miss'"):
        result.plot("miss")
    square = cg.compare_strategies(users=[2, 3], snr_db=10, strategies="joint", trials=5)
    (line,) = square.plot(ax=Figure().add_subplot()).lines
    assert line.get_xydata().tolist() == np.c_[[2, 3], square.rows.rate].tolist()


@pytest.mark.parametrize("is_quick", [True, False])
def test_a_checkpoint_with_no_rates_by_user_resumes(tmp_path, monkeypatch, caplog, is_quick):
    stored = Path(__file__).parents[1] / "release" / "0.2.0" / "strategies-half.sqlite"
    settings = {"channels": "cell-free", "users": 3, "relays": [4, 6], "snr_db": 10, "seed": 5}
    if not is_quick:
        monkeypatch.setattr(_network_study, "_MOST_SECONDS_TO_COMPLETE", 0)
    copy = shutil.copyfile(stored, tmp_path / "kept")
    result = cg.compare_strategies(**settings, trials=300, checkpoint=copy)
    fresh = cg.compare_strategies(**settings, trials=300).rows
    assert "52%" in caplog.text and "no rates by user" in caplog.text
    assert result.rows.rate == pytest.approx(fresh.rate)
    expected = fresh.user_rate if is_quick else [np.nan] * 8
    assert result.rows.user_rate == pytest.approx(expected, nan_ok=True)
    assert ("no rates by user" in str(result)) != is_quick and "nan" not in str(result)


@pytest.mark.parametrize("antennas", [None, 2])
def test_the_command_compares_the_networks_of_a_file(command, tmp_path, antennas):
    h = cg.CellFree()(8, 5, 3, seed=1, antennas=antennas)
    np.save(tmp_path / "h.npy", h)
    np.save(tmp_path / "one.npy", h[0])
    words = ["--snr-db", 10, "--strategies", "single-user", "joint"]
    words += ["--antennas", antennas] * bool(antennas)
    assert command("network", tmp_path / "h.npy", *words, "-o", tmp_path / "r.csv").status == 0
    for row in pd.read_csv(tmp_path / "r.csv").itertuples():
        net = cg.select_network(h, 10, strategy=row.strategy, antennas=antennas)
        assert (row.trials, row.relays, getattr(row, "antennas", None)) == (8, 5, antennas)
        assert (row.rate, row.user_rate) == pytest.approx((net.rate.mean(), net.user_rates.mean()))
    out = command("network", tmp_path / "one.npy", *words).out
    assert f"joint: full rank, rate {net.rate[0]:.4f}" in out
    assert f"rates by user: {net.user_rates[0, 0]:.4f}, " in out


def test_a_table_of_trials_and_relays_is_many_networks(command, tmp_path):
    h = cg.rayleigh_channels(12, 2, seed=1).real.reshape(4, 3, 2)
    lines = [f"{t + 1},{r + 1},{h[t, r, 0]},{h[t, r, 1]}" for t, r in np.ndindex(4, 3)]
    (tmp_path / "h.csv").write_text("\n".join(["trial,rx,h1,h2", *lines]))
    out = command("network", tmp_path / "h.csv", "--snr-db", 10).out
    assert out == f"{cg.compare_strategies(h, snr_db=10)}\n" and "4 networks" in out


@pytest.mark.parametrize("antennas", [None, 2])
@pytest.mark.parametrize("model", [None, cg.CellFree(), cg.Rician(), cg.PathLoss()], ids=str)
def test_a_network_with_more_relays_begins_with_the_same_ones(model, antennas):
    def draw(relays, start, end):
        return Draws(1, 30, cg.get_ring("gaussian"), start, end, model, antennas, relays).channels()

    whole = draw(6, 0, 11)
    assert whole.shape == (11, 6, *[antennas] * bool(antennas), 30)
    assert (whole[3:10, :2] == draw(2, 3, 10)).all() and len(np.unique(whole)) == whole.size


def test_every_kind_of_channels_that_compare_takes():
    def run(channels, **more):
        return cg.compare_strategies(channels=channels, strategies="joint", **SMALL | more)

    def one_relay(count, users, rng):
        return cg.Rician(5)(count, users, rng)

    def whole(count, relays, users, rng):
        return cg.CellFree()(count, relays, users, rng)

    for own, built_in in [(one_relay, cg.Rician(5)), (whole, cg.CellFree())]:
        assert numbers_of(run(own)) == numbers_of(run(built_in))
    h = Draws(0, 3, cg.get_ring("gaussian"), 0, 20, cg.PathLoss(), relays=6).channels()
    drawn = run("path-loss")
    assert numbers_of(drawn) == numbers_of(run(h)) and "20 path-loss networks" in str(drawn)
    with pytest.raises(cg.CnfGeomError, match="model of networks"):
        cg.compare(channels="cell-free")


def test_many_relays_take_little_memory_and_change_no_draw():
    draws = Draws(0, 2, cg.get_ring("gaussian"), 7, 8, cg.CellFree(), relays=2000)
    tracemalloc.start()
    h = draws.channels()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 30e6  # the gains of the whole block alone would take 64 MB
    assert h[0, -1, 1] == pytest.approx(
        (0.7275091450349372 + 0.2482372273245576j), rel=1e-12
    )  # as drawn by release 0.2.0


def test_the_cell_free_gains_follow_the_positions():
    layout = cg.CellFree(exponent=4, shadowing_db=0, min_distance=0.1).layout(400, 50, seed=1)
    distances = np.maximum(abs(layout.relays[:, None] - layout.users), 0.1)
    assert (abs(layout.h) ** 2 * (2 * distances) ** 4).mean() == pytest.approx(1, abs=0.03)
    shadowed = cg.CellFree(4, 6, 0.1).layout(400, 50, seed=1)
    assert (20 * np.log10(abs(shadowed.h / layout.h))).std() == pytest.approx(6, abs=0.1)
    assert np.mean(layout.relays) == pytest.approx(0.5 + 0.5j, abs=0.05)
    assert not cg.CellFree()(2, 3, 4, ring="integer").imag.any()


def test_threads_a_checkpoint_and_pickling_change_nothing(tmp_path, monkeypatch):
    settings = {**SMALL, "channels": "cell-free", "strategies": "joint"}
    path = tmp_path / "kept.sqlite"
    expected = numbers_of(cg.compare_strategies(**settings, threads=1))
    run_study = _study.run_study

    def as_on_a_cluster(settings, parts, where):
        def sent(part):
            return part._replace(
                task=lambda *at: cloudpickle.loads(cloudpickle.dumps(part.task(*at)))
            )

        return run_study(settings, list(map(sent, parts)), where)

    monkeypatch.setattr(_study, "run_study", as_on_a_cluster)
    assert numbers_of(cg.compare_strategies(**settings, checkpoint=path)) == expected
    monkeypatch.setattr(_network_study, "select_network", None)
    assert numbers_of(cg.compare_strategies(**settings, checkpoint=path)) == expected
    with pytest.raises(cg.CnfGeomError, match="kept"):
        cg.compare_strategies(**settings | {"channels": cg.CellFree(exponent=4)}, checkpoint=path)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"channels": "nakagami"}, "path-loss, cell-free, a function"),
        ({"channels": lambda count, users: 0}, "or four: count, relays, users, rng"),
        ({"h": np.ones(3)}, "a row for each relay"),
        ({"h": "cell-free"}, "channels="),
        ({"h": np.ones((2, 2)), "channels": "rayleigh"}, "leave one out"),
        ({"h": np.ones((2, 2)), "relays": 3}, "have 2 relays"),
        ({"h": np.ones((2, 2)), "trials": 3}, "too few"),
        ({"relays": 10_000, "antennas": 1000}, "40,000,000 gains"),
        ({"relays": 0}, "relays must be"),
        ({"relays": 1000, "users": 256}, "over the limit"),
        ({"strategies": ["joint", "best"]}, "unknown strategy"),
        ({"users": 1, "strategies": "multi-user"}, "two or more"),
        ({"outage": 0}, "over 0"),
        ({"trials": 1e12}, "would take"),
        ({"users": 8, "snr_db": 60, "max_effort": 5}, "8 relays and 8 users at 60 dB"),
    ],
)
def test_refusals(options, cause):
    with pytest.raises(cg.CnfGeomError, match=cause):
        cg.compare_strategies(**options)


def test_the_command_runs_the_same_study(command, tmp_path):
    files = [tmp_path / f"study.{ending}" for ending in ("csv", "json", "tex")]
    status, out, _ = command(
        "network", "--users", 3, "--relays", "2,3", 6, "--snr-db", 10, "--trials", 20, "--seed", 2,
        "--channels", "cell-free", "--shadowing-db", 4, *(f"--output={path}" for path in files),
    )  # fmt: skip
    result = cg.compare_strategies(**SMALL, seed=2, channels=cg.CellFree(shadowing_db=4))
    assert (status, out) == (0, f"{result}\n") and "4 dB shadowing" in out
    np.testing.assert_allclose(pd.read_csv(files[0]).rate, result.rows.rate)
    stored = json.loads(files[1].read_text())
    assert (stored["format"], stored["version"]) == ("cnfgeom-network", 1)
    assert "multi-user" in files[2].read_text()


def test_the_command_reads_a_row_for_each_relay(command, tmp_path):
    source, output = tmp_path / "relays.csv", tmp_path / "matrix.csv"
    source.write_text("1, 1.1\n1.3, 1\n")
    status, out, _ = command("network", source, "--snr-db", 15)
    assert status == 0 and "local: rank 1 of 2" in out
    assert f"joint: full rank, rate {cg.select_network([[1, 1.1], [1.3, 1]], 15).rate:.4f}" in out
    command("network", source, "--snr-db", 15, 20, "--strategies", "joint", "-o", output)
    assert pd.read_csv(output).snr_db.tolist() == [15, 15, 20, 20]
    assert command("network", source, "--snr-db", 9, "--strategies", "joint", "-o", source).status
    assert source.read_text() == "1, 1.1\n1.3, 1\n"


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["1, 2; 2, 1"], "--snr-db"),
        (["1, 2; 2, 1", "--snr-db", 10, "--relays", 4], "is for a study"),
        (["1, 2; 2, 1", "--snr-db", 10, "-o", "a.csv"], "--strategies joint"),
        (["--shadowing-db", 4], "needs --channels path-loss or cell-free"),
        (["--normalize"], "for reading CHANNEL"),
    ],
)
def test_the_command_refuses(command, words, cause):
    status, out, err = command("network", *words)
    assert (status, out) == (2, "") and cause in err.splitlines()[-1]
