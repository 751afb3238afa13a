"""Keep a study's finished chunks in an SQLite file, which a kill at any moment leaves sound."""

import contextlib
import hashlib
import json
import logging
import os
import sqlite3
import time
import zlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cnfgeom._errors import CnfGeomError, quoted
from cnfgeom.runtime._output import PathLike

_APPLICATION_ID = int.from_bytes(b"cnfg", "big")
_VERSION = 1
_FLUSH_SECONDS = 0.5


class Checkpoint:
    """The chunks of one study. With no database, it keeps nothing."""

    def __init__(self, database: sqlite3.Connection | None = None, name: str = "") -> None:
        self._database, self._name = database, name
        self._flushed_at = time.monotonic()

    def chunks(self) -> Iterator[tuple[int, int, dict[str, NDArray[Any]]]]:
        """(part, first trial, sums) of each finished chunk."""
        for part, start, packed in self._ask("SELECT part, start, sums FROM chunks"):
            try:
                label, sums = json.loads(zlib.decompress(packed))
            except (zlib.error, TypeError, ValueError):
                label = None
            if label != [part, start]:
                raise CnfGeomError(f"the checkpoint {self._name} is damaged; delete it")
            yield part, start, {name: np.array(value) for name, value in sums.items()}

    def __contains__(self, chunk: tuple[int, int]) -> bool:
        return any(self._ask("SELECT 1 FROM chunks WHERE part = ? AND start = ?", *chunk))

    def is_empty(self) -> bool:
        return not any(self._ask("SELECT 1 FROM chunks LIMIT 1"))

    def add(self, part: int, start: int, sums: Mapping[str, NDArray[Any]]) -> None:
        if self._database:
            # JSON keeps every bit of a double, and zlib's checksum covers the label too.
            text = json.dumps([[part, start], {name: sums[name].tolist() for name in sums}])
            self._ask(
                "INSERT INTO chunks VALUES (?, ?, ?)", part, start, zlib.compress(text.encode())
            )

    def flush_if_due(self) -> None:
        if self._database and time.monotonic() - self._flushed_at > _FLUSH_SECONDS:
            self._database.commit()
            self._flushed_at = time.monotonic()

    def announce(self, share: float) -> None:
        if share:
            _say(f"going on from the checkpoint {self._name}, which holds {share:.0%} of the work")

    def _ask(self, statement: str, *values: Any) -> Any:
        return self._database.execute(statement, values) if self._database else ()


@contextlib.contextmanager
def open_checkpoint(
    where: PathLike | bool | None, settings: Mapping[str, Any]
) -> Iterator[Checkpoint]:
    """``where`` is a file, or True for one in the cache folder that goes when the study ends."""
    text, path, database = json.dumps(settings, sort_keys=True), "", None
    if where is True:
        # Nobody asked for this file by name, so a study is not refused for want of it.
        try:
            path = _in_cache(text)
            database = _open(path, text)
        except (CnfGeomError, OSError) as error:
            _say(f"running with no checkpoint: {error}")
    elif isinstance(where, str | os.PathLike):
        path = os.fspath(where)
        database = _open(path, text)
    elif where is not None and where is not False:
        raise CnfGeomError(f"checkpoint must be a file name or True, not {quoted(where)}")
    if database is None:
        yield Checkpoint()
        return

    kept, finished = Checkpoint(database, repr(path)), False
    try:
        yield kept
        finished = True
    except sqlite3.Error as error:
        raise _refusal(path, error) from None
    except KeyboardInterrupt:
        if not kept.is_empty():
            _say(f"the finished chunks are in {path!r}; run the same again to go on")
        raise
    finally:
        with contextlib.suppress(sqlite3.Error), contextlib.closing(database):
            database.commit()
            finished |= kept.is_empty()
        if finished and where is True:
            Path(path).unlink(missing_ok=True)


def _in_cache(settings: str) -> str:
    root = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    if not os.path.isabs(root):
        raise CnfGeomError("there is no cache folder")
    folder = Path(root, "cnfgeom", "checkpoints")
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    return str(folder / f"{hashlib.sha256(settings.encode()).hexdigest()[:16]}.sqlite")


def _open(path: str, settings: str) -> sqlite3.Connection:
    if os.path.exists(path) and not os.path.isfile(path):
        raise CnfGeomError(f"the checkpoint {quoted(path)} is not a file")
    with contextlib.ExitStack() as on_failure:
        try:
            database = sqlite3.connect(os.path.abspath(path), timeout=0.2)
            on_failure.callback(database.close)
            # The lock is then held until the file is closed, which keeps a second run out.
            database.execute("PRAGMA locking_mode = EXCLUSIVE")
            database.execute("BEGIN EXCLUSIVE")
            if os.path.getsize(path) == 0:
                _create(database, settings)
            _check(database, quoted(path), settings)
            database.commit()
        except sqlite3.Error as error:
            raise _refusal(path, error) from None
        on_failure.pop_all()
    return database


def _create(database: sqlite3.Connection, settings: str) -> None:
    database.execute(f"PRAGMA application_id = {_APPLICATION_ID}")
    database.execute(f"PRAGMA user_version = {_VERSION}")
    database.execute("CREATE TABLE study (settings TEXT)")
    database.execute("CREATE TABLE chunks (part INT, start INT, sums BLOB, UNIQUE (part, start))")
    database.execute("INSERT INTO study VALUES (?)", (settings,))


def _check(database: sqlite3.Connection, name: str, settings: str) -> None:
    if database.execute("PRAGMA application_id").fetchone() != (_APPLICATION_ID,):
        raise CnfGeomError(f"{name} is not a cnfgeom checkpoint")
    (version,) = database.execute("PRAGMA user_version").fetchone()
    if version != _VERSION:
        raise CnfGeomError(
            f"the checkpoint {name} has version {version}, and this cnfgeom reads {_VERSION}"
        )
    try:
        theirs = dict(json.loads(database.execute("SELECT settings FROM study").fetchone()[0]))
    except (TypeError, ValueError):
        raise CnfGeomError(f"the checkpoint {name} is damaged; delete it") from None
    ours = json.loads(settings)
    # The plan follows from the other settings, which say more to a reader.
    for key in sorted(ours | theirs, key=lambda key: (key != "study", key == "plan", key)):
        if ours.get(key) != theirs.get(key):
            raise CnfGeomError(
                f"the checkpoint {name} is of other settings: {quoted(key)} is "
                f"{quoted(theirs.get(key))} there and {quoted(ours.get(key))} here; "
                "delete it or name another"
            )


def _refusal(path: str, error: sqlite3.Error) -> CnfGeomError:
    reasons = {
        "SQLITE_BUSY": "another run is using it",
        "SQLITE_NOTADB": "it is not a cnfgeom checkpoint",
        "SQLITE_CORRUPT": "it is damaged; delete it",
        "SQLITE_CANTOPEN": "its folder is missing or read-only",
    }
    reason = reasons.get(getattr(error, "sqlite_errorname", ""), str(error))
    return CnfGeomError(f"cannot use the checkpoint {quoted(path)}: {reason}")


def _say(message: str) -> None:
    logging.getLogger("cnfgeom").warning("cnfgeom: %s", message)
