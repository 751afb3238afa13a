"""MAT-files of level 4, which MATLAB's -v4 writes: five integers and a name before each matrix."""

import functools
import struct
from collections.abc import Iterator
from typing import Any, BinaryIO

import numpy as np

from cnfgeom.files._options import check_declared
from cnfgeom.files._stored import Stored, join_parts
from cnfgeom.files._variables import NUMERIC, Variable, damaged, listed, read_array

# The four decimal digits of the first integer are the byte order, 0, the type and the kind.
_CODES = {
    struct.pack(f"{order}i", 1000 * big + 10 * digit + k): (np.dtype(order + code), kind)
    for big, order in enumerate("<>")
    for digit, code in enumerate(["f8", "f4", "i4", "i2", "u2", "u1"])
    for k, kind in enumerate([NUMERIC, "text", "sparse matrix"])
}


def is_mat4(start: bytes) -> bool:
    return _header(start) is not None


def mat4_variables(file: BinaryIO) -> list[Variable]:
    return listed(_matrices(file))


def _header(start: bytes) -> tuple[str, tuple[int, int], int] | None:
    """The name, the shape and the number of parts, if these bytes are a header."""
    if start[:4] not in _CODES or len(start) < 22:
        return None
    order = ">" if start[3] else "<"
    rows, columns, imaginary, length = struct.unpack_from(order + "4I", start, 4)
    name = start[20 : 20 + length].decode("latin-1")
    valid = imaginary < 2 and len(name) == length and name[:-1].isidentifier() and name[-1] == "\0"
    return (name[:-1], (rows, columns), 1 + imaginary) if valid else None


def _matrices(file: BinaryIO) -> Iterator[Variable]:
    at, size = 0, file.seek(0, 2)
    while at < size:  # A matrix that is cut short is refused when it is loaded.
        file.seek(at)
        if (header := _header(start := file.read(512))) is None:
            raise damaged()
        (name, shape, parts), (dtype, kind) = header, _CODES[start[:4]]
        at += 21 + len(name)
        load = functools.partial(_load, file, at, dtype, shape, parts)
        yield Variable(name, shape, load=load) if kind == NUMERIC else Variable(name, shape, kind)
        at += shape[0] * shape[1] * parts * dtype.itemsize


def _load(file: BinaryIO, at: int, dtype: Any, shape: tuple[int, int], parts: int) -> Stored:
    check_declared(shape)
    file.seek(at)
    found = [read_array(file.read, dtype, shape[0] * shape[1]) for _ in range(parts)]
    return Stored((join_parts(*found) if parts == 2 else found[0]).reshape(shape, order="F"))
