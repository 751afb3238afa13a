"""The result of `select`."""

import functools
import html
import math
from typing import Any

import numpy as np

from cnfgeom.model._notation import format_coords
from cnfgeom.model._numbers import ComplexArray, FloatArray, IntArray
from cnfgeom.model._rate import rate_from_noise
from cnfgeom.model._rings import Ring
from cnfgeom.search._request import Found, Request
from cnfgeom.search._trace import Trace

_ROWS_SHOWN = 10


class Selection:
    """The coefficient vectors that `select` picked for channels of shape (..., L).

    For one channel, the attributes of shape (...) are plain numbers.

    Attributes
    ----------
    a : complex array, shape (..., L)
        The vectors: never zero, and with the phase of α in [0, 2π / number of units).
    coords : int64 array, shape (..., L, 2)
        The same in the ring's basis: a = coords[..., 0] + coords[..., 1]·θ.
    alpha : complex array, shape (...)
        α_MMSE, equation (4).
    noise : float array, shape (...)
        aᴴMa, the effective noise at α_MMSE in units of the signal power.
    rate : float array, shape (...)
        log₂⁺(1/noise) bits per complex use; for the ring Z, half of that per real use.
    method : str
    ring : Ring
    snr_db : float
    candidates, flops : int64 arrays of shape (...), or None
        The vectors scored and the floating-point operations spent, with ``count=True``.
    trace : Trace or None
        The points tried, with ``trace=True``.
    """

    def __init__(self, method: str, request: Request, found: Found, batch: tuple[int, ...]) -> None:
        self.method = method
        self.ring: Ring = request.ring
        self.snr_db: float = request.snr_db
        self.coords: IntArray = _shaped(found.coords, batch)
        self.alpha: ComplexArray = _shaped(found.alpha, batch)
        self.noise: FloatArray = _shaped(found.noise, batch)
        self.candidates: IntArray | None = _shaped(found.candidates, batch)
        self.flops: IntArray | None = _shaped(found.flops, batch)
        self.trace: Trace | None = None
        if found.trace is not None:
            self.trace = Trace(found.trace, request.h[0], request.snr, request.ring)

    @functools.cached_property
    def a(self) -> ComplexArray:
        return self.ring.element(self.coords)

    @functools.cached_property
    def rate(self) -> FloatArray:
        return rate_from_noise(self.noise, self.ring)

    def __repr__(self) -> str:
        if self.coords.ndim == 2:
            a = format_coords(self.coords, self.ring)
            return f"<Selection a = {a}, rate {self.rate:.4f} ({self._settings()})>"
        return f"<Selection for {self._batch()} ({self._settings()})>"

    def _repr_html_(self) -> str:
        columns = {"α": (self.alpha, ".4g"), "rate": (self.rate, ".4f")}
        if self.candidates is not None and self.flops is not None:
            columns |= {"candidates": (self.candidates, ","), "flops": (self.flops, ",")}  # type: ignore[dict-item]
        vectors = self.coords.reshape(-1, *self.coords.shape[-2:])
        rows = [_html_row("th", ["channel", "a", *columns])]
        for index, coords in enumerate(vectors[:_ROWS_SHOWN]):
            numbers = [format(np.ravel(values)[index], form) for values, form in columns.values()]
            cells = [str(index), format_coords(coords, self.ring), *numbers]
            rows.append(_html_row("td", [cell.replace("j", "i") for cell in cells]))
        if len(vectors) > _ROWS_SHOWN:
            rows.append(_html_row("td", ["⋮"] * (2 + len(columns))))
        caption = self._settings() + (f": {self._batch()}" if self.coords.ndim > 2 else "")
        return f"<table><caption>{html.escape(caption)}</caption>{''.join(rows)}</table>"

    def _settings(self) -> str:
        return f"{self.method}, {self.ring}, {self.snr_db:g} dB"

    def _batch(self) -> str:
        *batch, users, _ = self.coords.shape
        channels = math.prod(batch)
        mean = f", mean rate {self.rate.mean():.4f}" if channels else ""
        return (
            f"{'×'.join(f'{size:,}' for size in batch)} channel{'s' * (channels != 1)} "
            f"of {users} user{'s' * (users != 1)}{mean}"
        )


def _shaped(rows: Any, batch: tuple[int, ...]) -> Any:
    """Give a row for each channel the shape that the user's channels had."""
    if rows is None:
        return None
    return rows.reshape(batch + rows.shape[1:]) if batch else rows[0]


def _html_row(tag: str, cells: list[str]) -> str:
    return f"<tr>{''.join(f'<{tag}>{html.escape(cell)}</{tag}>' for cell in cells)}</tr>"
