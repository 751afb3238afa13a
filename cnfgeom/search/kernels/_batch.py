"""Run one of the paper's searches over a batch: limits, threads, counts and the trace."""

import functools
import math
from collections.abc import Callable

import numpy as np

from cnfgeom._errors import CnfGeomError
from cnfgeom.model._numbers import FloatArray, IntArray
from cnfgeom.runtime._small_jobs import run_job
from cnfgeom.runtime._threads import StopFlag, run_chunks, thread_count
from cnfgeom.search._request import Found, Points, Request
from cnfgeom.search.kernels._channel import SET_NAMES, Job, Log, finish_job, start_job
from cnfgeom.search.kernels._scoring import ring_data
from cnfgeom.search.kernels._tally import new_tallies, read_tallies

# Work is measured in steps × users, each of which takes some 10 ns at a speed of 1.
_DEFAULT_WORK = 10**9
_BATCH_WORK = 10**13  # about a day
_QUICK_WORK, _CHUNK_WORK = 4_000_000, 20_000_000
_PYTHON_SECONDS = 4e-5  # for one unit of work, where the kernels are not compiled
_CHUNK_GAINS = 1 << 16
MAX_TRACED_COEFFICIENTS = 10**7
_SPARE_LOG_ROWS = 256

# A method's estimate of its steps for each channel, from |g| (n, L) and SNR·|h_max|² (n,).
Estimate = Callable[[FloatArray, FloatArray], FloatArray]


def effort_limit(request: Request, default: int | None = None, speed: int = 1) -> int:
    """The steps allowed for one channel; by default, some ten seconds' worth.

    ``speed`` is about how many steps × users the method takes in 10 ns.
    """
    return request.max_effort or default or speed * _DEFAULT_WORK // request.h.shape[1]


def channel_snrs(request: Request) -> FloatArray:
    """Each channel's linear SNR."""
    return np.full(len(request.h), request.snr) if request.snr_sweep is None else request.snr_sweep


def check_effort(request: Request, steps: float, unit: str, limit: int, advice: str = "") -> None:
    """Refuse if the hardest channel needs too many steps, or too long a trace."""
    if not steps <= limit:
        raise CnfGeomError(
            f"this search would try {_amount(steps)} {unit} for one channel, over the limit of "
            f"{limit:,}; {advice}use the method optimal, or raise max_effort (--max-effort)"
        )
    if request.trace:
        _check_trace(request, steps)


def estimated_steps(request: Request, estimate: Estimate) -> tuple[float, float]:
    """The most and the mean of a method's estimate over the batch."""
    most = total = 0.0
    rows, snrs = max(1, _CHUNK_GAINS // request.h.shape[1]), channel_snrs(request)
    for start in range(0, len(request.h), rows):
        sizes = np.abs(request.h[start : start + rows])
        peak = sizes.max(axis=1)
        sizes /= np.where(peak > 0, peak, 1)[:, None]
        with np.errstate(over="ignore"):
            steps = estimate(sizes, snrs[start : start + rows] * peak * peak)
            most, total = max(most, float(steps.max())), total + float(steps.sum())
    return most, total / len(request.h)


def run_batch(
    request: Request,
    scan: Callable[[Job], None],
    steps: float,
    from_single_user: bool = True,
    steps_are_bounded: bool = True,
    speed: int = 1,
) -> Found:
    """Call ``scan`` on chunks of the batch; a channel takes about ``steps`` steps."""
    channels, users = request.h.shape
    work = channels * steps * users
    if steps_are_bounded and not request.max_effort and work > speed * _BATCH_WORK:
        raise CnfGeomError(
            f"this search would take {_amount(channels * steps)} steps over {channels:,} channels, "
            "a day or more; use fewer channels or the method optimal, or set max_effort "
            "(--max-effort) to go on"
        )
    coords = np.empty((channels, users, 2), np.int64)
    alpha, noise = np.empty(channels, np.complex128), np.empty(channels)
    snrs = channel_snrs(request)

    def run(log: Log, tallies: IntArray, start: int, end: int, stop: StopFlag) -> Job:
        h, rows = request.h[start:end], slice(start, end)
        job = Job(
            h=h,
            gains=np.empty_like(h),
            peak=np.empty(len(h)),
            coords=coords[rows],
            alpha=alpha[rows],
            noise=noise[rows],
            tallies=tallies[rows],
            snr=snrs[rows],
            vector=np.zeros((users, 2), np.int64),
            ring=ring_data(request.ring),
            log=log,
            stop=stop,
        )
        start_job(job, from_single_user)
        scan(job)
        finish_job(job)
        return job

    def run_all(log_rows: int) -> tuple[Job, IntArray]:
        log, tallies = new_log(log_rows, users), new_tallies(request)
        run_chunk = functools.partial(run, log, tallies)
        size = max(1, min(int(_CHUNK_WORK / ((steps + 1) * users)), _CHUNK_GAINS // users))
        if steps_are_bounded and work < _QUICK_WORK and channels <= size:
            # It is over before a thread could start.
            return run_chunk(0, channels, np.zeros(1, np.uint8)), tallies
        size = min(size, math.ceil(channels / thread_count(request.threads)))
        for job in run_chunks(run_chunk, channels, size, request.threads):
            last = job
        return last, tallies

    kind = scan.__module__.rpartition("._")[2]  # the method that defines it
    rows = min(int(1.3 * steps) + _SPARE_LOG_ROWS, _trace_limit(users)) if request.trace else 0
    job, tallies = run_job(kind, work * _PYTHON_SECONDS, lambda: run_all(rows))
    if not request.trace:
        return Found(coords, alpha, noise, *read_tallies(tallies))

    length = int(job.log.length[0])
    if length > rows:  # the trace has outgrown its room
        _check_trace(request, length)
        job, tallies = run_job(kind, length * users * _PYTHON_SECONDS, lambda: run_all(length))
    log = job.log
    peak = job.peak[0] or 1.0
    with np.errstate(over="ignore"):
        points = (log.beta[:length].view(np.float64) / peak).view(np.complex128)
    trace = Points(points, log.coords[:length], np.array(SET_NAMES)[log.sets[:length]])
    return Found(coords, alpha, noise, *read_tallies(tallies), trace=trace)


def new_log(rows: int, users: int) -> Log:
    coords = np.zeros((rows, users, 2), np.int64)
    return Log(np.zeros(rows, np.complex128), coords, np.zeros(rows, np.uint8), np.zeros(1, int))


def _trace_limit(users: int) -> int:
    return MAX_TRACED_COEFFICIENTS // max(users, 4)


def _check_trace(request: Request, points: float) -> None:
    limit = _trace_limit(request.h.shape[1])
    if points > limit:
        raise CnfGeomError(
            f"the trace would hold {_amount(points)} points, over the limit of {limit:,} for this "
            "many users; lower the SNR, or ask only for the counts"
        )


def _amount(steps: float) -> str:
    if not steps < 1e100:
        return "more than 1e100"
    if steps < 1e12:
        return f"about {float(f'{steps:.3g}'):,.0f}"
    return f"about {steps:.1e}".replace("e+", "e")
