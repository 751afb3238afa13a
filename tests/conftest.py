import os
import tempfile
import threading
import time
from typing import NamedTuple

import pytest

from cnfgeom.cli._main import main
from study_helpers import cache_folder  # noqa: F401

os.environ["MPLBACKEND"] = "Agg"

_SECONDS_FOR_THREADS = 30  # a compilation may outlive the call that began it


def pytest_configure(config):
    """Keep every test, and every process that it starts, out of the user's own cache folder."""
    folder = tempfile.TemporaryDirectory(prefix="cnfgeom-tests-", ignore_cleanup_errors=True)
    config.add_cleanup(folder.cleanup)
    os.environ["XDG_CACHE_HOME"] = folder.name
    # matplotlib's list of fonts is slow to make, so it is kept between runs.
    kept = config.cache.mkdir("matplotlib") if hasattr(config, "cache") else folder.name
    os.environ["MPLCONFIGDIR"] = str(kept)


@pytest.fixture(autouse=True)
def no_thread_outlives_its_test():
    """A timer that fires later would interrupt some other test, and a stuck thread hides a hang."""
    before = set(threading.enumerate())
    yield
    left = [thread for thread in threading.enumerate() if thread not in before and _is_ours(thread)]
    timers = [thread for thread in left if isinstance(thread, threading.Timer)]
    waiting = [timer for timer in timers if not timer.finished.wait(0.1)]
    for timer in timers:
        timer.cancel()
    deadline = time.monotonic() + _SECONDS_FOR_THREADS
    for thread in left:
        while thread in threading.enumerate() and time.monotonic() < deadline:
            time.sleep(0.001)
    # Not `is_alive`, which stays true for a moment after a thread has ended its work.
    if stuck := waiting + [thread for thread in left if thread in threading.enumerate()]:
        pytest.fail(f"the test left these running: {stuck}")


def _is_ours(thread):
    """Dask and Jupyter keep threads of their own until the process ends."""
    module = getattr(getattr(thread, "_target", thread), "__module__", None) or ""
    return (
        isinstance(thread, threading.Timer)
        or module.startswith(("cnfgeom", "test_"))
        or thread.name.startswith("ThreadPoolExecutor")
        or "serve_forever" in thread.name
    )


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def command(capsys):
    """Run the cnfgeom command in this process."""

    def run(*words):
        try:
            status = main([str(word) for word in words])
        except SystemExit as stop:
            status = stop.code
        return Outcome(status, *capsys.readouterr())

    return run
