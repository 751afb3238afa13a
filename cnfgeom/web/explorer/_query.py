"""Read and check what the page asks for."""

import functools
import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

import cnfgeom as cg
from cnfgeom._errors import CnfGeomError, quoted
from cnfgeom.exact._surds import Surd
from cnfgeom.model._channels import channel_power, check_received_snr, linear_snr
from cnfgeom.model._numbers import exact_number

MAX_USERS = 12
MAX_GAIN_LENGTH = 200
_LAYERS = ("s1", "s2", "liu-ling", "linear")
_SHADES = ("rate", "noise", "plain")
# The page's own arithmetic must not overflow anywhere in a view.
_LARGEST = 1e60
_MOST_ASPECT = 100.0
# The picture reaches a little beyond the view, so that a slow pan shows no bare edge.
_OVERHANG = 1.06

Query = Mapping[str, str]
Box = tuple[float, float, float, float]


class Problem(NamedTuple):
    """The first three arguments of `select` and of `partition`."""

    gains: tuple[Surd, ...]
    snr_db: float
    ring: cg.Ring


class PageView(NamedTuple):
    """The centre of what is on the screen, and the length of its shorter side."""

    re: float
    im: float
    span: float

    def box(self, aspect: float) -> Box:
        """The window to compute, for a screen ``aspect`` times as wide as it is high."""
        half = _OVERHANG * self.span / 2
        across, up = half * max(aspect, 1), half * max(1 / aspect, 1)
        return self.re - across, self.im - up, self.re + across, self.im + up


def gain_texts(query: Query) -> list[str]:
    return [gain.strip() for gain in query.get("h", "").split(",")]


def read_problem(query: Query) -> Problem:
    texts = gain_texts(query)
    if len(texts) > MAX_USERS:
        raise CnfGeomError(
            f"the explorer shows up to {MAX_USERS} users, not {len(texts):,}; "
            "cnfgeom partition takes more"
        )
    gains = tuple(_read_gain(text, user) for user, text in enumerate(texts, start=1))
    numbers = np.array([complex(gain) for gain in gains])
    if not numbers.any():
        raise CnfGeomError("every gain is zero, so there are no cells")
    ring = cg.get_ring(query.get("ring", "gaussian"))
    if ring.rank != 2:
        raise CnfGeomError("over the ring 'integer' there is no α-plane; choose a complex ring")
    snr_db = _read_number(query.get("snr", ""), "the SNR in dB")
    check_received_snr(float(channel_power(numbers)), linear_snr(snr_db))
    return Problem(gains, snr_db, ring)


def read_view(query: Query) -> PageView:
    view = PageView(*_read_numbers(query.get("view", ""), 3, "a view (re, im, span)"))
    if view.span < max(1e-12 * math.hypot(view.re, view.im), 1 / _LARGEST):
        raise CnfGeomError(f"the view's span, {view.span:g}, is too small to draw; zoom out")
    return view


def read_aspect(query: Query) -> float:
    aspect = _read_number(query.get("aspect", "1"), "the aspect")
    return min(max(aspect, 1 / _MOST_ASPECT), _MOST_ASPECT)


def read_box(query: Query) -> Box:
    return read_view(query).box(read_aspect(query))


def read_point(query: Query) -> complex:
    return complex(*_read_numbers(query.get("at", ""), 2, "a point (re, im)"))


def read_gamma(query: Query) -> float | None:
    if not query.get("gamma"):
        return None
    gamma = _read_number(query["gamma"], "gamma")
    if not 0 < gamma <= 10:
        raise CnfGeomError(f"gamma must be above 0 and at most 10, not {gamma:g}")
    return gamma


def read_shade(query: Query) -> str:
    return _one_of(_SHADES, query.get("shade", "rate"), "shade")


def read_method(query: Query) -> str:
    """Only a built-in method: no name in an address may load code."""
    return _one_of(cg.METHODS, query.get("method", ""), "method")


def read_map(query: Query) -> str:
    """What lies behind the gain handles: nothing, the rate, or the loss of a method."""
    return _one_of(("none", "rate", *cg.METHODS), query.get("map", "rate"), "map")


def read_user(query: Query) -> int | None:
    """The user whose gain the map moves, from 1."""
    numbers = tuple(str(user + 1) for user in range(MAX_USERS))
    return int(_one_of(numbers, query["user"], "user")) if query.get("user") else None


def read_reach(query: Query) -> float:
    reach = _read_number(query.get("reach", ""), "the map's reach")
    if reach < 1 / _LARGEST:
        raise CnfGeomError(f"the map's reach must be at least {1 / _LARGEST:g}, not {reach:g}")
    return reach


def read_layers(query: Query) -> set[str]:
    return {_one_of(_LAYERS, name, "layer") for name in query.get("layers", "").split(",") if name}


def check_panels(query: Query) -> None:
    """Check the fields that only the slower panels use, so that an address is judged whole."""
    readers = {
        "at": read_point,
        "gamma": read_gamma,
        "method": read_method,
        "layers": read_layers,
        "map": read_map,
        "user": read_user,
    }
    for field, read in readers.items():
        if query.get(field):
            read(query)


def _one_of(choices: tuple[str, ...], text: str, name: str) -> str:
    if text not in choices:
        raise CnfGeomError(f"unknown {name} {quoted(text)}: use one of {', '.join(choices)}")
    return text


def _read_numbers(text: str, count: int, name: str) -> list[float]:
    parts = text.split(",")
    if len(parts) != count:
        raise CnfGeomError(f"{name} needs {count} numbers, not {quoted(text)}")
    return [_read_number(part, f"each part of {name}") for part in parts]


def _read_number(text: str, name: str) -> float:
    try:
        number = float(text.replace("−", "-"))
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise CnfGeomError(f"{name} must be a number, not {quoted(text)}")
    if abs(number) > _LARGEST:
        raise CnfGeomError(f"{name} must be within ±{_LARGEST:g}, not {number:g}")
    return number


@functools.lru_cache(maxsize=4 * MAX_USERS)  # a drag changes one gain at a time
def _read_gain(text: str, user: int) -> Surd:
    if not text:
        raise CnfGeomError(f"gain {user} is empty; type a number such as 0.6+0.8i")
    if len(text) > MAX_GAIN_LENGTH:
        raise CnfGeomError(f"gain {user} is longer than {MAX_GAIN_LENGTH} characters")
    try:
        return exact_number(text, "h")
    except CnfGeomError as error:
        raise CnfGeomError(f"gain {user}: {error}") from None
