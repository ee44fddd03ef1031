import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, special, stats

import bayes_oi as boi
from bayes_oi.models.bases import BASES
from bayes_oi.models.occasions import log_count_factors
from tests.oracles import bases, independent


def over_seven(name):
    return BASES[name].over(7) if BASES[name].needs_occasions else BASES[name]


@pytest.mark.parametrize("name", bases.NEWER)
@given(st.lists(st.floats(-2, 0.3), min_size=5, max_size=5))
def test_probabilities_match_scipy(name, coordinates):
    base = over_seven(name)
    point = np.array([coordinates[: len(base.parameters)]])
    exact = [independent.pmf(name, base.values(point[0]), k, 7) for k in range(7)]
    head = np.exp(base.log_head(point, 7)[0])
    assert head[:-1] == pytest.approx(exact, rel=1e-5)
    assert head.sum() == pytest.approx(1, abs=1e-8)
    assert np.exp(base.log_pmf(point, np.array([2.0, 5]))[0]) == pytest.approx(
        head[[2, 5]], rel=1e-7
    )
    assert np.exp(base.log_tail(point, 3)[0]) == pytest.approx(head[3:].sum(), rel=1e-7)


@pytest.mark.parametrize("count", [40, 3000, 10**6])
def test_the_lognormal_at_large_counts(count):
    point, width = np.array([[1.0, 0.5]]), 12 / np.sqrt(count)

    def over_log_rate(chance):
        limits = np.log(count) - width, np.log(count) + width
        return integrate.quad(
            lambda u: chance(np.exp(u)) * stats.norm.pdf(u, 1, np.exp(0.5)), *limits, epsabs=0
        )[0]

    base, beyond = BASES["lognormal"], stats.norm.sf(np.log(count) + width, 1, np.exp(0.5))
    assert np.exp(base.log_pmf(point, np.array([1.0 * count]))) == pytest.approx(
        over_log_rate(lambda r: stats.poisson.pmf(count, r)), rel=1e-5, abs=0
    )
    assert np.exp(base.log_tail(point, count)) == pytest.approx(
        over_log_rate(lambda r: stats.poisson.sf(count - 1, r)) + beyond, rel=1e-5, abs=0
    )


@pytest.mark.parametrize("name", bases.NEWER)
def test_simulation_follows_the_probabilities(name):
    base, size = over_seven(name), 100_000
    point = np.full((1, len(base.parameters)), 0.2)
    params = {key: float(value) for key, value in base.values(point[0]).items()}
    counts = np.minimum(base.simulate(np.random.default_rng(1), size, params), 4)
    expected = np.exp(base.log_head(point, 4)[0])
    assert stats.chisquare(np.bincount(counts), size * expected / expected.sum()).pvalue > 1e-4


def test_unequal_occasions_give_the_poisson_binomial_law():
    chances, size = np.array([0.1, 0.3, 0.6]), 10**6
    exact = np.convolve(np.convolve([0.9, 0.1], [0.7, 0.3]), [0.4, 0.6])
    table = tuple((k, round(size * exact[k])) for k in (1, 2, 3))
    factors = np.exp(log_count_factors(table, tuple(np.rint(size * chances).astype(int).tolist())))
    terms = special.comb(3, range(4)) * factors * np.mean(chances / (1 - chances)) ** np.arange(4)
    assert terms / terms.sum() == pytest.approx(exact, rel=1e-4)


def test_names_and_refusals():
    data = boi.load_dataset("dice_snakes")
    assert boi.fit(data, "oi-poi", draws=10).model == "oip"
    with pytest.raises(boi.InputError, match="--occasions"):
        boi.fit(data, "binomial")
    with pytest.raises(boi.InputError, match="pool_tail"):
        boi.fit(boi.Counts({1: 9, 2: 3, 10**6: 1}), "invgauss")
    with pytest.raises(boi.InputError, match="from_interval"):
        boi.priors.LogNormal(1500, 300)
    with pytest.raises(boi.InputError, match="takes the place"):
        boi.fit(
            data, "geo", priors={"p": boi.priors.Beta(1, 1), "mean": boi.priors.LogNormal(0, 1)}
        )
