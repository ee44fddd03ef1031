"""Dates as people have them."""

import datetime
import io

import numpy as np
import pandas as pd
import pytest

import bayes_oi as boi
from tests.tools import FIXTURES, as_json, run, words
from tests.unit.reading.test_cases import suggestions

RNG = np.random.default_rng(3)
DAYS = np.sort(RNG.integers(18_993, 19_723, 200))  # 2022 and 2023
DATES = [datetime.datetime(1970, 1, 1, 18) + datetime.timedelta(int(day)) for day in DAYS]
IDS = RNG.integers(1, 120, len(DAYS))
YEARS = FIXTURES / "cases/three_years_of_dates.csv"


def read(times, ids=IDS, **options):
    text = pd.DataFrame({"client": ids, "when": times}).to_csv(index=False)
    return boi.read_captures(io.StringIO(text), id="client", time="when", **options)


def assert_right(captures):
    assert captures.are_dates and np.array_equal(np.floor(captures.records.time), DAYS)


@pytest.mark.parametrize(
    "pattern",
    [
        *("%Y-%m-%d", "%Y-%m-%d %H:%M", "%Y-%m-%dT%H:%M:%SZ", "%Y-%m-%dT%H:%M:%S.%f-08:00"),
        *("%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%m/%d/%y %I:%M %p", "%y-%m-%d", "%Y/%m/%d"),
        *("%d%b%Y", "%d%b%Y:%H:%M:%S", "%Y%m%d", "%d%m%Y", "%d-%b-%y", "%B %d, %Y", "%a, %d %B %Y"),
    ],
)
def test_each_spelling_gives_the_same_days(pattern):
    assert_right(read([date.strftime(pattern) for date in DATES]))


@pytest.mark.parametrize(
    ("name", "values"),
    [("excel", DAYS + 25_569), ("stata", DAYS + 3653), ("spss", (DAYS + 141_428) * 86_400)],
)
def test_numbers_stay_numbers_until_their_program_is_named(name, values):
    with pytest.raises(boi.InputError, match="--date-format excel"):
        read(values).by("year")
    assert_right(read(values, date_format=name))


def test_typed_dates(tmp_path):
    import polars
    import pyreadstat
    import rdata

    frame = pd.DataFrame({"id": IDS, "date": DATES})
    frame.to_excel(tmp_path / "a.xlsx", index=False)
    frame.to_stata(tmp_path / "a.dta", write_index=False, convert_dates={"date": "td"})
    frame.to_parquet(tmp_path / "a.parquet")
    pyreadstat.write_sav(frame, tmp_path / "a.sav")
    # R's writer has no dates, so the class is put on the parsed column.
    tree = rdata.conversion.convert_python_to_r_data(frame.assign(date=1.0 * DAYS))
    column = tree.object.value[1]
    column.attributes = rdata.conversion.ConverterFromPythonToR().convert_to_r_attributes(
        {"class": "Date"}
    )
    column.info.attributes = column.info.object = True
    rdata.unparser.unparse_file(tmp_path / "a.rds", tree, file_type="rds")
    zoned = frame.assign(date=frame["date"].dt.tz_localize("America/Lima"))
    for source in (*tmp_path.iterdir(), frame, zoned, polars.from_pandas(frame)):
        assert_right(boi.read_captures(source))
    for times in (DATES, frame["date"], zoned["date"], DAYS.astype("datetime64[D]")):
        assert_right(boi.Captures.from_records(IDS, times))


def test_day_and_month_either_way_round_are_refused():
    times = ["01/02/2024", "03/04/2024", "05/02/2024"]
    with pytest.raises(boi.InputError, match="--date-format") as refusal:
        read(times, [1, 2, 1])
    found = [words(read(times, [1, 2, 1], **options)) for _, options in suggestions(refusal.value)]
    assert "2024-02-01 to 2024-04-03" in found[0] and "2024-01-02 to 2024-05-02" in found[1]


def test_one_format_holds_for_the_whole_column():
    with pytest.raises(
        boi.InputError, match=r"row 4.*'02/25/2024' is not a date with the day first"
    ):
        read(["25/02/2024", "26/02/2024", "02/25/2024"], [1, 2, 1])


def test_rows_without_a_date_are_counted_and_reported():
    times = ["", "n/a", "1900-01-01", *(str(date) for date in DATES[3:])]
    with pytest.warns(boi.FitWarning, match="--missing 1900-01-01"):
        read(times)
    with pytest.warns(boi.FitWarning, match="no date in 3 rows of 200"):
        captures = read(times, missing="1900-01-01")
    assert captures.counts() == boi.Counts.from_records(IDS)
    assert sum(part.counts().captures for part in captures.by("year").values()) == 197


def test_a_year_that_is_covered_in_part_is_flagged():
    assert not any(part.warnings for part in boi.read_captures(YEARS).by("year").values())
    with pytest.warns(boi.FitWarning, match="cover 2023 only in part"):
        years = boi.Captures.from_records(IDS[:150], DATES[:150]).by("year")
    assert [len(part.warnings) for part in years.values()] == [0, 1]
    whole = boi.Captures.from_records(IDS, DATES)
    assert list(whole.by("quarter"))[-1] == "2023Q4" and next(iter(whole.by("month"))) == "2022-01"


def test_by_on_dates_points_to_per():
    assert "--time visit_date --per year" in words(
        run("compare", YEARS, "--by", "visit_date", code=2).output
    )
    for flags in (["--time", "visit_date"], []):
        shown = as_json("fit", YEARS, "--per", "year", "--draws", 50, *flags)
        assert [row["n"] for row in shown["table"]] == [247, 239, 268]


def test_histories_and_lists_give_the_counts_that_read_counts_does():
    for file in ("lists_summed.csv", "mark_groups.inp", "five_occasions_N150.csv"):
        captures, data = (
            f(FIXTURES / "cases" / file) for f in (boi.read_captures, boi.read_counts)
        )
        assert captures.counts() == data
        assert captures.counts().occasion_totals == data.occasion_totals
    lists = read(["gp", "police", "gp", "gp"], [1, 1, 2, 2], ordered=False)
    assert lists.columns == ("gp", "police") and lists.counts().frequencies == {1: 1, 2: 1}
    with pytest.raises(boi.InputError, match="table of 0 and 1"):
        boi.Captures.from_histories([[0, 2], [1, 1]])
    with pytest.raises(boi.InputError, match="not when"):
        boi.read_captures(FIXTURES / "cases/count_999.csv")
