import json

import numpy as np
import pytest
import shapely

import cnfgeom as cg

FIG2 = "1, (1+i)/sqrt(2)"


@pytest.mark.parametrize(
    ("ending", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")]
)
def test_the_main_job(command, tmp_path, ending, start):
    path = tmp_path / f"partition.{ending}"
    status, out, _ = command("partition", FIG2, "--snr-db", 30, "-o", path)
    assert status == 0
    for fact in (
        "a = [2+2i, 3i]",
        "rate = 5.4293",
        "area = 0.7696",
        "d_opt = 0.7071",
        "γ = 0.7071",
    ):
        assert fact in out
    assert path.read_bytes().startswith(start)


@pytest.mark.parametrize("snr", [[], ["--snr-db", "20"]])
def test_geojson_holds_every_cell(command, tmp_path, snr):
    path = tmp_path / "cells.geojson"
    words = ["-1,0.6+0.8i", "--ring", "-7", "--window", "-1/2", "-1e0", "2", "2", *snr]
    assert command("partition", *words, "-o", path).status == 0
    part = cg.partition([-1, 0.6 + 0.8j], 20, -7, (-0.5, -1, 2, 2))
    document = json.loads(path.read_text())
    assert (document["format_version"], document["ring"]) == (1, -7)
    assert shapely.equals_exact(shapely.from_geojson(path.read_text()).geoms, part.polygons).all()
    cells = [feature["properties"] for feature in document["features"]]
    np.testing.assert_array_equal(part.ring.coords([cell["a"] for cell in cells]), part.coords)
    assert [cell["area"] for cell in cells] == part.areas.tolist()
    assert [cell["gamma"] for cell in cells] == part.gammas.tolist()
    assert [cell["rate"] for cell in cells] == (part.rates.tolist() if snr else [None] * len(part))


@pytest.mark.parametrize(
    ("ending", "snr_db"), [("geojson", 6), ("html", 6), ("html", None), ("png", 6)]
)
def test_save_writes_what_the_command_writes(command, tmp_path, ending, snr_db):
    ours, theirs = tmp_path / f"saved.{ending}", tmp_path / f"command.{ending}"
    snr = [] if snr_db is None else ["--snr-db", snr_db]
    assert command("partition", FIG2, *snr, "--window", 0, 0, 2, 2, "-o", theirs).status == 0
    cg.partition(FIG2, snr_db, window=(0, 0, 2, 2)).save(ours)
    assert ours.read_bytes() == theirs.read_bytes()


def test_save_refuses_an_unknown_format(tmp_path):
    with pytest.raises(cg.CnfGeomError, match=r"\.geojson"):
        cg.partition(FIG2, 6).save(tmp_path / "cells.bmp")
    assert not list(tmp_path.iterdir())


def test_help_offers_only_rings_with_polygons(command):
    out = command("partition", "--help").out
    assert "eisenstein" in out
    assert "integer" not in out


def test_an_optimum_with_no_cell_is_explained(command):
    assert "its cell is empty" in command("partition", "1, 1", "--snr-db", -3).out
    assert "outside the window" in command("partition", "0.3, 0.1i", "--snr-db", 0).out


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ([FIG2], "needs snr_db"),
        ([FIG2, "--snr-db", "nan"], "finite"),
        ([FIG2, "--snr-db", "90"], "--max-cells"),
        ([FIG2, "--window", "0", "0", "0", "1"], "no area"),
        ([FIG2, "--snr-db", "9", "--ring", "octonion"], "unknown ring"),
        ([FIG2, "--snr-db", "9", "-o", "cells.bmp"], ".geojson"),
        ([FIG2, "--snr-db", "9", "-o", "nowhere/cells.png"], "folder"),
        ([FIG2, "--snr"], "--help"),
    ],
)
def test_a_refusal_is_one_line(command, tmp_path, monkeypatch, words, cause):
    monkeypatch.chdir(tmp_path)
    status, out, err = command("partition", *words)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert cause in err
    assert not list(tmp_path.iterdir())


def test_the_plane_of_several_antennas_is_that_of_the_effective_channel(command, tmp_path):
    h, path = cg.rayleigh_channels(3, 3, 1, antennas=2), tmp_path / "h.npy"
    np.save(path, h)
    words = "partition", path, "--antennas", 2, "--row", 2
    title, channel, *facts = command(*words, "--snr-db", 12).out.splitlines()
    assert f"rate = {cg.select(h[1], 12, antennas=2).rate:.4f}" in facts[1]
    pasted = command("partition", channel.partition(" = ")[2], "--snr-db", 12)
    assert pasted.out.splitlines() == [title, *facts]
    assert "--snr-db" in command(*words, "--window", 0, 0, 1, 1).err


def test_the_picture_of_several_antennas_names_the_effective_channel(command, tmp_path):
    picture = tmp_path / "plane.svg"
    command("partition", "1, 0.9; 0.3, i", "--antennas", 2, "--snr-db", 5, "-o", picture)
    assert "2 antennas, effective channel" in picture.read_text()
