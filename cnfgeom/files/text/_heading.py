"""What stands above a table's numbers, and which line of it is the header."""

import collections
import itertools
import re
from collections.abc import Iterator

from cnfgeom._errors import quoted
from cnfgeom.exact._spacing import PLAIN
from cnfgeom.files import _names
from cnfgeom.files._options import Options, option, switch
from cnfgeom.files.text._columns import columns_of, counts_rows, counts_up, is_numbering
from cnfgeom.files.text._dialect import SPACES, Dialect
from cnfgeom.files.text._doubts import unlike_gains
from cnfgeom.files.text._entries import is_name
from cnfgeom.files.text._lines import TextLines

Rows = list[list[str]]
_UNIT = r"\s*[(\[]?(?:[mµunkMG]?(?:s|m|Hz|V)|dBm?|deg|rad|°|-|)[)\]]?\s*"


def find_heading(
    top: Rows, lines: TextLines, dialect: Dialect, options: Options
) -> tuple[int, list[str], str]:
    """How many of the ``top`` rows stand above the numbers, the columns' names, and a doubt."""
    start = _first_numbers(top, dialect.separator == SPACES)
    sized = _states_size(top[start:], len(lines.texts) - start - 1)
    skipped = sized and bool(options.header or len(top[start]) != len(top[-1]))
    if start == len(top) or options.header is False:
        return start + skipped, [], ""
    row, *below = top[start:]
    names, in_comment, doubt = _header(lines, start, top[start + skipped :], dialect, options)
    if names and not (in_comment or sized):
        numbered = bool(below) and _numbers_the_parts(row, names)
        return start + numbered, _merged(names, row) if numbered else names, ""
    numbered, doubtful = _numbers_the_columns(row, below) if below else (False, False)
    if options.header is None and (not skipped if sized else doubtful):
        what = "state the size" if sized else "number the columns"
        read = "left out" if numbered else "read as gains"
        doubt = f"row {lines.numbers[start]} may {what}, and was {read}; "
        doubt += f"say which with {switch('header')}"
    if not sized and (numbered or (options.header and not names)):
        return start + 1, [""] * (len(row) + 1 == len(top[-1])) + [*map(str.strip, row)], doubt
    return start + skipped, names, doubt


def _first_numbers(top: Rows, spaced: bool) -> int:
    """The first row that is neither words nor a title with a few numbers in it."""
    width = collections.Counter(map(len, top[len(top) // 2 :][::-1])).most_common(1)[0][0]
    last = [is_name(entry) for entry in top[-1] if entry.strip()]
    for at, row in enumerate(top):
        if _are_names(_spaced_names(row, width)) or (at and _are_units(row)):
            continue
        worded = [is_name(e) and not PLAIN.fullmatch(e.strip()) for e in row if e.strip()]
        title = 2 * sum(worded) + (spaced and all(worded[:1])) > len(worded) or (
            len(row) != width and all(worded[:1])
        )
        if not title or worded == last or any(last[:1]):
            return at
    return len(top)


def _header(
    lines: TextLines, start: int, rows: Rows, dialect: Dialect, options: Options
) -> tuple[list[str], bool, str]:
    """The names in the last line that can be a header, whether it is a comment, and a doubt."""
    width, doubt = max(map(len, rows)), ""
    rows = [row + [""] * (width - len(row)) for row in rows]
    labelled = counts_rows([row[0] for row in rows]) or is_name(rows[0][0])
    for text, names, in_comment, in_cells in _lines_of_names(lines, start, width, dialect):
        if not in_comment and labelled and len(names) + 1 == width > 2:
            names = ["", *names]  # R and pandas print no name above the labels of the rows.
        # The last columns may be empty all the way down.
        spare = in_cells and (all(map(_names.is_label, names[width:])) or _are_known(names))
        if len(names) < width or (len(names) > width and not spare):
            is_header = None if _are_known(names) or (in_cells and " " not in text) else False
        elif in_cells or _are_known(names) or (options.header and not in_comment):
            is_header = True
        else:
            is_header = _fits_numbers(names, rows, not in_comment, options)
        if is_header:
            return names, in_comment, ""
        if is_header is None and names[1:] and not (doubt or options.columns or options.re_im):
            doubt = (
                f"{quoted(text)} was taken for a remark, but it may name columns; name the gains "
                f"with {option('columns')}, or use --no-header (header=False in Python)"
            )
    return [], False, doubt


def _lines_of_names(
    lines: TextLines, start: int, width: int, dialect: Dialect
) -> Iterator[tuple[str, list[str], bool, bool]]:
    """From the bottom up: a line, its names, whether it is a comment, whether it is in cells."""

    def split(text: str, separator: str) -> list[str]:
        [names] = Dialect(separator).split([text])
        return _spaced_names(names, width) if separator == SPACES else [*map(str.strip, names)]

    titles = dict(zip(lines.numbers[:start], lines.texts, strict=False))
    comments = {n: text for n, text in lines.comments.items() if n < lines.numbers[start]}
    for number, text in sorted((titles | comments).items())[:-100:-1]:
        if number in titles and not text.startswith(("!", "; ")):
            upper = split(titles.get(number - 1, ""), dialect.separator)
            names = split(text, dialect.separator)
            if names[1:] and 1 < sum(map(bool, upper)) <= width and _are_names(upper):
                names = _merged(upper, names)
            if _are_names(names):
                yield text, names, False, dialect.separator != SPACES
            continue
        text = re.sub(r'^[\s"]*[#%/!;]+ *(?:[\w ]+:\s)?', "", text[:100_000])
        for separator in dict.fromkeys([dialect.separator, ",", SPACES]):
            bare = re.sub(r"(?<= )(?:\d+:|\|) ", "", text) if separator == SPACES else text
            names = split(bare, separator)
            if names[1:] and _are_names(names):
                yield text, names, True, " " not in text.strip()


def _fits_numbers(names: list[str], rows: Rows, plain: bool, options: Options) -> bool | None:
    """Whether unknown words name the columns, as "snr left right" may; None if it is in doubt."""
    if _has_title_word(names) or "=" in "".join(names) or _names.find_pairs(names):
        return False
    columns = columns_of(names, rows)
    labels = [c for c in columns if _is_label(c.name) and (c.is_count or _names.is_label(c.name))]
    if not labels or options.columns is not None:
        return plain or options.columns is not None
    unlike = unlike_gains(columns, least_rows=1)
    if labels != columns and any(column in unlike or not column.values.size for column in labels):
        return True
    return None if any(c.is_real and c.values.real.min() >= 0 for c in labels) else False


def _are_known(names: list[str]) -> bool:
    """Whether two names are of users, as "ant1 ant2" or "alice bob", or all are on the lists."""
    paired = {at for pair in _names.find_pairs(names) for at in pair[:2]}
    rest = [name for at, name in enumerate(names) if at not in paired and not _is_label(name)]
    stems = ["0" if n.lower() in _names.USERS else re.sub(r"[\d.]+", "0", n) for n in {*rest}]
    known = all(not name[1:] or _names.is_gain(name) or name[-1].isdigit() for name in rest)
    worded = _has_title_word(names) and not (paired or re.search(r"\d", "".join(rest)))
    return len({*stems}) < len(stems) or (bool(rest or paired) and known and not worded)


def _has_title_word(names: list[str]) -> bool:
    return not {*_names.TITLE_WORDS}.isdisjoint(re.findall(r"\w+", " ".join(names).lower()))


def _is_label(name: str) -> bool:
    return _names.is_label(name) or _names.is_among(name, _names.COUNTERS + _names.LEADING_COUNTERS)


def _are_names(row: list[str]) -> bool:
    """``w`` and ``5G`` may stand among names. ``j2,j5`` are gains, and ``i1,i2`` are names."""
    entries = [entry.strip() for entry in row if entry.strip()]
    if all(map(PLAIN.fullmatch, entries)) and not counts_rows([entry[1:] for entry in entries]):
        return False
    short = r"[^\W\d]|[\d.]+[A-HK-Za-hkm-vx-z]{1,2}"
    return any(map(is_name, entries)) and all(is_name(e) or re.fullmatch(short, e) for e in entries)


def _are_units(row: list[str]) -> bool:
    return all(re.fullmatch(_UNIT, entry) for entry in row)


def _spaced_names(row: list[str], width: int) -> list[str]:
    """``freq (Hz)`` is one name, though a space parts the names; and ``user 1 user 2`` are two."""
    text = re.sub(r"\n(?=[(\[][^\W\d]+[)\]](?:\n|$))", " ", "\n".join(row))
    joined, count = re.subn(r"(?<=[^\W\d])\n(?=\d+(?:\n|$))", " ", text)
    return (joined if count > 1 and joined.count("\n") + 1 == width else text).split("\n")


def _merged(upper: list[str], lower: list[str]) -> list[str]:
    """A header of two lines, where the lower holds units or either holds parts."""
    lower = lower + [""] * (len(upper) - len(lower))
    # A name that stands above several columns belongs to them all.
    filled: Iterator[str] = itertools.accumulate(upper + [""] * len(lower), lambda a, b: b or a)
    both = [f"{a} {b.strip(' -')}".strip() for a, b in zip(filled, lower, strict=False)]
    paired = {at for pair in _names.find_pairs(both) for at in pair[:2]}
    return [both[at] if at in paired or _are_units([b]) else b for at, b in enumerate(lower)]


def _states_size(rows: Rows, count: int) -> bool:
    """Whether the first row gives the ``count`` of the others, or their shape."""
    text = " ".join(rows[0]) if count > 1 and rows[1:] else ""
    if not re.fullmatch(r"\s*[0-9]{1,9}(?:\s+[0-9]{1,9})?\s*", text):
        return False
    size, width = [*map(int, text.split())], len(rows[1])
    fits = size in [[count], [count, width], [width, count], [count, width / 2]]
    fits |= len(size) == 2 and size[0] * size[1] == count and min(size) > 1
    return fits and not re.fullmatch(r"[-+\s0-9]*", "".join(itertools.chain(*rows[1:])))


def _numbers_the_parts(row: list[str], names: list[str]) -> bool:
    """Whether a row is pandas' 0, 1, 2 under "real", and again under "imag"."""
    numbers = [entry for entry in row if entry.strip()]
    half = numbers[: len(numbers) // 2]
    alike = len({*names[-len(half) :]} - {""}) < 2
    return len(half) > 1 and half * 2 == numbers and counts_up(half, 0) and alike


def _numbers_the_columns(row: list[str], below: Rows) -> tuple[bool, bool]:
    """Whether a row is the 0, 1, 2, … that pandas gives to columns, and whether it is in doubt."""
    first = [other[0] for other in below if other]
    places = [at for at, entry in enumerate(row) if entry.strip() and not is_name(entry)]
    numbers = [row[at] for at in places]
    if len(row) + 1 == len(below[0]):
        return counts_up(row, 0) and counts_up(first, 0), False
    # A name or a blank above a number shows that the row is no channel.
    under = [entry.strip() for at, entry in enumerate(below[0][: len(row)]) if at not in places]
    if numbers and any(entry and not is_name(entry) for entry in under):
        indexed = counts_rows(first) or _is_label(row[0])
        return counts_up(numbers, 0) or (indexed and counts_up(numbers, 1)), False
    return is_numbering(numbers, [other[at] for other in below for at in places if at < len(other)])
