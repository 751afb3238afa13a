"""One strategy on many networks: the sums of a chunk, and the estimates from their totals."""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from cnfgeom._errors import CnfGeomError
from cnfgeom.model._draws import Draws, Given
from cnfgeom.model._numbers import ComplexArray
from cnfgeom.model._rings import Ring
from cnfgeom.network._network_selection import size_text
from cnfgeom.network._select_network import select_network
from cnfgeom.network._strategies import Strategy
from cnfgeom.search._method import get_method
from cnfgeom.studies import _statistics as statistics
from cnfgeom.studies.runner._runner import Part, Sums

# (count, relays, users, rng, ring) -> gains of shape (count, relays, users)
NetworkModel = Callable[[int, int, int, np.random.Generator, Ring], ComplexArray]

_SECONDS_PER_COEFFICIENT = 1e-7


class NetworkPoint(NamedTuple):
    """One setting of a study of networks."""

    ring: Ring
    users: int
    relays: int
    snr_db: float
    strategy: Strategy


def network_draws(
    model: NetworkModel, seed: int, point: NetworkPoint, start: int, end: int
) -> Draws:
    """A range of the networks that a seed stands for."""
    # The size of a block must not depend on the relays, or more relays would change the networks.
    block = max(4000 // point.users**2, 1)
    draw = functools.partial(_draw, model, point.relays)
    return Draws(seed, point.users, point.ring, start, end, draw, block)


def network_part(
    point: NetworkPoint,
    take: Callable[[int, int], Draws | Given],
    trials: int,
    outage: float,
    max_effort: int | None,
) -> Part:
    """One point's work. ``take(start, end)`` gives a range of its networks."""
    coefficients = point.users * point.strategy.offers_per_relay(point.relays, point.users)
    search = get_method("optimal").cost(point.users, point.snr_db, point.ring)
    return Part(
        lambda start, end: functools.partial(_sums, point, take(start, end), outage, max_effort),
        trials,
        point.relays * (search + _SECONDS_PER_COEFFICIENT * coefficients),
    )


def network_record(point: NetworkPoint, sums: Sums) -> dict[str, Any]:
    """One row of `StrategyComparison`."""
    trials, failures, outages = sums["counts"].tolist()
    total, squares = sums["rate"].tolist()
    return (
        point._asdict()
        | {"ring": str(point.ring.name), "strategy": point.strategy.name, "trials": trials}
        | statistics.mean(total, squares, trials).columns("rate")
        | statistics.share(failures, trials).columns("rank_failure")
        | statistics.share(outages, trials).columns("outage")
    )


def _draw(
    model: NetworkModel, relays: int, count: int, users: int, rng: np.random.Generator, ring: Ring
) -> ComplexArray:
    return model(count, relays, users, rng, ring)


def _sums(
    point: NetworkPoint, source: Draws | Given, outage: float, max_effort: int | None
) -> Sums:
    h, name = source.channels()[:, : point.relays], point.strategy.name
    try:
        found = select_network(
            h, point.snr_db, point.ring, strategy=name, threads=1, max_effort=max_effort
        )
    except CnfGeomError as error:
        size = size_text(point.relays, point.users)
        raise CnfGeomError(f"{name} for {size} at {point.snr_db:g} dB: {error}") from None
    return {
        "rate": np.array([found.rate.sum(), (found.rate**2).sum()]),
        "counts": np.array([len(h), (found.rank < point.users).sum(), (found.rate < outage).sum()]),
    }
