"""Error cells and merged ones in the workbooks that are not .xlsx. LibreOffice wrote the files."""

import io
import zipfile

import pytest

import bayes_oi as boi
from bayes_oi.reading.formats.workbook_marks import find_marks
from tests.tools import FIXTURES


@pytest.mark.parametrize("kind", ["ods", "xls"])
def test_an_error_is_not_taken_for_a_blank(kind):
    with pytest.raises(boi.InputError, match=r"row 2, column 'f4': '#DIV/0!"):
        boi.read_counts(FIXTURES / f"workbooks/error_in_last_cell.{kind}")


@pytest.mark.parametrize("kind", ["ods", "xls"])
def test_a_merged_identifier_holds_for_each_of_its_rows(kind):
    assert boi.read_counts(FIXTURES / f"workbooks/merged_ids.{kind}").frequencies == {1: 2, 2: 1}


def binary_workbook(records):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr("xl/worksheets/sheet1.bin", records)
    return stream.getvalue()


def test_the_records_of_a_binary_sheet_are_walked_and_not_searched():
    # A type in two bytes and a size of 130, filled with the byte that marks an error cell
    harmless = b"\x91\x01" + b"\x82\x01" + b"\x03" * 130
    assert list(find_marks(binary_workbook(harmless))) == []
    with pytest.raises(boi.InputError, match="error cells"):
        find_marks(binary_workbook(harmless + b"\x03\x09" + bytes(9)))
