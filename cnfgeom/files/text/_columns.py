"""Every column of numbers is a user, unless it counts the rows or its name is on a list."""

import collections
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cnfgeom._errors import CnfGeomError, quoted
from cnfgeom.files import _names
from cnfgeom.files._options import Options, option, some, switch
from cnfgeom.files.text._entries import is_name, to_numbers

_WHOLE = re.compile(r"\s*[+-]?[0-9]+\s*")


class Column:
    """A column's name, or '', and its first rows. It has no values if they are not all numbers."""

    def __init__(self, at: int, name: str, entries: Sequence[str]) -> None:
        self.at, self.name, self.title = at, name, name or f"column {at + 1}"
        self.entries = [entry.strip() for entry in entries]
        try:
            self.values = to_numbers(self.entries, str, in_sheet=True)
        except CnfGeomError:
            self.values = np.empty(0, complex)
        numbers = self.values.tolist()  # NumPy is slow on so few, and a table may be very wide.
        self.is_complex = any(number.imag for number in numbers)
        self.is_real = bool(self.values.size) and not self.is_complex
        self.repeats = 1 < len({*self.entries}) < len(self.entries)
        self.is_whole = not self.is_complex and not any(number.real % 1 for number in numbers)

    @property
    def is_count(self) -> bool:
        return self.is_whole and bool((self.values.real >= 0).all())

    def __str__(self) -> str:
        return f"column {self.at + 1}" + f", headed {quoted(self.name)}," * bool(self.name)


class Layout(NamedTuple):
    """Each user has one column, or two that are its parts."""

    users: list[tuple[Column, ...]]
    polar: set[Column]
    labels: list[Column]
    doubts: list[str]


def columns_of(names: Sequence[str], rows: list[list[str]]) -> list[Column]:
    return [Column(at, names[at], entries) for at, entries in enumerate(zip(*rows, strict=True))]


def find_layout(every: list[Column], options: Options) -> Layout:
    doubts = []
    if options.columns is not None:
        gains = [column for name in options.columns for column in _picked(every, name)]
    else:
        while every[1:] and every[0].entries[1:] and not (every[0].name or any(every[0].entries)):
            every = every[1:]
        first, gains = every[0], _without_labels(every)
        index = first not in gains if options.index is None else options.index
        if options.index is None and first in gains[:-1] and not _names.is_gain(first.name):
            index, doubtful = _counts_the_rows(first, gains[1:])
            read = "left out, but it may be a user" if index else "read as a user"
            doubt = f"{first} counts the rows and was {read}; say which with {switch('index')}"
            doubts = [doubt] * doubtful
        gains = [first] * (not index) + [column for column in gains if column is not first]
        if not gains:
            raise CnfGeomError(f"it has only labels; name the gains with {option('columns')}")
    # Complex numbers under h_r and h_i are two users.
    names = [c.name * (not c.is_complex and options.re_im is not False) for c in gains]
    pairs = _names.find_pairs(names)
    partners = {pair.first: (gains[pair.second],) for pair in pairs}
    seconds = {pair.second for pair in pairs}
    users = [(c, *partners.get(at, ())) for at, c in enumerate(gains) if at not in seconds]
    labels = sorted({*every} - {*gains}, key=lambda column: column.at)
    return Layout(users, {gains[pair.first] for pair in pairs if pair.polar}, labels, doubts)


def counts_up(entries: Sequence[str], first: int) -> bool:
    return all(entry.strip() == str(at) for at, entry in enumerate(entries, first))


def counts_rows(entries: Sequence[str]) -> bool:
    return counts_up(entries, 0) or (len(entries) > 1 and counts_up(entries, 1))


def is_numbering(counted: Sequence[str], others: Sequence[str]) -> tuple[bool, bool]:
    """Whether a first row or column is pandas' 0, 1, 2, …, and whether that is in doubt."""
    whole = [_WHOLE.fullmatch(entry) is not None for entry in others]
    if len(counted) < 2 or not counts_up(counted, 0):
        return False, len(counted) > 2 and counts_up(counted, 1) and not any(whole)
    if not any(whole) or (len(counted) > 2 and not all(whole)):
        return True, len(others) < 3
    return False, len(others) > 2


def _counts_the_rows(first: Column, rest: list[Column]) -> tuple[bool, bool]:
    others = [entry for column in rest for entry in column.entries]
    index, doubtful = is_numbering(first.entries, others)
    if index or not counts_rows(first.entries):
        return index, doubtful
    if first.entries[2:] and rest[1:] and all(_names.is_gain(column.name) for column in rest):
        return True, False
    return (True, True) if len(first.entries) > 3 else (False, doubtful)


def _picked(every: list[Column], name: str) -> list[Column]:
    if named := [column for column in every if name and column.name == name]:
        return named
    span = re.fullmatch(r"([0-9]{1,9})(?:[-:]([0-9]{1,9}))?", name)
    if span and 1 <= int(span[1]) <= int(span[2] or span[1]) <= len(every):
        return every[int(span[1]) - 1 : int(span[2] or span[1])]
    raise CnfGeomError(
        f"it has no column {quoted(name)}; counted from 1, it has {some([c.title for c in every])}"
    )


def _without_labels(every: list[Column]) -> list[Column]:
    headed = any(column.name for column in every)
    # Whether the gains stand out, so that "relay" or "RIS no" above whole numbers is not one.
    distinct = any(
        _names.is_gain(c.name) or not (c.is_whole or _names.is_label(c.name)) for c in every
    )
    stems = collections.Counter(_names.words(column.name)[:-1] for column in every)
    gains: list[Column] = []
    for column in every:
        first, name = column is every[0], column.name
        if column.is_complex or len(every) == 1:
            label = False
        elif any(column.entries) and all(map(is_name, filter(None, column.entries))):
            label = bool(name) or (first and len(column.entries) > 1)
        elif not name:
            label = headed and (first or not any(column.entries))
        else:
            counters = _names.COUNTERS + _names.LEADING_COUNTERS * (not gains and distinct)
            *stem, last = _names.words(name) or [""]
            numbered = distinct and last in ("no", "nr", "number") and stems[*stem] == 1
            counter = column.is_count and (numbered or _names.is_among(name, counters))
            label = counter or _names.is_label(name)
        gains += [column] * (not label)
    # Whole numbers under "tx,rx" and nothing else can only be gains.
    return gains or [column for column in every if _names.is_among(column.name, _names.COUNTERS)]
