"""Tables: CSV, sheets and columns of text, with whatever stands above and beside the numbers."""

import collections
import functools
import itertools
import re
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cnfgeom._errors import CnfGeomError, quoted
from cnfgeom.files import _names
from cnfgeom.files._options import Options, check_declared, counted, some
from cnfgeom.files._stored import Stored, joined, polar_units, side_by_side
from cnfgeom.files.text._body import TableBody, learn_dialect, sample
from cnfgeom.files.text._columns import Column, Layout, columns_of, find_layout
from cnfgeom.files.text._dialect import SPACES
from cnfgeom.files.text._doubts import column_doubts, row_doubt, row_name_doubt, summary_doubt
from cnfgeom.files.text._entries import is_name
from cnfgeom.files.text._heading import find_heading
from cnfgeom.files.text._lines import TextLines, cell_lines

# A row's first entry, which spaces end only before a number.
_FIRST_ENTRY = re.compile(r'[\s,;|"]*+(.{0,40}?)(?:[,;|\t"]| +[-+(.\d]|$)')


def read_cells(rows: Iterable[Iterable[str]], options: Options) -> Stored:
    """Read a table that comes already split, from a sheet or from JSON."""
    return read_table(cell_lines(rows).content(), options)


def read_table(lines: TextLines, options: Options) -> Stored:
    """Read lines that have no blanks or comments."""
    lines, summaries = _without_footer(lines, options.footer)
    dialect = learn_dialect(lines, options)
    top = dialect.split(sample(lines).texts)
    start, names, heading_doubt = (
        (0, [], "") if lines.typed else find_heading(top, lines, dialect, options)
    )
    body = lines.part(start)
    if not body.texts:
        first = quoted(lines.texts[0])
        raise CnfGeomError(f"it holds no numbers; row {lines.numbers[0]} is {first}")
    table = TableBody(body, dialect, len(names) * (dialect.separator != SPACES))
    check_declared((len(body.texts), table.width))
    names += [""] * (table.width - len(names))
    layout = find_layout(columns_of(names, table.rows(sample(body))), options)
    stored = _gains(table, layout, options)

    remarks = [*lines.comments.values()][:200] + lines.texts[:start]
    doubts = [dialect.doubt, heading_doubt, *layout.doubts]
    doubts += itertools.islice(column_doubts(layout, remarks, options), 1)
    if options.footer is None:
        row_names = _row_names(table, layout)
        doubts += [*summary_doubt(stored.values), *row_name_doubt(row_names)][:1]
    notes = [f"{counted(start, 'line')} of heading"] * (start > 0)
    notes += ["decimal commas"] * dialect.decimal_comma
    if any(names) or layout.labels:
        notes += [f"gains in {some(['+'.join(c.title for c in user) for user in layout.users])}"]
    stored = stored._replace(
        notes=tuple(notes),
        left_out=(*(column.title for column in layout.labels), *summaries),
        doubts=tuple(filter(None, doubts)),
        axis_doubt=row_doubt(layout) if options.columns is None else "",
        by_column=True,
    )
    if options.keep_axes and (rows := _grouped_rows(table, layout.labels)) is not None:
        return stored._replace(values=stored.values[rows], written=None, axis_doubt="")
    return _with_blocks(stored, body, options)


def _without_footer(lines: TextLines, footer: int | None) -> tuple[TextLines, list[str]]:
    """Leave out the last rows: as many as were asked for, or summaries under numbered rows."""
    firsts = (match[1] if (match := _FIRST_ENTRY.match(t)) else "" for t in reversed(lines.texts))
    found: list[str] = []
    for first in firsts:
        if not _names.is_summary(first):
            # Under "best" and "worst", "average" is one more channel.
            found *= not is_name(first) or any(map(str.isdigit, first))
            break
        found.append(first.strip())
    if footer is not None:
        found = [f"row {number}" for number in lines.numbers[::-1][:footer]]
    if len(found) == len(lines.texts):
        raise CnfGeomError("it holds no numbers")
    return lines.part(0, -len(found)) if found else lines, found[::-1]


def _row_names(table: TableBody, layout: Layout) -> list[str]:
    """The entries of a first column of labels, at the top and at the end of the table."""
    if not layout.labels or (first := layout.labels[0]).at > layout.users[0][0].at:
        return []
    end = table.body.part(max(len(first.entries), len(table.body.texts) - 20))
    return first.entries + [row[first.at].strip() for row in (table.rows(end) if end.texts else [])]


def _gains(table: TableBody, layout: Layout, options: Options) -> Stored:
    columns = [column for user in layout.users for column in user]
    stored = table.read([column.at for column in columns])
    if len(columns) == len(layout.users):
        return stored
    places = {column: at for at, column in enumerate(columns)}

    def read(column: Column) -> Stored:
        at = places[column]
        return Stored(stored.values[:, at], lambda row: stored.text(row * len(columns) + at))

    def gain(first: Column, second: Column | None = None) -> Stored:
        if second is None:
            return read(first)
        polar = polar_units(first.name, second.name, options) if first in layout.polar else None
        return joined(read(first), read(second), polar)

    return side_by_side([gain(*user) for user in layout.users])._replace(paired=True)


def _grouped_rows(table: TableBody, labels: list[Column]) -> NDArray[np.intp] | None:
    """The numbers of the rows, with an axis for the trial, the relay and the antenna."""
    trial, *inner = (
        [column.at for column in labels if _names.is_among(column.name, names)]
        for names in _names.AXES.values()
    )
    if not (trial or any(inner)):
        return None
    seen: collections.Counter[object] = collections.Counter()
    tree: dict[object, Any] = {}
    above: dict[int, str] = {}
    for number, row in enumerate(table.rows(table.body)):
        # A label that is merged over several rows stands only in the first.
        above |= {c.at: entry for c in labels if (entry := row[c.at].strip())}
        network = tuple(map(above.get, trial))
        keys = [tuple(map(above.get, axis)) for axis in inner if axis]
        seen[network, *keys] += 1
        # A relay that comes again begins a new network. If none is named, each row is a relay.
        *path, last = [(network, seen[network, *keys]), *keys] if keys else [network, number]
        functools.reduce(lambda branch, key: branch.setdefault(key, {}), path, tree)[last] = number

    def nested(branch: Any) -> Any:
        return [*map(nested, branch.values())] if isinstance(branch, dict) else branch

    try:
        return np.array(nested(tree), np.intp)
    except ValueError:
        raise CnfGeomError("by its labels, the networks differ in their number of rows") from None


def _with_blocks(stored: Stored, body: TextLines, options: Options) -> Stored:
    """Equal blocks, between blank lines or comments, are one more axis if an axis is named."""
    count, width = stored.values.shape
    if body.numbers[-1] - body.numbers[0] < count:
        return stored
    captions = itertools.islice(body.comments.values(), 200)
    of_users = any(_names.words(text)[:1] in (("user",), ("ue",)) for text in captions)
    starts = [0, *np.flatnonzero(np.diff(body.numbers) > 1) + 1, count]
    sizes = set(np.diff(starts).tolist())
    if len(sizes) > 1 or (width > 1 and not of_users) or (sizes == {1} and width == 1):
        return stored
    if options.user_axis is None:
        doubt = (
            "its blocks of rows were read as one table; if each block is a user, use "
            "--user-axis 0 (user_axis=0 in Python), and if each is a channel, --user-axis 1"
        )
        return stored._replace(doubts=(*stored.doubts, doubt))
    shape = (len(starts) - 1, -1) if 1 in (width, *sizes) else (len(starts) - 1, *sizes, width)
    return stored._replace(values=stored.values.reshape(shape))
