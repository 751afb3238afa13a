"""The overlay by other means: GEOS, and CGAL where it is installed."""

import functools
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
import shapely

import cnfgeom as cg


def tiling_edges(h, ring, width, dyadic=False):
    """Segments (n, 2, 2) of all tilings across the box from 0 to ``width``, and of the box.

    Squares are given as whole grid lines, which is much the fastest form for both peers. With
    ``dyadic``, the ends are put on a binary grid, so that clipping does not undo triple points.
    """
    ring = cg.get_ring(ring)
    corners = width * np.array([0, 1, 1 + 1j, 1j])
    segments = [np.column_stack([corners, np.roll(corners, -1)])]
    segments += [(_hexagon_edges if ring.trace else _grid_lines)(g, ring, width) for g in h]
    ends = np.concatenate(segments)
    lines = shapely.linestrings(np.stack([ends.real, ends.imag], axis=-1))
    # A margin lets the peers find the crossings with the box themselves.
    margin = 1e-3 / np.abs(h).max()
    lines = shapely.clip_by_rect(lines, -margin, -margin, width + margin, width + margin)
    points = shapely.get_coordinates(lines).reshape(-1, 2, 2)
    return np.round(points * 2**20) / 2**20 if dyadic else points


def _grid_lines(gain, ring, width):
    reach = np.ceil(1.5 * width * abs(gain)) + 1
    steps = np.arange(-reach, reach)[:, None] + 0.5
    ends = np.array([-reach, reach])
    return np.concatenate([steps + ends * 1j, ends + steps * ring.theta]) / gain


def _hexagon_edges(gain, ring, width):
    pad = 2 / abs(gain)
    tiles = cg.tiling(gain, (-pad, -pad, width + pad, width + pad), ring)
    corners = tiles.vertices.reshape(-1, 6)
    return np.stack([corners[:, :3], corners[:, 1:4]], axis=-1).reshape(-1, 2)


def geos_overlay(segments, width):
    """Seconds inside ``union_all`` and ``polygonize``, and the number of faces in the box."""
    lines = shapely.linestrings(segments)
    start = time.perf_counter()
    faces = shapely.polygonize([shapely.union_all(lines)])
    seconds = time.perf_counter() - start
    bounds = shapely.bounds(shapely.get_parts(faces))
    return seconds, int(((bounds >= 0) & (bounds <= width)).all(axis=1).sum())


def cgal_overlay(segments, width):
    """The same from CGAL's exact arrangement; None without a compiler and CGAL's headers."""
    if (program := _cgal_program()) is None:
        return None
    result = subprocess.run(
        [Path(program.name, "peer"), repr(width)],
        input=segments.tobytes(),
        capture_output=True,
        check=True,
    )
    seconds, faces = result.stdout.split()
    return float(seconds), int(faces)


@functools.cache
def _cgal_program():
    if not shutil.which("g++"):
        return None
    folder = tempfile.TemporaryDirectory()
    source = Path(__file__).with_name("cgal_arrangement.cpp")
    flags = ["-O3", "-march=native", "-ffp-contract=off", "-DNDEBUG", "-std=c++17"]
    command = ["g++", *flags, source, "-o", Path(folder.name, "peer"), "-lgmp", "-lmpfr"]
    return folder if subprocess.run(command, capture_output=True).returncode == 0 else None
