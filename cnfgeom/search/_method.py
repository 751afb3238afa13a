"""`Method`: everything that the rest of the package knows about one way to choose a vector."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, Literal, NamedTuple, get_args

import numpy as np
from numpy.typing import NDArray

from cnfgeom._errors import CnfGeomError, quoted, whole_number
from cnfgeom.model._channels import linear_snr
from cnfgeom.model._numbers import ComplexArray
from cnfgeom.model._rings import Ring, RingLike, get_ring
from cnfgeom.runtime._fingerprint import fingerprint
from cnfgeom.runtime._stopping import import_whole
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

OwnFunction = Callable[[ComplexArray, float, Ring], Any]

_OWN_SECONDS, _OWN_BATCHED_SECONDS = 1e-3, 2e-5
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
    """One way to choose the coefficient vector: a built-in method, or one of your own.

    Get a built-in one from `get_method`. Make your own with `from_vectors` or `from_points`, and
    pass it wherever a method's name goes. A plain function is taken as giving vectors.

    Of the candidates that a method gives, the one with the least noise at its α_MMSE is taken.
    Zero vectors are skipped. cnfgeom adds no candidate of its own: if there is none, the result is
    a = 0 at rate 0, which counts as a miss.

    Attributes
    ----------
    name : str
        What tables, files and plots call it.
    description : str
        How it works, in a sentence.
    guarantee : str
        What it is sure to find, in words.
    is_optimal : bool
        Whether it always finds the optimum.
    tries_points : bool
        Whether its candidates come from rounding αh at points α, which `plot_points` can draw.
    options : tuple of str
        The arguments of `select` that tune it, such as ``gamma``.

    Examples
    --------
    >>> import cnfgeom as cg
    >>> def round_scaled(h, snr_db, ring):
    ...     return [cg.quantise(k * h / h[0], ring) for k in (1, 2, 3)]
    >>> cg.select([1, 0.5j], 20, method=round_scaled)
    <Selection a = [2, i], rate 4.6554 (round_scaled, Z[i], 20 dB)>
    """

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
        several_antennas: bool = False,
        steps_per_second: float = 1e7,
        screen: Screen | None = None,
    ) -> None:
        self.name, self.description, self.guarantee = name, description, guarantee
        self.is_optimal, self.tries_points, self.options = is_optimal, tries_points, options
        self._search, self._cost, self._rings = search, cost, rings
        # Whether the search takes an SNR for each channel. If not, it is called once per SNR.
        self._sweeps = sweeps
        self._several_antennas = several_antennas
        self._steps_per_second, self._screen = steps_per_second, screen

    @classmethod
    def from_vectors(
        cls,
        function: OwnFunction,
        name: str | None = None,
        batched: bool = False,
        *,
        flops: float | OwnFunction | None = None,
    ) -> Method:
        """Make a method of a function that returns candidate vectors.

        Parameters
        ----------
        function : callable
            ``function(h, snr_db, ring)`` gets one channel of shape (L,), a float and a `Ring`. It
            returns a vector of ring elements, or several in shape (K, L). Where ``antennas`` is
            given, a channel has shape (antennas, L).
        name : str, optional
            By default, the function's. A built-in method's name gets ``" (own)"`` added.
        batched : bool
            The function gets up to 10,000 channels at once, in shape (n, L), and returns shape
            (n, L) or (n, K, L). Pad with zero vectors where a channel has fewer candidates.
        flops : float or callable, optional
            The floating-point operations for one channel, for ``count=True`` and `compare`. It is
            a number, or a function that gets the same arguments as ``function``. If that is
            batched, it returns a count for each channel, or one count for them all.

        Returns
        -------
        Method
            For `select`, `compare`, `explain` and `find_misses`.

        Examples
        --------
        >>> import cnfgeom as cg
        >>> def rounded(h, snr_db, ring):
        ...     return cg.quantise(2 * h / h[:, :1], ring)
        >>> method = cg.Method.from_vectors(rounded, batched=True)
        >>> cg.select([[1, 0.5j], [1, 1.5]], 20, method=method).a
        array([[2.+0.j, 0.+1.j],
               [2.+0.j, 3.+0.j]])
        """
        return _OwnMethod(function, name, batched, False, flops)

    @classmethod
    def from_points(
        cls,
        function: OwnFunction,
        name: str | None = None,
        batched: bool = False,
        *,
        flops: float | OwnFunction | None = None,
    ) -> Method:
        """Make a method of a function that returns points α; each gives the candidate Q(αh).

        Parameters
        ----------
        function : callable
            ``function(h, snr_db, ring)`` gets one channel of shape (L,), a float and a `Ring`. It
            returns complex numbers, in any shape.
        name : str, optional
            By default, the function's. A built-in method's name gets ``" (own)"`` added.
        batched : bool
            The function gets up to 10,000 channels at once, in shape (n, L), and returns shape
            (n,) or (n, P). Pad with 0 where a channel has fewer points.
        flops : float or callable, optional
            The floating-point operations for one channel, for ``count=True`` and `compare`. It is
            a number, or a function that gets the same arguments as ``function``. If that is
            batched, it returns a count for each channel, or one count for them all.

        Returns
        -------
        Method
            For `select`, `compare`, `explain`, `find_misses` and `plot_points`.

        Examples
        --------
        >>> import cnfgeom as cg
        >>> def multiples(h, snr_db, ring):
        ...     return [k / h[0] for k in (1, 2, 3)]
        >>> cg.select([1, 0.5j], 20, method=cg.Method.from_points(multiples))
        <Selection a = [2, i], rate 4.6554 (multiples, Z[i], 20 dB)>
        """
        return _OwnMethod(function, name, batched, True, flops)

    def supports(self, ring: RingLike) -> bool:
        """Say whether the method is defined over a ring.

        Parameters
        ----------
        ring : str, int or Ring
            The ring; see `get_ring`.

        Returns
        -------
        bool
            Whether `select` takes this method with this ring.

        Examples
        --------
        >>> import cnfgeom as cg
        >>> [d for d in (-1, -2, -3, -5, -7) if cg.get_method("clll").supports(d)]
        [-1, -2, -3, -7]
        """
        return self._rings is None or self._rings(get_ring(ring))

    def cost(self, users: int, snr_db: float, ring: RingLike = "gaussian", **options: Any) -> float:
        """Estimate the time that one Rayleigh channel takes on one core.

        It is a rough formula and not a timing, so that a study is cut into the same chunks on
        every machine. For a method of your own it is only a guess.

        Parameters
        ----------
        users : int
            L, the number of users.
        snr_db : float
            The SNR in dB.
        ring : str, int or Ring
            The ring; see `get_ring`.
        **options
            The method's options in `select`, such as ``gamma``.

        Returns
        -------
        float
            Seconds.

        Examples
        --------
        >>> import cnfgeom as cg
        >>> cg.get_method("liu-ling").cost(10, 30) > cg.get_method("optimal").cost(10, 30)
        True
        """
        users, snr = whole_number(users, "users"), linear_snr(snr_db)
        workload = Workload(users, snr, snr_db, get_ring(ring), options)
        return _LEAST_SECONDS + min(self._cost(workload), _MOST_SECONDS)

    def __repr__(self) -> str:
        return f"<Method {self.name}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return get_method, (self.name,)


class _OwnMethod(Method):
    def __init__(
        self,
        function: OwnFunction,
        name: str | None,
        batched: bool,
        gives_points: bool,
        flops: float | OwnFunction | None = None,
    ) -> None:
        import_whole("cnfgeom.search._own")
        from cnfgeom.search._own import OwnSearch, own_flops, own_name

        name = own_name(function, name)
        if name.lower() in (*METHODS, *_OTHER_SPELLINGS):
            name += " (own)"
        self._own = OwnSearch(function, name, bool(batched), gives_points, own_flops(flops))
        given = "rounds αh at the points α" if gives_points else "takes the best of the vectors"
        super().__init__(
            name,
            description=f"It {given} that its function returns.",
            guarantee="None is known.",
            search=self._own.search,
            cost=lambda work: _OWN_BATCHED_SECONDS if batched else _OWN_SECONDS,
            tries_points=gives_points,
            several_antennas=not gives_points,
        )

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _OwnMethod) and self._own == other._own

    def __hash__(self) -> int:
        return hash(self.name)

    def __reduce__(self) -> tuple[Any, ...]:
        return _OwnMethod, tuple(self._own)


MethodLike = MethodName | Method | OwnFunction


def get_method(method: MethodLike | str) -> Method:
    """Look up a method by its name, or make one of a function that returns vectors.

    Parameters
    ----------
    method : str, function or Method
        One of `METHODS`, in any case; or a function as `Method.from_vectors` takes it.

    Returns
    -------
    Method
        Its record.

    Examples
    --------
    >>> import cnfgeom as cg
    >>> method = cg.get_method("Liu-Ling")
    >>> method, method.guarantee
    (<Method liu-ling>, "The strongest user's rate or better.")
    """
    if isinstance(method, str):
        if method in _loaded:
            return _loaded[method]
        name = method.strip().lower()
        name = _OTHER_SPELLINGS.get(name, name)
        if name in METHODS:
            # Only now, so that a run loads no kernels but its own.
            module = import_whole(f"cnfgeom.search.methods._{name.replace('-', '_')}")
            return _loaded.setdefault(name, module.METHOD)
    elif isinstance(method, Method):
        return method
    elif callable(method):
        return Method.from_vectors(method)
    raise CnfGeomError(f"unknown method {quoted(method)}: use one of {', '.join(METHODS)}")


_loaded: dict[str, Method] = {}


def methods_with(option: str) -> str:
    """The built-in methods that take an option, in words."""
    return " and ".join(name for name in METHODS if option in get_method(name).options)


def method_identity(method: Method) -> str:
    """Text for a checkpoint, which changes whenever the method's results may."""
    if not isinstance(method, _OwnMethod):
        return method.name
    kind = "batched " * method._own.batched + ("points" if method.tries_points else "vectors")
    own = method._own
    code = fingerprint(own.function if own.flops is None else (own.function, own.flops))
    return f"{method.name} ({kind}, code {code})"


def is_own(method: Method) -> bool:
    """Whether a method is a user's function, whose cost is unknown."""
    return isinstance(method, _OwnMethod)


def takes_antennas(method: Method) -> bool:
    """Whether a method works with two or more antennas."""
    return method._several_antennas


def check_antennas(method: Method, antennas: int | None) -> None:
    if antennas is not None and antennas > 1 and not method._several_antennas:
        kind = "searches the α-plane of" if method.tries_points else "is for"
        raise CnfGeomError(
            f"{method.name} {kind} one antenna; with {antennas}, use optimal or clll, or run it on "
            "the effective_channel of an equation"
        )


def effort_within(method: Method, seconds: float) -> int:
    """The ``max_effort`` that keeps one channel to about this time."""
    return max(1, round(method._steps_per_second * seconds))


def screen_of(method: Method) -> Screen | None:
    """A test, far quicker than the method, that rules out most channels on which it cannot miss."""
    return method._screen
