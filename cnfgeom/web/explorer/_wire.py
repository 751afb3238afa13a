"""The bytes that carry an answer to a page; static/wire.js reads them.

Four bytes give the length of a JSON header. The arrays follow it, each on a multiple of eight
bytes, so that the browser can use them in place. All numbers are little-endian.
"""

import json
from typing import Any

import numpy as np

Answer = dict[str, Any]

# JavaScript's typed arrays, by NumPy's kind. A complex number travels as two floats.
_TYPES = {
    "c": ("Float64", "<c16"),
    "f": ("Float64", "<f8"),
    "i": ("Int32", "<i4"),
    "u": ("Uint8", "u1"),
    "b": ("Uint8", "u1"),
}


def pack(answer: Answer) -> bytes:
    """JSON data in which any value may be a complex number or an array, which is flattened."""
    body = bytearray()

    def convert(value: Any) -> Any:
        if isinstance(value, complex):
            return [value.real, value.imag]
        if isinstance(value, np.generic):
            return value.item()
        name, dtype = _TYPES[value.dtype.kind]
        start = len(body)
        body.extend(value.astype(dtype, copy=False).tobytes())
        place = {"array": name, "start": start, "end": len(body)}
        body.extend(bytes(-len(body) % 8))
        return place

    header = json.dumps(answer, default=convert, allow_nan=False).encode()
    header += b" " * (-(len(header) + 4) % 8)
    return len(header).to_bytes(4, "little") + header + body
