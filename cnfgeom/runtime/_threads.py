"""Run serial kernels over a range, on several threads, so that Ctrl-C still works."""

import os
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from cnfgeom._errors import whole_number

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
    error, raises the flag ``stop``; a chunk that may last over a tenth of a second must poll it
    with `stop_requested`. The pool lives for one call only, which makes fork safe.
    """
    workers = thread_count(threads)
    # With one thread, the work waits for the caller, so that they never take two cores.
    ahead = 2 * workers if workers > 1 else 0
    stop = np.zeros(1, np.uint8)
    running: deque[Future[Result]] = deque()
    pool = ThreadPoolExecutor(workers, thread_name_prefix="cnfgeom")
    try:
        for start in range(0, count, size):
            running.append(pool.submit(work, start, min(start + size, count), stop))
            if len(running) > ahead:
                yield _result(running.popleft())
        while running:
            yield _result(running.popleft())
    finally:
        stop[0] = 1
        pool.shutdown(wait=False, cancel_futures=True)


def _result(future: Future[Result]) -> Result:
    # On Windows a wait with no timeout cannot be interrupted.
    while not future.done():
        wait([future], timeout=0.2)
    return future.result()
