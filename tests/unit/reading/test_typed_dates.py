"""Dates as people and programs write them."""

import numpy as np
import pandas as pd
import pytest

import bayes_oi as boi
from bayes_oi.data.times import parse_times

MONTHS = pd.date_range("2011-01-15", periods=120, freq=pd.DateOffset(months=1))


def days(texts, date_format=None):
    found = parse_times(list(texts), date_format)
    assert found.are_dates
    return np.floor(found.values).astype("datetime64[D]").astype(str).tolist()


@pytest.mark.parametrize(
    ("pattern", "precision"),
    [("%Y%m", 7), ("%Y%m%d", 10), ("%b-%y", 7), ("%d-%b-%y", 10), ("%Y-%m", 7)],
)
def test_ten_years_of_months_in_any_form(pattern, precision):
    found = days(MONTHS.strftime(pattern))
    assert [day[:precision] for day in found] == [str(day)[:precision] for day in MONTHS]


def test_the_fifteenth_of_each_month_is_not_taken_for_the_year_2015():
    with pytest.raises(boi.InputError, match=r"(?s)dmy.*ymd"):
        days(MONTHS.strftime("%d/%m/%y"))
    assert days(MONTHS.strftime("%d/%m/%y"), "dmy")[-1] == "2020-12-15"


def test_weeks_are_kept():
    assert days(["2024-W37", "2024-W38"]) == ["2024-09-09", "2024-09-16"]
    assert days(["2024-W37", "2024-W38"], "%Y-W%W") == ["2024-09-09", "2024-09-16"]


@pytest.mark.parametrize(
    ("number", "wrong", "right"),
    [("1988236800000", "stata", "stata-tc"), ("1672617600000", "unix", "unix-ms")],
)
def test_a_serial_date_out_of_range_names_the_form_that_fits(number, wrong, right):
    with pytest.raises(boi.InputError, match=right):
        boi.Captures.from_records([1], [number], date_format=wrong)
    assert days([number], right) == ["2023-01-02"]


def test_a_comma_in_a_whole_number_marks_thousands():
    assert parse_times(["980", "1,285", "1,300"], None).values.tolist() == [980, 1285, 1300]


@pytest.mark.parametrize(
    ("form", "values", "expected"),
    [
        ("tm", ["2023-01-01", "2023-04-01"], "2023-01"),
        ("tq", ["2023-01-01", "2023-04-01"], "2023-01"),
        ("tw", ["2023-01-01", "2023-04-02"], "2023-01"),
    ],
)
def test_statas_months_quarters_and_weeks_are_dates(form, values, expected, tmp_path):
    frame = pd.DataFrame({"id": [1, 1], "when": pd.to_datetime(values)})
    frame.to_stata(tmp_path / "visits.dta", convert_dates={"when": form}, write_index=False)
    captures = boi.read_captures(tmp_path / "visits.dta", id="id", time="when")
    assert f"from {expected}" in repr(captures) and "to 2023-04" in repr(captures)


@pytest.mark.parametrize("form", ["MOYR8", "QYR8", "WKYR10"])
def test_spss_months_quarters_and_weeks_are_dates(form, tmp_path):
    import pyreadstat

    seconds = (pd.to_datetime(["2023-01-01", "2023-04-02"]) - pd.Timestamp("1970")).days * 86400.0
    frame = pd.DataFrame({"id": [1, 1], "when": seconds + 12_219_379_200})
    pyreadstat.write_sav(frame, tmp_path / "visits.sav", variable_format={"when": form})
    captures = boi.read_captures(tmp_path / "visits.sav", id="id", time="when")
    assert "from 2023-01-01 to 2023-04-02" in repr(captures)


DAYS = pd.date_range("2022-01-01", "2023-12-31", freq="5D")


@pytest.mark.parametrize("ending", ["", ".0", ".00"])
@pytest.mark.parametrize(
    ("pattern", "date_format"),
    [("%Y%m%d", None), ("%Y%j", None), ("%d%m%Y", None), ("%d%m%Y", "dmy"), ("%d%m%Y", "%d%m%Y")],
)
def test_packed_dates_that_were_stored_as_numbers(pattern, date_format, ending):
    texts = [f"{int(text)}{ending}" for text in DAYS.strftime(pattern)]
    assert days(texts, date_format) == DAYS.strftime("%Y-%m-%d").tolist()


def test_whole_numbers_with_a_decimal_point_stay_numbers():
    found = parse_times(["1.0", "2.0", "", "12.0"], None)
    assert not found.are_dates and found.values[[0, 1, 3]].tolist() == [1, 2, 12]


def test_two_digits_each_for_year_and_month_are_doubted_and_both_mends_work(tmp_path):
    months = pd.date_range("2009-01-01", periods=24, freq="MS")
    frame = pd.DataFrame({"id": np.arange(24) % 10, "when": months.strftime("%y%m").astype(int)})
    frame.to_csv(tmp_path / "visits.csv", index=False)
    for read in (
        lambda **more: boi.read_captures(tmp_path / "visits.csv", id="id", time="when", **more),
        lambda **more: boi.Captures.from_records(frame["id"], frame["when"], **more),
    ):
        assert "--date-format %y%m" in read().warnings[0].message
        assert not read(date_format="number").warnings
        assert "from 2009-01-01 to 2010-12-01" in repr(read(date_format="%y%m"))
    assert not boi.Captures.from_records(range(12), range(2001, 2013)).warnings
