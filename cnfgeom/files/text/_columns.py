"""What the columns of a table mean: gains, their parts, or labels.

A column is left out when its name or its words show that it is a label. It is a user when it is
like the other users. Any other column is a question.
"""

import collections
import re
import string
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cnfgeom._errors import CnfGeomError, quoted
from cnfgeom.files import _names
from cnfgeom.files._options import Options, option, some, switch
from cnfgeom.files._stored import Polar, polar_units
from cnfgeom.files.text._entries import is_name, to_numbers
from cnfgeom.model._numbers import ComplexArray, FloatArray

_WHOLE = re.compile(r"[+-]?[0-9]+")
_USERS = {"user", "ue", "tx"}
_USER_ROW = re.compile(r"(?:[hg]|user|ue|tx)[ _]?[0-9]+:?", re.IGNORECASE)
_SUMMARY = re.compile(r"mean|average|avg|total|sum|std", re.IGNORECASE)
_ROLES = {"direct", "desired", "source", "interferer", "near", "far", *_USERS}


class Column:
    """A column's name, if it has one, and its first rows."""

    def __init__(self, at: int, name: str, entries: Sequence[str]) -> None:
        self.at, self.name, self.words = at, name, _names.words(name)
        self.entries = [entry.strip() for entry in entries]
        try:
            self.values = to_numbers(self.entries, str, in_sheet=True)
        except CnfGeomError:
            self.values = np.empty(0, complex)
        self.is_complex = bool(self.values.imag.any())
        self.is_real = bool(self.values.size) and not self.is_complex
        self.title = name or f"column {at + 1}"

    def __str__(self) -> str:
        return f"column {self.at + 1}" + f", headed {quoted(self.name)}," * bool(self.name)


class Layout(NamedTuple):
    """Which columns hold gains. If they are ``paired``, the second parts follow all the first."""

    gains: list[int]
    paired: bool
    polar: Polar | None
    left_out: tuple[str, ...]
    doubt: str
    notes: list[str]


def find_layout(
    names: list[str], rows: list[list[str]], numbers: Sequence[int], options: Options
) -> Layout:
    """Decide from the header and the first rows. A column with no heading has the name ''."""
    every = [Column(at, names[at], entries) for at, entries in enumerate(zip(*rows, strict=True))]
    if options.columns is not None:
        gains = [column for name in options.columns for column in _picked(every, name)]
    else:
        while len(rows) > 1 and every[1:] and not (every[0].name or any(every[0].entries)):
            every.pop(0)
        gains = _without_labels(every, options.index)
    labels = sorted({*every} - {*gains}, key=lambda column: column.at)
    firsts, seconds, polar = _paired(gains, options)
    for column in (c for c in firsts * bool(seconds) + seconds if c.is_complex):
        row = int(np.flatnonzero(column.values.imag)[0])
        raise CnfGeomError(
            f"row {numbers[row]}, column {column.at + 1}: a part of a gain must be a real number, "
            f"not {quoted(column.entries[row])}"
        )
    if options.columns is None and not seconds and not options.re_im:
        _check_alike(gains, None if options.index is None else every[0])
    users = [f"{a.title}+{b.title}" for a, b in zip(firsts, seconds, strict=False)]
    return Layout(
        [column.at for column in firsts + seconds],
        bool(seconds),
        polar,
        tuple(column.title for column in labels),
        _doubt_from_labels(labels, firsts) if options.columns is None else "",
        [f"gains in {some(users or [c.title for c in firsts])}"] * bool(any(names) or labels),
    )


def counts_up(entries: list[str], first: int) -> bool:
    return all(entry.strip() == str(at) for at, entry in enumerate(entries, first))


def are_labels(counted: list[str], others: list[str]) -> bool | None:
    """Whether a first row or column is the numbering that pandas adds; None if it may be."""
    from_zero, others = counts_up(counted, 0), [entry.strip() for entry in others]
    if not (from_zero or counts_up(counted, 1)) or all(map(_WHOLE.fullmatch, others)):
        return False
    if from_zero and all(entry.endswith(("j", "j)")) for entry in others):
        return True
    long = sum(len(entry) > 9 for entry in others) > len(others) / 2
    if from_zero and len(counted) > 2:
        return True if long else None
    unlike = not any(map(_WHOLE.fullmatch, others))
    return None if (from_zero and unlike) or (len(counted) > 2 and unlike and long) else False


def _picked(every: list[Column], name: str) -> list[Column]:
    if named := [column for column in every if name and column.name == name]:
        return named
    span = re.fullmatch(r"([0-9]{1,9})(?:[-:]([0-9]{1,9}))?", name)
    if span and 1 <= int(span[1]) <= int(span[2] or span[1]) <= len(every):
        return every[int(span[1]) - 1 : int(span[2] or span[1])]
    raise CnfGeomError(
        f"it has no column {quoted(name)}; counted from 1, it has {some([c.title for c in every])}"
    )


def _without_labels(every: list[Column], index: bool | None) -> list[Column]:
    first, *rest = every
    headed = any(column.name for column in every)

    def is_label(column: Column) -> bool:
        if column.is_complex or not rest:
            return False
        if all(map(is_name, column.entries)):
            return bool(column.name) or (column is first and len(column.entries) > 1)
        if column.name.lower() in _names.COUNTERS:
            return not (column.values.real % 1).any()
        return _names.is_label(column.name) if column.name else headed and column is first

    if index is None:
        index = is_label(first) or (bool(rest) and _numbers_the_rows(first, rest))
    gains = [first] * (not index) + [column for column in rest if not is_label(column)]
    if not gains:
        raise CnfGeomError(f"it has labels and no gains; name the gains with {option('columns')}")
    return gains


def _numbers_the_rows(first: Column, rest: list[Column]) -> bool:
    entries, others = first.entries, [entry for column in rest for entry in column.entries]
    if len(entries) < 2 or _names.is_gain(first.name) or _names.is_part(first.name):
        return False
    verdict = are_labels(entries, others)
    counting = len(entries) > 3 and (counts_up(entries, 0) or counts_up(entries, 1))
    if verdict is None or (counting and not verdict):
        raise CnfGeomError(
            f"{first} counts {entries[0]}, {entries[1]}, … and may number the rows or hold "
            f"gains; say which with {switch('index')}"
        )
    return verdict


def _paired(
    gains: list[Column], options: Options
) -> tuple[list[Column], list[Column], Polar | None]:
    """The first parts, the second parts and their units; or the gains, if they are not in parts."""
    if options.re_im is False:
        return gains, [], None
    # Complex numbers under h_r and h_i are two users.
    pairs = _names.find_pairs(
        [c.name * (not c.is_complex or _names.is_part(c.name)) for c in gains]
    )
    firsts, seconds = [gains[pair.first] for pair in pairs], [gains[pair.second] for pair in pairs]
    units = [
        polar_units(first.name, second.name, options, str(second)) if pair.polar else None
        for pair, first, second in zip(pairs, firsts, seconds, strict=True)
    ]
    if len(set(units)) > 1:
        raise CnfGeomError("its pairs of columns are not all of one form and unit")
    paired = {*firsts, *seconds}
    for column in gains:
        polar = _names.is_polar(column.name) and not column.is_complex
        lone_part = polar or (_names.is_part(column.name) and gains[1:])
        if column not in paired and (pairs or (lone_part and not options.re_im)):
            raise CnfGeomError(
                f"{column} is not one of a pair: real and imaginary parts, or magnitude and phase; "
                f"name its partner, or leave it out with {option('columns')}"
            )
    return (firsts, seconds, units[0]) if pairs else (gains, [], None)


def _check_alike(gains: list[Column], settled: Column | None) -> None:
    """Ask about a real column that is unlike the others, by its name or by its numbers."""
    outsiders, twins = _outsiders(gains), _twins(gains)
    # A real column may be a label among complex ones, or before other real ones.
    models = [column for column in gains if column.is_complex]
    suspects = {*gains} if models else {gains[0]}
    others = np.concatenate(
        [column.values for column in models or gains[1:]] or [np.empty(0, complex)]
    )
    limit = float(abs(others).max(initial=0)) * (5 if models else 1000)
    irregular = others.any() and not all(_is_even(column.values) for column in gains)
    for column in gains:
        values, known = column.values.real, _names.is_gain(column.name) or _ROLES & {*column.words}
        trusted = column is settled or (known and column not in twins)
        if not column.is_real or trusted or (values == 1).all():
            continue
        too_large = len(values) + bool(column.name or not models) > 2 and abs(values).min() > limit
        odd = (too_large and limit > 0) or (irregular and _is_ordered(values, others))
        if column in outsiders or column in twins or (odd and column in suspects):
            flags = f"{switch('index')}, or " * (column.at == 0)
            parts = f"; if they are real and imaginary parts in turn, use {option('re_im')}"
            raise CnfGeomError(
                f"{column} is unlike the other columns, and may hold labels or gains; say which "
                f"with {flags}{option('columns')}{parts * (not models and len(gains) % 2 == 0)}"
            )


def _is_ordered(values: FloatArray, others: ComplexArray) -> bool:
    """Whether values go as a sweep does, as in 0, 5, 10 or 1, 1, 2, 2, and not by chance."""
    if len(values) < 3 or values[0] == values[-1]:
        return False
    counted = not (values % 1).any() and not np.array_equal(others, np.rint(others))
    if _is_even(values):
        return len(values) > 3 or (counted and abs(float(values[1]) - float(values[0])) >= 5)
    grouped = len(values) > 5 or (values[0] == values[1] and values[-2] == values[-1])
    return bool(counted and grouped and (values[1:] >= values[:-1]).all())


def _outsiders(gains: list[Column]) -> set[Column]:
    """The columns whose names do not go with ``h1, h2`` or ``h_sr``, if there are such names."""
    stems = {c: tuple(word for word in c.words if not word.isdigit()) for c in gains}
    numbered = collections.Counter(stems[c] for c in gains if () != stems[c] != c.words)
    families = [stem for stem, count in numbered.items() if count > 1]
    named = {c.words[0] for c in gains if _names.is_gain(c.name)}
    if families:
        # x1, y1, x2, y2 may be parts, or hold positions.
        rivals = named or (len(families) > 1 and all(c.is_real for c in gains))
        return {c for c in gains if rivals or stems[c] == c.words}
    letters = "".join(c.name for c in gains).lower()
    lettered = letters in string.ascii_lowercase or letters in "hgfe"
    return {c for c in gains if named and not lettered and not named & {*c.words[:1]}}


def _twins(gains: list[Column]) -> set[Column]:
    """The columns that may say two things of one gain: ``h1_a, h1_p``, or a lock-in's ``X, Y``."""
    if [column.words for column in gains] == [("x",), ("y",)]:
        return {*gains} if all(column.is_real for column in gains) else set()
    starts = collections.Counter(column.words[:2] for column in gains if column.is_real)
    suffixed = (c for c in gains if len(c.words) == 3 and c.words[1].isdigit())
    return {c for c in suffixed if starts[c.words[:2]] > 1 and c.words[2].isalpha()}


def _is_even(values: ComplexArray | FloatArray) -> bool:
    """Whether the values go in equal steps, as far as a few printed digits can show."""
    with np.errstate(all="ignore"):
        steps = np.diff(values)
        return not len(steps) or bool((abs(steps - steps[0]) <= 0.02 * abs(steps[0])).all())


def _doubt_from_labels(labels: list[Column], gains: list[Column]) -> str:
    """Why the rows may not be channels. Where labels show that they are not, it is refused."""
    doubt = ""
    # The columns of users come first, since they give the clearest message.
    for column in sorted(labels, key=lambda column: not _USERS & {*column.words[:1]}):
        names = [*dict.fromkeys(column.entries)]
        leading = column.at < gains[0].at
        worded = names * (leading and not column.is_real)
        users = [name for name in worded if _USER_ROW.fullmatch(name)]
        odd = [name for name in worded if _SUMMARY.fullmatch(name)]
        odd += [worded[pair.first] for pair in _names.find_pairs(worded)]
        odd += [name for name in worded if users and _names.is_label(name)]
        if odd:
            raise CnfGeomError(
                f"the row named {quoted(odd[0])} is not a channel; give each channel a row, or "
                f"name the columns to read as they stand with {option('columns')}"
            )
        of_users = len(names) > 1 and (_USERS & {*column.words[:1]} or users == names)
        if 1 < len(names) < len(column.entries) and (of_users or (leading and not gains[1:])):
            raise CnfGeomError(
                f"{column} names the same {'user' if of_users else 'thing'} in several rows; "
                f"give each user a column, or name the gains with {option('columns')}"
            )
        doubt = f"{column} suggests that each row is a user" if of_users else doubt
    return doubt
