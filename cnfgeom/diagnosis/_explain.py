"""`explain`: why a method finds or misses the optimum of one channel."""

from __future__ import annotations

from html import escape
from typing import TYPE_CHECKING, Any, cast

from cnfgeom._errors import CnfGeomError
from cnfgeom.diagnosis._evidence import Evidence, Verdict
from cnfgeom.diagnosis._explain_text import figure, paragraphs
from cnfgeom.diagnosis._interval import Interval
from cnfgeom.geometry._cell import Cell
from cnfgeom.model._channels import exact_channel, linear_snr
from cnfgeom.model._numbers import ComplexArray, Numbers
from cnfgeom.model._rings import Ring, RingLike, get_ring
from cnfgeom.runtime._stopping import import_whole
from cnfgeom.search._method import OPTIONS, MethodLike, get_method
from cnfgeom.search._select import select
from cnfgeom.search._selection import Selection

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Explanation:
    """What a method did on one channel, and why. Get one from `explain`; print it or plot it.

    Attributes
    ----------
    h : complex ndarray, shape (L,)
        The gains, rounded to doubles.
    snr_db : float
        The SNR in dB.
    ring : Ring
        The ring of the coefficients.
    method : str
        The method's name.
    optimum, chosen : Selection
        The optimal vector, and the method's. ``chosen.trace`` holds all that the method tried,
        except for ``optimal`` and ``exhaustive-i``.
    missed : bool
        Whether the method's vector is worse. One that ties with the optimum is not.
    loss : float
        The rate lost, in bits per channel use.
    verdict : str
        ``"found"``, or the cause of the miss:

        - ``"untouched"``: none of the method's points is in or on an optimal cell;
        - ``"rounded-away"``: a point is on the boundary of one, and was rounded to a neighbour;
        - ``"passed-over"``: a point gave the optimum, and the method preferred another vector;
        - ``"empty-cell"``: no α rounds to the optimum;
        - ``"not-tried"``: the method has no points in α, and the optimum was not among its vectors.
    interval : (float, float) or None
        Over the ring Z, the ends of the cell of ``optimum.a``, unless it is empty.
    s2_vertices : ndarray
        The vertices of `cell` in S-II: crossings of two users' edges that are no corner of a tile.
    points : ndarray
        The α that the method tried, in order.
    touching : ndarray
        Those in or on an optimal cell: ``cell``, an associate of it, or one that ties with it.

    Examples
    --------
    >>> import cnfgeom as cg
    >>> cg.explain([1, 0.6 + 0.5j], snr_db=10)
    <Explanation: liu-ling loses nothing (found, Z[i], 10 dB)>
    """

    def __init__(self, evidence: Evidence) -> None:
        self._evidence = evidence
        self.h: ComplexArray = evidence.h
        self.snr_db: float = evidence.chosen.snr_db
        self.ring: Ring = evidence.ring
        self.method: str = evidence.method.name
        self.optimum: Selection = evidence.optimum
        self.chosen: Selection = evidence.chosen
        self.missed: bool = evidence.missed
        self.loss: float = evidence.loss
        self.verdict: Verdict = evidence.verdict
        self.interval: tuple[float, float] | None = None
        if isinstance(evidence.cell, Interval) and not evidence.cell.is_empty:
            self.interval = tuple(evidence.cell.vertices.real.tolist())
        self.s2_vertices: ComplexArray = evidence.s2_vertices
        self.points: ComplexArray = evidence.points
        self.touching: ComplexArray = evidence.touching

    @property
    def cell(self) -> Cell:
        """The cell of ``optimum.a``, which can be empty if that is a single user. Not over Z."""
        self._check_plane()
        return cast(Cell, self._evidence.cell)

    @property
    def touched_cell(self) -> Cell | None:
        """An optimal cell that the points touch; `cell` itself, if they touch that. Not over Z."""
        self._check_plane()
        return cast(Cell | None, self._evidence.touched_cell)

    def _check_plane(self) -> None:
        if self.ring.rank == 1:
            raise CnfGeomError("over Z a cell is an interval, not a polygon; use .interval")

    def plot(
        self,
        ax: Axes | None = None,
        *,
        window: Numbers | None = None,
        wide: bool = False,
        **options: Any,
    ) -> Axes:
        """Draw the users' tilings, the optimal cell with its vertices, and the method's points.

        For a method of vectors, its best few are numbered, each at its α_MMSE. Over Z, each user's
        tiles are a row of intervals.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw; by default, in a new figure.
        window : (xmin, ymin, xmax, ymax), optional
            The part of the α-plane to show; by default, the surroundings of the optimal cell.
            Over Z, only xmin and xmax count.
        wide : bool
            Put the legend on the right. A new figure is then 16:9, with text that is large enough
            for a slide; ``ax.figure.savefig("miss.png", dpi=300)`` gives 1920 × 1080 pixels.
        **options
            ``legend=False`` leaves out the legend. ``linewidth`` and ``linestyle`` go to the
            tilings, and any other property of a line, such as ``color``, to the method's points.

        Returns
        -------
        matplotlib.axes.Axes
            The axes drawn in.

        Examples
        --------
        >>> import cnfgeom as cg
        >>> ax = cg.explain([1, 0.6 + 0.5j], snr_db=10).plot()
        >>> slide = cg.explain([1, 0.6 + 0.5j], snr_db=10).plot(wide=True).figure
        """
        import_whole("cnfgeom.plots._explanation")
        from cnfgeom.plots._explanation import plot_explanation

        return plot_explanation(self, ax, window, wide=wide, **options)

    def __str__(self) -> str:
        return "\n".join(paragraphs(self._evidence))

    def __repr__(self) -> str:
        setting = f"{self.ring}, {self.snr_db:g} dB"
        outcome = f"loses {figure(self.loss)} bits" if self.missed else "loses nothing"
        return f"<Explanation: {self.method} {outcome} ({self.verdict}, {setting})>"

    def _repr_html_(self) -> str:
        return "".join(f"<p>{escape(paragraph)}</p>" for paragraph in paragraphs(self._evidence))


def explain(
    h: Numbers,
    snr_db: float,
    ring: RingLike = "gaussian",
    method: MethodLike = "liu-ling",
    **options: Any,
) -> Explanation:
    """Say why a method finds or misses the optimum of one channel: the paper's section III-C.

    Parameters
    ----------
    h : array-like, shape (L,)
        One channel.
    snr_db : float
        The SNR in dB.
    ring : str, int or Ring
        The ring of the coefficients; see `get_ring`.
    method : str, function or Method
        One of `METHODS`, or a method of your own.
    **options
        The method's options in `select`, such as ``gamma``, and ``max_effort``.

    Returns
    -------
    Explanation
        Print it to read the cause, or plot it.

    See Also
    --------
    find_misses : Search for channels on which a method misses.

    Examples
    --------
    >>> import cnfgeom as cg
    >>> why = cg.explain("1, 0.27+0.68i, -0.53+0.54i, -0.81-0.63i, 0.24-0.67i", snr_db=10)
    >>> why.verdict, round(why.loss, 4), len(why.touching)
    ('untouched', 0.2372, 0)
    """
    gains, ring, method = exact_channel(h), get_ring(ring), get_method(method)
    if not any(gains):
        raise CnfGeomError("every gain is zero, so there are no tilings and no cells")
    linear_snr(snr_db)  # one SNR, not a sweep
    check_options(options)
    # A complete search of vectors cannot miss, and its trace may be too long to keep.
    trace = method.tries_points or not method.is_optimal
    chosen = select(gains, snr_db, ring, method, count=True, trace=trace, **options)
    return Explanation(Evidence(gains, method, select(gains, snr_db, ring), chosen))


def evidence_of(why: Explanation) -> Evidence:
    """The facts that an explanation's picture needs, beyond its public attributes."""
    return why._evidence


def check_options(options: dict[str, Any]) -> None:
    known = (*OPTIONS, "max_effort")
    for name in options:
        if name not in known:
            raise CnfGeomError(f"unknown option {name!r}: the methods take {', '.join(known)}")
