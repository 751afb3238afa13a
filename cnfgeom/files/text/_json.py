"""JSON: nested arrays of numbers, of text, or of objects with ``re`` and ``im``."""

import functools
import itertools
import json
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from cnfgeom._errors import CnfGeomError, quoted
from cnfgeom.files._channels import Stored, part_names
from cnfgeom.files._options import MAX_AXES, check_declared
from cnfgeom.files._variables import Variable, field_name, listed
from cnfgeom.files.text._entries import REAL, is_name, stored_texts

_DECIMAL = re.compile(f"-?{REAL}")


def json_variables(text: str) -> list[Variable]:
    """Raises `json.JSONDecodeError` if the text is not JSON. JSON Lines count as an array."""
    # Numbers stay text, so they stay exact. The hook is Python so that Ctrl-C is heard.
    decoder = json.JSONDecoder(
        parse_float=_kept, parse_int=_kept, parse_constant=_kept, object_pairs_hook=_object
    )
    try:
        try:
            document = decoder.decode(text)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data" or not text.lstrip().startswith("{"):
                raise
            try:
                document = [decoder.decode(line) for line in text.split("\n") if line.strip()]
            except json.JSONDecodeError:
                raise error from None
    except RecursionError:
        raise CnfGeomError(f"its brackets are nested over {MAX_AXES} deep") from None
    return listed(_variables(document, ""))


def _kept(number: str) -> str:
    return number


def _object(pairs: list[tuple[str, Any]]) -> Any:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        raise CnfGeomError("an object has two fields of the same name")
    names = part_names(fields)
    return _joined(fields[names[0]], fields[names[1]]) if names else fields


def _joined(real: Any, imaginary: Any) -> Any:
    if isinstance(real, str) and isinstance(imaginary, str):
        if _DECIMAL.fullmatch(real) and _DECIMAL.fullmatch(imaginary):
            return f"{real}+{imaginary}i"
        return f"({real})+({imaginary})*i"
    if not (isinstance(real, list) and isinstance(imaginary, list) and len(real) == len(imaginary)):
        raise CnfGeomError("its real and imaginary parts must be numbers, in arrays of one shape")
    return list(map(_joined, real, imaginary))


def _variables(value: Any, name: str) -> Iterator[Variable]:
    if isinstance(value, list) and value and all(isinstance(item, dict) for item in value):
        # Records: each field makes an array, with a row for each record.
        keys = listed(Variable(key, None) for key in value[0])
        value = {key.name: [item.get(key.name) for item in value] for key in keys}
    if isinstance(value, dict):
        for key, item in value.items():
            yield from _variables(item, field_name(name, key) or '""')
        return
    shape, first = [], value
    while isinstance(first, list):
        shape.append(len(first))
        first = first[0] if first else ""
    if name and (isinstance(first, bool | dict) or value is None or is_name(first or "")):
        yield Variable(name, tuple(shape), "logical" if isinstance(first, bool) else "text")
    else:
        yield Variable(name, tuple(shape), load=functools.partial(_load, value, tuple(shape)))


def _load(value: Any, shape: tuple[int, ...]) -> Stored:
    check_declared(shape)
    entries = [value]
    for axis, length in enumerate(shape):
        for at, row in enumerate(entries):
            if not isinstance(row, list) or len(row) != length:
                raise CnfGeomError(
                    f"{_place(at, shape[:axis])} does not have {length:,} entries as the first "
                    "does; every channel needs the same users"
                )
        entries = list(itertools.chain.from_iterable(entries))
    if set(map(type, entries)) - {str}:
        at, entry = next((at, entry) for at, entry in enumerate(entries) if type(entry) is not str)
        what = json.dumps(entry) if entry is None or isinstance(entry, bool) else quoted(entry)
        raise CnfGeomError(f"{_place(at, shape)}: {what} is not a number")
    return stored_texts(entries, shape or (1,))


def _place(index: int, shape: tuple[int, ...]) -> str:
    position = [int(k) for k in np.unravel_index(index, shape)] if shape else [0]
    if len(position) > 2:
        return f"entry {position} (counting from 0)"
    return ", ".join(
        f"{word} {k + 1}" for word, k in zip(("row", "column"), position, strict=False)
    )
