"""`ChannelBatch`: the one description of channels that passes from a public call to the kernels."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from cnfgeom.model._channels import (
    MAX_ABS_SNR_DB,
    MAX_RECEIVED_SNR,
    MAX_USERS,
    as_channels,
    as_sweep,
    check_received_snr,
    largest_power,
)
from cnfgeom.model._numbers import ComplexArray, FloatArray, IntArray, Numbers
from cnfgeom.model._rings import Ring

_COMPLEX, _PLAIN = np.dtype(np.complex128), (float, int, np.float64)


class ChannelBatch(NamedTuple):
    """N checked channels, each with its SNR. `channel_batch` makes one."""

    # (N, antennas, L): finite and never written to. It is C-contiguous and writeable, because
    # Numba would compile again for another kind of array.
    gains: ComplexArray
    ring: Ring
    snr: float  # the linear SNR of all the channels; in a sweep, the largest
    sweep: FloatArray | None  # (N,): each channel's own linear SNR
    snr_db: Any  # a float; in a sweep, an array of the batch's shape
    power: float  # snr·power bounds the received SNR, SNR·‖H‖², of every channel
    shape: tuple[int, ...]  # the batch's shape, whose product is N
    antennas: int | None  # as the user gave it: with None, results have no axis of antennas
    numbers: IntArray | None  # in a sweep, the user's row of h for each, in the batch's shape

    @property
    def antenna_axis(self) -> tuple[int, ...]:
        """The shape of one α in a result."""
        return () if self.antennas is None else (self.antennas,)

    def take(self, rows: slice | IntArray) -> ChannelBatch:
        """Some of the channels, as a flat batch."""
        gains = np.ascontiguousarray(self.gains[rows])
        part = self._replace(gains=gains, shape=(len(gains),), numbers=None)
        if self.sweep is None:
            return part
        return part._replace(sweep=self.sweep[rows].copy(), snr_db=self.snr_db.flat[rows])

    def by_snr(self) -> Iterator[tuple[IntArray, ChannelBatch]]:
        """Split a sweep into batches that have one SNR each. Yield each with its rows."""
        assert self.sweep is not None
        levels = self.snr_db.ravel()
        order = np.argsort(levels, kind="stable")
        for rows in np.split(order, np.flatnonzero(np.diff(levels[order])) + 1):
            part, snr, snr_db = self.take(rows), float(self.sweep[rows[0]]), float(levels[rows[0]])
            power = largest_power(part.gains)
            yield rows, part._replace(snr=snr, sweep=None, snr_db=snr_db, power=power)


def channel_batch(h: Numbers, snr_db: Any, ring: Ring, antennas: int | None = None) -> ChannelBatch:
    """Check channels and SNRs against every limit, and broadcast them against each other.

    ``h`` has shape (..., L), or (..., antennas, L) if ``antennas`` is given.
    """
    if antennas is None and type(h) is np.ndarray and (one := _one_channel(h, snr_db, ring)):
        return one
    given = as_channels(h, ring, antennas)
    if antennas is None:
        axes, each = 1, (1, given.shape[-1])
    else:
        axes, each, antennas = 2, given.shape[-2:], given.shape[-2]
    gains, levels, snr = as_sweep(given, snr_db, axes)
    shape, rows = gains.shape[:-axes], gains.reshape(-1, *each)
    if not rows.flags.carray:
        rows = rows.copy()
    sweep = numbers = None
    if isinstance(snr, float):
        power = largest_power(rows)
    else:
        sweep, snr = snr.flatten(), float(snr.max(initial=1e-300))
        power = largest_power(rows, sweep / snr)
        numbers = np.broadcast_to(channel_numbers(given.shape[:-axes]), shape)
    check_received_snr(power, snr)
    return ChannelBatch(rows, ring, snr, sweep, levels, power, shape, antennas, numbers)


def _one_channel(h: ComplexArray, snr_db: Any, ring: Ring) -> ChannelBatch | None:
    """A shortcut for a loop of single calls. It gives None for all that needs a closer look."""
    is_usual = h.ndim == 1 and h.dtype is _COMPLEX and 0 < len(h) <= MAX_USERS and ring.rank == 2
    if not is_usual or type(snr_db) not in _PLAIN or not abs(snr_db) <= MAX_ABS_SNR_DB:
        return None
    snr, power = 10.0 ** (float(snr_db) / 10), float(np.vdot(h, h).real)
    if not (power * snr <= MAX_RECEIVED_SNR and h.flags.carray):  # NaN fails this too
        return None
    return ChannelBatch(h[None, None], ring, snr, None, float(snr_db), power, (), None, None)


def channel_numbers(shape: tuple[int, ...]) -> IntArray:
    """The channels of a batch, counted from 0."""
    return np.arange(math.prod(shape)).reshape(shape)
