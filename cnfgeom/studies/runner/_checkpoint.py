"""Keep a study's finished chunks in an SQLite file, which survives a kill at any moment.

The table ``study`` has one row: JSON of the settings, with ``cnfgeom_version``, ``plan`` and
``own_code``, the hashes of the user's functions. The table ``chunks`` has a row per finished chunk.
``user_version`` is the version of the format.
"""

import contextlib
import hashlib
import json
import logging
import os
import sqlite3
import time
import zlib
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from cnfgeom import __version__
from cnfgeom._errors import CnfGeomError, quoted
from cnfgeom.runtime._output import PathLike
from cnfgeom.runtime._stopping import Stopped, check_stop
from cnfgeom.studies.runner._plan import Cut, Sums

_APPLICATION_ID, _VERSION = int.from_bytes(b"cnfg", "big"), 1
_BUSY_SECONDS = 0.5  # a run that was just interrupted may still be closing the file
_FLUSH_SECONDS = 0.5
_DAMAGED = "it is damaged; delete it"
_SQLITE_REASONS = {
    "SQLITE_BUSY": "another run is using it",
    "SQLITE_NOTADB": "it is not a cnfgeom checkpoint",
    "SQLITE_CORRUPT": _DAMAGED,
    "SQLITE_CANTOPEN": "its folder is missing or read-only",
}


class Checkpoint:
    """The finished chunks of one study, in a file that no other run can use meanwhile.

    With no ``path`` it keeps nothing. An ``automatic`` one that cannot be written is given up.
    """

    def __init__(
        self, path: str | None, settings: Mapping[str, Any], plan: Sequence[Cut], automatic: bool
    ) -> None:
        """``plan`` is for a new file; an old one has its own."""
        self.path, self.plan, self._settings, self._automatic = path, plan, settings, automatic
        self._is_writing, self._flushed_at = path is not None, time.monotonic()
        if path and os.path.exists(path) and not os.path.isfile(path):
            raise self._refusal("it is not a file")
        with self._errors(), contextlib.ExitStack() as on_failure:
            name = ":memory:" if path is None else os.path.abspath(path)
            self._database = sqlite3.connect(name, timeout=_BUSY_SECONDS)
            on_failure.callback(self._database.close)
            self._run = self._database.execute
            self._run("PRAGMA locking_mode = EXCLUSIVE")  # the lock stays until the file is closed
            self._run("BEGIN EXCLUSIVE")
            if path is None or os.path.getsize(path) == 0:
                self._run(f"PRAGMA application_id = {_APPLICATION_ID}")
                self._run(f"PRAGMA user_version = {_VERSION}")
                self._run("CREATE TABLE study (settings TEXT)")
                self._run(
                    "CREATE TABLE chunks (part INT, start INT, sums BLOB, UNIQUE (part, start))"
                )
                self._begin()
            self.plan, self.hashes = self._checked()
            self.is_empty = sum(1 for _ in self.chunks()) == 0  # this also finds any damage
            self._database.commit()
            on_failure.pop_all()

    def chunks(self, which: str = "ORDER BY part, start") -> Iterator[tuple[int, int, Sums]]:
        """(part, first trial, sums) of finished chunks."""
        with self._errors():
            for part, start, packed in self._run(f"SELECT part, start, sums FROM chunks {which}"):
                check_stop()
                try:
                    label, stored = json.loads(zlib.decompress(packed))
                    sums = {name: _array(value) for name, value in stored.items()}
                    sound = label == [part, start] and start in self.plan[part].starts()
                except (zlib.error, IndexError, TypeError, ValueError):
                    sound = False
                if not sound:
                    raise self._refusal(_DAMAGED)
                yield part, start, sums

    def samples(self, part: int) -> Iterator[tuple[int, int, Sums]]:
        """A part's first and last chunks, and its largest, which has the most misses if any."""
        which = f"WHERE part = {part} ORDER BY start"
        sizes = [sum(map(np.size, sums.values())) for _, _, sums in self.chunks(which)]
        outwards = sorted(range(len(sizes)), key=lambda place: abs(2 * place - len(sizes)))
        for place in {0, max(outwards, key=sizes.__getitem__), len(sizes) - 1} if sizes else ():
            yield from self.chunks(f"{which} LIMIT 1 OFFSET {place}")

    def has(self, part: int, start: int) -> bool:
        return bool(list(self.chunks(f"WHERE part = {part} AND start = {start}")))

    def add(self, part: int, start: int, sums: Sums) -> None:
        if self._is_writing:
            # JSON keeps every bit of a double, and zlib's checksum covers the label too.
            text = json.dumps([[part, start], {name: _as_json(sums[name]) for name in sums}])
            with self._writing():
                row = (part, start, zlib.compress(text.encode()))
                self._run("INSERT INTO chunks VALUES (?, ?, ?)", row)
                self.is_empty = False

    def flush_if_due(self) -> None:
        if time.monotonic() - self._flushed_at > _FLUSH_SECONDS:
            with self._writing():
                self._database.commit()
            self._flushed_at = time.monotonic()

    def discard(self, function: str) -> None:
        """Never use the chunks of a function that has changed."""
        reason = f"it was made before your {function}, or something that it uses, was changed"
        if not (self._automatic or self.is_empty):
            raise self._refusal(f"{reason}; delete it or name another")
        say(f"starting again: {self._refusal(reason)}")
        with self._errors():
            self._begin()
            self._database.commit()

    def close(self) -> None:
        with contextlib.closing(self._database), self._writing():
            self._database.commit()

    def _begin(self) -> None:
        study = {**self._settings, "cnfgeom_version": __version__, "plan": self.plan}
        self._run("DELETE FROM chunks")
        self._run("DELETE FROM study")
        self._run("INSERT INTO study VALUES (?)", (json.dumps(study),))
        self.is_empty = True

    def _checked(self) -> tuple[list[Cut], dict[str, Any]]:
        """The file's plan and hashes, if it is a checkpoint of this study."""
        if self._run("PRAGMA application_id").fetchone() != (_APPLICATION_ID,):
            raise self._refusal("it is not a cnfgeom checkpoint")
        if (version := self._run("PRAGMA user_version").fetchone()[0]) != _VERSION:
            raise self._refusal(f"it has version {version}, and this cnfgeom reads {_VERSION}")
        try:
            study = _study(self._database)
            plan, hashes = [Cut(*cut) for cut in study["plan"]], dict(study.get("own_code", {}))
        except (KeyError, TypeError, ValueError):
            raise self._refusal(_DAMAGED) from None
        theirs, ours = _identity(study), _identity(self._settings)
        for key in sorted({*ours, *theirs}, key=lambda key: (key != "study", key)):
            if (there := theirs.get(key)) != (here := ours.get(key)):
                raise self._refusal(
                    f"it is of other settings: {quoted(key)} is {quoted(there)} there and "
                    f"{quoted(here)} here; delete it or name another"
                )
        if len(plan) != len(self.plan) or not all(
            type(trials) is type(chunk) is int and trials >= 0 < chunk for trials, chunk in plan
        ):
            raise self._refusal(_DAMAGED)
        return plan, hashes

    def _refusal(self, reason: str) -> CnfGeomError:
        return CnfGeomError(f"cannot use the checkpoint {quoted(self.path)}: {reason}")

    @contextlib.contextmanager
    def _errors(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, OSError) as error:
            reason = _SQLITE_REASONS.get(getattr(error, "sqlite_errorname", ""), str(error))
            raise self._refusal(reason) from None

    @contextlib.contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            with self._errors():
                yield
        except CnfGeomError as error:
            if not self._automatic:
                raise
            if self._is_writing:
                say(f"going on with no checkpoint: {error}")
            self._is_writing = False


@contextlib.contextmanager
def open_checkpoint(
    where: PathLike | bool | None, settings: Mapping[str, Any], plan: Sequence[Cut]
) -> Iterator[Checkpoint]:
    """``where`` is a file, or True for one in the cache folder that goes when the study ends."""
    if not isinstance(where, str | os.PathLike | bool | None):
        raise CnfGeomError(f"checkpoint must be a file name or True, not {quoted(where)}")
    path = None if where is None or isinstance(where, bool) else os.path.expanduser(where)
    automatic, existed = where is True, path is not None and os.path.exists(path)
    try:
        kept = Checkpoint(_in_cache(settings) if automatic else path, settings, plan, automatic)
    except (CnfGeomError, OSError) as error:
        if not automatic:
            raise
        say(f"running with no checkpoint: {error}")
        kept = Checkpoint(None, settings, plan, automatic)
    finished = False
    try:
        with contextlib.closing(kept):
            yield kept
        finished = True
    except (Stopped, KeyboardInterrupt):
        if not kept.is_empty:
            say(f"the finished chunks are in {kept.path!r}; run the same again to go on")
        raise
    finally:
        if kept.path and ((automatic and finished) or (kept.is_empty and not existed)):
            with contextlib.suppress(OSError):
                os.unlink(kept.path)


def say(message: str) -> None:
    logging.getLogger("cnfgeom").warning("cnfgeom: %s", message)


def _in_cache(settings: Mapping[str, Any]) -> str:
    root = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    if not os.path.isabs(root):
        raise CnfGeomError("there is no cache folder")
    folder, identity = Path(root, "cnfgeom", "checkpoints"), _identity(settings)
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    digest = hashlib.sha256(json.dumps(identity, sort_keys=True).encode()).hexdigest()
    path = folder / f"study-{digest[:16]}.sqlite"
    # Earlier releases named their files otherwise, so those are found by what they hold.
    for older in () if path.exists() else sorted(folder.glob("*.sqlite")):
        with (
            contextlib.suppress(sqlite3.Error, TypeError, ValueError),
            contextlib.closing(
                sqlite3.connect(f"{older.as_uri()}?mode=rw", 0, uri=True)
            ) as database,
        ):
            if _identity(_study(database)) == identity:
                return str(older)
    return str(path)


def _identity(settings: Mapping[str, Any]) -> dict[str, Any]:
    """The settings that make two studies the same. The user's code has a check of its own."""
    known = json.loads(json.dumps(dict(settings)))
    if isinstance(known.get("channel_model"), dict):
        known["channel_model"].pop("fingerprint", None)
    left_out = ("cnfgeom_version", "plan", "own_code", "own_methods")
    return {key: value for key, value in known.items() if value is not None and key not in left_out}


def _study(database: sqlite3.Connection) -> dict[str, Any]:
    return dict(json.loads(database.execute("SELECT settings FROM study").fetchone()[0]))


def _as_json(values: Any) -> Any:
    # An empty list would lose the shape and the type.
    return values.tolist() if values.size else {"shape": values.shape, "dtype": values.dtype.name}


def _array(stored: Any) -> Any:
    return np.zeros(**stored) if isinstance(stored, dict) else np.array(stored)
