"""`compare`: the rate and the cost of several methods, on the same channels."""

import collections
from collections.abc import Iterable, Sequence
from typing import Any

from cnfgeom._errors import CnfGeomError, finite_number, quoted, whole_number
from cnfgeom.model._numbers import Numbers
from cnfgeom.model._rings import Ring, RingLike
from cnfgeom.model._sources import ChannelsLike
from cnfgeom.runtime._output import PathLike
from cnfgeom.runtime._tables import bits, digits, interval, percent
from cnfgeom.search._method import (
    Method,
    MethodLike,
    check_antennas,
    get_method,
    is_own,
    method_identity,
    methods_with,
    takes_antennas,
)
from cnfgeom.search._thresholds import GammaLike, Thresholds, as_gamma
from cnfgeom.studies._method_sums import method_part, method_record
from cnfgeom.studies._result import Display, Quantity, StudyResult, outage_quantity
from cnfgeom.studies._study import Point, Study, one_or_more, target_rate
from cnfgeom.studies.runner._runner import Part, RunOptions

_METHODS = ("optimal", "liu-ling", "linear", "linear-printed", "clll")


def _against_optimal(row: Any, quantity: Quantity) -> str:
    form = percent if quantity.scale == "percent" else bits
    return "0" if row.method == "optimal" else interval(row, quantity.name, form, quantity.bounds)


def _cost(row: Any, quantity: Quantity) -> str:
    value, _, high = (row[name] for name in quantity.columns)
    text = digits(1e6 * value) if quantity.name == "seconds" else digits(value, 3)
    return f"{text} ± {digits(100 * (high - value) / value, 1)}%" if high > value else text


RATE = Quantity("rate", "mean rate (bits)", "rate (bits)")
LOSS = Quantity("loss", "mean rate loss (bits)", "loss (bits)", _against_optimal, bounds="loss_ci")
FLOPS = Quantity("flops", "mean flops", "flops", _cost, "log")


class Comparison(StudyResult):
    """The result of `compare`. Print it, `plot` it, `save` it, or read its ``rows``.

    Attributes
    ----------
    rows : numpy.recarray
        One row for each ``ring``, ``users``, ``snr_db`` and ``method``, with its ``trials`` and the
        means below. Each has a 95% confidence interval, as in ``rate_low`` and ``rate_high``.
        With ``antennas``, that is a column too. ``pandas.DataFrame`` takes the array as it is.

        - ``rate``: in bits per channel use.
        - ``miss``: the share of channels on which the method's vector is worse than the optimum.
        - ``loss``: the optimum's rate minus the method's, over all channels. Its interval is
          ``loss_ci_low`` to ``loss_ci_high``. The columns ``loss_low`` and ``loss_high`` are
          Student's interval, which is too short when misses are few.
        - ``candidates``, ``flops``: the counts per channel. The flops of your own method are NaN,
          unless it declares them; see `Method.from_vectors`.
        - ``seconds``: the elapsed time per channel on one core, without compiling.
        - ``outage``: the share of channels whose rate is under the target, if one was given.
    settings : dict
        What the result depends on, as JSON data.

    See Also
    --------
    compare

    Examples
    --------
    >>> import cnfgeom as cg
    >>> result = cg.compare(users=3, snr_db=[10, 20], methods="optimal", trials=200)
    >>> result.rows.snr_db, result.rows.rate.round(1)
    (array([10., 20.]), array([1.9, 3.1]))
    """

    def _display(self) -> Display:
        quantities = [
            RATE,
            outage_quantity(self.settings),
            Quantity("miss", "optima missed", "missed %", _against_optimal, "percent"),
            LOSS,
            Quantity("candidates", "mean candidates", scale="log"),
            FLOPS,
            Quantity("seconds", "time per channel (s)", "time (µs)", _cost, "log"),
        ]
        panels = ["rate", "miss", "flops", "seconds"]
        notes = ["Means per channel, with 95% confidence intervals. Times are for one core."]
        if target := self.settings.get("outage"):
            panels = ["rate", "outage", "miss", "seconds"]
            notes.append(f"Outage: the rate, in bits per channel use, is under {target:g}.")
        if "own_methods" in self.settings:
            notes.append("Python functions slow each other down: to time them, use threads=1.")
        return Display("method", quantities, panels, notes)


def compare(
    h: Numbers | None = None,
    *,
    channels: ChannelsLike | None = None,
    users: int | Iterable[int] | None = None,
    antennas: int | None = None,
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
    antennas : int, optional
        The relay's number of antennas. With it, a channel has shape (antennas, L), in ``h`` and
        from your function. A function that has a parameter ``antennas`` is given the number.
    snr_db : float or list of float
        The SNRs in dB.
    ring : str, int, Ring, or a list of them
        The rings; see `get_ring`.
    methods : str, function, Method, or a list of them, optional
        Built-in methods or your own, each with a different name. By default ``optimal``,
        ``liu-ling``, both linear searches and, where it is defined, ``clll``. With two or more
        antennas, only ``optimal`` and ``clll``.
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
        A file for the finished work, from which the same call resumes after an interruption. It is
        refused once your own method or generator gives other numbers. True keeps the file in your
        cache folder until the study ends.
    scheduler : distributed.Client or str, optional
        Run on this Dask cluster.
    progress : bool, optional
        Whether to show progress; by default, in a terminal or a notebook.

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
    study = Study(
        "compare", h, channels, users=users, snr_db=snr_db, ring=ring, trials=trials, seed=seed,
        default_users=[5], default_trials=1000, antennas=antennas,
    )  # fmt: skip
    chosen = _checked_methods(methods, study.rings, study.source.antennas)
    steps = {"delta": delta, "magnitude_step": magnitude_step, "phase_step": phase_step}
    options = _checked_options(chosen, gamma, steps, max_effort)
    study.settings["methods"] = [method.name for method in chosen]
    study.settings |= {name: _as_data(option) for name, option in options.items()}
    # A key is added only where it is needed, so that the checkpoints of release 0.1.0 still match.
    if own := [method_identity(method) for method in chosen if is_own(method)]:
        study.settings["own_methods"] = own
    if outage is not None:
        study.settings["outage"] = outage = target_rate(outage)

    def part(point: Point) -> Part:
        taken = {
            name: options[name] for name in options.keys() & {*point.curve.options, "max_effort"}
        }
        return method_part(study.source, point, taken, timed=True, outage=outage)

    points = study.points(chosen)
    totals = study.run(map(part, points), RunOptions(threads, checkpoint, scheduler, progress))
    return Comparison(study.settings, map(method_record, points, totals))


def _checked_methods(methods: Any, rings: Sequence[Ring], antennas: int | None) -> list[Method]:
    if methods is None:
        usual = [method for method in map(get_method, _METHODS) if all(map(method.supports, rings))]
        return [method for method in usual if takes_antennas(method) or antennas in (None, 1)]
    chosen = one_or_more(methods, "methods", get_method)
    for method in chosen:
        check_antennas(method, antennas)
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
