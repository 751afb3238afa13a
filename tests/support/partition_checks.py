"""One validator for every partition in the tests, and an independent exact overlay."""

import itertools
import math
from fractions import Fraction

import numpy as np
import shapely
import sympy
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

import cnfgeom as cg


def checked_partition(h, **options):
    """Build a partition with both engines, check that they agree, and validate it."""
    part = cg.partition(h, **options)
    other = cg.partition(h, engine="shapely", **options)
    for name in ("coords", "areas", "vertices", "vertex_starts"):
        np.testing.assert_array_equal(getattr(part, name), getattr(other, name), err_msg=name)
    validate(part)
    return part


def validate(part):
    assert (part.areas > 0).all()
    assert len(np.unique(part.coords.reshape(len(part), -1), axis=0)) == len(part)
    polygons = part.polygons
    ulps = 1e-15 * np.abs(part.vertices).max()
    rounding = ulps * (shapely.length(polygons) + ulps)

    hulls = shapely.convex_hull(polygons)
    assert (np.abs(shapely.area(hulls) - part.areas) <= 1e-12 * part.areas + rounding).all()
    assert (np.abs(shapely.area(polygons) - part.areas) <= 1e-12 * part.areas + rounding).all()

    drawable = np.flatnonzero(part.areas > 100 * rounding)
    inner = np.add.reduceat(part.vertices, part.vertex_starts[:-1]) / np.diff(part.vertex_starts)
    labels = cg.quantise(inner[drawable, None] * part.h, part.ring)
    np.testing.assert_array_equal(labels, part.a[drawable])
    np.testing.assert_array_equal(part.locate(inner[drawable]), drawable)

    clipped = shapely.area(shapely.intersection(hulls[drawable], part.window)).sum()
    assert abs(clipped - part.window.area) <= 1e-9 * part.window.area + 101 * rounding.sum()
    assert shapely.dwithin(hulls, part.window, 1e-5 * part.window.length).all()

    # Rounding merges corners that are very close, and then the exact ones must tell them apart.
    crowded = len(drawable) < len(part) or any(
        np.abs(cell.vertices - np.roll(cell.vertices, 1)).min() <= ulps for cell in part
    )
    _check_topology(
        part, [c.exact_vertices if crowded else c.vertices.tolist() for c in part], ulps
    )


def _check_topology(part, outlines, ulps):
    """Adjacency is the sharing of edges, no open edge is in the window, and Euler's formula."""
    number, place, left_of = {}, {}, {}
    for index, outline in enumerate(outlines):
        corners = [number.setdefault(vertex, len(number)) for vertex in outline]
        place.update(zip(corners, part[index].vertices, strict=True))
        left_of.update(dict.fromkeys(itertools.pairwise(corners + corners[:1]), index))
    assert len(left_of) == len(part.vertices)
    sharing = {(cell, left_of[q, p]) for (p, q), cell in left_of.items() if (q, p) in left_of}
    assert sharing == {(i, int(j)) for i in range(len(part)) for j in part.neighbors(i)}

    border = np.array([(p, q) for p, q in left_of if (q, p) not in left_of])
    ends = np.vectorize(place.get)(border)
    segments = shapely.linestrings(np.stack([ends.real, ends.imag], axis=-1))
    margin = 2 * ulps + 1e-9 * part.window.area / part.window.length
    assert not shapely.intersects(segments, part.window.buffer(-margin)).any()
    # Whole cells reach past the window, and out there they can enclose a cell that misses it.
    graph = coo_array((np.ones(len(border)), border.T), shape=(len(number), len(number)))
    holes = len(border) - len(number) + connected_components(graph, directed=False)[0] - 1
    assert len(number) - (len(sharing) // 2 + len(border)) + len(part) == 1 - holes


def rational_overlay(gains, window):
    """{label: (area, vertices)} over Z[i] for gains (re, im) of fractions, by brute force."""
    x0, y0, x1, y1 = window
    reach = max(map(abs, window)) * 1.5 + 2 / max(math.hypot(*gain) for gain in gains)
    far = Fraction(math.ceil(reach))
    cells = {(): [(-far, -far), (far, -far), (far, far), (-far, far)]}
    box = [(1, 0, x1), (-1, 0, -x0), (0, 1, y1), (0, -1, -y0)]
    half = Fraction(1, 2)
    for re, im in gains:
        for nx, ny in ((re, -im), (im, re)):
            split = {}
            for label, polygon in cells.items():
                values = [round(nx * x + ny * y) for x, y in polygon]
                for k in range(min(values) - 1, max(values) + 2):
                    piece = _clip(polygon, [(nx, ny, k + half), (-nx, -ny, half - k)])
                    if _area(_clip(piece, box)) > 0:
                        split[(*label, k)] = piece
            cells = split
    return {label: (_area(polygon), polygon) for label, polygon in cells.items()}


def _clip(polygon, half_planes):
    for nx, ny, bound in half_planes:
        kept = []
        for p, q in itertools.pairwise(polygon + polygon[:1]):
            at_p, at_q = bound - nx * p[0] - ny * p[1], bound - nx * q[0] - ny * q[1]
            if at_p >= 0:
                kept.append(p)
            if at_p * at_q < 0:
                t = at_p / (at_p - at_q)
                kept.append((p[0] + t * (q[0] - p[0]), p[1] + t * (q[1] - p[1])))
        polygon = kept
    return polygon


def _area(polygon):
    pairs = itertools.pairwise(polygon + polygon[:1])
    return sum(p[0] * q[1] - p[1] * q[0] for p, q in pairs) / Fraction(2)


def to_sympy(gain):
    return sympy.Rational(gain[0]) + sympy.I * sympy.Rational(gain[1])
