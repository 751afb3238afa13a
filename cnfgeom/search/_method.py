"""`Method`: everything that the rest of the package knows about one way to choose a vector."""

from __future__ import annotations

import importlib
from collections.abc import Callable, Mapping
from typing import Any, Literal, NamedTuple, get_args

import numpy as np
from numpy.typing import NDArray

from cnfgeom._errors import CnfGeomError, quoted
from cnfgeom.model._channels import linear_snr
from cnfgeom.model._numbers import ComplexArray
from cnfgeom.model._rings import Ring, RingLike, get_ring
from cnfgeom.search._request import Found, Request

MethodName = Literal[
    "optimal",
    "exhaustive-i",
    "exhaustive-ii",
    "liu-ling",
    "liu-ling-single",
    "linear",
    "linear-printed",
    "clll",
    "quantised",
]
METHODS: tuple[MethodName, ...] = get_args(MethodName)
OPTIONS = ("gamma", "delta", "magnitude_step", "phase_step")

_OTHER_SPELLINGS = {"quantized": "quantised"}
_LEAST_SECONDS = 1e-6
# A method refuses a channel that would take it much longer than this.
_MOST_SECONDS = 30.0


class Workload(NamedTuple):
    """What the cost of a method on one Rayleigh channel depends on."""

    users: int
    snr: float
    snr_db: float
    ring: Ring
    options: Mapping[str, Any]


# From channels (N, L), their optimal vectors and the ring: on which the method may miss.
Screen = Callable[[ComplexArray, ComplexArray, Ring], NDArray[np.bool_]]


class Method:
    """One way to choose the coefficient vector. Get one from `get_method`."""

    def __init__(
        self,
        name: str,
        *,
        description: str,
        guarantee: str,
        search: Callable[[Request], Found],
        cost: Callable[[Workload], float],
        is_optimal: bool = False,
        tries_points: bool = True,
        options: tuple[str, ...] = (),
        rings: Callable[[Ring], bool] | None = None,
        sweeps: bool = False,
        steps_per_second: float = 1e7,
        screen: Screen | None = None,
    ) -> None:
        self.name, self.description, self.guarantee = name, description, guarantee
        self.is_optimal, self.tries_points, self.options = is_optimal, tries_points, options
        self._search, self._cost, self._rings = search, cost, rings
        # Whether the search takes an SNR for each channel. If not, it is called once per SNR.
        self._sweeps = sweeps
        self._steps_per_second, self._screen = steps_per_second, screen

    def supports(self, ring: RingLike) -> bool:
        """Say whether the method is defined over a ring."""
        return self._rings is None or self._rings(get_ring(ring))

    def cost(self, users: int, snr_db: float, ring: RingLike = "gaussian", **options: Any) -> float:
        """Estimate the seconds that one Rayleigh channel takes on one core."""
        workload = Workload(users, linear_snr(snr_db), snr_db, get_ring(ring), options)
        return _LEAST_SECONDS + min(self._cost(workload), _MOST_SECONDS)

    def __repr__(self) -> str:
        return f"<Method {self.name}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return get_method, (self.name,)


MethodLike = MethodName | Method | Callable[..., Any]


def get_method(method: MethodLike | str) -> Method:
    """Look up a method by its name."""
    if isinstance(method, Method):
        return method
    if isinstance(method, str):
        name = method if method in METHODS else method.strip().lower()
        name = _OTHER_SPELLINGS.get(name, name)
        if name in _loaded:
            return _loaded[name]
        if name in METHODS:
            # Only now, so that a run loads no kernels but its own.
            module = importlib.import_module(f"cnfgeom.search.methods._{name.replace('-', '_')}")
            return _loaded.setdefault(name, module.METHOD)
    raise CnfGeomError(f"unknown method {quoted(method)}: use one of {', '.join(METHODS)}")


_loaded: dict[str, Method] = {}


def methods_with(option: str) -> str:
    """The built-in methods that take an option, in words."""
    return " and ".join(name for name in METHODS if option in get_method(name).options)


def method_identity(method: Method) -> str:
    """Text for a checkpoint, which changes whenever the method's results may."""
    return method.name


def effort_within(method: Method, seconds: float) -> int:
    """The ``max_effort`` that keeps one channel to about this time."""
    return max(1, round(method._steps_per_second * seconds))


def screen_of(method: Method) -> Screen | None:
    """A test, far quicker than the method, that rules out most channels on which it cannot miss."""
    return method._screen
