"""An explanation in plain sentences. Each claim is checked on the given channel."""

import math

import numpy as np

from cnfgeom.diagnosis._evidence import Evidence
from cnfgeom.diagnosis._interval import Interval
from cnfgeom.diagnosis._touch import nearest_point
from cnfgeom.model._notation import format_coords
from cnfgeom.model._rate import noise_at

_SETS = {
    "point": "those that its function returns",
    "vertex": "vertices and side midpoints of each user's own cells",
    "S-I": "vertices of the partition, S-I and S-II",
    "sample": "samples on a grid",
}
_SETS |= {"midpoint": _SETS["vertex"], "S-II": _SETS["S-I"]}
_REAL_SETS = _SETS | dict.fromkeys(
    ["vertex", "midpoint", "S-I", "S-II"], "the ends of each user's own intervals"
)


def paragraphs(why: Evidence) -> list[str]:
    """The optimum, the method's choice, and the cause."""
    return [_optimum(why), _choice(why), " ".join(filter(None, _cause(why)))]


def figure(value: float) -> str:
    """Four decimals, or four digits where decimals would hide the number."""
    return f"{value:.4f}" if 0.001 <= value < 1e6 else f"{value:.4g}"


def _optimum(why: Evidence) -> str:
    a = format_coords(why.optimum.coords, why.ring)
    head = f"The optimum is a = {a}, with rate {figure(float(why.optimum.rate))}."
    if why.cell.is_empty:
        head += " It is one user alone, and its cell is empty."
        other = format_coords(why.target.coords, why.ring)
        return head if why.target.is_empty else f"{head} But {other} ties with it, and has a cell."
    if isinstance(why.cell, Interval):
        low, high = why.cell.vertices.real
        # Enough digits to tell the two ends apart.
        form = f".{3 + max(round(math.log10(abs(high) / why.cell.width)), 0)}g"
        return f"{head} Its cell is the interval of α from {low:{form}} to {high:{form}}."
    vertices, crossings = len(why.cell.vertices), len(why.s2_vertices)
    share = {0: "none", vertices: "all"}.get(crossings, crossings)
    return (
        f"{head} Its cell has γ = {why.cell.gamma:.3g} and {vertices} vertices, {share} of them in "
        "S-II, where the edges of two users cross."
    )


def _choice(why: Evidence) -> str:
    a = format_coords(why.chosen.coords, why.ring)
    if not why.chosen.coords.any():
        return f"{why.method.name} misses it. Its only vector is 0, which has rate 0."
    if why.missed:
        share = f", or {100 * why.loss / why.optimum.rate:.3g}%" if why.optimum.rate else ""
        return (
            f"{why.method.name} misses it. It picks a = {a}, with rate "
            f"{figure(float(why.chosen.rate))}, and loses {figure(why.loss)} bits{share}."
        )
    if np.array_equal(why.chosen.coords, why.optimum.coords):
        return f"{why.method.name} finds it, and loses no rate."
    return f"{why.method.name} picks a = {a}, which ties with it, and so loses no rate."


def _cause(why: Evidence) -> list[str]:
    if not why.method.tries_points:
        if why.method.is_optimal:
            return [why.method.description, "It cannot miss."]
        count = int(why.chosen.candidates or 0)
        outcome = {0: "", 1: ", which is not optimal"}.get(count, ", and none is optimal")
        tried = f"It has {_count(count, 'candidate')}{outcome * why.missed}."
        return [why.method.description, tried, _best(why)]
    tried = f"It tries {_count(len(why.points), 'point')}"
    sets = _SETS if why.ring.rank == 2 else _REAL_SETS
    tried += f": {sets[why.sets[0]]}." if len(why.points) else "."
    if "gamma" in why.method.options and len(why.points) and why.sets[0] != "sample":
        tried = f"Its γ table has no step for this case, so it runs exhaustive-ii. {tried}"
    causes = {
        "found": _found,
        "untouched": _untouched,
        "rounded-away": _rounded_away,
        "passed-over": _passed_over,
        "empty-cell": lambda why: ["No grid would help, since no α rounds to the optimum."],
    }
    return [tried, *causes[why.verdict](why)]


def _best(why: Evidence) -> str:
    listed = [
        f"{format_coords(vector.coords, why.ring)} with rate {figure(vector.rate)}"
        for vector in why.best_vectors
    ]
    return f"Its best are {'; '.join(listed)}." if len(listed) > 1 else ""


def _found(why: Evidence) -> list[str]:
    if not len(why.hits):
        return ["No point gives the optimum, but it also tries the strongest user alone."]
    if why.touched_cell is None:
        return ["At a point where edges meet, one way of rounding gives the optimum."]
    return [f"{_of_them(len(why.touching), 'touch', 'touches')} {_which_cell(why)}."]


def _untouched(why: Evidence) -> list[str]:
    if not len(why.points):
        return ["So it never reaches the optimal cell."]
    sentences = ["None of them touches the optimal cell, or any other with its rate."]
    sentences.append(f"The nearest is {nearest_point(why.points, why.target)[1]:.3g} away.")
    if why.sets[0] in ("vertex", "midpoint"):
        if len(why.s2_vertices):
            sentences.append("It never tries S-II; exhaustive-ii does, and so finds the cell.")
        return sentences
    width = why.target.width if isinstance(why.target, Interval) else why.target.square.width
    step = np.abs(why.points).min()
    if "gamma" in why.method.options and step > width:
        sentences.append(f"The grid's step, {step:.3g}, is more than d_opt = {width:.3g}.")
    if (reach := np.abs(why.points).max()) < np.abs(why.target.vertices).max():
        sentences.append(f"It stops at |α| = {reach:.3g}, before it has covered the cell.")
    return sentences


def _rounded_away(why: Evidence) -> list[str]:
    count = len(why.touching)
    return [
        f"{_of_them(count, 'lie', 'lies')} on the boundary of {_which_cell(why)}.",
        f"But it rounds one way only, and {'each' if count > 1 else 'that'} point goes to a "
        "neighbouring cell. Rounding every way would have given the optimum.",
    ]


def _passed_over(why: Evidence) -> list[str]:
    noise = noise_at(why.points, why.h, why.candidates, why.snr)
    there, kept = noise[why.hits].min(), noise[why.candidates.any(axis=1)].min()
    return [
        f"{_of_them(len(why.hits), 'fall', 'falls')} in {_which_cell(why)}.",
        f"But it compares σ²_eff at the samples, not at α_MMSE: the least there is {there:.4g}, "
        f"and a sample of the other vector has {kept:.4g}.",
    ]


def _which_cell(why: Evidence) -> str:
    touched = why.touched_cell
    if touched is None:
        return "a place that rounds to the optimum"
    if touched is why.cell:
        alone = (why.touched_vectors == why.optimum.a).all()
        return "the optimal cell" if alone else "the optimal cell or another with its rate"
    a = format_coords(touched.coords, why.ring)
    is_associate = (
        np.abs(why.ring.units[:, None] * why.optimum.a - touched.a).max(axis=1).min() < 0.1
    )
    kind = "the optimum times a unit" if is_associate else "which ties with the optimum"
    others = "" if (why.touched_vectors == touched.a).all() else ", or another with its rate"
    return f"the cell of {a}, {kind}{others}"


def _count(count: int, noun: str) -> str:
    return f"{count or 'no':{',' if count else ''}} {noun}{'s' * (count != 1)}"


def _of_them(count: int, plural: str, singular: str) -> str:
    return f"One of them {singular}" if count == 1 else f"Of these, {count:,} {plural}"
