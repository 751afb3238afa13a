"""A legend under the axes, where it hides nothing."""

import math
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine, TightLayoutEngine
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.transforms import ScaledTranslation

from cnfgeom.plots._figure import TYPESETTING
from cnfgeom.plots._style import font_size

_USERS_LEGEND = "users"
# A legend taller than this share of its axes is set in smaller type, down to the last scale.
_TALLEST = 0.2
_SCALES = (1, 0.85, 0.75)


def add_legend(ax: Axes, *, users: bool = True, **options: Any) -> None:
    """List everything labelled so far; with ``users=False``, all but the users' colours."""
    handles, labels = ax.get_legend_handles_labels()
    entries = dict(zip(labels, handles, strict=True))
    for old in [artist for artist in ax.artists if artist.get_gid() == _USERS_LEGEND]:
        old.remove()
    gains = {label: handle for label, handle in entries.items() if label.startswith("$h_")}
    others = {label: handle for label, handle in entries.items() if label not in gains}
    if any(isinstance(handle, Line2D) and handle.is_dashed() for handle in handles):
        options = {"handlelength": 2.6, **options}
    with TYPESETTING:
        axis = ax.xaxis.get_tightbbox() or ax.bbox
        drop = (ax.bbox.y0 - axis.y0) * 72 / ax.figure.dpi + 0.3 * font_size(ax)
        # Many short entries would waste wide columns, so the users get a row of their own.
        if users and len(gains) > 2 and others:
            legend = _fitted(ax, gains, drop, options)
            ax.add_artist(legend).set(gid=_USERS_LEGEND, clip_on=False)
            drop += legend.get_window_extent().height * 72 / ax.figure.dpi
        elif users:
            others = entries
        if others:
            _make_room(ax, _fitted(ax, others, drop, options))


def _fitted(ax: Axes, entries: dict[str, Artist], drop: float, options: dict[str, Any]) -> Legend:
    """A legend ``drop`` points under the axes, in the fewest rows that fit."""
    below = ax.transAxes + ScaledTranslation(0, -drop / 72, ax.figure.dpi_scale_trans)
    room = ax.get_position(original=True).transformed(ax.figure.transSubfigure)
    options = {"handlelength": 1.4, "handletextpad": 0.4, "columnspacing": 1, **options}
    options |= {"labelspacing": 0.3, "borderpad": 0.15, "borderaxespad": 0, "frameon": False}
    size = ax.legend([], []).prop.get_size_in_points()
    counts = {math.ceil(len(entries) / rows) for rows in range(1, len(entries) + 1)}
    for scale in _SCALES:
        for columns in sorted(counts, reverse=True):
            legend = ax.legend(
                list(entries.values()), list(entries), ncols=columns, fontsize=scale * size,
                loc="upper center", bbox_to_anchor=(0.5, 0), bbox_transform=below, **options,
            )  # fmt: skip
            if (used := legend.get_window_extent()).width <= 1.1 * room.width:
                break
        if used.height <= _TALLEST * room.height and used.width <= 1.1 * room.width:
            break
    if used.width > 0.95 * room.width and ax.get_aspect() == "auto":
        # There is spare width under the y label, but none on the right.
        legend.set_loc("upper right")
        legend.set_bbox_to_anchor((1, 0), below)
    return legend


def _make_room(ax: Axes, legend: Legend) -> None:
    """Where no layout engine will do it, widen the space under a subplot for its legend."""
    place, figure = ax.get_subplotspec(), ax.figure
    if place is None or not isinstance(figure, Figure) or not ax.get_in_layout():
        return
    if isinstance(figure.get_layout_engine(), ConstrainedLayoutEngine | TightLayoutEngine):
        return
    space = (ax.bbox.y0 - legend.get_window_extent().y0 + 3) / figure.bbox.height
    place, now = place.get_topmost_subplotspec(), figure.subplotpars
    rows = place.get_gridspec().nrows
    # Every row gets the same space, so that the subplots stay alike.
    bottom = max(now.bottom, space)
    if (height := (now.top - bottom - (rows - 1) * space) / rows) > 0:
        figure.subplots_adjust(bottom=bottom, hspace=max(now.hspace, space / height))
