"""Results as rows of numbers, and as tables of text for a terminal, a notebook or LaTeX."""

import html
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

Rows = np.recarray[Any, Any]


class Table(NamedTuple):
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    notes: Sequence[str] = ()


def as_rows(records: Sequence[Mapping[str, Any]]) -> Rows:
    """A read-only record array, from records with the same keys."""
    columns = [np.array([record[name] for record in records]) for name in records[0]]
    rows = np.rec.fromarrays(columns, names=list(records[0]))  # type: ignore[call-overload]
    rows.flags.writeable = False
    return rows


def interval(row: Any, name: str, form: Callable[[float], str]) -> str:
    """A column with its interval, as ``0.28 (0.25–0.31)``."""
    value, low, high = (row[name + end] for end in ("", "_low", "_high"))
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


def text_tables(sheets: Sequence[Table]) -> str:
    blocks = []
    for sheet in sheets:
        widths = [max(map(len, column)) for column in zip(sheet.header, *sheet.rows, strict=True)]
        table = [sheet.header, ["─" * width for width in widths], *sheet.rows]
        lines = ["  ".join(map(str.ljust, cells, widths)).rstrip() for cells in table]
        blocks.append("\n".join([sheet.title, "", *lines]))
        if sheet.notes:
            blocks.append("\n".join(sheet.notes))
    return "\n\n".join(blocks)


def html_tables(sheets: Sequence[Table]) -> str:
    def row(tag: str, cells: Sequence[str]) -> str:
        start = f'<{tag} style="text-align:left;white-space:nowrap">'
        return f"<tr>{''.join(f'{start}{html.escape(cell)}</{tag}>' for cell in cells)}</tr>"

    return "".join(
        f"<p><b>{html.escape(sheet.title)}</b></p><table>{row('th', sheet.header)}"
        f"{''.join(row('td', cells) for cells in sheet.rows)}</table>"
        f"<p><small>{'<br>'.join(map(html.escape, sheet.notes))}</small></p>"
        for sheet in sheets
    )
