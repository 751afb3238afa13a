"""Estimate a partition's size, and refuse one that is out of reach before memory is taken."""

import os
import sys

import numpy as np

from cnfgeom._errors import CnfGeomError
from cnfgeom.geometry._limits import MAX_COEFFICIENT, too_many_cells
from cnfgeom.geometry._window import Window
from cnfgeom.geometry.overlay._lines import ChannelLines


def checked_estimate(lines: ChannelLines, window: Window, max_cells: int) -> float:
    """The expected number of cells, if it is within the limits."""
    cells = _estimate_cells(lines, window)
    if not cells <= max_cells:
        raise too_many_cells(f"about {cells:.3g}", max_cells)
    reach = np.abs(window.outline).max() * np.abs(lines.h).max()
    if reach > MAX_COEFFICIENT:
        raise CnfGeomError(
            f"the window reaches coefficients of size {reach:.3g}, over the limit of "
            f"{MAX_COEFFICIENT:g}; move it nearer to 0"
        )
    needed, available = cells * (8 * len(lines.h) + 90), _memory()
    if needed > available:
        raise CnfGeomError(
            f"about {cells:.3g} cells of {len(lines.h)} users need {needed / 1e9:.1f} GB, and "
            f"{available / 1e9:.1f} GB are available; use a smaller window or a lower SNR"
        )
    return cells


def _estimate_cells(lines: ChannelLines, window: Window) -> float:
    """By Euler's formula: cells = tiles + crossings of edges + half the crossings of the border.

    Triple points make this too high, by at most a small factor for few users.
    """
    ring, h = lines.ring, lines.h[lines.table.users]
    strongest = abs(h[0])
    # Users whose gains differ by a unit have one tiling between them.
    tilings = np.abs(h / strongest) * (h / np.abs(h)) ** len(ring.units)
    h = h[np.unique(tilings.round(14), return_index=True)[1]] / strongest
    tile_edges = (ring.voronoi - np.roll(ring.voronoi, 1))[: len(ring.voronoi) // 2]
    # For each user and direction, a vector along those edges: their length per unit area.
    edges = h.conj()[:, None] * tile_edges / ring.area
    with np.errstate(over="ignore", invalid="ignore"):
        border = (window.hull - np.roll(window.hull, 1)) * strongest
        crossings = sum(_crossings(edges[user], edges[:user]) for user in range(len(h)))
        density = np.sum(np.abs(h) ** 2) / ring.area + crossings
        return float(window.area * strongest**2 * density + _crossings(border, edges) / 2 + 1)


def _crossings(first: np.ndarray, second: np.ndarray) -> float:
    return float(np.abs(np.outer(first.conj(), second).imag).sum())


def _memory() -> float:
    """The machine's memory, or this process's cap on it."""
    if sys.platform == "win32":
        return float("inf")
    import resource

    physical = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    cap = resource.getrlimit(resource.RLIMIT_AS)[0]
    return physical if cap == resource.RLIM_INFINITY else min(physical, cap)
