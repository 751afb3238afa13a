"""The hub's choice among the relays' offers, with rank decided exactly.

The choice is made modulo primes. Rows that are independent modulo a prime ideal are independent,
so each prime gives a valid choice. It gives the best one unless it divides that choice's nonzero
minor D, and then it divides the integer ``|D|²``. By Hadamard's inequality ``|D|²`` is at most the
product of the rows' squared lengths. So once the primes multiply to more than that, the best of
their choices is proved best. One prime is enough for most networks of a few users.
"""

import functools
import math
from collections.abc import Iterator

import numpy as np

from cnfgeom.model._channels import channel_power
from cnfgeom.model._numbers import FloatArray, IntArray
from cnfgeom.model._rings import Ring
from cnfgeom.network._matroid import ResidueField, intersect_matroids, new_matroid_workspace
from cnfgeom.runtime._small_jobs import run_job
from cnfgeom.runtime._stopping import import_whole
from cnfgeom.runtime._threads import StopFlag, run_chunks
from cnfgeom.search.kernels._scoring import TIE

_PRIMES_BELOW = 2**31
_ROUNDING_BITS = 1e-6  # far more than the error of a sum of logarithms


def choose_rows(coords: IntArray, noise: FloatArray, per_owner: int, ring: Ring) -> IntArray:
    """Which offers to take, the least noisy first: (N, L), with −1 for each missing row.

    The offers are ``coords`` (N, offers, L, 2), with ``noise`` (N, offers). They come in runs of
    ``per_owner``, and at most one of each run is taken.
    """
    count, offers, users, _ = coords.shape
    order = order_by_noise(noise, per_owner)
    bits = np.take_along_axis(np.log2(np.maximum(channel_power(ring.element(coords)), 1)), order, 1)
    largest = min(users, offers // per_owner)
    best = np.full((count, users), offers)
    unproved, covered = np.arange(count), 0.0
    for field in residue_fields(ring):
        these = coords if len(unproved) == count else coords[unproved]
        found = _choose(these, order[unproved], per_owner, field)
        best[unproved] = found = _better(found, best[unproved], offers)
        covered += math.log2(field.prime) - _ROUNDING_BITS
        # A better choice has no offer after our last one, unless it has more rows.
        possible = np.arange(offers) <= found[:, largest - 1, None]
        hadamard = np.sort(bits[unproved] * possible)[:, -largest:].sum(axis=1)
        if not len(unproved := unproved[hadamard >= covered]):
            break
    return np.where(best < offers, np.take_along_axis(order, best % offers, 1), -1)


def exact_rank(coords: IntArray, ring: Ring) -> int:
    """The rank of vectors (count, L, 2), over the ring's field of fractions."""
    return int((choose_rows(coords[None], np.ones((1, len(coords))), 1, ring) >= 0).sum())


def residue_fields(ring: Ring) -> Iterator[ResidueField]:
    """The fields F_p onto which the ring maps, from the largest p down."""
    prime = _PRIMES_BELOW
    while True:
        prime = (field := _field_below(ring, prime)).prime
        yield field


@functools.lru_cache(maxsize=4096)
def _field_below(ring: Ring, prime: int) -> ResidueField:
    import_whole("sympy")
    from sympy import prevprime, sqrt_mod

    while True:
        prime = prevprime(prime)
        # θ is a root of x² − trace·x + norm.
        if (root := sqrt_mod(ring.trace**2 - 4 * ring.norm, prime)) is not None:
            return ResidueField(int(prime), int((ring.trace + root) * pow(2, -1, prime) % prime))


def order_by_noise(noise: FloatArray, per_owner: int = 1) -> IntArray:
    """The offers of each row, the least noisy first.

    Of tied offers, those of the owner whose best offer is noisier come first, because that owner
    gives up less. Otherwise they stay in the order given.
    """
    order = np.argsort(noise)
    rising = np.take_along_axis(noise, order, 1)
    is_step = np.diff(rising, prepend=0) > TIE * rising
    if len(tied := np.flatnonzero(~is_step.all(axis=1))):
        level = np.empty((len(tied), noise.shape[1]), np.int64)
        np.put_along_axis(level, order[tied], np.cumsum(is_step[tied], axis=1), 1)
        best = level.reshape(len(tied), -1, per_owner).min(axis=2).repeat(per_owner, axis=1)
        order[tied] = np.lexsort((-best, level))
    return order


def _choose(coords: IntArray, order: IntArray, per_owner: int, field: ResidueField) -> IntArray:
    """The places chosen modulo one prime, rising. A missing row has the place after the last."""
    count, offers, users, _ = coords.shape
    chosen = np.empty((count, users), np.int64)
    coords = np.require(coords, np.int64, ["C", "A", "W"])

    def run(start: int, end: int, stop: StopFlag) -> None:
        work = new_matroid_workspace(offers, users)
        intersect_matroids(coords, order, per_owner, field, work, chosen, stop)

    run_job("hub", count * offers * users * 2e-5, lambda: list(run_chunks(run, 1, 1, 1)))
    return np.sort(chosen % (offers + 1))


def _better(first: IntArray, second: IntArray, offers: int) -> IntArray:
    """For each network, the choice with more rows, or else with the earlier last difference."""
    column = first.shape[1] - 1 - (first != second)[:, ::-1].argmax(axis=1)
    networks = np.arange(len(first))
    is_earlier = first[networks, column] < second[networks, column]
    more_rows = (first < offers).sum(axis=1) - (second < offers).sum(axis=1)
    return np.where(((more_rows > 0) | (more_rows == 0) & is_earlier)[:, None], first, second)
