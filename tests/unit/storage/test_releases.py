"""What each release saved opens whole, with the figures that release 0.4 gave for it."""

import json

import numpy as np
import pytest

import bayes_oi as boi
from tests.tools import FIXTURES

SAVED = json.loads((FIXTURES / "saved.json").read_text("utf-8"))


def best_fit(result):
    if isinstance(result, boi.Groups):
        result = result.analysis
    return result.best if isinstance(result, boi.Comparison) else result


@pytest.mark.parametrize("name", SAVED)
def test_a_saved_result_keeps_its_figures(name, tmp_path):
    expected = SAVED[name]
    old = boi.load(FIXTURES / name)
    old.save(tmp_path / name)
    for result in (old, boi.load(tmp_path / name)):
        medians = result.summary()["median"].tolist()
        assert pytest.approx(expected["median"], nan_ok=True) == medians[: len(expected["median"])]
        assert str(result) == str(old)
    if fit := best_fit(result):
        loo = fit.loo()  # ArviZ's releases smooth the elpd differently; this sum has no smoothing.
        assert loo.elpd + loo.p_loo == pytest.approx(expected["lppd"], abs=1e-6)
        evidence = fit.evidence_if_any()
        assert (evidence and evidence.value) == pytest.approx(expected["log_evidence"])


@pytest.mark.parametrize("name", ["dated", "lists", "dated_formula", "together", "regression"])
def test_a_saved_fit_can_be_extended(name):
    fit = best_fit(boi.load(FIXTURES / f"{name}_v4.nc"))
    kept = fit.draws["N"].shape[1]
    longer = fit.extend(10)
    assert longer.draws["N"].shape[1] == kept + 10
    for key in fit.draws.keys() - {"N", "n0", "ghosts"}:
        assert np.allclose(longer.draws[key][:, :kept], fit.draws[key])
