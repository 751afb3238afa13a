import json

import numpy as np
import pytest

import cnfgeom as cg

H = "1, (1+i)/sqrt(2)"
FIVE = "-0.32+0.77i, 0.09-0.79i, 0.7-0.42i, 0.93-0.63i, 0.61-0.12i"


@pytest.fixture
def batch(tmp_path):
    h = cg.rayleigh_channels(30, 2, 1)
    h[3] = 0
    np.save(tmp_path / "h.npy", h)
    return h, tmp_path / "h.npy"


def test_one_channel(command):
    status, out, _ = command("select", H, "--snr-db", 30, "--count")
    assert status == 0
    assert out.startswith("a = [2+2i, 3i]\nrate 5.4293 bits per complex channel use")
    assert "candidates" in out


def test_a_batch_prints_a_row_for_each_channel(command, batch):
    h, path = batch
    best = cg.select(h, 20, "eisenstein")
    lines = command("select", path, "--snr-db", 20, "--ring", "eisenstein").out.splitlines()
    assert [line.split(maxsplit=2) for line in lines[1:-1]] == [
        [str(row + 1), f"{best.rate[row]:.4f}", cg.format_vector(best.a[row], "eisenstein")]
        for row in range(30)
    ]


def test_options_reach_the_method_and_the_file(command, batch, tmp_path):
    h, path = batch
    words = ["select", path, "--snr-db", 20, "--method", "linear", "--gamma", 0.6, "--count"]
    expected = cg.select(h, 20, method="linear", gamma=0.6, count=True)
    printed = json.loads(command(*words, "--json").out)
    assert [row["flops"] for row in printed] == expected.flops.tolist()
    assert [row["coords"] for row in printed] == expected.coords.tolist()
    assert "and 10 more" in command(*words, "-o", tmp_path / "best.json").out
    assert json.loads((tmp_path / "best.json").read_text()) == printed


def test_all_methods_side_by_side(command):
    status, out, _ = command("select", FIVE, "--snr-db", 10, "--method", "all")
    rows = {line.split()[0]: line.split()[-3:-1] for line in out.splitlines()[1:-1]}
    assert status == 0 and tuple(rows) == cg.METHODS
    assert rows["exhaustive-i"] == ["0.9658", "0"]
    assert rows["liu-ling"] == ["0.7023", "0.2635"]


def test_all_says_which_methods_it_leaves_out(command, batch):
    status, out, err = command("select", batch[1], "--snr-db", 30, "--ring", -5, "--method", "all")
    assert status == 0 and out.count("not run") == 2 and "means over 30 channels" in out
    assert "exhaustive-i is left out" in err and "clll is left out" in err
    printed = json.loads(command("select", H, "--snr-db", 10, "--method", "all", "--json").out)
    assert tuple(row["method"] for row in printed) == cg.METHODS


def test_the_output_never_replaces_the_gamma_table(command, tmp_path):
    path = tmp_path / "table.json"
    cg.Thresholds.paper().save(path)
    outcome = command(
        "select", H, "--snr-db", 20, "--method", "linear", "--gamma", path, "-o", path
    )
    assert outcome.status == 2 and cg.Thresholds.load(path) == cg.Thresholds.paper()


def test_small_gains_get_a_hint(command):
    assert "--normalize" in command("select", "1e-6, 2e-6i", "--snr-db", 20).err


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--method", "fast"], "unknown method"),
        (["--gamma", "0.3"], "gamma is an option of"),
        (["--method", "all", "--gamma", "-1"], "gamma must be from"),
        (["--method", "all", "-o", "x.csv"], "use --json"),
        (["--method", "exhaustive-ii", "--max-effort", "1e1"], "over the limit of 10;"),
        (["-o", "best.xlsx"], "cannot tell the format"),
    ],
)
def test_refusals(command, words, cause):
    status, out, err = command("select", H, "--snr-db", 10, *words)
    assert (status, out) == (2, "")
    assert cause in err.splitlines()[-1]


def test_a_sweep_prints_and_writes_a_row_for_each_channel_and_snr(command, batch, tmp_path):
    h, path = batch
    out = command("select", H, "--snr-db", "0:5:30").out.splitlines()
    assert [line.split()[0] for line in out[1:-1]] == ["0", "5", "10", "15", "20", "25", "30"]
    assert out[-2].split(maxsplit=2) == ["30", "5.4293", "[2+2i, 3i]"]

    out = command("select", path, "--snr-db", "-5,20", "-o", tmp_path / "best.csv").out
    rows = np.genfromtxt(tmp_path / "best.csv", delimiter=",", names=True)
    assert rows["channel"].tolist() == np.repeat(range(1, 31), 2).tolist()
    for level in (-5, 20):
        rates = cg.select(h, level).rate
        assert rows["rate"][rows["snr_db"] == level].tolist() == rates.tolist()
        assert f"{level}     {rates.mean():.4f}" in out


@pytest.mark.parametrize(
    "words",
    [
        ["--snr-db", "20dB"],
        ["--snr-db", "20", "dB"],
        ["--snr-db=20 db", "--ring", "Z[i]"],
        ["--snr-db", "20", "--method", "OPTIMAL"],
    ],
)
def test_flags_as_people_type_them(command, words):
    assert command("select", H, *words) == command("select", H, "--snr-db", 20)


def test_gains_without_quotes(command):
    status, _, err = command("select", 1, "2i", -3, "--snr-db", 20)
    assert status == 2 and "put the gains in quotes" in err


def test_every_command_counts_the_same_misses(command, tmp_path):
    h = cg.rayleigh_channels(200, 3, seed=1) * 1e-6
    np.save(tmp_path / "h.npy", h)
    options = {"method": "linear-printed", "gamma": 0.3}
    words = ["select", tmp_path / "h.npy", "--snr-db", 20, "--method", "all", "--gamma", 0.3]
    rows = dict(line.split()[:2] for line in command(*words).out.splitlines())
    share = cg.compare(h, snr_db=20, methods="linear-printed", gamma=0.3).rows.miss[0]
    explained = sum(cg.explain(gains, 20, **options).missed for gains in h)
    assert int(rows["linear-printed"]) == round(200 * share) == explained > 0


def test_snrs_with_spaces_between_them(command):
    assert "as 0,10,20" in command("select", H, "--snr-db", 0, 10).err


def test_a_file_of_matrices_with_antennas(command, tmp_path):
    h, path = cg.rayleigh_channels(6, 3, 1, antennas=2), tmp_path / "h.npy"
    np.save(path, h.reshape(2, 3, 2, 3))
    words = "select", path, "--antennas", 2, "--snr-db"
    for flags, search in [((), cg.select), (("--equations",), cg.best_equations)]:
        rates = [row["rate"] for row in json.loads(command(*words, "5,20", "--json", *flags).out)]
        assert rates == search(h[:, None], [5, 20], antennas=2).rate.ravel().tolist()
        assert "2 antennas" in command(*words, "5,20", *flags).out
    lines = command(*words, 20, "--method", "all").out.splitlines()
    assert [line.split()[0] for line in lines[1:-1]] == ["optimal", "clll"]
    assert "effective_channel" in command(*words, 20, "--method", "linear").err
