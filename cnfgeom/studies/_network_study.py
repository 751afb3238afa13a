"""`compare_strategies`: the hub's strategies on the same random networks."""

import dataclasses
import functools
import itertools
from collections.abc import Iterable
from typing import Any, Literal

import numpy as np

from cnfgeom._errors import CnfGeomError, finite_number, quoted, whole_number
from cnfgeom.model._channels import check_received_snr, linear_snr
from cnfgeom.model._numbers import Numbers
from cnfgeom.model._rings import Ring, RingLike, get_ring
from cnfgeom.model._sources import ChannelSource
from cnfgeom.network._cell_free import CellFree, rayleigh_networks
from cnfgeom.network._select_network import as_networks
from cnfgeom.network._strategies import StrategyName, chosen_strategies
from cnfgeom.runtime._output import PathLike
from cnfgeom.studies._network_comparison import StrategyComparison
from cnfgeom.studies._network_sums import NetworkModel, NetworkPoint, network_draws, network_part
from cnfgeom.studies._settings import check_grid, one_or_more, snr_levels, trial_count, user_counts
from cnfgeom.studies.runner._runner import Part, RunOptions, run_study

_USERS, _TRIALS = 4, 1000
_MAX_RELAYS = 10_000


def compare_strategies(
    h: Numbers | None = None,
    *,
    channels: Literal["rayleigh", "cell-free"] | CellFree | None = None,
    users: int | Iterable[int] | None = None,
    relays: int | Iterable[int] | None = None,
    snr_db: float | Iterable[float] = (0, 10, 20, 30),
    ring: RingLike | Iterable[RingLike] = "gaussian",
    strategies: StrategyName | Iterable[StrategyName] | None = None,
    outage: float = 1.0,
    trials: int | None = None,
    seed: int = 0,
    max_effort: int | None = None,
    threads: int | None = None,
    checkpoint: PathLike | bool | None = None,
    scheduler: Any = None,
    progress: bool | None = None,
) -> StrategyComparison:
    """Measure the mean worst rate, rank failures and outage of the strategies of `select_network`.

    All strategies, SNRs and complex rings see the same networks, and a network with more relays
    begins with the same ones. The result does not depend on ``threads``, ``checkpoint`` or
    ``scheduler``.

    Parameters
    ----------
    h : array-like, shape (..., relays, L), optional
        Your own networks. By default they are drawn.
    channels : {"rayleigh", "cell-free"} or CellFree, optional
        What to draw from. By default, independent Rayleigh fading with mean power 1.
    users : int or list of int, optional
        The numbers of users of drawn networks; 4 by default.
    relays : int or list of int, optional
        The numbers of relays; by default as many as users. Of your own networks, the first so many
        relays are used; by default all.
    snr_db : float or list of float
        The SNRs in dB.
    ring : str, int, Ring, or a list of them
        The rings; see `get_ring`.
    strategies : str or list of str, optional
        Any of ``"local"``, ``"multi-user"``, ``"joint"`` and ``"pooled"``; by default all.
    outage : float
        A target rate in bits per channel use. A network whose worst rate is under it is in outage.
    trials : int, optional
        How many networks to draw (1,000 by default), or to take from the start of ``h`` (all by
        default).
    seed : int
        Fixes the drawn networks.
    max_effort : int, optional
        As in `best_equations`, for each relay.
    threads, checkpoint, scheduler, progress : optional
        As in `compare`.

    Returns
    -------
    StrategyComparison
        One row for each ring, number of users, number of relays, SNR and strategy.

    See Also
    --------
    select_network, CellFree
    compare : The methods of one relay.

    Examples
    --------
    >>> import cnfgeom as cg
    >>> result = cg.compare_strategies(users=4, snr_db=10, strategies=["local", "joint"])
    >>> result.rows.rate.round(1), result.rows.rank_failure.round(1)
    (array([0.9, 1.1]), array([0.2, 0. ]))
    """
    rings, levels = one_or_more(ring, "ring", get_ring), snr_levels(snr_db)
    if (outage := finite_number(outage, "outage")) <= 0:
        raise CnfGeomError(f"outage is a target rate in bits, which must be over 0, not {outage:g}")
    if max_effort is not None:
        max_effort = whole_number(max_effort, "max_effort")
    counts = None if users is None else user_counts(users)
    sizes = None if relays is None else sorted(one_or_more(relays, "relays", _relay_count))
    trials, seed = None if trials is None else trial_count(trials), whole_number(seed, "seed", 0)
    if h is None:
        model, about = network_model(channels)
        source = ChannelSource(counts or [_USERS], trials or _TRIALS, seed)
        check_received_snr(source.users[-1], linear_snr(levels[-1]))
    elif channels is not None:
        raise CnfGeomError("h and channels both say which networks to use; leave one out")
    else:
        source, sizes = _given(h, counts, sizes, trials, min(rings, key=lambda ring: ring.rank))
        about = source.settings()
    rules = chosen_strategies(
        None if strategies is None else one_or_more(strategies, "strategies", str), source.users[0]
    )
    check_grid(rings, source.users, sizes or [0], levels, rules)
    points = [
        NetworkPoint(ring, count, size, level, rule)
        for ring, count in itertools.product(rings, source.users)
        for size, level, rule in itertools.product(sizes or [count], levels, rules)
    ]
    for point in points:
        point.strategy.check_size(point.relays, point.users)

    settings = {"study": "network", **about, "seed": source.seed}
    settings |= {"ring": [ring.name for ring in rings], "users": list(source.users)}
    settings |= {"relays": sizes, "snr_db": levels, "strategies": [rule.name for rule in rules]}
    settings |= {"outage": outage, "trials": source.trials}

    def part(point: NetworkPoint) -> Part:
        take = (
            functools.partial(network_draws, model, seed, point)
            if h is None
            else functools.partial(source.take, point.users, point.ring)
        )
        return network_part(point, take, source.trials, outage, max_effort)

    where = RunOptions(threads, checkpoint, scheduler, progress)
    return StrategyComparison(settings, points, run_study(settings, list(map(part, points)), where))


def _relay_count(value: object) -> int:
    if (count := whole_number(value, "relays")) > _MAX_RELAYS:
        raise CnfGeomError(f"relays is over the limit of {_MAX_RELAYS:,}")
    return count


def network_model(channels: object) -> tuple[NetworkModel, dict[str, Any]]:
    """The model, and the settings that name it."""
    name = channels.strip().lower().replace("_", "-") if isinstance(channels, str) else None
    if channels is None or name == "rayleigh":
        return rayleigh_networks, {"channels": "rayleigh"}
    model = CellFree() if channels is CellFree or name == CellFree.name else channels
    if type(model) is not CellFree:  # a subclass may draw otherwise, which no setting would show
        raise CnfGeomError(
            f"unknown channels {quoted(channels)}: use rayleigh or cell-free, or pass your own "
            "networks as h"
        )
    return model, {"channels": model.name, "channel_model": dataclasses.asdict(model)}


def _given(
    h: Numbers, users: list[int] | None, relays: list[int] | None, trials: int | None, ring: Ring
) -> tuple[ChannelSource, list[int]]:
    """The user's own networks, and the numbers of relays to try."""
    if callable(h) or isinstance(h, str):
        raise CnfGeomError("h is for an array of networks; pass a model as channels=")
    gains = as_networks(h, ring)
    gains = gains.reshape(-1, *gains.shape[-2:])
    count, most, size = gains.shape
    if users is not None and users != [size]:
        raise CnfGeomError(f"the networks given have {size} users; leave users out")
    if relays is not None and relays[-1] > most:
        raise CnfGeomError(f"the networks given have {most:,} relays, not {relays[-1]:,}")
    if count < (trials or 1):
        raise CnfGeomError(f"{count:,} networks were given, too few for {trials or 1:,} trials")
    gains = np.ascontiguousarray(gains[:trials, : relays[-1] if relays else most])
    return ChannelSource([size], len(gains), None, gains=gains), relays or [most]
