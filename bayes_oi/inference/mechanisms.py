"""A finished analysis, done again under each mechanism."""

import dataclasses
from typing import Any, TypeAlias

from bayes_oi._utils.quantiles import median_and_interval
from bayes_oi._utils.types import Floats
from bayes_oi.errors import InputError
from bayes_oi.inference.analysis import run_plan
from bayes_oi.inference.count_fit import draw
from bayes_oi.inference.groups import run_for_each
from bayes_oi.inference.regression import draw as draw_regression
from bayes_oi.inference.sensitivity import under_mechanism
from bayes_oi.models.mechanisms import MECHANISMS, STANDARD
from bayes_oi.models.mechanisms.mechanism import Mechanism
from bayes_oi.models.model import Model, own_priors
from bayes_oi.models.regression.model import Regression, regression_model
from bayes_oi.results.comparison import Comparison
from bayes_oi.results.fit import Fit
from bayes_oi.results.groups import Groups
from bayes_oi.results.regression import RegressionFit
from bayes_oi.sampling.method import Method

Answers: TypeAlias = dict[str, dict[Any, tuple[float, float, float]] | str]
"""By mechanism: each group's median and limits, or the reason why there are none."""


def _refit(fit: Fit, mechanism: Mechanism) -> Fit:
    if not fit.specification.inflated or fit.specification.mechanism == mechanism:
        return fit
    model = Model(fit.specification.base, mechanism)
    schedule = fit.run.method.schedule
    if isinstance(fit, RegressionFit):
        short = dataclasses.replace(schedule, draws=min(schedule.draws, 1000))
        return draw_regression(
            Regression.of(regression_model(model.name), fit.design), fit.priors, short
        )
    return draw(fit.data, model, own_priors(model, fit.priors), Method(schedule))


def _sizes(result: Comparison | Groups, name: str) -> dict[Any, Floats]:
    if isinstance(result, Groups):
        assert result.plan is not None
        again = run_for_each(
            {k: d.data for k, d in result.digests.items()}, under_mechanism(result.plan, name)
        )
        if not again.draws:
            raise InputError(next(iter(again.refusals.values())))
        return again.draws
    if result.plan and not isinstance(result.best, RegressionFit):
        return {"": run_plan(result.data, under_mechanism(result.plan, name)).average()}
    fits = {label: _refit(fit, MECHANISMS[name]) for label, fit in result.fits.items()}
    return {"": dataclasses.replace(result, fits=fits).average()}


def under_each_mechanism(result: Comparison | Groups) -> Answers:
    """N under the standard mechanisms and its own; nothing if no model has inflation."""
    own = (
        {d.mechanism for d in result.digests.values()}
        if isinstance(result, Groups)
        else set(result.mechanisms)
    )
    if not own - {"none"} or (isinstance(result, Groups) and result.plan is None):
        return {}
    digests = result.digests.values() if isinstance(result, Groups) else [result.digest()]
    if any(digest.periods for digest in digests):  # The times speak for themselves.
        return {}
    answers: Answers = {}
    for name in dict.fromkeys([*STANDARD[1:], *filter(None, own - {"none"})]):
        try:
            if own - {"none"} == {name}:
                sizes = result.draws if isinstance(result, Groups) else {"": result.average()}
            else:
                sizes = _sizes(result, name)
        except InputError as error:
            answers[name] = str(error)
        else:
            answers[name] = {
                label: median_and_interval(draws, result.level) for label, draws in sizes.items()
            }
    return answers
