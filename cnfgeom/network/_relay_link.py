"""Several relays, and a hub that solves their equations for the messages."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from cnfgeom._errors import CnfGeomError
from cnfgeom.model._channels import as_channels
from cnfgeom.model._numbers import IntArray, Numbers
from cnfgeom.model._rings import RingLike, get_ring
from cnfgeom.network._hub import exact_rank
from cnfgeom.network._link import Link, Transmission, one_vector_each
from cnfgeom.network._network_selection import NetworkSelection
from cnfgeom.network._select_network import select_network
from cnfgeom.network._strategies import StrategyName, get_strategy
from cnfgeom.runtime._stopping import import_whole
from cnfgeom.search._equations import best_equations
from cnfgeom.search._select import select

MAX_RELAYS = 1024


@dataclass(frozen=True, repr=False, eq=False)
class Network:
    """What the hub recovered from the relays' equations; see `simulate_network`.

    Attributes
    ----------
    links : tuple of Link
        One for each relay. A relay that the hub did not choose decodes its best allowed vector.
    chosen : tuple of int
        The relays whose equations the hub took, best first; independent over F_p. With the
        strategy ``"pooled"``, a relay may appear several times.
    taken : tuple of Link
        Those equations, in the same order.
    messages : int ndarray, shape (L, symbols)
        What each user sent.
    recovered : int ndarray, shape (L, symbols), or None
        The hub's estimate; None where the rank falls short.
    selection : NetworkSelection or None
        The matrix that the strategy chose over the ring, if a strategy was given.

    Examples
    --------
    >>> import cnfgeom as cg
    >>> h = [[1, 1], [1, 6]]  # the determinant is 5
    >>> network = cg.simulate_network(h, snr_db=60, p=5, strategy="local")
    >>> network.rank, network.p_divides_determinant
    (1, True)
    >>> cg.simulate_network(h, snr_db=60, p=13, strategy="local").error_rate
    0.0
    """

    links: tuple[Link, ...]
    chosen: tuple[int, ...]
    messages: IntArray
    recovered: IntArray | None
    taken: tuple[Link, ...] = ()
    selection: NetworkSelection | None = None

    @property
    def rank(self) -> int:
        """The rank over F_p of the strategy's matrix, or else of all the relays' equations."""
        return len(self.chosen)

    @property
    def rate(self) -> float:
        """The rate of the worst equation taken; 0 where the rank falls short."""
        if self.recovered is None:
            return 0.0
        return (self.taken[-1] if self.taken else self.links[self.chosen[-1]]).rate

    @property
    def error_rate(self) -> float | None:
        """The share of message symbols recovered wrongly; None where the rank falls short."""
        return None if self.recovered is None else float(np.mean(self.recovered != self.messages))

    @property
    def p_divides_determinant(self) -> bool:
        """Whether the equations have full rank over the ring, but not over F_p.

        Then π divides their determinant D, and so p divides ``|D|²``. Another p may succeed.
        """
        users, ring = len(self.messages), self.links[0].ring
        if self.recovered is not None or (self.selection is None and len(self.links) < users):
            return False
        if self.selection is not None:
            return bool(self.selection.rank == users)
        return exact_rank(ring.coords([link.a for link in self.links]), ring) == users

    def __repr__(self) -> str:
        users, p = len(self.messages), self.links[0].p
        relays = f"{len(self.links)} relay{'s' * (len(self.links) != 1)}"
        head = f"Network of {users} user{'s' * (users != 1)} and {relays} over F_{p}"
        if self.recovered is not None:
            return (
                f"<{head}: full rank from relays {list(self.chosen)}, rate {self.rate:.4f}, "
                f"{self.error_rate:.2%} of symbols wrong>"
            )
        if self.selection is not None and self.p_divides_determinant:
            return (
                f"<{head}: p = {p} divides the norm of the determinant, so the rank is {self.rank} "
                f"of {users}; try another p>"
            )
        return f"<{head}: the rank falls short, {self.rank} of {users}; nothing is recovered>"


def simulate_network(
    h: Numbers,
    snr_db: float,
    ring: RingLike = "gaussian",
    *,
    a: Numbers | None = None,
    strategy: StrategyName | None = None,
    p: int = 13,
    symbols: int = 10_000,
    seed: int | None = 0,
) -> Network:
    """Send random messages to several relays, and recover them at a hub.

    Each relay decodes an equation as in `simulate_link`, and forwards it. The hub inverts the
    matrix of L of them over F_p.

    With a ``strategy``, the matrix is that of `select_network`. It is chosen over the ring, so it
    can be singular over F_p; the result then says that p divides the determinant. Without one, the
    hub goes through the relays from the least noisy, and keeps each equation that adds to the rank
    over F_p. No set of those equations with full rank has a better worst rate.

    Parameters
    ----------
    h : array-like, shape (relays, L)
        The gains, with a row for each relay.
    snr_db : float
        The SNR, P/σ², in dB.
    ring : str, int or Ring
        The ring of the coefficients; see `get_ring`. Any but ``"integer"``.
    a : array-like, shape (relays, L), optional
        Each relay's coefficients; by default its optimal vector.
    strategy : {"local", "multi-user", "joint", "pooled", "single-user"}, optional
        Let `select_network` choose the equations, in place of ``a``.
    p, symbols, seed : int
        As in `simulate_link`.

    Returns
    -------
    Network
        Each relay's link, the hub's choice, and the messages that it recovered.

    See Also
    --------
    select_network, simulate_link

    Examples
    --------
    >>> import cnfgeom as cg
    >>> cg.simulate_network([[1, 1j], [2, 2j]], snr_db=40)
    <Network of 2 users and 2 relays over F_13: the rank falls short, 1 of 2; nothing is recovered>
    >>> cg.simulate_network([[1, 1j], [2, 2j], [1, 2]], snr_db=40, strategy="joint").error_rate
    0.0
    """
    ring = get_ring(ring)
    gains = as_channels(h, ring)
    if gains.ndim != 2 or not 1 <= len(gains) <= MAX_RELAYS:
        raise CnfGeomError(
            f"h must have shape (relays, users), with 1 to {MAX_RELAYS:,} relays, not {gains.shape}"
        )
    if a is not None and strategy is not None:
        raise CnfGeomError("a and strategy both say which equations to use; leave one out")
    vectors = None if a is None else one_vector_each(a, gains, ring)
    sent = Transmission(len(gains), gains.shape[1], snr_db, ring, p, symbols, seed)
    if strategy is None:
        vectors = select(gains, snr_db, ring).a if vectors is None else vectors
        links = [sent.decode(row, [vector])[0] for row, vector in zip(gains, vectors, strict=True)]
        order = sorted(range(len(links)), key=lambda relay: links[relay].noise)
        return _at_hub(links, order, [links[relay] for relay in order], None)

    selection = select_network(gains, snr_db, ring, strategy=strategy)
    single_users = get_strategy(strategy).single_users
    first_offers = best_equations(gains, snr_db, ring, k=1, single_users=single_users)
    links, by_row = [], dict[int, Link]()
    for relay, row in enumerate(gains):
        places = np.flatnonzero(selection.relays == relay).tolist()
        decoded = sent.decode(row, selection.a[places] if places else first_offers.a[relay])
        links.append(decoded[0])
        by_row.update(zip(places, decoded, strict=False))
    forwarded = [by_row[place] for place in range(selection.rank)]
    return _at_hub(links, selection.relays.tolist(), forwarded, selection)


def _at_hub(
    links: Sequence[Link],
    relays: Sequence[int],
    forwarded: Sequence[Link],
    selection: NetworkSelection | None,
) -> Network:
    """Solve for the messages. The hub gets ``forwarded`` from ``relays``, the best first."""
    p, messages, recovered = links[0].p, links[0].messages, None
    # The pivots of a row reduction are the earliest independent columns.
    _, pivots = _matrix(forwarded).transpose().rref()
    chosen = tuple(relays[pivot] for pivot in pivots)
    taken = tuple(forwarded[pivot] for pivot in pivots)
    if len(taken) == len(messages):
        inverse = [[int(entry) for entry in row] for row in _matrix(taken).inv().to_list()]
        recovered = np.array(inverse) @ np.array([link.decoded for link in taken]) % p
    return Network(tuple(links), chosen, messages, recovered, taken, selection)


def _matrix(links: Sequence[Link]) -> Any:
    """The equations over F_p, one per row."""
    import_whole("sympy")
    from sympy import GF

    import_whole("sympy.polys.matrices")
    from sympy.polys.matrices import DomainMatrix

    return DomainMatrix.from_list([link.coefficients.tolist() for link in links], GF(links[0].p))
