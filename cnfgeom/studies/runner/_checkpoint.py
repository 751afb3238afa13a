"""Keep a study's finished chunks, in a file that the user names or in the cache folder."""

import contextlib
import hashlib
import json
import logging
import os
import time
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from cnfgeom._errors import CnfGeomError, quoted
from cnfgeom.runtime._output import PathLike
from cnfgeom.runtime._stopping import Stopped
from cnfgeom.studies.runner._checkpoint_file import CheckpointFile, holds, identity
from cnfgeom.studies.runner._plan import Cut, Sums

_FLUSH_SECONDS = 0.5


class Checkpoint:
    """The finished chunks of one study. With no file, it keeps nothing.

    Nobody asked for an ``automatic`` one by name, so its failure does not end the study.
    """

    def __init__(
        self, plan: Sequence[Cut], file: CheckpointFile | None = None, automatic: bool = False
    ) -> None:
        self.plan, self._file, self._automatic = plan, file, automatic
        self._flushed_at = time.monotonic()
        self.hashes = file.hashes if file else {}
        self._read()

    def _read(self) -> None:
        # What the file holds: each part's trials up to the first gap, and the few chunks beyond.
        self._first_gap = [0] * len(self.plan)
        self._beyond: set[tuple[int, int]] = set()
        self._counts: Counter[int] = Counter()
        for part, start, _ in self.chunks():
            self._counts[part] += 1
            if start == self._first_gap[part]:
                self._first_gap[part] = self.plan[part].end(start)
            else:
                self._beyond.add((part, start))
        self.is_empty = not self._counts

    def chunks(self) -> Iterator[tuple[int, int, Sums]]:
        """(part, first trial, sums) of each finished chunk."""
        return self._file.chunks() if self._file else iter(())

    def samples(self, part: int) -> Iterator[tuple[int, int, Sums]]:
        """The first, the middle and the last of a part's finished chunks."""
        if self._file and (count := self._counts[part]):
            for place in sorted({0, count // 2, count - 1}):
                which = f"WHERE part = {part} ORDER BY start LIMIT 1 OFFSET {place}"
                yield from self._file.chunks(which)

    def give_up(self, function: str, settings: Mapping[str, Any]) -> None:
        """Never use the chunks of a function that has changed. Only a named file is kept."""
        assert self._file
        reason = (
            f"the checkpoint {quoted(self._file.path)} was made before your {function}, "
            "or something that it uses, was changed"
        )
        if not self._automatic:
            raise CnfGeomError(f"{reason}; delete it or name another")
        _say(f"starting again: {reason}")
        with self._writing():
            self._file.begin(settings, self.plan)
        self._read()

    def had(self, part: int, start: int) -> bool:
        """Whether this chunk was finished by an earlier run."""
        return start < self._first_gap[part] or (part, start) in self._beyond

    def add(self, part: int, start: int, sums: Sums) -> None:
        if self._file:
            with self._writing():
                self._file.add(part, start, sums)
                self.is_empty = False

    def flush_if_due(self) -> None:
        if time.monotonic() - self._flushed_at > _FLUSH_SECONDS:
            self.flush()

    def flush(self) -> None:
        if self._file:
            with self._writing():
                self._file.commit()
        self._flushed_at = time.monotonic()

    def announce(self, share: float) -> None:
        if self._file and share:
            name = repr(self._file.path)
            _say(f"going on from the checkpoint {name}, which holds {share:.0%} of the work")

    def announce_stop(self) -> None:
        if self._file and not self.is_empty:
            _say(f"the finished chunks are in {self._file.path!r}; run the same again to go on")

    @contextlib.contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except CnfGeomError as error:
            self._file = None
            if not self._automatic:
                raise
            _say(f"going on with no checkpoint: {error}")


@contextlib.contextmanager
def open_checkpoint(
    where: PathLike | bool | None, settings: Mapping[str, Any], plan: Sequence[Cut]
) -> Iterator[Checkpoint]:
    """``where`` is a file, or True for one in the cache folder that goes when the study ends."""
    if not isinstance(where, str | os.PathLike | bool | None):
        raise CnfGeomError(f"checkpoint must be a file name or True, not {quoted(where)}")
    automatic, file, kept = where is True, None, Checkpoint(plan)
    if where is not None and where is not False:
        try:
            path = _in_cache(settings) if where is True else os.path.expanduser(where)
            with contextlib.ExitStack() as on_failure:
                opened = CheckpointFile(path, settings, plan)
                on_failure.callback(opened.close)
                file, kept = opened, Checkpoint(opened.plan, opened, automatic)
                on_failure.pop_all()
        except (CnfGeomError, OSError) as error:
            if not automatic:
                raise
            _say(f"running with no checkpoint: {error}")
    if file is None:
        yield kept
        return

    finished = False
    try:
        yield kept
        finished = True
        if not automatic:
            kept.flush()
    except BaseException as error:
        with contextlib.suppress(CnfGeomError):  # the error on its way matters more
            kept.flush()
        if isinstance(error, Stopped | KeyboardInterrupt):
            kept.announce_stop()
        raise
    finally:
        file.close()
        if (automatic and finished) or (kept.is_empty and (automatic or file.is_new)):
            with contextlib.suppress(OSError):
                os.unlink(file.path)


def _in_cache(settings: Mapping[str, Any]) -> str:
    root = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    if not os.path.isabs(root):
        raise CnfGeomError("there is no cache folder")
    folder = Path(root, "cnfgeom", "checkpoints")
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    text = json.dumps(identity(settings), sort_keys=True)
    path = folder / f"study-{hashlib.sha256(text.encode()).hexdigest()[:16]}.sqlite"
    if path.exists():
        return str(path)
    # Earlier releases named their files otherwise, so those are found by what they hold.
    older = map(str, sorted(folder.glob("*.sqlite")))
    return next((other for other in older if holds(other, settings)), str(path))


def _say(message: str) -> None:
    logging.getLogger("cnfgeom").warning("cnfgeom: %s", message)
