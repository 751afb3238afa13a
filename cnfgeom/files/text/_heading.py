"""The titles, the header and the size that may stand above a table's numbers."""

import collections
import itertools
import math
import re

from cnfgeom._errors import CnfGeomError, quoted
from cnfgeom.exact._spacing import PLAIN
from cnfgeom.files import _names
from cnfgeom.files._options import Options, counted, option, switch
from cnfgeom.files.text._columns import Column, are_labels, counts_up
from cnfgeom.files.text._dialect import SPACES, Dialect
from cnfgeom.files.text._entries import is_name
from cnfgeom.files.text._lines import TextLines

_UNIT = re.compile(r"[(\[]?(?:[mµunkMG]?(?:s|m|Hz|V)|dBm?|deg|rad|°|-|)[)\]]?")
_PROSE = {"channel", "channels", "gains", "data", "values", "series", "domain", "sweep", "noise"}
_PROSE |= {"random", "test", "of", "in", "the", "and", "for", "at", "with", "valued", "varying"}
_WHOLE_GAIN = re.compile(r"[0-9.] *[+-].*[ijIJ]")


def find_heading(
    top: list[list[str]], lines: TextLines, dialect: Dialect, options: Options
) -> tuple[int, list[str] | None]:
    """How many lines stand above the numbers, and the names of the columns if they are there."""
    width = collections.Counter(map(len, top[len(top) // 2 :][::-1])).most_common(1)[0][0]
    labelled = bool(top[-1]) and is_name(top[-1][0])
    start, names = 0, None
    for row in top:
        entries = [entry.strip() for entry in row if entry.strip()]
        row = _spaced_names(row, width) if dialect.separator == SPACES else row
        if names and len(row) <= len(names) and _only_qualifies(row):
            names = _merged(names, row)
        elif (
            _are_names(row)
            and options.header is not False
            and _fits(row, top[start + 1 :], width, dialect)
        ):
            if not (options.header or names or _is_plain_header(entries)):
                raise _question(lines.numbers[start], "may name the columns or be a channel")
            names = row if not (names and _names.find_pairs(names)) else names
        elif len(row) == width or (labelled and not _are_names(row)) or not _is_title(entries):
            break
        elif _names_columns(entries) and len(entries) > 1 and options.header is None:
            names = names or row  # It is a header of the wrong width, which is refused later.
        start += 1
    if names and dialect.separator == SPACES and not any(map(_is_telling, names)):
        # "Rayleigh channel" above two columns is a title.
        names = None if _PROSE & {*_names.words(" ".join(names))} and not options.header else names
    if start == len(top) or options.header is False:
        return start, names
    row, below, number = top[start], top[start + 1 :], lines.numbers[start]
    for end in range(start + 1, min(len(top), start + 2 + (width == 1))):  # on one line or two
        if _states_size(top[start:end], top[end:], len(lines.texts) - end):
            if len(row) == len(below[0]) and not options.header:
                raise _question(number, "may state the size or hold gains")
            if end > start + 1:
                raise CnfGeomError("its numbers follow their size in a list; save them as a table")
            return end, names
    if names is None and (options.header or (below and _numbers_the_columns(row, below, number))):
        return start + 1, row
    return start, names


def commented_header(
    comments: list[str], rows: list[list[str]], dialect: Dialect, options: Options
) -> list[str] | None:
    """The names of the columns, if a comment gives them as numpy.savetxt does."""
    separators, row = dict.fromkeys([dialect.separator, ",", SPACES]), rows[0]
    for comment, separator in itertools.product(comments[:-100:-1], separators):
        text = re.sub(r'^[\s"]*[#%/!;]+ *(?:[\w ]+:\s)?', "", comment[:100_000])
        text = re.sub(r"(?<= )(?:\d+:|\|) ", "", text) if separator == SPACES else text
        [names], spaced = Dialect(separator).split([text]), separator == SPACES
        names = _spaced_names(names, len(row)) if spaced else [*map(str.strip, names)]
        if len(names) < 2 or _is_prose(text, names, rows, spaced):
            continue
        fits, worded = len(names) == len(row), _are_names(names)
        numbered = any(name[-1:].isdigit() for name in names)
        # In "# time alice bob", only complex numbers under the names show that it is a header.
        plain = fits and (not spaced or numbered or _fits_labels(names, row))
        if worded and (plain or _names_columns(names)):
            return names
        setting = (spaced or len(names) == 2) and any(map(PLAIN.fullmatch, names))
        if fits and not setting and options.columns is None:
            raise CnfGeomError(
                f"the comment {quoted(text)} may name the columns; name the gains by number with "
                f"{option('columns')}, or use --no-header (header=False in Python) if all are gains"
            )
    return None


def _is_prose(text: str, names: list[str], rows: list[list[str]], spaced: bool) -> bool:
    """Whether a comment is no header, by its words or by the numbers under them."""
    labels = [at for at, name in enumerate(names) if _names.is_label(name)]
    numbered = any(name[-1:].isdigit() for name in names)
    whole = any(_WHOLE_GAIN.search(entry[:100]) for entry in rows[0])
    if whole and not labels and _names.speaks_of_parts(text) and not _has_family(names):
        return True
    if _are_names(names) and _names_columns(names):
        return False
    wordy = bool(_PROSE & {*_names.words(text)}) and not numbered
    if spaced and not numbered and len(names) == len(rows[0]) and labels:
        wordy |= not any(_may_label(names[at], [row[at] for row in rows]) for at in labels)
    packed = not spaced and " " not in "".join(names) and any(map(is_name, names))
    packed &= not (wordy and ", " in text)
    return (spaced and wordy) or not (packed or _has_family(names) or any(map(_is_telling, names)))


def _may_label(name: str, entries: list[str]) -> bool:
    """False for complex numbers, and for a time or a count that wanders about zero."""
    values = Column(0, name, entries).values
    real = values.real.tolist()
    wanders = sorted(real) not in (real, real[::-1]) and any(v < 0 < v % 1 for v in real)
    ordered = name.lower() in ("time", "frequency", "index", "distance", "trial")
    return not (values.imag.any() or (wanders and ordered))


def aligned_names(names: list[str], rows: list[list[str]]) -> list[str]:
    """A name for each column. R and pandas' printed tables give the row labels none."""
    names, width = [name.strip() for name in names], len(rows[0])
    if len(names) + 1 == width and _are_row_numbers([row[0] for row in rows]):
        return ["", *names]
    if len(names) != width:
        raise CnfGeomError(
            f"its header names {counted(len(names), 'column')} and the rows below have {width:,}; "
            "if it is only a title, use --no-header (header=False in Python)"
        )
    return names


def _question(number: int, doubt: str) -> CnfGeomError:
    return CnfGeomError(f"row {number} {doubt}; say which with {switch('header')}")


def _are_names(row: list[str]) -> bool:
    entries = [entry.strip() for entry in row if entry.strip()]
    return any(map(is_name, entries)) and all(
        is_name(e) or (len(e) == 1 and e.isalpha()) for e in entries
    )


def _is_plain_header(names: list[str]) -> bool:
    """False for ``j2, j5``, which are gains as well as names."""
    numbered = all(re.fullmatch("[ij][0-9]+", name) for name in names)
    return not numbered or (len(names) > 1 and _are_row_numbers([name[1:] for name in names]))


def _is_telling(name: str) -> bool:
    """Whether a name would change how its column is read, or how the others are."""
    part = (_names.is_part(name) or _names.is_polar(name)) and len(name.split()) < 5
    coded = re.fullmatch(r"[IQ]|h_?[ri]|[^\W\d]+\d+\w*", name) or name in ("user", "tx", "rx")
    return bool(coded) or part or _names.is_label(name)


def _has_family(names: list[str]) -> bool:
    """Whether two names differ only in their numbers, as ``2GHz`` and ``5GHz`` do."""
    stems = [re.sub(r"[0-9.]+", "0", name) for name in {*names} if not PLAIN.fullmatch(name)]
    return len({*stems}) < len(stems)


def _fits_labels(names: list[str], row: list[str]) -> bool:
    others = [entry for name, entry in zip(names, row, strict=True) if not _names.is_label(name)]
    return len(others) < len(row) and all(re.search("[ij]", entry) for entry in others)


def _names_columns(names: list[str]) -> bool:
    """Whether every word of a line is one that heads columns, so that the line is not prose."""
    paired = {at for pair in _names.find_pairs(names) for at in pair[:2]}
    rest = [name for at, name in enumerate(names) if at not in paired]
    labels, gains = (sum(map(test, rest)) for test in (_names.is_label, _names.is_gain))
    return labels + gains >= len(rest) and bool(paired or (labels and gains))


def _spaced_names(row: list[str], width: int) -> list[str]:
    """``freq (Hz)`` is one name, though a space parts the names; and ``user 1`` may be."""
    text = re.sub(r"\n(?=[(\[][^\W\d]+[)\]](?:\n|$))", " ", "\n".join(row))
    numbered = re.sub(r"(?<=[^\W\d])\n(?=\d+(?:\n|$))", " ", text).split("\n")
    return numbered if len(numbered) == width > 1 and _are_names(numbered) else text.split("\n")


def _only_qualifies(row: list[str]) -> bool:
    """Whether a second line of a header holds only units, or only re and im."""
    entries = [entry.strip() for entry in row]
    bare_parts = _names.find_pairs(entries) and not re.search(r"\d", "".join(entries))
    return all(map(_UNIT.fullmatch, entries)) or bool(bare_parts and _are_names(row))


def _merged(upper: list[str], lower: list[str]) -> list[str]:
    """A name that stands above two columns belongs to both."""
    names, above = [], ""
    for name, below in zip(upper, lower + [""] * len(upper), strict=False):
        above = name.strip() or above
        names.append(f"{above} {below.strip(' -')}".strip())
    return names


def _fits(row: list[str], below: list[list[str]], width: int, dialect: Dialect) -> bool:
    """Whether a line of words is a header and not a title; if so, its width is checked later."""
    short = all(re.fullmatch(r"\s*\S*(?: \d+)?\s*", entry) for entry in row)
    short = short or any(_names.is_gain(entry) or _names.is_label(entry) for entry in row)
    if len(row) > 1 and dialect.separator == SPACES and len(row) + 1 == width:
        return _are_row_numbers([other[0] for other in below if other])
    return len(row) == width or (len(row) > 1 and short and dialect.separator != SPACES)


def _is_title(entries: list[str]) -> bool:
    names = list(map(is_name, entries))
    return not names or names[0] or sum(names) > len(names) / 2


def _states_size(above: list[list[str]], below: list[list[str]], count: int) -> bool:
    """Whether the first rows give the number of the rows below them, or their shape."""
    text = " ".join(itertools.chain(*above))
    if not re.fullmatch(r"\s*[0-9]{1,9}(?:\s+[0-9]{1,9})?\s*", text):
        return False
    size, width = [*map(int, text.split())], len(below[0])
    whole = all(re.fullmatch(r"\s*[+-]?[0-9]+\s*", entry) for other in below for entry in other)
    shapes = [[count], [count, width], [width, count], [count, width / 2]] * (len(above) == 1)
    return (
        not whole and count > 1 and (size in shapes or (math.prod(size) == count and min(size) > 1))
    )


def _numbers_the_columns(row: list[str], below: list[list[str]], number: int) -> bool:
    """Whether the first row is the 0, 1, 2, … that pandas gives to columns with no names."""
    while row[2:] and not any("".join(other[:1]).strip() for other in (row, *below)):
        row, below = row[1:], [other[1:] for other in below]
    first = [other[0] if other else "" for other in below]
    if len(row) > 1 and first[0].strip() and not row[0].strip():
        return counts_up(row[1:], 0) or (counts_up(row[1:], 1) and _are_row_numbers(first))
    if len(row) > 1 and is_name(row[0]):
        return counts_up(row[1:], 0) and _are_row_numbers(first)
    if len(row) + 1 == len(below[0]) and counts_up(row, 0):
        return counts_up(first, 0)
    verdict = are_labels(row, [entry for other in below for entry in other])
    if verdict is None:
        raise _question(
            number, f"counts from {row[0].strip()} and may number the columns or be a channel"
        )
    return verdict


def _are_row_numbers(column: list[str]) -> bool:
    return counts_up(column, 0) or (len(column) > 1 and counts_up(column, 1))
