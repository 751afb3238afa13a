"""The one choice between running kernels as Python and running them as machine code.

As Python, a kernel starts at once and is a few thousand times slower. So each kind of job runs as
Python until that has cost about as much as getting its machine code would, and then it switches for
good. Time in earlier runs counts too, where it was more than loading from the cache would take.
"""

import collections
import contextvars
import math
import os
import sys
import time
from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np

from cnfgeom._errors import CnfGeomError, quoted
from cnfgeom.runtime._cache_folder import earlier_seconds, record_seconds

Result = TypeVar("Result")

# What machine code costs: from the cache with Numba imported, from the cache without, and new.
_LOAD_SECONDS, _IMPORT_SECONDS, _COMPILE_SECONDS = 0.01, 0.15, 4.0


class PythonJob(NamedTuple):
    kind: str
    start: float


# The job that this thread is running as Python, if any.
current_job = contextvars.ContextVar[PythonJob | None]("job", default=None)

_seconds_spent: dict[str, float] = collections.defaultdict(float)
_switched: set[str] = set()
_always_compile = False


class NeedsCompiler(BaseException):
    """Ends a job that runs as Python, so that it starts again as machine code."""


def run_job(kind: str, seconds: float, job: Callable[[], Result]) -> Result:
    """Return ``job()``, whose kernels would take about ``seconds`` as Python.

    ``kind`` names the kernels that it needs. The job must be safe to start again. A kernel that is
    called outside any job is always compiled.
    """
    if kind in _switched or current_job.get() is not None:
        return job()
    if _python_is_cheaper(kind, seconds):
        start = time.perf_counter()
        try:
            return contextvars.copy_context().run(_as_python, job, PythonJob(kind, start))
        except NeedsCompiler:
            pass
        finally:
            _seconds_spent[kind] += time.perf_counter() - start
            if _seconds_spent[kind] > _IMPORT_SECONDS:
                record_seconds(kind, _seconds_spent[kind])
    result = job()
    _switched.add(kind)
    record_seconds(kind, math.inf)
    return result


def compile_from_now_on() -> None:
    """For work that is known to go on, or that is timed: a study, or the explorer."""
    global _always_compile
    _always_compile = True


def check_time() -> None:
    """End a job that runs as Python, if it has taken too long."""
    job = current_job.get()
    if job is not None and not _python_is_cheaper(job.kind, time.perf_counter() - job.start):
        raise NeedsCompiler


def _python_is_cheaper(kind: str, seconds: float) -> bool:
    choice = os.environ.get("CNFGEOM_COMPILE") or "auto"
    if choice not in ("auto", "always"):
        raise CnfGeomError(f"CNFGEOM_COMPILE must be auto or always, not {quoted(choice)}")
    if _always_compile or choice == "always":
        return False
    total = _seconds_spent[kind] + seconds
    if total < (_LOAD_SECONDS if "numba" in sys.modules else _IMPORT_SECONDS):
        return True
    return total + earlier_seconds(kind) < _COMPILE_SECONDS


def _as_python(job: Callable[[], Result], record: PythonJob) -> Result:
    current_job.set(record)
    with np.errstate(all="ignore"):
        return job()
