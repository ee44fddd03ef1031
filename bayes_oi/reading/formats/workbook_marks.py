"""What python-calamine does not tell of a sheet: its error cells, which it returns as blanks."""

import io
import itertools
import re
import zipfile
from collections import defaultdict
from dataclasses import dataclass, field
from xml.etree import ElementTree

from bayes_oi.errors import InputError
from bayes_oi.reading.raw import check_size

Place = tuple[int, int]  # Row and column, from 0
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_SUSPECT = re.compile(rb"""t=["']e["']|</(\w+:)?f>\s*(</|<(\w+:)?v\s*(/>|></))""")
_ERROR = re.compile(r"#[A-Z/0]+[!?]|#N/A|Err:\d+")


@dataclass
class Marks:
    """A sheet's error cells, and the merged ranges that only its own file tells of."""

    errors: dict[Place, str] = field(default_factory=dict)
    merged: list[tuple[Place, Place]] = field(default_factory=list)


def _xlsx(content: bytes, names: list[str]) -> dict[str, Marks]:
    import openpyxl

    values, formulas = (
        openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=data_only)
        for data_only in (True, False)
    )
    found = {name: Marks() for name in names}
    for name, marks in found.items():
        cells = (itertools.chain.from_iterable(book[name].rows) for book in (values, formulas))
        for cell, source in zip(*cells, strict=True):
            is_uncalculated = source.data_type == "f" and (cell.value, cell.data_type) == (
                None,
                "n",
            )
            if cell.data_type == "e" or is_uncalculated:
                marks.errors[source.row - 1, source.column - 1] = cell.value or "#UNCALCULATED!"
    return found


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
        sheets = (archive.read(part) for part in parts if re.match(r"xl/worksheets/\w+\.", part))
        if "xl/workbook.xml" in parts:  # openpyxl is slow, so it reads only what may have errors.
            is_suspect = any(map(_SUSPECT.search, sheets))
            return defaultdict(Marks, _xlsx(content, names) if is_suspect else {})
        if any(map(_xlsb_has_errors, sheets)):
            raise InputError(
                "This binary workbook has error cells, such as #REF!. "
                "Mend them, or save it as .xlsx."
            )
    return defaultdict(Marks)
