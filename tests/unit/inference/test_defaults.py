"""The obvious command gives the right number, or a refusal whose options do. N is 1,000."""

import json
import re
import shlex

import numpy as np
import pandas as pd
import pytest

import bayes_oi as boi
from tests.simulated.populations import districts
from tests.tools import FIXTURES, as_json, codes, run, words

N = 1000
QUICK = ["--draws", 150, "--chains", 2, "--seed", 1]
CLOSED = ["--periods", 4, "--without", "turnover,pause,response,once-only,avoidance"]


def visits(years=1, seed=40):
    """Half are women, who are seen a third as often."""
    rng = np.random.default_rng(seed)
    people = pd.DataFrame({"sex": np.resize(["F", "M"], N), "age": rng.integers(18, 70, N)})
    rates = np.where(people["sex"] == "F", 0.6, 1.8) * rng.gamma(4, 0.25, N)
    who = np.repeat(np.arange(N), rng.poisson(years * rates))
    dates = np.datetime64("2021") + rng.integers(365 * years, size=len(who)).astype("m8[D]")
    names = [f"K{number:04}" for number in who]
    return people.iloc[who].assign(id=names, date=dates).reset_index(drop=True)


@pytest.fixture
def estimate(tmp_path):
    def command(frame, *flags, code=0):
        frame.to_csv(tmp_path / "register.csv", index=False)
        found = run("estimate", tmp_path / "register.csv", *QUICK, *flags, "--json", code=code)
        return words(found.stderr) if code else json.loads(found.stdout)

    return command


def covers(limits, size=N):
    return limits["lower"] <= size <= limits["upper"]


@pytest.mark.parametrize("is_dated", [True, False])
def test_an_age_of_999_is_refused_and_bands_mend_it(estimate, is_dated):
    frame = visits().drop(columns=[] if is_dated else "date")
    frame.loc[frame["id"] == frame["id"].drop_duplicates(keep=False).iloc[0], "age"] = 999
    flags = CLOSED if is_dated else []
    said = estimate(frame, "--formula", "count ~ sex + age", *flags, code=2)
    assert "'age' is 999 for 1 unit" in said
    mend = re.search(r"bands\(age, \[.*?\]\)", said)[0]
    assert covers(estimate(frame, "--formula", f"count ~ sex + {mend}", *flags)["N"])


@pytest.mark.parametrize("flags", [[], ["--unlinked"], ["--apart"]])
def test_a_year_whose_identifiers_are_not_linked_gets_no_number(estimate, flags):
    frame = visits(years=4)
    is_last = frame["date"].dt.year == 2024
    frame.loc[is_last, "id"] = [f"X{number}" for number in range(is_last.sum())]
    *others, last = estimate(frame, "--per", "year", *flags, *CLOSED * bool(flags))["table"]
    assert last["median"] is None and all(map(covers, others))


def test_identifiers_that_turn_to_lower_case_are_refused_and_either_option_works(estimate):
    clean = visits()
    frame = clean.assign(id=clean["id"].where(clean["date"].dt.month < 7, clean["id"].str.lower()))
    said = estimate(frame, *CLOSED, code=2)
    assert "letter case" in said and "--join-spellings" in said and "--as-written" in said
    assert estimate(frame, "--join-spellings", *CLOSED)["N"] == estimate(clean, *CLOSED)["N"]
    assert estimate(frame, "--as-written", *CLOSED)["n"] == frame["id"].nunique()
    with pytest.raises(boi.InputError, match="letter case"):
        boi.estimate(boi.Captures.from_records(frame["id"], frame["date"]))


@pytest.mark.parametrize("years", [1, 4])
def test_people_with_no_date_are_refused_by_year_but_not_rows_lost_at_random(estimate, years):
    frame = visits(years)
    is_lost = (frame["date"].dt.year == 2021) & (frame["id"].str[-2] < "4")
    undated = frame.assign(date=frame["date"].mask(is_lost))
    for flags in ([], ["--apart"]):
        assert "have no date" in estimate(undated, "--per", "year", *flags, code=2)
    assert covers(estimate(undated, *CLOSED)["N"])
    at_random = frame["date"].mask(np.random.default_rng(1).random(len(frame)) < 0.1)
    found = estimate(frame.assign(date=at_random), "--per", "year", "--apart", *CLOSED)
    assert all(map(covers, found["table"]))


def test_women_are_not_estimated_unless_sex_is_in_the_formula(estimate):
    with pytest.raises(boi.InputError, match="formula lacks sex"):
        rows = boi.read_units(visits().drop(columns="date"))
        boi.estimate(rows, formula="count ~ age", draws=20, seed=1).population(by="sex")
    found = estimate(visits(), "--formula", "~ age", "--by", "sex", *CLOSED)
    assert found["formulas"] == ["~ age + sex"] and all(covers(r, 500) for r in found["subgroups"])


def test_several_rows_a_case_are_refused_and_the_mend_works(estimate):
    cases = visits().drop(columns="date").reset_index(names="case_number")
    frame = cases.loc[cases.index.repeat(1 + cases.index % 3)]
    mend = re.search(r"add (--id .*?) \(", estimate(frame, code=2))[1]
    assert covers(estimate(frame, *shlex.split(mend))["N"])


def test_repeated_rows_are_allowed_for_and_their_counts_are_refused(estimate):
    frame = pd.concat([visits(), visits().sample(frac=0.6, random_state=1)])
    found = estimate(frame, *CLOSED)
    assert covers(found["N"]) and "time in column 'date'" in found["source"]
    with pytest.raises(boi.InputError, match="read_captures"):
        boi.estimate(boi.read_counts(frame))
    with pytest.raises(boi.InputError, match="read_captures"):
        boi.estimate_groups(boi.read_groups(frame, by="sex"))
    insisted = estimate(frame, "--counts-only")
    assert "timing" in [warning["code"] for warning in insisted["warnings"]]
    counts = boi.estimate(boi.read_captures(frame).counts(), draws=150, chains=2, seed=1)
    assert counts.summary().loc["N"].to_dict() == insisted["N"]
    assert "timing" in codes(boi.fit(boi.read_counts(frame), "geo", draws=20))


def test_columns_named_as_lists_are_used_as_lists():
    found = as_json("estimate", FIXTURES / "cases/lists_by_default.csv", *QUICK)
    assert covers(found["N"], 1200) and "gamma" in {row["model"] for row in found["table"]}


@pytest.mark.parametrize(
    ("names", "ordered"),
    [
        ("t1 t2 t3", True),
        ("night_1 night_2 night_3", True),
        ("May June July", True),
        ("2019 2020 2021", True),
        ("police clinic market", False),
        ("list1 list2 list3", False),
        ("V1 V2 V3", None),
    ],
)
def test_occasions_or_lists_are_refused_only_if_the_names_do_not_say_and_it_matters(names, ordered):
    rng = np.random.default_rng(3)
    marks = pd.DataFrame(1 * (rng.random((N, 3)) < 0.3), columns=names.split())
    assert boi.read_data(marks[marks.any(axis=1)]).ordered == (ordered is not False)
    marks.iloc[:, 1] |= marks.iloc[:, 0] * (rng.random(N) < 0.6)
    marks = marks[marks.any(axis=1)]
    if ordered is None:
        with pytest.raises(boi.InputError, match=r"(?s)--histories ordered.*--histories lists"):
            boi.read_data(marks)
        assert not boi.read_data(marks, ordered=False).ordered
    else:
        assert boi.read_data(marks).ordered == ordered


@pytest.mark.slow
def test_sensitivity_varies_the_model_that_estimate_fits(estimate, tmp_path):
    flags = ["--per", "year", *CLOSED]
    years = estimate(visits(2), *flags)["table"]
    rows = as_json("sensitivity", tmp_path / "register.csv", *QUICK, *flags)["table"]
    assert [rows[0][f"median_{own['year']}"] for own in years] == [own["median"] for own in years]


def test_a_part_year_is_never_the_headline(tmp_path):
    frame = visits(2).query("date < '2022-09-01'")
    frame.to_csv(tmp_path / "register.csv", index=False)
    text = run(
        "estimate", tmp_path / "register.csv", "--per", "year", "--counts-only", *QUICK
    ).stdout
    assert " in 2021 (" in words(text) and "2022*" in text


@pytest.mark.slow
def test_a_pooled_model_of_little_weight_is_sampled_on_too():
    frame = districts(np.random.default_rng(0), 20, 0.5, 33).query("count > 0")
    assert "convergence" not in codes(
        boi.estimate(frame, formula="count ~ sex + (1 | district)", seed=1)
    )
