import math

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy import stats

import bayes_oi as boi
from bayes_oi import classical
from tests.tables import HARD, tables

VANCOUVER, SNAKES = boi.load_dataset("vancouver"), boi.load_dataset("dice_snakes")
NESTED = [
    ("poi", "nb"),
    ("geo", "nb"),
    ("poi", "oip"),
    ("geo", "oig"),
    ("nb", "oinb"),
    ("oip", "oinb"),
    ("oig", "oinb"),
]


def direct_loglik(data, r, p, omega):
    law, (counts, units) = stats.nbinom(r, p), np.array(list(data.frequencies.items())).T
    terms = np.where(
        data.open_top & (counts == counts[-1]), law.logsf(counts - 1), law.logpmf(counts)
    )
    terms = terms - law.logsf(0) + math.log1p(-omega)
    return units @ np.where(counts == 1, np.log(omega + np.exp(terms)), terms)


@given(tables(), st.sampled_from(["conditional", "unconditional"]))
def test_no_model_scores_below_one_nested_in_it(data, likelihood):
    assume(len([k for k in data.frequencies if k > 1]) > data.open_top)
    found = {
        name: classical.mle(data, name, likelihood=likelihood)
        for name in ("poi", "geo", "nb", "oip", "oig", "oinb")
    }
    for inner, outer in NESTED:
        assert found[outer].loglik >= found[inner].loglik - 1e-6 - 1e-11 * data.captures
    assert all(data.n <= each.interval[0] <= each.N <= each.interval[1] for each in found.values())


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@given(tables(), st.floats(0.02, 50), st.floats(0.02, 0.98), st.floats(1e-6, 0.95))
def test_no_point_beats_the_maximum(data, r, p, omega):
    assume(len([k for k in data.frequencies if k > 1]) > data.open_top)
    assert classical.mle(data, "oinb").loglik >= direct_loglik(data, r, p, omega) - 1e-6


@pytest.mark.parametrize("data", [VANCOUVER, VANCOUVER.pool_tail(5)])
def test_the_parameters_give_the_log_likelihood(data):
    found = classical.mle(data, "oinb")
    assert direct_loglik(data, **found.params) == pytest.approx(found.loglik)


@pytest.mark.parametrize("name", HARD)
def test_the_table_always_prints(name):
    data = boi.Counts(HARD[name])
    table = classical.table(data)
    assert (table["N"].notna() | table["note"].str.contains("undefined")).all()
    real = table[table["N"].notna() & ~table.index.str.contains("ghost")]
    assert (
        (data.n <= real["lower"]) & (real["lower"] <= real["N"]) & (real["N"] <= real["upper"])
    ).all()


def test_an_undefined_estimator_says_why():
    with pytest.raises(boi.InputError, match="f2 is zero"):
        classical.chao(boi.Counts({1: 9, 3: 1}))
    with pytest.raises(boi.InputError, match="f3 is zero"):
        classical.modified_chao(boi.Counts({1: 9, 2: 1}), "geo")
    with pytest.raises(boi.InputError, match="open top"):
        classical.modified_chao(VANCOUVER.pool_tail(3), "geo")


def test_the_poisson_limit_is_named():
    data = boi.Counts({1: 30, 2: 200, 3: 150, 4: 60})
    found = classical.mle(data, "nb")
    assert (found.N, found.params["r"]) == (pytest.approx(classical.mle(data, "poi").N), math.inf)
    assert "Poisson" in found.note
    assert classical.inflation_test(data, "poi") == type(classical.inflation_test(data, "geo"))(
        0, 1
    )


def test_the_map_between_weights():
    avoiding, once = (classical.mle(SNAKES, model).params for model in ("oig", "ztoi-geo"))
    assert classical.convert_omega(avoiding["omega"], avoiding["p"], to="ztoi") == pytest.approx(
        once["omega"]
    )
    assert classical.convert_omega(once["omega"], once["p"], to="oizt") == pytest.approx(
        avoiding["omega"]
    )
    singles = once["omega"] + (1 - once["omega"]) * once["p"] * (1 - once["p"])
    assert singles / (1 - (1 - once["omega"]) * once["p"]) == pytest.approx(59 / 70)


def test_chaos_interval_uses_her_variance():
    ratio, unseen = 541 / 169, 541**2 / 338
    variance = 169 * (ratio**2 / 2 + ratio**3 + ratio**4 / 4)
    factor = math.exp(stats.norm.ppf(0.975) * math.sqrt(math.log(1 + variance / unseen**2)))
    assert classical.chao(VANCOUVER).interval == pytest.approx(
        (886 + unseen / factor, 886 + unseen * factor)
    )


@pytest.mark.parametrize(
    ("model", "params"),
    [
        ("ghost-poi", {"lam": 2, "eps": 0.1}),
        ("ztoi-geo", {"p": 0.4, "omega": 0.2}),
        ("oip", {"lam": 1.5, "omega": 0.3}),
    ],
)
def test_profile_intervals_cover(model, params):
    found = [
        classical.mle(boi.simulate(model, 1000, params, seed=seed), model).interval
        for seed in range(300)
    ]
    assert stats.binomtest(sum(low <= 1000 <= high for low, high in found), 300, 0.95).pvalue > 1e-3


@pytest.mark.parametrize("model", ["oig", "ghost-poi"])
def test_the_bootstrap_matches_the_sampling_error(model):
    params = {"p": 0.4, "omega": 0.3} if model == "oig" else {"lam": 2.5, "eps": 0.1}
    estimates = [
        classical.mle(boi.simulate(model, 20_000, params, seed=seed), model) for seed in range(200)
    ]
    found = classical.bootstrap(estimates[0], replicates=2000, seed=1)
    assert found.se == pytest.approx(
        np.std([each.N for each in estimates]), rel=4 / math.sqrt(2 * 200)
    )
    assert found.robust_se == pytest.approx(0.6745 * found.se, rel=4 * 1.2 / math.sqrt(2000))
    assert found.log_normal_interval == pytest.approx(found.interval, abs=0.3 * found.se)


def test_the_bootstrap_accounts_for_every_replicate():
    found = classical.bootstrap(classical.modified_chao(SNAKES, "geo"), seed=1)
    assert found.failed == np.isnan(found.replicates).sum()
    assert (
        stats.binomtest(found.failed, 1000, math.exp(-1)).pvalue > 1e-3
    )  # f3 is about Poisson(1).
    found = classical.bootstrap(classical.mle(SNAKES, "oinb"), replicates=200, seed=1)
    assert found.boundary >= np.isinf(found.replicates).sum() > 0
    assert found.interval[1] == found.se == math.inf
