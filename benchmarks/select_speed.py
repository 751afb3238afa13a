"""`select` beside fpylll, and on two cores beside one.

fpylll gets the fastest route that we found: a triangular basis from the closed form, built for the
whole batch at once, with the strongest user first; machine integers; whichever δ is faster; and
only the optimal noise to report, not the vector.
"""

import functools
import time

import numpy as np
from fpylll import GSO, LLL, Enumeration, EnumerationError, IntegerMatrix
from timing import race, row, two_core_row

import cnfgeom as cg

RINGS = ("gaussian", "eisenstein")
_SCALE = 2.0**30
_DELTAS = (0.75, 0.99)


def few_users():
    """Batches of 5, 8 and 10 users at 10 to 40 dB."""
    return [
        _batch_row("select, 5 to 10 users", users, snr_db, ring, 20_000, 400, target=30)
        for ring in RINGS
        for users in (5, 8, 10)
        for snr_db in (10, 20, 30, 40)
    ]


def many_users():
    """Batches of 16 to 64 users at 20 and 30 dB."""
    return [
        _batch_row("select, 16 to 64 users", users, snr_db, ring, 2000, 1920 // users, target=10)
        for ring in RINGS
        for users in (16, 32, 48, 64)
        for snr_db in (20, 30)
    ]


def one_channel():
    """A call for each channel of 5 users."""
    return [_single_row(snr_db, ring) for ring in RINGS for snr_db in (10, 30)]


def two_cores():
    """Batches on two cores and on one, by the wall clock."""
    return [
        _cores_row("optimal", 1_000_000, 5, 20),
        _cores_row("optimal", 100_000, 10, 30),
        _cores_row("optimal", 20_000, 64, 20),
        _cores_row("exhaustive-ii", 1000, 5, 20),
        _cores_row("linear", 30_000, 5, 20),
    ]


def _batch_row(work, users, snr_db, ring, count, peer_count, target):
    h = cg.rayleigh_channels(count, users, seed=users + snr_db)
    times = race_fpylll(
        lambda: cg.select(h, snr_db, ring, threads=1).noise, [h[:peer_count]], snr_db, ring
    )
    return row(work, setting_text(users, snr_db, ring), "fpylll", *times, target=target)


def _single_row(snr_db, ring):
    h = cg.rayleigh_channels(500, 5, seed=snr_db)
    times = race_fpylll(
        lambda: [cg.select(one, snr_db, ring).noise for one in h], h[:, None], snr_db, ring
    )
    return row("select, one channel", setting_text(5, snr_db, ring), "fpylll", *times, target=3)


def _cores_row(method, count, users, snr_db):
    h = cg.rayleigh_channels(count, users, seed=1)
    work = functools.partial(cg.select, h, snr_db, method=method)
    setting = f"{method}, {setting_text(users, snr_db, 'gaussian')}"
    return two_core_row(setting, count, lambda n: work(threads=n), lambda best: best.coords)


def race_fpylll(ours, batches, snr_db, ring, factors=None):
    """Seconds for a channel: ours, fpylll's, and fpylll's inside LLL and enumeration.

    ``ours`` returns the noise of its channels, of which fpylll's batches are the first.
    ``factors(batch, snr)`` gives triangular bases; by default, those of one antenna.
    """
    factors = factors or _factors
    theta, snr = cg.get_ring(ring).theta, 10 ** (snr_db / 10)

    def solve(delta, search=_search):
        bases = (_real_bases(factors(h, snr), theta) for h in batches)
        return [search(_lattice(rows), delta) for batch in bases for rows in batch]

    def time_search(gso, delta):
        start = time.process_time()
        _search(gso, delta)
        return time.process_time() - start

    peers = [functools.partial(solve, delta) for delta in _DELTAS]
    (seconds, *peer_seconds), (noise, *peer_noises) = race([ours, *peers], time.process_time)
    count = len(peer_noises[0])
    for peer_noise in peer_noises:
        np.testing.assert_allclose(peer_noise, noise[:count], rtol=1e-5)
    delta = _DELTAS[np.argmin(peer_seconds)]
    inner = min(sum(solve(delta, time_search)) for _ in range(3))
    return seconds / len(noise), min(peer_seconds) / count, inner / count


def _factors(h, snr):
    """Cholesky factors of M."""
    count, users = h.shape
    h = h[np.arange(count)[:, None], np.argsort(-np.abs(h))]
    gains = np.abs(h) ** 2
    including = 1 / snr + np.cumsum(gains[:, ::-1], axis=1)[:, ::-1]
    excluding = np.maximum(including - gains, 1 / snr)
    below = np.tri(users, k=-1) * h.conj()[:, :, None] * (h / excluding)[:, None]
    return (np.eye(users) - below) * np.sqrt(excluding / including)[:, None]


def _real_bases(factors, theta):
    """The same lattices as real integer matrices."""
    count, users, _ = factors.shape
    rows = (factors[:, :, None] * np.array([[_SCALE], [_SCALE * theta]])).reshape(count, -1, users)
    return np.rint(rows.view(np.float64)).astype(np.int64).tolist()


def _lattice(rows):
    return GSO.Mat(IntegerMatrix.from_matrix(rows, len(rows), len(rows), int_type="long"))


def _search(gso, delta):
    LLL.Reduction(gso, delta=delta)()
    least = gso.get_r(0, 0)
    try:
        [(least, _)] = Enumeration(gso).enumerate(0, gso.d, least, 0)
    except EnumerationError:  # nothing is shorter than the first row
        return least / _SCALE**2
    return least / _SCALE**2


def setting_text(users, snr_db, ring):
    return f"{users} users, {snr_db} dB, {cg.get_ring(ring)}"
