"""Choose γ_thre for a stated probability that ``linear`` misses the optimum."""

import itertools
import math
from collections.abc import Mapping
from typing import Any

from cnfgeom._errors import CnfGeomError, finite_number
from cnfgeom.studies._entries import Entry
from cnfgeom.studies._gamma_sums import trial_steps
from cnfgeom.studies._statistics import CONFIDENCE, share_bound
from cnfgeom.studies.runner._runner import Sums

# While more optima than this are a single user, a higher SNR or fewer users can need a finer step.
_SETTLED_SINGLE_USERS = 0.1


def checked_miss(miss: object, trials: int) -> float:
    """Refuse a probability that so few trials cannot show, even with no miss among them."""
    chance = finite_number(miss, "miss")
    if not 1e-12 <= chance < 1:
        raise CnfGeomError(f"miss must be a probability such as 0.001, not {chance:g}")
    needed = math.ceil(math.log(1 - CONFIDENCE) / math.log1p(-chance))
    if trials < needed:
        raise CnfGeomError(
            f"a miss probability of {chance:g} needs at least {needed:,} trials, not {trials:,}; "
            "use more trials, or a larger probability"
        )
    return chance


def choose_steps(totals: Mapping[Entry, Sums], miss: float) -> dict[Any, float | None]:
    """The entries of a `Thresholds`, from totals that come in the order ring, users, SNR.

    A band must be safe at its top as well as at its start, and `Thresholds.lookup` fills gaps from
    more users. So an entry takes the least step of itself, higher SNRs and fewer users.
    """
    steps: dict[Any, float | None] = {}
    for ring, in_ring in itertools.groupby(totals, lambda entry: entry.ring):
        least: dict[float, float] = {}  # by SNR, over the rows so far
        for users, group in itertools.groupby(in_ring, lambda entry: entry.users):
            row, step = list(group), math.inf
            top = totals[row[-1]]
            if top["multi_user"].sum() < (1 - _SETTLED_SINGLE_USERS) * top["all"].sum():
                steps[ring, users, row[-1].snr_db + 1] = None
                steps.setdefault((ring, max(users - 1, 1), row[0].snr_db), None)
            for entry in reversed(row):
                step = min(step, least.get(entry.snr_db, 1), _longest(entry, totals[entry], miss))
                least[entry.snr_db] = step
                steps[entry] = step or None
    return {tuple(key): step for key, step in steps.items()}


def _longest(entry: Entry, sums: Sums, miss: float) -> float:
    """Test longer and longer steps. Stopping at the first failure keeps the confidence exact."""
    trials, longest = int(sums["all"].sum()), 0.0
    for step, count in zip(trial_steps(entry.ring), sums["unvisited"], strict=True):
        if share_bound(count, trials, CONFIDENCE) > miss:
            break
        longest = float(step)
    return longest
