"""The result that every study shares: its rows, settings, text, HTML, plot and files."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from cnfgeom.model._numbers import FloatArray
from cnfgeom.model._rings import get_ring
from cnfgeom.model._sources import channels_label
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
from cnfgeom.search._choice import counted

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def plus_minus(row: Any, quantity: Quantity) -> str:
    """A cell such as ``1.790 ± 0.052``."""
    value, _, high = (row[name] for name in quantity.columns)
    if math.isnan(value):
        return "–"
    return f"{value:.3f}" + f" ± {high - value:.3f}" * (not math.isnan(high))


class Quantity(NamedTuple):
    """A measured column of the rows, and how it is shown."""

    name: str
    label: str  # of its axis in a plot
    heading: str | None = None  # in the printed table; with None, it is not printed
    text: Callable[[Any, Quantity], str] = plus_minus  # its cell, from a row
    scale: str = "linear"  # or "log", or "percent"
    bounds: str | None = None  # its interval is BOUNDS_low to BOUNDS_high; by default, its name
    # For a plot of a distribution: each row's share of rates at or under each of RATE_EDGES.
    shares: FloatArray | None = None
    note: str = ""  # written in its panel

    @property
    def columns(self) -> tuple[str, str, str]:
        """The value, and the two ends of its interval."""
        return self.name, f"{self.bounds or self.name}_low", f"{self.bounds or self.name}_high"


class Display(NamedTuple):
    """How a study's rows are printed and drawn."""

    curve: str  # the column that names a curve, such as "method"
    quantities: Sequence[Quantity]  # one whose column the rows lack is left out
    panels: Sequence[str]  # the quantities that are drawn by default
    notes: Sequence[str] = ()  # printed under the last table


class StudyResult:
    """A subclass defines `_display`, or else its own `_tables`, `_figure` and `plot`."""

    def __init__(self, settings: Mapping[str, Any], records: Iterable[Mapping[str, Any]]) -> None:
        self.settings: dict[str, Any] = dict(settings)
        self.rows: Rows = as_rows(list(records))

    def plot(self, *quantities: str, ax: Axes | None = None, **options: Any) -> Figure | Axes:
        """Draw each quantity in a panel, with a curve for each thing that is compared.

        The horizontal axis is the SNR, or the number of users or relays if that has more values.

        Parameters
        ----------
        *quantities : str
            Measured columns of ``rows``, such as ``"rate"`` and ``"outage"``. By default the main
            ones, or the rate with ``ax``.
        ax : matplotlib.axes.Axes, optional
            Where to draw one quantity. By default, a new figure.
        **options
            ``legend=False``, ``interval=False``, and properties of Matplotlib's lines, such as
            ``color`` or ``linewidth``. Each property is one value, or a dict by the curve's name.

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
        import_whole("cnfgeom.plots._study")
        from cnfgeom.plots._study import draw_study

        return draw_study(self.rows, self.settings, self._display(), quantities, ax, **options)

    def save(self, path: PathLike) -> None:
        """Write the rows, the tables or the plot to a file.

        Parameters
        ----------
        path : str or path
            Its ending says what is written: the rows for .csv, .json and .mat, the tables for
            .tex, and the plot for .png, .svg and .pdf.

        Examples
        --------
        >>> import cnfgeom as cg
        >>> cg.compare(users=3, methods="optimal", trials=200).save("rates.csv")
        """
        from cnfgeom.files.writers._study import STUDY_ENDINGS, write_study
        from cnfgeom.plots._save import FIGURE_ENDINGS, save_figure

        if check_output(path, STUDY_ENDINGS + FIGURE_ENDINGS) in STUDY_ENDINGS:
            write_study(path, self.rows, self.settings, self._tables())
        else:
            save_figure(self._figure(), path)

    def __str__(self) -> str:
        return text_tables(self._tables())

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        return html_tables(self._tables())

    def _display(self) -> Display:
        raise NotImplementedError

    def _figure(self) -> Figure:
        """The picture that `save` writes."""
        plotter = import_whole("cnfgeom.plots._study")
        return plotter.saved_figure(self.rows, self.settings, self._display())

    def _tables(self) -> list[Table]:
        """One table for each ring and number of users."""
        display, columns = self._display(), self.rows.dtype.names or ()
        printed = [each for each in display.quantities if each.heading and each.name in columns]
        relays = ["relays"] * ("relays" in columns)
        header = [*relays, "dB", display.curve, *(str(each.heading) for each in printed)]

        def cells(row: Any) -> list[str]:
            place = [*(str(row[name]) for name in relays), f"{row.snr_db:g}", row[display.curve]]
            return place + [each.text(row, each) for each in printed]

        tables = []
        for (ring, users), rows in itertools.groupby(self.rows, lambda row: (row.ring, row.users)):
            title = f"{get_ring(ring)}, {counted(users, 'user')}, {trials_label(self.settings)}"
            tables.append(Table(title, header, list(map(cells, rows))))
        return [*tables[:-1], tables[-1]._replace(notes=display.notes)]


def with_range(form: Callable[[float], str]) -> Callable[[Any, Quantity], str]:
    """What writes a cell such as ``0.28 (0.25–0.31)``."""
    return lambda row, quantity: interval(row, quantity.name, form, quantity.bounds)


def outage_quantity(settings: Mapping[str, Any]) -> Quantity:
    """The column ``outage``: the share of trials whose rate is under ``settings["outage"]``."""
    target = settings.get("outage") or 0
    label = f"outage at {target:g} bit{'s' * (target != 1)}"
    return Quantity("outage", label, "outage %", with_range(percent), "log")


def trials_label(settings: Mapping[str, Any]) -> str:
    """Such as "2 antennas, 1,000 Rayleigh channels"."""
    trials, antennas = settings["trials"], settings.get("antennas")
    text = f"{trials:,} {channels_label(settings, trials)}"
    return text if antennas is None else f"{counted(antennas, 'antenna')}, {text}"
