"""Tell the forms of text apart: Octave's format, JSON, named arrays, brackets, or a table."""

import functools
import itertools
import re
from collections.abc import Iterator

from cnfgeom._errors import CnfGeomError
from cnfgeom.exact._arrays import OPENING, split_array, with_square_brackets
from cnfgeom.exact._spacing import PLAIN, with_pairs_joined
from cnfgeom.files._names import find_pairs, words
from cnfgeom.files._options import MAX_NESTED_TEXT_BYTES, Options, check_declared
from cnfgeom.files._stored import Stored
from cnfgeom.files._variables import Variable, listed
from cnfgeom.files.text._body import TableBody, learn_dialect
from cnfgeom.files.text._dialect import semicolons_end_rows
from cnfgeom.files.text._display import ROW_NUMBER, is_display, read_display
from cnfgeom.files.text._entries import is_name, stored_texts
from cnfgeom.files.text._lines import TextLines
from cnfgeom.files.text._octave import is_octave, octave_variables

_ASSIGNMENT = re.compile(r"\s*+([A-Za-z_][\w.]*+(?:\([:,\d ]*\))?)\s*+(?:=|<-|:(?=\s*\[\[))(.*)")
_CAPTION = re.compile(r"[\s#%/\[]*+([^\W\d][\w ()]{0,60}?)[\s\]:=,;]*")
_TOUCHSTONE = re.compile(
    r"\s*(?:#(?=.*\b[SYZ]\b)(?=.*\b(?:MA|DB|RI|R)\b)(?:\s*(?:[KMG]?HZ|[SYZ]|MA|DB|RI|R\s+[\d.]+)\b)++"
    r"\s*(?:!.*)?|\[Version\] 2.*)",
    re.IGNORECASE,
)


def text_variables(lines: TextLines, options: Options) -> list[Variable]:
    if is_octave(lines):
        return octave_variables(lines)
    if any(map(_TOUCHSTONE.fullmatch, lines.texts[:500])):
        raise CnfGeomError(
            "it is a Touchstone file of S-parameters; take the gains that you need from it, with "
            "scikit-rf or MATLAB's sparameters, and save those"
        )
    content = lines.content()
    if not content.texts:
        raise CnfGeomError("the channel is empty" if lines.typed else "it holds no numbers")
    if re.fullmatch(r"\[\d+ rows x \d+ columns\]\s*", content.texts[-1]):
        raise CnfGeomError("pandas has left part of the table out; save it with to_csv")
    rows = (text for text in content.texts[:100] if not is_name(text))
    if not lines.typed and {text.lstrip()[:2] for text in rows} == {"- "}:
        raise CnfGeomError("its dashes may be minus signs or a list; remove them, or the spaces")
    start = "".join(text[:500] for text in content.texts[:3]).lstrip()
    has_object = re.match(r"""[\s\[]*\{\s*(?:["'}]|[^\W\d]\w*\s*:)""", start)
    if has_object or (start[:1] == "[" and not lines.typed):
        _check_nested_size(content)
        from cnfgeom.files.text._json import json_variables

        whole = "\n".join(lines.texts[content.numbers[0] - 1 : content.numbers[-1]])
        sure = bool(has_object) or '{"' in start
        if (variables := json_variables(whole, content.numbers[0], sure, options)) is not None:
            return variables
    if _assigns_arrays(content):
        return listed(_assignments(content, options))
    return _parts_in_blocks(content, options) or [_variable("", content, options)]


def _variable(name: str, lines: TextLines, options: Options) -> Variable:
    lone = name and "(" not in name and PLAIN.fullmatch("\n".join(lines.texts[:2]).strip(" ;"))
    return Variable(name, (1, 1) if lone else None, load=functools.partial(_read, lines, options))


def _read(lines: TextLines, options: Options) -> Stored:
    if not lines.texts:
        raise CnfGeomError("it holds no numbers")
    if is_display(lines):
        return read_display(lines)
    if ROW_NUMBER.match(lines.texts[-1]):  # R's matrix with named columns
        lines = lines._replace(texts=[ROW_NUMBER.sub("", text) for text in lines.texts])
    text = _in_brackets(lines, options)
    if text is None and lines.typed and not (options.index or options.columns or options.footer):
        dialect = learn_dialect(lines, options)
        body = TableBody(lines, dialect, 0)
        notes, doubts = ("decimal commas",) * dialect.decimal_comma, filter(None, [dialect.doubt])
        return body.read([*range(body.width)])._replace(notes=notes, doubts=(*doubts,))
    if text is None:
        from cnfgeom.files.text._table import read_table  # Typed gains start sooner without it.

        return read_table(lines, options)
    entries = split_array(text, lines.typed)
    check_declared(entries.shape)
    return stored_texts(entries)


def _in_brackets(lines: TextLines, options: Options) -> str | None:
    """The text of an array in brackets, without any titles above it; or None for a table."""
    texts, first = lines.texts, lines.texts[0].strip()
    if len(texts) == 1 or re.match(r"\{|Out\[\d+\]=", first):
        _check_nested_size(lines)
        text = "\n".join(texts).strip()
        text = with_square_brackets(text if lines.typed else with_pairs_joined(text))
        if OPENING.search(text):
            return text
        lines.check_lengths()
        line = lines._replace(texts=[text.rstrip("; ")])
        return f"[{line.texts[0]}]" if semicolons_end_rows(line, options.decimal_comma) else None
    closed = any("]" in text for text in texts[-3:]) and not PLAIN.match(texts[-1][-1:])
    for at, text in enumerate(texts[:100]):
        opening = OPENING.search(text)
        title = opening and is_name(re.split(r"[],; ]", text[opening.end() :].lstrip("[ "))[0])
        if opening and not title and (closed or text.lstrip().startswith("[")):
            _check_nested_size(lines)
            # A call may open on a line of its own, as in TensorFlow's print.
            calls = (k for k in range(at) if texts[k].rstrip().endswith(("(", "=", "*")))
            return "\n".join(texts[next(calls, at) :])
        if not is_name(text.split()[0]):
            break
    return None


def _check_nested_size(lines: TextLines) -> None:
    if sum(map(len, lines.texts)) > MAX_NESTED_TEXT_BYTES:
        raise CnfGeomError(
            f"it is over {MAX_NESTED_TEXT_BYTES // 10**6} MB of JSON or brackets; "
            "save it as .npy, .mat or CSV"
        )


def _assigns_arrays(lines: TextLines) -> bool:
    """Whether ``H = ...`` comes before any numbers. ``SNR = 30`` above a table is only a title."""
    for at, text in enumerate(lines.texts[:100]):
        if match := _ASSIGNMENT.fullmatch(text):
            if not match[2].strip() or OPENING.search(match[2]) or at == len(lines.texts) - 1:
                return True
        elif "[" in text or not is_name(text.split()[0]):
            return False
    return False


def _assignments(lines: TextLines, options: Options) -> Iterator[Variable]:
    starts, depth = [], 0
    for at, text in enumerate(lines.texts):
        # Inside a call, dtype= or device= may begin a line of its own.
        if depth <= 0 and _ASSIGNMENT.fullmatch(text):
            starts.append(at)
        depth += (text.count("(") - text.count(")")) * bool(starts)
    for start, stop in itertools.pairwise([*starts, len(lines.texts)]):
        value = lines.part(start, stop)._replace(comments={})
        name, value.texts[0] = next(_ASSIGNMENT.finditer(value.texts[0])).groups()
        yield _variable(name, value.content(), options)


def _parts_in_blocks(lines: TextLines, options: Options) -> list[Variable]:
    """Two arrays under captions such as ``% real part`` and ``% imaginary part``."""
    if len(lines.comments) < 2 and not _CAPTION.fullmatch(lines.texts[0]):
        return []
    texts = dict(lines.comments) | {
        number: text
        for number, text in zip(lines.numbers, lines.texts, strict=True)
        if text[:1].isalpha()
    }
    found = sorted(
        (n, match[1]) for n, text in texts.items() if (match := _CAPTION.fullmatch(text))
    )
    found = [(number, name) for number, name in found[:100] if len(words(name)) < 7]
    pairs = find_pairs([name for _, name in found])
    if len(pairs) != 1 or options.re_im is False:
        return []
    (top, upper), (middle, lower) = sorted([found[pairs[0].first], found[pairs[0].second]])
    start, cut = (sum(number <= caption for number in lines.numbers) for caption in (top, middle))
    blocks = lines.part(start, cut - (middle in lines.numbers)), lines.part(cut)
    if not (blocks[0].texts and all(is_name(text) for text in lines.texts[:start])):
        return []
    return [
        _variable(name, block._replace(comments={}), options)
        for name, block in zip((upper, lower), blocks, strict=True)
    ]
