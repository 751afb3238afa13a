"""Index a result that holds a batch, as NumPy would index an array of the batch's shape."""

from typing import Any

import numpy as np

from cnfgeom._errors import NoSuchItem, quoted
from cnfgeom.model._numbers import IntArray


def index_batch(
    key: Any, numbers: IntArray, snr_db: Any, advice: str = ""
) -> tuple[tuple[Any, ...], IntArray, Any]:
    """The key as a tuple, and the numbers and SNRs of the items that it picks."""
    whole = key if isinstance(key, tuple) else (key,)
    try:
        picked = np.asarray(numbers[whole])
    except IndexError:
        raise NoSuchItem(
            f"{quoted(key)} is not an index of this batch, whose shape is {numbers.shape}{advice}"
        ) from None
    snr_db = snr_db[whole] if np.ndim(snr_db) else snr_db
    return whole, picked, snr_db if np.ndim(snr_db) else float(snr_db)
