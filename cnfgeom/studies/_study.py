"""The set-up that every study shares: its lists, its channels, its settings and its run."""

import functools
import itertools
import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np

from cnfgeom._errors import CnfGeomError, finite_number, whole_number
from cnfgeom.model._channels import check_users, linear_snr
from cnfgeom.model._draws import Draws, Given
from cnfgeom.model._numbers import ComplexArray, Numbers
from cnfgeom.model._own_generator import OwnGenerator
from cnfgeom.model._rings import Ring, RingLike, get_ring
from cnfgeom.model._sources import ChannelSource, NetworksLike, channel_source
from cnfgeom.runtime._small_jobs import compile_from_now_on
from cnfgeom.studies.runner._runner import Part, RunOptions, Sums, run_study

Item = TypeVar("Item")

_MAX_SETTINGS = 5000
_MAX_TRIALS = 10**12
_MAX_RELAYS = 10_000


class Point(NamedTuple):
    """One setting of a study, which gives one row of its result."""

    ring: Ring
    users: int
    snr_db: float
    curve: Any = None  # what is compared: a method, a strategy or a receiver
    antennas: int | None = None
    relays: int | None = None

    def columns(self, **curve: str) -> dict[str, Any]:
        """The first columns of the row. ``curve`` names the curve, as in ``method="clll"``."""
        sizes = {"users": self.users, "antennas": self.antennas, "relays": self.relays}
        sizes = {name: size for name, size in sizes.items() if size is not None}
        return {"ring": str(self.ring.name), **sizes, "snr_db": self.snr_db, **curve}


# What a study measures on a chunk: (point, channels, number of the first channel) -> sums.
# It goes to Dask workers, so it is a module's function, or a functools.partial of one.
Measure = Callable[[Point, ComplexArray, int], Sums]


class Study:
    """The checked arguments of a study.

    ``settings`` starts with these arguments. The study adds every other argument that its numbers
    depend on, because a checkpoint is recognised by them.
    """

    def __init__(
        self,
        name: str,
        h: Numbers | None,
        channels: NetworksLike | None,
        *,
        users: int | Iterable[int] | None,
        snr_db: float | Iterable[float],
        ring: RingLike | Iterable[RingLike],
        trials: int | None,
        seed: int,
        default_users: Sequence[int],
        default_trials: int,
        antennas: int | None = None,
        networks: bool = False,
        relays: int | Iterable[int] | None = None,
    ) -> None:
        """With ``networks``, a trial is a network; by default it has as many relays as users."""
        self.rings, self.levels = one_or_more(ring, "ring", get_ring), snr_levels(snr_db)
        sizes = None if relays is None else sorted(one_or_more(relays, "relays", _relay_count))
        self.source = source = channel_source(
            h,
            channels,
            users=None if users is None else user_counts(users),
            trials=None if trials is None else trial_count(trials),
            seed=seed,
            rings=self.rings,
            top_snr_db=self.levels[-1],
            default_users=default_users,
            default_trials=default_trials,
            antennas=antennas,
            networks=networks,
            relays=sizes[-1] if sizes else None,
        )
        self.settings: dict[str, Any] = {"study": name, **source.settings(), "seed": source.seed}
        self.settings |= {"ring": [ring.name for ring in self.rings], "users": list(source.users)}
        if networks:
            all_given = None if source.gains is None else [source.gains.shape[1]]
            self.settings["relays"] = sizes or all_given
        self.settings |= {"snr_db": self.levels, "trials": source.trials}

    def points(self, curves: Sequence[Any] = (None,)) -> list[Point]:
        """Every setting, in the order of the rows: by ring, users, relays, SNR and curve."""
        sizes, networks = self.settings.get("relays") or [None], "relays" in self.settings
        lists = (self.rings, self.source.users, sizes, self.levels, curves)
        if (count := math.prod(map(len, lists))) > _MAX_SETTINGS:
            raise CnfGeomError(
                f"these lists make {count:,} settings, over the limit of {_MAX_SETTINGS:,}; "
                "split the study"
            )
        antennas = self.source.antennas
        return [
            Point(ring, users, snr_db, curve, antennas, (relays or users) if networks else None)
            for ring, users, relays, snr_db, curve in itertools.product(*lists)
        ]

    def part(self, point: Point, measure: Measure, seconds: float, **more: Any) -> Part:
        """See `point_part`."""
        return point_part(self.source, point, measure, seconds, **more)

    def run(self, parts: Iterable[Part], options: RunOptions) -> list[Sums]:
        """The totals of each part."""
        return run_study(self.settings, list(parts), options)


def point_part(
    source: ChannelSource, point: Point, measure: Measure, seconds: float, **more: Any
) -> Part:
    """The work of one point. ``seconds`` is roughly the time of one trial on one core.

    ``more`` sets other fields of the `Part`.
    """

    def task(start: int, end: int) -> Callable[[], Sums]:
        chunk = source.take(point.users, point.ring, start, end, point.relays)
        return functools.partial(_measure_chunk, measure, point, chunk)

    return Part(task, source.trials, seconds)._replace(**more)


def one_or_more(values: Any, name: str, check: Callable[[Any], Item]) -> list[Item]:
    """One value or several, each checked, in the order given and without repeats."""
    several = isinstance(values, Iterable) and not isinstance(values, str | bytes)
    if not several or getattr(values, "ndim", None) == 0:
        values = [values]
    items = [check(value) for value in itertools.islice(values, _MAX_SETTINGS + 1)]
    if not 0 < len(items) <= _MAX_SETTINGS:
        raise CnfGeomError(f"{name} needs from 1 to {_MAX_SETTINGS:,} values")
    return list(dict.fromkeys(items))


def user_counts(users: Any) -> list[int]:
    counts = sorted(one_or_more(users, "users", lambda count: whole_number(count, "users")))
    check_users(counts[-1])
    return counts


def snr_levels(snr_db: Any) -> list[float]:
    levels = sorted(one_or_more(snr_db, "snr_db", lambda level: finite_number(level, "snr_db") + 0))
    linear_snr(max(levels, key=abs))
    return levels


def trial_count(trials: object, name: str = "trials", least: int = 1) -> int:
    count = whole_number(trials, name, least)
    if count > _MAX_TRIALS:
        raise CnfGeomError(f"{name} is over the limit of {_MAX_TRIALS:.0e}")
    return count


def target_rate(outage: object) -> float:
    if (rate := finite_number(outage, "outage")) <= 0:
        raise CnfGeomError(f"outage is a target rate in bits, which must be over 0, not {rate:g}")
    return rate


def _relay_count(value: object) -> int:
    if (count := whole_number(value, "relays")) > _MAX_RELAYS:
        raise CnfGeomError(f"relays is over the limit of {_MAX_RELAYS:,}")
    return count


def _measure_chunk(measure: Measure, point: Point, chunk: Draws | Given) -> Sums:
    compile_from_now_on()
    h = chunk.channels()
    sums = measure(point, h, chunk.start)
    if isinstance(chunk, Draws) and isinstance(chunk.model, OwnGenerator):
        # An edited generator must show in the sums, even where no miss is found.
        weighted = h.ravel() * np.arange(1, h.size + 1)
        sums["gains"] = np.array([weighted.real.sum(), weighted.imag.sum()])
    return sums
