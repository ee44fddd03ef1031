"""The quick look that spares most fits R-hat must never pass a chain that has not mixed."""

import dataclasses

import numpy as np
import pytest

import bayes_oi as boi
from bayes_oi.checks.convergence import _plainly_mixed, convergence

DATA = boi.load_dataset("rotterdam")


def plainly_mixed(fit):
    return _plainly_mixed(fit.run, fit.quantities)


@pytest.mark.parametrize("sampler", ["collapsed", "gibbs"])
def test_a_sound_fit_passes_and_a_short_one_gets_the_full_test(sampler):
    assert plainly_mixed(boi.fit(DATA, "oig", sampler=sampler, seed=1))
    assert not plainly_mixed(boi.fit(DATA, "oig", sampler=sampler, draws=100, seed=1))


def test_one_stuck_stretch_is_enough_to_fail():
    fit = boi.fit(DATA, "oig", seed=1)
    fit.run.stats["accepted"][0, 1000:2000] = 0
    assert not plainly_mixed(fit)


@pytest.mark.parametrize("fault", ["one chain apart", "a drift"])
def test_gibbs_chains_that_disagree_fail_and_are_warned_of(fault):
    fit = boi.fit(DATA, "oig", sampler="gibbs", seed=1)
    p = fit.draws["p"]
    shift = np.eye(4)[0][:, None] if fault == "one chain apart" else np.linspace(0, 2, p.shape[1])
    faulty = dataclasses.replace(fit, draws=fit.draws | {"p": p + p.std() * shift})
    assert not plainly_mixed(faulty)
    assert [warning.code for warning in convergence(faulty)] == ["convergence"]
