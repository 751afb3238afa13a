"""Write coefficients as people do: 2+2i, 1−2ω, (1+√−7)/2."""

import numpy as np

from cnfgeom._errors import CnfGeomError
from cnfgeom.model._numbers import IntArray, Numbers
from cnfgeom.model._rings import Ring, RingLike, get_ring, ring_symbol


def format_vector(a: Numbers, ring: RingLike = "gaussian") -> str:
    """Write one coefficient vector as text, in a form that cnfgeom can read back.

    Parameters
    ----------
    a : array_like, shape (L,)
        The coefficients of the L users. Each must be an element of the ring.
    ring : str, int or Ring, default "gaussian"
        The ring of the coefficients; see `get_ring`.

    Returns
    -------
    str
        The coefficients in square brackets, written with i, ω or √d.

    See Also
    --------
    Ring.coords : The same coefficients as pairs of integers.

    Examples
    --------
    >>> import cnfgeom as cg
    >>> cg.format_vector([2 + 2j, 3j])
    '[2+2i, 3i]'
    >>> cg.format_vector(["1-2w", "-w"], ring="eisenstein")
    '[1−2ω, −ω]'
    """
    ring = get_ring(ring)
    coords = np.atleast_2d(ring.coords(a))
    if coords.ndim != 2:
        raise CnfGeomError(f"one vector is needed here, and a has shape {coords.shape[:-1]}")
    return format_coords(coords, ring)


def format_coords(coords: IntArray, ring: Ring) -> str:
    """A vector from its coordinates, of shape (L, 2)."""
    return f"[{', '.join(format_element(m, n, ring) for m, n in coords.tolist())}]"


def format_element(m: int, n: int, ring: Ring) -> str:
    """The element m + n·θ."""
    if symbol := ring_symbol(ring):
        return _binomial(m, n, symbol)
    root = f"√−{-ring.d}"
    if not ring.trace:
        return _binomial(m, n, root)
    if n % 2 == 0:
        return _binomial(m - n // 2, n // 2, root)
    return f"({_binomial(2 * m - n, n, root)})/2"


def _binomial(m: int, n: int, symbol: str) -> str:
    if n == 0:
        return str(m).replace("-", "−")
    multiple = f"{'-' if n < 0 else '+'}{abs(n) if abs(n) != 1 else ''}{symbol}"
    return f"{m or ''}{multiple}".removeprefix("+").replace("-", "−")
