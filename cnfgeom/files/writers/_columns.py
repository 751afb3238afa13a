"""Write columns of numbers as CSV, JSON, .npz or .mat. `WRITERS` maps an ending to its writer.

``fields`` maps each name, in order, to an array whose first axis is the rows, or to one number or
text that holds for all rows.
"""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from cnfgeom._errors import CnfGeomError
from cnfgeom.runtime._stopping import import_whole
from cnfgeom.runtime._tables import spreadsheet_text

Fields = Mapping[str, Any]

_NUMBERS_PER_BLOCK = 200_000
_MAX_MAT_BYTES = 2**31 - 1024


def fields_json(fields: Fields) -> Iterator[str]:
    """A JSON array with one object for each row, in pieces to be written one after another."""
    members = [f'"{name}": {_json_template(value)}' for name, value in fields.items()]
    yield "["
    for number, block in enumerate(_formatted(f",\n{{{', '.join(members)}}}", _arrays(fields))):
        yield block if number else block.removeprefix(",")
    yield "\n]\n"


def _json_template(value: Any) -> str:
    if not np.ndim(value):
        return _literal(json.dumps(value))
    template = "[%r, %r]" if value.dtype.kind == "c" else "%r"
    for size in reversed(value.shape[1:]):
        template = f"[{', '.join([template] * size)}]"
    return template


def _csv(fields: Fields) -> Iterator[str]:
    """A table of real numbers under one header line, which any spreadsheet reads, in pieces."""
    columns = {name: fields[field] for field in fields for name in _csv_names(field, fields[field])}
    yield ",".join(columns) + "\n"
    row = ",".join("%r" if np.ndim(value) else _csv_constant(value) for value in columns.values())
    yield from _formatted(row + "\n", _arrays(fields))


def _csv_names(field: str, value: Any) -> list[str]:
    if field == "coords":
        return [f"{part}{user + 1}" for user in range(value.shape[1]) for part in "mn"]
    places = range(1, value.shape[1] + 1) if np.ndim(value) > 1 else [""]
    parts = ("_re", "_im") if np.iscomplexobj(value) else ("",)
    return [f"{field}{place}{part}" for place in places for part in parts]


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


WRITERS: dict[str, Callable[[Fields, BinaryIO], None]] = {
    "csv": lambda fields, file: file.writelines(map(str.encode, _csv(fields))),
    "json": lambda fields, file: file.writelines(map(str.encode, fields_json(fields))),
    "npz": lambda fields, file: np.savez(file, **fields),
    "mat": write_mat,
}
ENDINGS = tuple(WRITERS)
