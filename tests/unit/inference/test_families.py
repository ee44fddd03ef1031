"""The hurdles and a formula for the shape have all that other models have."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import bayes_oi as boi
from tests.simulated.populations import register
from tests.tools import as_json, without_warnings

FRAME = register(600)
SHORT = {"draws": 200, "seed": 1}
CASES = [
    ("zthurdle-poi", {"inflation": "~ sex"}),
    ("hurdlezt-geo", {}),
    ("partial-geo", {}),
    ("nb", {"dispersion": "~ sex"}),
]


@pytest.mark.parametrize(("name", "options"), CASES, ids=str)
def test_a_regression_has_evidence_checks_plots_and_a_file(name, options, tmp_path):
    fit = boi.fit_regression("count ~ sex", FRAME, name, **options, **SHORT)
    assert np.array_equal(fit.population(by="sex").total(), fit.draws["N"])
    assert boi.plots.rootogram(fit, ax=Figure().subplots()).has_data()
    fit.save(tmp_path / "fit.nc")
    again = boi.load(tmp_path / "fit.nc")
    assert (
        without_warnings(again) == without_warnings(fit)
        and again.log_evidence() == fit.log_evidence()
    )
    assert again.check().pvalue == fit.check().pvalue


@pytest.mark.parametrize(("name", "options"), CASES, ids=str)
def test_the_commands_take_them(name, options, tmp_path):
    FRAME.to_csv(tmp_path / "units.csv", index=False)
    flags = [word for key, formula in options.items() for word in (f"--{key}", formula)]
    arguments = [tmp_path / "units.csv", "--formula", "count ~ sex", *flags]
    assert name in str(as_json("fit", *arguments, "--model", name, "--draws", 100))
    found = boi.classical.mle_regression("count ~ sex", FRAME, name, **options)
    assert f"{found.N:.1f}"[:-2] in str(as_json("classical", *arguments, "--models", name))


@pytest.mark.parametrize("name", ["zthurdle-geo", "hurdlezt-geo"])
@pytest.mark.slow
def test_without_covariates_the_two_evidences_and_the_two_maxima_agree(name):
    data = boi.Counts.from_counts(FRAME["count"])
    fit = boi.fit(data, name, seed=1)
    chib, quadrature = fit.log_evidence(), fit.log_evidence(method="quadrature")
    assert abs(chib.value - quadrature.value) < quadrature.se + 4.5 * chib.se
    plain = boi.classical.mle_regression("count ~ 1", FRAME, name)
    assert pytest.approx(plain.N, rel=1e-4) == boi.classical.mle(data, name).N
