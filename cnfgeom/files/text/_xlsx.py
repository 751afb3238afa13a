"""Excel workbooks. Each sheet is a variable, and is read as any other table.

Only the cells are read, so a faulty style does no harm. A formula is kept apart from its value.
"""

import functools
import itertools
import re
import zipfile
from collections.abc import Iterator
from xml.etree.ElementTree import Element, XMLPullParser

from cnfgeom._errors import CnfGeomError
from cnfgeom.files._options import MAX_GAINS, MAX_NESTED_TEXT_BYTES, Options
from cnfgeom.files._stored import Stored
from cnfgeom.files._variables import FORMULAS, Variable, damaged, library_errors, listed
from cnfgeom.files.text._entries import NO_VALUE, is_name
from cnfgeom.files.text._table import read_cells

_MAX_ROWS = 1 << 20  # Excel's own limit
_DATE_FORMATS = {str(code) for code in [*range(14, 23), 45, 46, 47]}


def xlsx_variables(archive: zipfile.ZipFile, options: Options) -> list[Variable]:
    # zipfile never unpacks more than a member declares.
    if sum(member.file_size for member in archive.infolist()) > MAX_NESTED_TEXT_BYTES:
        raise CnfGeomError(
            f"it unpacks to over {MAX_NESTED_TEXT_BYTES // 10**6} MB; save it as .npy, .mat or CSV"
        )
    with library_errors():
        book = _Workbook(archive)
        return listed(book.variable(name, path, options) for name, path in book.sheets)


class _Workbook:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self.archive = archive
        paths, by_kind = {}, {}
        for link in self.elements("xl/_rels/workbook.xml.rels", "Relationship"):
            target = link.attrib["Target"]
            path = paths[link.get("Id")] = target[1:] if target[0] == "/" else f"xl/{target}"
            by_kind[link.attrib["Type"].rpartition("/")[2]] = path
        self.sheets = [
            (sheet.attrib["name"], paths[link_id])
            for sheet in self.elements("xl/workbook.xml", "sheet")
            for key, link_id in sheet.items()
            if key.endswith("}id")
        ]
        # XlsxWriter stores 0 for every formula, and asks Excel to calculate them on opening.
        settings = self.elements("xl/workbook.xml", "calcPr")
        self.stale = any(each.get("fullCalcOnLoad") in ("1", "true") for each in settings)
        self.strings = [*map(_text, self.elements(by_kind.get("sharedStrings", ""), "si"))]
        styles = by_kind.get("styles", "")
        dates = _DATE_FORMATS | {
            form.get("numFmtId", "")
            for form in self.elements(styles, "numFmt")
            if re.search("(?i)[dmhy]", re.sub(r'".*?"|\[.*?\]|\\.', "", form.get("formatCode", "")))
        }
        forms = enumerate(itertools.chain.from_iterable(self.elements(styles, "cellXfs")))
        self.dates = {str(at) for at, form in forms if form.get("numFmtId") in dates}

    def elements(self, path: str, tag: str) -> Iterator[Element]:
        """The elements of one name, in any namespace. Each is emptied once it has been used."""
        if path not in self.archive.namelist():
            return
        parser: XMLPullParser[Element] = XMLPullParser()
        text = b""
        with self.archive.open(path) as part:
            while step := part.read(1 << 16):
                text = text[-20:] + step.replace(b"\0", b"")
                if b"<!ENTITY" in text:  # Entities would expand past the limit.
                    raise damaged("it declares XML entities")
                parser.feed(step)
                for *_, element in parser.read_events():
                    if isinstance(element, Element) and element.tag.endswith("}" + tag):
                        yield element
                        element.clear()
        parser.close()

    def variable(self, name: str, path: str, options: Options) -> Variable:
        top = itertools.chain.from_iterable(itertools.islice(filter(any, self.rows(path)), 200))
        numbers = [cell for cell in top if cell and not is_name(cell)]
        load = functools.partial(self.load, path, options)
        if not numbers:
            return Variable(name, (0, 0), "text")
        if {*numbers} == {NO_VALUE}:
            return Variable(name, None, FORMULAS, load)
        lone = len(numbers) == 1 and not re.search("[,; ]", numbers[0])
        return Variable(name, (1, 1) if lone else None, load=load)

    def load(self, path: str, options: Options) -> Stored:
        with library_errors():
            return read_cells(self.rows(path), options)

    def rows(self, path: str) -> Iterator[list[str]]:
        count = cells = characters = 0
        for row in self.elements(path, "row"):
            number = int(row.get("r", count + 1))
            texts: list[str] = []
            for cell in row.iterfind("{*}c"):
                letters = cell.get("r", "").rstrip("0123456789")[:3]
                column = functools.reduce(lambda at, c: 26 * at + ord(c) % 32, letters, 0)
                texts += [""] * (column - 1 - len(texts)) + [self.entry(cell)]
            # One long text can be shared by every cell, and one far cell makes a long row.
            cells, characters = cells + len(texts), characters + sum(map(len, texts))
            if number > _MAX_ROWS or cells > MAX_GAINS or characters > MAX_NESTED_TEXT_BYTES:
                raise CnfGeomError(
                    f"a sheet has over {_MAX_ROWS:,} rows, {MAX_GAINS:,} cells or "
                    f"{MAX_NESTED_TEXT_BYTES // 10**6} MB of text"
                )
            yield from [*[[]] * (number - 1 - count), texts]
            count = max(number, count + 1)

    def entry(self, cell: Element) -> str:
        space, kind = cell.tag[:-1], cell.get("t", "n")
        value = cell.findtext(space + "v") or ""
        missing = (value == "0" and self.stale) or (not value and kind != "str")
        if missing and cell.find(space + "f") is not None:
            return NO_VALUE
        if kind == "inlineStr":
            return "".join(map(_text, cell.iterfind("{*}is")))
        if kind == "s" and value:
            return self.strings[int(value)]
        if kind in ("b", "d") or (value and cell.get("s") in self.dates and kind == "n"):
            return "true or false" if kind == "b" else "a date"
        # Excel stores 0.6 as 0.59999999999999998, and means the double.
        return repr(float(value)) if kind == "n" and "." in value else value


def _text(string: Element) -> str:
    pieces = itertools.chain(string.iterfind("{*}t"), string.iterfind("{*}r/{*}t"))
    return "".join(piece.text or "" for piece in pieces)
