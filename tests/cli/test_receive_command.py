"""``cnfgeom receive``, for one matrix and for a study."""

import numpy as np
import pytest

import cnfgeom as cg


@pytest.fixture(autouse=True)
def H(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("H.npy", H := cg.rayleigh_channels(12, 3, seed=2, antennas=2))
    np.save("one.npy", H[0])
    return H


@pytest.mark.parametrize("antennas", [[], ["--antennas", 2]])
def test_one_matrix_gives_its_filters(command, H, antennas):
    words = ["--snr-db", 10, 20, "--receivers", "successive", "-o", "got.npz", *antennas]
    status, out, _ = command("receive", "one.npy", *words)
    got, stored = cg.receive(H[0], [10, 20], receiver="successive"), np.load("got.npz")
    assert status == 0 and all(f"{rate:.4f}" in out for rate in [*got.rates.flat, *got.sum_rate])
    assert np.allclose(stored["alpha"], got.alpha.reshape(6, 2))
    assert np.allclose(stored["rate"], got.rates.ravel())


@pytest.mark.parametrize("antennas", [[], ["--antennas", 2]])
def test_many_matrices_are_a_study(command, H, antennas):
    words = ["--snr-db", 10, "--receivers", "zf", "ml", "--outage", 3, "--probability", 0.5]
    result = cg.compare_receivers(H, snr_db=10, receivers=["zf", "ml"], outage=3, probability=0.5)
    assert command("receive", "H.npy", *words, *antennas).out == f"{result}\n"


def test_drawn_matrices(command):
    words = "--users 2 --antennas 3 --channels rician --receivers mmse --trials 10 --snr-db 5"
    settings = {"users": 2, "antennas": 3, "channels": "rician", "receivers": "mmse"}
    result = cg.compare_receivers(**settings, trials=10, snr_db=5)
    assert command("receive", *words.split()).out == f"{result}\n"


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("one.npy", "give the SNR"),
        ("one.npy --snr-db 5 --trials 9", "--trials is for a study"),
        ("one.npy --snr-db 5 -o a.csv", "one receiver's equations"),
        ("one.npy --snr-db 5 --ring -1 -3", "one --ring"),
        ("one.npy --snr-db 5 --antennas 3", "a row for each antenna"),
        ("one.npy --snr-db 5 --receivers zf -o a.png", "a.png"),
        ("--channels cell-free", "--channels is one of"),
    ],
)
def test_refusals(command, words, message):
    status, out, err = command("receive", *words.split())
    assert (status, out) == (2, "") and message in err.splitlines()[-1]
