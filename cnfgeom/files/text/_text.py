"""Tell the forms of text apart: Octave's format, JSON, assignments, brackets, or a table."""

import functools
import itertools
import json
import re
from collections.abc import Iterator

from cnfgeom._errors import CnfGeomError
from cnfgeom.files._channels import Stored
from cnfgeom.files._options import MAX_NESTED_TEXT_BYTES, Options
from cnfgeom.files._variables import Variable, listed
from cnfgeom.files.text._brackets import OPENING, read_brackets
from cnfgeom.files.text._console import is_display, read_display
from cnfgeom.files.text._dialect import semicolons_end_rows
from cnfgeom.files.text._entries import PLAIN, is_name
from cnfgeom.files.text._json import json_variables
from cnfgeom.files.text._lines import Lines
from cnfgeom.files.text._octave import is_octave, octave_variables
from cnfgeom.files.text._table import MAX_ROW_CHARACTERS, read_table

_ASSIGNMENT = re.compile(r"\s*+([A-Za-z_][\w.]*+(?:\(:[:,\d]*\))?)\s*+=(.*)")
_BRACKETED_TITLE = re.compile(r"\s*\[([^][,;]*)\]\s*")


def text_variables(lines: Lines, options: Options) -> list[Variable]:
    if is_octave(lines):
        return octave_variables(lines)
    content = lines.content()
    if not content.texts:
        raise CnfGeomError("the channel is empty" if lines.typed else "it holds no numbers")
    opening = content.texts[0].lstrip()[:1]
    if opening == "{" or (opening == "[" and not lines.typed):
        _check_nested_size(content)
        try:
            return json_variables(
                "\n".join(lines.texts[content.numbers[0] - 1 : content.numbers[-1]])
            )
        except json.JSONDecodeError as error:
            if opening == "{" or "{" in "".join(content.texts[:3]):
                row = error.lineno + content.numbers[0] - 1
                raise CnfGeomError(
                    f"row {row}, character {error.colno}: this is not JSON ({error.msg.lower()})"
                ) from None
    if _assigns_arrays(content):
        return listed(_assignments(content, options))
    above = (text for text in reversed(lines.texts[: content.numbers[0] - 1]) if text.strip("#%/ "))
    return [Variable("", None, load=functools.partial(_read, content, options, next(above, "")))]


def _read(lines: Lines, options: Options, comment: str = "") -> Stored:
    if not lines.texts:
        raise CnfGeomError("it holds no numbers")
    if lines.typed and len(lines.texts) == 1 and _is_tuple(text := lines.texts[0].strip()):
        return read_brackets(lines._replace(texts=[f"[{text[1:-1]}]"]))
    title = _BRACKETED_TITLE.fullmatch(lines.texts[0][:200])
    if OPENING.match(lines.texts[0]) and not (title and is_name(title[1]) and lines.texts[1:]):
        _check_nested_size(lines)
        return read_brackets(lines)
    if is_display(lines):
        return read_display(lines)
    if len(lines.texts) == 1 and len(lines.texts[0]) <= MAX_ROW_CHARACTERS:
        line = lines._replace(texts=[lines.texts[0].rstrip("; ")])
        if semicolons_end_rows(line, options.decimal_comma):
            return read_brackets(line._replace(texts=[f"[{line.texts[0]}]"]))
    return read_table(lines, options, comment)


def _check_nested_size(lines: Lines) -> None:
    if sum(map(len, lines.texts)) > MAX_NESTED_TEXT_BYTES:
        raise CnfGeomError(
            f"it is over {MAX_NESTED_TEXT_BYTES // 10**6} MB of JSON or brackets; "
            "save it as .npy, .mat or CSV"
        )


def _is_tuple(text: str) -> bool:
    """Whether one pair of round brackets holds a whole list, as in ``(1, sqrt(2))``."""
    depths = itertools.accumulate((mark == "(") - (mark == ")") for mark in text[:-1])
    return "," in text and text.endswith(")") and all(depth > 0 for depth in depths)


def _assigns_arrays(lines: Lines) -> bool:
    """Whether ``H = ...`` comes before any numbers. ``SNR = 30`` above a table is only a title."""
    for at, text in enumerate(lines.texts[:100]):
        if match := _ASSIGNMENT.fullmatch(text):
            if not match[2].strip() or OPENING.match(match[2]) or at == len(lines.texts) - 1:
                return True
        elif not is_name(text.split()[0] if text.split() else ""):
            return False
    return False


def _assignments(lines: Lines, options: Options) -> Iterator[Variable]:
    starts = [at for at, text in enumerate(lines.texts) if "=" in text and _is_assignment(text)]
    for start, stop in itertools.pairwise([*starts, len(lines.texts)]):
        value = lines.part(start, stop)
        name, _, value.texts[0] = value.texts[0].partition("=")
        lone = len(value.texts) == 1 and PLAIN.fullmatch(value.texts[0].strip(" ;"))
        load = functools.partial(_read, value.content(), options)
        yield Variable(name.strip(), (1, 1) if lone else None, load=load)


def _is_assignment(text: str) -> bool:
    match = _ASSIGNMENT.fullmatch(text)
    # NumPy may wrap the end of array(..., dtype=...) on to a line of its own.
    return match is not None and match[1] not in ("dtype", "shape")
