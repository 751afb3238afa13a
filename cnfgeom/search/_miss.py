"""What it means for a method to miss the optimum, for every command and study."""

import numpy as np
from numpy.typing import NDArray

from cnfgeom.model._numbers import FloatArray
from cnfgeom.search._selection import Selection

# A vector whose noise is within this share of the optimum's is as good.
SAME_NOISE = 1e-9


def is_miss(noise: FloatArray, optimal_noise: FloatArray) -> NDArray[np.bool_]:
    """Where a vector is worse than the optimum. The vector 0, whose noise is 0, always is."""
    return (noise == 0) | (noise > optimal_noise * (1 + SAME_NOISE))


def rate_loss(chosen: Selection, optimum: Selection) -> FloatArray:
    """The bits that each channel loses; exactly 0 where the method does not miss."""
    return np.where(is_miss(chosen.noise, optimum.noise), optimum.rate - chosen.rate, 0.0)[()]
