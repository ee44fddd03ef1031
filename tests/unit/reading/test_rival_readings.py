"""Files that allow two readings, and what a refusal offers."""

import gzip
import io

import numpy as np
import pandas as pd
import pytest

import bayes_oi as boi
from tests.tools import FIXTURES
from tests.unit.reading.test_cases import suggestions

TABLE = {1: 80, 2: 37, 3: 18, 4: 12, 6: 2}
ROWS = "".join(f"{count},{units}\n" for count, units in TABLE.items())


def read(text, **options):
    return boi.read_counts(io.StringIO(text), **options)


@pytest.mark.parametrize(
    "text",
    [
        f"Row Labels,Count of visits\n{ROWS}Grand Total,149\n",
        f"Row Labels,Count of id\n{ROWS}(blank),\nGrand Total,149\n",
        f"Zeilenbeschriftungen,Anzahl von id\n{ROWS}Gesamtergebnis,149\n",
        ",Column Labels,,,,,\n,1,2,3,4,6,Grand Total\nCount of id,80,37,18,12,2,149\n",
    ],
)
def test_a_pivot_of_a_frequency_table(text):
    assert read(text).frequencies == TABLE


def test_a_pivot_of_units_is_no_frequency_table():
    rows = "".join(f"c{i},{count}\n" for i, count in enumerate([1] * 20 + [2] * 8 + [3] * 2))
    assert read(f"Row Labels,Count of visits\n{rows}").frequencies == {1: 20, 2: 8, 3: 2}


@pytest.mark.parametrize("order", [1, -1])
def test_uniq_output_in_either_order(order):
    text = "".join(f"{units:7} {count}\n" for count, units in list(TABLE.items())[::order])
    assert read(text).frequencies == TABLE


def test_a_refusal_shows_the_columns_and_offers_no_years_or_client_numbers_as_counts():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(
        {"klant": rng.integers(1000, 1150, 300), "jaar": rng.integers(2019, 2022, 300)}
    )
    frame["wijk"] = rng.choice(["noord", "zuid"], 300)
    with pytest.raises(boi.InputError, match="3 in 'jaar'") as refusal:
        read(frame.to_csv(index=False))
    offers = [options for _, options in suggestions(refusal.value)]
    assert offers[0] == {"id": "klant"} and len(offers) <= 3
    assert not any("count" in options for options in offers)


def test_a_gzip_stream_with_more_than_a_line_end_after_it_is_refused(tmp_path):
    path = tmp_path / "table.csv.gz"
    path.write_bytes(gzip.compress(f"count,frequency\n{ROWS}".encode()) + b"7,1\n")
    with pytest.raises(boi.InputError):
        boi.read_counts(path)


def test_the_day_of_the_month_is_never_advised_as_the_time():
    path = FIXTURES / "cases/year_month_day_columns.csv"
    assert "time in column 'year', 'month', 'day'" not in boi.read_counts(path).source
    whole = boi.read_captures(path)
    assert whole.are_dates
    (warning,) = boi.read_captures(path, time="day").warnings
    assert "--time year,month,day" in warning.message
