import math

import arviz as az
import formulaic
import numba
import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import bayes_oi as boi
from bayes_oi.checks.units import assess_units
from bayes_oi.classical import mle, mle_regression
from bayes_oi.data.design import Specification
from bayes_oi.errors import Unsettled
from bayes_oi.formulas.build import build_design
from bayes_oi.models.model import papers_models
from bayes_oi.models.regression.katz import evaluate, pack_patterns, scratch
from bayes_oi.models.regression.model import Regression
from bayes_oi.models.regression.newton import differentiate, starts
from bayes_oi.models.regression.odds import odds_function
from bayes_oi.priors import Normal, Power
from tests.oracles.regression_coverage import covered
from tests.simulated.populations import population, register
from tests.tools import Z, assert_same_cdf, codes
from tests.unit.classical.test_published import printed

SEEN = population(np.random.default_rng(1), 2000).query("count > 0")
FARMS = "TOTAL_SUB ~ log_size + log_distance + C_TYPE"


def as_frame(name):
    return pd.DataFrame(boi.load_dataset(name).frequencies.items(), columns=["count", "units"])


@pytest.mark.parametrize(
    ("file", "formula", "model", "figures", "coefficients"),
    [
        (
            "netherlands_immigrants",
            "capture ~ gender + age + nation",
            "poi",
            "-848.450 12690.4 2808",
            {0: "-1.3411", 1: "0.3972", 2: "-0.9746", 6: "-2.3364"},
        ),
        (
            "netherlands_immigrants",
            "capture ~ gender + age",
            "oig",
            "-864.783 9379 1166",
            "-1.6271 0.4870 -1.1546 -0.3045",
        ),
        (
            "farm_submissions",
            FARMS,
            "poi",
            "-19939.42 18345.7 211",
            "-2.1409 0.5147 -0.0440 0.5892",
        ),
        (
            "farm_submissions",
            FARMS,
            "oig",
            "-17284.43 29485.15 586",
            "-2.7401 0.6125 -0.0743 0.6350 -2.6200",
        ),
        (
            "farm_submissions",
            FARMS,
            "nb",
            "-17264.37 41020.3 1888",
            "-3.1708 0.6394 -0.0798 0.6597 0.5819",
        ),
    ],
)
def test_single_r_captures_regressions(shared_data, file, formula, model, figures, coefficients):
    # R gives 29485.1 for the farms; the root of the exact score equations gives 29485.153.
    found = mle_regression(formula, pd.read_csv(shared_data / f"{file}.csv"), model)
    assert [found.loglik, found.N, found.se] == list(map(printed, figures.split()))
    links = {"omega": special.logit, "r": lambda r: -math.log(r)}
    values = [links.get(name, float)(value) for name, value in found.params.items()]
    for place, text in (
        coefficients.items() if isinstance(coefficients, dict) else enumerate(coefficients.split())
    ):
        assert values[place] == printed(text)


@pytest.mark.parametrize("model", [name for name in papers_models() if "ghost" not in name])
@pytest.mark.parametrize("name", ["vancouver", "bangkok", "dice_snakes"])
def test_an_intercept_alone_gives_the_plain_maximum(name, model):
    found, plain = (
        mle_regression("count ~ 1", as_frame(name), model, weights="units"),
        mle(boi.load_dataset(name), model),
    )
    assert (found.loglik, found.N) == (
        pytest.approx(plain.loglik, abs=1e-3),
        pytest.approx(plain.N, rel=1e-3),
    )


def test_an_intercept_alone_gives_the_plain_posterior():
    fit = boi.fit_regression(
        "count ~ 1", as_frame("family_violence"), "oig", weights="units", seed=1
    )
    plain = boi.fit(boi.load_dataset("family_violence"), "oig", seed=1)
    assert np.median(fit.draws["N"]) == pytest.approx(np.median(plain.draws["N"]), rel=0.005)


def test_a_level_without_recaptures_against_a_grid():
    frame = pd.DataFrame({"count": [1, 2, 3, 1], "group": [*"aaab"], "units": [100, 40, 15, 25]})
    fit = boi.fit_regression("count ~ group", frame, "poi", weights="units", seed=1)
    first, gap = np.meshgrid(np.linspace(-1, 1, 300), np.linspace(-16, 3, 1500))
    height = (
        stats.norm.logpdf(first + gap * 25 / 180, 0, 2.5)
        + stats.norm.logpdf(gap, 0, 2.5)
        - math.log(180)
    )
    for count, group, units in frame.itertuples(index=False):
        law = stats.poisson(np.exp(first + gap * (group == "b")))
        height += units * (law.logpmf(count) - law.logsf(0))
    total, evidence = special.logsumexp(height), fit.log_evidence()
    assert abs(evidence.value - total - math.log(2 / 299 * 19 / 1499)) < 4.5 * evidence.se
    for cut in (-7, -4, -2):
        chance = np.exp(height - total)[gap < cut].sum()
        assert abs(np.mean(fit.draws["beta"][..., 1] < cut) - chance) < 0.002 + 4.5 * math.sqrt(
            chance * (1 - chance) / 10_000
        )
    assert any("group = b" in warning.message for warning in fit.warnings)
    assert "group[T.b]" in mle_regression("count ~ group", frame, "poi", weights="units").note


def test_a_few_barely_seen_units_are_named():
    frame = pd.DataFrame(
        {"count": [1, 2, 3, 1, 2], "town": [*"aaabb"], "units": [500, 300, 150, 80, 1]}
    )
    with pytest.warns(boi.FitWarning, match="dominant-units.*town = b"):
        boi.fit_regression("count ~ town", frame, "poi", weights="units", seed=1)
    assert boi.fit_regression("count ~ sex + age", SEEN, "oig", seed=1).warnings == []


@pytest.mark.parametrize(("share", "stops"), [(0.12, False), (0.3, True)])
def test_one_unit_stops_an_estimate_only_if_it_carries_much_of_it(share, stops):
    prepared = boi.fit_regression("count ~ age", SEEN, "poi", seed=1).problem.prepared
    odds = np.ones((1, len(SEEN)))
    odds[0, 0] = 2 * len(SEEN) * share / (1 - share)
    (found,) = assess_units(prepared, odds)
    assert f"stands for {share:.0%} of N" in found.message
    assert isinstance(found, Unsettled) == stops


def test_a_number_is_never_to_be_merged_with_another_level():
    rng = np.random.default_rng(0)
    income = rng.uniform(0, 1, 20_000)
    frame = pd.DataFrame({"income": income, "count": rng.poisson(1.5 * np.exp(-5 * income))})
    with pytest.warns(boi.FitWarning, match="dominant-units.*income >=.*lower limit") as caught:
        boi.fit_regression("count ~ income", frame.query("count > 0")[:2000], "poi", seed=1)
    assert not any("Merge" in str(warning.message) for warning in caught)


@pytest.mark.slow
@pytest.mark.parametrize("model", ["oig", "oi-lognormal"])
def test_an_average_gets_the_posterior_and_evidence_of_the_model_alone(model):
    averaged = boi.estimate(SEEN, formula="count ~ sex + age", seed=1).fits[model]
    alone = boi.fit_regression(
        "count ~ sex + age",
        SEEN,
        model,
        pool_tail=int(averaged.design.top) or None,
        priors=averaged.priors,
        seed=2,
    )
    assert (averaged.run.algorithm, alone.run.algorithm) == ("tempered", "hamiltonian")
    first, second = averaged.log_evidence(), alone.log_evidence()
    assert abs(first.value - second.value) < Z * np.hypot(first.se, second.se)
    chances = [0.1, 0.5, 0.9]
    cuts = np.quantile(alone.draws["N"], chances)
    # The slack is Z standard errors of the other run's median, at 4,000 effective draws.
    assert_same_cdf(averaged.draws["N"], cuts, chances, slack=Z * 0.5 / 4000**0.5)


@pytest.mark.parametrize("model", ["oinb", "ztoi-nb", "oip"])
def test_chains_mix_when_omega_and_r_are_at_their_limits(model):
    frame = population(np.random.default_rng(2), 1500, "poi").query("count > 0")
    assert "convergence" not in [
        warning.code for warning in boi.fit_regression("count ~ sex", frame, model, seed=1).warnings
    ]


@pytest.mark.slow
def test_intervals_cover_the_whole_and_each_subgroup():
    assert (
        min(stats.binomtest(int(times), 60, 0.95).pvalue for times in covered("oig", 60, 3)) > 1e-3
    )


def test_subgroups_add_up_also_for_a_column_outside_the_formula():
    frame = SEEN.assign(old=SEEN["age"] > 50)
    fit = boi.fit_regression("count ~ sex", frame, "oig", draws=1000, seed=1)
    parts = fit.population(by=["sex", "old"])
    assert np.array_equal(sum(parts.draws.values()), fit.draws["N"])
    share = parts.draws["f", "True"] / (parts.draws["f", "True"] + parts.draws["f", "False"])
    assert share.mean() == pytest.approx(
        frame.query("sex == 'f'")["old"].mean(), abs=4.5 * share.std() / math.sqrt(share.size)
    )
    with pytest.raises(boi.InputError, match="'region'"):
        fit.population(by="region")


def test_weights_row_order_and_threads_change_nothing(monkeypatch):
    first = boi.fit_regression("count ~ sex * age", SEEN, "ztoi-geo", draws=300, seed=1)
    monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", 1)
    merged = SEEN.value_counts().rename("units").reset_index()
    second = boi.fit_regression(
        "count ~ sex * age", merged, "ztoi-geo", weights="units", draws=300, seed=1
    )
    assert np.array_equal(first.draws["beta"], second.draws["beta"])
    assert np.array_equal(first.draws["N"], second.draws["N"])


def test_exposure_and_scale_move_only_their_coefficients():
    frame = SEEN.assign(days=365.0, months=12 * SEEN["age"])
    plain = mle_regression("count ~ age", frame, "oig")
    for found in (
        mle_regression("count ~ months", frame, "oig", exposure="days"),
        mle_regression("count ~ months + offset(log(days))", frame, "oig"),
    ):
        assert found.params["Intercept"] == pytest.approx(
            plain.params["Intercept"] - math.log(365), abs=1e-5
        )
        assert (12 * found.params["months"], found.N) == pytest.approx(
            (plain.params["age"], plain.N), rel=1e-5
        )


@pytest.mark.parametrize("model", ["oip", "ztoi-nb"])
@pytest.mark.parametrize(
    ("copies", "slope"), [(1, 0.4), (10, 0.1)]
)  # By tables, and by polynomials
def test_interpolation_is_as_good_as_the_exact_likelihood(model, copies, slope):
    frame = pd.concat([SEEN] * copies)
    frame = frame.assign(noise=np.random.default_rng(4).normal(size=len(frame)))
    design = build_design(frame, Specification("count ~ noise + age", "~ sex")).design
    regression = Regression.of(papers_models()[model], design)
    patterns, theta = pack_patterns(regression), starts(regression)[0] + slope
    terms, odds = differentiate(regression, theta), np.empty(len(frame))
    exact, exact_odds = terms.total(0, design.cells.units), terms.value[1]
    assert (
        0
        < abs(evaluate(patterns, theta, odds, scratch(patterns)) - exact.value)
        < 1e-7 * len(frame)
    )
    assert odds == pytest.approx(exact_odds, rel=1e-5)


def test_formulas_are_compared_by_bayes_factor():
    fits = {
        formula: boi.fit_regression(f"count ~ {formula}", SEEN, "oig", draws=1000, seed=1)
        for formula in ("1", "sex + age")
    }
    assert boi.compare(fits).log_bayes_factor("sex + age", "1") > 10
    tight = boi.fit_regression(
        "count ~ sex + age", SEEN, "oig", priors={"beta": Normal(0, 1e-4)}, draws=1000, seed=1
    )
    first, second = tight.log_evidence(), fits["1"].log_evidence()
    assert abs(first.value - second.value) < 4.5 * math.hypot(first.se, second.se)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_it_is_a_fit_like_any_other(tmp_path, monkeypatch):
    frame = SEEN[:300].assign(name=[f"person {i}" for i in range(300)])
    fit = boi.fit_regression(
        "count ~ sex + I(age / 10)", frame, "oinb", inflation="~ sex", draws=300, seed=1
    )
    assert list(fit.summary().index)[2:] == [
        "Intercept",
        "sex[T.m]",
        "I(age / 10)",
        "logit omega: Intercept",
        "logit omega: sex[T.m]",
        "r",
    ]
    assert fit.check().table["expected"].sum() == pytest.approx(300)
    assert fit.loo().se == pytest.approx(az.loo(fit.to_arviz(log_likelihood=True)).se, abs=0.02)
    fit.save(tmp_path / "fit.nc")
    assert b"person 7" not in (tmp_path / "fit.nc").read_bytes()
    monkeypatch.delattr(formulaic, "Formula")  # Opening a file must not evaluate its formula.
    again = boi.load(tmp_path / "fit.nc")
    assert again.summary().equals(fit.summary())
    assert again.population(by="sex").table.equals(fit.population(by="sex").table)
    assert (codes(again), again.log_evidence()) == (codes(fit), fit.log_evidence())


@pytest.mark.parametrize(
    ("formula", "changes", "options", "says"),
    [
        ("count ~ sx", {}, {}, "'sx'.*'sex'"),
        ("count ~ age", {"age": SEEN["age"].mask(SEEN["age"] > 58)}, {}, "'age' has .* missing"),
        ("count ~ sex", {"sex": SEEN["sex"].replace("f", " ")}, {}, "'sex' has .* missing"),
        ("count ~ age + born", {"born": 2020 - SEEN["age"]}, {}, "'born' is collinear with 'age'"),
        ("count ~ year", {"year": 2020}, {}, "'year' is constant"),
        ("count ~ log(age - 20)", {}, {}, r"log\(age - 20\)"),
        ("count ~ sex", {"count": SEEN["count"] - 1}, {}, "'count' holds 0"),
        ("count ~ sex", {"count": 1}, {}, "no recaptures"),
        ("count ~ sex", {"days": 0}, {"exposure": "days"}, "'days'"),
        ("count ~ sex", {"units": 0.5}, {"weights": "units"}, "'units'"),
        ("count ~ sex +", {}, {}, "Cannot read"),
        ("~ sex", {}, {}, "form"),
        ("count ~ sex", {}, {"model": "ghost-geo"}, "covariates"),
        ("count ~ sex", {}, {"model": "geo", "inflation": "~ sex"}, "no inflation"),
        ("count ~ sex", {}, {"priors": {"N": Power(0)}}, "'N'"),
    ],
)
def test_errors_name_the_column(formula, changes, options, says):
    with pytest.raises(boi.InputError, match=says):
        boi.fit_regression(formula, SEEN.assign(**changes), **{"model": "oig", **options})


def test_one_variate_serves_for_thousands_of_patterns():
    frame = register(6000).assign(high=lambda rows: np.where(rows["a"] > 0, "yes", "no"))
    fit = boi.fit_regression("count ~ a + b + high", frame, "geo", draws=1000, seed=1)
    groups = fit.population(by="high")
    assert np.array_equal(sum(groups.draws.values()), fit.draws["N"])

    # Given the parameters, each group's unseen are a sum of geometric counts.
    theta = fit.run.coordinates["theta"].reshape(4000, -1)
    odds = odds_function(fit.regression)(theta)[:, fit.design.row_pattern]
    for label, sizes in groups.draws.items():
        own = odds[:, frame["high"].to_numpy() == label]
        unseen = sizes.ravel() - own.shape[1]
        scores = (unseen - own.sum(axis=1)) / np.sqrt((own * (1 + own)).sum(axis=1))
        assert stats.kstest(scores, "norm").pvalue > 1e-4
