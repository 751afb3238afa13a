"""Stop long work safely: it runs on other threads, and checks a flag.

Python raises KeyboardInterrupt in the main thread, between any two instructions. If that happens
inside an import, the compiler, or the locks of `threading` and `concurrent.futures`, the process
is left broken. So such work runs on other threads, where no exception is ever raised from outside.
The caller only waits on a `SimpleQueue`, each use of which is a single step. When the caller
leaves, for whatever reason, it raises a flag. Kernels poll that flag with `stop_requested`, and
Python loops with `check_stop`. An import or a compilation ignores it and ends in the background.

This module imports nothing outside the standard library, because it guards the import of NumPy.
"""

import _thread
import atexit
import importlib
import os
import sys
import threading
import time
from collections.abc import Callable
from queue import Empty, SimpleQueue
from types import ModuleType
from typing import Any, NamedTuple, TypeVar

Result = TypeVar("Result")

_POLL_SECONDS = 0.05
# How long to wait for stopped work to end: in a call, and before a fork or the process's exit.
_GRACE_SECONDS, _LONG_GRACE_SECONDS = 0.4, 60

_busy: dict[int, "Workers"] = {}  # by thread: the group that it is working for
_finishing: set[int] = set()  # the threads that are importing or compiling
_import_lock = threading.RLock()


class Stopped(BaseException):
    """Unwinds a worker whose caller has left. ``except Exception`` lets it pass."""


class Outcome(NamedTuple):
    """How a call on a worker ended."""

    label: Any
    value: Any = None
    error: BaseException | None = None

    def result(self) -> Any:
        """Return what the call returned, or raise what it raised."""
        if self.error is not None:
            raise self.error
        return self.value


class Workers:
    """Up to ``size`` threads that share a stop flag. They serve one call, so fork is safe."""

    def __init__(self, size: int) -> None:
        self.size, self.stop = size, bytearray(1)
        self._outer = current_workers()
        self._calls: SimpleQueue[tuple[Any, Callable[[], Any]] | None] = SimpleQueue()
        # For the caller: how each call ended, and what `on_callers_thread` asks it to run.
        self._inbox: SimpleQueue[Outcome | Callable[[], None]] = SimpleQueue()
        self._threads = 0

    def submit(self, label: Any, call: Callable[[], Any]) -> None:
        if self._threads < self.size:
            self._threads += 1
            try:
                # `Thread.start` takes locks in Python code, so it too must run on another thread.
                _thread.start_new_thread(self._start_thread, ())
            except RuntimeError:  # the system allows no more threads
                self._threads -= 1
        if self._threads:
            self._calls.put((label, call))
        else:
            self._inbox.put(_outcome(label, call, Exception))

    def finished(self) -> list[Outcome]:
        """Wait a moment for a call to end. On Windows, Ctrl-C cannot break a longer wait."""
        message = _next_in(self._inbox)
        if callable(message):
            message()
        return [message] if isinstance(message, Outcome) else []

    def close(self) -> None:
        """Raise the flag. The outermost call also gives all of its work a moment to end."""
        self.stop[0] = 1
        for _ in range(self._threads):
            self._calls.put(None)
        if self._outer is None:
            _wait_while(self._is_busy, _GRACE_SECONDS)

    def _nesting(self) -> list["Workers"]:
        """This group, the group that its caller works for, and so on."""
        return [self, *(self._outer._nesting() if self._outer else ())]

    def _is_busy(self) -> bool:
        return any(self in group._nesting() for group in _busy.copy().values())

    def _start_thread(self) -> None:
        try:
            threading.Thread(target=self._serve, name="cnfgeom-worker", daemon=True).start()
        except RuntimeError:  # this thread was the last that the system allows
            self._serve()

    def _serve(self) -> None:
        while task := self._calls.get():
            _busy[threading.get_ident()] = self
            outcome = _outcome(*task, BaseException)
            _busy.pop(threading.get_ident(), None)
            self._inbox.put(outcome)


def current_workers() -> Workers | None:
    """The group that this thread is working for, if any."""
    return _busy.get(threading.get_ident())


def check_stop() -> None:
    """Raise `Stopped` if the call that this thread works for has ended. Elsewhere, do nothing."""
    group = _busy.get(threading.get_ident())
    while group is not None:
        if group.stop[0]:
            raise Stopped
        group = group._outer


def on_callers_thread(call: Callable[[], Result]) -> Result:
    """Return ``call()``, which runs the user's code.

    A group of one thread hands it to its caller, who is only waiting. So with ``threads=1`` it
    reaches the user's own thread, where it can be debugged and Ctrl-C ends it.
    """
    group = current_workers()
    if group is None or group.size > 1:
        return call()
    answers: SimpleQueue[Outcome] = SimpleQueue()
    group._inbox.put(
        lambda: answers.put(_outcome(None, lambda: on_callers_thread(call), Exception))
    )
    while (answer := _next_in(answers)) is None:
        pass
    return answer.result()


def run_aside(call: Callable[[], Result]) -> Result:
    """Return ``call()``, from another thread. Ctrl-C ends the wait, and never breaks the call."""
    workers = Workers(1)
    try:
        workers.submit(None, call)
        while not (outcomes := workers.finished()):
            pass
        return outcomes[0].result()
    finally:
        workers.close()


def run_to_end(call: Callable[[], Result]) -> Result:
    """Return ``call()``, which imports or compiles. Once begun, it ends even if its caller left."""

    def marked() -> Result:
        _finishing.add(threading.get_ident())
        try:
            check_stop()
            return call()
        finally:
            _finishing.discard(threading.get_ident())

    if threading.get_ident() in _finishing:
        return call()
    return run_aside(marked) if threading.get_ident() == threading.main_thread().ident else marked()


def import_whole(name: str) -> ModuleType:
    """Import a module so that Ctrl-C cannot leave it, or any library that it needs, half loaded."""
    module = sys.modules.get(name)
    if module is not None and not getattr(module.__spec__, "_initializing", False):
        return module
    return run_import(lambda: importlib.import_module(name))


def run_import(load: Callable[[], Result]) -> Result:
    """Return ``load()``, which imports something, as safely as `import_whole` does."""

    def in_turn() -> Result:
        # Two threads that enter a package by different modules can each see it half loaded.
        with _import_lock:
            return load()

    return run_to_end(in_turn)


def _outcome(label: Any, call: Callable[[], Any], caught: type[BaseException]) -> Outcome:
    try:
        check_stop()
        return Outcome(label, call())
    except caught as error:
        return Outcome(label, error=error)


def _next_in(queue: SimpleQueue[Result]) -> Result | None:
    try:
        item = queue.get(timeout=_POLL_SECONDS)
    except Empty:
        item = None
    check_stop()
    return item


def _wait_while(condition: Callable[[], object], seconds: float) -> None:
    deadline = time.monotonic() + seconds
    while condition() and time.monotonic() < deadline:
        time.sleep(0.002)


def _wait_for_the_compiler() -> None:
    if threading.get_ident() not in _finishing:
        _wait_while(lambda: _finishing, _LONG_GRACE_SECONDS)


@atexit.register
def _before_exit() -> None:
    # An ordinary exit destroys LLVM's objects under a thread that is compiling. After a Ctrl-C
    # that nobody caught, Python kills itself instead, so there is no need to wait.
    if not isinstance(getattr(sys, "last_value", None), KeyboardInterrupt):
        _wait_for_the_compiler()


def _forget_other_threads() -> None:
    global _import_lock
    _import_lock = threading.RLock()
    _busy.clear()
    _finishing.intersection_update({threading.get_ident()})


if hasattr(os, "register_at_fork"):
    # A child would inherit the compiler's lock, without the thread that is to release it.
    os.register_at_fork(before=_wait_for_the_compiler, after_in_child=_forget_other_threads)
