import math
import warnings

import numpy as np
import pytest

import bayes_oi as boi
from bayes_oi.priors import Beta, Gamma, InverseGamma, Power, Rissanen
from tests.oracles import reference
from tests.tools import Z, codes

VANCOUVER, ROTTERDAM, SNAKES = map(boi.load_dataset, ("vancouver", "rotterdam", "dice_snakes"))


@pytest.mark.parametrize(
    ("model", "names"),
    [
        ("poi", "N n0 lam"),
        ("oinb", "N n0 p r omega n_z"),
        ("ztoi-geo", "N n0 p omega n_z"),
        ("ghost-poi", "N n0 lam eps ghosts"),
    ],
)
def test_draws_and_summary(model, names):
    fit = boi.fit(SNAKES, model, draws=600, chains=3, thin=2, seed=1)
    assert list(fit.draws) == list(fit.summary().index) == names.split()
    assert {values.shape for values in fit.draws.values()} == {(3, 600)}
    assert np.array_equal(fit.draws["N"], SNAKES.n - fit.draws.get("ghosts", 0) + fit.draws["n0"])
    assert max(map(len, repr(fit).splitlines())) < 80
    assert "<table>" in fit._repr_html_()


def test_summary_of_a_known_posterior():
    from scipy.stats import beta

    law = beta(SNAKES.n + 1, SNAKES.captures - SNAKES.n + 1)
    row = boi.fit(SNAKES, "geo", seed=1).summary(level=0.8).loc["p"]
    error = (
        4.5 * 1.8 * law.std() / math.sqrt(row["ess_tail"])
    )  # 1.8: a decile's error over a mean's
    assert row[["median", "lower", "upper", "mean"]].tolist() == pytest.approx(
        [*law.ppf([0.5, 0.1, 0.9]), law.mean()], abs=error
    )
    assert row["mode"] == pytest.approx(SNAKES.n / SNAKES.captures, abs=0.4 * law.std())
    assert row["hdi_upper"] - row["hdi_lower"] <= row["upper"] - row["lower"]


@pytest.mark.parametrize(
    ("data", "model", "options", "says"),
    [
        ([59, 8], "geo", {}, "from_counts"),
        (boi.Counts({1: 40}), "geo", {}, "no recaptures"),
        (SNAKES, "oinbb", {}, "Did you mean 'oinb'"),
        (SNAKES, "geo", {"priors": {"r": Gamma(1, 1)}}, "not a parameter of geo"),
        (SNAKES, "geo", {"priors": {"p": Gamma(1, 1)}}, "support between 0 and 1"),
        (SNAKES, "geo", {"priors": {"N": Power(0, upper=69)}}, "below the 70"),
        (SNAKES, "nb", {"priors": {"r": Gamma(1, 1), "N": Power(0)}}, "improper.*InverseGamma"),
        (SNAKES, "nb", {"r_update": "crt"}, "sampler='gibbs'"),
        (SNAKES, "geo", {"r_update": "crt", "sampler": "gibbs"}, "does not have"),
        (SNAKES, "ztoi-geo", {"sampler": "gibbs"}, "collapsed"),
        (SNAKES.pool_tail(3), "ghost-geo", {}, "open top"),
        (SNAKES, "geo", {"sampler": "nuts"}, "Unknown sampler"),
        (SNAKES, "geo", {"draws": 0}, "draws"),
        (SNAKES, "geo", {"draws": 10**9}, "limit of 2 GB"),
        (SNAKES, "geo", {"seed": -1}, "seed"),
    ],
)
def test_refusals_name_the_cause(data, model, options, says):
    with pytest.raises(boi.InputError, match=says):
        boi.fit(data, model, **options)


@pytest.mark.parametrize(
    ("name", "model"),
    [("rotterdam", "geo"), ("rotterdam", "oinb"), ("flare_stars", "oig"), ("bears_2016", "nb")],
)
def test_healthy_fits_raise_no_warning(name, model):
    with warnings.catch_warnings(action="error"):
        assert boi.fit(boi.load_dataset(name), model, seed=1).warnings == []


@pytest.mark.parametrize(
    ("code", "data", "model", "options"),
    [
        ("boundary", boi.load_dataset("family_violence"), "oinb", {}),
        ("infinite-mean", ROTTERDAM, "nb", {"priors": {"r": Gamma(1, 1)}}),
        ("few-recaptures", boi.Counts({1: 80, 2: 2}), "poi", {}),
        ("few-recaptures", boi.Counts({1: 800, 2: 200}), "oip", {}),
        ("convergence", ROTTERDAM, "geo", {"draws": 20}),
        ("poor-fit", ROTTERDAM, "poi", {}),
    ],
)
def test_each_warning_is_issued_once_and_kept(code, data, model, options):
    with pytest.warns(boi.FitWarning) as caught:
        fit = boi.fit(data, model, seed=1, **options)
        fit.summary(), fit.log_evidence(), repr(fit)
    assert [
        warning.message for warning in caught if warning.category is boi.FitWarning
    ] == fit.warnings
    assert [warning.code for warning in fit.warnings].count(code) == 1
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("model", "priors", "infinite"),
    [
        ("nb", {"r": Gamma(1, 1)}, True),
        ("nb", {"r": Gamma(1.1, 1)}, False),
        ("nb", {"r": Gamma(1.5, 1), "N": Power(0)}, True),
        ("nb", {"r": Gamma(0.1, 1), "N": Power(-2)}, False),
        ("nb", {"r": Gamma(0.1, 1), "N": Power(0, upper=10**5)}, False),
        ("nb", {"r": Gamma(0.5, 1), "N": Rissanen()}, True),
        ("nb", {"r": InverseGamma(0.1, 0.1), "N": Power(0)}, False),
        ("ztoi-nb", {"r": Gamma(0.5, 1)}, False),
        ("ztoi-nb", {"r": Gamma(0.5, 1), "omega": Beta(0.5, 1)}, True),
    ],
)
def test_an_infinite_mean_is_never_printed_as_finite(model, priors, infinite):
    fit = boi.fit(SNAKES, model, priors=priors, draws=500, seed=1)
    assert ("infinite-mean" in codes(fit)) == infinite
    assert np.isinf(fit.summary().loc[["N", "n0"], "mean"]).tolist() == [infinite] * 2


@pytest.mark.parametrize(
    ("model", "table", "priors", "kappa"),
    [
        ("poi", {1: 30, 2: 1}, {"lam": Gamma(0.2, 1)}, 1.2),
        ("oig", {1: 30, 2: 1}, {"p": Beta(1, 0.5)}, 1.5),
        ("nb", SNAKES.frequencies, {"r": Gamma(0.4, 1)}, 0.4),
        ("ztoi-nb", SNAKES.frequencies, {"r": Gamma(0.2, 1), "omega": Beta(0.3, 1)}, 0.5),
        ("ghost-nb", SNAKES.frequencies, {"r": Gamma(0.4, 1)}, 0.4),
    ],
)
def test_the_tail_of_n_falls_as_derived(model, table, priors, kappa):
    sizes = np.sort(
        boi.fit(boi.Counts(table), model, priors=priors, draws=50_000, seed=1).draws["N"], axis=None
    )
    hill = 1 / np.log(sizes[-1000:] / sizes[-1001]).mean()
    assert abs(hill / kappa - 1) < 4.5 / math.sqrt(500)  # Half of the 1,000 count as independent.


def test_the_answer_says_when_the_prior_sets_it():
    fit = boi.fit(SNAKES, "nb", priors={"r": Gamma(0.1, 0.1)}, draws=500, seed=1)
    for result in (fit, boi.compare([fit])):
        assert "the data do not determine" in " ".join(repr(result).split())
    assert "determine" not in repr(boi.fit(SNAKES, "geo", draws=500, seed=1))


def test_check_counts_every_unit_and_knows_an_open_top():
    closed, pooled = (
        boi.fit(data, "oig", seed=1).check() for data in (VANCOUVER, VANCOUVER.pool_tail(6))
    )
    assert closed.table["observed"].tolist() == [541, 169, 95, 37, 21, 23, 0]
    assert closed.table["expected"].sum() == pytest.approx(886)
    assert list(pooled.table.index)[-1] == "6+"
    assert closed.pvalue < 0.01 < pooled.pvalue


def test_poor_fit_is_rare_when_the_model_is_true():
    params = {"p": 0.4, "r": 2, "omega": 0.2}
    fits = [
        boi.fit(boi.simulate("oinb", 800, params, seed=seed), "oinb", draws=500, seed=seed)
        for seed in range(100)
    ]
    assert (
        sum("poor-fit" in codes(fit) for fit in fits) <= 5
    )  # At a rate of 1%, more has a chance of 0.0005.


def test_sensitivity_shows_priors_and_mechanisms():
    table = boi.sensitivity(SNAKES, "oinb", draws=500, seed=1)
    assert table["varied"].value_counts().to_dict() == {
        "omega": 2,
        "r": 6,
        "other priors": 2,
        "N": 4,
        "mechanism": 4,
        "baseline": 1,
    }
    assert table["median"].notna().all()
    mechanisms = boi.sensitivity(SNAKES, "oig", seed=1).set_index("setting")["median"]
    for name, model in (("avoidance", "oig"), ("once-only", "ztoi-geo"), ("ghosts", "ghost-geo")):
        # The median of 10,000 effective draws is within Z * 0.005 of the middle in probability.
        row = reference.default_row("dice_snakes", model)
        density = (row["N_cdf"][3] - row["N_cdf"][1]) / (row["N"][3] - row["N"][1])
        assert abs(mechanisms[name] - row["N"][2]) <= 1 + Z * 0.005 / density


def test_sensitivity_says_why_a_row_is_missing():
    table = boi.sensitivity(
        SNAKES.pool_tail(4), "nb", priors={"r": Gamma(1, 1)}, draws=500, seed=1
    ).set_index("setting")
    assert "improper" in table.loc["Power(0)", "note"]
    assert "open top" in table.loc["ghosts", "note"]
