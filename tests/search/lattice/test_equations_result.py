import csv
import json

import numpy as np
import pytest
from scipy.io import loadmat

import cnfgeom as cg


@pytest.fixture(scope="module")
def sweep():
    """4 channels of 3 users, at 2 SNRs, with 5 equations."""
    return cg.best_equations(
        cg.rayleigh_channels(4, 3, 1)[:, None], [10, 20], k=5, independent=False
    )


def test_a_batch_is_indexed_by_channel(sweep):
    assert sweep.a.shape == (4, 2, 5, 3)
    assert len(sweep) == len(list(sweep)) == 4
    one = sweep[2, 1]
    assert one.snr_db == 20
    np.testing.assert_array_equal(one.a, sweep.a[2, 1])
    np.testing.assert_array_equal(sweep[..., 0].rate, sweep.rate[:, 0])
    assert sweep[sweep.snr_db > 15].rows.channel.tolist() == np.repeat(range(4), 5).tolist()
    for batch, key in [(sweep, 4), (sweep, (0, 0, 0)), (one, 0)]:
        with pytest.raises(cg.CnfGeomError, match="not an index"):
            batch[key]


def test_rows(sweep):
    row = sweep.rows[2 * 10 + 5 + 3]
    assert (row.channel, row.snr_db, row.equation) == (2, 20, 3)
    assert (row.rate, row.alpha) == (sweep.rate[2, 1, 3], sweep.alpha[2, 1, 3])
    assert [row.a1, row.a2, row.a3] == sweep.a[2, 1, 3].tolist()


def test_text_and_notebook_table(sweep):
    assert repr(sweep) == "<Equations: 5 distinct, for 4×2 channels of 3 users (Z[i], 10 to 20 dB)>"
    table = sweep._repr_html_()
    assert table.count("<tr>") == 14
    assert f">{cg.format_vector(sweep.a[1, 0, 1])}<" in table
    assert ">1.3724<" in cg.best_equations(["sqrt(5)", 1], 15, "integer")._repr_html_()


def test_an_empty_batch():
    eq = cg.best_equations(np.zeros((0, 3)), 10)
    assert (eq.a.shape, len(eq.rows), eq._repr_html_().count("<tr>")) == ((0, 3, 3), 0, 1)


@pytest.mark.parametrize("ending", ["csv", "json", "npz", "mat"])
def test_every_format_holds_the_same_rows(sweep, tmp_path, ending):
    path = tmp_path / f"equations.{ending}"
    sweep.save(path)
    if ending in ("csv", "json"):
        text = path.read_text()
        records = json.loads(text) if ending == "json" else list(csv.DictReader(text.splitlines()))
        saved = {name: [record[name] for record in records] for name in records[0]}
    else:
        saved = dict(np.load(path)) if ending == "npz" else loadmat(path)
    rows = sweep.rows
    expected = {"channel": rows.channel + 1, "equation": rows.equation + 1, "snr_db": rows.snr_db}
    expected |= {"rate": rows.rate, "independent": 0, "single_users": 1, "format_version": 1}
    expected |= {"n3": sweep.coords[..., 2, 1]} if ending == "csv" else {"coords": sweep.coords}
    for name, values in expected.items():
        assert np.all(np.array(saved[name], float).ravel() == np.ravel(values)), name
