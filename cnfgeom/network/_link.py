"""The link of the paper's Fig. 1, symbol by symbol and with no channel code."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from cnfgeom._errors import CnfGeomError, whole_number
from cnfgeom.model._channels import as_channels, linear_snr
from cnfgeom.model._notation import format_vector
from cnfgeom.model._numbers import ComplexArray, IntArray, Numbers
from cnfgeom.model._quantisers import quantise_coords
from cnfgeom.model._rate import alpha_mmse, noise, rate, vector_coords
from cnfgeom.model._rings import Ring, RingLike, get_ring
from cnfgeom.network._constellation import Constellation
from cnfgeom.search._select import select

MAX_SYMBOLS = 10_000_000


@dataclass(frozen=True, repr=False, eq=False)
class Link:
    """What one relay heard and decoded; see `simulate_link`.

    Attributes
    ----------
    a : complex ndarray, shape (L,)
        The relay's coefficients.
    alpha : complex
        Its scaling factor, α_MMSE.
    rate : float
        The computation rate, which a good code could reach, in bits per channel use.
    ring : Ring
        The ring A of the coefficients.
    p : int
        The number of messages. They are the elements of the field F_p, which is A/πA.
    pi : complex
        π, a ring element with norm p.
    constellation : complex ndarray, shape (p,)
        The ring element that stands for each message.
    coefficients : int ndarray, shape (L,)
        a mod π, in F_p.
    messages : int ndarray, shape (L, symbols)
        What each user sent.
    equation, decoded : int ndarray, shape (symbols,)
        Σ a_l·w_l in F_p, where w_l is the message of user l; and the relay's estimate of it.
    scaled : complex ndarray, shape (symbols,)
        α·y, before it is quantised.
    noise, measured_noise : float
        The effective noise in units of the signal power: by the formula, and as measured.

    Examples
    --------
    >>> import cnfgeom as cg
    >>> link = cg.simulate_link([1, 2j], snr_db=40, p=5)
    >>> link.coefficients, link.error_rate
    (array([1, 1]), 0.0)
    """

    a: ComplexArray
    alpha: complex
    rate: float
    ring: Ring
    p: int
    pi: complex
    constellation: ComplexArray
    coefficients: IntArray
    messages: IntArray
    equation: IntArray
    decoded: IntArray
    scaled: ComplexArray
    noise: float
    measured_noise: float

    @property
    def error_rate(self) -> float:
        """The share of symbols whose equation was decoded wrongly."""
        return float(np.mean(self.decoded != self.equation))

    def __repr__(self) -> str:
        return (
            f"<Link over F_{self.p} with a = {format_vector(self.a, self.ring)}: "
            f"{self.error_rate:.2%} of {len(self.decoded):,} equations wrong; "
            f"noise {self.measured_noise:.4g} measured, {self.noise:.4g} by the formula>"
        )


def simulate_link(
    h: Numbers,
    snr_db: float,
    ring: RingLike = "gaussian",
    *,
    a: Numbers | None = None,
    p: int = 13,
    symbols: int = 10_000,
    seed: int | None = 0,
) -> Link:
    """Send random messages to one relay, which decodes Σ a_l·w_l mod π.

    User l sends its message w_l in F_p as x_l: the shortest ring element that is congruent to w_l
    mod π, minus the constellation's mean. The relay hears y = Σ h_l·x_l + z, where z is
    Gaussian noise. It scales y by α_MMSE, rounds to the ring and reduces mod π. There is no channel
    code, so errors become rare only when the rate is about two bits above log₂ p.

    Parameters
    ----------
    h : array-like, shape (L,)
        The gains of the L users, as numbers or text.
    snr_db : float
        The SNR, P/σ², in dB.
    ring : str, int or Ring
        The ring of the coefficients; see `get_ring`. Any but ``"integer"``.
    a : array-like, shape (L,), optional
        The coefficients; by default the optimal vector.
    p : int
        A prime that is the norm of a ring element π: 2, 5, 13, 17, ... for Z[i], and 3, 7, 13,
        19, ... for Z[ω].
    symbols : int
        How many messages each user sends.
    seed : int or None
        Fixes the messages and the noise. With None they differ each time.

    Returns
    -------
    Link
        What was sent, heard and decoded, and the error rate.

    See Also
    --------
    simulate_network : Several relays, and a hub that recovers the messages.

    Examples
    --------
    >>> import cnfgeom as cg
    >>> h = ["1", "(1+i)/sqrt(2)"]
    >>> best, poor = cg.simulate_link(h, 30, p=5), cg.simulate_link(h, 30, p=5, a=[1, 1])
    >>> best.error_rate < 0.001, poor.error_rate > 0.2
    (True, True)
    """
    ring = get_ring(ring)
    gains = as_channels(h, ring)
    if gains.ndim != 1:
        raise CnfGeomError("simulate_link takes one channel; simulate_network takes several relays")
    vector = None if a is None else one_vector_each(a, gains, ring)
    sent = Transmission(1, len(gains), snr_db, ring, p, symbols, seed)
    return sent.decode(gains, [select(gains, snr_db, ring).a if vector is None else vector])[0]


def one_vector_each(a: Numbers, h: ComplexArray, ring: Ring) -> ComplexArray:
    vectors = ring.element(vector_coords(a, h.shape, ring))
    if vectors.shape != h.shape:
        raise CnfGeomError(f"a must have the shape of h, {h.shape}, not {vectors.shape}")
    if not vectors.any(axis=-1).all():
        raise CnfGeomError("a = 0 carries no equation")
    return vectors


class Transmission:
    """The users' random messages, which any number of relays can then hear."""

    def __init__(
        self,
        relays: int,
        users: int,
        snr_db: float,
        ring: Ring,
        p: int,
        symbols: int,
        seed: int | None,
    ) -> None:
        self.field, symbols = Constellation(ring, p), whole_number(symbols, "symbols")
        if symbols * max(relays, users) > MAX_SYMBOLS:
            raise CnfGeomError(
                f"{symbols:,} symbols for each of {max(relays, users)} users or relays is over the "
                f"limit of {MAX_SYMBOLS:,} in all; run several seeds instead"
            )
        self._snr_db, self._ring = snr_db, ring
        self._deviation = np.sqrt(self.field.power / linear_snr(snr_db) / 2)
        self._rng = np.random.default_rng(None if seed is None else whole_number(seed, "seed", 0))
        self.messages = self._rng.integers(self.field.p, size=(users, symbols))
        self._points = self.field.points[self.messages]
        self._sent = self._points - self.field.mean

    def decode(self, gains: ComplexArray, vectors: Iterable[ComplexArray]) -> list[Link]:
        """One relay hears the signal once, with its own noise, and decodes each of the vectors."""
        parts = self._rng.normal(0, self._deviation, 2 * self.messages.shape[1])
        received = gains @ self._sent + parts.view(np.complex128)
        return [self._link(gains, vector, received) for vector in vectors]

    def _link(self, gains: ComplexArray, vector: ComplexArray, received: ComplexArray) -> Link:
        field, ring, snr_db = self.field, self._ring, self._snr_db
        alpha = complex(alpha_mmse(gains, vector, snr_db, ring))
        scaled = alpha * received + vector.sum() * field.mean
        coefficients = field.reduce(ring.coords(vector))
        error = scaled - vector @ self._points
        return Link(
            a=vector,
            alpha=alpha,
            rate=float(rate(gains, vector, snr_db, ring)),
            ring=ring,
            p=field.p,
            pi=field.pi,
            constellation=field.points,
            coefficients=coefficients,
            messages=self.messages,
            equation=coefficients @ self.messages % field.p,
            decoded=field.reduce(quantise_coords(scaled, ring)),
            scaled=scaled,
            noise=float(noise(gains, vector, snr_db, ring)),
            measured_noise=float(np.mean(np.abs(error) ** 2) / field.power),
        )
