"""Fit one model of counts."""

import dataclasses
from collections.abc import Mapping

import numpy as np

from bayes_oi._utils.types import Floats
from bayes_oi._utils.validate import choice, real
from bayes_oi.checks.assessment import assess
from bayes_oi.checks.priors import prior_conflict
from bayes_oi.data.counts import Counts, require_recaptures
from bayes_oi.errors import InputError
from bayes_oi.models.count_posterior import CountPosterior
from bayes_oi.models.katz.posterior import is_conjugate
from bayes_oi.models.model import Model, require_whole_counts, resolve_priors
from bayes_oi.models.points import points_at
from bayes_oi.models.priors import LogNormal, Power, Prior
from bayes_oi.models.recorded import Recorded
from bayes_oi.models.scipy_priors import RANGES
from bayes_oi.models.tails import require_proper
from bayes_oi.results.fit import Fit
from bayes_oi.results.plan import Run
from bayes_oi.sampling import counts
from bayes_oi.sampling.chains import Sample
from bayes_oi.sampling.gibbs import run as gibbs
from bayes_oi.sampling.latent import latent_tallies, require_latent_counts
from bayes_oi.sampling.method import Algorithm, Method

_GIBBS_MECHANISMS = ("none", "avoidance", "partial")
_USE_DEFAULT = "Use sampler='collapsed' (--sampler collapsed)."


def _require_gibbs(data: Counts, model: Model, priors: Mapping[str, Prior]) -> None:
    if model.base.family is None or model.mechanism.name not in _GIBBS_MECHANISMS:
        raise InputError(f"The paper's sampler does not cover {model.name}. {_USE_DEFAULT}")
    if not is_conjugate(model, priors):
        raise InputError(
            "The paper's sampler needs conjugate priors, and takes a LogNormal prior for N alone. "
            + _USE_DEFAULT
        )
    if max(data.frequencies) > gibbs.LARGEST_COUNT and model.has_fast_mechanism:
        raise InputError(
            f"The paper's sampler takes counts up to {gibbs.LARGEST_COUNT:,}. {_USE_DEFAULT}"
        )


def prepare(
    data: Counts, model: Model, priors: object, method: Method, *, weak: bool = False
) -> dict[str, Prior]:
    """Refuse what cannot be fitted, and return all the priors."""
    chosen = resolve_priors(model, priors, weak=weak)
    require_whole_counts(model, require_recaptures(data))
    if method.sampler == "gibbs":
        _require_gibbs(data, model, chosen)
    require_proper(model, data, chosen)
    return chosen


def as_fit(posterior: CountPosterior, method: Method, algorithm: Algorithm, sample: Sample) -> Fit:
    """Wrap a sampler's output."""
    run = Run(method, algorithm, sample.stats, sample.coordinates, posterior.captures)
    return Fit(posterior.model.name, posterior.data, dict(posterior.priors), sample.draws, run)


def _start(model: Model, priors: Mapping[str, Prior], initvals: object) -> Floats:
    """The point at which the user wants the chains to start."""
    law = Recorded(model.base, model.mechanism)
    if not isinstance(initvals, Mapping):
        raise InputError(f"initvals must be a dict such as {{'p': 0.5}}, not {initvals!r}.")
    values = law.values(law.start({p.name: p.prior for p in law.parameters} | dict(priors))[0])
    for key, given in initvals.items():
        name = choice(key, model.parameters, f"parameter of {model.name} in initvals")
        low, high = RANGES[model.parameters[name].link]
        if not low < real(given, f"The initial {name}") < high:
            raise InputError(
                f"The initial {name} is {given:g}; it must lie between {low:g} and {high:g}."
            )
        values[name] = np.array(float(given))
    return points_at(law, values)


def draw(
    data: Counts, model: Model, priors: object, method: Method, initvals: object = None
) -> Fit:
    """Fit a model without assessing the result."""
    chosen = prepare(data, model, priors, method)
    posterior = CountPosterior(model.for_data(data), data, chosen, data.captures)
    method = dataclasses.replace(method, schedule=method.schedule.for_data(data))
    starts = None
    if initvals is not None:
        starts = np.repeat(_start(model, chosen, initvals), method.schedule.chains, axis=0)
    return as_fit(posterior, method, *counts.sample(posterior, method, starts))


def run(
    data: Counts,
    model: Model,
    priors: object,
    method: Method,
    initvals: object = None,
    latent: bool = False,
) -> Fit:
    """Fit a model, keeping its warnings without issuing them."""
    if latent:
        require_latent_counts(model)
    result = draw(data, model, priors, method, initvals)
    if latent:
        rng = result.run.method.schedule.stream("latent")
        points = result.run.coordinates["points"][..., : len(model.base.parameters)]
        base = result.specification.base
        result.draws["n_star"] = latent_tallies(rng, base, data, points, result.draws)
    result.warnings = [*data.warnings, *assess(result)]
    if isinstance(guess := result.priors["N"], LogNormal):
        unguided = draw(data, model, {**result.priors, "N": Power(-1)}, method.shortened())
        result.warnings += prior_conflict(guess, unguided.draws["N"])
    return result
