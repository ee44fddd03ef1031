import numpy as np
import pytest

import bayes_oi as boi
from bayes_oi._utils.arviz_bridge import mixing
from bayes_oi.priors import Gamma, InverseGamma, LogNormal, Power, Rissanen
from tests.oracles import reference
from tests.tools import Z, assert_same_cdf


@pytest.mark.parametrize("row", reference.ROWS, ids=reference.name)
def test_default_sampler_matches_numerical_integration(row):
    fit = reference.fit(row, seed=1)
    sizes, evidence = fit.draws["N"], fit.log_evidence()
    assert_same_cdf(sizes, row["N"], row["N_cdf"], reference.CDF_ERROR)
    assert evidence.se < 0.003
    assert abs(evidence.value - row["log_evidence"]) < reference.EVIDENCE_ERROR + Z * evidence.se
    assert (
        abs(fit.log_evidence(method="quadrature").value - row["log_evidence"])
        < reference.EVIDENCE_ERROR
    )
    assert mixing(sizes)[0] > 0.5 * sizes.size
    for name, median in row["median"].items():
        if (
            name in fit.specification.parameters
        ):  # The reference has four significant digits at least.
            low, high = np.quantile(
                fit.draws[name],
                0.5 + np.array([-1, 1]) * (0.005 + Z * 0.5 / np.sqrt(0.5 * sizes.size)),
            )
            assert low * (1 - 1e-3) <= median <= high * (1 + 1e-3)
    assert all(np.isfinite(values).all() and values.min() >= 0 for values in fit.draws.values())
    assert "convergence" not in [warning.code for warning in fit.warnings]


@pytest.mark.parametrize(
    ("name", "model", "update", "priors", "top"),
    [
        *(("vancouver", model, "metropolis", {}, None) for model in ("poi", "geo", "oip", "oig")),
        *(
            ("bears_2016", model, update, {"r": prior}, None)
            for model in ("nb", "oinb")
            for update in ("metropolis", "crt")
            for prior in (InverseGamma(0.1, 0.1), Gamma(3, 2))
        ),
        ("vancouver", "oig", "metropolis", {}, 6),
        ("bears_2016", "oinb", "crt", {}, 5),
        ("dice_snakes", "oig", "metropolis", {"N": Power(0, upper=200)}, None),
        ("dice_snakes", "geo", "metropolis", {"N": Power(-2)}, None),
        ("vancouver", "oig", "metropolis", {"N": LogNormal.from_interval(1000, 1800)}, None),
        ("flare_stars", "oip", "metropolis", {"N": Rissanen()}, None),
        ("vancouver", "geo", "metropolis", {"N": Power(-1, upper=1000)}, None),
    ],
    ids=str,
)
@pytest.mark.parametrize("sweep", ["improved", "paper"])
def test_papers_sampler_has_the_same_posterior_and_evidence(
    name, model, update, priors, top, sweep
):
    data = boi.load_dataset(name).pool_tail(top or 10**6)
    exact = boi.fit(data, model, priors=priors, draws=50_000, seed=1)
    fit = boi.fit(
        data,
        model,
        priors=priors,
        sampler="gibbs",
        r_update=update,
        sweep=sweep,
        thin=1 if sweep == "improved" else 20 if "nb" in model else 2,
        seed=2,
    )
    quantiles = np.quantile(exact.draws["N"], [0.025, 0.5, 0.9])
    chances = [np.mean(exact.draws["N"] <= size) for size in quantiles]
    assert_same_cdf(fit.draws["N"], quantiles, chances, Z * 0.5 / np.sqrt(100_000))
    chib, quadrature = fit.log_evidence(), fit.log_evidence(method="quadrature")
    assert chib.se < 0.05
    assert abs(chib.value - quadrature.value) < quadrature.se + Z * chib.se


@pytest.mark.parametrize("update", ["metropolis", "crt"])
def test_papers_sampler_says_when_it_has_not_mixed(update):
    fit = boi.fit(
        boi.load_dataset("family_violence"),
        "oinb",
        sampler="gibbs",
        r_update=update,
        sweep="paper",
        seed=1,
    )
    assert "convergence" in [warning.code for warning in fit.warnings]
