"""The engine's results, in the shape that both pages draw."""

from collections.abc import Sequence

import cnfgeom as cg
from cnfgeom.model._notation import format_coords
from cnfgeom.web.explorer._wire import Answer

# Vectors whose noise agrees this closely are tied, as in `select`.
_TIED = 1e-12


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
        "loss": 0.0 if not is_zero and noise <= best.noise * (1 + _TIED) else best.rate - rate,
        "noise": noise,
        "alpha": complex(cg.alpha_mmse(*problem)),
        "area": cell.area,
        "gamma": cell.gamma,
        "vertices": cell.vertices,
        "square": None if cell.is_empty else vars(cell.square),
    }


def caption(gains: Sequence[str], ring: cg.Ring, snr_db: float | None) -> str:
    snr = "" if snr_db is None else f" at {snr_db:g} dB"
    return f"h = [{', '.join(gains)}] over {ring}{snr}".replace("-", "−")


def cause_of(refusal: cg.CnfGeomError) -> str:
    """A refusal without its advice, which names options that the page does not have."""
    return str(refusal).partition(";")[0]
