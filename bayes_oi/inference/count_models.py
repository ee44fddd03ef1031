"""The average over every base that suits the data."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Callable, Sequence
from typing import TypeVar

from bayes_oi._utils.threads import spread_over_threads
from bayes_oi.checks.assessment import assess
from bayes_oi.data.counts import Counts, require_recaptures
from bayes_oi.inference.fit import as_fit, prepare
from bayes_oi.inference.model_choice import choose_models, draws_for, pooling_point
from bayes_oi.inference.pipeline import weigh
from bayes_oi.models.count_posterior import CountPosterior
from bayes_oi.models.model import check_prior_keys, own_priors
from bayes_oi.results.comparison import Comparison
from bayes_oi.results.fit import Fit
from bayes_oi.results.plan import Method, Plan
from bayes_oi.sampling.chains import Schedule
from bayes_oi.sampling.tempered import metropolis as tempered
from bayes_oi.sampling.tempered.proposal import Proposal

T = TypeVar("T")
_NEGLIGIBLE = 8.0  # A model this far below the best in log evidence gets no further effort.


def _last_first(tasks: Sequence[Callable[[], T]], label: str) -> list[T]:
    """The last models take longest, so they start first and no thread is left waiting."""
    return spread_over_threads(tasks[::-1], label)[::-1]


def _proposals(posteriors: list[CountPosterior], schedule: Schedule) -> list[Proposal]:
    """A first proposal for every model, and a better one for those that may matter."""
    searches = _last_first(
        [functools.partial(tempered.search, posterior, schedule) for posterior in posteriors],
        "models",
    )
    best = max(search.best.log_evidence for search in searches)
    return _last_first(
        [functools.partial(search.refine, best - _NEGLIGIBLE) for search in searches], "models"
    )


def _sample(
    posterior: CountPosterior, proposal: Proposal, schedule: Schedule, matters: bool
) -> Fit:
    sample = tempered.sample(posterior, proposal, schedule, effort=matters)
    return as_fit(posterior, Method(schedule), "tempered", sample)


def run_estimate(data: Counts, plan: Plan) -> Comparison:
    """Estimate on one data set, without issuing warnings."""
    models, remarks = choose_models(require_recaptures(data), plan.mechanism)
    check_prior_keys(
        plan.priors, (key for model in models for key in model.prior_keys), "any of these models"
    )
    pooled = data.pool_tail(top) if (top := pooling_point(data)) else data
    priors = [
        prepare(data, model, own_priors(model, plan.priors), plan.method, weak=True)
        for model in models
    ]
    posteriors = [
        CountPosterior(m.for_data(pooled), pooled, p, data.captures)
        for m, p in zip(models, priors, strict=True)
    ]
    schedule = plan.method.schedule.for_data(data)
    proposals = _proposals(posteriors, schedule)
    evidences = [proposal.log_evidence for proposal in proposals]
    tasks: list[Callable[[], Fit]] = []
    for posterior, proposal, draws in zip(
        posteriors, proposals, draws_for(evidences, schedule.draws), strict=True
    ):
        # The chains start from the proposal, so their burn-in can shrink with their length.
        own = dataclasses.replace(
            schedule, draws=draws, tune=schedule.tune * draws // (5 * schedule.draws)
        )
        matters = proposal.log_evidence > max(evidences) - _NEGLIGIBLE
        tasks.append(functools.partial(_sample, posterior, proposal, own, matters))
    fits = {fit.model: fit for fit in _last_first(tasks, "draws")}

    def assess_one(label: str, fit: Fit, is_best: bool) -> None:
        fit.warnings = assess(fit, averaged=True, check=is_best)

    return weigh(fits, data, plan, remarks, assess_one)
