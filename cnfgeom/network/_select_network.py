"""`select_network`: a matrix of equations with full rank, from several relays."""

import math

import numpy as np
from numpy.typing import ArrayLike

from cnfgeom._errors import CnfGeomError, whole_number
from cnfgeom.model._channels import as_channels, as_sweep
from cnfgeom.model._numbers import ComplexArray, Numbers
from cnfgeom.model._rings import Ring, RingLike, get_ring
from cnfgeom.network._hub import choose_rows
from cnfgeom.network._network_selection import ChosenRows, NetworkSelection
from cnfgeom.network._strategies import StrategyName, get_strategy
from cnfgeom.runtime._threads import StopFlag, run_chunks, thread_count

_CHUNK_COEFFICIENTS = 1 << 17
_MAX_COEFFICIENTS = 250_000_000  # 4 GB


def select_network(
    h: Numbers,
    snr_db: ArrayLike,
    ring: RingLike = "gaussian",
    *,
    strategy: StrategyName = "joint",
    threads: int | None = None,
    max_effort: int | None = None,
) -> NetworkSelection:
    """Choose L independent equations among several relays, with the best worst rate.

    A hub can solve for the messages of L users only if the equations that it gets form a matrix A
    of rank L. All users then send at the rate of the worst row, ``min_l R(h_r(l), a_l)``, where R
    is the computation `rate` and r(l) is the relay that decodes row a_l. The result is the exact
    optimum of the strategy. Rank is decided in integers, over the ring's field of fractions.

    Parameters
    ----------
    h : array-like, shape (..., relays, L)
        One network or a batch. Each row holds the gains from at most 256 users to one relay.
    snr_db : float or array-like
        The SNR, P/σ², in dB. An array broadcasts against ``h.shape[:-2]``.
    ring : str, int or Ring
        The ring of the coefficients; see `get_ring`.
    strategy : {"joint", "local", "multi-user", "pooled"}
        What each relay offers to the hub.

        - ``"local"``: its best vector, that of `select`.
        - ``"multi-user"``: its best vector with two or more nonzero coefficients.
        - ``"joint"``: any one vector that the hub asks for.
        - ``"pooled"``: as many vectors as the hub asks for. No other strategy does better.
    threads : int, optional
        The most cores to use; by default, all. The result does not depend on it.
    max_effort : int, optional
        As in `best_equations`, for each relay.

    Returns
    -------
    NetworkSelection
        The matrix, the relay of each row, the rank and the rate. Where no choice has rank L, it
        holds as many independent rows as there can be, and the rate is 0. With fewer relays than
        users this is so for every strategy but ``"pooled"``.

    See Also
    --------
    simulate_network : Send messages through the chosen matrix.
    compare_strategies : The mean over many random networks.
    best_equations : The equations of one relay.

    Notes
    -----
    The offers are put in order of their noise. Those that agree to 1e-12 go in the order of their
    relays, and within a relay, in that of `best_equations`. The hub takes the choice whose last row
    comes earliest in this order; of several, the one whose last row but one does; and so on.

    Examples
    --------
    Both relays like [1, 1] best, so one of them must give way.

    >>> import cnfgeom as cg
    >>> h = [[1, 1.1], [1.3, 1]]
    >>> int(cg.select_network(h, snr_db=15, strategy="local").rank)
    1
    >>> cg.select_network(h, snr_db=15)
    <NetworkSelection, joint: full rank, rate 2.2527 (Z[i], 15 dB)
      relay 0  [1, 1]  rate 4.9357
      relay 1  [3, 2]  rate 2.2527>
    >>> cg.select_network(cg.rayleigh_channels(600, 4, seed=1).reshape(100, 6, 4), 10).a.shape
    (100, 4, 4)
    """
    ring, rule = get_ring(ring), get_strategy(strategy)
    given, cores = as_networks(h, ring), thread_count(threads)
    relays, users = given.shape[-2:]
    rule.check_size(relays, users)
    if max_effort is not None:
        max_effort = whole_number(max_effort, "max_effort")
    # Only the numbers of the networks are broadcast, so that a sweep copies no gains.
    numbers = np.arange(math.prod(given.shape[:-2])).reshape(*given.shape[:-2], 1)
    numbers, levels, _ = as_sweep(numbers, snr_db)  # type: ignore[arg-type, assignment]
    shape, count = numbers.shape[:-1], numbers.size
    if count * users**2 > _MAX_COEFFICIENTS:
        raise CnfGeomError(
            f"the matrices would have {count * users**2:,} coefficients, over the limit of "
            f"{_MAX_COEFFICIENTS:,}; split the batch"
        )
    networks, per_relay = given.reshape(-1, relays, users), rule.offers_per_relay(relays, users)
    size = max(_CHUNK_COEFFICIENTS // (relays * per_relay * users), 1)
    rows = ChosenRows.missing(count, users)

    def solve(start: int, end: int, stop: StopFlag) -> None:
        level = levels.flat[start:end][:, None] if np.ndim(levels) else levels
        gains = networks[numbers.flat[start:end]]
        offers = rule.offers(gains, level, ring, cores if count <= size else 1, max_effort)
        coords = offers.coords.reshape(end - start, -1, users, 2)
        noise, alpha = offers.noise.reshape(end - start, -1), offers.alpha.reshape(end - start, -1)
        chosen = choose_rows(coords, noise, per_relay if rule.one_per_relay else 1, ring)
        network, row = np.nonzero(chosen >= 0)
        source, target = (network, chosen[network, row]), (start + network, row)
        rows.coords[target], rows.relays[target] = coords[source], source[1] // per_relay
        rows.alpha[target], rows.noises[target] = alpha[source], noise[source]

    list(run_chunks(solve, count, size, cores))
    shaped = ChosenRows._make(values.reshape(shape + values.shape[1:]) for values in rows)
    return NetworkSelection(rule.name, ring, levels, relays, shaped, numbers[..., 0])


def as_networks(h: Numbers, ring: Ring) -> ComplexArray:
    """Check a network, or a batch of shape (..., relays, L)."""
    gains = as_channels(h, ring)
    if gains.ndim < 2 or not gains.shape[-2]:
        raise CnfGeomError(
            f"h must have shape (..., relays, users), with a row for each relay, not {gains.shape}"
        )
    return gains
