"""A matrix as a console displays it, with no brackets: its size, a scale, and columns in groups."""

import itertools
import math
import re

import numpy as np

from cnfgeom._errors import CnfGeomError
from cnfgeom.exact._arrays import check_widths
from cnfgeom.exact._spacing import REAL, tightened
from cnfgeom.files._stored import Stored
from cnfgeom.files.text._entries import stored_texts
from cnfgeom.files.text._lines import TextLines

_MARK = re.compile(
    rf"""\s*+(?:
        (?P<scale>{REAL})\s*+\* | Common\ scale\ factor\ is\ (?P<factor>{REAL})
      | (?: Columns?\ | \[, ) (?P<first>\d{{1,9}})
        (?: \ (?:through|and)\ (?P<last>\d{{1,9}})
          | \] (?: \s++ \[, (?P<final>\d{{1,9}}) \] )*+ )? :?
      | (?P<size> \d{{1,9}} (?:[×x]\d{{1,9}}|-element) ) \ [\w\ ]*?
        (?i:matrix|vector|array|double|single|adjoint|transpose|view|reshape) (?:[({{].*)?
    )\s*""",
    re.VERBOSE,
)
# R numbers the rows of a matrix, [1,], and the first entry on each line of a vector, [1].
ROW_NUMBER = re.compile(r"\s*+\[\d{1,9}(,?)\] +(?=[-0-9N])")


def is_display(lines: TextLines) -> bool:
    first = lines.texts[0]
    # A spreadsheet may call its only column "Column 1".
    headed = first.strip() == "Column 1" and "Column 2" not in map(str.strip, lines.texts)
    marked = not headed and any(map(_MARK.fullmatch, lines.texts[:5]))
    return marked or (first.lstrip().startswith("[1] ") and ROW_NUMBER.match(first) is not None)


def read_display(lines: TextLines) -> Stored:
    scale = ""
    size: list[int] = []
    groups: list[tuple[range | None, list[list[str]], list[int]]] = [(None, [], [])]
    for text, number in zip(lines.texts, lines.numbers, strict=True):
        mark, (_, rows, numbers) = _MARK.fullmatch(text), groups[-1]
        if mark and mark["first"]:
            last = mark["last"] or mark["final"] or mark["first"]
            groups.append((range(int(mark["first"]) - 1, int(last)), [], []))
        elif mark and mark["size"] and not size:
            size = [int(length) for length in re.findall(r"\d+", mark["size"])]
        elif mark and not (scale or groups[0][1] or rows or groups[2:]):
            scale = mark["scale"] or mark["factor"]
        elif (start := ROW_NUMBER.match(text)) and not start[1] and rows:
            rows[0] += text[start.end() :].split()
        else:
            rows.append(tightened(text[start.end() if start else 0 :]).split())
            numbers.append(number)
    users, blocks = 0, []
    for span, rows, numbers in groups if groups[0][1] or not groups[1:] else groups[1:]:
        if not rows:
            raise CnfGeomError("the pasted matrix ends too soon")
        check_widths(rows, numbers, len(rows[0]), numbers[0])
        blocks.append(rows)
        if span not in (None, range(users, users + len(rows[0]))) or len(rows) != len(blocks[0]):
            raise CnfGeomError(
                f"row {numbers[0]}: this group of columns does not fit its heading or the "
                "groups before it; paste the whole matrix"
            )
        users += len(rows[0])
    entries = np.array([[*itertools.chain(*parts)] for parts in zip(*blocks, strict=True)], object)
    stored = stored_texts("(" + entries + f")*{scale}" if scale else entries)
    if size and math.prod(size) != entries.size:
        raise CnfGeomError(
            f"it states {math.prod(size):,} gains and shows {entries.size:,}; paste all of it"
        )
    return stored
