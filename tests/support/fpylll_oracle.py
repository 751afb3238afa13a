"""Shortest vectors and reduced bases from fpylll, which shares no code with the search."""

import signal
import sys

import mpmath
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


class ExactLattice:
    """A lattice to 60 digits, as a real one with a basis that fpylll has reduced.

    Give the Gram matrix, or else a channel of shape (antennas, L) and its SNR.
    """

    def __init__(self, matrix, ring, snr_db=None):
        if sys.platform == "win32":
            pytest.skip("fpylll is not available")
        with mpmath.workdps(60):
            form = mpmath.matrix(matrix.tolist())
            if snr_db is not None:
                form = (
                    mpmath.eye(form.cols) + form.T * form.conjugate() * 10 ** (snr_db / 10)
                ) ** -1
            theta = ring.theta.real + 1j * mpmath.sqrt(ring.norm - ring.theta.real**2)
            basis = np.kron(np.eye(form.rows, dtype=int), np.array([1, theta][: ring.rank], object))
            basis = mpmath.matrix(basis.tolist())
            real = (basis.H * form * basis).apply(mpmath.re)
            rows = (mpmath.cholesky((real + real.T) / 2) * 2**100).tolist()
        self._ring, self._rows = ring, np.array([[int(x) for x in row] for row in rows], object)
        self._reduced = IntegerMatrix.from_matrix(self._rows.tolist())
        change = IntegerMatrix.identity(len(rows))
        LLL.reduction(self._reduced, change)
        self.basis = np.array([list(row) for row in change])  # in coordinates over Z
        self.gram = self._products(self.basis, self.basis)

    def _products(self, x, y):
        x, y = (np.array(z.tolist(), object) @ self._rows for z in (x, y))
        return (x @ y.T / 4**100).astype(float)

    def norms(self, coords):
        x = coords[..., : self._ring.rank].reshape(len(coords), -1)
        return self._products(x, x).diagonal()

    def least_norm(self):
        rows = [list(row) for row in self._reduced]
        return sum(x * x for x in _shortest_vector(rows)) / 4**100
