"""Tell the user when the rounding of the gains has filled a partition with slivers.

Gains such as exp(−2πi·l/4) make edges of different users coincide. As floats they are slightly
different numbers, so the edges separate, and each gap between them is a cell.
"""

import logging
from fractions import Fraction

import numpy as np

from cnfgeom.geometry._window import Window
from cnfgeom.geometry.overlay._cell_arrays import CellArrays
from cnfgeom.geometry.overlay._lines import ChannelLines
from cnfgeom.model._numbers import IntArray

# The relative error of a computed gain, in double and in single precision.
_DOUBLE_ROUNDING, _SINGLE_ROUNDING = 2.0**-46, 2.0**-21
# By chance, about a share w·L of the cells are narrower than w tiles. These keep well above that.
_MAX_CHANCE, _MIN_SHARE, _MIN_COUNT = 1e-4, 0.01, 3
_CELLS_AT_ONCE = 1 << 18


def warn_of_slivers(lines: ChannelLines, window: Window, cells: CellArrays) -> None:
    """Log a notice if many cells are no wider than the rounding of the gains moves an edge."""
    parts, radius = lines.h.view(np.float64), lines.table.tile_radius
    is_single = not (parts.view(np.uint64) % 2**29).any()  # no bits beyond a single's 24
    rounding = _SINGLE_ROUNDING if is_single else _DOUBLE_ROUNDING
    reach = np.abs(window.hull).max() + radius
    width = min(rounding * reach, _MAX_CHANCE / np.abs(lines.h).sum())
    enough = max(_MIN_COUNT, _MIN_SHARE * len(cells.areas))
    # No cell is longer than a tile, so this one pass clears an ordinary channel.
    small = np.flatnonzero(cells.areas <= 2 * radius * width)
    if len(small) < enough or not _has_rounded_gain(lines):
        return
    count = sum(
        _count_narrow(cells, small[first : first + _CELLS_AT_ONCE], width)
        for first in range(0, len(small), _CELLS_AT_ONCE)
    )
    if count >= enough:
        logging.getLogger("cnfgeom").warning(
            "cnfgeom: %s of the %s cells are slivers made by rounding. A float is taken as exactly "
            "the decimal that it prints as, so edges that should coincide lie slightly apart. To "
            'avoid this, pass exact gains, as text such as "1, -i, exp(i*pi/4), 1/3" or as SymPy '
            "numbers",
            f"{count:,}",
            f"{len(cells.areas):,}",
        )


def _has_rounded_gain(lines: ChannelLines) -> bool:
    """Whether a gain has all the digits of a float; 1+1e-30 and sqrt(2) are meant as typed."""
    for gain, rounded in zip(lines.gains, lines.h.tolist(), strict=True):
        for exact, value in ((gain.real, rounded.real), (gain.imag, rounded.imag)):
            if float(f"{value:.14g}") != value and exact.rational() == Fraction(repr(value)):
                return True
    return False


def _count_narrow(cells: CellArrays, rows: IntArray, width: float) -> int:
    """How many of these cells have an area of at most ``width`` times their length."""
    starts, last = cells.starts[rows], cells.starts[rows + 1] - 1
    first, length = cells.vertices[starts], np.full(len(rows), width)
    for place in range(1, (last - starts).max() + 1):
        vertex = cells.vertices[np.minimum(starts + place, last)]
        length = np.maximum(length, np.abs(vertex - first))
    return int(np.count_nonzero(cells.areas[rows] <= width * length))
