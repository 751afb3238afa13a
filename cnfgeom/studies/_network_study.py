"""`compare_strategies`: the hub's strategies on the same random networks."""

import functools
from collections.abc import Iterable
from typing import Any

import numpy as np

from cnfgeom._errors import CnfGeomError, whole_number
from cnfgeom.model._numbers import ComplexArray, Numbers
from cnfgeom.model._rings import RingLike
from cnfgeom.model._sources import NetworksLike
from cnfgeom.network._network_selection import size_text
from cnfgeom.network._select_network import select_network
from cnfgeom.network._strategies import StrategyName, chosen_strategies
from cnfgeom.runtime._output import PathLike
from cnfgeom.runtime._tables import percent
from cnfgeom.search._method import get_method
from cnfgeom.studies import _statistics as statistics
from cnfgeom.studies._result import Display, Quantity, StudyResult, outage_quantity, with_range
from cnfgeom.studies._study import Point, Study, one_or_more, target_rate
from cnfgeom.studies.runner._runner import RunOptions, Sums

_SECONDS_PER_COEFFICIENT = 1e-7


class StrategyComparison(StudyResult):
    """The result of `compare_strategies`. Print it, `plot` it, `save` it, or read its ``rows``.

    Attributes
    ----------
    rows : numpy.recarray
        One row for each ``ring``, ``users``, ``relays``, ``snr_db`` and ``strategy``, with its
        ``trials`` and the estimates below. Each has a 95% confidence interval, as in ``rate_low``
        and ``rate_high``. ``pandas.DataFrame`` takes the array as it is.

        - ``rate``: the mean rate of the worst row, in bits per channel use. A rank failure counts
          as 0.
        - ``rank_failure``: the share of networks on which the rank is under the number of users.
        - ``outage``: the share on which the worst rate is under the target.
    settings : dict
        What the result depends on, as JSON data.

    Examples
    --------
    >>> import cnfgeom as cg
    >>> result = cg.compare_strategies(users=2, relays=[2, 8], snr_db=10, strategies="local")
    >>> result.rows.relays, result.rows.rate.round(1)
    (array([2, 8]), array([1.7, 3. ]))
    """

    def _display(self) -> Display:
        quantities = [
            Quantity("rate", "mean worst rate (bits)", "worst rate (bits)"),
            Quantity(
                "rank_failure", "rank failures", "rank failures %", with_range(percent), "log"
            ),
            outage_quantity(self.settings),
        ]
        target = self.settings["outage"]
        notes = [
            "Means per network, with 95% confidence intervals. A rank failure counts as rate 0.",
            f"Outage: the worst rate, in bits per channel use, is under {target:g}.",
        ]
        return Display("strategy", quantities, ["rate", "rank_failure", "outage"], notes)


def compare_strategies(
    h: Numbers | None = None,
    *,
    channels: NetworksLike | None = None,
    users: int | Iterable[int] | None = None,
    relays: int | Iterable[int] | None = None,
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
    """Measure the mean worst rate, rank failures and outage of the strategies of `select_network`.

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
        The numbers of relays; by default as many as users. Of your own networks, the first so many
        relays are used; by default all.
    snr_db : float or list of float
        The SNRs in dB.
    ring : str, int, Ring, or a list of them
        The rings; see `get_ring`.
    strategies : str or list of str, optional
        Any of ``"local"``, ``"multi-user"``, ``"joint"`` and ``"pooled"``; by default all.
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
        default_users=[4], default_trials=1000, networks=True, relays=relays,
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
    return StrategyComparison(study.settings, map(_record, points, totals))


def _measure(
    point: Point, h: ComplexArray, first: int, outage: float, max_effort: int | None
) -> Sums:
    name = point.curve.name
    try:
        found = select_network(
            h, point.snr_db, point.ring, strategy=name, threads=1, max_effort=max_effort
        )
    except CnfGeomError as error:
        size = size_text(h.shape[1], point.users)
        raise CnfGeomError(f"{name} for {size} at {point.snr_db:g} dB: {error}") from None
    return {
        "rate": statistics.moments(found.rate),
        "counts": np.array([len(h), (found.rank < point.users).sum(), (found.rate < outage).sum()]),
    }


def _record(point: Point, sums: Sums) -> dict[str, Any]:
    trials, failures, outages = sums["counts"].tolist()
    return {
        **point.columns(strategy=point.curve.name),
        "trials": trials,
        **statistics.mean(sums["rate"], trials).columns("rate"),
        **statistics.share(failures, trials).columns("rank_failure"),
        **statistics.share(outages, trials).columns("outage"),
    }


def _seconds(point: Point, power_db: float) -> float:
    """Roughly, for one network on one core."""
    coefficients = point.users * point.curve.offers_per_relay(point.relays, point.users)
    search = get_method("optimal").cost(point.users, point.snr_db + power_db, point.ring)
    return (point.relays or 1) * (search + _SECONDS_PER_COEFFICIENT * coefficients)
