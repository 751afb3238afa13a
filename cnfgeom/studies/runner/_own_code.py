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
from typing import Any, Literal, NamedTuple

import numpy as np

from cnfgeom._errors import CnfGeomError, quoted
from cnfgeom.model._own_generator import OwnGenerator
from cnfgeom.runtime._fingerprint import fingerprint
from cnfgeom.runtime._threads import run_chunks
from cnfgeom.search._method import Method, is_own, method_identity
from cnfgeom.studies.runner._checkpoint import Checkpoint
from cnfgeom.studies.runner._plan import Part, Sums

Call = Callable[[], Sums]
Verdict = Literal["same", "random", "changed"]

_ROUNDING = 1e-9  # processors and libraries differ in the last digits
_REPEATS = 4  # a function is random if it disagrees with itself in this many further runs
_IS_RANDOM = "is random"  # among the sums that a worker returns

_verdicts: dict[str, Verdict] = {}  # in a Dask worker, for each part of a study


class Function(NamedTuple):
    kind: str
    name: str
    code: str


class OwnCode:
    """The user's functions in the parts of a study."""

    def __init__(self, parts: Sequence[Part], threads: int) -> None:
        self._parts, self._threads = parts, threads
        found = (_functions_in(part.task(0, min(part.trials, 1))) for part in parts)
        self._functions = {index: functions for index, functions in enumerate(found) if functions}
        self._warned: set[tuple[Function, ...]] = set()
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
            verdict = _verdict(functions, samples, self._threads)
            if verdict == "changed":
                return _names(functions)
            if verdict == "random":
                self._warn(functions, "the checkpoint", "delete the checkpoint")
        return None

    def checking_workers(self) -> list[Part]:
        """The parts, with tasks that first check the worker. Their sums go through `received`."""
        parts = list(self._parts)
        probes = [parts[index].task(0, parts[index].chunk) for index in self._functions]
        expected = zip(probes, _results(probes, self._threads), strict=True)
        for (index, functions), sample in zip(self._functions.items(), expected, strict=True):
            check = _WorkerCheck(secrets.token_hex(), _hashes(functions), sample)
            parts[index] = parts[index]._replace(task=check.added_to(parts[index].task))
        return parts

    def received(self, index: int, sums: Sums) -> Sums:
        if sums.pop(_IS_RANDOM, False):
            self._warn(self._functions[index], "the Dask workers", "restart the workers")
        return sums

    def _warn(self, functions: tuple[Function, ...], what: str, advice: str) -> None:
        if functions not in self._warned:
            self._warned.add(functions)
            methods = [function for function in functions if function.kind == "method"]
            warnings.warn(
                f"your {_names(methods or functions)} gives other numbers each time, so the "
                f"numbers of {what} cannot be checked; {advice} if you have changed anything "
                "that it uses",
                stacklevel=1,
            )


class _WorkerCheck(NamedTuple):
    key: str
    hashes: dict[str, Any]
    sample: tuple[Call, Sums]

    def added_to(self, task: Callable[[int, int], Call]) -> Callable[[int, int], Call]:
        return lambda start, end: functools.partial(self.run, task(start, end))

    def run(self, call: Call) -> Sums:
        """Return ``call()``, if this worker runs the user's code as the study's process does."""
        functions, key = _functions_in(call), self.key
        if key not in _verdicts:
            is_edited = _edited(self.hashes, _hashes(functions))
            _verdicts[key] = "changed" if is_edited else _verdict(functions, [self.sample], 1)
        if _verdicts[key] == "changed":
            raise CnfGeomError(
                f"a Dask worker has another version of your {_names(functions)}, or of something "
                "that it uses; give the workers your files, and restart them"
            )
        return call() | {_IS_RANDOM: np.array(_verdicts[key] == "random")}


def _verdict(
    functions: Sequence[Function], samples: Sequence[tuple[Call, Sums]], threads: int
) -> Verdict:
    """Whether the calls give the sums that are expected of them."""
    ignored: tuple[str, ...] = ("seconds",)
    if all(function.kind == "generator" for function in functions):
        ignored += ("candidates", "flops")  # those of a built-in method may change with a release

    def agree(first: Sums, second: Sums) -> bool:
        return all(
            np.shape(first[name]) == np.shape(second[name])
            and np.allclose(first[name], second[name], _ROUNDING, _ROUNDING, equal_nan=True)
            for name in first.keys() & second.keys()
            if not name.startswith(ignored)
        )

    results = zip(samples, _results([call for call, _ in samples], threads), strict=True)
    differing = [(call, sums) for (call, expected), sums in results if not agree(sums, expected)]
    if not differing:
        return "same"
    repeats = itertools.islice(itertools.cycle(differing), _REPEATS)
    return "changed" if all(agree(call(), sums) for call, sums in repeats) else "random"


def _results(calls: Sequence[Call], threads: int) -> list[Sums]:
    return list(run_chunks(lambda index, *_: calls[index](), len(calls), 1, threads))


def _functions_in(call: Call) -> tuple[Function, ...]:
    """Find the user's functions by pickling a task, so that no study can forget to name one."""
    found = []

    class Finder(pickle.Pickler):
        def persistent_id(self, value: Any) -> str | None:
            if isinstance(value, OwnGenerator):
                found.append(Function("generator", value.name, fingerprint(value.function)))
            elif isinstance(value, Method) and is_own(value):
                found.append(Function("method", value.name, method_identity(value)))
            else:
                return None
            return "the user's"

    Finder(io.BytesIO()).dump(call)
    return tuple(sorted(set(found)))


def _hashes(functions: Iterable[Function]) -> dict[str, Any]:
    """JSON data. Hashes can be compared only under one version of Python."""
    return {platform.python_version(): [list(function) for function in sorted(set(functions))]}


def _edited(theirs: dict[str, Any], ours: dict[str, Any]) -> str | None:
    [(python, functions)] = ours.items()
    return next((item[1] for item in functions if item not in theirs.get(python, functions)), None)


def _names(functions: Iterable[Function]) -> str:
    return " or ".join(quoted(function.name) for function in functions)
