"""Run a Monte Carlo study in chunks, on threads or on Dask, and add up what the chunks return.

A chunk's result depends only on its own range of trials, and results are added exactly. So the
totals depend neither on the workers, nor on the order in which chunks end, nor on interruptions.
"""

import contextlib
import itertools
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cnfgeom._errors import CnfGeomError
from cnfgeom.runtime._output import PathLike
from cnfgeom.runtime._progress import duration, progress_report
from cnfgeom.runtime._stopping import Outcome, Workers, run_aside
from cnfgeom.runtime._threads import thread_count
from cnfgeom.studies.runner._checkpoint import Checkpoint, open_checkpoint, say
from cnfgeom.studies.runner._cluster import Cluster
from cnfgeom.studies.runner._own_code import OwnCode
from cnfgeom.studies.runner._plan import Cut, Part, Sums, interleaved

__all__ = ["Part", "RunOptions", "Sums", "run_study"]

_CHUNKS_PER_THREAD = 4
_DAY = 86_400
_MOST_SECONDS_HERE, _MOST_CORE_SECONDS = 7 * _DAY, 3650 * _DAY

_exactly: Any = np.frompyfunc(Fraction, 1, 1)


class RunOptions(NamedTuple):
    """Where and how a study runs. None of it changes the result."""

    threads: int | None = None
    checkpoint: PathLike | bool | None = None
    scheduler: Any = None
    progress: bool | None = None


def run_study(
    settings: Mapping[str, Any], parts: Sequence[Part], options: RunOptions
) -> list[Sums]:
    """The totals of each part. ``settings`` is JSON data that names all that they depend on.

    A setting that is None counts as left out. Checkpoints of earlier versions are recognised by
    their settings, so a new setting must be None wherever the study is the same as before.
    """
    # On another thread, Ctrl-C cannot land inside SQLite's, Dask's or the progress bar's code.
    return run_aside(lambda: _run(settings, parts, options))


def _run(settings: Mapping[str, Any], parts: Sequence[Part], options: RunOptions) -> list[Sums]:
    threads = thread_count(options.threads)
    # The user's code needs a check only if numbers may come from elsewhere.
    is_checked = options.checkpoint is not None or options.scheduler is not None
    own = OwnCode(parts if is_checked else [], threads)
    settings = {**settings, "own_code": own.hashes}
    workers = Workers(threads) if options.scheduler is None else Cluster(options.scheduler)
    plan = [Cut(part.trials, part.chunk) for part in parts]
    with contextlib.closing(workers), open_checkpoint(options.checkpoint, settings, plan) as kept:
        if function := own.changed_since(kept):
            kept.discard(function)
        totals = _Totals(parts, kept.plan)
        if kept.is_empty:  # a study that has begun may go on, whatever it is now thought to cost
            _check_reach(totals.seconds, options)
        done = sum(totals.add(*chunk) for chunk in kept.chunks())
        if done:
            say(f"going on from the checkpoint {kept.path!r}, which holds {done:.0%} of the work")
        if isinstance(workers, Cluster):
            parts = own.checking_workers()
        with progress_report(settings["study"], done, options.progress) as advance:
            for outcomes in _run_missing(parts, kept, workers):
                share = 0.0
                for outcome in outcomes:
                    (index, start), sums = outcome.label, outcome.result()
                    kept.add(index, start, sums)
                    share += totals.add(index, start, sums)
                kept.flush_if_due()
                advance(share)
    return totals.rounded()


def _run_missing(
    parts: Sequence[Part], kept: Checkpoint, workers: Workers | Cluster
) -> Iterator[list[Outcome]]:
    """Run the chunks that the checkpoint lacks. At short intervals, yield those that have ended."""
    waiting = (chunk for chunk in interleaved(parts, kept.plan) if not kept.has(*chunk))
    running = 0
    while True:
        room = max(_CHUNKS_PER_THREAD * workers.size - running, 0)
        for index, start in itertools.islice(waiting, room):
            workers.submit((index, start), parts[index].task(start, kept.plan[index].end(start)))
            running += 1
        if not running:
            return
        outcomes = workers.finished()
        running -= len(outcomes)
        yield outcomes


class _Totals:
    """The exact sums of each part."""

    def __init__(self, parts: Sequence[Part], plan: Sequence[Cut]) -> None:
        self._parts, self._plan = parts, plan
        self._sums: dict[int, dict[str, Any]] = {}
        self.seconds = sum(cut.trials * part.seconds for part, cut in zip(parts, plan, strict=True))

    def add(self, index: int, start: int, sums: Sums) -> float:
        """Add a chunk, and return its share of the study's work."""
        part, before = self._parts[index], self._sums.get(index)
        if part.merge is None:
            sums = {name: _exactly(x) if x.dtype.kind == "f" else x for name, x in sums.items()}
        self._sums[index] = sums if before is None else (part.merge or _added)(before, sums)
        return (self._plan[index].end(start) - start) * part.seconds / self.seconds

    def rounded(self) -> list[Sums]:
        return [
            {name: _rounded(total) for name, total in self._sums.get(index, {}).items()}
            for index in range(len(self._parts))
        ]


def _added(first: Sums, second: Sums) -> Sums:
    # A sum that some chunks lack, as those of an earlier version may, has no total.
    return {name: first[name] + second[name] for name in first if name in second}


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
