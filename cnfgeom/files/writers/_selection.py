"""Write a `Selection` as CSV, JSON, .npz or .mat, with a row for each channel and SNR."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from cnfgeom.files.writers._columns import fields_json, write_fields
from cnfgeom.runtime._output import PathLike
from cnfgeom.search._selection import Selection, channel_numbers

FORMAT_VERSION = 1


def write_selection(selection: Selection, path: PathLike, source: PathLike | None = None) -> None:
    """Write in the format that the ending names; whole or not at all, and never over ``source``."""
    write_fields(path, _fields(selection), source, {"channel": channel_numbers(selection) + 1})


def selection_json(selection: Selection) -> Iterator[str]:
    """A JSON array with one object for each row, in pieces to be written one after another."""
    return fields_json(_fields(selection))


def _fields(selection: Selection) -> dict[str, Any]:
    users = selection.coords.shape[-2]
    fields = {"coords": selection.coords.reshape(-1, users, 2), "a": selection.a.reshape(-1, users)}
    for name in ("alpha", "rate", "noise", "candidates", "flops"):
        if (values := getattr(selection, name)) is not None:
            fields[name] = np.ravel(values)
    is_sweep = np.ndim(selection.snr_db) > 0
    if is_sweep:  # the place of a row no longer tells its channel
        fields["channel"] = channel_numbers(selection) + 1
    return fields | {
        "method": selection.method,
        "ring": selection.ring.name,
        "snr_db": np.ravel(selection.snr_db) if is_sweep else selection.snr_db,
        "format_version": FORMAT_VERSION,
    }
