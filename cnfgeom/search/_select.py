"""`select`: check a request, and hand it to one of the methods."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from cnfgeom._errors import CnfGeomError, whole_number
from cnfgeom.model._batch import ChannelBatch, channel_batch
from cnfgeom.model._numbers import Numbers
from cnfgeom.model._rings import RingLike, get_ring
from cnfgeom.runtime._stopping import check_stop
from cnfgeom.search._method import (
    OPTIONS,
    Method,
    MethodLike,
    check_antennas,
    get_method,
    methods_with,
)
from cnfgeom.search._request import Found, OwnMethodError, Request, joined
from cnfgeom.search._selection import Selection
from cnfgeom.search._trace import Trace

if TYPE_CHECKING:
    from cnfgeom.search._thresholds import GammaLike

_LARGEST_EFFORT = 2**62  # kernels count in int64


def select(
    h: Numbers,
    snr_db: ArrayLike,
    ring: RingLike = "gaussian",
    method: MethodLike = "optimal",
    *,
    antennas: int | None = None,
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

    That is the vector with the least `noise`: aᴴMa, where M = I − SNR·hhᴴ / (1 + SNR·‖h‖²).

    Parameters
    ----------
    h : array-like, shape (..., L)
        The gains of L users: one channel or a batch, as numbers or text. An all-zero channel gets
        rate 0.
    snr_db : float or array-like
        The SNR, P/σ², in dB. An array broadcasts against the batch shape of ``h``.
    ring : str, int or Ring
        ``"gaussian"``, ``"eisenstein"``, ``"integer"`` or a negative square-free d.
    method : str, function or Method
        One of `METHODS`, or a method of your own; see `Method`. ``optimal``, ``exhaustive-i`` and
        ``exhaustive-ii`` always find the optimum. The others may miss it.
    antennas : int, optional
        The relay's number of antennas. With it, ``h`` has shape (..., antennas, L). Two or more
        need ``optimal``, ``clll`` or your own method of vectors.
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
        it. By default, `Thresholds.default` and `Thresholds.paper` respectively.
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

    channels = channel_batch(h, snr_db, get_ring(ring), antennas)
    if antennas is not None:
        check_antennas(method, channels.antennas)
    size = len(channels.gains)
    if trace and size != 1:
        raise CnfGeomError(f"a trace is of one channel at one SNR, and here are {size:,}")

    request = Request(channels, threads, bool(count), bool(trace), max_effort, *options)
    if not size:
        found = _nothing(channels, count)
    elif channels.sweep is None or method._sweeps:
        found = method._search(request)
    else:
        found = _search_each_snr(method, request)

    tried = found.trace and Trace(found.trace, channels)
    return Selection(method.name, channels, found, tried)


def _check_options(method: Method, values: Sequence[Any]) -> None:
    for option, value in zip(OPTIONS, values, strict=True):
        if value is not None and option not in method.options:
            owners = methods_with(option)
            raise CnfGeomError(f"{option} is an option of {owners}, not of {method.name}")


def _search_each_snr(method: Method, request: Request) -> Found:
    """Run a sweep with a method that takes one SNR at a time."""
    order, parts, numbers = [], [], request.channels.numbers
    assert numbers is not None
    for rows, part in request.channels.by_snr():
        order.append(rows)
        try:
            parts.append(method._search(request._replace(channels=part)))
        except OwnMethodError as error:
            raise error.renumbered(numbers.flat[rows]) from None
    return joined(parts, np.argsort(np.concatenate(order)))


def _nothing(channels: ChannelBatch, count: bool) -> Found:
    """The answer for a batch of no channels."""
    counts = np.zeros(0, np.int64) if count else None
    coords = np.zeros((0, channels.gains.shape[2], 2), np.int64)
    return Found(coords, np.zeros(0, np.complex128), np.zeros(0), counts, counts)
