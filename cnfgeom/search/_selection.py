"""The result of `select`."""

from __future__ import annotations

import functools
from typing import Any

import numpy as np

from cnfgeom.model._batch import ChannelBatch
from cnfgeom.model._notation import format_coords
from cnfgeom.model._numbers import ComplexArray, FloatArray, IntArray
from cnfgeom.model._rate import rate_from_noise
from cnfgeom.search._choice import Choice, batch_text, counted, html_table, settings_text
from cnfgeom.search._request import Found
from cnfgeom.search._trace import Trace

_ROWS_SHOWN = 10


class Selection(Choice):
    """The coefficient vectors that `select` picked, for channels of shape (..., L).

    For one channel, the attributes of shape (...) are plain numbers. A batch is indexed as an array
    of shape (...) would be: ``best[7]``, ``best[:, 0]`` and ``best[best.rate > 2]`` are selections.

    Attributes
    ----------
    a : complex ndarray, shape (..., L)
        The vectors. Of those that differ by a unit, it is the one with the phase of α in
        [0, 2π / number of units); with two or more antennas, the first nonzero coefficient has
        that phase. It is 0 only where a method of your own gave no other vector.
    coords : int ndarray, shape (..., L, 2)
        The same in the ring's basis: a = coords[..., 0] + coords[..., 1]·θ.
    alpha : complex ndarray, shape (...)
        α_MMSE, equation (4).
    noise : float ndarray, shape (...)
        The effective noise at α_MMSE, in units of the signal power; see `noise`.
    rate : float ndarray, shape (...)
        log₂⁺(1/noise) bits per complex channel use; for the ring Z, half of that per real use.
    method : str
        The method's name.
    ring : Ring
        The ring of the coefficients.
    snr_db : float, or float ndarray of shape (...)
        The SNR; an array if `select` was given one.
    candidates, flops : int ndarray of shape (...), or None
        With ``count=True``, the vectors scored and the floating-point operations spent. A method
        of your own has flops only if it declares them.
    trace : Trace or None
        With ``trace=True``, the points tried.
    antennas : int or None
        The count that was given. With it, ``alpha`` has one more axis, of that length.
    rows : record array
        For ``pandas.DataFrame``, a row for each channel and SNR: ``channel`` (the row of h, from
        0), ``snr_db``, ``rate``, ``noise``, ``alpha``, the coefficients ``a1`` to ``aL``, and the
        counts if they were asked for.

    Examples
    --------
    >>> import cnfgeom as cg
    >>> best = cg.select([[1, 0.5j], [0.3, 1 - 1j]], snr_db=20)
    >>> best[0]
    <Selection a = [2, i], rate 4.6554 (optimal, Z[i], 20 dB)>
    """

    _ITEM_AXES = 2
    _BATCHED = "alpha noise candidates flops"
    _ROW_COLUMNS = "channel snr_db rate noise alpha a candidates flops"

    def __init__(
        self, method: str, channels: ChannelBatch, found: Found, trace: Trace | None
    ) -> None:
        self.method, self.ring, self.trace = method, channels.ring, trace
        self.snr_db, self.antennas = channels.snr_db, channels.antennas
        if channels.numbers is not None:
            self._numbers = channels.numbers
        self.coords, alpha, noise, candidates, flops = _shaped(found, channels)
        self.alpha: ComplexArray = alpha
        self.noise: FloatArray = noise
        self.candidates: IntArray | None = candidates
        self.flops: IntArray | None = flops

    @functools.cached_property
    def rate(self) -> FloatArray:
        return rate_from_noise(self.noise, self.ring)

    def _columns(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("method", "rate", *self._BATCHED.split())}

    def _file_columns(self, is_csv: bool) -> str:
        # In a sweep, the place of a row does not tell its channel.
        first, last = "channel" * is_csv, "channel" * bool(np.ndim(self.snr_db))
        return f"{first} coords a alpha rate noise candidates flops {last} method ring snr_db"

    def __getitem__(self, key: Any) -> Selection:
        part = super().__getitem__(key)
        part.trace = self.trace if part.noise.size == 1 else None
        return part

    def __repr__(self) -> str:
        if self.coords.ndim == 2:
            a = format_coords(self.coords, self.ring)
            return f"<Selection a = {a}, rate {self.rate:.4f} ({method_text(self)})>"
        return f"<Selection for {self._batch()} ({method_text(self)})>"

    def _repr_html_(self) -> str:
        forms = {"channel": "", "coords": "", "alpha": ".4g", "rate": ".4f"}
        forms |= {"candidates": ",", "flops": ","}
        forms |= {"snr_db": "g"} if np.ndim(self.snr_db) else {}
        title = method_text(self) + (f": {self._batch()}" if self.coords.ndim > 2 else "")
        return html_table(self, title, forms, _ROWS_SHOWN)

    def _batch(self) -> str:
        mean = f", mean rate {self.rate.mean():.4f}" if self.rate.size else ""
        return f"{batch_text(self)} of {counted(self.coords.shape[-2], 'user')}{mean}"


def method_text(selection: Selection) -> str:
    """The method and the settings, as in ``optimal, Z[i], 0 to 30 dB``."""
    return f"{selection.method}, {settings_text(selection)}"


def _shaped(found: Found, channels: ChannelBatch) -> tuple[Any, ...]:
    """Give a row for each channel the shape that the user's channels had."""
    batch, (coords, alpha, *numbers, _) = channels.shape, found
    if not batch and found.candidates is channels.antennas is None and alpha.ndim == 1:
        return coords[0], alpha[0], found.noise[0], None, None  # every step shows in a loop's time
    return (
        coords.reshape(batch + coords.shape[1:]),
        alpha.reshape(batch + channels.antenna_axis)[()],
        *(None if rows is None else rows.reshape(batch)[()] for rows in numbers),
    )
