"""One channel as the compiled searches see it: its gains, its best vector so far, and its trace.

**The rescaled plane.** The paper searches the plane of α. The kernels search the plane of
β = α·|h_max|, with the gains g = h/|h_max|, so that nothing overflows however the channel is
scaled. It is the same search, in these terms:

=====================  =========================================================
The paper              Here
=====================  =========================================================
αh                     βg
SNR·|h_max|²           ``received``
|α|²/SNR               |β|²/``received``
M of equation (5)      I − ``shrink``·ggᴴ, with 1/``shrink`` = 1/``received`` + ‖g‖²
=====================  =========================================================

Results and traces are turned back into α before anyone sees them.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cnfgeom.model._numbers import ComplexArray, FloatArray, IntArray
from cnfgeom.runtime._jit import inline, inner_kernel, kernel
from cnfgeom.runtime._lanes import short_loops
from cnfgeom.runtime._threads import StopFlag
from cnfgeom.search.kernels._scoring import (
    TIE,
    RingData,
    make_canonical,
    offer,
    score,
    squared,
    strongest_user_alone,
)
from cnfgeom.search.kernels._tally import ADD, MULTIPLY, SCALE, SQUARE, count_candidate, count_flops

SET_NAMES = ("single-user", "S-I", "S-II", "vertex", "midpoint", "sample", "ball")
SINGLE_USER, S_I, S_II, VERTEX, MIDPOINT, SAMPLE, BALL = range(len(SET_NAMES))

SUM_FLOPS = SQUARE + 1 + MULTIPLY + ADD  # to add one user's terms to ‖a‖² and gᴴa
NOISE_FLOPS = SQUARE + 2  # to find the noise from those sums, by equation (5)
# Below this SNR·|h_max|² every rate is 0; the floor keeps its reciprocal finite.
_LEAST_RECEIVED = 1e-200


class Log(NamedTuple):
    """The rows of a trace. With no rows, nothing is traced; when they run out, it only counts."""

    beta: ComplexArray
    coords: IntArray
    sets: NDArray[np.uint8]
    length: IntArray  # (1,)


class Job(NamedTuple):
    """A chunk of channels, with a row for each in every array but ``vector``."""

    h: ComplexArray
    gains: ComplexArray  # g
    peak: FloatArray  # |h_max|
    coords: IntArray  # the best vector so far
    alpha: ComplexArray
    noise: FloatArray
    tallies: IntArray
    snr: FloatArray
    vector: IntArray  # (L, 2): the candidate in hand
    ring: RingData
    log: Log
    stop: StopFlag


class Channel(NamedTuple):
    """One row of a `Job`."""

    h: ComplexArray
    gains: ComplexArray
    received: float  # SNR·|h_max|²
    power: float  # ‖g‖²
    shrink: float  # M = I − shrink·ggᴴ
    best: IntArray
    least: FloatArray  # (1,): the noise to beat
    tally: IntArray
    vector: IntArray
    snr: float
    ring: RingData
    log: Log


@kernel
def start_job(job: Job, from_single_user: bool) -> None:
    """Normalise the gains, and make the strongest user alone each channel's best so far."""
    short_loops()
    for index in range(len(job.h)):
        h, best, tally = job.h[index], job.coords[index], job.tallies[index]
        snr, peak, most = job.snr[index], 0.0, 0.0
        for gain in h:
            most = greater(most, squared(gain))
        for gain in h:
            if not squared(gain) < 0.99 * most - 1e-300:  # `abs` is slow, but never underflows
                peak = max(peak, abs(gain))
        for user in range(len(h)):
            gain = h[user]
            job.gains[index, user] = complex(gain.real / peak, gain.imag / peak) if peak else 0j
        job.peak[index] = peak
        job.noise[index] = strongest_user_alone(best, h, snr, job.ring)
        count_flops(tally, len(h) * (SQUARE + 2 + SCALE) + 6)
        if from_single_user or peak == 0:
            count_candidate(tally)
            if len(job.log.beta):
                log_point(job.log, score(best, h, snr, job.ring)[0] * peak, SINGLE_USER)
                copy_vector(job.log.coords[0], best)
        else:
            job.noise[index] = math.inf


@kernel
def finish_job(job: Job) -> None:
    """Give each best vector its canonical form, its α_MMSE and its noise."""
    short_loops()
    for index in range(len(job.h)):
        h, best = job.h[index], job.coords[index]
        make_canonical(best, h, job.ring)
        job.alpha[index], job.noise[index] = score(best, h, job.snr[index], job.ring)


@inline
def channel_of(job: Job, index: int) -> Channel:
    gains, snr = job.gains[index], job.snr[index]
    received = max(snr * job.peak[index] * job.peak[index], _LEAST_RECEIVED)
    power, total = 0.0, 1 / received
    for user in range(len(gains)):
        power, total = power + squared(gains[user]), total + squared(gains[user])
    return Channel(
        h=job.h[index],
        gains=gains,
        received=received,
        power=power,
        shrink=1 / total,
        best=job.coords[index],
        least=job.noise[index : index + 1],
        tally=job.tallies[index],
        vector=job.vector,
        snr=snr,
        ring=job.ring,
        log=job.log,
    )


@inline
def may_win(channel: Channel, energy: float, correlation: complex) -> bool:
    """Score a candidate by equation (5), from ‖a‖² and gᴴa; say whether it may be the best."""
    count_candidate(channel.tally)
    count_flops(channel.tally, NOISE_FLOPS)
    noise = energy - channel.shrink * squared(correlation)
    # That difference cancels at high SNR, so allow for its rounding.
    doubt = 1e-15 * (len(channel.h) + 4) * energy
    return noise - doubt <= channel.least[0] * (1 + TIE)


@inline
def challenge(channel: Channel) -> None:
    """Compare the vector in hand with the best, in the stable form and by the rule for ties.

    This full score guards against rounding. It is no part of any method, and is not counted.
    """
    channel.least[0] = offer(
        channel.vector, channel.best, channel.least[0], channel.h, channel.snr, channel.ring
    )


@inline
def log_point(log: Log, beta: complex, kind: int) -> None:
    """Begin a row of the trace."""
    if len(log.beta):
        row = log.length[0]
        log.length[0] += 1
        if row < len(log.beta):
            log.beta[row], log.sets[row] = beta, kind


@inline
def log_candidate(channel: Channel) -> None:
    """Put the vector in hand in the current row, unless the row has a better one."""
    if len(channel.log.beta):
        _keep_better(channel.log, channel.vector, channel.h, channel.snr, channel.ring)


@inner_kernel
def _keep_better(log: Log, vector: IntArray, h: ComplexArray, snr: float, ring: RingData) -> None:
    short_loops()
    if log.length[0] <= len(log.beta):
        row = log.coords[log.length[0] - 1]
        held, noise = score(row, h, snr, ring)[1], score(vector, h, snr, ring)[1]
        if held == 0 or 0 < noise < held:
            copy_vector(row, vector)


@inline
def copy_vector(target: IntArray, source: IntArray) -> None:
    for user in range(len(source)):
        target[user, 0], target[user, 1] = source[user, 0], source[user, 1]


@inline
def lesser(x: float, y: float) -> float:
    """min(x, y) in one instruction, without Python's care for NaN."""
    return x if x < y else y


@inline
def greater(x: float, y: float) -> float:
    return x if x > y else y


@inline
def scaled(z: complex, factor: float) -> complex:
    """Numba would make the real factor complex, and spend six flops."""
    return complex(z.real * factor, z.imag * factor)


@inline
def count_candidates(channel: Channel, candidates: int, flops_each: int) -> None:
    if len(channel.tally):
        channel.tally[0] += candidates
        count_flops(channel.tally, candidates * flops_each)
