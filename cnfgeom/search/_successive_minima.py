"""`successive_minima`: the shortest independent vectors of any lattice, from its Gram matrix."""

import math
from typing import NoReturn

import numpy as np

from cnfgeom._errors import CnfGeomError, quoted, whole_number
from cnfgeom.model._notation import format_coords
from cnfgeom.model._numbers import ComplexArray, FloatArray, IntArray, Numbers, complex_array
from cnfgeom.model._rings import Ring, RingLike, get_ring
from cnfgeom.runtime._stopping import check_stop
from cnfgeom.search.lattice._minima import find_gram_minima
from cnfgeom.search.lattice._solver import MAX_LATTICE_USERS

_LEAST_EIGENVALUE = 1e-13  # as a share of the trace
# As a share of √(g_ii·g_jj). An inverse that was computed for 100 dB needs this much.
_MOST_ASYMMETRY = 1e-4
_MAX_COEFFICIENTS = 250_000_000  # 4 GB
_ENTRIES_AT_ONCE = 1 << 14


class Minima:
    """The successive minima of each lattice in a batch, from `successive_minima`.

    Attributes
    ----------
    a : complex ndarray, shape (..., k, L)
        The vectors, the shortest first. Of those that differ by a unit, each is the one whose
        first nonzero coefficient has its phase in [0, 2π / number of units).
    coords : int ndarray, shape (..., k, L, 2)
        The same in the ring's basis: a = coords[..., 0] + coords[..., 1]·θ.
    norms : float ndarray, shape (..., k)
        aᴴ·gram·a, which is the squared length of each vector.
    ring : Ring
        The ring of the coefficients.

    Examples
    --------
    >>> import cnfgeom as cg
    >>> found = cg.successive_minima([[5, 3], [3, 2]], "integer")
    >>> found.coords[..., 0].tolist(), found.norms.tolist()
    ([[1, -1], [1, -2]], [1.0, 1.0])
    """

    def __init__(self, coords: IntArray, norms: FloatArray, ring: Ring) -> None:
        self.coords, self.norms, self.ring = coords, norms, ring

    @property
    def a(self) -> ComplexArray:
        """The vectors, as complex numbers."""
        return self.ring.element(self.coords)

    def __repr__(self) -> str:
        *shape, k, size, _ = self.coords.shape
        if shape:
            return (
                f"<Minima: {k} of {size} for each of {math.prod(shape):,} lattices ({self.ring})>"
            )
        lines = [
            f"\n  {format_coords(vector, self.ring)}  norm {norm:.6g}"
            for vector, norm in zip(self.coords, self.norms, strict=True)
        ]
        return f"<Minima: {k} of {size} ({self.ring}){''.join(lines)}>"


def successive_minima(
    gram: Numbers, ring: RingLike = "gaussian", *, k: int | None = None, threads: int | None = None
) -> Minima:
    """Find the exact successive minima of a lattice, given by its Gram matrix.

    The norm of a vector a of ring elements is aᴴ·gram·a. The first vector has the least norm of all
    a ≠ 0. Each later one has the least norm outside the span of those before it, over the ring's
    field of fractions. For a lattice whose basis is the columns of B, ``gram`` is BᴴB. A paper that
    writes rows, as a·M·aᴴ, has ``gram = M.conj()``.

    Parameters
    ----------
    gram : array-like, shape (..., L, L)
        Positive definite Hermitian matrices, of any scale, with L at most 256. The least eigenvalue
        of each must be over 1e-13 times its trace. Entry (i, j) may differ from the conjugate
        of entry (j, i) by 1e-4·√(g_ii·g_jj), as after a rounded inverse; their mean is then used.
    ring : str, int or Ring
        ``"gaussian"``, ``"eisenstein"``, a negative square-free d, or ``"integer"`` for real
        matrices.
    k : int, optional
        How many minima to find; by default all L.
    threads : int, optional
        The most cores to use; by default, all. The result does not depend on it.

    Returns
    -------
    Minima
        The vectors and their norms.

    See Also
    --------
    best_equations : The same for a channel, which it takes in place of a Gram matrix.

    Notes
    -----
    Vectors whose norms agree to 1e-12 are tied, and the one whose ``coords`` come last in
    lexicographic order is taken. So the identity matrix gives the unit vectors in turn.

    The time grows exponentially with L. A search of more than 10⁹ nodes for one lattice is refused.

    Examples
    --------
    >>> import cnfgeom as cg
    >>> cg.successive_minima([[2, 1 + 1j], [1 - 1j, 1.5]])
    <Minima: 2 of 2 (Z[i])
      [1, −1+i]  norm 1
      [1+i, −1]  norm 1.5>
    """
    check_stop()
    ring, given = get_ring(ring), complex_array(gram, "gram")
    if given.ndim < 2 or given.shape[-1] != given.shape[-2] or not given.shape[-1]:
        raise CnfGeomError(f"gram must be square, of shape (..., L, L), not {given.shape}")
    shape, size = given.shape[:-2], given.shape[-1]
    if size > MAX_LATTICE_USERS:
        raise CnfGeomError(f"gram has {size:,} rows, over the limit of {MAX_LATTICE_USERS}")
    k = size if k is None else whole_number(k, "k, the number of minima,")
    if k > size:
        raise CnfGeomError(f"a lattice of rank {size} has only {size} minima, not {quoted(k)}")
    if threads is not None:
        threads = whole_number(threads, "threads")
    if (coefficients := math.prod(shape) * k * size) > _MAX_COEFFICIENTS:
        raise CnfGeomError(
            f"the minima would have {coefficients:,} coefficients, over the limit of "
            f"{_MAX_COEFFICIENTS:,}; split the batch, or ask for fewer minima"
        )
    if ring.rank == 1 and given.imag.any():
        raise CnfGeomError(
            "the ring 'integer' is for real matrices, and gram has an imaginary part"
        )
    grams = np.require(given.reshape(-1, size, size), requirements=["C", "A", "W"])
    step = math.ceil(_ENTRIES_AT_ONCE / size**2)
    for start in range(0, len(grams), step):
        _check_forms(grams[start : start + step], start, shape)
    coords, norms = find_gram_minima(grams, ring, k, threads)
    return Minima(coords.reshape(*shape, k, size, 2), norms.reshape(*shape, k), ring)


def _check_forms(grams: ComplexArray, start: int, shape: tuple[int, ...]) -> None:
    """Refuse the first matrix of a part of the batch that is no usable Hermitian form."""

    def refuse(row: int, problem: str) -> NoReturn:
        index = [int(place) for place in np.unravel_index(start + row, shape)] if shape else ""
        raise CnfGeomError(f"gram{index} is {problem}")

    parts = grams.view(float)
    peaks = np.abs(parts).reshape(len(grams), -1).max(axis=1)
    forms = (parts / np.where(peaks > 0, peaks, 1)[:, None, None]).view(complex)
    diagonals = np.einsum("nll->nl", forms.real)
    trace = np.abs(diagonals).sum(axis=1)
    skew, sizes = forms - forms.conj().swapaxes(1, 2), np.sqrt(_MOST_ASYMMETRY * np.abs(diagonals))
    if (uneven := np.abs(skew.view(float)) > sizes[:, :, None] * sizes.repeat(2, 1)[:, None]).any():
        row, i, j = (np.argwhere(uneven)[0] // [1, 1, 2]).tolist()
        refuse(
            row,
            f"not Hermitian: its entry [{i}, {j}] is not "
            + ("real" if i == j else f"the conjugate of [{j}, {i}]")
            + "; if that is only rounding, pass the mean of it and its conjugate transpose",
        )
    forms -= skew * 0.5
    diagonals -= _LEAST_EIGENVALUE * trace[:, None]
    try:
        np.linalg.cholesky(forms)
    except np.linalg.LinAlgError:
        shares = (np.linalg.eigvalsh(forms)[:, 0] + _LEAST_EIGENVALUE * trace) / np.maximum(
            trace, 1
        )
        row = int(shares.argmin())
        if shares[row] < -_LEAST_EIGENVALUE:
            refuse(row, "not positive definite: it has a negative eigenvalue")
        if shares[row] <= 0:
            refuse(row, "not positive definite: it is singular, or too ill-conditioned to tell")
        refuse(
            row,
            f"singular, or too ill-conditioned for doubles: its least eigenvalue is "
            f"{shares[row]:.1e} times its trace, and must be over {_LEAST_EIGENVALUE:g} times",
        )
