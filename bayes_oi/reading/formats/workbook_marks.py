"""What python-calamine does not tell of a sheet: its error cells, which it returns as blanks."""

import io
import itertools
import re
import zipfile
from collections.abc import Iterable, Iterator
from typing import NamedTuple
from xml.etree import ElementTree

from bayes_oi.errors import InputError

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_SUSPECT = re.compile(rb"""t=["']e["']|</(\w+:)?f>\s*(</|<(\w+:)?v\s*(/>|></))""")
_RECORD = re.compile(rb"([\x80-\xff]?[\x00-\x7f])([\x80-\xff]*[\x00-\x7f])")  # A type and a size


class Mark(NamedTuple):
    """A cell that holds an error, or that is merged with some below. Places count from 0."""

    sheet: str
    row: int
    column: int
    error: str
    below: int = 0


def _xlsx(file: io.BytesIO) -> Iterator[Mark]:
    import openpyxl

    values = openpyxl.load_workbook(file, read_only=True, data_only=True)
    for sheet in openpyxl.load_workbook(file, read_only=True).worksheets:
        cells = itertools.chain.from_iterable(values[sheet.title].rows)
        for cell, source in zip(cells, itertools.chain.from_iterable(sheet.rows), strict=True):
            is_blank = cell.data_type == "n" and cell.value is None
            if cell.data_type == "e" or (is_blank and source.data_type == "f"):
                error = cell.value or "#UNCALCULATED!"
                yield Mark(sheet.title, source.row - 1, source.column - 1, error)


def _xls(content: bytes) -> Iterator[Mark]:
    import xlrd

    for sheet in xlrd.open_workbook(file_contents=content, logfile=io.StringIO()):
        for row, column in itertools.product(range(sheet.nrows), range(sheet.ncols)):
            if sheet.cell_type(row, column) == xlrd.XL_CELL_ERROR:
                error = xlrd.error_text_from_code[sheet.cell_value(row, column)]
                yield Mark(sheet.name, row, column, error)


def _ods(content: bytes) -> Iterator[Mark]:
    for table in ElementTree.fromstring(content).iter(f"{_TABLE}table"):
        row = 0
        for line in table.iter(f"{_TABLE}table-row"):
            column = 0
            for cell in line:
                text = "".join(cell.itertext()).strip() if cell.get(f"{_TABLE}formula") else ""
                error = text if re.fullmatch(r"#[A-Z/0]+[!?]|#N/A|Err:\d+", text) else ""
                below = int(cell.get(f"{_TABLE}number-rows-spanned", 1)) - 1
                if error or below:
                    yield Mark(table.attrib[f"{_TABLE}name"], row, column, error, below)
                column += int(cell.get(f"{_TABLE}number-columns-repeated", 1))
            row += int(line.get(f"{_TABLE}number-rows-repeated", 1))


def _refuse_binary_errors(sheet: bytes) -> None:
    """Walk an .xlsb sheet. Sizes come in seven-bit groups, and types 3 and 11 are error cells."""
    position = 0
    while record := _RECORD.match(sheet, position):
        if record[1] in (b"\x03", b"\x0b"):
            mend = "Mend them, or save it as .xlsx."
            raise InputError(f"This binary workbook has error cells, such as #REF!. {mend}")
        position = record.end() + sum((byte & 127) << 7 * i for i, byte in enumerate(record[2]))


def find_marks(content: bytes) -> Iterable[Mark]:
    """Those of all the sheets."""
    if not content.startswith(b"PK"):
        return _xls(content)
    archive = zipfile.ZipFile(io.BytesIO(content))
    parts = archive.namelist()
    if "content.xml" in parts:
        return _ods(archive.read("content.xml"))
    for sheet in (archive.read(part) for part in parts if re.match(r"xl/worksheets/\w+\.", part)):
        if "xl/workbook.xml" not in parts:
            _refuse_binary_errors(sheet)
        elif _SUSPECT.search(sheet):  # openpyxl is slow, so it reads only what may have errors.
            return _xlsx(io.BytesIO(content))
    return ()
