"""An explanation in plain sentences. Each claim is read off the channel in hand."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from cnfgeom.diagnosis._touch import nearest_miss
from cnfgeom.model._channels import linear_snr
from cnfgeom.model._notation import format_coords
from cnfgeom.model._rate import noise_at

if TYPE_CHECKING:
    from cnfgeom.diagnosis._explain import Explanation

_HOW = {
    "optimal": "It searches among vectors, not points of α, and always finds the optimum.",
    "exhaustive-i": "It scores every vector of a ball that holds the optimum, so it cannot miss.",
    "clll": "It takes the best vector of an LLL-reduced basis, and tries no points of α.",
}
_SETS = {
    "vertex": "vertices and side midpoints of each user's own cells",
    "S-I": "vertices of the partition, S-I and S-II",
    "sample": "samples on a grid",
}
_SETS |= {"midpoint": _SETS["vertex"], "S-II": _SETS["S-I"]}


def paragraphs(why: Explanation) -> list[str]:
    """The optimum, the method's choice, and the cause."""
    return [_optimum(why), _choice(why), " ".join(filter(None, _cause(why)))]


def figure(value: float) -> str:
    """Four decimals, or four digits where decimals would hide the number."""
    return f"{value:.4f}" if 0.001 <= value < 1e6 else f"{value:.4g}"


def _optimum(why: Explanation) -> str:
    a = format_coords(why.optimum.coords, why.ring)
    head = f"The optimum is a = {a}, with rate {figure(float(why.optimum.rate))}."
    if why.cell.is_empty:
        head += " It is one user alone, and its cell is empty."
        other = format_coords(why._target.coords, why.ring)
        return head if why._target.is_empty else f"{head} But {other} ties with it, and has a cell."
    vertices, crossings = len(why.cell.vertices), len(why.s2_vertices)
    share = {0: "none", vertices: "all"}.get(crossings, crossings)
    return (
        f"{head} Its cell has γ = {why.cell.gamma:.3g} and {vertices} vertices, {share} of them in "
        "S-II, where the edges of two users cross."
    )


def _choice(why: Explanation) -> str:
    a = format_coords(why.chosen.coords, why.ring)
    if why.missed:
        return (
            f"{why.method} misses it. It picks a = {a}, with rate {figure(float(why.chosen.rate))},"
            f" and loses {figure(why.loss)} bits, or {100 * why.loss / why.optimum.rate:.3g}%."
        )
    if np.array_equal(why.chosen.coords, why.optimum.coords):
        return f"{why.method} finds it, and loses no rate."
    return f"{why.method} picks a = {a}, which ties with it, and so loses no rate."


def _cause(why: Explanation) -> list[str]:
    if why.method in _HOW:
        return [_HOW[why.method], "The optimum is not in that basis." if why.missed else ""]
    tried = f"It tries {_count(len(why.points), 'point')}"
    tried += f": {_SETS[why._sets[0]]}." if len(why.points) else "."
    if why.method.startswith("linear") and len(why.points) and why._sets[0] != "sample":
        tried = f"Its γ table has no step for this case, so it runs exhaustive-ii. {tried}"
    causes = {
        "found": _found,
        "untouched": _untouched,
        "rounded-away": _rounded_away,
        "passed-over": _passed_over,
        "empty-cell": lambda why: ["No grid would help, since no α rounds to the optimum."],
    }
    return [tried, *causes[why.verdict](why)]


def _found(why: Explanation) -> list[str]:
    if not len(why._fruitful):
        return ["No point gives the optimum, but it also tries the strongest user alone."]
    if why.touched_cell is None:
        return ["At a point where edges meet, one way of rounding gives the optimum."]
    return [f"{_of_them(len(why.touching), 'touch', 'touches')} {_which_cell(why)}."]


def _untouched(why: Explanation) -> list[str]:
    if not len(why.points):
        return ["So it never reaches the optimal cell."]
    sentences = ["None of them touches the optimal cell, or any other with its rate."]
    sentences.append(f"The nearest is {nearest_miss(why.points, why._target)[1]:.3g} away.")
    if why.method.startswith("liu-ling"):
        if len(why.s2_vertices):
            sentences.append("It never tries S-II; exhaustive-ii does, and so finds the cell.")
        return sentences
    step, width = np.abs(why.points).min(), why._target.square.width
    if why.method.startswith("linear") and step > width:
        sentences.append(f"The grid's step, {step:.3g}, is more than d_opt = {width:.3g}.")
    if (reach := np.abs(why.points).max()) < np.abs(why._target.vertices).max():
        sentences.append(f"It stops at |α| = {reach:.3g}, before it has covered the cell.")
    return sentences


def _rounded_away(why: Explanation) -> list[str]:
    count = len(why.touching)
    return [
        f"{_of_them(count, 'lie', 'lies')} on the boundary of {_which_cell(why)}.",
        f"But it rounds one way only, and {'each' if count > 1 else 'that'} point goes to a "
        "neighbouring cell. Rounding every way would have given the optimum.",
    ]


def _passed_over(why: Explanation) -> list[str]:
    noise = noise_at(why.points, why.h, why._candidates, linear_snr(why.snr_db))
    there, kept = noise[why._fruitful].min(), noise[why._candidates.any(axis=1)].min()
    return [
        f"{_of_them(len(why._fruitful), 'fall', 'falls')} in {_which_cell(why)}.",
        f"But it compares σ²_eff at the samples, not at α_MMSE: the least there is {there:.4g}, "
        f"and a sample of the other vector has {kept:.4g}.",
    ]


def _which_cell(why: Explanation) -> str:
    touched = why.touched_cell
    if touched is None:
        return "a place that rounds to the optimum"
    if touched is why.cell:
        alone = (why._touched == why.optimum.a).all()
        return "the optimal cell" if alone else "the optimal cell or another with its rate"
    a = format_coords(touched.coords, why.ring)
    is_associate = (
        np.abs(why.ring.units[:, None] * why.optimum.a - touched.a).max(axis=1).min() < 0.1
    )
    kind = "the optimum times a unit" if is_associate else "which ties with the optimum"
    others = "" if (why._touched == touched.a).all() else ", or another with its rate"
    return f"the cell of {a}, {kind}{others}"


def _count(count: int, noun: str) -> str:
    return f"{count or 'no':{',' if count else ''}} {noun}{'s' * (count != 1)}"


def _of_them(count: int, plural: str, singular: str) -> str:
    return f"One of them {singular}" if count == 1 else f"Of these, {count:,} {plural}"
