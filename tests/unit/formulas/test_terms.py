"""Each formula gives the fit of the same columns built by hand."""

import decimal

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy.interpolate import BSpline, CubicSpline

import bayes_oi as boi
from bayes_oi.classical import mle_regression
from tests.simulated.populations import population
from tests.tools import codes, words

SEEN = population(np.random.default_rng(1), 3000).query("count > 0").reset_index(drop=True)
AGE, MALE, THIRD = SEEN["age"].to_numpy(float), 1.0 * (SEEN["sex"] == "m"), SEEN.index % 3
DAY = pd.Timestamp("2020-01-01") + pd.to_timedelta(AGE, "D")
EMPTY_CELL = np.where(MALE, THIRD, THIRD % 2)


def b_spline():
    knots = [AGE.min()] * 4 + [np.median(AGE)] + [AGE.max()] * 4
    return list(BSpline.design_matrix(AGE, knots, 3).toarray().T[1:])


def natural_spline():
    knots = np.quantile(np.unique(AGE), np.linspace(0, 1, 4))
    return list(CubicSpline(knots, np.eye(4), bc_type="natural")(AGE).T[1:])


@pytest.mark.parametrize(
    ("right", "extra", "columns"),
    [
        ("bs(age, df=4)", {}, b_spline()),
        ("cr(age, df=4)", {}, natural_spline()),
        ("poly(age, 2)", {}, [AGE, AGE**2]),
        ("scale(age)", {}, [AGE]),
        ("center(age) * sex", {}, [AGE, MALE, AGE * MALE]),
        (".", {}, [MALE, AGE]),
        (". - age", {}, [MALE]),
        ("abs(age - 40) + sqrt(age)", {}, [abs(AGE - 40), AGE**0.5]),
        ("factor(k)", {"k": THIRD}, [THIRD == 1, THIRD == 2]),
        ("C(k, levels=[2, 1, 0, 9])", {"k": THIRD}, [THIRD == 1, THIRD == 2]),
        (
            "age.group + log(age.years)",
            {"age.group": np.where(AGE > 40, "old", "young"), "age.years": AGE},
            [AGE > 40, np.log(AGE)],
        ),
        ("Treatment + scale", {"Treatment": SEEN["sex"], "scale": AGE}, [MALE, AGE]),
        (
            "sex * C(k)",
            {"k": EMPTY_CELL},
            [MALE, EMPTY_CELL == 1, EMPTY_CELL == 2, MALE * (EMPTY_CELL == 1)],
        ),
        ("dose", {"dose": [decimal.Decimal(int(age)) / 10 for age in AGE]}, [AGE]),
        ("day", {"day": DAY}, [AGE]),
        ("day", {"day": DAY.date}, [AGE]),
        ("day", {"day": DAY.strftime("%Y-%m-%d")}, [AGE]),
        ("C(age > 40)", {}, [AGE > 40]),
    ],
)
def test_formulas_match_columns_built_by_hand(right, extra, columns):
    by_hand = SEEN[["count"]].assign(**{f"x{i}": 1.0 * column for i, column in enumerate(columns)})
    expected = mle_regression(f"count ~ {' + '.join(by_hand.columns[1:])}", by_hand, "geo")
    found = mle_regression(f"count ~ {right}", SEEN.assign(**extra), "geo")
    assert (found.loglik, found.N, len(found.params)) == pytest.approx(
        (expected.loglik, expected.N, len(expected.params)), rel=1e-6
    )
    assert not found.warnings


@pytest.mark.parametrize(
    ("right", "says"),
    [
        ("offset(log(age)) * sex", r"'offset\(log\(days\)\) \+ sex'.*'log\(days\) \* sex'"),
        ("C(sex, levels=['f'])", "leaves out 'm'"),
        ("C(noise)", "looks like an identifier"),
        ("C(noise * 2)", "above the limit"),
        ("C(age):C(many)", "above the limit"),
        ("(age | sex)", "Slopes are not pooled"),
        ("1 | sex", "brackets of its own"),
    ],
)
def test_refusals(right, says):
    frame = SEEN.assign(noise=np.arange(len(SEEN)) / 7, many=SEEN.index % 150)
    with pytest.raises(boi.InputError, match=says):
        boi.fit_regression(f"count ~ {right}", frame, "geo")


def test_a_prior_for_beta_keeps_a_coefficient_for_each_level():
    frame, options = SEEN.assign(k=SEEN.index % 12), {"draws": 50, "seed": 1}
    fixed = boi.fit_regression(
        "count ~ C(k)", frame, "geo", priors={"beta": boi.priors.Normal(0, 1)}, **options
    )
    pooled = boi.fit_regression("count ~ C(k)", frame, "geo", **options)
    assert (
        fixed.draws["beta"].shape[-1],
        pooled.draws["beta"].shape[-1],
        pooled.draws["effect"].shape[-1],
    ) == (12, 1, 12)


def test_an_open_top_written_as_text_and_a_polars_frame():
    text = SEEN.assign(count=[f"{min(k, 3)}{'+' * (k >= 3)}" for k in SEEN["count"]])
    expected = mle_regression("count ~ sex", SEEN, "geo", pool_tail=3)
    assert mle_regression("count ~ sex", pl.DataFrame(text.to_dict("list")), "geo").N == expected.N
    assert expected.N != mle_regression("count ~ sex", SEEN, "geo").N


def test_summaries_give_rate_ratios_and_the_reference():
    for found in (
        mle_regression("count ~ sex", SEEN, "oig"),
        boi.fit_regression("count ~ sex", SEEN, "oig", draws=200, seed=1),
    ):
        row = found.summary().loc["sex[T.m]"]
        assert (
            row["rate_ratio"] == pytest.approx(np.exp(row.iloc[0])) and row["rate_ratio_lower"] > 1
        )
        assert found.summary().attrs["reference"] == {"sex": "f"} and "sex = f" in words(found)
        assert not found.population(by="sex").warnings
        with pytest.warns(boi.FitWarning, match="outside-formula"):
            found.population(by="age")


def test_one_wild_row_is_named_and_its_influence_is_that_of_a_refit():
    wild = pd.concat([SEEN, pd.DataFrame({"sex": "f", "age": 600, "count": 1}, index=[7777])])
    without = mle_regression("count ~ sex + age", SEEN, "oig").N
    for found in (
        mle_regression("count ~ sex + age", wild, "oig"),
        boi.fit_regression("count ~ sex + age", wild, "oig", seed=1),
    ):
        assert "dominant-units" in codes(found) and "row 7777" in words(found)
        table = found.influence()
        assert table.index[0] == 7777 and table["N_without"].iloc[0] == pytest.approx(
            without, rel=0.02
        )
        assert boi.plots.influence(table).get_yticklabels()[0].get_text().startswith("row 7777")


def test_the_one_step_influence_is_near_a_refit():
    whole = mle_regression("count ~ sex + age", SEEN, "oig")
    row = whole.influence().index[200]
    change = mle_regression("count ~ sex + age", SEEN.drop(row), "oig").N - whole.N
    assert whole.influence().loc[row, "change"] == pytest.approx(change, rel=0.02)
