"""Child processes with a time limit. One that overruns it fails the test, and shows its stacks."""

import contextlib
import os
import signal
import subprocess
import sys
import threading

import pytest

SECONDS = 150


@contextlib.contextmanager
def started_python(*words, seconds=SECONDS, env=None, **options):
    """Yield the `Popen` of ``python *words``, with text pipes; it is killed when the block ends.

    The limit covers the whole block, so any read or wait in it ends. ``env`` adds to the
    environment, and None as a value removes a variable.
    """
    variables = {
        **os.environ,
        "PYTHONFAULTHANDLER": "1",
        "PYTHONIOENCODING": "utf-8",
        **(env or {}),
    }
    defaults = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "stdin": subprocess.DEVNULL}
    if options.get("text", True):
        defaults["encoding"] = "utf-8"
    process = subprocess.Popen(
        [sys.executable, *map(str, words)],
        env={name: str(value) for name, value in variables.items() if value is not None},
        **defaults | options,
    )
    late = threading.Event()

    def abort():
        late.set()
        # Python's fault handler answers SIGABRT with the stack of every thread.
        process.send_signal(signal.SIGABRT if os.name == "posix" else signal.SIGTERM)

    timer = threading.Timer(seconds, abort)
    timer.start()
    with process:
        try:
            yield process
        finally:
            timer.cancel()
            timer.join()
            if late.is_set():
                with contextlib.suppress(subprocess.TimeoutExpired, ValueError):
                    print(process.communicate(timeout=5)[1], file=sys.stderr)
            process.kill()
            if late.is_set():
                pytest.fail(f"the child process took over {seconds} s; its stacks are on stderr")


def run_python(*words, input=None, **options):
    """Run ``python *words`` to its end, as in `started_python`; return a `CompletedProcess`."""
    if input is not None:
        options["stdin"] = subprocess.PIPE
    with started_python(*words, **options) as process:
        out, err = process.communicate(input)
        if process.returncode == -signal.SIGABRT:
            print(err, file=sys.stderr)
    return subprocess.CompletedProcess(process.args, process.returncode, out, err)
