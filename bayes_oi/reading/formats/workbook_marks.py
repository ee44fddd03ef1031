"""What python-calamine does not tell of a sheet: its error cells, which it returns as blanks."""

import io
import posixpath
import re
import zipfile
from collections import defaultdict
from dataclasses import dataclass, field
from xml.etree import ElementTree

from bayes_oi.errors import InputError
from bayes_oi.reading.raw import check_size

Place = tuple[int, int]  # Row and column, from 0
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_ERROR = re.compile(r"#[A-Z/0]+[!?]|#N/A|Err:\d+")


@dataclass
class Marks:
    """A sheet's error cells, and the merged ranges that only its own file tells of."""

    errors: dict[Place, str] = field(default_factory=dict)
    merged: list[tuple[Place, Place]] = field(default_factory=list)


def _xlsx_sheet(xml: bytes) -> Marks:
    marks = Marks()
    row = -1
    if not re.search(rb"""t=["']e["']|</(\w+:)?f>\s*(</|<(\w+:)?v\s*(/>|></))""", xml):
        return marks
    for _, element in ElementTree.iterparse(io.BytesIO(xml)):
        if not element.tag.endswith("}row"):
            continue
        row = int(element.get("r", row + 2)) - 1
        column = -1
        for cell in element:
            letters = re.sub(r"\d", "", cell.get("r", ""))
            column = (
                sum(26**i * (ord(c) - 64) for i, c in enumerate(letters[::-1])) - 1
                if letters
                else column + 1
            )
            value = cell.findtext("{*}v")
            if cell.get("t") == "e":
                marks.errors[row, column] = value or "#VALUE!"
            elif (
                not value
                and cell.get("t") not in ("str", "inlineStr")
                and cell.find("{*}f") is not None
            ):
                marks.errors[row, column] = "#UNCALCULATED!"
        element.clear()
    return marks


def _xlsx(archive: zipfile.ZipFile, names: list[str]) -> dict[str, Marks]:
    relations = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {relation.get("Id"): relation.get("Target", "") for relation in relations}
    marks = {}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        if (name := sheet.get("name", "")) in names:
            target = next(targets[value] for key, value in sheet.items() if key.endswith("}id"))
            marks[name] = _xlsx_sheet(
                archive.read(posixpath.normpath(posixpath.join("/xl", target)).lstrip("/"))
            )
    return marks


def _ods(archive: zipfile.ZipFile) -> dict[str, Marks]:
    found: dict[str, Marks] = {}
    for table in ElementTree.fromstring(archive.read("content.xml")).iter(f"{_TABLE}table"):
        marks = found.setdefault(table.get(f"{_TABLE}name", ""), Marks())
        row = 0
        for line in table.iter(f"{_TABLE}table-row"):
            column = 0
            for cell in line:
                if cell.get(f"{_TABLE}formula") and _ERROR.fullmatch(
                    text := "".join(cell.itertext()).strip()
                ):
                    marks.errors[row, column] = text
                if (height := int(cell.get(f"{_TABLE}number-rows-spanned", 1))) > 1:
                    marks.merged.append(((row, column), (row + height - 1, column)))
                column += int(cell.get(f"{_TABLE}number-columns-repeated", 1))
            row += int(line.get(f"{_TABLE}number-rows-repeated", 1))
    return found


def _xls(content: bytes, names: list[str]) -> dict[str, Marks]:
    import xlrd

    book = xlrd.open_workbook(file_contents=content, on_demand=True, logfile=io.StringIO())
    found = {}
    for name in set(names) & set(book.sheet_names()):
        sheet = book.sheet_by_name(name)
        places = (
            (r, c)
            for r in range(sheet.nrows)
            for c, kind in enumerate(sheet.row_types(r))
            if kind == xlrd.XL_CELL_ERROR
        )
        found[name] = Marks(
            {place: xlrd.error_text_from_code[sheet.cell_value(*place)] for place in places}
        )
    return found


def _xlsb_has_errors(sheet: bytes) -> bool:
    """Walk the records, each a type and a size in seven-bit groups; 3 and 11 are error cells."""
    position = 0
    while position < len(sheet):
        numbers = []
        for _ in range(2):
            value = shift = 0
            while sheet[position] & 128:
                value = value | (sheet[position] & 127) << shift
                shift = shift + 7
                position = position + 1
            numbers.append(value | sheet[position] << shift)
            position += 1
        if numbers[0] in (3, 11):
            return True
        position += numbers[1]
    return False


def find_marks(content: bytes, names: list[str]) -> dict[str, Marks]:
    """The marks of the named sheets."""
    if not content.startswith(b"PK"):
        return defaultdict(Marks, _xls(content, names))
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        check_size(
            "The workbook, unpacked,",
            sum(entry.file_size for entry in archive.infolist()),
            2 * 10**9,
        )
        parts = archive.namelist()
        if "content.xml" in parts:
            return defaultdict(Marks, _ods(archive))
        if "xl/workbook.xml" in parts:
            return defaultdict(Marks, _xlsx(archive, names))
        if any(
            _xlsb_has_errors(archive.read(part))
            for part in parts
            if re.fullmatch(r"xl/worksheets/\w+\.bin", part)
        ):
            raise InputError(
                "This binary workbook has error cells, such as #REF!. "
                "Mend them, or save it as .xlsx."
            )
    return defaultdict(Marks)
