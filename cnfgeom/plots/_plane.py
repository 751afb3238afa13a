"""Axes that show a part of the α-plane, and what goes around them."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.layout_engine import ConstrainedLayoutEngine

from cnfgeom._errors import CnfGeomError
from cnfgeom.geometry._window import box_window, sector_window
from cnfgeom.model._channels import linear_snr
from cnfgeom.model._numbers import ComplexArray, FloatArray, Numbers
from cnfgeom.model._rings import Ring
from cnfgeom.plots._figure import check_axes, shown_figure

# A view longer than this for its width would be a bare line on equal axes.
_LONGEST_EQUAL = 12
_STRETCHED = 3
# Relative to its distance from 0, the least that doubles can draw.
_SMALLEST_VIEW = 1e-12


class Viewport(NamedTuple):
    """The box that a picture shows."""

    xmin: float
    ymin: float
    xmax: float
    ymax: float

    @classmethod
    def around(cls, points: Numbers, margin: float = 0.0) -> Viewport:
        """The box of some points, widened all round by a share of its longer side."""
        x, y = np.real(points), np.imag(points)
        pad = margin * max(np.ptp(x), np.ptp(y))
        return cls(*map(float, (x.min() - pad, y.min() - pad, x.max() + pad, y.max() + pad)))

    @classmethod
    def square(cls, center: complex, side: float) -> Viewport:
        half = max(side, 4 * _SMALLEST_VIEW * abs(center)) * (0.5 + 0.5j)
        return cls.around(np.array([center - half, center + half]))

    @property
    def width(self) -> float:
        return self.xmax - self.xmin

    @property
    def height(self) -> float:
        return self.ymax - self.ymin

    @property
    def size(self) -> float:
        return max(self.width, self.height)

    @property
    def center(self) -> complex:
        return complex(self.xmin + self.width / 2, self.ymin + self.height / 2)

    @property
    def corners(self) -> ComplexArray:
        x0, y0, x1, y1 = self
        return np.array([complex(x0, y0), complex(x1, y0), complex(x1, y1), complex(x0, y1)])

    @property
    def is_stretched(self) -> bool:
        return self.size > _LONGEST_EQUAL * min(self.width, self.height)

    @property
    def shape(self) -> float:
        """Height over width, on the page."""
        ratio = self.height / self.width
        return min(max(ratio, 1 / _STRETCHED), _STRETCHED) if self.is_stretched else ratio

    def holds(self, points: Numbers) -> np.ndarray:
        x, y = np.real(points), np.imag(points)
        return (self.xmin <= x) & (x <= self.xmax) & (self.ymin <= y) & (y <= self.ymax)


def drawable(view: Viewport) -> Viewport:
    if min(view.width, view.height) <= _SMALLEST_VIEW * max(map(abs, view)):
        raise CnfGeomError("the window is too small to draw at its distance from 0; widen it")
    return view


def given_view(window: Numbers | None, ax: Axes | None) -> Viewport | None:
    """The window if there is one; else the view of axes already drawn on, so that plots layer."""
    check_axes(ax)
    if window is not None:
        return drawable(Viewport.around(box_window(window).outline))
    if ax is not None and (ax.has_data() or not ax.get_autoscale_on()):
        (x0, x1), (y0, y1) = ax.get_xbound(), ax.get_ybound()
        return Viewport(float(x0), float(y0), float(x1), float(y1))
    return None


def sector_view(snr_db: float, ring: Ring) -> Viewport:
    """The box of Proposition 1's sector."""
    return Viewport.around(sector_window(linear_snr(snr_db), ring).outline)


def plane_axes(ax: Axes | None, view: Viewport, symbol: str = r"\alpha") -> Axes:
    """Show a view on equal axes; in a new pyplot figure if there are no axes."""
    if ax is None:
        ax = shown_figure().add_subplot()
    ax.set(xlim=(view.xmin, view.xmax), ylim=(view.ymin, view.ymax))
    ax.set(xlabel=rf"$\mathrm{{Re}}\,{symbol}$", ylabel=rf"$\mathrm{{Im}}\,{symbol}$")
    # matplotlib's equal aspect takes any length under 1e-30 for 1e-30.
    if view.is_stretched or min(view.width, view.height) < 1e-29:
        ax.set(aspect="auto", box_aspect=view.shape)
    else:
        ax.set(aspect="equal", box_aspect=None)
    if view.is_stretched:
        ax.set_xlabel(f"{ax.get_xlabel()} (the axes differ in scale)")
    return ax


def page_width(ax: Axes, view: Viewport) -> float:
    """About how wide the view will be on the page, in points."""
    width, height = np.multiply(ax.get_position(original=True).size, ax.figure.bbox.size)
    return float(min(width, height / view.shape) * 72 / ax.figure.dpi)


def on_page(ax: Axes, view: Viewport, length: float) -> float:
    """A length in the plane, in points; along the shorter scale, if the axes differ."""
    return length * page_width(ax, view) * min(1 / view.width, view.shape / view.height)


def spacing(ax: Axes, view: Viewport, count: float) -> float:
    """How far apart on the page, in points, are so many things spread over the view."""
    return page_width(ax, view) * math.sqrt(view.shape / max(count, 1))


def xy(points: Numbers) -> FloatArray:
    return np.stack([np.real(points), np.imag(points)], axis=-1)


def add_colorbar(ax: Axes, colored: ScalarMappable, label: str, cax: Axes | None = None) -> None:
    place: dict[str, Any] = {"fraction": 0.046, "pad": 0.03, "aspect": 24}
    if isinstance(ax.figure.figure.get_layout_engine(), ConstrainedLayoutEngine):
        place["panchor"] = False
    else:
        # Nothing else would shorten the bar beside a wide picture.
        place["shrink"] = ax.get_position().height / ax.get_position(original=True).height
    bar = ax.figure.colorbar(colored, cax, ax, label=label, **({} if cax else place))
    frame = ax.spines["left"]
    bar.outline.set(linewidth=frame.get_linewidth(), edgecolor=frame.get_edgecolor())
