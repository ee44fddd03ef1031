"""A mechanism that the package has never heard of gets everything from one short file."""

import collections
import itertools
import sys

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special, stats

import bayes_oi as boi
from bayes_oi.evidence.monte_carlo import batch_error
from bayes_oi.models import mechanisms
from tests.oracles import histories
from tests.tools import FIXTURES, Z, as_json, assert_same_cdf


@pytest.fixture(autouse=True)
def _dropped_into_the_folder(request, monkeypatch, tmp_path):
    source = (FIXTURES / getattr(request, "param", "toy_mechanism.py")).read_text("utf-8")
    assert len(source.splitlines()) < 60
    (tmp_path / "toy.py").write_text(source)
    monkeypatch.setattr(mechanisms, "__path__", [*mechanisms.__path__, str(tmp_path)])
    monkeypatch.setitem(mechanisms.MECHANISMS, "two-strikes", mechanisms.discover()["two-strikes"])
    yield
    del sys.modules[f"{mechanisms.__name__}.toy"]


def log_likelihood(frequencies, p, omega):
    total = 0.0
    for k, units in frequencies.items():
        plain = p * (1 - p) ** (k - 1)
        struck = {1: p, 2: 1 - p}.get(k, 0)
        total = total + units * np.log((1 - omega) * plain + omega * struck)
    return total


def test_its_posterior_and_evidence_match_a_grid():
    data = boi.simulate("strikes-geo", 400, {"p": 0.4, "omega": 0.5}, seed=1)
    middles = (np.arange(1000) + 0.5) / 1000
    p, omega = np.meshgrid(middles, middles)
    height = log_likelihood(data.frequencies, p, omega) - np.log(data.n)
    total = special.logsumexp(height)

    fit = boi.fit(data, "strikes-geo", seed=1)
    evidence = fit.log_evidence()
    assert abs(evidence.value - total - np.log(1e-6)) < Z * evidence.se
    weights, cuts = np.exp(height - total).sum(axis=0), [370, 400, 430]
    exact = [weights @ stats.nbinom(data.n, 1 - middles).cdf(cut - data.n) for cut in cuts]
    assert_same_cdf(fit.draws["N"], cuts, exact)
    assert fit.check().pvalue > 1e-3


def test_the_command_and_the_saved_format_take_it(tmp_path):
    options = ("--mechanism", "two-strikes", "--draws", 100, "--save", tmp_path / "result.nc")
    assert len(as_json("compare", "flare_stars", *options)["table"]) == 6
    assert "avoid a third capture" in boi.methods_text(boi.load(tmp_path / "result.nc"))


def test_maximum_likelihood_matches_a_direct_search():
    data = boi.simulate("strikes-geo", 400, {"p": 0.4, "omega": 0.5}, seed=1)
    best = optimize.minimize(
        lambda x: -log_likelihood(data.frequencies, *special.expit(x)), [0, 0], tol=1e-10
    )
    found = boi.classical.mle(data, "strikes-geo")
    assert found.loglik == pytest.approx(-best.fun, abs=1e-5)
    assert pytest.approx(data.n / special.expit(-best.x[0]), rel=1e-4) == found.N


def test_with_a_formula_it_matches_a_grid_and_a_direct_search():
    tables = [boi.simulate("strikes-geo", 200, {"p": p, "omega": 0.5}, seed=1) for p in (0.3, 0.5)]
    rows = [(x, *row) for x, own in enumerate(tables) for row in own.frequencies.items()]
    frame = pd.DataFrame(rows, columns=["x", "count", "units"])
    n = frame["units"].sum()

    def at(intercept, slope, omega):
        """The log-likelihood, and each group's p. The column is centred on the units seen."""
        p = [special.expit(-intercept - slope * (x - tables[1].n / n)) for x in (0, 1)]
        return sum(log_likelihood(t.frequencies, p[x], omega) for x, t in enumerate(tables)), p

    best = optimize.minimize(lambda x: -at(*x[:2], special.expit(x[2]))[0], [0, 0, 0], tol=1e-10)
    found = boi.classical.mle_regression("count ~ x", frame, "strikes-geo", weights="units")
    assert found.loglik == pytest.approx(-best.fun, abs=1e-5)

    axes = np.linspace(-1, 2, 90), np.linspace(-2.5, 1, 90), (np.arange(90) + 0.5) / 90
    intercept, slope, omega = np.meshgrid(*axes)
    height, p = at(intercept, slope, omega)
    height += stats.norm(0, 2.5).logpdf([intercept, slope]).sum(axis=0) - np.log(n)
    fit = boi.fit_regression("count ~ x", frame, "strikes-geo", weights="units", seed=1)
    evidence = fit.log_evidence()
    cell = np.prod([axis[1] - axis[0] for axis in axes])
    assert abs(evidence.value - special.logsumexp(height) - np.log(cell)) < Z * evidence.se
    mean = (
        special.softmax(height.ravel())
        @ (tables[0].n / (1 - p[0]) + tables[1].n / (1 - p[1])).ravel()
    )
    assert abs(fit.draws["N"].mean() - mean) < Z * batch_error(fit.draws["N"])


def struck_histories():
    _, marks = histories.one_population(np.random.default_rng(2), "gamma", 80)
    marks[::2] &= marks[::2].cumsum(axis=1) <= 2
    return marks


def test_without_a_method_for_dates_it_is_refused_there():
    with pytest.raises(boi.InputError, match="no method over_periods"):
        boi.estimate(boi.Captures.from_histories(struck_histories()), "two-strikes")


@pytest.mark.parametrize("_dropped_into_the_folder", ["toy_mechanism_on_dates.py"], indirect=True)
def test_on_dates_it_matches_a_sum_over_all_histories():
    marks = struck_histories()
    rng = np.random.default_rng(1)
    params = histories.draw_parameters(rng, "equal", 300_000)
    omega = rng.random(300_000)
    chances = collections.defaultdict(float)
    for latent in itertools.product((False, True), repeat=histories.K):
        chance = histories.history_chance(params, 1.0, latent, False)
        chances[latent] += (1 - omega) * chance
        chances[tuple(latent & (np.cumsum(latent) <= 2))] += omega * chance
    seen = 1 - chances[(False,) * histories.K]
    log_weights = sum(np.log(chances[tuple(row)] / seen) for row in marks) - np.log(len(marks))

    priors = {"mu": histories.MU, "omega": boi.priors.Beta(1, 1)}
    fit = boi.fit(boi.Captures.from_histories(marks), "equal+two-strikes", priors=priors, seed=1)
    sizes = len(marks) + rng.negative_binomial(len(marks), seen)
    assert max(histories.gaps_from(fit.draws["N"], fit.log_evidence(), sizes, log_weights)[:2]) < Z
