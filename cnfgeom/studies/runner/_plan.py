"""How a study is cut into chunks."""

import heapq
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from numpy.typing import NDArray

Sums = dict[str, NDArray[Any]]

_CHUNK_SECONDS = 0.25
_CHUNK_SIZES = (1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000, 10_000)
_LEAST_CHUNKS = 10  # the spread between chunks gives the interval of a timing


class Part(NamedTuple):
    """One setting of a study."""

    # Given a range of trials, a call that returns their sums. Plain `pickle` must take it, apart
    # from the user's functions. The name of a sum that is a timing starts with "seconds".
    task: Callable[[int, int], Callable[[], Sums]]
    trials: int
    seconds: float  # for one trial on one core, roughly
    # Joins two results in place of adding them. The order must make no difference.
    merge: Callable[[Sums, Sums], Sums] | None = None

    @property
    def chunk(self) -> int:
        """How many trials to put in one chunk."""
        most = min(_CHUNK_SECONDS / self.seconds, self.trials / _LEAST_CHUNKS)
        return max((size for size in _CHUNK_SIZES if size <= most), default=1)


class Cut(NamedTuple):
    """How one part is cut. A plan is a list of these, and a checkpoint keeps its own."""

    trials: int
    chunk: int

    def starts(self) -> range:
        return range(0, self.trials, self.chunk)

    def end(self, start: int) -> int:
        return min(start + self.chunk, self.trials)


def interleaved(parts: Sequence[Part], plan: Sequence[Cut]) -> Iterator[tuple[int, int]]:
    """(part, first trial) of every chunk.

    All parts advance together, so the time left is well estimated. The slowest go first, so a
    method that refuses a setting does so at the start.
    """

    def chunks(index: int) -> Iterator[tuple[float, float, int, int]]:
        for start in plan[index].starts():
            yield start / plan[index].trials, -parts[index].seconds, index, start

    for *_, index, start in heapq.merge(*map(chunks, range(len(parts)))):
        yield index, start
