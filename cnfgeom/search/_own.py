"""Run a user's own function as a method: call it, check what it returns, and score that."""

import functools
import inspect
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cnfgeom._errors import CnfGeomError, quoted
from cnfgeom.model._antennas import canonical, mmse_alpha, noise_of
from cnfgeom.model._numbers import ComplexArray, IntArray
from cnfgeom.model._quantisers import MAX_MODULUS, quantise_coords
from cnfgeom.runtime._jit import kernel
from cnfgeom.runtime._small_jobs import run_job
from cnfgeom.runtime._stopping import check_stop, on_callers_thread
from cnfgeom.search._request import Found, OwnMethodError, Points, Request, joined
from cnfgeom.search.kernels._offered import best_of_points, best_of_vectors
from cnfgeom.search.kernels._scoring import TIE, RingData, element, ring_data, squared

# These bound the memory that a batch takes: the channels in one call of a batched function, and
# the numbers that are checked and scored at once, which then stay in the processor's cache.
_BATCH_CHANNELS, _GATHERED_NUMBERS = 10_000, 1 << 17
_MAX_FLOPS = 1e18  # they are held in int64


def own_name(function: Any, name: str | None) -> str:
    """Check a user's function, and give the name that its method goes by."""
    if not callable(function):
        raise CnfGeomError(f"a method of your own is a function, not {quoted(function)}")
    if name is None:
        named = function.func if isinstance(function, functools.partial) else function
        name = str(getattr(named, "__name__", type(named).__name__))
    if not isinstance(name, str) or not name.strip() or not name.isprintable() or len(name) > 80:
        raise CnfGeomError(
            f"a method's name is one line of up to 80 characters, not {quoted(name)}"
        )
    if hasattr(function, "py_func"):
        raise CnfGeomError(
            f"the method {quoted(name)} is compiled by Numba, which cannot take a Ring; "
            "call it from a plain function, and pass it numbers such as ring.theta"
        )
    _check_arguments(function, f"the method {quoted(name)}")
    return name


def own_flops(flops: Any) -> float | Callable[..., Any] | None:
    """Check the count of flops that a user declares."""
    if callable(flops):
        _check_arguments(flops, "the function flops")
    elif flops is not None and not (np.isscalar(flops) and _are_counts(np.array(flops))):
        raise CnfGeomError(f"flops must be a count or a function, not {quoted(flops)}")
    return flops


def _are_counts(values: NDArray[Any]) -> bool:
    return values.dtype.kind in "iuf" and bool(((values >= 0) & (values <= _MAX_FLOPS)).all())


def _check_arguments(function: Callable[..., Any], what: str) -> None:
    try:
        inspect.signature(function, follow_wrapped=False).bind("h", "snr_db", "ring")
    except TypeError:
        raise CnfGeomError(f"{what} must take three arguments: h, snr_db and ring") from None
    except ValueError:
        pass  # compiled functions may not show a signature


class _Offer(NamedTuple):
    """What the function returned for the channels from ``first`` on."""

    first: int
    values: ComplexArray  # points (K,), or vectors (K, L)
    starts: IntArray  # channel first + k has values[starts[k]:starts[k + 1]]


class OwnSearch(NamedTuple):
    """The search of a method made by `Method.from_vectors` or `Method.from_points`."""

    function: Callable[..., Any]
    name: str
    batched: bool
    gives_points: bool
    flops: float | Callable[..., Any] | None = None

    def search(self, request: Request) -> Found:
        return on_callers_thread(lambda: self._search_here(request))

    def _search_here(self, request: Request) -> Found:
        offers = self._batches(request) if self.batched else self._one_by_one(request)
        found = joined([self._score(request, offer) for offer in offers])
        if not request.count:
            return found._replace(candidates=None)
        return found if self.flops is None else found._replace(flops=self._flops(request))

    def _given(self, request: Request) -> ComplexArray:
        """The channels as the function gets them. Points α are always for one antenna."""
        has_axis = request.channels.antennas is not None and not self.gives_points
        return request.channels.gains if has_axis else request.h

    def _flops(self, request: Request) -> IntArray:
        h, step = self._given(request), _BATCH_CHANNELS if self.batched else 1
        if not callable(self.flops):
            return np.full(len(h), round(self.flops or 0), np.int64)
        flops = np.empty(len(h), np.int64)
        for first in range(0, len(h), step):
            check_stop()
            part = h[first : first + step].copy()
            returned = self.flops(part if self.batched else part[0], request.snr_db, request.ring)
            counts = np.asarray(returned)
            if counts.shape not in ((), (len(part),)) or not _are_counts(counts):
                problem = f"{quoted(returned)} as its flops, which is not a count for each channel"
                raise OwnMethodError(self.name, first, len(part), problem)
            flops[first : first + step] = np.rint(counts)
        return flops

    def _one_by_one(self, request: Request) -> Iterator[_Offer]:
        users = request.h.shape[1]
        first, gathered, size = 0, [], 0
        for index, h in enumerate(self._given(request)):
            values = self._call(h, request, index, 1)
            if self.gives_points:
                values = values.ravel()
            elif values.size == 0 or (values.ndim <= 2 and (values.shape or (1,))[-1] == users):
                values = values.reshape(-1, users)
            else:
                problem = f"the shape {values.shape}; it must be ({users},) or (K, {users})"
                hint = ". For points α, use Method.from_points"
                raise OwnMethodError(self.name, index, 1, problem + hint)
            gathered.append(values.copy())  # the function may use its array again
            size += values.size + users
            if size > _GATHERED_NUMBERS or index == len(request.h) - 1:
                starts = np.cumsum([0, *map(len, gathered)], dtype=np.int64)
                yield _Offer(first, np.concatenate(gathered), starts)
                first, gathered, size = index + 1, [], 0

    def _batches(self, request: Request) -> Iterator[_Offer]:
        for first in range(0, len(request.h), _BATCH_CHANNELS):
            h = self._given(request)[first : first + _BATCH_CHANNELS]
            count, users, values = len(h), h.shape[-1], self._call(h, request, first, len(h))
            if self.gives_points:
                fits, wanted = True, f"({count},) or ({count}, P)"
            else:
                fits = values.ndim in (2, 3) and values.shape[-1] == users
                wanted = f"({count}, {users}) or ({count}, K, {users})"
            if not fits or values.shape[:1] != (count,):
                problem = f"the shape {values.shape}; it must be {wanted}"
                raise OwnMethodError(self.name, first, count, problem)
            step = max(1, _GATHERED_NUMBERS // max(values[0].size, 1))
            for start in range(0, count, step):
                piece = np.require(values[start : start + step], requirements=["C", "W"])
                flat = piece.ravel() if self.gives_points else piece.reshape(-1, users)
                starts = len(flat) // len(piece) * np.arange(len(piece) + 1, dtype=np.int64)
                yield _Offer(first + start, flat, starts)

    def _call(self, h: ComplexArray, request: Request, first: int, count: int) -> ComplexArray:
        check_stop()
        # A copy, so that the function may change its argument.
        returned = self.function(h.copy(), request.snr_db, request.ring)
        if isinstance(returned, Iterator):
            returned = list(returned)
        try:
            values = np.asarray(returned)
            if returned is not None and values.dtype.kind in "biufcO":
                return values.astype(np.complex128, copy=False)
        except (TypeError, ValueError, OverflowError):
            pass
        problem = f"{quoted(returned)}, which is not an array of numbers"
        raise OwnMethodError(self.name, first, count, problem)

    def _score(self, request: Request, offer: _Offer) -> Found:
        sizes = np.diff(offer.starts)
        part = request.take(slice(offer.first, offer.first + len(sizes)))
        if request.max_effort and sizes.max() > request.max_effort:
            problem = f"{sizes.max():,} candidates, over max_effort = {request.max_effort:,}"
            raise OwnMethodError(self.name, offer.first + int(sizes.argmax()), 1, problem)
        score = self._score_points if self.gives_points else self._score_vectors
        kind = "own-points" if self.gives_points else "own-vectors"
        seconds = (sizes + 5).sum() * part.channels.gains[0].size * 4e-5
        return run_job(kind, seconds, lambda: score(part, offer))

    def _score_points(self, request: Request, offer: _Offer) -> Found:
        points, is_real = offer.values, request.ring.rank == 1
        if (bad := _first_bad_point(points, offer.starts, request.h, is_real)) >= 0:
            cause = "is not real, as it must be over Z" if is_real and points[bad].imag else None
            raise self._refusal(offer, bad, points[bad], cause)
        found = best_of_points(request, points, offer.starts)
        if not request.trace:
            return found
        coords = quantise_coords(points[:, None] * request.h[0], request.ring)
        return found._replace(trace=Points(points.copy(), coords, np.full(len(points), "point")))

    def _score_vectors(self, request: Request, offer: _Offer) -> Found:
        a, coords = offer.values, np.empty((*offer.values.shape, 2), np.int64)
        if (bad := _place_in_ring(a.ravel(), ring_data(request.ring), coords.reshape(-1, 2))) >= 0:
            cause = (
                f"is not in the ring {request.ring}" if abs(a.flat[bad]) <= MAX_MODULUS else None
            )
            raise self._refusal(offer, bad // a.shape[1], a.flat[bad], cause)
        best_of = best_of_vectors if request.channels.gains.shape[1] == 1 else _best_at_antennas
        found = best_of(request, coords, offer.starts)
        if not request.trace:
            return found
        alpha = mmse_alpha(request.channels.gains[0], a, request.snr)
        return found._replace(trace=Points(alpha, coords, np.full(len(a), "vector")))

    def _refusal(self, offer: _Offer, row: int, value: complex, cause: str | None) -> CnfGeomError:
        channel = offer.first + int(np.searchsorted(offer.starts, row, "right")) - 1
        if np.isfinite(value):
            text = str(complex(value)).strip("()").replace("j", "i")
            problem = f"{text}, which {cause or 'is too large to round'}"
        else:
            problem = "NaN" if np.isnan(value) else "infinity"
        return OwnMethodError(self.name, channel, 1, problem)


def _best_at_antennas(request: Request, vectors: IntArray, starts: IntArray) -> Found:
    """`best_of_vectors` for two or more antennas."""
    H, ring, sizes = request.channels.gains, request.ring, np.diff(starts)
    a, owner = ring.element(vectors), np.repeat(np.arange(len(H)), sizes)
    noise = np.empty(len(a))
    for size in np.unique(sizes[sizes > 0]):  # so that each H is factored only once
        places = starts[:-1][sizes == size, None] + np.arange(size)
        at = H[sizes == size, None], a[places], request.snr
        noise[places] = noise_of(mmse_alpha(*at), *at)
    is_nonzero, least = a.any(axis=1), np.full(len(H), np.inf)
    np.minimum.at(least, owner[is_nonzero], noise[is_nonzero])
    tied = np.flatnonzero(is_nonzero & (noise <= least[owner] * (1 + TIE)))
    coords = ring.coords(canonical(a[tied], ring))
    # Of tied vectors, the one with the greatest coordinates wins, as in the method optimal.
    order = np.lexsort((*-coords.reshape(len(tied), 2 * H.shape[2]).T[::-1], owner[tied]))
    channels, firsts = np.unique(owner[tied][order], return_index=True)
    best = np.zeros((len(H), H.shape[2], 2), np.int64)
    best[channels] = coords[order[firsts]]
    at = H, ring.element(best), request.snr
    alpha, counts = mmse_alpha(*at), np.bincount(owner[is_nonzero], minlength=len(H))
    return Found(best, alpha, noise_of(alpha, *at), counts)


@kernel
def _place_in_ring(a: ComplexArray, ring: RingData, coords: IntArray) -> int:
    """Write the coordinates of ring elements. Return where a value is not one, or −1."""
    rows_per_unit = (ring.rank - 1) / ring.theta_y
    for place in range(len(a)):
        size = squared(a[place])
        if not size <= MAX_MODULUS**2:
            return place
        n = np.rint(a[place].imag * rows_per_unit)
        m = np.rint(a[place].real - n * ring.theta_x)
        # An irrational element arrives rounded, so a little is allowed for that.
        if squared(a[place] - element(m, n, ring)) > 1e-20 + 1e-28 * size:
            return place
        coords[place, 0], coords[place, 1] = int(m), int(n)
    return -1


@kernel
def _first_bad_point(points: ComplexArray, starts: IntArray, h: ComplexArray, is_real: bool) -> int:
    """Where αh cannot be rounded, or −1."""
    for index in range(len(h)):
        peak = 0.0
        for gain in h[index]:
            peak = max(peak, abs(gain.real), abs(gain.imag))
        for place in range(starts[index], starts[index + 1]):
            size = (abs(points[place].real) + abs(points[place].imag)) * peak
            if not size <= MAX_MODULUS / 2 or (is_real and points[place].imag != 0):
                return place
    return -1
