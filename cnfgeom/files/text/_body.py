"""The numbers of a table, read a block of rows at a time."""

import functools
import itertools
import re

import numpy as np

from cnfgeom.exact._arrays import check_widths
from cnfgeom.files._options import Options
from cnfgeom.files._stored import Stored
from cnfgeom.files.text._dialect import Dialect, find_dialect, grouping_error
from cnfgeom.files.text._entries import is_name, plain_rows, to_numbers
from cnfgeom.files.text._lines import TextLines
from cnfgeom.model._numbers import ComplexArray

_SAMPLE_ROWS, _SAMPLE_CHARACTERS = 200, 100_000
_BLOCK_CHARACTERS = 1 << 18
_THOUSANDS_POINT = r"(?<![0-9])[1-9][0-9]{0,2}\.[0-9]{3}(?![0-9eE])"


def sample(lines: TextLines) -> TextLines:
    """The first rows, from which everything about a table is decided."""
    sizes = itertools.accumulate(map(len, lines.texts[:_SAMPLE_ROWS]))
    return lines.part(0, 2 + sum(size < _SAMPLE_CHARACTERS for size in sizes))


def learn_dialect(lines: TextLines, options: Options) -> Dialect:
    """The dialect of the rows of numbers: a title's punctuation says nothing about it."""
    top = sample(lines)
    top.check_lengths()
    worded = [any(map(is_name, re.split(r'[\s,;|"]+', text[:500]))) for text in top.texts]
    kept = [at for at, text in enumerate(top.texts) if not worded[at] and re.search("[0-9]", text)]
    if len(kept) < len(worded) / 4 and not (kept and kept[-1] == len(worded) - 1):
        kept = [*range(len(worded) // 2, len(worded))]
    texts = [top.texts[at].rstrip(" \t,;|") for at in kept]
    numbers = [top.numbers[at] for at in kept]
    return find_dialect(top._replace(texts=texts, numbers=numbers), options.decimal_comma)


class TableBody:
    """A row ends at its last entry, so it is padded to the ``named`` columns of the header."""

    def __init__(self, body: TextLines, dialect: Dialect, named: int) -> None:
        self.body, self.dialect, self.named = body, dialect, named
        self.width = max(len(dialect.split(body.texts[:1])[0]), named)

    def rows(self, block: TextLines) -> list[list[str]]:
        block.check_lengths()
        rows = self.dialect.split(block.texts)
        if min(map(len, rows)) < self.named:
            rows = [row + [""] * (self.width - len(row)) for row in rows]
        check_widths(rows, block.numbers, self.width, self.body.numbers[0])
        return rows

    def read(self, wanted: list[int]) -> Stored:
        values = np.empty((len(self.body.texts), len(wanted)), np.complex128)
        step = max(1, _BLOCK_CHARACTERS // (len(self.body.texts[0]) + 10))
        for at in range(0, len(values), step):
            values[at : at + step] = self._numbers(self.body.part(at, at + step), wanted)
        row = functools.lru_cache(1)(lambda at: self.dialect.split([self.body.texts[at]])[0])
        return Stored(values, lambda at: row(at // len(wanted))[wanted[at % len(wanted)]])

    def _numbers(self, block: TextLines, wanted: list[int]) -> ComplexArray:
        def place(index: int) -> str:
            row, user = divmod(index, len(wanted))
            if block.typed and len(self.body.texts) == 1:
                return f"gain {user + 1}"
            return f"row {block.numbers[row]}, column {wanted[user] + 1}"

        if self.dialect.decimal_comma:
            self._check_points(block, wanted)
        elif not self.dialect.signed_parts:
            plain = plain_rows(block.texts, self.dialect.separator, self.width)
            if plain is not None:
                return plain if wanted == [*range(self.width)] else plain[:, wanted]
        entries = [row[at] for row in self.rows(block) for at in wanted]
        return to_numbers(entries, place, in_sheet=not block.typed).reshape(-1, len(wanted))

    def _check_points(self, block: TextLines, wanted: list[int]) -> None:
        """Among decimal commas, 2.160 is most likely 2160."""
        if "." in "".join(block.texts):
            rows = self.dialect._replace(decimal_comma=False).split(block.texts)
            for number, row in zip(block.numbers, rows, strict=True):
                for at in wanted:
                    if re.search(_THOUSANDS_POINT, "".join(row[at : at + 1])):
                        raise grouping_error(f"row {number}, column {at + 1}", row[at])
