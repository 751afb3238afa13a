"""Where the chunks of a study run: on this machine's threads, or on a Dask cluster."""

import contextlib
import ctypes
import logging
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from typing import Any, TypeVar

from cnfgeom import __version__
from cnfgeom._errors import CnfGeomError, quoted
from cnfgeom.runtime._threads import thread_count

Result = TypeVar("Result")

_CHUNKS_PER_THREAD = 4
_CONNECT_SECONDS = 3
_RECOUNT_SECONDS = 2


class Threads:
    """A pool whose threads all get the caller's Ctrl-C."""

    def __init__(self, threads: int | None) -> None:
        self._size = thread_count(threads)
        self._pool = ThreadPoolExecutor(self._size, thread_name_prefix="cnfgeom-study")
        self._lock = threading.Lock()
        self._busy: set[int] = set()
        self._closed = False

    def room(self, running: int) -> int:
        """How many more chunks to submit."""
        return _CHUNKS_PER_THREAD * self._size - running

    def submit(self, call: Callable[[], Result]) -> Future[Result]:
        return self._pool.submit(self._run, call)

    def result(self, future: Future[Result]) -> Result:
        return future.result()

    def close(self) -> None:
        self._pool.shutdown(wait=False, cancel_futures=True)
        # One channel can take a method many seconds. Every method stops at a KeyboardInterrupt,
        # but Python raises that in the main thread alone.
        with self._lock:
            self._closed = True
            for thread in self._busy:
                ctypes.pythonapi.PyThreadState_SetAsyncExc(
                    ctypes.c_ulong(thread), ctypes.py_object(KeyboardInterrupt)
                )

    def _run(self, call: Callable[[], Result]) -> Result:
        with self._lock:
            if self._closed:
                raise KeyboardInterrupt
            self._busy.add(threading.get_ident())
        try:
            return call()
        finally:
            with self._lock:
                self._busy.discard(threading.get_ident())


class Cluster:
    """A Dask cluster. Its scheduler runs again the chunks of a worker that dies."""

    def __init__(self, scheduler: Any) -> None:
        self._client = _connect(scheduler)
        self._own_client = self._client is not scheduler
        self._executor = self._client.get_executor(pure=False)
        self._size, self._counted_at = -1, -float("inf")

    def room(self, running: int) -> int:
        """How many more chunks to submit. Workers come and go, so they are counted anew."""
        if time.monotonic() - self._counted_at > _RECOUNT_SECONDS:
            with _cluster_errors():
                size = sum(self._client.nthreads().values())
            if size == 0 and self._size != 0:
                logging.getLogger("cnfgeom").warning("cnfgeom: waiting for a Dask worker")
            self._size, self._counted_at = size, time.monotonic()
        return max(_CHUNKS_PER_THREAD * max(self._size, 1) - running, 0)

    def submit(self, call: Callable[[], Result]) -> Future[Result]:
        with _cluster_errors():
            return self._executor.submit(run_chunk, __version__, call)

    def result(self, future: Future[Result]) -> Result:
        with _cluster_errors():
            return future.result()

    def close(self) -> None:
        # The cluster may be gone, and the error that says so is already on its way.
        with contextlib.suppress(Exception):
            self._executor.shutdown(wait=False)
        if self._own_client:
            # A client that has lost its scheduler logs a long traceback as it closes.
            log = logging.getLogger("distributed.client")
            was_disabled, log.disabled = log.disabled, True
            with contextlib.suppress(Exception):
                self._client.close(timeout=0.5)
            log.disabled = was_disabled


@contextlib.contextmanager
def open_workers(threads: int | None, scheduler: Any) -> Iterator[Threads | Cluster]:
    """``scheduler`` is None for this machine, else a Dask client or a scheduler's address."""
    workers = Threads(threads) if scheduler is None else Cluster(scheduler)
    with contextlib.closing(workers):
        yield workers


def run_chunk(version: str, call: Callable[[], Result]) -> Result:
    """What a Dask worker runs."""
    if version != __version__:
        raise CnfGeomError(f"a Dask worker has cnfgeom {__version__}, and this is {version}")
    return call()


def _connect(scheduler: Any) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise CnfGeomError("a scheduler needs the extra [dask]: pip install distributed") from None
    if isinstance(scheduler, Client):
        if scheduler.status != "running" or scheduler.asynchronous:
            raise CnfGeomError("the Dask client must be running, and not asynchronous")
        return scheduler
    if not isinstance(scheduler, str) or not scheduler.strip():
        raise CnfGeomError(
            f"scheduler must be a Dask client or tcp://HOST:PORT, not {quoted(scheduler)}"
        )
    try:
        return Client(scheduler.strip(), timeout=_CONNECT_SECONDS, set_as_default=False)
    except Exception as error:
        raise CnfGeomError(
            f"cannot reach a Dask scheduler at {quoted(scheduler)}: {_reason(error)}"
        ) from None


@contextlib.contextmanager
def _cluster_errors() -> Iterator[None]:
    try:
        yield
    except CnfGeomError:
        raise
    except CancelledError:
        raise CnfGeomError("the Dask scheduler has stopped, or has cancelled the work") from None
    except Exception as error:
        raise CnfGeomError(f"the Dask cluster failed: {_reason(error)}") from error


def _reason(error: Exception) -> str:
    return " ".join(str(error).split())[:200] or type(error).__name__
