"""From candidate models to a comparison: the one routine that averages, on any data."""

import functools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from bayes_oi._utils.threads import spread_over_threads
from bayes_oi.checks.assessment import warnings_that_bear
from bayes_oi.data.counts import Counts
from bayes_oi.errors import FitWarning
from bayes_oi.models.allowance import current
from bayes_oi.problems.problem import NEGLIGIBLE, Drawn, Problem
from bayes_oi.results.comparison import Comparison
from bayes_oi.results.fit import Fit
from bayes_oi.results.plan import Plan
from bayes_oi.sampling.chains import Schedule

T = TypeVar("T")


class ModelSet(NamedTuple):
    """The candidates for some data."""

    problems: dict[str, Problem]  # By label
    data: Counts  # As given
    remarks: list[str]
    prior_weights: tuple[float, ...] = ()  # Equal, unless they are given
    conclude: Callable[[Comparison], list[FitWarning]] | None = None  # Warnings of the whole


def average_models(models: ModelSet, plan: Plan) -> Comparison:
    """Fit every candidate, weigh them by their evidence, and gather their warnings."""
    problems = list(models.problems.values())
    weights = plan.model_priors or models.prior_weights or (1.0,) * len(problems)
    averaged = plan.models is None
    # A regression's streams follow its pooled table, and those of counts the table as given.
    method = plan.method.for_data(problems[0].data if problems[0].regression else models.data)
    if averaged:
        samples = _draw_by_weight(problems, weights, method.schedule)
    else:
        samples = [problem.draw(method) for problem in problems]
    each = zip(models.problems.items(), samples, strict=True)
    fits = {label: Fit(problem, *drawn) for (label, problem), drawn in each}
    result = Comparison(fits, weights, plan.level, models.data, plan, models.remarks)
    if plan.allowance:
        result.allowance = current(bool(result.best.register), plan.mechanism_is_named)
    for label, fit in fits.items():
        weight = result.probabilities[label]
        fit.warnings = fit.problem.assess(fit, averaged, weight, fit is result.best)
    gather_warnings(result)
    if models.conclude:
        result.warnings += models.conclude(result)
    return result


def gather_warnings(result: Comparison) -> Comparison:
    """Gather the warnings of fits that have been assessed."""
    found = warnings_that_bear(result.fits, result.probabilities, result.level, result.is_estimate)
    result.warnings = list(dict.fromkeys([*result.data.warnings, *found]))
    return result


def _draw_by_weight(
    problems: Sequence[Problem], prior_weights: Sequence[float], schedule: Schedule
) -> list[Drawn]:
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
    tasks = []
    for problem, pilot, share, score in zip(problems, pilots, shares, scores, strict=True):
        wanted = math.ceil(problem.surplus * schedule.draws * share)
        draws = min(max(wanted, problem.least_draws), schedule.draws)
        matters = bool(score > -problem.rough_below or wanted > problem.least_draws)
        tasks.append(functools.partial(problem.draw_share, pilot, schedule, draws, matters))

    # 3. A model with most of the work gets all the threads to itself.
    best = int(shares.argmax())
    if shares[best] < 0.5 or not problems[best].has_costly_steps:
        return _last_first(tasks, "draws")
    best_drawn = tasks.pop(best)()
    others = _last_first(tasks, "draws")
    return [*others[:best], best_drawn, *others[best:]]


def _last_first(tasks: Sequence[Callable[[], T]], label: str) -> list[T]:
    """The last models take longest, so they start first and no thread is left waiting."""
    return spread_over_threads(tasks[::-1], label)[::-1]
