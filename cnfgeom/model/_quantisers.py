"""The quantisers Q (one nearest ring element) and Q* (all of them)."""

from typing import Any

import numpy as np

from cnfgeom._errors import CnfGeomError
from cnfgeom.exact._surds import Surd
from cnfgeom.model._numbers import ComplexArray, IntArray, Numbers, complex_array, exact_number
from cnfgeom.model._rings import Ring, RingLike, exact_element, get_ring

MAX_MODULUS = 1e12
_STEPS = np.array([(m, n) for n in (0, -1, 1) for m in (-1, 0, 1)])


def nearest_coords(x: Any, y: Any, theta_x: float, theta_y: float) -> tuple[Any, Any]:
    """Coordinates (m, n), as floats, of the element m + n·θ nearest to x + iy. Ties go up.

    The nearest element is in the row just below or just above. There is no branch, so the same
    text serves NumPy arrays and, through ``inline(nearest_coords)``, compiled kernels.
    """
    n = np.floor(y / theta_y)
    x_low, y_low = x - n * theta_x, y - n * theta_y
    x_high, y_high = x_low - theta_x, y_low - theta_y
    m_low, m_high = np.floor(x_low + 0.5), np.floor(x_high + 0.5)
    up = (x_high - m_high) ** 2 + y_high**2 <= (x_low - m_low) ** 2 + y_low**2
    return m_low + up * (m_high - m_low), n + up


def quantise_coords(z: ComplexArray, ring: Ring) -> IntArray:
    """Q in floating point, as coordinates of shape (..., 2)."""
    if z.size and not np.abs(z).max() <= MAX_MODULUS:
        raise CnfGeomError(f"cannot quantise a number larger than {MAX_MODULUS:g}")
    m, n = nearest_coords(z.real, z.imag * (ring.rank - 1), ring.theta.real, ring.theta.imag)
    return np.stack([m, n], axis=-1).astype(np.int64)


def all_nearest_coords(z: Surd, ring: Ring) -> list[tuple[int, int]]:
    """Q* in exact arithmetic, as coordinates in lexicographic order."""
    rounded = complex(z)
    around = quantise_coords(np.array(rounded), ring) + _STEPS[: 3**ring.rank]
    distances = np.abs(rounded - ring.element(around))
    # Floats rule out the elements that are plainly too far.
    close = around[distances <= distances.min() + 1e-14 * (abs(rounded) + abs(ring.theta))]
    nearest, *others = ([(m, n)] for m, n in sorted(close.tolist()))
    for other in others:
        p, q = exact_element(ring, *nearest[0]), exact_element(ring, *other[0])
        # |z − q|² − |z − p|² = Re(conj(p − q)·(2z − p − q))
        order = ((p - q).conjugate() * (z * 2 - p - q)).real.sign()
        if order <= 0:
            nearest = nearest + other if order == 0 else other
    return nearest


def quantise(z: Numbers, ring: RingLike = "gaussian") -> ComplexArray:
    """Round each number to the nearest ring element: the paper's quantiser Q.

    It works in floating point. A tie is rounded up, and then to the right.

    Parameters
    ----------
    z : array-like
        Complex numbers, in any shape.
    ring : str, int or Ring
        The ring to round to; see `get_ring`.

    Returns
    -------
    complex ndarray
        The ring elements, in the shape of ``z``.

    See Also
    --------
    quantise_all : Every nearest element, where there is a tie.

    Examples
    --------
    >>> import cnfgeom as cg
    >>> cg.quantise([0.4 + 1.6j, 0.5 - 0.5j])
    array([0.+2.j, 1.+0.j])
    """
    ring = get_ring(ring)
    return ring.element(quantise_coords(complex_array(z, "z"), ring))


def quantise_all(z: Numbers, ring: RingLike = "gaussian") -> ComplexArray:
    """Find every ring element nearest to a number: the paper's full-direction quantiser ``Q*``.

    There are several where the number is on the boundary of a Voronoi region. Ties are decided in
    exact arithmetic.

    Parameters
    ----------
    z : number or str
        One number. A float means the shortest decimal that prints as it.
    ring : str, int or Ring
        The ring to round to; see `get_ring`.

    Returns
    -------
    complex ndarray, shape (K,)
        The nearest elements, in the order of their coordinates.

    Examples
    --------
    >>> import cnfgeom as cg
    >>> cg.quantise_all("0.5+1.5i")
    array([0.+1.j, 0.+2.j, 1.+1.j, 1.+2.j])
    """
    ring = get_ring(ring)
    return ring.element(all_nearest_coords(exact_number(z, "z"), ring))
