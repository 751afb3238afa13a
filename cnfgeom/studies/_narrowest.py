"""Find again the channel behind a table's narrowest optimal cell.

A study keeps only sums, so that it can resume and run anywhere. Its histograms say which entry has
the narrowest cell, and that entry's channels are looked through once more.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from cnfgeom.diagnosis._pasting import channel_text
from cnfgeom.model._numbers import ComplexArray
from cnfgeom.model._rings import Ring
from cnfgeom.model._sources import ChannelSource
from cnfgeom.studies._entries import Entry
from cnfgeom.studies._gamma_sums import gamma_seconds, optimal_gammas
from cnfgeom.studies.runner._runner import Sums

_MOST_SECONDS, _STEP_SECONDS = 1.0, 0.1
_LEAST_DECIMALS, _MOST_DECIMALS = 3, 12
_SAME_GAMMA = 0.01  # relative


class NarrowestCell(NamedTuple):
    """The channel whose optimal cell is the narrowest that `table` found.

    Entries whose least γ agree to 0.001 count as equal, and the one with the fewest users is taken.

    Attributes
    ----------
    h : ndarray, shape (L,)
        The gains.
    channel : str
        The same as text, for `explain` or a command. It is rounded, but has the same optimal
        vector, and the same γ to within 1%.
    snr_db : float
        The SNR in dB.
    ring : Ring
        The ring.
    gamma : float
        γ of the optimal cell.
    trials : int
        How many of that entry's channels were looked through: all, unless that takes over a second.

    Examples
    --------
    >>> import cnfgeom as cg
    >>> cell = cg.table(users=3, snr_db=10, ring="gaussian", trials=500).narrowest
    >>> why = cg.explain(cell.channel, cell.snr_db, cell.ring, "linear")
    >>> round(cell.gamma, 2) == round(why.cell.gamma, 2)
    True
    """

    h: ComplexArray
    channel: str
    snr_db: float
    ring: Ring
    gamma: float
    trials: int


def narrowest_cell(totals: Mapping[Entry, Sums], source: ChannelSource) -> NarrowestCell:
    entry = min(totals, key=lambda entry: (np.flatnonzero(totals[entry]["all"])[0], entry.users))
    ring, users, snr_db = entry
    seconds = gamma_seconds(ring, users, snr_db + source.power_db)
    trials = min(source.trials, max(int(_MOST_SECONDS / seconds), 1))
    step = max(int(_STEP_SECONDS / seconds), 1)
    least, gains = np.inf, np.zeros(users, np.complex128)
    for start in range(0, trials, step):
        h = source.take(users, ring, start, min(start + step, trials)).channels()
        _, gammas = optimal_gammas(h, snr_db, ring)
        if gammas.min() < least:
            least, gains = gammas.min(), h[gammas.argmin()].copy()
    return NarrowestCell(gains, _short_text(gains, entry), snr_db, ring, float(least), trials)


def _short_text(h: ComplexArray, entry: Entry) -> str:
    choices = range(_LEAST_DECIMALS, _MOST_DECIMALS + 1)
    rounded = np.array([h, *(h.round(decimals) for decimals in choices)])
    best, gammas = optimal_gammas(rounded, entry.snr_db, entry.ring)
    same = (best.a == best.a[0]).all(axis=1) & (abs(gammas - gammas[0]) <= _SAME_GAMMA * gammas[0])
    for decimals, gains, is_same in zip(choices, rounded[1:], same[1:], strict=True):
        if is_same and gains.any():
            return channel_text(gains, decimals)
    return channel_text(h)
