"""The format of a checkpoint: an SQLite file, which a kill at any moment leaves sound.

The table ``study`` has one row: JSON of the settings, with ``cnfgeom_version``, ``plan`` and
``own_code``, the hashes of the user's functions. The table ``chunks`` has a row per finished chunk.
``user_version`` is the version of the format.
"""

import contextlib
import json
import os
import sqlite3
import zlib
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cnfgeom import __version__
from cnfgeom._errors import CnfGeomError, quoted
from cnfgeom.runtime._stopping import check_stop
from cnfgeom.studies.runner._plan import Cut, Sums

_APPLICATION_ID = int.from_bytes(b"cnfg", "big")
_VERSION = 1
_BUSY_SECONDS = 0.5  # a run that was just interrupted may still be closing the file


class CheckpointFile:
    """An open checkpoint, which no other run can use. Every failure is a `CnfGeomError`."""

    def __init__(self, path: str, settings: Mapping[str, Any], plan: Sequence[Cut]) -> None:
        """Open a file of these settings. ``plan`` is for a new one; an old one has its own."""
        self.path = path
        if os.path.exists(path) and not os.path.isfile(path):
            raise CnfGeomError(f"the checkpoint {quoted(path)} is not a file")
        with self._errors(), contextlib.ExitStack() as on_failure:
            self._database = sqlite3.connect(os.path.abspath(path), timeout=_BUSY_SECONDS)
            on_failure.callback(self._database.close)
            # The lock is then held until the file is closed, which keeps a second run out.
            self._database.execute("PRAGMA locking_mode = EXCLUSIVE")
            self._database.execute("BEGIN EXCLUSIVE")
            self.is_new = os.path.getsize(path) == 0
            if self.is_new:
                self._create()
                self.begin(settings, plan)
            self.plan, self.hashes = self._checked(settings, len(plan))
            self._database.commit()
            on_failure.pop_all()

    def begin(self, settings: Mapping[str, Any], plan: Sequence[Cut]) -> None:
        """Empty the file, for this study."""
        study = json.dumps({**settings, "cnfgeom_version": __version__, "plan": plan})
        with self._errors():
            self._database.execute("DELETE FROM chunks")
            self._database.execute("DELETE FROM study")
            self._database.execute("INSERT INTO study VALUES (?)", (study,))

    def chunks(self, which: str = "ORDER BY part, start") -> Iterator[tuple[int, int, Sums]]:
        """(part, first trial, sums) of finished chunks."""
        with self._errors():
            query = f"SELECT part, start, sums FROM chunks {which}"
            for part, start, packed in self._database.execute(query):
                check_stop()
                try:
                    label, stored = json.loads(zlib.decompress(packed))
                    sums = {name: _array(value) for name, value in stored.items()}
                    sound = label == [part, start] and start in self.plan[part].starts()
                except (zlib.error, IndexError, TypeError, ValueError):
                    sound = False
                if not sound:
                    raise self._damaged()
                yield part, start, sums

    def add(self, part: int, start: int, sums: Sums) -> None:
        # JSON keeps every bit of a double, and zlib's checksum covers the label too.
        text = json.dumps([[part, start], {name: _as_json(sums[name]) for name in sums}])
        with self._errors():
            row = (part, start, zlib.compress(text.encode()))
            self._database.execute("INSERT INTO chunks VALUES (?, ?, ?)", row)

    def commit(self) -> None:
        with self._errors():
            self._database.commit()

    def close(self) -> None:
        self._database.close()

    def _create(self) -> None:
        run = self._database.execute
        run(f"PRAGMA application_id = {_APPLICATION_ID}")
        run(f"PRAGMA user_version = {_VERSION}")
        run("CREATE TABLE study (settings TEXT)")
        run("CREATE TABLE chunks (part INT, start INT, sums BLOB, UNIQUE (part, start))")

    def _checked(self, settings: Mapping[str, Any], parts: int) -> tuple[list[Cut], dict[str, Any]]:
        name = quoted(self.path)
        if self._database.execute("PRAGMA application_id").fetchone() != (_APPLICATION_ID,):
            raise CnfGeomError(f"{name} is not a cnfgeom checkpoint")
        (version,) = self._database.execute("PRAGMA user_version").fetchone()
        if version != _VERSION:
            raise CnfGeomError(
                f"the checkpoint {name} has version {version}, and this cnfgeom reads {_VERSION}"
            )
        try:
            study = _study(self._database)
            plan, hashes = [Cut(*cut) for cut in study["plan"]], dict(study.get("own_code", {}))
        except (KeyError, TypeError, ValueError):
            raise self._damaged() from None
        if difference := _difference(identity(study), identity(settings)):
            raise CnfGeomError(
                f"the checkpoint {name} is of other settings: {difference}; "
                "delete it or name another"
            )
        if len(plan) != parts or not all(
            type(trials) is type(chunk) is int and trials >= 0 < chunk for trials, chunk in plan
        ):
            raise self._damaged()
        return plan, hashes

    def _damaged(self) -> CnfGeomError:
        return CnfGeomError(f"the checkpoint {quoted(self.path)} is damaged; delete it")

    @contextlib.contextmanager
    def _errors(self) -> Iterator[None]:
        reasons = {
            "SQLITE_BUSY": "another run is using it",
            "SQLITE_NOTADB": "it is not a cnfgeom checkpoint",
            "SQLITE_CORRUPT": "it is damaged; delete it",
            "SQLITE_CANTOPEN": "its folder is missing or read-only",
        }
        try:
            yield
        except (sqlite3.Error, OSError) as error:
            reason = reasons.get(getattr(error, "sqlite_errorname", ""), str(error))
            raise CnfGeomError(f"cannot use the checkpoint {quoted(self.path)}: {reason}") from None


def identity(settings: Mapping[str, Any]) -> dict[str, Any]:
    """The settings that make two studies the same, as JSON gives them back.

    The user's code is left out, because it has a check of its own.
    """
    known = json.loads(json.dumps(dict(settings)))
    if isinstance(known.get("channel_model"), dict):
        known["channel_model"].pop("fingerprint", None)
    left_out = ("cnfgeom_version", "plan", "own_code", "own_methods")
    return {key: value for key, value in known.items() if value is not None and key not in left_out}


def holds(path: str, settings: Mapping[str, Any]) -> bool:
    """Whether a file is a checkpoint of these settings that no run is using."""
    try:
        with contextlib.closing(sqlite3.connect(path, timeout=0)) as database:
            return identity(_study(database)) == identity(settings)
    except (sqlite3.Error, TypeError, ValueError):
        return False


def _as_json(values: NDArray[Any]) -> Any:
    # An empty list would lose the shape and the type.
    return values.tolist() if values.size else {"shape": values.shape, "dtype": values.dtype.name}


def _array(stored: Any) -> NDArray[Any]:
    return np.zeros(**stored) if isinstance(stored, dict) else np.array(stored)


def _study(database: sqlite3.Connection) -> dict[str, Any]:
    return dict(json.loads(database.execute("SELECT settings FROM study").fetchone()[0]))


def _difference(theirs: Mapping[str, Any], ours: Mapping[str, Any]) -> str | None:
    """Say how a checkpoint's settings differ from those of this run."""
    for key in sorted({*ours, *theirs}, key=lambda key: (key != "study", key)):
        if (there := theirs.get(key)) != (here := ours.get(key)):
            return f"{quoted(key)} is {quoted(there)} there and {quoted(here)} here"
    return None
