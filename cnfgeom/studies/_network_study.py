"""`compare_strategies`: the hub's strategies on the same random networks."""

import functools
import logging
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from cnfgeom._errors import CnfGeomError, finite_number, whole_number
from cnfgeom.model._numbers import ComplexArray, FloatArray, IntArray, Numbers
from cnfgeom.model._rings import RingLike
from cnfgeom.model._sources import NetworksLike
from cnfgeom.network._network_selection import size_text
from cnfgeom.network._select_network import select_network
from cnfgeom.network._strategies import StrategyName, chosen_strategies
from cnfgeom.runtime._output import PathLike
from cnfgeom.runtime._tables import percent
from cnfgeom.search._method import get_method
from cnfgeom.studies import _statistics as statistics
from cnfgeom.studies._method_sums import search_seconds
from cnfgeom.studies._result import Display, Quantity, StudyResult, outage_quantity, with_range
from cnfgeom.studies._study import Point, Study, one_or_more, target_rate
from cnfgeom.studies.runner._runner import Part, RunOptions, Sums

_SECONDS_PER_COEFFICIENT = 1e-7
_PERCENTILES = (5, 50, 95)
_MOST_SECONDS_TO_COMPLETE = 60


class StrategyComparison(StudyResult):
    """The result of `compare_strategies`. Print it, `plot` it, `save` it, or read its ``rows``.

    Attributes
    ----------
    rows : numpy.recarray
        One row for each ``ring``, ``users``, ``relays``, ``snr_db`` and ``strategy``, with its
        ``trials`` and the estimates below. Each has a 95% confidence interval, as in ``rate_low``
        and ``rate_high``. ``pandas.DataFrame`` takes the array as it is.

        - ``rate``: the mean rate of the worst row, in bits per channel use. A rank failure counts
          as 0, for every user too.
        - ``rank_failure``: the share of networks on which the rank is under the number of users.
        - ``outage``: the share on which the worst rate is under the target.
        - ``user_rate``: the mean over the users of `NetworkSelection.user_rates`.
        - ``user_rate_p5``, ``user_rate_p50``, ``user_rate_p95``: the rates under which 5%, 50% and
          95% of all users lie. `plot` draws their whole distribution as ``"user_rates"``.

        With ``antennas``, that is a column too.
    settings : dict
        What the result depends on, as JSON data.

    Examples
    --------
    >>> import cnfgeom as cg
    >>> result = cg.compare_strategies(users=2, relays=[2, 8], snr_db=10, strategies="local")
    >>> result.rows.relays, result.rows.rate.round(1)
    (array([2, 8]), array([1.7, 3. ]))
    """

    def __init__(
        self, settings: Mapping[str, Any], points: Sequence[Point], totals: Sequence[Sums]
    ) -> None:
        super().__init__(settings, map(_record, points, totals))
        self._histograms = [sums.get("user_rates") for sums in totals]

    def user_rate_quantile(self, share: float) -> FloatArray:
        """Give the rate under which a share of the users lies, over all networks.

        It comes from a histogram, whose bins are 0.008 bits wide at 1 bit and 0.025 at 10 bits.

        Parameters
        ----------
        share : float
            Between 0 and 1. With 0.05, the result is the rate that 95% of the users reach.

        Returns
        -------
        ndarray
            A rate in bits per channel use for each of the ``rows``.

        Examples
        --------
        >>> import cnfgeom as cg
        >>> result = cg.compare_strategies(snr_db=10, strategies=["single-user", "joint"])
        >>> result.user_rate_quantile(0.1).round(1)
        array([0.4, 0.8])
        """
        if not 0 < (share := finite_number(share, "share")) < 1:
            raise CnfGeomError(f"share must be between 0 and 1, not {share:g}")
        trials = self.settings["trials"]
        return np.array([_quantile(counts, share, trials).value for counts in self._histograms])

    def _display(self) -> Display:
        def alone(row: Any, quantity: Quantity) -> str:
            return "–" if np.isnan(value := row[quantity.name]) else f"{value:.2f}"

        quantities = [
            Quantity("rate", "mean worst rate (bits)", "worst rate (bits)"),
            Quantity(
                "rank_failure", "rank failures", "rank failures %", with_range(percent), "log"
            ),
            outage_quantity(self.settings),
            Quantity("user_rate", "mean user rate (bits)", "user rate (bits)"),
            Quantity("user_rate_p5", "user rate, 5th percentile (bits)", "5%", alone),
            Quantity("user_rate_p50", "median user rate (bits)", "50%", alone),
            Quantity("user_rate_p95", "user rate, 95th percentile (bits)", "95%", alone),
        ]
        panels, target = ["rate", "rank_failure", "outage"], self.settings["outage"]
        notes = [
            "Means per network, with 95% confidence intervals. A rank failure counts as rate 0.",
            f"Outage: the worst rate, in bits per channel use, is under {target:g}.",
        ]
        known = [counts for counts in self._histograms if counts is not None]
        if len(known) == len(self.rows):
            shares = np.array([statistics.rate_shares(counts) for counts in known])
            quantities.append(Quantity("user_rates", "user rate (bits)", shares=shares))
            panels += ["user_rate", "user_rate_p5", "user_rates"]
            notes.append("5%, 50%, 95%: the rate under which that share of all users lies.")
        else:
            notes.append("The checkpoint held no rates by user. Run without it to measure them.")
        return Display("strategy", quantities, panels, notes)


def compare_strategies(
    h: Numbers | None = None,
    *,
    channels: NetworksLike | None = None,
    users: int | Iterable[int] | None = None,
    relays: int | Iterable[int] | None = None,
    antennas: int | None = None,
    snr_db: float | Iterable[float] = (0, 10, 20, 30),
    ring: RingLike | Iterable[RingLike] = "gaussian",
    strategies: StrategyName | Iterable[StrategyName] | None = None,
    outage: float = 1.0,
    trials: int | None = None,
    seed: int = 0,
    max_effort: int | None = None,
    threads: int | None = None,
    checkpoint: PathLike | bool | None = None,
    scheduler: Any = None,
    progress: bool | None = None,
) -> StrategyComparison:
    """Measure the rates, rank failures and outage of the strategies of `select_network`.

    All strategies, SNRs and complex rings see the same networks, and a network with more relays
    begins with the same ones. The result does not depend on ``threads``, ``checkpoint`` or
    ``scheduler``.

    Parameters
    ----------
    h : array-like, shape (..., relays, L), optional
        Your own networks. By default they are drawn.
    channels : str, CellFree, Rician, PathLoss, callable or array-like, optional
        What to draw from: ``"cell-free"``, a `CellFree`, or a function
        ``f(count, relays, users, rng)`` that returns gains of shape (count, relays, users). With
        any model of `compare`, each relay's channel is drawn independently of the others. The
        default is ``"rayleigh"``. An array is taken as ``h``.
    users : int or list of int, optional
        The numbers of users of drawn networks; 4 by default.
    relays : int or list of int, optional
        The numbers of relays; by default as many as users. For your own networks, this many of
        the first relays are used; by default all.
    antennas : int, optional
        The number of antennas of each relay. With it, a network has shape (relays, antennas, L), in
        ``h`` and from your function.
    snr_db : float or list of float
        The SNRs in dB.
    ring : str, int, Ring, or a list of them
        The rings; see `get_ring`.
    strategies : str or list of str, optional
        Any of ``"local"``, ``"multi-user"``, ``"joint"`` and ``"pooled"``, which are the default,
        and ``"single-user"``.
    outage : float
        A target rate in bits per channel use. A network whose worst rate is under it is in outage.
    trials : int, optional
        How many networks to draw (1,000 by default), or to take from the start of ``h`` (all by
        default).
    seed : int
        Fixes the drawn networks.
    max_effort : int, optional
        As in `best_equations`, for each relay.
    threads, checkpoint, scheduler, progress : optional
        As in `compare`.

    Returns
    -------
    StrategyComparison
        One row for each ring, number of users, number of relays, SNR and strategy.

    See Also
    --------
    select_network, CellFree
    compare : The methods of one relay.

    Examples
    --------
    >>> import cnfgeom as cg
    >>> result = cg.compare_strategies(users=4, snr_db=10, strategies=["local", "joint"])
    >>> result.rows.rate.round(1), result.rows.rank_failure.round(1)
    (array([0.9, 1.1]), array([0.2, 0. ]))
    """
    study = Study(
        "network", h, channels, users=users, snr_db=snr_db, ring=ring, trials=trials, seed=seed,
        default_users=[4], default_trials=1000, antennas=antennas, networks=True, relays=relays,
    )  # fmt: skip
    names = None if strategies is None else one_or_more(strategies, "strategies", str)
    rules, outage = chosen_strategies(names, study.source.users[0]), target_rate(outage)
    study.settings |= {"strategies": [rule.name for rule in rules], "outage": outage}
    if max_effort is not None:
        max_effort = whole_number(max_effort, "max_effort")
    points = study.points(rules)
    for point in points:
        point.curve.check_size(point.relays, point.users)

    measure = functools.partial(_measure, outage=outage, max_effort=max_effort)
    parts = [study.part(point, measure, _seconds(point, study.source.power_db)) for point in points]
    totals = study.run(parts, RunOptions(threads, checkpoint, scheduler, progress))
    if not all("user_rates" in sums for sums in totals):
        totals = _completed(study, parts, totals, RunOptions(threads, None, scheduler, progress))
    return StrategyComparison(study.settings, points, totals)


def _measure(
    point: Point, h: ComplexArray, first: int, outage: float, max_effort: int | None
) -> Sums:
    name = point.curve.name
    try:
        found = select_network(
            h, point.snr_db, point.ring, strategy=name, antennas=point.antennas, threads=1,
            max_effort=max_effort,
        )  # fmt: skip
    except CnfGeomError as error:
        size = size_text(h.shape[1], point.users)
        raise CnfGeomError(f"{name} for {size} at {point.snr_db:g} dB: {error}") from None
    return {
        "rate": statistics.moments(found.rate),
        "counts": np.array([len(h), (found.rank < point.users).sum(), (found.rate < outage).sum()]),
        # The users of one network are not independent, so the interval comes from their mean.
        "user_rate": statistics.moments(found.user_rates.mean(axis=-1)),
        "user_rates": statistics.rate_histogram(found.user_rates),
    }


def _record(point: Point, sums: Sums) -> dict[str, Any]:
    trials, failures, outages = sums["counts"].tolist()
    record = {
        **point.columns(strategy=point.curve.name),
        "trials": trials,
        **statistics.mean(sums["rate"], trials).columns("rate"),
        **statistics.share(failures, trials).columns("rank_failure"),
        **statistics.share(outages, trials).columns("outage"),
    }
    mean = statistics.mean(sums["user_rate"], trials) if "user_rate" in sums else statistics.UNKNOWN
    record |= mean.columns("user_rate")
    for p in _PERCENTILES:
        record |= _quantile(sums.get("user_rates"), p / 100, trials).columns(f"user_rate_p{p}")
    return record


def _quantile(histogram: IntArray | None, share: float, trials: int) -> statistics.Estimate:
    if histogram is None:
        return statistics.UNKNOWN
    return statistics.rate_quantile(histogram, share, trials)


def _completed(
    study: Study, parts: Sequence[Part], totals: list[Sums], options: RunOptions
) -> list[Sums]:
    """A checkpoint of release 0.2.0 has no sums by user. Measure them, if that is quick."""
    is_quick = sum(part.trials * part.seconds for part in parts) <= _MOST_SECONDS_TO_COMPLETE
    outcome = "measuring them now" if is_quick else "run without it to fill those columns"
    logging.getLogger("cnfgeom").warning(
        "cnfgeom: the checkpoint is from release 0.2.0, which kept no rates by user; %s", outcome
    )
    if not is_quick:
        return totals
    return [new | old for new, old in zip(study.run(parts, options), totals, strict=True)]


def _seconds(point: Point, power_db: float) -> float:
    """Roughly, for one network on one core."""
    coefficients = point.users * point.curve.offers_per_relay(point.relays, point.users)
    search = search_seconds(get_method("optimal"), point, power_db)
    return (point.relays or 1) * (search + _SECONDS_PER_COEFFICIENT * coefficients)
