"""Run a Monte Carlo study in chunks, on threads or on Dask, and add up what the chunks return.

A chunk's result depends only on its own range of trials, and results are added exactly. So the
totals depend neither on the workers, nor on the order in which chunks end, nor on interruptions.
"""

import heapq
import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cnfgeom import __version__
from cnfgeom._errors import CnfGeomError
from cnfgeom.runtime._output import PathLike
from cnfgeom.runtime._progress import duration, progress_report
from cnfgeom.runtime._threads import thread_count
from cnfgeom.studies.runner._checkpoint import open_checkpoint
from cnfgeom.studies.runner._workers import open_workers

Sums = dict[str, NDArray[Any]]

_CHUNK_SECONDS = 0.25
_CHUNK_SIZES = (1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000, 10_000)
_LEAST_CHUNKS = 10  # the spread between chunks gives the interval of a timing
_DAY = 86_400
_MOST_SECONDS_HERE, _MOST_CORE_SECONDS = 7 * _DAY, 3650 * _DAY

_exactly = np.frompyfunc(Fraction, 1, 1)


class Part(NamedTuple):
    """One setting of a study."""

    # Given a range of trials, a picklable call that returns their sums.
    task: Callable[[int, int], Callable[[], Sums]]
    trials: int
    seconds: float  # for one trial on one core, roughly

    @property
    def chunk(self) -> int:
        most = min(_CHUNK_SECONDS / self.seconds, self.trials / _LEAST_CHUNKS)
        return max((size for size in _CHUNK_SIZES if size <= most), default=1)

    def end(self, start: int) -> int:
        return min(start + self.chunk, self.trials)


class RunOptions(NamedTuple):
    """Where and how a study runs. None of it changes the result."""

    threads: int | None = None
    checkpoint: PathLike | bool | None = None
    scheduler: Any = None
    progress: bool | None = None


def run_study(
    settings: Mapping[str, Any], parts: Sequence[Part], options: RunOptions
) -> list[Sums]:
    """The totals of each part. ``settings`` is JSON data that names all that they depend on."""
    cost = sum(part.trials * part.seconds for part in parts)
    _check_reach(cost, options)
    plan = [[part.trials, part.chunk] for part in parts]
    identity = {**settings, "cnfgeom_version": __version__, "plan": plan}
    totals: list[Sums] = [{} for _ in parts]

    def add(index: int, start: int, sums: Sums) -> float:
        for name, value in sums.items():
            exact: Any = _exactly(value) if value.dtype.kind == "f" else value
            totals[index][name] = totals[index].get(name, 0) + exact
        return (parts[index].end(start) - start) * parts[index].seconds / cost

    with open_checkpoint(options.checkpoint, identity) as kept:
        done = sum(add(*chunk) for chunk in kept.chunks())
        kept.announce(done)
        waiting = (chunk for chunk in _interleaved(parts) if chunk not in kept)
        running: dict[Future[Sums], tuple[int, int]] = {}
        with (
            open_workers(options.threads, options.scheduler) as workers,
            progress_report(settings["study"], done, options.progress) as advance,
        ):
            while True:
                for index, start in itertools.islice(waiting, workers.room(len(running))):
                    call = parts[index].task(start, parts[index].end(start))
                    running[workers.submit(call)] = index, start
                if not running:
                    break
                # On Windows a wait with no timeout cannot be interrupted.
                for future in wait(running, 0.2, FIRST_COMPLETED).done:
                    chunk = (*running.pop(future), workers.result(future))
                    kept.add(*chunk)
                    advance(add(*chunk))
                kept.flush_if_due()
    return [{name: _rounded(value) for name, value in total.items()} for total in totals]


def _interleaved(parts: Sequence[Part]) -> Iterator[tuple[int, int]]:
    """(part, first trial) of every chunk.

    All parts advance together, so the time left is well estimated. The dearest go first, so a
    method that refuses a setting does so at the start.
    """

    def chunks(index: int, part: Part) -> Iterator[tuple[float, float, int, int]]:
        for start in range(0, part.trials, part.chunk):
            yield start / part.trials, -part.seconds, index, start

    for *_, index, start in heapq.merge(*itertools.starmap(chunks, enumerate(parts))):
        yield index, start


def _rounded(total: Any) -> NDArray[Any]:
    values = np.asarray(total)
    return values.astype(float) if values.dtype == object else values


def _check_reach(core_seconds: float, options: RunOptions) -> None:
    cores = thread_count(options.threads)
    advice = "ask for fewer trials, fewer users or a lower SNR"
    if not core_seconds <= _MOST_CORE_SECONDS:
        raise CnfGeomError(f"this study would take {duration(core_seconds)} on one core; {advice}")
    if options.scheduler is None and core_seconds / cores > _MOST_SECONDS_HERE:
        raise CnfGeomError(
            f"this study would take {duration(core_seconds / cores)} on {cores} "
            f"core{'s' * (cores > 1)}, and the limit is a week; {advice}, or use a Dask cluster "
            "(--scheduler)"
        )
