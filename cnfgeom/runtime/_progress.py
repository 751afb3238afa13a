"""Report how far a study has come, on standard error."""

import contextlib
import sys
import time
from collections.abc import Callable, Iterator

from cnfgeom.runtime._stopping import import_whole

_SECONDS_BETWEEN_BARS = 0.1
_SECONDS_BETWEEN_LINES = 10
_UNITS = {"years": 365 * 86_400, "days": 86_400, "hours": 3600, "minutes": 60}


@contextlib.contextmanager
def progress_report(
    title: str, done: float, wanted: bool | None
) -> Iterator[Callable[[float], None]]:
    """Yield a function to call with each further share of the work that ends.

    A terminal gets a bar that leaves no trace. A log or a notebook gets plain lines, and only if
    they are ``wanted``.
    """
    terminal = sys.stderr is not None and sys.stderr.isatty()
    if not (terminal if wanted is None else wanted):
        yield lambda share: None
    elif not terminal:
        yield _ProgressLines(title, done).advance
    else:
        with _bar(title, done) as advance:
            yield advance


@contextlib.contextmanager
def _bar(title: str, done: float) -> Iterator[Callable[[float], None]]:
    import_whole("rich.progress")
    from rich import console, progress

    columns = (
        title,
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeRemainingColumn(),
        "left",
    )
    # It is drawn by the caller, because an interruption could leave a drawing thread running.
    with progress.Progress(
        *columns,
        console=console.Console(stderr=True),
        auto_refresh=False,
        transient=True,
        redirect_stdout=False,
    ) as bar:
        task = bar.add_task(title, total=1, completed=done)  # type: ignore[arg-type]
        drawn_at = time.monotonic()

        def advance(share: float) -> None:
            nonlocal drawn_at
            bar.advance(task, share)
            if time.monotonic() - drawn_at > _SECONDS_BETWEEN_BARS:
                bar.refresh()
                drawn_at = time.monotonic()

        yield advance


def duration(seconds: float) -> str:
    """A rough length of time, in words."""
    if not seconds < 1e6 * _UNITS["years"]:
        return "over a million years"
    for unit, length in _UNITS.items():
        if seconds >= 2 * length:
            return f"about {seconds / length:,.0f} {unit}"
    return f"about {seconds:.0f} s"


class _ProgressLines:
    def __init__(self, title: str, done: float) -> None:
        self._title, self._first, self._done = title, done, done
        self._began = time.monotonic()
        self._next_line = 0.0

    def advance(self, share: float) -> None:
        self._done += share
        elapsed = time.monotonic() - self._began
        finished = self._done > 1 - 1e-12
        if finished or elapsed > max(self._next_line, _SECONDS_BETWEEN_LINES):
            left = elapsed * (1 - self._done) / (self._done - self._first)
            state = "done" if finished else f"{self._done:.0%}, {duration(left)} left"
            print(f"{self._title}: {state}", file=sys.stderr, flush=True)
            # A run of days must not fill its log.
            self._next_line = elapsed + max(_SECONDS_BETWEEN_LINES, elapsed / 10)
