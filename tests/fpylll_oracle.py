"""The optimal noise from fpylll, which shares no code with the search under test."""

import time

import numpy as np
from fpylll import GSO, LLL, Enumeration, EnumerationError, IntegerMatrix


def integer_bases(h, snr, ring, bits):
    """For each channel, rows whose squared lengths are 4^bits times the noise.

    M = I − hhᴴ/(1/SNR + ‖h‖²) has the square root I − (1 − s)·hhᴴ/‖h‖², s = (1 + SNR‖h‖²)^(−1/2).
    """
    users = h.shape[1]
    power = np.sum(np.abs(h) ** 2, axis=1)[:, None, None]
    shrink = 1 - 1 / np.sqrt(1 + snr * power)
    root = np.eye(users) - shrink / power * h.conj()[:, :, None] * h[:, None, :]
    if ring.rank == 1:
        rows = root.real
    else:
        rows = np.concatenate([root, ring.theta * root], axis=1).view(np.float64)
    return np.rint(rows * 2.0**bits).astype(np.int64)


def shortest_vector(rows, int_type="mpz", delta=0.99):
    """Return the shortest vector of a lattice, and the seconds inside LLL and enumeration."""
    basis = IntegerMatrix.from_matrix(rows, int_type=int_type)
    gso = GSO.Mat(basis)
    reduction = LLL.Reduction(gso, delta=delta)
    started = time.perf_counter()
    reduction()
    try:
        [(_, x)] = Enumeration(gso).enumerate(0, basis.nrows, gso.get_r(0, 0), 0)
    except EnumerationError:  # nothing is shorter than the first row
        x = (1,)
    seconds = time.perf_counter() - started
    return basis.multiply_left([round(value) for value in x]), seconds


def optimal_noise(h, snr_db, ring):
    """The least noise of each channel of a batch (N, L)."""
    bits = 52
    bases = integer_bases(h, 10 ** (snr_db / 10), ring, bits)
    vectors = np.array([shortest_vector(rows)[0] for rows in bases.tolist()], dtype=np.float64)
    return np.sum(vectors**2, axis=1) / 4.0**bits
