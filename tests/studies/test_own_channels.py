"""Channels other than Rayleigh's, in `compare`, `table` and `find_misses`."""

import functools
import json
import pickle

import numpy as np
import pytest

import cnfgeom as cg
from study_helpers import numbers_of

compare = functools.partial(cg.compare, snr_db=15, methods="clll")
table = functools.partial(cg.table, snr_db=15, ring="gaussian", search_trials=20)


def correlated(count, users, rng):
    common = cg.rayleigh_channels(count, 1, rng)
    return 0.6 * common + 0.8 * cg.rayleigh_channels(count, users, rng)


def drawn(model, count, users, seed):
    """The channels of a study, by the rule in the manual."""
    seeds = (np.random.SeedSequence(seed, spawn_key=(users, block)) for block in range(2))
    return np.concatenate([model(1000, users, np.random.default_rng(s)) for s in seeds])[:count]


@pytest.mark.parametrize(
    ("channels", "model", "label"),
    [
        ("Rician", cg.Rician(), "Rician channels (K = 3)"),
        (cg.PathLoss(2, 4), cg.PathLoss(2, 4), "path-loss channels (exponent 2, 4 dB shadowing)"),
        (correlated, correlated, "channels from correlated"),
    ],
    ids=["rician", "path-loss", "generator"],
)
def test_a_model_gives_what_its_channels_give_as_an_array(channels, model, label):
    h, options = drawn(model, 1100, 5, seed=3), {"users": 5, "trials": 1100, "seed": 3}
    for study in (compare, table) if model is correlated else (table,):
        result = study(channels=channels, **options)
        assert numbers_of(result) == numbers_of(study(h))
        assert f"1,100 {label}" in str(result) and "Rayleigh channels" not in str(result)
        assert json.loads(json.dumps(result.settings)) == result.settings
    assert result.rows.mean_rate == pytest.approx(cg.select(h, 15).rate.mean())

    misses = cg.find_misses(snr_db=15, method="liu-ling-single", channels=channels, **options)
    assert np.abs(misses.h - h[misses.indices]).max() < (1e-4 if model is not correlated else 1e-99)
    assert cg.explain(misses.channels[0], 15, method="liu-ling-single").loss == misses.loss[0] > 0


def test_the_papers_values_get_no_verdict_on_other_channels():
    result = table(channels="rician", users=5, trials=1000)
    (row,) = result.rows
    assert (row.paper, row.verdict) == (0.21, "") and np.isnan(row.p_value)
    text = str(result) + result.details()
    assert "do not test them" in text and "verdict" not in text and "too high" not in text
    assert result.thresholds(0.01).provenance["channel_model"]["k_factor"] == 3
    assert pickle.loads(pickle.dumps(result)).narrowest.channel == result.narrowest.channel


def test_rayleigh_by_any_name_is_the_default():
    plain = table(users=2, trials=30)
    assert sorted(plain.settings) == [
        "ring",
        "search_trials",
        "seed",
        "snr_db",
        "study",
        "trials",
        "users",
    ]
    for channels in ("rayleigh", cg.rayleigh_channels):
        result = table(users=2, trials=30, channels=channels)
        assert (result.settings, numbers_of(result)) == (plain.settings, numbers_of(plain))


def scaled(scale):
    return lambda count, users, rng: scale * cg.rayleigh_channels(count, users, rng)


@pytest.mark.parametrize(
    "make",
    [cg.Rician, scaled, lambda seed: cg.rayleigh_channels(20, 2, seed)],
    ids=["model", "generator", "array"],
)
def test_a_checkpoint_is_only_for_the_same_channels(make, tmp_path):
    run = functools.partial(compare, users=2, trials=20, checkpoint=tmp_path / "kept")
    assert numbers_of(run(channels=make(1))) == numbers_of(run(channels=make(1)))
    for other in (make(2), None):
        with pytest.raises(cg.CnfGeomError, match=r"other settings|was changed"):
            run(channels=other)


def test_a_slow_generator_is_not_called_for_every_method_and_chunk():
    calls = []

    def slow(count, users, rng):
        calls.append(count)
        return cg.rayleigh_channels(count, users, rng)

    cg.compare(channels=slow, users=2, methods=["optimal", "clll"], trials=100)
    assert calls == [1000, 1000]  # the second checks that it depends on rng alone


def test_a_generator_draws_several_antennas():
    def told(count, users, rng, *, antennas):
        return cg.rayleigh_channels(count, users, rng, antennas=antennas)

    def fixed(count, users, rng):
        return told(count, users, rng, antennas=2)

    run = functools.partial(compare, users=3, antennas=2, trials=20)
    assert numbers_of(run(channels=told)) == numbers_of(run(channels=fixed)) == numbers_of(run())
    with pytest.raises(cg.CnfGeomError, match=r"shape \(count, antennas, users\)"):
        run(channels=correlated)
    with pytest.raises(cg.CnfGeomError, match="needs antennas"):
        compare(channels=told)


def test_the_generators_exception_passes_through():
    with pytest.raises(ZeroDivisionError):
        compare(channels=lambda count, users, rng: 1 / 0)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"channels": "nakagami"}, "unknown channels 'nakagami'"),
        ({"h": correlated}, "pass a model as channels="),
        ({"h": [1, 2], "channels": "rician"}, "leave one out"),
        ({"channels": lambda count, users: 0}, "must take three arguments"),
        ({"channels": lambda count, users, rng: None}, "returned None"),
        ({"channels": lambda n, users, rng: np.ones((users, n))}, r"\(1000, 5\), not \(5, 1000\)"),
        ({"channels": scaled(np.nan)}, "'<lambda>' returned gains that cannot be used: .*NaN"),
        ({"channels": scaled(1e9)}, "received SNR"),
        ({"channels": correlated, "ring": "integer"}, "'correlated' .* for real channels"),
        ({"channels": lambda n, users, rng: cg.rayleigh_channels(n, users)}, "for the same seed"),
        (
            {"channels": lambda n, users, rng: cg.rayleigh_channels(n, users, 1), "trials": 2000},
            "the same channels for different seeds",
        ),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(cg.CnfGeomError, match=message):
        compare(**arguments)


def test_a_table_refuses_what_its_channels_cannot_give():
    with pytest.raises(cg.CnfGeomError, match="every gain of channel 1 "):
        cg.table([[1, 2], [0, 0]])
    with pytest.raises(cg.CnfGeomError, match="more than the 2 channels"):
        cg.table([[1, 2], [3, 1]], search_trials=3)


def test_the_commands_take_a_model_or_a_file(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("h.npy", drawn(cg.Rician(7, False), 60, 3, seed=0))
    model = [
        "--channels",
        "rician",
        "--k-factor",
        "7",
        "--no-random-phase",
        "--users",
        "3",
        "--trials",
        "60",
    ]
    for name, flags in [("compare", "--methods clll"), ("table", "--ring gaussian")]:
        rates = []
        for source in (model, ["h.npy"]):
            assert (
                command(name, *source, "--snr-db", 15, *flags.split(), "-o", "r.json").status == 0
            )
            (row,) = json.loads((tmp_path / "r.json").read_text())["rows"]
            rates.append(row.get("rate") or row["mean_rate"])
        assert rates[0] == rates[1]

    flags = [
        "--path-loss-exponent",
        "2",
        "--shadowing-db",
        "0",
        "--min-distance",
        "0.5",
        "--trials",
        "50",
        "--json",
    ]
    listed = json.loads(command("misses", "--channels", "path-loss", *flags).out)
    assert listed["channel_model"] == {"exponent": 2, "shadowing_db": 0, "min_distance": 0.5}


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("table --channels h.csv", "give a file with no flag"),
        ("compare --k-factor 3", "needs --channels rician"),
        ("misses --channels rician --shadowing-db 0", "needs --channels path-loss"),
        ("misses --channels rician --k-factor -1", "k_factor must be from 0"),
        ("misses h.csv --channels rician", "give one"),
        ("misses h.csv --users 3", "have 2 users"),
        ("table --normalize", "is for reading CHANNEL"),
        ("table h.csv -o h.csv", "h.csv"),
        ("table h.csv --checkpoint h.csv", "h.csv"),
        ("table h.csv --thresholds t.json", "needs at least"),
    ],
)
def test_command_refusals(command, tmp_path, monkeypatch, words, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "h.csv").write_text("1+i, 2i\n3i, 1-i\n")
    status, out, err = command(*words.split())
    assert (status, out) == (2, "") and message in err.splitlines()[-1]
    assert (tmp_path / "h.csv").read_text() == "1+i, 2i\n3i, 1-i\n"
