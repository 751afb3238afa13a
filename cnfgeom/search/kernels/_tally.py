"""Count candidates and flops as a kernel runs, by the rules of section V-B of the paper.

A real addition, multiplication, division or square root is one flop. Rounding, comparing and
integer book-keeping are free.

Every kernel takes ``tallies``, with a row for each channel, and passes ``tallies[channel]`` to
`count_flops` and `count_candidate`. When nobody asked for counts the rows are empty, so the same
machine code serves both cases and skips the counting on a branch that never changes.
"""

import numpy as np

from cnfgeom.model._numbers import IntArray
from cnfgeom.runtime._jit import inline
from cnfgeom.search._request import Request

ADD = 2  # complex + complex
MULTIPLY = 6  # complex × complex
SCALE = 2  # real × complex
SQUARE = 3  # |z|²


def new_tallies(request: Request) -> IntArray:
    """A row of (candidates, flops) for each channel, or empty rows."""
    return np.zeros((len(request.h), 2 if request.count else 0), np.int64)


def read_tallies(tallies: IntArray) -> tuple[IntArray | None, IntArray | None]:
    """The ``candidates`` and ``flops`` of a `Found`."""
    return (tallies[:, 0], tallies[:, 1]) if tallies.shape[1] else (None, None)


@inline
def count_candidate(tally: IntArray) -> None:
    if len(tally):
        tally[0] += 1


@inline
def count_flops(tally: IntArray, flops: int) -> None:
    if len(tally):
        tally[1] += flops
