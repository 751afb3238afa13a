"""Draw the regions of a map of the channel plane: smooth borders, and each one's equation."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.image import AxesImage
from matplotlib.patheffects import withStroke
from matplotlib.text import Text
from scipy import ndimage

from cnfgeom.model._channels import linear_snr
from cnfgeom.model._numbers import ComplexArray, FloatArray
from cnfgeom.model._rate import least_noise
from cnfgeom.plots._channel_map_values import ChannelMap
from cnfgeom.plots._labels import vector_label
from cnfgeom.plots._style import INK, font_size

NOTE = "note"  # the gid of a boxed text, under which no label is drawn
_MOST_LABELS = 150
# Labels are from the first to the second share of the axes' own font size.
_SMALLEST_FONT, _LARGEST_FONT = 0.5, 0.9
_LUMINANCE = (0.299, 0.587, 0.114, 0)  # of red, green, blue and alpha


def border_segments(found: ChannelMap) -> ComplexArray:
    """The ends of short segments along the borders, of shape (segments, 2): marching squares."""
    across = _crossings(found, np.s_[:, :-1], np.s_[:, 1:])
    up = _crossings(found, np.s_[:-1], np.s_[1:])
    sides = [across[:-1], across[1:], up[:, :-1], up[:, 1:]]
    is_crossed = ~np.all([np.isnan(side) for side in sides], axis=0)
    points = np.sort(np.column_stack([side[is_crossed] for side in sides]))  # NaN goes last
    is_simple = np.isnan(points[:, 2])
    # Where three or four regions meet in a square, their borders run to one point.
    meeting = points[~is_simple]
    spokes = np.stack(np.broadcast_arrays(meeting, np.nanmean(meeting, 1, keepdims=True)), -1)
    return np.concatenate([points[is_simple, :2], spokes[~np.isnan(meeting)]])


def _crossings(found: ChannelMap, first: Any, second: Any) -> ComplexArray:
    """Between neighbouring pixels, the gain at which their equations are as good; else NaN."""
    differ = found.regions[first] != found.regions[second]
    start, end = found.gains[first][differ], found.gains[second][differ]
    vectors, snr = found.ring.element(found.equations), linear_snr(found.snr_db)
    one, other = vectors[found.regions[first][differ]], vectors[found.regions[second][differ]]
    before, after = (
        least_noise(h, one, snr) - least_noise(h, other, snr)
        for h in map(found.channels, (start, end))
    )
    share = np.divide(before, before - after, np.full(len(start), 0.5), where=before != after)
    crossings = np.full(differ.shape, complex(np.nan, np.nan))
    crossings[differ] = start + np.clip(share, 0, 1) * (end - start)
    return crossings


def label_regions(ax: Axes, found: ChannelMap, image: AxesImage) -> None:
    """Write each large region's equation at its point furthest from a border."""
    regions = found.regions
    is_inner = ndimage.minimum_filter(regions, 3) == ndimage.maximum_filter(regions, 3)
    depth = ndimage.distance_transform_edt(np.pad(is_inner, 1))[1:-1, 1:-1].ravel()
    deepest = np.zeros(len(found.equations))
    np.maximum.at(deepest, regions.ravel(), depth)
    pixels = np.flatnonzero((depth == deepest[regions.ravel()]) & (depth > 0))
    pixels = pixels[np.unique(regions.flat[pixels], return_index=True)[1]]
    for pixel in pixels[np.argsort(-depth[pixels], kind="stable")][:_MOST_LABELS]:
        place, region = found.gains.flat[pixel], regions.flat[pixel]
        label = _FittedLabel(
            place.real, place.imag, vector_label(found.equations[region], found.ring),
            fontproperties=ax.xaxis.label.get_fontproperties().copy(), ha="center", va="center",
            usetex=False, zorder=6,
        )  # fmt: skip
        label.radius = (depth[pixel] + 1) * abs(found.gains[0, 1] - found.gains[0, 0])
        reach = int(depth[pixel]) - 1
        across = found.values.ravel()[pixel - reach : pixel + reach + 1]
        label.lightness = image.to_rgba(across) @ _LUMINANCE
        label.set_in_layout(False)
        ax.add_artist(label)


class _FittedLabel(Text):
    """Text that shrinks to fit a disc, or hides. Its size is found anew whenever it is drawn."""

    radius: float  # in the units of the x axis
    lightness: FloatArray  # of the picture, along the disc's diameter

    def draw(self, renderer: RendererBase) -> None:
        ax: Any = self.axes
        (left, _), (right, _) = ax.transData.transform([(0, 0), (self.radius, 0)])
        diameter = 2 * abs(right - left)
        if diameter < renderer.points_to_pixels(font_size(ax)):
            return
        diagonal = np.hypot(*self.get_window_extent(renderer).size)
        size = self.get_fontproperties().get_size_in_points() * 0.92 * diameter / diagonal
        if size < _SMALLEST_FONT * font_size(ax):
            return
        shown = min(size, _LARGEST_FONT * font_size(ax))
        self.get_fontproperties().set_size(round(shown, 1))
        for note in (text for text in ax.texts if text.get_gid() == NOTE):
            note.update_bbox_position_size(renderer)
            if self.get_window_extent(renderer).overlaps(note.get_bbox_patch().get_window_extent()):
                return
        spare = int(len(self.lightness) * (1 - 0.92 * shown / size) / 2)
        under = self.lightness[spare : len(self.lightness) - spare]
        if under.min() > 0.42 and under.mean() > 0.55:
            self.set(color=INK, path_effects=[])
        else:
            peak = under.max()  # the lighter the ground, the stronger the outline
            outline = withStroke(linewidth=0.4 + 1.3 * peak, foreground=(0, 0, 0, 0.85 * peak))
            self.set(color="white", path_effects=[outline])
        super().draw(renderer)
