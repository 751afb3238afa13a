"""The one signature behind every method: ``search(request: Request) -> Found``.

`select` checks the input and builds the request. A method must

- return a canonical, non-zero vector for every channel, an all-zero channel included;
- refuse work past ``max_effort`` with a `CnfGeomError` that gives the count;
- stop soon after Ctrl-C, which `run_chunks` arranges.
"""

from __future__ import annotations

from collections.abc import Sequence
from types import EllipsisType
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cnfgeom._errors import CnfGeomError, quoted
from cnfgeom.model._batch import ChannelBatch
from cnfgeom.model._numbers import ComplexArray, FloatArray, IntArray
from cnfgeom.model._rings import Ring

if TYPE_CHECKING:
    from cnfgeom.search._thresholds import GammaLike


class Request(NamedTuple):
    """What is asked of a method. None means the method's default."""

    channels: ChannelBatch  # at least one
    threads: int | None = None
    count: bool = False  # type: ignore[assignment]  # hides tuple.count
    trace: bool = False  # only ever with one channel
    max_effort: int | None = None  # for each channel, in the method's own unit
    gamma: GammaLike | None = None
    delta: float | None = None
    magnitude_step: float | None = None
    phase_step: float | None = None

    @property
    def h(self) -> ComplexArray:
        """The channels in shape (N, L), for a method of one antenna."""
        return self.channels.gains[:, 0]

    @property
    def ring(self) -> Ring:
        return self.channels.ring

    @property
    def snr(self) -> float:
        return self.channels.snr

    @property
    def snr_db(self) -> float:
        """For a method that does not sweep."""
        return self.channels.snr_db

    @property
    def snr_sweep(self) -> FloatArray | None:
        return self.channels.sweep

    @property
    def power(self) -> float:
        return self.channels.power

    def take(self, rows: slice | IntArray) -> Request:
        """The same request, for some of the channels."""
        return Request(self.channels.take(rows), *self[1:])


class Points(NamedTuple):
    """The trace of one channel. A method that tries vectors, not α, gives each one's α_MMSE."""

    alpha: ComplexArray  # (P,) or (P, antennas)
    coords: IntArray  # (P, L, 2)
    sets: NDArray[np.str_]  # (P,): where each point comes from, such as "S-I"


class Found(NamedTuple):
    """A method's answer."""

    coords: IntArray  # (N, L, 2), canonical
    alpha: ComplexArray  # (N,) or (N, antennas): α_MMSE
    noise: FloatArray  # (N,)
    candidates: IntArray | None = None  # (N,), if the request says count
    flops: IntArray | None = None  # (N,), likewise
    trace: Points | None = None  # if the request says trace


def joined(parts: Sequence[Found], order: IntArray | EllipsisType = ...) -> Found:
    """The answers for several batches as one, with its rows taken in this order."""
    *columns, traces = zip(*parts, strict=True)
    rows = [None if column[0] is None else np.concatenate(column)[order] for column in columns]
    return Found._make([*rows, traces[0]])


class OwnMethodError(CnfGeomError):
    """What a user's function returned cannot be used."""

    def __init__(self, method: str, channel: int, count: int, problem: str) -> None:
        super().__init__(method, channel, count, problem)

    def __str__(self) -> str:
        method, channel, count, problem = self.args
        which = (
            f"channels {channel} to {channel + count - 1}" if count > 1 else f"channel {channel}"
        )
        return f"for {which}, the method {quoted(method)} returned {problem}"

    def shifted(self, start: int) -> OwnMethodError:
        """The same error, for channels that are numbered from ``start``."""
        method, channel, count, problem = self.args
        return OwnMethodError(method, channel + start, count, problem)

    def renumbered(self, numbers: IntArray) -> OwnMethodError:
        """The same error, for channels that have these numbers."""
        method, channel, count, problem = self.args
        first, last = int(numbers[channel]), int(numbers[channel + count - 1])
        return OwnMethodError(method, first, last - first + 1, problem)
