"""The user's own generator of channels, with the checks that a study needs of it."""

import inspect
import threading
from collections.abc import Callable
from typing import Any

import numpy as np

from cnfgeom._errors import CnfGeomError, quoted
from cnfgeom.model._channels import as_channels
from cnfgeom.model._draws import Draws
from cnfgeom.model._numbers import ComplexArray, Numbers
from cnfgeom.model._rings import Ring
from cnfgeom.runtime._stopping import on_callers_thread

ChannelGenerator = Callable[..., Numbers]

_MOST_KEPT_GAINS = 1 << 20


class OwnGenerator:
    """Calls ``function(count, users, rng)``, and checks what it returns.

    In a study of ``networks`` it may be ``function(count, relays, users, rng)``. A function that
    has a parameter ``antennas`` gets that too.

    Every method and SNR of a study asks for the same blocks at about the same time, and the
    function may be slow, so the latest blocks are kept.
    """

    def __init__(self, function: ChannelGenerator, networks: bool = False) -> None:
        self.function = function
        named = getattr(function, "func", function)  # of a functools.partial
        self.name = str(getattr(named, "__name__", type(named).__name__))
        self.draws_networks, self._antennas = self._read_signature(networks)
        self._kept: dict[Any, ComplexArray] = {}
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        return OwnGenerator, (self.function, self.draws_networks)

    def __call__(
        self,
        count: int,
        users: int,
        rng: np.random.Generator,
        ring: Ring,
        antennas: int | None = None,
        relays: int | None = None,
    ) -> ComplexArray:
        key = (count, relays, antennas, users, ring.rank, str(rng.bit_generator.state))
        if (gains := self._kept.get(key)) is None:
            sizes = (count, users) if relays is None else (count, relays, users)
            more = {"antennas": antennas} if antennas and self._antennas else {}
            if self._antennas and not more and self._antennas.default is self._antennas.empty:
                raise self._refusal("needs antennas; pass antennas=N to the study")
            drawn = on_callers_thread(lambda: self.function(*sizes, rng, **more))
            axes = {"count": count, "relays": relays, "antennas": antennas, "users": users}
            gains = self._checked(drawn, {name: n for name, n in axes.items() if n}, ring)
            with self._lock:
                self._kept[key] = gains
                while len(self._kept) * gains.size > _MOST_KEPT_GAINS:
                    del self._kept[next(iter(self._kept))]
        return gains

    def checked_sample(self, draws: Draws) -> ComplexArray:
        """The first block of ``draws``, if the function takes its randomness from ``rng``.

        Otherwise the methods would see different channels, or the same ones over and over.
        """
        size = min(draws.end, draws.block)
        first = draws._replace(end=size)
        sample = first.channels()
        afresh = OwnGenerator(self.function, self.draws_networks)
        if not np.array_equal(sample, first._replace(model=afresh).channels()):
            raise self._refusal(
                "gave different channels for the same seed; draw every random number from its "
                "argument rng"
            )
        second = draws._replace(start=size, end=2 * size)
        if draws.end > size and np.array_equal(sample, second.channels()):
            raise self._refusal(
                "gave the same channels for different seeds; draw from its argument rng, or pass "
                "fixed channels as an array"
            )
        return sample

    def _read_signature(self, networks: bool) -> tuple[bool, inspect.Parameter | None]:
        """Whether the function draws whole networks, and its parameter ``antennas``, if any."""
        try:
            signature = inspect.signature(self.function, follow_wrapped=False)
        except ValueError:  # a compiled function may have no signature
            return False, None
        names = list(signature.parameters)
        antennas = signature.parameters.get("antennas")
        more = {"antennas": 1} if antennas else {}

        def takes(count: int) -> bool:
            try:
                signature.bind(*range(count), **more)
            except TypeError:
                return False
            return True

        if networks and takes(4) and (names[1:2] == ["relays"] or not takes(3)):
            return True, antennas
        if not takes(3):
            other = "; or four: count, relays, users, rng" * networks
            raise self._refusal(f"must take three arguments: count, users, rng{other}")
        return False, antennas

    def _checked(self, result: Numbers, axes: dict[str, int], ring: Ring) -> ComplexArray:
        shape = tuple(axes.values())
        wanted = f"must return gains of shape ({', '.join(axes)}) = {shape}"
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
