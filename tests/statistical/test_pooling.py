"""The gradient sampler, partial pooling, and the bases that only it covers."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import bayes_oi as boi
from bayes_oi.models.regression.model import Regression
from tests.simulated.populations import districts, population
from tests.tools import Z, assert_same_cdf, codes, words


@pytest.mark.parametrize("model", ["oig", "ztoi-nb"])
def test_both_samplers_give_the_same_posterior_and_evidence(model, monkeypatch):
    frame = population(np.random.default_rng(1), 1500, "oinb").query("count > 0")
    first = boi.fit_regression("count ~ sex", frame, model, inflation="~ sex", seed=1)
    monkeypatch.setattr(Regression, "has_fast_path", False)
    second = boi.fit_regression("count ~ sex", frame, model, inflation="~ sex", seed=2)
    assert second.run.algorithm == "hamiltonian"
    levels = [0.05, 0.5, 0.95]
    assert_same_cdf(
        second.draws["N"], np.quantile(first.draws["N"], levels), levels, Z * 0.5 / math.sqrt(5000)
    )
    one, other = first.log_evidence(), second.log_evidence()
    assert abs(one.value - other.value) < Z * math.hypot(one.se, other.se)


def test_a_pooled_factor_against_nested_quadrature():
    tables = {"a": [40, 22, 9, 3], "b": [30, 6, 1, 0], "c": [8, 1, 0, 0], "d": [12, 10, 7, 4]}
    rows = [(name, k, units) for name, table in tables.items() for k, units in enumerate(table, 1)]
    frame = pd.DataFrame(rows, columns=["district", "count", "units"])
    fit = boi.fit_regression(
        "count ~ (1 | district)", frame, "poi", weights="units", pool_tail=4, seed=1
    )
    step, rates = 0.02, np.arange(-9, 4, 0.02)
    intercept, sd = np.meshgrid(np.arange(-4, 4, 0.04), np.arange(0.025, 6, 0.05))
    height = (
        stats.norm.logpdf(intercept, 0, 2.5)
        + stats.expon.logpdf(sd, scale=0.5)
        - math.log(fit.data.n)
    )
    law = stats.poisson(np.exp(rates))
    chances = np.array([law.pmf(1), law.pmf(2), law.pmf(3), law.sf(3)]) / law.sf(0)
    kernel = step * stats.norm.pdf(rates, intercept[..., None], sd[..., None])
    for table in tables.values():
        height += np.log(kernel @ np.exp(table @ np.log(chances)) + 1e-300)
    total, evidence = special.logsumexp(height), fit.log_evidence()
    assert abs(evidence.value - total - math.log(0.04 * 0.05)) < 0.002 + Z * evidence.se
    cuts = [0.3, 0.6, 1.2]
    assert_same_cdf(
        fit.draws["sd"][..., 0],
        cuts,
        [np.exp(height - total)[sd < cut].sum() for cut in cuts],
        0.002,
    )


@pytest.mark.parametrize("spread", [0, 0.5])
def test_many_levels_are_pooled_and_covered(spread):
    everyone = districts(np.random.default_rng(1), 150, spread)
    fit = boi.fit_regression(
        "count ~ sex + district", everyone.query("count > 0"), "oig", draws=1000, seed=1
    )
    assert "partially pooled" in words(fit) and "convergence" not in codes(fit)
    assert abs(fit.draws["N"].mean() - 5000) < Z * fit.draws["N"].std()
    parts = fit.population(by="district")
    truth = everyone["district"].value_counts()[parts.table.index]
    covered = truth.between(parts.table["lower"], parts.table["upper"])
    assert stats.binomtest(int(covered.sum()), len(covered), 0.9, alternative="less").pvalue > 1e-3
    assert np.array_equal(parts.total(), fit.draws["N"])


def test_nested_and_crossed_factors_find_their_scales():
    rng = np.random.default_rng(2)
    district, year = rng.integers(60, size=12_000), rng.integers(15, size=12_000)
    effect = rng.normal(0, 0.5, 12)[district // 5] + rng.normal(0, 0.25, 60)[district]
    frame = pd.DataFrame({"region": district // 5, "district": district % 5, "year": year})
    frame = frame.assign(count=rng.poisson(np.exp(effect))).query("count > 0")
    fit = boi.fit_regression(
        "count ~ (1 | region / district) + (1 | year)", frame, "poi", draws=600, seed=1
    )
    for name, truth in {"region": 0.5, "region:district": 0.25, "year": 0}.items():
        draws = fit.quantities[f"sd({name})"]
        assert abs(draws.mean() - truth) < Z * draws.std()
    assert abs(fit.draws["N"].mean() - 12_000) < Z * fit.draws["N"].std()


@pytest.mark.parametrize(
    ("model", "occasions"),
    [("oi-lognormal", None), ("binomial", 6), ("logitnormal", 6), ("betabinomial", 6)],
)
def test_an_intercept_alone_gives_the_plain_maximum_and_nearly_its_posterior(model, occasions):
    table = {1: 2400, 2: 1300, 3: 650, 4: 290, 5: 120}
    frame, data = (
        pd.DataFrame(table.items(), columns=["count", "units"]),
        boi.Counts(table, occasions=occasions).pool_tail(5),
    )
    options = {"weights": "units", "occasions": occasions, "pool_tail": 5}
    found, plain = (
        boi.classical.mle_regression("count ~ 1", frame, model, **options),
        boi.classical.mle(data, model),
    )
    assert (found.loglik, found.N) == pytest.approx((plain.loglik, plain.N), rel=1e-3)
    sizes = boi.fit_regression("count ~ 1", frame, model, draws=500, seed=1, **options).draws["N"]
    assert (
        abs(np.median(sizes) - np.median(boi.fit(data, model, draws=500, seed=1).draws["N"]))
        < 0.5 * sizes.std()
    )


def test_golf_tees(shared_data):
    tees = boi.read_units(shared_data / "golf_tees.csv", occasions=8)
    result = boi.estimate(tees, formula="count ~ groupsize + type + exposure", draws=1000, seed=1)
    assert result.summary().loc["N", "lower"] <= 250 <= result.summary().loc["N", "upper"]


@pytest.mark.parametrize("r", [0.02, 0.05, 3])
def test_a_once_only_class_does_not_hide_a_tiny_r(r):
    for seed in range(5):
        data = boi.simulate("ztoi-nb", 20_000, {"r": r, "p": 0.4, "omega": 0.01}, seed=seed)
        frame = pd.DataFrame(data.frequencies.items(), columns=["count", "units"])
        regression = boi.fit_regression(
            "count ~ 1", frame, "ztoi-nb", weights="units", draws=500, seed=seed
        )
        for fit in (regression, boi.fit(data, "ztoi-nb", draws=500, seed=seed)):
            assert ("boundary" in codes(fit)) == (r < 1)


def test_an_inflation_formula_mixes_on_the_immigrants(shared_data):
    frame = pd.read_csv(shared_data / "netherlands_immigrants.csv")
    fit = boi.fit_regression(
        "capture ~ gender + age + nation", frame, "oinb", inflation="~ gender", seed=1
    )
    assert "convergence" not in codes(fit)
