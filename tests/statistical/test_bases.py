"""The newer bases, and the sampler that serves any base."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import bayes_oi as boi
from bayes_oi.models.count_posterior import CountPosterior
from bayes_oi.models.model import all_models
from bayes_oi.priors import LogNormal, Power, Rissanen
from bayes_oi.sampling.chains import Schedule
from bayes_oi.sampling.independence import metropolis as tempered
from tests.oracles import bases, independent, reference
from tests.tables import HARD, tables
from tests.tools import Z, assert_same_cdf

NEWER = [
    name
    for name, model in all_models().items()
    if model.base.family is None and model.has_fast_mechanism
]


@pytest.mark.parametrize("base", bases.NEWER)
@pytest.mark.parametrize(("prefix", "open_top"), [("oi-", False), ("ztoi-", True)])
def test_posterior_and_evidence_match_plain_integration(base, prefix, open_top):
    fit = bases.small_fit(prefix + base, open_top, draws=2000, seed=1)
    cuts, evidence = np.quantile(fit.draws["N"], [0.05, 0.5, 0.95]), fit.log_evidence()
    exact, error = independent.integrate(fit, cuts, 13)
    assert abs(evidence.value - exact[0]) < Z * (evidence.se + error[0])
    assert_same_cdf(fit.draws["N"], cuts, exact[1:], Z * error[1:].max())
    if len(fit.specification.parameters) <= 2:
        assert abs(fit.log_evidence(method="quadrature").value - exact[0]) < 1e-3 + Z * error[0]


@pytest.mark.parametrize("base", bases.NEWER)
def test_ranks_are_uniform(base):
    assert min(bases.pvalues(f"oi-{base}", 40, 1).values()) > 1e-4


@pytest.mark.parametrize(
    "row", [r for r in reference.ROWS if "ghost" not in r["model"]][::3], ids=reference.name
)
def test_the_general_sampler_matches_the_reference_too(row):
    known, schedule = reference.fit(row, draws=10), Schedule(2000, 4, 100, 1, 1)
    posterior = CountPosterior(known.specification, known.data, known.priors, known.data.captures)
    sample = tempered.sample(posterior, tempered.search(posterior, schedule).refine(), schedule)
    assert_same_cdf(sample.draws["N"], row["N"], row["N_cdf"], reference.CDF_ERROR)


def test_ghosts_as_structural_ones_are_near_the_exact_likelihood():
    data = boi.simulate("ghost-geo", 5000, {"p": 0.3, "eps": 0.1}, seed=1)
    exact = boi.fit(data, "ghost-geo", seed=1)
    near = boi.fit(data, "ghost-geo", priors={"mean": LogNormal(0, 1.5)}, seed=1)
    for name in ("N", "eps", "ghosts"):
        assert (
            abs(near.draws[name].mean() - exact.draws[name].mean()) < 0.1 * exact.draws[name].std()
        )
        assert near.draws[name].std() == pytest.approx(exact.draws[name].std(), rel=0.1)


@pytest.mark.parametrize(
    ("model", "sampler"),
    [
        ("oig", "collapsed"),
        ("oig", "gibbs"),
        ("ztoi-nb", "collapsed"),
        ("ghost-geo", "collapsed"),
        ("oi-lognormal", "collapsed"),
    ],
)
@pytest.mark.parametrize("interval", [(200, 600), (300, 306)])
def test_a_guess_for_n_reweights_the_default_posterior(model, sampler, interval):
    data, guess = boi.load_dataset("flare_stars"), LogNormal.from_interval(*interval)
    plain = boi.fit(data, model, draws=30_000, seed=1)
    fit = boi.fit(data, model, priors={"N": guess}, sampler=sampler, draws=2000, seed=2)
    sizes = plain.draws["N"].ravel()
    weights = stats.norm(guess.mu, guess.sigma).pdf(np.log(sizes))
    effective = 0.4 * weights.sum() ** 2 / (weights @ weights)  # Draws are not all independent.
    cuts = np.quantile(fit.draws["N"], [0.2, 0.7])
    chances = [weights[sizes <= cut].sum() / weights.sum() for cut in cuts]
    assert_same_cdf(fit.draws["N"], cuts, chances, Z * 0.5 / effective**0.5)
    evidence, expected = fit.log_evidence(), plain.log_evidence().value + np.log(weights.mean())
    assert abs(evidence.value - expected) < Z * (evidence.se + effective**-0.5)


def assert_valid_or_refused(data, model, priors):
    if all_models()[model].base.needs_occasions and max(data.frequencies) < 20:
        data = boi.Counts(data.frequencies, open_top=data.open_top, occasions=20)
    try:
        fit = boi.fit(data, model, priors=priors, draws=100, chains=2, tune=50, seed=1)
    except boi.InputError as error:
        assert any(
            cause in str(error)
            for cause in (
                "occasions",
                "counts up to",
                "open top",
                "no recaptures",
                "upper bound",
                "improper",
            )
        )
        return
    sizes = fit.draws["N"]
    assert all(np.isfinite(values).all() for values in fit.draws.values())
    assert (sizes == np.floor(sizes)).all() and (sizes >= data.n - fit.draws.get("ghosts", 0)).all()
    assert sizes.max() <= (getattr(priors.get("N"), "upper", None) or np.inf)
    assert np.isfinite(fit.log_evidence().value)


@pytest.mark.parametrize("base", bases.NEWER)
@pytest.mark.parametrize("name", ["three units", "only doubletons", "all large", "the limits"])
def test_hard_tables(base, name):
    assert_valid_or_refused(boi.Counts(HARD[name]), f"oi-{base}", {})


@settings(max_examples=settings().max_examples // 2)
@given(
    tables(),
    st.sampled_from(NEWER),
    st.sampled_from([Power(-1), Power(0), Power(-2, upper=10**7), Rissanen(), LogNormal(8, 1)]),
)
def test_generated_tables_and_priors(data, model, size_prior):
    assert_valid_or_refused(data, model, {"N": size_prior})
