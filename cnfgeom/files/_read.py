"""Read channels from a file, whose format is recognised by its first bytes, not by its name."""

from __future__ import annotations

import contextlib
import io
import logging
import os
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, BinaryIO, Literal

from cnfgeom._errors import CnfGeomError, quoted
from cnfgeom.files._channels import Channels
from cnfgeom.files._options import MAX_STREAM_BYTES, STEP_BYTES, Options, column_names
from cnfgeom.files._variables import Variable, choose, library_errors
from cnfgeom.files.text._lines import decoded_lines, typed_lines
from cnfgeom.files.text._text import text_variables

if TYPE_CHECKING:
    from cnfgeom.model._numbers import ComplexArray
    from cnfgeom.runtime._output import PathLike

# The module of each binary format is imported when it is needed, so that a command starts quickly.
_HDF5 = b"\x89HDF\r\n\x1a\n"
_MAT_USER_BLOCK = 512
_OTHER_FORMATS = {
    (b"\x1f\x8b", b"BZh9", b"\xfd7zXZ", b"7z\xbc\xaf"): "it is compressed; unpack it first",
    (b"\xd0\xcf\x11\xe0",): "it is an .xls file, or has a password; save it as .xlsx or CSV",
    (b"PAR1", b"ARROW1"): "it is a Parquet or Arrow table; save it as CSV",
    (b"RDX2\n", b"RDX3\n", b"X\n\0\0"): "it is in R's own format; save it with write.csv",
    (b"%%MatrixMarket",): "it is in Matrix Market format; load it with scipy.io.mmread",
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
    columns: str | Sequence[str] | None = None,
    phase_unit: Literal["deg", "rad"] | None = None,
    footer: int | None = None,
    keep_axes: bool = False,
) -> ComplexArray:
    """Read channels from a .mat, HDF5, .npy, .npz, .xlsx, CSV, JSON or text file.

    Each row is a channel, and each column of numbers is a user; a lone row or column is one
    channel. Columns that count the rows or have a label's name, such as ``trial``, are left out,
    and parts such as ``h1_re`` and ``h1_im`` are joined. The manual's page "Files" lists the names.

    What was read and what was left out goes to the logger ``"cnfgeom"``, at the level INFO.

    Parameters
    ----------
    path : str or path
        The file. Its format is recognised by its content, not by its name.
    variable : str, optional
        Which array or sheet to read where there are several; a field of a struct as ``"data.H"``.
    user_axis : int, optional
        The axis that holds the users, counted from 0. The others are flattened into channels,
        the last running fastest. Needed when three or more axes are longer than one, unless
        `keep_axes` is set.
    normalize : bool, default False
        Scale all gains by one factor, so that the mean of ``|h|²`` over the file is 1.
    re_im : bool, optional
        Whether the last axis holds real and imaginary parts in turn. With False, nothing is
        joined, whatever its name.
    header : bool, optional
        Whether a table's first row names its columns.
    index : bool, optional
        Whether a table's first column names its rows.
    decimal_comma : bool, optional
        Whether ``1,5`` in a table means 1.5.
    columns : str or sequence of str, optional
        The columns of a table that hold the gains, by name (``"h1,h2"``) or by number from 1
        (``"2-4"``). In a file of variables, the vectors to take as one user each.
    phase_unit : {"deg", "rad"}, optional
        The unit of a column or variable of phases whose name does not state it.
    footer : int, optional
        How many of a table's last rows to leave out, such as totals.
    keep_axes : bool, default False
        Keep the array's axes, with the users last, for networks or several antennas. A table's
        label columns, such as ``trial`` and ``rx``, become axes.

    Returns
    -------
    ndarray of complex, shape (channels, users)
        The gains, as doubles. With `keep_axes`, the shape is (..., users).

    Raises
    ------
    CnfGeomError
        If the file is faulty. The message gives the place and the cause.

    Warns
    -----
    ReadingWarning
        If the file can be read in two ways. The message names the argument that decides.

    See Also
    --------
    rayleigh_channels : Draw channels at random.
    select : The best coefficients for each channel.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import cnfgeom as cg
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "channels.csv")
    ...     _ = path.write_text("near,far\\n1,0.6+0.8i\\n2,0.5i\\n")
    ...     cg.read_channels(path)
    array([[1. +0.j , 0.6+0.8j],
           [2. +0.j , 0. +0.5j]])
    """
    options = Options(
        variable, user_axis, normalize, re_im, header, index, decimal_comma,
        None if columns is None else column_names(columns), phase_unit, footer, keep_axes,
    )  # fmt: skip
    channels = read_file(path, options)
    channels.warn(stacklevel=2)
    logging.getLogger("cnfgeom").info("cnfgeom: read %s", channels.summary())
    return channels.gains.reshape(channels.shape)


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
        file = _seekable(file)
        start = file.read(_MAT_USER_BLOCK + len(_HDF5))
        file.seek(0)
        if start.startswith(_HDF5) or start[_MAT_USER_BLOCK:] == _HDF5:
            from cnfgeom.files.arrays._hdf5_guard import hdf5_choice

            name, load = hdf5_choice(file, options)
        else:
            name, load = choose(_variables(file, start, options), options)
    origin = f"{quoted(name)} in {origin}" if name else origin
    with _blaming(origin):
        return Channels(load(), origin, options)


def read_typed(text: str, options: Options) -> Channels:
    _, load = choose(text_variables(typed_lines(text), options), options)
    return Channels(load(), "", options)


def _variables(file: BinaryIO, start: bytes, options: Options) -> list[Variable]:
    if start.startswith(b"\x93NUMPY"):
        from cnfgeom.files.arrays._numpy import npy_variables

        return npy_variables(file)
    if start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return _archived(file, options)
    if b"\0" in start or start.startswith(b"MATLAB"):
        from cnfgeom.files.arrays._mat import is_mat, mat_variables
        from cnfgeom.files.arrays._mat4 import is_mat4, mat4_variables

        if is_mat(start):
            return mat_variables(file)
        if is_mat4(start):
            return mat4_variables(file)
    for signatures, advice in _OTHER_FORMATS.items():
        if start.startswith(signatures):
            raise CnfGeomError(advice)
    return text_variables(decoded_lines(file), options)


def _archived(file: BinaryIO, options: Options) -> list[Variable]:
    import zipfile

    from cnfgeom.files.arrays._numpy import npz_variables
    from cnfgeom.files.text._xlsx import xlsx_variables

    with library_errors():
        archive = zipfile.ZipFile(file)
    names = archive.namelist()
    # zipfile unpacks the other methods with no bound on memory; NumPy and Excel never write them.
    if {m.compress_type for m in archive.infolist()} - {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}:
        raise CnfGeomError("it is not compressed as NumPy and Excel do it; unpack it first")
    if "xl/workbook.xml" in names:
        return xlsx_variables(archive, options)
    if not names or any(name.endswith(".npy") for name in names):
        return npz_variables(archive)
    raise CnfGeomError("it is a zip archive, but not .npz or .xlsx; save the gains as one of those")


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
    import difflib

    folder, missing = os.path.split(name)
    try:
        close = difflib.get_close_matches(missing, os.listdir(folder or ".")[:5000], 1, 0.8)
    except (OSError, ValueError):
        return ""
    return f"; did you mean {quoted(close[0])}?" if close else ""
