"""The minima of channels with several antennas, beside fpylll for the first minimum alone.

fpylll takes the route of select_speed.py, on triangular bases that NumPy makes for the whole batch
at once. Sorting the users saves it a tenth; a pivoted factorisation saves no more. Run this file
to print the rows.
"""

import numpy as np
from select_speed import RINGS, race_fpylll
from timing import row

import cnfgeom as cg

SIZES = ((2, 4), (4, 4), (4, 8), (8, 8))
_SNR_DB = 20


def first_minimum():
    """`select` on 2 × 4 to 8 × 8 channels (antennas × users) at 20 dB."""
    return _rows("several antennas, first minimum", cg.select, 20_000, target=15)


def every_minimum():
    """`best_equations` on the same channels."""
    return _rows("several antennas, all minima", cg.best_equations, 4000, target=3)


def _rows(work, function, count, target):
    return [_row(work, function, count, *size, ring, target) for ring in RINGS for size in SIZES]


def _row(work, function, count, antennas, users, ring, target):
    H = cg.rayleigh_channels(count, users, seed=users, antennas=antennas)

    def first_noise():
        noise = function(H, _SNR_DB, ring, antennas=antennas, threads=1).noise
        return noise.reshape(len(H), -1)[:, 0]

    times = race_fpylll(first_noise, [H[:400]], _SNR_DB, ring, _factors)
    setting = f"{antennas} × {users}, {_SNR_DB} dB, {cg.get_ring(ring)}"
    return row(work, setting, "fpylll", *times, target=target)


def _factors(H, snr):
    """Cholesky factors of the conjugate of G, whose rows are the users, the least noisy first."""
    gram = np.linalg.inv(np.eye(H.shape[2]) + snr * H.conj().swapaxes(1, 2) @ H)
    order, rows = np.argsort(np.einsum("nll->nl", gram).real), np.arange(len(H))[:, None, None]
    return np.linalg.cholesky(gram[rows, order[:, :, None], order[:, None]])


if __name__ == "__main__":
    for result in first_minimum() + every_minimum():
        print("{work:32} {setting:20} {seconds:9.2e} s  {ratio:5.1f}× {peer}".format(**result))
