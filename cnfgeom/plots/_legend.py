"""A legend under the axes, where it hides nothing."""

import math
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.legend import Legend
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
    with TYPESETTING:
        axis = ax.xaxis.get_tightbbox() or ax.bbox
        drop = (ax.bbox.y0 - axis.y0) * 72 / ax.figure.dpi + 0.3 * font_size(ax)
        # Many short entries would waste wide columns, so the users get a row of their own.
        if users and len(gains) > 2 and others:
            legend = _fitted(ax, gains, drop, options)
            ax.add_artist(legend).set(gid=_USERS_LEGEND, clip_on=False)
            drop += legend.get_window_extent().height * 72 / ax.figure.dpi
        if rest := entries if users and not (len(gains) > 2 and others) else others:
            _fitted(ax, rest, drop, options)


def _fitted(ax: Axes, entries: dict[str, Artist], drop: float, options: dict[str, Any]) -> Legend:
    """A legend ``drop`` points under the axes, in the fewest rows that fit."""
    below = ax.transAxes + ScaledTranslation(0, -drop / 72, ax.figure.dpi_scale_trans)
    room = ax.get_position(original=True).transformed(ax.figure.transSubfigure)
    options = {"handlelength": 1.4, "handletextpad": 0.4, "columnspacing": 1, **options}
    options |= {"labelspacing": 0.3, "borderpad": 0.15, "borderaxespad": 0, "frameon": False}
    size = ax.legend([], []).prop.get_size_in_points()
    for scale in _SCALES:
        for columns in sorted({math.ceil(len(entries) / (n + 1)) for n in range(len(entries))})[
            ::-1
        ]:
            legend = ax.legend(
                list(entries.values()), list(entries), ncols=columns, fontsize=scale * size,
                loc="upper center", bbox_to_anchor=(0.5, 0), bbox_transform=below, **options,
            )  # fmt: skip
            if (used := legend.get_window_extent()).width <= 1.1 * room.width:
                break
        if used.height <= _TALLEST * room.height and used.width <= 1.1 * room.width:
            break
    return legend
