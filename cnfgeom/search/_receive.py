"""`receive`: one receiver with several antennas decodes every user."""

import functools
import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cnfgeom._errors import CnfGeomError
from cnfgeom.model._batch import ChannelBatch, channel_batch
from cnfgeom.model._channels import as_channels, as_sweep
from cnfgeom.model._numbers import ComplexArray, FloatArray, IntArray, Numbers
from cnfgeom.model._rate import rate_from_noise
from cnfgeom.model._rings import RingLike, get_ring
from cnfgeom.runtime._threads import StopFlag, run_chunks, thread_count
from cnfgeom.search._choice import (
    Choice,
    batch_shape,
    batch_text,
    counted,
    html_table,
    settings_text,
    vectors_repr,
)
from cnfgeom.search._equations import check_equations_size
from cnfgeom.search._receivers import ReceiverName, check_receiver, streams

_ROWS_SHOWN = 12
_NUMBERS_AT_ONCE = 1 << 16  # in one array of a chunk
_MAX_ML_SETS = 10**10  # about an hour


class Reception(Choice):
    """What a receiver decodes from each channel: L *streams*, each a user or an equation.

    Get one from `receive`. A batch is indexed as an array of shape (...) would be.

    Attributes
    ----------
    a : complex ndarray, shape (..., L, L)
        The coefficients, with a row for each stream.
    coords : int ndarray, shape (..., L, L, 2)
        The same in the ring's basis: a = coords[..., 0] + coords[..., 1]·θ.
    alpha : complex ndarray, shape (..., L, antennas)
        The filters: stream k is decoded from ``alpha[k] @ y``, with no conjugate. ``mmse-sic`` and
        ``successive`` also subtract multiples of the earlier streams. ``ml`` has no filter, so 0.
    rates : float ndarray, shape (..., L)
        The rate of each stream, in bits per complex channel use; for the ring Z, per real use.
    rate : float or ndarray, shape (...)
        The least of ``rates``, at which all users can send.
    sum_rate : float or ndarray, shape (...)
        The sum of ``rates``.
    receiver : str
        The receiver's name.
    ring : Ring
        The ring of the coefficients.
    snr_db : float, or float ndarray of shape (...)
        The SNR; an array if `receive` was given one.
    antennas : int
        The number of antennas.
    rows : record array
        For ``pandas.DataFrame``, a row for each stream: ``channel`` and ``equation`` (from 0),
        ``snr_db``, the stream's ``rate``, its filter ``alpha1``… and its coefficients ``a1``….

    Examples
    --------
    >>> import cnfgeom as cg
    >>> got = cg.receive(cg.rayleigh_channels(100, 4, seed=1, antennas=3), snr_db=20)
    >>> got.rates.shape, got[0].alpha.shape
    ((100, 4), (4, 3))
    """

    _BATCHED = "alpha rates"
    _ROW_COLUMNS = "channel snr_db equation rate alpha a"

    def __init__(
        self,
        channels: ChannelBatch,
        receiver: str,
        coords: IntArray,
        alpha: ComplexArray,
        rates: FloatArray,
    ) -> None:
        self.ring, self.snr_db, self.antennas = channels.ring, channels.snr_db, channels.antennas
        self.receiver = receiver
        if channels.numbers is not None:
            self._numbers = channels.numbers
        self.coords = coords.reshape(channels.shape + coords.shape[1:])
        self.alpha: ComplexArray = alpha.reshape(channels.shape + alpha.shape[1:])
        self.rates: FloatArray = rates.reshape(channels.shape + rates.shape[1:])

    @functools.cached_property
    def rate(self) -> FloatArray:
        return self.rates.min(axis=-1)

    @functools.cached_property
    def sum_rate(self) -> FloatArray:
        return self.rates.sum(axis=-1)

    def _columns(self) -> dict[str, Any]:
        return {
            "equation": np.broadcast_to(np.arange(self.rates.shape[-1]), self.rates.shape),
            "alpha": self.alpha,
            "rate": self.rates,
            "receiver": self.receiver,
        }

    def _file_columns(self, is_csv: bool) -> str:
        return "channel equation coords a alpha rate ring snr_db receiver"

    def __repr__(self) -> str:
        return vectors_repr(self, f"Reception: {self._title()}", self.rates, _ROWS_SHOWN)

    def _repr_html_(self) -> str:
        forms = {"channel": ""} if batch_shape(self) else {}
        forms |= {"snr_db": "g"} if np.ndim(self.snr_db) else {}
        forms |= {"equation": "", "coords": "", "rate": ".4f"}
        return html_table(self, f"Reception: {self._title()}", forms, _ROWS_SHOWN)

    def _title(self) -> str:
        users = counted(self.rates.shape[-1], "user")
        size = f"{batch_text(self)} of {users}" if batch_shape(self) else users
        return f"{self.receiver}, for {size} ({settings_text(self)})"


def receive(
    H: Numbers,
    snr_db: ArrayLike,
    ring: RingLike = "gaussian",
    *,
    receiver: ReceiverName = "integer-forcing",
    threads: int | None = None,
) -> Reception:
    """Decode every user at one receiver that hears y = Hx + z on several antennas.

    A receiver chooses an invertible matrix, and decodes one stream for each row a. With the filter
    α, the stream's noise is ``‖α‖²/SNR + ‖Hᵀα − a‖²``, and its rate is log₂⁺(1/noise).

    ===================== ========================================================================
    ``receiver``          Its streams
    ===================== ========================================================================
    ``mrc``               The users, each through its matched filter
    ``zf``                The users, each through a filter that removes the others; a user whose
                          channel is in the span of the others' gets rate 0
    ``mmse``              The users, each through the filter with the least noise
    ``mmse-sic``          The users in turn, the least noisy first, each cancelled before the next
    ``clll``              The basis from complex LLL, the best first
    ``integer-forcing``   The exact successive minima, the best first
    ``successive``        Equations in turn, each the least noisy once those before it are known
    ``ml``                The users decoded jointly, each at the symmetric capacity
    ===================== ========================================================================

    Parameters
    ----------
    H : array-like, shape (..., antennas, L)
        One channel or a batch, with a row for each antenna. L is at most 256, and 16 for ``ml``.
    snr_db : float or array-like
        Each user's SNR, P/σ², in dB. An array broadcasts against ``H.shape[:-2]``.
    ring : str, int or Ring
        The ring of the coefficients; see `get_ring`. ``clll`` needs a Euclidean one.
    receiver : str
        One of the names above.
    threads : int, optional
        The most cores to use; by default, all. The result does not depend on it.

    Returns
    -------
    Reception
        The matrices, with the filter and the rate of each row.

    See Also
    --------
    compare_receivers : Mean rates and outage over many channels.
    select : The best single equation, with ``antennas=``.

    Examples
    --------
    >>> import cnfgeom as cg
    >>> H = [[2, 1], [1, 1]]
    >>> cg.receive(H, snr_db=30, ring="integer")
    <Reception: integer-forcing, for 2 users (Z, 2 antennas, 30 dB)
      [1, 1]  rate 4.9865
      [2, 1]  rate 4.9843>
    >>> cg.receive(H, 30, "integer", receiver="mmse").rates.round(4)
    array([4.4876, 3.8268])
    """
    ring = get_ring(ring)
    given = np.atleast_2d(as_channels(H, ring))
    antennas, users = given.shape[-2:]
    receiver = check_receiver(receiver, users, ring)
    count = math.prod(as_sweep(given, snr_db, 2)[0].shape[:-2])  # before a sweep is copied
    check_equations_size(count * users * max(users, antennas))
    sets = 2**users if receiver == "ml" else 0
    if count * sets > _MAX_ML_SETS:
        raise CnfGeomError(
            f"ml would look at {count * sets:,} sets of users, over the limit of "
            f"{_MAX_ML_SETS:,}; split the batch"
        )
    channels = channel_batch(given, snr_db, ring, antennas)
    coords = np.empty((count, users, users, 2), np.int64)
    alpha, rates = np.empty((count, users, antennas), np.complex128), np.empty((count, users))

    def solve(start: int, end: int, stop: StopFlag) -> None:
        a, alpha[start:end], noise = streams(receiver, channels.take(slice(start, end)))
        coords[start:end], rates[start:end] = ring.coords(a), rate_from_noise(noise, ring)

    size = _NUMBERS_AT_ONCE // (users * max(users, antennas, sets))
    size = max(1, min(size, math.ceil(count / thread_count(threads))))
    for _ in run_chunks(solve, count, size, threads):
        pass
    return Reception(channels, receiver, coords, alpha, rates)
