"""Run serial kernels over a range, on several threads, so that Ctrl-C still works."""

import functools
import os
from collections.abc import Callable, Iterator
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from cnfgeom._errors import whole_number
from cnfgeom.runtime._small_jobs import current_job
from cnfgeom.runtime._stopping import Outcome, Workers, check_stop, current_workers

Result = TypeVar("Result")
StopFlag = NDArray[np.uint8]


def thread_count(threads: int | None) -> int:
    """How many threads to use: all the cores that this process may use, or fewer if asked."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return (cores or 1) if threads is None else min(whole_number(threads, "threads"), cores or 1)


def run_chunks(
    work: Callable[[int, int, StopFlag], Result], count: int, size: int, threads: int | None
) -> Iterator[Result]:
    """Yield ``work(start, end, stop)`` for each chunk of ``range(count)``, in order.

    The work runs on other threads, so the caller can always take a KeyboardInterrupt. That, or an
    error, raises the flag ``stop``. A chunk that may last over a tenth of a second must poll it:
    with `stop_requested` in a kernel, and with `check_stop` in Python. What a stopped chunk
    returns is never yielded.
    """
    starts = range(0, count, size)
    if current_job.get() is not None:  # kernels that run as Python gain nothing from threads
        never = np.zeros(1, np.uint8)
        yield from (work(start, min(start + size, count), never) for start in starts)
        return
    threads = min(thread_count(threads), len(starts))
    enclosing = current_workers()
    workers = enclosing if enclosing and threads == 1 else Workers(threads)
    stop = np.frombuffer(workers.stop, np.uint8)
    calls = (functools.partial(work, start, min(start + size, count), stop) for start in starts)
    if workers is enclosing:  # this is a worker already, and needs no other
        for call in calls:
            result = call()
            check_stop()
            yield result
        return

    ended: dict[int, Outcome] = {}

    def result_of(index: int) -> Result:
        while index not in ended:
            ended.update((outcome.label, outcome) for outcome in workers.finished())
        return ended.pop(index).result()

    # With one thread, the work waits for the caller, so that they never take two cores.
    ahead = min(2 * threads, len(starts)) if threads > 1 else 0
    try:
        for index, call in enumerate(calls):
            workers.submit(index, call)
            if index >= ahead:
                yield result_of(index - ahead)
        for index in range(len(starts) - ahead, len(starts)):
            yield result_of(index)
    finally:
        workers.close()
