"""Where a table's channels begin: under its titles, its header, its size and pandas' 0, 1, 2."""

import collections
import dataclasses
import itertools
import re

from cnfgeom.exact._spacing import PLAIN
from cnfgeom.files._options import Options, switch
from cnfgeom.files.text._columns import NO, Answer, are_whole, counts_rows, counts_up
from cnfgeom.files.text._dialect import SPACES, Dialect
from cnfgeom.files.text._entries import is_name
from cnfgeom.files.text._header import (
    Rows,
    are_names,
    are_units,
    find_header,
    may_label,
    merged,
    spaced_names,
)
from cnfgeom.files.text._lines import TextLines


def find_heading(
    top: Rows, lines: TextLines, dialect: Dialect, options: Options
) -> tuple[int, list[str], str]:
    """How many of the ``top`` rows are above the channels, the columns' names, and any warning."""
    start = _first_numbers(top, dialect.separator == SPACES)
    if start == len(top):
        return start, [], ""
    row, *below = rows = top[start:]
    size_rows = _size_rows(rows, len(lines.texts) - start)
    skipped = size_rows if options.header or len(row) != len(top[-1]) else 0
    if options.header is False:
        return start + skipped, [], ""

    def ask(what: str, read: str) -> str:
        question = f"row {lines.numbers[start]} may {what}, and was {read}"
        return f"{question}; say which with {switch('header')}" * (options.header is None)

    numbered, doubtful = _numbers_the_columns(row, below) if below and not size_rows else NO
    # Where this row may be the header, header=True refers to it and not to a remark above it.
    unsaid = dataclasses.replace(options, header=None) if size_rows or doubtful else options
    header, doubt = find_header(lines, start, rows[skipped:], dialect, unsaid)
    names, doubt = header.names if header else [], doubt * (options.header is None)
    if size_rows:
        return start + skipped, names, doubt if skipped else ask("state the size", "read as gains")
    if header and below and not header.in_comment and _numbers_the_parts(row, names):
        return start + 1, merged(names, row), ""
    if header and not (header.in_comment and numbered):
        return start, names, doubt
    if doubtful:
        doubt = ask("number the columns", "left out" if numbered else "read as gains")
    if numbered or options.header:
        above_row_labels = [""] * (len(row) + 1 == len(top[-1]))
        return start + 1, [*above_row_labels, *map(str.strip, row)], doubt
    return start, [], doubt


def _first_numbers(top: Rows, spaced: bool) -> int:
    """The first row that is neither words nor a title with a few numbers in it."""
    lower_half = top[len(top) // 2 :]
    [(width, _)] = collections.Counter(map(len, reversed(lower_half))).most_common(1)
    words_of_last_row = [is_name(entry) for entry in top[-1] if entry.strip()]
    for at, row in enumerate(top):
        if are_names(spaced_names(row, width)) or (at > 0 and are_units(row)):
            continue
        words = [is_name(e) and not PLAIN.fullmatch(e.strip()) for e in row if e.strip()]
        begins_with_word = all(words[:1])
        mostly_words = 2 * sum(words) + (spaced and begins_with_word) > len(words)
        is_title = mostly_words or (begins_with_word and len(row) != width)
        rows_have_words = words == words_of_last_row or any(words_of_last_row[:1])
        if rows_have_words or not is_title:
            return at
    return len(top)


def _size_rows(rows: Rows, count: int) -> int:
    """How many of the first rows, of ``count`` in all, give the number or the shape of the rest."""
    for taken in (1, 2):
        text, rest, left = " ".join(itertools.chain(*rows[:taken])), rows[taken:], count - taken
        if left < 2 or not rest or not re.fullmatch(r"\s*[0-9]{1,9}(?:\s+[0-9]{1,9})?\s*", text):
            break
        size, width = [*map(int, text.split())], len(rest[0])
        is_shape = size in [[left], [left, width], [width, left], [left, width / 2]]
        is_flattened = len(size) == 2 and size[0] * size[1] == left and min(size) > 1
        if (is_shape or is_flattened) and not all(are_whole([*itertools.chain(*rest)])):
            return taken
    return 0


def _numbers_the_parts(row: list[str], names: list[str]) -> bool:
    """Whether a row is pandas' 0, 1, 2 under "real", and again under "imag"."""
    numbers = [entry for entry in row if entry.strip()]
    half = numbers[: len(numbers) // 2]
    under_one_name = len({*names[-len(half) :]} - {""}) < 2
    return len(half) > 1 and half * 2 == numbers and counts_up(half, 0) and under_one_name


def _numbers_the_columns(row: list[str], below: Rows) -> Answer:
    """Whether a row is the 0, 1, 2, … that pandas gives to columns."""
    first_column = [other[0] for other in below if other]
    if len(row) + 1 == len(below[0]):
        return Answer(counts_up(row, 0) and counts_up(first_column, 0))
    places = [at for at, entry in enumerate(row) if entry.strip() and not is_name(entry)]
    numbers = [row[at].strip() for at in places]
    # A name or a blank above a number shows that the row is not a channel.
    under_names = [e.strip() for at, e in enumerate(below[0][: len(row)]) if at not in places]
    if numbers and any(entry and not is_name(entry) for entry in under_names):
        indexed = counts_rows(first_column) or may_label(row[0])
        return Answer(counts_up(numbers, 0) or (indexed and counts_up(numbers, 1)))
    others = [other[at].strip() for other in below for at in places if at < len(other)]
    whole = are_whole(others)
    if numbers and counts_up(numbers, 0):
        beside_fractions = not any(whole) or (len(numbers) > 2 and not all(whole))
        from_python = all(entry.endswith(("j", "j)")) for entry in others)
        is_sure = beside_fractions and (from_python or (len(numbers) > 1 and len(others) > 2))
        return Answer(beside_fractions, doubtful=not is_sure)
    # Numbers from 1, or pandas' numbers of some chosen columns.
    rising = all(map(str.isdecimal, numbers)) and all(
        (len(a), a) < (len(b), b) for a, b in itertools.pairwise(numbers)
    )
    enough = len(numbers) > 2 or (len(numbers) > 1 and len(below) > 3)
    return Answer(False, rising and enough and not any(whole))
