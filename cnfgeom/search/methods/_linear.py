"""``linear``: the online search of Algorithm 2, which ``linear-printed`` shares.

`linear_search` reads γ_thre from the table, and `_sample` takes the algorithm's steps. They run in
the rescaled plane of `cnfgeom.search.kernels._channel`, where the step Δ of equation (22) is γ·√A₀
for every channel. So one list of samples (18), sorted by amplitude, serves them all.
"""

import functools
import itertools
import logging
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from cnfgeom.model._channels import channel_power
from cnfgeom.model._numbers import ComplexArray, FloatArray
from cnfgeom.model._rings import Ring
from cnfgeom.search._method import Method, Workload, get_method
from cnfgeom.search._request import Found, Request, joined
from cnfgeom.search._thresholds import Thresholds, as_gamma
from cnfgeom.search.kernels._batch import check_effort, effort_limit, estimated_steps, run_batch
from cnfgeom.search.kernels._channel import Job
from cnfgeom.search.kernels._samples import Sampling, try_samples
from cnfgeom.search.kernels._tally import SCALE, SQUARE

_FIRST_ANNULUS, _LARGEST_ANNULUS, _ANNULI_KEPT = 1 << 12, 1 << 17, 21
# How long a search runs, in samples × users, before a forecast may refuse it. A channel whose gains
# have simple ratios, such as [1, 2], breaks off early at any SNR.
_TRIAL_WORK = 2_000_000
# A table is made for gains of mean power 1. A power beyond this factor either way is taken as a
# scale of the gains, and not as fading.
_USUAL_POWER = 1000.0


class _SampledSector(NamedTuple):
    """Proposition 1's sector, with its straight edges moved out by ``margin`` steps."""

    rank: int
    angle: float
    margin: float

    def samples_within(self, radius: FloatArray) -> FloatArray:
        """About how many samples are within ``radius`` steps of 0."""
        if self.rank == 1:
            return radius
        return np.minimum(self.angle / 2 * radius + 2 * self.margin, math.pi * radius) * radius


def search(request: Request) -> Found:
    """Sample α with step Δ = γ·√A₀/|h_max|, by rising amplitude, until |α|²/SNR alone is too large.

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
    """Try the samples by rising amplitude, on each channel until its break condition holds."""
    users, ring, limit = request.h.shape[1], request.ring, effort_limit(request)
    step = gamma * math.sqrt(ring.area)  # equation (22)
    sector = _sampled_sector(ring, step)
    sampling = Sampling(step, SCALE + SQUARE + 1, breaks=True, as_printed=as_printed)

    def forecast(
        sizes: FloatArray, received: FloatArray, least: FloatArray | float = 1
    ) -> FloatArray:
        """About how many samples come before the break."""
        noise = np.minimum(least, _typical_noise(ring, sizes, received))
        # As printed, the search cannot break off before it has left the cell of 0.
        return sector.samples_within(
            np.sqrt(np.maximum(noise * received, 0.25 if as_printed else 0)) / step
        )

    def scan(job: Job) -> None:
        searching, done = job.peak > 0, 0
        for samples in _annuli(sector):
            ends = searching * min(len(samples), limit - done + 1)
            searching &= ~try_samples(job, samples, np.zeros_like(ends), ends, sampling)
            if job.stop[0] or not searching.any():
                return
            done += len(samples)
            if done > limit or done * users > _TRIAL_WORK:
                received = (job.snr * job.peak * job.peak)[searching]
                most = forecast(np.abs(job.gains[searching]), received, job.noise[searching]).max()
                check_effort(
                    request, max(most, min(done, limit + 1)), "samples", limit, "raise gamma, "
                )

    with np.errstate(over="ignore"):
        # The mean only sets the size of a chunk, so a few channels are enough.
        few = request.take(slice(None, None, 1 + len(request.h) // 100))
        mean = estimated_steps(few, forecast)[1]
    return run_batch(request, scan, mean, not as_printed, steps_are_bounded=False)


@functools.lru_cache(maxsize=64)
def _sampled_sector(ring: Ring, step: float) -> _SampledSector:
    # Where the units turn the square grid onto itself, one sector's samples stand for all. Where
    # they do not, a cell that straddles the sector's edge may have all its samples outside.
    symmetric = np.allclose(ring.units, ring.units.round())
    margin = 0.0 if symmetric else 2 * float(np.abs(ring.voronoi).max()) / step
    return _SampledSector(ring.rank, 2 * math.pi / len(ring.units), margin)


def _annuli(sector: _SampledSector) -> Iterator[ComplexArray]:
    """The samples k₁ + k₂i, an annulus at a time. Their order is the same for every channel."""
    inner = 0
    for index in itertools.count():
        size = min(_FIRST_ANNULUS << min(index, 30), _LARGEST_ANNULUS)
        if sector.rank == 1:
            outer = (math.isqrt(inner) + size) ** 2
        else:
            outer = inner + int(size / sector.angle)
        yield (_kept_annulus if index < _ANNULI_KEPT else _annulus)(sector, inner, outer)
        inner = outer


def _annulus(sector: _SampledSector, inner: int, outer: int) -> ComplexArray:
    """The samples with inner < k₁² + k₂² ≤ outer, by amplitude and then by phase."""
    if sector.rank == 1:
        return np.arange(math.isqrt(inner) + 1, math.isqrt(outer) + 1, dtype=np.complex128)
    y = np.arange(math.isqrt(outer) + 1)
    first = np.sqrt(np.maximum(inner - y * y, 0)).astype(np.int64) + 1
    lengths = np.sqrt(outer - y * y).astype(np.int64) + 1 - first
    x = np.arange(lengths.sum()) + np.repeat(first - (lengths.cumsum() - lengths), lengths)
    y = np.repeat(y, lengths)
    samples = np.concatenate([(x + 1j * y) * turn for turn in (1, 1j, -1, -1j)])
    norms = np.tile(x * x + y * y, 4)
    beyond_end = (samples * complex(math.cos(sector.angle), -math.sin(sector.angle))).imag
    inside = (samples.imag >= -sector.margin) & (beyond_end < sector.margin - 1e-9)
    inside |= (samples.imag == 0) & (samples.real > 0)
    return samples[inside][np.argsort(norms[inside], kind="stable")]


_kept_annulus = functools.lru_cache(maxsize=2 * _ANNULI_KEPT)(_annulus)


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
    parts = [run(request.take(rows), levels[rows[0]]) for rows in groups]
    return joined(parts, np.argsort(np.concatenate(groups)))


def _typical_noise(ring: Ring, sizes: FloatArray, received: FloatArray) -> FloatArray:
    """The optimum's noise by the Gaussian heuristic: the ball that should hold one vector."""
    users = sizes.shape[1]
    half = ring.rank * users / 2
    log_volume = users * math.log(ring.area) + math.log(len(ring.units)) + math.lgamma(half + 1)
    determinant = 1 / (1 + received * np.einsum("nl,nl->n", sizes, sizes))
    return math.exp(log_volume / half) / math.pi * determinant ** (1 / users)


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
