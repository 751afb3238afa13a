"""Excel workbooks, through openpyxl. Each sheet is a variable, and is read as any other table."""

import functools
import itertools
import re
import zipfile
from collections.abc import Iterator
from typing import Any, BinaryIO

from cnfgeom._errors import CnfGeomError
from cnfgeom.files._options import MAX_GAINS, MAX_NESTED_TEXT_BYTES, STEP_BYTES, Options
from cnfgeom.files._stored import Stored
from cnfgeom.files._variables import Variable, damaged, library_errors, listed
from cnfgeom.files.text._entries import is_name
from cnfgeom.files.text._table import read_cells
from cnfgeom.runtime._stopping import import_whole

_MAX_ROWS = 1 << 20  # Excel's own limit
_NO_RESULT = re.compile(rb"</f>(?:<v ?/>|<v></v>)?</c>")


def xlsx_variables(file: BinaryIO, archive: zipfile.ZipFile, options: Options) -> list[Variable]:
    import_whole("openpyxl")
    import openpyxl

    with library_errors():
        _check_parts(archive)
        book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
        return listed(_sheet(sheet, options) for sheet in book.worksheets)


def _check_parts(archive: zipfile.ZipFile) -> None:
    # zipfile never unpacks more than a member declares.
    if sum(member.file_size for member in archive.infolist()) > MAX_NESTED_TEXT_BYTES:
        raise CnfGeomError(
            f"it unpacks to over {MAX_NESTED_TEXT_BYTES // 10**6} MB; save it as .npy, .mat or CSV"
        )
    for member in archive.infolist():
        with archive.open(member) as part:
            text = b""
            while step := part.read(STEP_BYTES):
                text = text[-20:] + step.replace(b"\0", b"")
                if b"<!ENTITY" in text:  # Entities would expand past the limit.
                    raise damaged("it declares XML entities")
                if _NO_RESULT.search(text):
                    raise CnfGeomError("its formulas were never worked out; open it and save it")


def _sheet(sheet: Any, options: Options) -> Variable:
    # The declared size may be wrong, and rows would be padded or cut to it.
    sheet.reset_dimensions()
    top = [cell for row in itertools.islice(filter(any, _rows(sheet)), 200) for cell in row if cell]
    if all(map(is_name, top)):
        return Variable(sheet.title, None if top else (0, 0), "text")
    return Variable(sheet.title, None, load=functools.partial(_load, sheet, options))


def _rows(sheet: Any) -> Iterator[list[str]]:
    cells = characters = 0
    for number, row in enumerate(sheet.iter_rows(values_only=True), 1):
        texts = ["" if cell is None else str(cell) for cell in row]
        # One long text can be shared by every cell, and one far cell makes a long row.
        cells, characters = cells + len(texts), characters + sum(map(len, texts))
        if number > _MAX_ROWS or cells > MAX_GAINS or characters > MAX_NESTED_TEXT_BYTES:
            raise CnfGeomError(
                f"a sheet has over {_MAX_ROWS:,} rows, {MAX_GAINS:,} cells or "
                f"{MAX_NESTED_TEXT_BYTES // 10**6} MB of text"
            )
        yield texts


def _load(sheet: Any, options: Options) -> Stored:
    with library_errors():
        return read_cells(_rows(sheet), options)
