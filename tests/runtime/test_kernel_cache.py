"""The cache of compiled kernels: never stale, never large, and never a cause of error."""

import errno
import os
import pathlib
import shutil
import time

import numba
import numpy as np
import pytest

import cnfgeom
from cnfgeom.runtime import _cache_folder
from cnfgeom.runtime._intrinsics import stop_requested
from cnfgeom.runtime._jit import kernel
from cnfgeom.runtime.compiler import _kernel_cache
from processes import run_python

find_folder = _cache_folder.cache_folder.__wrapped__


def toy(stop):
    return 1 + stop_requested(stop)


toy.__module__ = "cnfgeom.toy"  # only the package's own kernels are kept


@pytest.fixture
def package(tmp_path, monkeypatch):
    """An empty cache, for a package of one file."""
    package = tmp_path / "package"
    package.mkdir()
    (package / "module.py").write_text("SCALE = 3")
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(_cache_folder, "_PACKAGE", package)
    monkeypatch.setattr(_cache_folder, "_IMPORTED_AT", time.time() + 1)
    monkeypatch.setattr(_kernel_cache, "cache_folder", find_folder)
    return package


def is_loaded():
    """Run the toy as a new process would, and say whether it came from the cache."""
    fresh = kernel(toy)
    assert fresh(np.ones(1, np.uint8)) == 2
    return bool(fresh.dispatcher.stats.cache_hits)


def test_any_edit_of_the_source_gives_new_code(package):
    assert [is_loaded(), is_loaded()] == [False, True]
    (package / "module.py").write_text("SCALE = 4")
    assert [is_loaded(), is_loaded()] == [False, True]


def test_a_copy_elsewhere_shares_the_cache(package, monkeypatch):
    is_loaded()
    monkeypatch.setattr(_cache_folder, "_PACKAGE", package.rename(package.with_name("copy")))
    assert is_loaded()


def test_nothing_is_kept_if_the_source_was_replaced_during_the_run(package, monkeypatch):
    monkeypatch.setattr(_cache_folder, "_IMPORTED_AT", time.time() - 60)
    assert [is_loaded(), is_loaded()] == [False, False]


def test_processors_versions_and_settings_are_kept_apart(package, monkeypatch):
    run = kernel(toy)
    run(np.ones(1, np.uint8))
    cache, [signature] = run.dispatcher._cache, run.dispatcher.signatures
    paths = [cache._path(signature), cache._path((numba.int64[:],))]
    for change in [
        (run.dispatcher.targetctx.codegen(), "_tm_features", "+sse2"),
        (_kernel_cache, "_VERSIONS", ("3.99",)),
        (numba.config, "BOUNDSCHECK", 2),
    ]:
        monkeypatch.setattr(*change)
        paths.append(cache._path(signature))
    assert len(set(paths)) == 5


def test_old_code_is_removed(package):
    (package / "__pycache__" / "kernels").mkdir(parents=True)  # where release 0.2.0 kept its own
    folders = []
    for days_ago in (5, 4, 3, 2, 40, 1, 0):
        (package / "module.py").write_text(f"SCALE = {days_ago}")
        folders.append(find_folder())
        os.utime(folders[-1], (0, time.time() - days_ago * 86_400))
    assert [folder.exists() for folder in folders] == [0, 0, 1, 1, 0, 1, 1]
    assert not (package / "__pycache__" / "kernels").exists()


def test_a_damaged_file_is_replaced(package):
    is_loaded()
    [path] = find_folder().iterdir()
    whole = path.read_bytes()
    for damaged in (b"", whole[:-9], whole[:999] + bytes([whole[999] ^ 1]) + whole[1000:]):
        path.write_bytes(damaged)
        assert [is_loaded(), is_loaded()] == [False, True]


def test_a_full_disk_leaves_nothing_behind(package, monkeypatch):
    def fill(path, data):
        path.write_text("half")
        if len(data) > 1:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(pathlib.Path, "write_bytes", fill)
    assert not is_loaded()
    assert not any(find_folder().iterdir())


def test_kernels_run_where_no_folder_can_be_written(package, monkeypatch, caplog):
    def refuse(path, data):
        raise PermissionError

    monkeypatch.setattr(pathlib.Path, "write_bytes", refuse)
    monkeypatch.setenv("TMPDIR", str(package))
    monkeypatch.setattr(_kernel_cache, "_say_compiling", _kernel_cache._say_compiling.__wrapped__)
    assert find_folder() is None and not is_loaded()
    assert "not kept" in caplog.text


def test_a_path_that_is_too_long_is_passed_over(package, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(package / ("x" * 300)))
    assert "xxx" not in str(find_folder())


def test_the_cache_is_outside_the_package_and_serves_a_new_process(tmp_path):
    source = pathlib.Path(cnfgeom.__file__).parent
    copy = shutil.copytree(source, tmp_path / "cnfgeom", ignore=shutil.ignore_patterns("__pyc*"))
    before = set(copy.rglob("*"))
    variables = {"NUMBA_CACHE_DIR": "", "XDG_CACHE_HOME": tmp_path / "cache"}
    script = "import cnfgeom as cg; print(cg.gamma([1], [1]))"
    first, second = (run_python("-B", "-c", script, env=variables, cwd=tmp_path) for _ in "12")
    assert first.stdout == second.stdout == "1.0\n"
    assert "compiling" in first.stderr and not second.stderr
    assert set(copy.rglob("*")) == before


def test_numba_with_its_compiler_off_is_refused():
    words = ["-m", "cnfgeom", "select", "1, 2", "--snr-db", 10]
    result = run_python(*words, env={"NUMBA_DISABLE_JIT": 1})
    assert (result.returncode, result.stderr.count("\n")) == (2, 1)
    assert "unset NUMBA_DISABLE_JIT" in result.stderr
