"""The channels of a study, any range of which can be had without those before it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cnfgeom.model._channels import rayleigh_channels
from cnfgeom.model._numbers import ComplexArray
from cnfgeom.model._rings import Ring

BLOCK = 1000

# (count, users, rng, ring) -> channels of shape (count, users)
Model = Callable[[int, int, np.random.Generator, Ring], ComplexArray]


class Draws(NamedTuple):
    """Channels ``start`` to ``end`` of the endless sequence that a seed stands for.

    Every SNR, method and complex ring sees the same channels.
    """

    seed: int
    users: int
    ring: Ring
    start: int
    end: int
    model: Model | None = None  # None is Rayleigh fading
    block: int = BLOCK  # how many channels each random generator draws

    def channels(self) -> ComplexArray:
        first, last = self.start // self.block, (self.end - 1) // self.block
        blocks = [self._block(number) for number in range(first, last + 1)]
        skipped = first * self.block
        return np.concatenate(blocks)[self.start - skipped : self.end - skipped]

    def _block(self, number: int) -> ComplexArray:
        sequence = np.random.SeedSequence(self.seed, spawn_key=(self.users, number))
        rng = np.random.default_rng(sequence)
        if self.model is not None:
            # Always a whole block: a model's first channels may depend on how many it draws.
            return self.model(self.block, self.users, rng, self.ring)
        count = min(self.block, self.end - number * self.block)
        return rayleigh_channels(count, self.users, rng, self.ring)


class Given(NamedTuple):
    """A range of the user's own channels, which begins at their number ``start``."""

    gains: ComplexArray
    start: int = 0

    def channels(self) -> ComplexArray:
        return self.gains
