"""Which spaces in a row stand between two numbers, and which inside one."""

import re
from collections.abc import Sequence

from cnfgeom._errors import CnfGeomError, quoted

# Possessive, so that a long run of digits is never tried again from the middle.
REAL = r"(?:[0-9]++\.?+[0-9]*+|\.[0-9]++)(?:[eE][+-]?[0-9]++)?+"
_POINTED = rf"(?=[0-9]*+\.){REAL}"
_UNIT = "[ijIJ]"
_IMAGINARY = rf"(?:{_UNIT}[+-]?{REAL}|(?:{REAL})?{_UNIT})"
PLAIN = re.compile(rf"[+-]?{REAL}(?: *+(?:\+ *+-|[+-]) *+{_IMAGINARY})?|[+-]?{_IMAGINARY}")
# C++, Fortran and Octave write 1+2i as (1,2), and Python may write complex(1, 2).
_PAIR = re.compile(
    rf"(?:[cC]omplex(?=\()|(?=\([^,()]*+,\S))\( *+([+-]?{REAL}), *+([+-]?{REAL}) *+\)"
)
_START, _END = r"(?<![^\s(])", r"(?![^\s)])"
_SPACED_OPERATOR = re.compile(r"(?<! ) *+([-+∠]|\.?[*/^]) +|(?<! ) ++(\.?[*/^]|[)∠°])|(\() +")
# 0.5 + j 1.25, but not MATLAB's two gains in [1 + i 2] or [1 + j 2 + j].
_UNIT_THEN_NUMBER = re.compile(
    rf"{_START}[+-]?(?:{REAL} ++[+-] ++[jJ]|{_POINTED} ++[+-] ++[iI]) ++[+-]?{REAL}{_END}"
    r"(?! ++[-+*/] )"
)
# 0.5+1.25 i, and 0.8∠30 deg.
_NUMBER_THEN_UNIT = re.compile(
    rf"{_START}[+-]?{REAL}(?:[+-]-?{REAL} ++(?:{_UNIT}|im)|∠[+-]?{REAL} ++(?:deg|rad)){_END}"
)
# NumPy and printf write one gain in these ways, and MATLAB reads two or three.
_DOUBTFUL = re.compile(
    rf"{_START}[+-]?(?:{REAL} ++[+-]-?(?:{_UNIT} *+[+-]?{REAL}|(?:{REAL})?{_UNIT})"
    rf"|{_POINTED}(?: ++[+-]-?{_POINTED} ++{_UNIT}|[+-]{_UNIT} ++[+-]?{_POINTED})){_END}"
)
# The i of 1 - i + 2 is a term, so it must not come to stand before the 2.
_UNIT_AS_TERM = re.compile(rf"(?<=[+-]) *+{_UNIT}(?= ++[+-] )")
# 1/2 + 1/3 i and 1/2 + i sqrt(3)/2 are one gain on paper, and two in MATLAB.
_SPACED_FACTOR = re.compile(
    rf"(?<=\S) ++[+-] ++(?:(?!-?{REAL} ++{_UNIT})(?:sqrt|sin|pi|[^\sijIJwω])++ ++[ijIJwω]{_END}"
    rf"|{_UNIT} ++(?:sqrt|√|sin))"
)
_BOTH_PARTS = re.compile(rf"\(?[+-]?{REAL}[+-]-?(?:{REAL}{_UNIT}|{_UNIT}[+-]?{REAL})\)?")


def with_pairs_joined(text: str) -> str:
    return _PAIR.sub(r"(\1+\2i)", text) if "(" in text and "," in text else text


def tightened(text: str, doubtful_too: bool = False) -> str:
    """The text without the spaces that are inside numbers."""
    text = text.replace("\t", " ")
    lone_unit = any(gap in text for gap in (" i", " j", " I", " J", "∠"))
    if lone_unit:
        text = _UNIT_THEN_NUMBER.sub(_closed, _UNIT_AS_TERM.sub(" 1i", text))
    for sign in "+-":  # the usual case, which is far quicker without the pattern
        if f"  {sign} " not in text and f" {sign}  " not in text:
            text = text.replace(f" {sign} ", sign)
    if any(gap in text for gap in ("+ ", "- ", "*", "/", "^", "( ", " )", "∠")):
        text = _SPACED_OPERATOR.sub(_closed, text)
    if lone_unit:
        text = _NUMBER_THEN_UNIT.sub(_closed, text)
    return _DOUBTFUL.sub(_closed, text) if doubtful_too else text


def joins_doubtful(rows: Sequence[str], numbers: Sequence[int]) -> bool:
    """Decide from all the rows whether ``1 -2i`` is one gain, or refuse."""
    for number, text in zip(numbers, rows, strict=True):
        if match := _SPACED_FACTOR.search(text):
            raise CnfGeomError(
                f"row {number}: {quoted(match[0].strip())} may be one gain or two; write * for a "
                "product, as in (1/3)*i, or put commas between the gains"
            )
    split, joined = ([tightened(row, both).split() for row in rows] for both in (False, True))
    if split == joined or len(set(map(len, joined))) > len(set(map(len, split))):
        return False
    entries = [entry for row in joined for entry in row]
    joins = [match[0] for row in rows for match in _DOUBTFUL.finditer(tightened(row))]
    # NumPy pads every real part but the longest; printf("%f %+fi") pads them all.
    as_numpy = len(joins) < len(entries) and all("." in entry and "j" in entry for entry in entries)
    enough = 1 if any(re.search(r" \+|[ijIJ] ", join) for join in joins) else 3
    if all(map(_BOTH_PARTS.fullmatch, entries)) and (
        as_numpy or len(joins) == len(entries) > enough
    ):
        return True
    row = next(at for at in range(len(split)) if split[at] != joined[at])
    column = next(at for at, entry in enumerate(joined[row]) if entry != split[row][at])
    raise CnfGeomError(
        f"row {numbers[row]}, column {column + 1}: {quoted(joins[0])} may be one gain or two; "
        "remove the space, or put commas between the gains"
    )


def _closed(match: re.Match[str]) -> str:
    return match[0].replace(" ", "")
