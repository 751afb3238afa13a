"""Write `Equations` as CSV, JSON, .npz or .mat, with a row for each equation."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from cnfgeom.files.writers._columns import fields_json, write_fields
from cnfgeom.runtime._output import PathLike
from cnfgeom.search._equations_result import Equations, row_labels

FORMAT_VERSION = 1


def write_equations(equations: Equations, path: PathLike, source: PathLike | None = None) -> None:
    """Write in the format that the ending names; whole or not at all, and never over ``source``."""
    write_fields(path, _fields(equations), source)


def equations_json(equations: Equations) -> Iterator[str]:
    """A JSON array with one object for each equation, in pieces to be written one after another."""
    return fields_json(_fields(equations))


def _fields(equations: Equations) -> dict[str, Any]:
    users, labels = equations.coords.shape[-2], row_labels(equations)
    return {
        "channel": labels.channel + 1,
        "equation": labels.equation + 1,
        "coords": equations.coords.reshape(-1, users, 2),
        "a": equations.a.reshape(-1, users),
        "alpha": equations.alpha.ravel(),
        "rate": equations.rate.ravel(),
        "noise": equations.noise.ravel(),
        "ring": equations.ring.name,
        "snr_db": labels.snr_db if np.ndim(equations.snr_db) else equations.snr_db,
        # As 1 or 0, which every reader of every format takes.
        "independent": int(equations.independent),
        "single_users": int(equations.single_users),
        "format_version": FORMAT_VERSION,
    }
