"""The constellation A/πA, which is the field F_p where π has the prime norm p."""

import math

import numpy as np

from cnfgeom._errors import CnfGeomError, whole_number
from cnfgeom.model._numbers import IntArray
from cnfgeom.model._quantisers import quantise_coords
from cnfgeom.model._rings import Ring
from cnfgeom.runtime._stopping import import_whole

MAX_PRIME = 1_000_000


class Constellation:
    """Message w is sent as ``points[w]``, the shortest ring element congruent to w mod π."""

    def __init__(self, ring: Ring, p: int) -> None:
        self.p = whole_number(p, "p", 2)
        if ring.rank != 2:
            raise CnfGeomError("the link is complex: use a ring such as gaussian or eisenstein")
        if self.p > MAX_PRIME:
            raise CnfGeomError(f"p may be at most {MAX_PRIME:,}")
        if (pi := _prime_element(ring, self.p)) is None:
            usable = [str(q) for q in range(2, 200) if _prime_element(ring, q)][:6]
            hint = f"; try {', '.join(usable)}" if usable else ""
            raise CnfGeomError(
                f"p = {self.p} is not a prime that is the norm of a π in {ring}{hint}"
            )
        self.pi = complex(ring.element(pi))
        # π = m + n·θ is 0 in the field, which fixes the image of θ.
        self._theta = -pi[0] * pow(pi[1], -1, self.p) % self.p
        messages = np.arange(self.p, dtype=np.complex128)
        self.points = messages - self.pi * ring.element(quantise_coords(messages / self.pi, ring))
        # Only the smallest constellations are off centre; the mean is taken out before sending.
        self.mean = complex(self.points.mean())
        self.power = float(self.points.var())

    def reduce(self, coords: IntArray) -> IntArray:
        """Ring elements (..., 2) mod π, as numbers from 0 to p − 1."""
        return (coords[..., 0] + coords[..., 1] % self.p * self._theta) % self.p


def _prime_element(ring: Ring, p: int) -> tuple[int, int] | None:
    """Coordinates of an element of norm p, if p is prime and there is one."""
    import_whole("sympy")
    from sympy import isprime

    if not isprime(p):
        return None
    # 4·|m + nθ|² = (2m + trace·n)² + (4·norm − trace²)·n²
    weight = 4 * ring.norm - ring.trace**2
    for n in range(1, math.isqrt(4 * p // weight) + 1):
        root = math.isqrt(4 * p - weight * n * n)
        if root * root + weight * n * n == 4 * p:
            return (root - ring.trace * n) // 2, n
    return None
