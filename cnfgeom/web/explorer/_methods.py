"""The slower answers: what each method picks, and the points that it tries."""

import functools

import numpy as np

import cnfgeom as cg
from cnfgeom._errors import CnfGeomError
from cnfgeom.model._numbers import ComplexArray
from cnfgeom.search._method import (
    effort_within,
    get_method,
)
from cnfgeom.web.explorer._describe import cause_of, cell_facts
from cnfgeom.web.explorer._query import (
    Box,
    Problem,
    Query,
    read_box,
    read_gamma,
    read_layers,
    read_method,
    read_problem,
)
from cnfgeom.web.explorer._scene import optimum
from cnfgeom.web.explorer._wire import Answer

_METHOD_SECONDS = 0.1
MAX_TRACED_STEPS = 300_000
MAX_POINTS_SHOWN = 20_000
# Where the table has no γ for a channel, the slider starts here.
_FIRST_GAMMA = 0.3
# A layer's method, and which of the sets in its trace are shown.
_LAYERS = {
    "s1": ("exhaustive-ii", ("S-I",)),
    "s2": ("exhaustive-ii", ("S-II",)),
    "liu-ling": ("liu-ling", ("vertex", "midpoint")),
    "linear": ("linear", ("sample",)),
}


def method_row(query: Query) -> Answer:
    """One method's vector with its cell and its cost, or why that is out of reach here."""
    problem, method = read_problem(query), read_method(query)
    # While the grid is shown, the linear searches take its step.
    is_on_grid = "gamma" in get_method(method).options and "linear" in read_layers(query)
    gamma = _grid_gamma(problem, query) if is_on_grid else None
    effort = effort_within(get_method(method), _METHOD_SECONDS)
    try:
        found = cg.select(
            *problem, get_method(method), threads=1, count=True, max_effort=effort, gamma=gamma
        )
    except CnfGeomError as error:
        return {"method": method, "refusal": cause_of(error)}
    cell = cell_facts(cg.cell(problem.gains, found.a, problem.ring), optimum(problem))
    return {"method": method, "cell": cell, "flops": found.flops, "candidates": found.candidates}


def layers(query: Query) -> Answer:
    """The points in view of each layer that is named."""
    problem, box = read_problem(query), read_box(query)
    gamma = _grid_gamma(problem, query)
    answer = {}
    for name in read_layers(query):
        try:
            is_grid = name == "linear"
            answer[name] = _grid(problem, box, gamma) if is_grid else _layer(problem, box, name)
        except CnfGeomError as error:
            answer[name] = {"refusal": cause_of(error)}
    return answer


def _layer(problem: Problem, box: Box, name: str) -> Answer:
    method, sets = _LAYERS[name]
    trace = _traced(problem, method, None)[1]
    return _in_view(trace.alpha[np.isin(trace.set, sets)], box)


def _grid(problem: Problem, box: Box, gamma: float) -> Answer:
    """The linear search's samples, and whether any of them gave an optimal vector."""
    (found, trace), best = _traced(problem, "linear", gamma), optimum(problem)
    is_sample = np.isin(trace.set, _LAYERS["linear"][1])
    samples = trace.alpha[is_sample]
    hits = samples[np.isclose(trace.rate[is_sample], best.rate, rtol=1e-10, atol=0)]
    return _in_view(samples, box) | {
        "gamma": gamma,
        "tableGamma": _table_gamma(problem),
        # The first sample is one step from 0.
        "step": abs(samples[0]) if len(samples) else None,
        "sampleCount": len(samples),
        "hitCount": len(hits),
        "hits": _in_view(hits, box).get("points"),
        "loss": cell_facts(cg.cell(problem.gains, found.a, problem.ring), best)["loss"],
    }


@functools.lru_cache(maxsize=3)
def _traced(problem: Problem, method: str, gamma: float | None) -> tuple[cg.Selection, cg.Trace]:
    """Kept, since a pan or a zoom needs the same points again."""
    found = cg.select(
        *problem,
        get_method(method),
        threads=1,
        trace=True,
        max_effort=MAX_TRACED_STEPS,
        gamma=gamma,
    )
    assert found.trace is not None
    return found, found.trace


def _in_view(points: ComplexArray, box: Box) -> Answer:
    x0, y0, x1, y1 = box
    shown = points[(points.real >= x0) & (points.real <= x1)]
    shown = shown[(shown.imag >= y0) & (shown.imag <= y1)]
    if len(shown) > MAX_POINTS_SHOWN:
        return {"refusal": f"{len(shown):,} points are too many to draw, so zoom in"}
    return {"points": shown}


def _grid_gamma(problem: Problem, query: Query) -> float:
    return read_gamma(query) or _table_gamma(problem) or _FIRST_GAMMA


def _table_gamma(problem: Problem) -> float | None:
    return cg.Thresholds.default().lookup(len(problem.gains), problem.snr_db, problem.ring)
