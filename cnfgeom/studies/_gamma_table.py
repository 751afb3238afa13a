"""`GammaTable`, the result of `table`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from cnfgeom.model._sources import ChannelSource
from cnfgeom.runtime._stopping import import_whole
from cnfgeom.runtime._tables import Table, text_tables
from cnfgeom.search._thresholds import Thresholds
from cnfgeom.studies._choose_steps import checked_miss, choose_steps
from cnfgeom.studies._entries import Entry, entry_record
from cnfgeom.studies._narrowest import NarrowestCell, narrowest_cell
from cnfgeom.studies._result import StudyResult
from cnfgeom.studies._statistics import CONFIDENCE
from cnfgeom.studies._table_details import detailed_tables
from cnfgeom.studies._table_verdict import table_verdict
from cnfgeom.studies.runner._runner import Sums

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class GammaTable(StudyResult):
    """The result of `table`: the widths γ of the optimal cells, and the test of the paper's values.

    Printed, it is a grid shaped like the paper's Table Θ, and the conclusions in words. A .tex
    file holds the tables of `details`.

    Attributes
    ----------
    rows : numpy.recarray
        One row for each ``ring``, ``users`` and ``snr_db``, with NaN where there is no value. A
        column marked (±) has an interval, as in ``below_low`` and ``below_high``. Except for the
        minima, these are 95% confidence intervals.

        - ``paper``: the paper's γ_thre.
        - ``minimum`` (±): the least γ of 1,000 optimal cells, which is random. This is its median,
          and the range in which it falls 9 times in 10 (less often with under 19,000 trials). With
          under 1,000 trials it is only the least γ seen.
        - ``below`` (±): the share of optimal cells that are narrower than ``paper``.
        - ``minimum_multi_user`` (±), ``below_multi_user`` (±): the same two, counting only the
          cells of optima with two or more users.
        - ``below_among_multi_user`` (±): the share of multi-user optima whose cell is narrower than
          ``paper``.
        - ``p_value``, ``verdict``: the exact test that ``paper`` is a minimum of 1,000, for
          Rayleigh channels only. The verdict is "too high" or "too low" at p < 0.001, "doubtful" at
          p < 0.05, and else "consistent" (with under 1,000 trials, "undecided").
        - ``linear_miss`` (±), ``linear_loss`` (±), ``printed_miss`` (±), ``printed_loss`` (±): the
          share of optima missed, and the mean loss in bits, of ``linear`` and ``linear-printed`` at
          the paper's step, on ``search_trials`` channels. For the interval of a loss, use
          ``linear_loss_ci_low`` and so on; see `Comparison`.
        - ``paper_unvisited`` (±): the share of optima that the grid may pass over at the paper's
          step, on all ``trials`` channels. It is an upper bound on the misses of ``linear``.
        - ``default_gamma``, ``default_unvisited`` (±): the step of `Thresholds.default`, and the
          same share for it.
        - ``limit``: γ_thre at infinite SNR, 1/√(2A₀), where A₀ is the area of the ring's Voronoi
          region.
        - ``single_user``, ``median_gamma``, ``mean_rate``: the share of optima with one user, the
          median γ, and the mean optimal rate.
    narrowest : NarrowestCell
        The channel with the narrowest optimal cell.
    settings : dict
        What the result depends on, as JSON data.

    See Also
    --------
    table

    Examples
    --------
    >>> import cnfgeom as cg
    >>> result = cg.table(users=3, snr_db=[10, 20], ring="gaussian", trials=500)
    >>> result.rows.median_gamma.round(1)
    array([0.6, 0.7])
    """

    def __init__(
        self,
        settings: Mapping[str, Any],
        totals: Mapping[Entry, Sums],
        searches: Mapping[Entry, Mapping[str, Sums]],
        source: ChannelSource,
    ) -> None:
        records = (
            entry_record(entry, sums, searches[entry], source.is_rayleigh)
            for entry, sums in totals.items()
        )
        super().__init__(settings, records)
        self.narrowest: NarrowestCell = narrowest_cell(totals, source)
        self._totals = totals

    def thresholds(self, miss: float = 0.001) -> Thresholds:
        """Choose the longest steps at which ``linear`` misses at most a given share of optima.

        That holds with 95% confidence at each measured setting, for channels like the measured
        ones.

        Parameters
        ----------
        miss : float
            The share of optima that may be missed. It needs ``3/miss`` trials or more.

        Returns
        -------
        Thresholds
            Pass it as ``gamma=`` to `select`, or save it for ``--gamma``.

        Examples
        --------
        >>> import cnfgeom as cg
        >>> cg.table(users=3, snr_db=[10, 20], ring="gaussian", trials=500).thresholds(miss=0.01)
        <Thresholds for Z[i]; 3 users; bands from 10 to 20 dB>
        """
        miss = checked_miss(miss, self.settings["trials"])
        about = ("trials", "seed", "channels", "channel_model")
        provenance = {key: self.settings[key] for key in about if key in self.settings}
        provenance |= {"source": "cnfgeom table", "miss": miss, "confidence": CONFIDENCE}
        return Thresholds(choose_steps(self._totals, miss), provenance=provenance)

    def details(self) -> str:
        """Give every entry's test, intervals and miss rates, as ``cnfgeom table --details`` does.

        Returns
        -------
        str
            Up to three tables, to print.

        Examples
        --------
        >>> import cnfgeom as cg
        >>> details = cg.table(users=3, snr_db=10, ring="gaussian", trials=500).details()
        >>> print(details.splitlines()[0])
        γ of the optimal cell over 500 Rayleigh channels per entry
        """
        return text_tables(self._tables())

    def plot(self, ax: Axes | None = None, **options: Any) -> Figure | Axes:  # type: ignore[override]
        """Draw the paper's values against the measured ones, in a panel for each ring and L.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw a table of one ring and one number of users. By default, a new figure.
        **options
            ``legend=False``, and properties of Matplotlib's lines, such as ``linewidth``.

        Returns
        -------
        matplotlib.figure.Figure or matplotlib.axes.Axes
            The new figure, or ``ax`` if it was given.

        Examples
        --------
        >>> import cnfgeom as cg
        >>> figure = cg.table(users=3, snr_db=[10, 20], ring="gaussian", trials=500).plot()
        """
        import_whole("cnfgeom.plots._gamma_table")
        from cnfgeom.plots._gamma_table import draw_gamma_table

        return draw_gamma_table(self.rows, self.settings, ax, **options)

    def __str__(self) -> str:
        return table_verdict(self.rows, self.settings, self.narrowest).text()

    def _repr_html_(self) -> str:
        verdict = table_verdict(self.rows, self.settings, self.narrowest).html()
        return f"{verdict}<details><summary>Details</summary>{super()._repr_html_()}</details>"

    def _tables(self) -> list[Table]:
        return detailed_tables(self.rows, self.settings)

    def _figure(self) -> Figure:
        plotter = import_whole("cnfgeom.plots._gamma_table")
        return plotter.gamma_table_figure(self.rows, self.settings)
