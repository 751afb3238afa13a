"""The link of the paper's Fig. 1, symbol by symbol and with no channel code."""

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
    a, alpha, rate
        The relay's coefficients, its α_MMSE, and the rate that a good code could reach.
    ring, p, pi
        Messages are in F_p, which is A/πA.
    constellation : complex array (p,)
        The ring element that stands for each message.
    coefficients : int array (L,)
        a mod π, in F_p.
    messages : int array (L, symbols)
    equation, decoded : int array (symbols,)
        Σ a_l·w_l in F_p, and the relay's estimate of it.
    scaled : complex array (symbols,)
        α·y, before it is quantised.
    noise, measured_noise : float
        σ²_eff/P by the formula, and as measured.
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

    Each user maps a message in F_p to A/πA. The relay hears y = Σ h_l·x_l + z, scales it by
    α_MMSE, rounds to the ring and reduces mod π. With no code, errors become rare only when the
    rate is some two bits above log₂ p.

    Parameters
    ----------
    h : array-like, shape (L,)
    snr_db : float
    ring : str, int or Ring
    a : array-like, shape (L,), optional
        By default the optimal vector.
    p : int
        A prime that is the norm of a ring element: 2, 5, 13, 17, ... for Z[i], and 3, 7, 13,
        19, ... for Z[ω].
    symbols : int
    seed : int or None
        None draws afresh.

    Examples
    --------
    >>> h = ["1", "(1+i)/sqrt(2)"]
    >>> best, poor = simulate_link(h, 30, p=5), simulate_link(h, 30, p=5, a=[1, 1])
    >>> best.error_rate < 0.001, poor.error_rate > 0.2
    (True, True)
    """
    ring = get_ring(ring)
    gains = as_channels(h, ring)
    if gains.ndim != 1:
        raise CnfGeomError("simulate_link takes one channel; simulate_network takes several relays")
    vectors = None if a is None else one_vector_each(a, gains, ring)[None]
    return relay_links(gains[None], vectors, snr_db, ring, p, symbols, seed)[0]


def one_vector_each(a: Numbers, h: ComplexArray, ring: Ring) -> ComplexArray:
    vectors = ring.element(vector_coords(a, h.shape, ring))
    if vectors.shape != h.shape:
        raise CnfGeomError(f"a must have the shape of h, {h.shape}, not {vectors.shape}")
    if not vectors.any(axis=-1).all():
        raise CnfGeomError("a = 0 carries no equation")
    return vectors


def relay_links(
    h: ComplexArray,
    a: ComplexArray | None,
    snr_db: float,
    ring: Ring,
    p: int,
    symbols: int,
    seed: int | None,
) -> list[Link]:
    """One `Link` for each row of h; all relays hear the same messages."""
    field, symbols = Constellation(ring, p), whole_number(symbols, "symbols")
    if symbols * max(h.shape) > MAX_SYMBOLS:
        raise CnfGeomError(
            f"{symbols:,} symbols for each of {max(h.shape)} users or relays is over the limit of "
            f"{MAX_SYMBOLS:,} in all; run several seeds instead"
        )
    generator = np.random.default_rng(None if seed is None else whole_number(seed, "seed", 0))
    vectors = select(h, snr_db, ring).a if a is None else a
    messages = generator.integers(field.p, size=(h.shape[1], symbols))
    points = field.points[messages]
    sent = points - field.mean
    deviation = np.sqrt(field.power / linear_snr(snr_db) / 2)

    def hear(gains: ComplexArray, vector: ComplexArray) -> Link:
        alpha = complex(alpha_mmse(gains, vector, snr_db, ring))
        received = gains @ sent + generator.normal(0, deviation, 2 * symbols).view(np.complex128)
        scaled = alpha * received + vector.sum() * field.mean
        coefficients = field.reduce(ring.coords(vector))
        return Link(
            a=vector,
            alpha=alpha,
            rate=float(rate(gains, vector, snr_db, ring)),
            ring=ring,
            p=field.p,
            pi=field.pi,
            constellation=field.points,
            coefficients=coefficients,
            messages=messages,
            equation=coefficients @ messages % field.p,
            decoded=field.reduce(quantise_coords(scaled, ring)),
            scaled=scaled,
            noise=float(noise(gains, vector, snr_db, ring)),
            measured_noise=float(np.mean(np.abs(scaled - vector @ points) ** 2) / field.power),
        )

    return [hear(gains, vector) for gains, vector in zip(h, vectors, strict=True)]
