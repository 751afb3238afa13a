"""Run a method on a batch of channels, and keep those on which it misses the optimum."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cnfgeom.model._numbers import ComplexArray, FloatArray, IntArray
from cnfgeom.model._rings import Ring
from cnfgeom.search._method import Method, get_method, screen_of
from cnfgeom.search._miss import is_miss
from cnfgeom.search._request import OwnMethodError
from cnfgeom.search._select import select
from cnfgeom.search._selection import Selection


class Missed(NamedTuple):
    """Channels that a method missed, with one row for each."""

    indices: IntArray  # among all the channels that were tried
    h: ComplexArray
    optimal_rate: FloatArray
    rate: FloatArray

    def take(self, rows: Any) -> Missed:
        return Missed._make(column[rows] for column in self)

    def joined(self, others: Missed) -> Missed:
        return Missed._make(map(np.concatenate, zip(self, others, strict=True)))

    def worst(self, count: int) -> Missed:
        """Those that lose most, by falling loss. Of equals, the earlier goes first."""
        return self.take(np.lexsort([self.indices, self.rate - self.optimal_rate])[:count])


class MissSearch(NamedTuple):
    """A method and the setting in which to test it."""

    method: Method
    snr_db: float
    ring: Ring
    options: dict[str, Any]

    def optimum(self, h: ComplexArray) -> Selection:
        return select(h, self.snr_db, self.ring, threads=1)

    def misses(self, h: ComplexArray, first: int) -> Missed:
        """The misses among channels that are numbered from ``first``."""
        optimum, screen = self.optimum(h), screen_of(self.method)
        may_miss = screen(h, optimum.a, self.ring) if screen else np.ones(len(h), bool)
        return self.confirmed(h, first, optimum, may_miss)

    def confirmed(
        self, h: ComplexArray, first: int, optimum: Selection, may_miss: NDArray[np.bool_]
    ) -> Missed:
        """The same, where the method need only be run on some of the channels."""
        rows = np.flatnonzero(may_miss)
        try:
            chosen = select(h[rows], self.snr_db, self.ring, self.method, threads=1, **self.options)
        except OwnMethodError as error:
            raise error.renumbered(first + rows) from None
        tried = Missed(first + rows, h[rows], optimum.rate[rows], chosen.rate)
        return tried.take(is_miss(chosen.noise, optimum.noise[rows]))

    def costs(self, users: int, power_db: float) -> tuple[float, float]:
        """Roughly, the seconds that the optimum and the method take on one channel."""
        setting = (users, self.snr_db + power_db, self.ring)
        method = self.method.cost(*setting, gamma=self.options.get("gamma"))
        return get_method("optimal").cost(*setting), method


def why_no_miss(method: str, users: int, ring: Ring) -> str | None:
    """Where no miss exists or none is known, a sentence on that; see docs/findings/liu-ling.md."""
    if method != "liu-ling":
        return None
    if ring.rank == 1:
        return "It is proved that liu-ling never misses over Z."
    if users == 1:
        return "With one user, liu-ling never misses."
    if users == 2 and ring.d in (-1, -3):
        return f"It is proved that liu-ling never misses with two users over {ring}."
    if users == 3 and ring.d in (-1, -3):
        return (
            f"No miss of liu-ling is known with three users over {ring}, but that is not a proof."
        )
    return None
