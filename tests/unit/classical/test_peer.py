"""singleRcapture's figures for the estimators that look at some counts only."""

import functools
import json
import math

import numpy as np
import pandas as pd
import pytest

import bayes_oi as boi
from bayes_oi.classical import (
    bootstrap,
    chao,
    mle_regression,
    modified_chao,
    ratio_regression,
    zelterman,
)
from tests.simulated.populations import population
from tests.tools import FIXTURES, Z

PEER = json.loads((FIXTURES / "peer.json").read_text())
read = functools.cache(pd.read_csv)


def peers_error(found, row):
    """For zot-geo the peer adds up the units' weights, where their squares are due."""
    if row["model"] != "zot-geo":
        return found.se
    best = found.maximum
    repeaters = best.units * (best.regression.design.cells.counts > 1)
    return math.sqrt(
        found.se**2 - best.units @ best.variances + repeaters @ (1 + best.derivatives.value[1])
    )


def test_the_peers_error_for_zot_geo_is_too_small():
    """With a known mean, only that part of the variance is left, and it can be simulated."""
    rng, size, mean = np.random.default_rng(1), 5000, 0.27
    chances = np.array([1, mean / (1 + mean), mean**2 / (1 + mean)]) / (1 + mean)
    tables, weight = rng.multinomial(size, chances, 100_000), 1 + chances[0] / chances[2]
    simulated = np.var(tables[:, 1] + weight * tables[:, 2])
    repeaters = size * chances[2]
    assert repeaters * (1 - chances[2]) * weight**2 == pytest.approx(simulated, rel=0.05)
    assert repeaters * weight < simulated / 10


def label(row):
    return " ".join(str(value) for value in row.values() if isinstance(value, str))


@pytest.mark.parametrize("row", PEER["regressions"], ids=label)
def test_regressions(shared_data, row):
    found = mle_regression(row["formula"], read(shared_data / f"{row['data']}.csv"), row["model"])
    if row["N"] == "unbounded":
        assert math.isinf(found.N) and "unbounded" in found.note
    else:
        assert found.loglik == pytest.approx(row["loglik"], abs=1e-3)
        assert (found.N, peers_error(found, row)) == pytest.approx((row["N"], row["se"]), rel=1e-4)


@pytest.mark.parametrize("row", PEER["ratio_regression"], ids=label)
def test_ratio_regression(shared_data, row):
    data = boi.Counts.from_counts(read(shared_data / f"{row['data']}.csv").iloc[:, 0])
    for estimator in ("SM", "HT"):
        assert (
            pytest.approx(row[f"N_{estimator}"], abs=0.06)
            == ratio_regression(data, model=row["model"], estimator=estimator).N
        )


@pytest.mark.parametrize("row", PEER["subgroups"], ids=label)
def test_subgroups(shared_data, row):
    column, level = row["group"].split("==")
    found = mle_regression(
        row["formula"], read(shared_data / f"{row['data']}.csv"), row["model"]
    ).population(by=column)
    assert found.table.loc[level, ["N", "se"]].tolist() == pytest.approx(
        [row["N"], row["se"]], rel=1e-4
    )


@pytest.mark.parametrize(
    ("name", "plain"),
    [
        ("chao", chao),
        ("zelterman", zelterman),
        ("modified-chao", functools.partial(modified_chao, base="poi")),
    ],
)
def test_an_intercept_alone_gives_the_closed_form(name, plain):
    data = boi.load_dataset("rotterdam")
    frame = pd.DataFrame(data.frequencies.items(), columns=["count", "units"])
    assert (
        pytest.approx(plain(data).N, rel=1e-6)
        == mle_regression("count ~ 1", frame, name, weights="units").N
    )


def test_ratio_regression_is_exact_for_poisson_frequencies():
    data = boi.Counts(
        {k: round(1e9 * math.exp(-2) * 2**k / math.factorial(k)) for k in range(1, 14)}
    )
    for estimator in ("SM", "HT"):
        assert pytest.approx(1e9, rel=1e-5) == ratio_regression(data, estimator=estimator).N


def test_the_bootstrap_with_covariates_agrees_with_the_analytic_error():
    frame = population(np.random.default_rng(1), 20_000, "poi").query("count > 0")
    found = mle_regression("count ~ sex", frame, "poi")
    assert bootstrap(found, replicates=300, seed=1).se == pytest.approx(
        found.se, rel=Z / math.sqrt(600)
    )
    # The slope's variance is the sum of the two sexes' inverse information.
    rate = np.exp(found.params["Intercept"] + np.array([0, found.params["sex[T.m]"]]))
    mean = rate / -np.expm1(-rate)
    information = frame["sex"].value_counts()[["f", "m"]] * mean * (1 + rate - mean)
    assert found.standard_errors["sex[T.m]"] == pytest.approx(
        math.sqrt((1 / information).sum()), rel=1e-4
    )
