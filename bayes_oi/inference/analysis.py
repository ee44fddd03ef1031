"""Run a plan on data of any kind."""

from __future__ import annotations

import contextlib
import dataclasses
from typing import TYPE_CHECKING

from bayes_oi._utils.quantiles import median_and_interval
from bayes_oi.checks.priors import prior_conflict
from bayes_oi.data.captures import Captures
from bayes_oi.data.counts import Counts, require_counts
from bayes_oi.errors import InputError
from bayes_oi.inference.count_models import count_models
from bayes_oi.inference.pipeline import Field, weigh
from bayes_oi.models.priors import LogNormal
from bayes_oi.results.comparison import Comparison
from bayes_oi.results.plan import Method, Plan

if TYPE_CHECKING:
    from bayes_oi.inference.regression_models import Covariates


def require_data(data: object) -> Counts | Captures:
    """Refuse anything but the two kinds of data that `estimate` takes without a formula."""
    return data if isinstance(data, Captures) else require_counts(data)


def _field(data: Counts | Captures | Covariates, plan: Plan) -> Field:
    if isinstance(data, Captures):
        from bayes_oi.inference.history_models import history_models  # It loads SciPy.

        return history_models(data, plan)
    if plan.periods is not None:
        raise InputError(
            "Only dates or histories are cut into periods. "
            "Add --time or --histories (in Python: give Captures), or leave periods out."
        )
    if isinstance(data, Counts):
        return count_models(data, plan)
    from bayes_oi.inference.regression_models import regression_models  # It loads pandas.

    return regression_models(data, plan)


def _counts_alone(data: Counts, plan: Plan) -> tuple[float, float, float]:
    """The answer that the same captures would give without their times."""
    schedule = dataclasses.replace(
        plan.method.schedule, draws=min(plan.method.schedule.draws, 1000)
    )
    shared = {key: prior for key, prior in plan.priors.items() if key == "N"}
    own = dataclasses.replace(plan, priors=shared, periods=None, method=Method(schedule))
    return median_and_interval(weigh(count_models(data, own), own).average(), plan.level)


def run_plan(data: Counts | Captures | Covariates, plan: Plan, brief: bool = False) -> Comparison:
    """Run `estimate` or `compare` without issuing warnings. If ``brief``, for one group of many."""
    result = weigh(_field(data, plan), plan)
    if isinstance(guess := plan.priors.get("N"), LogNormal):
        others = {key: prior for key, prior in plan.priors.items() if key != "N"}
        unguided = dataclasses.replace(plan, priors=others, method=plan.method.shortened())
        result.warnings += prior_conflict(guess, weigh(_field(data, unguided), unguided).average())
    if isinstance(data, Captures) and not brief:
        with contextlib.suppress(InputError):  # Some mechanism or bound may not suit the counts.
            result.counts_alone = _counts_alone(result.data, plan)
    return result
