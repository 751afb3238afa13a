"""`find_misses`: search many channels for those on which a method loses most."""

import math
import time
from collections.abc import Mapping
from typing import Any

import numpy as np

from cnfgeom._errors import CnfGeomError, whole_number
from cnfgeom.diagnosis._explain import check_options
from cnfgeom.diagnosis._worst_misses import Missed, Misses, MissSearch
from cnfgeom.geometry._limits import plane_ring
from cnfgeom.model._channels import check_users, linear_snr
from cnfgeom.model._draws import BLOCK
from cnfgeom.model._fading import PathLoss
from cnfgeom.model._numbers import ComplexArray, Numbers
from cnfgeom.model._own_generator import OwnGenerator
from cnfgeom.model._rings import Ring, RingLike
from cnfgeom.model._sources import ChannelsLike, ChannelSource, channel_source
from cnfgeom.runtime._progress import duration, progress_report
from cnfgeom.runtime._threads import thread_count
from cnfgeom.search._method import MethodLike, get_method, is_own, screen_of
from cnfgeom.search._miss import is_miss
from cnfgeom.search._request import OwnMethodError
from cnfgeom.search._select import select

_USERS, _TRIALS = 5, 100_000
_DECIMALS = 4
_MOST_SECONDS = 3600
_CHUNK_SECONDS, _CHUNK_GAINS = 0.5, 1 << 17
_FIRST_OWN_CHUNK = 10


def find_misses(
    users: int | None = None,
    snr_db: float = 10,
    ring: RingLike = "gaussian",
    method: MethodLike = "liu-ling",
    *,
    h: Numbers | None = None,
    channels: ChannelsLike | None = None,
    trials: int | None = None,
    seed: int = 0,
    top: int = 10,
    threads: int | None = None,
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
        Any but ``"integer"``.
    method : str, function or Method
        One of `METHODS` that can miss, or your own.
    h : array-like, shape (..., L), optional
        Your own channels. By default they are drawn.
    channels : str, Rician, PathLoss, callable or array-like, optional
        What to draw from, as in `compare`; by default, Rayleigh fading.
    trials : int, optional
        How many channels to draw (100,000 by default), or to take from the start of ``h`` (all by
        default). A search that is estimated to take over an hour is refused.
    seed : int
        Fixes the drawn channels, which are those of `compare`. More trials add to the same ones.
    top : int
        How many of the worst to keep.
    threads : int, optional
        The most cores to use. The result does not depend on it.
    progress : bool, optional
        Whether to report progress; by default, only on a terminal.
    **options
        The method's options in `select`, such as ``gamma``, and ``max_effort``.

    Returns
    -------
    Misses
        The worst misses, and the count of all. ``misses[0]`` is the `Explanation` of the worst.

    See Also
    --------
    explain, compare

    Examples
    --------
    >>> import cnfgeom as cg
    >>> misses = cg.find_misses(method="liu-ling-single", trials=200, top=3)
    >>> len(misses), misses[0].verdict
    (3, 'rounded-away')
    """
    method, ring = get_method(method), plane_ring(ring)
    if method.is_optimal:
        raise CnfGeomError(f"{method.name} always finds the optimum, so it has no misses to find")
    check_options(options)
    linear_snr(snr_db)
    top = whole_number(top, "top")
    source = channel_source(
        h,
        channels,
        users=None if users is None else [_checked_users(users)],
        trials=None if trials is None else whole_number(trials, "trials"),
        seed=seed,
        rings=[ring],
        top_snr_db=snr_db,
        default_users=[_USERS],
        default_trials=_TRIALS,
    )
    search = MissSearch(method, float(snr_db), ring, options, source, _decimals(source, ring))
    most = _chunk_size(search, threads)
    # The speed of a user's function is unknown, so its chunks start small and grow.
    size = min(_FIRST_OWN_CHUNK, most) if is_own(method) else most

    worst, count, start = Missed.none(source.users[0]), 0, 0
    with progress_report("misses", 0, progress) as advance:
        while start < source.trials:
            began, end = time.monotonic(), min(start + size, source.trials)
            gains = source.take(source.users[0], ring, start, end).channels()
            if search.decimals is not None:
                gains = gains.round(search.decimals)
            missed = _misses_among(gains, start, search, {"threads": threads, **options})
            worst, count = worst.worst_with(missed, top), count + len(missed.h)
            advance((end - start) / source.trials)
            if time.monotonic() - began < _CHUNK_SECONDS / 2:
                size = min(4 * size, most)
            start = end
    return Misses(search, worst, count)


def _checked_users(users: Any) -> int:
    if getattr(users, "ndim", 0) or isinstance(users, list | tuple):
        raise CnfGeomError("users is one number; pass an array of channels as h=")
    count = whole_number(users, "users")
    check_users(count)
    return count


def _decimals(source: ChannelSource, ring: Ring) -> int | None:
    """What to round the gains to, or None for the user's own."""
    if source.gains is not None or isinstance(source.model, OwnGenerator):
        return None
    if not isinstance(source.model, PathLoss):
        return _DECIMALS
    typical = np.median(np.abs(source.take(source.users[0], ring, 0, BLOCK).channels()))
    return _DECIMALS + max(round(-math.log10(typical)), 0)


def _misses_among(
    h: ComplexArray, first: int, search: MissSearch, options: Mapping[str, Any]
) -> Missed:
    """The channels that the method misses, of these that are numbered from ``first``."""
    optimum = select(h, search.snr_db, search.ring, threads=options["threads"])
    rows = np.arange(len(h))
    if screen := screen_of(search.method):
        rows = rows[screen(h, optimum.a, search.ring)]
    try:
        chosen = select(h[rows], search.snr_db, search.ring, search.method, **options)
    except OwnMethodError as error:
        raise error.renumbered(first + rows) from None
    missed = is_miss(chosen.noise, optimum.noise[rows])
    rows = rows[missed]
    return Missed(first + rows, h[rows], optimum.rate[rows], chosen.rate[missed])


def _chunk_size(search: MissSearch, threads: int | None) -> int:
    """How many channels to take at once, if the whole search is within reach."""
    users, trials = search.source.users[0], search.source.trials
    setting = (users, search.snr_db + search.source.power_db, search.ring)
    seconds = search.method.cost(*setting, gamma=search.options.get("gamma"))
    if screen_of(search.method):
        seconds = 1e-6 * users + 1e-4 * seconds
    seconds += get_method("optimal").cost(*setting)
    seconds /= thread_count(threads)
    if trials > _MOST_SECONDS / seconds:
        raise CnfGeomError(
            f"this search would take {duration(seconds * min(trials, 10**30))}, over the limit "
            f"of an hour; use at most {int(_MOST_SECONDS / seconds):,} trials, or a lower SNR"
        )
    return max(thread_count(threads), int(min(_CHUNK_SECONDS / seconds, _CHUNK_GAINS / users)))
