"""The result of `best_equations`."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from cnfgeom.model._notation import format_coords
from cnfgeom.model._numbers import ComplexArray, FloatArray, IntArray
from cnfgeom.model._rate import rate_from_noise
from cnfgeom.model._rings import Ring
from cnfgeom.runtime._output import PathLike
from cnfgeom.runtime._tables import Rows, Table, html_tables
from cnfgeom.search._indexing import index_batch

_ROWS_SHOWN = 12


class EquationSettings(NamedTuple):
    ring: Ring
    independent: bool
    single_users: bool


class Equations:
    """The k best equations of each channel, from `best_equations`, for channels of shape (..., L).

    A batch is indexed as an array of shape (...) would be: ``eq[7]`` holds the equations of one
    channel. To pick among the equations, index an attribute: ``eq.rate[..., -1]``.

    Attributes
    ----------
    a : complex ndarray, shape (..., k, L)
        The vectors, the quietest first. Of those that differ by a unit, each is the one with the
        phase of α in [0, 2π / number of units).
    coords : int ndarray, shape (..., k, L, 2)
        The same in the ring's basis: a = coords[..., 0] + coords[..., 1]·θ.
    alpha : complex ndarray, shape (..., k)
        α_MMSE, equation (4).
    noise : float ndarray, shape (..., k)
        The effective noise at α_MMSE, in units of the signal power; see `noise`.
    rate : float ndarray, shape (..., k)
        log₂⁺(1/noise) bits per complex channel use; for the ring Z, half of that per real use.
    ring : Ring
        The ring of the coefficients.
    snr_db : float, or float ndarray of shape (...)
        The SNR; an array if `best_equations` was given one.
    independent : bool
        Whether the vectors are linearly independent, or only proportional to no other.
    single_users : bool
        Whether vectors with one nonzero coefficient were allowed.

    Examples
    --------
    >>> import cnfgeom as cg
    >>> eq = cg.best_equations([[1, 0.5j], [0.3, 1 - 1j]], snr_db=20)
    >>> eq.rate.shape
    (2, 2)
    >>> eq[0]
    <Equations: 2 independent (Z[i], 20 dB)
      [2, i]  rate 4.6554
      [1, 0]  rate 2.2768>
    """

    def __init__(
        self,
        settings: EquationSettings,
        snr_db: Any,
        coords: IntArray,
        alpha: ComplexArray,
        noise: FloatArray,
        channels: IntArray,
    ) -> None:
        self.ring, self.independent, self.single_users = settings
        self.snr_db: Any = snr_db
        self.coords, self.alpha, self.noise = coords, alpha, noise
        self._channels = channels

    @functools.cached_property
    def a(self) -> ComplexArray:
        return self.ring.element(self.coords)

    @functools.cached_property
    def rate(self) -> FloatArray:
        return rate_from_noise(self.noise, self.ring)

    @functools.cached_property
    def rows(self) -> Rows:
        """A record array for ``pandas.DataFrame``, with a row for each equation.

        Its columns are ``channel`` (the row of h, from 0), ``snr_db``, ``equation`` (from 0),
        ``rate``, ``noise``, ``alpha``, and the coefficients ``a1`` to ``aL``.
        """
        a = self.a.reshape(-1, self.a.shape[-1])
        columns = row_labels(self)._asdict()
        columns |= {name: getattr(self, name).ravel() for name in ("rate", "noise", "alpha")}
        columns |= {f"a{user + 1}": a[:, user] for user in range(a.shape[1])}
        rows = np.rec.fromarrays(list(columns.values()), names=list(columns))  # type: ignore[call-overload]
        rows.flags.writeable = False
        return rows

    def save(self, path: PathLike) -> None:
        """Write a row for each equation, as ``cnfgeom select --equations -o`` does.

        Files number the channels and the equations from 1.

        Parameters
        ----------
        path : str or path
            Its ending picks the format: .csv, .json, .npz or .mat.

        Examples
        --------
        >>> import cnfgeom as cg
        >>> cg.best_equations([1, 0.5j], snr_db=20).save("equations.csv")
        """
        from cnfgeom.files.writers._equations import write_equations

        write_equations(self, path)

    def __getitem__(self, key: Any) -> Equations:
        advice, every = "; for one equation, index .a or .rate", slice(None)
        key, channels, snr_db = index_batch(key, self._channels, self.snr_db, advice)
        return Equations(
            EquationSettings(self.ring, self.independent, self.single_users),
            snr_db,
            self.coords[(*key, every, every, every)],
            self.alpha[(*key, every)],
            self.noise[(*key, every)],
            channels,
        )

    def __len__(self) -> int:
        if not self._channels.shape:
            raise TypeError("the equations of one channel are not a batch; use .a or .rate")
        return len(self._channels)

    def __iter__(self) -> Iterator[Equations]:
        return (self[index] for index in range(len(self)))

    def __bool__(self) -> bool:
        return True

    def __repr__(self) -> str:
        lines = [f"<Equations: {self._title()}"]
        if not self._channels.shape:
            vectors = [format_coords(coords, self.ring) for coords in self.coords[:_ROWS_SHOWN]]
            width = max(map(len, vectors))
            pairs = zip(vectors, self.rate, strict=False)
            lines += [f"  {vector:{width}}  rate {rate:.4f}" for vector, rate in pairs]
            lines += ["  …"] * (len(self.rate) > _ROWS_SHOWN)
        return "\n".join(lines) + ">"

    def _repr_html_(self) -> str:
        shown = np.arange(min(self.noise.size, _ROWS_SHOWN))
        *batch, equations = np.unravel_index(shown, self.noise.shape)
        header = ["channel"] * bool(batch) + ["dB"] * bool(np.ndim(self.snr_db))
        rows = []
        for row, equation in enumerate(equations):
            one = self[tuple(axis[row] for axis in batch)]
            alpha = one.alpha[equation] if self.ring.rank == 2 else one.alpha[equation].real
            cells = [str(one._channels), f"{one.snr_db:g}"][: len(header)]
            cells += [str(equation), format_coords(one.coords[equation], self.ring)]
            rows.append([*cells, f"{alpha:.4g}".replace("j", "i"), f"{one.rate[equation]:.4f}"])
        header += ["equation", "a", "α", "rate"]
        rows += [["⋮"] * len(header)] * (self.noise.size > _ROWS_SHOWN)
        return html_tables([Table(f"Equations: {self._title()}", header, rows)])

    def _title(self) -> str:
        *batch, k, users, _ = self.coords.shape
        text = f"{k:,} {kind_text(self)}"
        if batch:
            text += (
                f", for {'×'.join(f'{size:,}' for size in batch)} "
                f"channel{'s' * (math.prod(batch) != 1)} of {users} user{'s' * (users != 1)}"
            )
        return f"{text} ({settings_text(self)})"


class RowLabels(NamedTuple):
    """What each row of the flattened equations is for. Numbers count from 0."""

    channel: IntArray
    snr_db: FloatArray
    equation: IntArray


def row_labels(equations: Equations) -> RowLabels:
    shape = equations.noise.shape
    labels = equations._channels[..., None], np.asarray(equations.snr_db)[..., None]
    return RowLabels(*(np.broadcast_to(x, shape).ravel() for x in (*labels, np.arange(shape[-1]))))


def kind_text(equations: Equations) -> str:
    kind = "independent" if equations.independent else "distinct"
    return kind if equations.single_users else f"{kind}, multi-user"


def settings_text(equations: Equations) -> str:
    """The ring and the SNR, as in ``Z[i], 0 to 30 dB``."""
    levels = np.ravel(equations.snr_db)
    ends = dict.fromkeys([levels.min(), levels.max()] if len(levels) else [])
    snr = " to ".join(f"{level:g}" for level in ends) + " dB" if ends else "no SNR"
    return f"{equations.ring}, {snr}"
