"""`Misses`, the result of `find_misses`."""

from __future__ import annotations

import json
import operator
import os
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from cnfgeom import __version__
from cnfgeom._errors import CnfGeomError, NoSuchItem, quoted
from cnfgeom.diagnosis._explain import Explanation, explain
from cnfgeom.diagnosis._explain_text import figure
from cnfgeom.diagnosis._missed import Missed, MissSearch, why_no_miss
from cnfgeom.diagnosis._pasting import channel_text
from cnfgeom.model._numbers import ComplexArray, FloatArray
from cnfgeom.model._sources import channels_label
from cnfgeom.runtime._output import PathLike, check_output, whole_file
from cnfgeom.runtime._stopping import import_whole
from cnfgeom.runtime._tables import Rows, Table, percent, text_tables
from cnfgeom.search._choice import counted
from cnfgeom.search._thresholds import Thresholds
from cnfgeom.studies._result import StudyResult

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_NO_PROOF = "This is a search, not a proof"
_MOVES = "How far each gain moved, for the nearest"


class Misses(StudyResult):
    """The misses that `find_misses` kept: the worst first, or with ``near`` the nearest first.

    ``misses[k]`` is the `Explanation` of one, and ``len(misses)`` is how many were kept.

    Attributes
    ----------
    channels : list of str
        Each channel as text, for `explain` or ``cnfgeom explain``.
    h : ndarray, shape (misses, L)
        The same as numbers.
    indices : ndarray, shape (misses,)
        The place of each among the channels that were tried, from 0.
    loss, rate, optimal_rate : ndarray, shape (misses,)
        In bits per channel use; ``rate`` is the method's.
    distance : ndarray, shape (misses,), or None
        With ``near``, the Euclidean distance ``‖h − near‖`` of each.
    moved : ndarray, shape (misses, L), or None
        With ``near``, how far each gain moved: ``|h − near|``.
    rows : numpy.recarray
        A row for each miss, with the columns ``channel``, ``loss``, ``optimal_rate``, ``rate`` and
        ``index``; with ``near``, also ``distance``.
    count : int
        How many channels were missed, including those that were not kept.
    trials : int
        How many channels were tried.
    method : str
        The method's name.
    users : int
        L, the number of users.
    snr_db : float
        The SNR in dB.
    ring : Ring
        The ring.
    seed : int or None
        The seed, or None for channels that were given.
    settings : dict
        The arguments, except the method's options, as JSON data.

    See Also
    --------
    find_misses, explain

    Examples
    --------
    >>> import cnfgeom as cg
    >>> h = cg.rayleigh_channels(200, 5, seed=1)
    >>> misses = cg.find_misses(h=h, method="liu-ling-single", top=3)
    >>> bool((h[misses.indices] == misses.h).all()), misses[0].missed
    (True, True)
    """

    def __init__(
        self,
        search: MissSearch,
        about: Mapping[str, Any],
        kept: Missed,
        count: int,
        decimals: int | None,
        near: ComplexArray | None = None,
    ) -> None:
        self._search, self._near = search, near
        self.indices, self.h, self.optimal_rate, self.rate = kept
        self.loss: FloatArray = self.optimal_rate - self.rate
        self.count, self.method, self.users = count, search.method.name, self.h.shape[1]
        self.snr_db, self.ring = search.snr_db, search.ring
        self.trials: int = about["trials"]
        self.seed: int | None = about["seed"]
        self.channels = [self._text(gains, decimals) for gains in self.h]
        names = ("method", "users", "snr_db", "trials", "seed")
        self.settings = {name: getattr(self, name) for name in names}
        self.settings |= {"ring": self.ring.name, **about}
        columns: dict[str, Any] = {"channel": np.array(self.channels, str), "loss": self.loss}
        columns |= {"optimal_rate": self.optimal_rate, "rate": self.rate, "index": self.indices}
        self.moved: FloatArray | None = None
        self.distance: FloatArray | None = None
        if near is not None:
            self.settings["near"], self.moved = self._text(near), np.abs(self.h - near)
            self.distance = columns["distance"] = np.linalg.norm(self.h - near, axis=1)
        self.rows = _rows(columns)

    def plot(self, ax: Axes | None = None, **options: Any) -> Axes:  # type: ignore[override]
        """Draw the first miss, as ``misses[0].plot()`` does.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw; by default, in a new figure.
        **options
            Those of `Explanation.plot`, such as ``wide=True``.

        Returns
        -------
        matplotlib.axes.Axes
            The axes drawn in.

        Examples
        --------
        >>> import cnfgeom as cg
        >>> ax = cg.find_misses(method="liu-ling-single", trials=200).plot()
        """
        return self._first().plot(ax, **options)

    def save(self, path: PathLike, *, wide: bool = False) -> None:
        """Write the misses, or the picture of the first, to a file.

        Parameters
        ----------
        path : str or path
            Its ending says what is written: the rows for .csv, .json and .mat, the table for .tex,
            and the picture for .png, .svg and .pdf.
        wide : bool
            Draw the picture 16:9, for a slide.

        Examples
        --------
        >>> import cnfgeom as cg
        >>> cg.find_misses(method="liu-ling-single", trials=200).save("misses.csv")
        """
        from cnfgeom.files.writers._study import STUDY_ENDINGS, write_study
        from cnfgeom.plots._save import FIGURE_ENDINGS, save_figure

        ending = check_output(path, STUDY_ENDINGS + FIGURE_ENDINGS)
        if ending in FIGURE_ENDINGS:
            drawing = import_whole("cnfgeom.plots._explanation")
            save_figure(drawing.explanation_figure(self._first(), wide=wide), path)
        elif ending == "json":
            with whole_file(path) as file:
                file.write(f"{misses_json(self)}\n".encode())
        else:
            # In brackets, a channel that starts with a minus sign is not read as a formula.
            columns = {name: self.rows[name] for name in self.rows.dtype.names or ()}
            columns["channel"] = np.array([f"[{text}]" for text in self.channels], str)
            settings = {"study": "misses", **_about(self)}
            write_study(path, _rows(columns), settings, self._tables())

    def __len__(self) -> int:
        return len(self.h)

    def __getitem__(self, index: int) -> Explanation:
        try:
            gains = self.h[operator.index(index)]
        except (TypeError, IndexError):
            raise NoSuchItem(f"there is no miss {quoted(index)} among {len(self)}") from None
        return explain(gains, self.snr_db, self.ring, self._search.method, **self._search.options)

    def __iter__(self) -> Iterator[Explanation]:
        return (self[index] for index in range(len(self)))

    def __str__(self) -> str:
        table, *others = self._tables()
        if self._near is not None and len(self):
            return text_tables([table, *others])
        rows = [text_tables([table._replace(title="")])] if len(self) else table.notes
        return "\n".join([table.title, *rows])

    def __repr__(self) -> str:
        if not len(self):
            return f"<{self._summary()}>"
        if self.distance is not None:
            return f"<{self._summary()}; the nearest is {self.distance[0]:.3g} away>"
        return f"<{self._summary()}; the worst loses {figure(self.loss[0])} bits>"

    def _first(self) -> Explanation:
        if not len(self):
            raise CnfGeomError("no miss was found, so there is nothing to draw")
        return self[0]

    def _text(self, h: ComplexArray, decimals: int | None = None) -> str:
        """Text that reads back as the very same gains."""
        is_short = decimals is not None and [round(x, decimals) for x in _parts(h)] == _parts(h)
        return channel_text(h, decimals if is_short else None, real=self.ring.rank == 1)

    def _summary(self) -> str:
        setting = f"{counted(self.users, 'user')}, {self.ring}, {self.snr_db:g} dB"
        setting += f", seed {self.seed}" * (self.seed is not None)
        if self._near is None:
            is_rayleigh = self.settings["channels"] == "rayleigh"
            channels = "channels" if is_rayleigh else channels_label(self.settings)
            share = f"{100 * self.count / self.trials:.3g}%"
            found = f"missed {self.count:,} of {self.trials:,} {channels} ({share})"
            return f"{self.method} {found}: {setting}"
        if self._is_given_channel():
            return f"{self.method} misses on the given channel itself: {setting}"
        found = "The nearest misses" if len(self) else "No miss"
        tried = counted(self.trials, "channel")
        return f"{found} of {self.method} in {tried} around the given one: {setting}"

    def _is_given_channel(self) -> bool:
        return self.distance is not None and 0 in self.distance

    def _tables(self) -> list[Table]:
        rates = {"loss": self.loss, "optimum": self.optimal_rate, "rate": self.rate}
        columns = {name: list(map(figure, values)) for name, values in rates.items()}
        if self.seed is None:
            columns["index (from 0)"] = list(map(str, self.indices))
        columns["channel"] = [f'"{channel}"' for channel in self.channels]
        reason = None if self.count else why_no_miss(self.method, self.users, self.ring)
        notes = [reason] if reason else []
        if self._near is None or self._is_given_channel():
            return [_table(self._summary(), columns, notes)]
        if not len(self):
            return [
                _table(self._summary(), columns, notes or [f"{_NO_PROOF}: a miss may still exist."])
            ]
        size, distances = np.linalg.norm(self._near), self.rows.distance
        far = {"distance": list(map(figure, distances))}
        far["% of ‖h‖"] = [percent(distance / size) for distance in distances]
        moves = {
            "user": [str(user + 1) for user in range(self.users)],
            "given": self.settings["near"].split(", "),
            "missed": self.channels[0].split(", "),
            "moved by": list(map(figure, np.abs(self.h[0] - self._near))),
        }
        notes = [f"{_NO_PROOF}: a nearer miss may exist."]
        return [_table(self._summary(), far | columns), _table(_MOVES, moves, notes)]


def misses_json(misses: Misses) -> str:
    """The format ``cnfgeom-misses``."""
    names = misses.rows.dtype.names or ()
    rows = [dict(zip(names, row, strict=True)) for row in misses.rows.tolist()]
    if misses.moved is not None:
        rows = [row | {"moved": by} for row, by in zip(rows, misses.moved.tolist(), strict=True)]
    head = {"format": "cnfgeom-misses", "version": 1, "cnfgeom_version": __version__}
    return json.dumps({**head, **_about(misses), "misses": rows}, indent=2)


def options_as_data(options: Mapping[str, Any]) -> dict[str, Any]:
    """A method's options as JSON data."""

    def as_data(option: Any) -> Any:
        if isinstance(option, Thresholds):
            return [[*key, gamma] for key, gamma in option.entries.items()]
        if isinstance(option, os.PathLike):
            return os.fspath(option)
        return option.item() if isinstance(option, np.generic | np.ndarray) else option

    return {name: as_data(option) for name, option in options.items()}


def _about(misses: Misses) -> dict[str, Any]:
    options = options_as_data(misses._search.options)
    return {**misses.settings, "count": misses.count, "options": options}


def _rows(columns: Mapping[str, Any]) -> Rows:
    rows = np.rec.fromarrays(list(columns.values()), names=list(columns))  # type: ignore[call-overload]
    rows.flags.writeable = False
    return rows


def _parts(h: ComplexArray) -> list[float]:
    return [*h.real.tolist(), *h.imag.tolist()]


def _table(title: str, columns: Mapping[str, list[str]], notes: Sequence[str] = ()) -> Table:
    return Table(title, list(columns), list(zip(*columns.values(), strict=True)), notes)
