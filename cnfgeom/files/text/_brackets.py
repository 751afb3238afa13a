"""Arrays in brackets, as MATLAB takes them and as Python and NumPy print them."""

import itertools
import re

from cnfgeom._errors import CnfGeomError, quoted
from cnfgeom.files._channels import Stored
from cnfgeom.files._options import MAX_AXES, check_declared
from cnfgeom.files.text._dialect import spaced_dialect, with_pairs_joined
from cnfgeom.files.text._entries import stored_texts
from cnfgeom.files.text._lines import Lines
from cnfgeom.files.text._table import MAX_ROW_CHARACTERS, check_widths

OPENING = re.compile(
    r"\s*+(?:Out\[\d+\]:\s*+)?((?:np\.|numpy\.)?(?:array|matrix)\(|tensor\()?\s*+\["
)
_CALL_END = re.compile(r"(?:,\s*+(?:dtype=[\w.]+|shape=\([\d, ]*\)))*\s*+\)")
_SCALAR_CALL = re.compile(r"np\.(?:complex|float|int)\d+\(([^()]*)\)")
_CONTINUATION = re.compile(r"\.\.\. *\n(?! *[\[\]])")
_NUMPY_LINE_WIDTH = 75
_BLOCK_ROWS = 10_000


def read_brackets(lines: Lines) -> Stored:
    text = "\n".join(lines.texts)
    opening = OPENING.match(text)
    assert opening is not None
    inside, closing, tail = text[opening.end() - 1 :].rpartition("]")
    if not closing:
        raise CnfGeomError("a bracket is not closed")
    call_end = _CALL_END.match(tail) if opening[1] else None
    tail = tail[call_end.end() if call_end else 0 :].strip(" \t\n;,")
    if tail:
        raise CnfGeomError(f"{quoted(tail)} is not expected after the last bracket")
    text = _SCALAR_CALL.sub(r"\1", inside + closing)
    shape, rows = _nested_rows(text if lines.typed else with_pairs_joined(text))
    if len(rows) == 1 and shape == [1]:
        rows = _matrix_rows(rows[0])
        shape = [len(rows)]
    elif shape[0] == 1:
        shape.pop(0)
    entries = _split([row.replace("\n", " ") for row in rows])
    shape = [*shape, len(entries[0])] if shape != [1] or "[" in text[1:] else [len(entries[0])]
    check_declared(shape)
    return stored_texts(list(itertools.chain.from_iterable(entries)), tuple(shape))


def _nested_rows(text: str) -> tuple[list[int], list[str]]:
    """The text inside each innermost pair of brackets, and the shape that those rows make."""
    counts, rows = [0], []
    lengths: dict[int, int] = {}
    previous = "]"
    for match in re.finditer(r"([^][]*+)([][])", text):
        between, bracket = match.groups()
        if (previous, bracket) == ("[", "]"):
            rows.append(between)
        elif between.strip(" \t\n,;"):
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
    return [counts[0], *(lengths[depth] for depth in sorted(lengths)[:-1])], rows


def _matrix_rows(text: str) -> list[str]:
    """A new line ends a row in MATLAB, while Python and NumPy only wrap a long one."""
    text = _CONTINUATION.sub(" ", text)
    lines = [line.rstrip() for line in text.split("\n") if line.strip()]
    if ";" not in text and len(lines) > 1 and not re.search(r"[0-9.]i", text):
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
    rows = [row.strip(" \t").removesuffix(",") for row in rows]
    if max(map(len, rows)) > MAX_ROW_CHARACTERS:
        raise CnfGeomError(f"it has a row of over {MAX_ROW_CHARACTERS:,} characters")
    lines = Lines(rows, range(1, len(rows) + 1))
    spaced = [at for at, row in enumerate(rows) if "," not in row]
    entries = [row.split(",") for row in rows]
    if spaced:
        sample = spaced[:200]
        dialect = spaced_dialect(Lines([rows[at] for at in sample], [at + 1 for at in sample]))
        for start in range(0, len(spaced), _BLOCK_ROWS):
            block = spaced[start : start + _BLOCK_ROWS]
            for at, row in zip(block, dialect.split([rows[at] for at in block]), strict=True):
                entries[at] = row
    check_widths(entries, lines, len(entries[0]), 1)
    if "'" in rows[0] or '"' in rows[0]:
        return [
            [re.sub(r"""^\s*(['"])(.*)\1\s*$""", r"\2", entry) for entry in row] for row in entries
        ]
    return entries
