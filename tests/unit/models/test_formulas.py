import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

import bayes_oi as boi
from bayes_oi.models.katz import distribution as bases
from bayes_oi.models.population import SizePrior, log_mean_weight
from bayes_oi.priors import Beta, Gamma, InverseGamma, Normal, Power


@given(
    st.sampled_from([None, 1e-3, 0.3, 1.0, 7.0, 1e3]),
    st.floats(1e-4, 400),
    st.sampled_from([1, 2, 3, 9, 40, 250, 900]),
)
def test_bases_match_scipy(r, mean, k):
    law = stats.poisson(mean) if r is None else stats.nbinom(r, r / (r + mean))
    kind, log_r = (
        (bases.Family(True, False), 0.0) if r is None else (bases.Family(False, True), math.log(r))
    )
    base = bases.katz_at(kind, log_r, bases.x_of_mean(kind, log_r, math.log(mean)))
    assert base.low.log_f0 == pytest.approx(law.logpmf(0), rel=1e-7)
    assert bases.log_pmf(base, float(k)) == pytest.approx(
        law.logpmf(k) - law.logsf(0), rel=1e-7, abs=1e-7
    )
    if law.sf(k - 1) > 1e-250:
        assert bases.log_tail(base, float(k)) == pytest.approx(
            law.logsf(k - 1) - law.logsf(0), rel=1e-6, abs=1e-7
        )


def test_the_negative_binomial_reaches_both_limits():
    poisson, series = (
        bases.katz_at(bases.Family(False, True), log_r, 0.0) for log_r in (200.0, -200.0)
    )
    assert bases.log_pmf(poisson, 3.0) == pytest.approx(
        stats.poisson(1).logpmf(3) - stats.poisson(1).logsf(0)
    )
    assert bases.log_pmf(series, 3.0) == pytest.approx(stats.logser(0.5).logpmf(3))


@given(
    st.integers(1, 300),
    st.floats(0.02, 0.98),
    st.sampled_from([-2.0, -0.5, 0.0]),
    st.sampled_from([0, 5, 400, math.inf]),
)
def test_summing_out_the_size_matches_the_direct_sum(n, seen, exponent, room):
    unseen = np.arange(min(room, 100_000) + 1)
    direct = special.logsumexp(
        stats.nbinom(n, seen).logpmf(unseen) + (exponent + 1) * np.log(n + unseen)
    )
    prior = SizePrior(False, exponent, float(n + room))
    assert log_mean_weight(prior, float(n), math.log(seen), math.log1p(-seen)) == pytest.approx(
        direct, abs=0.01
    )


@pytest.mark.parametrize(
    ("family", "values"),
    [
        (Gamma, (0, 1)),
        (Gamma, (1, math.inf)),
        (InverseGamma, (-1, 1)),
        (Beta, (1, math.nan)),
        (Beta, ("1", 1)),
        (Power, (0.5,)),
        (Power, (-3,)),
        (Power, (-1, 10.5)),
        (Normal, (0, 0)),
    ],
)
def test_bad_priors_are_refused(family, values):
    with pytest.raises(boi.InputError, match=family.__name__):
        family(*values)


@pytest.mark.parametrize(
    ("model", "params", "expected"),
    [
        ("poi", {"lam": 1}, [1 / math.e, 0.5 / math.e]),
        ("nb", {"p": 0.5, "r": 2}, [0.25, 0.1875]),
        ("oig", {"p": 0.5, "omega": 0.4}, [0.25 + 0.4 * 0.25, 0.6 * 0.125]),
        ("ztoi-geo", {"p": 0.5, "omega": 0.4}, [0.4 + 0.6 * 0.25, 0.6 * 0.125]),
        ("ghost-poi", {"lam": 2, "eps": 0.5}, [1 + 1 / math.e, 0.5 / math.e]),
    ],
)
def test_simulation_has_the_expected_singletons_and_doubletons(model, params, expected):
    size = 1_500_000
    data = boi.simulate(model, N=size, params=params, seed=1)
    for count, share in enumerate(expected, 1):
        assert abs(data.frequencies[count] - size * share) < 4.5 * math.sqrt(size * share)
    assert boi.simulate(model, 50, params, seed=2) == boi.simulate(model, 50, params, seed=2)


@pytest.mark.parametrize(
    "params",
    [{"lam": 1}, {"lam": 1, "omega": 2}, {"lam": 0, "omega": 0}, {"lam": 1, "omega": 0, "r": 1}],
)
def test_simulation_refuses_wrong_parameters(params):
    with pytest.raises(boi.InputError, match=r"omega|lam"):
        boi.simulate("oip", 10, params)
