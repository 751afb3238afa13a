"""Mark functions as kernels. A kernel runs as machine code, or as Python for a small job.

Nothing here imports Numba. `_small_jobs` chooses between the two ways to run.
"""

import functools
from collections.abc import Callable
from typing import Any, TypeVar, cast

from cnfgeom.runtime._records import as_in_kernel
from cnfgeom.runtime._small_jobs import NeedsCompiler, current_job
from cnfgeom.runtime._stopping import import_whole

Function = TypeVar("Function", bound=Callable[..., Any])

# The marked functions that Numba has not yet been told about, each with its kind.
unknown_to_numba: list[tuple[Any, str]] = []


class Kernel:
    """What `kernel` makes of a function."""

    def __init__(self, function: Callable[..., Any]) -> None:
        functools.update_wrapper(self, function)
        self.function = function
        self.dispatcher: Any = None
        self._entries: dict[str, Callable[..., Any]] = {}

    def __call__(self, *arguments: Any) -> Any:
        if current_job.get() is None:
            return (self.dispatcher or self._compiler().dispatcher_of(self))(*arguments)
        try:
            return self.function(*map(as_in_kernel, arguments))
        except (ArithmeticError, ValueError) as error:
            # Machine code goes on with infinity or NaN where Python raises, as for 1/0.
            raise NeedsCompiler from error

    def with_fixed_types(self, kind: str, *arguments: Any) -> Any:
        """Call it without Numba's check of the types, which are the same in all calls of a kind."""
        if current_job.get() is not None:
            return self(*arguments)
        if kind not in self._entries:
            self._entries[kind] = self._compiler().entry_point(self, arguments)
        return self._entries[kind](*arguments)

    @staticmethod
    def _compiler() -> Any:
        return import_whole("cnfgeom.runtime.compiler._dispatchers")


def kernel(function: Function) -> Function:
    """Mark a function that Python calls, or a large one that kernels call.

    Kernels are serial and release the GIL; `run_chunks` spreads them over threads. Numba's own
    parallel layers are not used, because they clash with fork and with Dask. A kernel cannot
    allocate: its caller passes every array in, which spares each call the reference counting.
    There is no fast-math, since the error bounds rely on IEEE rounding.
    """
    return cast(Function, Kernel(function))


def inner_kernel(function: Function) -> Function:
    """Mark a large function that only kernels call. It is compiled once, and not into each."""
    unknown_to_numba.append((function, "inner"))
    return function


def inline(function: Function) -> Function:
    """Mark a helper that is compiled into the kernels that call it."""
    unknown_to_numba.append((function, "inline"))
    return function


def primitive(function: Function) -> Function:
    """Mark a function whose machine code is written by hand, under its name in ``compiler/``."""
    unknown_to_numba.append((function, "primitive"))
    return function
