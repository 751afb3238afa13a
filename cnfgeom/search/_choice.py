"""`Choice`: the indexing, rows and saving that every result with coefficient vectors shares."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, ClassVar, Self

import numpy as np

from cnfgeom._errors import NoSuchItem, quoted
from cnfgeom.model._batch import channel_numbers
from cnfgeom.model._notation import format_coords
from cnfgeom.model._numbers import ComplexArray, FloatArray, IntArray
from cnfgeom.model._rings import Ring
from cnfgeom.runtime._output import PathLike
from cnfgeom.runtime._stopping import import_whole
from cnfgeom.runtime._tables import Rows, Table, html_tables

# Python counts these from 0, and files count them from 1.
_COUNTED = ("channel", "network", "relay", "equation")


class Choice:
    """Coefficient vectors for each item of a batch. An item is a channel or a network.

    As a table it has a row for each vector. A subclass sets the attributes below, and says in
    `_columns` what else a row holds.
    """

    ring: Ring
    snr_db: Any  # a float, or an array of the batch's shape
    coords: IntArray  # (..., L, 2), or (..., vectors, L, 2)
    antennas: int | None = None

    _ITEM: ClassVar[str] = "channel"
    _ITEM_AXES: ClassVar[int] = 3  # the axes of `coords` after the batch's
    _BATCHED: ClassVar[str]  # the other attributes that start with the batch's axes
    _ROW_COLUMNS: ClassVar[str]

    def _columns(self) -> dict[str, Any]:
        """The columns but the item's number, ``snr_db``, ``ring``, ``coords`` and ``a``.

        Each is a constant, or an array whose first axes broadcast against ``coords.shape[:-2]``.
        """
        raise NotImplementedError

    def _file_columns(self, is_csv: bool) -> str:
        """The names of a file's columns, in order."""
        raise NotImplementedError

    def _kept_rows(self) -> Any:
        """An index of the table's rows, for a result in which some vectors are missing."""
        return slice(None)

    @functools.cached_property
    def _numbers(self) -> IntArray:
        """For each item, its number in the user's h."""
        return channel_numbers(self.coords.shape[: -self._ITEM_AXES])

    @functools.cached_property
    def a(self) -> ComplexArray:
        """The coefficient vectors, as complex numbers."""
        return self.ring.element(self.coords)

    @functools.cached_property
    def rows(self) -> Rows:
        """A record array for ``pandas.DataFrame``, with a row for each vector."""
        columns = {}
        for name, values in table_columns(self, self._ROW_COLUMNS.split()).items():
            if np.ndim(values) < 2:
                columns[name] = values
            else:
                columns |= {f"{name}{place}": column for place, column in enumerate(values.T, 1)}
        arrays = np.broadcast_arrays(*columns.values())
        rows = np.rec.fromarrays(arrays, names=list(columns))  # type: ignore[call-overload]
        rows.flags.writeable = False
        return rows

    def save(self, path: PathLike) -> None:
        """Write a file with a row for each vector, as the command's ``-o`` does.

        Files count channels, equations, networks and relays from 1.

        Parameters
        ----------
        path : str or path
            Its ending picks the format: .csv, .json, .npz or .mat.

        Examples
        --------
        >>> import cnfgeom as cg
        >>> cg.select([1, 0.5j], snr_db=20).save("best.mat")
        """
        import_whole("cnfgeom.files.writers._choice")
        from cnfgeom.files.writers._choice import write_choice

        write_choice(self, path)

    def __getitem__(self, key: Any) -> Self:
        whole, shape = key if isinstance(key, tuple) else (key,), self._numbers.shape
        try:
            numbers = np.asarray(self._numbers[whole])
        except IndexError:
            advice = "; for one vector, index an attribute such as .a" * (self._ITEM_AXES > 2)
            raise NoSuchItem(
                f"{quoted(key)} is not an index of this batch, whose shape is {shape}{advice}"
            ) from None
        part = object.__new__(type(self))
        for name, value in vars(self).items():
            if isinstance(getattr(type(self), name, None), functools.cached_property):
                continue
            if name in ("coords", *self._BATCHED.split()) and value is not None:
                rest = [slice(None)] * (np.ndim(value) - len(shape))
                value = np.asarray(value)[(*whole, *rest)][()]
            setattr(part, name, value)
        if np.ndim(self.snr_db):
            part.snr_db = self.snr_db[whole] if numbers.ndim else float(self.snr_db[whole])
        part._numbers = numbers
        return part

    def __len__(self) -> int:
        if not (shape := batch_shape(self)):
            raise TypeError(f"the result for one {self._ITEM} is not a batch, and has no length")
        return shape[0]

    def __iter__(self) -> Iterator[Self]:
        return (self[index] for index in range(len(self)))

    def __bool__(self) -> bool:
        return True


def batch_shape(choice: Choice) -> tuple[int, ...]:
    return choice.coords.shape[: -choice._ITEM_AXES]


def table_columns(choice: Choice, names: Iterable[str]) -> dict[str, Any]:
    """The columns of these names that exist: each a constant, or an array with a row per vector."""
    shape, kept = choice.coords.shape[:-2], choice._kept_rows()
    of_item = (..., *[None] * (choice._ITEM_AXES - 2))
    columns = {
        choice._ITEM: choice._numbers[of_item],
        "snr_db": choice.snr_db[of_item] if np.ndim(choice.snr_db) else choice.snr_db,
        "ring": choice.ring.name,
        "antennas": choice.antennas,
        "coords": choice.coords,
    } | choice._columns()
    table = {}
    for name in names:
        values = choice.a if name == "a" else columns.get(name)
        if isinstance(values, np.ndarray | np.generic):
            each = values.shape[len(shape) :]
            values = np.broadcast_to(values, shape + each).reshape(math.prod(shape), *each)[kept]
        if values is not None:
            table[name] = values
    return table


def stored_columns(choice: Choice, is_csv: bool = False) -> dict[str, Any]:
    """What a file holds."""
    columns = table_columns(choice, [*choice._file_columns(is_csv).split(), "antennas"])
    columns |= {name: columns[name] + 1 for name in _COUNTED if name in columns}
    # Version 2 has an α for each antenna.
    return columns | {"format_version": 1 if choice.antennas is None else 2}


def vectors_repr(choice: Choice, title: str, rates: FloatArray, shown: int) -> str:
    """A title, and for one channel its first vectors with their rates."""
    lines = [f"<{title}"]
    if not batch_shape(choice):
        vectors = [format_coords(coords, choice.ring) for coords in choice.coords[:shown]]
        width = max(map(len, vectors))
        lines += [
            f"  {a:{width}}  rate {rate:.4f}" for a, rate in zip(vectors, rates, strict=False)
        ]
        lines += ["  …"] * (len(rates) > shown)
    return "\n".join(lines) + ">"


def html_table(choice: Choice, title: str, forms: Mapping[str, str], shown: int) -> str:
    """The first rows, for a notebook. ``forms`` gives each column's name and number format."""
    columns = table_columns(choice, forms)

    def cell(name: str, value: Any) -> str:
        if name == "coords":
            return format_coords(value, choice.ring)
        if np.ndim(value):
            return f"[{', '.join(cell(name, entry) for entry in value)}]"
        return format(value if choice.ring.rank == 2 else value.real, forms[name]).replace("j", "i")

    count = len(columns["coords"])
    first = range(min(count, shown))
    rows = [[cell(name, values[row]) for name, values in columns.items()] for row in first]
    rows += [["⋮"] * len(columns)] * (count > shown)
    header = [{"coords": "a", "alpha": "α", "snr_db": "dB"}.get(name, name) for name in columns]
    return html_tables([Table(title, header, rows)])


def batch_text(choice: Choice) -> str:
    """The size of a batch, as in ``100×7 channels``."""
    shape = batch_shape(choice)
    sizes = "×".join(f"{size:,}" for size in shape)
    return f"{sizes} {choice._ITEM}{'s' * (math.prod(shape) != 1)}"


def settings_text(choice: Choice) -> str:
    """The ring, any antennas and the SNR, as in ``Z[i], 0 to 30 dB``."""
    levels = np.ravel(choice.snr_db)
    ends = dict.fromkeys([levels.min(), levels.max()] if len(levels) else [])
    snr = " to ".join(f"{level:g}" for level in ends) + " dB" if ends else "no SNR"
    antennas = f"{counted(choice.antennas, 'antenna')}, " if choice.antennas else ""
    return f"{choice.ring}, {antennas}{snr}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * int(count != 1)}"
