"""Files that a plain reader gets wrong in silence, each with its right figures."""

import io

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import bayes_oi as boi
from bayes_oi.reading.formats.stored_dates import with_dates
from tests.tools import FIXTURES

CASES = FIXTURES / "cases"


def figures(data):
    return data.n, data.frequencies[1], data.captures


def from_text(text, read=boi.read_counts, **options):
    return read(io.BytesIO(text.encode()), **options)


@pytest.mark.parametrize(
    ("name", "options", "right"),
    [
        ("header_in_spaces.txt", {"id": "id"}, (118, 41, 269)),
        ("capthist_array.RData", {}, (125, 51, 232)),
        ("matrix_printed_in_blocks.txt", {}, (60, 21, 136)),
        ("not_applicable_cells.xlsx", {"missing": "N/A"}, (294, 173, 438)),
        ("letter_o_for_zero.csv", {"join_spellings": True}, (335, 110, 727)),
    ],
)
def test_what_is_read(name, options, right):
    assert figures(boi.read_counts(CASES / name, **options)) == right


@pytest.mark.parametrize(
    ("name", "says", "options", "right"),
    [
        ("ids_with_a_full_stop.txt", "--id Band\n", {"id": "Band"}, (99, 45, 207)),
        ("numbered_word_list.tsv", "--count f\n", {"count": "f"}, (504, 348, 5000)),
        ("not_applicable_cells.xlsx", "--missing N/A", {"missing": "N/A"}, (294, 173, 438)),
    ],
)
def test_a_refusal_names_the_right_reading(name, says, options, right):
    with pytest.raises(boi.InputError, match=says):
        boi.read_counts(CASES / name)
    assert figures(boi.read_counts(CASES / name, **options)) == right


@pytest.mark.parametrize("layout", [None, "states"])
def test_histories_that_a_spreadsheet_rounded_are_refused(layout):
    with pytest.raises(boi.InputError, match="rounds to 15 digits"):
        boi.read_counts(CASES / "histories_rounded_by_excel.xlsx", layout=layout)
    with pytest.raises(boi.InputError, match="rounds to 15 digits"):
        from_text("ch\n110000001000000000\n10001000\n1000000\n", layout=layout)


def test_events_that_restart_each_year_are_new_events():
    path = CASES / "event_restarts_each_year.csv"
    years = boi.read_groups(path, by="year", id="tag", event="night")
    right = [(146, 78, 228), (153, 100, 220), (153, 98, 222), (137, 86, 194)]
    assert list(map(figures, years.values())) == right
    assert boi.read_counts(path, id="tag", event="night").captures == 864


def test_a_case_over_new_year_is_one_and_a_code_for_no_case_is_none():
    rows = ["a,1,2020-12-30", "a,1,2021-01-02", "b,0,2020-03-01", "b,0,2020-05-01"]
    rows += [f"c{i},{i + 2},2021-02-01" for i in range(5)]
    data = from_text("\n".join(["id,case,date", *rows]), id="id", event="case", missing="0")
    assert data.frequencies == {1: 6, 2: 1}


def test_marks_that_restart_with_the_fiscal_year():
    text = "mark,date\n1,2020-05-01\n1,2021-02-01\n1,2021-05-01\n2,2021-06-01\n2,2022-01-01\n"
    data = from_text(text, boi.read_data, id="year,mark", per="year", year_starts=4)
    assert [own.counts().frequencies for own in data.values()] == [{2: 1}, {1: 1, 2: 1}]


def test_missing_holds_for_a_part_of_an_identifier_and_for_ragged_rows():
    text = "site,mark\nA,1\nA,1\nB,1\nA,X\nA,X\nA,X\n"
    assert from_text(text, id="site,mark", missing="X").frequencies == {1: 1, 2: 1}
    ragged = "Ann,2001,2003\nBo,2002,9999\nCy,2004\n"
    assert from_text(ragged, layout="ragged", missing="9999").frequencies == {1: 2, 2: 1}
    with pytest.raises(boi.InputError, match="ragged"):
        from_text(ragged, boi.read_captures, layout="ragged", lists=2)


@pytest.mark.parametrize(
    ("form", "is_date"),
    [
        ("GENDFMT", False),
        ("BANDF", False),
        ("YEARSF2.", False),
        ("YYMMDD10.", True),
        ("DATE9", True),
    ],
)
def test_only_the_formats_of_sas_itself_are_dates(form, is_date):
    found = with_dates(pd.DataFrame({"x": [1.0, 2.0]}), {"x": form}, "sas")["x"]
    assert (found.dtype != np.float64) == is_date


@pytest.mark.parametrize("encoding", ["DELTA_LENGTH_BYTE_ARRAY", "DELTA_BYTE_ARRAY"])
def test_parquet_with_delta_encoded_strings(encoding, tmp_path):
    path = tmp_path / "ids.parquet"
    table = pa.table({"id": ["a1", "a1", "a2"]})
    pq.write_table(table, path, use_dictionary=False, column_encoding={"id": encoding})
    assert boi.read_counts(path).frequencies == {1: 1, 2: 1}


def test_zeros_within_a_hash_are_no_padding():
    assert not from_text("id\n34E713EE00\n34E713EE0\n34E713EE0\n9A\n").warnings
