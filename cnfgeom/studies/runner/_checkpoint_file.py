"""The format of a checkpoint: an SQLite file, which a kill at any moment leaves sound.

The table ``study`` has one row: JSON of the settings, with ``cnfgeom_version`` and ``plan``. The
table ``chunks`` has a row per finished chunk. ``user_version`` is the version of the format.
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
                self._create({**settings, "cnfgeom_version": __version__, "plan": plan})
            self.plan = self._checked_plan(settings, len(plan))
            self._database.commit()
            on_failure.pop_all()

    def chunks(self) -> Iterator[tuple[int, int, Sums]]:
        """(part, first trial, sums) of each finished chunk, in order."""
        with self._errors():
            query = "SELECT part, start, sums FROM chunks ORDER BY part, start"
            for part, start, packed in self._database.execute(query):
                check_stop()
                try:
                    label, sums = json.loads(zlib.decompress(packed))
                    sound = label == [part, start] and start in self.plan[part].starts()
                except (zlib.error, IndexError, TypeError, ValueError):
                    sound = False
                if not sound:
                    raise self._damaged()
                yield part, start, {name: _array(value) for name, value in sums.items()}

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

    def _create(self, study: Mapping[str, Any]) -> None:
        run = self._database.execute
        run(f"PRAGMA application_id = {_APPLICATION_ID}")
        run(f"PRAGMA user_version = {_VERSION}")
        run("CREATE TABLE study (settings TEXT)")
        run("CREATE TABLE chunks (part INT, start INT, sums BLOB, UNIQUE (part, start))")
        run("INSERT INTO study VALUES (?)", (json.dumps(study, sort_keys=True),))

    def _checked_plan(self, settings: Mapping[str, Any], parts: int) -> list[Cut]:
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
            plan = [Cut(*cut) for cut in study["plan"]]
        except (KeyError, TypeError, ValueError):
            raise self._damaged() from None
        if difference := _difference(identity(study), identity(settings)):
            raise CnfGeomError(f"the checkpoint {name} {difference}; delete it or name another")
        if len(plan) != parts or not all(
            type(trials) is type(chunk) is int and trials >= 0 < chunk for trials, chunk in plan
        ):
            raise self._damaged()
        return plan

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
    """The settings that make two studies the same, as JSON gives them back."""
    return {
        key: value
        for key, value in json.loads(json.dumps(dict(settings))).items()
        if value is not None and key not in ("cnfgeom_version", "plan")
    }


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
    # The list of methods says more to a reader than their fingerprints do.
    keys = sorted({*ours, *theirs}, key=lambda key: (key != "study", key == "own_methods", key))
    for key in keys:
        there, here = theirs.get(key), ours.get(key)
        if there == here:
            continue
        if name := _changed_function(key, there, here):
            return f"was made before your {quoted(name)}, or something that it uses, was changed"
        return (
            f"is of other settings: {quoted(key)} is {quoted(there)} there and {quoted(here)} here"
        )
    return None


def _changed_function(key: str, there: Any, here: Any) -> str | None:
    """The name of the user's method or channel model, if only its fingerprint differs."""
    if key == "own_methods" and there and here:
        return next((entry.rpartition(" (")[0] for entry in here if entry not in there), None)
    both = isinstance(there, dict) and isinstance(here, dict)
    if both and there | {"fingerprint": here.get("fingerprint")} == here:
        return here.get("name")
    return None
