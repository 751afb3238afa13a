"""The result of `best_equations`."""

from __future__ import annotations

import functools
from typing import Any

import numpy as np

from cnfgeom.model._batch import ChannelBatch
from cnfgeom.model._numbers import ComplexArray, FloatArray, IntArray
from cnfgeom.model._rate import rate_from_noise
from cnfgeom.search._choice import (
    Choice,
    batch_shape,
    batch_text,
    counted,
    html_table,
    settings_text,
    vectors_repr,
)

_ROWS_SHOWN = 12


class Equations(Choice):
    """The k best equations of each channel, from `best_equations`, for channels of shape (..., L).

    A batch is indexed as an array of shape (...) would be: ``eq[7]`` holds the equations of one
    channel. To pick among the equations, index an attribute: ``eq.rate[..., -1]``.

    Attributes
    ----------
    a : complex ndarray, shape (..., k, L)
        The vectors, the least noisy first. Each is canonical, as in `Selection`.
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
        Whether the vectors are linearly independent, or only pairwise not proportional.
    single_users : bool
        Whether vectors with one nonzero coefficient were allowed.
    antennas : int or None
        The count that was given. With it, ``alpha`` has one more axis, of that length.
    rows : record array
        For ``pandas.DataFrame``, a row for each equation: ``channel`` (the row of h, from 0),
        ``snr_db``, ``equation`` (from 0), ``rate``, ``noise``, ``alpha``, and the coefficients
        ``a1`` to ``aL``.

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

    _BATCHED = "alpha noise"
    _ROW_COLUMNS = "channel snr_db equation rate noise alpha a"

    def __init__(
        self,
        channels: ChannelBatch,
        found: tuple[IntArray, ComplexArray, FloatArray],
        independent: bool,
        single_users: bool,
    ) -> None:
        self.ring, self.snr_db, self.antennas = channels.ring, channels.snr_db, channels.antennas
        self.independent, self.single_users = independent, single_users
        if channels.numbers is not None:
            self._numbers = channels.numbers
        coords, alpha, noise = found
        self.coords = coords.reshape(channels.shape + coords.shape[1:])
        self.noise: FloatArray = noise.reshape(self.coords.shape[:-2])
        self.alpha: ComplexArray = alpha.reshape(self.noise.shape + channels.antenna_axis)

    @functools.cached_property
    def rate(self) -> FloatArray:
        return rate_from_noise(self.noise, self.ring)

    def _columns(self) -> dict[str, Any]:
        return {
            "equation": np.broadcast_to(np.arange(self.noise.shape[-1]), self.noise.shape),
            "alpha": self.alpha,
            "rate": self.rate,
            "noise": self.noise,
            # As 1 or 0, which every reader of every format takes.
            "independent": int(self.independent),
            "single_users": int(self.single_users),
        }

    def _file_columns(self, is_csv: bool) -> str:
        return "channel equation coords a alpha rate noise ring snr_db independent single_users"

    def __repr__(self) -> str:
        return vectors_repr(self, f"Equations: {self._title()}", self.rate, _ROWS_SHOWN)

    def _repr_html_(self) -> str:
        forms = {"channel": ""} if batch_shape(self) else {}
        forms |= {"snr_db": "g"} if np.ndim(self.snr_db) else {}
        forms |= {"equation": "", "coords": "", "alpha": ".4g", "rate": ".4f"}
        return html_table(self, f"Equations: {self._title()}", forms, _ROWS_SHOWN)

    def _title(self) -> str:
        *batch, k, users, _ = self.coords.shape
        size = f", for {batch_text(self)} of {counted(users, 'user')}" if batch else ""
        return f"{k:,} {kind_text(self)}{size} ({settings_text(self)})"


def kind_text(equations: Equations) -> str:
    kind = "independent" if equations.independent else "distinct"
    return kind if equations.single_users else f"{kind}, multi-user"
