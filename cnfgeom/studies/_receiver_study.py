"""`compare_receivers`: the receivers of `receive`, on the same random channel matrices."""

import functools
from collections.abc import Iterable
from typing import Any

import numpy as np

from cnfgeom._errors import CnfGeomError, finite_number
from cnfgeom.model._numbers import ComplexArray, Numbers, complex_array
from cnfgeom.model._rings import RingLike
from cnfgeom.model._sources import ChannelsLike
from cnfgeom.runtime._output import PathLike
from cnfgeom.search._receive import receive
from cnfgeom.search._receivers import ReceiverName, chosen_receivers, receiver_seconds
from cnfgeom.studies import _statistics as statistics
from cnfgeom.studies._result import Display, Quantity, StudyResult, outage_quantity, with_range
from cnfgeom.studies._study import Point, Study, one_or_more, target_rate, user_counts
from cnfgeom.studies.runner._runner import RunOptions, Sums

_USERS = 4


class ReceiverComparison(StudyResult):
    """The result of `compare_receivers`. Print it, `plot` it, `save` it, or read its ``rows``.

    Attributes
    ----------
    rows : numpy.recarray
        One row for each ``ring``, ``users``, ``snr_db`` and ``receiver``, with its ``antennas``,
        its ``trials`` and the estimates below. Each has a 95% confidence interval, as in
        ``rate_low`` and ``rate_high``. ``pandas.DataFrame`` takes the array as it is.

        - ``rate``: the mean rate of the worst stream, in bits per channel use.
        - ``sum_rate``: the mean sum of the streams' rates.
        - ``outage``: the share of channels on which the worst rate is under the target.
        - ``held_rate``: the rate that the worst stream reaches with the given ``probability``.
          It is read from a histogram, whose bins are 0.008 bits wide at 1 bit and 0.025 at 10.
    settings : dict
        What the result depends on, as JSON data.

    Examples
    --------
    >>> import cnfgeom as cg
    >>> result = cg.compare_receivers(users=2, snr_db=20, receivers=["zf", "ml"], trials=200)
    >>> result.rows.held_rate.round(1)
    array([2.4, 4.6])
    """

    def _display(self) -> Display:
        target, probability = self.settings["outage"], self.settings["probability"]
        held = f"rate at {100 * (1 - probability):.6g}% outage"
        has_ml = "ml" in self.settings["receivers"]
        ml_note = "ml gives all users one rate,\nso its sum is not the sum capacity" * has_ml
        quantities = [
            Quantity("rate", "mean worst rate (bits)", "worst rate"),
            Quantity("sum_rate", "mean sum rate (bits)", "sum rate", note=ml_note),
            outage_quantity(self.settings),
            Quantity("held_rate", f"{held} (bits)", held, with_range("{:.2f}".format)),
        ]
        notes = [
            "Mean rates in bits per channel use, with 95% confidence intervals.",
            f"Outage: the worst rate is under {target:g}.",
            f"The {held} is what the worst rate reaches with probability {probability:.10g}.",
        ]
        if has_ml:
            notes.append("ml gives all users one rate, so its sum may be under the sum capacity.")
        return Display("receiver", quantities, [each.name for each in quantities], notes)


def compare_receivers(
    h: Numbers | None = None,
    *,
    channels: ChannelsLike | None = None,
    users: int | Iterable[int] | None = None,
    antennas: int | None = None,
    snr_db: float | Iterable[float] = (0, 10, 20, 30),
    ring: RingLike | Iterable[RingLike] = "gaussian",
    receivers: ReceiverName | Iterable[ReceiverName] | None = None,
    outage: float = 2.0,
    probability: float = 0.95,
    trials: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    checkpoint: PathLike | bool | None = None,
    scheduler: Any = None,
    progress: bool | None = None,
) -> ReceiverComparison:
    """Measure the mean worst rate, sum rate and outage of the receivers of `receive`.

    All receivers, SNRs and complex rings see the same channels. The result does not depend on
    ``threads``, ``checkpoint`` or ``scheduler``.

    Parameters
    ----------
    h : array-like, shape (..., antennas, L), optional
        Your own channel matrices. By default they are drawn.
    channels : str, Rician, PathLoss, callable or array-like, optional
        What to draw from, as in `compare` with ``antennas``. The default is ``"rayleigh"``. An
        array is taken as ``h``.
    users : int or list of int, optional
        The numbers of users of drawn channels; 4 by default.
    antennas : int, optional
        The number of receiving antennas. By default it is the number of rows of ``h``, or else the
        largest number of users.
    snr_db : float or list of float
        The SNRs in dB, for one user at one antenna.
    ring : str, int, Ring, or a list of them
        The rings; see `get_ring`.
    receivers : str or list of str, optional
        Names as in `receive`. By default, all that take these rings and numbers of users.
    outage : float
        A target rate in bits per channel use. A channel whose worst rate is under it is in outage.
    probability : float
        ``held_rate`` is the rate that the worst stream reaches with this probability. So it is the
        rate whose outage is 1 − ``probability``.
    trials : int, optional
        How many channels to draw (5,000 by default), or to take from the start of ``h`` (all by
        default).
    seed : int
        Fixes the drawn channels.
    threads, checkpoint, scheduler, progress : optional
        As in `compare`.

    Returns
    -------
    ReceiverComparison
        One row for each ring, number of users, SNR and receiver.

    See Also
    --------
    receive : One receiver, with its matrices and filters.

    Examples
    --------
    >>> import cnfgeom as cg
    >>> result = cg.compare_receivers(users=4, snr_db=10, receivers=["mmse", "integer-forcing"])
    >>> result.rows.rate.round(1), result.rows.outage.round(2)
    (array([2.3, 3.6]), array([0.38, 0.  ]))
    """
    users = None if users is None else user_counts(users)
    if antennas is None:
        antennas = _rows_of(channels if h is None else h) or (users or [_USERS])[-1]
    study = Study(
        "receivers", h, channels, users=users, snr_db=snr_db, ring=ring, trials=trials, seed=seed,
        default_users=[_USERS], default_trials=5000, antennas=antennas,
    )  # fmt: skip
    given = None if receivers is None else one_or_more(receivers, "receivers", str)
    names = chosen_receivers(given, study.source.users[-1], study.rings)
    outage, probability = target_rate(outage), finite_number(probability, "probability")
    if not 0 < probability < 1:
        raise CnfGeomError(f"probability must be between 0 and 1, as 0.95 is, not {probability:g}")
    study.settings |= {"receivers": names, "outage": outage}

    points, measure = study.points(names), functools.partial(_measure, outage=outage)
    parts = [study.part(point, measure, _seconds(point, study.source.power_db)) for point in points]
    totals = study.run(parts, RunOptions(threads, checkpoint, scheduler, progress))
    # The sums do not depend on the probability, so one checkpoint serves for any.
    records = map(functools.partial(_record, probability), points, totals)
    return ReceiverComparison(study.settings | {"probability": probability}, records)


def _rows_of(h: Any) -> int | None:
    """The number of antennas, if the channels are an array."""
    if h is None or callable(h) or isinstance(h, str):
        return None
    if len(shape := complex_array(h, "h").shape) < 2:
        raise CnfGeomError(f"h must have shape (..., antennas, users), not {shape}")
    return shape[-2]


def _measure(point: Point, h: ComplexArray, first: int, outage: float) -> Sums:
    try:
        got = receive(h, point.snr_db, point.ring, receiver=point.curve, threads=1)
    except CnfGeomError as error:
        raise CnfGeomError(
            f"{point.curve} for {point.users} users at {point.snr_db:g} dB: {error}"
        ) from None
    return {
        "rate": statistics.moments(got.rate),
        "sum_rate": statistics.moments(got.sum_rate),
        "histogram": statistics.rate_histogram(got.rate),
        "counts": np.array([len(h), (got.rate < outage).sum()]),
    }


def _record(probability: float, point: Point, sums: Sums) -> dict[str, Any]:
    trials, outages = sums["counts"].tolist()
    held = statistics.rate_quantile(sums["histogram"], 1 - probability, trials)
    return {
        **point.columns(receiver=point.curve),
        "trials": trials,
        **statistics.mean(sums["rate"], trials).columns("rate"),
        **statistics.mean(sums["sum_rate"], trials).columns("sum_rate"),
        **statistics.share(outages, trials).columns("outage"),
        **held.columns("held_rate"),
    }


def _seconds(point: Point, power_db: float) -> float:
    snr_db = point.snr_db + power_db
    return receiver_seconds(point.curve, point.antennas or 1, point.users, snr_db, point.ring)
