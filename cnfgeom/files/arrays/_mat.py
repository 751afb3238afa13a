"""MAT-files of level 5, which MATLAB's -v6 and -v7 write.

SciPy's reader trusts the sizes and type codes in a file, so a damaged one can crash the process
or fill the memory, and it loads a whole struct to reach one field. This one lists what a file
declares, then reads one numeric array.
"""

import functools
import itertools
import math
import struct
import zlib
from collections.abc import Callable, Iterable, Iterator
from typing import Any, BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cnfgeom.files._options import MAX_GAINS, STEP_BYTES, check_declared
from cnfgeom.files._stored import Stored, join_parts
from cnfgeom.files._variables import (
    NUMERIC,
    Variable,
    damaged,
    field_name,
    listed,
    read_array,
    stacked,
)

_HEADER_BYTES = 128
_MATRIX, _COMPRESSED = 14, 15
_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 12: "i8", 13: "u8"}
_TYPES |= {7: "f4", 9: "f8"}
_CELL, _STRUCT, _OPAQUE, _NUMERIC_CLASSES = 1, 2, 17, range(6, 16)
_KINDS = {2: "struct array", 4: "text", 5: "sparse matrix", 16: "function"}
_COMPLEX_FLAG, _LOGICAL_FLAG = 0x800, 0x200
_MAX_LABEL_BYTES = 1 << 20
# To list a struct is to unpack it, so the structs of one file share a budget.
_MAX_STRUCT_BYTES = 16 * MAX_GAINS


class _Element:
    """The bytes of one top-level variable, unpacked as they are read."""

    def __init__(self, file: BinaryIO, order: str, start: int, size: int, packed: bool) -> None:
        self.file, self.order, self.offset, self.end = file, order, start, start + size
        self.unpacker = zlib.decompressobj() if packed else None
        self.position = 0

    def read(self, size: int) -> bytes:
        """Up to ``size`` bytes, and none only at the end."""
        content = self._stored(size) if self.unpacker is None else b""
        while self.unpacker is not None and size and not content and not self.unpacker.eof:
            packed = self.unpacker.unconsumed_tail or self._stored(1 << 16)
            try:
                content = self.unpacker.decompress(packed, size)
            except zlib.error:
                raise damaged("its compressed data do not unpack") from None
            if not (packed or content or self.unpacker.eof):
                raise damaged()
        self.position += len(content)
        return content

    def _stored(self, size: int) -> bytes:
        self.file.seek(self.offset)
        content = self.file.read(min(size, self.end - self.offset))
        self.offset += len(content)
        return content

    def exactly(self, size: int) -> bytes:
        if size > _MAX_LABEL_BYTES:
            raise damaged()
        return read_array(self.read, np.dtype("u1"), size).tobytes()

    def skip_to(self, position: int) -> None:
        while self.position < position and self.read(min(STEP_BYTES, position - self.position)):
            pass
        if self.position != position:
            raise damaged()

    def tag(self) -> tuple[int, int]:
        """The type and byte count of the next piece. A short piece packs both into one word."""
        self.skip_to(self.position + -self.position % 8)
        (word,) = struct.unpack(self.order + "I", self.exactly(4))
        if word >> 16:
            return word & 0xFFFF, word >> 16
        return word, struct.unpack(self.order + "I", self.exactly(4))[0]

    def label(self) -> bytes:
        return self.exactly(self.tag()[1])

    def integers(self) -> list[int]:
        content = self.label()
        if not content or len(content) % 4:
            raise damaged()
        return list(struct.unpack(f"{self.order}{len(content) // 4}I", content))

    def numbers(self, count: int) -> NDArray[Any]:
        code, size = self.tag()
        if code not in _TYPES or size != count * np.dtype(_TYPES[code]).itemsize:
            raise damaged("its numbers do not match its shape")
        return read_array(self.read, np.dtype(self.order + _TYPES[code]), count)


_Reopen = Callable[[], _Element] | None


class _Array(NamedTuple):
    """Where the content of a numeric or cell array begins. A cell's source is its open element."""

    source: Callable[[], _Element] | _Element
    position: int
    shape: tuple[int, ...]
    flags: int

    def load(self) -> Stored:
        check_declared(self.shape)
        element, count = (
            self.source() if callable(self.source) else self.source,
            math.prod(self.shape),
        )
        element.skip_to(self.position)
        if self.flags & 0xFF == _CELL:
            cells = _members(element, None, itertools.repeat("", count), _MAX_STRUCT_BYTES)
            stored = stacked(self.shape, cells)
        else:
            values = element.numbers(count)
            if self.flags & _COMPLEX_FLAG:
                values = join_parts(values, element.numbers(count))
            stored = Stored(values.reshape(self.shape, order="F"))
        # The checksum is at the end.
        while callable(self.source) and element.unpacker and element.read(STEP_BYTES):
            if element.position > 2 * _MAX_STRUCT_BYTES:
                raise damaged()
        return stored


def is_mat(start: bytes) -> bool:
    return start[124:_HEADER_BYTES] in (b"\0\1IM", b"\1\0MI") or start.startswith(b"MATLAB 5.0 MAT")


def mat_variables(file: BinaryIO) -> list[Variable]:
    # A variable with no name is where MATLAB keeps the insides of its objects.
    return [variable for variable in listed(_top_level(file)) if variable.name]


def _top_level(file: BinaryIO) -> Iterator[Variable]:
    order = "<" if file.read(_HEADER_BYTES).endswith(b"IM") else ">"
    start, file_size, budget = _HEADER_BYTES, file.seek(0, 2), _MAX_STRUCT_BYTES
    while start != file_size:
        file.seek(start)
        code, size = struct.unpack(order + "II", file.read(8).ljust(8, b"\0"))
        if code not in (_MATRIX, _COMPRESSED) or start + 8 + size > file_size:
            raise damaged()
        span = (start + 8, size) if code == _COMPRESSED else (start, size + 8)
        reopen = functools.partial(_Element, file, order, *span, code == _COMPRESSED)
        element = reopen()
        yield from _matrix(element, reopen, None, element.tag()[1], budget)
        start, budget = start + 8 + size, budget - element.position


def _matrix(
    element: _Element, reopen: _Reopen, name: str | None, size: int, budget: int
) -> Iterator[Variable]:
    if size == 0:
        yield Variable(name or "", (0, 0))
        return
    flags = element.integers()[0]
    class_code = flags & 0xFF
    shape = None if class_code == _OPAQUE else tuple(element.integers())
    own_name = element.label().decode(errors="replace")
    name = own_name if name is None else name
    if shape is None:
        element.label()
        yield Variable(name, None, "text" if element.label() == b"string" else "object")
    elif len(shape) > 64:
        raise damaged("its shape is impossible")
    elif class_code == _STRUCT and math.prod(shape) == 1 and name:
        if size > budget:
            yield Variable(name, None, "oversized struct")
        else:
            yield from _fields(element, reopen, name, budget)
    elif flags & _LOGICAL_FLAG:
        yield Variable(name, shape, "logical")
    elif class_code in _NUMERIC_CLASSES or class_code == _CELL:
        array = _Array(reopen or element, element.position, shape, flags)
        yield Variable(name, shape, "cell array" if class_code == _CELL else NUMERIC, array.load)
    else:
        yield Variable(name, shape, _KINDS.get(class_code, "object"))


def _fields(element: _Element, reopen: _Reopen, name: str, budget: int) -> Iterator[Variable]:
    width, names = max(1, element.integers()[0]), element.label()
    if not names:
        yield Variable(name, (0, 0), "struct")
    fields = (names[at : at + width].partition(b"\0")[0] for at in range(0, len(names), width))
    named = (field_name(name, field.decode(errors="replace")) for field in fields)
    yield from _members(element, reopen, named, budget)


def _members(
    element: _Element, reopen: _Reopen, names: Iterable[str], budget: int
) -> Iterator[Variable]:
    end = element.position
    for name in names:
        element.skip_to(end)
        code, size = element.tag()
        end = element.position + size
        if code != _MATRIX or end > budget + 8:
            raise damaged()
        yield from _matrix(element, reopen, name, size, budget)
