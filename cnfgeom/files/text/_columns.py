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


class Answer(NamedTuple):
    """A yes-or-no decision about a row or a column, and whether it is unsure enough to warn."""

    holds: bool
    doubtful: bool = False


YES, NO = Answer(True), Answer(False)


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


def are_whole(entries: Sequence[str]) -> list[bool]:
    """Whether each entry is written as a whole number, with no point."""
    return [_WHOLE.fullmatch(entry) is not None for entry in entries]


def _counts_the_rows(first: Column, rest: list[Column]) -> Answer:
    rows, whole = len(first.entries), are_whole([e for column in rest for e in column.entries])
    if rows < 2 or not counts_rows(first.entries):
        return NO
    from_zero = first.entries[0] == "0"
    if from_zero and not any(whole):
        return Answer(True, doubtful=len(whole) < 3)
    if rows > 2 and len(rest) > 1 and all(_names.is_gain(column.name) for column in rest):
        return YES
    if rows > 3:
        return Answer(True, doubtful=True)
    return Answer(False, doubtful=len(whole) > 2 if from_zero else rows > 2 and not any(whole))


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
    names = [column.name for column in every]
    if len(every) == 1 or _are_all_nodes(names):
        return every
    headed, named_gains = any(names), any(map(_names.is_gain, names))
    # Whether the gains stand out, so that "relay" or "RIS no" above whole numbers is not one.
    distinct = named_gains or any(not (c.is_whole or _names.is_label(c.name)) for c in every)
    stems = collections.Counter(_names.words(name)[:-1] for name in names)
    gains: list[Column] = []

    def is_label(column: Column) -> bool:
        name, is_first = column.name, column is every[0]
        if any(column.entries) and all(map(is_name, filter(None, column.entries))):
            return bool(name) or (is_first and len(column.entries) > 1)
        if not name:
            return headed and (is_first or not any(column.entries))
        *stem, last = _names.words(name) or [""]
        has_siblings = bool(stem) and stems[*stem] > 1
        if has_siblings and len(last) == 1:  # In "temp A,temp B,temp C", the letters are not units.
            return False
        if _names.is_label(name) or not column.is_count:
            return _names.is_label(name)
        if _names.is_among(name, _names.RECEIVERS):
            tells_rows_apart = distinct and len({*column.entries}) > 1 and len(every) > 2
            return not gains and (named_gains or tells_rows_apart)
        numbered = distinct and last in ("no", "nr", "number") and not has_siblings
        return numbered or _names.is_counter(name)

    for column in every:
        if column.is_complex or not is_label(column):
            gains.append(column)
    # Whole numbers under "trial,tx,rx" and nothing else can only be gains.
    return gains or [column for column in every if _names.is_among(column.name, _names.NODES)]


def _are_all_nodes(names: list[str]) -> bool:
    """In "BS,relay,UE" and "user,eve" each name is a link's; in "rx,alice,bob" the first is not."""
    others = [n.lower() for n in names if n.lower() not in _names.NODES + _names.RECEIVERS]
    return len(others) < 2 and {*others} <= {*_names.USERS}
