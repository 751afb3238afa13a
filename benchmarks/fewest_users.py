"""Search for channels with few users on which Liu-Ling misses the optimum.

Random draws almost never give a miss, so this climbs towards one. The clearance of a channel is
how far Liu-Ling's nearest point lies outside the optimal cell, in half-widths of the tile that
shuts it out. It is negative while a point lies on the cell. Many channels climb at once, by
simulated annealing. The size of the gains is free, so every SNR is searched.

Two gains that differ by a unit have the same tiles, and so a clearance of 0 with no miss. That
would trap the search, so each chain keeps such gains some distance apart, from 0 to 40%.

    python benchmarks/fewest_users.py gaussian 3 4 --rounds 5
"""

import argparse
import time

import numpy as np

import cnfgeom as cg
from cnfgeom.diagnosis._clearance import clearance

SNR_DB = 10
CHAINS, STEPS, DRAWS_PER_CHAIN = 2000, 1500, 100


def clearances(h, ring, apart):
    """−1 where two gains are less than ``apart`` from differing by a unit."""
    later, earlier = np.tril_indices(h.shape[1], -1)
    gaps = np.abs(h[:, earlier] / h[:, later] - ring.units[:, None, None]).min(axis=(0, 2))
    return np.where(gaps < apart, -1, clearance(h, cg.select(h, SNR_DB, ring, threads=1).a, ring))


def climb(users, ring, rng):
    """Where each chain ends, and its clearance."""
    h = cg.rayleigh_channels(CHAINS * DRAWS_PER_CHAIN, users, rng)
    h *= 10 ** rng.uniform(-0.75, 1.25, (len(h), 1))  # from -5 to 35 dB
    apart = rng.uniform(0, 0.4, CHAINS)
    drawn = clearances(h, ring, apart.repeat(DRAWS_PER_CHAIN)).reshape(CHAINS, -1)
    h = h.reshape(CHAINS, -1, users)[np.arange(CHAINS), drawn.argmax(axis=1)]
    now = drawn.max(axis=1)
    for temperature in np.geomspace(0.02, 0.0002, STEPS):
        # Steps of many sizes, in proportion to the strongest gain.
        size = 10 ** rng.uniform(-3, -0.7, (CHAINS, 1)) * np.abs(h).max(axis=1, keepdims=True)
        moved = h + size * cg.rayleigh_channels(CHAINS, users, rng)
        then = clearances(moved, ring, apart)
        taken = then > now - temperature * rng.exponential(size=CHAINS)
        h[taken], now[taken] = moved[taken], then[taken]
    return h, now


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("ring")
    parser.add_argument("users", type=int, nargs="+")
    parser.add_argument("--rounds", type=int, default=1)
    arguments = parser.parse_args()
    ring = cg.get_ring(arguments.ring)
    for users in arguments.users:
        began, rng = time.process_time(), np.random.default_rng(users)
        rounds = [climb(users, ring, rng) for _ in range(arguments.rounds)]
        ends, clear = map(np.concatenate, zip(*rounds, strict=True))
        h = ends[clear.argmax()]
        strongest = h[np.abs(h).argmax()]
        snr_db = SNR_DB + 20 * np.log10(abs(strongest))
        gains = ", ".join(f"{gain:.4f}".replace("j", "i") for gain in h / strongest)
        tried = arguments.rounds * CHAINS * (STEPS + DRAWS_PER_CHAIN)
        print(f"{ring}, {users} users: {tried:,} channels in {time.process_time() - began:.0f} s")
        print(f"  {np.sum(clear > 1e-9):,} of {len(clear):,} chains end on a miss")
        print(f"  the best clearance is {clear.max():.2g}")
        print(f'  "{gains}" at {snr_db:.2f} dB: {cg.explain(gains, snr_db, ring)!r}', flush=True)


if __name__ == "__main__":
    main()
