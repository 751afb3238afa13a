"""The channels of a study, any range of which can be had without those before it."""

from typing import NamedTuple

import numpy as np

from cnfgeom.model._channels import rayleigh_channels
from cnfgeom.model._numbers import ComplexArray
from cnfgeom.model._rings import Ring

_BLOCK = 1000


class Draws(NamedTuple):
    """Rayleigh channels ``start`` to ``end`` of the endless sequence that a seed stands for.

    Every SNR, method and complex ring sees the same channels.
    """

    seed: int
    users: int
    ring: Ring
    start: int
    end: int

    def channels(self) -> ComplexArray:
        first, last = self.start // _BLOCK, (self.end - 1) // _BLOCK
        blocks = [self._block(number) for number in range(first, last + 1)]
        return np.concatenate(blocks)[self.start - first * _BLOCK : self.end - first * _BLOCK]

    def _block(self, number: int) -> ComplexArray:
        sequence = np.random.SeedSequence(self.seed, spawn_key=(self.users, number))
        count = min(_BLOCK, self.end - number * _BLOCK)
        return rayleigh_channels(count, self.users, np.random.default_rng(sequence), self.ring)


class Given(NamedTuple):
    """A range of the user's own channels."""

    gains: ComplexArray

    def channels(self) -> ComplexArray:
        return self.gains
