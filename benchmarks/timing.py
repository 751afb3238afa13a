"""What all benchmarks share: the clock, and the form of a result."""

import math
import time


def best_of(work, clock=time.process_time, runs=3):
    """The least time of several runs, which leaves compilation out, and the result."""
    seconds = math.inf
    for _ in range(runs):
        result = None  # freeing the last result is not part of the work
        start = clock()
        result = work()
        seconds = min(seconds, clock() - start)
    return seconds, result


def row(work, setting, peer, seconds, peer_seconds, target, peer_inner_seconds=None):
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
    one, first = best_of(lambda: work(1), time.perf_counter, runs=7)
    two, second = best_of(lambda: work(2), time.perf_counter, runs=7)
    assert (answer(first) == answer(second)).all()
    return row("two cores", setting, "one core", two / items, one / items, 1.7)
