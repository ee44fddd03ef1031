"""A whole register in one model."""

import numpy as np
import pandas as pd
import pytest

import bayes_oi as boi
from tests.oracles import registers as oracle
from tests.simulated import registers
from tests.tools import Z, assert_same_cdf, codes

WIDE = [0.0005, 0.9995]


def holds(draws, truth):
    lower, upper = np.quantile(draws, WIDE)
    return lower <= truth <= upper


@pytest.mark.parametrize("name", oracle.FORMULAS)
def test_ranks_are_uniform(name):
    assert min(oracle.rank_pvalues(name, 60).values()) > 1e-4


@pytest.mark.parametrize("name", oracle.FORMULAS)
def test_posterior_and_evidence_match_a_forward_recursion(name):
    # The weights are so uneven that fewer points understate their own error in the tails.
    evidence_gap, size_gap, error = oracle.gaps(name, 500_000)
    assert max(evidence_gap, size_gap) < Z
    assert error < 0.1


def trend_of(truth):
    options = {"formula": "~ sex + age", "periods": 6, "draws": 500, "seed": 1}
    return boi.estimate_groups(truth.captures(), per="year", **options)


def test_growth_is_found_although_effort_grows_too():
    truth = registers.register(2, years=3, regions=1, arriving=0.3)
    trend, sizes = trend_of(truth), truth.sizes()
    change = trend.change(2021, 2023)
    assert holds(change.draws["ratio"], sizes[2023] / sizes[2021]) and change.ratio.lower > 1
    assert all(holds(trend.draws[year], size) for year, size in sizes.items())
    assert "years-differ" not in codes(trend)


@pytest.mark.parametrize("change", ["follow-ups", "avoidance"])
def test_a_change_of_behaviour_is_named(change):
    trend = trend_of(registers.register(0, years=3, regions=1, change=change))
    assert "years-differ" in codes(trend)


def test_lists_that_favour_one_sex_hold_each():
    marks, sex = registers.lists(0)
    seen = marks.any(axis=1).to_numpy()
    covariates = pd.DataFrame({"sex": sex[seen]})
    captures = boi.Captures.from_histories(marks[seen], ordered=False, covariates=covariates)
    result = boi.estimate(captures, formula="~ sex", draws=1000, seed=1)
    by_sex = result.population(by="sex")
    assert all(holds(by_sex.draws[level], (sex == level).sum()) for level in "FM")
    assert "dependent-lists" not in codes(result)


def test_the_far_end_of_a_ridge_is_as_in_pymc():
    """The quantiles are nutpie's, from 4,500 effective draws of the benchmarks' PyMC model."""
    chances = np.array([0.025, 0.25, 0.5, 0.75, 0.9, 0.975, 0.995])
    cuts = [20951, 22063, 23419, 26070, 31079, 43619, 77123]
    options = {"per": "year", "formula": "~ region", "draws": 5000, "seed": 1}
    fit = boi.fit(registers.dip(0), "classes+pair_1_2", **options)
    for cut, chance in zip(cuts, chances, strict=True):
        theirs = Z * np.sqrt(chance * (1 - chance) / 4500)
        assert_same_cdf(fit.draws["N"], [cut], [chance], theirs)
