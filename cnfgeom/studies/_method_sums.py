"""One method against the optimum: the sums of a chunk, and the estimates from their totals."""

import functools
import time
from collections.abc import Callable, Collection, Mapping
from typing import Any, NamedTuple

import numpy as np

from cnfgeom._errors import CnfGeomError
from cnfgeom.model._draws import Draws, Given
from cnfgeom.model._rings import Ring
from cnfgeom.search._method import (
    get_method,
)
from cnfgeom.search._miss import is_miss, rate_loss
from cnfgeom.search._select import select
from cnfgeom.search._selection import Selection
from cnfgeom.studies import _statistics as statistics
from cnfgeom.studies.runner._runner import Part, Sums

Source = Callable[[int, int], Draws | Given]

_MOST_REPEATS, _LONG_ENOUGH_SECONDS = 5, 0.05

_warmed: set[tuple[Ring, int, float, str]] = set()


class Point(NamedTuple):
    ring: Ring
    users: int
    snr_db: float
    method: str


def method_part(
    point: Point,
    source: Source,
    trials: int,
    options: Mapping[str, Any],
    gain_db: float = 0,
    timed: bool = False,
) -> Part:
    """``options`` go to `select`. ``gain_db`` is the channels' mean power, for the cost alone."""
    ring, users, snr_db, method = point
    seconds = sum(
        get_method(name).cost(users, snr_db + gain_db, ring, **options)
        for name in {method, "optimal"}
    )
    return Part(
        lambda start, end: functools.partial(
            method_sums, point, source(start, end), options, timed
        ),
        trials,
        seconds,
    )


def method_sums(
    point: Point, source: Draws | Given, options: Mapping[str, Any], timed: bool
) -> Sums:
    h = source.channels()
    search = functools.partial(select, snr_db=point.snr_db, ring=point.ring, threads=1)
    run = functools.partial(search, method=point.method, count=True, **options)
    try:
        if timed and point not in _warmed:
            run(h[:1])  # compiling is no part of a method's time
            _warmed.add(point)
        found, seconds = _best_time(lambda: run(h), _MOST_REPEATS if timed else 1)
        best = found if point.method == "optimal" else search(h)
    except CnfGeomError as error:
        raise CnfGeomError(
            f"{point.method} for {point.users} users at {point.snr_db:g} dB: {error}"
        ) from None
    missed = is_miss(found.noise, best.noise)
    samples = {
        "rate": found.rate,
        "loss": rate_loss(found, best),
        "candidates": found.candidates,
        "flops": found.flops,
    }
    sums = {name: _moments(np.asarray(values, float)) for name, values in samples.items()}
    # Σ over chunks of time, and of time²/size, give the spread of the time for one channel.
    sums["seconds"] = np.array([seconds, seconds**2 / len(h)])
    return sums | {"counts": np.array([len(h), missed.sum(), 1])}


def method_estimates(sums: Sums) -> dict[str, statistics.Estimate]:
    trials, misses, chunks = sums["counts"].tolist()
    means = {
        name: statistics.mean(float(sums[name][0]), float(sums[name][1]), trials)
        for name in ("rate", "loss", "candidates", "flops")
    }
    miss = statistics.share(misses, trials)
    if misses == 0:
        # No loss was seen, which does not prove that there is none.
        means["loss"] = statistics.Estimate(0.0, 0.0, miss.high * means["rate"].value)
    total, squares = sums["seconds"].tolist()
    spread = max(squares - total**2 / trials, 0) / trials
    return {
        "rate": means["rate"],
        "miss": miss,
        "loss": means["loss"],
        "candidates": means["candidates"],
        "flops": means["flops"],
        "seconds": statistics.around(total / trials, spread, chunks),
    }


def method_record(point: Point, sums: Sums, only: Collection[str] = ()) -> dict[str, Any]:
    """A row of `Comparison`, with all of the estimates or ``only`` some."""
    record = point._asdict() | {"ring": str(point.ring.name), "trials": int(sums["counts"][0])}
    for name, estimate in method_estimates(sums).items():
        if not only or name in only:
            record |= estimate.columns(name)
    return record


def _best_time(call: Callable[[], Selection], repeats: int) -> tuple[Selection, float]:
    """Repeat a short call, which one wait for the interpreter's lock would swamp."""
    times: list[float] = []
    while len(times) < repeats and sum(times) < _LONG_ENOUGH_SECONDS:
        began = time.perf_counter()
        result = call()
        times.append(time.perf_counter() - began)
    return result, min(times)


def _moments(values: Any) -> Any:
    return np.array([values.sum(), (values * values).sum()])
