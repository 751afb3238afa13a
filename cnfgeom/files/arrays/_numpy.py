""".npy and .npz files. `numpy.load` would take memory before the shape could be checked."""

import contextlib
import functools
import math
import warnings
import zipfile
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import IO, Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from cnfgeom._errors import CnfGeomError
from cnfgeom.files._channels import Stored, join_parts, part_names
from cnfgeom.files._options import MAX_GAINS, check_declared
from cnfgeom.files._variables import (
    NUMERIC,
    Variable,
    damaged,
    library_errors,
    listed,
    read_array,
)
from cnfgeom.files.text._entries import stored_texts

_Opener = Callable[[], AbstractContextManager[IO[bytes]]]
_KINDS = {"O": "pickled array", "V": "record array", "b": "logical", "S": "text", "U": "text"}
_MAX_HEADER_BYTES = 10_000


def npy_variables(file: BinaryIO) -> list[Variable]:
    def rewound() -> AbstractContextManager[IO[bytes]]:
        file.seek(0)
        return contextlib.nullcontext(file)

    return [_variable("", rewound)]


def npz_variables(file: BinaryIO) -> list[Variable]:
    with library_errors():
        archive = zipfile.ZipFile(file)
    members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
    if not members and archive.infolist():
        if {"xl/workbook.xml", "content.xml"} & set(archive.namelist()):
            raise CnfGeomError("it is a spreadsheet; save it as CSV")
        raise CnfGeomError("it is a zip archive with no NumPy array in it; unpack it first")
    # zipfile unpacks the other methods with no bound on memory, and NumPy never writes them.
    if any(m.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for m in members):
        raise CnfGeomError("it is not compressed as numpy.savez_compressed does; unpack it first")
    return listed(
        _variable(member.filename.removesuffix(".npy"), functools.partial(archive.open, member))
        for member in members
    )


def _variable(name: str, opener: _Opener) -> Variable:
    with library_errors(), opener() as file:
        shape, _, dtype = _header(file)
    readable = dtype.kind in "iufc" or (dtype.kind == "U" and shape) or _parts(dtype)
    kind = NUMERIC if readable else _KINDS.get(dtype.kind, "dates")
    return Variable(name, shape, kind, functools.partial(_load, opener))


def _header(file: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    layout = np.lib.format
    first_version = layout.read_magic(file) == (1, 0)
    start = file.tell()
    if int.from_bytes(file.read(2 if first_version else 4), "little") > _MAX_HEADER_BYTES:
        raise damaged("its header is too long")
    file.seek(start)
    read = layout.read_array_header_1_0 if first_version else layout.read_array_header_2_0
    with warnings.catch_warnings(action="ignore"):
        shape, by_columns, dtype = read(file)
    if not all(0 <= length < 2**63 for length in shape) or not dtype.itemsize:
        raise damaged("its shape is impossible")
    return shape, by_columns, dtype


def _parts(dtype: np.dtype[Any]) -> tuple[str, str] | None:
    names = part_names(dtype.names or ())
    return names if names and all(dtype[name].kind in "iuf" for name in names) else None


def _load(opener: _Opener) -> Stored:
    with library_errors(), opener() as file:
        shape, by_columns, dtype = _header(file)
        check_declared(shape)
        # Wide entries count as the doubles that would fit in them.
        if math.prod(shape) * dtype.itemsize > 16 * MAX_GAINS:
            check_declared((math.prod(shape) * dtype.itemsize // 16 + 1,))
        flat = read_array(file.read, dtype, math.prod(shape))
        if file.read(1):
            raise CnfGeomError("more follows its array; save several arrays with numpy.savez")
        values: NDArray[Any] = flat.reshape(shape, order="F" if by_columns else "C")
        if dtype.kind == "U":
            if flat.view(f"{dtype.str[0]}u4").max() > 0x10FFFF:
                raise damaged("its text is not Unicode")
            return stored_texts(values.ravel().tolist(), shape)
    parts = _parts(dtype)
    return Stored(join_parts(values[parts[0]], values[parts[1]]) if parts else values)
