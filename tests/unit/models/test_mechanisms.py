"""Each mechanism's three statements agree with each other, and with its fast path."""

import numpy as np
import pytest
from scipy import stats

import bayes_oi as boi
from bayes_oi.models.bases import BASES
from bayes_oi.models.likelihood import truncate
from bayes_oi.models.mechanisms import MECHANISMS
from bayes_oi.models.recorded import Recorded
from bayes_oi.models.singletons import LowCounts, from_omega, log_single
from bayes_oi.models.thinning import log_thinned
from bayes_oi.priors import Gamma, LogNormal
from tests.tools import Z

VALUES = {"mu": 0.4, "sigma": 0.9, "omega": 0.35, "psi": 0.3, "eps": 0.25, "pi": 0.45}


def recorded(name):
    law = Recorded(BASES["lognormal"], MECHANISMS[name])
    logits = [np.log(VALUES[p.name] / (1 - VALUES[p.name])) for p in law.mechanism.parameters]
    return law, np.array([[VALUES["mu"], np.log(VALUES["sigma"]), *logits]])


@pytest.mark.parametrize("name", MECHANISMS)
def test_the_probabilities_are_those_of_the_simulation(name):
    law, point = recorded(name)
    chances, size = np.exp(law.log_head(point, 8)[0]), 400_000
    found = np.bincount(law.simulate(np.random.default_rng(1), size, VALUES).clip(max=8))
    assert chances.sum() == pytest.approx(1, abs=1e-8)
    assert (abs(found - size * chances) < Z * np.sqrt(size * chances)).all()


@pytest.mark.parametrize("name", ["avoidance", "once-only"])
def test_the_fast_path_is_the_same_law(name):
    law, point = recorded(name)
    low = LowCounts(*truncate(law.base, point[:, :2], np.ones(1), False).low[0])
    fast, head = from_omega(law.mechanism.singletons, low, point[0, 2]), law.log_head(point, 2)[0]
    assert head[0] == pytest.approx(fast.log_unseen)
    assert head[1] == pytest.approx(fast.log_seen + log_single(low, fast))


@pytest.mark.parametrize("at_least_once", [False, True])
@pytest.mark.parametrize("chance", [0.004, 0.1, 0.97])
@pytest.mark.parametrize(("r", "mean"), [(0.3, 8), (2, 1), (50, 90)])
def test_thinning_matches_a_plain_sum(r, mean, chance, at_least_once):
    k, j = np.arange(1, 4000)[:, None], np.arange(12)
    f = stats.nbinom(r, r / (r + mean)).pmf(k)
    expected = (f * stats.binom.pmf(j, k, chance) / (1 - at_least_once * (1 - chance) ** k)).sum(0)
    point = np.log([[mean * (1 + 1 / r), r]])
    found = np.exp(log_thinned(BASES["nb"], point, np.array([chance]), 12, at_least_once)[0])
    # Beyond 64, log f is interpolated; it is off by up to 1% between nodes, and less on average.
    assert found[1:-1] == pytest.approx(expected[1:], rel=1e-2 if mean > 50 else 2e-4, abs=1e-9)
    assert found.sum() == pytest.approx(1)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("base", "params", "priors"),
    [
        ("poi", {"lam": 3}, {"lam": Gamma(0.1, 0.1)}),
        ("poi", {"lam": 3}, {"lam": LogNormal(0, 1.5)}),
        ("nb", {"p": 0.5, "r": 4}, {"r": LogNormal(0, 1)}),
        ("lognormal", {"mu": 1.2, "sigma": 0.4}, None),
        ("cmp", {"centre": 4, "excess": 1}, None),
        ("binomial", {"p": 0.5, "occasions": 8}, None),
        ("betabinomial", {"p": 0.5, "r": 3, "occasions": 8}, None),
    ],
)
def test_under_ghosts_the_parameters_are_those_before_misreading(base, params, priors):
    data = boi.simulate(f"ghost-{base}", 50_000, params | {"eps": 0.3}, seed=1)
    fit = boi.fit(data, f"ghost-{base}", priors=priors, draws=500, seed=1)
    for name, truth in (params | {"eps": 0.3, "N": 50_000}).items():
        if name != "occasions":
            assert abs(fit.draws[name].mean() - truth) < Z * fit.draws[name].std(), name
    assert fit.check().pvalue > 1e-3
    first = next(iter(params))
    likeliest = boi.classical.mle(data, f"ghost-{base}").params[first]
    assert abs(likeliest - params[first]) < Z * fit.draws[first].std()
