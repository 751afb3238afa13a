"""From the text of entries to numbers: plain decimals in bulk, the rest through the grammar."""

import cmath
import functools
import re
from collections.abc import Callable, Sequence

import numpy as np

from cnfgeom._errors import CnfGeomError, quoted
from cnfgeom.exact._expressions import MAX_LENGTH, parse_number
from cnfgeom.files._channels import Stored
from cnfgeom.files.text._lines import SPREADSHEET_ERROR
from cnfgeom.model._numbers import ComplexArray

# Possessive, so that a long run of digits is never tried again from the middle.
REAL = r"(?:[0-9]++\.?+[0-9]*+|\.[0-9]++)(?:[eE][+-]?[0-9]++)?"
PLAIN = re.compile(
    rf"[+-]?{REAL}(?: *+(?:\+ *+-|[+-]) *+(?:{REAL})?[ijIJ])?|[+-]?(?:{REAL})?[ijIJ]"
)
_BLOCK = 100_000
_PLAIN_BYTES = b"0123456789.e+-j() \n"
_JULIA_UNIT = re.compile(r"(?<=[0-9.])im\b")
_FORTRAN_EXPONENT = re.compile(r"(?<=[0-9.])[dD](?=[+-][0-9])")
_VOCABULARY = {"i", "j", "w", "ω", "omega", "pi", "π", "sqrt", "exp", "cos", "sin", "e"}
_MISSING = re.compile(
    rf"[+-]?(?:nan|inf(?:inity)?|n/?a|null|none)[ij]?|{SPREADSHEET_ERROR}.*", re.I
)
_SPLIT_BY_SIGN = re.compile(r"[^()]*[\w.] +[+-][^ ][^()]*")
# What a spreadsheet writes, and the grammar would take for arithmetic.
_DATE = re.compile(r"[0-9]{4}([-/])[0-9]{1,2}\1[0-9]{1,2}|[0-9]{1,2}([-/])[0-9]{1,2}\2[0-9]{2,4}")
_DEBIT = re.compile(rf"\({REAL}\)")


def to_numbers(
    entries: Sequence[str], place: Callable[[int], str], in_sheet: bool = False
) -> ComplexArray:
    """The nearest doubles. ``place`` names the entry at an index, for a refusal."""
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
                raise CnfGeomError(f"{place(index)}: {error}") from None
    return values


def stored_texts(entries: Sequence[str], shape: tuple[int, ...]) -> Stored:
    """An array whose entries are given as text, the last axis running fastest."""

    def place(index: int) -> str:
        position = [int(k) for k in np.unravel_index(index, shape)]
        if len(position) > 2:
            return f"entry {position} (counting from 0)"
        if len(position) == 2 and shape[0] > 1:
            return f"row {position[0] + 1}, column {position[1] + 1}"
        return f"gain {index + 1}"

    values = to_numbers(entries, place).reshape(shape)
    return Stored(values, lambda index: exact_text(entries[index]))


def exact_text(entry: str) -> str:
    """An entry as the grammar takes it."""
    return _FORTRAN_EXPONENT.sub("e", _JULIA_UNIT.sub("i", entry.strip()))


def is_name(entry: str) -> bool:
    """Whether an entry is a name or a word. A faulty or missing number is not."""
    text = exact_text(entry[:MAX_LENGTH]).lower()
    if PLAIN.fullmatch(text) or _MISSING.fullmatch(text):
        return False
    words = [word for word in re.findall(r"[^\W\d]+|[\udc80-\udcff]+", text) if not _is_known(word)]
    if re.match(r"[-+(.\s]*[0-9]", text):
        return any(len(word) > 2 for word in words)
    return bool(words) or re.fullmatch(r"[a-z]+[0-9]+|[#e]", text) is not None


def _is_known(word: str) -> bool:
    return word in _VOCABULARY or _MISSING.fullmatch(word) is not None


def _plain_numbers(entries: Sequence[str]) -> ComplexArray | None:
    """Python's `complex` on them all, once it is sure to read them as the grammar would."""
    text = "\n".join(entries).lower().replace("i", "j")
    if not text.isascii() or text.encode().translate(None, _PLAIN_BYTES):
        return None
    if "e+-" in text or text.count("(") != text.count("j)"):
        return None
    if " " in text:
        if "e " in text or "e+ " in text or "e- " in text:
            return None
        text = text.replace(" +", "+").replace(" -", "-").replace("+ ", "+").replace("- ", "-")
    try:
        values = np.array(list(map(complex, text.replace("+-", "-").split("\n"))))
    except ValueError:
        return None
    return values if len(values) == len(entries) and np.isfinite(values).all() else None


@functools.lru_cache(maxsize=4096)
def _expression(text: str) -> complex:
    return complex(parse_number(text))


def _number(entry: str, in_sheet: bool) -> complex:
    text = exact_text(entry)
    if not text:
        raise CnfGeomError("it is empty; write 0 for a user who is not heard")
    if len(text) > MAX_LENGTH:
        return complex(parse_number(text))
    if PLAIN.fullmatch(text):
        value = complex(text.lower().replace("i", "j").replace(" ", "").replace("+-", "-"))
        return value if cmath.isfinite(value) else _expression(text)
    if "..." in text or "…" in text:
        raise CnfGeomError("'...' stands for numbers that were not printed; save the array instead")
    if _MISSING.fullmatch(text) and not re.search("nan|inf", text, re.I):
        raise CnfGeomError(f"{quoted(text)} marks a missing value, and every gain is needed")
    if _SPLIT_BY_SIGN.fullmatch(text):
        raise CnfGeomError(
            f"{quoted(text)} may be one gain or two; remove the space or add a comma"
        )
    if in_sheet and _DATE.fullmatch(text):
        raise CnfGeomError(f"{quoted(text)} is a date")
    if in_sheet and _DEBIT.fullmatch(text):
        raise CnfGeomError(f"{quoted(text)} may be negative; use a minus sign, or no brackets")
    return _expression(text)
