"""SNRs that broadcast, and selections that are indexed, tabulated and saved."""

import numpy as np
import pandas as pd
import pytest
from scipy.io import loadmat

import cnfgeom as cg

H = cg.rayleigh_channels(11, 2, seed=6)
LEVELS = [13.7, -4, 0, 13.7, 8]


@pytest.mark.parametrize("method", [*cg.METHODS, cg.plain_linear])
def test_a_sweep_equals_separate_calls_bit_for_bit(method):
    sweep = cg.select(H[:, None], LEVELS, "eisenstein", method, count=True)
    assert sweep.rate.shape == sweep.snr_db.shape == (11, 5)
    for place, level in enumerate(LEVELS):
        alone = cg.select(H, level, "eisenstein", method)
        for name in ("coords", "alpha", "noise"):
            np.testing.assert_array_equal(getattr(sweep[:, place], name), getattr(alone, name))


@pytest.mark.parametrize("function", [cg.rate, cg.noise, cg.alpha_mmse])
def test_the_rate_and_its_parts_broadcast(function):
    a = cg.select(H, 10).a
    separate = [function(H, a, level) for level in LEVELS]
    np.testing.assert_array_equal(function(H, a, np.array(LEVELS)[:, None]), separate)


def test_the_limit_is_on_each_pair_of_channel_and_snr():
    h = [[1e-6, 2e-6], [1e6, 2e6]]
    np.testing.assert_allclose(cg.select(h, [140, -100]).rate, cg.select([1, 2], 20).rate)
    for function in (cg.select, lambda h, snr_db: cg.rate(h, [1, 2], snr_db)):
        with pytest.raises(cg.CnfGeomError, match="received SNR"):
            function(h, [-100, 140])


@pytest.mark.parametrize(
    ("snr_db", "cause"),
    [
        (LEVELS, r"pass h\[:, None\]"),
        ([[10], [np.nan]], "finite"),
        ([[10], [2000]], "it is in dB"),
        ([10j], "real number"),
        ("0:10:30", "an array of them"),
        ([[1], [2, 3]], "real number"),
        (np.zeros((10**5, 1)), None),
    ],
)
def test_bad_sweeps(snr_db, cause):
    h = H if cause else np.ones((10**5, 2))
    with pytest.raises(cg.CnfGeomError, match=cause or "split it"):
        cg.select(h, snr_db)


def test_indexing_follows_numpy():
    best = cg.select(H[:, None], LEVELS, count=True)
    for key in [3, -1, (2, 4), (..., 1), slice(2, 9, 3), [5, 0], best.rate > 1, (None, 2)]:
        part = best[key]
        np.testing.assert_array_equal(part.rate, best.rate[key])
        np.testing.assert_array_equal(part.flops, best.flops[key])
        rates = cg.rate(H[part.rows.channel], part.a.reshape(-1, 2), part.rows.snr_db)
        np.testing.assert_allclose(rates, part.rows.rate, atol=1e-12)
    assert repr(best[2, 4]) == repr(cg.select(H[2], 8))
    assert len(best) == len(list(best)) == 11 and cg.select(H[:0], 10) and best[0, 0]
    for key in [11, (0, 0, 0), "rate", 1.5]:
        with pytest.raises(cg.CnfGeomError, match="not an index"):
            best[key]


def test_rows_fit_pandas_and_files_fit_their_readers(tmp_path):
    best = cg.select(H[:, None], LEVELS[1:])
    frame = pd.DataFrame(best.rows)
    assert list(frame) == ["channel", "snr_db", "rate", "noise", "alpha", "a1", "a2"]
    assert frame.groupby("snr_db").rate.mean()[8] == pytest.approx(cg.select(H, 8).rate.mean())
    readers = {"csv": pd.read_csv, "json": pd.read_json, "npz": np.load, "mat": loadmat}
    for ending, read in readers.items():
        best.save(tmp_path / f"best.{ending}")
        stored = read(tmp_path / f"best.{ending}")
        for name, shift in [("rate", 0), ("snr_db", 0), ("channel", 1)]:
            np.testing.assert_allclose(np.ravel(stored[name]), frame[name] + shift, atol=1e-9)
