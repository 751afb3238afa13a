"""`StrategyComparison`, the result of `compare_strategies`."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from cnfgeom.model._rings import get_ring
from cnfgeom.runtime._output import PathLike, check_output
from cnfgeom.runtime._stopping import import_whole
from cnfgeom.runtime._tables import (
    Rows,
    Table,
    as_rows,
    html_tables,
    interval,
    percent,
    text_tables,
)
from cnfgeom.studies._network_sums import NetworkPoint, network_record
from cnfgeom.studies.runner._runner import Sums

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_HEADER = ("relays", "dB", "strategy", "worst rate (bits)", "rank failures %", "outage %")


class StrategyComparison:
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

    def __init__(
        self, settings: Mapping[str, Any], points: Sequence[NetworkPoint], totals: Sequence[Sums]
    ) -> None:
        self.settings: dict[str, Any] = dict(settings)
        self.rows: Rows = as_rows(list(map(network_record, points, totals)))

    def plot(self, *quantities: str, ax: Axes | None = None, **options: Any) -> Figure | Axes:
        """Draw each quantity with a curve for each strategy.

        The horizontal axis is the SNR or the number of relays, whichever has more values.

        Parameters
        ----------
        *quantities : str
            Any of ``"rate"``, ``"rank_failure"`` and ``"outage"``; each gets a panel. By default
            all three, or the rate with ``ax``.
        ax : matplotlib.axes.Axes, optional
            Where to draw one quantity. By default, a new figure.
        **options
            ``legend=False``, ``interval=False``, and properties of Matplotlib's lines, such as
            ``color`` or ``linewidth``. Each property is one value, or a dict by strategy.

        Returns
        -------
        matplotlib.figure.Figure or matplotlib.axes.Axes
            The new figure, or ``ax`` if it was given.

        Examples
        --------
        >>> import cnfgeom as cg
        >>> figure = cg.compare_strategies(users=2, trials=100).plot("rate", linewidth=2)
        """
        import_whole("cnfgeom.plots._network_study")
        from cnfgeom.plots._network_study import draw_strategies

        return draw_strategies(self, quantities, ax, **options)

    def save(self, path: PathLike) -> None:
        """Write the rows, the printed tables or the plot to a file.

        Parameters
        ----------
        path : str or path
            By its ending: the rows for .csv, .json and .mat, the printed tables for
            .tex, and the plot for .png, .svg and .pdf.

        Examples
        --------
        >>> import cnfgeom as cg
        >>> cg.compare_strategies(users=2, trials=100).save("strategies.csv")
        """
        from cnfgeom.files.writers._study import STUDY_ENDINGS, write_study
        from cnfgeom.plots._save import FIGURE_ENDINGS, save_figure

        if check_output(path, STUDY_ENDINGS + FIGURE_ENDINGS) in STUDY_ENDINGS:
            write_study(path, self.rows, self.settings, self._tables())
            return
        import_whole("cnfgeom.plots._network_study")
        from cnfgeom.plots._network_study import strategies_figure

        save_figure(strategies_figure(self), path)

    def __str__(self) -> str:
        return text_tables(self._tables())

    __repr__ = __str__

    def _repr_html_(self) -> str:
        return html_tables(self._tables())

    def _tables(self) -> list[Table]:
        """One table for each ring and number of users."""
        tables = [
            Table(
                f"{get_ring(ring)}, {users} user{'s' * int(users != 1)}, "
                f"{networks_label(self.settings)}",
                _HEADER,
                list(map(_cells, group)),
            )
            for (ring, users), group in itertools.groupby(self.rows, lambda r: (r.ring, r.users))
        ]
        target = self.settings["outage"]
        notes = [
            "Means per network, with 95% confidence intervals. A rank failure counts as rate 0.",
            f"Outage: the worst rate, in bits per channel use, is under {target:g}.",
        ]
        return [*tables[:-1], tables[-1]._replace(notes=notes)]


def networks_label(settings: Mapping[str, Any]) -> str:
    """Such as "1,000 Rayleigh networks"."""
    kind = {"rayleigh": "Rayleigh ", "cell-free": "cell-free "}.get(settings["channels"], "")
    text = f"{settings['trials']:,} {kind}network{'s' * (settings['trials'] != 1)}"
    if model := settings.get("channel_model"):
        text += f" (exponent {model['exponent']:g}, {model['shadowing_db']:g} dB shadowing)"
    return text


def _cells(row: Any) -> list[str]:
    half = row.rate_high - row.rate
    return [
        str(row.relays),
        f"{row.snr_db:g}",
        row.strategy,
        f"{row.rate:.3f}" + f" ± {half:.3f}" * (not math.isnan(half)),
        interval(row, "rank_failure", percent),
        interval(row, "outage", percent),
    ]
