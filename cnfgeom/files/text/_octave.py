"""Octave's text format, which its ``save`` writes by default."""

import itertools
import math
import re
from collections.abc import Iterator

import numpy as np

from cnfgeom._errors import CnfGeomError
from cnfgeom.exact._spacing import with_pairs_joined
from cnfgeom.files._options import MAX_STRUCT_DEPTH, check_declared
from cnfgeom.files._stored import Stored
from cnfgeom.files._variables import Variable, damaged, field_name, listed, stacked
from cnfgeom.files.text._entries import to_numbers
from cnfgeom.files.text._lines import TextLines

_KEYWORD = re.compile(r"[#%] (\w+): (.*)")
_NUMERIC = re.compile(
    r"(?:global )?(?:float |u?int\d+ )?(?:complex )?(?:diagonal )?(?:matrix|scalar)"
)
_KINDS = {
    "struct": "struct array",
    "sparse": "sparse matrix",
    "string": "text",
    "bool": "logical",
    "function": "function",
    "null": "empty",
}
_BLOCK_LINES = 10_000


def is_octave(lines: TextLines) -> bool:
    pairs = itertools.pairwise(text[1:8] for text in lines.texts[:20])
    return (" name: ", " type: ") in pairs


def octave_variables(lines: TextLines) -> list[Variable]:
    if lines.texts[-1].strip(" `"):
        raise damaged("its last line is incomplete")
    starts = [
        at
        for at, text in enumerate(lines.texts[:-1])
        if text.startswith(("# name: ", "% name: ")) and lines.texts[at + 1][1:8] == " type: "
    ]
    records = (_Record(lines.part(*span)) for span in itertools.pairwise([*starts, None]))  # type: ignore[arg-type]
    return listed(v for record in records for v in _variables(record, records, "", 0))


class _Record:
    """One ``# name:`` with its keywords, and the lines up to the next."""

    def __init__(self, lines: TextLines) -> None:
        self.lines = lines
        matches = (_KEYWORD.fullmatch(text) for text in lines.texts[:8])
        self.keys = {match[1]: match[2].strip() for match in matches if match}
        self.type = self.keys.get("type", "").removeprefix("global ")

    def shape(self) -> tuple[int, ...]:
        if "ndims" in self.keys:
            return _whole_numbers(self.lines.part(0, 8).content().texts[:1])
        return _whole_numbers([self.keys.get("rows", "1"), self.keys.get("columns", "1")])

    def children(self) -> int:
        if self.type == "cell":
            return math.prod(self.shape())
        if self.type in ("struct", "scalar struct", "class"):
            return _whole_numbers([self.keys.get("length", "")])[0]
        return 0

    def load(self) -> Stored:
        shape, by_columns = self.shape(), "ndims" in self.keys
        check_declared(shape)
        body = self.lines.content().part(by_columns)
        entries: list[str] = []
        for at in range(0, len(body.texts), _BLOCK_LINES):
            entries += with_pairs_joined(" ".join(body.texts[at : at + _BLOCK_LINES])).split()
        diagonal = "diagonal" in self.type
        if len(entries) != (min(shape) if diagonal else math.prod(shape)):
            raise damaged("its numbers do not match its shape")
        values = to_numbers(entries, lambda index: f"entry {index + 1}")
        if diagonal:
            matrix = np.zeros(shape, np.complex128)
            np.fill_diagonal(matrix, values)
            return Stored(matrix)
        # Octave prints 17 digits of a double, so the double is what was meant, not the text.
        return Stored(values.reshape(shape, order="F" if by_columns else "C"))

    def load_range(self) -> Stored:
        raise CnfGeomError("it is a range; save it as a matrix, with [...] around it")


def _variables(
    record: _Record, rest: Iterator[_Record], parent: str, depth: int
) -> Iterator[Variable]:
    if depth > MAX_STRUCT_DEPTH:
        raise CnfGeomError(f"its structs and cells are nested over {MAX_STRUCT_DEPTH} deep")
    name = field_name(parent, record.keys.get("name", ""))
    cells = []
    for _ in range(record.children()):
        child = next(rest, None)
        if child is None:
            raise damaged()
        inside = list(_variables(child, rest, name, depth + 1))
        if record.type == "scalar struct":
            yield from inside
        cells.append(inside[0] if "struct" not in child.type else Variable("", None, "struct"))
    if _NUMERIC.fullmatch(record.type):
        yield Variable(name, record.shape(), load=record.load)
    elif record.type == "cell":
        yield Variable(name, record.shape(), "cell array", lambda: stacked(record.shape(), cells))
    elif record.type.endswith("range"):
        yield Variable(name, None, load=record.load_range)
    elif record.type != "scalar struct":
        kind = next((kind for word, kind in _KINDS.items() if word in record.type), "object")
        yield Variable(name, record.shape() if record.type == "struct" else None, kind)


def _whole_numbers(texts: list[str]) -> tuple[int, ...]:
    words = " ".join(texts).split()
    if not 0 < len(words) <= 64 or not all(re.fullmatch("[0-9]{1,18}", word) for word in words):
        raise damaged("a size is not a whole number")
    return tuple(map(int, words))
