"""Results as rows of numbers, and as tables of text for a terminal, a notebook or LaTeX."""

import html
import math
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

Rows = np.recarray[Any, Any]


class Table(NamedTuple):
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    notes: Sequence[str] = ()
    right: Collection[int] = ()  # the columns that are aligned to the right


def as_rows(records: Sequence[Mapping[str, Any]]) -> Rows:
    """A read-only record array, from records with the same keys."""
    columns = [np.array([record[name] for record in records]) for name in records[0]]
    rows = np.rec.fromarrays(columns, names=list(records[0]))  # type: ignore[call-overload]
    rows.flags.writeable = False
    return rows


def interval(row: Any, name: str, form: Callable[[float], str], bounds: str | None = None) -> str:
    """A column with its interval, as ``0.28 (0.25–0.31)``.

    The interval is in the columns BOUNDS_low and BOUNDS_high; by default ``bounds`` is ``name``.
    """
    value, low, high = row[name], row[f"{bounds or name}_low"], row[f"{bounds or name}_high"]
    if math.isnan(value):
        return "–"
    return form(value) if math.isnan(low) else f"{form(value)} ({form(low)}–{form(high)})"


def percent(share: float) -> str:
    return digits(100 * share, 3 if share >= 0.1 else 2)


def bits(loss: float) -> str:
    return digits(loss, 3 if loss >= 0.01 else 2)


def digits(value: float, count: int = 2) -> str:
    """About ``count`` significant digits, with an exponent only at the extremes."""
    if math.isnan(value):
        return "–"
    if value == 0:
        return "0"
    if not 1e-5 <= value < 1e6:
        return f"{value:.{count - 1}e}".replace("e+0", "e").replace("e-0", "e-").replace("+", "")
    rounded = float(f"{value:.{count}g}")
    return f"{rounded:,.{max(count - 1 - math.floor(math.log10(rounded)), 0)}f}"


def text_tables(tables: Sequence[Table]) -> str:
    """Tables for a terminal. One with a title has a rule under its header."""
    blocks = []
    for table in tables:
        widths = [max(map(len, column)) for column in zip(table.header, *table.rows, strict=True)]
        rule = [["─" * width for width in widths]] if table.title else []
        lines = map(row_format(widths, table.right), [table.header, *rule, *table.rows])
        blocks += [table.title, "\n".join(lines), "\n".join(table.notes)]
    return "\n\n".join(filter(None, blocks))


def row_format(widths: Sequence[int], right: Collection[int]) -> Callable[[Sequence[str]], str]:
    """What writes one line of a text table; for tables too long to hold whole."""
    fields = (f"%{'' if place in right else '-'}{width}s" for place, width in enumerate(widths))
    template = "  ".join(fields)
    return lambda cells: (template % tuple(cells)).rstrip()


def html_tables(tables: Sequence[Table]) -> str:
    """Tables for a notebook. All text is escaped."""
    return "".join(map(_html_table, tables))


def _html_table(table: Table) -> str:
    def row(tag: str, cells: Sequence[str]) -> str:
        sides = ("right" if place in table.right else "left" for place in range(len(cells)))
        fields = (
            f'<{tag} style="text-align:{side};white-space:nowrap">{html.escape(cell)}</{tag}>'
            for side, cell in zip(sides, cells, strict=True)
        )
        return f"<tr>{''.join(fields)}</tr>"

    body = row("th", table.header) + "".join(row("td", cells) for cells in table.rows)
    notes = "<br>".join(map(html.escape, table.notes))
    return f"<p><b>{html.escape(table.title)}</b></p><table>{body}</table>" + (
        f"<p><small>{notes}</small></p>" if notes else ""
    )


def spreadsheet_text(text: str) -> str:
    """Text for a CSV field. The apostrophe keeps a spreadsheet from running it as a formula."""
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text
