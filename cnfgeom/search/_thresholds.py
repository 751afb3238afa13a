"""Tables of γ_thre, which sets the step of the linear searches."""

from __future__ import annotations

import functools
import json
import os
from collections.abc import Mapping
from pathlib import Path
from types import MappingProxyType
from typing import Any, TypeAlias

from cnfgeom._errors import CnfGeomError, finite_number, quoted, whole_number
from cnfgeom.model._rings import Ring, RingLike, get_ring
from cnfgeom.runtime._output import PathLike, check_output, whole_file
from cnfgeom.runtime._tables import Table, html_tables

_FORMAT, _VERSION = "cnfgeom-thresholds", 1
_DATA = Path(__file__).parent / "data"
_MAX_FILE_BYTES = 1 << 22
# No cell has γ above 1, but longer steps are worth an experiment. Shorter ones take too long.
_LEAST_GAMMA, _LARGEST_GAMMA = 1e-6, 10.0


class Thresholds:
    """A table of γ_thre by ring, users and SNR, which sets the step of the linear searches.

    The step is ``Δ = γ_thre·√A₀/|h_max|``, equation (22), where A₀ is `Ring.area`.
    Pass one as ``gamma=`` to `select`. Get one from `paper`, `default` or `load`, or build it.

    Parameters
    ----------
    entries : mapping from (ring, users, snr_db) to float or None
        γ_thre for the band of SNRs from ``snr_db`` up to the next entry. None is the paper's E:
        no step is safe, so search exhaustively.
    provenance : mapping, optional
        Where the numbers come from, as JSON data: a source, or a command, seed and trials.

    Examples
    --------
    >>> import cnfgeom as cg
    >>> mine = cg.Thresholds({("gaussian", 4, 10): 0.2, ("gaussian", 4, 30): 0.4})
    >>> [mine.lookup(4, snr_db) for snr_db in (0, 10, 29, 50)]
    [None, 0.2, 0.2, 0.4]
    """

    def __init__(
        self,
        entries: Mapping[tuple[Any, int, float], float | None],
        *,
        provenance: Mapping[str, Any] | None = None,
    ) -> None:
        if not isinstance(entries, Mapping) or not entries:
            raise CnfGeomError("a γ table needs entries: a mapping from (ring, users, snr_db) to γ")
        self._rows: dict[tuple[Ring, int], dict[float, float | None]] = {}
        for key, gamma in entries.items():
            if not isinstance(key, tuple) or len(key) != 3:
                raise CnfGeomError(f"a γ table's keys are (ring, users, snr_db), not {quoted(key)}")
            row = self._rows.setdefault((get_ring(key[0]), whole_number(key[1], "users")), {})
            row[finite_number(key[2], "snr_db")] = None if gamma is None else _checked(gamma)
        try:
            self._provenance = json.dumps(
                dict(provenance or {}), allow_nan=False, ensure_ascii=False
            )
        except (TypeError, ValueError):
            raise CnfGeomError("a γ table's provenance must be a mapping of JSON data") from None

    @staticmethod
    def paper() -> Thresholds:
        """Give Table Θ of the paper, which ``linear-printed`` uses unless it is given another.

        Returns
        -------
        Thresholds
            For 5, 8 and 10 users over Z[i] and Z[ω], from 5 dB up.

        Examples
        --------
        >>> import cnfgeom as cg
        >>> cg.Thresholds.paper().lookup(users=5, snr_db=22)
        0.28
        """
        return _shipped("paper")

    @staticmethod
    def default() -> Thresholds:
        """Give the table that ``linear`` uses unless it is given another.

        `table` chose its steps for a miss probability of 0.03% under Rayleigh fading.

        Returns
        -------
        Thresholds
            For 2 to 16 users over Z[i] and Z[ω], from −5 to 60 dB.

        Examples
        --------
        >>> import cnfgeom as cg
        >>> cg.Thresholds.default().covers(users=16)
        True
        """
        return _shipped("default")

    @property
    def entries(self) -> Mapping[tuple[str | int, int, float], float | None]:
        """γ_thre by (ring name, users, the SNR in dB at which its band starts)."""
        return MappingProxyType(
            {
                (ring.name, users, snr_db): row[snr_db]
                for (ring, users), row in self._rows.items()
                for snr_db in sorted(row)
            }
        )

    @property
    def provenance(self) -> dict[str, Any]:
        """Where the numbers come from."""
        return json.loads(self._provenance)

    def lookup(self, users: int, snr_db: float, ring: RingLike = "gaussian") -> float | None:
        """Find γ_thre for a setting.

        γ_thre falls with the users and rises with the SNR, and a smaller one is safer.
        A missing number of users takes the next larger one, and an SNR above the last band takes
        that band.

        Parameters
        ----------
        users : int
            L, the number of users.
        snr_db : float
            The SNR in dB.
        ring : str, int or Ring
            The ring; see `get_ring`.

        Returns
        -------
        float or None
            None where the linear searches fall back on ``exhaustive-ii``: below the first band,
            and where the table has no such ring or only fewer users.

        Examples
        --------
        >>> import cnfgeom as cg
        >>> [cg.Thresholds.paper().lookup(5, snr_db) for snr_db in (0, 22)]
        [None, 0.28]
        """
        row, snr_db = self._row(users, ring), finite_number(snr_db, "snr_db")
        starts = [start for start in row if start <= snr_db]
        return row[max(starts)] if starts else None

    def covers(self, users: int, ring: RingLike = "gaussian") -> bool:
        """Say whether the table has a row for this ring and at least this many users.

        Parameters
        ----------
        users : int
            L, the number of users.
        ring : str, int or Ring
            The ring; see `get_ring`.

        Returns
        -------
        bool
            Whether it has one.

        Examples
        --------
        >>> import cnfgeom as cg
        >>> cg.Thresholds.paper().covers(users=12)
        False
        """
        return bool(self._row(users, ring))

    @classmethod
    def load(cls, path: PathLike) -> Thresholds:
        """Read a table that `save` wrote.

        Parameters
        ----------
        path : str or path
            The .json file.

        Returns
        -------
        Thresholds
            The table.

        Examples
        --------
        >>> import cnfgeom as cg
        >>> cg.Thresholds.paper().save("table.json")
        >>> cg.Thresholds.load("table.json") == cg.Thresholds.paper()
        True
        """
        name = quoted(os.fspath(path))
        try:
            with open(os.path.expanduser(path), "rb") as file:
                data = json.loads(file.read(_MAX_FILE_BYTES))
        except OSError as error:
            raise CnfGeomError(f"cannot read the γ table {name}: {error.strerror}") from None
        except (ValueError, RecursionError):
            data = None
        if not isinstance(data, dict) or data.get("format") != _FORMAT:
            raise CnfGeomError(f"{name} is not a γ table: JSON whose format is '{_FORMAT}'")
        if data.get("version") != _VERSION:
            raise CnfGeomError(
                f"the γ table {name} has version {quoted(data.get('version'))}, "
                f"and this cnfgeom reads version {_VERSION}"
            )
        try:
            return cls(_entries_of(data["rows"]), provenance=data.get("provenance"))
        except CnfGeomError as error:
            raise CnfGeomError(f"the γ table {name} is damaged: {error}") from None
        except (KeyError, TypeError, ValueError):
            raise CnfGeomError(
                f"the γ table {name} is damaged: each of its rows needs a ring, users, "
                "and lists snr_db and gamma of one length"
            ) from None

    def save(self, path: PathLike) -> None:
        """Write the table as JSON.

        Parameters
        ----------
        path : str or path
            A name that ends in .json.

        Examples
        --------
        >>> import cnfgeom as cg
        >>> cg.Thresholds.paper().save("table.json")
        """
        check_output(path, ["json"])
        rows = ",\n".join(
            "    "
            + json.dumps(
                {
                    "ring": ring.name,
                    "users": users,
                    "snr_db": sorted(row),
                    "gamma": [row[start] for start in sorted(row)],
                }
            )
            for (ring, users), row in self._rows.items()
        )
        with whole_file(path) as file:
            file.write(
                f'{{\n  "format": "{_FORMAT}",\n  "version": {_VERSION},\n'
                f'  "provenance": {self._provenance},\n  "rows": [\n{rows}\n  ]\n}}\n'.encode()
            )

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Thresholds) and self._rows == other._rows

    def __hash__(self) -> int:
        return hash(frozenset(self.entries.items()))

    def __repr__(self) -> str:
        rings = " and ".join(dict.fromkeys(str(ring) for ring, _ in self._rows))
        users = ", ".join(map(str, sorted({users for _, users in self._rows})))
        bands = f"bands from {self._starts()[0]:g} to {self._starts()[-1]:g} dB"
        return f"<Thresholds for {rings}; {users} users; {bands}>"

    def _repr_html_(self) -> str:
        starts = self._starts()
        rows = []
        for ring, users in self._rows:
            gammas = [self.lookup(users, start, ring) for start in starts]
            rows.append([str(ring), str(users), *(f"{g:.3g}" if g else "E" for g in gammas)])
        header = ["ring", "users", *(f"from {start:g} dB" for start in starts)]
        return html_tables([Table("γ_thre", header, rows)])

    def _starts(self) -> list[float]:
        return sorted({start for row in self._rows.values() for start in row})

    def _row(self, users: int, ring: RingLike) -> dict[float, float | None]:
        users, ring = whole_number(users, "users"), get_ring(ring)
        sizes = [size for known, size in self._rows if known == ring and size >= users]
        return self._rows[ring, min(sizes)] if sizes else {}


GammaLike: TypeAlias = float | Thresholds | PathLike


def as_gamma(gamma: GammaLike) -> float | Thresholds:
    """What ``gamma=`` means: a number, or a table, which may be in a file."""
    if isinstance(gamma, str | os.PathLike):
        return Thresholds.load(gamma)
    return gamma if isinstance(gamma, Thresholds) else _checked(gamma)


def _checked(gamma: object) -> float:
    value = finite_number(gamma, "gamma")
    if not _LEAST_GAMMA <= value <= _LARGEST_GAMMA:
        raise CnfGeomError(
            f"gamma must be from {_LEAST_GAMMA:g} to {_LARGEST_GAMMA:g}, not {value:g}"
        )
    return value


def _entries_of(rows: Any) -> dict[tuple[Any, int, float], float | None]:
    entries = {}
    for row in rows:
        for snr_db, gamma in zip(row["snr_db"], row["gamma"], strict=True):
            key = (get_ring(row["ring"]).name, row["users"], snr_db)
            if key in entries:
                raise CnfGeomError(f"it has two entries for {quoted(key)}")
            entries[key] = gamma
    return entries


@functools.cache
def _shipped(name: str) -> Thresholds:
    return Thresholds.load(_DATA / f"{name}-thresholds.json")
