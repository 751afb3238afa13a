"""`table`: measure γ_thre as Algorithm 2 does, and test the paper's Table Θ."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from cnfgeom._errors import CnfGeomError
from cnfgeom.model._numbers import Numbers
from cnfgeom.model._rings import RingLike
from cnfgeom.model._sources import ChannelsLike, ChannelSource
from cnfgeom.runtime._output import PathLike
from cnfgeom.studies._entries import SEARCHES, Entry
from cnfgeom.studies._gamma_sums import gamma_part
from cnfgeom.studies._gamma_table import GammaTable
from cnfgeom.studies._method_sums import method_part
from cnfgeom.studies._study import Point, Study, trial_count
from cnfgeom.studies.runner._runner import RunOptions, Sums

TRIALS = 20_000
_TRIALS_PER_SEARCH, _LEAST_SEARCHES = 50, 200


def table(
    h: Numbers | None = None,
    *,
    channels: ChannelsLike | None = None,
    users: int | Iterable[int] | None = None,
    snr_db: float | Iterable[float] = (5, 10, 15, 20, 25, 30, 35),
    ring: RingLike | Iterable[RingLike] = ("gaussian", "eisenstein"),
    trials: int | None = None,
    search_trials: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    checkpoint: PathLike | bool | None = None,
    scheduler: Any = None,
    progress: bool | None = None,
) -> GammaTable:
    """Measure the width γ of the optimal cell over many channels, as Algorithm 2 does offline.

    ``γ = d_opt·|h_max|/√A₀``, where d_opt is the width of the largest axis-aligned square in the
    cell, h_max the strongest gain, and A₀ the area of the ring's Voronoi region. Each entry γ_thre
    of the paper's Table Θ is the least γ of 1,000 Rayleigh channels. By default, all 42 entries are
    measured and tested.

    Parameters
    ----------
    h : array-like, shape (..., L), optional
        Your own channels. By default they are drawn.
    channels : str, Rician, PathLoss, callable or array-like, optional
        What to draw from, as in `compare`; by default, Rayleigh fading. On other channels the
        paper's values are shown, but get no verdict.
    users : int or list of int, optional
        The numbers of users of drawn channels; 5, 8 and 10 by default.
    snr_db : float or list of float
        The SNRs in dB.
    ring : str, int, Ring, or a list of them
        Any but ``"integer"``.
    trials : int, optional
        How many channels to draw for each entry (20,000 by default), or to take from the start of
        ``h`` (all by default).
    search_trials : int, optional
        On how many channels to run both linear searches, where the paper has a step for them. By
        default a fiftieth of ``trials``, but at least the first 200; 0 skips them.
    seed : int
        Fixes the drawn channels.
    threads : int, optional
        The most cores to use; by default, all. The result does not depend on it.
    checkpoint : path or True, optional
        A file for the finished work, as in `compare`.
    scheduler : distributed.Client or str, optional
        Run on this Dask cluster.
    progress : bool, optional
        Whether to show progress; by default, in a terminal or a notebook.

    Returns
    -------
    GammaTable
        Print it for the verdict, or take its `GammaTable.thresholds` for the linear search.

    See Also
    --------
    compare, gamma, Thresholds

    Examples
    --------
    >>> import cnfgeom as cg
    >>> result = cg.table(users=5, snr_db=[5, 20], ring="gaussian", trials=4000, search_trials=0)
    >>> result.rows.verdict.tolist()
    ['too high', 'consistent']
    """
    study = Study(
        "table", h, channels, users=users, snr_db=snr_db, ring=ring, trials=trials, seed=seed,
        default_users=[5, 8, 10], default_trials=TRIALS,
    )  # fmt: skip
    source, points = study.source, study.points()
    if any(ring.rank == 1 for ring in study.rings):
        raise CnfGeomError("γ is the width of a square in a cell, so it needs a complex ring")
    if source.gains is not None and not (audible := source.gains.any(axis=1)).all():
        raise CnfGeomError(
            f"every gain of channel {audible.argmin()} (counting from 0) is zero, so it has no "
            "cells; leave it out"
        )
    study.settings["search_trials"] = search_trials = _search_trials(search_trials, source)
    if source.is_rayleigh:  # release 0.1.0 wrote its checkpoints without this key
        del study.settings["channels"]

    entries = [Entry(point.ring, point.users, point.snr_db) for point in points]
    pairs = [
        (entry, name) for entry in entries for name in SEARCHES if search_trials and entry.paper
    ]
    parts = [gamma_part(source, point) for point in points]
    for entry, method in pairs:
        part = method_part(source, Point(*entry, method), {"gamma": entry.paper})
        parts.append(part._replace(trials=search_trials))
    totals = study.run(parts, RunOptions(threads, checkpoint, scheduler, progress))

    searches: dict[Entry, dict[str, Sums]] = {entry: {} for entry in entries}
    for (entry, method), sums in zip(pairs, totals[len(entries) :], strict=True):
        searches[entry][method] = sums
    return GammaTable(study.settings, dict(zip(entries, totals, strict=False)), searches, source)


def _search_trials(asked: int | None, source: ChannelSource) -> int:
    if asked is None:
        return max(source.trials // _TRIALS_PER_SEARCH, min(source.trials, _LEAST_SEARCHES))
    count = trial_count(asked, "search_trials", 0)
    if source.gains is not None and count > source.trials:
        raise CnfGeomError(f"search_trials is more than the {source.trials:,} channels in use")
    return count
