"""Channels and SNRs: what is accepted, and the limits on both."""

import contextlib
import math
import os
import re
from typing import Any

import numpy as np

from cnfgeom._errors import CnfGeomError, finite_number, quoted, whole_number
from cnfgeom.exact._surds import Surd
from cnfgeom.model._numbers import (
    ComplexArray,
    FloatArray,
    Numbers,
    check_view,
    complex_array,
    entries,
    exact_number,
)
from cnfgeom.model._rings import Ring, RingLike, get_ring

MAX_USERS = 1024
MAX_ANTENNAS = 1024
MAX_ABS_SNR_DB = 1000.0
# Beyond this the rounding of h to doubles starts to show in the rate.
MAX_RECEIVED_SNR_DB = 160.0
MAX_RECEIVED_SNR = 10 ** (MAX_RECEIVED_SNR_DB / 10)
MAX_GAINS = 10**9
_GAINS_AT_ONCE = 1 << 18
_FILE_ENDING = re.compile(r"\.(mat|np[yz]|[ct]sv|txt|dat|json|xlsx|h5)$", re.IGNORECASE)


def as_channels(h: Numbers, ring: Ring, antennas: int | None = None) -> ComplexArray:
    """Check one channel or a batch: shape (..., L), or (..., antennas, L) if that count is given.

    A lone number is one user.
    """
    if type(h) is not np.ndarray:
        _refuse_file_name(h)
    gains = complex_array(h, "h")
    gains = gains if gains.ndim else gains[None]
    check_users(gains.shape[-1])
    if antennas is not None and gains.shape[-2:-1] != (count := antenna_count(antennas),):
        raise CnfGeomError(
            f"with antennas={count}, h must have shape (..., {count}, users), with a row for each "
            f"antenna, not {gains.shape}"
        )
    if ring.rank == 1 and gains.imag.any():
        raise CnfGeomError("the ring 'integer' is for real channels, and h has an imaginary part")
    return gains


def exact_channel(h: Numbers) -> tuple[Surd, ...]:
    """The gains of one channel, as they were typed."""
    _refuse_file_name(h)
    gains = np.atleast_1d(entries(h, "h"))
    check_users(gains.shape[-1])
    if gains.size != gains.shape[-1]:
        raise CnfGeomError(f"one channel is needed here, and h has shape {gains.shape}")
    return tuple(exact_number(gain, "h") for gain in gains.flat)


def _refuse_file_name(h: Numbers) -> None:
    if isinstance(h, os.PathLike) or (isinstance(h, str) and _FILE_ENDING.search(h)):
        raise CnfGeomError(f"h takes gains; read a file with read_channels({quoted(os.fspath(h))})")


def check_users(users: int) -> None:
    if users == 0:
        raise CnfGeomError("the channel is empty: it needs at least one gain")
    if users > MAX_USERS:
        raise CnfGeomError(
            f"{users:,} users is over the limit of {MAX_USERS:,}; "
            "if these are channels of fewer users, put the users on the last axis"
        )


def check_rows(gains: ComplexArray, row: str, antennas: int | None = None) -> None:
    """Refuse checked gains that lack an axis with one entry for each ``row``, such as a relay."""
    axes = f"{row}s, users" if antennas is None else f"{row}s, antennas, users"
    if gains.ndim < (place := 2 if antennas is None else 3) or not gains.shape[-place]:
        raise CnfGeomError(
            f"h must have shape (..., {axes}), with a row for each {row}, not {gains.shape}"
        )


def antenna_count(antennas: object) -> int:
    count = whole_number(antennas, "antennas")
    if count > MAX_ANTENNAS:
        raise CnfGeomError(f"antennas = {quoted(count)} is over the limit of {MAX_ANTENNAS:,}")
    return count


def linear_snr(snr_db: float) -> float:
    """10^(snr_db/10)."""
    decibels = finite_number(snr_db, "snr_db")
    if abs(decibels) > MAX_ABS_SNR_DB:
        raise CnfGeomError(f"snr_db = {decibels:g} is beyond ±{MAX_ABS_SNR_DB:g}; it is in dB")
    return 10.0 ** (decibels / 10)


def linear_snrs(snr_db: Any) -> Any:
    """`linear_snr` of one number, or of each number in an array."""
    levels = np.empty(0, object)
    with contextlib.suppress(ValueError):  # rows of unequal length
        levels = np.asarray(snr_db)
    if not levels.ndim and not isinstance(snr_db, str):
        return linear_snr(snr_db)
    if levels.dtype.kind not in "iuf" or np.ma.is_masked(snr_db):
        raise CnfGeomError(
            f"snr_db must be a real number or an array of them, not {quoted(snr_db)}"
        )
    check_view(levels, "snr_db")
    levels = levels.astype(float)
    if not np.isfinite(levels).all():
        raise CnfGeomError("snr_db holds NaN or infinity; every SNR must be finite")
    linear_snr(float(levels.flat[np.abs(levels).argmax()]) if levels.size else 0)
    # Unlike np.power, this rounds as Python does, so a sweep equals separate calls bit for bit.
    return np.float_power(10.0, levels / 10)


def as_sweep(h: ComplexArray, snr_db: Any, axes: int = 1) -> tuple[ComplexArray, Any, Any]:
    """Check the SNRs, and broadcast them against ``h``, whose last ``axes`` axes are one channel.

    Return the channels, the SNR in dB and the linear SNR. The SNRs are floats, or arrays of the
    batch's shape. Arrays may be read-only views.
    """
    if type(snr_db) in (float, int) and abs(snr_db) <= MAX_ABS_SNR_DB:  # the usual case, quickly
        return h, float(snr_db), 10.0 ** (snr_db / 10)
    snr = linear_snrs(snr_db)
    if isinstance(snr, float):
        return h, finite_number(snr_db, "snr_db"), snr
    given, each = h.shape[:-axes], h.shape[-axes:]
    try:
        batch = np.broadcast_shapes(given, snr.shape)
    except ValueError:
        raise CnfGeomError(
            f"the batch shapes of h, {given}, and of snr_db, {snr.shape}, do not broadcast; "
            "for every channel at every SNR, pass h[:, None]"
        ) from None
    if (gains := math.prod(batch + each)) > max(MAX_GAINS, h.size):
        raise CnfGeomError(f"this sweep has {gains:,} gains, over {MAX_GAINS:,}; split it")
    levels = np.broadcast_to(np.array(snr_db, float), batch)
    return np.broadcast_to(h, batch + each), levels, np.broadcast_to(snr, batch)


def channel_power(h: ComplexArray) -> FloatArray:
    """‖h‖² of each channel, with no temporary the size of the batch."""
    return np.einsum("...l,...l->...", h.real, h.real) + np.einsum("...l,...l->...", h.imag, h.imag)


def largest_power(gains: ComplexArray, weights: FloatArray | None = None) -> float:
    """The largest ‖H‖² of channels (N, antennas, L), each times its weight if there are any."""
    if len(gains) == 1 and weights is None:
        power = float(np.vdot(gains, gains).real)
        return power if power >= 0 else math.inf  # overflow can give NaN
    largest, step = 0.0, max(1, _GAINS_AT_ONCE // math.prod(gains.shape[1:]))
    with np.errstate(over="ignore"):
        for start in range(0, len(gains), step):
            rows = gains[start : start + step]
            powers = channel_power(rows.reshape(len(rows), -1))
            scale = 1 if weights is None else weights[start : start + step]
            largest = max(largest, float((powers * scale).max()))
    return largest


def check_received_snr(power: float, snr: float) -> None:
    """Refuse when SNR·‖h‖² is past the limit; ``power`` is the largest ‖h‖² of the batch."""
    if power * snr > MAX_RECEIVED_SNR:
        level = 10 * (math.log10(power) + math.log10(snr))
        raise CnfGeomError(
            f"the received SNR, SNR·‖h‖², is {level:.1f} dB, over the limit of "
            f"{MAX_RECEIVED_SNR_DB:g} dB; lower the SNR or normalise the gains"
        )


def rayleigh_channels(
    count: int,
    users: int,
    seed: int | np.random.Generator | None = None,
    ring: RingLike = "gaussian",
    *,
    antennas: int | None = None,
) -> ComplexArray:
    """Draw Rayleigh-fading channels, whose gains are independent and from CN(0, 1).

    Parameters
    ----------
    count : int
        The number of channels.
    users : int
        L, the number of gains in each.
    seed : int or numpy.random.Generator, optional
        Fixes the draws. By default they differ each time.
    ring : str, int or Ring
        For ``"integer"`` the gains are real, and from N(0, 1). Other rings make no difference.
    antennas : int, optional
        The relay's number of antennas. With it, each channel is a matrix with a row per antenna.

    Returns
    -------
    complex ndarray, shape (count, users) or (count, antennas, users)
        The channels.

    Examples
    --------
    >>> import cnfgeom as cg
    >>> cg.rayleigh_channels(1000, 5, seed=1).shape
    (1000, 5)
    >>> cg.rayleigh_channels(1000, users=4, antennas=2).shape
    (1000, 2, 4)
    """
    count, users = whole_number(count, "count", 0), whole_number(users, "users")
    check_users(users)
    rows = (count,) if antennas is None else (count, antenna_count(antennas))
    if (gains := math.prod(rows) * users) > MAX_GAINS:
        raise CnfGeomError(f"{gains:,} gains is over {MAX_GAINS:,}; draw in batches")
    if seed is not None and not isinstance(seed, np.random.Generator):
        seed = whole_number(seed, "seed", 0)
    generator = np.random.default_rng(seed)
    if get_ring(ring).rank == 1:
        return generator.standard_normal((*rows, users)).astype(np.complex128)
    parts = generator.standard_normal((*rows, 2 * users))
    parts *= math.sqrt(0.5)
    return parts.view(np.complex128)
