"""Whether the linear search's grid meets the optimal cell, without running the search.

``linear`` finds the optimum if a sample lies in the optimal cell with |α|²/SNR under the optimal
noise, since the break cannot come before that. Only the samples around α_MMSE need a look, so the
test costs the same at any SNR. A search that fails it can still be lucky, so its count of failures
bounds the misses from above.
"""

import math
from typing import NamedTuple

import numpy as np

from cnfgeom.model._channels import linear_snr
from cnfgeom.model._numbers import ComplexArray, FloatArray, IntArray
from cnfgeom.runtime._jit import inline, kernel
from cnfgeom.search._selection import Selection
from cnfgeom.search.kernels._scoring import RingData, nearest, ring_data, squared

_REACH = 6  # in steps of the grid


class _Optima(NamedTuple):
    """The optima of two or more users, with one row for each."""

    h: ComplexArray
    coords: IntArray
    alpha: ComplexArray  # α_MMSE
    limit: FloatArray  # the search may break off at samples whose |α|² is this or more
    scale: FloatArray  # √A₀/|h_max|, the step at γ_thre = 1


def unvisited(h: ComplexArray, best: Selection, gammas: FloatArray) -> IntArray:
    """For each γ_thre, how many optima of two or more users the grid may pass over."""
    rows, ring = best.coords.any(axis=-1).sum(axis=-1) > 1, best.ring
    optima = _Optima(
        h=h[rows],
        coords=best.coords[rows],
        alpha=best.alpha[rows],
        limit=best.noise[rows] * linear_snr(best.snr_db),
        scale=math.sqrt(ring.area) / np.abs(h[rows]).max(axis=-1),
    )
    side = np.arange(-_REACH, _REACH + 1)
    offsets = (side[:, None] + 1j * side).ravel()
    offsets = offsets[np.argsort(np.abs(offsets), kind="stable")]
    # No two points of a cell are further apart than this, in units of the scale.
    diameter = 2 * float(np.abs(ring.voronoi).max()) / math.sqrt(ring.area)
    counts, data = np.zeros(len(gammas), np.int64), ring_data(ring)
    for index, gamma in enumerate(gammas):
        near = offsets[offsets.real**2 + offsets.imag**2 <= (diameter / gamma + 1) ** 2]
        counts[index] = _count(optima, float(gamma), near, data)
    return counts


@kernel
def _count(optima: _Optima, gamma: float, offsets: ComplexArray, ring: RingData) -> int:
    """``offsets`` are the samples to look at, in steps from the one nearest to α_MMSE."""
    count = 0
    for row in range(len(optima.h)):
        step, alpha, visited = gamma * optima.scale[row], optima.alpha[row], False
        closest = complex(np.rint(alpha.real / step), np.rint(alpha.imag / step))
        for offset in offsets:
            sample = (closest + offset) * step
            if squared(sample) < optima.limit[row]:
                visited = _in_cell(sample, optima.h[row], optima.coords[row], ring)
            if visited:
                break
        count += not visited
    return count


@inline
def _in_cell(alpha: complex, h: ComplexArray, vector: IntArray, ring: RingData) -> bool:
    for user in range(len(h)):
        m, n = nearest(alpha * h[user], ring)
        if m != vector[user, 0] or n != vector[user, 1]:
            return False
    return True
