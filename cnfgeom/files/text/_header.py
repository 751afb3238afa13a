"""Which line of words above a table is its header. The others are titles and remarks."""

import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple

from cnfgeom._errors import quoted
from cnfgeom.exact._spacing import PLAIN
from cnfgeom.files import _names
from cnfgeom.files._options import Options, option, switch
from cnfgeom.files.text._columns import NO, YES, Answer, Column, columns_of, counts_rows
from cnfgeom.files.text._dialect import SPACES, Dialect
from cnfgeom.files.text._doubts import unlike_gains
from cnfgeom.files.text._entries import is_name
from cnfgeom.files.text._lines import TextLines

Rows = list[list[str]]
_UNIT = r"\s*[(\[]?(?:[mµunkMG]?(?:s|m|Hz|V)|dBm?|deg|rad|°|-|)[)\]]?\s*"


class Line(NamedTuple):
    """A line of words. It is in cells if something other than spaces separates its names."""

    text: str
    names: list[str]
    in_comment: bool = False
    in_cells: bool = False


def find_header(
    lines: TextLines, start: int, rows: Rows, dialect: Dialect, options: Options
) -> tuple[Line | None, str]:
    """The last line before ``start`` that names the columns of ``rows``, and any warning."""
    width, doubt = max(map(len, rows)), ""
    rows = [row + [""] * (width - len(row)) for row in rows]
    has_row_labels = counts_rows([row[0] for row in rows]) or is_name(rows[0][0])
    for line in _lines_of_words(lines, start, width, dialect):
        if has_row_labels and not line.in_comment and len(line.names) + 1 == width > 2:
            line.names.insert(0, "")  # R and pandas print no name above the labels of the rows.
        is_header, doubtful = _is_header(line, rows, options)
        if doubtful and options.header:
            return line._replace(names=[]), ""
        if doubtful and not (doubt or options.columns or options.re_im):
            taken = "the header, but it may be a remark"
            taken = taken if is_header else "a remark, but it may name columns"
            doubt = (
                f"{quoted(line.text)} was taken for {taken}; say which with {switch('header')}, "
                f"or name the gains with {option('columns')}"
            )
        if is_header:
            return line, doubt * doubtful
    return None, doubt


def _is_header(line: Line, rows: Rows, options: Options) -> Answer:
    names, width = line.names, len(rows[0])
    known = _are_known(names)
    # The last columns may be empty all the way down.
    may_be_longer = line.in_cells and (known or all(map(_names.is_label, names[width:])))
    if len(names) < width or (len(names) > width and not may_be_longer):
        looks_like_header = known or (line.in_cells and " " not in line.text)
        return Answer(False, looks_like_header and len(names) > 1)
    if line.in_cells or known or options.header:
        return YES
    states_value = "=" in line.text or any(name[:1].isdigit() for name in names)  # "SNR 10dB"
    if states_value or _has_title_word(names) or _names.find_pairs(names):
        return NO
    return YES if options.columns else _has_labels_below(line, rows)


def _has_labels_below(line: Line, rows: Rows) -> Answer:
    """Tell "distance left right" from "Outage probability experiment", by what is under a label."""
    columns = columns_of(line.names, rows)
    counters = [c for c in columns if c.is_count and _names.is_counter(c.name)]
    labels = counters + [c for c in columns if _names.is_label(c.name)]
    if not labels:
        return Answer(not line.in_comment)  # Either way, every column is a user.
    is_sentence = line.names[0].istitle() and " ".join(line.names[1:]).islower()
    unlike = unlike_gains(columns, least_rows=1)
    all_labels = len(labels) == len(columns)
    if not all_labels and any(label in unlike or not label.values.size for label in labels):
        return Answer(True, doubtful=is_sentence)
    real = [label for label in labels if label.is_real and {*label.entries} != {"1"}]
    beside_complex = bool(real) and any(column.is_complex for column in columns)
    in_range = bool(real) and all(map(_may_hold_labels, real))
    is_remark = line.in_comment or is_sentence or any(c.at for c in counters)  # "two users"
    is_likely = beside_complex or (in_range and not is_remark)
    return Answer(is_likely and not all_labels, doubtful=beside_complex or in_range)


def _may_hold_labels(column: Column) -> bool:
    return bool(column.values.real.min() >= 0) or "snr" in _names.words(column.name)


def _are_known(names: list[str]) -> bool:
    """Whether two names are of users, as "ant1 ant2" or "alice bob", or all are on the lists."""
    if "=" in "".join(names):
        return False
    paired = _names.paired(names)
    rest = [name for at, name in enumerate(names) if at not in paired and not may_label(name)]
    stems = ["0" if n.lower() in _names.USERS else re.sub(r"[\d.]+", "0", n) for n in {*rest}]
    if len({*stems}) < len(stems):
        return True
    if _has_title_word(names) and not (paired or re.search(r"\d", "".join(rest))):
        return False
    if not paired and re.fullmatch("[A-FI-Z]?", "".join(rest)):  # "Trial A" is a title.
        return False
    return all(len(name) < 2 or _names.is_gain(name) or name[-1].isdigit() for name in rest)


def _has_title_word(names: list[str]) -> bool:
    return not {*_names.TITLE_WORDS}.isdisjoint(re.findall(r"\w+", " ".join(names).lower()))


def may_label(name: str) -> bool:
    return _names.is_label(name) or _names.is_counter(name)


def _lines_of_words(lines: TextLines, start: int, width: int, dialect: Dialect) -> Iterator[Line]:
    """The lines and comments above the numbers that hold only names, from the bottom up."""

    def split(text: str, separator: str) -> list[str]:
        [names] = Dialect(separator).split([text])
        return spaced_names(names, width) if separator == SPACES else [*map(str.strip, names)]

    titles = dict(zip(lines.numbers[:start], lines.texts, strict=False))
    comments = {n: text for n, text in lines.comments.items() if n < lines.numbers[start]}
    for number, text in sorted((titles | comments).items())[:-100:-1]:
        if number in titles and not text.startswith(("!", "; ")):
            upper = split(titles.get(number - 1, ""), dialect.separator)
            names = split(text, dialect.separator)
            if len(names) > 1 and 1 < sum(map(bool, upper)) <= width and are_names(upper):
                names = merged(upper, names)
            if are_names(names):
                yield Line(text, names, in_cells=dialect.separator != SPACES)
            continue
        text = re.sub(r'^[\s"]*[#%/!;]+ *(?:[\w ]+:\s)?', "", text[:100_000])  # "# columns: "
        for separator in dict.fromkeys([dialect.separator, ",", SPACES]):
            bare = re.sub(r"(?<= )(?:\d+:|\|) ", "", text) if separator == SPACES else text
            names = split(bare, separator)
            if len(names) > 1 and are_names(names):
                yield Line(text, names, in_comment=True, in_cells=" " not in text.strip())


def are_names(row: list[str]) -> bool:
    """``w`` and ``5G`` may stand among names. ``j2,j5`` are gains, and ``i1,i2`` are names."""
    entries = [entry.strip() for entry in row if entry.strip()]
    if all(map(PLAIN.fullmatch, entries)) and not counts_rows([entry[1:] for entry in entries]):
        return False
    short = r"[^\W\d]|[\d.]+[A-HK-Za-hkm-vx-z]{1,2}"
    return any(map(is_name, entries)) and all(is_name(e) or re.fullmatch(short, e) for e in entries)


def are_units(row: list[str]) -> bool:
    return all(re.fullmatch(_UNIT, entry) for entry in row)


def spaced_names(row: list[str], width: int) -> list[str]:
    """``freq (Hz)`` is one name, though it has a space; and ``user 1 user 2`` are two."""
    text = re.sub(r"\n(?=[(\[][^\W\d]+[)\]](?:\n|$))", " ", "\n".join(row))
    joined, count = re.subn(r"(?<=[^\W\d])\n(?=\d+(?:\n|$))", " ", text)
    return (joined if count > 1 and joined.count("\n") + 1 == width else text).split("\n")


def merged(upper: list[str], lower: list[str]) -> list[str]:
    """A header of two lines, where the lower holds units or either holds parts."""
    lower = lower + [""] * (len(upper) - len(lower))
    # A name that stands above several columns belongs to them all.
    filled: Iterator[str] = itertools.accumulate(upper + [""] * len(lower), lambda a, b: b or a)
    both = [f"{a} {b.strip(' -')}".strip() for a, b in zip(filled, lower, strict=False)]
    paired = _names.paired(both)
    return [both[at] if at in paired or are_units([b]) else b for at, b in enumerate(lower)]
