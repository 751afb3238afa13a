"""Check the lists of users, SNRs, rings and methods that a study runs over."""

import itertools
import math
from collections.abc import Callable, Iterable, Sized
from typing import Any, TypeVar

from cnfgeom._errors import CnfGeomError, finite_number, whole_number
from cnfgeom.model._channels import check_users, linear_snr

Item = TypeVar("Item")

MAX_SETTINGS = 5000
_MAX_TRIALS = 10**12


def one_or_more(values: Any, name: str, check: Callable[[Any], Item]) -> list[Item]:
    """One value or several, each checked, in the order given and without repeats."""
    several = isinstance(values, Iterable) and not isinstance(values, str | bytes)
    if not several or getattr(values, "ndim", None) == 0:
        values = [values]
    items = [check(value) for value in itertools.islice(values, MAX_SETTINGS + 1)]
    if not 0 < len(items) <= MAX_SETTINGS:
        raise CnfGeomError(f"{name} needs from 1 to {MAX_SETTINGS:,} values")
    return list(dict.fromkeys(items))


def user_counts(users: Any, least: int = 1) -> list[int]:
    counts = sorted(one_or_more(users, "users", lambda count: whole_number(count, "users", least)))
    check_users(counts[-1])
    return counts


def snr_levels(snr_db: Any) -> list[float]:
    levels = sorted(one_or_more(snr_db, "snr_db", lambda level: finite_number(level, "snr_db") + 0))
    linear_snr(max(levels, key=abs))
    return levels


def trial_count(trials: object, name: str = "trials", least: int = 1) -> int:
    count = whole_number(trials, name, least)
    if count > _MAX_TRIALS:
        raise CnfGeomError(f"{name} is over the limit of {_MAX_TRIALS:.0e}")
    return count


def check_grid(*axes: Sized) -> None:
    if (size := math.prod(map(len, axes))) > MAX_SETTINGS:
        raise CnfGeomError(
            f"these lists make {size:,} settings, over the limit of {MAX_SETTINGS:,}; "
            "split the study"
        )
