"""From bytes to lines of text, whatever the encoding and the line endings."""

import codecs
import io
import itertools
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import BinaryIO, NamedTuple

from cnfgeom._errors import CnfGeomError
from cnfgeom.files._options import MAX_LINES, MAX_STREAM_BYTES, STEP_BYTES

_MARKS = {
    (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE): "utf-32",
    (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE): "utf-16",
}
_PLAIN = {
    **dict.fromkeys("−–‐‑﹣", "-"),
    **dict.fromkeys("\xa0\u2002\u2003\u2007\u2009\u202f\u3000", " "),
    **dict.fromkeys("\ufeff\u200b\u200e\u200f\u2060\u202a\u202c\x1a", ""),
    **dict.fromkeys("\x85\u2028\u2029\f\v", "\n"),
    **dict.fromkeys("“”", '"'),
    # The full-width forms that East Asian keyboards type.
    **{chr(0xFEE0 + ord(plain)): plain for plain in "0123456789+-.,;/()[]eijEIJ"},
    # Every Windows code page has the no-break space, the dash and the degree sign at these bytes.
    # Other bytes that are not UTF-8 can only be part of a name, so the code page need not be known.
    chr(0xDC00 + 0xA0): " ",
    chr(0xDC00 + 0x96): "-",
    chr(0xDC00 + 0xB0): "°",
}
_CONTROL = re.compile(r"[\0-\x08\x0e-\x19]")
# A spreadsheet's error values begin like comments, and are entries.
SPREADSHEET_ERROR = r"\#(?:N/A|NV\b|[A-ZÀ-Ý/0]{3,}[!?]|\#{2,}\s*[,;\t])"
_COMMENT = re.compile(
    rf'\s*"?(?:(?!{SPREADSHEET_ERROR})[#%]|//|>>|> |(?:octave:\d+|julia)>|In ?\[\d+\]:)'
    r"|\d{4}-\d\d-\d\d(?:[ T][\d:.]+)?\s*$"  # a date by itself
    r"|(?:Name: .*)?dtype: \w+$"  # the last line of a pandas Series
)
# The % of "50 %" begins no comment, so a word must follow, unless a matrix's row has just ended.
_TRAILING_COMMENT = re.compile(
    rf"(?:(?<=\s)(?=[#%/]+ *(?:[^\W\d]|[^\s,;|].*[^\W\d]{{2}}))|(?<=\])|(?<=\];)|(?<=; ))"
    rf" *(?!{SPREADSHEET_ERROR})(?:[#%]|//)(?![,;|\t]).*"
)
_NOTHING = re.compile(r'[\s,;|"]*|(?:```\w*|END)\s*|\s*[-=_*~+|:]{3}[-=_*~+|:\s]*')
_OPEN_QUOTE = re.compile(r'(?:^|[,;\t]) *"(?:[^"]|"")*+$')
_CLOSE_QUOTE = re.compile(r'(?:[^"]|"")*+" *(?:[,;\t]|$)')
_MARKED = re.compile(r'[,;|" ]')
MAX_ROW_CHARACTERS = 2_000_000
_BLOCK_LINES = 500
_MAX_CELL_LINES = 100


class TextLines(NamedTuple):
    """Lines of text, each with its number in the file. ``typed`` ones have no title or header."""

    texts: list[str]
    numbers: list[int] | range
    typed: bool = False
    comments: Mapping[int, str] = {}  # those that `content` took out, by the number of their line

    def part(self, start: int, stop: int | None = None) -> "TextLines":
        return self._replace(texts=self.texts[start:stop], numbers=self.numbers[start:stop])

    def check_lengths(self) -> None:
        if max(map(len, self.texts)) > MAX_ROW_CHARACTERS:
            raise CnfGeomError(
                f"it has a row of over {MAX_ROW_CHARACTERS:,} characters; give each channel a line"
            )

    def content(self) -> "TextLines":
        """The lines that are not blank, comments or rulers, with no comment at their ends."""
        texts, comments = self.texts.copy(), {}
        dropped: set[int] = set()
        for at in _odd_lines(self.texts):
            text = texts[at]
            if at in dropped:
                continue
            if text.strip() == "%{":  # MATLAB's block comment
                ends = (k for k in range(at, len(texts)) if texts[k].strip() == "%}")
                dropped.update(range(at, next(ends, len(texts)) + 1))
            elif _COMMENT.match(text):
                comments[self.numbers[at]] = text
                dropped.add(at)
            elif _NOTHING.fullmatch(text):
                dropped.add(at)
            else:
                last = at + _rest_of_cell(texts, at)
                texts[at] = _without_comment(" ".join(texts[at : last + 1]))
                dropped.update(range(at + 1, last + 1))
        edges = itertools.pairwise([-1, *sorted(dropped), len(texts)])
        kept = [slice(before + 1, after) for before, after in edges if before + 1 < after]
        if len(kept) == 1:  # the usual case, in which the numbers of the lines stay a range
            return TextLines(texts[kept[0]], self.numbers[kept[0]], self.typed, comments)
        numbers = [number for span in kept for number in self.numbers[span]]
        return TextLines([t for span in kept for t in texts[span]], numbers, self.typed, comments)


def typed_lines(text: str) -> TextLines:
    return _split([re.sub("\r+\n?", "\n", text.strip())])._replace(typed=True)


def cell_lines(rows: Iterable[Iterable[str]]) -> TextLines:
    """Rows of cells as tab-separated lines. A lone cell may hold a whole line of a CSV file."""

    def line(row: list[str]) -> str:
        row = [" ".join(cell.split()) for cell in row]
        if not any(row[1:]):
            return "".join(row)
        return "\t".join(f'"{c.replace(chr(34), "")}"' if _MARKED.search(c) else c for c in row)

    return _split(line([*row]) + "\n" for row in rows)


def decoded_lines(file: BinaryIO) -> TextLines:
    if file.seek(0, 2) > MAX_STREAM_BYTES:
        raise CnfGeomError(
            f"it is over {MAX_STREAM_BYTES // 10**9} GB of text; save it as .npy or in parts"
        )
    file.seek(0)
    encoding = _encoding(file.read(4096))
    file.seek(0)
    errors = "surrogateescape" if encoding == "utf-8" else "strict"
    text = io.TextIOWrapper(file, encoding, errors)
    try:
        return _split(_checked(iter(lambda: text.read(STEP_BYTES) + text.readline(), "")))
    except UnicodeError:
        raise CnfGeomError(f"it is damaged or cut short: it is not {encoding.upper()}") from None
    finally:
        text.detach()


def _encoding(start: bytes) -> str:
    for marks, encoding in _MARKS.items():
        if start.startswith(marks):
            return encoding
    # Digits in UTF-16 have a zero for every other byte.
    for encoding, low, high in [("utf-16-le", 0, 1), ("utf-16-be", 1, 0)]:
        if start[high::2].count(0) > len(start) // 4 and start[low::2].count(0) <= len(start) // 50:
            return encoding
    return "utf-8"


def _checked(steps: Iterable[str]) -> Iterator[str]:
    for number, step in enumerate(steps):
        if "\0" in step or (number == 0 and _CONTROL.search(step, 0, 4096)):
            raise CnfGeomError(
                "it is neither text nor a whole .mat, .npy, .npz or .xlsx file; if it holds raw "
                "samples, which state no type or shape, load them with numpy.fromfile or fread"
            )
        yield step


def _split(steps: Iterable[str]) -> TextLines:
    """Each step ends where a line does."""
    lines = [""]
    for step in steps:
        for odd, plain in _PLAIN.items():
            step = step.replace(odd, plain) if odd in step else step
        lines[-1:] = step.split("\n")
        if len(lines) > MAX_LINES:
            raise CnfGeomError(f"it has over {MAX_LINES:,} lines; save it as .npy or in parts")
    return TextLines(lines, range(1, len(lines) + 1))


def _odd_lines(texts: list[str]) -> Iterator[int]:
    """Where there may be more or less than numbers. Blocks of plain numbers are passed at once."""
    for start in range(0, len(texts), _BLOCK_LINES):
        block = texts[start : start + _BLOCK_LINES]
        joined = "".join(block)
        marked = any(mark in joined for mark in '#%/">[`:')
        if marked or not all(map(str.strip, block, itertools.repeat(" \t,;|-=_*~+:`"))):
            yield from range(start, start + len(block))


def _rest_of_cell(texts: list[str], at: int) -> int:
    """How many more lines a quoted cell takes, if this line leaves one open."""
    for more in range(_MAX_CELL_LINES if texts[at].count('"') % 2 else 0):
        text, rest = " ".join(texts[at : at + more + 1]), texts[at + more + 1 : at + more + 2]
        if not text.count('"') % 2:
            return more
        if not (rest and _OPEN_QUOTE.search(text)):
            break
        if '"' in rest[0].replace('""', "") and not _CLOSE_QUOTE.match(rest[0]):
            break
    return 0


def _without_comment(text: str) -> str:
    marked = "#" in text or "%" in text or "//" in text
    match = _TRAILING_COMMENT.search(text) if marked else None
    return text[: match.start()] if match and not text.count('"', 0, match.start()) % 2 else text
