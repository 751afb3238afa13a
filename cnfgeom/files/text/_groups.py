"""Label columns such as ``trial`` and ``rx`` sort the rows of a table into networks."""

import collections
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cnfgeom._errors import CnfGeomError
from cnfgeom.files._options import some


def grouped_rows(labels: Mapping[str, Sequence[object]]) -> NDArray[np.intp]:
    """The numbers of the rows, with an axis for the trial, the relay and the antenna.

    ``labels`` has every row's label for some of those three. Each axis is in the file's order.
    """
    count = len(next(iter(labels.values())))
    inner = [labels[axis] for axis in ("relay", "antenna") if axis in labels]
    trials = labels.get("trial", [0] * count)
    seen: collections.Counter[object] = collections.Counter()
    tree: dict[object, Any] = {}
    for row, (trial, *rest) in enumerate(zip(trials, *inner, strict=True)):
        seen[trial, *rest] += 1
        # A relay that comes again begins a new network. If none is named, each row is a relay.
        *path, last = [(trial, seen[trial, *rest]), *rest] if inner else [trial, row]
        branch = tree
        for key in path:
            branch = branch.setdefault(key, {})
        branch[last] = row
    try:
        return np.array(_nested(tree), np.intp)
    except ValueError:
        raise CnfGeomError(
            f"its labels ({some([*labels])}) sort the rows into groups of different sizes; "
            "every network needs the same number of rows"
        ) from None


def _nested(tree: Any) -> Any:
    return [*map(_nested, tree.values())] if isinstance(tree, dict) else tree
