import functools

import joblib
import numpy as np
import pytest

import bayes_oi as boi
from bayes_oi.priors import Gamma

SCENARIO = {"model": "oip", "N": 600, "params": {"lam": 1.5, "omega": 0.4}}
GROUPS = {
    "snakes": boi.load_dataset("dice_snakes"),
    "none twice": boi.Counts({1: 5}),
    "stars": boi.load_dataset("flare_stars"),
}


def small_study(**options):
    return boi.study(
        [SCENARIO], ["oip", "poi", "chao", "average"], replicates=24, draws=300, seed=1, **options
    )


@pytest.mark.slow
def test_a_study_finds_what_theory_says():
    table = boi.study(
        [SCENARIO],
        ["oip", "poi", "mle:oip", "average"],
        replicates=200,
        draws=1000,
        seed=1,
        n_jobs=1,
    ).set_index("estimator")
    for name in ("oip", "mle:oip", "average"):
        assert abs(table["coverage"][name] - 0.95) < 4 * np.sqrt(0.95 * 0.05 / 200)
        assert abs(table["median_bias"][name]) < 4 * table["median_bias_se"][name]
    assert table["bias"]["poi"] > 10 * table["bias_se"]["poi"]
    assert table["chosen"]["oip"] > 0.9


def test_the_summary_follows_from_the_replicates():
    rows, table = (
        small_study(n_jobs=1, summary=False).query("estimator == 'chao'"),
        small_study(n_jobs=1).set_index("estimator"),
    )
    error = rows["estimate"] / 600 - 1
    assert table.loc["chao", ["bias", "bias_se", "rmse"]].tolist() == pytest.approx(
        [error.mean(), error.sem(), np.sqrt((error**2).mean())]
    )


def test_failures_and_boundaries_are_counted():
    sparse = {"tiny": {"model": "geo", "N": 30, "params": {"p": 0.8}}}
    estimators = {
        "nb": ("nb", {"r": Gamma(0.1, 0.1)}),
        "ml": functools.partial(boi.classical.mle, model="nb"),
        "chao": "modified-chao:geo",
    }
    rows, table = (
        boi.study(sparse, estimators, replicates=40, draws=200, seed=1, n_jobs=1, summary=s)
        for s in (False, True)
    )
    assert (
        table["failures"].tolist()
        == rows["note"].ne("").groupby(rows["estimator"], sort=False).sum().tolist()
    )
    assert table["failures"].min() > 0
    assert table["boundary"][1] >= table["unbounded"][1] > 0


@pytest.mark.slow
def test_workers_do_not_change_the_result():
    assert small_study(n_jobs=1).equals(small_study(n_jobs=2))


@pytest.mark.slow
def test_a_dask_cluster_gives_the_same_results():
    from distributed import Client, LocalCluster

    alone = small_study(n_jobs=1), boi.compare_groups(GROUPS, ["geo", "oig"], seed=1, n_jobs=1)
    cluster = LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    )
    with cluster, Client(cluster) as client, joblib.parallel_config(backend="dask"):
        assert small_study().equals(alone[0])
        assert boi.compare_groups(GROUPS, ["geo", "oig"], seed=1).equals(alone[1])
        assert sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values()) > 0


def test_a_group_that_cannot_be_fitted_does_not_stop_the_rest():
    table = boi.compare_groups(GROUPS, ["geo", "oig"], seed=1)
    assert "no recaptures" in table["note"]["none twice"]
    assert (
        table["inflation_probability"]["stars"]
        == boi.compare(GROUPS["stars"], ["geo", "oig"], seed=1).inflation_probability
    )


@pytest.mark.parametrize(
    ("scenarios", "estimators", "says"),
    [
        ([], None, "scenarios"),
        ([{"model": "oip"}], None, "keys"),
        ([SCENARIO], ["chow"], "chao"),
        ([SCENARIO], ["average"], "Bayesian"),
    ],
)
def test_refusals(scenarios, estimators, says):
    with pytest.raises(boi.InputError, match=says):
        boi.study(scenarios, estimators)
