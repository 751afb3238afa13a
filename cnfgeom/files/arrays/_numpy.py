""".npy and .npz files. `numpy.load` would take memory before the shape could be checked."""

import ast
import contextlib
import functools
import math
import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from typing import IO, Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from cnfgeom._errors import CnfGeomError
from cnfgeom.files._options import MAX_GAINS, check_declared
from cnfgeom.files._stored import Stored
from cnfgeom.files._variables import (
    NUMERIC,
    Variable,
    damaged,
    field_name,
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

    return listed(_variables("", rewound))


def npz_variables(archive: zipfile.ZipFile) -> list[Variable]:
    members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
    return listed(
        variable
        for member in members
        for variable in _variables(member.filename[:-4], functools.partial(archive.open, member))
    )


def _variables(name: str, opener: _Opener) -> Iterator[Variable]:
    """The array, or each field of a record array."""
    with library_errors(), opener() as file:
        shape, _, dtype = _header(file)
    for field in dtype.names if dtype.names and not dtype.hasobject else [""]:
        own = dtype[field] if field else dtype
        readable = own.base.kind in "iufc" or (own.kind == "U" and shape and not field)
        kind = NUMERIC if readable else _KINDS.get(own.base.kind, "dates")
        found = Variable(field_name(name, field) if field else name, shape + own.shape, kind)
        yield found._replace(load=functools.partial(_load, opener, field)) if readable else found


def _header(file: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    """NumPy's own function warns of old files, and to silence it would affect every thread."""
    version = np.lib.format.read_magic(file)[0]
    size = int.from_bytes(file.read(2 if version == 1 else 4), "little")
    if size > _MAX_HEADER_BYTES:
        raise damaged("its header is too long")
    text = file.read(size).decode("utf-8" if version > 2 else "latin-1")
    header = ast.literal_eval(re.sub(r"(?<=\d)L(?=[,)])", "", text))  # Python 2 wrote (3L, 2L)
    shape, dtype = tuple(header["shape"]), np.lib.format.descr_to_dtype(header["descr"])
    if not all(type(n) is int and 0 <= n < 2**63 for n in shape) or not dtype.itemsize:
        raise damaged("its shape is impossible")
    return shape, header["fortran_order"], dtype


def _load(opener: _Opener, field: str) -> Stored:
    with library_errors(), opener() as file:
        shape, by_columns, dtype = _header(file)
        check_declared(shape)
        # Wide entries count as the doubles that would fit in them.
        if math.prod(shape) * dtype.itemsize > 16 * MAX_GAINS:
            check_declared((math.prod(shape) * dtype.itemsize // 16 + 1,))
        flat = read_array(file.read, dtype, math.prod(shape))
        if file.read(1):
            raise CnfGeomError("data follow its array; save several arrays with numpy.savez")
        values: NDArray[Any] = flat.reshape(shape, order="F" if by_columns else "C")
        if dtype.kind == "U":
            if flat.view(f"{dtype.str[0]}u4").max() > 0x10FFFF:
                raise damaged("its text is not Unicode")
            return stored_texts(values)
    return Stored(values[field] if field else values)
