"""Split an array in brackets, as people type it and as programs print it, into its entries.

One rule serves every language. The brackets give the shape. Around them, the names of types and
``key=value`` settings are dropped. What is left must be a transpose, or arithmetic in the grammar
of a gain, and it is applied to each entry: ``exp(1j*[0 0.3])/sqrt(2)``.
"""

import itertools
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cnfgeom._errors import CnfGeomError, quoted
from cnfgeom.exact._expressions import evaluate
from cnfgeom.exact._spacing import PLAIN, REAL, joins_doubtful, tightened, with_pairs_joined

MAX_AXES = 32
# A bracket straight after a name is an index, as in h[0], unless the name is one of Julia's types.
OPENING = re.compile(r"(?:(?<![\w\]])|(?<=[FtI](?:16|32|64))|(?<=Any))\[")
_WRAPPER = re.compile(
    r"""
      \b[A-Za-z_]\w*+ = (?: \([^()]*\) | '[^']*' | <[^<>]*> | [\w.:]*+ (?!\() ) ,?  # a setting
    | < [\w.]++ :? (?:\ '[^']*')? | ,(?=\s*\w+=) | >\s*$ | ;\s*$
    | ^\s* (?: Out\[\d+\][:=] | [^\W\d][\w ]*+: )                                # a caption
    | \b (?: \w++\. )*+ (?i: [a-z]*?(?:array|tensor|matrix|vector) | constant | any | list
                           | single | double | (?:complex|float|int)f?\d+
                           | complex(?=\{) ) (?:\{\w+\})? (?!\w)
    """,
    re.VERBOSE,
)
_TRANSPOSE = re.compile(r"@(\.'|\.T\b|')|^\((?P<all>(?:[^()]|\([^()]*\))*)\)(\.'|\.T|')$")
# MATLAB's ^ and / mean something else for a matrix, and a number with no operator is no factor.
_BY_ENTRY = re.compile(r"(?:^|[-+*(∠]|\.[/^])\s*@\s*(?:$|[-+*/)∠°]|\.[*/^])")
_SCALAR_CALL = re.compile(r"np\.(?:complex|float|int)\d+\(([^()]*)\)")
_CONTINUATION = re.compile(r"\.\.\. *\n(?! *[\[\]])")
_ONE_GAIN = re.compile(
    rf"[+-]?(?:{REAL} +(?:[+-]\S*)?[ijIJ]\S*|[ijIJ] +\S+|{REAL}[ijIJ] +[+-]{REAL}"
    rf"|{REAL}(?: +[+-]|/){REAL} +[ijIJ])"
)
_NUMPY_LINE_WIDTH = 75
_SAMPLE_ROWS = 200


def typed_entries(typed: str) -> Any:
    """The entries of a string that was passed for numbers: text, or nested lists of text."""
    text = with_square_brackets(typed.strip().replace("−", "-"))
    if not text.strip("[] "):
        return []
    if not OPENING.search(text):
        text = text if "omplex" not in text else with_pairs_joined(text)
        if not re.search("[,;]", text) and not _is_spaced_list(text):
            return text
        text = f"[{text}]"
    entries = split_array(text, typed=True)
    # A column is a vector, as it is in MATLAB, and not several vectors of one entry.
    column = entries.ndim == 2 and 1 in entries.shape and not re.search(r"\[\s*\[", text)
    return (entries.ravel() if column else entries).tolist()


def _is_spaced_list(text: str) -> bool:
    """Whether spaces separate gains, as in ``1 2i`` but not in ``2 sqrt(2)`` or ``1 -2i``."""
    pieces = tightened(text).split()
    if len(tightened(text, doubtful_too=True).split()) < 2 or _ONE_GAIN.fullmatch(text):
        return False
    if all(map(PLAIN.fullmatch, pieces)):
        return True
    try:
        evaluate(text)
    except CnfGeomError:
        return True
    return False


def with_square_brackets(text: str) -> str:
    """Rewrite a list in braces (Mathematica, C) or in round brackets (R, a Python tuple)."""
    if match := re.match(r"(?:Out\[\d+\]=)?\s*(?=\{)", text):
        text = text[match.end() :]
        while (called := re.sub(r"(?<=[a-z])\[([^][]*)\]", r"(\1)", text)) != text:
            text = called
        return text.replace("{", "[").replace("}", "]")
    inside = re.fullmatch(r"c?\(([^[\n]*,[^[\n]*)\);?", text) if len(text) < 10**5 else None
    depths = itertools.accumulate((c == "(") - (c == ")") for c in (inside[1] if inside else ")"))
    return f"[{inside[1]}]" if inside and min(depths) >= 0 else text


def split_array(text: str, typed: bool = False) -> NDArray[Any]:
    """The text of each entry, in an array of objects. ``text`` must have an `OPENING`."""
    start = next(OPENING.finditer(text)).start()
    inside, closing, after = text[start:].rpartition("]")
    if not closing:
        raise CnfGeomError("a bracket is not closed")
    body = _SCALAR_CALL.sub(r"\1", inside + closing)
    shape, rows = _nested_rows(body if typed and "omplex" not in body else with_pairs_joined(body))
    if shape == [1]:
        rows = _matrix_rows(rows[0])
        shape = [len(rows)] * (len(rows) > 1)
    elif shape[0] == 1:
        shape.pop(0)
    entries = np.array(_split(rows), dtype=object)
    return _surrounded(entries.reshape(*shape, entries.shape[1]), text[:start], after)


def check_widths(rows: list[list[str]], numbers: Sequence[int], width: int, model: int) -> None:
    if set(map(len, rows)) != {width}:
        at, found = next((at, len(row)) for at, row in enumerate(rows) if len(row) != width)
        raise CnfGeomError(
            f"row {numbers[at]}, column {min(found, width) + 1}: this row has {found:,} "
            f"column{'s' * (found != 1)} and row {model} has {width:,}; "
            "every channel needs the same users"
        )


def _surrounded(entries: NDArray[Any], before: str, after: str) -> NDArray[Any]:
    """Apply what stands around the brackets; @ marks their place."""
    around = f"{before}@{after}".strip()
    form = _WRAPPER.sub("", around[:1000]).strip(" \t\n,").replace("’", "'") + around[1000:]
    conjugate, previous = False, ""
    while form != previous and len(form) <= 1000:
        previous, form = form, re.sub(r"(?<![a-z])\(\s*@\s*\)", "@", form)
        if (match := _TRANSPOSE.search(form)) and entries.ndim < 3:
            entries, starred = entries.T, (match[1] or match[3]) == "'"
            if match["all"] is None:
                form, conjugate = form.replace(match[0], "@"), conjugate ^ starred
            else:
                form = f"conj({match['all']})" if starred else match["all"]
    if form != "@":
        try:
            evaluate(form.replace("@", "(0.37)"))
            if form.count("@") > 1 or "\n" in form or not _BY_ENTRY.search(form):
                raise CnfGeomError("only arithmetic on each entry is, such as /sqrt(2) or .^2")
        except CnfGeomError as error:
            shown = quoted(around.replace("@", "[…]"))
            raise CnfGeomError(f"{shown} is not understood around the brackets: {error}") from None
    if form == "@" and not conjugate:
        return entries
    left, _, right = form.partition("@")
    return np.frompyfunc(lambda entry: f"{left}({'conj' * conjugate}({entry})){right}", 1, 1)(
        entries
    )


def _nested_rows(text: str) -> tuple[list[int], list[str]]:
    """The text inside each innermost pair of brackets, and the shape that those rows make."""
    counts, rows = [0], []
    lengths: dict[int, int] = {}
    previous = "]"
    for match in re.finditer(r"([^][]*+)([][])", text):
        between, bracket = match.groups()
        if (previous, bracket) == ("[", "]"):
            rows.append(between)
        elif between.strip(" \t\n,;") and not _wraps_row(between):
            raise CnfGeomError(f"{quoted(between.strip())} stands outside the brackets of a row")
        if bracket == "[":
            counts[-1] += 1
            counts.append(0)
            if len(counts) > MAX_AXES:
                raise CnfGeomError(f"its brackets are nested over {MAX_AXES} deep")
        elif len(counts) == 1:
            raise CnfGeomError("a bracket is closed that was never opened")
        elif lengths.setdefault(len(counts), counts[-1]) != counts.pop():
            raise CnfGeomError("its brackets do not all hold the same number of rows")
        previous = bracket
    if len(counts) > 1:
        raise CnfGeomError("a bracket is not closed")
    if len(rows) > 1 and any(";" in row.rstrip("; \n") for row in rows):
        raise CnfGeomError("it joins several matrices; write them as one")
    return [counts[0], *(lengths[depth] for depth in sorted(lengths)[:-1])], rows


def _wraps_row(between: str) -> bool:
    """Whether only a wrapper stands between two brackets, as in ``[array([1]), array([2])]``."""
    bare = _WRAPPER.sub("", between) if len(between) < 200 and ": " not in between else "?"
    return bool(re.search(r"[()]", between)) and not bare.strip(" \t\n,()") and between[-1] != "="


def _matrix_rows(text: str) -> list[str]:
    """A new line ends a row in MATLAB, while Python and NumPy only wrap a long one."""
    text = _CONTINUATION.sub(" ", text)
    if re.search(r"\S;;+ *\S", text):
        raise CnfGeomError("';;' joins columns in Julia; write the matrix a row at a time")
    lines = [line.rstrip() for line in text.split("\n") if line.strip()]
    if ";" not in text and len(lines) > 1 and not re.search(r"[0-9.]i\b", text):
        if all(line.endswith(",") for line in lines[:-1]):
            return [text]
        widest = max(map(len, text.split()))
        room = [_NUMPY_LINE_WIDTH - len(line) for line in lines[:-1]]
        if "," not in text and all(0 <= left <= 2 * widest + 4 for left in room):
            if "j" not in text and len({len(line.split()) for line in lines}) == 1:
                raise CnfGeomError(
                    "its lines may be rows, or one row that NumPy wrapped; end each row with ; "
                    "or join the lines"
                )
            return [text]
    return [row for row in re.split("[;\n]", text) if row.strip()] or [""]


def _split(rows: list[str]) -> list[list[str]]:
    rows = [row.replace("\n", " ").strip(" \t;").removesuffix(",") for row in rows]
    spaced = list(itertools.islice((at for at, r in enumerate(rows) if "," not in r), _SAMPLE_ROWS))
    joins = joins_doubtful([rows[at] for at in spaced], [at + 1 for at in spaced])
    entries = [row.split(",") if "," in row else tightened(row, joins).split() for row in rows]
    check_widths(entries, range(1, len(rows) + 1), len(entries[0]), 1)
    if "'" in rows[0] or '"' in rows[0]:
        return [[re.sub(r"""^\s*(['"])(.*)\1\s*$""", r"\2", e) for e in row] for row in entries]
    return entries
