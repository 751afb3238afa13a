"""The receivers that decode every user: the matrix, the filters and the noises of each."""

from collections.abc import Callable, Iterable
from typing import Literal, get_args

import numpy as np

from cnfgeom._errors import CnfGeomError, quoted
from cnfgeom.model._antennas import canonical, combined, mmse_alpha, noise_of
from cnfgeom.model._batch import ChannelBatch
from cnfgeom.model._channels import channel_power
from cnfgeom.model._numbers import ComplexArray, FloatArray
from cnfgeom.model._rings import Ring
from cnfgeom.runtime._stopping import check_stop
from cnfgeom.search._equations import MAX_EQUATION_USERS
from cnfgeom.search._method import get_method
from cnfgeom.search.lattice._minima import find_equations
from cnfgeom.search.lattice._successive import successive_matrices
from cnfgeom.search.methods._clll import reduced_bases

ReceiverName = Literal[
    "mrc", "zf", "mmse", "mmse-sic", "clll", "integer-forcing", "successive", "ml"
]
RECEIVERS: tuple[ReceiverName, ...] = get_args(ReceiverName)
MAX_ML_USERS = 16

# Noises this close are tied, and the earlier vector comes first.
_TIE = 1e-9
# A user's channel is in the span of the others' if it is within this angle of that span.
_IN_SPAN = 1e-10

# For N channels: the matrices (N, L, L), the filters (N, L, antennas) and the noises (N, L).
Streams = tuple[ComplexArray, ComplexArray, FloatArray]


def streams(receiver: ReceiverName, channels: ChannelBatch) -> Streams:
    """What a receiver does with each channel, on one thread."""
    return _RECEIVERS[receiver](channels)


def check_receiver(name: object, users: int, ring: Ring) -> ReceiverName:
    """The receiver of this name, in any case, if it takes so many users over this ring."""
    found = [
        known for known in RECEIVERS if isinstance(name, str) and name.strip().lower() == known
    ]
    if not found:
        raise CnfGeomError(f"unknown receiver {quoted(name)}: use one of {', '.join(RECEIVERS)}")
    if obstacle := _obstacle(found[0], users, ring):
        raise CnfGeomError(obstacle)
    return found[0]


def chosen_receivers(
    names: Iterable[object] | None, users: int, rings: Iterable[Ring]
) -> list[ReceiverName]:
    """The receivers named, each once; by default all that take these users and rings."""
    rings = list(rings)
    if names is None:
        usable = [n for n in RECEIVERS if not any(_obstacle(n, users, ring) for ring in rings)]
        names = usable or RECEIVERS
    return list(dict.fromkeys(check_receiver(n, users, ring) for n in names for ring in rings))


def receiver_seconds(name: str, antennas: int, users: int, snr_db: float, ring: Ring) -> float:
    """Roughly the time for one Rayleigh channel on one core."""
    seconds = 2e-6 + users * max(users, antennas) * (3e-7 + 5e-9 * users)
    if name == "ml":
        return seconds + 3e-8 * users * 2.0**users
    if name in ("clll", "integer-forcing", "successive"):
        method = get_method("clll" if name == "clll" else "optimal")
        return seconds + users * method.cost(users, snr_db, ring)
    return seconds


def _obstacle(name: str, users: int, ring: Ring) -> str | None:
    if users > MAX_EQUATION_USERS:
        return f"{users:,} users is over the limit of {MAX_EQUATION_USERS} for a receiver"
    if name == "ml" and users > MAX_ML_USERS:
        return f"ml looks at all 2^L sets of users, so it takes at most {MAX_ML_USERS}, not {users}"
    if name == "clll" and not ring.is_euclidean:
        return f"clll needs a Euclidean ring, and {ring} is not one; use integer-forcing"
    return None


def _mrc(channels: ChannelBatch) -> Streams:
    return _scaled_filters(channels, _unit_columns(channels.gains).conj().swapaxes(1, 2))


def _zf(channels: ChannelBatch) -> Streams:
    # With columns of length 1, the rank does not depend on how weak a user is.
    H = _unit_columns(channels.gains)
    inverse = np.linalg.pinv(H, rcond=_IN_SPAN)
    # A row of the pseudo-inverse removes the others only if its own user is outside their span.
    leaks = np.abs(inverse @ H - _identity(channels)).max(axis=2, keepdims=True)
    rounding = 1e-13 * np.abs(inverse).max(axis=(1, 2), keepdims=True)
    return _scaled_filters(channels, inverse * (leaks <= _IN_SPAN + rounding))


def _mmse(channels: ChannelBatch) -> Streams:
    return _mmse_filters(channels, _identity(channels))


def _mmse_sic(channels: ChannelBatch) -> Streams:
    return _one_after_another(channels, _identity(channels), least_noisy_first=True)


def _clll(channels: ChannelBatch) -> Streams:
    a = canonical(channels.ring.element(reduced_bases(channels, threads=1)), channels.ring)
    a, alpha, noise = _mmse_filters(channels, a)
    order = np.argsort(np.log(noise) // _TIE, axis=1, kind="stable")
    rows = np.arange(len(a))[:, None]
    return a[rows, order], alpha[rows, order], noise[rows, order]


def _integer_forcing(channels: ChannelBatch) -> Streams:
    coords, alpha, noise = find_equations(channels, channels.gains.shape[2], threads=1)
    return channels.ring.element(coords), alpha, noise


def _successive(channels: ChannelBatch) -> Streams:
    a = channels.ring.element(successive_matrices(channels, threads=1))
    return _one_after_another(channels, a, least_noisy_first=False)


def _ml(channels: ChannelBatch) -> Streams:
    """The symmetric capacity: the least of log det(I + SNR·H_Sᴴ·H_S) / |S| over the sets S."""
    count, antennas, users = channels.gains.shape
    stacked = np.hstack([_identity(channels), np.sqrt(_snr(channels))[..., None] * channels.gains])
    # Each determinant is the squared volume of some of these columns. Take the users in turn, and
    # keep for each set so far the other columns, minus their parts in the span of the set.
    columns = np.linalg.qr(stacked).R.swapaxes(1, 2)[:, None]  # (N, sets, users left, L)
    log_volumes, sizes = np.zeros((count, 1)), np.zeros(1)
    for _ in range(users):
        check_stop()
        first, others = columns[:, :, 0], columns[:, :, 1:]
        columns = np.hstack([others, _without_part_along(first, others)])
        log_volumes = np.hstack([log_volumes, log_volumes + np.log(channel_power(first))])
        sizes = np.append(sizes, sizes + 1)
    noise = np.exp(-(log_volumes[:, 1:] / sizes[1:]).min(axis=1, keepdims=True))
    return _identity(channels), np.zeros((count, users, antennas), complex), noise.repeat(users, 1)


def _mmse_filters(channels: ChannelBatch, a: ComplexArray) -> Streams:
    H, snr = channels.gains[:, None], _snr(channels)
    alpha = mmse_alpha(H, a, snr)
    return a, alpha, noise_of(alpha, H, a, snr)


def _scaled_filters(channels: ChannelBatch, directions: ComplexArray) -> Streams:
    """Give each user's filter its best scale. The noise is then 1/(1 + SINR)."""
    H, snr, a = channels.gains[:, None], _snr(channels), _identity(channels)
    gains = combined(directions, H)
    power = channel_power(directions) / snr + channel_power(gains)
    scale = np.einsum("nll->nl", gains).conj() / np.where(power > 0, power, 1)
    alpha = scale[..., None] * directions
    return a, alpha, noise_of(alpha, H, a, snr)


def _one_after_another(channels: ChannelBatch, a: ComplexArray, least_noisy_first: bool) -> Streams:
    """Decode the rows of a in turn, each with the help of those before it.

    The error of an equation is the point (Hᵀα − a, α/√SNR), whose squared length is its noise. A
    decoded equation reveals its error, so Gram-Schmidt gives what is left of the later ones.
    """
    H, root, users = channels.gains[:, None], np.sqrt(_snr(channels))[..., None], a.shape[1]
    a, alpha, _ = _mmse_filters(channels, a.copy())
    errors = np.dstack([combined(alpha, H) - a, alpha / root])
    rows = np.arange(len(a))[:, None]
    for k in range(users):
        check_stop()
        if least_noisy_first:
            noise = channel_power(errors[:, k:])
            best = (noise <= noise.min(axis=1, keepdims=True) * (1 + _TIE)).argmax(axis=1)
            order = k + np.argsort(np.arange(users - k) != best[:, None], axis=1, kind="stable")
            a[:, k:], errors[:, k:] = a[rows, order], errors[rows, order]
        errors[:, k + 1 :] = _without_part_along(errors[:, k], errors[:, k + 1 :])
    return a, errors[..., users:] * root, channel_power(errors)


def _without_part_along(vector: ComplexArray, others: ComplexArray) -> ComplexArray:
    """One step of Gram-Schmidt, for shapes (..., n) and (..., k, n)."""
    shares = np.einsum("...kn,...n->...k", others, vector.conj()) / channel_power(vector)[..., None]
    return others - shares[..., None] * vector[..., None, :]


def _unit_columns(H: ComplexArray) -> ComplexArray:
    lengths = np.hypot.reduce(np.abs(H), axis=1, keepdims=True)
    return H / np.where(lengths > 1e-300, lengths, np.inf)


def _identity(channels: ChannelBatch) -> ComplexArray:
    count, _, users = channels.gains.shape
    return np.broadcast_to(np.eye(users, dtype=complex), (count, users, users))


def _snr(channels: ChannelBatch) -> FloatArray:
    """The linear SNR, in a shape that broadcasts against (N, L)."""
    return np.reshape(channels.snr if channels.sweep is None else channels.sweep, (-1, 1))


_RECEIVERS: dict[ReceiverName, Callable[[ChannelBatch], Streams]] = {
    "mrc": _mrc,
    "zf": _zf,
    "mmse": _mmse,
    "mmse-sic": _mmse_sic,
    "clll": _clll,
    "integer-forcing": _integer_forcing,
    "successive": _successive,
    "ml": _ml,
}
