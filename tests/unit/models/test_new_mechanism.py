"""A mechanism that the package has never heard of gets everything from one short file."""

import sys

import numpy as np
import pytest
from scipy import special, stats

import bayes_oi as boi
from bayes_oi.models import mechanisms
from tests.tools import FIXTURES, Z, as_json, assert_same_cdf


@pytest.fixture(autouse=True)
def _dropped_into_the_folder(monkeypatch, tmp_path):
    source = (FIXTURES / "toy_mechanism.py").read_text("utf-8")
    assert len(source.splitlines()) < 60
    (tmp_path / "toy.py").write_text(source)
    monkeypatch.setattr(mechanisms, "__path__", [*mechanisms.__path__, str(tmp_path)])
    monkeypatch.setitem(mechanisms.MECHANISMS, "two-strikes", mechanisms.discover()["two-strikes"])
    yield
    del sys.modules[f"{mechanisms.__name__}.toy"]


def test_its_posterior_and_evidence_match_a_grid():
    data = boi.simulate("strikes-geo", 400, {"p": 0.4, "omega": 0.5}, seed=1)
    middles = (np.arange(1000) + 0.5) / 1000
    p, omega = np.meshgrid(middles, middles)
    height = -np.log(data.n)
    for k, units in data.frequencies.items():
        plain = p * (1 - p) ** (k - 1)
        struck = {1: p, 2: 1 - p}.get(k, 0)
        height = height + units * np.log((1 - omega) * plain + omega * struck)
    total = special.logsumexp(height)

    fit = boi.fit(data, "strikes-geo", seed=1)
    evidence = fit.log_evidence()
    assert abs(evidence.value - total - np.log(1e-6)) < Z * evidence.se
    weights, cuts = np.exp(height - total).sum(axis=0), [370, 400, 430]
    exact = [weights @ stats.nbinom(data.n, 1 - middles).cdf(cut - data.n) for cut in cuts]
    assert_same_cdf(fit.draws["N"], cuts, exact)
    assert fit.check().pvalue > 1e-3


def test_the_command_and_the_saved_format_take_it(tmp_path):
    options = ("--mechanism", "two-strikes", "--draws", 100, "--save", tmp_path / "result.nc")
    assert len(as_json("compare", "flare_stars", *options)["table"]) == 6
    assert "avoid a third capture" in boi.methods_text(boi.load(tmp_path / "result.nc"))
