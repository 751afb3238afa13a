"""Show how far a study has come: in a terminal, a notebook or a log."""

import contextlib
import html
import sys
import time
from collections.abc import Callable, Iterator

from cnfgeom.runtime._stopping import import_whole, on_callers_thread

Advance = Callable[[float], None]

_SECONDS_BETWEEN_BARS = 0.1
_SECONDS_BETWEEN_LINES = 10
_SECONDS_BEFORE_NOTEBOOK_BAR, _SECONDS_BETWEEN_NOTEBOOK_BARS = 1, 0.5
_UNITS = {"years": 365 * 86_400, "days": 86_400, "hours": 3600, "minutes": 60}


def progress_report(
    title: str, done: float, wanted: bool | None
) -> contextlib.AbstractContextManager[Advance]:
    """Give a function to call often, with the share of the work that has ended since.

    A terminal or a notebook gets a bar, which is removed at the end. A log gets plain lines, and
    only if they are ``wanted``.
    """
    if wanted is None or wanted:
        if _in_notebook():
            return _notebook_bar(title, done)
        if sys.stderr is not None and sys.stderr.isatty():
            return _terminal_bar(title, done)
    return contextlib.nullcontext(_lines(title, done) if wanted else lambda share: None)


def duration(seconds: float) -> str:
    """A rough length of time, in words."""
    if not seconds < 1e6 * _UNITS["years"]:
        return "over a million years"
    for unit, length in _UNITS.items():
        if seconds >= 2 * length:
            return f"about {seconds / length:,.0f} {unit}"
    return f"about {seconds:.0f} s"


class _Progress:
    def __init__(self, done: float) -> None:
        self.done, self._first, self._began = done, done, time.monotonic()

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._began

    def __str__(self) -> str:
        if self.done == self._first:
            return f"{self.done:.0%}"
        left = self.elapsed * max(1 - self.done, 0) / (self.done - self._first)
        return f"{self.done:.0%}, {duration(left)} left"


@contextlib.contextmanager
def _terminal_bar(title: str, done: float) -> Iterator[Advance]:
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


def _in_notebook() -> bool:
    get_shell = getattr(sys.modules.get("IPython"), "get_ipython", None)
    return get_shell is not None and hasattr(get_shell(), "kernel")


@contextlib.contextmanager
def _notebook_bar(title: str, done: float) -> Iterator[Advance]:
    """Plain HTML that is updated in place, so it needs no widgets. A short study shows none."""
    output = import_whole("IPython.display").DisplayHandle()
    progress, is_shown = _Progress(done), False
    due: float = _SECONDS_BEFORE_NOTEBOOK_BAR

    def advance(share: float) -> None:
        nonlocal due, is_shown
        progress.done += share
        if progress.elapsed < due:
            return
        due = progress.elapsed + _SECONDS_BETWEEN_NOTEBOOK_BARS
        text = f"{title}: {progress}"
        bar = f'<progress value="{progress.done:.4f}" style="width: 20em"></progress>'
        content = {"text/plain": text, "text/html": f"{bar} {html.escape(text)}"}
        if is_shown:
            output.update(content, raw=True)
        else:
            is_shown = True
            # The thread tells Jupyter which cell the output belongs to.
            on_callers_thread(lambda: output.display(content, raw=True))

    try:
        yield advance
    finally:
        if is_shown:
            output.update({}, raw=True)


def _lines(title: str, done: float) -> Advance:
    progress = _Progress(done)
    due: float = _SECONDS_BETWEEN_LINES

    def advance(share: float) -> None:
        nonlocal due
        progress.done += share
        finished = progress.done > 1 - 1e-12
        if share and (finished or progress.elapsed > due):
            print(f"{title}: {'done' if finished else progress}", file=sys.stderr, flush=True)
            # A run of days must not fill its log.
            due = progress.elapsed + max(_SECONDS_BETWEEN_LINES, progress.elapsed / 10)

    return advance
