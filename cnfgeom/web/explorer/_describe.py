"""The engine's results, in the shape that both pages draw."""

from collections.abc import Sequence

import numpy as np

import cnfgeom as cg
from cnfgeom.model._notation import format_coords
from cnfgeom.model._numbers import IntArray
from cnfgeom.search._miss import is_miss
from cnfgeom.web.explorer._wire import Answer

# Only cells within this many bits of the optimum are worth a closer look.
_NEAR_BITS = 1e-6


def outlines(part: cg.Partition) -> Answer:
    return {"starts": part.vertex_starts, "vertices": part.vertices}


def cell_facts(cell: cg.Cell, best: cg.Selection) -> Answer:
    """Everything that a page tells about one cell, and how it stands to the optimum."""
    problem = cell.h, cell.a, best.snr_db, cell.ring
    noise, rate, is_zero = cg.noise(*problem), cg.rate(*problem), not cell.coords.any()
    return {
        "a": format_coords(cell.coords, cell.ring),
        "isZero": is_zero,
        "rate": rate,
        "loss": best.rate - rate if is_miss(noise, best.noise) else 0.0,
        "noise": noise,
        "alpha": complex(cg.alpha_mmse(*problem)),
        "area": cell.area,
        "gamma": cell.gamma,
        "vertices": cell.vertices,
        "square": None if cell.is_empty else vars(cell.square),
    }


def optimal_rows(part: cg.Partition, best: cg.Selection) -> IntArray:
    """The cells that are as good as the optimum."""
    rows = np.flatnonzero((part.rates > 0) & (part.rates >= best.rate - _NEAR_BITS))
    a = part.ring.element(part.coords[rows])
    return rows[~is_miss(cg.noise(part.h, a, best.snr_db, part.ring), best.noise)]


def equals(cell: cg.Cell, best: cg.Selection, part: cg.Partition | None) -> list[Answer]:
    """The cells as good as the optimal `cell`: its twins, times a unit, and the ties in `part`."""
    units = cell.ring.units
    found = [{"name": "twin", "vertices": unit * cell.vertices} for unit in units[1:]]
    if part is not None:
        for row in optimal_rows(part, best):
            a = part.ring.element(part.coords[row])
            if np.abs(units[:, None] * cell.a - a).max(axis=1).min() > 0.5:
                start, end = part.vertex_starts[row : row + 2]
                found.append({"name": "tie", "vertices": part.vertices[start:end]})
    return [each for each in found if len(each["vertices"])]


def caption(gains: Sequence[str], ring: cg.Ring, snr_db: float | None) -> str:
    snr = "" if snr_db is None else f" at {snr_db:g} dB"
    return f"h = [{', '.join(gains)}] over {ring}{snr}".replace("-", "−")


def cause_of(refusal: cg.CnfGeomError) -> str:
    """A refusal without its advice, which names options that the page does not have."""
    return str(refusal).partition(";")[0]
