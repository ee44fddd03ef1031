"""Years fitted together, and the table for a report."""

import dataclasses
import functools
import io
import itertools
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure

import bayes_oi as boi
from bayes_oi._utils.quantiles import rounded
from bayes_oi.models.allowance import Allowance
from bayes_oi.models.linear.likelihood import Likelihood
from tests.simulated import registers
from tests.tools import as_json, codes, run, without_warnings, words

TRUTH = registers.register(0, size=500, years=2, regions=3)
CLOSED = {"turnover": False, "pause": False, "response": False}
QUICK = {"periods": 4, "mechanism": "none", "effects": CLOSED, "draws": 300, "seed": 1}
FLAGS = ["--periods", 4, "--mechanism", "none", "--draws", 100, "--seed", 1]
FLAGS += [word for effect in CLOSED for word in ("--without", effect)]


@functools.cache
def trend():
    formula = "~ sex + (1 | region)"
    return boi.estimate_groups(TRUTH.captures(), per="year", formula=formula, **QUICK)


@pytest.fixture
def file(tmp_path):
    TRUTH.records.to_csv(tmp_path / "register.csv", index=False)
    return [tmp_path / "register.csv", "--id", "id", "--time", "date"]


@pytest.mark.slow
def test_every_margin_adds_up_draw_by_draw():
    for by in (["sex"], ["sex", "region"]):
        cells = trend().population(by=by)
        for year, sizes in trend().draws.items():
            assert np.array_equal(sum(v for k, v in cells.draws.items() if k[0] == year), sizes)
    records = TRUTH.records
    seen = records.groupby([records["date"].dt.year, "sex", "region"])["id"].nunique()
    assert cells.seen == seen.to_dict()


def test_the_headline_has_the_latest_year_and_the_change():
    text = words(trend().population(by="sex"))
    assert text.index("in 2022") < text.index("From 2021 to 2022")
    assert "follow-ups" in text and "largest" not in text


@pytest.mark.slow
def test_it_survives_a_file_and_a_pickle(tmp_path):
    trend().save(tmp_path / "trend.nc")
    for again in (boi.load(tmp_path / "trend.nc"), pickle.loads(pickle.dumps(trend()))):
        assert without_warnings(again) == without_warnings(trend())
        assert again.population(by="sex").table.equals(trend().population(by="sex").table)


def test_the_table_the_rates_the_plot_and_the_report(tmp_path):
    cells = trend().population(by="sex")
    table = cells.for_publication()
    assert list(table) == ["year", "sex", *cells.table]
    residents = pd.DataFrame({"sex": ["F", "M"], "residents": [1000, 2000]})
    assert (
        cells.rates(residents).loc[(2022, "M"), "upper"]
        == cells.table.loc[(2022, "M"), "upper"] / 2
    )
    ax = boi.plots.groups(cells, ax=Figure().subplots())
    assert [panel.get_title() for panel in ax.child_axes] == ["F", "M"]
    methods = boi.methods_text(cells)
    paragraph = methods.split("\n\n")[0]
    assert f"{len(TRUTH.records):,} records" in paragraph and "gap2" not in paragraph
    boi.write_report(cells, tmp_path / "report.html")
    assert f"{table['upper'][0]:,}" in (tmp_path / "report.html").read_text("utf-8")


def test_interpolation_gives_the_likelihood_itself():
    fit = trend().analysis.best
    likelihood = fit.problem.likelihood
    theta = fit.run.coordinates["theta"][:, -3:].reshape(12, -1)
    assert type(likelihood) is not Likelihood
    assert likelihood(theta) == pytest.approx(likelihood._direct(theta), abs=1e-3)


def test_a_cell_with_no_recaptures_gets_an_estimate():
    records = TRUTH.records.copy()
    once = records.index[~records["id"].duplicated(keep=False)][:6]
    records.loc[once, "region"] = "remote"
    captures = registers.Truth(records, TRUTH.there).captures()
    result = boi.estimate(captures.by("year")[2021], formula="~ (1 | region)", **QUICK)
    seen, median, lower, upper = result.population(by="region").table.loc["remote"]
    assert seen <= lower < median < upper < 30 * seen


def test_a_value_that_changes_is_taken_at_its_first_record_and_cut_into_bands():
    records = TRUTH.records.sort_values("date")
    age = 20 + records["id"] % 30 + (records["date"].dt.month > 6)
    captures = boi.Captures.from_records(
        records["id"], records["date"], covariates=pd.DataFrame({"age": age})
    ).by("year")[2021]
    result = boi.estimate(captures, formula="~ cut(age, [0, 35, 99])", **QUICK)
    first = age[records["date"].dt.year == 2021].groupby(records["id"]).first()
    assert list(result.population(by="age_band").seen.values()) == [
        sum(first <= 35),
        sum(first > 35),
    ]
    assert "first record" in words(result)


def test_by_takes_periods_columns_or_both():
    captures = TRUTH.captures()
    assert list(captures.by(["year", "sex"])) == list(itertools.product((2021, 2022), "FM"))
    assert sum(own.counts().n for own in captures.by("sex").values()) == captures.counts().n


@pytest.mark.slow
def test_the_command_fits_them_together_and_blanks_small_cells(file):
    options = [*file, "--per", "year", *FLAGS]
    assert "leave out --apart" in words(run("estimate", *options, "--apart").output)
    text = run("estimate", *options, "--by", "sex", "--min-seen", 90, "--csv").stdout
    table = pd.read_csv(io.StringIO(text))
    assert list(table)[:2] == ["year", "sex"]
    assert table["median"].isna().any() and not (table["seen"] < 90).any()


def test_lists_in_long_form_are_those_in_wide_form(tmp_path):
    marks, _ = registers.lists(0, 500)
    rows = marks.stack().loc[lambda mark: mark > 0].index.to_frame(name=["client", "source"])
    pd.concat([rows, rows[:40]]).to_csv(tmp_path / "long.csv", index=False)
    long = boi.read_captures(tmp_path / "long.csv", id="client", lists="source")
    wide = boi.Captures.from_histories(marks[marks.any(axis=1)], ordered=False)
    assert long.counts().frequencies == wide.counts().frequencies
    assert (
        boi.check_timing(long, seed=1)["observed"].sum()
        == boi.check_timing(wide, seed=1)["observed"].sum()
    )
    options = ["--id", "client", "--lists", "source", "--draws", 100]
    assert "on 4 lists" in run("estimate", tmp_path / "long.csv", *options).stdout


@given(st.lists(st.integers(1, 10**7), min_size=4, max_size=4))
def test_rounding_never_narrows_an_interval(values):
    seen, lower, median, upper = sorted(values)
    found = rounded(seen, median, lower, upper)
    assert seen <= found[1] <= lower and upper <= found[2]
    assert found[1] <= found[0] <= found[2] and abs(found[0] - median) <= 0.05 * median


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({}, "per='year'"),
        ({"per": "year", "formula": "~ height"}, "height"),
        ({"per": "year", "priors": {"N": boi.priors.Power(-2)}}, "takes no prior"),
    ],
)
def test_refusals_name_the_cause(options, cause):
    with pytest.raises(boi.InputError, match=cause):
        boi.estimate_groups(TRUTH.captures(), **options)


def test_a_column_outside_the_formula_is_refused():
    with pytest.raises(boi.InputError, match="formula lacks 'age'"):
        trend().population(by="age")


def test_subgroups_keep_the_allowance_of_their_result():
    saved = dataclasses.replace(trend().analysis, allowance=Allowance(0.1, 0.5, 1.0))
    assert saved.population(by="sex").allowance == saved.allowance


def test_denominators_may_have_a_column_of_words_but_not_a_second_of_numbers():
    table = pd.DataFrame({"year": ["2021.0", "2022.0"], "note": "census", "people": [9000, 8000]})
    assert trend().rates(table)["denominator"].tolist() == [9000, 8000]
    with pytest.raises(boi.InputError, match="one of denominators"):
        trend().rates(table.assign(adults=7000))


def test_a_formula_for_the_inflation_alone_is_used_and_printed(file):
    options = QUICK | {"mechanism": "avoidance", "effects": CLOSED | {"avoidance": True}}
    result = boi.estimate(TRUTH.captures().by("year")[2021], inflation="~ sex", **options)
    assert "gamma" in result.best.draws and "inflated share was ~ sex" in words(result)
    printed = run("estimate", *file, *FLAGS, "--mechanism", "avoidance", "--inflation", "~ sex")
    assert "inflated share was ~ sex" in words(printed.stdout)


def test_the_methods_do_not_call_unequal_prior_weights_equal():
    text = boi.methods_text(trend())
    assert "prior odds of 20 to 1" in text and "equal prior weights" not in text


def test_the_command_fits_a_named_model_of_dates_to_each_year(file):
    options = ["--per", "year", "--periods", 4, "--draws", 100, "--seed", 1]
    rows = as_json("fit", *file, *options, "--model", "gamma+follow-ups", "--apart")["table"]
    years = TRUTH.captures().by("year")
    table = boi.compare_groups(years, ["gamma+follow-ups"], periods=4, draws=100, seed=1)
    assert [row["median"] for row in rows] == table["median"].tolist()


@pytest.mark.slow
def test_the_csv_has_the_rates_that_were_asked_for(file, tmp_path):
    (tmp_path / "residents.csv").write_text("sex,residents\nF,20000\nM,10000\n")
    options = [
        "--per",
        "year",
        "--together",
        "--by",
        "sex",
        "--denominators",
        tmp_path / "residents.csv",
    ]
    table = pd.read_csv(io.StringIO(run("estimate", *file, *FLAGS, *options, "--csv").stdout))
    assert table["denominator"].tolist() == [20_000, 10_000] * 2
    for name in ("median", "lower", "upper"):  # Three significant figures err by at most 0.5%.
        rates = 1000 * table[name] / table["denominator"]
        assert table[f"{name}_per_1000"].tolist() == pytest.approx(rates.tolist(), rel=0.005)


@pytest.mark.parametrize("options", [[], ["--formula", "count ~ sex"]])
def test_the_csv_of_one_model_has_the_rates_too(file, options):
    options = ["--by", "sex", "--denominator", 10_000, "--draws", 100, "--csv", *options]
    table = pd.read_csv(io.StringIO(run("fit", *file[:3], *options).stdout))
    assert table["median_per_1000"].tolist() == pytest.approx(list(table["median"] / 10), rel=0.005)


@pytest.mark.slow
def test_a_sparse_register_is_covered_and_warned_of():
    trend = boi.estimate_groups(registers.sparse(0), per="year", periods=4, draws=200, seed=1)
    assert (trend.table["lower"] < 30_000).all() and (trend.table["upper"] > 30_000).all()
    assert {"few-recaptures", "wide-interval"} <= codes(trend)


def test_one_regions_dip_in_recording_is_named_and_is_no_fall():
    fit = boi.fit(registers.dip(0), "gamma", per="year", formula="~ region", draws=300, seed=1)
    assert "region = N in 2024" in words(fit)
    sizes = fit.population(by=["year", "region"]).draws
    lower, upper = np.quantile(sizes["2024", "N"] / sizes["2021", "N"], [0.0005, 0.9995])
    assert lower < 1 < upper


@pytest.mark.parametrize(("days", "are_merged"), [(0.1, False), (75, True), (150, True)])
def test_long_runs_of_visits_count_once_in_fewer_periods(days, are_merged):
    result = boi.compare(registers.runs(1, days), ["equal"], per="year", draws=20, seed=1)
    assert ("Visits come in runs" in words(result)) == are_merged
    assert result.best.histories.periods == (4 if are_merged else 8)
