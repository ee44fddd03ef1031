"""The Bayesian's tools: priors from SciPy, the prior side, latent counts, longer chains, effort."""

import functools

import arviz as az
import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure
from scipy import special, stats

import bayes_oi as boi
from bayes_oi.evidence.monte_carlo import batch_error
from bayes_oi.priors import Beta, Gamma, InverseGamma, LogNormal, Normal
from tests.oracles import reference
from tests.simulated import stories
from tests.tools import Z, assert_same_cdf, codes, run, words

DATA = boi.load_dataset("vancouver")
SHORT = {"draws": 200, "seed": 1}
DATED = stories.captures((), 600, 0)


@functools.cache
def oig(sampler="collapsed"):
    return boi.fit(DATA, "oig", sampler=sampler, latent=True, seed=1)


def assert_mean(draws, expected):
    assert abs(np.mean(draws) - expected) <= Z * batch_error(draws) + 1e-9


@pytest.mark.parametrize(
    ("key", "ours"),
    [("omega", Beta(2, 8)), ("r", Gamma(2, 4)), ("r", InverseGamma(3, 2)), ("N", LogNormal(7, 1))],
    ids=str,
)
def test_a_familiar_law_from_scipy_becomes_ours(key, ours):
    found = boi.fit(DATA, "oinb", priors={key: ours.to_scipy()}, **SHORT).priors[key]
    assert type(found) is type(ours) and vars(found) == pytest.approx(vars(ours))


def test_ours_are_the_laws_that_they_say():
    assert Gamma(2, 4).to_scipy().mean() == 0.5 and InverseGamma(3, 2).to_scipy().mean() == 1
    assert LogNormal(1, 2).to_scipy().median() == np.e and Normal(1, 2).to_scipy().std() == 2


def test_a_truncated_normal_prior_matches_numerical_integration(tmp_path):
    prior = stats.truncnorm(-3, 7, loc=0.3, scale=0.1)
    middles = (np.arange(1500) + 0.5) / 1500
    p, omega = np.meshgrid(middles, middles)
    height = prior.logpdf(omega) - np.log(DATA.n)
    for k, units in DATA.frequencies.items():
        height += units * np.log((1 - omega) * p * (1 - p) ** (k - 1) + omega * (k == 1))
    weights = special.softmax(height)

    fit = boi.fit(DATA, "oig", priors={"omega": prior}, seed=1)
    evidence = fit.log_evidence()
    assert abs(evidence.value - special.logsumexp(height) + 2 * np.log(1500)) < Z * evidence.se
    assert_same_cdf(
        fit.draws["omega"], [0.2, 0.24], [weights[omega < c].sum() for c in (0.2, 0.24)]
    )
    cuts = [1600, 1700, 1800]
    exact = [weights.sum(axis=0) @ stats.nbinom(DATA.n, 1 - middles).cdf(c - DATA.n) for c in cuts]
    assert_same_cdf(fit.draws["N"], cuts, exact)
    fit.save(tmp_path / "fit.nc")
    assert boi.load(tmp_path / "fit.nc").priors == fit.priors
    assert b"truncnorm" in (tmp_path / "fit.nc").read_bytes()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"priors": {"omega": stats.norm(0.3, 0.1)}}, "support between 0 and 1"),
        ({"priors": {"omega": stats.poisson(3)}}, "continuous"),
        ({"priors": {"omega": stats.beta}}, "arguments filled in"),
        ({"priors": {"omega": stats.uniform(0, 0.5)}, "sampler": "gibbs"}, "conjugate"),
        ({"initvals": {"p": 2}, "sampler": "gibbs"}, "between 0 and 1"),
        ({"initvals": {"lam": 2}, "sampler": "gibbs"}, "initvals"),
        ({"initvals": {"p": 0.5}}, "initvals .* is for sampler='gibbs'"),
    ],
)
def test_refusals_name_the_cause(options, cause):
    with pytest.raises(boi.InputError, match=cause):
        boi.fit(DATA, "oig", **options)


def test_the_prior_side():
    fit = boi.fit(DATA, "oig", priors={"omega": Beta(2, 8)}, draws=1000, seed=1)
    found = fit.to_arviz(prior=True)
    assert stats.kstest(found.prior["omega"].values.ravel(), stats.beta(2, 8).cdf).pvalue > 1e-4
    assert "N" not in found.prior
    assert found.log_prior["omega"].values == pytest.approx(
        stats.beta(2, 8).logpdf(fit.draws["omega"])
    )
    counts = found.prior_predictive["y"].values
    assert counts.shape[-1] == DATA.n
    assert_mean((counts == 1).mean(axis=-1), 0.2 + 0.8 * 0.5)  # omega + (1 - omega) p


@pytest.mark.parametrize("sampler", ["collapsed", "gibbs"])
def test_the_latent_tallies_follow_equation_3_and_add_up_to_n(sampler):
    draws = oig(sampler).draws
    tallies, p = draws["n_star"], draws["p"]
    assert np.array_equal(tallies.sum(axis=-1), draws["N"])
    assert np.array_equal(tallies[..., 1], DATA.frequencies[1] - draws["n_z"])
    for k in (2, 3, 6, 9):  # f(k) / P(Y* >= 2) for each inflated singleton
        expected = DATA.frequencies.get(k, 0) + draws["n_z"] * p * (1 - p) ** (k - 2)
        assert_mean(tallies[..., k] - expected, 0)
    assert boi.plots.latent(oig(sampler), ax=Figure().subplots()).has_data()


def test_the_chains_start_where_they_are_told():
    options = {"sampler": "gibbs", "sweep": "paper", "tune": 0, "draws": 10, "seed": 1}
    low, high = (boi.fit(DATA, "oig", initvals={"p": p}, **options).draws["N"] for p in (0.1, 0.9))
    assert low[:, 0].max() < np.median(oig().draws["N"]) < high[:, 0].min()


@pytest.mark.parametrize("sampler", ["collapsed", "gibbs"])
@pytest.mark.parametrize("model", ["oig", "oinb"])
def test_an_extended_chain_passes_the_reference_test(model, sampler, tmp_path):
    row = reference.default_row("vancouver", model)
    short = reference.fit(row, sampler=sampler, draws=50, seed=1)
    assert "extend(" in words(short)
    short.save(tmp_path / "fit.nc")
    fit = boi.load(tmp_path / "fit.nc").extend(2450).extend(2500)
    assert np.array_equal(fit.draws["N"][:, :50], short.draws["N"])
    assert fit.draws["N"].shape == (4, 5000) and "convergence" not in codes(fit)
    assert_same_cdf(fit.draws["N"], row["N"], row["N_cdf"], reference.CDF_ERROR)
    evidence = fit.log_evidence()
    assert abs(evidence.value - row["log_evidence"]) < reference.EVIDENCE_ERROR + Z * evidence.se


def test_a_comparison_has_the_mode_and_the_shortest_interval():
    fit = oig()
    row = boi.compare({"oig": fit, "geo": boi.fit(DATA, "geo", **SHORT)}).table.loc["oig"]
    columns = ["mode", "hdi_lower", "hdi_upper"]
    assert row[columns].tolist() == fit.summary().loc["N", columns].tolist()


def test_more_effort_finds_what_the_base_says():
    draws = oig().draws
    p = draws["p"]
    assert np.all(oig().extrapolate(1) == DATA.n)
    # At twice the rate a geometric unit is unseen with probability p / (2 - p).
    assert_mean(oig().extrapolate(2) - DATA.n - draws["n0"] * (1 - 1 / (2 - p)), 0)
    assert boi.plots.accumulation(oig(), ax=Figure().subplots()).has_data()
    seen = [boi.simulate(oig(), effort=2, seed=seed).n for seed in range(200)]
    assert abs(np.mean(seen) - oig().extrapolate(2).mean()) < Z * np.std(seen) / 200**0.5


def test_a_study_of_a_result_shows_the_interval_narrowing():
    table = boi.study(oig(), effort=[1, 2], replicates=8, draws=500, seed=1, n_jobs=1)
    assert table["width"].is_monotonic_decreasing and table["n"].is_monotonic_increasing


def test_models_of_dates_go_by_name():
    params = {"r": 2, "omega": 0.3, "effort": [0.3, 0.5, 0.4, 0.6, 0.3]}
    captures = boi.simulate("gamma+avoidance", 3000, params, seed=1)
    models = boi.compare(captures, ["gamma", "gamma+avoidance", "equal"], **SHORT)
    fit = models.best
    assert fit.model == "gamma+avoidance"
    for key, truth in (("N", 3000), ("r", 2), ("omega", 0.3)):
        assert fit.draws[key].min() < truth < fit.draws[key].max()
    longer = boi.fit(captures, fit.model, **SHORT).extend(100)
    assert longer.to_arviz(prior=True).prior["omega"].shape == (4, 300)
    assert fit.data.n < np.median(fit.extrapolate(2)) < np.median(fit.draws["N"])
    assert boi.simulate(fit, effort=2, seed=1).counts().n > fit.data.n
    table = boi.sensitivity(captures, "gamma", **SHORT)
    assert {"mechanism", "periods", "priors on differences"} <= set(table["varied"])


@pytest.mark.parametrize("is_in", [True, False])
def test_an_effect_is_forced_or_forbidden(is_in):
    result = boi.estimate(DATED, "none", effects={"turnover": is_in}, periods=4, **SHORT)
    assert {"turnover" in name for name in result.fits} == {is_in}
    assert "As asked" in words(result)


def test_pooled_linkages_mix_their_posteriors():
    tables = {"strict": {1: 70, 2: 10}, "loose": {1: 40, 2: 25}}
    linkages = {name: boi.Counts(table, occasions=2) for name, table in tables.items()}
    groups = boi.estimate_groups(linkages, **SHORT)
    pooled = groups.pooled()
    each = np.log(list(groups.draws.values()))
    assert np.array_equal(np.sort(np.log(pooled.draws), axis=None), np.sort(each, axis=None))
    assert pooled.linkage_share == pytest.approx(1 - each.var(axis=(1, 2)).mean() / each.var())
    assert "linkage" in words(pooled)


def test_help_is_grouped_and_shows_only_a_commands_own_options():
    assert "--jobs" in run("estimate", "--help").stdout
    assert "--together" not in run("classical", "--help").stdout
    assert "--sampler" not in run("estimate", "--help").stdout


def test_arviz_takes_the_prior_side():
    found = boi.fit(DATA, "oig", **SHORT).to_arviz(prior=True, log_likelihood=True)
    if az.__version__.startswith("0."):
        assert az.plot_bf(found, "omega", ref_val=0.2)[0]["BF01"] > 1
        assert az.psens(found)["omega"] < 0.05
    else:
        assert "omega" in az.plot_bf(found, "omega", ref_val=0.2).data
        assert az.psense_summary(found, var_names="omega")["prior"].item() < 0.05
    pyplot.close("all")
