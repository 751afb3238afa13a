"""`select_network`'s joint choice, beside fpylll for each relay's best vector alone.

We know of no public code that makes the joint choice exactly. So the peer does only the first step
of the local choice, by the route of select_speed.py. Times are for one network, on one core. Run
this file to print the rows.
"""

from select_speed import RINGS, race_fpylll, setting_text
from timing import best_of, row

import cnfgeom as cg


def joint_choice():
    """Cell-free networks, from those of a Monte Carlo study up to 100 relays and 40 users."""
    return [
        _joint_row(relays, users, snr_db, ring, count)
        for ring in RINGS
        for relays, users, count in ((4, 4, 5000), (32, 8, 200), (100, 40, 3))
        for snr_db in (10, 30)
    ]


def _joint_row(relays, users, snr_db, ring, count):
    h = cg.CellFree()(count, relays, users, seed=users + snr_db)
    seconds, choice = best_of(lambda: cg.select_network(h, snr_db, ring, threads=1))
    assert (choice.rank == users).all()
    some = h.reshape(-1, users)[: 1000 // users]
    _, per_relay, _ = race_fpylll(lambda: cg.select(some, snr_db, ring).noise, [some], snr_db, ring)
    setting = f"{relays} relays, {setting_text(users, snr_db, ring)}"
    return row("joint choice", setting, "fpylll", seconds / count, relays * per_relay, target=1)


if __name__ == "__main__":
    for result in joint_choice():
        print("{setting:38} {seconds:9.2e} s  {ratio:5.1f}× {peer}".format(**result))
