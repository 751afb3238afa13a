"""The Shapely engine: Proposition 2 as the paper describes it.

Each user's Voronoi regions υ_{l,a_l}, its tiles, are polygons. The Voronoi region υ_a of a vector
is their intersection. GEOS works in floating point, so every piece that it finds empty or tiny is
referred to the exact cell test.
"""

from collections.abc import Iterator

import numpy as np
import shapely
from numpy.typing import NDArray

from cnfgeom.geometry._window import Window
from cnfgeom.geometry.overlay._arc import within_arc
from cnfgeom.geometry.overlay._cover import TileCover
from cnfgeom.geometry.overlay._edges import Labels, cell_edges
from cnfgeom.geometry.overlay._integer_cells import integer_cells
from cnfgeom.geometry.overlay._lines import ChannelLines
from cnfgeom.geometry.overlay._polygons import RoundedCells, rounded_cells, to_shapely
from cnfgeom.model._numbers import IntArray
from cnfgeom.runtime._small_jobs import current_job

Polygons = NDArray[np.object_]
_BATCH_CELLS = 2000
# A piece this thin, relative to its distance from 0, is checked exactly. GEOS errs by far less.
_DOUBT = 1e-10


def shapely_cells(
    lines: ChannelLines, window: Window, estimate: float, threads: int | None
) -> Iterator[RoundedCells]:
    """Yield the cells that meet the window, in order. One thread is used."""
    strongest = lines.table.users[0]
    cover = TileCover(lines.h[strongest], lines.ring, window.hull)
    step = max(1, int(_BATCH_CELLS * len(cover) / estimate))
    for start in range(0, len(cover), step):
        first_tiles = cover.labels(start, min(start + step, len(cover)))
        labels = np.zeros((len(first_tiles), len(lines.h), 2), np.int32)
        labels[:, strongest] = first_tiles
        pieces = _tiles(lines, strongest, first_tiles)
        for rank in range(1, len(lines.table.users)):
            if len(pieces):
                labels, pieces = _overlay(lines, rank, labels, pieces)
        # The exact test decides which cells meet the window, and gives correctly rounded corners.
        cells = _exact_cells(lines, labels)
        yield within_arc(cells.only(cells.counts > 0), window)


def _exact_cells(lines: ChannelLines, labels: Labels, ranks: int | None = None) -> RoundedCells:
    if current_job.get() is not None:
        return integer_cells(lines, labels, ranks)
    return rounded_cells(lines, cell_edges(lines, labels, ranks))


def _tiles(lines: ChannelLines, user: int, labels: IntArray) -> Polygons:
    """υ_{l,a_l} = (a_l + Voronoi region)/h_l, in units of the strongest user's tiles."""
    corners = (lines.ring.element(labels)[:, None] + lines.ring.voronoi) / _gain(lines, user)
    return shapely.polygons(np.stack([corners.real, corners.imag], axis=-1))


def _overlay(
    lines: ChannelLines, rank: int, labels: Labels, pieces: Polygons
) -> tuple[Labels, Polygons]:
    """Split the pieces by one more user's tiling."""
    user = lines.table.users[rank]
    hull = shapely.get_coordinates(shapely.convex_hull(shapely.geometrycollections(pieces)))
    cover = TileCover(_gain(lines, user), lines.ring, hull @ [1, 1j])
    tile_labels = cover.labels(0, len(cover))
    tiles = _tiles(lines, user, tile_labels)

    doubt = _DOUBT * np.abs(shapely.total_bounds(tiles)).max()
    pairs = shapely.STRtree(tiles).query(pieces, predicate="dwithin", distance=doubt)
    piece, tile = pairs[:, np.lexsort(pairs[::-1])]
    labels = labels[piece]
    labels[:, user] = tile_labels[tile]
    parts = _intersections(pieces[piece], tiles[tile])

    areas = shapely.area(parts)
    # GEOS can be grossly wrong where edges differ by an ulp; then the parts do not add up.
    lost = np.abs(np.bincount(piece, areas, len(pieces)) - shapely.area(pieces))
    unsure = (lost > doubt * shapely.length(pieces))[piece]
    unsure |= areas <= doubt * shapely.length(parts)
    exact = _exact_cells(lines, labels[unsure], ranks=rank + 1)
    exists = np.ones(len(parts), dtype=bool)
    exists[unsure] = exact.counts > 0
    starts = np.append(0, np.cumsum(exact.counts[exact.counts > 0]))
    parts[unsure & exists] = to_shapely(exact.vertices * np.abs(lines.h).max(), starts)
    # The hull makes a valid geometry, a segment if need be, of a piece too thin to draw.
    return labels[exists], shapely.convex_hull(parts[exists])


def _intersections(pieces: Polygons, tiles: Polygons) -> Polygons:
    try:
        with np.errstate(all="ignore"):
            return shapely.intersection(pieces, tiles)
    except shapely.errors.GEOSException:
        # Empty pieces all go to the exact test.
        return np.full(len(pieces), shapely.Polygon())


def _gain(lines: ChannelLines, user: int) -> complex:
    return complex(lines.h[user] / np.abs(lines.h).max())
