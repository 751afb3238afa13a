"""`Comparison`, the result of `compare`."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from cnfgeom.model._rings import get_ring
from cnfgeom.model._sources import channels_label
from cnfgeom.runtime._output import PathLike
from cnfgeom.runtime._stopping import import_whole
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
from cnfgeom.studies._method_sums import Point, method_record
from cnfgeom.studies.runner._runner import Sums

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class Comparison:
    """The result of `compare`. Print it, `plot` it, `save` it, or read its ``rows``.

    Attributes
    ----------
    rows : numpy.recarray
        One row for each ``ring``, ``users``, ``snr_db`` and ``method``, with its ``trials`` and the
        means below. Each has a 95% confidence interval, as in ``rate_low`` and ``rate_high``.
        ``pandas.DataFrame`` takes the array as it is.

        - ``rate``: in bits per channel use.
        - ``miss``: the share of channels on which the method's vector is worse than the optimum.
        - ``loss``: the optimum's rate less the method's, over all channels.
        - ``candidates``, ``flops``: the counts per channel. The flops of your own method are NaN.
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

    def __init__(
        self, settings: Mapping[str, Any], points: Sequence[Point], totals: Sequence[Sums]
    ) -> None:
        self.settings: dict[str, Any] = dict(settings)
        self.rows: Rows = as_rows(list(map(method_record, points, totals)))

    def plot(self, *quantities: str, ax: Axes | None = None, **options: Any) -> Figure | Axes:
        """Draw each quantity against the SNR, with a curve for each method.

        Parameters
        ----------
        *quantities : str
            Any of ``"rate"``, ``"outage"``, ``"miss"``, ``"loss"``, ``"candidates"``, ``"flops"``
            and ``"seconds"``; each gets a panel. By default four of them, or the rate with ``ax``.
        ax : matplotlib.axes.Axes, optional
            Where to draw one quantity. By default, a new figure.
        **options
            ``legend=False``, ``interval=False``, and properties of Matplotlib's lines, such as
            ``color`` or ``linewidth``. Each property is one value, or a dict by method name.

        Returns
        -------
        matplotlib.figure.Figure or matplotlib.axes.Axes
            The new figure, or ``ax`` if it was given.

        Examples
        --------
        >>> import cnfgeom as cg
        >>> result = cg.compare(users=3, methods="optimal", trials=200, outage=2)
        >>> figure = result.plot("rate", "outage", linewidth=2)
        """
        import_whole("cnfgeom.plots._comparison")
        from cnfgeom.plots._comparison import draw_comparison

        return draw_comparison(self.rows, self.settings, quantities, ax, **options)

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
        >>> cg.compare(users=3, methods="optimal", trials=200).save("rates.csv")
        """
        import_whole("cnfgeom.plots._save_study")
        from cnfgeom.plots._save_study import save_rows

        save_rows(path, self.rows, self.settings, _tables(self.rows, self.settings))

    def __str__(self) -> str:
        return text_tables(_tables(self.rows, self.settings))

    __repr__ = __str__

    def _repr_html_(self) -> str:
        return html_tables(_tables(self.rows, self.settings))


def _tables(rows: Rows, settings: Mapping[str, Any]) -> list[Table]:
    """One table for each ring and number of users."""
    with_outage, trials = "outage" in settings, settings["trials"]
    header = ["dB", "method", "rate (bits)", *["outage %"] * with_outage]
    header += ["missed %", "loss (bits)", "flops", "time (µs)"]
    tables = []
    for (ring, users), group in itertools.groupby(rows, lambda row: (row.ring, row.users)):
        title = (
            f"{get_ring(ring)}, {users} user{'s' * int(users != 1)}, "
            f"{trials:,} {channels_label(settings, trials)}"
        )
        tables.append(Table(title, header, [_cells(row, with_outage) for row in group]))
    notes = ["Means per channel, with 95% confidence intervals. Times are for one core."]
    if with_outage:
        notes.append(f"Outage: the rate, in bits per channel use, is under {settings['outage']:g}.")
    if "own_methods" in settings:
        notes.append("Python functions slow each other down: to time them, use threads=1.")
    return [*tables[:-1], tables[-1]._replace(notes=notes)]


def _cells(row: Any, with_outage: bool) -> list[str]:
    def with_spread(name: str, text: str) -> str:
        half = row[f"{name}_high"] - row[name]
        return f"{text} ± {digits(100 * half / row[name], 1)}%" if half > 0 else text

    half = row.rate_high - row.rate
    is_reference = row.method == "optimal"
    return [
        f"{row.snr_db:g}",
        row.method,
        f"{row.rate:.3f}" + f" ± {half:.3f}" * (not math.isnan(half)),
        *([interval(row, "outage", percent)] if with_outage else []),
        "0" if is_reference else interval(row, "miss", percent),
        "0" if is_reference else interval(row, "loss", bits),
        with_spread("flops", digits(row.flops, 3)),
        with_spread("seconds", digits(1e6 * row.seconds)),
    ]
