"""The runs behind the paper's Figs. 6 to 10, as one study."""

import itertools
from collections.abc import Collection, Iterator
from typing import Any, NamedTuple

import numpy as np

from cnfgeom._errors import whole_number
from cnfgeom.model._numbers import ComplexArray
from cnfgeom.model._rings import get_ring
from cnfgeom.model._sources import ChannelSource
from cnfgeom.runtime._stopping import check_stop, import_whole
from cnfgeom.runtime._tables import Rows, as_rows
from cnfgeom.studies._gamma_sums import BINS, gamma_part, histogram
from cnfgeom.studies._method_sums import method_part, method_record
from cnfgeom.studies._study import Point, point_part, trial_count
from cnfgeom.studies.runner._runner import Part, RunOptions, Sums, run_study

_GAUSSIAN, _EISENSTEIN = get_ring("gaussian"), get_ring("eisenstein")
_WIDTH_USERS, _WIDTH_SNRS, _WIDTH_TRIALS = 5, (20.0, 30.0, 40.0), 1000
_BINS_PER_ROW = 5
_METHODS = ("optimal", "exhaustive-ii", "liu-ling", "linear", "linear-printed", "clll")
_SNRS, _TRIALS = tuple(map(float, range(0, 41, 5))), 10_000
_USERS = {7: 5, 8: 10, 9: 5, 10: 10}
_RINGS = {
    7: (_GAUSSIAN, _EISENSTEIN),
    8: (_GAUSSIAN, _EISENSTEIN),
    9: (_GAUSSIAN,),
    10: (_GAUSSIAN,),
}


class Widths(NamedTuple):
    """Names a curve of Fig. 6."""

    cells: str  # "optimal" or "random"
    snr_db: float


def figure_rows(
    numbers: Collection[int], trials: object, full: bool, seed: int, options: RunOptions
) -> dict[int, Rows]:
    """The numbers behind each figure. ``trials`` replaces the paper's number of channels.

    ``full`` changes no number. It is part of the name of a run in the checkpoints of 0.1.0.
    """
    asked = None if trials is None else trial_count(trials, least=2)
    seed = whole_number(seed, "seed", 0)
    parts: dict[Any, Part] = {}
    for snr_db in _WIDTH_SNRS if 6 in numbers else ():
        source = ChannelSource([_WIDTH_USERS], asked or _WIDTH_TRIALS, seed)
        point, seconds = Point(_GAUSSIAN, _WIDTH_USERS, snr_db), _partition_seconds(snr_db)
        parts[Widths("optimal", snr_db)] = gamma_part(source, point)
        parts[Widths("random", snr_db)] = point_part(source, point, cell_sums, seconds)
    # Figs. 9 and 10 name the same points as 7 and 8, so each is run once.
    for point in itertools.chain(*map(_points, sorted(set(numbers) - {6}))):
        parts[point] = method_part(ChannelSource([point.users], asked or _TRIALS, seed), point, {})

    settings = {"study": "figures", "numbers": sorted(numbers), "trials": asked}
    settings |= {"full": full, "seed": seed}
    totals = dict(zip(parts, run_study(settings, list(parts.values()), options), strict=True))
    return {
        number: _width_rows(totals) if number == 6 else _method_rows(number, totals)
        for number in numbers
    }


def cell_sums(point: Point, channels: ComplexArray, first: int) -> Sums:
    """The law of γ_rand: each channel counts once, and each of its cells is as likely."""
    import_whole("cnfgeom.geometry._partition")
    from cnfgeom.geometry._partition import partition

    shares = np.zeros(BINS)
    for h in channels:
        check_stop()
        gammas = partition(h, point.snr_db, point.ring, threads=1).gammas
        shares += histogram(gammas) / len(gammas)
    return {"all": shares}


def _points(number: int) -> Iterator[Point]:
    grid = itertools.product(_RINGS[number], [_USERS[number]], _SNRS, _METHODS)
    return itertools.starmap(Point, grid)


def _width_rows(totals: dict[Any, Sums]) -> Rows:
    records = []
    for cells, snr_db in itertools.product(("optimal", "random"), _WIDTH_SNRS):
        counts = np.append(0, totals[Widths(cells, snr_db)]["all"].cumsum())
        curve = {"cells": cells, "snr_db": snr_db, "trials": round(counts[-1])}
        records += [
            curve | {"gamma": edge / BINS, "share_below": round(counts[edge] / counts[-1], 5)}
            for edge in range(0, BINS + 1, _BINS_PER_ROW)
        ]
    return as_rows(records)


def _method_rows(number: int, totals: dict[Any, Sums]) -> Rows:
    """Without the times, so that the same command writes the same bytes."""
    shown = ("rate", "miss", "loss") if number < 9 else ("candidates", "flops")
    records = [method_record(point, totals[point], shown) for point in _points(number)]
    return as_rows(records)


def _partition_seconds(snr_db: float) -> float:
    """Roughly, to find every cell of the sector and its γ."""
    return 3e-3 + 5e-7 * _WIDTH_USERS**2 * 10 ** (snr_db / 10)
