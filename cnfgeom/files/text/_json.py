"""JSON: nested arrays of numbers, of text or of objects with ``re`` and ``im``; and tables."""

import dataclasses
import functools
import itertools
import json
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from cnfgeom._errors import CnfGeomError, quoted
from cnfgeom.exact._arrays import MAX_AXES
from cnfgeom.exact._spacing import REAL
from cnfgeom.files._names import part_names
from cnfgeom.files._options import Options, check_declared, place
from cnfgeom.files._stored import Stored
from cnfgeom.files._variables import Variable, field_name, listed
from cnfgeom.files.text._entries import is_name, stored_texts
from cnfgeom.files.text._table import read_cells

_DECIMAL = re.compile(f"-?{REAL}")


def json_variables(text: str, row: int, sure: bool, options: Options) -> list[Variable] | None:
    """None if the text, from ``row`` on, is not JSON and need not be. JSON Lines are an array."""
    # Numbers stay text, so they stay exact. The hook is Python so that Ctrl-C works.
    decoder = json.JSONDecoder(
        parse_float=_kept, parse_int=_kept, parse_constant=_kept, object_pairs_hook=_object
    )
    try:
        rows = [line.strip() for line in text.split("\n") if line.strip()]
        by_lines = rows[1:] and all(line[0] + line[-1] == "{}" for line in rows)
        document = [*map(decoder.decode, rows)] if by_lines else decoder.decode(text)
    except json.JSONDecodeError as error:
        if not sure:
            return None
        place = f"row {error.lineno + row - 1}, character {error.colno}"
        raise CnfGeomError(f"{place}: this is not JSON ({error.msg.lower()})") from None
    except RecursionError:
        raise CnfGeomError(f"its brackets are nested over {MAX_AXES} deep") from None
    if isinstance(document, dict) and document.keys() == {"schema", "data"}:  # orient="table"
        document = document["data"]
    return listed(_variables(document, "", options))


def _kept(number: str) -> str:
    return number


def _object(pairs: list[tuple[str, Any]]) -> Any:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        raise CnfGeomError("an object has two fields of the same name")
    names = part_names(tuple(fields))
    return _joined(fields[names[0]], fields[names[1]]) if names else fields


def _joined(real: Any, imaginary: Any) -> Any:
    if isinstance(real, str) and isinstance(imaginary, str):
        if _DECIMAL.fullmatch(real) and _DECIMAL.fullmatch(imaginary):
            return f"{real}+{imaginary}i"
        faulty = (part for part in (real, imaginary) if not re.search("[0-9(]", part))
        return next(faulty, f"({real})+({imaginary})*i")
    if isinstance(real, dict) and isinstance(imaginary, dict) and real.keys() == imaginary.keys():
        return {key: _joined(real[key], imaginary[key]) for key in real}
    if not (isinstance(real, list) and isinstance(imaginary, list) and len(real) == len(imaginary)):
        raise CnfGeomError("its real and imaginary parts must be numbers, in arrays of one shape")
    return list(map(_joined, real, imaginary))


def _variables(value: Any, name: str, options: Options, within: bool = False) -> Iterator[Variable]:
    keyed = isinstance(value, dict)
    if isinstance(value, list) and value and all(isinstance(item, dict) for item in value):
        # Records: each field makes an array, with a row for each record.
        keys = listed(Variable(key, None) for key in dict.fromkeys(itertools.chain(*value)))
        value = fields = {key.name: [item.get(key.name) for item in value] for key in keys}
    else:
        fields = _data_frame(value) if isinstance(value, dict) else {}
    if isinstance(value, dict):
        flat = not any(
            isinstance(cell, list | dict) for column in fields.values() for cell in column
        )
        if table := flat and len(fields) > 1:
            # Numbers name both the rows and the columns, so either may be outside.
            turned = all(map(str.isdigit, [*fields])) and "data" not in value and keyed
            load = functools.partial(_load_table, fields, turned, options)
            yield Variable(name, (len(next(iter(fields.values()))), len(fields)), load=load)
        for key, item in (fields or value).items() if "data" not in value else value.items():
            yield from _variables(item, field_name(name, key) or '""', options, within or table)
        return
    shape, row = [], [value]
    while row and isinstance(row[0], list):
        row = row[0]
        shape.append(len(row))
    # One faulty entry does not make an array text.
    if name and row and all(_is_word(entry) for entry in row[:200]) and not _holds_digits(value):
        kind = "object" if isinstance(row[0], dict) else "text"
        yield Variable(name, tuple(shape), kind, within=within)
    else:
        load = functools.partial(_load, value, tuple(shape))
        yield Variable(name, tuple(shape), load=load, within=within)


def _data_frame(value: dict[str, Any]) -> dict[str, list[Any]]:
    """The columns of a table that pandas wrote by column, by row or split; or else nothing."""
    names, rows = value.get("columns"), value.get("data")
    if isinstance(names, list) and isinstance(rows, list):
        if any(not isinstance(row, list) or len(row) != len(names) for row in rows):
            return {}
        fields = {str(name): [row[at] for row in rows] for at, name in enumerate(names)}
        if len(fields) < len(names):
            raise CnfGeomError("two of its columns have the same name")
        return fields
    inner = [*value.values()]
    if not inner or any(not isinstance(i, dict) or i.keys() != inner[0].keys() for i in inner):
        return {}
    by_column, by_row = (bool(keys) and all(map(str.isdigit, keys)) for keys in (inner[0], value))
    if by_column:  # as pandas writes by default
        return {name: [column[key] for key in inner[0]] for name, column in value.items()}
    return {key: [row[key] for row in inner] for key in inner[0]} if by_row else {}


def _is_word(entry: Any) -> bool:
    return not isinstance(entry, str) or is_name(entry)


def _holds_digits(value: Any) -> bool:
    """Whether the last entry is a number, though the first row is all words."""
    while isinstance(value, list) and value:
        value = value[-1]
    return not _is_word(value)


def _load_table(fields: dict[str, list[Any]], turned: bool, options: Options) -> Stored:
    rows = zip(*fields.values(), strict=True)
    cells = ([cell if isinstance(cell, str) else json.dumps(cell) for cell in row] for row in rows)
    table = read_cells(itertools.chain([fields], cells), dataclasses.replace(options, header=True))
    if turned and len(fields) >= len(table.values):
        return table._replace(axis_doubt="its outer numbers may count the rows")
    return table


def _load(value: Any, shape: tuple[int, ...]) -> Stored:
    check_declared(shape)
    entries = [value]
    for axis, length in enumerate(shape):
        for at, row in enumerate(entries):
            if not isinstance(row, list) or len(row) != length:
                where = place(at, shape[:axis]) if axis > 1 else f"row {at + 1}"
                raise CnfGeomError(
                    f"{where} does not have {length:,} entries as the first "
                    "does; every channel needs the same users"
                )
        entries = list(itertools.chain.from_iterable(entries))
    if set(map(type, entries)) - {str}:
        at, entry = next((at, entry) for at, entry in enumerate(entries) if type(entry) is not str)
        what = json.dumps(entry) if entry is None or isinstance(entry, bool) else quoted(entry)
        raise CnfGeomError(f"{place(at, shape)}: {what} is not a number")
    return stored_texts(np.array(entries, object).reshape(shape or 1))
