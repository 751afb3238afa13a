"""Selections as plain text: one channel, a table of channels, or the methods side by side."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from cnfgeom.model._notation import format_coords, format_element
from cnfgeom.model._numbers import IntArray
from cnfgeom.model._rings import Ring
from cnfgeom.runtime._tables import Table, row_format, text_tables
from cnfgeom.search._choice import settings_text, table_columns
from cnfgeom.search._miss import is_miss, rate_loss
from cnfgeom.search._selection import Selection, method_text

_BRIEF_ROWS = 20
_COEFFICIENTS_PER_BLOCK = 200_000


def describe(selection: Selection, brief: bool) -> Iterator[str]:
    """The text, in pieces, for a selection of shape (channels,) or (channels, SNRs)."""
    rows = selection.rate.size
    if rows == 1:
        yield from _one_channel(selection)
        return
    shown = rows if len(selection) == 1 or not brief else min(rows, _BRIEF_ROWS)
    yield from _table(selection, shown)
    if shown < rows:
        yield f"… and {rows - shown:,} more; -o, --json or a pipe gives them all\n"
    footer = f"{_unit(selection)} ({method_text(selection)})\n"
    if selection.rate.ndim == 1:
        yield f"mean rate {selection.rate.mean():.4f} {footer}"
        return
    if len(selection) > 1:
        means = zip(selection.snr_db[0], selection.rate.mean(axis=0), strict=True)
        lines = [(f"{level:g}", f"{mean:.4f}") for level, mean in means]
        yield "\n" + text_tables([Table("", ["dB", "mean rate"], lines, right=(0, 1))]) + "\n"
    yield f"rates in {footer}"


def side_by_side(
    optimum: Selection, results: Mapping[str, Selection | None], flops: bool
) -> Iterator[str]:
    """A row for each method: its vector for one channel, or its means for a batch."""
    channels = len(optimum.rate)
    rows = [["method", "a" if channels == 1 else "misses", "rate", "loss", "candidates", "flops"]]
    for method, found in results.items():
        if found is None or found.candidates is None or found.flops is None:
            rows.append([method, "not run", "", "", "", ""])
            continue
        loss = rate_loss(found, optimum)
        misses = np.count_nonzero(is_miss(found.noise, optimum.noise))
        outcome = format_coords(found.coords[0], found.ring) if channels == 1 else f"{misses:,}"
        rates = [f"{found.rate.mean():.4f}", f"{loss.mean():.4f}" if misses else "0"]
        counts = [f"{counts.mean():,.0f}" for counts in (found.candidates, found.flops)]
        rows.append([method, outcome, *rates, *counts])
    header, *body = (row if flops else row[:-1] for row in rows)
    right = range(2 if channels == 1 else 1, len(header))
    yield text_tables([Table("", header, body, right=right)]) + "\n"
    means = f"means over {channels:,} channels; " if channels > 1 else ""
    yield f"({means}{settings_text(optimum)}; rate and loss in {_unit(optimum)})\n"


def _one_channel(selection: Selection) -> Iterator[str]:
    alpha = ", ".join(
        f"{entry.real:.5g}" + (f"{entry.imag:+.5g}i" if selection.ring.rank == 2 else "")
        for entry in np.ravel(selection.alpha) + 0  # adding 0 turns −0 into 0
    )
    alpha = alpha if selection.antennas is None else f"[{alpha}]"
    yield f"a = {format_coords(selection.coords[0], selection.ring)}\n"
    yield f"rate {selection.rate[0]:.4f} {_unit(selection)} ({method_text(selection)})\n"
    yield f"α = {alpha}, noise {selection.noise[0]:.5g}\n"
    if selection.candidates is not None and selection.flops is not None:
        yield f"candidates {selection.candidates[0]:,}, flops {selection.flops[0]:,}\n"


def _table(selection: Selection, rows: int) -> Iterator[str]:
    """The vector comes last, so that its varying length disturbs no column."""
    channels = table_columns(selection, ["channel"])["channel"]
    columns: dict[str, tuple[Any, str]] = {
        "channel": (channels + 1 if len(selection) > 1 else None, "%d"),
        "dB": (selection.snr_db if np.ndim(selection.snr_db) else None, "%g"),
        "rate": (selection.rate, "%.4f"),
        "candidates": (selection.candidates, "%d"),
        "flops": (selection.flops, "%d"),
    }
    columns = {
        name: (np.ravel(values)[:rows], form)
        for name, (values, form) in columns.items()
        if values is not None
    }
    widths = [
        max(
            len(name),
            *(
                len(form % value)
                for value in (np.unique(values) if name == "dB" else [values.max()])
            ),
        )
        for name, (values, form) in columns.items()
    ]
    line = row_format([*widths, 1], right=range(len(widths)))
    yield line([*columns, "a"]) + "\n"
    coords = selection.coords.reshape(-1, *selection.coords.shape[-2:])
    step = max(1, _COEFFICIENTS_PER_BLOCK // coords.shape[1])
    for start in range(0, rows, step):
        block = slice(start, min(start + step, rows))
        numbers = [map(form.__mod__, values[block].tolist()) for values, form in columns.values()]
        vectors = map("[{}]".format, _vectors(coords[block], selection.ring))
        yield "\n".join(map(line, zip(*numbers, vectors, strict=True))) + "\n"


def _vectors(coords: IntArray, ring: Ring) -> Iterator[str]:
    """Few distinct coefficients occur, so each is written out once."""
    distinct, places = np.unique(coords[..., 0] + 1j * coords[..., 1], return_inverse=True)
    texts = [format_element(int(z.real), int(z.imag), ring) for z in distinct.tolist()]
    return map(", ".join, np.array(texts, dtype=object)[places.reshape(len(coords), -1)].tolist())


def _unit(selection: Selection) -> str:
    return f"bits per {'complex' if selection.ring.rank == 2 else 'real'} channel use"
