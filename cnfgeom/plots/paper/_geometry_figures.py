"""The paper's Figs. 1 to 5, at the width of one column."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Polygon

from cnfgeom.diagnosis._explain import explain
from cnfgeom.geometry._cell import Cell, cell
from cnfgeom.model._notation import format_element
from cnfgeom.plots._cell import plot_cell
from cnfgeom.plots._figure import journal_style, new_figure, trimmed
from cnfgeom.plots._labels import A_OPT, D_OPT, vector_label
from cnfgeom.plots._legend import add_legend
from cnfgeom.plots._maps import plot_noise
from cnfgeom.plots._plane import Viewport, xy
from cnfgeom.plots._style import BLUE, INK, RED
from cnfgeom.plots._tilings import plot_overlay, plot_tilings
from cnfgeom.plots.paper._system import system_figure
from cnfgeom.search._select import select

_EXAMPLE, _EXAMPLE_SNR_DB = ("1", "(1+i)/sqrt(2)"), 30
_EXAMPLE_WINDOW = (-0.6, -0.6, 4.8, 4.8)
# The paper does not give the channel of its Fig. 3. This one shows the same thing.
_MISSED, _MISSED_SNR_DB = "1, 0.27+0.68i, -0.53+0.54i, -0.81-0.63i, 0.24-0.67i", 10
_MISSED_WINDOW = (0.3, -0.04, 1.54, 1.2)
_TALL = 6  # inches, before trimming


@journal_style()
def paper_figure(number: int) -> Figure:
    """One of Figs. 1 to 5."""
    return trimmed((system_figure, _two_tilings, _a_miss, _noise, _square)[number - 1]())


def _octagon() -> Cell:
    return cell(_EXAMPLE, select(_EXAMPLE, _EXAMPLE_SNR_DB).a)


def _two_tilings() -> Figure:
    figure, octagon = new_figure(_TALL), _octagon()
    ax = plot_tilings(_EXAMPLE, _EXAMPLE_WINDOW, ax=figure.add_subplot(), a=octagon.a, legend=False)
    for user, color in enumerate((RED, BLUE)):
        m, n = octagon.coords[user]
        a = format_element(m, n, octagon.ring)
        ax.fill([], [], color=color, alpha=0.4, linewidth=0, label=f"$a_{user + 1}$ = {a}")
    label = rf"$\mathbf{{a}}$ = {vector_label(octagon.coords, octagon.ring)}"
    plot_cell(octagon, ax, square=False, fill=None, label=label)
    _shade_parallelogram(ax, octagon)
    ax.locator_params(integer=True, nbins=6)
    add_legend(ax)
    return figure


def _shade_parallelogram(ax: Axes, octagon: Cell) -> None:
    """Where a strip of one user's cells crosses a strip of the other's; its corners are in S-II."""
    # The strips |Im(αh₁)| ≤ ½ and |Re(αh₂) − 2| ≤ ½, as linear forms in (Re α, Im α).
    forms = xy(np.array([1j, 1]) * octagon.h.conj())
    sides = np.array([0, 2]) + np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) / 2
    corners = np.linalg.solve(forms, sides.T).T
    (hatched,) = ax.fill(*corners.T, fill=False, hatch="||||", lw=0.6, ec=INK, zorder=3)
    hatched.set_label("parallelogram")
    if hasattr(hatched, "set_hatch_linewidth"):  # from matplotlib 3.10
        hatched.set(hatch="||||||", hatch_linewidth=0.35)


def _a_miss() -> Figure:
    figure = new_figure(_TALL)
    ax = explain(_MISSED, _MISSED_SNR_DB).plot(figure.add_subplot(), window=_MISSED_WINDOW)
    ax.set_title("")
    return figure


def _noise() -> Figure:
    figure, octagon = new_figure(_TALL), _octagon()
    figure.set_layout_engine("compressed")
    ax = plot_noise(_EXAMPLE, _EXAMPLE_SNR_DB, ax=figure.add_subplot(), window=_EXAMPLE_WINDOW)
    plot_overlay(_EXAMPLE, ax=ax, color="#FFFFFF99")
    ax.add_patch(Polygon(xy(octagon.vertices), fill=False, color="white", linewidth=1.4, zorder=4))
    middle = octagon.square.center - 0.05
    ax.text(middle.real, middle.imag, A_OPT, color="white", ha="center", va="center")
    ax.locator_params(integer=True, nbins=6)
    return figure


def _square() -> Figure:
    figure, octagon = new_figure(_TALL), _octagon()
    ax = plot_cell(octagon, figure.add_subplot(), window=Viewport.around(octagon.vertices, 0.12))
    square = octagon.square
    # The order that the paper's program implies: m₁ + m₂ = m₃ + m₄, and mᵀQm = 2d².
    for number, way in enumerate((-1 + 1j, 1 - 1j, -1 - 1j, 1 + 1j), 1):
        corner = tuple(xy(square.center + way * square.width / 2))
        ax.plot(*corner, "o", color=RED, markersize=4, zorder=7)
        ax.annotate(
            f"$m_{number}$", corner, tuple(xy(9 * way)), textcoords="offset points", ha="center",
            va="center", fontsize=10,
        )  # fmt: skip
    for text in ax.texts:
        text.set_text(text.get_text().replace("$d$", D_OPT))
    left = square.center - 0.47
    ax.text(left.real, left.imag, r"$\upsilon_\mathrm{opt}$", ha="center", va="center", size=11)
    return figure
