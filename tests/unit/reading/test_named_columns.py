"""Users who name their columns get the right table, and the right covariates."""

import decimal
import io

import numpy as np
import pandas as pd
import polars as pl
import pyreadstat
import pytest

import bayes_oi as boi
from bayes_oi.formulas.columns import as_days
from bayes_oi.inference.options import Options
from bayes_oi.registers.design import build_register
from tests.tools import FIXTURES, Z, as_json, codes, run

QUICK = {"draws": 100, "chains": 2, "seed": 1}


def visits(size=600, years=2, seed=0, **columns):
    """Poisson visits. Each further column is drawn once for each person."""
    rng = np.random.default_rng(seed)
    who = np.repeat(np.arange(size), rng.poisson(years, size))
    dates = pd.Timestamp("2021") + pd.to_timedelta(rng.integers(0, 365 * years, len(who)), "D")
    traits = {name: rng.choice(values, size)[who] for name, values in columns.items()}
    return pd.DataFrame({"id": who, "date": dates, **traits})


def captures(frame, **options):
    return boi.read_captures(frame, id="id", time="date", **options)


def register(data, formula, per=None):
    plan = Options(formula=formula, per=per or None).plan(data, averaged=True)
    return build_register(data, plan.formulas[0], plan).register


def design(data, formula, per=""):
    return register(data, formula, per).design


def saved(frame, folder):
    frame.to_csv(folder / "visits.csv", index=False)
    return folder / "visits.csv"


def said(data):
    return " ".join(warning.message for warning in data.warnings)


@pytest.mark.parametrize("name", ["Year", "wave"])
def test_a_column_that_follows_the_time_splits_the_records(name):
    frame = visits()
    frame[name] = frame["date"].dt.year
    found = {year: own.counts().n for year, own in captures(frame).by(name).items()}
    assert found == frame.groupby(name)["id"].nunique().to_dict()


@pytest.mark.slow
def test_years_as_the_only_time_are_estimated_from_their_counts():
    path = FIXTURES / "cases/time_column_headed_year.csv"
    flags = ("--id", "client", "--time", "year", "--per", "year", "--draws", 50)
    assert [row["seen"] for row in as_json("estimate", path, *flags)["table"]] == [66, 68, 72]


def test_blanks_at_random_leave_the_levels_their_units():
    frame = visits(4000, 1, sex=["F", "M"])
    women = frame[frame["sex"] == "F"].groupby("id").size()
    frame.loc[np.random.default_rng(1).random(len(frame)) < 0.25, "sex"] = None
    with pytest.warns(boi.FitWarning, match="'sex' is blank"):
        groups = captures(frame).by("sex")
    assert list(groups) == ["F", "M"]
    blank = frame.groupby("id")["sex"].count().eq(0).sum()
    assert abs(groups["F"].counts().frequencies[1] - (women == 1).sum()) < Z * np.sqrt(blank / 3)
    assert design(captures(frame), "~ sex").factors["sex"].levels == ["F", "M"]


def test_levels_that_look_alike_are_named():
    fit = boi.fit(captures(visits(sex=["F", "f.", "M"])), "equal", formula="~ sex", **QUICK)
    assert "'F' and 'f.'" in said(fit)


@pytest.mark.parametrize("form", ["pandas", "parquet", "feather", "polars"])
def test_a_factor_with_numbers_for_labels_stays_a_factor_in_its_order(form, tmp_path):
    frame = visits(zone=[1, 2, 3], dose=["1.5", "2.5", "4"])
    source = frame.astype({"zone": pd.CategoricalDtype([3, 1, 2])})
    if form == "polars":
        source = pl.from_pandas(frame).cast({"zone": str}).cast({"zone": pl.Enum(["3", "1", "2"])})
    elif form != "pandas":
        getattr(source, f"to_{form}")(tmp_path / "file")
        source = tmp_path / "file"
    found = design(captures(source), "~ zone + dose")
    levels = (2, 3) if form == "parquet" else (1, 2)  # Parquet does not keep the order of numbers.
    assert found.terms == ["Intercept", *(f"zone[T.{k}]" for k in levels), "dose"]


def test_decimals_and_dates_are_numbers():
    frame = visits(dose=[decimal.Decimal(k) / 2 for k in range(4)], born=range(0, 9000, 1000))
    frame["born"] = pd.to_datetime(frame["born"], unit="D").dt.strftime("%d/%m/%Y")
    given = boi.Captures.from_records(frame["id"], frame["date"], covariates=frame)
    for data in (given, captures(frame)):
        assert design(data, "~ dose + born").terms == ["Intercept", "dose", "born"]


def test_functions_in_a_formula_see_units():
    frame = visits(age=[20] * 12 + [30, 40, 50, 60, 70])
    found = design(captures(frame), "~ I(1 * (age > np.median(age)))")
    assert np.ptp(found.by_pattern()) == abs(
        (frame.groupby("id")["age"].first() > 20).map({True: 1, False: -1}).sum()
    )


def test_the_list_and_the_date_are_no_covariates(tmp_path):
    frame = visits(sex=["F", "M"])
    frame["source"] = np.random.default_rng(1).choice(list("abc"), len(frame))
    data = captures(frame, lists="source")
    for name in ("source", "date"):
        with pytest.raises(boi.InputError, match=f"'{name}' says when or where"):
            design(data, f"~ {name}", "year")
    assert design(data, "~ .").formula == "~ sex"
    flags = ("--lists", "source", "--per", "year", "--together", "--by", "source")
    assert "says when or where" in run("estimate", saved(frame, tmp_path), *flags, code=2).output


def test_a_column_of_sources_is_used_unless_there_are_dates(tmp_path):
    frame = visits()
    frame["source"] = np.random.default_rng(1).choice(list("abc"), len(frame))
    assert boi.read_data(frame).are_dates
    output = run("fit", saved(frame.drop(columns="date"), tmp_path), "--model", "equal").output
    assert "lists in column 'source'" in " ".join(output.split())


def test_a_column_of_counts_that_is_not_used_is_named():
    frame = pd.DataFrame({"a": [1, 1, 0, 1], "b": [0, 0, 1, 1], "count": [7, 9, 5, 3]})
    data = boi.read_counts(frame, count=["a", "b"])
    assert data.n == 4 and "--frequency count" in said(data)
    assert boi.read_counts(frame, count=["a", "b"], frequency="count").n == 24
    assert not boi.read_counts(frame, count=["a", "b"], layout="units").warnings


def test_a_record_number_with_a_few_repeats_is_doubted():
    frame = visits(200, 4).rename(columns={"id": "ClientID"})
    frame.insert(0, "Id", np.minimum(np.arange(len(frame)), len(frame) - 3))
    assert "--id ClientID" in said(boi.read_counts(frame))


@pytest.mark.parametrize("year", ["1960", "1960.0", '"1,960"', "1960-05-01"])
def test_every_ragged_row_is_a_unit_however_its_times_are_written(year):
    rows = [",".join([f"moss {name}", *[year] * seen]) for name, seen in enumerate([9, 3, 5, 1, 1])]
    text = "\n".join(["Mosses by year", "taxon", *rows, "Total,7840,3920"])
    data = boi.read_counts(io.StringIO(text), layout="ragged")
    assert data.frequencies == {1: 2, 3: 1, 5: 1, 9: 1}


def test_a_ragged_cell_that_is_no_time_is_refused():
    with pytest.raises(boi.InputError, match="'checked' is no year or date"):
        boi.read_counts(io.StringIO("a,1951,1958,checked\nb,1960\nc,1961,1962"), layout="ragged")
    with pytest.raises(boi.InputError, match="with a name"):
        boi.read_counts(io.StringIO("1951,1958,1959\n1951,1960\n1961,1962"), layout="ragged")


def test_histories_in_letters_are_offered():
    text = "pattern\n" + "\n".join(["a0b0", "b00a", "a000", "aab0", "b000"] * 4)
    with pytest.raises(boi.InputError, match="--count pattern --layout states"):
        boi.read_counts(io.StringIO(text))
    found = boi.read_counts(io.StringIO(text), count="pattern", layout="states")
    assert found.frequencies == {1: 8, 2: 8, 3: 4}


def test_the_columns_left_out_do_not_include_one_that_was_used():
    frame = pd.DataFrame(np.arange(60).reshape(3, 20) + 1).add_prefix("c")
    assert "'c0' to 'c4', 'c6' to 'c19'" in boi.read_counts(frame, count="c5").source


def test_lists_as_columns_take_years_together():
    path = FIXTURES / "cases/list_columns_with_a_date.csv"
    flags = ("--histories", "lists", "--per", "year", "--together", "--model", "equal")
    assert [row["seen"] for row in as_json("fit", path, *flags, "--draws", 50)["table"]] == [85, 86]


def test_fiscal_periods_begin_when_they_do():
    frame = visits()
    frame["date"] = frame["date"].dt.to_period("Q-MAR")
    for data in (captures(frame), boi.Captures.from_records(frame["id"], frame["date"])):
        assert "from 2021-01-01 to 2022-10-01" in repr(data)


@pytest.mark.parametrize("form", ["DTDATE9.", "EURDFDT.", "YEAR4.", "MONNAME.", "DATE9.", "%tC"])
def test_more_stored_dates(form, tmp_path):
    days = np.array([22343.0, 22465, 22770])
    frame = pd.DataFrame({"id": list("aab"), "date": days * (86_400 if "DT" in form else 1)})
    if form == "%tC":
        frame["date"] = days * 86_400_000 + 27_000  # It counts the leap seconds.
    write = pyreadstat.write_dta if form == "%tC" else pyreadstat.write_xport
    write(frame, tmp_path / "file", variable_format={"date": form})
    assert "from 2021-03-04 to 2022-05-05" in repr(captures(tmp_path / "file"))


def test_years_may_begin_in_april(tmp_path):
    frame = visits(years=3).query("'2021-04-01' <= date < '2023-04-01'")
    seen = frame.groupby(frame["date"] >= "2022-04-01")["id"].nunique().tolist()
    expected = dict(zip(["2021/22", "2022/23"], seen, strict=True))
    apart = captures(frame).by("year", year_starts=4)
    assert {year: own.counts().n for year, own in apart.items()} == expected
    assert not any(own.warnings for own in apart.values())
    flags = ("--per", "year", "--year-starts", 4, "--together", "--model", "equal", "--draws", 50)
    table = as_json("fit", saved(frame, tmp_path), *flags)["table"]
    assert {row["year"]: row["seen"] for row in table} == expected
    assert "--year-starts does not go" in run("fit", "rotterdam", *flags[2:4], code=2).output


def test_a_date_of_birth_gives_the_age_at_the_middle_of_each_year():
    frame = visits(born=["2006-07-01", "2006-07-03", "1997-03-01"])
    fit = boi.fit(captures(frame), "equal", per="year", formula="~ bands(born, [15, 25])", **QUICK)
    seen = frame.groupby([frame["date"].dt.year, "born"])["id"].nunique()
    assert fit.population(by=["year", "age_band"]).table["seen"].to_dict() == {
        ("2021", "under 15"): seen[2021, "2006-07-03"],
        ("2021", "15-24"): seen[2021, "2006-07-01"] + seen[2021, "1997-03-01"],
        ("2022", "15-24"): seen[2022, "2006-07-01"] + seen[2022, "2006-07-03"],
        ("2022", "25+"): seen[2022, "1997-03-01"],
    }
    with pytest.raises(boi.InputError, match="no date at which to take an age"):
        boi.fit_regression("count ~ bands(born, [15])", boi.read_units(frame, id="id"), "poi")


def test_a_short_last_year_does_not_set_the_periods():
    frame = visits(3000, years=3).query("date < '2023-01-04'")
    found = register(captures(frame), "~ 1", "year")
    assert found.histories.periods == 8 and found.left_out[0][0] == 2023
    assert not codes(captures(frame))


def age_bands(frame):
    return design(captures(frame), "~ bands(born, [25, 45])").keys["age_band"]


BIRTHS = pd.to_datetime(["1950-07-01", "1975-07-01", "1990-07-01", "2001-07-01", "2003-07-01"])


@pytest.mark.parametrize(
    "spell",
    [
        lambda born: born.dt.strftime("%Y%m%d").astype(int),
        lambda born: (born - pd.Timestamp("1899-12-30")).dt.days,
        lambda born: born.dt.year,
    ],
)
def test_births_as_numbers_give_the_ages_of_dates(spell):
    frame = visits(born=BIRTHS)
    right = age_bands(frame)
    found = age_bands(frame.assign(born=spell(frame["born"])))
    assert (found.levels, found.codes.tolist()) == (right.levels, right.codes.tolist())
    assert len(right.levels) == 3


def test_years_of_birth_may_be_cut_as_they_are():
    found = design(captures(visits(born=BIRTHS.year)), "~ bands(born, [1980])")
    assert found.keys["born_band"].levels == ["under 1980", "1980+"]


def test_a_birth_in_1900_is_refused():
    with pytest.raises(boi.InputError, match="birth on 1900-01-01"):
        age_bands(visits(born=[*BIRTHS, pd.Timestamp("1900-01-01")]))


def test_a_birth_keeps_its_day_in_any_time_zone():
    born = pd.Series(BIRTHS)
    for zoned in (
        born.dt.tz_localize("Asia/Tokyo"),
        born.dt.tz_localize("Asia/Tokyo").astype(object),
    ):
        assert as_days(zoned).tolist() == as_days(born).tolist()
