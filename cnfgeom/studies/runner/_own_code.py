"""Check the user's methods and channel generators by what they do.

Nobody can list all that a function depends on. So a few chunks are run twice, and their sums are
compared: a checkpoint's with today's, and a Dask worker's with those of this process. A hash of
the function's own code is a second test.
"""

import functools
import io
import itertools
import pickle
import platform
import secrets
import warnings
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from cnfgeom._errors import CnfGeomError, quoted
from cnfgeom.model._own_generator import OwnGenerator
from cnfgeom.runtime._fingerprint import fingerprint
from cnfgeom.runtime._stopping import import_whole
from cnfgeom.runtime._threads import run_chunks
from cnfgeom.search._method import Method, is_own, method_identity
from cnfgeom.studies.runner._checkpoint import Checkpoint
from cnfgeom.studies.runner._plan import Part, Sums

Call = Callable[[], Sums]
Sample = tuple[Call, Sums]  # a chunk, and the sums that it should give
Hashes = dict[str, Any]  # by version of Python, since each gives other hashes

_ROUNDING = 1e-9  # processors and libraries differ in the last digits
_REPEATS = 4  # a function is random if it disagrees with itself in this many further runs

_checked_parts: set[str] = set()  # in a Dask worker


class Function(NamedTuple):
    name: str
    is_method: bool
    code: str


class OwnCode:
    """The user's functions in the parts of a study."""

    def __init__(self, parts: Sequence[Part], threads: int) -> None:
        self._parts, self._threads = parts, threads
        found = (_functions_in(part.task(0, min(part.trials, 1))) for part in parts)
        self._functions = {index: functions for index, functions in enumerate(found) if functions}
        self.hashes = _hashes(itertools.chain(*self._functions.values()))

    def changed_since(self, kept: Checkpoint) -> str | None:
        """Name a function that is no longer the one that filled the checkpoint."""
        if name := _edited(kept.hashes, self.hashes):
            return quoted(name)
        # A generator comes before the methods that use its channels.
        for functions in sorted(dict.fromkeys(self._functions.values()), key=len):
            samples = [
                (self._parts[index].task(start, kept.plan[index].end(start)), sums)
                for index in self._functions
                if self._functions[index] == functions
                for _, start, sums in kept.samples(index)
            ]
            if _has_changed(functions, samples, self._threads, warnings.warn):
                return _names(functions)
        return None

    def checking_workers(self) -> list[Part]:
        """The parts, with tasks that first check the Dask worker."""
        parts = list(self._parts)
        probes = {index: parts[index].task(0, parts[index].chunk) for index in self._functions}
        for index, sums in zip(probes, _results([*probes.values()], self._threads), strict=True):
            check = secrets.token_hex(), _hashes(self._functions[index]), (probes[index], sums)
            parts[index] = parts[index]._replace(task=_with_check(parts[index].task, *check))
        return parts


def _with_check(task: Callable[[int, int], Call], *check: Any) -> Callable[[int, int], Call]:
    return lambda start, end: functools.partial(_check_and_run, task(start, end), *check)


def _check_and_run(call: Call, part: str, hashes: Hashes, sample: Sample) -> Sums:
    if part not in _checked_parts:
        import_whole("distributed")
        from distributed import warn  # shows a worker's warning to the client

        functions = _functions_in(call)
        if _edited(hashes, _hashes(functions)) or _has_changed(functions, [sample], 1, warn):
            raise CnfGeomError(
                f"a Dask worker has another version of your {_names(functions)}, or of something "
                "that it uses; give the workers your files, and restart them"
            )
        _checked_parts.add(part)
    return call()


def _has_changed(
    functions: Sequence[Function], samples: Sequence[Sample], threads: int, warn: Callable[..., Any]
) -> bool:
    """Whether the calls give other sums than expected, and not because they are random."""
    methods = [function for function in functions if function.is_method]
    # The cost of a built-in method may change with a release.
    ignored = ("seconds",) if methods else ("seconds", "candidates", "flops")

    def agree(first: Sums, second: Sums) -> bool:
        return all(
            np.shape(first[name]) == np.shape(second[name])
            and np.allclose(first[name], second[name], _ROUNDING, _ROUNDING, equal_nan=True)
            for name in first.keys() & second.keys()
            if not name.startswith(ignored)
        )

    results = zip(samples, _results([call for call, _ in samples], threads), strict=True)
    differing = [(call, sums) for (call, expected), sums in results if not agree(sums, expected)]
    repeats = itertools.islice(itertools.cycle(differing), _REPEATS)
    if all(agree(call(), sums) for call, sums in repeats):
        return bool(differing)
    warn(
        f"your {_names(methods or functions)} gives other numbers each time, so a checkpoint or a "
        "Dask worker is trusted on its code alone; a change in anything that it uses is not found"
    )
    return False


def _results(calls: Sequence[Call], threads: int) -> list[Sums]:
    return list(run_chunks(lambda index, *_: calls[index](), len(calls), 1, threads))


def _functions_in(call: Call) -> tuple[Function, ...]:
    """Find the user's functions by pickling a task, so that no study can forget to name one."""
    found = []

    class Finder(pickle.Pickler):
        def persistent_id(self, value: Any) -> str | None:
            if isinstance(value, OwnGenerator):
                found.append(Function(value.name, False, fingerprint(value.function)))
            elif isinstance(value, Method) and is_own(value):
                found.append(Function(value.name, True, method_identity(value)))
            else:
                return None
            return "the user's"

    Finder(io.BytesIO()).dump(call)
    return tuple(sorted(set(found)))


def _hashes(functions: Iterable[Function]) -> Hashes:
    return {platform.python_version(): [list(function) for function in sorted(set(functions))]}


def _edited(theirs: Hashes, ours: Hashes) -> str | None:
    [(python, functions)] = ours.items()
    known: Any = theirs.get(python, functions)
    return next((item[0] for item in functions if item not in known), None)


def _names(functions: Iterable[Function]) -> str:
    return " or ".join(quoted(function.name) for function in functions)
