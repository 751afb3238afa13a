"""The cache of compiled kernels: never stale, shared between copies, and never a cause of error."""

import errno
import importlib
import os
import pathlib
import pkgutil
import sys
from typing import NamedTuple

import numba
import pytest

import cnfgeom
from cnfgeom.runtime import _kernel_cache, _kernel_key
from cnfgeom.runtime._jit import kernel
from cnfgeom.runtime._kernel_key import kernel_key
from processes import run_python

FILES = {
    "toy_constants": "SCALE = 3\nSHIFT = 5\nUNUSED = 7\n",
    "toy_helpers": """
import numpy as np
from numba import types
from numba.extending import intrinsic, overload
import toy_constants
from cnfgeom.runtime._jit import inline
from toy_constants import SCALE
TABLE = np.array([10, 20])

@intrinsic
def mixed(typing_context, x, y):
    return types.int64(x, y), lambda context, builder, signature, values: builder.add(*values)

def offset(): ...

@overload(offset)
def _offset():
    return lambda: 100

@inline
def helper(x, extra=1000):
    "A docstring."
    return mixed(SCALE * x, toy_constants.SHIFT) + TABLE[1] + offset() + extra
""",
    "toy": """
from cnfgeom.runtime._jit import kernel
from toy_helpers import helper

@kernel
def run(x):
    return helper(x)
""",
}
ANSWER = 3 * 2 + 5 + 20 + 100 + 1000


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """An empty cache."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(_kernel_cache, "cache_folder", _kernel_cache.cache_folder.__wrapped__)
    return tmp_path / "cnfgeom"


@pytest.fixture
def toy(folder, tmp_path_factory, monkeypatch):
    """Import the kernel of FILES from a new folder, with one piece of text replaced."""

    def load(old="", new=""):
        place = tmp_path_factory.mktemp("copy")
        for name, text in FILES.items():
            (place / f"{name}.py").write_text(text.replace(old, new))
            sys.modules.pop(name, None)
        monkeypatch.syspath_prepend(place)
        return importlib.import_module("toy").run

    yield load
    for name in FILES:
        sys.modules.pop(name, None)


def key_of(dispatcher):
    return kernel_key(dispatcher, (numba.int64,))


def test_a_copy_elsewhere_loads_what_was_compiled(toy, folder):
    assert toy()(2) == ANSWER
    copy = toy('"A docstring."', '"Other words."\n    # and a comment')
    assert copy(2) == ANSWER
    assert copy.stats.cache_hits and not copy.stats.cache_misses
    assert [len(path.name) for path in folder.iterdir()] == [35]
    assert toy("SCALE = 3", "SCALE = 4")(2) == ANSWER + 2


def test_the_key_follows_all_that_the_kernel_uses_and_nothing_else(toy):
    changes = [
        ("", ""), ("SCALE = 3", "SCALE = 3.0"), ("SHIFT = 5", "SHIFT = 6"), ("20]", "21]"),
        ("builder.add", "builder.sub"), ("lambda: 100", "lambda: 101"), ("=1000", "=1001"),
        ("* x", "+ x"), ("helper(x)", "helper(-x)"),
    ]  # fmt: skip
    keys = [key_of(toy(*change)) for change in changes]
    assert len(set(keys)) == len(changes)
    assert key_of(toy("UNUSED = 7", "UNUSED = 8")) == keys[0]


def test_the_key_follows_the_fields_of_a_record(toy):
    pairs = [NamedTuple("Pair", [(name, int) for name in names]) for names in ("xy", "yx", "xy")]
    first, swapped, again = (kernel_key(toy(), (numba.typeof(pair(1, 2)),)) for pair in pairs)
    assert first == again != swapped


def test_processors_versions_and_settings_are_kept_apart(toy, monkeypatch):
    run = toy()
    keys = [key_of(run)]
    for change in [
        (run.targetctx.codegen(), "_tm_features", "+sse2"),
        (_kernel_key, "_VERSIONS", ("3.99",)),
        (numba.config, "BOUNDSCHECK", 2),
    ]:
        monkeypatch.setattr(*change)
        keys.append(key_of(run))
    assert len(set(keys)) == 4


def test_the_key_follows_the_operators_of_lanes(monkeypatch):
    from cnfgeom.runtime._lanes import spread, total

    doubled = kernel(lambda x: total(spread(x) + 1))
    before = key_of(doubled)
    monkeypatch.setattr(_kernel_key, "_LANE_OPERATORS", b"other")
    assert key_of(doubled) != before


def test_every_kernel_of_the_package_can_be_cached():
    names = [module.name for module in pkgutil.walk_packages(cnfgeom.__path__, "cnfgeom.")]
    modules = [importlib.import_module(name) for name in names if "__main__" not in name]
    values = [value for module in modules for value in vars(module).values()]
    kernels = {value for value in values if isinstance(value, numba.core.dispatcher.Dispatcher)}
    assert len(set(map(key_of, kernels))) >= len({value.py_func for value in kernels}) > 20


def adder(amount):
    return kernel(lambda x: x + amount)


def test_closures_do_not_share_a_symbol(folder, monkeypatch):
    for amount in (1, 2):  # as if each were the first function of its own process
        with monkeypatch.context() as patch:
            patch.setattr(numba.core.bytecode.FunctionIdentity, "_unique_ids", iter([1] * 99))
            assert adder(amount)(10) == 10 + amount
    assert [adder(amount)(10) for amount in (1, 2)] == [11, 12]


def test_a_damaged_file_is_a_miss_and_is_replaced(folder):
    adder(1)(1)
    [path] = folder.iterdir()
    whole = path.read_bytes()
    for damaged in (b"", whole[:-9], whole[:999] + bytes([whole[999] ^ 1]) + whole[1000:]):
        path.write_bytes(damaged)
        fresh = adder(1)
        assert fresh(1) == 2 and fresh.stats.cache_misses
    fresh = adder(1)
    assert fresh(1) == 2 and fresh.stats.cache_hits


def test_a_full_disk_leaves_nothing_behind(folder, monkeypatch):
    def fill(path, data):
        path.write_text("half")
        if len(data) > 1:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(pathlib.Path, "write_bytes", fill)
    assert adder(1)(1) == 2
    assert not any(folder.iterdir())


def test_kernels_run_where_no_folder_can_be_written(folder, monkeypatch, caplog):
    tries = []

    def refuse(path, data):
        tries.append(path)
        raise PermissionError

    monkeypatch.setattr(pathlib.Path, "write_bytes", refuse)
    monkeypatch.setenv("TMPDIR", str(folder))
    monkeypatch.setenv("XDG_CACHE_HOME", str(folder))
    assert _kernel_cache.cache_folder() is None
    assert len(tries) == len(list(_kernel_cache._candidates()))
    monkeypatch.setattr(_kernel_cache, "_say_compiling", _kernel_cache._say_compiling.__wrapped__)
    assert adder(1)(1) == 2
    assert "not kept" in caplog.text


def test_a_path_that_is_too_long_is_passed_over(folder, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(folder / ("x" * 300)))
    assert "xxx" not in str(_kernel_cache.cache_folder())


def test_numba_with_its_compiler_off_is_refused():
    words = ["-m", "cnfgeom", "select", "1, 2", "--snr-db", 10]
    result = run_python(*words, env={"NUMBA_DISABLE_JIT": 1})
    assert (result.returncode, result.stderr.count("\n")) == (2, 1)
    assert "unset NUMBA_DISABLE_JIT" in result.stderr
