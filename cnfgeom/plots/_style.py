"""Colours that are safe for the colour-blind, and how a plot follows the user's settings."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from matplotlib import colormaps, rcParams, rcParamsDefault
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cbook import normalize_kwargs
from matplotlib.colors import Colormap, ListedColormap

from cnfgeom._errors import CnfGeomError, finite_number, quoted

# Okabe and Ito's colours. The first two are the red and blue of the paper's Fig. 2.
RED, BLUE, GREEN, ORANGE = "#D55E00", "#0072B2", "#009E73", "#E69F00"
PURPLE, SKY, YELLOW = "#CC79A7", "#56B4E9", "#F0E442"
INK, GREY = "#1A1A1A", "#777777"
COLORS = (RED, BLUE, GREEN, ORANGE, PURPLE, SKY, GREY)
# It darkens steadily, so it reads in grey too. The many cells of rate 0 take little ink, and the
# darkest end is left off so that a black outline still shows on the best.
RATE_COLORS = ListedColormap(colormaps["YlGnBu"](np.linspace(0.02, 0.82, 256)), "cnfgeom")
# Curves differ in more than colour, so that they survive printing in grey.
DASHES = ("-", "--", "-.", ":")
JOURNAL = "cnfgeom journal"  # the label of a figure from `new_figure`


def follows_rcparams(ax: Axes | None) -> bool:
    """Whether these are the user's axes, or will be, and not those of `new_figure`."""
    return ax is None or ax.figure.get_label() != JOURNAL


def users_setting(ax: Axes | None, name: Any) -> Any:
    """A value of ``rcParams`` that the user has changed, if it applies to these axes; else None."""
    if not follows_rcparams(ax) or rcParams[name] == rcParamsDefault[name]:
        return None
    return rcParams[name]


def font_size(ax: Axes) -> float:
    return ax.xaxis.label.get_fontproperties().get_size_in_points()


def ink(ax: Axes) -> Any:
    """The colour of lines and dots that stand on the axes' background, which may be dark."""
    return ax.xaxis.label.get_color()


def line_weight(ax: Axes) -> float:
    """How many times wider than matplotlib's default the user has asked lines to be."""
    width = users_setting(ax, "lines.linewidth")
    return 1.0 if width is None else width / rcParamsDefault["lines.linewidth"]


def users_cycle(ax: Axes | None) -> list[dict[str, Any]]:
    """The cycle of properties that the user has set, on the axes or in ``rcParams``; else []."""
    # Axes have no public way to read their cycle. It moved in matplotlib 3.11.
    holder = getattr(ax, "_get_lines", None)
    holder = getattr(holder, "_prop_cycle", holder)
    cycle = list(getattr(holder, "_cycler_items", rcParams["axes.prop_cycle"]))
    default = list(rcParamsDefault["axes.prop_cycle"])
    # A colour may be an array, which == cannot compare.
    return [] if repr(cycle) == repr(default) else cycle


def palette(ax: Axes | None) -> list[Any]:
    """The colours that tell users apart."""
    return [entry["color"] for entry in users_cycle(ax) if "color" in entry] or list(COLORS)


def colormap(ax: Axes | None, cmap: str | Colormap | None, default: Colormap) -> Colormap:
    if cmap is None and (cmap := users_setting(ax, "image.cmap")) is None:
        return default
    if isinstance(cmap, Colormap):
        return cmap
    if not isinstance(cmap, str) or cmap not in colormaps:
        raise CnfGeomError(f"matplotlib has no colour map {quoted(cmap)}")
    return colormaps[cmap]


def checked_look(options: Mapping[str, Any], sample: Artist) -> dict[str, Any]:
    """A user's options for artists like ``sample``, by their full names.

    They are tried on ``sample``, so that a wrong one is refused before anything is drawn.
    """
    try:
        look = normalize_kwargs(dict(options), type(sample))
    except TypeError as error:
        raise CnfGeomError(str(error)) from None
    for name, value in look.items():
        is_limit = name in ("vmin", "vmax") and hasattr(sample, "set_clim")
        if is_limit and value is not None:
            finite_number(value, name)
        if not is_limit and not hasattr(sample, f"set_{name}"):
            kind = type(sample).__name__
            raise CnfGeomError(f"unknown option {name!r}: it is no property of matplotlib's {kind}")
        try:
            restyle([sample], {name: value})
        except (AttributeError, TypeError, ValueError) as error:
            reason = str(error).partition("\n")[0][:200]
            raise CnfGeomError(f"{name} cannot be {quoted(value)}: {reason}") from None
    if None not in (ends := (look.get("vmin"), look.get("vmax"))) and ends[0] > ends[1]:  # type: ignore[operator]
        raise CnfGeomError("vmin must not be above vmax")
    return look


def restyle(artists: Iterable[Any], look: Mapping[str, Any]) -> None:
    """Set what `checked_look` returned."""
    rest = {name: value for name, value in look.items() if name not in ("vmin", "vmax")}
    for artist in artists:
        artist.set(**rest)
        if len(rest) < len(look):
            low, high = look.get("vmin"), look.get("vmax")
            artist.set_clim(low, high)
            if None not in artist.get_clim() and artist.norm.vmin > artist.norm.vmax:
                # The one end that was given lies beyond all the values.
                artist.set_clim(*[high if low is None else low] * 2)
