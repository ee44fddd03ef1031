"""What each release saved opens whole, with the figures that a release gave for it."""

import json

import numpy as np
import pytest
import xarray as xr

import bayes_oi as boi
from tests.tools import FIXTURES, codes, without_warnings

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
    new = boi.load(tmp_path / name)
    assert without_warnings(new) == without_warnings(old) and codes(new) == codes(old)
    with xr.open_datatree(FIXTURES / name, engine="h5netcdf") as tree:
        stored = tree["posterior"]["N"].values
    for result in (old, new):
        alone = result if isinstance(result, boi.Fit) else result.without_allowance()
        assert np.array_equal(alone.to_arviz().posterior["N"], stored)
        medians = alone.summary()["median"].tolist()
        if isinstance(result, boi.Comparison):  # The second was that with the old allowance.
            medians.insert(1, expected["median"][1])
            assert bool(result.allowance) == result.is_estimate
        assert pytest.approx(expected["median"], nan_ok=True) == medians[: len(expected["median"])]
    if fit := best_fit(result):
        loo = fit.loo()  # ArviZ's releases smooth the elpd differently; this sum has no smoothing.
        assert loo.elpd + loo.p_loo == pytest.approx(expected["lppd"], abs=1e-6)
        evidence = fit.evidence_if_any()
        assert (evidence and evidence.value) == pytest.approx(expected["log_evidence"])


def fields(record, path=()):
    """The path of every value in a record."""
    if not isinstance(record, dict | list) or path[-1:] in DROPPED_ON_PURPOSE:
        return {path}
    items = record.items() if isinstance(record, dict) else enumerate(record)
    return {own for key, item in items for own in fields(item, (*path, key))}


DROPPED_ON_PURPOSE = [("factors",), ("constant_data",), ("warnings",), ("allowance",)]


@pytest.mark.parametrize("name", [name for name in SAVED if name.endswith("v5.nc")])
def test_no_stored_field_is_lost_to_a_new_name(name, tmp_path):
    boi.load(FIXTURES / name).save(tmp_path / name)
    found = []
    for path in (FIXTURES / name, tmp_path / name):
        with xr.open_datatree(path, engine="h5netcdf") as tree:
            records = {n.path: json.loads(n.attrs.get("record", "{}")) for n in tree.subtree}
        found.append(fields(records))
    assert found[0] <= found[1]


@pytest.mark.parametrize("name", ["dated", "lists", "dated_formula", "together", "regression"])
def test_a_saved_fit_can_be_extended(name):
    fit = best_fit(boi.load(FIXTURES / f"{name}_v4.nc"))
    kept = fit.draws["N"].shape[1]
    longer = fit.extend(10)
    assert longer.draws["N"].shape[1] == kept + 10
    for key in fit.draws.keys() - {"N", "n0", "ghosts"}:
        assert np.allclose(longer.draws[key][:, :kept], fit.draws[key])
