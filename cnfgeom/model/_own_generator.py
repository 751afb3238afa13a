"""The user's own generator of channels, with the checks that a study needs of it."""

import inspect
import threading
from collections.abc import Callable
from typing import Any

import numpy as np

from cnfgeom._errors import CnfGeomError, quoted
from cnfgeom.model._channels import as_channels
from cnfgeom.model._draws import BLOCK, Draws
from cnfgeom.model._numbers import ComplexArray, Numbers
from cnfgeom.model._rings import Ring
from cnfgeom.runtime._stopping import on_callers_thread

ChannelGenerator = Callable[[int, int, np.random.Generator], Numbers]

_MOST_KEPT_GAINS = 1 << 20


class OwnGenerator:
    """Calls ``function(count, users, rng)``, and checks what it returns.

    Every method and SNR of a study asks for the same blocks at about the same time, and the
    function may be slow, so the latest blocks are kept.
    """

    def __init__(self, function: ChannelGenerator) -> None:
        self.function = function
        named = getattr(function, "func", function)  # of a functools.partial
        self.name = str(getattr(named, "__name__", type(named).__name__))
        self._kept: dict[Any, ComplexArray] = {}
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        return OwnGenerator, (self.function,)

    def __call__(
        self, count: int, users: int, rng: np.random.Generator, ring: Ring
    ) -> ComplexArray:
        key = (count, users, ring.rank, str(rng.bit_generator.state))
        if (gains := self._kept.get(key)) is None:
            drawn = on_callers_thread(lambda: self.function(count, users, rng))
            gains = self._checked(drawn, (count, users), ring)
            with self._lock:
                self._kept[key] = gains
                while len(self._kept) * gains.size > _MOST_KEPT_GAINS:
                    del self._kept[next(iter(self._kept))]
        return gains

    def check(self, seed: int, users: int, ring: Ring, trials: int) -> None:
        """Refuse a function that does not take its randomness from ``rng``.

        The methods would see different channels, or the same ones over and over.
        """
        self._check_signature()
        draws = Draws(seed, users, ring, 0, BLOCK, self)
        first = draws.channels()
        if not np.array_equal(first, draws._replace(model=OwnGenerator(self.function)).channels()):
            raise self._refusal(
                "gave different channels for the same seed; draw every random number from rng, "
                "its third argument"
            )
        second = draws._replace(start=BLOCK, end=2 * BLOCK)
        if trials > BLOCK and np.array_equal(first, second.channels()):
            raise self._refusal(
                "gave the same channels for different seeds; draw from rng, its third argument, "
                "or pass fixed channels as an array"
            )

    def _check_signature(self) -> None:
        try:
            inspect.signature(self.function).bind(None, None, None)
        except TypeError:
            raise self._refusal("must take three arguments: count, users, rng") from None
        except ValueError:
            pass  # a compiled function may have no signature

    def _checked(self, result: Numbers, shape: tuple[int, int], ring: Ring) -> ComplexArray:
        wanted = f"must return gains of shape (count, users) = {shape}"
        if result is None:
            raise self._refusal(f"{wanted}, and returned None")
        if isinstance(result, np.ndarray) and result.shape != shape:
            raise self._refusal(f"{wanted}, not {result.shape}")
        try:
            gains = as_channels(result, ring)
        except CnfGeomError as error:
            raise self._refusal(f"returned gains that cannot be used: {error}") from None
        if gains.shape != shape:
            raise self._refusal(f"{wanted}, not {gains.shape}")
        return gains.copy()  # the function may fill the same array again

    def _refusal(self, problem: str) -> CnfGeomError:
        return CnfGeomError(f"the channel generator {quoted(self.name)} {problem}")
