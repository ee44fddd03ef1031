import numpy as np
import pytest
from scipy import special, stats

import bayes_oi as boi


@pytest.mark.parametrize(("model", "printed"), [("geo", -1756.23), ("oig", -1718.21)])
@pytest.mark.parametrize("sampler", ["collapsed", "gibbs"])
def test_the_italian_evidences(model, printed, sampler):
    data = boi.Counts.from_frequencies({1: 2269, 2: 238, 3: 233})
    assert (data.n, data.captures) == (2740, 3444)
    evidence = boi.fit(data, model, sampler=sampler, seed=1).log_evidence()
    # Summing over the inflated singletons leaves beta functions. Without inflation there are none.
    z = np.arange(2270 if model == "oig" else 1)
    ways = special.gammaln(2270) - special.gammaln(z + 1) - special.gammaln(2270 - z)
    weights = ways + special.betaln(z + 1, 472) if model == "oig" else 0.0
    exact = special.logsumexp(weights + special.betaln(2741 - z, 705 + z)) - np.log(2740)
    assert abs(evidence.value - exact) < 4 * evidence.se
    assert abs(exact - printed) < 0.01  # Theirs are Monte Carlo estimates, to two decimals.


def test_the_geometric_evidence_is_a_beta_function():
    data = boi.load_dataset("rotterdam")
    exact = special.betaln(data.n + 1, data.captures - data.n + 1) - np.log(data.n)
    assert boi.fit(data, "geo", seed=1).log_evidence(method="quadrature").value == pytest.approx(
        exact, abs=1e-4
    )


@pytest.mark.parametrize(
    ("model", "sampler"), [("oinb", "collapsed"), ("geo", "collapsed"), ("oig", "gibbs")]
)
def test_two_standard_errors_cover_about_95_percent(model, sampler):
    fits = [
        boi.fit(boi.load_dataset("flare_stars"), model, sampler=sampler, seed=seed)
        for seed in range(200 if sampler == "collapsed" else 60)
    ]
    truth = fits[0].log_evidence(method="quadrature").value
    covered = sum(abs(fit.log_evidence().value - truth) < 2 * fit.log_evidence().se for fit in fits)
    assert stats.binomtest(int(covered), len(fits), 0.95).pvalue > 1e-3
