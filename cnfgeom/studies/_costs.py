"""Rough seconds for one Rayleigh channel on one core.

They set the size of chunks, refuse studies that are out of reach, and decide where a figure uses
fewer channels. They are formulas and not timings, so that all this is the same on every machine.
"""

import math

from cnfgeom.model._rings import Ring

_LEAST = 1e-6
# A method refuses a channel that would take it much longer than this.
_MOST = 30.0


def method_seconds(
    method: str, users: int, snr_db: float, ring: Ring, gamma: float | None = None
) -> float:
    """``gamma`` is the step of a linear search; without one, that search is exhaustive."""
    snr = 10 ** (snr_db / 10)
    if method == "optimal":
        seconds = 3e-7 * users * (1 + min(1.4 ** min(users, 64) / 2, snr**0.4 / 2.6))
    elif method == "clll":
        seconds = 6e-9 * users**2.5 * math.log2(4 + snr)
    elif method == "exhaustive-i":
        seconds = 1e-8 * math.exp(min(_log_ball(users, snr, ring), 100))
    elif method == "quantised":
        seconds = 4e-6 * users * math.sqrt(1 + snr)
    elif method.startswith("liu-ling"):
        seconds = 6.5e-8 * users**1.5 * (5 + snr * users) ** (ring.rank / 2)
    elif gamma is not None:
        peak = math.log(users) + 0.7  # E|h_max|²
        samples = (_noise(users, snr) * snr * peak / gamma**2) ** (ring.rank / 2)
        seconds = 1e-8 * users * samples
    else:
        seconds = 5e-8 * users**2.5 * (1 + snr) if ring.rank == 2 else 5e-8 * users * snr**0.5
    return _LEAST + min(seconds, _MOST)


def partition_seconds(users: int, snr_db: float) -> float:
    """To find every cell of the sector, and its γ."""
    return 3e-3 + 5e-7 * users**2 * 10 ** (snr_db / 10)


def _noise(users: int, snr: float) -> float:
    """The optimum's noise, by the Gaussian heuristic."""
    return min(0.8, (users + 2) / 7 * (1 + snr * users) ** (-1 / users))


def _log_ball(users: int, snr: float, ring: Ring) -> float:
    """The logarithm of the number of vectors with ‖a‖² < 1 + SNR·‖h‖²."""
    half = ring.rank * users / 2
    return half * math.log(math.pi * (1 + snr * users)) - math.lgamma(half + 1)
