"""`select`: check a request, and hand it to one of the methods."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from cnfgeom._errors import CnfGeomError, whole_number
from cnfgeom.model._channels import (
    Sweep,
    as_channels,
    as_sweep,
    channel_power,
    check_received_snr,
)
from cnfgeom.model._numbers import ComplexArray, IntArray, Numbers
from cnfgeom.model._rings import Ring, RingLike, get_ring
from cnfgeom.runtime._stopping import check_stop
from cnfgeom.search._method import OPTIONS, Method, MethodLike, get_method, methods_with
from cnfgeom.search._request import Found, OwnMethodError, Request, joined
from cnfgeom.search._selection import Selection
from cnfgeom.search._trace import Trace

if TYPE_CHECKING:
    from cnfgeom.search._thresholds import GammaLike

_LARGEST_EFFORT = 2**62  # kernels count in int64
_ROWS_AT_ONCE = 1 << 16


def select(
    h: Numbers,
    snr_db: ArrayLike,
    ring: RingLike = "gaussian",
    method: MethodLike = "optimal",
    *,
    threads: int | None = None,
    count: bool = False,
    trace: bool = False,
    max_effort: int | None = None,
    gamma: GammaLike | None = None,
    delta: float | None = None,
    magnitude_step: float | None = None,
    phase_step: float | None = None,
) -> Selection:
    """Pick the coefficient vector a ≠ 0 with the highest computation rate: equation (6).

    That is the vector with the least noise aᴴMa, where M = I − SNR·hhᴴ / (1 + SNR·‖h‖²).

    Parameters
    ----------
    h : array-like, shape (..., L)
        The gains of L users: one channel or a batch, as numbers or text. An all-zero channel gets
        rate 0.
    snr_db : float or array-like
        The SNR, P/σ², in dB. An array broadcasts against ``h.shape[:-1]``.
    ring : str, int or Ring
        ``"gaussian"``, ``"eisenstein"``, ``"integer"`` or a negative square-free d.
    method : str, function or Method
        One of `METHODS`, or a method of your own; see `Method`. ``optimal``, ``exhaustive-i`` and
        ``exhaustive-ii`` always find the optimum. The others may miss it.
    threads : int, optional
        The most cores to use; by default, all. The result does not depend on it.
    count : bool
        Count each channel's candidates and flops, by the rules of section V-B.
    trace : bool
        Keep the points that the method tried. For one channel only.
    max_effort : int, optional
        The most steps (points, vectors or nodes) to spend on one channel. More is refused.
    gamma : float, Thresholds or path, optional
        For ``linear`` and ``linear-printed``: γ_thre in the step of equation (22), or a table of
        it. By default `Thresholds.default` and `Thresholds.paper`, in that order.
    delta : float, optional
        For ``clll``: the δ of the Lovász condition; by default 0.99.
    magnitude_step : float, optional
        For ``quantised``: the step in the size of α; by default a quarter of a tile of the
        strongest user.
    phase_step : float, optional
        For ``quantised``: the step in the phase of α, in radians; by default π/90, which is 2°.

    Returns
    -------
    Selection
        The vectors, each with its α_MMSE, noise and rate.

    See Also
    --------
    best_equations : More than one vector for each channel.
    compare : Mean rates of several methods, with confidence intervals.
    explain : Why a method finds or misses the optimum.

    Examples
    --------
    >>> import cnfgeom as cg
    >>> cg.select(["1", "(1+i)/sqrt(2)"], snr_db=30)
    <Selection a = [2+2i, 3i], rate 5.4293 (optimal, Z[i], 30 dB)>
    >>> cg.select([[1, 0.5j], [0.3, 1 - 1j]], 20, method="linear", gamma=0.3).rate.round(3)
    array([4.655, 4.392])
    >>> cg.select([1, 0.5j], snr_db=[0, 10, 20]).rate.round(3)
    array([0.848, 1.948, 4.655])
    """
    check_stop()
    method = get_method(method)
    options = (gamma, delta, magnitude_step, phase_step)
    if not gamma is delta is magnitude_step is phase_step is None:
        _check_options(method, options)
    if threads is not None:
        threads = whole_number(threads, "threads")
    if max_effort is not None:
        max_effort = min(whole_number(max_effort, "max_effort"), _LARGEST_EFFORT)

    ring = get_ring(ring)
    given = as_channels(h, ring)
    gains, levels, snr = as_sweep(given, snr_db)
    rows, batch = _kernel_rows(gains), gains.shape[:-1]
    if trace and len(rows) != 1:
        raise CnfGeomError(f"a trace is of one channel at one SNR, and here are {len(rows):,}")

    settings = (threads, bool(count), bool(trace), max_effort, *options)
    channels = None
    if not len(rows):
        found = _nothing(rows, count)
    elif isinstance(levels, float):
        found = method._search(_request(rows, levels, snr, ring, settings))
    else:
        numbers = np.arange(math.prod(given.shape[:-1])).reshape(given.shape[:-1])
        channels = np.broadcast_to(numbers, batch)
        sweep = (rows, levels.ravel(), snr.ravel())
        found = _search_sweep(method, sweep, ring, settings, channels.ravel())

    tried = None if found.trace is None else Trace(found.trace, rows[0], np.max(snr), ring)
    return Selection(method.name, ring, levels, _shaped(found, batch), tried, channels)


def _check_options(method: Method, values: Sequence[Any]) -> None:
    for option, value in zip(OPTIONS, values, strict=True):
        if value is not None and option not in method.options:
            owners = methods_with(option)
            raise CnfGeomError(f"{option} is an option of {owners}, not of {method.name}")


def _request(
    h: ComplexArray, snr_db: float, snr: float, ring: Ring, settings: Sequence[Any]
) -> Request:
    power = _largest_power(h)
    check_received_snr(power, snr)
    return Request(h, snr, snr_db, ring, power, *settings)


def _search_sweep(
    method: Method, sweep: Sweep, ring: Ring, settings: Sequence[Any], channels: IntArray
) -> Found:
    """Search with an SNR for each row: in one call if the method can, or else one call per SNR."""
    h, levels, snrs = sweep
    top = float(snrs.max())
    with np.errstate(over="ignore"):
        power = float((channel_power(h) * (snrs / top)).max())
    check_received_snr(power, top)
    if method._sweeps:
        request = Request(h, top, float(levels.max()), ring, power, *settings)
        return method._search(request._replace(snr_sweep=snrs.copy()))
    order, parts = np.argsort(levels, kind="stable"), []
    for rows in np.split(order, np.flatnonzero(np.diff(levels[order])) + 1):
        request = _request(h[rows], float(levels[rows[0]]), float(snrs[rows[0]]), ring, settings)
        try:
            parts.append(method._search(request))
        except OwnMethodError as error:
            raise error.renumbered(channels[rows]) from None
    return joined(parts, np.argsort(order))


def _kernel_rows(gains: ComplexArray) -> ComplexArray:
    """A row for each channel. Numba would compile again for a strided or read-only array."""
    rows = gains.reshape(-1, gains.shape[-1])
    return rows if rows.flags.carray else rows.copy()


def _largest_power(rows: ComplexArray) -> float:
    if len(rows) == 1:
        power = float(np.vdot(rows, rows).real)
        return power if power >= 0 else math.inf  # overflow can give NaN
    with np.errstate(over="ignore"):
        starts = range(0, len(rows), _ROWS_AT_ONCE)
        powers = [channel_power(rows[start : start + _ROWS_AT_ONCE]).max() for start in starts]
    return float(max(powers, default=0))


def _shaped(found: Found, batch: tuple[int, ...]) -> Sequence[Any]:
    """Give a row for each channel the shape that the user's channels had."""
    if not batch and found.candidates is None:  # one channel, where every step shows in the time
        return found.coords[0], found.alpha[0], found.noise[0], None, None
    return [
        None if rows is None else rows.reshape(batch + rows.shape[1:])[()] for rows in found[:-1]
    ]


def _nothing(h: ComplexArray, count: bool) -> Found:
    """The answer for a batch of no channels."""
    counts = np.zeros(0, np.int64) if count else None
    coords = np.zeros((*h.shape, 2), np.int64)
    return Found(coords, np.zeros(0, np.complex128), np.zeros(0), counts, counts)
