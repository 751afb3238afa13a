"""The map behind the gain handles: what happens wherever one user's gain is dragged."""

import math

import numpy as np

from cnfgeom._errors import CnfGeomError
from cnfgeom.plots._channel_map_values import channel_map
from cnfgeom.search._method import Method, effort_within, get_method
from cnfgeom.web.explorer._describe import cause_of
from cnfgeom.web.explorer._query import (
    Problem,
    Query,
    read_map,
    read_problem,
    read_reach,
    read_user,
)
from cnfgeom.web.explorer._wire import Answer

# Seconds of one core. A rough map may share the engine with a drag; a fine one waits for its end.
_ROUGH_SECONDS, _FINE_SECONDS = 0.02, 0.6
_LEAST_COLUMNS, _MOST_COLUMNS = 24, 400
# The cost is only an estimate, so one channel may take this long before the method refuses.
_CHANNEL_SECONDS = 0.005


def gain_map(query: Query) -> Answer:
    """The optimal rate or a method's loss, as levels from 0 to 255, the top row first."""
    problem, show, reach = read_problem(query), read_map(query), read_reach(query)
    user = min(read_user(query) or len(problem.gains), len(problem.gains))
    method = None if show in ("rate", "none") else get_method(show)
    cost = _cost(problem, user, reach, method)
    if cost > _CHANNEL_SECONDS:
        return {"refusal": "it would take too long here"}
    columns = math.sqrt((_FINE_SECONDS if query.get("fine") else _ROUGH_SECONDS) / cost)
    options = {"max_effort": effort_within(method, 2 * _CHANNEL_SECONDS)} if method else None
    try:
        found = channel_map(
            *problem,
            user=user - 1,
            show=method or "rate",
            window=(-reach, -reach, reach, reach),
            resolution=int(np.clip(columns, _LEAST_COLUMNS, _MOST_COLUMNS)),
            threads=1,
            options=options,
        )
    except CnfGeomError as error:
        return {"refusal": cause_of(error)}
    values, regions = found.values[::-1], found.regions[::-1]
    least, most = 0.0 if method else values.min(), values.max()
    borders = np.zeros(values.shape, bool)
    borders[1:] |= regions[1:] != regions[:-1]
    borders[:, 1:] |= regions[:, 1:] != regions[:, :-1]
    return {
        "columns": values.shape[1],
        # Rounded up, so that the smallest loss still shows.
        "levels": np.ceil(255 * ((values - least) / (most - least or 1))).astype(np.uint8),
        "borders": borders,
        "least": least,
        "most": most,
    }


def _cost(problem: Problem, user: int, reach: float, method: Method | None) -> float:
    """About the seconds that one point of the map takes."""
    powers = [abs(complex(gain)) ** 2 for gain in problem.gains]
    powers[user - 1] = reach**2
    # `Method.cost` is for gains of mean power 1.
    level = problem.snr_db + 10 * math.log10(sum(powers) / len(powers))
    methods = [get_method("optimal"), *([method] if method else [])]
    return sum(each.cost(len(powers), level, problem.ring) for each in methods)
