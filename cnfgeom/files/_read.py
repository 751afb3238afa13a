"""Read channels from a file."""

from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from cnfgeom._errors import CnfGeomError, quoted
from cnfgeom.files._channels import Channels, Stored
from cnfgeom.files._options import Options
from cnfgeom.model._numbers import ComplexArray, complex_array


def read_channels(path: Any, variable: Any = None, user_axis: Any = None) -> ComplexArray:
    return read_file(path, Options(variable, user_axis)).gains


def read_file(path: Any, options: Options) -> Channels:
    if not Path(path).is_file():
        raise CnfGeomError(f"there is no file {quoted(path)}")
    if str(path).endswith(".npy"):
        return Channels(Stored(np.load(path)), quoted(path), options)
    with open(path, "rb") as file:
        return read_stream(file, quoted(path), options)


def read_stream(file: BinaryIO, origin: str, options: Options) -> Channels:
    return read_typed(file.read().decode(), options)


def read_typed(text: str, options: Options) -> Channels:
    rows = [row.split(",") for row in text.strip().strip("[]").replace(";", "\n").splitlines()]
    cells = [cell.strip() for row in rows for cell in row]
    return Channels(Stored(complex_array(rows, "h"), cells.__getitem__), "", options)
