"""Give a kernel that runs as Python its arguments as machine code sees them.

There, a record's fields are attributes, and an integer of any width is read as 64 bits. NumPy's own
`np.record` would hide fields such as ``size``, and its narrow integers overflow.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np


def as_in_kernel(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        kind = value.dtype
        if kind.names:
            return _Rows(value) if value.ndim else _Fields(value)
        if kind.kind in "iu" and kind.itemsize < 8:
            return _Rows(value) if value.ndim else np.int64(value)
    elif isinstance(value, tuple) and hasattr(value, "_fields"):
        return type(value)(*map(as_in_kernel, value))
    return value


class _Fields:
    __slots__ = ("_record",)

    def __init__(self, row: Any) -> None:
        object.__setattr__(self, "_record", row)

    def __getattr__(self, name: str) -> Any:
        return as_in_kernel(self._record[name])

    def __setattr__(self, name: str, value: Any) -> None:
        self._record[name] = value


class _Rows:
    def __init__(self, array: Any) -> None:
        self._array, self.shape, self.size = array, array.shape, array.size

    def __len__(self) -> int:
        return len(self._array)

    def __iter__(self) -> Iterator[Any]:
        return map(as_in_kernel, self._array)

    def __getitem__(self, index: Any) -> Any:
        return as_in_kernel(self._array[index])

    def __setitem__(self, index: Any, value: Any) -> None:
        self._array[index] = value._record if isinstance(value, _Fields) else value
