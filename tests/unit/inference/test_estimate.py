import csv
import functools

import numba
import numpy as np
import pytest

import bayes_oi as boi
from bayes_oi.priors import Gamma, LogNormal, Power
from tests.tools import FIXTURES, as_json, codes, run, words

BEARS = boi.load_dataset("bears_2016")


@functools.cache
def result():
    return boi.estimate(BEARS, seed=1)


def test_the_output_is_short_and_in_words():
    text = words(result())
    assert text.startswith("336 units were seen; allowing for avoidance")
    assert text.index("if the models hold") < text.index("may be as high as") < text.index("weight")
    assert "oinb" not in text and len(repr(result()).splitlines()) < 22 and not result().warnings


def test_the_models_share_one_pooled_table_and_the_draws():
    assert len(result().fits) == 16 and result().data == BEARS
    assert {fit.data for fit in result().fits.values()} == {BEARS.pool_tail(10)}
    assert result().average().shape == (20_000,) and result().fits["poi"].draws["N"].size == 1000


def test_the_allowance_is_as_stated():
    factors = result().average(unreachable=True) / result().average()
    # The manual: three draws in ten are multiplied by exp(0.25 E). Sizes are rounded to 1 in 400.
    assert factors.min() == 1 and np.quantile(factors, 0.69) == 1
    for level in (0.85, 0.9, 0.975):
        stated = np.exp(0.25 * -np.log((1 - level) / 0.3))
        assert np.quantile(factors, level) == pytest.approx(stated, rel=1 / 400)
    bounded = boi.estimate(BEARS, priors={"N": Power(-1, upper=520)}, draws=100, seed=1)
    assert bounded.average(unreachable=True).max() == 520


def test_a_seed_gives_the_same_answer_on_any_number_of_threads(monkeypatch):
    expected = result().average()
    monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", 1)
    assert np.array_equal(boi.estimate(BEARS, seed=1).average(), expected)


def test_mechanisms_and_priors_reach_the_models():
    found = boi.estimate(
        BEARS, "ghosts", {"r": Gamma(3, 2), "p": boi.priors.Beta(2, 2)}, draws=100, seed=1
    )
    assert list(found.fits["ghost-nb"].priors) == ["p", "r", "eps", "N"]
    assert found.fits["nb"].priors["r"] == Gamma(3, 2) and "allowing for ghosts" in words(found)
    assert list(boi.compare(BEARS, mechanism="once-only", draws=20).fits)[3:] == [
        "ztoi-poi",
        "ztoi-geo",
        "ztoi-nb",
    ]
    with pytest.raises(boi.InputError, match="not a parameter"):
        boi.estimate(BEARS, priors={"rr": Gamma(1, 1)})


@pytest.mark.parametrize(("interval", "conflict"), [((300, 900), False), ((3000, 5000), True)])
def test_a_guess_that_conflicts_with_the_data_is_warned_of(interval, conflict):
    priors = {"N": LogNormal.from_interval(*interval)}
    for found in (
        boi.estimate(BEARS, priors=priors, draws=200, seed=1),
        boi.fit(BEARS, "oig", priors=priors, seed=1),
    ):
        assert ("prior-conflict" in codes(found)) == conflict


def test_a_poisson_type_model_warns_of_a_ceiling_and_never_says_to_pool_it():
    found = boi.compare(
        boi.read_counts(FIXTURES / "cases/five_occasions_N150.csv"), draws=500, seed=1
    )
    assert "capped-counts" in codes(found) and "pool" not in words(found)


def test_json_and_csv_hold_both_intervals():
    found, summary = as_json("estimate", "bears_2016", "--seed", 1), result().summary()
    rows = {
        row["quantity"]: row
        for row in csv.DictReader(
            run("estimate", "bears_2016", "--seed", 1, "--csv").stdout.splitlines()
        )
    }
    for name in ("N", "N_with_unreachable"):
        assert (
            found[name]
            == summary.loc[name].to_dict()
            == {key: float(rows[name][key]) for key in found[name]}
        )


def test_sensitivity_of_the_average_and_from_the_command_line():
    rows = as_json("sensitivity", "dice_snakes", "--draws", 100, "--seed", 1)["table"]
    sizes = {row["setting"]: row["median"] for row in rows}
    assert max(sizes["ghosts"], sizes["once-only"]) < sizes["avoidance"]
    assert sizes["avoidance"] == sizes["as given"] < sizes["Power(0)"]
    assert "Rissanen" in run("sensitivity", "dice_snakes", "--model", "oig").stdout
