"""`Misses`, the result of `find_misses`."""

from __future__ import annotations

import operator
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from cnfgeom._errors import NoSuchItem, quoted
from cnfgeom.diagnosis._explain import Explanation, explain
from cnfgeom.diagnosis._explain_text import figure
from cnfgeom.diagnosis._pasting import channel_text
from cnfgeom.model._numbers import ComplexArray, FloatArray, IntArray
from cnfgeom.model._rings import Ring
from cnfgeom.model._sources import ChannelSource, channels_label
from cnfgeom.runtime._tables import Table, html_tables, text_tables
from cnfgeom.search._method import Method


class MissSearch(NamedTuple):
    """What `find_misses` was asked."""

    method: Method
    snr_db: float
    ring: Ring
    options: dict[str, Any]
    source: ChannelSource
    decimals: int | None  # what the gains are rounded to before they are tried


class Missed(NamedTuple):
    """Channels that a method missed, with one row for each."""

    indices: IntArray
    h: ComplexArray
    optimal_rate: FloatArray
    rate: FloatArray

    @classmethod
    def none(cls, users: int) -> Missed:
        gains = np.empty((0, users), np.complex128)
        return cls(np.empty(0, np.int64), gains, np.empty(0), np.empty(0))

    def worst_with(self, others: Missed, count: int) -> Missed:
        """The worst of these and the others, by falling loss. Equals keep their order."""
        both = Missed._make(map(np.concatenate, zip(self, others, strict=True)))
        worst = np.argsort(both.rate - both.optimal_rate, kind="stable")[:count]
        return Missed._make(column[worst] for column in both)


class Misses:
    """The worst misses that `find_misses` found, by falling loss.

    ``misses[k]`` is the `Explanation` of one, and ``len(misses)`` is how many were kept.

    Attributes
    ----------
    channels : list of str
        Each channel as text, for `explain` or ``cnfgeom explain``.
    h : ndarray, shape (misses, L)
        The same as numbers.
    indices : ndarray, shape (misses,)
        The place of each among the channels that were tried, from 0.
    loss, rate, optimal_rate : ndarray, shape (misses,)
        In bits per channel use; ``rate`` is the method's.
    count : int
        How many channels were missed, including those that were not kept.
    trials : int
        How many channels were tried.
    method : str
        The method's name.
    users : int
        L, the number of users.
    snr_db : float
        The SNR in dB.
    ring : Ring
        The ring.
    seed : int or None
        The seed, or None for channels that were given.
    settings : dict
        All that was asked but the method's options, as JSON data.

    See Also
    --------
    find_misses, explain

    Examples
    --------
    >>> import cnfgeom as cg
    >>> h = cg.rayleigh_channels(200, 5, seed=1)
    >>> misses = cg.find_misses(h=h, method="liu-ling-single", top=3)
    >>> bool((h[misses.indices] == misses.h).all()), misses[0].missed
    (True, True)
    """

    def __init__(self, search: MissSearch, worst: Missed, count: int) -> None:
        source = search.source
        self.indices, self.h, self.optimal_rate, self.rate = worst
        self.loss: FloatArray = self.optimal_rate - self.rate
        self.channels = [channel_text(gains, search.decimals) for gains in self.h]
        self.count, self.trials, self.seed = count, source.trials, source.seed
        self.method, self.users = search.method.name, source.users[0]
        self.snr_db, self.ring = search.snr_db, search.ring
        names = ("method", "users", "snr_db", "trials", "seed")
        self.settings: dict[str, Any] = {name: getattr(self, name) for name in names}
        self.settings |= {"ring": self.ring.name, **source.settings()}
        self._method, self._options = search.method, search.options

    def __len__(self) -> int:
        return len(self.h)

    def __getitem__(self, index: int) -> Explanation:
        try:
            gains = self.h[operator.index(index)]
        except (TypeError, IndexError):
            raise NoSuchItem(f"there is no miss {quoted(index)} among {len(self)}") from None
        return explain(gains, self.snr_db, self.ring, self._method, **self._options)

    def __iter__(self) -> Iterator[Explanation]:
        return (self[index] for index in range(len(self)))

    def _summary(self) -> str:
        is_rayleigh = self.settings["channels"] == "rayleigh"
        channels = "channels" if is_rayleigh else channels_label(self.settings)
        return (
            f"{self.method} missed {self.count:,} of {self.trials:,} {channels} "
            f"({100 * self.count / self.trials:.3g}%): {self.users} user{'s' * (self.users != 1)}, "
            f"{self.ring}, {self.snr_db:g} dB" + f", seed {self.seed}" * (self.seed is not None)
        )

    def _table(self, title: str) -> Table:
        columns = {
            "loss": list(map(figure, self.loss)),
            "optimum": list(map(figure, self.optimal_rate)),
            "rate": list(map(figure, self.rate)),
        }
        if self.seed is None:
            columns["index (from 0)"] = list(map(str, self.indices))
        columns["channel"] = [f'"{channel}"' for channel in self.channels]
        return Table(title, list(columns), list(zip(*columns.values(), strict=True)))

    def __str__(self) -> str:
        return self._summary() + f"\n{text_tables([self._table('')])}" * bool(len(self))

    def __repr__(self) -> str:
        worst = f"; the worst loses {figure(self.loss[0])} bits" if len(self) else ""
        return f"<{self._summary()}{worst}>"

    def _repr_html_(self) -> str:
        return html_tables([self._table(self._summary())])
