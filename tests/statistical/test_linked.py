"""The linked model: its sampler against the truth, and its answers on stories that are not it."""

import numpy as np
import pytest
from scipy import stats

import bayes_oi as boi
from tests.oracles import linked
from tests.simulated import registers


def test_ranks_are_uniform():
    ranks = np.array([linked.ranks(number) for number in range(40)])
    pvalues = [stats.kstest(own, "uniform").pvalue for own in ranks.T]
    assert min(pvalues) > 0.001 / len(pvalues)
    # Pooled, they show a posterior that is too narrow or too wide.
    outside = (abs(ranks - 0.5) > 0.4).mean(axis=1)
    assert abs(outside.mean() - 0.2) < 4.5 * stats.sem(outside)


@pytest.mark.parametrize("story", ["dip", "growing", "avoidance", "leaving"])
def test_changes_and_entries_are_covered(story):
    covered = []
    for number in range(2):
        truth = registers.STORIES[story](number)
        trend = boi.estimate_groups(truth.captures(), per="year", draws=1500, seed=1)
        assert trend.analysis.best.model == "linked"
        sizes = truth.sizes()
        for year in sizes.index[1:]:
            _, lower, upper = trend.change(year - 1, year).ratio
            covered.append(lower <= sizes[year] / sizes[year - 1] <= upper)
            flows = trend.flows.loc[year]
            covered.append(
                flows["entered_lower"] <= truth.entered()[year] <= flows["entered_upper"]
            )
    assert sum(covered) >= stats.binom.ppf(0.001, len(covered), 0.95)
