"""Find cells in a partition: by label, by a point inside, and across an edge."""

import functools
import itertools
from bisect import bisect_left, bisect_right

import numpy as np

from cnfgeom.exact._surds import Surd
from cnfgeom.geometry._limits import MAX_COEFFICIENT
from cnfgeom.geometry.overlay._edges import Labels, edges_of
from cnfgeom.geometry.overlay._lines import ChannelLines
from cnfgeom.model._numbers import ComplexArray, IntArray
from cnfgeom.model._quantisers import all_nearest_coords, quantise_coords
from cnfgeom.model._rings import exact_element
from cnfgeom.runtime._jit import kernel
from cnfgeom.runtime._small_jobs import run_job

# A hundred times the rounding of α, of h and of their product.
_DOUBT = 1e-13


def find_labels(lines: ChannelLines, labels: Labels, wanted: IntArray) -> IntArray:
    """The row of each wanted label among the sorted labels, or −1."""
    rows = np.empty(len(wanted), np.int64)
    wanted = np.ascontiguousarray(wanted, dtype=np.int64)
    run_job("locate", len(rows) * 1e-4, lambda: _bisect(labels, lines.table.users, wanted, rows))
    return rows


def locate_roughly(
    lines: ChannelLines, labels: Labels, alpha: ComplexArray
) -> tuple[IntArray, IntArray]:
    """Locate points in floats. Also returns which of them are too near an edge to be sure."""
    ring = lines.ring
    in_range = np.abs(alpha) <= 2 * MAX_COEFFICIENT / np.abs(lines.h).max()
    scaled = np.where(in_range, alpha, 0)[:, None] * lines.h
    coords = quantise_coords(scaled, ring)
    remainder, error = scaled - ring.element(coords), _DOUBT * np.abs(scaled)
    near_edge = np.zeros(len(alpha), dtype=bool)
    for v in ring.element(ring.neighbors[: len(ring.neighbors) // 2]):
        depth = abs(v) / 2 - np.abs((remainder * v.conjugate()).real) / abs(v)
        near_edge |= (depth <= error).any(axis=1)
    return np.where(in_range, find_labels(lines, labels, coords), -1), np.flatnonzero(near_edge)


def locate_exactly(lines: ChannelLines, labels: Labels, alpha: Surd) -> int:
    """Locate one point. On an edge, take the cell just to its right, or failing that above it.

    Where that cell is not in the partition, take any other that has the point on its boundary.
    """
    choices = [all_nearest_coords(alpha * gain, lines.ring) for gain in lines.gains]
    for right, up in itertools.product((1, -1), repeat=2):
        label = [
            _towards(lines, gain, nearest, right, up)
            for gain, nearest in zip(lines.gains, choices, strict=True)
        ]
        if (row := int(find_labels(lines, labels, np.array([label]))[0])) >= 0:
            return row
    return _first_with_label_in(choices, lines, labels)


def neighbor_labels(lines: ChannelLines, label: IntArray) -> IntArray:
    """The label across each edge of a cell. Every user with a side on that edge takes a step."""
    edges = edges_of(lines, label)
    offsets = lines.offsets(label)
    sides = lines.table.unit_normals[: len(offsets)]
    normals = sides["x"] + 1j * sides["y"]
    directions = len(lines.table.tile_sides)
    across = np.repeat(label[None], len(edges), axis=0)
    for row, (side, offset) in enumerate(edges.tolist()):
        nearly_parallel = np.abs(normals - normals[side]) < _DOUBT
        for other in np.flatnonzero(nearly_parallel).tolist():
            if other == side or _same_line(lines, side, offset, other, int(offsets[other])):
                rank, direction = divmod(other // 2, directions)
                step = lines.ring.neighbors[direction + directions * (other % 2)]
                across[row, lines.table.users[rank]] += step
    return across


def _first_with_label_in(
    choices: list[list[tuple[int, int]]], lines: ChannelLines, labels: Labels
) -> int:
    """The first cell whose every coefficient is among its user's choices, or −1.

    A closed cell holds α exactly when each a_l is one of the elements nearest to α·h_l.
    """
    strongest = lines.table.users[0]
    tiles = labels[:, strongest]  # the cells are sorted by these
    for tile in choices[strongest]:
        rows = np.arange(bisect_left(tiles, tile, key=tuple), bisect_right(tiles, tile, key=tuple))
        for user, nearest in enumerate(choices):
            rows = rows[(labels[rows, user, None] == nearest).all(axis=2).any(axis=1)]
        if len(rows):
            return int(rows[0])
    return -1


def _same_line(lines: ChannelLines, side: int, offset: int, other: int, other_offset: int) -> bool:
    first, second = lines.normal(side), lines.normal(other)
    return first * other_offset == second * offset and not (first.conjugate() * second).imag


def _towards(
    lines: ChannelLines, gain: Surd, nearest: list[tuple[int, int]], right: int, up: int
) -> tuple[int, int]:
    """Of tied tiles, the one entered by a tiny step sideways and a far tinier one up or down."""

    def compare(a: tuple[int, int], b: tuple[int, int]) -> int:
        apart = exact_element(lines.ring, a[0] - b[0], a[1] - b[1]) * gain.conjugate()
        return apart.real.sign() * right or apart.imag.sign() * up

    return max(nearest, key=functools.cmp_to_key(compare))


@kernel
def _bisect(labels: Labels, users: IntArray, wanted: IntArray, rows: IntArray) -> None:
    for query in range(len(wanted)):
        low, high = 0, len(labels)
        rows[query] = -1
        while low < high:
            middle, order = (low + high) // 2, 0
            for place in range(2 * len(users)):
                user = users[place // 2]
                order = wanted[query, user, place % 2] - labels[middle, user, place % 2]
                if order != 0:
                    break
            if order == 0:
                rows[query] = middle
                break
            low, high = (middle + 1, high) if order > 0 else (low, middle)
