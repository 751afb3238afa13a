"""`best_equations`: the successive minima of a relay's lattice, or its best distinct vectors."""

import math

import numpy as np
from numpy.typing import ArrayLike

from cnfgeom._errors import CnfGeomError, quoted, whole_number
from cnfgeom.model._batch import channel_batch
from cnfgeom.model._channels import as_channels, as_sweep
from cnfgeom.model._numbers import Numbers
from cnfgeom.model._rings import RingLike, get_ring
from cnfgeom.search._equations_result import Equations
from cnfgeom.search.lattice._minima import find_equations

# The memory of a search grows with the square of the users.
MAX_EQUATION_USERS = 256
MAX_EQUATIONS = 1000
_MAX_COEFFICIENTS = 250_000_000  # 4 GB


def best_equations(
    h: Numbers,
    snr_db: ArrayLike,
    ring: RingLike = "gaussian",
    *,
    antennas: int | None = None,
    k: int | None = None,
    independent: bool = True,
    single_users: bool = True,
    threads: int | None = None,
    max_effort: int | None = None,
) -> Equations:
    """Find the k best equations that a relay can decode, the least noisy first.

    By default each vector has the least `noise` outside the span of those before it. These are the
    *successive minima* of the relay's lattice, and the first is the vector of `select`. The result
    is exact. Linear dependence is over the ring's field of fractions, and is tested modulo a large
    prime; see the manual's page "Limits".

    Parameters
    ----------
    h : array-like, shape (..., L)
        The gains of at most 256 users: one channel or a batch, as numbers or text.
    snr_db : float or array-like
        The SNR, P/σ², in dB. An array broadcasts against the batch shape of ``h``.
    ring : str, int or Ring
        ``"gaussian"``, ``"eisenstein"``, ``"integer"`` or a negative square-free d.
    antennas : int, optional
        The relay's number of antennas. With it, ``h`` has shape (..., antennas, L).
    k : int, optional
        How many equations to find; by default L. It can be at most L if they are independent,
        and 1,000 otherwise.
    independent : bool
        If False, each vector is the best one that is not proportional to an earlier one. So
        [4, 2] never follows [2, 1], but the sum of two earlier vectors may.
    single_users : bool
        If False, leave out the vectors that have only one nonzero coefficient.
    threads : int, optional
        The most cores to use; by default, all. The result does not depend on it.
    max_effort : int, optional
        The most nodes of the search tree to visit for one channel; by default 10⁹. More is refused.

    Returns
    -------
    Equations
        The vectors, each with its α_MMSE, noise and rate.

    See Also
    --------
    select : The best vector alone, which is quicker to find.

    Notes
    -----
    Vectors whose noise agrees to 1e-12 are tied, and the canonical one whose ``coords`` come first
    in lexicographic order is taken. Vectors with α_MMSE = 0, such as a silent user alone, come
    after the others, and in the opposite order. Two or more antennas always take that opposite
    order.

    Examples
    --------
    >>> import cnfgeom as cg
    >>> cg.best_equations(["sqrt(5)", 1], snr_db=15, ring="integer")
    <Equations: 2 independent (Z, 15 dB)
      [2, 1]  rate 2.4090
      [3, 1]  rate 1.3724>
    >>> cg.best_equations(["sqrt(5)", 1], 15, "integer", k=4, independent=False).a.real
    array([[2., 1.],
           [3., 1.],
           [1., 0.],
           [5., 2.]])
    >>> cg.best_equations(cg.rayleigh_channels(100, 5, seed=1), snr_db=20).a.shape
    (100, 5, 5)
    """
    ring = get_ring(ring)
    given = as_channels(h, ring, antennas)
    users = given.shape[-1]
    k = _checked_count(users, k, independent, single_users)
    if threads is not None:
        threads = whole_number(threads, "threads")
    if max_effort is not None:
        max_effort = whole_number(max_effort, "max_effort")
    axes = 1 if antennas is None else 2
    shape = as_sweep(given, snr_db, axes)[0].shape  # before a sweep is copied
    check_equations_size(math.prod(shape[:-axes]) * k * max(shape[-axes:]))
    channels = channel_batch(given, snr_db, ring, antennas)
    kind = bool(independent), bool(single_users)
    return Equations(channels, find_equations(channels, k, *kind, max_effort, threads), *kind)


def _checked_count(users: int, k: int | None, independent: bool, single_users: bool) -> int:
    for name, value in (("independent", independent), ("single_users", single_users)):
        if not isinstance(value, int | np.bool_) or value not in (0, 1):
            raise CnfGeomError(f"{name} must be True or False, not {quoted(value)}")
    k = users if k is None else whole_number(k, "k, the number of equations,")
    if users > MAX_EQUATION_USERS:
        raise CnfGeomError(
            f"{users:,} users is over the limit of {MAX_EQUATION_USERS} for several equations; "
            "leave out the weakest, or use select for the best equation alone"
        )
    if users == 1 and not single_users:
        raise CnfGeomError("a channel of one user has no equation of two or more users")
    if users == 1 and k > 1:
        raise CnfGeomError(f"a channel of one user has only one equation, not {quoted(k)}")
    if independent and k > users:
        raise CnfGeomError(
            f"{users} users have at most {users} independent equations, not {quoted(k)}; for more, "
            "ask for distinct ones with independent=False (--distinct)"
        )
    if k > MAX_EQUATIONS:
        raise CnfGeomError(f"k = {quoted(k)} is over the limit of {MAX_EQUATIONS:,} equations")
    return k


def check_equations_size(coefficients: int) -> None:
    if coefficients > _MAX_COEFFICIENTS:
        raise CnfGeomError(
            f"the equations would have {coefficients:,} coefficients, over the limit of "
            f"{_MAX_COEFFICIENTS:,}; split the batch, or ask for fewer equations"
        )
