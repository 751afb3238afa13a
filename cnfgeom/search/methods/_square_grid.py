"""What the two linear searches share: the step (22), and the samples (18) by rising amplitude."""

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
from cnfgeom.search._method import Workload, get_method
from cnfgeom.search._request import Found, Request, joined
from cnfgeom.search._thresholds import Thresholds, as_gamma
from cnfgeom.search.kernels._batch import check_effort, effort_limit, estimated_steps, run_batch
from cnfgeom.search.kernels._channel import Job
from cnfgeom.search.kernels._samples import Sampling, try_samples
from cnfgeom.search.kernels._tally import SCALE, SQUARE

_FIRST_BLOCK, _LARGEST_BLOCK, _BLOCKS_KEPT = 1 << 9, 1 << 17, 24
# How long a search runs, in samples × users, before a forecast may refuse it. A channel with a
# short exact relation, such as [1, 2], breaks off early at any SNR.
_TRIAL_WORK = 2_000_000
# A table is made for gains of mean power 1. Beyond this factor either way, that is no fading.
_USUAL_POWER = 1000.0


class _Region(NamedTuple):
    """Proposition 1's sector, with its straight edges moved out by ``margin`` steps."""

    rank: int
    angle: float
    margin: float

    def samples_within(self, radius: FloatArray) -> FloatArray:
        """About how many samples are within ``radius`` steps of 0."""
        if self.rank == 1:
            return radius
        return np.minimum(self.angle / 2 * radius + 2 * self.margin, math.pi * radius) * radius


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
        from cnfgeom.search.methods import _exhaustive_ii

        return _exhaustive_ii.search(part)

    return _by_level(request, run)


def linear_cost(work: Workload, table: Thresholds) -> float:
    gamma = table if work.options.get("gamma") is None else as_gamma(work.options["gamma"])
    step = gamma if isinstance(gamma, float) else gamma.lookup(work.users, work.snr_db, work.ring)
    if step is None:
        return get_method("exhaustive-ii").cost(work.users, work.snr_db, work.ring)
    peak = math.log(work.users) + 0.7  # E|h_max|²
    # The optimum's noise, by the Gaussian heuristic.
    noise = min(0.8, (work.users + 2) / 7 * (1 + work.snr * work.users) ** (-1 / work.users))
    return 1e-8 * work.users * (noise * work.snr * peak / step**2) ** (work.ring.rank / 2)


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


def _sample(request: Request, gamma: float, as_printed: bool) -> Found:
    users, ring, limit = request.h.shape[1], request.ring, effort_limit(request)
    step = gamma * math.sqrt(ring.area)
    region = _region(ring, step)
    sampling = Sampling(step, SCALE + SQUARE + 1, breaks=True, as_printed=as_printed)

    def forecast(
        sizes: FloatArray, received: FloatArray, least: FloatArray | float = 1
    ) -> FloatArray:
        noise = np.minimum(least, _typical_noise(ring, sizes, received))
        # As printed, the search cannot break off before it has left the cell of 0.
        return region.samples_within(
            np.sqrt(np.maximum(noise * received, 0.25 if as_printed else 0)) / step
        )

    def scan_blocks(job: Job) -> None:
        searching, done = job.peak > 0, 0
        for block in _blocks(region):
            ends = searching * min(len(block), limit - done + 1)
            searching &= ~try_samples(job, block, np.zeros_like(ends), ends, sampling)
            if job.stop[0] or not searching.any():
                return
            done += len(block)
            if done > limit or done * users > _TRIAL_WORK:
                received = (job.snr * job.peak * job.peak)[searching]
                most = forecast(np.abs(job.gains[searching]), received, job.noise[searching]).max()
                check_effort(
                    request, max(most, min(done, limit + 1)), "samples", limit, "raise gamma, "
                )

    with np.errstate(over="ignore"):
        # The mean only sets the size of a chunk, so a few channels are enough.
        few = request._replace(h=request.h[:: 1 + len(request.h) // 100])
        mean = estimated_steps(few, forecast)[1]
    return run_batch(request, scan_blocks, mean, not as_printed, steps_are_bounded=False)


def _typical_noise(ring: Ring, sizes: FloatArray, received: FloatArray) -> FloatArray:
    """The optimum's noise by the Gaussian heuristic: the ball that should hold one vector."""
    users = sizes.shape[1]
    half = ring.rank * users / 2
    log_volume = users * math.log(ring.area) + math.log(len(ring.units)) + math.lgamma(half + 1)
    determinant = 1 / (1 + received * np.einsum("nl,nl->n", sizes, sizes))
    return math.exp(log_volume / half) / math.pi * determinant ** (1 / users)


def _region(ring: Ring, step: float) -> _Region:
    # Where the units turn the square grid onto itself, one sector's samples stand for all. Where
    # they do not, a cell that straddles the sector's edge may have all its samples outside.
    symmetric = np.allclose(ring.units, ring.units.round())
    margin = 0.0 if symmetric else 2 * float(np.abs(ring.voronoi).max()) / step
    return _Region(ring.rank, 2 * math.pi / len(ring.units), margin)


def _blocks(region: _Region) -> Iterator[ComplexArray]:
    """The samples k₁ + k₂i, an annulus at a time. Their order is the same for every channel."""
    inner = 0
    for index in itertools.count():
        size = min(_FIRST_BLOCK << min(index, 30), _LARGEST_BLOCK)
        if region.rank == 1:
            outer = (math.isqrt(inner) + size) ** 2
        else:
            outer = inner + int(size / region.angle)
        yield (_kept_annulus if index < _BLOCKS_KEPT else _annulus)(region, inner, outer)
        inner = outer


def _annulus(region: _Region, inner: int, outer: int) -> ComplexArray:
    """The samples with inner < k₁² + k₂² ≤ outer, by amplitude and then by phase."""
    if region.rank == 1:
        return np.arange(math.isqrt(inner) + 1, math.isqrt(outer) + 1, dtype=np.complex128)
    y = np.arange(math.isqrt(outer) + 1)
    first = np.sqrt(np.maximum(inner - y * y, 0)).astype(np.int64) + 1
    lengths = np.sqrt(outer - y * y).astype(np.int64) + 1 - first
    x = np.arange(lengths.sum()) + np.repeat(first - (lengths.cumsum() - lengths), lengths)
    y = np.repeat(y, lengths)
    samples = np.concatenate([(x + 1j * y) * turn for turn in (1, 1j, -1, -1j)])
    norms = np.tile(x * x + y * y, 4)
    beyond_end = (samples * complex(math.cos(region.angle), -math.sin(region.angle))).imag
    inside = (samples.imag >= -region.margin) & (beyond_end < region.margin - 1e-9)
    inside |= (samples.imag == 0) & (samples.real > 0)
    return samples[inside][np.argsort(norms[inside], kind="stable")]


_kept_annulus = functools.lru_cache(maxsize=2 * _BLOCKS_KEPT)(_annulus)
