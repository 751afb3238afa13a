"""What all benchmarks share: the clock, earlier releases, and the form of a result."""

import contextlib
import io
import math
import os
import subprocess
import tarfile
import tempfile
import time
from pathlib import Path

# No timed call may run its kernels as Python.
os.environ["CNFGEOM_COMPILE"] = "always"


def race(works, clock=time.process_time, runs=5):
    """The least time of each work, which leaves compilation out, and each one's result.

    They take turns, so that a busy moment on the machine does not fall on one alone.
    """
    seconds, results = [math.inf] * len(works), [None] * len(works)
    for _ in range(runs):
        for index, work in enumerate(works):
            results[index] = None  # freeing the last result is not part of the work
            start = clock()
            results[index] = work()
            seconds[index] = min(seconds[index], clock() - start)
    return seconds, results


def best_of(work, clock=time.process_time, runs=5):
    [seconds], [result] = race([work], clock, runs)
    return seconds, result


@contextlib.contextmanager
def exported(commit):
    """Yield a folder that holds the package as it was at a commit of this repository."""
    command, root = ["git", "archive", commit, "cnfgeom"], Path(__file__).parents[1]
    archive = subprocess.run(command, cwd=root, capture_output=True, check=True).stdout
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive)) as tar:
        tar.extractall(folder, filter="data")
        yield folder


def row(work, setting, peer, seconds, peer_seconds, peer_inner_seconds=None, *, target):
    """Seconds are for one channel or cell; ``target`` is the ratio aimed at."""
    return {
        "work": work,
        "setting": setting,
        "peer": peer,
        "seconds": seconds,
        "peer_seconds": peer_seconds,
        "peer_inner_seconds": peer_inner_seconds,
        "ratio": peer_seconds / seconds,
        "target": target,
    }


def two_core_row(setting, items, work, answer):
    """``work(threads)`` on two cores beside one, by the wall clock."""
    (one, two), (first, second) = race([lambda: work(1), lambda: work(2)], time.perf_counter, 9)
    assert (answer(first) == answer(second)).all()
    return row("two cores", setting, "one core", two / items, one / items, target=1.7)
