"""Staying up: the same answers on threads, after fork and after spawn."""

import multiprocessing
import os
from concurrent.futures import ThreadPoolExecutor

import pytest

import cnfgeom as cg

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals, fork and user ids")


def job(seed):
    h = cg.rayleigh_channels(3000, 4, seed)
    best = cg.select(h, 20)
    return best.rate.sum(), cg.gamma(h, best.a).sum(), cg.partition(h[0], 30).areas.sum()


def test_threads_get_the_same_answers():
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(job, range(8))) == [job(seed) for seed in range(8)]


@posix
@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_child_processes_get_the_same_answers(method):
    expected = job(1)
    with multiprocessing.get_context(method).Pool(1) as pool:  # leaving it kills a stuck child
        assert pool.apply_async(job, [1]).get(timeout=150) == expected
