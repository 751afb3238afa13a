"""A fingerprint changes with a function's own code, and with nothing else."""

import functools

import numpy as np
import pytest

from cnfgeom.runtime._fingerprint import fingerprint
from processes import run_python

SOURCE = """
def plain(h, scale=2, cache={}, *, shift=3):
    return [scale * x + 4 for x in h if x not in {"a", "b", "c"}]

class Callable:
    def __call__(self, h):
        return h - 5
"""


def made(old="", new=""):
    exec(SOURCE.replace(old, new), names := {"__name__": "__main__"})
    return names["plain"], names["Callable"]()


@pytest.mark.parametrize(
    ("old", "new"), [("=2", "=1"), ("=3", "=1"), ("+ 4", "+ 1"), ("+ 4", "- 4"), ("- 5", "- 1")]
)
@pytest.mark.parametrize("wrap", [lambda f: f, functools.partial, functools.cache])
def test_an_edit_changes_it(old, new, wrap):
    def hashes(*edit):
        return [fingerprint(wrap(function)) for function in made(*edit)]

    assert hashes(old, new) != hashes() == hashes("\n\n", "\n\n# moved\n\n")


def test_the_arguments_of_a_partial_count():
    hashes = [fingerprint(functools.partial(made()[0], scale=scale)) for scale in (1, 1, 2)]
    assert hashes[0] == hashes[1] != hashes[2]


def test_it_is_the_same_in_another_process():
    script = SOURCE + "from cnfgeom.runtime._fingerprint import fingerprint as f; print(f(plain))"
    for seed in (1, 2):
        found = run_python("-c", script, env={"PYTHONHASHSEED": seed}).stdout
        assert found.strip() == fingerprint(made()[0])


@pytest.mark.parametrize("wrap", [list, set, np.array, dict.fromkeys, lambda x: np.int64(x[0])])
def test_arguments_and_defaults_of_every_plain_kind_count(wrap):
    hashes = set()
    for value in map(wrap, ([1, 2], [1, 2], [3, 2])):
        hashes.add(fingerprint(functools.partial(made()[0], scale=value)))
        hashes.add(fingerprint(lambda h, scale=value: h))
    assert len(hashes) == 4


def test_a_wrapper_counts_and_a_cache_in_a_default_does_not():
    def cached(h, cache={}):  # noqa: B006
        return cache.setdefault(h, h)

    before = fingerprint(cached)
    assert cached(1) and fingerprint(cached) == before
    wrappers = [lambda h: cached(h), lambda h: -cached(h)]
    assert len({fingerprint(functools.wraps(cached)(wrapper)) for wrapper in wrappers}) == 2
