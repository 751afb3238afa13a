"""The result of `select`."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from cnfgeom.model._notation import format_coords
from cnfgeom.model._numbers import ComplexArray, FloatArray, IntArray
from cnfgeom.model._rate import rate_from_noise
from cnfgeom.model._rings import Ring
from cnfgeom.runtime._output import PathLike
from cnfgeom.runtime._stopping import import_whole
from cnfgeom.runtime._tables import Rows, Table, html_tables
from cnfgeom.search._indexing import index_batch
from cnfgeom.search._trace import Trace

_ROWS_SHOWN = 10


class Selection:
    """The coefficient vectors that `select` picked, for channels of shape (..., L).

    For one channel, the attributes of shape (...) are plain numbers. A batch is indexed as an array
    of shape (...) would be: ``best[7]``, ``best[:, 0]`` and ``best[best.rate > 2]`` are selections.

    Attributes
    ----------
    a : complex ndarray, shape (..., L)
        The vectors. Of those that differ by a unit, it is the one with the phase of α in
        [0, 2π / number of units). It is 0 only where a method of your own offered nothing else.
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
        With ``count=True``, the vectors scored and the floating-point operations spent. The flops
        of your own methods are not counted.
    trace : Trace or None
        With ``trace=True``, the points tried.

    Examples
    --------
    >>> import cnfgeom as cg
    >>> best = cg.select([[1, 0.5j], [0.3, 1 - 1j]], snr_db=20)
    >>> best[0]
    <Selection a = [2, i], rate 4.6554 (optimal, Z[i], 20 dB)>
    """

    def __init__(
        self,
        method: str,
        ring: Ring,
        snr_db: Any,
        columns: Sequence[Any],
        trace: Trace | None = None,
        channels: IntArray | None = None,
    ) -> None:
        self.method, self.ring, self.trace = method, ring, trace
        self.snr_db: Any = snr_db
        coords, alpha, noise, candidates, flops = columns
        self.coords: IntArray = coords
        self.alpha: ComplexArray = alpha
        self.noise: FloatArray = noise
        self.candidates: IntArray | None = candidates
        self.flops: IntArray | None = flops
        if channels is not None:
            self._channels = channels

    @functools.cached_property
    def a(self) -> ComplexArray:
        return self.ring.element(self.coords)

    @functools.cached_property
    def rate(self) -> FloatArray:
        return rate_from_noise(self.noise, self.ring)

    @functools.cached_property
    def _channels(self) -> IntArray:
        return np.arange(self.noise.size).reshape(self.noise.shape)

    @functools.cached_property
    def rows(self) -> Rows:
        """A record array for ``pandas.DataFrame``, with a row for each channel and SNR.

        Its columns are ``channel`` (the row of h, from 0), ``snr_db``, ``rate``, ``noise``,
        ``alpha``, the coefficients ``a1`` to ``aL``, and the counts if they were asked for.
        """
        a = self.a.reshape(-1, self.a.shape[-1])
        columns = {name: getattr(self, name) for name in ("snr_db", "rate", "noise", "alpha")}
        columns |= {f"a{user + 1}": a[:, user] for user in range(a.shape[1])}
        columns = {"channel": self._channels, **columns, **self._counts()}
        flat = [np.broadcast_to(np.ravel(column), len(a)) for column in columns.values()]
        rows = np.rec.fromarrays(flat, names=list(columns))  # type: ignore[call-overload]
        rows.flags.writeable = False
        return rows

    def save(self, path: PathLike) -> None:
        """Write the selection as ``cnfgeom select -o`` does, with a row for each channel and SNR.

        Parameters
        ----------
        path : str or path
            Its ending picks the format: .csv, .json, .npz or .mat.

        Examples
        --------
        >>> import cnfgeom as cg
        >>> cg.select([1, 0.5j], snr_db=20).save("best.mat")
        """
        import_whole("cnfgeom.files.writers._selection")
        from cnfgeom.files.writers._selection import write_selection

        write_selection(self, path)

    def __getitem__(self, key: Any) -> Selection:
        key, channels, snr_db = index_batch(key, self._channels, self.snr_db)

        def pick(values: Any) -> Any:
            return None if values is None else np.asarray(values)[key][()]

        coords = self.coords[(*key, slice(None), slice(None))]
        columns = (coords, *map(pick, (self.alpha, self.noise, self.candidates, self.flops)))
        trace = self.trace if np.size(channels) == 1 else None
        return Selection(self.method, self.ring, snr_db, columns, trace, channels)

    def __len__(self) -> int:
        if not self.noise.shape:
            raise TypeError("the selection of one channel has no length")
        return len(self.noise)

    def __iter__(self) -> Iterator[Selection]:
        return (self[index] for index in range(len(self)))

    def __bool__(self) -> bool:
        return True

    def __repr__(self) -> str:
        if self.coords.ndim == 2:
            a = format_coords(self.coords, self.ring)
            return f"<Selection a = {a}, rate {self.rate:.4f} ({settings_text(self)})>"
        return f"<Selection for {self._batch()} ({settings_text(self)})>"

    def _repr_html_(self) -> str:
        columns = {"α": (self.alpha, ".4g"), "rate": (self.rate, ".4f")}
        columns |= {name: (counts, ",") for name, counts in self._counts().items()}
        if np.ndim(self.snr_db):
            columns["dB"] = (self.snr_db, "g")
        vectors = self.coords.reshape(-1, *self.coords.shape[-2:])
        rows = []
        for index, coords in enumerate(vectors[:_ROWS_SHOWN]):
            numbers = [format(values.flat[index], form) for values, form in columns.values()]
            cells = [str(self._channels.flat[index]), format_coords(coords, self.ring), *numbers]
            rows.append([cell.replace("j", "i") for cell in cells])
        if len(vectors) > _ROWS_SHOWN:
            rows.append(["⋮"] * (2 + len(columns)))
        title = settings_text(self) + (f": {self._batch()}" if self.coords.ndim > 2 else "")
        return html_tables([Table(title, ["channel", "a", *columns], rows)])

    def _counts(self) -> dict[str, Any]:
        counts = {"candidates": self.candidates, "flops": self.flops}
        return {name: values for name, values in counts.items() if values is not None}

    def _batch(self) -> str:
        *batch, users, _ = self.coords.shape
        channels = math.prod(batch)
        mean = f", mean rate {self.rate.mean():.4f}" if channels else ""
        return (
            f"{'×'.join(f'{size:,}' for size in batch)} channel{'s' * (channels != 1)} "
            f"of {users} user{'s' * (users != 1)}{mean}"
        )


def settings_text(selection: Selection) -> str:
    """The method, the ring and the SNR, as in ``optimal, Z[i], 0 to 30 dB``."""
    levels = np.ravel(selection.snr_db)
    ends = dict.fromkeys([levels.min(), levels.max()] if len(levels) else [])
    snr = " to ".join(f"{level:g}" for level in ends) + " dB" if ends else "no SNR"
    return f"{selection.method}, {selection.ring}, {snr}"


def channel_numbers(selection: Selection) -> IntArray:
    """For each row of a selection, the row of h that it is for."""
    return np.ravel(selection._channels)
