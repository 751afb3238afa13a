"""`compare`: the rate and the cost of several methods, on the same channels."""

import collections
import functools
import itertools
from collections.abc import Iterable, Sequence
from typing import Any

from cnfgeom._errors import CnfGeomError, finite_number, quoted, whole_number
from cnfgeom.model._numbers import Numbers
from cnfgeom.model._rings import Ring, RingLike, get_ring
from cnfgeom.model._sources import ChannelsLike, channel_source
from cnfgeom.runtime._output import PathLike
from cnfgeom.search._method import (
    Method,
    MethodLike,
    get_method,
    is_own,
    method_identity,
    methods_with,
)
from cnfgeom.search._thresholds import GammaLike, Thresholds, as_gamma
from cnfgeom.studies._comparison import Comparison
from cnfgeom.studies._method_sums import Point, method_part
from cnfgeom.studies._settings import check_grid, one_or_more, snr_levels, trial_count, user_counts
from cnfgeom.studies.runner._runner import Part, RunOptions, run_study

_USERS, _TRIALS = 5, 1000
_METHODS = ("optimal", "liu-ling", "linear", "linear-printed", "clll")


def compare(
    h: Numbers | None = None,
    *,
    channels: ChannelsLike | None = None,
    users: int | Iterable[int] | None = None,
    snr_db: float | Iterable[float] = (0, 10, 20, 30),
    ring: RingLike | Iterable[RingLike] = "gaussian",
    methods: MethodLike | Iterable[MethodLike] | None = None,
    outage: float | None = None,
    trials: int | None = None,
    seed: int = 0,
    gamma: GammaLike | None = None,
    delta: float | None = None,
    magnitude_step: float | None = None,
    phase_step: float | None = None,
    max_effort: int | None = None,
    threads: int | None = None,
    checkpoint: PathLike | bool | None = None,
    scheduler: Any = None,
    progress: bool | None = None,
) -> Comparison:
    """Measure the mean rate, outage, misses, flops and time of methods, as in section V.

    All methods, SNRs and complex rings see the same channels. Apart from the times, the result
    does not depend on ``threads``, ``checkpoint`` or ``scheduler``.

    Parameters
    ----------
    h : array-like, shape (..., L), optional
        Your own channels. By default they are drawn.
    channels : str, Rician, PathLoss, callable or array-like, optional
        What to draw from: ``"rayleigh"`` (the default), ``"rician"``, ``"path-loss"``, a `Rician`
        or a `PathLoss`, or a function ``f(count, users, rng)``. The function returns gains of shape
        (count, users), and takes all its random numbers from the NumPy generator ``rng``. An array
        is taken as ``h``.
    users : int or list of int, optional
        The numbers of users of drawn channels; 5 by default.
    snr_db : float or list of float
        The SNRs in dB.
    ring : str, int, Ring, or a list of them
        The rings; see `get_ring`.
    methods : str, function, Method, or a list of them, optional
        Built-in methods or your own, each with a different name. By default ``optimal``,
        ``liu-ling``, both linear searches and, where it is defined, ``clll``.
    outage : float, optional
        A target rate in bits per channel use. The share of channels whose rate is under it is
        measured too.
    trials : int, optional
        How many channels to draw (1,000 by default), or to take from the start of ``h`` (all by
        default).
    seed : int
        Fixes the drawn channels.
    gamma : float, Thresholds or path, optional
        As in `select`. This and the next options go to the methods that take them.
    delta, magnitude_step, phase_step : float, optional
        As in `select`.
    max_effort : int, optional
        As in `select`.
    threads : int, optional
        The most cores to use; by default, all.
    checkpoint : path or True, optional
        A file for the finished work, from which the same call goes on after an interruption. It is
        refused once a method or generator of your own has been edited. True keeps the file in your
        cache folder until the study ends.
    scheduler : distributed.Client or str, optional
        Run on this Dask cluster.
    progress : bool, optional
        Whether to report progress; by default, only on a terminal.

    Returns
    -------
    Comparison
        One row for each ring, number of users, SNR and method.

    See Also
    --------
    find_misses, table, Method

    Examples
    --------
    >>> import cnfgeom as cg
    >>> result = cg.compare(users=5, snr_db=20, methods=["optimal", "linear-printed"], trials=200)
    >>> result.rows.rate.round(2), result.rows.miss
    (array([1.79, 1.78]), array([0.   , 0.085]))

    A method of your own, on Rician channels:

    >>> def rounding(h, snr_db, ring):
    ...     return cg.quantise(h, ring)
    >>> result = cg.compare(channels="rician", snr_db=20, methods=["optimal", rounding], outage=1)
    >>> result.rows.outage.round(1)
    array([0. , 0.8])
    """
    rings, levels = one_or_more(ring, "ring", get_ring), snr_levels(snr_db)
    chosen = _checked_methods(methods, rings)
    steps = {"delta": delta, "magnitude_step": magnitude_step, "phase_step": phase_step}
    options = _checked_options(chosen, gamma, steps, max_effort)
    if outage is not None and (outage := finite_number(outage, "outage")) <= 0:
        raise CnfGeomError(f"outage is a target rate in bits, which must be over 0, not {outage:g}")
    source = channel_source(
        h,
        channels,
        users=None if users is None else user_counts(users),
        trials=None if trials is None else trial_count(trials),
        seed=seed,
        rings=rings,
        top_snr_db=levels[-1],
        default_users=[_USERS],
        default_trials=_TRIALS,
    )
    check_grid(rings, source.users, levels, chosen)

    settings = {"study": "compare", **source.settings(), "seed": source.seed}
    settings |= {"ring": [ring.name for ring in rings], "users": list(source.users)}
    settings |= {"snr_db": levels, "methods": [method.name for method in chosen]}
    settings |= {"trials": source.trials} | {name: _as_data(options[name]) for name in options}
    # A key is added only where it is needed, so that the checkpoints of release 0.1.0 still match.
    if own := [method_identity(method) for method in chosen if is_own(method)]:
        settings["own_methods"] = own
    if outage is not None:
        settings["outage"] = outage

    def part(point: Point) -> Part:
        names = options.keys() & {*get_method(point.method).options, "max_effort"}
        take = functools.partial(source.take, point.users, point.ring)
        taken = {name: options[name] for name in names}
        return method_part(
            point, take, source.trials, taken, source.power_db, timed=True, outage=outage
        )

    points = list(itertools.starmap(Point, itertools.product(rings, source.users, levels, chosen)))
    where = RunOptions(threads, checkpoint, scheduler, progress)
    return Comparison(settings, points, run_study(settings, list(map(part, points)), where))


def _checked_methods(methods: Any, rings: Sequence[Ring]) -> list[Method]:
    if methods is None:
        return [method for method in map(get_method, _METHODS) if all(map(method.supports, rings))]
    chosen = one_or_more(methods, "methods", get_method)
    [(name, count)] = collections.Counter(method.name for method in chosen).most_common(1)
    if count > 1:
        raise CnfGeomError(
            f"{count} different methods are named {quoted(name)}; name each with "
            "Method.from_vectors(function, name=...) or Method.from_points"
        )
    return chosen


def _checked_options(
    methods: Sequence[Method],
    gamma: GammaLike | None,
    numbers: dict[str, float | None],
    max_effort: int | None,
) -> dict[str, Any]:
    options: dict[str, Any] = {
        name: finite_number(value, name) for name, value in numbers.items() if value is not None
    }
    if gamma is not None:
        options["gamma"] = as_gamma(gamma)
    for name in options:
        if not any(name in method.options for method in methods):
            raise CnfGeomError(f"{name} is an option of {methods_with(name)}: add one to methods")
    if max_effort is not None:
        options["max_effort"] = whole_number(max_effort, "max_effort")
    return options


def _as_data(option: Any) -> Any:
    if isinstance(option, Thresholds):
        return [[*key, gamma] for key, gamma in option.entries.items()]
    return option
