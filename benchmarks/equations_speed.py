"""`best_equations`, for all L minima, beside fpylll for the first minimum alone.

fpylll takes the route of select_speed.py. Run this file to print the rows.
"""

import numpy as np
from select_speed import RINGS, race_fpylll, setting_text
from timing import race, row

import cnfgeom as cg


def all_minima():
    """Batches of 4 to 10 users at 10 to 30 dB."""
    return [
        _minima_row(users, snr_db, ring)
        for ring in RINGS
        for users in (4, 6, 8, 10)
        for snr_db in (10, 20, 30)
    ]


def integer_channels():
    """Channels of ring elements at 60 dB, beside Rayleigh channels at the same SNR."""
    return [_integer_row(users, ring) for ring in RINGS for users in (4, 8)]


def _minima_row(users, snr_db, ring):
    h = cg.rayleigh_channels(2000, users, seed=users + snr_db)

    def first_noise():
        return cg.best_equations(h, snr_db, ring, threads=1).noise[:, 0]

    times = race_fpylll(first_noise, [h[:200]], snr_db, ring)
    return row("all minima", setting_text(users, snr_db, ring), "fpylll", *times, target=5)


def _integer_row(users, ring):
    h = cg.rayleigh_channels(2000, users, seed=users)
    works = [
        lambda gains=gains: cg.best_equations(gains, 60, ring, threads=1)
        for gains in (cg.quantise(2 * h, ring), h)
    ]
    seconds = np.array(race(works)[0]) / len(h)
    setting = setting_text(users, 60, ring)
    return row("all minima, integer gains", setting, "Rayleigh gains", *seconds, target=1)


if __name__ == "__main__":
    for result in all_minima() + integer_channels():
        print("{setting:28} {seconds:9.2e} s  {ratio:5.1f}× {peer}".format(**result))
