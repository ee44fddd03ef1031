import numpy as np
import pytest
from scipy import stats

import bayes_oi as boi
from bayes_oi.checks.timing import FALSE_ALARMS
from tests.oracles import histories
from tests.simulated import stories
from tests.tools import Z


@pytest.mark.parametrize("name", histories.RANKED)
def test_ranks_are_uniform(name):
    assert min(histories.rank_pvalues(name, 120).values()) > 1e-4


@pytest.mark.parametrize("name", histories.INTEGRATED)
def test_posterior_and_evidence_match_a_forward_recursion(name):
    evidence_gap, size_gap, error = histories.gaps(name, 100_000)
    assert max(evidence_gap, size_gap) < Z
    assert error < 0.1


def test_unequal_effort_and_unequal_units_seldom_raise_an_alarm():
    alarms = np.sum([histories.false_alarms(number) for number in range(60)], axis=0)
    assert alarms.max() <= stats.binom.isf(1e-4, 60, FALSE_ALARMS)


@pytest.mark.parametrize(
    ("fault", "effect"),
    [("later", "follow-ups"), ("custody", "pause"), ("keen", "response"), ("avoid", "avoidance")],
)
def test_the_dates_show_the_fault_and_hold_the_size(fault, effect):
    result = boi.estimate(stories.captures((fault,), 4000, 0), draws=2000, seed=1)
    assert sum(p for name, p in result.probabilities.items() if effect in name) > 0.9
    lower, upper = np.quantile(result.average(), [0.001, 0.999])
    assert lower < 4000 < upper
