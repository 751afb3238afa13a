"""`compare`: the rate and the cost of several methods, on the same channels."""

from __future__ import annotations

import functools
import hashlib
import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from cnfgeom._errors import CnfGeomError, finite_number, whole_number
from cnfgeom.model._channels import as_channels, channel_power, check_received_snr, linear_snr
from cnfgeom.model._draws import Draws, Given
from cnfgeom.model._numbers import ComplexArray, Numbers
from cnfgeom.model._rings import Ring, RingLike, get_ring
from cnfgeom.runtime._output import PathLike
from cnfgeom.runtime._tables import (
    Rows,
    Table,
    as_rows,
    bits,
    digits,
    html_tables,
    interval,
    percent,
    text_tables,
)
from cnfgeom.search._method import (
    METHODS,
    get_method,
)
from cnfgeom.search._thresholds import GammaLike, Thresholds, as_gamma
from cnfgeom.studies._method_sums import Point, method_part, method_record
from cnfgeom.studies._settings import check_grid, one_or_more, snr_levels, trial_count, user_counts
from cnfgeom.studies.runner._runner import RunOptions, Sums, run_study

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_USERS, _TRIALS = 5, 1000
_METHODS = ["optimal", "liu-ling", "linear", "linear-printed"]


class Comparison:
    """The result of `compare`. Print it, `plot` it, `save` it, or read its ``rows``.

    Attributes
    ----------
    rows : numpy.recarray
        A row for each ``ring``, ``users``, ``snr_db`` and ``method``, with its ``trials`` and the
        means below. Each has a 95% confidence interval, as in ``rate_low`` and ``rate_high``.

        - ``rate``, in bits per channel use;
        - ``miss``, the share of channels on which the method falls short of the optimum;
        - ``loss``, the optimum's rate less the method's, over all channels;
        - ``candidates``, ``flops`` and ``seconds``, for one channel on one core.
    settings : dict
        What the result depends on, as JSON data.
    """

    def __init__(
        self, settings: Mapping[str, Any], points: Sequence[Point], totals: Sequence[Sums]
    ) -> None:
        self.settings: dict[str, Any] = dict(settings)
        self.rows: Rows = as_rows(list(map(method_record, points, totals)))

    def plot(self, *quantities: str) -> Figure:
        """A panel against SNR for each quantity: by default rate, miss, flops and seconds."""
        from cnfgeom.plots._comparison import plot_comparison
        from cnfgeom.plots._curves import shown_figure

        return plot_comparison(shown_figure(), self.rows, quantities)

    def save(self, path: PathLike) -> None:
        """Write .csv, .json or .tex, or the plot as .png, .svg or .pdf."""
        from cnfgeom.plots._save_study import save_study

        save_study(self, path)

    def __str__(self) -> str:
        return text_tables(self._sheets())

    __repr__ = __str__

    def _repr_html_(self) -> str:
        return html_tables(self._sheets())

    def _sheets(self) -> list[Table]:
        header = ["dB", "method", "rate (bits)", "missed %", "loss (bits)", "flops", "time (µs)"]
        kind = "Rayleigh " * (self.settings["channels"] == "rayleigh")
        sheets = []
        for (ring, users), group in itertools.groupby(self.rows, lambda row: (row.ring, row.users)):
            rows = list(group)
            trials = int(rows[0].trials)
            title = (
                f"{get_ring(ring)}, {users} user{'s' * int(users != 1)}, "
                f"{trials:,} {kind}channel{'s' * (trials != 1)}"
            )
            sheets.append(Table(title, header, [_cells(row) for row in rows]))
        note = "Means for one channel, with 95% confidence intervals. Times are for one core."
        return [*sheets[:-1], sheets[-1]._replace(notes=[note])]


def compare(
    h: Numbers | None = None,
    *,
    users: int | Iterable[int] | None = None,
    snr_db: float | Iterable[float] = (0, 10, 20, 30),
    ring: RingLike | Iterable[RingLike] = "gaussian",
    methods: str | Iterable[str] | None = None,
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
    """Measure the mean rate, misses, rate loss, flops and time of methods, as in section V.

    All methods, SNRs and complex rings see the same channels. Every number but the times depends
    on the arguments up to ``max_effort`` alone.

    Parameters
    ----------
    h : array-like, shape (..., L), optional
        Your own channels. By default they are drawn from CN(0, 1).
    users : int or list of int
        For drawn channels; 5 by default.
    snr_db, ring : one value or a list of each
    methods : str or list of str
        By default ``optimal``, ``liu-ling``, both linear searches and, where defined, ``clll``.
    trials : int
        How many channels to draw (1,000 by default), or to take from the start of ``h``.
    seed : int
    gamma, delta, magnitude_step, phase_step, max_effort : optional
        As in `select`; each goes to the methods that take it.
    threads : int, optional
        The most cores to use; by default, all.
    checkpoint : path or True, optional
        A file for the finished chunks, from which the same call goes on after an interruption.
        True keeps it in your cache folder until the study ends.
    scheduler : distributed.Client or str, optional
        Run on this Dask cluster.
    progress : bool, optional
        Whether to report progress; by default, only on a terminal.

    Examples
    --------
    >>> result = compare(users=5, snr_db=20, methods=["optimal", "linear-printed"], trials=200)
    >>> result.rows.rate.round(2), result.rows.miss
    (array([1.79, 1.78]), array([0.   , 0.085]))
    """
    rings, levels = one_or_more(ring, "ring", get_ring), snr_levels(snr_db)
    if methods is None:
        methods = _METHODS + ["clll"] * all(ring.is_euclidean for ring in rings)
    names = [method.name for method in one_or_more(methods, "methods", get_method)]
    seed = whole_number(seed, "seed", 0)
    options = _checked_options(names, gamma, delta, magnitude_step, phase_step, max_effort)
    count = None if trials is None else trial_count(trials)
    settings: dict[str, Any] = {"study": "compare", "channels": "rayleigh", "seed": seed}
    if h is None:
        sizes, count, gain_db = (
            user_counts(_USERS if users is None else users),
            count or _TRIALS,
            0.0,
        )
        check_received_snr(sizes[-1], linear_snr(levels[-1]))
    else:
        gains, gain_db = _given(h, rings, users, count, levels[-1])
        count, sizes = len(gains), [gains.shape[1]]
        settings |= {"channels": f"sha256:{hashlib.sha256(gains.data).hexdigest()}", "seed": None}
    check_grid(rings, sizes, levels, names)
    settings |= {"ring": [ring.name for ring in rings], "users": sizes, "snr_db": levels}
    settings |= {"methods": names, "trials": count}
    settings |= {name: _as_data(value) for name, value in options.items()}

    def source(point: Point, start: int, end: int) -> Draws | Given:
        if h is None:
            return Draws(seed, point.users, point.ring, start, end)
        return Given(gains[start:end])

    def options_for(method: str) -> dict[str, Any]:
        return {
            key: options[key]
            for key in options.keys() & {*get_method(method).options, "max_effort"}
        }

    points = list(itertools.starmap(Point, itertools.product(rings, sizes, levels, names)))
    parts = [
        method_part(
            at, functools.partial(source, at), count, options_for(at.method), gain_db, timed=True
        )
        for at in points
    ]
    totals = run_study(settings, parts, RunOptions(threads, checkpoint, scheduler, progress))
    return Comparison(settings, points, totals)


def _checked_options(
    methods: Sequence[str],
    gamma: GammaLike | None,
    delta: float | None,
    magnitude_step: float | None,
    phase_step: float | None,
    max_effort: int | None,
) -> dict[str, Any]:
    given = {"delta": delta, "magnitude_step": magnitude_step, "phase_step": phase_step}
    options: dict[str, Any] = {
        name: finite_number(value, name) for name, value in given.items() if value is not None
    }
    if gamma is not None:
        options["gamma"] = as_gamma(gamma)
    for name in options:
        owners = [method for method in METHODS if name in get_method(method).options]
        if not set(owners) & set(methods):
            raise CnfGeomError(f"{name} is an option of {' and '.join(owners)}: add one to methods")
    if max_effort is not None:
        options["max_effort"] = whole_number(max_effort, "max_effort")
    return options


def _given(
    h: Numbers, rings: Sequence[Ring], users: Any, trials: int | None, top_db: float
) -> tuple[ComplexArray, float]:
    """The user's channels, a row each, and their mean power in dB."""
    gains = as_channels(h, min(rings, key=lambda ring: ring.rank))
    gains = gains.reshape(-1, gains.shape[-1])
    if users is not None and user_counts(users) != [gains.shape[1]]:
        raise CnfGeomError(f"the channels given have {gains.shape[1]} users; leave users out")
    if len(gains) < (trials or 1):
        raise CnfGeomError(
            f"{len(gains):,} channels were given, too few for {trials or 1:,} trials"
        )
    gains = np.ascontiguousarray(gains[:trials])
    with np.errstate(over="ignore"):
        power = channel_power(gains)
    check_received_snr(float(power.max()), linear_snr(top_db))
    return gains, 10 * math.log10(max(power.mean() / gains.shape[1], 1e-100))


def _as_data(option: Any) -> Any:
    if isinstance(option, Thresholds):
        return [[*key, gamma] for key, gamma in option.entries.items()]
    return option


def _cells(row: Any) -> list[str]:
    def spread(name: str, text: str) -> str:
        half = row[f"{name}_high"] - row[name]
        return f"{text} ± {digits(100 * half / row[name], 1)}%" if half > 0 else text

    half = row.rate_high - row.rate
    exact = row.method == "optimal"
    return [
        f"{row.snr_db:g}",
        row.method,
        f"{row.rate:.3f}" + f" ± {half:.3f}" * (not math.isnan(half)),
        "0" if exact else interval(row, "miss", percent),
        "0" if exact else interval(row, "loss", bits),
        spread("flops", digits(row.flops, 3)),
        spread("seconds", digits(1e6 * row.seconds)),
    ]
