"""`find_misses` as a study: its rows, files and checkpoints."""

import csv
import json

import numpy as np
import pytest
import scipy.io

import cnfgeom as cg


def test_the_worst_of_all_chunks_are_those_of_one_pass():
    # Repeated channels tie, and the earlier must go first.
    h = np.tile(cg.rayleigh_channels(100, 3, 1), (3, 1))
    misses = cg.find_misses(h=h, method="liu-ling-single", top=7)
    loss = cg.select(h, 10).rate - cg.select(h, 10, method="liu-ling-single").rate
    assert misses.indices.tolist() == np.argsort(-loss, kind="stable")[:7].tolist()
    assert misses.count == (loss > 1e-9).sum() > 7
    np.testing.assert_allclose(misses.rows.loss, loss[misses.rows.index])


def test_a_checkpoint_goes_on_after_a_failure(tmp_path):
    class Once:
        calls, fails_at = 0, 150

    def rounded(h, snr_db, ring):
        Once.calls += 1
        if Once.calls == Once.fails_at:
            raise RuntimeError("power cut")
        return cg.quantise(2 * h / h[0], ring)

    def run(**more):
        return cg.find_misses(3, method=rounded, trials=200, threads=1, **more)

    with pytest.raises(Exception, match="power cut"):
        run(checkpoint=tmp_path / "run.sqlite")
    resumed = run(checkpoint=tmp_path / "run.sqlite")
    whole = run()
    assert (resumed.rows.tolist(), resumed.count) == (whole.rows.tolist(), whole.count)
    assert (resumed.h == whole.h).all()


@pytest.mark.parametrize("change", [{"top": 5}, {"gamma": 0.8}, {"method": "linear-printed"}])
def test_a_checkpoint_of_another_search_is_refused(tmp_path, change):
    search = {"method": "linear", "gamma": 0.9, "trials": 50, "checkpoint": tmp_path / "a.sqlite"}
    assert cg.find_misses(**search).channels == cg.find_misses(**search).channels
    with pytest.raises(cg.CnfGeomError, match="another"):
        cg.find_misses(**search | change)


def test_every_file_holds_the_misses(tmp_path):
    table = cg.Thresholds.paper()
    misses = cg.find_misses(method="linear-printed", snr_db=20, trials=200, gamma=table)
    for ending in ("csv", "json", "mat", "tex"):
        misses.save(tmp_path / f"misses.{ending}")
    assert any(channel.startswith("-") for channel in misses.channels)
    rows = list(csv.DictReader((tmp_path / "misses.csv").read_text().splitlines()))
    for row, h in zip(rows, misses.h, strict=True):
        assert cg.select(row["channel"], 20).rate == cg.select(h, 20).rate
    listed = json.loads((tmp_path / "misses.json").read_text())["misses"]
    assert [row["channel"] for row in listed] == misses.channels == misses.rows.channel.tolist()
    assert (scipy.io.loadmat(tmp_path / "misses.mat")["loss"].ravel() == misses.loss).all()
    assert misses.channels[0][-8:] in (tmp_path / "misses.tex").read_text()


def test_with_no_miss_there_are_no_rows_and_no_picture(tmp_path):
    misses = cg.find_misses(ring="integer", trials=100)
    misses.save(tmp_path / "none.csv")
    assert len(misses.rows) == 0 and len((tmp_path / "none.csv").read_text().splitlines()) == 1
    assert "never misses over Z" in str(misses) and "never misses over Z" in misses._repr_html_()
    with pytest.raises(cg.CnfGeomError, match="nothing to draw"):
        misses.save(tmp_path / "none.png")
