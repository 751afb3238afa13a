"""The partition of the α-plane into cells, and the functions that build it."""

from __future__ import annotations

import operator
from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any, SupportsIndex, overload

import numpy as np
import shapely
from numpy.typing import NDArray

from cnfgeom._errors import CnfGeomError, NoSuchItem, quoted
from cnfgeom.geometry._build import Engine, build_cells
from cnfgeom.geometry._cell import Cell, cell, read_only
from cnfgeom.geometry._limits import MAX_CELLS, PARTITION_ENDINGS, plane_ring
from cnfgeom.geometry._slivers import warn_of_slivers
from cnfgeom.geometry._square_solver import batch_gammas
from cnfgeom.geometry._window import Window, box_window, sector_window
from cnfgeom.geometry.overlay._cell_arrays import CellArrays
from cnfgeom.geometry.overlay._lines import ChannelLines
from cnfgeom.geometry.overlay._lookup import (
    find_labels,
    locate_exactly,
    locate_roughly,
    neighbor_labels,
)
from cnfgeom.geometry.overlay._polygons import to_shapely
from cnfgeom.model._channels import exact_channel, linear_snr
from cnfgeom.model._notation import format_coords
from cnfgeom.model._numbers import (
    ComplexArray,
    FloatArray,
    IntArray,
    Numbers,
    complex_array,
    entries,
    exact_number,
)
from cnfgeom.model._rate import least_noise, rate_from_noise
from cnfgeom.model._rings import Ring, RingLike
from cnfgeom.runtime._output import PathLike, check_output
from cnfgeom.runtime._stopping import import_whole
from cnfgeom.runtime._tables import Rows, Table, html_tables

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Derived arrays are filled in slices, to bound memory and to let Ctrl-C through.
_SLICE_GAINS = 1 << 17


class Partition:
    """The Voronoi regions υ_a of one channel that meet a window of the α-plane (Proposition 2).

    Get one from `partition` or `tiling`. It is a sequence of `Cell`: it holds every cell whose
    interior meets the window, and holds it whole. The order depends on neither the engine nor the
    number of threads. The arrays have one row per cell, are computed on first use, and all but
    ``polygons`` are read-only, also in a copy.

    Attributes
    ----------
    h : ndarray of complex, shape (L,)
        The gains of the L users, rounded to doubles.
    ring : Ring
        The ring of the coefficients.
    snr_db : float or None
        The SNR in dB, if one was given.

    See Also
    --------
    cell : One Voronoi region, with no window.

    Examples
    --------
    >>> import cnfgeom as cg
    >>> part = cg.partition(["1", "(1+i)/sqrt(2)"], snr_db=30, window=(0, 0, 3, 3))
    >>> part
    <Partition of 56 cells: 2 users over Z[i] at 30 dB, in (0, 0, 3, 3)>
    >>> part[part.rates.argmax()]
    <Cell a = [2+2i, 3i] over Z[i]: 8 edges, area 0.7696, γ = 0.7071>
    """

    def __init__(
        self,
        lines: ChannelLines,
        window: Window,
        cells: CellArrays,
        snr_db: float | None,
        threads: int | None,
    ) -> None:
        self._lines, self._window, self._threads = lines, window, threads
        self._cells = CellArrays._make(map(read_only, cells))
        self.h: ComplexArray = read_only(lines.h)
        self.ring: Ring = lines.ring
        self.snr_db = None if snr_db is None else float(snr_db)

    def __reduce__(self) -> tuple[Any, ...]:
        # NumPy's copies are writable, so a copy goes through __init__, without the derived arrays.
        return type(self), (self._lines, self._window, self._cells, self.snr_db, self._threads)

    def __len__(self) -> int:
        return len(self._cells.areas)

    def __getitem__(self, index: SupportsIndex) -> Cell:
        labels, starts, vertices, areas = self._cells
        row = self._row(index)
        corners = vertices[starts[row] : starts[row + 1]].copy()
        return Cell(self._lines, labels[row].astype(np.int64), corners, float(areas[row]))

    def __iter__(self) -> Iterator[Cell]:
        return (self[index] for index in range(len(self)))

    @cached_property
    def window(self) -> shapely.Polygon:
        """The box or sector that was asked for; a sector's arc is drawn through 257 points."""
        return self._window.polygon()

    @property
    def is_sector(self) -> bool:
        """Whether the window is the sector of Proposition 1, and not a box."""
        return bool(self._window.angle)

    @cached_property
    def coords(self) -> IntArray:
        """The vectors as integers (m, n), for the elements m + n·θ; shape (cells, L, 2)."""
        return read_only(self._cells.labels.astype(np.int64))

    @cached_property
    def a(self) -> ComplexArray:
        """The coefficient vectors as complex numbers; shape (cells, L)."""
        a = np.empty(self._cells.labels.shape[:2], np.complex128)
        for rows in self._slices(len(self)):
            a[rows] = self.ring.element(self._cells.labels[rows])
        return read_only(a)

    @cached_property
    def areas(self) -> FloatArray:
        """Areas of the whole cells; all are positive."""
        return self._cells.areas.view()

    @cached_property
    def rates(self) -> FloatArray:
        """The rate of each cell's vector at its own α_MMSE; 0 for the cell of a = 0."""
        if self.snr_db is None:
            raise CnfGeomError("rates need an SNR: pass snr_db (--snr-db) with the window")
        rates, snr = np.empty(len(self)), linear_snr(self.snr_db)
        for rows in self._slices(len(self)):
            a = self.ring.element(self._cells.labels[rows])
            rates[rows] = rate_from_noise(least_noise(self.h, a, snr), self.ring)
        return read_only(rates)

    @cached_property
    def gammas(self) -> FloatArray:
        """γ of each cell: the width of its inscribed square, as `gamma` scales it."""
        labels = self._cells.labels
        gains = np.broadcast_to(self.h, labels.shape[:2])
        return read_only(batch_gammas(gains, labels.__getitem__, self.ring, self._threads))

    @cached_property
    def polygons(self) -> NDArray[np.object_]:
        """Shapely polygons, with x = Re α and y = Im α."""
        polygons = np.empty(len(self), dtype=object)
        for rows in self._slices(len(self)):
            starts = self._cells.starts[rows.start : rows.stop + 1]
            vertices = self._cells.vertices[starts[0] : starts[-1]]
            polygons[rows] = to_shapely(vertices, starts - starts[0])
        # Left writable: get_parts and to_ragged_array of Shapely 2.1 refuse a read-only array.
        return polygons

    @property
    def vertices(self) -> ComplexArray:
        """All cells' vertices, anticlockwise, one cell after another; see ``vertex_starts``."""
        return self._cells.vertices.view()

    @property
    def vertex_starts(self) -> IntArray:
        """Cell k has ``vertices[vertex_starts[k]:vertex_starts[k + 1]]``."""
        return self._cells.starts.view()

    @cached_property
    def rows(self) -> Rows:
        """One record per cell, which ``pandas.DataFrame`` takes.

        The fields are the coefficients ``a1`` to ``aL``, ``rate`` (NaN with no SNR), ``area`` and
        ``gamma``.
        """
        columns: dict[str, Any] = {f"a{user + 1}": a for user, a in enumerate(self.a.T)}
        columns["rate"] = np.full(len(self), np.nan) if self.snr_db is None else self.rates
        columns |= {"area": self.areas, "gamma": self.gammas}
        fields = [(name, column.dtype) for name, column in columns.items()]
        return read_only(np.rec.fromarrays(list(columns.values()), dtype=fields))

    @overload
    def locate(self, alpha: complex) -> np.int64: ...
    @overload
    def locate(self, alpha: Numbers) -> IntArray: ...
    def locate(self, alpha: Numbers) -> IntArray | np.int64:
        """Find the cell that holds each point α, exactly.

        Cells are closed. A point that several share goes to the one on its right, or failing that
        above it; where the partition does not have that cell, it goes to another of them.

        Parameters
        ----------
        alpha : complex or array-like
            Points of the α-plane. As with gains, each means exactly what was typed.

        Returns
        -------
        int or ndarray of int
            The index of each point's cell, or −1 for a point outside every cell. Test for −1
            before you index with it, since ``part[-1]`` is the last cell.

        Examples
        --------
        >>> import cnfgeom as cg
        >>> part = cg.partition(["1", "(1+i)/sqrt(2)"], window=(0, 0, 3, 3))
        >>> part[part.locate(2.1 + 2.1j)].a
        array([2.+2.j, 0.+3.j])
        >>> int(part.locate(100))
        -1
        """
        points = complex_array(alpha, "alpha")
        flat, found = points.ravel(), np.empty(points.size, np.int64)
        typed = None
        for rows in self._slices(points.size):
            found[rows], unsure = locate_roughly(self._lines, self._cells.labels, flat[rows])
            for index in unsure + rows.start:
                typed = entries(alpha, "alpha").ravel() if typed is None else typed
                point = exact_number(typed[index], "alpha")
                found[index] = locate_exactly(self._lines, self._cells.labels, point)
        return found.reshape(points.shape)[()]

    def neighbors(self, index: SupportsIndex) -> IntArray:
        """Find the cells that share an edge with one cell.

        Parameters
        ----------
        index : int
            The cell's index.

        Returns
        -------
        ndarray of int
            Their indices, ascending. A cell that shares only a vertex is not among them.

        Examples
        --------
        >>> import cnfgeom as cg
        >>> cg.tiling(1, (0, 0, 2, 2)).neighbors(4)
        array([1, 3, 5, 7])
        """
        label = self._cells.labels[self._row(index)].astype(np.int64)
        rows = find_labels(self._lines, self._cells.labels, neighbor_labels(self._lines, label))
        return np.sort(rows[rows >= 0])

    def cell(self, a: Numbers) -> Cell:
        """Find the cell of any vector, in the window or not, for the gains as they were typed.

        Parameters
        ----------
        a : array-like, shape (L,)
            Elements of the ring.

        Returns
        -------
        Cell
            The Voronoi region of ``a``, which may be empty.

        Examples
        --------
        >>> import cnfgeom as cg
        >>> cg.partition(["1", "(1+i)/sqrt(2)"], snr_db=0).cell(["2+2i", "3i"]).exact_area
        -36 + 26*sqrt(2)
        """
        return cell(self._lines.gains, a, self.ring)

    def with_window(self, window: Numbers, *, max_cells: int = MAX_CELLS) -> Partition:
        """Partition another box, with the same ring and SNR, and the gains as they were typed.

        Parameters
        ----------
        window : tuple of float
            The box (xmin, ymin, xmax, ymax), with x = Re α and y = Im α.
        max_cells : int
            A partition that is expected to be larger is refused.

        Returns
        -------
        Partition
            The cells that meet the box.

        Examples
        --------
        >>> import cnfgeom as cg
        >>> len(cg.partition(["1", "(1+i)/sqrt(2)"], snr_db=0).with_window((0, 0, 3, 3)))
        56
        """
        box = box_window(window)
        lines, cells = build_cells(
            self._lines.gains,
            self.ring,
            box,
            snr_db=self.snr_db,
            engine="auto",
            threads=self._threads,
            max_cells=max_cells,
        )
        return Partition(lines, box, cells, self.snr_db, self._threads)

    def plot(self, ax: Axes | None = None, **options: Any) -> Axes:
        """Draw the cells.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw; by default in a new figure.
        **options
            Passed on to `plot_partition`.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn in.

        Examples
        --------
        >>> import cnfgeom as cg
        >>> ax = cg.partition(["1", "(1+i)/sqrt(2)"], snr_db=10).plot(color="gamma")
        """
        import_whole("cnfgeom.plots._partition")
        from cnfgeom.plots._partition import plot_partition

        return plot_partition(self, ax=ax, **options)

    def save(self, path: PathLike) -> None:
        """Write the file that ``cnfgeom partition -o`` writes: the whole file, or none.

        Parameters
        ----------
        path : str or path-like
            Its ending chooses the format. ``.png``, ``.svg`` and ``.pdf`` are a figure with the
            optimal cell marked; ``.html`` is a page with pan and zoom; ``.geojson`` has every
            cell's polygon, vector, rate, area and γ.

        See Also
        --------
        Partition.rows : The cells as a table.

        Examples
        --------
        >>> import cnfgeom as cg
        >>> cg.partition(["1", "(1+i)/sqrt(2)"], snr_db=10).save("cells.geojson")
        """
        ending = check_output(path, PARTITION_ENDINGS)
        if ending == "geojson":
            import_whole("cnfgeom.files.writers._geojson")
            from cnfgeom.files.writers._geojson import write_geojson

            write_geojson(self, path)
            return
        import_whole("cnfgeom.search._select")
        from cnfgeom.search._select import select

        best = None
        if self.snr_db is not None:
            best = select(self.h, self.snr_db, self.ring, threads=self._threads)
        if ending == "html":
            import_whole("cnfgeom.web.explorer._standalone")
            from cnfgeom.web.explorer._standalone import write_html

            write_html(self, best, path)
        else:
            import_whole("cnfgeom.plots._partition_figure")
            import_whole("cnfgeom.plots._save")
            from cnfgeom.plots._partition_figure import partition_figure
            from cnfgeom.plots._save import save_figure

            save_figure(partition_figure(self, best), path)

    def _row(self, index: SupportsIndex) -> int:
        try:
            return range(len(self))[operator.index(index)]
        except (TypeError, IndexError):
            raise NoSuchItem(
                f"there is no cell {quoted(index)}: cells are numbered 0 to {len(self) - 1}"
            ) from None

    def _slices(self, count: int) -> Iterator[slice]:
        step = _SLICE_GAINS // len(self.h)
        return (slice(start, start + step) for start in range(0, count, step))

    def __repr__(self) -> str:
        cells, users = len(self), len(self.h)
        snr = "" if self.snr_db is None else f" at {self.snr_db:g} dB"
        box = ", ".join(f"{bound:g}" for bound in self.window.bounds)
        where = f"the sector |α| < {self._window.radius:.4g}" if self.is_sector else f"({box})"
        return (
            f"<Partition of {cells:,} cell{'s' * (cells != 1)}: "
            f"{users} user{'s' * (users != 1)} over {self.ring}{snr}, in {where}>"
        )

    def _repr_html_(self) -> str:
        rated = self.snr_db is not None
        shown = np.argsort(-(self.rates if rated else self.areas).round(12), kind="stable")[:5]
        rows = [
            (
                str(index),
                format_coords(self[index].coords, self.ring),
                f"{self.rates[index]:.4f}" if rated else "",
                f"{self.areas[index]:.4g}",
                f"{self[index].gamma:.4f}",
            )
            for index in shown
        ]
        caption = f"{repr(self)[1:-1]}. The {'best' if rated else 'largest'} cells:"
        return html_tables(
            [Table(caption, ("cell", "a", "rate" if rated else "", "area", "γ"), rows)]
        )


def partition(
    h: Numbers,
    snr_db: float | None = None,
    ring: RingLike = "gaussian",
    window: Numbers | None = None,
    engine: Engine = "auto",
    *,
    threads: int | None = None,
    max_cells: int = MAX_CELLS,
) -> Partition:
    """Divide the α-plane into the Voronoi regions of the coefficient vectors (Proposition 2).

    A relay scales its signal by α, and rounds ``α·h`` to the vector ``a = Q(α·h)`` of the nearest
    ring elements. The α that give one vector form a convex polygon, its Voronoi region or *cell*
    υ_a. Each user tiles the plane with the regions of its own coefficient, and the cells are the
    overlay of these tilings. Which cells exist is decided exactly.

    Parameters
    ----------
    h : array-like, shape (L,)
        The gains of the L users of one channel. Text, fractions and SymPy numbers are exact; a
        float means the shortest decimal that prints as it.
    snr_db : float, optional
        The SNR in dB. It is needed for the rates, and for the default window.
    ring : {"gaussian", "eisenstein"}, int or Ring
        The ring of the coefficients; see `get_ring`. Over the integers there are no polygons.
    window : tuple of float, optional
        The box (xmin, ymin, xmax, ymax), with x = Re α and y = Im α. By default, the sector of
        Proposition 1: ``|α| < √SNR``, from phase 0 to that of the ring's next unit.
    engine : {"auto", "compiled", "shapely"}
        All give the same cells. ``"shapely"`` follows the paper's text, and is far slower than
        ``"compiled"``. The default, ``"auto"``, uses it for small partitions, to avoid compiling.
    threads : int, optional
        The most cores to use; by default all.
    max_cells : int
        A partition that is expected to be larger is refused.

    Returns
    -------
    Partition
        Every cell whose interior meets the window.

    See Also
    --------
    tiling : One user's regions.
    cell : The region of one vector.

    Notes
    -----
    Gains that were rounded to floats, such as ``np.exp(-2j*np.pi*np.arange(4)/4)``, part edges
    that should coincide, and each gap is a cell. A notice on the ``"cnfgeom"`` logger says when
    there are many such slivers. Pass ``"1, -i, -1, i"`` instead.

    Examples
    --------
    >>> import cnfgeom as cg
    >>> part = cg.partition(["1", "(1+i)/sqrt(2)"], snr_db=30, window=(0, 0, 3, 3))
    >>> len(part), part[part.locate(2.1 + 2.1j)].a
    (56, array([2.+2.j, 0.+3.j]))
    """
    gains, ring = exact_channel(h), plane_ring(ring)
    if window is not None:
        region = box_window(window)
    elif snr_db is not None:
        region = sector_window(linear_snr(snr_db), ring)
    else:
        raise CnfGeomError("a partition needs snr_db (--snr-db), a window, or both")
    lines, cells = build_cells(
        gains, ring, region, snr_db=snr_db, engine=engine, threads=threads, max_cells=max_cells
    )
    warn_of_slivers(lines, region, cells)
    return Partition(lines, region, cells, snr_db, threads)


def tiling(
    gain: Numbers, window: Numbers, ring: RingLike = "gaussian", *, max_cells: int = MAX_CELLS
) -> Partition:
    """Find one user's Voronoi regions, or *tiles*, that meet a window.

    The tile of the coefficient a is ``(a + υ₀)/gain``, where υ₀ is the ring's Voronoi region of 0:
    a square for Z[i] and a hexagon for Z[ω]. It holds the α with ``Q(α·gain) = a``.

    Parameters
    ----------
    gain : complex or str
        The user's gain, which means exactly what was typed.
    window : tuple of float
        The box (xmin, ymin, xmax, ymax), with x = Re α and y = Im α.
    ring : {"gaussian", "eisenstein"}, int or Ring
        The ring of the coefficients; see `get_ring`. Over the integers there are no polygons.
    max_cells : int
        A tiling that is expected to be larger is refused.

    Returns
    -------
    Partition
        The tiles, as the cells of a channel with one user.

    See Also
    --------
    partition : The overlay of several users' tilings.

    Examples
    --------
    >>> import cnfgeom as cg
    >>> len(cg.tiling("(1+i)/sqrt(2)", (0, 0, 3, 3)))
    17
    """
    gains = exact_channel(gain)
    if window is None:
        raise CnfGeomError("a tiling needs a window (xmin, ymin, xmax, ymax)")
    if len(gains) != 1:
        raise CnfGeomError(f"a tiling takes one gain, not {len(gains)}; use partition for several")
    return partition(gains, ring=ring, window=window, max_cells=max_cells)


def window_outline(part: Partition) -> ComplexArray:
    """The corners of a partition's window, anticlockwise; a sector's arc has many."""
    return shapely.get_coordinates(part.window)[:-1].view(np.complex128).ravel()
