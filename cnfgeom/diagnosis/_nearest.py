"""Search around one channel for the nearest on which a method misses.

Many chains wander at random, each within its own distance of the channel. For ``liu-ling``, whose
misses are too rare to meet by chance, they maximise the *clearance* by simulated annealing:
how far its points are from the optimal cell. The nearest misses are then moved back towards the
channel, for as long as they stay misses.

The effort is a number of channels and not a time, so the same seed gives the same misses.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from cnfgeom._errors import CnfGeomError
from cnfgeom.diagnosis._associates import first_of_each
from cnfgeom.diagnosis._clearance import clearance
from cnfgeom.diagnosis._missed import Missed, MissSearch
from cnfgeom.model._channels import rayleigh_channels
from cnfgeom.model._numbers import ComplexArray, FloatArray

# At the very edge of a region of misses, two rates may agree in all their printed digits. So a
# moved channel must lose this share of the optimal rate.
LEAST_LOSS = 1e-3
_DECIMALS = 4  # for gains of size 1
_SECONDS, _LEAST_TRIALS = 3.0, 200
_PASSES, _WALK_SHARE = 3, 0.25
_MOST_CHAINS, _WALKERS, _KEPT = 400, 10, 1000
_HOT, _COLD = 0.01, 0.001  # in units of clearance


class NearSearch:
    """After `run`, ``found`` has the nearest miss for each optimal vector, the nearest first."""

    def __init__(self, search: MissSearch, h: ComplexArray, seed: int) -> None:
        self.found = search.misses(h[None], 0)  # the channel itself, as it was given
        self.search, self.h, self.size = search, h, float(np.linalg.norm(h))
        if not self.size:
            raise CnfGeomError("a search near a channel needs a gain that is not 0")
        typical = self.size / math.sqrt(len(h))
        self.decimals = max(_DECIMALS - round(math.log10(typical)), 0)
        self._rng, self._is_guided = np.random.default_rng(seed), search.method.name == "liu-ling"
        self.tried, self.count = 1, len(self.found.h)
        self._vectors = search.optimum(self.found.h).a
        optimum, method = search.costs(len(h), 20 * math.log10(typical))
        self.seconds_each, self._runs = optimum + method + 2e-6, 0
        if self._is_guided:
            # The method runs only where the clearance is positive. At a high SNR it is slow, so its
            # runs are rationed, to take no longer than the rest of the search.
            screen = optimum + 2e-7 * len(h) ** 2
            self.seconds_each, self._runs_each = screen + min(method / 8, screen), screen / method

    @property
    def usual_trials(self) -> int:
        return max(int(float(f"{_SECONDS / self.seconds_each:.1g}")), _LEAST_TRIALS)

    def run(self, trials: int, advance: Callable[[float], None]) -> None:
        """Try up to ``trials`` channels in all, and report each share of them to ``advance``."""
        if self.count:
            return
        chains = min(math.ceil(math.sqrt(trials) / 2), _MOST_CHAINS)
        steps = (trials - 1) // chains // _PASSES
        self._advance = lambda: advance(1 / (steps * _PASSES))
        for done in range(_PASSES):
            # Once there is a miss, it is of no use to look much further out.
            reach = 1.2 * self._distance(self.found.h[0]) if len(self.found.h) else self.size
            # After a pass with no miss, few chains should stay close to the channel.
            radii = reach * np.geomspace(0.2 if done else 0.01, 1, chains)
            walk = int(_WALK_SHARE * steps)
            self._wander(radii, steps - walk)
            for _ in range(walk if len(self.found.h) else 0):
                self._walk_back(chains)

    def _wander(self, radii: FloatArray, steps: int) -> None:
        places, heights = np.tile(self.h, (len(radii), 1)), np.full(len(radii), -np.inf)
        for temperature in np.geomspace(_HOT, _COLD, steps):
            moved = self._stepped(places, radii * self._shares(0.005, 2, len(radii)), radii)
            reached = self._try(moved)
            taken = reached > heights - temperature * self._rng.exponential(size=len(radii))
            places[taken], heights[taken] = moved[taken], reached[taken]

    def _walk_back(self, count: int) -> None:
        """From each of the nearest misses, try some steps that end a little nearer."""
        starts = np.resize(self.found.h[:_WALKERS], (count, len(self.h)))
        distances, shares = self._distance(starts), self._shares(0.003, 0.3, count)
        nearer = distances * (1 - shares * self._rng.uniform(0, 0.4, count))
        self._try(self._stepped(starts, distances * shares, nearer))

    def _stepped(
        self, places: ComplexArray, lengths: FloatArray, radii: FloatArray
    ) -> ComplexArray:
        """Step in random directions, and then pull back to within ``radii`` of the channel."""
        steps = rayleigh_channels(len(places), len(self.h), self._rng, self.search.ring)
        moved = places + steps * (lengths / np.linalg.norm(steps, axis=1))[:, None]
        pull = radii / np.maximum(self._distance(moved), radii)
        # The channel that is tried is the very one that is printed.
        return (self.h + (moved - self.h) * pull[:, None]).round(self.decimals)

    def _try(self, h: ComplexArray) -> FloatArray:
        """Keep the misses among some channels. Return how near each is to one, if that is known."""
        optimum, heights = self.search.optimum(h), np.zeros(len(h))
        to_run = np.ones(len(h), bool)
        if self._is_guided:
            heights = clearance(h, optimum.a, self.search.ring)
            to_run = self._rationed(h, heights >= 0)
        missed = self.search.confirmed(h, self.tried, optimum, to_run)
        missed = missed.take(missed.rate <= (1 - LEAST_LOSS) * missed.optimal_rate)
        if len(missed.h):
            self._keep(missed, optimum.a[missed.indices - self.tried])
        self.tried, self.count = self.tried + len(h), self.count + len(missed.h)
        self._advance()
        return np.minimum(heights, 0)

    def _rationed(self, h: ComplexArray, may_miss: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """The nearest of the channels that may be missed, as many as the method has runs left."""
        left = math.ceil(self._runs_each * (self.tried + len(h))) - self._runs
        rows = np.flatnonzero(may_miss)
        rows = rows[np.argsort(self._distance(h[rows]), kind="stable")[:left]]
        self._runs += len(rows)
        return np.isin(np.arange(len(h)), rows)

    def _keep(self, missed: Missed, vectors: ComplexArray) -> None:
        found, vectors = self.found.joined(missed), np.concatenate([self._vectors, vectors])
        order = np.argsort(self._distance(found.h), kind="stable")
        rows = order[first_of_each(vectors[order], self.search.ring)[:_KEPT]]
        self.found, self._vectors = found.take(rows), vectors[rows]

    def _shares(self, least: float, most: float, count: int) -> FloatArray:
        """Numbers that are spread evenly on a logarithmic scale."""
        return least * (most / least) ** self._rng.random(count)

    def _distance(self, h: ComplexArray) -> FloatArray:
        return np.linalg.norm(h - self.h, axis=-1)
