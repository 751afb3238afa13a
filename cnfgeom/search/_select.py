"""`select`: check a request, and hand it to one of the methods."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from cnfgeom._errors import CnfGeomError, whole_number
from cnfgeom.model._channels import as_channels, channel_power, check_received_snr, linear_snr
from cnfgeom.model._numbers import ComplexArray, Numbers
from cnfgeom.model._rings import RingLike, get_ring
from cnfgeom.search._method import OPTIONS, MethodLike, get_method, methods_with
from cnfgeom.search._request import Found, Request
from cnfgeom.search._selection import Selection

if TYPE_CHECKING:
    from cnfgeom.search._thresholds import GammaLike


_LARGEST_EFFORT = 2**62  # kernels count in int64
_ROWS_AT_ONCE = 1 << 16


def select(
    h: Numbers,
    snr_db: float,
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
    """Pick the coefficient vector a ≠ 0 with the highest rate log₂⁺(1/aᴴMa): equation (6).

    Parameters
    ----------
    h : array-like, shape (..., L)
        One channel or a batch, as numbers or text. An all-zero channel gets rate 0.
    snr_db : float
        The SNR, P/σ², in dB.
    ring : str, int or Ring
        ``"gaussian"``, ``"eisenstein"``, ``"integer"`` or a negative square-free d.
    method : str
        One of `METHODS`. ``optimal``, ``exhaustive-i`` and ``exhaustive-ii`` always find the
        optimum, and return the same vector. ``liu-ling``, ``liu-ling-single``, ``linear``,
        ``linear-printed``, ``clll`` and ``quantised`` may miss it.
    threads : int, optional
        The most cores to use; by default, all. The result does not depend on it.
    count : bool
        Count each channel's candidates and flops, by the rules of section V-B.
    trace : bool
        Keep the points that the method tried. For one channel only.
    max_effort : int, optional
        The most steps (points, vectors or nodes) to spend on one channel. More is refused.
    gamma : float, Thresholds or path, optional
        ``linear`` and ``linear-printed``: γ_thre in the step of equation (22), or a table of it.
    delta : float, optional
        ``clll``: the δ of the Lovász condition.
    magnitude_step, phase_step : float, optional
        ``quantised``: the steps of the grid in the size of α and, in radians, in the phase of α.

    Returns
    -------
    Selection

    Examples
    --------
    >>> select(["1", "(1+i)/sqrt(2)"], snr_db=30)
    <Selection a = [2+2i, 3i], rate 5.4293 (optimal, Z[i], 30 dB)>
    >>> select([[1, 0.5j], [0.3, 1 - 1j]], snr_db=20, method="linear", gamma=0.3).rate.round(3)
    array([4.655, 4.392])
    """
    method = get_method(method)
    options = (gamma, delta, magnitude_step, phase_step)
    for option, value in zip(OPTIONS, options, strict=True):
        if value is not None and option not in method.options:
            owners = methods_with(option)
            raise CnfGeomError(f"{option} is an option of {owners}, not of {method.name}")
    if threads is not None:
        threads = whole_number(threads, "threads")
    if max_effort is not None:
        max_effort = min(whole_number(max_effort, "max_effort"), _LARGEST_EFFORT)

    ring, snr = get_ring(ring), linear_snr(snr_db)
    gains = as_channels(h, ring)
    rows = _kernel_rows(gains)
    if trace and len(rows) != 1:
        raise CnfGeomError(f"a trace is of one channel, and h holds {len(rows):,}")
    power = _largest_power(rows)
    check_received_snr(power, snr)

    request = Request(
        rows, snr, float(snr_db), ring, power, threads, bool(count), bool(trace), max_effort,
        *options,
    )  # fmt: skip
    found = method._search(request) if len(rows) else _nothing(request)
    return Selection(method.name, request, found, gains.shape[:-1])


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


def _nothing(request: Request) -> Found:
    """The answer for a batch of no channels."""
    counts = np.zeros(0, np.int64) if request.count else None
    coords = np.zeros((*request.h.shape, 2), np.int64)
    return Found(coords, np.zeros(0, np.complex128), np.zeros(0), counts, counts)
