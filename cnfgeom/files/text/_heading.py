"""The titles and the header that stand above a table's numbers."""

import collections
import re

from cnfgeom._errors import CnfGeomError
from cnfgeom.files._options import Options, counted, switch
from cnfgeom.files.text._columns import are_labels, counts_up, names_parts
from cnfgeom.files.text._dialect import SPACES, Dialect
from cnfgeom.files.text._entries import is_name
from cnfgeom.files.text._lines import Lines


def find_heading(
    top: list[list[str]], sample: Lines, dialect: Dialect, options: Options
) -> tuple[int, list[str] | None]:
    """How many lines stand above the numbers, and the names of the columns if they are there."""
    width = collections.Counter(map(len, top[len(top) // 2 :][::-1])).most_common(1)[0][0]
    labelled = bool(top[-1]) and is_name(top[-1][0])
    start, names = 0, None
    for row in top:
        entries = [entry.strip() for entry in row if entry.strip()]
        all_names = any(map(is_name, entries)) and all(
            is_name(entry) or (entry.isalpha() and len(entry) == 1) for entry in entries
        )
        if (
            all_names
            and options.header is not False
            and _fits(row, top[start + 1 :], width, dialect)
        ):
            names = row if names is None or not names_parts(" ".join(names)) else names
        elif len(row) == width or (labelled and not all_names) or not _is_title(entries):
            break
        start += 1
    if names is not None or start == len(top) or options.header is False:
        return start, names
    row, below = top[start], top[start + 1 :]
    if options.header or (below and _numbers_the_columns(row, below, sample.numbers[start])):
        return start + 1, row
    return start, None


def _fits(row: list[str], below: list[list[str]], width: int, dialect: Dialect) -> bool:
    """Whether a line of words is a header and not a title; if so, its width is checked later."""
    short = all(re.fullmatch(r"\s*\S*(?: \d+)?\s*", entry) for entry in row)
    if len(row) > 1 and dialect.separator == SPACES and len(row) + 1 == width:
        return _are_row_numbers([other[0] for other in below if other])
    return len(row) == width or (len(row) > 1 and short and dialect.separator != SPACES)


def _is_title(entries: list[str]) -> bool:
    names = list(map(is_name, entries))
    return not names or names[0] or sum(names) > len(names) / 2


def _numbers_the_columns(row: list[str], below: list[list[str]], number: int) -> bool:
    """Whether the first row is the 0, 1, 2, … that pandas gives to columns with no names."""
    first = [other[0] if other else "" for other in below]
    if len(row) > 1 and first[0].strip() and not row[0].strip():
        return counts_up(row[1:], 0) or (counts_up(row[1:], 1) and _are_row_numbers(first))
    if len(row) > 1 and is_name(row[0]):
        return counts_up(row[1:], 0) and _are_row_numbers(first)
    if len(row) + 1 == len(below[0]) and counts_up(row, 0):
        return counts_up(first, 0)
    verdict = are_labels(row, [entry for other in below for entry in other])
    if verdict is None:
        raise CnfGeomError(
            f"row {number} counts from {row[0].strip()} and may number the columns or be a "
            f"channel; say which with {switch('header')}"
        )
    return verdict


def aligned_names(names: list[str], rows: list[list[str]], number: int) -> list[str]:
    """A name for each column. R and pandas' printed tables give the row labels none."""
    names, width = [name.strip() for name in names], len(rows[0])
    first = [row[0] for row in rows]
    if len(names) + 1 == width and _are_row_numbers(first):
        return ["", *names]
    if len(names) != width:
        raise CnfGeomError(
            f"row {number} names {counted(len(names), 'column')} and the rows below have "
            f"{width:,}; if it is a title, begin it with #"
        )
    return names


def _are_row_numbers(column: list[str]) -> bool:
    return counts_up(column, 0) or (len(column) > 1 and counts_up(column, 1))
