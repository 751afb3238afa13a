"""Read channels from a file, whose format is told by its first bytes and not by its name."""

import contextlib
import difflib
import io
import os
from collections.abc import Iterator
from typing import BinaryIO

from cnfgeom._errors import CnfGeomError, quoted
from cnfgeom.files._channels import Channels
from cnfgeom.files._options import MAX_STREAM_BYTES, STEP_BYTES, Options
from cnfgeom.files._variables import Variable, choose
from cnfgeom.files.arrays._hdf5_guard import hdf5_variable
from cnfgeom.files.arrays._mat import is_mat, mat_variables
from cnfgeom.files.arrays._numpy import npy_variables, npz_variables
from cnfgeom.files.text._lines import decoded_lines, typed_lines
from cnfgeom.files.text._text import text_variables
from cnfgeom.model._numbers import ComplexArray
from cnfgeom.runtime._output import PathLike

_HDF5 = b"\x89HDF\r\n\x1a\n"
_MAT_USER_BLOCK = 512
_OTHER_FORMATS = {
    (b"\x1f\x8b", b"BZh9", b"\xfd7zXZ", b"7z\xbc\xaf"): "it is compressed; unpack it first",
    (b"\xd0\xcf\x11\xe0",): "it is a spreadsheet; save it as CSV",
    (b"Octave-1-",): "it is in Octave's binary format; save it with -v7 or -text",
    (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"): (
        "it is a pickle, which can run code when it is loaded; save the array with numpy.save"
    ),
}


def read_channels(
    path: PathLike,
    variable: str | None = None,
    user_axis: int | None = None,
    *,
    normalize: bool = False,
    re_im: bool | None = None,
    header: bool | None = None,
    index: bool | None = None,
    decimal_comma: bool | None = None,
) -> ComplexArray:
    """Read channels from a .mat (v5 to v7.3), .npy, .npz, CSV, TSV, JSON or text file.

    A row is a channel and a column is a user; a lone row or column is one channel. A file that
    can be read in two ways is refused, with the name of the argument that settles it.

    Parameters
    ----------
    path : str or path
    variable : str, optional
        Which array to read where there are several; a field of a struct as ``"data.H"``.
    user_axis : int, optional
        The axis that holds the users, counted from 0. The others are flattened into channels,
        the last running fastest. Needed when three or more axes are longer than one.
    normalize : bool
        Scale all gains by one factor, so that the mean of |h|² over the file is 1.
    re_im : bool, optional
        Whether the last axis holds real and imaginary parts in turn.
    header, index : bool, optional
        Whether a table's first row names its columns, and its first column its rows.
    decimal_comma : bool, optional
        Whether ``1,5`` in a table means 1.5.

    Returns
    -------
    complex array, shape (channels, users)

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "channels.csv")
    ...     _ = path.write_text("near,far\\n1,0.6+0.8i\\n2,0.5i\\n")
    ...     read_channels(path)
    array([[1. +0.j , 0.6+0.8j],
           [2. +0.j , 0. +0.5j]])
    """
    options = Options(variable, user_axis, normalize, re_im, header, index, decimal_comma)
    for name, value in vars(options).items():
        if name not in ("variable", "user_axis") and not isinstance(value, bool | None):
            raise CnfGeomError(f"{name} must be True or False, not {quoted(value)}")
    if not isinstance(variable, str | None):
        raise CnfGeomError(f"variable must be a name, not {quoted(variable)}")
    return read_file(path, options).gains


def read_file(path: PathLike, options: Options) -> Channels:
    if not isinstance(path, str | os.PathLike):
        raise CnfGeomError(f"path must be the name of a file, not {quoted(path)}")
    name = os.path.expanduser(os.fsdecode(path))
    if os.path.isdir(name):
        raise CnfGeomError(f"{quoted(name)} is a folder; name a file in it")
    if not os.path.exists(name):
        raise CnfGeomError(f"there is no file {quoted(name)}{_suggestion(name)}")
    with _blaming(quoted(name)):
        file = open(name, "rb")  # noqa: SIM115
    with file:
        return read_stream(file, quoted(name), options)


def read_stream(file: BinaryIO, origin: str, options: Options) -> Channels:
    with _blaming(origin):
        chosen = choose(_variables(_seekable(file), options), options.variable)
    origin = f"{quoted(chosen.name)} in {origin}" if chosen.name else origin
    with _blaming(origin):
        return Channels(chosen.load(), origin, options)


def read_typed(text: str, options: Options) -> Channels:
    variables = text_variables(typed_lines(text), options)
    return Channels(choose(variables, options.variable).load(), "", options)


def _variables(file: BinaryIO, options: Options) -> list[Variable]:
    start = file.read(_MAT_USER_BLOCK + len(_HDF5))
    file.seek(0)
    if start.startswith(b"\x93NUMPY"):
        return npy_variables(file)
    if start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return npz_variables(file)
    if start.startswith(_HDF5) or start[_MAT_USER_BLOCK:] == _HDF5:
        return [hdf5_variable(file, options.variable)]
    if is_mat(start):
        return mat_variables(file)
    for signatures, advice in _OTHER_FORMATS.items():
        if start.startswith(signatures):
            raise CnfGeomError(advice)
    return text_variables(decoded_lines(file), options)


def _seekable(file: BinaryIO) -> BinaryIO:
    """The file itself, or a copy in memory of what is left of a pipe."""
    if file.seekable() and file.tell() == 0:
        return file
    copy = io.BytesIO()
    while step := file.read(STEP_BYTES):
        copy.write(step)
        if copy.tell() > MAX_STREAM_BYTES:
            raise CnfGeomError(f"it is over {MAX_STREAM_BYTES // 10**9} GB; save it as a .npy file")
    copy.seek(0)
    return copy


@contextlib.contextmanager
def _blaming(origin: str) -> Iterator[None]:
    """Put the file's name before whatever goes wrong."""
    try:
        yield
    except CnfGeomError as error:
        raise CnfGeomError(f"{origin}: {error}") from None
    except OSError as error:
        raise CnfGeomError(f"{origin}: {error.strerror or error}") from None
    except MemoryError:
        raise CnfGeomError(f"{origin}: it does not fit in memory; save it in parts") from None


def _suggestion(name: str) -> str:
    folder, missing = os.path.split(name)
    try:
        close = difflib.get_close_matches(missing, os.listdir(folder or ".")[:5000], 1, 0.8)
    except (OSError, ValueError):
        return ""
    return f"; did you mean {quoted(close[0])}?" if close else ""
