"""The candidates for a frequency table, and where `estimate` pools its tail."""

import math
from collections.abc import Sequence

import numpy as np

from bayes_oi._utils.text import listing
from bayes_oi.data.counts import Counts, columns, require_recaptures
from bayes_oi.errors import require_settled
from bayes_oi.models.bases import BASES
from bayes_oi.models.model import Model, check_prior_keys, find_model, own_priors, with_and_without
from bayes_oi.problems.counts import CountProblem, require_gibbs, starting_point
from bayes_oi.problems.plan import Plan
from bayes_oi.problems.problem import ModelSet, Problem
from bayes_oi.sampling.latent import require_latent_counts

_LOWEST_TOP = 10
_HIGHEST_TOP = 25


def _are_unequal(totals: Sequence[int]) -> bool:
    """Whether Pearson's statistic is some four standard deviations above its mean."""
    if len(totals) < 2:
        return False
    freedom = len(totals) - 1
    statistic = len(totals) * np.var(totals) / np.mean(totals)
    return bool(statistic > freedom + 4 * math.sqrt(2 * freedom) + 4)


def choose_models(
    data: Counts, mechanism: str, covariates: bool = False
) -> tuple[list[Model], list[str]]:
    """The models that suit the data, and what to say of those left out."""
    bases = [
        base
        for base in BASES.values()
        if base.averaged
        and base.needs_occasions == data.is_capped
        and (base.predictor or not covariates)
    ]
    models = with_and_without(mechanism, bases)
    if data.occasions is None or not data.is_capped:
        return models, []
    # The shares of the counts 1 to T are T - 1 free numbers, so they fix no more parameters.
    kept = [model for model in models if len(model.parameters) < data.occasions]
    remarks = []
    if data.occasions == 2:
        remarks.append(
            "Two occasions cannot identify unequal chances or one-inflation, "
            "so those models are left out: N is too low if units differ, "
            "and too high under one-inflation."
        )
    elif left_out := listing([model.title for model in models if model not in kept]):
        remarks.append(f"Left out, as {data.occasions} occasions cannot identify them: {left_out}.")
    if _are_unequal(data.occasion_totals) and not covariates:
        remarks.append("The occasions or lists caught very unequal numbers.")
    if data.occasion_totals and not covariates:
        remarks.append(
            "Only each unit's count was used, and the whole histories say more: "
            "leave out --counts-only (in Python: estimate(read_captures(...)))."
        )
    if not data.occasion_totals or data.open_top:
        remarks.append(
            "The occasions are taken to be alike. "
            "If some caught many more units than others, N is too high; "
            "capture histories would correct that."
        )
    return kept, remarks


def pooling_point(data: Counts) -> int | None:
    """One past the 90th percentile of the counts, within limits; None if no count is beyond it.

    The far tail says little about the unseen, yet it would decide between the models.
    """
    counts, units = columns(data)
    ninetieth = counts[np.searchsorted(np.cumsum(units), 0.9 * units.sum())]
    top = int(np.clip(ninetieth + 1, _LOWEST_TOP, _HIGHEST_TOP))
    return None if data.is_capped or counts[-1] < top else top


def count_models(data: Counts, plan: Plan) -> ModelSet:
    """The models that the plan names, or else every one that suits the data."""
    pooled = None
    remarks: list[str] = []
    if plan.models is None:
        require_settled(data.warnings)
        models, remarks = choose_models(require_recaptures(data), plan.mechanism)
        top = pooling_point(data)
        pooled = data.pool_tail(top) if top else data
    else:
        models = list(map(find_model, plan.models))
    keys = (key for model in models for key in model.prior_keys)
    check_prior_keys(
        plan.priors, keys, models[0].name if len(models) == 1 else "any of these models"
    )
    problems: dict[str, Problem] = {}
    for model in models:
        problem = CountProblem.of(model, data, own_priors(model, plan.priors), pooled)
        if plan.method.sampler == "gibbs":
            require_gibbs(data, model, problem.priors)
        if plan.initvals is not None:
            problem.start = starting_point(model, problem.priors, plan.initvals)
        if plan.latent:
            require_latent_counts(model)
            problem.latent = True
        problems[model.name] = problem
    return ModelSet(problems, data, remarks)
