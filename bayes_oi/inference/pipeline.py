"""From candidate models to a comparison: the one routine that averages, on any data."""

import dataclasses
import functools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from bayes_oi._utils.threads import spread_over_threads
from bayes_oi.checks.assessment import CARRIES_WEIGHT, warnings_that_bear
from bayes_oi.errors import InputError, codes, require_settled
from bayes_oi.problems.plan import Plan
from bayes_oi.problems.problem import NEGLIGIBLE, Drawn, ModelSet, Pilot, Problem
from bayes_oi.results.comparison import Comparison
from bayes_oi.results.fit import Fit
from bayes_oi.sampling.chains import Schedule

T = TypeVar("T")
_EFFORTS = (4, 16)  # The steps of each further try, over those of the first


class _Share(NamedTuple):
    """One model's part of an average."""

    problem: Problem
    pilot: Pilot
    weight: float  # A rough one
    draws: int
    matters: bool

    def draw(self, schedule: Schedule) -> Drawn:
        return self.problem.draw_share(self.pilot, schedule, self.draws, self.matters)


def average_models(models: ModelSet, plan: Plan) -> Comparison:
    """Fit every candidate, weigh them by their evidence, and gather their warnings."""
    problems = list(models.problems.values())
    weights = plan.model_priors or models.prior_weights or (1.0,) * len(problems)
    averaged = plan.models is None
    # A regression's streams follow its pooled table, and those of counts the table as given.
    method = plan.method.for_data(problems[0].data if problems[0].regression else models.data)
    if averaged:
        shares = _shares(problems, weights, method.schedule)
        samples = _draw_shares(shares, method.schedule)
    else:
        samples = [problem.draw(method) for problem in problems]
    each = zip(models.problems.items(), samples, strict=True)
    fits = {label: Fit(problem, *drawn) for (label, problem), drawn in each}
    result = _assessed(fits, weights, models, plan)
    must_mix = averaged and plan.until_mixed
    for effort in _EFFORTS if must_mix else ():
        if not (unmixed := _unmixed(result)):
            break
        schedule = method.schedule
        longer = dataclasses.replace(schedule, thin=effort * schedule.thin, tune=4 * schedule.tune)
        for label, share in zip(fits, shares, strict=True):
            if label in unmixed:
                fits[label] = Fit(share.problem, *share._replace(matters=True).draw(longer))
        result = _assessed(fits, weights, models, plan)
    if must_mix and _unmixed(result):
        raise InputError(
            f"The chains have not mixed, even in {_EFFORTS[-1]} times the usual steps, so there is "
            "no answer. Simplify the formula, or merge levels that have few recaptures. To see the "
            "unmixed result, give the draws (--draws)."
        )
    if models.conclude:
        result.warnings += models.conclude(result)
    if averaged:
        require_settled(result.warnings)
    return result


def _assessed(
    fits: dict[str, Fit], weights: tuple[float, ...], models: ModelSet, plan: Plan
) -> Comparison:
    result = Comparison(dict(fits), weights, plan.level, models.data, plan, models.remarks)
    if plan.allowance:
        result.allowance = result.usual_allowance
    for label, fit in fits.items():
        weight = result.probabilities[label]
        fit.warnings = fit.problem.assess(fit, result.is_estimate, weight, fit is result.best)
    return gather_warnings(result)


def _unmixed(result: Comparison) -> list[str]:
    """The models that carry weight, and whose chains have not mixed."""
    if "convergence" not in codes(result.warnings):
        return []
    return [
        label
        for label, fit in result.fits.items()
        if result.probabilities[label] > CARRIES_WEIGHT and "convergence" in codes(fit.warnings)
    ]


def gather_warnings(result: Comparison) -> Comparison:
    """Gather the warnings of fits that have been assessed."""
    found = warnings_that_bear(result.fits, result.probabilities, result.level, result.is_estimate)
    result.warnings = list(dict.fromkeys([*result.data.warnings, *found]))
    return result


def _shares(
    problems: Sequence[Problem], prior_weights: Sequence[float], schedule: Schedule
) -> list[_Share]:
    """Spend the draws on the models that carry weight."""
    log_priors = np.log(prior_weights)

    # 1. A rough evidence for every model, and a better one for those that may matter
    pilots = _last_first([functools.partial(own.pilot, schedule) for own in problems], "models")
    scores = log_priors + [pilot.log_evidence for pilot in pilots]
    each = zip(problems, pilots, scores.max() - NEGLIGIBLE - log_priors, strict=True)
    closer = [functools.partial(own.refine, pilot, schedule, least) for own, pilot, least in each]
    pilots = _last_first(closer, "models")

    # 2. For each, more draws than its share of the average will take
    scores = log_priors + [pilot.log_evidence for pilot in pilots]
    scores -= scores.max()
    shares = np.exp(scores) / np.exp(scores).sum()
    found = []
    for problem, pilot, share, score in zip(problems, pilots, shares, scores, strict=True):
        wanted = math.ceil(problem.surplus * schedule.draws * share)
        draws = min(max(wanted, problem.least_draws), schedule.draws)
        matters = bool(score > -problem.rough_below or wanted > problem.least_draws)
        found.append(_Share(problem, pilot, share, draws, matters))
    return found


def _draw_shares(shares: list[_Share], schedule: Schedule) -> list[Drawn]:
    """A model with most of the work gets all the threads to itself."""
    tasks = [functools.partial(share.draw, schedule) for share in shares]
    best = int(np.argmax([share.weight for share in shares]))
    if shares[best].weight < 0.5 or not shares[best].problem.has_costly_steps:
        return _last_first(tasks, "draws")
    best_drawn = tasks.pop(best)()
    others = _last_first(tasks, "draws")
    return [*others[:best], best_drawn, *others[best:]]


def _last_first(tasks: Sequence[Callable[[], T]], label: str) -> list[T]:
    """The last models take longest, so they start first and no thread is left waiting."""
    return spread_over_threads(tasks[::-1], label)[::-1]
