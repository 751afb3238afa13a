"""`select_network`: a matrix of equations with full rank, from several relays."""

import numpy as np
from numpy.typing import ArrayLike

from cnfgeom._errors import CnfGeomError, whole_number
from cnfgeom.model._antennas import mmse_alpha, noise_of
from cnfgeom.model._batch import ChannelBatch, channel_batch, channel_numbers
from cnfgeom.model._channels import as_channels, as_sweep, check_rows
from cnfgeom.model._numbers import ComplexArray, Numbers
from cnfgeom.model._rings import Ring, RingLike, get_ring
from cnfgeom.network._hub import choose_rows, order_by_noise
from cnfgeom.network._network_selection import ChosenRows, NetworkSelection
from cnfgeom.network._strategies import Strategy, StrategyName, get_strategy
from cnfgeom.runtime._threads import StopFlag, run_chunks, thread_count
from cnfgeom.search.lattice._minima import find_equations

_CHUNK_COEFFICIENTS = 1 << 17
_MAX_COEFFICIENTS = 250_000_000  # 4 GB


def select_network(
    h: Numbers,
    snr_db: ArrayLike,
    ring: RingLike = "gaussian",
    *,
    antennas: int | None = None,
    strategy: StrategyName = "joint",
    threads: int | None = None,
    max_effort: int | None = None,
) -> NetworkSelection:
    """Choose L independent equations among several relays, with the best worst rate.

    A hub can solve for the messages of L users only if the equations that it gets form a matrix A
    of rank L. The result is the matrix whose worst row has the highest computation `rate`, at the
    relay that decodes it. Every user can send at that rate. A user that is not in the worst row
    can send faster; see ``user_rates``. The result is the exact optimum of the strategy. Rank is
    decided in integers, over the ring's field of fractions.

    Parameters
    ----------
    h : array-like, shape (..., relays, L)
        One network or a batch. Each row holds the gains from at most 256 users to one relay.
    snr_db : float or array-like
        The SNR, P/σ², in dB. An array broadcasts against the batch shape of ``h``.
    ring : str, int or Ring
        The ring of the coefficients; see `get_ring`.
    antennas : int, optional
        The antennas of each relay. With it, ``h`` has shape (..., relays, antennas, L).
    strategy : {"joint", "local", "multi-user", "pooled", "single-user"}
        Which equations each relay can send to the hub.

        - ``"local"``: its best vector, that of `select`.
        - ``"multi-user"``: its best vector with two or more nonzero coefficients.
        - ``"joint"``: any one vector that the hub asks for.
        - ``"pooled"``: as many vectors as the hub asks for. No other has a better worst rate.
        - ``"single-user"``: any users alone. Each user is decoded at its best relay, which treats
          the others as noise. This is the small-cell baseline.
    threads : int, optional
        The most cores to use; by default, all. The result does not depend on it.
    max_effort : int, optional
        As in `best_equations`, for each relay.

    Returns
    -------
    NetworkSelection
        The matrix, the relay of each row, the rank and the rate. Where no choice has rank L, it
        holds as many independent rows as there can be, and the rate is 0. With fewer relays than
        users this is so for every strategy but ``"pooled"`` and ``"single-user"``.

    See Also
    --------
    simulate_network : Send messages through the chosen matrix.
    compare_strategies : The mean over many random networks.
    best_equations : The equations of one relay.

    Notes
    -----
    Of the matrices with the best worst rate, the hub takes the one whose second worst rate is best,
    and so on. That holds unless offers of two relays tie, with noises that agree to 1e-12. The hub
    then prefers the relay whose best offer is noisier, or else the earlier relay. The worst rate is
    still the best possible, but the others may not be.

    Examples
    --------
    The best vector of both relays is [1, 1], so one of them must take another.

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
    given, cores = as_networks(h, ring, antennas), thread_count(threads)
    axes = 2 if antennas is None else 3
    relays, *antenna_axis, users = given.shape[-axes:]
    antennas = antenna_axis[0] if antenna_axis else None
    rule.check_size(relays, users)
    if max_effort is not None:
        max_effort = whole_number(max_effort, "max_effort")
    # Only the numbers of the networks are broadcast, so that a sweep copies no gains.
    numbers = channel_numbers(given.shape[:-axes])[..., None]
    numbers, levels, _ = as_sweep(numbers, snr_db)  # type: ignore[arg-type, assignment]
    shape, count, width = numbers.shape[:-1], numbers.size, max(users, antennas or 1)
    if count * users * width > _MAX_COEFFICIENTS:
        raise CnfGeomError(
            f"the matrices would have {count * users * width:,} coefficients, over the limit of "
            f"{_MAX_COEFFICIENTS:,}; split the batch"
        )
    networks = given.reshape(-1, *given.shape[-axes:])
    per_relay = max(rule.offers_per_relay(relays, users), antennas or 1)
    size = max(_CHUNK_COEFFICIENTS // (relays * per_relay * width), 1)
    rows = ChosenRows.missing(count, users, antennas)

    def solve(start: int, end: int, stop: StopFlag) -> None:
        level = levels.flat[start:end][:, None] if np.ndim(levels) else levels
        channels = channel_batch(networks[numbers.flat[start:end]], level, ring, antennas)
        if rule.combines_users:
            chosen = _equations(channels, rule, max_effort, cores if count <= size else 1)
        else:
            chosen = _users_alone(channels)
        for whole, part in zip(rows, chosen, strict=True):
            whole[start:end] = part.reshape(end - start, *whole.shape[1:])

    list(run_chunks(solve, count, size, cores))
    shaped = ChosenRows._make(values.reshape(shape + values.shape[1:]) for values in rows)
    return NetworkSelection(rule.name, ring, levels, (relays, antennas), shaped, numbers[..., 0])


def as_networks(h: Numbers, ring: Ring, antennas: int | None = None) -> ComplexArray:
    """Check a network or a batch: shape (..., relays, L), or (..., relays, antennas, L)."""
    gains = as_channels(h, ring, antennas)
    check_rows(gains, "relay", antennas)
    return gains


def _equations(
    channels: ChannelBatch, rule: Strategy, max_effort: int | None, threads: int
) -> ChosenRows:
    """The hub's choice among the relays' best equations. The batch is (networks, relays)."""
    (count, relays), (_, antennas, users) = channels.shape, channels.gains.shape
    k = rule.offers_per_relay(relays, users)
    coords, alpha, noise = find_equations(channels, k, True, rule.single_users, max_effort, threads)
    coords, noise = coords.reshape(count, -1, users, 2), noise.reshape(count, -1)
    chosen = choose_rows(coords, noise, k if rule.one_per_relay else 1, channels.ring)
    rows, found = ChosenRows.missing(count, users, antennas), np.nonzero(chosen >= 0)
    offer = found[0], chosen[found]
    rows.coords[found], rows.relays[found] = coords[offer], chosen[found] // k
    rows.alpha[found], rows.noises[found] = alpha.reshape(count, -1, antennas)[offer], noise[offer]
    return rows


def _users_alone(channels: ChannelBatch) -> ChosenRows:
    """Each user alone, at the relay that gives it the least noise."""
    (count, relays), (_, antennas, users) = channels.shape, channels.gains.shape
    snr = channels.snr if channels.sweep is None else channels.sweep[:, None]
    at = channels.gains[:, None], np.eye(users, dtype=np.complex128), snr
    alpha = mmse_alpha(*at)
    noise = noise_of(alpha, *at).reshape(count, relays, users)
    best = order_by_noise(noise.swapaxes(1, 2).reshape(-1, relays))[:, 0].reshape(count, users)
    network = np.arange(count)[:, None]
    user = order_by_noise(noise[network, best, np.arange(users)])
    offer = network, best[network, user], user
    coords = np.zeros((count, users, users, 2), np.int64)
    coords[network, np.arange(users), user, 0] = 1
    alpha = alpha.reshape(count, relays, users, antennas)
    return ChosenRows(coords, offer[1], alpha[offer], noise[offer])
