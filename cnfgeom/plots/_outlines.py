"""Turn many cells into a few matplotlib paths, with no Python loop over cells."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.path import Path

from cnfgeom.geometry._partition import Partition
from cnfgeom.model._numbers import ComplexArray, IntArray
from cnfgeom.plots._plane import Viewport, xy
from cnfgeom.plots._style import checked_look

# A vector file holds more shapes than this as an image, and so stays near a megabyte at most.
MOST_VECTOR_SHAPES = 8000
# Renderers overflow on a path of very many segments, or on a vertex very far off the page.
_SEGMENTS_PER_PATH = 4096
_FAR = 1000


class DrawnPolygons(NamedTuple):
    """Polygons, one after another."""

    rows: IntArray  # which cell of the partition each one is
    counts: IntArray
    vertices: ComplexArray

    def take(self, chosen: IntArray) -> DrawnPolygons:
        counts, starts = self.counts[chosen], _starts(self.counts)[chosen]
        index = np.repeat(starts - _starts(counts), counts) + np.arange(counts.sum())
        return DrawnPolygons(self.rows[chosen], counts, self.vertices[index])


def rows_in_view(part: Partition, view: Viewport) -> IntArray:
    """The cells whose boxes meet the view."""
    x, y, starts = part.vertices.real, part.vertices.imag, part.vertex_starts[:-1]
    reaches = [x >= view.xmin, x <= view.xmax, y >= view.ymin, y <= view.ymax]
    return np.flatnonzero(np.all([np.logical_or.reduceat(r, starts) for r in reaches], axis=0))


def outlines_of(part: Partition, rows: IntArray, view: Viewport) -> DrawnPolygons:
    """Some cells of a partition, cut short where they run far out of the view."""
    cells = DrawnPolygons(np.arange(len(part)), np.diff(part.vertex_starts), part.vertices).take(
        rows
    )
    if _is_near(cells.vertices, view):
        return cells
    owners = np.repeat(np.arange(len(rows)), cells.counts)
    vertices, owners = _cut(cells.vertices, owners, view)
    kept, counts = np.unique(owners, return_counts=True)
    return DrawnPolygons(rows[kept], counts, vertices)


def near_outline(vertices: ComplexArray, view: Viewport) -> ComplexArray:
    """One convex polygon, cut short in the same way."""
    if _is_near(vertices, view):
        return vertices
    return _cut(vertices, np.zeros(len(vertices), np.int64), view)[0]


def grouped_paths(cells: DrawnPolygons, groups: IntArray) -> tuple[list[Path], IntArray]:
    """One closed path for all the cells of each group, and the groups that have a path."""
    order = np.argsort(groups, kind="stable")
    _, counts, vertices = cells.take(order)
    starts = _starts(counts)
    points = xy(np.insert(vertices, starts + counts, vertices[starts]))
    starts = starts + np.arange(len(counts))
    codes = np.full(len(points), Path.LINETO)
    codes[starts], codes[starts + counts] = Path.MOVETO, Path.CLOSEPOLY
    present, firsts = np.unique(groups[order], return_index=True)
    cuts = starts[firsts[1:]]
    paths = list(map(Path, np.split(points, cuts), np.split(codes, cuts)))
    return paths[: len(present)], present


def draw_edges(ax: Axes, cells: DrawnPolygons, color: Any, width: float) -> PathCollection:
    """Stroke each edge that two cells share, once."""
    following = np.arange(len(cells.vertices)) + 1
    following[np.cumsum(cells.counts) - 1] = _starts(cells.counts)
    ends = np.column_stack([cells.vertices, cells.vertices[following]])
    # The two cells run along it in opposite directions. Keep one, by a slanted test.
    ends = ends[((ends[:, 1] - ends[:, 0]) * np.exp(-0.1234j)).real > 0]
    return draw_segments(ax, ends, color, width)


def draw_segments(ax: Axes, ends: ComplexArray, color: Any, width: float) -> PathCollection:
    """Stroke segments, whose ends have shape (segments, 2)."""
    chunks = np.split(ends, range(_SEGMENTS_PER_PATH, len(ends), _SEGMENTS_PER_PATH))
    paths = [Path(xy(c.ravel()), np.tile([Path.MOVETO, Path.LINETO], len(c))) for c in chunks]
    edges = PathCollection(paths, facecolors="none", edgecolors=[color], linewidths=width)
    edges.set(capstyle="round", zorder=2, snap=False, rasterized=len(ends) > 2 * MOST_VECTOR_SHAPES)
    ax.add_collection(edges, autolim=False)
    return edges


def edge_look(options: Mapping[str, Any]) -> dict[str, Any]:
    """A user's options for `draw_segments`, checked."""
    look = checked_look(options, PathCollection([]))
    return {"edgecolor" if name == "color" else name: value for name, value in look.items()}


def _starts(counts: IntArray) -> IntArray:
    return np.cumsum(counts) - counts


def _is_near(vertices: ComplexArray, view: Viewport) -> bool:
    return bool(np.all(np.abs(_scaled(vertices, view)) < _FAR))


def _scaled(points: ComplexArray, view: Viewport) -> np.ndarray:
    return xy(points - view.center) / (view.width, view.height)


def _cut(vertices: ComplexArray, owners: IntArray, view: Viewport) -> tuple[ComplexArray, IntArray]:
    hulls = shapely.convex_hull(shapely.multipoints(_scaled(vertices, view), indices=owners))
    pieces = shapely.orient_polygons(shapely.intersection(hulls, shapely.box(-9, -9, 9, 9)))
    points, owners = shapely.get_coordinates(pieces, return_index=True)
    return points @ np.array([view.width, 1j * view.height]) + view.center, owners
