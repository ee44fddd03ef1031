"""One fit, one publication, and no small cell given away."""

import functools
import itertools
import json
import re
import warnings

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure
from scipy import optimize

import bayes_oi as boi
from bayes_oi.data.keys import keys_of
from bayes_oi.results.suppression import blank_rows
from tests.tools import FIXTURES, run

SEXES = ["F", "=M"]
REGIONS = ["East", "Isle", "North", "West"]
QUICK = {"draws": 40, "chains": 2, "seed": 1}


@functools.cache
def records():
    """Two years and a half. The isle has few people, and no women."""
    rng = np.random.default_rng(37)
    people = pd.DataFrame(
        {"sex": rng.choice(SEXES, 700), "region": rng.choice(["East", "North", "West"], 700)}
    )
    people.loc[:2] = ["=M", "Isle"]
    who = np.append(rng.integers(700, size=1900), [0, 1, 2])
    days = np.append(rng.integers(910, size=1900), [100, 120, 140])
    dates = np.datetime64("2021") + days.astype("m8[D]")
    return people.iloc[who].assign(id=who, date=dates).reset_index(drop=True)


def captures():
    return boi.read_captures(records(), "id", "date")


@functools.cache
def fit():
    return boi.fit(captures(), "equal", per="year", formula="~ sex + region", periods=3, **QUICK)


def residents():
    each = itertools.product(SEXES, REGIONS, ["young", "old"])
    return pd.DataFrame(each, columns=["sex", "region", "age"]).assign(residents=5000)


@functools.cache
def made():
    return boi.publish(fit(), by=["sex", "region"], residents=residents(), min_seen=5)


def test_every_combination_has_a_row_and_margins_come_from_the_same_draws():
    table = made().table.set_index(["year", "sex", "region"])
    assert len(table) == 3 * (1 + 2 + 4 + 8) and table.index.is_unique
    assert table.loc[(2021, "F", "Isle"), "seen"] == 0
    men = fit().population(by=["year", "sex"]).for_publication().set_index(["year", "sex"])
    columns = ["seen", "median", "lower", "upper"]
    assert (
        table.loc[(2022, "=M", "all"), columns].tolist()
        == men.loc[("2022", "=M"), columns].tolist()
    )
    total = table.loc[2022, "all", "all"]
    assert total["residents"] == 80_000 and table.loc[(2022, "F", "all"), "residents"] == 40_000
    assert total["median_per_1000"] == pytest.approx(total["median"] / 80, rel=0.005)


def test_an_incomplete_year_is_marked_and_passed_over():
    table, changes = made().table, made().changes
    assert set(table[table["incomplete"]]["year"]) == {2023}
    assert set(changes[changes["change"] != "year on year"]["second"]) == {2022}
    assert " in 2022" in made().answer().lead[0] and "2023*" in str(made())


def test_the_mean_yearly_change_is_the_root_of_the_whole():
    tables = {year: boi.load_dataset(f"bears_{year}") for year in (2016, 2020)}
    changes = boi.publish(boi.compare(tables, ["geo"], **QUICK)).changes.set_index("change")
    whole, yearly = (1 + changes.loc[k, "percent"] / 100 for k in ("first to last", "mean yearly"))
    assert yearly**4 == pytest.approx(whole, abs=0.004)  # Each is rounded to a tenth of a percent.


def test_years_apart_and_one_year_with_a_formula_are_published():
    apart = boi.compare(captures().by(["year", "sex"]), ["equal"], periods=3, **QUICK)
    assert len(boi.publish(apart).table) == 9 and len(boi.publish(apart, by=[]).table) == 3
    with pytest.raises(boi.InputError, match="no region"):
        boi.publish(apart, by="region")
    one = boi.fit(captures().by("year")[2021], "equal", formula="~ sex", periods=3, **QUICK)
    assert boi.publish(one, by="sex").table["sex"].tolist() == ["all", "=M", "F"]


def test_a_result_saved_by_an_earlier_release_is_published():
    assert boi.publish(boi.load(FIXTURES / "together_v4.nc")).table["median"].notna().all()


def test_the_workbook_has_numbers_marks_and_text(tmp_path):
    made().write(tmp_path / "out.xlsx")
    book = openpyxl.load_workbook(tmp_path / "out.xlsx")
    names = ["About", "1 total", "2 sex", "3 region", "4 sex, region", "Changes"]
    assert book.sheetnames == names
    rows = {tuple(c.value for c in row[:3]): row for row in book[names[4]].iter_rows(min_row=4)}
    assert [cell.value for cell in rows[2021, "=M", "Isle"][3:6]] == ["[c]"] * 3
    assert [cell.data_type for cell in rows[2022, "=M", "West"][:5]] == list("nssnn")


def test_the_readers_page_speaks_of_people_and_of_no_parameter(tmp_path):
    made().write(tmp_path / "out.html")
    text = re.sub(r'src="[^"]*"', "", (tmp_path / "out.html").read_text("utf-8"))
    assert f"{records()['id'].nunique()} people" in text and "suppressed" in text
    assert "person-years" in text and not re.search("year_sd|trace|chains", text)


def range_of(label, seen, keys, blank):
    """The least and most that a cell can hold, given the rows shown and no negative count."""
    rows = {row: own for table in keys.tables() for row, own in table.items() if row not in blank}
    sums = np.array([[cell in own for cell in seen] for own in rows.values()], float)
    sums = sums.reshape(-1, len(seen))
    goal = np.array([cell == label for cell in seen], float)
    ends = (
        optimize.linprog(sign * goal, A_eq=sums, b_eq=sums @ list(seen.values()), bounds=(1, 999))
        for sign in (1, -1)
    )
    return [abs(end.fun) for end in ends]


@settings(max_examples=25)
@given(st.lists(st.sampled_from([0, 0, 1, 1, 2, 4, 5, 6, 9, 40]), min_size=18, max_size=18))
def test_no_small_cell_is_pinned_down(units):
    cells = zip(itertools.product("FM", "abc", "xyz"), units, strict=True)
    seen = {("F", "d", "x"): 7} | {label: n for label, n in cells if n}
    keys = keys_of(seen, ["sex", "age", "region"])
    blank = blank_rows(seen, keys, 5)
    for label in (label for label in seen if seen[label] < 5):
        least, most = range_of(label, seen, keys, blank)
        assert label in blank and least < 5 <= most + 1e-6


@pytest.fixture(scope="module")
def lone(tmp_path_factory):
    """The last year is blank, and its figures are like no others: 13 people and 17 records."""
    rng = np.random.default_rng(1)
    ids = [*rng.integers(300, size=800), *range(13), *range(4)]
    days = np.append(rng.integers(730, size=800), 737 + 3 * np.arange(17))
    frame = pd.DataFrame({"id": ids, "date": np.datetime64("2021") + days.astype("m8[D]")})
    path = tmp_path_factory.mktemp("lone") / "visits.csv"
    frame.to_csv(path, index=False)
    units = frame.groupby(frame["date"].dt.year)["id"].nunique().sum()
    return path, rf"(?<![\d.,#%-])(13|17|817|{units}|2023-01-08|2023-02-25)(?![\d%]|[.,]\d)"


@pytest.mark.parametrize("together", [[], ["--together"]])
def test_nothing_that_is_printed_or_written_has_a_blank_groups_figures(lone, together, tmp_path):
    path, figures = lone
    flags = [
        "--id",
        "id",
        "--time",
        "date",
        "--per",
        "year",
        "--periods",
        "3",
        "--draws",
        "40",
        "--seed",
        "1",
        "--min-seen",
        "15",
    ]
    command = ["compare", path, "--models", "equal", *flags, *together]
    saved = tmp_path / "saved.nc"
    shown = [run(*command, "--report", tmp_path / "report.html", "--save", saved).output]
    shown += [run(*command, "--csv").output, run(*command, "--json").stderr]
    whole = json.loads(run(*command, "--json").stdout)
    shown.append(
        json.dumps(whole | {"table": [row for row in whole["table"] if not row["median"]]})
    )
    outs = [
        word for ending in ("xlsx", "html", "csv") for word in ("--out", tmp_path / f"a.{ending}")
    ]
    shown.append(run("publish", saved, "--min-seen", 15, *outs).output)
    result = boi.load(saved)
    with warnings.catch_warnings(record=True, action="always") as issued:
        boi.write_report(result, tmp_path / "own.html", min_seen=15)
        shown += [str(boi.publish(result, min_seen=15).warnings), *map(str, issued)]
    for file in [*tmp_path.glob("*.html"), tmp_path / "a.csv"]:
        text = re.sub(r'(?s)src="[^"]*"|<style.*</style>|<li>.*</li>', "", file.read_text("utf-8"))
        shown.append(re.sub(r"<tr><td[^>]*>(?!2023).*?</tr>|Python \S+|numpy [^<]*", "", text))
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    shown += [str(cell.value) for sheet in book for row in sheet for cell in row]
    assert [found for text in shown for found in re.findall(figures, text)] == []
    assert re.search(figures, str(result))  # The search can find them.
    assert result.rates(10**5, min_seen=15)["median"].isna().tolist() == [False, False, True]
    lines = boi.plots.groups(result, min_seen=15, ax=Figure().subplots()).lines
    assert all(np.isnan(line.get_ydata()[-1]) for line in lines)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [("--change 2021 2031", "2031"), ("--denominators absent.csv", "no row"), ("--by sx", "sx")],
)
def test_labels_and_residents_are_checked_before_the_fit(flags, cause, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(boi, "estimate_groups", None)
    records().to_csv("visits.csv", index=False)
    residents().query("sex == 'F'").to_csv("absent.csv", index=False)
    options = ["--id", "id", "--time", "date", "--per", "year", "--formula", "~sex", "--by", "sex"]
    assert cause in run("estimate", "visits.csv", *options, *flags.split(), code=2).stderr


def test_a_year_stands_for_its_total_in_a_change():
    by_year, by_sex = (fit().population(by=by) for by in ("year", ["year", "sex"]))
    assert by_sex.change(2021, 2022).ratio == by_year.change(2021, 2022).ratio


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("sex;residents\nF;950.000\n=M;1.020.500\n", 950_000),
        ("sex,residents\nF,950\n=M,12.5\n", 950),
    ],
)
def test_residents_with_points_for_thousands(text, expected, tmp_path):
    (tmp_path / "residents.csv").write_text(text)
    table = boi.publish(fit(), by="sex", residents=tmp_path / "residents.csv").table
    assert table.query("sex == 'F'")["residents"].iloc[0] == expected


def test_more_people_than_residents_is_warned_of():
    with pytest.warns(boi.FitWarning, match="above its denominator"):
        fit().population(by="year").rates(95)
