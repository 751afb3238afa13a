"""Compile kernels with Numba."""

import secrets
from collections.abc import Callable
from typing import Any

import numba
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.extending import typeof_impl

from cnfgeom._errors import CnfGeomError
from cnfgeom.runtime._jit import Kernel, unknown_to_numba
from cnfgeom.runtime._stopping import run_to_end
from cnfgeom.runtime.compiler import _intrinsics, _lane_arrays, _lanes
from cnfgeom.runtime.compiler._kernel_cache import KernelCache

# Numba's type stubs leave out the options and settings that are used here.
_njit: Any = numba.njit
_config: Any = numba.config
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_PRIMITIVES = vars(_intrinsics) | vars(_lanes) | vars(_lane_arrays)

if _config.DISABLE_JIT:
    raise CnfGeomError("a job of this size needs Numba's compiler; unset NUMBA_DISABLE_JIT")

# Numba holds functions only weakly, and these must live as long as the kernels that call them.
_known: dict[Any, Any] = {}


def dispatcher_of(kernel: Kernel) -> Any:
    """Numba's form of a kernel, which compiles on its first call with each kind of argument."""
    if kernel.dispatcher is None:
        kernel.dispatcher = _cached(kernel.function)
    return kernel.dispatcher


def entry_point(kernel: Kernel, arguments: tuple[Any, ...]) -> Callable[..., Any]:
    """The machine code of a kernel for arguments of these types."""
    return dispatcher_of(kernel).compile(tuple(map(numba.typeof, arguments)))


@typeof_impl.register(Kernel)
def _type_of_kernel(kernel: Kernel, context: Any) -> Any:
    return numba.types.Dispatcher(dispatcher_of(kernel))


def _introduce_helpers() -> None:
    """Tell Numba what to compile in place of each marked function. Needs the compiler's lock."""
    context = cpu_target.typing_context
    context.refresh()
    while unknown_to_numba:
        function, kind = unknown_to_numba.pop()
        if function in _known:
            continue
        if kind == "primitive":
            _known[function] = _PRIMITIVES[function.__name__]
        elif kind == "inner":
            _known[function] = _cached(function, no_cpython_wrapper=True)
        else:
            _known[function] = _dispatcher(function, forceinline=True, no_cpython_wrapper=True)
        context.insert_global(function, context.resolve_value_type(_known[function]))


def _cached(function: Any, **options: Any) -> Any:
    dispatcher = _dispatcher(function, **options)
    dispatcher._cache = KernelCache(dispatcher, before_compiling=_introduce_helpers)
    dispatcher.compile = _interruptible(dispatcher.compile)
    return dispatcher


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
