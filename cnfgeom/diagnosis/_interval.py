"""The cell of a vector over the ring Z, where α is real."""

import numpy as np

from cnfgeom.model._numbers import ComplexArray
from cnfgeom.model._rings import Ring


class Interval:
    """The real α at which αh rounds to a. It has those attributes of `Cell` that apply to it."""

    def __init__(self, h: ComplexArray, a: ComplexArray, ring: Ring) -> None:
        self.h, self.a, self.ring, self.coords = h, a, ring, ring.coords(a)
        heard = h != 0
        ends = np.sort((a[heard, None].real + np.array([-0.5, 0.5])) / h[heard, None].real)
        low, high = ends[:, 0].max(), ends[:, 1].min()
        # Tiles that only touch may seem to overlap by a rounding error.
        self.is_empty = bool(a[~heard].any() or high - low <= 1e-14 * abs(high))
        self.vertices = np.array([] if self.is_empty else [low, high], np.complex128)
        self.width = 0.0 if self.is_empty else float(high - low)
