"""The result of `select_network`."""

from __future__ import annotations

import functools
from typing import Any, NamedTuple

import numpy as np

from cnfgeom.model._notation import format_coords
from cnfgeom.model._numbers import ComplexArray, FloatArray, IntArray
from cnfgeom.model._rate import rate_from_noise
from cnfgeom.model._rings import Ring
from cnfgeom.network._strategies import STRATEGIES
from cnfgeom.runtime._tables import Table, html_tables
from cnfgeom.search._choice import Choice, batch_shape, batch_text, counted, settings_text

_ROWS_SHOWN = 12


class ChosenRows(NamedTuple):
    coords: IntArray  # (..., L, L, 2)
    relays: IntArray  # (..., L)
    alpha: ComplexArray  # (..., L) or (..., L, antennas)
    noises: FloatArray  # (..., L)

    @classmethod
    def missing(cls, count: int, users: int, antennas: int | None) -> ChosenRows:
        shape = count, users
        coords = np.zeros((*shape, users, 2), np.int64)
        alpha = np.zeros(shape if antennas is None else (*shape, antennas), np.complex128)
        return cls(coords, np.full(shape, -1), alpha, np.full(shape, np.inf))


class NetworkSelection(Choice):
    """The hub's choice, from `select_network`, for networks of shape (..., relays, L).

    The rows of each matrix are in order of noise, the least first. Where the rank is under L, the
    last rows are missing: each is the vector 0, with relay −1, infinite noise and rate 0. A batch
    is indexed as an array of shape (...) would be: ``net[7]`` is the choice for one network.

    Attributes
    ----------
    a : complex ndarray, shape (..., L, L)
        The matrix, with a row for each equation and a column for each user.
    coords : int ndarray, shape (..., L, L, 2)
        The same in the ring's basis: a = coords[..., 0] + coords[..., 1]·θ.
    relays : int ndarray, shape (..., L)
        The relay that forwards each row, from 0.
    rank : int ndarray, shape (...)
        The rank of the matrix.
    rate : float ndarray, shape (...)
        The rate of the worst row, in bits per channel use; 0 where the rank is under L.
    noise : float ndarray, shape (...)
        The noise of the worst row; infinite where the rank is under L.
    rates, noises : float ndarray, shape (..., L)
        The `rate` and the `noise` of each row, at its relay.
    user_rates : float ndarray, shape (..., L)
        The rate at which each user can send: the least rate among the rows in which its coefficient
        is not 0. All are 0 where the rank is under L.
    alpha : complex ndarray, shape (..., L) or (..., L, antennas)
        The α_MMSE of each row, at its relay.
    strategy : str
        The strategy's name.
    ring : Ring
        The ring of the coefficients.
    snr_db : float, or float ndarray of shape (...)
        The SNR; an array if `select_network` was given one.
    relay_count : int
        How many relays each network has.
    antennas : int or None
        The count that was given.
    rows : record array
        For ``pandas.DataFrame``, a row for each equation that was chosen: ``network`` and ``relay``
        (both from 0), ``snr_db``, the network's ``rank`` and ``network_rate``, the equation's
        ``rate``, ``noise`` and ``alpha``, and the coefficients ``a1`` to ``aL``.

    Examples
    --------
    >>> import cnfgeom as cg
    >>> net = cg.select_network([[1, 1.1], [1.3, 1], [0.2, 1j]], snr_db=15)
    >>> net.relays, int(net.rank), net.rates.round(2)
    (array([0, 2]), 2, array([4.94, 3.9 ]))
    >>> cg.select_network([[10, 0], [0, 0.5]], snr_db=10).user_rates.round(2)
    array([9.97, 1.81])
    """

    _ITEM = "network"
    _BATCHED = "relays alpha noises rates rank noise rate"
    _ROW_COLUMNS = "network relay snr_db rank network_rate rate noise alpha a"

    def __init__(
        self,
        strategy: str,
        ring: Ring,
        snr_db: Any,
        size: tuple[int, int | None],
        rows: ChosenRows,
        networks: IntArray,
    ) -> None:
        self.strategy, self.ring, self.snr_db = strategy, ring, snr_db
        self.relay_count, self.antennas = size
        self.coords, self.relays, self.alpha, self.noises = rows
        self.rank: IntArray = (self.relays >= 0).sum(axis=-1)
        self.noise: FloatArray = self.noises.max(axis=-1)
        self.rates, self.rate = (
            rate_from_noise(self.noises, ring),
            rate_from_noise(self.noise, ring),
        )
        self._numbers = networks

    @functools.cached_property
    def user_rates(self) -> FloatArray:
        rates = np.where(self.coords.any(axis=-1), self.rates[..., None], np.inf).min(axis=-2)
        return np.where(self.rank[..., None] == rates.shape[-1], rates, 0.0)

    def _columns(self) -> dict[str, Any]:
        of_network = {"snr_db": self.snr_db, "rank": self.rank, "network_rate": self.rate}
        return {name: np.asarray(values)[..., None] for name, values in of_network.items()} | {
            "relay": self.relays,
            "rate": self.rates,
            "noise": self.noises,
            "alpha": self.alpha,
            "strategy": self.strategy,
            "user_rates": self.user_rates[..., None, :],
        }

    def _file_columns(self, is_csv: bool) -> str:
        return (
            "network relay snr_db rank network_rate rate noise alpha coords a strategy ring "
            "user_rates"
        )

    def _kept_rows(self) -> Any:
        return self.relays.ravel() >= 0

    def __repr__(self) -> str:
        rows = self._shown_rows()
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = [
            f"  relay {relay:{widths[0]}}  {vector:{widths[2]}}  rate {rate}"
            for relay, rate, vector in rows
        ]
        lines += ["  …"] * bool(rows and self.rank > len(rows))
        return "\n".join([f"<NetworkSelection, {self._title()}", *lines]) + ">"

    def _repr_html_(self) -> str | None:
        if not (rows := self._shown_rows()):
            return None
        rows += [["⋮"] * 3] * bool(self.rank > len(rows))
        return html_tables([Table(self._title(), ["relay", "rate", "a"], rows)])

    def _shown_rows(self) -> list[list[str]]:
        return [] if batch_shape(self) else row_cells(self, 0)[:_ROWS_SHOWN]

    def _title(self) -> str:
        users = self.relays.shape[-1]
        if not batch_shape(self):
            return f"{verdict(self)} ({settings_text(self)})"
        size = size_text(self.relay_count, users)
        text = f"{self.strategy}: {batch_text(self)} of {size} ({settings_text(self)})"
        if not self.rate.size:
            return text
        short = np.count_nonzero(self.rank < users)
        return f"{text}; mean rate {self.rate.mean():.4f}, {short:,} short of full rank"


def size_text(relays: int, users: int) -> str:
    return f"{counted(relays, 'relay')} and {counted(users, 'user')}"


def verdict(one: NetworkSelection) -> str:
    """One network's strategy and rate, and the reason if the rank falls short."""
    users = len(one.relays)
    if one.rank == users:
        return f"{one.strategy}: full rank, rate {one.rate:.4f}"
    is_too_few = STRATEGIES[one.strategy].largest_rank(one.relay_count, users) < users
    cause = "there are fewer relays than users" if is_too_few else "the equations are dependent"
    return f"{one.strategy}: rank {one.rank} of {users} and rate 0, as {cause}"


def row_cells(one: NetworkSelection, first_relay: int) -> list[list[str]]:
    """The relay, rate and vector of each row of one network, as text."""
    return [
        [str(relay + first_relay), f"{rate:.4f}", format_coords(coords, one.ring)]
        for relay, rate, coords in zip(one.relays, one.rates, one.coords, strict=True)
        if relay >= 0
    ]
