"""Write a `Selection` as CSV, JSON, .npz or .mat, with a row for each channel."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from cnfgeom._errors import CnfGeomError
from cnfgeom.runtime._output import PathLike, check_output, whole_file

if TYPE_CHECKING:
    from cnfgeom.search._selection import Selection

FORMAT_VERSION = 1
ENDINGS = ("csv", "json", "npz", "mat")
_NUMBERS_PER_BLOCK = 200_000
_MAX_MAT_BYTES = 2**31 - 1024


def write_selection(selection: Selection, path: PathLike, source: PathLike | None = None) -> None:
    """Write in the format that the ending names; whole or not at all, and never over ``source``."""
    ending = check_output(path, ENDINGS, source)
    with whole_file(path) as file:
        if ending == "npz":
            variables: dict[str, Any] = _arrays(selection) | _settings(selection)
            np.savez(file, **variables)
        elif ending == "mat":
            _write_mat(selection, file)
        else:
            blocks = selection_csv(selection) if ending == "csv" else selection_json(selection)
            file.writelines(block.encode() for block in blocks)


def selection_json(selection: Selection) -> Iterator[str]:
    """A JSON array with one object for each channel, in pieces to be written one after another."""
    arrays = _arrays(selection)
    users = arrays["a"].shape[1]
    forms = {
        "coords": f"[{', '.join(['[%d, %d]'] * users)}]",
        "a": f"[{', '.join(['[%r, %r]'] * users)}]",
        "alpha": "[%r, %r]",
    }
    fields = [f'"{name}": {forms.get(name, "%r")}' for name in arrays]
    fields.append(json.dumps(_settings(selection))[1:-1])
    yield "["
    for number, block in enumerate(_formatted(f",\n{{{', '.join(fields)}}}", [*arrays.values()])):
        yield block if number else block.removeprefix(",")
    yield "\n]\n"


def selection_csv(selection: Selection) -> Iterator[str]:
    """A table of real numbers under one header line, which any spreadsheet reads, in pieces."""
    arrays, settings = _arrays(selection), _settings(selection)
    count, users = arrays["a"].shape
    arrays = {"channel": np.arange(1, count + 1), **arrays}
    names = {
        "coords": [f"{part}{user}" for user in range(1, users + 1) for part in "mn"],
        "a": [f"a{user}_{part}" for user in range(1, users + 1) for part in ("re", "im")],
        "alpha": ["alpha_re", "alpha_im"],
    }
    columns = [column for name in arrays for column in names.get(name, [name])]
    yield ",".join([*columns, *settings]) + "\n"
    row = ",".join(["%r"] * len(columns) + [str(value) for value in settings.values()]) + "\n"
    yield from _formatted(row, [*arrays.values()])


def _arrays(selection: Selection) -> dict[str, NDArray[Any]]:
    users = selection.coords.shape[-2]
    per_channel = {
        name: np.ravel(getattr(selection, name))
        for name in ("alpha", "rate", "noise", "candidates", "flops")
        if getattr(selection, name) is not None
    }
    coords, a = selection.coords.reshape(-1, users, 2), selection.a.reshape(-1, users)
    return {"coords": coords, "a": a, **per_channel}


def _settings(selection: Selection) -> dict[str, Any]:
    return {
        "method": selection.method,
        "ring": selection.ring.name,
        "snr_db": float(selection.snr_db),
        "format_version": FORMAT_VERSION,
    }


def _formatted(row: str, arrays: Sequence[NDArray[Any]]) -> Iterator[str]:
    """Fill the template ``row`` from each channel's numbers, a complex one counting as two."""
    step = max(1, _NUMBERS_PER_BLOCK // row.count("%"))
    for at in range(0, len(arrays[0]), step):
        columns: list[list[Any]] = []
        for array in arrays:
            block = np.ascontiguousarray(array[at : at + step])
            block = block.reshape(len(block), -1)
            # Adding zero turns -0.0 into 0.0.
            columns += (block.view(np.float64) + 0 if block.dtype.kind == "c" else block).T.tolist()
        yield "".join(map(row.__mod__, zip(*columns, strict=True)))


def _write_mat(selection: Selection, file: BinaryIO) -> None:
    from scipy.io import savemat

    if selection.a.nbytes > _MAX_MAT_BYTES:
        raise CnfGeomError("a .mat file holds at most 2 GB in a variable; write .npz instead")
    variables = _arrays(selection) | _settings(selection)
    for name, value in variables.items():
        # MATLAB's integer classes round every quotient and do not mix with complex doubles.
        if np.asarray(value).dtype.kind == "i":
            variables[name] = np.asarray(value, dtype=np.float64)
    savemat(file, variables, oned_as="column")
