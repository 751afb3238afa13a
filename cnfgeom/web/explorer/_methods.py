"""The slower answers: what each method picks, and the points that it tries."""

import functools

import numpy as np

import cnfgeom as cg
from cnfgeom._errors import CnfGeomError
from cnfgeom.model._channels import linear_snr
from cnfgeom.model._numbers import ComplexArray
from cnfgeom.model._rate import least_noise
from cnfgeom.search._method import effort_within, get_method
from cnfgeom.search._miss import is_miss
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


def method_facts() -> list[Answer]:
    """What each built-in method says of itself."""
    return [
        {"name": each.name, "isOptimal": each.is_optimal, "description": each.description}
        for each in map(get_method, cg.METHODS)
    ]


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
    """A method tries only the sector, but each point stands for all its unit multiples."""
    points, hits = (_every_turn(each, problem.ring, box) for each in _points(problem, name, None))
    return _in_view(points, box) | {"hits": _in_view(hits, box).get("points", hits[:0])}


def _every_turn(points: ComplexArray, ring: cg.Ring, box: Box) -> ComplexArray:
    turned = _within(np.outer(ring.units, points).ravel(), box)
    if not 0 < len(turned) <= 2 * MAX_POINTS_SHOWN:
        return turned
    # A point on one edge of the sector is a unit multiple of a point on the other.
    keys = np.round(turned / np.abs(turned).max(), 12)
    return turned[np.sort(np.unique(keys, return_index=True)[1])]


def _grid(problem: Problem, box: Box, gamma: float) -> Answer:
    """The linear search's samples, and whether any of them gave an optimal vector."""
    found, best = _traced(problem, _LAYERS["linear"][0], gamma)[0], optimum(problem)
    samples, hits = _points(problem, "linear", gamma)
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


@functools.lru_cache(maxsize=len(_LAYERS))
def _points(problem: Problem, layer: str, gamma: float | None) -> tuple[ComplexArray, ComplexArray]:
    """A layer's points, and those of them that give an optimal vector."""
    method, sets = _LAYERS[layer]
    trace = _traced(problem, method, gamma)[1]
    rows = np.isin(trace.set, sets)
    gains = np.array([complex(gain) for gain in problem.gains])
    noise = least_noise(gains, trace.a[rows], linear_snr(problem.snr_db))
    return trace.alpha[rows], trace.alpha[rows][~is_miss(noise, optimum(problem).noise)]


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


def _within(points: ComplexArray, box: Box) -> ComplexArray:
    x0, y0, x1, y1 = box
    points = points[(points.real >= x0) & (points.real <= x1)]
    return points[(points.imag >= y0) & (points.imag <= y1)]


def _in_view(points: ComplexArray, box: Box) -> Answer:
    shown = _within(points, box)
    if len(shown) > MAX_POINTS_SHOWN:
        return {"refusal": f"{len(shown):,} points are too many to draw, so zoom in"}
    return {"points": shown}


def _grid_gamma(problem: Problem, query: Query) -> float:
    return read_gamma(query) or _table_gamma(problem) or _FIRST_GAMMA


def _table_gamma(problem: Problem) -> float | None:
    return cg.Thresholds.default().lookup(len(problem.gains), problem.snr_db, problem.ring)
