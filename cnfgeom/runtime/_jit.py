"""Compile kernels with Numba, and keep the machine code between runs."""

import functools
import hashlib
import logging
import os
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar, cast

import numba
from numba.core import event

# This teaches Numba new types, which breaks any compilation that is under way on another thread.
# So it comes before every kernel.
from cnfgeom.runtime import _lanes  # noqa: F401
from cnfgeom.runtime._threads import run_chunks

Function = TypeVar("Function", bound=Callable[..., Any])

# Numba's type stubs leave out the options and settings that are used here.
_njit: Any = numba.njit
_config: Any = numba.config
_CONFIG_LOCK = threading.Lock()
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}

# An unsigned index spares a kernel the test for counting from the end.
unsigned: Any = numba.uint64


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, or a large one that kernels call.

    Kernels are serial and release the GIL; `run_chunks` spreads them over threads. Numba's own
    parallel layers are not used, because they clash with fork and with Dask. A kernel cannot
    allocate: its caller passes every array in, which spares each call the reference counting.
    There is no fast-math, since the error bounds rely on IEEE rounding.
    """
    dispatcher = _njit(**_OPTIONS)(function)
    _keep_compiled(dispatcher)
    dispatcher.compile = _interruptible(dispatcher.compile)
    return cast(Function, dispatcher)


def inline(function: Function) -> Function:
    """Compile a helper into the kernels that call it. Python cannot call the result."""
    return cast(Function, _njit(**_OPTIONS, forceinline=True, no_cpython_wrapper=True)(function))


def _interruptible(compile_for: Callable[..., Any]) -> Callable[..., Any]:
    """Compile on another thread: LLVM would hold Ctrl-C up for seconds, or swallow it."""

    def compile_elsewhere(*arguments: Any) -> Any:
        if threading.current_thread() is not threading.main_thread():
            return compile_for(*arguments)
        return next(run_chunks(lambda *_: compile_for(*arguments), 1, 1, 1))

    return compile_elsewhere


def _keep_compiled(dispatcher: Any) -> None:
    if (root := _cache_root()) is None:
        return
    folder = str(root / _fingerprint(dispatcher.py_func.__module__))
    # Numba reads its cache folder when caching is enabled, so other packages keep theirs.
    with _CONFIG_LOCK:
        previous, _config.CACHE_DIR = _config.CACHE_DIR, folder
        try:
            dispatcher.enable_caching()
        finally:
            _config.CACHE_DIR = previous


@functools.cache
def _fingerprint(module_name: str) -> str:
    """Hash a module with the kernels and constants that it imports.

    Numba notices a change in a kernel's own file only, and would keep stale code from the others.
    """
    module = sys.modules[module_name]
    digest = hashlib.sha256(Path(str(module.__file__)).read_bytes())
    for value in list(vars(module).values()):
        origin = getattr(getattr(value, "py_func", value), "__module__", None)
        origin = value.__name__ if isinstance(value, ModuleType) else origin
        if isinstance(value, int | float):
            digest.update(repr(value).encode())
        elif isinstance(origin, str) and origin.startswith("cnfgeom.") and origin != module_name:
            digest.update(_fingerprint(origin).encode())
    return digest.hexdigest()[:16]


@functools.cache
def _cache_root() -> Path | None:
    """The first folder that this user owns and can write; with none, every run compiles."""
    for folder in _cache_candidates():
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            # Cached code is executed, so a folder that somebody else planted must not be used.
            if hasattr(os, "getuid") and folder.lstat().st_uid != os.getuid():
                continue
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    return None


def _cache_candidates() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen, "cnfgeom")
    yield Path(__file__).parents[1] / "__pycache__" / "kernels"
    home_cache = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))
    if home_cache.is_absolute():
        yield home_cache / "cnfgeom"
    if hasattr(os, "getuid"):
        yield Path(os.environ.get("TMPDIR") or "/tmp", f"cnfgeom-{os.getuid()}")


class _CompileNotice(event.Listener):
    """Says once why the first call is slow."""

    said = False

    def on_start(self, compilation: Any) -> None:
        module = compilation.data["dispatcher"].py_func.__module__ or ""
        if not self.said and module.startswith("cnfgeom."):
            self.said = True
            kept = "kept for later runs" if _cache_root() else "not kept: set NUMBA_CACHE_DIR"
            logging.getLogger("cnfgeom").warning(
                "cnfgeom: compiling on first use, which takes some seconds (%s)", kept
            )

    def on_end(self, compilation: Any) -> None:
        pass


event.register("numba:compile", _CompileNotice())
