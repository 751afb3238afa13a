"""The public call: shapes, refusals and display; and the table of thresholds."""

import json
import pickle
import re

import numpy as np
import pytest

import cnfgeom as cg

H = ["1", "(1+i)/sqrt(2)"]


def test_one_channel_gives_plain_numbers():
    best = cg.select(H, 30, count=True)
    assert best.a.tolist() == [2 + 2j, 3j] and best.coords.tolist() == [[2, 2], [0, 3]]
    assert isinstance(best.rate, float) and isinstance(best.alpha, complex)
    assert best.noise == pytest.approx(2**-best.rate)
    assert (best.method, best.ring.name, best.snr_db) == ("optimal", "gaussian", 30)
    assert repr(best) == "<Selection a = [2+2i, 3i], rate 5.4293 (optimal, Z[i], 30 dB)>"
    assert "[2+2i, 3i]|2.06+2.06i|5.4293" in re.sub(r"(<.*?>)+", "|", best._repr_html_())
    assert repr(pickle.loads(pickle.dumps(best))) == repr(best)


@pytest.mark.parametrize("method", ["optimal", "linear"])
@pytest.mark.parametrize("batch", [(1,), (3, 4), (0,), (2, 0)])
def test_a_batch_keeps_its_shape(method, batch):
    h = cg.rayleigh_channels(int(np.prod(batch)), 5, 0).reshape(*batch, 5)
    found = cg.select(h, 10, method=method, count=True)
    assert found.a.shape == h.shape and found.coords.shape == (*h.shape, 2)
    assert found.rate.shape == found.alpha.shape == found.flops.shape == batch
    np.testing.assert_allclose(found.rate, cg.rate(h, found.a, 10))
    assert "of 5 users" in repr(found)
    assert found._repr_html_().count("<tr>") <= 12


def test_strided_and_read_only_channels_are_taken():
    h = cg.rayleigh_channels(4, 6, 1)
    expected = cg.select(h[:, ::2].copy(), 20).coords
    h.flags.writeable = False
    np.testing.assert_array_equal(cg.select(h[:, ::2], 20).coords, expected)
    assert cg.select(h, 20).rate.shape == (4,)


@pytest.mark.parametrize(
    ("h", "options", "cause"),
    [
        (H, {"method": "best"}, "unknown method 'best': use one of optimal"),
        (H, {"method": ["linear"]}, "unknown method"),
        (H, {"gamma": 0.3}, "gamma is an option of linear and linear-printed, not of optimal"),
        (H, {"method": "linear", "delta": 0.75}, "delta is an option of clll"),
        (H, {"method": "linear", "gamma": 0}, "gamma must be from"),
        (H, {"method": "linear", "gamma": float("nan")}, "gamma must be one finite"),
        (H, {"method": "linear", "gamma": "absent.json"}, "cannot read the γ table"),
        (H, {"method": "quantised", "phase_step": -1}, "phase_step must be positive"),
        (H, {"method": "quantised", "phase_step": 5e-324}, "take longer steps"),
        (H, {"method": "quantised", "magnitude_step": 1e-320}, "take longer steps"),
        (H, {"max_effort": 0}, "max_effort must be a whole number"),
        (H, {"threads": 0}, "threads must be a whole number"),
        (H, {"ring": "integer"}, "real channels"),
        ([H, H], {"trace": True}, "a trace is of one channel"),
        ([], {}, "empty"),
        ([1, np.nan], {}, "NaN"),
        ([1e200 + 1e200j, 1], {}, "received SNR"),
        ([[1, 1], [1e200, 1]], {}, "received SNR"),
    ],
)
def test_refusals_name_the_cause(h, options, cause):
    with pytest.raises(cg.CnfGeomError, match=cause):
        cg.select(h, 10, **options)


@pytest.mark.parametrize(
    ("users", "snr_db", "ring", "gamma"),
    [
        (5, 4.99, "gaussian", None),
        (5, 5, "gaussian", 0.09),
        (5, 24.99, "gaussian", 0.28),
        (8, 15, "eisenstein", 0.11),
        (10, 80, -3, 0.28),
        (2, 20, "gaussian", 0.28),
        (6, 20, "gaussian", 0.16),
        (11, 20, "gaussian", None),
        (5, 20, "integer", None),
    ],
)
def test_the_papers_table_fills_gaps_from_the_safe_side(users, snr_db, ring, gamma):
    assert cg.Thresholds.paper().lookup(users, snr_db, ring) == gamma


def test_a_saved_table_sets_the_step(tmp_path):
    entries = {(-7, 3, 10): 0.3, (-7, 3, 0): None}
    path = tmp_path / "table.json"
    cg.Thresholds(entries, provenance={"seed": 1, "note": "γ"}).save(path)
    table = cg.Thresholds.load(path)
    assert table.entries == entries and table.provenance == {"seed": 1, "note": "γ"}
    assert table == pickle.loads(pickle.dumps(table)) != cg.Thresholds.paper()
    assert "|E|0.3|" in re.sub(r"(<.*?>)+", "|", table._repr_html_())
    assert len(cg.Thresholds.paper().entries) == 42
    flops = [
        cg.select(H, 20, -7, "linear", gamma=gamma, count=True).flops
        for gamma in (0.3, table, path, str(path), 0.2)
    ]
    assert flops[0] == flops[1] == flops[2] == flops[3] < flops[4]


ROW = {"ring": "gaussian", "users": 5, "snr_db": [10], "gamma": [0.2]}


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"format": "other"}, "is not a γ table"),
        ({"version": 2}, "has version 2"),
        ({"rows": []}, "needs entries"),
        ({"rows": [ROW, ROW]}, "two entries"),
        ({"rows": [ROW | {"gamma": []}]}, "of one length"),
        ({"rows": [ROW | {"gamma": [-1]}]}, "gamma must be from"),
        ({"rows": [ROW | {"ring": 4}]}, "unknown ring"),
        ({"rows": 5}, "damaged"),
    ],
)
def test_a_damaged_table_is_refused(tmp_path, change, cause):
    path = tmp_path / "table.json"
    path.write_text(
        json.dumps({"format": "cnfgeom-thresholds", "version": 1, "rows": [ROW]} | change)
    )
    with pytest.raises(cg.CnfGeomError, match=cause):
        cg.Thresholds.load(path)


def test_a_file_name_in_place_of_gains_points_to_the_reader(tmp_path):
    for function in (cg.select, cg.partition):
        for name in ("H.mat", tmp_path / "h"):
            with pytest.raises(cg.CnfGeomError, match="read_channels"):
                function(name, 10)
