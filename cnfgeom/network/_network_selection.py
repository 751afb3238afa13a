"""The result of `select_network`."""

from __future__ import annotations

import functools
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from cnfgeom.model._notation import format_coords
from cnfgeom.model._numbers import ComplexArray, FloatArray, IntArray
from cnfgeom.model._rate import rate_from_noise
from cnfgeom.model._rings import Ring
from cnfgeom.network._strategies import STRATEGIES
from cnfgeom.runtime._output import PathLike
from cnfgeom.runtime._tables import Rows, Table, html_tables
from cnfgeom.search._indexing import index_batch

_ROWS_SHOWN = 12


class ChosenRows(NamedTuple):
    coords: IntArray  # (..., L, L, 2)
    relays: IntArray  # (..., L)
    alpha: ComplexArray  # (..., L)
    noises: FloatArray  # (..., L)

    @classmethod
    def missing(cls, count: int, users: int) -> ChosenRows:
        shape = count, users
        coords, alpha = np.zeros((*shape, users, 2), np.int64), np.zeros(shape, np.complex128)
        return cls(coords, np.full(shape, -1), alpha, np.full(shape, np.inf))


class NetworkSelection:
    """The hub's choice, from `select_network`, for networks of shape (..., relays, L).

    The rows of each matrix go from the quietest to the noisiest. Where the rank is under L, the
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
    alpha : complex ndarray, shape (..., L)
        The α_MMSE of each row, at its relay.
    strategy : str
        The strategy's name.
    ring : Ring
        The ring of the coefficients.
    snr_db : float, or float ndarray of shape (...)
        The SNR; an array if `select_network` was given one.
    relay_count : int
        How many relays each network has.

    Examples
    --------
    >>> import cnfgeom as cg
    >>> net = cg.select_network([[1, 1.1], [1.3, 1], [0.2, 1j]], snr_db=15)
    >>> net.relays, int(net.rank), net.rates.round(2)
    (array([0, 2]), 2, array([4.94, 3.9 ]))
    """

    def __init__(
        self,
        strategy: str,
        ring: Ring,
        snr_db: Any,
        relay_count: int,
        rows: ChosenRows,
        networks: IntArray,
    ) -> None:
        self.strategy, self.ring, self.relay_count = strategy, ring, relay_count
        self.snr_db: Any = snr_db
        self.coords, self.relays, self.alpha, self.noises = rows
        self.rank: IntArray = (self.relays >= 0).sum(axis=-1)
        self.noise: FloatArray = self.noises.max(axis=-1)
        self.rates, self.rate = (
            rate_from_noise(self.noises, ring),
            rate_from_noise(self.noise, ring),
        )
        self._networks = networks

    @functools.cached_property
    def a(self) -> ComplexArray:
        return self.ring.element(self.coords)

    @functools.cached_property
    def rows(self) -> Rows:
        """A record array for ``pandas.DataFrame``, with a row for each equation that was chosen.

        Its columns are ``network`` and ``relay`` (both from 0), ``snr_db``, the network's ``rank``
        and ``network_rate``, the equation's ``rate``, ``noise`` and ``alpha``, and the coefficients
        ``a1`` to ``aL``.
        """
        columns = equation_columns(self)
        a = self.ring.element(columns.pop("coords"))
        columns |= {f"a{user + 1}": a[:, user] for user in range(a.shape[1])}
        rows = np.rec.fromarrays(list(columns.values()), names=list(columns))  # type: ignore[call-overload]
        rows.flags.writeable = False
        return rows

    def save(self, path: PathLike) -> None:
        """Write a row for each equation that was chosen, as ``cnfgeom network -o`` does.

        Files number the networks and the relays from 1.

        Parameters
        ----------
        path : str or path
            Its ending picks the format: .csv, .json, .npz or .mat.

        Examples
        --------
        >>> import cnfgeom as cg
        >>> cg.select_network([[1, 1.1], [1.3, 1]], snr_db=15).save("network.csv")
        """
        from cnfgeom.files.writers._network import write_network

        write_network(self, path)

    def __getitem__(self, key: Any) -> NetworkSelection:
        advice, every = "; for one row, index .a or .rates", slice(None)
        key, networks, snr_db = index_batch(key, self._networks, self.snr_db, advice)
        row = (*key, every)
        rows = ChosenRows(
            self.coords[(*row, every, every)], self.relays[row], self.alpha[row], self.noises[row]
        )
        return NetworkSelection(self.strategy, self.ring, snr_db, self.relay_count, rows, networks)

    def __len__(self) -> int:
        if not self._networks.shape:
            raise TypeError("the choice for one network is not a batch; use .a or .rates")
        return len(self._networks)

    def __iter__(self) -> Iterator[NetworkSelection]:
        return (self[index] for index in range(len(self)))

    def __bool__(self) -> bool:
        return True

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
        return [] if self._networks.shape else row_cells(self, 0)[:_ROWS_SHOWN]

    def _title(self) -> str:
        users = self.relays.shape[-1]
        if not self._networks.shape:
            return f"{verdict(self)} ({self.ring}, {self.snr_db:g} dB)"
        size = "×".join(f"{length:,}" for length in self._networks.shape)
        text = f"{self.strategy}: {size} network{'s' * (size != '1')} of "
        text += f"{size_text(self.relay_count, users)} ({self.ring})"
        if not self.rate.size:
            return text
        short = np.count_nonzero(self.rank < users)
        return f"{text}; mean rate {self.rate.mean():.4f}, {short:,} short of full rank"


def size_text(relays: int, users: int) -> str:
    return f"{relays:,} relay{'s' * int(relays != 1)} and {users} user{'s' * int(users != 1)}"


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


def equation_columns(selection: NetworkSelection) -> dict[str, Any]:
    """Arrays with an entry for each equation that was chosen. Numbers count from 0."""
    is_chosen = selection.relays >= 0

    def of_network(values: Any) -> Any:
        return np.broadcast_to(np.asarray(values)[..., None], is_chosen.shape)[is_chosen]

    return {
        "network": of_network(selection._networks),
        "relay": selection.relays[is_chosen],
        "snr_db": of_network(selection.snr_db),
        "rank": of_network(selection.rank),
        "network_rate": of_network(selection.rate),
        "rate": selection.rates[is_chosen],
        "noise": selection.noises[is_chosen],
        "alpha": selection.alpha[is_chosen],
        "coords": selection.coords[is_chosen],
    }
