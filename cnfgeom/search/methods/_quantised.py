"""``quantised``: a polar grid of α, as in section II-B of the paper."""

import math

import numpy as np

from cnfgeom._errors import CnfGeomError, finite_number
from cnfgeom.model._numbers import ComplexArray, FloatArray, IntArray
from cnfgeom.runtime._jit import kernel
from cnfgeom.search._method import Method, Workload
from cnfgeom.search._request import Found, Request
from cnfgeom.search.kernels._batch import check_effort, effort_limit, estimated_steps, run_batch
from cnfgeom.search.kernels._channel import Job
from cnfgeom.search.kernels._samples import Sampling, try_samples
from cnfgeom.search.kernels._tally import MULTIPLY

DEFAULT_PHASE_STEP = math.pi / 90
DEFAULT_CELL_SHARE = 0.25  # the default step in |α|, in widths 1/|h_max| of the narrowest tiling
_ON_GRID = 1e-12
_SAMPLES_AT_ONCE = 1 << 16
_SPEED = 10  # see `effort_limit`


def search(request: Request) -> Found:
    """Score Q(αh), at its α_MMSE, for each α = j·magnitude_step·exp(i·k·phase_step) in the sector.

    The paper gives no steps. By default they are 1/(4·|h_max|) and 2°. The strongest user alone is
    a candidate too, and nothing more is guaranteed: the points thin out as |α| grows, so the
    misses grow with the SNR. For the ring Z there is one phase, 0.
    """
    magnitude_step = _step(request.magnitude_step, "magnitude_step")
    phase_step = _step(request.phase_step, "phase_step") or DEFAULT_PHASE_STEP
    sector = 2 * math.pi / len(request.ring.units) * (request.ring.rank - 1)
    phases = max(1.0, float(np.ceil(sector / phase_step * (1 - _ON_GRID))))

    def points(sizes: FloatArray, received: FloatArray) -> FloatArray:
        if magnitude_step:
            return np.full_like(received, math.sqrt(request.snr) / magnitude_step * phases)
        return np.maximum(np.sqrt(received) / DEFAULT_CELL_SHARE, 1) * phases

    most, mean = estimated_steps(request, points)
    check_effort(
        request,
        max(most, phases),
        "points",
        effort_limit(request, speed=_SPEED),
        "take longer steps, ",
    )

    def scan(job: Job) -> None:
        steps = magnitude_step * job.peak if magnitude_step else 0 * job.peak + DEFAULT_CELL_SHARE
        _scan(job, steps, phase_step, int(phases))

    return run_batch(request, scan, mean, speed=_SPEED)


def _step(value: float | None, name: str) -> float | None:
    if value is not None and (value := finite_number(value, name)) <= 0:
        raise CnfGeomError(f"{name} must be positive, not {value:g}")
    return value


def _scan(job: Job, steps: FloatArray, phase_step: float, phases: int) -> None:
    """Lay the channels' grids end to end, and try them a stretch at a time."""
    radii = np.sqrt(job.snr) * job.peak * (1 + _ON_GRID)
    circles = np.divide(radii, steps, out=np.zeros_like(radii), where=steps > 0).astype(np.int64)
    # With the default step, every channel has the same grid, and goes out to its own circle.
    grids = 1 if (steps == steps[0]).all() else len(steps)
    sizes = circles * phases
    grid_ends = np.cumsum(sizes) if grids > 1 else sizes.max(keepdims=True)
    starts = grid_ends - sizes if grids > 1 else np.zeros_like(sizes)
    samples = np.empty(min(grid_ends[-1], _SAMPLES_AT_ONCE), np.complex128)
    turn = complex(math.cos(phase_step), math.sin(phase_step))
    for first in range(0, grid_ends[-1], _SAMPLES_AT_ONCE):
        if job.stop[0]:
            return
        _fill(samples, starts - first, grid_ends - first, steps[:grids], turn, phases)
        here = [
            np.minimum(np.maximum(x - first, 0), len(samples)) for x in (starts, starts + sizes)
        ]
        try_samples(job, samples, here[0], here[1], Sampling(sample_flops=MULTIPLY))


@kernel
def _fill(
    samples: ComplexArray,
    starts: IntArray,
    ends: IntArray,
    steps: FloatArray,
    turn: complex,
    phases: int,
) -> None:
    """Write the part of each grid that falls in ``samples``, circle by circle."""
    beta = samples[-1]  # a circle may go on from the last stretch
    for index in range(len(steps)):
        first = max(starts[index], 0)
        circle, phase = divmod(first - starts[index], phases)
        for place in range(first, min(ends[index], len(samples))):
            beta = beta * turn if phase else complex((circle + 1) * steps[index])
            samples[place] = beta
            circle, phase = (circle, phase + 1) if phase + 1 < phases else (circle + 1, 0)


def _cost(work: Workload) -> float:
    per_user = 9e-7 / len(work.ring.units) if work.ring.rank == 2 else 1.2e-8
    return per_user * work.users * math.sqrt(1 + work.snr)


METHOD = Method(
    "quantised",
    description="It rounds the samples of a polar grid, and scores each vector at its α_MMSE.",
    guarantee="The strongest user's rate or better.",
    search=search,
    cost=_cost,
    options=("magnitude_step", "phase_step"),
    sweeps=True,
    steps_per_second=5e7,
)
