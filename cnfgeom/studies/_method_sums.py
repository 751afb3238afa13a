"""One method against the optimum: the sums of a chunk, and the estimates from their totals."""

import functools
import time
from collections.abc import Callable, Collection, Mapping
from typing import Any

import numpy as np

from cnfgeom._errors import CnfGeomError
from cnfgeom.model._numbers import ComplexArray
from cnfgeom.model._sources import ChannelSource
from cnfgeom.search._method import Method, get_method, is_own
from cnfgeom.search._miss import is_miss, rate_loss
from cnfgeom.search._request import OwnMethodError
from cnfgeom.search._select import select
from cnfgeom.search._selection import Selection
from cnfgeom.studies import _statistics as statistics
from cnfgeom.studies._study import Point, point_part
from cnfgeom.studies.runner._runner import Part, Sums

_MOST_REPEATS, _LONG_ENOUGH_SECONDS = 5, 0.05

_compiled: set[Point] = set()


def method_part(
    source: ChannelSource,
    point: Point,
    options: Mapping[str, Any],
    timed: bool = False,
    outage: float | None = None,
) -> Part:
    """The work of a point whose curve is a method. ``options`` go to `select`."""
    seconds = sum(
        search_seconds(method, point, source.power_db, **options)
        for method in {get_method(point.curve), get_method("optimal")}
    )
    measure = functools.partial(method_sums, options=options, timed=timed, outage=outage)
    return point_part(source, point, measure, seconds)


def search_seconds(method: Method, point: Point, power_db: float, **options: Any) -> float:
    """Roughly, for one channel on one core. Several antennas need a whole lattice reduction."""
    users, antennas = point.users, point.antennas or 1
    reduction = 2e-8 * users**2 * (users + antennas) if antennas > 1 else 0
    return method.cost(users, point.snr_db + power_db, point.ring, **options) + reduction


def method_sums(
    point: Point,
    h: ComplexArray,
    first: int,
    options: Mapping[str, Any],
    timed: bool,
    outage: float | None,
) -> Sums:
    method = get_method(point.curve)

    def run(gains: ComplexArray) -> Selection:
        return _select(point, first, gains, count=True, **options)

    if timed and (setting := point._replace(curve=method.name)) not in _compiled:
        run(h[:1])  # compiling is no part of a method's time
        _compiled.add(setting)
    # A user's function may be slow, or keep a state, so it sees each chunk once.
    found, seconds = _best_time(
        lambda: run(h), _MOST_REPEATS if timed and not is_own(method) else 1
    )
    is_reference = method.name == "optimal"
    best = found if is_reference else _select(point._replace(curve="optimal"), first, h)
    samples = {
        "rate": found.rate,
        "loss": rate_loss(found, best),
        "candidates": found.candidates,
        "flops": found.flops,  # None for a user's function that declares none
    }
    sums = {name: statistics.moments(x) for name, x in samples.items() if x is not None}
    # Σ over chunks of time, and of time²/size, give the spread of the time for one channel.
    sums["seconds"] = np.array([seconds, seconds**2 / len(h)])
    if outage is not None:
        sums["outage"] = np.array([np.count_nonzero(found.rate < outage)])
    return sums | {"counts": np.array([len(h), is_miss(found.noise, best.noise).sum(), 1])}


def method_estimates(sums: Sums) -> dict[str, statistics.Estimate]:
    trials, misses, chunks = sums["counts"].tolist()

    def mean(name: str) -> statistics.Estimate:
        return statistics.mean(sums[name], trials) if name in sums else statistics.UNKNOWN

    rate, miss = mean("rate"), statistics.share(misses, trials)
    # Releases stored this interval, which is too short. `loss_interval` is the one that is shown.
    loss = mean("loss") if misses else statistics.Estimate(0.0, 0.0, miss.high * rate.value)
    total, squares = sums["seconds"].tolist()
    spread = max(squares - total**2 / trials, 0) / trials
    estimates = {
        "rate": rate,
        "miss": miss,
        "loss": loss,
        "candidates": mean("candidates"),
        "flops": mean("flops"),
        "seconds": statistics.around(total / trials, spread, chunks),
    }
    if "outage" in sums:
        estimates["outage"] = statistics.share(int(sums["outage"][0]), trials)
    return estimates


def loss_interval(sums: Sums | None, name: str = "loss") -> dict[str, float]:
    """The columns NAME_ci_low and NAME_ci_high: an interval that holds for rare losses too."""
    loss = statistics.UNKNOWN
    if sums is not None:
        trials, misses, _ = sums["counts"].tolist()
        optimal_rate = float(sums["rate"][0] + sums["loss"][0]) / trials
        loss = statistics.rare_mean(sums["loss"], misses, trials, optimal_rate)
    return {f"{name}_ci_low": loss.low, f"{name}_ci_high": loss.high}


def method_record(point: Point, sums: Sums, only: Collection[str] = ()) -> dict[str, Any]:
    """One row of `Comparison`, with all of the estimates or ``only`` some."""
    record = point.columns(method=get_method(point.curve).name)
    record["trials"] = int(sums["counts"][0])
    for name, estimate in method_estimates(sums).items():
        if not only or name in only:
            record |= estimate.columns(name)
    return record if only else record | loss_interval(sums)


def _select(point: Point, first: int, h: ComplexArray, **options: Any) -> Selection:
    """`select` for channels that are numbered from ``first``, with refusals that say where."""
    method = get_method(point.curve)
    try:
        return select(
            h, point.snr_db, point.ring, method, antennas=point.antennas, threads=1, **options
        )
    except OwnMethodError as error:
        raise error.shifted(first) from None
    except CnfGeomError as error:
        if is_own(method):
            raise  # it may come from inside the user's function
        raise CnfGeomError(
            f"{method.name} for {point.users} users at {point.snr_db:g} dB: {error}"
        ) from None


def _best_time(call: Callable[[], Selection], repeats: int) -> tuple[Selection, float]:
    """Repeat a short call, since one wait for the interpreter's lock would distort its time."""
    times: list[float] = []
    while len(times) < repeats and sum(times) < _LONG_ENOUGH_SECONDS:
        began = time.perf_counter()
        result = call()
        times.append(time.perf_counter() - began)
    return result, min(times)
