"""What separates the entries of a table, and whether its commas are decimal marks."""

import csv
import re
from typing import NamedTuple

from cnfgeom._errors import CnfGeomError, quoted
from cnfgeom.exact._spacing import PLAIN, joins_doubtful, tightened, with_pairs_joined
from cnfgeom.files._options import switch
from cnfgeom.files.text._lines import TextLines

SPACES = " "
_QUOTED = re.compile(r'"[^"]*"')
_UNIT = re.compile(r"[ *]?(?:im|[ijIJ])[ *]*+")
_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}")
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}(?:(?:,[0-9]{3})+\.|(?:[. ][0-9]{3})+,)[0-9]+")
_HALF_A_DECIMAL = re.compile(r"0[0-9].*|[0-9]+(?:[eE][+-]?[0-9]+)?(?:\+-|[+-])[0-9]+")


class Dialect(NamedTuple):
    separator: str
    decimal_comma: bool = False
    signed_parts: bool = False
    doubt: str = ""

    def split(self, lines: list[str]) -> list[list[str]]:
        """The entries of each line, with points for decimal commas."""
        text = with_pairs_joined("\n".join([line.rstrip(" \t,;|") for line in lines]))
        if self.decimal_comma and self.separator != ",":
            text = text.replace(",", ".")
        if self.separator == SPACES:
            text = tightened(text, self.signed_parts)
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


def find_dialect(sample: TextLines, decimal_comma: bool | None) -> Dialect:
    """The dialect of some rows of numbers."""
    texts = [with_pairs_joined(text) for text in sample.texts]
    bare = [_QUOTED.sub("0", text).strip() for text in texts]
    separator = _separator_besides_comma(bare)
    doubt = ""
    if decimal_comma is None:
        decimal_comma, doubt = _has_decimal_commas(sample._replace(texts=texts), separator)
    if any("," in text for text in bare) and not decimal_comma:
        separator = separator if separator != SPACES else ","
    elif separator == SPACES and not any(" " in text or "\t" in text for text in bare):
        separator = ";"
    if decimal_comma and separator in (SPACES, ";") and _has_quotes_between_commas(texts):
        separator = ","
    texts = [text.replace(",", ".") for text in texts]
    signed_parts = separator == SPACES and joins_doubtful(texts, sample.numbers)
    return Dialect(separator, decimal_comma, signed_parts, doubt)


def grouping_error(place: str, entry: str) -> CnfGeomError:
    return CnfGeomError(
        f"{place}: {quoted(entry)} seems to have a thousands separator; write numbers without "
        "one, and with one kind of decimal mark"
    )


def _separator_besides_comma(texts: list[str]) -> str:
    for separator in ";|":
        if any(separator in text for text in texts):
            return separator
    tabbed = [text for text in texts if "\t" in text]
    spaced = [text for text in texts if "\t" not in text and len(tightened(text).split()) > 1]
    after_commas = any(re.search(r", *\t|\t *,", text) for text in tabbed)
    return "\t" if tabbed and not spaced and not after_commas else SPACES


def _has_quotes_between_commas(texts: list[str]) -> bool:
    return any('"' in text and re.search(r'",|, *"', _QUOTED.sub('"', text)) for text in texts)


def _has_decimal_commas(sample: TextLines, separator: str) -> tuple[bool, str]:
    """Whether commas are decimal marks, and the text of a warning if that is unsure."""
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
        return False, ""
    entries = [entry for _, entry in found]
    decimals = [_is_decimal(entry) for entry in entries]
    broken = any(_HALF_A_DECIMAL.fullmatch(piece) for e in entries for piece in e.split(","))
    if any(len(row) > 1 for row in rows) or separator == ",":
        for place, entry in found:
            if _GROUPED.fullmatch(entry) and separator != SPACES:
                raise grouping_error(place, entry)
        decimal = all(decimals) if separator == SPACES else any(decimals)
        # A lone 1,2;3,4 may be a matrix.
        doubtful = len(rows) == 1 and separator == ";" and len(found) == len(rows[0]) and not broken
    elif decimal := all(decimals) and (broken or len(found) < len(rows) or '"' in sample.texts[0]):
        doubtful = not (broken or '"' in sample.texts[0])
    else:
        # Examples often have whole gains, but seldom ones like 0,5 in every row, or 2,25.
        lopsided = all(re.fullmatch(r"-?0,[0-9]+", entry) for entry in entries) or (
            all(decimals) and any(re.fullmatch(r"-?[0-9],[0-9]+[1-9]", entry) for entry in entries)
        )
        doubtful = not sample.typed and (lopsided or (broken and "." not in "".join(entries)))
    doubtful |= decimal and all(map(_THOUSANDS.fullmatch, entries))
    return decimal, doubtful * (
        f"{found[0][0]}: the comma in {quoted(entries[0])} was {'' if decimal else 'not '}read "
        f"as a decimal mark; say whether it is one with {switch('decimal_comma')}"
    )


def _is_decimal(entry: str) -> bool:
    """Whether an entry is one plain number when its commas are read as points."""
    between_digits = not re.search(r"(?<![0-9]),|,(?![0-9])|\.", entry)
    number = _UNIT.sub("i", entry.strip("()").replace(",", "."))
    parts = number.removesuffix("°").split("∠", 1)
    return between_digits and all(PLAIN.fullmatch(part.strip()) for part in parts)


def semicolons_end_rows(line: TextLines, decimal_comma: bool | None) -> bool:
    """Whether a lone line is a matrix without its brackets, such as ``1, 2i; 3, 4``."""
    rows = [row.strip() for row in with_pairs_joined(line.texts[0]).split(";")]
    with_commas = [row for row in rows if "," in row]
    if len(rows) == 1 or '"' in line.texts[0]:
        return False
    if not with_commas:
        return any(len(tightened(row).split()) > 1 for row in rows)
    if decimal_comma is not None or not all(map(_is_decimal, with_commas)):
        return not decimal_comma
    broken = any(_HALF_A_DECIMAL.fullmatch(piece) for row in rows for piece in row.split(","))
    return line.typed and not broken and len(with_commas) == len(rows)
