"""Tell vectors apart only if they differ by more than a unit."""

import numpy as np

from cnfgeom.model._numbers import ComplexArray, IntArray
from cnfgeom.model._rings import Ring


def into_sector(z: ComplexArray, ring: Ring) -> ComplexArray:
    """For each z, the unit that turns it into the first sector, which begins at the real axis."""
    turns = (np.angle(z[:, None] * ring.units) + 1e-12) % (2 * np.pi)
    return ring.units[turns.argmin(axis=1)]


def up_to_a_unit(a: ComplexArray, ring: Ring) -> IntArray:
    """Coordinates that each vector in (N, L) shares with its associates, and with no other."""
    lead = a[np.arange(len(a)), (a != 0).argmax(axis=1)]
    return ring.coords(a * into_sector(lead, ring)[:, None])


def first_of_each(a: ComplexArray, ring: Ring) -> IntArray:
    """The rows of (N, L) that are no associate of an earlier row, in order."""
    rows = up_to_a_unit(a, ring).reshape(len(a), 2 * a.shape[1])
    return np.sort(np.unique(rows.view(f"V{16 * a.shape[1]}"), return_index=True)[1])
