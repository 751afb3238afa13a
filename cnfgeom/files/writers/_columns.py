"""Write results that have a row for each vector as CSV, JSON, .npz or .mat.

``fields`` maps each name, in order, to an array with a row for each vector, or to one number or
text that holds for all rows. ``coords`` has shape (rows, L, 2), and ``a`` has shape (rows, L).
"""

import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from cnfgeom._errors import CnfGeomError
from cnfgeom.runtime._output import PathLike, check_output, whole_file
from cnfgeom.runtime._stopping import import_whole
from cnfgeom.runtime._tables import spreadsheet_text

Fields = Mapping[str, Any]

ENDINGS = ("csv", "json", "npz", "mat")
_NUMBERS_PER_BLOCK = 200_000
_MAX_MAT_BYTES = 2**31 - 1024


def write_fields(
    path: PathLike, fields: Fields, source: PathLike | None = None, csv_first: Fields | None = None
) -> None:
    """Write in the format that the ending names; whole or not at all, and never over ``source``.

    ``csv_first`` holds columns that only CSV has.
    """
    ending = check_output(path, ENDINGS, source)
    with whole_file(path) as file:
        if ending == "npz":
            np.savez(file, **fields)
        elif ending == "mat":
            write_mat(fields, file)
        else:
            blocks = (
                fields_json(fields) if ending == "json" else _csv({**(csv_first or {}), **fields})
            )
            file.writelines(block.encode() for block in blocks)


def fields_json(fields: Fields) -> Iterator[str]:
    """A JSON array with one object for each row, in pieces to be written one after another."""
    users = fields["a"].shape[1]
    forms = {
        "coords": f"[{', '.join(['[%d, %d]'] * users)}]",
        "a": f"[{', '.join(['[%r, %r]'] * users)}]",
        "alpha": "[%r, %r]",
    }
    members = [
        f'"{name}": {forms.get(name, "%r") if np.ndim(value) else _literal(json.dumps(value))}'
        for name, value in fields.items()
    ]
    yield "["
    for number, block in enumerate(_formatted(f",\n{{{', '.join(members)}}}", _arrays(fields))):
        yield block if number else block.removeprefix(",")
    yield "\n]\n"


def _csv(fields: Fields) -> Iterator[str]:
    """A table of real numbers under one header line, which any spreadsheet reads, in pieces."""
    users = range(1, fields["a"].shape[1] + 1)
    parts = {
        "coords": [f"{part}{user}" for user in users for part in "mn"],
        "a": [f"a{user}_{part}" for user in users for part in ("re", "im")],
        "alpha": ["alpha_re", "alpha_im"],
    }
    columns = {column: fields[name] for name in fields for column in parts.get(name, [name])}
    yield ",".join(columns) + "\n"
    row = ",".join("%r" if np.ndim(value) else _csv_constant(value) for value in columns.values())
    yield from _formatted(row + "\n", _arrays(fields))


def _csv_constant(value: object) -> str:
    text = spreadsheet_text(value) if isinstance(value, str) else str(value)
    if set(text) & set(',;"'):
        text = '"' + text.replace('"', '""') + '"'
    return _literal(text)


def _literal(text: str) -> str:
    return text.replace("%", "%%")


def _arrays(fields: Fields) -> list[NDArray[Any]]:
    return [value for value in fields.values() if np.ndim(value)]


def _formatted(row: str, arrays: Sequence[NDArray[Any]]) -> Iterator[str]:
    """Fill the template ``row`` from each row's numbers, a complex one counting as two."""
    step = max(1, _NUMBERS_PER_BLOCK // row.count("%"))
    for at in range(0, len(arrays[0]), step):
        columns: list[list[Any]] = []
        for array in arrays:
            block = np.ascontiguousarray(array[at : at + step])
            block = block.reshape(len(block), -1)
            # Adding zero turns -0.0 into 0.0.
            columns += (block.view(np.float64) + 0 if block.dtype.kind == "c" else block).T.tolist()
        yield "".join(map(row.__mod__, zip(*columns, strict=True)))


def write_mat(fields: Fields, file: BinaryIO) -> None:
    import_whole("scipy.io")
    from scipy.io import savemat

    variables = {name: _for_matlab(np.asarray(value)) for name, value in fields.items()}
    if max(value.nbytes for value in variables.values()) > _MAX_MAT_BYTES:
        raise CnfGeomError("a .mat file holds at most 2 GB in a variable; write .npz instead")
    savemat(file, variables, oned_as="column")


def _for_matlab(value: NDArray[Any]) -> NDArray[Any]:
    if value.dtype.kind == "U" and value.ndim:
        return value.astype(object)  # a cell array, where a matrix of letters would be padded
    # MATLAB's integer classes round every quotient and do not mix with complex doubles.
    return value.astype(np.float64) if value.dtype.kind == "i" else value
