"""Run a plan on data of any kind."""

from __future__ import annotations

import dataclasses
from typing import TYPE_CHECKING

from bayes_oi.checks.priors import prior_conflict
from bayes_oi.data.counts import Counts
from bayes_oi.inference.count_models import count_models
from bayes_oi.inference.pipeline import Field, weigh
from bayes_oi.models.priors import LogNormal
from bayes_oi.results.comparison import Comparison
from bayes_oi.results.plan import Plan

if TYPE_CHECKING:
    from bayes_oi.inference.regression_models import Covariates


def _field(data: Counts | Covariates, plan: Plan) -> Field:
    if isinstance(data, Counts):
        return count_models(data, plan)
    from bayes_oi.inference.regression_models import regression_models  # It loads pandas.

    return regression_models(data, plan)


def run_plan(data: Counts | Covariates, plan: Plan) -> Comparison:
    """Run `estimate` or `compare` without issuing warnings."""
    result = weigh(_field(data, plan), plan)
    if isinstance(guess := plan.priors.get("N"), LogNormal):
        others = {key: prior for key, prior in plan.priors.items() if key != "N"}
        unguided = dataclasses.replace(plan, priors=others, method=plan.method.shortened())
        result.warnings += prior_conflict(guess, weigh(_field(data, unguided), unguided).average())
    return result
