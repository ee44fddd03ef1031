"""Check the options of `compare` and `estimate` once, and run them on any data."""

import dataclasses
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from bayes_oi._utils.validate import choice, probability, real
from bayes_oi.checks.assessment import assess, prior_conflict
from bayes_oi.data.counts import Counts
from bayes_oi.errors import InputError
from bayes_oi.inference.count_models import run_estimate
from bayes_oi.inference.fit import draw, prepare, require_r
from bayes_oi.inference.pipeline import weigh
from bayes_oi.models.mechanisms import MECHANISMS
from bayes_oi.models.model import (
    check_prior_keys,
    find_model,
    own_priors,
    resolve_priors,
    with_and_without,
)
from bayes_oi.models.priors import LogNormal, Prior
from bayes_oi.results.comparison import Comparison
from bayes_oi.results.fit import Fit
from bayes_oi.results.plan import Method, Plan
from bayes_oi.sampling import trace
from bayes_oi.sampling.chains import check_schedule


def unique_labels(names: list[str]) -> list[str]:
    """Refuse no models, or one twice."""
    if not names:
        raise InputError("There are no models to compare. Name at least one.")
    for name in names:
        if names.count(name) > 1:
            raise InputError(
                f"The model {name!r} is given twice. Give each once, or under its own label."
            )
    return names


def prior_weights(names: list[str], given: Any) -> tuple[float, ...]:
    """Check ``model_priors``."""
    if given is None:
        return (1.0,) * len(names)
    if isinstance(given, Mapping):
        given = [given[name] for name in names] if set(given) == set(names) else None
    if not isinstance(given, Iterable) or len(values := list(given)) != len(names):
        raise InputError(f"model_priors must give one weight for each of: {', '.join(names)}.")
    weights = np.array([real(value, "A weight in model_priors") for value in values])
    if weights.min() < 0 or weights.max() == 0:
        raise InputError("The weights in model_priors must not be negative, nor all zero.")
    return tuple((weights / weights.max()).tolist())


def _priors(given: Any) -> dict[str, Prior]:
    """Their keys can be checked only once the models are known."""
    return dict(check_prior_keys(given, given if isinstance(given, Mapping) else (), "any model"))


def plan_comparison(
    models: Any = None,
    *,
    mechanism: str | None = None,
    priors: object = None,
    model_priors: object = None,
    sampler: str = "collapsed",
    r_update: str = "metropolis",
    sweep: str = "improved",
    draws: int = 5000,
    chains: int = 4,
    tune: int = 1000,
    thin: int = 1,
    seed: int | None = None,
    level: float = 0.95,
    covariates: bool = False,
) -> Plan:
    """Check the options of `compare`. A regression has priors of its own, checked later."""
    if models is None:
        chosen = with_and_without(mechanism or "avoidance")
    elif mechanism is not None:
        raise InputError(
            "mechanism (--mechanism) does not go with models (--models), whose names hold theirs."
        )
    else:
        listed = isinstance(models, Iterable) and not isinstance(models, str)
        chosen = [find_model(name) for name in (models if listed else [models])]
    names, shared = unique_labels([model.name for model in chosen]), _priors(priors)
    schedule = check_schedule(draws, chains, tune, thin, seed, trace.WIDTH * len(chosen))
    method = Method(schedule, sampler, r_update, sweep)
    require_r(chosen, method)
    if not covariates:
        check_prior_keys(
            shared, (key for model in chosen for key in model.prior_keys), "any of these models"
        )
        for model in chosen:
            resolve_priors(model, own_priors(model, shared))
    weights = None if model_priors is None else prior_weights(names, model_priors)
    return Plan(tuple(names), mechanism or "avoidance", shared, weights, method, probability(level))


def plan_estimate(
    mechanism: str = "avoidance",
    priors: Any = None,
    level: float = 0.95,
    seed: int | None = None,
    draws: int = 5000,
    chains: int = 4,
    tune: int = 1000,
    thin: int = 1,
) -> Plan:
    """Check the options of `estimate`."""
    method = Method(check_schedule(draws, chains, tune, thin, seed, 3 * trace.WIDTH))
    return Plan(
        None,
        choice(mechanism, MECHANISMS, "mechanism"),
        _priors(priors),
        None,
        method,
        probability(level),
    )


def _run_comparison(data: Counts, plan: Plan) -> Comparison:
    models = [find_model(name) for name in plan.models or ()]
    for model in models:  # Refuse before any time is spent.
        prepare(data, model, own_priors(model, plan.priors), plan.method)
        model.for_data(data)
    fits = {
        model.name: draw(data, model, own_priors(model, plan.priors), plan.method)
        for model in models
    }

    def assess_one(label: str, fit: Fit, is_best: bool) -> None:
        fit.warnings = assess(fit)

    return weigh(fits, data, plan, [], assess_one)


def run_plan(data: Counts, plan: Plan) -> Comparison:
    """Run `estimate` or `compare`, and see whether a guess for N agrees with the data."""
    run = run_estimate if plan.models is None else _run_comparison
    result = run(data, plan)
    if isinstance(guess := plan.priors.get("N"), LogNormal):
        short = Method(dataclasses.replace(plan.method.schedule, draws=1000, chains=2, thin=1))
        others = {key: prior for key, prior in plan.priors.items() if key != "N"}
        unguided = run(data, dataclasses.replace(plan, priors=others, method=short))
        result.warnings += prior_conflict(guess, unguided.average())
    return result
