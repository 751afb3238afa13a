"""Tables: CSV, TSV and columns of text, with whatever stands above and beside the numbers."""

import functools
import itertools
import re
from collections.abc import Iterator

import numpy as np

from cnfgeom._errors import CnfGeomError, quoted
from cnfgeom.files._channels import Stored, join_parts
from cnfgeom.files._options import Options, check_declared, counted, switch
from cnfgeom.files.text._columns import Columns, find_columns, names_parts
from cnfgeom.files.text._dialect import SPACES, Dialect, find_dialect, grouping_error
from cnfgeom.files.text._entries import exact_text, is_name, to_numbers
from cnfgeom.files.text._heading import aligned_names, find_heading
from cnfgeom.files.text._lines import Lines
from cnfgeom.model._numbers import ComplexArray

_SAMPLE_ROWS, _SAMPLE_CHARACTERS = 200, 100_000
_BLOCK_CHARACTERS = 1 << 20
MAX_ROW_CHARACTERS = 2_000_000
_THOUSANDS_POINT = re.compile(r"(?<![0-9])[1-9][0-9]{0,2}\.[0-9]{3}(?![0-9eE])")


def read_table(lines: Lines, options: Options, comment: str = "") -> Stored:
    """Read lines that have no blanks or comments; ``comment`` is the last one above them."""
    lines = lines._replace(texts=[text.rstrip(" \t,;|") for text in lines.texts])
    if max(map(len, lines.texts)) > MAX_ROW_CHARACTERS:
        raise CnfGeomError(
            f"it has a row of over {MAX_ROW_CHARACTERS:,} characters; put each channel on a line"
        )
    sample = _sample(lines)
    dialect = find_dialect(_rows_of_numbers(sample), options.decimal_comma)
    top = dialect.split(sample.texts)
    start, names = (0, None) if lines.typed else find_heading(top, sample, dialect, options)
    body, above = lines.part(start), [comment, *lines.texts[:start]]
    if not body.texts:
        raise CnfGeomError(f"it holds no numbers; row {lines.numbers[0]} is {quoted(above[1])}")
    rows = dialect.split(_sample(body).texts)
    width = len(rows[0])
    # A row ends at its last entry, so it is short when the named columns after that are empty.
    padded = names is not None and dialect.separator != SPACES
    if names is not None and padded:
        width = max(width, len(names))
    rows = _checked_rows(rows, body, width, body.numbers[0], padded)
    check_declared((len(body.texts), width))
    if names is None and names_parts(comment):
        # numpy.savetxt writes its header as a comment.
        [commented] = dialect.split([comment.lstrip("#%/ ")])
        names = commented if len(commented) == width else None
    if names is not None:
        names = aligned_names(names, rows, lines.numbers[max(start - 1, 0)])
    plain = lines.typed and not options.index
    columns = Columns([*range(width)], [], []) if plain else find_columns(names, rows, options)
    table = _Table(body, dialect, columns, width, padded)
    values = table.values()
    undecided = options.re_im is None and not columns.imaginary and values.shape[1] % 2 == 0
    if undecided and any(map(names_parts, above)) and not values.imag.any():
        raise CnfGeomError(
            "it speaks of real and imaginary parts, but not column by column; say whether they "
            f"come in turn with {switch('re_im')}"
        )
    notes = [f"{counted(start, 'line')} of heading"] * (start > 0)
    notes += ["decimal commas"] * dialect.decimal_comma
    return Stored(values, table.text, (*notes, *columns.notes), bool(columns.imaginary))


def check_widths(rows: list[list[str]], lines: Lines, width: int, model: int) -> None:
    if set(map(len, rows)) != {width}:
        at = next(at for at, row in enumerate(rows) if len(row) != width)
        raise CnfGeomError(
            f"row {lines.numbers[at]}, column {min(len(rows[at]), width) + 1}: this row has "
            f"{counted(len(rows[at]), 'column')} and row {model} has {width:,}; "
            "every channel needs the same users"
        )


def _checked_rows(
    rows: list[list[str]], lines: Lines, width: int, model: int, padded: bool
) -> list[list[str]]:
    if padded and min(map(len, rows)) < width:
        rows = [row + [""] * (width - len(row)) for row in rows]
    check_widths(rows, lines, width, model)
    return rows


class _Table:
    def __init__(
        self, body: Lines, dialect: Dialect, columns: Columns, width: int, padded: bool
    ) -> None:
        self.body, self.dialect, self.columns = body, dialect, columns
        self.width, self.padded = width, padded
        self.row = functools.lru_cache(1)(lambda at: dialect.split([body.texts[at]])[0])

    def values(self) -> ComplexArray:
        values = np.empty((len(self.body.texts), len(self.columns.gains)), np.complex128)
        for start, block in _blocks(self.body):
            rows = self.dialect.split(block.texts)
            rows = _checked_rows(rows, block, self.width, self.body.numbers[0], self.padded)
            if self.dialect.decimal_comma and "." in "".join(block.texts):
                self._check_points(block)
            if not self.columns.imaginary:
                part = self._numbers(rows, block, self.columns.gains)
            else:
                real = self._parts(rows, block, self.columns.gains)
                part = join_parts(real, self._parts(rows, block, self.columns.imaginary))
            values[start : start + len(rows)] = part
        return values

    def text(self, index: int) -> str:
        row, user = divmod(index, len(self.columns.gains))
        gain = exact_text(self.row(row)[self.columns.gains[user]])
        if not self.columns.imaginary:
            return gain
        return f"({gain})+({exact_text(self.row(row)[self.columns.imaginary[user]])})*i"

    def _check_points(self, block: Lines) -> None:
        """Among decimal commas, 2.160 is most likely 2160."""
        wanted = {*self.columns.gains, *self.columns.imaginary}
        rows = self.dialect._replace(decimal_comma=False).split(block.texts)
        for number, row in zip(block.numbers, rows, strict=True):
            for at, entry in enumerate(row):
                if at in wanted and _THOUSANDS_POINT.search(entry):
                    raise grouping_error(f"row {number}, column {at + 1}", entry)

    def _numbers(self, rows: list[list[str]], block: Lines, wanted: list[int]) -> ComplexArray:
        def place(index: int) -> str:
            row, user = divmod(index, len(wanted))
            if block.typed and len(self.body.texts) == 1:
                return f"gain {user + 1}"
            return f"row {block.numbers[row]}, column {wanted[user] + 1}"

        if len(wanted) == self.width:
            entries = list(itertools.chain.from_iterable(rows))
        else:
            entries = [row[at] for row in rows for at in wanted]
        return to_numbers(entries, place, in_sheet=not block.typed).reshape(len(rows), -1)

    def _parts(self, rows: list[list[str]], block: Lines, wanted: list[int]) -> ComplexArray:
        values = self._numbers(rows, block, wanted)
        if values.imag.any():
            row, user = np.argwhere(values.imag)[0]
            raise CnfGeomError(
                f"row {block.numbers[row]}, column {wanted[user] + 1}: a real or imaginary part "
                f"must be a real number, not {quoted(rows[row][wanted[user]])}"
            )
        return values.real  # type: ignore[return-value]


def _blocks(lines: Lines) -> Iterator[tuple[int, Lines]]:
    ends = np.cumsum(np.fromiter(map(len, lines.texts), np.int64) + 10) // _BLOCK_CHARACTERS
    starts = [0, *(np.flatnonzero(np.diff(ends)) + 1).tolist(), len(ends)]
    return ((start, lines.part(start, stop)) for start, stop in itertools.pairwise(starts))


def _sample(lines: Lines) -> Lines:
    sizes = itertools.accumulate(map(len, lines.texts[:_SAMPLE_ROWS]))
    return lines.part(0, 2 + sum(size < _SAMPLE_CHARACTERS for size in sizes))


def _rows_of_numbers(sample: Lines) -> Lines:
    """The lines to learn the dialect from: a title's punctuation says nothing about it."""
    words = [sum(map(is_name, re.split(r'[\s,;|"]+', text[:500]))) for text in sample.texts]
    kept = [
        at for at, count in enumerate(words) if count == 0 and re.search("[0-9]", sample.texts[at])
    ]
    if len(kept) < len(words) / 4 and not (kept and kept[-1] == len(words) - 1):
        kept = [*range(len(words) // 2, len(words))]
    return Lines(
        [sample.texts[at] for at in kept], [sample.numbers[at] for at in kept], sample.typed
    )
