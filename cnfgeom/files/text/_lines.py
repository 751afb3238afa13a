"""From bytes to lines of text, whatever the encoding and the line endings."""

import codecs
import re
from collections.abc import Iterable, Iterator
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
    # Every Windows code page has the no-break space and the dash at these two bytes. Other bytes
    # that are not UTF-8 can only be part of a title or a name, so the code page need not be known.
    chr(0xDC00 + 0xA0): " ",
    chr(0xDC00 + 0x96): "-",
}
_CONTROL = re.compile(r"[\0-\x08\x0e-\x19]")
# A spreadsheet's error values begin like comments, and are entries.
SPREADSHEET_ERROR = r"\#(?:N/A|NV\b|[A-ZÀ-Ý/0]{3,}[!?]|\#{2,}\s*[,;\t])"
_COMMENT = re.compile(rf'\s*"?(?:(?!{SPREADSHEET_ERROR})[#%]|//|>>|octave:\d+>|In \[\d+\]:)')
_TRAILING_COMMENT = re.compile(rf"\s(?!{SPREADSHEET_ERROR})(?:[#%]+|//) *[^\W\d].*")
_NOTHING = re.compile(r'[\s,;|"]*|```\w*\s*|\s*[-=_*~+|:]{3}[-=_*~+|:\s]*')


class Lines(NamedTuple):
    """Lines of text, each with its number in the file. ``typed`` ones have no title or header."""

    texts: list[str]
    numbers: list[int] | range
    typed: bool = False

    def part(self, start: int, stop: int | None = None) -> "Lines":
        return Lines(self.texts[start:stop], self.numbers[start:stop], self.typed)

    def content(self) -> "Lines":
        """The lines that are not blank, comments or rulers, with no comment at their ends."""
        kept = [
            at
            for at, text in enumerate(self.texts)
            if text[:1].isdigit() or not (_COMMENT.match(text) or _NOTHING.fullmatch(text))
        ]
        texts = [_without_comment(self.texts[at]) for at in kept]
        return Lines(texts, [self.numbers[at] for at in kept], self.typed)


def typed_lines(text: str) -> Lines:
    return _numbered(_split([text.strip()]), typed=True)


def decoded_lines(file: BinaryIO) -> Lines:
    if file.seek(0, 2) > MAX_STREAM_BYTES:
        raise CnfGeomError(
            f"it is over {MAX_STREAM_BYTES // 10**9} GB of text; save it as .npy or in parts"
        )
    file.seek(0)
    encoding = _encoding(file.read(4096))
    file.seek(0)
    steps = iter(lambda: file.read(STEP_BYTES), b"")
    errors = "surrogateescape" if encoding == "utf-8" else "strict"
    try:
        return _numbered(_split(_checked(codecs.iterdecode(steps, encoding, errors))), typed=False)
    except UnicodeError:
        raise CnfGeomError(f"it is damaged or cut short: it is not {encoding.upper()}") from None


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
                "it is neither text nor a whole .mat (v5 to v7.3), .npy or .npz file; "
                "from MATLAB or Octave, save it with -v7"
            )
        yield step


def _split(steps: Iterable[str]) -> list[str]:
    lines: list[str] = []
    unfinished: list[str] = []
    after_return = False
    for step in steps:
        step, after_return = step.removeprefix("\n" * after_return), step.endswith("\r")
        # Python's csv module ends lines with two returns when it is opened carelessly on Windows.
        step = step.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
        for odd, plain in _PLAIN.items():
            step = step.replace(odd, plain)
        *finished, rest = step.split("\n")
        if finished:
            finished[0], unfinished = "".join([*unfinished, finished[0]]), []
        lines += finished
        if len(lines) > MAX_LINES:
            raise CnfGeomError(f"it has over {MAX_LINES:,} lines; save it as .npy or in parts")
        unfinished.append(rest)
    lines.append("".join(unfinished))
    return lines


def _numbered(texts: list[str], typed: bool) -> Lines:
    return Lines(texts, range(1, len(texts) + 1), typed)


def _without_comment(text: str) -> str:
    marked = "#" in text or "%" in text or "//" in text
    return _TRAILING_COMMENT.sub("", text) if marked else text
