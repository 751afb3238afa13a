"""`partition` beside GEOS and CGAL, and `gamma` beside ``linprog``.

The peers are timed inside their overlay alone: their segments are ready, and they give no labels.
Ours is the whole call, from the gains to labels, correctly rounded vertices and areas.
"""

import logging
import math
import time

import numpy as np
from geometry_peers import cgal_overlay, geos_overlay, tiling_edges
from scipy.optimize import linprog
from timing import best_of, race, row, two_core_row

import cnfgeom as cg

RINGS = ("gaussian", "eisenstein")
SIZES = ((2, 100_000), (5, 100_000), (10, 100_000), (5, 1_000_000))


def partitions():
    """Rayleigh channels in a square window."""
    return [result for ring in RINGS for size in SIZES for result in _partition_rows(ring, *size)]


def triple_points():
    """Channels with a triple point at every corner of a tile."""
    rows = []
    for name, h in (("[1, (1+i)/2]", [1, 0.5 + 0.5j]), ("[1, 1+i, 2]", [1, 1 + 1j, 2])):
        width = math.ceil(_width(h, "gaussian", 100_000))
        build = _builder(h, "gaussian", width)
        segments = tiling_edges(h, "gaussian", width, dyadic=True)
        seconds, geos = _take_turns([build], [geos_overlay], segments, width)
        rows.append(row("triple points", name, "GEOS", seconds, geos, target=1))
    return rows


def rounded_gains():
    """Gains that differ by rounding, beside random phases: at most 10 times the cost per cell."""
    channels = {
        "exp(−2πi·l/4)": np.exp(-2j * np.pi * np.arange(4) / 4),
        "exp(−2πi·l/6)": np.exp(-2j * np.pi * np.arange(6) / 6),
        "1 + l ulps": 1 + 2.0**-52 * np.arange(4),
    }
    return [_rounded_row(name, h, ring) for ring in RINGS for name, h in channels.items()]


def gammas():
    """γ of the optimal cells of Rayleigh channels."""
    return [_gamma_row(users, ring) for ring in RINGS for users in (5, 10)]


def two_cores():
    h = cg.rayleigh_channels(1_000_000, 5, seed=1)
    a = cg.select(h, 20).a
    window = (0, 0, *[_width(h[0], "gaussian", 1_000_000)] * 2)
    return [
        two_core_row("gamma, 5 users", len(h), lambda n: cg.gamma(h, a, threads=n), np.asarray),
        two_core_row(
            "partition, 5 users",
            1_000_000,
            lambda n: cg.partition(h[0], window=window, threads=n),
            lambda part: part.areas,
        ),
    ]


def _partition_rows(ring, users, cells):
    h = cg.rayleigh_channels(1, users, seed=users)[0]
    width = _width(h, ring, cells)
    build = _builder(h, ring, width)
    ours, peers = [build, lambda: build().polygons], [geos_overlay, cgal_overlay]
    seconds, with_polygons, geos, cgal = _take_turns(
        ours, peers, tiling_edges(h, ring, width), width
    )
    setting = f"{users} users, {cells:,} cells, {cg.get_ring(ring)}"
    yield row("partition", setting, "GEOS", seconds, geos, target=50)
    if math.isfinite(cgal):
        yield row("partition", setting, "CGAL", seconds, cgal, target=8)
    yield row("partition with polygons", setting, "GEOS", with_polygons, geos, target=10)


def _rounded_row(name, h, ring):
    usual = np.exp(2j * np.pi * np.random.default_rng(1).random(len(h)))
    logging.getLogger("cnfgeom").disabled = True  # the notice about slivers, at every call
    seconds, parts = race([_builder(g, ring, _width(g, ring, 100_000)) for g in (h, usual)])
    logging.getLogger("cnfgeom").disabled = False
    ours, peer = (total / len(part) for total, part in zip(seconds, parts, strict=True))
    setting = f"{name}, {cg.get_ring(ring)}"
    return row("partition of rounded gains", setting, "random phases", ours, peer, target=0.1)


def _builder(h, ring, width):
    return lambda: cg.partition(h, ring=ring, window=(0, 0, width, width), threads=1)


def _width(h, ring, cells):
    """The side of a square that holds about so many cells."""
    sample = len(cg.partition(h, ring=ring, window=(0, 0, 100, 100)))
    return round(101 * math.sqrt(cells / sample), 2)


def _take_turns(ours, peers, segments, width):
    """Each one's best seconds per cell, over rounds in which all find as many cells.

    Our turn is the mean of five calls, since one is short enough to be lucky.
    """
    cells = len(ours[0]())
    best = np.full(len(ours) + len(peers), math.inf)
    for _ in range(4 if cells < 500_000 else 1):
        turn = [
            np.mean([best_of(work, time.perf_counter, 1)[0] for _ in range(5)]) for work in ours
        ]
        for overlay in peers:
            seconds, faces = overlay(segments, width) or (math.inf, cells)
            assert faces == cells, f"{overlay.__name__} found {faces} cells, and cnfgeom {cells}"
            turn.append(seconds)
        best = np.minimum(best, turn)
    return best / cells


def _gamma_row(users, ring):
    h = cg.rayleigh_channels(100_000, users, seed=users)
    a = cg.select(h, 30, ring).a
    seconds, ours = best_of(lambda: cg.gamma(h, a, ring, threads=1))
    cells = [cg.cell(gains, vector, ring) for gains, vector in zip(h[:200], a, strict=False)]
    programs = [_square_program(cell) for cell in cells]
    peer, widths = best_of(lambda: [linprog([0, 0, -1], *p, bounds=(None, None)) for p in programs])
    scale = np.abs(h[:200]).max(axis=1) / math.sqrt(cells[0].ring.area)
    np.testing.assert_allclose([result.x[2] for result in widths] * scale, ours[:200], atol=1e-7)
    setting = f"{users} users, {cells[0].ring}"
    return row("gamma", setting, "linprog", seconds / len(h), peer / len(cells), target=300)


def _square_program(cell):
    """The constraints of the cell's own edges alone, which is the least that linprog needs."""
    normals = -1j * (np.roll(cell.vertices, -1) - cell.vertices)
    normals /= np.abs(normals)
    x, y = normals.real, normals.imag
    return np.column_stack([x, y, (abs(x) + abs(y)) / 2]), (normals.conj() * cell.vertices).real
