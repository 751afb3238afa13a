"""``linear``: the online search of Algorithm 2. ``linear-printed`` shares its look-up of γ."""

import functools
import logging
import math
from collections.abc import Callable

import numpy as np

from cnfgeom.model._channels import channel_power
from cnfgeom.runtime._stopping import import_whole
from cnfgeom.search._method import Method, Workload, get_method
from cnfgeom.search._request import Found, Request, joined
from cnfgeom.search._thresholds import Thresholds, as_gamma

# A table is made for gains of mean power 1. Beyond this factor either way, that is no fading.
_USUAL_POWER = 1000.0


def search(request: Request) -> Found:
    """Sample α with step Δ = γ·√A₀/|h_max|, by rising amplitude, until |α|²/SNR alone is too noisy.

    It departs from Algorithm 2 twice: each candidate Q(αh) is scored at its own α_MMSE and not at
    the sample, and the search starts from the strongest user alone.

    It finds the optimum if that is a single user, or if a sample falls in the optimal cell before
    the break. A cell whose γ is at least the threshold always holds a sample.

    `cnfgeom.plain_linear` is the same search in plain NumPy.
    """
    return linear_search(request, Thresholds.default(), as_printed=False)


def linear_search(request: Request, table: Thresholds, as_printed: bool) -> Found:
    """Sample with the γ that was asked for, or that of ``table``; with none, run Algorithm 1."""
    gamma = table if request.gamma is None else as_gamma(request.gamma)
    if isinstance(gamma, float):
        return _sample(request, gamma, as_printed)

    def run(part: Request, snr_db: float) -> Found:
        users = part.h.shape[1]
        if (found := gamma.lookup(users, snr_db, part.ring)) is not None:
            return _sample(part, found, as_printed)
        if not gamma.covers(users, part.ring):
            _say_once(f"has no row for {users} or more users over {part.ring}")
        return get_method("exhaustive-ii")._search(part)

    return _by_level(request, run)


def _sample(request: Request, gamma: float, as_printed: bool) -> Found:
    return import_whole("cnfgeom.search.kernels._linear").search(request, gamma, as_printed)


@functools.cache
def _say_once(lack: str) -> None:
    logging.getLogger("cnfgeom").warning(
        "cnfgeom: the γ table %s, so the linear search falls back on exhaustive-ii; "
        "pass gamma (--gamma) to sample anyway",
        lack,
    )


def _by_level(request: Request, run: Callable[[Request, float], Found]) -> Found:
    """Look up at the stated SNR; but for a channel far from unit power, at the SNR it receives."""
    power = channel_power(request.h) / request.h.shape[1]
    unusual = (power > _USUAL_POWER) | ((power < 1 / _USUAL_POWER) & (power > 0))
    if not unusual.any():
        return run(request, request.snr_db)
    levels = np.full(len(power), request.snr_db)
    levels[unusual] = np.floor(request.snr_db + 10 * np.log10(power[unusual]) + 1e-9)
    groups = [np.flatnonzero(levels == level) for level in np.unique(levels)]
    parts = [run(request._replace(h=request.h[rows]), levels[rows[0]]) for rows in groups]
    return joined(parts, np.argsort(np.concatenate(groups)))


def linear_cost(work: Workload, table: Thresholds) -> float:
    gamma = table if work.options.get("gamma") is None else as_gamma(work.options["gamma"])
    step = gamma if isinstance(gamma, float) else gamma.lookup(work.users, work.snr_db, work.ring)
    if step is None:
        return get_method("exhaustive-ii").cost(work.users, work.snr_db, work.ring)
    peak = math.log(work.users) + 0.7  # E|h_max|²
    # The optimum's noise, by the Gaussian heuristic.
    noise = min(0.8, (work.users + 2) / 7 * (1 + work.snr * work.users) ** (-1 / work.users))
    samples = (noise * work.snr * peak / step**2) ** (work.ring.rank / 2)
    return work.users * (1e-7 + 7e-10 * samples)


def _cost(work: Workload) -> float:
    return linear_cost(work, Thresholds.default())


METHOD = Method(
    "linear",
    description="It rounds the samples of a square grid, and scores each vector at its α_MMSE.",
    guarantee="The optimum, if that is one user or if a sample falls in its cell.",
    search=search,
    cost=_cost,
    options=("gamma",),
)
