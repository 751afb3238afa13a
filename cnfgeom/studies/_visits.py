"""Whether the linear search's grid meets the optimal cell, without running the search.

``linear`` finds the optimum if a sample lies in the optimal cell with |α|²/SNR under the optimal
noise, since the break cannot come before that. Only the samples around α_MMSE need a look, so the
test costs the same at any SNR. A search that fails it can still be lucky, so its count of failures
bounds the misses from above.
"""

import math

import numpy as np

from cnfgeom.model._channels import linear_snr
from cnfgeom.model._numbers import ComplexArray, FloatArray, IntArray
from cnfgeom.runtime._jit import inline, kernel
from cnfgeom.search._selection import Selection
from cnfgeom.search.kernels._scoring import RingData, nearest, ring_data, squared

_REACH = 6  # in steps


def unvisited(h: ComplexArray, best: Selection, gammas: FloatArray) -> IntArray:
    """For each γ_thre, how many optima of two or more users the grid may pass over."""
    rows = best.coords.any(axis=-1).sum(axis=-1) > 1
    side = np.arange(-_REACH, _REACH + 1)
    offsets = (side[:, None] + 1j * side).ravel()
    offsets = offsets[np.argsort(np.abs(offsets), kind="stable")]
    scales = math.sqrt(best.ring.area) / np.abs(h[rows]).max(axis=-1)
    # No two points of a cell are further apart than this, in units of a scale.
    diameter = 2 * float(np.abs(best.ring.voronoi).max()) / math.sqrt(best.ring.area)
    counts = np.zeros(len(gammas), np.int64)
    limits = best.noise[rows] * linear_snr(best.snr_db)
    _count(
        h[rows], best.coords[rows], best.alpha[rows], limits, scales, np.array(gammas, float),
        offsets, diameter, ring_data(best.ring), counts,
    )  # fmt: skip
    return counts


@kernel
def _count(
    h: ComplexArray,
    coords: IntArray,
    alphas: ComplexArray,
    limits: FloatArray,
    scales: FloatArray,
    gammas: FloatArray,
    offsets: ComplexArray,
    diameter: float,
    ring: RingData,
    counts: IntArray,
) -> None:
    for index in range(len(gammas)):
        reach = (diameter / gammas[index] + 1) ** 2
        for row in range(len(h)):
            step, alpha, visited = gammas[index] * scales[row], alphas[row], False
            closest = complex(np.rint(alpha.real / step), np.rint(alpha.imag / step))
            for offset in offsets:
                if visited or squared(offset) > reach:
                    break
                sample = (closest + offset) * step
                if squared(sample) < limits[row]:
                    visited = _in_cell(sample, h[row], coords[row], ring)
            counts[index] += not visited


@inline
def _in_cell(alpha: complex, h: ComplexArray, vector: IntArray, ring: RingData) -> bool:
    for user in range(len(h)):
        m, n = nearest(alpha * h[user], ring)
        if m != vector[user, 0] or n != vector[user, 1]:
            return False
    return True
