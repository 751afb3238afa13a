"""The paper's Fig. 1: L users, one relay, and the equation that it decodes."""

from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.patches import Circle, FancyArrowPatch, FancyBboxPatch

from cnfgeom.plots._figure import COLUMN_WIDTH, new_figure
from cnfgeom.plots._style import BLUE, GREEN, GREY, INK, RED

# Places are in points, as complex numbers x + iy.
_WIDTH, _HEIGHT = COLUMN_WIDTH * 72, 122
_USERS = (("1", RED, 100), ("2", BLUE, 72), ("L", GREEN, 26))
_AXIS = 63j
_SUM, _SCALE, _QUANTISER = 119 + _AXIS, 155 + _AXIS, 191 + _AXIS
_RADIUS = 6


def system_figure() -> Figure:
    figure = new_figure(_HEIGHT / 72, fixed=True)
    ax = figure.add_axes((0, 0, 1, 1), xlim=(0, _WIDTH), ylim=(0, _HEIGHT))
    ax.set_axis_off()
    for name, color, height in _USERS:
        _draw_user(ax, name, color, 1j * height)
    for x in (8, 45):
        _write(ax, x + 49j, r"$\vdots$")
    _draw_channel(ax)
    _draw_relay(ax)
    return figure


def _draw_user(ax: Axes, name: str, color: str, start: complex) -> None:
    _write(ax, start + 8, rf"$\mathbf{{w}}_{name}$")
    _arrow(ax, start + 16, start + 27)
    _box(ax, start + 45, 36 + 16j, facecolor=to_rgba(color, 0.16), edgecolor=color)
    _write(ax, start + 45, "encoder")
    bend = start + 80
    ax.plot([63, 80], [start.imag] * 2, color=INK, linewidth=0.7, solid_capstyle="round")
    _write(ax, start + 73 + 7j, rf"$\mathbf{{x}}_{name}$")
    heading = (_SUM - bend) / abs(_SUM - bend)
    _arrow(ax, bend, _SUM - _RADIUS * heading)
    side = 1j if heading.imag < 0 else -1j
    _write(ax, bend + 0.33 * (_SUM - bend) + 7.5 * side * heading, f"$h_{name}$")


def _draw_channel(ax: Axes) -> None:
    _operator(ax, _SUM, 1)
    _arrow(ax, _SUM + 25j, _SUM + _RADIUS * 1j)
    _write(ax, _SUM + 31j, r"$\mathbf{z}$")
    _arrow(ax, _SUM + _RADIUS, _SCALE - _RADIUS)
    _write(ax, _SUM + 13 + 7j, r"$\mathbf{y}$")


def _draw_relay(ax: Axes) -> None:
    _box(ax, 173.5 + _AXIS + 7j, 67 + 68j, facecolor="#F5F5F5", edgecolor=GREY, zorder=0)
    _write(ax, 173.5 + _AXIS - 19j, "relay")
    _operator(ax, _SCALE, (1 + 1j) / 2**0.5)
    _arrow(ax, _SCALE + 25j, _SCALE + _RADIUS * 1j)
    _write(ax, _SCALE + 31j, r"$\alpha$")
    _arrow(ax, _SCALE + _RADIUS, _QUANTISER - 11)
    _write(ax, _SCALE + 15 + 7j, r"$\alpha\mathbf{y}$")
    _box(ax, _QUANTISER, 22 + 18j, facecolor="white", edgecolor=INK)
    _write(ax, _QUANTISER, r"$\mathcal{Q}_\Lambda$")
    _arrow(ax, _QUANTISER + 11, _QUANTISER + 25)
    _write(ax, _QUANTISER + 41, r"$\sum_{l=1}^{L} a_l \mathbf{x}_l$")


def _operator(ax: Axes, center: complex, arm: complex) -> None:
    """A circle with a cross, upright for a sum and tilted for a product."""
    ax.add_patch(Circle(_xy(center), _RADIUS, facecolor="white", edgecolor=INK, linewidth=0.7))
    for half in (0.62 * _RADIUS * arm, 0.62j * _RADIUS * arm):
        ax.plot(*zip(_xy(center - half), _xy(center + half), strict=True), color=INK, linewidth=0.7)


def _box(ax: Axes, center: complex, size: complex, **look: object) -> None:
    rounded = "round,pad=0,rounding_size=2.5"
    ax.add_patch(FancyBboxPatch(_xy(center - size / 2), *_xy(size), rounded, lw=0.7, **look))  # type: ignore[arg-type]


def _arrow(ax: Axes, start: complex, end: complex) -> None:
    head = "-|>,head_length=3.6,head_width=1.4"
    ax.add_patch(
        FancyArrowPatch(
            _xy(start), _xy(end), arrowstyle=head, color=INK, linewidth=0.7, shrinkA=0, shrinkB=0
        )
    )


def _write(ax: Axes, place: complex, text: str) -> None:
    ax.text(*_xy(place), text, ha="center", va="center", color=INK)


def _xy(place: complex) -> tuple[float, float]:
    return place.real, place.imag
