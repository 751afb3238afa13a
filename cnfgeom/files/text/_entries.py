"""From the text of entries to numbers: plain decimals in bulk, the rest through the grammar."""

import functools
import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cnfgeom._errors import CnfGeomError, quoted
from cnfgeom.exact._expressions import MAX_LENGTH, WORDS, parse_number
from cnfgeom.exact._spacing import PLAIN, REAL, tightened
from cnfgeom.files._options import place
from cnfgeom.files._stored import Stored
from cnfgeom.files.text._lines import SPREADSHEET_ERROR
from cnfgeom.model._numbers import ComplexArray

NO_VALUE = "#CALC!"  # what stands for a formula that was never calculated
_BLOCK = 100_000
_REAL_BYTES = b"0123456789.eE+- \t,;|\n"
_UNIT_FIRST = re.compile(rf"(?<=[0-9.][+-])j([+-]?{REAL})$", re.MULTILINE)
# Other ways to write a plain number, each with Python's. The grammar takes them all too.
_AS_PYTHON = [("im", "j"), ("i", "j"), ("*j", "j"), ("d+", "e+"), ("d-", "e-")]
_AS_PYTHON += [(" +", "+"), (" -", "-"), ("+ ", "+"), ("- ", "-")]
_MISSING = re.compile(
    rf"[+-]?(?:nan|inf(?:inity)?|n/?a|null|none)[ij]?|{SPREADSHEET_ERROR}.*", re.I
)
_SPLIT_BY_SIGN = re.compile(r"[^()]*[\w.] +[+-][^ ][^()]*")
_TUPLE = re.compile(rf"\([+-]?{REAL}(?:, *[+-]?{REAL}\))?")
# What a spreadsheet writes, and the grammar would take for arithmetic.
_DATE = re.compile(
    r"[0-9]{4}([-/])[0-9]{1,2}\1[0-9]{1,2}(?![.\d])|[0-9]{1,2}([-/])[0-9]{1,2}\2[0-9]{2,4}(?![.\w])"
)
_DEBIT = re.compile(rf"\({REAL}\)")


def to_numbers(
    entries: Sequence[str], where: Callable[[int], str], in_sheet: bool = False
) -> ComplexArray:
    """The nearest doubles. ``where`` names the entry at an index, for a refusal."""
    values = np.empty(len(entries), np.complex128)
    for at in range(0, len(entries), _BLOCK):
        block = entries[at : at + _BLOCK]
        plain = _plain_numbers(block)
        if plain is not None:
            values[at : at + _BLOCK] = plain
            continue
        for index, entry in enumerate(block, at):
            try:
                values[index] = _number(entry, in_sheet)
            except CnfGeomError as error:
                raise CnfGeomError(f"{where(index)}: {error}") from None
    return values


def plain_rows(lines: list[str], separator: str, width: int) -> NDArray[Any] | None:
    """`numpy.loadtxt` on some rows, once it is sure to read them as the grammar would."""
    text = "\n".join(lines)
    rest = text.encode(errors="replace").translate(None, _REAL_BYTES)
    if rest.translate(None, b"ij()"):
        return None
    if b"(" in rest and rest.count(b"(") != rest.count(b"j)"):
        return None
    lines = text.replace("i", "j").split("\n") if b"i" in rest else lines
    try:
        values = np.loadtxt(
            lines, complex if rest else float, None, separator.strip(" ") or None, ndmin=2
        )
    except ValueError:
        return None
    return values if values.shape == (len(lines), width) and np.isfinite(values).all() else None


def stored_texts(texts: NDArray[Any]) -> Stored:
    """An array whose entries are given as text."""
    entries = texts.ravel().tolist()
    shape = texts.shape[1:] if texts.ndim == 2 and len(texts) == 1 else texts.shape
    values = to_numbers(entries, lambda index: place(index, shape))
    return Stored(values.reshape(texts.shape), entries.__getitem__)


def is_name(entry: str) -> bool:
    """Whether an entry is a name or a word. A faulty or missing number is not."""
    text = entry[:MAX_LENGTH].strip().lower()
    if re.fullmatch(r"[a-z]+[0-9]+|[#e]", text):
        return True
    if PLAIN.fullmatch(text) or _MISSING.fullmatch(text):
        return False
    found = re.findall(r"[^\W\d]+|[\udc80-\udcff]+", text)
    unknown = [word for word in found if word not in WORDS and not _MISSING.fullmatch(word)]
    if re.match(r"[-+(.\s]*[0-9]", text):
        unknown = [word for word in unknown if len(word) > 2]
    try:
        if unknown and re.search("[(∠]", text):  # np.sqrt(2), 1∠30deg
            _expression(text)
            return False
    except CnfGeomError:
        pass
    return bool(unknown)


def _plain_numbers(entries: Sequence[str]) -> ComplexArray | None:
    """Python's `complex` on them all, once it is sure to read them as the grammar would."""
    text = "\n".join(entries).lower()
    if " " in text and re.search("[de][+-]? |[ij] +[+-] ", text):
        return None
    for theirs, ours in _AS_PYTHON:
        text = text.replace(theirs, ours)
    if text.encode(errors="replace").translate(None, b"0123456789.e+-j() \n"):
        return None
    if "e+-" in text or text.count("(") != text.count("j)"):
        return None
    text = _UNIT_FIRST.sub(r"\1j", text) if "+j" in text or "-j" in text else text
    try:
        values = np.array(list(map(complex, text.replace("+-", "-").split("\n"))))
    except ValueError:
        return None
    return values if len(values) == len(entries) and np.isfinite(values).all() else None


@functools.lru_cache(maxsize=4096)
def _expression(text: str) -> complex:
    return complex(parse_number(text))


def _number(entry: str, in_sheet: bool) -> complex:
    text = entry.strip()
    if not text:
        raise CnfGeomError("it is empty; write 0 for a user who is not heard")
    if len(text) > MAX_LENGTH:
        return complex(parse_number(text))
    if (plain := _plain_numbers([text])) is not None:
        return complex(plain[0])
    if in_sheet and re.fullmatch(r"[ijIJ][+-][0-9]*\.[0-9]+", text):
        raise CnfGeomError(f"{quoted(text)} may be a sum or a product; write -0.5+j or -0.5j")
    if PLAIN.fullmatch(closed := tightened(text, doubtful_too=True)):
        return _expression(closed)
    if in_sheet and re.fullmatch(rf"[+-]?{REAL} +[+-]{REAL} +[ijIJ]", text):
        return _expression(text)
    if re.search(r"\.\.\.|[…⋮⋱]", text):
        raise CnfGeomError("'...' stands for numbers that were not printed; save the array instead")
    if text == NO_VALUE:
        raise CnfGeomError("its formula was never calculated; open the file in Excel and save it")
    if _MISSING.fullmatch(text) and not re.search("nan|inf", text, re.I):
        raise CnfGeomError(f"{quoted(text)} marks a missing value, and every gain is needed")
    if _SPLIT_BY_SIGN.fullmatch(text):
        raise CnfGeomError(
            f"{quoted(text)} may be one gain or two; remove the space or add a comma"
        )
    if in_sheet and _TUPLE.fullmatch(text):
        raise CnfGeomError("(1, 2) may be one gain or two; write (1,2) for one, or [1, 2] for two")
    if in_sheet and _DATE.match(text):
        raise CnfGeomError(f"{quoted(text)} is a date")
    if in_sheet and _DEBIT.fullmatch(text):
        raise CnfGeomError(f"{quoted(text)} may be negative; use a minus sign, or no brackets")
    return _expression(text)
