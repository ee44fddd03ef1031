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


def text_of(frame):
    return io.StringIO(frame.to_csv(index=False))


def test_two_headers_that_could_each_be_the_count_go_by_their_numbers():
    text = "Count of ID,number\n122,1\n40,2\n8,3\n3,4\n"
    assert boi.read_counts(io.StringIO(text)).frequencies == {1: 122, 2: 40, 3: 8, 4: 3}


def test_summed_histories_with_states_are_not_taken_for_units():
    text = "t1,t2,t3,count\nA,0,0,13\n0,B,0,10\n0,0,A,7\nA,B,0,3\nB,A,A,1\n"
    with pytest.raises(boi.InputError, match=r"(?s)may be histories.*--layout states"):
        boi.read_counts(io.StringIO(text))
    assert boi.read_counts(io.StringIO(text), layout="states").frequencies == {1: 30, 2: 3, 3: 1}


def test_a_column_headed_f_weighs_histories_with_states():
    text = "t1,t2,t3,f\nA,0,0,5\n0,B,0,4\nA,B,0,2\n"
    assert boi.read_counts(io.StringIO(text), layout="states").frequencies == {1: 9, 2: 2}


def test_rows_in_two_encodings_do_not_split_a_unit():
    names = ["Müller", "Größe", "Jürgen", "Käthe", "Möller", "Bärbel", "Jörg", "Müller", "Jörg"]
    content = "\n".join(["name", *names * 3, "Anna", ""]).encode("cp1252")
    content += "Müller\nJörg\n".encode()
    with pytest.raises(boi.InputError, match=r"their encoding.*--join-spellings"):
        boi.estimate(boi.read_counts(io.BytesIO(content)))
    joined = boi.read_counts(io.BytesIO(content), join_spellings=True)
    assert joined.frequencies == {1: 1, 3: 5, 7: 2}


def test_levels_that_differ_in_case_stop_an_estimate_until_a_mend_is_given():
    rng = np.random.default_rng(0)
    ids = rng.integers(400, size=500)
    dates = np.datetime64("2021-01-01") + rng.integers(365, size=500)
    frame = pd.DataFrame({"id": ids, "date": dates, "sex": np.array([*"fmFm"])[ids % 4]})

    def levels(**options):
        captures = boi.read_captures(text_of(frame), **options)
        return len(boi.estimate_groups(captures.by("sex"), draws=20, seed=1, n_jobs=1).seen)

    with pytest.raises(boi.InputError, match="--join-spellings"):
        levels()
    with pytest.raises(boi.InputError, match="--join-spellings"):
        boi.estimate(boi.read_captures(text_of(frame)), formula="~ sex", draws=20)
    assert (levels(join_spellings=True), levels(as_written=True)) == (2, 3)


CASES_OF_THREE = pd.DataFrame({"id": [*"aabbc"], "case": [1, 1, 2, 3, 4]})


@pytest.mark.parametrize(
    "dates",
    [
        ["01/02/2021", "01/02/2021", "03/04/2021", "05/06/2022", "07/08/2022"],
        ["2021-02-01", "2021-02-01", "2021-04-03", "to follow", "2022-08-07"],
    ],
)
def test_events_need_no_more_of_the_dates_than_their_years(dates):
    data = boi.read_counts(text_of(CASES_OF_THREE.assign(date=dates)), id="id", event="case")
    assert data.frequencies == {1: 2, 2: 1}


def test_the_year_of_an_identifier_may_be_a_plain_number_under_any_heading():
    frame = pd.DataFrame({"mark": [1, 1, 1, 2], "season": [2020, 2020, 2021, 2021]})
    captures = boi.read_captures(text_of(frame), id=["year", "mark"], time="season")
    assert captures.counts().frequencies == {1: 2, 2: 1}


def test_an_order_of_dates_that_moves_the_year_can_be_given_with_counts():
    frame = pd.DataFrame({"mark": [1, 1, 2], "date": ["02/06/2021", "06/02/2021", "07/07/2021"]})
    options = {"id": ["year", "mark"], "year_starts": 4}
    with pytest.raises(boi.InputError, match="--date-format dmy"):
        boi.read_counts(text_of(frame), **options)
    assert boi.read_counts(text_of(frame), date_format="dmy", **options).frequencies == {1: 3}


def test_a_very_long_cell_is_no_unclosed_quote():
    frame = pd.DataFrame({"id": [*"aab"], "shape": ["0 1, " * 40_000, "", ""]})
    assert boi.read_counts(text_of(frame)).frequencies == {1: 1, 2: 1}


def test_a_sum_in_a_row_that_has_no_number_is_the_total():
    text = "no,visits,age\n1,1,37\n2,2,47\n3,1,19\n4,1,23\n,5,126\n"
    assert from_text(text, count="visits").frequencies == {1: 3, 2: 1}


def test_rows_that_are_all_left_out_are_refused_with_the_cause():
    with pytest.raises(boi.InputError, match="3 with no identifier"):
        from_text("id,date\n,2021-01-01\n,2021-01-02\n,2021-01-03\n")


@pytest.mark.parametrize(
    ("in_time", "in_file"),
    [
        (range(1, 13), [1, 10, 11, 12, *range(2, 10)]),
        (range(1, 7), range(6, 0, -1)),
        ([51, 52, 1, 2, 3], [51, 52, 1, 2, 3]),
    ],
)
def test_numbered_occasions_are_taken_in_the_order_of_time(in_time, in_file):
    names = [f"week{number}" for number in in_time]
    frame = pd.DataFrame(np.triu(np.ones((len(names),) * 2, int)), columns=names)
    records = boi.read_captures(text_of(frame[[f"week{number}" for number in in_file]])).records
    assert np.unique(records.time, return_counts=True)[1].tolist() == [*range(1, len(names) + 1)]
