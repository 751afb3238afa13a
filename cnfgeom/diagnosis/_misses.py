"""`find_misses`: search random channels for those on which a method loses most."""

from __future__ import annotations

import operator
from collections.abc import Iterator
from typing import Any

import numpy as np

from cnfgeom._errors import CnfGeomError, quoted, whole_number
from cnfgeom.diagnosis._explain import Explanation, check_options, explain
from cnfgeom.diagnosis._explain_text import figure
from cnfgeom.geometry.overlay._lines import plane_ring
from cnfgeom.model._channels import check_users, linear_snr
from cnfgeom.model._draws import Draws
from cnfgeom.model._numbers import ComplexArray, FloatArray
from cnfgeom.model._rings import Ring, RingLike
from cnfgeom.runtime._progress import duration, progress_report
from cnfgeom.runtime._tables import Table, html_tables
from cnfgeom.runtime._threads import thread_count
from cnfgeom.search._method import (
    get_method,
    screen_of,
)
from cnfgeom.search._miss import is_miss
from cnfgeom.search._select import select

# Gains are rounded before the search, so a printed channel is the very one that was tried.
_DECIMALS = 4
_MOST_SECONDS = 3600
_CHUNK_SECONDS, _CHUNK_GAINS = 0.5, 1 << 17


class _NoSuchMiss(CnfGeomError, IndexError):
    pass


class Misses:
    """The worst misses of a search, by falling loss. ``misses[k]`` is an `Explanation`.

    Attributes
    ----------
    channels : list of str
        Each as text, for `explain` or ``cnfgeom explain``.
    h : ndarray, shape (misses, L)
    loss, rate, optimal_rate : ndarray, shape (misses,)
        In bits per channel use; ``rate`` is the method's.
    count : int
        How many of the ``trials`` channels were missed, those not kept included.
    method, users, snr_db, ring, trials, seed
        As they were asked for.
    """

    def __init__(
        self,
        h: ComplexArray,
        rates: FloatArray,
        count: int,
        draws: Draws,
        snr_db: float,
        method: str,
        options: dict[str, Any],
    ) -> None:
        self.h, self.count, self.snr_db, self.method = h, count, snr_db, method
        self.optimal_rate, self.rate = rates.T
        self.loss: FloatArray = self.optimal_rate - self.rate
        self.channels = [", ".join(map(_gain_text, gains)) for gains in h.tolist()]
        self.ring: Ring = draws.ring
        self.users, self.trials, self.seed = draws.users, draws.end, draws.seed
        self._options = options

    def __len__(self) -> int:
        return len(self.h)

    def __getitem__(self, index: int) -> Explanation:
        try:
            gains = self.h[operator.index(index)]
        except (TypeError, IndexError):
            raise _NoSuchMiss(f"there is no miss {quoted(index)} among {len(self)}") from None
        return explain(gains, self.snr_db, self.ring, self.method, **self._options)

    def __iter__(self) -> Iterator[Explanation]:
        return (self[index] for index in range(len(self)))

    def _summary(self) -> str:
        return (
            f"{self.method} missed {self.count:,} of {self.trials:,} channels "
            f"({100 * self.count / self.trials:.3g}%): {self.users} user{'s' * (self.users != 1)}, "
            f"{self.ring}, {self.snr_db:g} dB, seed {self.seed}"
        )

    def _rows(self) -> list[tuple[str, ...]]:
        columns = zip(self.loss, self.optimal_rate, self.rate, self.channels, strict=True)
        return [("loss", "optimum", "rate", "channel")] + [
            (*map(figure, numbers), f'"{channel}"') for *numbers, channel in columns
        ]

    def __str__(self) -> str:
        rows = ["".join(f"{n:<11}" for n in numbers) + text for *numbers, text in self._rows()]
        return "\n".join([self._summary(), *(rows if len(self) else [])])

    def __repr__(self) -> str:
        worst = f"; the worst loses {figure(self.loss[0])} bits" if len(self) else ""
        return f"<{self._summary()}{worst}>"

    def _repr_html_(self) -> str:
        header, *rows = self._rows()
        return html_tables([Table(self._summary(), header, rows)])


def find_misses(
    users: int = 5,
    snr_db: float = 10,
    ring: RingLike = "gaussian",
    method: str = "liu-ling",
    *,
    trials: int = 100_000,
    seed: int = 0,
    top: int = 10,
    threads: int | None = None,
    progress: bool | None = None,
    **options: Any,
) -> Misses:
    """Search Rayleigh channels for those on which a method misses the optimum; rank them by loss.

    The gains are rounded to four decimals first, so the text of a channel gives the same miss.

    Parameters
    ----------
    users : int
    snr_db : float
    ring : str, int or Ring
        Any but ``"integer"``.
    method : str
        One of `METHODS` that can miss.
    trials : int
        How many channels to try. A search that would take over an hour is refused.
    seed : int
        Fixes the channels. More trials with one seed add to the same channels.
    top : int
        How many of the worst to keep.
    threads : int, optional
        The most cores to use. The result does not depend on it.
    progress : bool, optional
        Report progress on standard error; by default, only on a terminal.
    **options
        The method's options in `select`, such as ``gamma``, and ``max_effort``.

    Returns
    -------
    Misses
        ``misses[k]`` is the `Explanation` of the k-th worst. ``channels``, ``h``, ``loss``,
        ``rate`` and ``optimal_rate`` have a row for each; ``count`` counts every miss.

    Examples
    --------
    >>> misses = find_misses(method="liu-ling-single", trials=200, top=3)
    >>> len(misses), misses[0].verdict
    (3, 'rounded-away')
    """
    if get_method(method).is_optimal:
        raise CnfGeomError(f"{method} always finds the optimum, so it has no misses to find")
    check_options(options)
    users, trials = whole_number(users, "users"), whole_number(trials, "trials")
    check_users(users)
    linear_snr(snr_db)
    top, snr_db = whole_number(top, "top"), float(snr_db)
    draws = Draws(whole_number(seed, "seed", 0), users, plane_ring(ring), 0, trials)
    step = _chunk(draws, snr_db, method, options.get("gamma"), threads)

    settings = {"threads": threads, **options}
    h, rates, count = np.empty((0, users), np.complex128), np.empty((0, 2)), 0
    with progress_report("misses", 0, progress) as advance:
        for start in range(0, trials, step):
            tried = draws._replace(start=start, end=min(start + step, trials)).channels()
            missed, their_rates = _try(tried.round(_DECIMALS), snr_db, draws.ring, method, settings)
            h, rates = np.concatenate([h, missed]), np.concatenate([rates, their_rates])
            worst = np.argsort(rates[:, 1] - rates[:, 0], kind="stable")[:top]
            h, rates, count = h[worst], rates[worst], count + len(missed)
            advance(len(tried) / trials)
    return Misses(h, rates, count, draws, snr_db, method, options)


def _try(
    h: ComplexArray, snr_db: float, ring: Ring, method: str, settings: dict[str, Any]
) -> tuple[ComplexArray, FloatArray]:
    """The channels that the method misses; for each, the optimal rate and the method's."""
    optimum = select(h, snr_db, ring, threads=settings["threads"])
    rows = np.arange(len(h))
    if screen := screen_of(get_method(method)):
        rows = rows[screen(h, optimum.a, ring)]
    chosen = select(h[rows], snr_db, ring, get_method(method), **settings)
    missed = is_miss(chosen.noise, optimum.noise[rows])
    return h[rows[missed]], np.column_stack([optimum.rate[rows], chosen.rate])[missed]


def _chunk(draws: Draws, snr_db: float, method: str, gamma: object, threads: int | None) -> int:
    """How many channels to take at once, if the whole search is within reach."""
    setting = (draws.users, snr_db, draws.ring)
    seconds = get_method(method).cost(*setting, gamma=gamma)
    if screen_of(get_method(method)):
        seconds = 1e-6 * draws.users + 1e-4 * seconds
    seconds += get_method("optimal").cost(*setting)
    seconds /= thread_count(threads)
    if draws.end > _MOST_SECONDS / seconds:
        raise CnfGeomError(
            f"this search would take {duration(seconds * min(draws.end, 10**30))}, over the limit "
            f"of an hour; use at most {int(_MOST_SECONDS / seconds):,} trials, or a lower SNR"
        )
    return max(
        thread_count(threads), int(min(_CHUNK_SECONDS / seconds, _CHUNK_GAINS / draws.users))
    )


def _gain_text(gain: complex) -> str:
    return f"{gain.real + 0:.{_DECIMALS}f}{gain.imag + 0:+.{_DECIMALS}f}i"
