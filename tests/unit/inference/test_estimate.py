import csv
import dataclasses
import functools

import numba
import numpy as np
import pytest

import bayes_oi as boi
from bayes_oi._utils.arviz_bridge import mixing
from bayes_oi.checks import convergence
from bayes_oi.priors import Gamma, LogNormal, Power
from tests.tools import FIXTURES, Z, as_json, assert_same_cdf, codes, run, words

BEARS = boi.load_dataset("bears_2016")


@functools.cache
def result():
    return boi.estimate(BEARS, seed=1)


def test_the_output_is_short_and_in_words():
    text = words(result())
    assert text.startswith("336 units were seen; allowing for avoidance")
    assert text.count("95% interval") == 2 and "as high as" not in text  # One heads the table.
    assert "oinb" not in text and len(repr(result()).splitlines()) < 22 and not result().warnings


def test_the_models_share_one_pooled_table_and_the_draws():
    assert len(result().fits) == 16 and result().data == BEARS
    assert {fit.data for fit in result().fits.values()} == {BEARS.pool_tail(10)}
    assert result().average().shape == (20_000,) and result().fits["poi"].draws["N"].size == 1000


@pytest.mark.parametrize(("mechanism", "doubt"), [(None, 0.3), ("avoidance", 0)])
def test_the_allowance_is_as_the_manual_states(mechanism, doubt):
    found = boi.estimate(BEARS, mechanism, seed=1)
    spread, share, scale, *_ = found.allowance
    rng = np.random.default_rng(0)
    unseen = np.tile(found.without_allowance().average() - BEARS.n, 20)
    unseen *= np.exp(spread * rng.normal(size=len(unseen)))
    unseen *= np.where(rng.random(len(unseen)) < doubt, rng.random(len(unseen)), 1)
    beyond = rng.exponential(size=len(unseen)) * (rng.random(len(unseen)) < share)
    stated = np.rint((BEARS.n + unseen) * np.exp(scale * beyond))
    cuts = np.quantile(stated, [0.025, 0.25, 0.5, 0.75, 0.975])
    assert_same_cdf(found.average().reshape(4, -1), cuts, [np.mean(stated <= c) for c in cuts])


def test_every_figure_carries_the_allowance_unless_it_is_turned_off():
    sizes, alone = result().average(), boi.estimate(BEARS, seed=1, allowance=False)
    assert np.array_equal(result().to_arviz().posterior["N"].values.ravel(), sizes)
    assert result().summary().loc["N", "upper"] == np.quantile(sizes, 0.975, method="inverted_cdf")
    assert (result().table["upper"] > alone.table["upper"]).all()
    assert np.array_equal(alone.average(), result().without_allowance().average())
    assert np.array_equal(alone.average(unreachable=True), sizes)
    assert "only if the models do" in words(alone)
    assert boi.compare(BEARS, ["geo"], draws=20, seed=1).allowance is None


def test_the_allowance_keeps_within_what_the_user_knows_of_the_size():
    bounded = boi.estimate(BEARS, priors={"N": Power(-1, upper=520)}, draws=100, seed=1)
    assert bounded.average().max() <= 520
    guess = LogNormal.from_interval(400, 440)
    sizes = boi.estimate(BEARS, priors={"N": guess}, draws=500, seed=1).average()
    assert np.log(sizes).std() < guess.sigma * (1 + Z / np.sqrt(400))


def test_repeated_draws_do_not_flatter_the_diagnostics():
    fits = {
        label: dataclasses.replace(fit, draws={k: v[:, :10] for k, v in fit.draws.items()})
        for label, fit in result().fits.items()
    }
    best = result().best.label
    short = dataclasses.replace(result(), fits={best: fits[best]}, prior_weights=(1.0,))
    exported = short.to_arviz().posterior["N_without_allowance"].values
    assert exported.size == 20_000 and mixing(exported)[0] < 2 * 40


@pytest.mark.parametrize(("stuck_below", "thin"), [(1, 1), (4, 4), (99, None)])
def test_it_samples_on_until_the_chains_have_mixed(stuck_below, thin, monkeypatch):
    def lack_of_mixing(run, *_):
        return "3 effective draws" * (run.method.schedule.thin < stuck_below)

    monkeypatch.setattr(convergence, "lack_of_mixing", lack_of_mixing)
    data = boi.Counts.from_frequencies({1: 60, 2: 25, 3: 9}, occasions=3)
    assert ("convergence" in codes(boi.estimate(data, draws=50, seed=1))) == (stuck_below > 1)
    if thin is None:
        with pytest.raises(boi.InputError, match="not mixed, even in 16 times"):
            boi.estimate(data, seed=1)
    else:
        found = boi.estimate(data, seed=1)
        assert "convergence" not in codes(found) and found.best.run.method.schedule.thin == thin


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


def test_compare_knows_the_ceiling_unless_the_user_names_a_model_that_does_not():
    data = boi.read_counts(FIXTURES / "cases/five_occasions_N150.csv")
    found = boi.compare(data, draws=500, seed=1)
    assert all(fit.specification.base.needs_occasions for fit in found.fits.values())
    assert found.summary().loc["N", "lower"] <= 150 <= found.summary().loc["N", "upper"]
    named = boi.compare(data, ["poi", "oig"], draws=500, seed=1)
    assert "capped-counts" in codes(named) and "pool" not in words(named)


def test_json_and_csv_hold_the_one_interval():
    found, summary = as_json("estimate", "bears_2016", "--seed", 1), result().summary()
    rows = {
        row["quantity"]: row
        for row in csv.DictReader(
            run("estimate", "bears_2016", "--seed", 1, "--csv").stdout.splitlines()
        )
    }
    assert list(rows) == ["N", "percent_seen"]
    assert found["N"] == summary.loc["N"].to_dict() == {k: float(rows["N"][k]) for k in found["N"]}


def test_sensitivity_of_the_average_and_from_the_command_line():
    rows = as_json("sensitivity", "dice_snakes", "--draws", 100, "--seed", 1, "--no-allowance")[
        "table"
    ]
    sizes = {row["setting"]: row["median"] for row in rows}
    assert max(sizes["ghosts"], sizes["once-only"]) < sizes["avoidance"]
    assert sizes["avoidance"] == sizes["as given"] < sizes["Power(0)"]
    assert "Rissanen" in run("sensitivity", "dice_snakes", "--model", "oig").stdout
