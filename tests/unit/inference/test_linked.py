"""Years in which each unit is followed."""

import functools
import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats

import bayes_oi as boi
from bayes_oi.inference.options import Options
from bayes_oi.registers import candidates
from tests.oracles import linked
from tests.simulated import registers
from tests.tools import FIXTURES, run, words

QUICK = {"per": "year", "draws": 50, "chains": 2, "tune": 100, "seed": 1}
TRUTH = registers.register(0, 1500, years=3, regions=3)


@functools.cache
def trend():
    return boi.estimate_groups(TRUTH.captures(), formula="~ sex + (1 | region)", **QUICK)


def test_the_likelihood_is_that_of_the_story():
    rng = np.random.default_rng(0)
    own = linked.draw_parameters(rng)
    marks = linked.lives(rng, own, 300_000)[0]
    likelihood = linked.fit(marks[:3000], draws=10, chains=1, tune=10, seed=1).problem.likelihood
    chances = np.exp(likelihood.by_life(np.concatenate(list(own.values()))))
    numbers = marks.reshape(len(marks), -1) @ 2 ** np.arange(12)
    found = np.bincount(numbers[3000:], minlength=4096)
    observed = found[likelihood.seen.pattern @ 16 ** np.arange(3)]
    expected = found[1:].sum() * chances
    observed = np.append(observed, found[1:].sum() - observed.sum())
    expected = np.append(expected, found[1:].sum() - expected.sum())
    assert len(observed) > 500
    assert stats.chisquare(observed, expected).pvalue > 0.001


def test_the_gradient_is_that_of_the_likelihood():
    best = trend().analysis.best
    likelihood, theta = best.problem.likelihood, best.run.coordinates["theta"][0, 0]
    steps = 1e-5 * np.eye(len(theta))
    slopes = (likelihood(theta + steps) - likelihood(theta - steps)) / 2e-5
    assert likelihood.with_gradient(theta[None])[1][0] == pytest.approx(slopes, abs=0.01)


def test_subgroups_and_flows_add_up_in_every_draw():
    assert "The years were linked" in words(trend())
    parts = trend().without_allowance().population(by="sex").draws
    for year, sizes in trend().without_allowance().draws.items():
        assert np.array_equal(parts[year, "F"] + parts[year, "M"], sizes)
    draws = trend().analysis.best.draws
    change = draws["entered"][..., 1:] - draws["left"][..., :-1]
    assert np.array_equal(np.diff(draws["N_year"]), change)


@pytest.mark.slow
def test_every_verb_takes_it(tmp_path):
    trend().save(tmp_path / "trend.nc")
    again = boi.load(tmp_path / "trend.nc")
    assert again.table.equals(trend().table) and again.flows.equals(trend().flows)
    best = again.analysis.best
    assert 0 <= best.check().pvalue <= 1
    assert best.extend(10).draws["N_year"].shape == (2, 60, 3)
    exported = best.to_arviz(log_likelihood=True, prior=True)
    assert exported.log_likelihood["y"].shape[-1] == TRUTH.records["id"].nunique()
    assert boi.plots.flows(again, ax=Figure().subplots()).has_data()

    table = boi.sensitivity(again, alternatives=[{"stay": boi.priors.Normal(3, 0.1)}])
    assert table.loc[0, "median_2022"] == again.table.loc[2022, "median"]
    assert table.loc[1, "median_2022"] != table.loc[0, "median_2022"]
    assert table["median"].equals(table["median_2023"])

    boi.write_report(again, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "Have the chains mixed?" in page and "Entering and leaving" in page
    assert ">n0<" not in page


def test_flows_are_published(tmp_path):
    made = boi.publish(boi.estimate_groups(TRUTH.captures(), per="year", draws=1500, seed=1))
    assert made.flows["year"].tolist() == [2021, 2022, 2023]
    made.write(tmp_path / "out.xlsx")
    made.write(tmp_path / "out.html")
    assert openpyxl.load_workbook(tmp_path / "out.xlsx")["Flows"].max_column == 7
    assert "Entering and leaving" in (tmp_path / "out.html").read_text("utf-8")


def renumbered(kind):
    records = TRUTH.records.sort_values("date")
    year = records["date"].dt.year
    order = records.groupby(year)["id"].transform(lambda own: pd.factorize(own)[0])
    ids = {
        "afresh each year": order,
        "with the year in them": records["id"] + 10_000 * year,
        "anew from one year on": records["id"] + 10_000 * (year > 2022),
        "shuffled from one year on": records["id"].where(year < 2023, records["id"] * 37 % 1999),
    }
    return boi.Captures.from_records(ids[kind], records["date"])


@pytest.mark.parametrize(
    "kind",
    [
        "afresh each year",
        "with the year in them",
        "anew from one year on",
        "shuffled from one year on",
    ],
)
def test_identifiers_that_do_not_last_are_not_linked(kind):
    plan = Options(per="year").plan(renumbered(kind), averaged=True)
    assert "identifiers" in candidates._linked(renumbered(kind), plan)


@pytest.mark.slow
def test_two_years_are_not_linked_and_the_output_says_so():
    captures = registers.register(0, 400, years=2).captures()
    found = boi.estimate_groups(captures, **QUICK)
    assert "The years were not linked" in words(found)
    with pytest.raises(boi.InputError, match="Only linked years"):
        _ = found.flows
    with pytest.raises(boi.InputError, match="3 years or more"):
        boi.estimate_groups(captures, linked=True, **QUICK)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "time", "size"),
    [
        ("together_advised_then_refused.csv", "year", 150),
        ("event_restarts_each_year.csv", "year,night", 220),
    ],
)
def test_what_ecologists_bring(name, time, size):
    options = ["--id", "tag", "--time", time, "--per", "year", "--seed", 1, "--csv"]
    table = pd.read_csv(io.StringIO(run("estimate", FIXTURES / "cases" / name, *options).stdout))
    assert (table["lower"] <= size).all() and (table["upper"] >= size).all()
