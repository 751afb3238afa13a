"""Selections as plain text: one channel, a table of channels, or the methods side by side."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from cnfgeom.model._notation import format_coords, format_element
from cnfgeom.model._numbers import IntArray
from cnfgeom.model._rings import Ring
from cnfgeom.search._selection import Selection

_BRIEF_ROWS = 20
_COEFFICIENTS_PER_BLOCK = 200_000
# A loss below this, in bits, is the rounding of a tie.
_NO_LOSS = 1e-9


def describe(selection: Selection, brief: bool) -> Iterator[str]:
    """The text for a selection of shape (channels, users), in pieces."""
    channels = len(selection.rate)
    if channels == 1:
        yield from _one_channel(selection)
        return
    shown = min(channels, _BRIEF_ROWS) if brief else channels
    yield from _table(selection, shown)
    if shown < channels:
        yield f"… and {channels - shown:,} more; -o, --json or a pipe gives them all\n"
    yield f"mean rate {selection.rate.mean():.4f} {_unit(selection)} ({_settings(selection)})\n"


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
        loss = np.maximum(optimum.rate - found.rate, 0)
        misses = np.count_nonzero(loss > _NO_LOSS)
        outcome = format_coords(found.coords[0], found.ring) if channels == 1 else f"{misses:,}"
        rates = [f"{found.rate.mean():.4f}", f"{loss.mean():.4f}" if misses else "0"]
        counts = [f"{counts.mean():,.0f}" for counts in (found.candidates, found.flops)]
        rows.append([method, outcome, *rates, *counts])
    yield from _aligned(
        [row if flops else row[:-1] for row in rows], left=2 if channels == 1 else 1
    )
    means = f"means over {channels:,} channels; " if channels > 1 else ""
    yield f"({means}{optimum.ring}, {optimum.snr_db:g} dB; rate and loss in {_unit(optimum)})\n"


def _one_channel(selection: Selection) -> Iterator[str]:
    alpha = selection.alpha[0] + 0
    imaginary = f"{alpha.imag:+.5g}i" if selection.ring.rank == 2 else ""
    yield f"a = {format_coords(selection.coords[0], selection.ring)}\n"
    yield f"rate {selection.rate[0]:.4f} {_unit(selection)} ({_settings(selection)})\n"
    yield f"α = {alpha.real:.5g}{imaginary}, noise {selection.noise[0]:.5g}\n"
    if selection.candidates is not None and selection.flops is not None:
        yield f"candidates {selection.candidates[0]:,}, flops {selection.flops[0]:,}\n"


def _table(selection: Selection, rows: int) -> Iterator[str]:
    """The vector comes last, so that its varying length disturbs no column."""
    columns = {"channel": (np.arange(1, rows + 1), "d"), "rate": (selection.rate[:rows], ".4f")}
    if selection.candidates is not None and selection.flops is not None:
        columns["candidates"] = (selection.candidates[:rows], "d")
        columns["flops"] = (selection.flops[:rows], "d")
    header = template = ""
    for name, (values, form) in columns.items():
        width = max(len(name), len(format(values.max(), form)))
        header += f"{name:>{width}}  "
        template += f"%{width}{form}  "
    yield header + "a\n"
    step = max(1, _COEFFICIENTS_PER_BLOCK // selection.coords.shape[1])
    for start in range(0, rows, step):
        block = slice(start, min(start + step, rows))
        numbers = [values[block].tolist() for values, _ in columns.values()]
        vectors = _vectors(selection.coords[block], selection.ring)
        yield "".join(map(f"{template}[%s]\n".__mod__, zip(*numbers, vectors, strict=True)))


def _vectors(coords: IntArray, ring: Ring) -> Iterator[str]:
    """Few distinct coefficients occur, so each is written out once."""
    distinct, places = np.unique(coords[..., 0] + 1j * coords[..., 1], return_inverse=True)
    texts = [format_element(int(z.real), int(z.imag), ring) for z in distinct.tolist()]
    return map(", ".join, np.array(texts, dtype=object)[places.reshape(len(coords), -1)].tolist())


def _aligned(rows: Sequence[Sequence[str]], left: int) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = (
            cell.ljust(width) if column < left else cell.rjust(width)
            for column, (cell, width) in enumerate(zip(row, widths, strict=True))
        )
        yield "  ".join(cells).rstrip() + "\n"


def _unit(selection: Selection) -> str:
    return f"bits per {'complex' if selection.ring.rank == 2 else 'real'} channel use"


def _settings(selection: Selection) -> str:
    return f"{selection.method}, {selection.ring}, {selection.snr_db:g} dB"
