"""The map of the channel plane: what happens as one user's gain moves."""

import math
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import Colormap, ListedColormap, Normalize
from matplotlib.figure import Figure

from cnfgeom.model._numbers import Numbers
from cnfgeom.model._rings import RingLike
from cnfgeom.plots._channel_map_values import ChannelMap, Shown, channel_map
from cnfgeom.plots._figure import journal_style, new_figure, trimmed, users_style
from cnfgeom.plots._labels import RATE, as_text, channel_label, shrink_to_fit
from cnfgeom.plots._outlines import draw_segments, edge_look
from cnfgeom.plots._pixels import draw_image, image_look
from cnfgeom.plots._plane import Viewport, add_colorbar, given_view, page_width, plane_axes, spacing
from cnfgeom.plots._regions import NOTE, border_segments, label_regions
from cnfgeom.plots._style import INK, colormap, font_size, line_weight, restyle
from cnfgeom.search._method import OPTIONS, MethodLike

# No loss is white, so that any miss stands out.
_LOSS_COLORS = ListedColormap(colormaps["YlOrRd"](np.linspace(0.15, 1, 256))).with_extremes(
    under="white"
)
_COLORS = {"rate": colormaps["magma"], "gamma": colormaps["viridis"], "loss": _LOSS_COLORS}
_BORDERS = {"rate": "#FFFFFF80", "gamma": "#00000070", "loss": "#00000060"}
_SCALE_OPTIONS = ("vmin", "vmax", "norm")


@users_style()
def plot_channel_map(
    h: Numbers,
    snr_db: float,
    ring: RingLike = "gaussian",
    *,
    user: int = -1,
    show: Shown | MethodLike = "rate",
    ax: Axes | None = None,
    window: Numbers | None = None,
    method: MethodLike | None = None,
    resolution: int | None = None,
    borders: bool = True,
    labels: bool = True,
    cmap: str | Colormap | None = None,
    colorbar: bool = True,
    threads: int | None = None,
    **options: Any,
) -> Axes:
    """Move one user's gain over the complex plane, and draw the optimal rate, γ or a loss.

    Each point of the picture is a channel: ``h`` with the gain of ``user`` replaced by that point.
    Borders enclose the regions in which one equation is optimal, up to a unit. A small circle marks
    the user's own gain.

    Parameters
    ----------
    h : array_like, shape (L,)
        The gains of the L users, as numbers or text.
    snr_db : float
        The SNR in dB.
    ring : str, int or Ring, default "gaussian"
        The ring of the coefficients; see `get_ring`. Any but ``"integer"``, which has no plane.
    user : int, default -1
        The index in ``h`` of the gain that moves; by default, the last.
    show : {"rate", "gamma", "loss"} or method, default "rate"
        What the colour means: the optimal rate, γ of the optimal cell, or the bits that ``method``
        loses. A method's name, a function or a `Method` here means that method's loss.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, new axes in a pyplot figure.
    window : tuple of 4 floats, optional
        The gains to show, as (xmin, ymin, xmax, ymax). By default, what ``ax`` already shows; or
        else 1.6 times the largest gain on each side of 0.
    method : str, function or Method, optional
        For ``show="loss"``; by default ``"liu-ling"``.
    resolution : int, optional
        The number of points along the longer side, up to 4,000. By default 900, or fewer if those
        would take more than about 8 seconds of one core. A map is refused if points × users is over
        10⁹, or if it is estimated to take over an hour of one core.
    borders : bool, default True
        Draw the borders of the regions.
    labels : bool, default True
        Write the equation in each region that has room for it.
    cmap : str or matplotlib.colors.Colormap, optional
        The colour map. By default ``rcParams["image.cmap"]``, if you have changed it.
    colorbar : bool, default True
        Whether to add a colour bar. A loss map with no miss has a note in its place.
    threads : int, optional
        The most cores to use; by default, all.
    **options
        The method's options in `select`, such as ``gamma``; ``vmin``, ``vmax`` or ``norm`` for the
        colour scale; or properties of the borders, such as ``color`` and ``linewidth``.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on. ``ax.images[-1].get_array()`` holds the numbers.

    See Also
    --------
    select : The optimum of any batch of channels.
    plot_rates : The rate over the α-plane of one channel.

    Examples
    --------
    >>> import cnfgeom as cg
    >>> ax = cg.plot_channel_map([1, 0.6 + 0.7j], snr_db=20, resolution=100)
    >>> ax = cg.plot_channel_map([1, 0.6 + 0.7j], snr_db=20, show="clll", resolution=50)
    """
    tuning = {name: options.pop(name) for name in (*OPTIONS, "max_effort") if name in options}
    scale = image_look({name: options.pop(name) for name in _SCALE_OPTIONS if name in options})
    lines, view = edge_look(options), given_view(window, ax)
    colormap(ax, cmap, _LOSS_COLORS)  # a wrong name is refused before the work
    found = channel_map(
        h, snr_db, ring, user=user, show=show, method=method, window=view, resolution=resolution,
        threads=threads, options=tuning,
    )  # fmt: skip
    return _draw(ax, found, cmap, scale, lines if borders else None, labels, colorbar)


@journal_style()
def channel_map_figure(found: ChannelMap) -> Figure:
    """The picture that ``cnfgeom map`` writes."""
    figure = new_figure(7, 6.2)
    figure.set_layout_engine("compressed")
    ax = _draw(figure.add_subplot(), found, None, {}, {}, True, True)
    title = channel_label(found.h, found.ring, found.snr_db, 56, unknown=found.user)
    shrink_to_fit(ax.set_title(title, fontsize=10), 5.2)
    return trimmed(figure)


def _draw(
    ax: Axes | None,
    found: ChannelMap,
    cmap: str | Colormap | None,
    scale: dict[str, Any],
    lines: dict[str, Any] | None,
    labels: bool,
    colorbar: bool,
) -> Axes:
    view, values = Viewport(*found.window), found.values
    ax = plane_axes(ax, view, f"h_{{{found.user + 1}}}")
    ax.locator_params(steps=[1, 2, 5, 10])
    top = values.max() or 1.0
    bottom = 1e-12 * top if found.show == "loss" else values.min()
    colors = colormap(ax, cmap, _COLORS[found.show])
    image = draw_image(ax, values, view, colors, Normalize(bottom, top))
    restyle([image], scale)
    if lines is not None:
        # Borders thin out as regions shrink, so that they never hide the colours.
        width = min(spacing(ax, view, len(found.equations)) / 36, 0.6) * line_weight(ax)
        restyle([draw_segments(ax, border_segments(found), _BORDERS[found.show], width)], lines)
    if labels:
        label_regions(ax, found, image)
    if view.holds(gain := found.h[found.user]):
        size = math.sqrt(font_size(ax)) * 1.7
        for color, weight in ((INK, 0.4), ("white", 0.2)):
            ax.plot(
                gain.real, gain.imag, "o", color=color, markersize=size, fillstyle="none",
                markeredgewidth=weight * size, zorder=5,
            )  # fmt: skip
    if found.has_no_miss:
        _say_no_miss(ax, found)
    elif colorbar:
        loss = f"loss of {as_text(found.method, ax)} (bits)"
        words = {"rate": RATE, "gamma": r"$\gamma$ of the optimal cell", "loss": loss}
        add_colorbar(ax, image, words[found.show])
    return ax


def _say_no_miss(ax: Axes, found: ChannelMap) -> None:
    """A loss map with no miss is all white, which would look like a fault."""
    lines = [f"No miss of {found.method} on this map.", *found.advice().splitlines()]
    note = ax.text(
        0.5, 0.97, "\n".join(as_text(line, ax) for line in lines), transform=ax.transAxes,
        ha="center", va="top", color=INK, fontsize=1.2 * font_size(ax), zorder=10, gid=NOTE,
        bbox={"facecolor": "white", "edgecolor": INK, "linewidth": 0.6, "boxstyle": "round"},
    )  # fmt: skip
    shrink_to_fit(note, 0.88 * page_width(ax, Viewport(*found.window)) / 72)
