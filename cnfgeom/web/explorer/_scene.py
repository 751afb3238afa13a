"""The quick answers, which follow a drag: the cells in view, the noise map, and one cell."""

import functools
import math

import numpy as np

import cnfgeom as cg
from cnfgeom._errors import CnfGeomError
from cnfgeom.geometry._window import sector_window
from cnfgeom.model._channels import linear_snr
from cnfgeom.model._numbers import ComplexArray
from cnfgeom.web.explorer._describe import caption, cause_of, cell_facts, equals, outlines
from cnfgeom.web.explorer._query import (
    Box,
    PageView,
    Problem,
    Query,
    check_panels,
    gain_texts,
    read_aspect,
    read_box,
    read_point,
    read_problem,
    read_shade,
    read_view,
)
from cnfgeom.web.explorer._wire import Answer

MAX_CELLS = 30_000
_MAX_NODES = 10**7
# Samples × users in a noise map: a rough one keeps up with a drag, and a fine one follows it.
_ROUGH_WORK, _FINE_WORK = 100_000, 1_500_000
_NOISIEST_DB = 6.0
# The first view is at most this many of the smallest tiles across.
_HOME_TILES = 14.0


def scene(query: Query) -> Answer:
    """The optimum and the cells in view; the noise map if it is asked for, or they are too many."""
    _warm_up()
    problem, shade = read_problem(query), read_shade(query)
    check_panels(query)
    best = optimum(problem)
    best_cell = cg.cell(problem.gains, best.a, problem.ring)
    sector = sector_window(linear_snr(problem.snr_db), problem.ring).outline
    view = read_view(query) if query.get("view") else _home(best, best_cell.h, sector)
    box = view.box(read_aspect(query))
    answer = {
        "caption": caption(gain_texts(query), problem.ring, problem.snr_db),
        "ring": str(problem.ring.name),
        "gains": best_cell.h.tolist(),
        "view": view,
        "fillsView": True,
        "window": sector,
        "best": cell_facts(best_cell, best),
    }
    part = None
    if shade != "noise":
        try:
            part = cg.partition(*problem, box, threads=1, max_cells=MAX_CELLS)
            answer["cells"] = outlines(part) | {"rates": part.rates if shade == "rate" else None}
        except CnfGeomError as error:
            answer["fallback"] = cause_of(error)
    answer["equals"] = equals(best_cell, best, part)
    if part is None:
        answer["noise"] = _noise_map(problem, box, _ROUGH_WORK)
    wanted = query.get("tilings", "").split(",")
    users = [user for user, gain in enumerate(best_cell.h) if gain and str(user + 1) in wanted]
    tilings = [_tiling(problem, user, box, MAX_CELLS // max(len(users), 3)) for user in users]
    answer["tilings"] = [tiling for tiling in tilings if tiling]
    answer["hidesTilings"] = not all(tilings)
    return answer


def fine_noise(query: Query) -> Answer:
    return _noise_map(read_problem(query), read_box(query), _FINE_WORK)


def cell_at(query: Query) -> Answer:
    """The cell that holds a point. A partition decides that exactly, even on an edge."""
    problem, point = read_problem(query), read_point(query)
    speck = 4 * math.ulp(max(abs(point), 1e-30))
    window = (point.real, point.imag, point.real + speck, point.imag + speck)
    part = cg.partition(*problem, window, threads=1, max_cells=MAX_CELLS)
    return cell_facts(part[int(part.locate(point))], optimum(problem))


@functools.lru_cache(maxsize=8)
def optimum(problem: Problem) -> cg.Selection:
    return cg.select(*problem, threads=1, max_effort=_MAX_NODES)


@functools.cache
def _warm_up() -> None:
    """Compile now all that a drag or a hover needs: later it would queue behind the methods."""
    cell_at({"h": "1,(1+i)/sqrt(2),0.6+0.8i", "snr": "20", "at": "0.5,1.5"})
    cg.partition("1,sqrt(2),sqrt(3)*i,(1+i)/sqrt(2),exp(i*pi/6)", window=(-2, -2, 2, 2))


def _home(best: cg.Selection, gains: ComplexArray, sector: ComplexArray) -> PageView:
    """The whole sector, or if its cells would be too small to see, the optimum's surroundings."""
    radius, widest = abs(sector[1]), _HOME_TILES / np.abs(gains).max()
    if radius > widest:
        centre = complex(best.alpha)
        return _tidy(centre.real, centre.imag, widest)
    right, top = sector.real.max(), sector.imag.max()
    return _tidy((sector.real.min() + right) / 2, top / 2, 1.12 * np.ptp(sector.real))


def _tidy(re: float, im: float, span: float) -> PageView:
    decimals = 2 - math.floor(math.log10(span))
    return PageView(*(round(float(value), decimals) for value in (re, im, span)))


def _tiling(problem: Problem, user: int, box: Box, max_cells: int) -> Answer | None:
    try:
        tiles = cg.tiling(problem.gains[user], box, problem.ring, max_cells=max_cells)
    except CnfGeomError:
        return None  # too fine to draw; the page says so
    return outlines(tiles) | {"user": user}


def _noise_map(problem: Problem, box: Box, work: int) -> Answer:
    """σ²_eff in dB at the middle of each pixel, as levels from 0 to 255, the top row first."""
    x0, y0, x1, y1 = box
    samples = work / max(len(problem.gains), 3)
    columns = round(math.sqrt(samples * (x1 - x0) / (y1 - y0)))
    across = np.linspace(x0, x1, 2 * columns + 1)[1::2]
    down = np.linspace(y1, y0, 2 * round(samples / columns) + 1)[1::2]
    noise = cg.effective_noise(
        problem.gains, across + 1j * down[:, None], problem.snr_db, problem.ring
    )
    # Only the cell of a = 0 has less noise than the optimum, and it carries no equation.
    least = optimum(problem).noise
    decibels, least_db = 10 * np.log10(np.maximum(noise, least)), 10 * math.log10(least)
    most_db = max(min(decibels.max(), _NOISIEST_DB), least_db + 1)
    levels = np.interp(decibels, (least_db, most_db), (0, 255)).round().astype(np.uint8)
    return {
        "box": box,
        "columns": columns,
        "levels": levels,
        "leastDb": least_db,
        "mostDb": most_db,
    }
