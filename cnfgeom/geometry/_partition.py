"""The partition of the α-plane into cells, and the functions that build it."""

from __future__ import annotations

import operator
from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
import shapely
from numpy.typing import NDArray

from cnfgeom._errors import CnfGeomError, quoted, whole_number
from cnfgeom.geometry._cell import Cell, cell
from cnfgeom.geometry._limits import MAX_CELLS, plane_ring
from cnfgeom.geometry._shapely_engine import shapely_cells
from cnfgeom.geometry._size import checked_estimate
from cnfgeom.geometry._square_solver import batch_gammas
from cnfgeom.geometry._window import Window, box_window, sector_window
from cnfgeom.geometry.overlay._compiled_engine import compiled_cells
from cnfgeom.geometry.overlay._crosses import check_roots
from cnfgeom.geometry.overlay._lines import Lines
from cnfgeom.geometry.overlay._lookup import (
    find_labels,
    locate_exactly,
    locate_roughly,
    neighbor_labels,
)
from cnfgeom.geometry.overlay._shapes import polygons_of
from cnfgeom.geometry.overlay._store import Store, gather
from cnfgeom.model._channels import channel_power, check_received_snr, exact_channel, linear_snr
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
from cnfgeom.runtime._tables import Table, html_tables
from cnfgeom.runtime._threads import thread_count

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Array = TypeVar("Array", bound=np.ndarray)
_ENGINES = {"compiled": compiled_cells, "shapely": shapely_cells}
# Derived arrays are filled in slices, to bound memory and to let Ctrl-C through.
_SLICE_GAINS = 1 << 17


class _NoSuchCell(CnfGeomError, IndexError):
    pass


class Partition:
    """Every cell whose interior meets a window, whole. Get one from `partition` or `tiling`.

    Cells come in a fixed order, which depends on neither the engine nor the number of threads.
    The arrays have a row per cell, are computed on first use, and are read-only.

    Attributes
    ----------
    h : ndarray
        The gains, rounded to doubles.
    ring : Ring
    snr_db : float or None
    """

    def __init__(
        self, lines: Lines, window: Window, store: Store, snr_db: float | None, threads: int | None
    ) -> None:
        self._lines, self._window, self._store, self._threads = lines, window, store, threads
        self.h: ComplexArray = lines.h
        self.ring: Ring = lines.ring
        self.snr_db = snr_db

    def __len__(self) -> int:
        return len(self._store.areas)

    def __getitem__(self, index: int) -> Cell:
        labels, starts, vertices, areas = self._store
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
        """Labels as integers in the ring's basis, (cells, L, 2)."""
        return _read_only(self._store.labels.astype(np.int64))

    @cached_property
    def a(self) -> ComplexArray:
        """Labels as complex numbers, (cells, L)."""
        a = np.empty(self._store.labels.shape[:2], np.complex128)
        for rows in self._slices(len(self)):
            a[rows] = self.ring.element(self._store.labels[rows])
        return _read_only(a)

    @cached_property
    def areas(self) -> FloatArray:
        """Areas of the whole cells; all are positive."""
        return _read_only(self._store.areas.view())

    @cached_property
    def rates(self) -> FloatArray:
        """The rate of each cell's vector at its own α_MMSE; 0 for the cell of a = 0."""
        if self.snr_db is None:
            raise CnfGeomError("rates need an SNR: pass snr_db (--snr-db) with the window")
        rates, snr = np.empty(len(self)), linear_snr(self.snr_db)
        for rows in self._slices(len(self)):
            a = self.ring.element(self._store.labels[rows])
            rates[rows] = rate_from_noise(least_noise(self.h, a, snr), self.ring)
        return _read_only(rates)

    @cached_property
    def gammas(self) -> FloatArray:
        """γ of each cell."""
        labels = self._store.labels
        gains = np.broadcast_to(self.h, labels.shape[:2])
        return _read_only(batch_gammas(gains, labels.__getitem__, self.ring, self._threads))

    @cached_property
    def polygons(self) -> NDArray[np.object_]:
        """Shapely polygons, with x = Re α and y = Im α."""
        polygons = np.empty(len(self), dtype=object)
        for rows in self._slices(len(self)):
            starts = self._store.starts[rows.start : rows.stop + 1]
            vertices = self._store.vertices[starts[0] : starts[-1]]
            polygons[rows] = polygons_of(vertices, starts - starts[0])
        return polygons

    @property
    def vertices(self) -> ComplexArray:
        """All cells' vertices, anticlockwise, one cell after another; see ``vertex_starts``."""
        return _read_only(self._store.vertices.view())

    @property
    def vertex_starts(self) -> IntArray:
        """Cell k has ``vertices[vertex_starts[k]:vertex_starts[k + 1]]``."""
        return _read_only(self._store.starts.view())

    def locate(self, alpha: Numbers) -> IntArray:
        """The index of the cell that holds each α, exactly; −1 outside every cell.

        A point on an edge goes to one of the cells that share it: the one to its right, or
        failing that above it, where the partition has that cell.
        """
        points = complex_array(alpha, "alpha")
        flat, found = points.ravel(), np.empty(points.size, np.int64)
        typed = None
        for rows in self._slices(points.size):
            found[rows], unsure = locate_roughly(self._lines, self._store.labels, flat[rows])
            for index in unsure + rows.start:
                typed = entries(alpha, "alpha").ravel() if typed is None else typed
                point = exact_number(typed[index], "alpha")
                found[index] = locate_exactly(self._lines, self._store.labels, point)
        return found.reshape(points.shape)[()]

    def neighbors(self, index: int) -> IntArray:
        """The indices, ascending, of the cells that share an edge with this one."""
        label = self._store.labels[self._row(index)].astype(np.int64)
        rows = find_labels(self._lines, self._store.labels, neighbor_labels(self._lines, label))
        return np.sort(rows[rows >= 0])

    def cell(self, a: Numbers) -> Cell:
        """The cell of any vector, in the window or not, for the gains as they were typed."""
        return cell(self._lines.gains, a, self.ring)

    def with_window(self, window: Numbers, *, max_cells: int = MAX_CELLS) -> Partition:
        """The partition of another box, for the same gains, ring and SNR."""
        gains, threads = self._lines.gains, self._threads
        return partition(
            gains, self.snr_db, self.ring, window, threads=threads, max_cells=max_cells
        )

    def plot(self, ax: Axes | None = None, **options: Any) -> Axes:
        """Draw the cells; see `plot_partition`."""
        from cnfgeom.plots._partition import plot_partition

        return plot_partition(self, ax=ax, **options)

    def _row(self, index: int) -> int:
        try:
            return range(len(self))[operator.index(index)]
        except (TypeError, IndexError):
            raise _NoSuchCell(
                f"there is no cell {quoted(index)}: cells are numbered 0 to {len(self) - 1}"
            ) from None

    def _slices(self, count: int) -> Iterator[slice]:
        step = _SLICE_GAINS // len(self.h)
        return (slice(start, start + step) for start in range(0, count, step))

    def __repr__(self) -> str:
        cells, users = len(self), len(self.h)
        snr = "" if self.snr_db is None else f" at {self.snr_db:g} dB"
        box = ", ".join(f"{bound:g}" for bound in self.window.bounds)
        where = f"the sector |α| < {self._window.radius:.4g}" if self._window.angle else f"({box})"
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
    engine: str = "compiled",
    *,
    threads: int | None = None,
    max_cells: int = MAX_CELLS,
) -> Partition:
    """Overlay the users' tilings of the α-plane, exactly (Proposition 2).

    Parameters
    ----------
    h : array-like, shape (L,)
        One channel. Text, fractions and SymPy numbers are exact; a float means the shortest
        decimal that prints as it.
    snr_db : float, optional
        Needed for the rates, and for the default window.
    ring : str, int or Ring
    window : (xmin, ymin, xmax, ymax), optional
        By default Proposition 1's sector: |α| < √SNR, from phase 0 to that of the first unit.
    engine : {"compiled", "shapely"}
        Both give the same result; ``"shapely"`` follows the paper's text, and is far slower.
    threads : int, optional
        The most cores to use.
    max_cells : int
        A partition expected to be larger is refused.

    Examples
    --------
    >>> part = partition(["1", "(1+i)/sqrt(2)"], snr_db=30, window=(0, 0, 3, 3))
    >>> len(part), part[part.locate(2.1 + 2.1j)].a
    (56, array([2.+2.j, 0.+3.j]))
    """
    if not isinstance(engine, str) or engine not in _ENGINES:
        raise CnfGeomError(f"unknown engine {quoted(engine)}: use compiled or shapely")
    gains, ring = exact_channel(h), plane_ring(ring)
    max_cells = whole_number(max_cells, "max_cells")
    thread_count(threads)
    snr = None if snr_db is None else linear_snr(snr_db)
    if window is not None:
        region = box_window(window)
    elif snr is not None:
        region = sector_window(snr, ring)
    else:
        raise CnfGeomError("a partition needs snr_db (--snr-db), a window, or both")
    lines = Lines(gains, ring, region.sides)
    check_roots([*lines.normals, *(side.bound for side in region.sides)])
    estimate = checked_estimate(lines, region, max_cells)
    if snr is not None:
        check_received_snr(float(channel_power(lines.h)), snr)
    chunks = _ENGINES[engine](lines, region, estimate, threads)
    store = gather(chunks, len(gains), estimate, max_cells)
    return Partition(lines, region, store, None if snr_db is None else float(snr_db), threads)


def tiling(
    gain: Numbers, window: Numbers, ring: RingLike = "gaussian", *, max_cells: int = MAX_CELLS
) -> Partition:
    """One user's cells υ_{l,a_l} = (a_l + Voronoi cell)/gain that meet a window.

    >>> len(tiling("(1+i)/sqrt(2)", (0, 0, 3, 3)))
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


def _read_only(array: Array) -> Array:
    array.flags.writeable = False
    return array
