"""The channels of a study, any range of which can be drawn without those before it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cnfgeom.model._cell_free import CellFree, draw_networks
from cnfgeom.model._channels import rayleigh_channels
from cnfgeom.model._numbers import ComplexArray
from cnfgeom.model._rings import Ring

BLOCK = 1000
_NETWORK_BLOCK = 4000  # divided by users²

# Called like `rayleigh_channels`. A model with ``draws_networks`` also takes ``relays=``.
Model = Callable[..., ComplexArray]


class Draws(NamedTuple):
    """Trials ``start`` to ``end`` of the endless sequence that a seed stands for.

    Every SNR, method and complex ring sees the same channels. Their shape is
    (trials, relays, antennas, users), without the axes whose length is None.
    """

    seed: int
    users: int
    ring: Ring
    start: int
    end: int
    model: Model | None = None  # None is Rayleigh fading
    antennas: int | None = None
    relays: int | None = None

    @property
    def block(self) -> int:
        """How many trials each random generator draws."""
        # This must not depend on the number of relays, or more relays would change the networks.
        size = BLOCK if self.relays is None else _NETWORK_BLOCK // self.users**2
        return max(size // (self.antennas or 1), 1)

    def channels(self) -> ComplexArray:
        numbers = range(self.start // self.block, (self.end - 1) // self.block + 1)
        return np.concatenate([self._from_block(number) for number in numbers])

    def _from_block(self, number: int) -> ComplexArray:
        first = number * self.block
        wanted = slice(max(self.start - first, 0), min(self.end - first, self.block))
        model, rng = self.model or rayleigh_channels, self._generator(number)

        def draw(count: int, rng: np.random.Generator, **axes: int | None) -> ComplexArray:
            gains = model(count, self.users, rng, self.ring, antennas=self.antennas, **axes)
            return gains[wanted].copy()  # a view would keep the whole block in memory

        if self.relays is None:
            # Only Rayleigh fading's first channels are known not to depend on how many it draws.
            return draw(self.block if self.model else wanted.stop, rng)
        if isinstance(model, CellFree):
            size = (self.block, self.relays, self.users)
            return draw_networks(model, *size, rng, self.ring, self.antennas, wanted)[0]
        if getattr(model, "draws_networks", False):
            return draw(self.block, rng, relays=self.relays)
        # Relay by relay, so that a network with more relays begins with the same ones.
        relays = range(self.relays)
        generators = (self._generator(number, relay) if self.model else rng for relay in relays)
        return np.stack([draw(self.block, generator) for generator in generators], axis=1)

    def _generator(self, *key: int) -> np.random.Generator:
        sequence = np.random.SeedSequence(self.seed, spawn_key=(self.users, *key))
        return np.random.default_rng(sequence)


class Given(NamedTuple):
    """A range of the user's own channels, which begins at their number ``start``."""

    gains: ComplexArray
    start: int = 0

    def channels(self) -> ComplexArray:
        return self.gains
