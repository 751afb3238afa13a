"""What the plots of studies share: a look for each method, and labels."""

from typing import Any

from matplotlib.figure import Figure

from cnfgeom.model._rings import get_ring
from cnfgeom.plots._style import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, RED, SKY

# Good methods give the same rate, so their markers are hollow and of sizes that nest.
_LOOKS = {
    "optimal": (GREY, "*", 5.0),
    "exhaustive-i": (ORANGE, "h", 7.0),
    "exhaustive-ii": (INK, "o", 6.0),
    "liu-ling": (RED, "s", 3.4),
    "liu-ling-single": (ORANGE, "D", 3.4),
    "linear": (BLUE, "+", 4.6),
    "linear-printed": (PURPLE, "v", 3.8),
    "clll": (GREEN, "^", 3.8),
    "quantised": (SKY, "x", 3.8),
}


def shown_figure() -> Figure:
    """An empty figure that pyplot, and so a notebook, will show."""
    from matplotlib import pyplot

    return pyplot.figure(layout="constrained")


def method_look(method: str) -> dict[str, Any]:
    color, marker, size = _LOOKS[method]
    look = {"color": color, "marker": marker, "markersize": size}
    return look | {"markerfacecolor": "none", "markeredgewidth": 0.7, "linewidth": 0.9}


def ring_label(name: str) -> str:
    label = str(get_ring(name))
    return (
        label.replace("Z", r"$\mathrm{\mathbb{Z}}$")
        .replace("[i]", "[$i$]")
        .replace("ω", r"$\omega$")
    )


def distinct(column: Any) -> list[Any]:
    """A column's values, each once, in their order."""
    return list(dict.fromkeys(column.tolist()))
