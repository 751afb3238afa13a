"""Read back the numbers of Figs. 6 to 10, to draw them again with no new run."""

import csv
import os

from cnfgeom._errors import CnfGeomError, quoted
from cnfgeom.files.writers._study import FORMAT_VERSION
from cnfgeom.runtime._output import PathLike
from cnfgeom.runtime._tables import Rows, as_rows

_KINDS = {"cells": str, "ring": str, "method": str, "users": int, "trials": int}
_POINT = ("ring", "users", "snr_db", "method", "trials")
_WIDTHS = ("cells", "snr_db", "trials", "gamma", "share_below")
_RATES = (*_POINT, "rate", "rate_low", "rate_high", "loss", "loss_low", "loss_high")
_FLOPS = (*_POINT, "flops", "flops_low", "flops_high")
_COLUMNS = {6: _WIDTHS, 7: _RATES, 8: _RATES, 9: _FLOPS, 10: _FLOPS}
_CURVES_OF_FIG_6 = {(cells, db) for cells in ("optimal", "random") for db in (20, 30, 40)}


def stored_rows(number: int, path: PathLike) -> Rows:
    """The columns that a figure needs, from the CSV file that its run wrote."""
    name = quoted(os.fspath(path))
    try:
        with open(path, encoding="utf-8-sig", newline="") as file:
            lines = list(csv.DictReader(file))
        version = max(int(line["format_version"]) for line in lines)
        records = [
            {
                column: _KINDS.get(column, float)(line[column] or "nan")
                for column in _COLUMNS[number]
            }
            for line in lines
        ]
    except OSError as error:
        raise CnfGeomError(f"cannot read {name}: {error.strerror}; leave --redraw out") from None
    except (csv.Error, KeyError, TypeError, ValueError):
        version, records = FORMAT_VERSION, []
    if version > FORMAT_VERSION:
        raise CnfGeomError(f"{name} is from a later cnfgeom; upgrade to read it")
    if not records or (
        number == 6 and {(row["cells"], row["snr_db"]) for row in records} != _CURVES_OF_FIG_6
    ):
        raise CnfGeomError(f"{name} does not hold the numbers of Fig. {number}")
    return as_rows(records)
