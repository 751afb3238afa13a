"""Several relays, and a hub that solves their equations for the messages."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from cnfgeom._errors import CnfGeomError
from cnfgeom.model._channels import as_channels
from cnfgeom.model._numbers import IntArray, Numbers
from cnfgeom.model._rings import RingLike, get_ring
from cnfgeom.network._link import Link, one_vector_each, relay_links

MAX_RELAYS = 1024


@dataclass(frozen=True, repr=False, eq=False)
class Network:
    """What the hub made of the relays' equations; see `simulate_network`.

    Attributes
    ----------
    links : tuple of Link
        One for each relay.
    chosen : tuple of int
        The relays whose equations the hub took, best first; independent over F_p.
    messages : int array (L, symbols)
    recovered : int array (L, symbols), or None
        The hub's estimate; None where the rank falls short.
    """

    links: tuple[Link, ...]
    chosen: tuple[int, ...]
    messages: IntArray
    recovered: IntArray | None

    @property
    def rank(self) -> int:
        """The rank over F_p of all the relays' equations."""
        return len(self.chosen)

    @property
    def rate(self) -> float:
        """The rate of the worst equation taken; 0 where the rank falls short."""
        return 0.0 if self.recovered is None else self.links[self.chosen[-1]].rate

    @property
    def error_rate(self) -> float | None:
        """The share of message symbols recovered wrongly; None where the rank falls short."""
        return None if self.recovered is None else float(np.mean(self.recovered != self.messages))

    def __repr__(self) -> str:
        users = len(self.messages)
        head = f"Network of {users} users and {len(self.links)} relays over F_{self.links[0].p}"
        if self.recovered is None:
            return f"<{head}: the rank falls short, {self.rank} of {users}; nothing is recovered>"
        return (
            f"<{head}: full rank from relays {list(self.chosen)}, rate {self.rate:.4f}, "
            f"{self.error_rate:.2%} of symbols wrong>"
        )


def simulate_network(
    h: Numbers,
    snr_db: float,
    ring: RingLike = "gaussian",
    *,
    a: Numbers | None = None,
    p: int = 13,
    symbols: int = 10_000,
    seed: int | None = 0,
) -> Network:
    """Send random messages to several relays, and recover them at a hub.

    Each relay forwards one equation, as in `simulate_link`. The hub goes through them from the
    least noisy and keeps each that adds to the rank over F_p. No set of full rank has a better
    worst rate.

    Parameters
    ----------
    h : array-like, shape (relays, L)
    a : array-like, shape (relays, L), optional
        By default each relay's optimal vector.
    snr_db, ring, p, symbols, seed
        As in `simulate_link`.

    Examples
    --------
    >>> simulate_network([[1, 1j], [2, 2j]], snr_db=40)
    <Network of 2 users and 2 relays over F_13: the rank falls short, 1 of 2; nothing is recovered>
    >>> simulate_network([[1, 1j], [2, 2j], [1, 2]], snr_db=40).error_rate
    0.0
    """
    ring = get_ring(ring)
    gains = as_channels(h, ring)
    if gains.ndim != 2 or not 1 <= len(gains) <= MAX_RELAYS:
        raise CnfGeomError(
            f"h must have shape (relays, users), with 1 to {MAX_RELAYS:,} relays, not {gains.shape}"
        )
    vectors = None if a is None else one_vector_each(a, gains, ring)
    links = relay_links(gains, vectors, snr_db, ring, p, symbols, seed)
    p, messages = links[0].p, links[0].messages
    order = sorted(range(len(links)), key=lambda relay: links[relay].noise)
    # The pivots of a row reduction are the earliest independent columns.
    _, pivots = _matrix([links[relay] for relay in order]).transpose().rref()
    chosen = tuple(order[pivot] for pivot in pivots)
    if len(chosen) < len(messages):
        return Network(tuple(links), chosen, messages, None)
    taken = [links[relay] for relay in chosen]
    inverse = np.array([[int(entry) for entry in row] for row in _matrix(taken).inv().to_list()])
    recovered = inverse @ np.array([link.decoded for link in taken]) % p
    return Network(tuple(links), chosen, messages, recovered)


def _matrix(links: list[Link]) -> Any:
    """The equations over F_p, a row a relay."""
    from sympy import GF
    from sympy.polys.matrices import DomainMatrix

    return DomainMatrix.from_list([link.coefficients.tolist() for link in links], GF(links[0].p))
