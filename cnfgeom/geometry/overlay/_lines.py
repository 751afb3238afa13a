"""Every line that can bound a cell of one channel, held exactly and as floats.

The tile υ_{l,a} is the Voronoi region of α in which Q(α·h_l) = a. It is where, for each Voronoi
neighbour v of the ring,

    ⟨N, α⟩ ≤ c,   with the normal N = 2·v·conj(h_l) and the offset c = |v|² + 2·Re(conj(v)·a).

The offset is an integer, and there are only two or three normals per user, up to sign. So a line is
the pair (side, c), where side 2k has the normal of direction k and side 2k+1 its negative. The
users' directions come first, in the order of `LineTable.users`, and the window's follow.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cnfgeom._errors import CnfGeomError
from cnfgeom.exact._surds import Surd
from cnfgeom.geometry._limits import NEGLIGIBLE_GAIN
from cnfgeom.geometry._window import HalfPlane
from cnfgeom.geometry.overlay._cross_products import CrossProducts, Limbs, exact_cross_products
from cnfgeom.model._numbers import FloatArray, IntArray
from cnfgeom.model._rings import Ring, exact_element
from cnfgeom.runtime._jit import inline

_GAIN_RANGE = 1e100

# Kernels reach a record's fields at fixed offsets, which is much quicker than a second index.
Records = NDArray[Any]
_TILE_SIDE = np.dtype([("norm", "i8"), ("per_m", "i8"), ("per_n", "i8")])
# A normal's two coordinates, each as the sum of two doubles.
_DOUBLE_NORMAL = np.dtype([("x", "f8", 2), ("y", "f8", 2)])


class LineTable(NamedTuple):
    """The lines as kernels see them."""

    unit_normals: Records
    """One record per side: ``x`` and ``y`` of N/|N|, ``length`` |N|, and ``spacing`` 1/|N|."""
    tile_sides: Records
    """One record per neighbour v, up to sign: the offset is ``norm`` ± (``per_m``·m + ``per_n``·n)
    for the tile m + n·θ."""
    users: IntArray
    """The users that have edges: the strongest, whose small tiles bound each job, and then the
    others from the weakest up, which keeps the pieces few for as long as possible."""
    window_offsets: IntArray
    step_m: complex
    """With ``step_n``, the basis of the centres of the strongest user's tiles."""
    step_n: complex
    tile_radius: float
    """A bound on the distance from the centre of such a tile to its corners."""
    limbs: Limbs
    """`CrossProducts.limbs`, or empty while floats have decided everything."""


class ChannelLines:
    """The lines of the tilings of one channel, and of a window."""

    def __init__(self, gains: Sequence[Surd], ring: Ring, window: Sequence[HalfPlane] = ()) -> None:
        self.ring, self.gains = ring, tuple(gains)
        self.h = np.array([complex(gain) for gain in gains])
        self.h.flags.writeable = False
        users = _users_with_edges(np.abs(self.h), any(gains))
        neighbors = ring.neighbors[: len(ring.neighbors) // 2]
        doubled = [exact_element(ring, 2 * m, 2 * n) for m, n in neighbors]
        self.normals = [v * gains[user].conjugate() for user in users for v in doubled]
        self.double_normals = np.array(
            [(_double_double(n.real), _double_double(n.imag)) for n in self.normals], _DOUBLE_NORMAL
        )
        self._window = tuple(window)
        self._crosses: CrossProducts | None = None
        rounded = self.double_normals["x"][:, 0] + 1j * self.double_normals["y"][:, 0]
        basis = np.array([1, ring.theta]) / self.h[users[0]]
        radius = np.abs(ring.voronoi).max() * abs(basis[0]) * (1 + 1e-9)
        self.table = LineTable(
            unit_normals=_unit_normals(rounded, window),
            tile_sides=_tile_sides(ring),
            users=users,
            window_offsets=np.array([side.bound.sign() for side in window], dtype=np.int64),
            step_m=complex(basis[0]),
            step_n=complex(basis[1]),
            tile_radius=float(radius),
            limbs=np.empty((0, 0, 0), np.int32),
        )

    def make_exact(self) -> CrossProducts:
        """Build the exact table, which most channels never need, and hand it to the kernels."""
        if self._crosses is None:
            # Dividing a window's side by its bound makes its offset an integer too.
            window = [
                side.outward / (side.bound * side.bound.sign()) if side.bound else side.outward
                for side in self._window
            ]
            # Threads that race here build equal tables, so no lock is needed.
            crosses = exact_cross_products(self.normals + window)
            self.table = self.table._replace(limbs=crosses.limbs)
            self._crosses = crosses
        return self._crosses

    def normal(self, side: int) -> Surd:
        return self.normals[side // 2] * (-1 if side % 2 else 1)

    def offsets(self, coords: IntArray) -> IntArray:
        """The offset of each of the users' sides, for labels of shape (..., L, 2)."""
        sides = self.table.tile_sides
        middle = coords[..., self.table.users, :] @ np.array([sides["per_m"], sides["per_n"]])
        offsets = np.stack([sides["norm"] + middle, sides["norm"] - middle], axis=-1)
        return offsets.reshape(*coords.shape[:-2], math.prod(offsets.shape[-3:]))


@inline
def zero() -> int:
    """0 as a plain integer. Given a literal 0, Numba would compile each callee a second time."""
    return np.int64(0)  # type: ignore[return-value]


def _tile_sides(ring: Ring) -> Records:
    neighbors = ring.neighbors[: len(ring.neighbors) // 2]
    weights = neighbors @ np.array([[2, ring.trace], [ring.trace, 2 * ring.norm]])
    norms = (weights * neighbors).sum(axis=1) // 2
    return np.array(list(zip(norms, *weights.T, strict=True)), _TILE_SIDE)


def _users_with_edges(moduli: FloatArray, any_gain: bool) -> IntArray:
    strongest = moduli.max()
    if not any_gain:
        raise CnfGeomError("every gain is zero, so there are no tilings and no cells")
    if not 1 / _GAIN_RANGE <= strongest <= _GAIN_RANGE:
        raise CnfGeomError(
            f"the strongest gain, {strongest:.3g}, is outside {1 / _GAIN_RANGE:g} to "
            f"{_GAIN_RANGE:g}; normalise the channel"
        )
    order = np.argsort(-moduli, kind="stable").astype(np.int64)
    order = order[moduli[order] >= NEGLIGIBLE_GAIN * strongest]
    return np.append(order[0], order[:0:-1])


def _unit_normals(normals: NDArray[np.complex128], window: Sequence[HalfPlane]) -> Records:
    rows = [(n.real / abs(n), n.imag / abs(n), 1 / abs(n), abs(n)) for n in normals.tolist()]
    for side in window:
        outward = complex(side.outward)
        rows.append((outward.real, outward.imag, abs(float(side.bound)), math.nan))
    table = np.repeat(rows, 2, axis=0)
    table[1::2, :2] *= -1
    return table.view([(name, np.float64) for name in ("x", "y", "spacing", "length")]).ravel()


def _double_double(number: Surd) -> tuple[float, float]:
    value = number.approximate()
    return float(value), float(value - Fraction(float(value)))
