"""The optimal noise from fpylll, which shares no code with the search under test."""

import signal
import sys

import numpy as np
import pytest

# It has no wheel for Windows, where the tests that need it are skipped.
if sys.platform != "win32":
    from fpylll import GSO, LLL, Enumeration, EnumerationError, IntegerMatrix

# Importing fpylll installs a handler that would make other tests ignore a simulated Ctrl-C.
signal.signal(signal.SIGINT, signal.default_int_handler)

_BITS = 52


def optimal_noise(h, snr_db, ring):
    """The least noise of each channel of a batch (N, L), none of them all zero."""
    if sys.platform == "win32":
        pytest.skip("fpylll is not available")
    vectors = [_shortest_vector(rows) for rows in _integer_bases(h, snr_db, ring).tolist()]
    return np.sum(np.array(vectors, dtype=np.float64) ** 2, axis=1) / 4.0**_BITS


def _integer_bases(h, snr_db, ring):
    """For each channel, rows whose combinations have the noise, scaled, as squared length.

    M = I − hhᴴ/(1/SNR + ‖h‖²) has the square root I − (1 − s)·hhᴴ/‖h‖², s = (1 + SNR‖h‖²)^(−1/2).
    """
    power = np.sum(np.abs(h) ** 2, axis=1)[:, None, None]
    shrink = 1 - 1 / np.sqrt(1 + 10 ** (snr_db / 10) * power)
    root = np.eye(h.shape[1]) - shrink / power * h.conj()[:, :, None] * h[:, None, :]
    if ring.rank == 1:
        rows = root.real
    else:
        rows = np.concatenate([root, ring.theta * root], axis=1).view(np.float64)
    return np.rint(rows * 2.0**_BITS).astype(np.int64)


def _shortest_vector(rows):
    basis = IntegerMatrix.from_matrix(rows)
    LLL.reduction(basis)
    gso = GSO.Mat(basis, update=True)
    try:
        [(_, x)] = Enumeration(gso).enumerate(0, basis.nrows, gso.get_r(0, 0), 0)
    except EnumerationError:  # nothing is shorter than the first row
        x = (1,)
    return basis.multiply_left([round(value) for value in x])
