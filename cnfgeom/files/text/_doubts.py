"""Signs that a table may mean something other than what the rules read.

A *doubt* is the text of a `ReadingWarning` about such a sign. It never changes what is read.
"""

import re
from collections.abc import Iterator

import numpy as np

from cnfgeom._errors import CnfGeomError, quoted
from cnfgeom.files import _names
from cnfgeom.files._options import Options, option, switch
from cnfgeom.files.text._columns import Column, Layout
from cnfgeom.files.text._entries import is_name
from cnfgeom.model._numbers import ComplexArray

_USERS = ["user", "ue", "tx"]
_LABEL_REMARK = r"\b(?:(?:first|1 st|last) col(?:umn)?|col(?:umn)? \d+) (?:is |holds |the )*(\w+)"
_DECIBEL_REMARK = r"(?:all |the )?(?:channels? |gains? |values )+(?:are )?(?:in )?db"


def unlike_gains(columns: list[Column], least_rows: int = 3) -> list[Column]:
    """The real columns that go in steps, are whole beside fractions, or are far the largest."""
    fractions = not all(column.is_whole for column in columns)
    sizes = sorted(float(abs(column.values).max(initial=0)) for column in columns)

    def is_unlike(column: Column) -> bool:
        values = column.values.real
        if not column.is_real or (values == 1).all() or len(columns) == 1:
            return False
        steps = np.diff(values / max(1, sizes[-1]))
        enough = len(steps) >= max(2, least_rows)
        even = enough and (abs(steps - steps[0]) < 0.02 * abs(steps[0])).all()
        is_label_sized = values.min() > 0 or values.max() > 4
        whole = column.is_whole and len(values) >= least_rows and is_label_sized
        large = len(values) + 1 >= least_rows and abs(values).min() > 20 * sizes[-2] > 0
        return bool(large or (fractions and (even or whole)))

    return [*filter(is_unlike, columns)]


def column_doubts(layout: Layout, remarks: list[str], options: Options) -> Iterator[str]:
    """Why the columns may not be the users, with the likeliest reason first."""
    gains = [column for user in layout.users for column in user]
    if options.columns is not None or options.re_im:
        return
    unpaired = options.re_im is None and len(gains) == len(layout.users)
    if unpaired and (sign := _sign_of_parts(gains, remarks)):
        yield (
            f"each column was read as a user, but {sign}; say whether real and imaginary parts "
            f"come in turn with {switch('re_im')}"
        )
    for label in layout.labels:
        if len(layout.users) == 1 and label.repeats and label.at < gains[0].at:
            yield (
                f"it was read as one channel, but {label} has the same label in several rows; give "
                f"each user a column, or name the gains with {option('columns')}"
            )
        is_reference = {*label.entries} == {"1"} and label.name.lower() in _names.NODES
        if is_reference and unpaired and not any(_names.is_gain(c.name) for c in gains):
            yield f"{label} was left out, but it may be a user; say so with {option('columns')}"
    yield from _odd_users(layout, gains, options)
    if not layout.labels and options.index is None and options.re_im is None:
        for text in filter(_speaks_of_labels, remarks):
            yield (
                f"every column was read as gains, not as labels or decibels, but it says "
                f"{quoted(text)}; name the gains with {option('columns')}"
            )


def _odd_users(layout: Layout, gains: list[Column], options: Options) -> Iterator[str]:
    """Real columns that have the name of a part, or the name or the values of a label."""
    # Beside h1 and h2, or beside named parts, any other name is odd.
    users = {c for c in gains if c.name[1:] and _names.is_gain(c.name)}
    users = users or {c for c in gains if re.search(r"\d", c.name)}
    odd = {*gains} - users if len(users) > 1 or len(layout.users) < len(gains) else set()
    # Labels stand at the ends, and a table may be very wide.
    odd.update(unlike_gains(gains if len(gains) < 100 else gains[:50] + gains[-50:]))
    for column in (user[0] for user in layout.users if len(user) == 1 and user[0].is_real):
        is_real_part = len(gains) > 1 and not {*_names.REAL}.isdisjoint(_names.words(column.name))
        may_be_index = column is gains[0] and all(c.at > column.at for c in layout.labels)
        is_settled = may_be_index and (layout.doubts or options.index is not None)
        doubt = f"{column} was read as a user, but it may hold"
        if options.re_im is None and (is_real_part or _names.is_fragment(column.name)):
            yield f"{doubt} decibels, or one part of a gain; say which with {option('columns')}"
        elif column in odd and not (is_settled or _names.is_gain(column.name)):
            flags = f"{switch('index')}, or " * may_be_index + option("columns")
            yield f"{doubt} labels; say which with {flags}"


def _speaks_of_labels(remark: str) -> bool:
    """Whether a remark is like "the first column is the SNR" or "gains in dB"."""
    found = " ".join(_names.words(remark))
    match = re.search(_LABEL_REMARK, found)
    return bool((match and _names.is_label(match[1])) or re.fullmatch(_DECIBEL_REMARK, found))


def _sign_of_parts(columns: list[Column], remarks: list[str]) -> str:
    # An r for each real column and an i for each imaginary one; a label may stand at either end.
    kinds = "".join("r" if c.is_real else "c" if c.values.real.any() else "i" for c in columns)
    if columns and {*kinds} == {"r"}:
        names = [_names.words(column.name) for column in columns]
        numbers = [[word for word in name if word.isdigit()] for name in names]
        half = len(numbers) // 2
        in_turn = numbers[::2] == numbers[1::2]
        two_links = all(len(name) == 2 and name[0] in _names.GAINS for name in names)  # h1,h2,g1,g2
        in_halves = numbers[:half] == numbers[half:] and not two_links
        if names == [("x",), ("y",)] or (all(numbers) and (in_turn or in_halves)):
            return "their names come in pairs" + ", which --columns can put in turn" * (not in_turn)
        return next((f"it says {quoted(t)}" for t in remarks if _names.speaks_of_parts(t)), "")
    values = np.concatenate([np.empty(0), *(column.values for column in columns)])
    if len(values) < 4 or np.array_equal(values, np.rint(values)) or {*columns[0].entries} == {"1"}:
        return ""
    alternate = re.fullmatch("(?:ri)+|r(?:ri){2,}|(?:ri){2,}r", kinds)
    if alternate and not _names.is_gain(columns[1].name):
        return "they are real and imaginary in turn"
    lone = (c for c in columns[2:] if c.entries[1:] and {*c.entries} <= {"i", "j"})
    return next((f"{column} holds only i" for column in lone), "")


def row_doubt(layout: Layout) -> str:
    """Why the rows may not be channels. Where labels show that they are not, it is refused."""
    one_column, doubt = len(layout.users) == 1, ""
    for column in layout.labels:
        names = [*dict.fromkeys(column.entries)]
        worded = names * (column.at < layout.users[0][0].at and not column.is_real)
        users = [n for n in worded if re.fullmatch(r"(?i)(?:[hg]|user|ue|tx)[ _]?[0-9]+:?", n)]
        odd = [worded[pair.first] for pair in _names.find_pairs(worded)]
        odd += [name for name in worded if users and _names.is_label(name)]
        of_users = len(names) > 1 and (users == names or _names.is_among(column.name, _USERS))
        if odd or (of_users and one_column and column.repeats):
            cause = f"the row {quoted(odd[0])} is no channel" if odd else f"{column} repeats a user"
            raise CnfGeomError(
                f"{cause}; give each channel a row and each user a column, or name the columns to "
                f"read unchanged with {option('columns')}"
            )
        if of_users:
            doubt = f"{column} names users"
    return doubt


def row_name_doubt(names: list[str]) -> Iterator[str]:
    """Whether a row is named as a summary, or has a word where the other rows have numbers."""
    numbered = 2 * sum(map(str.isdecimal, names)) >= len(names)
    if odd := [name for name in names if _names.is_summary(name) or (numbered and is_name(name))]:
        yield (
            f"the row {quoted(odd[0])} was read as a channel; leave out the last N rows with "
            "--footer N (footer=N in Python), delete any others, or keep all with --footer 0"
        )


def summary_doubt(values: ComplexArray) -> Iterator[str]:
    """Whether one of the last rows is the sum or the mean of the rows above it."""
    if not abs(values[:200]).max() < 1e150:  # The sums could overflow.
        return
    total, spread = np.einsum("ij->j", values), abs(values[:200] - values[0]).max(axis=0)
    # A summary may be rounded, but with few users a near match happens by chance.
    slack = spread * (1e-9, 1e-3, 5e-3)[min(len(total), 3) - 1]
    for footer in range(1, min(4, len(values) - 1)):
        row, above = values[-footer], len(values) - footer
        total = total - row
        found = [(abs(row - total / count) <= slack).all() for count in (1, above)]
        if any(found) and spread.all() and (above > 3 or (row != np.rint(row)).any()):
            yield (
                f"channel {above + 1:,} is the {'sum' if found[0] else 'mean'} of those above "
                f"it; leave it out with --footer {footer} (footer={footer} in Python), or keep it "
                "with --footer 0"
            )
            return
