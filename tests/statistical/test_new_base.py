"""A base that the package has never heard of gets everything from one short class."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import special, stats

import bayes_oi as boi
from bayes_oi.models.bases.base import Base, Parameter
from tests.tools import Z, assert_same_cdf


class PoissonLindley(Base):
    """f(k) = theta^2 (k + theta + 2) / (theta + 1)^(k + 3)."""

    name, title = "lindley", "Poisson-Lindley"
    parameters = (Parameter("theta", boi.priors.LogNormal(0, 1)),)

    def log_pmf(self, points, counts):
        theta = np.exp(points)
        return 2 * points + np.log(counts + theta + 2) - (counts + 3) * np.log1p(theta)

    def simulate(self, rng, size, params):
        theta = params["theta"]
        shape = 1 + (rng.random(size) > theta / (theta + 1))
        return rng.poisson(rng.gamma(shape) / theta)


def test_its_posterior_and_evidence_under_avoidance():
    data = boi.load_dataset("flare_stars")
    log_theta, omega = np.meshgrid(np.linspace(-2, 4, 600), (np.arange(500) + 0.5) / 500)
    theta = np.exp(log_theta)

    def chance(k):
        return theta**2 * (k + theta + 2) / (theta + 1) ** (k + 3)

    height = stats.norm.logpdf(log_theta) - np.log(data.n)
    for k, units in data.frequencies.items():
        height += units * np.log(omega * (k == 1) + (1 - omega) * chance(k) / (1 - chance(0)))
    total, fit = (
        special.logsumexp(height),
        boi.fit(data, boi.model(PoissonLindley(), "avoidance"), seed=1),
    )
    evidence = fit.log_evidence()
    assert abs(evidence.value - total - np.log(6 / 599 / 500)) < Z * evidence.se
    weights, cuts = np.exp(height - total).sum(axis=0), [220, 300, 500]
    exact = [weights @ stats.nbinom(data.n, 1 - chance(0)[0]).cdf(cut - data.n) for cut in cuts]
    assert_same_cdf(fit.draws["N"], cuts, exact)


@pytest.mark.parametrize(
    ("mechanism", "weight"), [("avoidance", "omega"), ("once-only", "omega"), ("ghosts", "eps")]
)
def test_everything_else_comes_with_it(mechanism, weight, tmp_path):
    model = boi.model(PoissonLindley(), mechanism)
    data = boi.simulate(model, 20_000, {"theta": 0.8, weight: 0.2}, seed=1)
    result = boi.compare(data, [model, boi.model(PoissonLindley()), "poi"], draws=500, seed=1)
    fit, sizes = result.fits[model.name], result.average()
    assert result.best is fit and abs(sizes.mean() - 20_000) < Z * sizes.std()
    assert fit.check().pvalue > 1e-3 and fit.loo().elpd > result.fits["poi"].loo().elpd
    assert abs(boi.classical.mle(data, model).N - sizes.mean()) < 0.5 * sizes.std()
    assert boi.plots.rootogram(fit, ax=Figure().subplots()).has_data()
    fit.save(tmp_path / "fit.nc")
    assert boi.load(tmp_path / "fit.nc").summary().equals(fit.summary())
