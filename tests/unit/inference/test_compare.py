import math
import warnings

import numpy as np
import pytest

import bayes_oi as boi
from bayes_oi.priors import Gamma, Power

VANCOUVER = boi.load_dataset("vancouver")


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("vancouver", {"oig": 0.61, "oinb": 0.32, "oip": 0.04, "nb": 0.03}),
        ("rotterdam", {"geo": 0.84, "oig": 0.10, "nb": 0.05, "oinb": 0.01}),
    ],
)
def test_model_probabilities(name, expected):
    table = boi.compare(boi.load_dataset(name), seed=1).table
    assert table["probability"][list(expected)].to_dict() == pytest.approx(
        expected, abs=0.005 + 4 * table["se"].max()
    )


def test_the_average_is_the_mixture():
    result = boi.compare(VANCOUVER, seed=1)
    mixture = sum(
        p * np.mean(result.fits[name].draws["N"] <= 1500)
        for name, p in result.table["probability"].items()
    )
    assert result.average().shape == (20_000,)
    assert np.mean(result.average() <= 1500) == pytest.approx(
        mixture, abs=4 * 0.5 / math.sqrt(20_000)
    )
    assert result.inflation_probability == pytest.approx(
        result.table["probability"][["oip", "oig", "oinb"]].sum()
    )
    assert repr(result).startswith("886 units were seen")
    assert "disagree" in repr(result)


def test_a_bayes_factor_of_e_to_the_3600():
    result = boi.compare(boi.load_dataset("bangkok"), ["poi", "oinb"], seed=1)
    assert result.log_bayes_factor("oinb", "poi") == pytest.approx(3620.2, abs=0.1)
    assert (result.bayes_factor("oinb", "poi"), result.bayes_factor("poi", "oinb")) == (math.inf, 0)
    assert result.table["probability"].tolist() == [0, 1]


def test_prior_odds_move_probabilities_but_not_bayes_factors():
    even, tilted = (
        boi.compare(VANCOUVER, ["geo", "oig"], model_priors=given, seed=1)
        for given in (None, {"oig": 1, "geo": 9})
    )
    odds = tilted.table["probability"]["oig"] / tilted.table["probability"]["geo"]
    assert 9 * odds == pytest.approx(even.bayes_factor("oig", "geo"))
    assert tilted.bayes_factor("oig", "geo") == even.bayes_factor("oig", "geo")


def test_each_model_gets_its_own_priors_and_the_draws_of_fit():
    result = boi.compare(VANCOUVER, ["geo", "nb"], priors={"r": Gamma(2, 1)}, seed=3)
    alone = boi.fit(VANCOUVER, "nb", priors={"r": Gamma(2, 1)}, seed=3)
    assert np.array_equal(result.fits["nb"].draws["N"], alone.draws["N"])
    assert boi.compare([result.fits["geo"], alone]).table.equals(result.table)


def test_only_warnings_that_bear_on_the_answer_are_issued():
    with warnings.catch_warnings(action="error"):
        result = boi.compare(boi.load_dataset("rotterdam"), seed=1)
    assert result.table["warnings"]["poi"] == "poor-fit"
    with pytest.warns(boi.FitWarning, match="Even the best model"):
        boi.compare(boi.load_dataset("bangkok"), ["poi", "oip"], seed=1)
    with pytest.warns(boi.FitWarning, match="mixed-mechanisms"):
        boi.compare(boi.load_dataset("flare_stars"), ["oig", "ghost-geo"], seed=1)


@pytest.mark.parametrize(
    ("options", "says"),
    [
        ({"models": []}, "no models"),
        ({"models": ["geo", "geo"]}, "twice"),
        ({"models": ["geo"], "priors": {"r": Gamma(1, 1)}}, "not a parameter"),
        ({"model_priors": {"geo": 1}}, "one weight for each"),
        ({"models": ["geo", "oig"], "model_priors": [1, -1]}, "negative"),
        ({"level": 95}, "0.95"),
    ],
)
def test_refusals(options, says):
    with pytest.raises(boi.InputError, match=says):
        boi.compare(VANCOUVER, **options)


def test_fits_must_share_data_and_the_prior_for_n():
    geo = boi.fit(VANCOUVER, "geo", draws=300)
    with pytest.raises(boi.InputError, match="different data"):
        boi.compare([geo, boi.fit(VANCOUVER.pool_tail(6), "oig", draws=300)])
    with pytest.raises(boi.InputError, match="priors for N"):
        boi.compare([geo, boi.fit(VANCOUVER, "oig", priors={"N": Power(0)}, draws=300)])
