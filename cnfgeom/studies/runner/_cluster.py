"""Run the chunks of a study on a Dask cluster, which runs again those of a worker that dies."""

import contextlib
import time
import uuid
from collections.abc import Callable
from concurrent.futures import CancelledError
from typing import Any

from cnfgeom._errors import CnfGeomError, quoted
from cnfgeom.runtime._stopping import Outcome, Workers, check_stop, import_whole, run_aside
from cnfgeom.studies.runner._checkpoint import say
from cnfgeom.studies.runner._remote import one_line, packed, read_answer

_CONNECT_SECONDS = 3
_RECOUNT_SECONDS = 2
_POLL_SECONDS = 0.01
_GONE = "the Dask scheduler has stopped, or has cancelled the work"


class Cluster:
    """Offers what `Workers` does. ``scheduler`` is a Dask client or a scheduler's address."""

    def __init__(self, scheduler: Any) -> None:
        self._client = run_aside(lambda: _connect(scheduler))
        self._own_client = self._client is not scheduler
        self._labels: dict[Any, Any] = {}  # by future
        self._threads: dict[str, int] | None = None  # by worker
        self._counted_at = -float("inf")

    @property
    def size(self) -> int:
        """How many threads to keep busy. Workers come and go, so they are counted anew."""
        if time.monotonic() - self._counted_at > _RECOUNT_SECONDS:
            threads = self._ask(self._client.nthreads)
            if not threads and self._threads != {}:
                say("waiting for a Dask worker")
            self._threads, self._counted_at = threads, time.monotonic()
        # With no worker there must still be tasks, for which an adaptive cluster starts some.
        return max(sum((self._threads or {}).values()), 1)

    def submit(self, label: Any, call: Callable[[], Any]) -> None:
        task = packed(call)
        future = self._ask(lambda: self._client.submit(task, key=f"cnfgeom-{uuid.uuid4().hex}"))
        self._labels[future] = label

    def finished(self) -> list[Outcome]:
        """Wait a moment, and return the calls that have ended."""
        time.sleep(_POLL_SECONDS)
        check_stop()
        self._check_connection()
        done = [future for future in self._labels if future.done()]
        if any(future.cancelled() for future in done):
            raise CnfGeomError(_GONE)
        answers = self._ask(lambda: self._client.gather(done)) if done else []
        for future in done:
            future.release()
        return [
            read_answer(self._labels.pop(future), answer)
            for future, answer in zip(done, answers, strict=True)
        ]

    def close(self) -> None:
        # The cluster may be gone, and the error that says so is already on its way.
        with contextlib.suppress(Exception):
            for future in self._labels:
                future.release()
            if self._own_client:
                self._client.close(timeout=0.5)

    def _ask(self, call: Callable[[], Any]) -> Any:
        """Call Dask, and do not wait for its answer if the study stops or the scheduler does."""
        with contextlib.closing(Workers(1)) as helper:
            helper.submit(None, call)
            while not (outcomes := helper.finished()):
                self._check_connection()
        try:
            return outcomes[0].result()
        except (CancelledError, OSError):
            raise CnfGeomError(_GONE) from None
        except Exception as error:
            self._check_connection()
            raise CnfGeomError(f"the Dask cluster failed: {one_line(error)}") from error

    def _check_connection(self) -> None:
        if self._client.status != "running":
            raise CnfGeomError(_GONE) from None


def _connect(scheduler: Any) -> Any:
    try:
        import_whole("distributed")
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

    class OneStudyClient(Client):
        async def _reconnect(self) -> None:
            # The study ends when its scheduler does. A client that is closed while it tries to
            # connect again would log a long traceback.
            self.scheduler_comm = None

    try:
        return OneStudyClient(scheduler.strip(), timeout=_CONNECT_SECONDS, set_as_default=False)
    except Exception as error:
        raise CnfGeomError(
            f"cannot reach a Dask scheduler at {quoted(scheduler)}: {one_line(error)}"
        ) from None
