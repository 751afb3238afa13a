"""What separates the entries of a table, and whether its commas are decimal marks."""

import csv
import re
from typing import NamedTuple

from cnfgeom._errors import CnfGeomError, quoted
from cnfgeom.files._options import switch
from cnfgeom.files.text._entries import PLAIN, REAL
from cnfgeom.files.text._lines import Lines

SPACES = " "
_QUOTED = re.compile(r'"[^"]*"')
# C++, Fortran and Octave write 1+2i as (1,2).
_PAIR = re.compile(rf"\( *+([+-]?{REAL}),([+-]?{REAL}) *+\)")
_SPACED_OPERATOR = re.compile(r"(?<! ) *+([-+*/^]) +|(?<! ) ++([*/^)])|(\() +")
# A real number and then a signed imaginary one: NumPy prints one gain so, and MATLAB reads two.
_SIGNED_PART = re.compile(rf"(?<![^\s(])([+-]?{REAL}) ++([+-](?:{REAL})?[ijIJ])(?![^\s)])")
_BOTH_PARTS = re.compile(rf"\(?[+-]?{REAL}[+-]{REAL}[ijIJ]\)?")
_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}")
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}(?:(?:,[0-9]{3})+\.|(?:[. ][0-9]{3})+,)[0-9]+")
_HALF_A_DECIMAL = re.compile(r"0[0-9].*|[0-9]+(?:[eE][+-]?[0-9]+)?(?:\+-|[+-])[0-9]+")


class Dialect(NamedTuple):
    separator: str
    decimal_comma: bool = False
    signed_parts: bool = False

    def split(self, lines: list[str]) -> list[list[str]]:
        """The entries of each line, with points for decimal commas."""
        text = with_pairs_joined("\n".join(lines))
        if self.decimal_comma and self.separator != ",":
            text = text.replace(",", ".")
        if self.separator == SPACES:
            text = _tightened(text.replace("\t", " "))
            text = _SIGNED_PART.sub(r"\1\2", text) if self.signed_parts else text
        if '"' in text:
            return [self._unquoted(line) for line in text.split("\n")]
        separator = None if self.separator == SPACES else self.separator
        return [line.split(separator) for line in text.split("\n")]

    def _unquoted(self, line: str) -> list[str]:
        tidy = re.sub(r'" +(?=[,;|\t]|$)', '"', line.strip(" "))
        try:
            [entries] = csv.reader(
                [tidy], delimiter=self.separator, skipinitialspace=True, strict=True
            )
        except csv.Error:
            entries = line.split(self.separator)
        while entries and not entries[-1].strip():
            entries.pop()
        return [entry.replace(",", ".") for entry in entries] if self.decimal_comma else entries


def with_pairs_joined(text: str) -> str:
    return _PAIR.sub(r"(\1+\2i)", text) if "(" in text and _PAIR.search(text) else text


def find_dialect(sample: Lines, decimal_comma: bool | None) -> Dialect:
    """The dialect of some rows of numbers."""
    texts = [with_pairs_joined(text) for text in sample.texts]
    bare = [_QUOTED.sub("0", text).strip() for text in texts]
    separator = _separator_besides_comma(bare)
    if decimal_comma is None:
        decimal_comma = _has_decimal_commas(sample._replace(texts=texts), separator)
    if any("," in text for text in bare) and not decimal_comma:
        separator = separator if separator != SPACES else ","
    elif separator == SPACES and not any(" " in text or "\t" in text for text in bare):
        separator = ";"
    if decimal_comma and separator in (SPACES, ";") and _has_quotes_between_commas(texts):
        separator = ","
    return (
        spaced_dialect(sample, decimal_comma)
        if separator == SPACES
        else Dialect(separator, decimal_comma)
    )


def spaced_dialect(sample: Lines, decimal_comma: bool = False) -> Dialect:
    """Decide whether ``1 -2i`` is one gain or two."""
    apart, together = Dialect(SPACES, decimal_comma), Dialect(SPACES, decimal_comma, True)
    split, joined = apart.split(sample.texts), together.split(sample.texts)
    if split == joined or len(set(map(len, joined))) > len(set(map(len, split))):
        return apart
    entries = [entry for row in joined for entry in row]
    joins = sum(map(len, split)) - len(entries)
    # NumPy pads every real part but the longest; printf("%f %+fi") pads them all.
    as_numpy = joins < len(entries) and all("." in entry and "j" in entry for entry in entries)
    if all(map(_BOTH_PARTS.fullmatch, entries)) and (as_numpy or joins == len(entries) > 3):
        return together
    row = next(at for at in range(len(split)) if split[at] != joined[at])
    column = next(at for at, entry in enumerate(joined[row]) if entry != split[row][at])
    first, second = split[row][column : column + 2]
    raise CnfGeomError(
        f"row {sample.numbers[row]}, column {column + 1}: {quoted(f'{first} {second}')} may be "
        "one gain or two; remove the space, or put commas between the gains"
    )


def grouping_error(place: str, entry: str) -> CnfGeomError:
    return CnfGeomError(
        f"{place}: {quoted(entry)} seems to have a thousands separator; write numbers without "
        "one, and with one kind of decimal mark"
    )


def _tightened(text: str) -> str:
    """Close the gaps inside ``1 + 2i``, so that only the gaps between gains are left."""
    if not any(wide in text for wide in ("  + ", "  - ", "+  ", "-  ")):
        text = text.replace(" + ", "+").replace(" - ", "-")
    if any(gap in text for gap in ("+ ", "- ", "* ", "/ ", "^ ", "( ", " *", " /", " ^", " )")):
        return _SPACED_OPERATOR.sub(lambda match: match[0].strip(), text)
    return text


def _separator_besides_comma(texts: list[str]) -> str:
    for separator in ";|":
        if any(separator in text for text in texts):
            return separator
    tabbed = [text for text in texts if "\t" in text]
    spaced = [text for text in texts if "\t" not in text and len(_tightened(text).split()) > 1]
    after_commas = any(re.search(r", *\t|\t *,", text) for text in tabbed)
    return "\t" if tabbed and not spaced and not after_commas else SPACES


def _has_quotes_between_commas(texts: list[str]) -> bool:
    return any('"' in text and re.search(r'",|, *"', _QUOTED.sub('"', text)) for text in texts)


def _has_decimal_commas(sample: Lines, separator: str) -> bool:
    if _has_quotes_between_commas(sample.texts):
        separator = ","
    rows = Dialect(separator).split(sample.texts)
    found = [
        (f"row {number}, column {column}", entry.strip())
        for number, row in zip(sample.numbers, rows, strict=True)
        for column, entry in enumerate(row, 1)
        if "," in entry
    ]
    if not found:
        return False
    place, first = found[0]
    entries = [entry for _, entry in found]
    decimals = [_is_decimal(entry) for entry in entries]
    question = f"; say which with {switch('decimal_comma')}"
    if any(len(row) > 1 for row in rows) or separator == ",":
        for where, entry in found:
            if _GROUPED.fullmatch(entry) and separator != SPACES:
                raise grouping_error(where, entry)
        if not (all(decimals) if separator == SPACES else any(decimals)):
            return False
        if all(map(_THOUSANDS.fullmatch, entries)):
            raise CnfGeomError(f"{place}: {quoted(first)} may be a decimal or thousands{question}")
        return True
    pieces = [piece for entry in entries for piece in entry.split(",")]
    broken = any(_HALF_A_DECIMAL.fullmatch(piece) for piece in pieces)
    if all(decimals) and (broken or len(found) < len(rows) or '"' in sample.texts[0]):
        if all(map(_THOUSANDS.fullmatch, entries)) or not (broken or '"' in sample.texts[0]):
            raise CnfGeomError(f"{place}: {quoted(first)} may be one number or two{question}")
        return True
    # Examples often have whole gains, but seldom ones like 0,5 in every row, or 2,25.
    lopsided = all(re.fullmatch(r"-?0,[0-9]+", entry) for entry in entries) or (
        all(decimals) and any(re.fullmatch(r"-?[0-9],[0-9]+[1-9]", entry) for entry in entries)
    )
    if not sample.typed and (lopsided or (broken and not any("." in entry for entry in entries))):
        raise CnfGeomError(f"{place}: the commas in {quoted(first)} may be decimal marks{question}")
    return False


def _is_decimal(entry: str) -> bool:
    """Whether an entry is one plain number when its commas are read as points."""
    between_digits = not re.search(r"(?<![0-9]),|,(?![0-9])|\.", entry)
    return between_digits and PLAIN.fullmatch(entry.strip("()").replace(",", ".")) is not None


def semicolons_end_rows(line: Lines, decimal_comma: bool | None) -> bool:
    """Whether a lone line is a matrix without its brackets, such as ``1, 2i; 3, 4``."""
    rows = [row.strip() for row in with_pairs_joined(line.texts[0]).split(";")]
    with_commas = [row for row in rows if "," in row]
    if len(rows) == 1 or '"' in line.texts[0]:
        return False
    if not with_commas:
        return any(len(_tightened(row).split()) > 1 for row in rows)
    if decimal_comma is not None or not all(map(_is_decimal, with_commas)):
        return not decimal_comma
    broken = any(_HALF_A_DECIMAL.fullmatch(piece) for row in rows for piece in row.split(","))
    if broken or len(with_commas) < len(rows):
        return False
    if not line.typed:
        raise CnfGeomError(
            f"row {line.numbers[0]}, column 1: {quoted(rows[0])} may be one number or two; "
            f"say which with {switch('decimal_comma')}"
        )
    return True
