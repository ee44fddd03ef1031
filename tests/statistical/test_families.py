"""The hurdles, partial avoidance in regression, and a formula for the shape."""

import json

import pandas as pd
import pytest

import bayes_oi as boi
from tests.oracles import bases, families
from tests.tools import FIXTURES

ROWS = json.loads((FIXTURES / "families.json").read_text())["fits"]


@pytest.mark.parametrize("row", ROWS, ids=lambda row: f"{row['data']}-{row['model']}")
def test_maximum_likelihood_matches_a_direct_search(shared_data, row):
    frame = pd.read_csv(shared_data / f"{row['data']}.csv")
    options = {key: row[key] for key in row.keys() & {"inflation", "dispersion"}}
    found = boi.classical.mle_regression(row["formula"], frame, row["model"], **options)
    assert pytest.approx(row["N"], rel=1e-3) == found.N
    assert found.loglik == pytest.approx(row["loglik"], abs=2e-3)


@pytest.mark.parametrize("name", ["zthurdle-poi", "hurdlezt-geo"])
def test_ranks_of_a_hurdle_are_uniform(name):
    assert min(bases.pvalues(name, 100, 1).values()) > 1e-4


@pytest.mark.parametrize("name", families.OPTIONS)
def test_ranks_of_a_regression_are_uniform(name):
    assert min(families.rank_pvalues(name, 60).values()) > 1e-4
