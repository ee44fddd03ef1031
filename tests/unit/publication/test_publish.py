"""One fit, one publication, and no small cell given away."""

import codecs
import dataclasses
import functools
import itertools
import json
import re
import warnings

import numpy as np
import openpyxl
import pandas as pd
import pytest
from matplotlib.figure import Figure

import bayes_oi as boi
from bayes_oi.results.groups import by_year
from tests.tools import FIXTURES, run, words

SEXES = ["F", "=M"]
REGIONS = ["East", "Isle", "North", "West"]
QUICK = {"draws": 300, "chains": 2, "seed": 1}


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
    return boi.publish(fit(), by=["sex", "region"], residents=residents(), population="people")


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
    assert made().lead()[0].startswith("In 2022") and "2023*" in str(made())


def test_the_mean_yearly_change_is_the_root_of_the_whole():
    tables = {year: boi.load_dataset(f"bears_{year}") for year in (2016, 2020)}
    changes = boi.publish(boi.compare(tables, ["geo"], draws=500, seed=1)).changes.set_index(
        "change"
    )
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


def test_the_readers_page_has_every_figure_and_no_jargon(tmp_path):
    made().write(tmp_path / "out.html")
    page = (tmp_path / "out.html").read_text("utf-8")
    text = re.sub(r"(?s)<style.*</style>|<[^>]*>", " ", page)
    seen = records().query("date.dt.year == 2022")["id"].nunique()
    assert f"In 2022, {seen} people were seen." in text and "Since 2021" in text
    assert not re.search(r"--|~|\bunits?\b|Python|year_sd|chains", text)
    assert page.count("<tr>") - page.count("<table>") == len(made().table) + len(made().changes)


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


@pytest.mark.parametrize("together", [[], ["--apart"]])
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
        "400",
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
        shown.append(
            re.sub(r"<tr><t[dh][^>]*>(?!2023).*?</tr>|<svg(?s:.*?)</svg>|Python [^<]*", "", text)
        )
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    shown += [str(cell.value) for sheet in book for row in sheet for cell in row]
    assert [found for text in shown for found in re.findall(figures, text)] == []
    assert re.search(figures, str(result))  # The search can find them.
    assert result.rates(10**5, min_seen=15)["median"].isna().tolist() == [False, False, True]
    lines = boi.plots.groups(result, min_seen=15, ax=Figure().subplots()).lines
    assert all(np.isnan(line.get_ydata()[-1]) for line in lines)


def test_a_year_stands_for_its_total_in_a_change():
    by_year, by_sex = (fit().population(by=by) for by in ("year", ["year", "sex"]))
    assert by_sex.change(2021, 2022).ratio == by_year.change(2021, 2022).ratio


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("sex;residents\nF;950.000\n=M;1.020.500\n", 950_000),
        ("sex,residents\nF,950\n=M,1012.5\n", 950),
    ],
)
def test_residents_with_points_for_thousands(text, expected, tmp_path):
    (tmp_path / "residents.csv").write_text(text)
    table = boi.publish(fit(), by="sex", residents=tmp_path / "residents.csv").table
    assert table.query("sex == 'F'")["residents"].iloc[0] == expected


def test_more_people_than_residents_is_refused():
    with pytest.raises(boi.InputError, match="above its denominator"):
        fit().population(by="year").rates(95)


@pytest.mark.parametrize(
    ("flags", "cause"), [("--change 2021 2031", "2031"), ("--denominators absent.csv", "no row")]
)
def test_a_bad_label_or_residents_file_does_not_cost_the_fit(flags, cause, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    records().to_csv("visits.csv", index=False)
    residents().query("sex == 'F'").to_csv("absent.csv", index=False)
    options = "--per year --by sex --model equal --periods 3 --draws 40"
    found = run("fit", "visits.csv", *options.split(), *flags.split(), code=2)
    assert cause in found.stderr and "95% interval" in found.stdout


def test_an_unmixed_result_is_not_published():
    unmixed = dataclasses.replace(fit(), warnings=[boi.FitWarning("convergence", "")])
    with pytest.raises(boi.InputError, match="not mixed"):
        boi.publish(unmixed)


def by_sex(table):
    found = boi.publish(fit(), by="sex", residents=table).table
    return found.query("year == 2021")["residents"].tolist()


@pytest.mark.parametrize("word", ["Persons", "T", "All ages", "Insgesamt", ""])
def test_totals_among_the_residents_are_found_by_arithmetic(word):
    table = pd.DataFrame(
        itertools.product(SEXES, ["0-14", "15-39", "40-64", "65+"]), columns=["sex", "age"]
    ).assign(residents=[5100, 9300, 8700, 4200, 5300, 9900, 8100, 3100])
    working = table[table["age"].isin(["15-39", "40-64"])]
    subtotals = working.groupby("sex", as_index=False)["residents"].sum().assign(age="15-64")
    ages = table.groupby("sex", as_index=False)["residents"].sum().assign(age=word)
    sexes = pd.concat([table, ages]).groupby("age", as_index=False)["residents"].sum()
    grand = pd.DataFrame({"sex": [word], "age": word, "residents": table["residents"].sum()})
    for more in ([ages], [ages, sexes.assign(sex=word)], [grand], [subtotals, ages, grand]):
        assert by_sex(pd.concat([table, *more])) == by_sex(table) == [53_700, 26_400, 27_300]
    with pytest.raises(boi.InputError, match="is not their sum"):
        by_sex(pd.concat([table, ages.assign(residents=ages["residents"] + 900)]))
    with pytest.raises(boi.InputError, match=r"no row for =M, 65\+"):
        by_sex(table[:-1])


@pytest.mark.parametrize("name", ["year", "when"])
@pytest.mark.parametrize("form", ["{}", "{}-01-01", "mid-{}", "30/06/{}", "{}0630"])
def test_the_residents_years_are_never_added_up(name, form):
    rows = [(form.format(year), sex, year + 9000) for year in (2021, 2022, 2023) for sex in SEXES]
    assert by_sex(pd.DataFrame(rows, columns=[name, "sex", "residents"])) == [
        22_042,
        11_021,
        11_021,
    ]


@pytest.mark.parametrize("flags", [[], ["--apart"], ["--counts-only"]])
def test_groups_that_share_people_are_never_added_up(flags, tmp_path):
    frame = records().query("date < '2023'")[["id", "date"]]
    frame["clinic"] = np.random.default_rng(1).choice(["a", "b"], len(frame))
    frame.to_csv(tmp_path / "visits.csv", index=False)
    model = ["--model", "poi"] if "--counts-only" in flags else ["--model", "equal", "--periods", 3]
    options = [*model, "--by", "clinic", "--per", "year", "--draws", 300, "--seed", 1, *flags]
    printed = run("fit", tmp_path / "visits.csv", *options, "--save", tmp_path / "a.nc").stdout
    table = boi.publish(boi.load(tmp_path / "a.nc")).table
    totals = table.query("clinic == 'all'")["seen"].tolist()
    assert totals == (
        [] if flags else frame.groupby(frame["date"].dt.year)["id"].nunique().tolist()
    )
    assert "sum of its" not in words(printed)


def test_quarters_cohorts_and_small_groups_get_the_right_labels():
    quarters = boi.fit(captures().by("year")[2021], "equal", per="quarter", periods=3, **QUICK)
    assert set(boi.publish(quarters).changes["change"]) == {"quarter on quarter", "first to last"}
    bears = [boi.load_dataset(f"bears_{year}") for year in (2016, 2020)]
    for labels in (["1970-79", "1980-89"], ["2016/17", "2017/18"]):
        groups = boi.compare(dict(zip(labels, bears, strict=True)), ["geo"], draws=500, seed=1)
        assert boi.publish(groups).changes.empty == (labels[0] == "1970-79")
    apart = boi.read_data(records(), by="region", per="year", counts_only=True)
    assert boi.compare(apart, ["geo"], draws=20).incomplete == ["2023"]


def test_the_workbook_marks_its_gaps_and_opens_with_any_labels(tmp_path):
    frame = records().rename(columns={"sex": "From", "region": "seen"})
    frame = frame[(frame["seen"] != "Isle") | (frame["date"].dt.year == 2021)]
    frame = frame.replace({"East": "\u00c9ast\uffff"})
    own = boi.read_captures(frame, "id", "date")
    result = boi.fit(own, "equal", per="year", formula="~ From + seen", periods=3, **QUICK)
    publication = boi.publish(result, by=["From", "seen"], min_seen=0)
    publication.write(tmp_path / "a.xlsx")
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    for sheet in book.worksheets[1:]:
        assert len({cell.value.casefold() for cell in sheet[3]}) == sheet.max_column
    changes = list(book["Changes"].iter_rows(min_row=4, values_only=True))
    assert {row[5] for row in changes if row[1] == "Isle" and 2022 in row} == {"[x]"}
    assert not {row[8] for row in changes} & {0, 1, "0%", "100%"}
    publication.write(tmp_path / "a.csv")
    assert (tmp_path / "a.csv").read_bytes().startswith(codecs.BOM_UTF8)
    assert by_year(boi.compare([result]), []).for_publication()["incomplete"].tolist() == [0, 0, 1]


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_revisions_set_each_earlier_figure_beside_todays(ending, tmp_path):
    earlier = boi.read_captures(records().query("date < '2023'"), "id", "date")
    before = boi.fit(earlier, "equal", per="year", formula="~ sex + region", periods=3, **QUICK)
    before = boi.publish(before, by=["sex", "region"], min_seen=0)
    before.write(tmp_path / f"before.{ending}")
    now = boi.publish(fit(), by=["sex", "region"], previous=tmp_path / f"before.{ending}")
    keys = ["year", "sex", "region"]
    revisions = now.revisions.set_index(keys)
    published = before.table.dropna().set_index(keys)["median"]
    is_blank = now.table.set_index(keys)["seen"].isna()[published.index]
    assert revisions["previous_median"].equals(published.mask(is_blank)) and is_blank.any()
    assert revisions["median"].equals(now.table.set_index(keys)["median"][published.index])
    now.write(tmp_path / "now.xlsx")
    assert openpyxl.load_workbook(tmp_path / "now.xlsx")["Revisions"].max_row == 3 + len(revisions)
