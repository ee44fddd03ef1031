"""A finished analysis, done again under each mechanism."""

import dataclasses
from typing import Any, TypeAlias

from bayes_oi._utils.quantiles import median_and_interval
from bayes_oi._utils.types import Floats
from bayes_oi.errors import InputError
from bayes_oi.inference.analysis import run_plan
from bayes_oi.inference.groups import require_a_fit, run_for_each
from bayes_oi.inference.refits import under_mechanism
from bayes_oi.models.mechanisms import MECHANISMS, STANDARD
from bayes_oi.results.comparison import Comparison
from bayes_oi.results.fit import Fit
from bayes_oi.results.groups import Groups
from bayes_oi.sampling.method import Method

Answers: TypeAlias = dict[str, dict[Any, tuple[float, float, float]] | str]
"""By mechanism: each group's median and limits, or the reason why there are none."""


def _sizes(result: Comparison | Groups, name: str) -> dict[Any, Floats]:
    plan = result.plan and under_mechanism(result.plan, name, in_all=False)
    if isinstance(result, Groups):
        assert plan is not None
        each = {label: digest.data for label, digest in result.digests.items()}
        return require_a_fit(run_for_each(each, plan)).draws
    if plan and not result.best.regression:
        return {"": run_plan(result.data, plan).average()}
    # The rows behind a regression are not kept, so its models are drawn again one by one.
    fits = dict(result.fits)
    method = Method(dataclasses.replace(result.schedule, draws=min(result.schedule.draws, 1000)))
    for label, fit in result.fits.items():
        if fit.specification.inflated:
            problem = fit.problem.under(MECHANISMS[name])
            fits[label] = Fit(problem, *problem.draw(method))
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
