"""The paper's sampler and Chib's evidence against numerical integration, and its latent draws."""

import math

import numpy as np
import pytest
from scipy import stats

from bayes_oi.models.katz.distribution import Family, katz_at, x_of_mean
from bayes_oi.sampling.gibbs.latent import impute
from bayes_oi.sampling.gibbs.state import CompleteCounts
from bayes_oi.sampling.gibbs.update_r import later_tables
from tests.oracles import reference
from tests.tools import Z, assert_same_cdf

NB = Family(poisson=False, has_r=True)
CASES = [
    *((model, "metropolis") for model in ("poi", "geo", "nb", "oip", "oig", "oinb")),
    ("nb", "crt"),
    ("oinb", "crt"),
]


@pytest.mark.parametrize("sweep", ["improved", pytest.param("paper", marks=pytest.mark.slow)])
@pytest.mark.parametrize(("model", "update"), CASES)
def test_posterior_and_evidence_match_the_reference(model, update, sweep):
    row = reference.default_row("vancouver", model)
    thin = 40 if sweep == "paper" and "nb" in model else 1
    fit = reference.fit(row, sampler="gibbs", r_update=update, sweep=sweep, thin=thin, seed=1)
    assert_same_cdf(fit.draws["N"], row["N"], row["N_cdf"], reference.CDF_ERROR)
    evidence = fit.log_evidence()
    assert evidence.se < 0.2
    assert abs(evidence.value - row["log_evidence"]) < reference.EVIDENCE_ERROR + Z * evidence.se


@pytest.mark.parametrize("least", [2, 7])
def test_latent_counts_follow_the_truncated_base(least):
    r, mean, units = 1.7, 2.5, 10**6
    base = katz_at(NB, math.log(r), x_of_mean(NB, math.log(r), math.log(mean)))
    work = CompleteCounts(np.zeros(1000), np.zeros(1000))
    size, captures = impute(np.random.default_rng(1), base, float(least), float(units), work, 0)
    counts, found = work.values[:size], work.units[:size]
    law = stats.nbinom(r, r / (r + mean))
    expected = units * law.pmf(counts) / law.sf(least - 1)
    assert (counts[0], found.sum(), counts @ found) == (least, units, captures)
    common = expected > 50
    assert (abs(found - expected)[common] < Z * np.sqrt(expected[common])).all()


def test_tables_follow_the_chinese_restaurant():
    # Two rising runs, as the exact counts and the imputed ones are.
    work = CompleteCounts(np.array([2.0, 3, 9, 2, 5]), np.array([40.0, 12, 3, 7, 2]))
    r, rng = 0.8, np.random.default_rng(1)
    found = np.array([later_tables(rng, r, work, 5) for _ in range(4000)])
    chances = np.concatenate(
        [np.tile(r / (r + np.arange(1, k)), int(units)) for k, units in zip(*work, strict=True)]
    )
    variance = chances @ (1 - chances)
    assert abs(found.mean() - chances.sum()) < Z * math.sqrt(variance / len(found))
    assert abs(found.var() / variance - 1) < Z * math.sqrt(2 / len(found))
