"""Run a plan on data of any kind."""

import contextlib
import dataclasses
from collections.abc import Iterable
from typing import Any

from bayes_oi._utils.quantiles import median_and_interval
from bayes_oi._utils.threads import without_blas_threads
from bayes_oi.checks.priors import prior_conflict
from bayes_oi.data.captures import Captures
from bayes_oi.data.counts import Counts, require_counts
from bayes_oi.errors import FitWarning, InputError
from bayes_oi.inference.count_models import count_models
from bayes_oi.inference.pipeline import average_models
from bayes_oi.models.priors import LogNormal
from bayes_oi.problems.plan import Plan
from bayes_oi.problems.problem import ModelSet
from bayes_oi.results.comparison import Comparison
from bayes_oi.sampling.method import Method


def not_yet_issued(warnings: Iterable[FitWarning], *data: object) -> list[FitWarning]:
    """Leave out those that were issued when the captures were read or split."""
    issued = {warning for own in data if isinstance(own, Captures) for warning in own.warnings}
    return [warning for warning in warnings if warning not in issued]


def _model_set(data: Any, plan: Plan) -> ModelSet:
    if isinstance(data, Captures):
        from bayes_oi.registers.candidates import register_models  # It loads SciPy.

        return register_models(data, plan)
    if not plan.formulas:
        return count_models(require_counts(data), plan)
    from bayes_oi.inference.regression_models import regression_models  # It loads pandas.

    return regression_models(data, plan)


def _counts_alone(data: Counts, plan: Plan) -> tuple[float, float, float]:
    """The answer that the same captures would give without their times."""
    schedule = dataclasses.replace(
        plan.method.schedule, draws=min(plan.method.schedule.draws, 1000)
    )
    shared = {key: prior for key, prior in plan.priors.items() if key == "N"}
    own = dataclasses.replace(
        plan, priors=shared, periods=None, effects={}, method=Method(schedule), until_mixed=False
    )
    return median_and_interval(average_models(count_models(data, own), own).average(), plan.level)


def run_plan(data: Any, plan: Plan, brief: bool = False) -> Comparison:
    """Run any verb without issuing warnings. If ``brief``, for one group of many."""
    with without_blas_threads(isinstance(data, Captures)):
        result = average_models(_model_set(data, plan), plan)
    if isinstance(guess := plan.priors.get("N"), LogNormal):
        others = {key: prior for key, prior in plan.priors.items() if key != "N"}
        unguided = dataclasses.replace(plan, priors=others, method=plan.method.shortened())
        result.warnings += prior_conflict(
            guess, average_models(_model_set(data, unguided), unguided).average()
        )
    register = result.best.register
    if register and register.is_plain and plan.models is None and not brief:
        with contextlib.suppress(InputError):  # Some mechanism or bound may not suit the counts.
            result.counts_alone = _counts_alone(result.data, plan)
    return result
