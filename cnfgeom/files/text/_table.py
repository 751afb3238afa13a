"""Tables: CSV, sheets and columns of text, with whatever stands above and beside the numbers."""

import bisect
import functools
import itertools
import re
from collections.abc import Iterable

import numpy as np

from cnfgeom._errors import CnfGeomError, quoted
from cnfgeom.exact._arrays import check_widths
from cnfgeom.files import _names
from cnfgeom.files._options import MAX_LINES, Options, check_declared, counted, option, switch
from cnfgeom.files._stored import Stored, joined
from cnfgeom.files.text._columns import find_layout
from cnfgeom.files.text._dialect import SPACES, Dialect, find_dialect, grouping_error
from cnfgeom.files.text._entries import is_name, plain_rows, to_numbers
from cnfgeom.files.text._groups import grouped_rows
from cnfgeom.files.text._heading import aligned_names, commented_header, find_heading
from cnfgeom.files.text._lines import TextLines, cell_lines
from cnfgeom.model._numbers import ComplexArray

_IN_TURN = f"say whether parts come in turn with {switch('re_im')}"
_SAMPLE_ROWS, _SAMPLE_CHARACTERS = 200, 100_000
_BLOCK_CHARACTERS = 1 << 20
MAX_ROW_CHARACTERS = 2_000_000
_NUMBERED_COLUMN = re.compile(
    r"\b(?:(?:first|1 st|last) col(?:umn)?|col(?:umn)? \d+) (?:is |holds |the )*(\w+)"
)
_IN_DECIBELS = re.compile(
    r"^(?:all |the )?(?:channel |channels |gains? |values )+(?:are )?(?:in )?db$"
)
_THOUSANDS_POINT = re.compile(r"(?<![0-9])[1-9][0-9]{0,2}\.[0-9]{3}(?![0-9eE])")


def read_cells(rows: Iterable[Iterable[str]], options: Options) -> Stored:
    """Read a table that comes already split, from a sheet or from JSON."""
    lines = cell_lines(rows).content()
    if not lines.texts:
        raise CnfGeomError("it holds no numbers")
    return read_table(lines, options)


def read_table(lines: TextLines, options: Options) -> Stored:
    """Read lines that have no blanks or comments."""
    longest = check_row_lengths(lines)
    sample = _sample(lines)
    dialect = find_dialect(_rows_of_numbers(sample), options.decimal_comma)
    top = dialect.split(sample.texts)
    start, names = (0, None) if lines.typed else find_heading(top, lines, dialect, options)
    body = lines.part(start)
    if not body.texts:
        raise CnfGeomError(
            f"it holds no numbers; row {lines.numbers[0]} is {quoted(lines.texts[0])}"
        )
    above = [text for number, text in lines.comments.items() if number < body.numbers[0]]
    # A row ends at its last entry, so it is short when the named columns after that are empty.
    padded = names is not None and dialect.separator != SPACES
    width = len(dialect.split(body.texts[:1])[0])
    table = _TableBody(body, dialect, max(width, len(names or ()) * padded), padded, longest)
    rows = table.rows(_sample(body))
    check_declared((len(body.texts), table.width))
    if options.header is not False and not lines.typed:
        # A comment may name the columns, unless a header stands below it.
        below = lines.numbers[start - 1] if names else 0
        comments = [text for n, text in lines.comments.items() if below < n < body.numbers[0]]
        comments += [text for text in lines.texts[:start] if text[0] in "!;" and not names]
        names = commented_header(comments, rows, dialect, options) or names
    commas = ("decimal commas",) * dialect.decimal_comma
    if lines.typed and not options.index and options.columns is None:
        return table.read([*range(width)])._replace(notes=commas)
    layout = find_layout(
        aligned_names(names, rows) if names else [""] * width, rows, body.numbers, options
    )
    stored = table.read(layout.gains)
    above += lines.texts[:start]
    if not (names or layout.left_out or options.columns) and options.index is None and width > 1:
        _check_no_labels(above)
    if layout.paired:
        stored = joined(_half(stored, 0), _half(stored, 1), layout.polar)
    elif options.re_im is None:
        _check_words(stored, body, above)
        _check_numbers(stored, dialect)
    notes = (*[f"{counted(start, 'line')} of heading"] * (start > 0), *commas, *layout.notes)
    stored = stored._replace(
        notes=notes, left_out=layout.left_out, doubt=layout.doubt, by_column=True
    )
    axes = {"trial": "trial", "rx": "relay", "antenna": "antenna"}
    named = {axes[n]: at for at, n in enumerate(names or ()) if n in axes and n in layout.left_out}
    if options.keep_axes and named:
        every = table.rows(body)
        labels = {axis: [row[at].strip() for row in every] for axis, at in named.items()}
        stored = stored._replace(groups=grouped_rows(labels))
    return _with_blocks_as_rows(stored, body)


def check_row_lengths(lines: TextLines) -> int:
    longest = max(map(len, lines.texts))
    if longest > MAX_ROW_CHARACTERS:
        raise CnfGeomError(
            f"it has a row of over {MAX_ROW_CHARACTERS:,} characters; put each channel on a line"
        )
    return longest


class _TableBody:
    def __init__(
        self, body: TextLines, dialect: Dialect, width: int, padded: bool, longest: int
    ) -> None:
        self.body, self.dialect, self.width, self.padded = body, dialect, width, padded
        self.step = max(1, _BLOCK_CHARACTERS // (longest + 10))

    def rows(self, block: TextLines) -> list[list[str]]:
        rows = self.dialect.split(block.texts)
        if self.padded and min(map(len, rows)) < self.width:
            rows = [row + [""] * (self.width - len(row)) for row in rows]
        check_widths(rows, block.numbers, self.width, self.body.numbers[0])
        return rows

    def read(self, wanted: list[int]) -> Stored:
        starts = range(0, len(self.body.texts), self.step)
        parts = [self._numbers(self.body.part(at, at + self.step), wanted) for at in starts]
        rest: list[bytes] = []
        firsts = [len(self.body.texts)]
        for step in self.body.rest or ():
            plain = self._plain(step, wanted)
            unbroken = self.body.numbers[-1] - self.body.numbers[0] < firsts[0] > _SAMPLE_ROWS + 1
            if plain is None or not unbroken or firsts[-1] + len(plain) > MAX_LINES:
                raise CnfGeomError("it is not plain to its end")
            parts.append(plain)
            rest.append(step)
            firsts.append(firsts[-1] + len(plain))
            check_declared((firsts[-1], self.width))

        @functools.lru_cache(1)
        def row(at: int) -> list[str]:
            k = bisect.bisect(firsts, at) - 1
            line = self.body.texts[at] if k < 0 else rest[k].split(b"\n")[at - firsts[k]].decode()
            return self.dialect.split([line])[0]

        values = np.concatenate(parts, dtype=np.complex128)
        return Stored(values, lambda at: row(at // len(wanted))[wanted[at % len(wanted)]])

    def _plain(self, text: bytes, wanted: list[int]) -> ComplexArray | None:
        if self.dialect.decimal_comma or self.dialect.signed_parts:
            return None
        plain = plain_rows(text, self.dialect.separator, self.width)
        return plain if plain is None or wanted == [*range(self.width)] else plain[:, wanted]

    def _numbers(self, block: TextLines, wanted: list[int]) -> ComplexArray:
        def place(index: int) -> str:
            row, user = divmod(index, len(wanted))
            if block.typed and len(self.body.texts) == 1:
                return f"gain {user + 1}"
            return f"row {block.numbers[row]}, column {wanted[user] + 1}"

        if self.dialect.decimal_comma:
            self._check_points(block, wanted)
        plain = self._plain("\n".join(block.texts).encode(errors="replace"), wanted)
        if plain is not None:
            return plain
        entries = [row[at] for row in self.rows(block) for at in wanted]
        return to_numbers(entries, place, in_sheet=not block.typed).reshape(-1, len(wanted))

    def _check_points(self, block: TextLines, wanted: list[int]) -> None:
        """Among decimal commas, 2.160 is most likely 2160."""
        if "." in "".join(block.texts):
            rows = self.dialect._replace(decimal_comma=False).split(block.texts)
            for number, row in zip(block.numbers, rows, strict=True):
                for at in wanted:
                    if _THOUSANDS_POINT.search("".join(row[at : at + 1])):
                        raise grouping_error(f"row {number}, column {at + 1}", row[at])


def _half(stored: Stored, which: int) -> Stored:
    values = np.hsplit(stored.values, 2)[which]
    width = values.shape[1]
    return Stored(values, lambda at: stored.text(at + (at // width + which) * width))


def _check_no_labels(above: list[str]) -> None:
    """Ask where a remark gives a column to a label, as in "the first column is the SNR"."""
    for text in above[-100:]:
        match = _NUMBERED_COLUMN.search(" ".join(_names.words(text)))
        if match and _names.is_label(match[1]):
            raise CnfGeomError(
                f"by {quoted(text)}, a column holds labels; name the gains by number with "
                f"{option('columns')}"
            )


def _check_words(stored: Stored, body: TextLines, above: list[str]) -> None:
    """Ask where the words suggest that an entry is only a part of a gain."""
    values = stored.values
    inner = [text for n, text in body.comments.items() if body.numbers[0] < n < body.numbers[-1]]
    said = any(map(_names.speaks_of_parts, above[-100:])) or any(
        _names.is_part(text) or "phase" in _names.words(text) for text in inner[:100]
    )
    in_decibels = any(_IN_DECIBELS.search(" ".join(_names.words(text))) for text in above[-100:])
    if in_decibels and not values.imag.any():
        raise CnfGeomError(
            "it says that its gains are in decibels; convert them with 10^(x/20), or take them as "
            "they stand with --no-re-im (re_im=False in Python)"
        )
    if said and not values.imag.any():
        raise CnfGeomError(
            f"it speaks of the parts of a gain, but not column by column; {_IN_TURN}. "
            "Polar columns need a header, as in mag,phase_deg"
        )


def _check_numbers(stored: Stored, dialect: Dialect) -> None:
    """Ask where a separator seems to stand inside each gain, as in ``0.5  1.25i``."""
    top = stored.values[:_SAMPLE_ROWS]
    if top.size < 4 or np.array_equal(top, np.rint(top)):
        return
    # An r for each real column and an i for each imaginary one; a label may stand at either end.
    kinds = np.where(top.imag.any(axis=0), np.where(top.real.any(axis=0), "c", "i"), "r")
    spread = top.shape[1] > 3 or dialect.separator.isspace()
    in_turn = re.fullmatch("(?:ri)+|r(?:ri){2,}|(?:ri){2,}r", "".join(kinds))
    if in_turn and spread and (top[:, 0] != 1).any():
        raise CnfGeomError(f"its columns are real and imaginary in turn; {_IN_TURN}")
    if len(top) > 1 and ((top[:, 2:] == 1j) & (top[:, 1:-1].imag == 0)).all(axis=0).any():
        raise CnfGeomError("a column holds only i; join it to the number before it, as in 1+2i")


def _with_blocks_as_rows(stored: Stored, body: TextLines) -> Stored:
    """A lone column in equal blocks, between blank lines or comments, is not one channel."""
    count, width = stored.values.shape
    of_users = any(
        _names.words(text)[:1] in (("user",), ("ue",)) for text in body.comments.values()
    )
    if (width > 1 and not of_users) or body.numbers[-1] - body.numbers[0] < count:
        return stored
    starts = [0, *np.flatnonzero(np.diff(body.numbers) > 1) + 1, count]
    sizes = set(np.diff(starts).tolist())
    if len(sizes) > 1 or (sizes == {1} and width == 1):
        return stored
    shape = (len(starts) - 1, -1) if 1 in (width, *sizes) else (len(starts) - 1, *sizes, width)
    doubt = "its numbers come in blocks, and each block may be a user"
    return stored._replace(values=stored.values.reshape(shape), doubt=doubt)


def _sample(lines: TextLines) -> TextLines:
    sizes = itertools.accumulate(map(len, lines.texts[:_SAMPLE_ROWS]))
    return lines.part(0, 2 + sum(size < _SAMPLE_CHARACTERS for size in sizes))


def _rows_of_numbers(sample: TextLines) -> TextLines:
    """The lines to learn the dialect from: a title's punctuation says nothing about it."""
    words = [sum(map(is_name, re.split(r'[\s,;|"]+', text[:500]))) for text in sample.texts]
    kept = [
        at for at, count in enumerate(words) if count == 0 and re.search("[0-9]", sample.texts[at])
    ]
    if len(kept) < len(words) / 4 and not (kept and kept[-1] == len(words) - 1):
        kept = [*range(len(words) // 2, len(words))]
    return sample._replace(
        texts=[sample.texts[at].rstrip(" \t,;|") for at in kept],
        numbers=[sample.numbers[at] for at in kept],
    )
