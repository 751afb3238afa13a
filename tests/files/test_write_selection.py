"""What ``select -o`` writes, read back by other people's readers."""

import csv
import json

import numpy as np
import pytest
import scipy.io

import cnfgeom as cg
from cnfgeom.files.writers import _columns
from cnfgeom.files.writers._choice import choice_json, write_choice

H = np.vstack([cg.rayleigh_channels(6, 3, seed=1), np.zeros(3)])
SETTINGS = {"method": "optimal", "ring": "eisenstein", "snr_db": 20, "format_version": 1}


@pytest.fixture
def best(monkeypatch):
    monkeypatch.setattr(_columns, "_NUMBERS_PER_BLOCK", 50)
    return cg.select(H, 20, "eisenstein", count=True)


def test_csv(best, tmp_path):
    write_choice(best, tmp_path / "best.csv")
    rows = list(csv.DictReader((tmp_path / "best.csv").read_text().splitlines()))
    assert [int(row["channel"]) for row in rows] == [1, 2, 3, 4, 5, 6, 7]
    for at, row in enumerate(rows):
        assert [[int(row[f"m{k}"]), int(row[f"n{k}"])] for k in "123"] == best.coords[at].tolist()
        values = [complex(float(row[f"{n}_re"]), float(row[f"{n}_im"])) for n in ("a2", "alpha")]
        assert values == [best.a[at, 1], best.alpha[at]]
        assert (float(row["rate"]), int(row["flops"])) == (best.rate[at], best.flops[at])
        assert (row["ring"], row["format_version"]) == ("eisenstein", "1")


def test_json(best, tmp_path):
    write_choice(best, tmp_path / "best.json")
    objects = json.loads((tmp_path / "best.json").read_text())
    assert [item["coords"] for item in objects] == best.coords.tolist()
    assert [item["rate"] for item in objects] == best.rate.tolist()
    assert [complex(*item["a"][2]) for item in objects] == best.a[:, 2].tolist()
    assert objects[-1]["rate"] == 0 and SETTINGS.items() <= objects[-1].items()


@pytest.mark.parametrize(
    ("channels", "count"), [(H[0], 1), (H[:0], 0), (H[:6].reshape(2, 3, 3), 6)]
)
def test_any_batch_is_one_object_for_each_channel(channels, count):
    objects = json.loads("".join(choice_json(cg.select(channels, 20))))
    assert len(objects) == count and not any("flops" in item for item in objects)


def test_npz_and_mat(best, tmp_path):
    write_choice(best, tmp_path / "best.npz")
    write_choice(best, tmp_path / "best.mat")
    mat = scipy.io.loadmat(tmp_path / "best.mat")
    with np.load(tmp_path / "best.npz") as npz:
        for name in ("coords", "a", "alpha", "rate", "noise", "candidates", "flops"):
            assert np.array_equal(npz[name], getattr(best, name))
            assert np.array_equal(mat[name].squeeze(), getattr(best, name))
        for name, value in SETTINGS.items():
            assert npz[name].item() == mat[name].item() == value
    assert mat["rate"].shape == (7, 1) and mat["coords"].dtype == np.float64


def test_a_failed_write_leaves_the_old_file(best, tmp_path, monkeypatch):
    def interrupted(selection):
        yield "channel"
        raise KeyboardInterrupt

    monkeypatch.setattr(_columns, "_csv", interrupted)
    (tmp_path / "best.csv").write_text("old")
    with pytest.raises(KeyboardInterrupt):
        write_choice(best, tmp_path / "best.csv")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_the_command_never_writes_over_its_input(command, tmp_path):
    (tmp_path / "h.csv").write_text("1,2i")
    outcome = command("select", tmp_path / "h.csv", "--snr-db", 10, "-o", tmp_path / "h.csv")
    assert outcome.status == 2 and "is the input" in outcome.err
    assert (tmp_path / "h.csv").read_text() == "1,2i"
