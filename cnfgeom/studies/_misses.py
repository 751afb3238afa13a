"""`find_misses`: the channels on which a method loses most, or the nearest on which it misses."""

import functools
import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from cnfgeom._errors import CnfGeomError, whole_number
from cnfgeom.diagnosis._explain import check_options
from cnfgeom.diagnosis._missed import Missed, MissSearch
from cnfgeom.diagnosis._nearest import NearSearch
from cnfgeom.model._channels import as_channels, exact_channel, linear_snr
from cnfgeom.model._draws import BLOCK
from cnfgeom.model._fading import PathLoss
from cnfgeom.model._numbers import ComplexArray, Numbers
from cnfgeom.model._own_generator import OwnGenerator
from cnfgeom.model._rings import Ring, RingLike, get_ring
from cnfgeom.model._sources import ChannelsLike, ChannelSource
from cnfgeom.runtime._output import PathLike
from cnfgeom.runtime._progress import duration, progress_report
from cnfgeom.search._method import MethodLike, get_method, screen_of
from cnfgeom.search._thresholds import as_gamma
from cnfgeom.studies._misses_result import Misses, options_as_data
from cnfgeom.studies._study import Point, Study, trial_count
from cnfgeom.studies.runner._runner import RunOptions, Sums

_USERS, _TRIALS = 5, 100_000
_DECIMALS = 4
_MOST_NEAR_SECONDS = 3600


def find_misses(
    users: int | None = None,
    snr_db: float = 10,
    ring: RingLike = "gaussian",
    method: MethodLike = "liu-ling",
    *,
    h: Numbers | None = None,
    channels: ChannelsLike | None = None,
    near: Numbers | None = None,
    trials: int | None = None,
    seed: int = 0,
    top: int = 10,
    threads: int | None = None,
    checkpoint: PathLike | bool | None = None,
    scheduler: Any = None,
    progress: bool | None = None,
    **options: Any,
) -> Misses:
    """Search for channels on which a method misses the optimum, and rank them by the rate lost.

    A method misses when its vector is worse than the optimum, as in `compare`. The gains of a
    built-in model are first rounded to four decimals (more, for path loss), so that a channel's
    text is short and gives the same miss. Your own channels are never rounded.

    Parameters
    ----------
    users : int, optional
        The number of users of drawn channels; 5 by default.
    snr_db : float
        The SNR in dB.
    ring : str, int or Ring
        The ring of the coefficients; see `get_ring`.
    method : str, function or Method
        One of `METHODS` that can miss, or your own.
    h : array-like, shape (..., L), optional
        Your own channels. By default they are drawn.
    channels : str, Rician, PathLoss, callable or array-like, optional
        What to draw from, as in `compare`; by default, Rayleigh fading.
    near : array-like, shape (L,), optional
        One channel. Its gains are then moved until the method loses at least 0.1% of the rate, and
        the misses are ranked by their distance from it. This is a search, not a proof: a nearer
        miss may exist. It runs on one core, with no checkpoint or cluster.
    trials : int, optional
        How many channels to draw (100,000 by default), or to take from the start of ``h`` (all by
        default). With ``near``, the most to try; by default, enough for a few seconds.
    seed : int
        Fixes the drawn channels, which are those of `compare`. More trials add to the same ones.
        With ``near``, it fixes the random steps.
    top : int
        How many misses to keep.
    threads, checkpoint, scheduler, progress : optional
        As in `compare`. The result does not depend on them.
    **options
        The method's options in `select`, such as ``gamma``, and ``max_effort``.

    Returns
    -------
    Misses
        The worst or nearest misses. ``misses[0]`` is the `Explanation` of the first.

    See Also
    --------
    explain, compare

    Examples
    --------
    >>> import cnfgeom as cg
    >>> misses = cg.find_misses(method="liu-ling-single", trials=200, top=3)
    >>> len(misses), misses[0].verdict
    (3, 'rounded-away')
    >>> nearest = cg.find_misses(near="1, 0.3+0.6i, -0.6+0.8i, 0.2-0.7i", trials=20_000)
    >>> nearest[0].missed, bool(nearest.distance[0] < 0.1)
    (True, True)
    """
    method, ring = get_method(method), get_ring(ring)
    if method.is_optimal:
        raise CnfGeomError(f"{method.name} always finds the optimum, so it has no misses to find")
    check_options(options)
    linear_snr(snr_db)  # one SNR, not a list
    search, top = MissSearch(method, float(snr_db), ring, options), whole_number(top, "top")
    if near is not None:
        unused = {"users": users, "h": h, "channels": channels}
        for name, value in (unused | {"checkpoint": checkpoint, "scheduler": scheduler}).items():
            if value is not None and value is not False:
                raise CnfGeomError(f"a search near one channel takes no {name}; leave it out")
        return _nearest(search, near, trials, whole_number(seed, "seed", 0), top, progress)
    if getattr(users, "ndim", isinstance(users, Iterable)):
        raise CnfGeomError("users is one number; pass an array of channels as h=")

    study = Study(
        "misses", h, channels, users=users, snr_db=snr_db, ring=ring, trials=trials, seed=seed,
        default_users=[_USERS], default_trials=_TRIALS,
    )  # fmt: skip
    if options.get("gamma") is not None:  # a file is read once, and workers get its table
        options = options | {"gamma": as_gamma(options["gamma"])}
    study.settings |= {"method": method.name, "top": top, **options_as_data(options)}
    source, (point,) = study.source, study.points()
    decimals = _decimals(source, ring)
    measure = functools.partial(_measure, search._replace(options=options), decimals, top)
    optimum, seconds = search.costs(point.users, source.power_db)
    if screen_of(method):  # then the method itself runs on very few channels
        seconds = 1e-6 * point.users + 1e-4 * seconds
    part = study.part(point, measure, optimum + seconds, merge=functools.partial(_merge, top))
    (total,) = study.run([part], RunOptions(threads, checkpoint, scheduler, progress))
    about = {"trials": source.trials, "seed": source.seed, **source.settings()}
    return Misses(search, about, _missed(total), int(total["count"]), decimals)


def _measure(
    search: MissSearch, decimals: int | None, top: int, point: Point, h: ComplexArray, first: int
) -> Sums:
    missed = search.misses(h if decimals is None else h.round(decimals), first)
    return _sums(missed.worst(top), len(missed.h))


def _merge(top: int, one: Sums, other: Sums) -> Sums:
    return _sums(_missed(one).joined(_missed(other)).worst(top), one["count"] + other["count"])


def _sums(missed: Missed, count: Any) -> Sums:
    """A checkpoint holds real numbers, so each gain becomes a pair."""
    return missed._asdict() | {"h": missed.h.view(np.float64), "count": np.array(count)}


def _missed(sums: Sums) -> Missed:
    missed = Missed._make(sums[name] for name in Missed._fields)
    return missed._replace(h=missed.h.view(np.complex128))


def _decimals(source: ChannelSource, ring: Ring) -> int | None:
    """What to round the gains to, or None for the user's own."""
    if source.gains is not None or isinstance(source.model, OwnGenerator):
        return None
    if not isinstance(source.model, PathLoss):
        return _DECIMALS
    typical = np.median(np.abs(source.take(source.users[0], ring, 0, BLOCK).channels()))
    return _DECIMALS + max(round(-math.log10(typical)), 0)


def _nearest(
    search: MissSearch,
    near: Numbers,
    trials: int | None,
    seed: int,
    top: int,
    progress: bool | None,
) -> Misses:
    h = as_channels(np.array([complex(gain) for gain in exact_channel(near)]), search.ring)
    around = NearSearch(search, h, seed)
    trials = around.usual_trials if trials is None else trial_count(trials)
    if (seconds := trials * around.seconds_each) > _MOST_NEAR_SECONDS:
        raise CnfGeomError(
            f"this search would take {duration(seconds)}, over the limit of an hour; use at most "
            f"{int(_MOST_NEAR_SECONDS / around.seconds_each):,} trials, or a lower SNR"
        )
    with progress_report("misses", 0, progress) as advance:
        around.run(trials, advance)
    about = {"trials": around.tried, "seed": seed, "channels": "near"}
    return Misses(search, about, around.found.take(slice(top)), around.count, around.decimals, h)
