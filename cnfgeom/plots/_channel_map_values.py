"""The numbers behind the map of the channel plane. The explorer uses them too: no matplotlib."""

import math
import operator
import textwrap
from typing import Any, Literal, NamedTuple

import numpy as np

from cnfgeom._errors import CnfGeomError, quoted, whole_number
from cnfgeom.diagnosis._associates import up_to_a_unit
from cnfgeom.diagnosis._missed import why_no_miss
from cnfgeom.geometry._gamma import gamma
from cnfgeom.geometry._window import box_window
from cnfgeom.model._channels import channel_power, check_received_snr, exact_channel, linear_snr
from cnfgeom.model._numbers import ComplexArray, FloatArray, IntArray, Numbers
from cnfgeom.model._rings import Ring, RingLike, get_ring
from cnfgeom.search._method import METHODS, OPTIONS, Method, MethodLike, get_method
from cnfgeom.search._miss import rate_loss
from cnfgeom.search._select import select

Shown = Literal["rate", "gamma", "loss"]

# Points along the longer side. By default, the most that take about `seconds` on one core.
_LEAST_RESOLUTION, _USUAL_RESOLUTION, _MOST_RESOLUTION = 24, 900, 4000
_GAINS_AT_ONCE = 1 << 17
# The default window reaches this many times the largest gain, on each side of 0.
_REACH = 1.6
_MOST_GAINS, _MOST_SECONDS = 10**9, 3600  # in all the channels of a map; of one core
_NEAR_ADVICE = (
    "To move all the gains at once, use\ncnfgeom misses CHANNEL --near\nor find_misses(near=h)."
)


class ChannelMap(NamedTuple):
    """A number for each gain of one user, on a grid whose row 0 is at the bottom."""

    h: ComplexArray
    snr_db: float
    ring: Ring
    user: int  # the one whose gain moves, from 0
    show: Shown
    method: str  # whose loss is shown; else "optimal"
    window: tuple[float, float, float, float]
    gains: ComplexArray  # (rows, columns): the centres of the pixels
    values: FloatArray  # (rows, columns)
    regions: IntArray  # (rows, columns): the row of `equations` that is optimal there
    equations: IntArray  # (regions, L, 2): ring coordinates, one vector for all its associates

    def channels(self, gains: ComplexArray) -> ComplexArray:
        """The channels in which the moving user has these gains."""
        return _with_gains(self.h, self.user, gains)

    @property
    def has_no_miss(self) -> bool:
        return self.show == "loss" and not self.values.any()

    def advice(self) -> str:
        """What to do about a map with no miss, in short lines."""
        reason = why_no_miss(self.method, len(self.h), self.ring)
        return textwrap.fill(reason, 40) if reason else _NEAR_ADVICE

    def summary(self) -> str:
        """The size of the grid, and the range of the values on it."""
        (rows, columns), count, values = self.gains.shape, len(self.equations), self.values
        head = (
            f"{columns} × {rows} gains of user {self.user + 1}, "
            f"with {count:,} optimal equation{'s' * (count != 1)}"
        )
        if self.show != "loss":
            name = "The rate" if self.show == "rate" else "γ"
            return f"{head}. {name} is from {values.min():.4g} to {values.max():.4g}."
        if self.has_no_miss:
            advice = self.advice().replace("\n", " ")
            return f"{head}. {self.method} loses nothing on any of them. {advice}"
        worst = self.channels(self.gains.ravel()[[values.argmax()]])[0].tolist()
        gains = ", ".join(f"{gain.real:.8g}{gain.imag:+.8g}i" for gain in worst)
        return (
            f"{head}. {self.method} loses rate on {100 * np.mean(values > 0):.3g}% of them, "
            f'and most, {values.max():.4g} bits, on\n"{gains}"'
        )


def channel_map(
    h: Numbers,
    snr_db: float,
    ring: RingLike = "gaussian",
    *,
    user: int = -1,
    show: Shown | MethodLike = "rate",
    method: MethodLike | None = None,
    window: Numbers | None = None,
    resolution: int | None = None,
    seconds: float = 8.0,
    threads: int | None = None,
    options: dict[str, Any] | None = None,
) -> ChannelMap:
    """Move one user's gain over a grid. The arguments are those of `plot_channel_map`.

    ``options`` go to the method. ``seconds`` of one core set the resolution, if none is given.
    """
    fixed, ring = np.array([complex(gain) for gain in exact_channel(h)]), get_ring(ring)
    if ring.rank == 1:
        raise CnfGeomError("the ring Z has real gains, so there is no plane of them to map")
    user, options = _user_index(user, len(fixed)), options or {}
    shown, loser = _what_to_show(show, method, options)
    corners = _corners(window, fixed)
    with np.errstate(over="ignore"):
        power = float(channel_power(_with_gains(fixed, user, corners)).max())
    check_received_snr(power, linear_snr(snr_db))
    # A method's cost is for gains of mean power 1.
    level = snr_db + 10 * math.log10(max(power / len(fixed) / 2, 1e-30))
    cost = get_method("optimal").cost(len(fixed), level, ring)
    cost += loser.cost(len(fixed), level, ring, **options) if loser else 0
    if resolution is None:
        resolution = int(np.clip(math.sqrt(seconds / cost), _LEAST_RESOLUTION, _USUAL_RESOLUTION))
    x, y = _pixel_centers(corners, resolution)
    _check_reach(len(x) * len(y), len(fixed), cost, resolution)
    gains = x + 1j * y[:, None]

    flat = gains.ravel()
    values, regions = np.empty(len(flat)), np.empty(len(flat), np.int64)
    known: dict[bytes, int] = {}
    step = _GAINS_AT_ONCE // len(fixed)
    for start in range(0, len(flat), step):
        rows = slice(start, start + step)
        channels = _with_gains(fixed, user, flat[rows])
        best = select(channels, snr_db, ring, threads=threads)
        if loser:
            chosen = select(channels, snr_db, ring, loser, threads=threads, **options)
            values[rows] = rate_loss(chosen, best)
        elif shown == "gamma":
            values[rows] = gamma(channels, best.a, ring, threads=threads)
        else:
            values[rows] = best.rate
        regions[rows] = _number_equations(best.coords, ring, known)
    equations = np.frombuffer(b"".join(known), np.int64).reshape(-1, len(fixed), 2)
    (left, right), (bottom, top) = (
        np.sort(z)[[0, -1]].tolist() for z in (corners.real, corners.imag)
    )
    return ChannelMap(
        fixed, float(snr_db), ring, user, shown, loser.name if loser else "optimal",
        (left, bottom, right, top), gains, values.reshape(gains.shape),
        regions.reshape(gains.shape), equations,
    )  # fmt: skip


def _user_index(user: int, users: int) -> int:
    try:
        return range(users)[operator.index(user)]
    except (TypeError, IndexError):
        raise CnfGeomError(
            f"user must be an index of h, from {-users} to {users - 1}, not {quoted(user)}"
        ) from None


def _what_to_show(
    show: Any, method: MethodLike | None, options: dict[str, Any]
) -> tuple[Shown, Method | None]:
    """The quantity, and for a loss its method."""
    for name in options:
        if name not in (*OPTIONS, "max_effort"):
            raise CnfGeomError(f"unknown option {name!r}: the methods take {', '.join(OPTIONS)}")
    if isinstance(show, str) and show == "loss":
        return "loss", get_method("liu-ling" if method is None else method)
    if method is not None:
        raise CnfGeomError("a method is for a map of its loss, so it needs show='loss'")
    if isinstance(show, str) and show in ("rate", "gamma"):
        if options:
            raise CnfGeomError(f"{min(options)} is an option of a method, for a map of its loss")
        return ("rate" if show == "rate" else "gamma"), None
    try:
        return "loss", get_method(show)
    except CnfGeomError:
        raise CnfGeomError(
            f"cannot show {quoted(show)}: use rate, gamma, loss, or for its loss one of "
            f"{', '.join(METHODS)}"
        ) from None


def _corners(window: Numbers | None, h: ComplexArray) -> ComplexArray:
    if window is not None:
        return box_window(window).outline
    return _REACH * (float(np.abs(h).max()) or 1.0) * np.array([-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j])


def _check_reach(points: int, users: int, seconds_each: float, resolution: int) -> None:
    excess = points * max(users / _MOST_GAINS, seconds_each / _MOST_SECONDS)
    if excess > 1 and resolution > _LEAST_RESOLUTION:
        most = max(int(resolution / math.sqrt(excess)), _LEAST_RESOLUTION)
        raise CnfGeomError(
            f"a map of {points:,} channels of {users:,} users would take too long; use a "
            f"resolution of at most {most:,}"
        )


def _pixel_centers(corners: ComplexArray, resolution: int) -> tuple[FloatArray, FloatArray]:
    if whole_number(resolution, "resolution", 2) > _MOST_RESOLUTION:
        raise CnfGeomError(f"resolution must be at most {_MOST_RESOLUTION:,}, not {resolution:,}")
    longer = max(np.ptp(corners.real), np.ptp(corners.imag))
    if not min(np.ptp(corners.real), np.ptp(corners.imag)) > 1e-12 * np.abs(corners).max():
        raise CnfGeomError("the window is too small to draw at its distance from 0; widen it")

    def centers(ends: FloatArray) -> FloatArray:
        count = max(round(resolution * max(np.ptp(ends) / longer, 1 / 12)), 2)
        return ends.min() + (np.arange(count) + 0.5) * (np.ptp(ends) / count)

    return centers(corners.real), centers(corners.imag)


def _with_gains(h: ComplexArray, user: int, gains: ComplexArray) -> ComplexArray:
    channels = np.tile(h, (*gains.shape, 1))
    channels[..., user] = gains
    return channels


def _number_equations(coords: IntArray, ring: Ring, known: dict[bytes, int]) -> IntArray:
    """A number for each vector, shared by its associates. New equations are added to ``known``."""
    # Neighbouring pixels mostly agree, so only the first of each run is looked at.
    is_first = np.append(True, (coords[1:] != coords[:-1]).any(axis=(1, 2)))
    # `select` fixes the unit by the phase of α, which would cut a region in pieces.
    turned = up_to_a_unit(ring.element(coords[is_first]), ring)
    numbers = np.array([known.setdefault(row.tobytes(), len(known)) for row in turned])
    return numbers[np.cumsum(is_first) - 1]
