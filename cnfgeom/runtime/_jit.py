"""Compile kernels with Numba, and keep the machine code between runs."""

import secrets
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core.compiler_lock import global_compiler_lock

from cnfgeom._errors import CnfGeomError

# This teaches Numba new types, which breaks any compilation that is under way on another thread.
# So it comes before every kernel.
from cnfgeom.runtime import _lanes  # noqa: F401
from cnfgeom.runtime._kernel_cache import KernelCache
from cnfgeom.runtime._stopping import run_to_end

Function = TypeVar("Function", bound=Callable[..., Any])

# Numba's type stubs leave out the options and settings that are used here.
_njit: Any = numba.njit
_config: Any = numba.config
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}

if _config.DISABLE_JIT:
    raise CnfGeomError("the kernels run only when Numba compiles them; unset NUMBA_DISABLE_JIT")

# An unsigned index spares a kernel the test for counting from the end.
unsigned: Any = numba.uint64


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, or a large one that kernels call.

    Kernels are serial and release the GIL; `run_chunks` spreads them over threads. Numba's own
    parallel layers are not used, because they clash with fork and with Dask. A kernel cannot
    allocate: its caller passes every array in, which spares each call the reference counting.
    There is no fast-math, since the error bounds rely on IEEE rounding.
    """
    dispatcher = _dispatcher(function)
    dispatcher._cache = KernelCache(dispatcher)
    dispatcher.compile = _interruptible(dispatcher.compile)
    return cast(Function, dispatcher)


def inline(function: Function) -> Function:
    """Compile a helper into the kernels that call it. Python cannot call the result."""
    return cast(Function, _dispatcher(function, forceinline=True, no_cpython_wrapper=True))


def _dispatcher(function: Any, **options: Any) -> Any:
    if "<locals>" in function.__qualname__:
        # Numba tells the closures of one function apart by a counter, which starts anew in each
        # process. Two of them from the cache could have one symbol, and run each other's code.
        function.__qualname__ += f"_{secrets.token_hex(4)}"
    return _njit(**_OPTIONS, **options)(function)


def _interruptible(compile_for: Callable[..., Any]) -> Callable[..., Any]:
    """Compile on another thread: LLVM would hold Ctrl-C up for seconds, or swallow it."""

    def compile_elsewhere(*arguments: Any) -> Any:
        if global_compiler_lock.is_locked():  # by this thread, which another would wait for
            return compile_for(*arguments)
        return run_to_end(lambda: compile_for(*arguments))

    return compile_elsewhere
