"""Partial avoidance against posteriors from a grid, and through everything that takes a model."""

import json

import numpy as np
import pytest
from matplotlib.figure import Figure

import bayes_oi as boi
from bayes_oi.models.bases import BASES
from bayes_oi.priors import LogNormal, Power
from tests.oracles import reference
from tests.tools import FIXTURES, Z, as_json, assert_same_cdf, codes

ROWS = json.loads((FIXTURES / "partial.json").read_text())
VANCOUVER = boi.load_dataset("vancouver")


@pytest.mark.parametrize("sampler", ["collapsed", "gibbs"])
@pytest.mark.parametrize("row", ROWS, ids=lambda row: f"{row['data']}-{row['model']}")
def test_both_samplers_match_the_grid(row, sampler):
    fit = boi.fit(boi.load_dataset(row["data"]), row["model"], sampler=sampler, seed=1)
    assert_same_cdf(fit.draws["N"], row["N"], row["N_cdf"], reference.CDF_ERROR)
    assert "convergence" not in codes(fit)
    full = reference.default_row(row["data"], {"poi": "oip", "geo": "oig"}[row["model"][-3:]])
    evidence = fit.log_evidence()
    gap = evidence.value - full["log_evidence"] - row["log_bayes_factor_over_full_avoidance"]
    assert evidence.se < 0.03 and abs(gap) < 2 * reference.EVIDENCE_ERROR + Z * evidence.se


@pytest.mark.parametrize("sweep", ["improved", "paper"])
@pytest.mark.parametrize(
    ("model", "update", "top", "priors"),
    [
        ("partial-geo", "metropolis", 3, {}),
        ("partial-poi", "metropolis", 99, {"N": Power(0, upper=400)}),
        ("partial-nb", "crt", 4, {"N": LogNormal.from_interval(100, 400)}),
    ],
)
def test_gibbs_agrees_with_the_default_sampler(model, update, top, priors, sweep):
    data = boi.load_dataset("flare_stars").pool_tail(top)
    exact = boi.fit(data, model, priors=priors, draws=20_000, seed=1)
    thin = 1 if sweep == "improved" else 20
    options = {"sampler": "gibbs", "r_update": update, "sweep": sweep, "thin": thin}
    fit = boi.fit(data, model, priors=priors, seed=2, **options)
    for name in ("N", "omega", "psi"):
        cuts = np.quantile(exact.draws[name], [0.1, 0.5, 0.9])
        chances = [np.mean(exact.draws[name] <= cut) for cut in cuts]
        assert_same_cdf(fit.draws[name], cuts, chances, Z * 0.5 / np.sqrt(20_000))
    ours, theirs = fit.log_evidence(), exact.log_evidence()
    assert abs(ours.value - theirs.value) < Z * np.hypot(ours.se, theirs.se)


@pytest.mark.parametrize("base", BASES)
def test_every_base_takes_it(base):
    data = boi.Counts(VANCOUVER.frequencies, occasions=9 if BASES[base].needs_occasions else None)
    fit = boi.fit(data, f"partial-{base}", seed=1)
    assert {"omega", "psi"} < set(fit.draws) and "convergence" not in codes(fit)
    assert fit.check().table["expected"].sum() == pytest.approx(data.n)


def test_it_goes_from_a_simulation_to_a_report(tmp_path):
    data = boi.simulate("partial-poi", 3000, {"lam": 3, "omega": 0.5, "psi": 0.3}, seed=1)
    result = boi.estimate(data, "partial", draws=500, seed=1)
    sizes = result.average()
    assert abs(np.median(sizes) - 3000) < Z * sizes.std() and "partial avoidance" in repr(result)
    result.save(tmp_path / "result.nc")
    again = boi.load(tmp_path / "result.nc")
    assert again.summary().equals(result.summary())
    fit = again.fits["partial-poi"]
    assert fit.check().pvalue > 1e-3 and fit.loo().elpd > again.fits["poi"].loo().elpd
    for plot in (boi.plots.rootogram, boi.plots.qq, boi.plots.ratio, boi.plots.trace):
        assert plot(fit, ax=Figure().subplots()).has_data()
    assert abs(boi.classical.mle(data, "partial-poi").N - 3000) < Z * fit.draws["N"].std()
    compared = boi.compare(data, mechanism="partial", draws=200, seed=1)
    boi.write_report(compared, tmp_path / "report.html")
    assert "psi ~ Beta(1, 1)" in (tmp_path / "report.html").read_text("utf-8")
    assert as_json("fit", "vancouver", "--model", "partial-geo", "--draws", 50)["n"] == 886
