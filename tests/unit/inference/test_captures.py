import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bayes_oi as boi
from bayes_oi.data.histories import cut
from bayes_oi.registers.histories.likelihood import HistoryLikelihood
from bayes_oi.registers.histories.model import history_model
from tests.oracles import histories
from tests.simulated import stories
from tests.tools import FIXTURES, as_json, codes, run, words

CASES = FIXTURES / "cases"
SHORT = {"draws": 400, "seed": 1}
FEW_PERIODS = {"periods": 4, **SHORT}
PLAIN = stories.captures((), 600, 0)


@pytest.fixture(scope="module")
def charges():
    captures = boi.read_captures(CASES / "one_row_a_charge_N900.csv")
    return boi.estimate(captures, draws=1000, seed=1)


def interval(result):
    return np.quantile(result.average(), [0.025, 0.975])


def test_one_row_a_charge_holds_its_size(charges):
    lower, upper = interval(charges)
    assert lower < 900 < upper
    assert "at some time" in words(charges)
    assert f"{charges.counts_alone[0]:,.0f}" in words(charges)


def test_read_as_counts_it_warns_and_the_mend_works():
    path = CASES / "one_row_a_charge_N900.csv"
    with pytest.warns(boi.FitWarning, match="timing.*same day.*--time arrest_date"):
        boi.read_counts(path)
    found = as_json("estimate", path, "--time", "arrest_date", "--periods", 4, "--draws", 400)
    assert "timing" not in {warning["code"] for warning in found["warnings"]}


def test_a_dated_result_survives_a_file_and_a_pickle(charges, tmp_path):
    charges.save(tmp_path / "dated.nc")
    for again in (boi.load(tmp_path / "dated.nc"), pickle.loads(pickle.dumps(charges))):
        assert str(again) == str(charges)
        assert np.array_equal(again.average(), charges.average())
        assert again.best.check().pvalue == charges.best.check().pvalue


def test_a_dated_result_has_all_that_others_have(charges, tmp_path):
    first, second = list(charges.fits)[:2]
    assert charges.bayes_factor(first, second) * charges.bayes_factor(
        second, first
    ) == pytest.approx(1)
    assert charges.best.to_arviz().posterior["effort"].shape[-1] == 8
    assert "8 periods" in boi.methods_text(charges)
    boi.write_report(charges, tmp_path / "report.html")
    assert "at some time" in (tmp_path / "report.html").read_text("utf-8")
    assert boi.plots.timeline(charges).has_data()


def test_duplicate_rows_change_nothing():
    ids, days = stories.register((), 600, 0)
    once = cut(boi.Captures.from_records(ids, days))
    thrice = cut(boi.Captures.from_records(np.tile(ids, 3), np.tile(days, 3)))
    assert np.array_equal(once.cells, thrice.cells)
    assert np.array_equal(once.units, thrice.units)


@pytest.mark.slow
@pytest.mark.parametrize("mechanism", ["none", "partial", "once-only", "ghosts"])
def test_a_named_mechanism_is_kept_to(mechanism):
    result = boi.estimate(PLAIN, mechanism, **FEW_PERIODS)
    assert {fit.specification.mechanism.name for fit in result.fits.values()} == {"none", mechanism}


@pytest.mark.slow
def test_a_prior_for_the_size_is_obeyed():
    bound = {"N": boi.priors.Power(-1, upper=560)}
    assert boi.estimate(PLAIN, priors=bound, **FEW_PERIODS).average().max() <= 560
    far = {"N": boi.priors.LogNormal.from_interval(50_000, 60_000)}
    assert "prior-conflict" in codes(boi.estimate(PLAIN, priors=far, **FEW_PERIODS))


@pytest.mark.slow
def test_years_are_analysed_apart():
    path = CASES / "three_years_of_dates.csv"
    years = boi.read_captures(path).by("year")
    groups = boi.estimate_groups(years, **FEW_PERIODS)
    assert groups.table["seen"].tolist() == [own.counts().n for own in years.values()]
    assert groups.heading == "year"


def test_dependent_lists_are_named_and_modelled():
    path = CASES / "dependent_lists_N8000.csv"
    result = boi.estimate(boi.read_captures(path, ordered=False), draws=1000, seed=1)
    lower, upper = interval(result)
    assert lower < 8000 < upper
    assert "dependent-lists" in codes(result)
    assert "hospital and registry" in words(result)
    assert "on 3 lists" in run("estimate", path, "--draws", 100).output


@pytest.mark.slow
def test_lists_go_up_to_twenty_and_take_nothing_that_needs_an_order():
    marks = np.random.default_rng(0).random((300, 21)) < 0.05
    lists = boi.Captures.from_histories(marks[:, :20], ordered=False)
    lower, upper = np.quantile(boi.estimate(lists, **SHORT).average(), [0.001, 0.999])
    assert lower < 300 < upper
    with pytest.raises(boi.InputError, match="no order"):
        boi.estimate(lists, "avoidance")
    with pytest.raises(boi.InputError, match="limit is 20"):
        boi.estimate(boi.Captures.from_histories(marks, ordered=False))


@pytest.mark.slow
def test_too_little_to_go_on_is_refused_or_wide_and_warned_of():
    with pytest.raises(boi.InputError, match="same time"):
        boi.estimate(boi.Captures.from_records([1, 1, 2], [5, 5, 5]))
    with pytest.raises(boi.InputError, match="no upper limit"):
        boi.estimate(boi.Captures.from_records([1, 1, 2, 3], [5, 5, 6, 7]))
    two_periods = boi.Captures.from_histories([[1, 0], [0, 1], [1, 1]], [400, 400, 300])
    handful = boi.Captures.from_records([*range(60), 0, 1, 2], [*range(60), 30, 40, 50])
    for captures in (two_periods, handful):
        result = boi.estimate(captures, **SHORT)
        lower, upper = interval(result)
        assert upper / lower > 2
        assert result.warnings


@pytest.mark.parametrize(
    ("fault", "check", "is_higher"),
    [
        ("twice", "same-day repeats", True),
        ("soon", "short gaps", True),
        ("custody", "short gaps", False),
        ("turnover", "mean gap", False),
        ("avoid", "time of the singletons", False),
    ],
)
def test_each_fault_moves_its_check(fault, check, is_higher):
    row = boi.check_timing(stories.captures((fault,), 4000, 0), seed=1).loc[check]
    assert row["p"] < 1e-3
    assert (row["observed"] > row["expected"]) == is_higher


def test_a_season_moves_no_check():
    assert boi.check_timing(stories.captures(("season",), 4000, 0), seed=1)["p"].min() > 1e-3


@pytest.mark.parametrize("name", histories.RANKED)
@given(st.lists(st.floats(-2, 1), min_size=9, max_size=9))
def test_the_chances_of_all_histories_add_up_to_one(name, coordinates):
    model = history_model(name)
    likelihood = HistoryLikelihood(model, 4, np.arange(1, 16))
    point = np.array([coordinates[: 4 + len(model.parameters)]])
    assert likelihood(point, cut(PLAIN, 4).middles[:, None]).chances.sum() == pytest.approx(1)


@pytest.mark.parametrize("low", [0.1, 0.3])
def test_a_bounded_prior_keeps_its_models(low):
    """The share that avoids is 0.15, so the second prior piles the posterior on its edge."""
    from scipy import stats

    rng = np.random.default_rng(1)
    counts = rng.poisson(1.5, 3000)
    counts = np.where(rng.random(3000) < 0.15, np.minimum(counts, 1), counts)
    who = np.repeat(np.arange(3000), counts)
    data = boi.Captures.from_records(who, rng.integers(0, 8, len(who)))
    priors = {"omega": stats.uniform(low, 0.1)}
    fit = boi.fit(data, "equal+avoidance", priors=priors, draws=500, seed=1)
    assert low < fit.draws["omega"].min() < fit.draws["omega"].max() < low + 0.1
    assert not fit.warnings or low == 0.3
    # Laplace's approximation, by which models are dropped, is within a factor of e^0.5.
    assert fit.problem.laplace.normal.log_evidence == pytest.approx(
        fit.log_evidence().value, abs=0.5
    )
