"""`table`: measure γ_thre as Algorithm 2 does, and test the paper's Table Θ."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from cnfgeom._errors import CnfGeomError, whole_number
from cnfgeom.model._channels import check_received_snr, linear_snr
from cnfgeom.model._draws import Draws
from cnfgeom.model._rings import RingLike, get_ring
from cnfgeom.runtime._output import PathLike
from cnfgeom.runtime._tables import Rows, Table, as_rows, html_tables, text_tables
from cnfgeom.search._thresholds import Thresholds
from cnfgeom.studies._choose_steps import checked_miss, choose_steps
from cnfgeom.studies._entries import SEARCHES, Entry, entry_record
from cnfgeom.studies._gamma_sums import gamma_part
from cnfgeom.studies._method_sums import Point, method_part
from cnfgeom.studies._settings import check_grid, one_or_more, snr_levels, trial_count, user_counts
from cnfgeom.studies._statistics import CONFIDENCE
from cnfgeom.studies._table_sheets import table_sheets
from cnfgeom.studies.runner._runner import RunOptions, Sums, run_study

if TYPE_CHECKING:
    from matplotlib.figure import Figure

TRIALS = 20_000
_TRIALS_PER_SEARCH, _LEAST_SEARCHES = 50, 200


class GammaTable:
    """The result of `table`. Print it, `plot` it, `save` it, or take its `thresholds`.

    Attributes
    ----------
    rows : numpy.recarray
        A row for each ``ring``, ``users`` and ``snr_db``; NaN where there is no value. A column
        marked * has an interval, as in ``below_low`` and ``below_high``.

        - ``paper``: the paper's γ_thre.
        - ``minimum``\\*: the median of the least γ of 1,000 optimal cells, and where that
          statistic falls 9 times in 10 (less often with under 19,000 trials). The other intervals
          are 95% confidence intervals.
        - ``below``\\*: the share of optimal cells narrower than ``paper``.
        - ``minimum_multi_user``\\*, ``below_multi_user``\\*: the same, counting only optima of two
          or more users; ``below_among_multi_user``\\* is as a share of those optima.
        - ``p_value``, ``verdict``: the exact test that ``paper`` is a minimum of 1,000. It is
          "too high" or "too low" at p < 0.001, "doubtful" at p < 0.05, and else "consistent"
          (with under 1,000 trials, "undecided").
        - ``linear_miss``\\*, ``linear_loss``\\*, ``printed_miss``\\*, ``printed_loss``\\*: the miss
          rate and the mean loss in bits of ``linear`` and ``linear-printed`` at the paper's step.
        - ``paper_unvisited``\\*: the share of optima that the grid may pass over at the paper's
          step. It bounds the misses of ``linear``, on all of the trials.
        - ``default_gamma``, ``default_unvisited``\\*: the same for `Thresholds.default`.
        - ``limit``: γ_thre at infinite SNR, 1/√(2A₀).
        - ``single_user``, ``median_gamma``, ``mean_rate``, ``trials``, ``search_trials``.
    settings : dict
        What the result depends on, as JSON data.
    """

    def __init__(
        self,
        settings: Mapping[str, Any],
        totals: Mapping[Entry, Sums],
        searches: Mapping[Entry, Mapping[str, Sums]],
    ) -> None:
        self.settings: dict[str, Any] = dict(settings)
        self.rows: Rows = as_rows(
            [entry_record(entry, sums, searches[entry]) for entry, sums in totals.items()]
        )
        self._totals = totals

    def thresholds(self, miss: float = 0.001) -> Thresholds:
        """The longest steps at which ``linear`` misses at most this share of optima.

        That holds with 95% confidence at each measured setting, and needs 3/``miss`` trials or
        more. Pass the result as ``gamma=`` to `select`, or save it for ``--gamma``.
        """
        miss = checked_miss(miss, self.settings["trials"])
        provenance = {key: self.settings[key] for key in ("trials", "seed")}
        provenance |= {"source": "cnfgeom table", "miss": miss, "confidence": CONFIDENCE}
        return Thresholds(choose_steps(self._totals, miss), provenance=provenance)

    def plot(self) -> Figure:
        """The paper's values against the measured ones, in a panel for each ring and L."""
        from cnfgeom.plots._curves import shown_figure
        from cnfgeom.plots._gamma_table import plot_gamma_table

        return plot_gamma_table(shown_figure(), self.rows)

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
        return table_sheets(self.rows)


def table(
    *,
    users: int | Iterable[int] = (5, 8, 10),
    snr_db: float | Iterable[float] = (5, 10, 15, 20, 25, 30, 35),
    ring: RingLike | Iterable[RingLike] = ("gaussian", "eisenstein"),
    trials: int = TRIALS,
    search_trials: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    checkpoint: PathLike | bool | None = None,
    scheduler: Any = None,
    progress: bool | None = None,
) -> GammaTable:
    """Measure γ = d_opt·|h_max|/√A₀ of the optimal cell over Rayleigh channels: Algorithm 2, 1-6.

    By default these are the 42 entries of the paper's Table Θ, each of which is the least γ of
    1,000 channels. The result depends on the arguments up to ``seed`` alone.

    Parameters
    ----------
    users, snr_db, ring : one value or a list of each
    trials : int
        Channels for each entry.
    search_trials : int, optional
        On how many channels to run both linear searches, where the paper has a step for them. By
        default a fiftieth of ``trials``, but at least the first 200; 0 skips them.
    seed : int
    threads, checkpoint, scheduler, progress : optional
        As in `compare`.

    Examples
    --------
    >>> result = table(users=5, snr_db=[5, 20], ring="gaussian", trials=4000, search_trials=0)
    >>> result.rows.verdict.tolist()
    ['too high', 'consistent']
    >>> result.thresholds(miss=0.01)
    <Thresholds for Z[i]; 5 users; bands from 5 to 20 dB>
    """
    rings, sizes, levels = (
        one_or_more(ring, "ring", get_ring),
        user_counts(users),
        snr_levels(snr_db),
    )
    trials, seed = trial_count(trials), whole_number(seed, "seed", 0)
    if search_trials is None:
        search_trials = max(trials // _TRIALS_PER_SEARCH, min(trials, _LEAST_SEARCHES))
    search_trials = trial_count(search_trials, "search_trials", 0)
    if any(ring.rank == 1 for ring in rings):
        raise CnfGeomError("γ is the width of a square in a cell, so it needs a complex ring")
    check_grid(rings, sizes, levels)
    check_received_snr(sizes[-1], linear_snr(levels[-1]))
    settings = {
        "study": "table",
        "ring": [ring.name for ring in rings],
        "users": sizes,
        "snr_db": levels,
        "trials": trials,
        "search_trials": search_trials,
        "seed": seed,
    }

    entries = list(itertools.starmap(Entry, itertools.product(rings, sizes, levels)))
    searched = [entry for entry in entries if search_trials and entry.paper]
    parts = [gamma_part(*entry, trials, seed) for entry in entries]
    for entry, method in itertools.product(searched, SEARCHES):
        draws = functools.partial(Draws, seed, entry.users, entry.ring)
        parts.append(
            method_part(Point(*entry, method), draws, search_trials, {"gamma": entry.paper})
        )
    totals = run_study(settings, parts, RunOptions(threads, checkpoint, scheduler, progress))

    searches: dict[Entry, dict[str, Sums]] = {entry: {} for entry in entries}
    pairs = itertools.product(searched, SEARCHES)
    for (entry, method), sums in zip(pairs, totals[len(entries) :], strict=True):
        searches[entry][method] = sums
    return GammaTable(settings, dict(zip(entries, totals, strict=False)), searches)
