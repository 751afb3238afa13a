"""Write the rows of a study as CSV, JSON or .mat, and its printed tables as LaTeX."""

from __future__ import annotations

import csv
import io
import json
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from cnfgeom import __version__
from cnfgeom.files.writers._columns import write_mat
from cnfgeom.runtime._latex import latex_text
from cnfgeom.runtime._output import PathLike, check_output, whole_file
from cnfgeom.runtime._tables import Rows, Table, spreadsheet_text

FORMAT_VERSION = 1
STUDY_ENDINGS = ("csv", "json", "mat", "tex")

_ROWS_PER_LATEX_TABLE = 45  # a float cannot break across pages
_FORMULAS = {"γ_thre": r"$\gamma_\mathrm{thre}$", "1/√(2A₀)": r"$1/\sqrt{2A_0}$", "-": "$-$"}
# Our own formulas, a minus sign at the start, and the name of a ring.
_MATHEMATICS = re.compile(
    r"(γ_thre|1/√\(2A₀\)|^-(?=\d)|(?<![\w-])Z(?:\[[iω\d()+−√/]+\]|(?![\w-])))"
)


def write_study(
    path: PathLike, rows: Rows, settings: Mapping[str, Any], tables: Sequence[Table] = ()
) -> None:
    """Write in the format that the ending names: the whole file, or none."""
    ending = check_output(path, STUDY_ENDINGS)
    if ending == "mat":
        columns = {name: rows[name] for name in rows.dtype.names or ()}
        with whole_file(path) as file:
            write_mat(
                columns | {"settings": json.dumps(settings), "format_version": FORMAT_VERSION}, file
            )
        return
    if ending == "tex":
        text = "\n".join(_latex_lines(tables, settings)) + "\n"
    else:
        text = study_csv(rows, settings) if ending == "csv" else study_json(rows, settings)
    with whole_file(path) as file:
        file.write(text.encode())


def study_csv(rows: Rows, settings: Mapping[str, Any]) -> str:
    """One header line, and an empty field where there is no value."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow([*(rows.dtype.names or ()), "seed", "format_version"])
    for row in _records(rows):
        # A user may have chosen a name. The ring is ours, and may be a negative number.
        for name in row.keys() - {"ring"}:
            row[name] = spreadsheet_text(row[name]) if isinstance(row[name], str) else row[name]
        writer.writerow([*row.values(), settings["seed"], FORMAT_VERSION])
    return text.getvalue()


def study_json(rows: Rows, settings: Mapping[str, Any]) -> str:
    """An object whose ``rows`` has one row per line, and null where there is no value."""
    head = {
        "format": f"cnfgeom-{settings['study']}",
        "version": FORMAT_VERSION,
        "cnfgeom_version": __version__,
        "settings": settings,
    }
    fields = "".join(f'  "{name}": {json.dumps(value)},\n' for name, value in head.items())
    lines = ",\n".join(f"    {json.dumps(row)}" for row in _records(rows))
    return f'{{\n{fields}  "rows": [\n{lines}\n  ]\n}}\n'


def _records(rows: Rows) -> Iterator[dict[str, Any]]:
    for values in rows.tolist():
        yield {
            name: None if isinstance(value, float) and math.isnan(value) else value
            for name, value in zip(rows.dtype.names or (), values, strict=True)
        }


def _latex_lines(tables: Sequence[Table], settings: Mapping[str, Any]) -> Iterator[str]:
    """Floats for \\input, which need no package."""
    yield f"% cnfgeom-{settings['study']}, version {FORMAT_VERSION}, seed {settings['seed']}"
    for table in tables:
        caption = _latex(" ".join([f"{table.title}.", *map(str.strip, table.notes)]))
        for first in range(0, len(table.rows), _ROWS_PER_LATEX_TABLE):
            yield r"\begin{table*}"
            yield r"\centering\scriptsize\setlength{\tabcolsep}{3pt}"
            yield rf"\caption{{{'Continued.' if first else caption}}}"
            yield rf"\begin{{tabular}}{{{'l' * len(table.header)}}}"
            yield r"\hline"
            yield " & ".join(map(_latex, table.header)) + r" \\ \hline"
            for cells in table.rows[first : first + _ROWS_PER_LATEX_TABLE]:
                yield " & ".join(map(_latex, cells)) + r" \\"
            yield from (r"\hline", r"\end{tabular}", r"\end{table*}")


def _latex(text: str) -> str:
    """Any text as LaTeX that prints it. It may be a user's name for a method."""
    pieces = enumerate(_MATHEMATICS.split(text))
    return "".join(_formula(piece) if place % 2 else latex_text(piece) for place, piece in pieces)


def _formula(text: str) -> str:
    if text in _FORMULAS:
        return _FORMULAS[text]
    generator = text[1:].replace("ω", r"\omega ").replace("−", "-").replace(" ]", "]")
    return (
        r"$\mathbf{Z}" + re.sub(r"√(-\d+)", r"\\sqrt{\1}", generator).replace("√", r"\surd ") + "$"
    )
