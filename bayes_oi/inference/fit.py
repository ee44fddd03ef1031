"""Fit one model."""

import dataclasses
from collections.abc import Mapping

from bayes_oi.checks.assessment import assess
from bayes_oi.checks.priors import prior_conflict
from bayes_oi.data.counts import Counts, require_recaptures
from bayes_oi.errors import InputError, emit
from bayes_oi.inference.options import Options, require_r
from bayes_oi.models.count_posterior import CountPosterior
from bayes_oi.models.katz.posterior import is_conjugate, pack_model
from bayes_oi.models.model import Model, find_model, require_whole_counts, resolve_priors
from bayes_oi.models.priors import LogNormal, Power, Prior
from bayes_oi.models.tails import require_proper
from bayes_oi.results.fit import Fit
from bayes_oi.results.plan import Algorithm, Method, Run
from bayes_oi.sampling import trace
from bayes_oi.sampling.chains import Sample
from bayes_oi.sampling.gibbs import partial_run
from bayes_oi.sampling.gibbs import run as gibbs
from bayes_oi.sampling.tabulated import independence
from bayes_oi.sampling.tempered import metropolis as tempered

_GIBBS_MECHANISMS = ("none", "avoidance", "partial")
_USE_DEFAULT = "Use sampler='collapsed' (--sampler collapsed)."


def _require_gibbs(data: Counts, model: Model, priors: Mapping[str, Prior]) -> None:
    if model.base.family is None or model.mechanism.name not in _GIBBS_MECHANISMS:
        raise InputError(f"The paper's sampler does not cover {model.name}. {_USE_DEFAULT}")
    if not is_conjugate(model, priors):
        raise InputError(f"The paper's sampler takes a LogNormal prior for N alone. {_USE_DEFAULT}")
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


def _sample(posterior: CountPosterior, method: Method) -> tuple[Algorithm, Sample]:
    """Run the sampler that was asked for, or else the fastest that covers the model."""
    model = posterior.model
    schedule = method.schedule
    improved = method.sweep == "improved"
    if method.sampler == "gibbs" and not model.has_fast_mechanism:
        return "gibbs", partial_run.sample(posterior, schedule, method.r_update, improved)
    if not (model.has_fast_mechanism and is_conjugate(model, posterior.priors)):
        search = tempered.search(posterior, schedule)
        search.refine()
        if not model.has_fast_mechanism:
            schedule = dataclasses.replace(schedule, thin=tempered.UNSTRAIGHTENED * schedule.thin)
        return "tempered", tempered.sample_until_mixed(posterior, search, schedule)

    packed, table = pack_model(model, posterior.data, posterior.priors)
    if method.sampler == "gibbs":
        prepared = gibbs.prepare(packed, table, method.r_update, improved)
        return "gibbs", trace.as_sample(model, gibbs.sample(prepared, schedule, model.name))
    values = independence.sample(packed, table, schedule, model.name)
    return "tabulated", trace.as_sample(model, values)


def draw(data: Counts, model: Model, priors: object, method: Method) -> Fit:
    """Fit a model without assessing the result."""
    chosen = prepare(data, model, priors, method)
    posterior = CountPosterior(model.for_data(data), data, chosen, data.captures)
    method = dataclasses.replace(method, schedule=method.schedule.for_data(data))
    return as_fit(posterior, method, *_sample(posterior, method))


def run(data: Counts, model: Model, priors: object, method: Method) -> Fit:
    """Fit a model, keeping its warnings without issuing them."""
    result = draw(data, model, priors, method)
    result.warnings = [*data.warnings, *assess(result)]
    if isinstance(guess := result.priors["N"], LogNormal):
        unguided = draw(data, model, {**result.priors, "N": Power(-1)}, method.shortened())
        result.warnings += prior_conflict(guess, unguided.draws["N"])
    return result


def fit(
    data: Counts,
    model: str,
    *,
    priors: Mapping[str, Prior] | None = None,
    sampler: str = "collapsed",
    r_update: str = "metropolis",
    sweep: str = "improved",
    draws: int = 5000,
    chains: int = 4,
    tune: int = 1000,
    thin: int = 1,
    seed: int | None = None,
) -> Fit:
    """Draw the posterior of the population size under one model.

    Parameters
    ----------
    data : Counts
    model : str
        A base, alone or after ``oi-`` (avoidance), ``partial-`` (partial avoidance), ``ztoi-`` (a
        once-only class) or ``ghost-`` (misidentification).
        The bases are ``poi``, ``geo``, ``nb``, ``lognormal``, ``invgauss``,
        ``mix2``, ``mix3`` and ``cmp``; and with known occasions ``binomial``, ``betabinomial``,
        ``logitnormal`` and ``binmix2``. ``oip``, ``oig`` and ``oinb`` are the first three after
        ``oi-``.
    priors : dict, optional
        Priors from `bayes_oi.priors`, by parameter. The rest keep their defaults.
    sampler : {"collapsed", "gibbs"}
        ``gibbs`` is Tuoto et al.'s sampler, for their six models and for ``partial-poi``,
        ``partial-geo`` and ``partial-nb``. The posterior is the same.
    r_update : {"metropolis", "crt"}
        How ``gibbs`` updates r.
    sweep : {"improved", "paper"}
        ``paper`` leaves out the move by which ``gibbs`` travels along the ridge of N, r and p.
    draws, chains, tune, thin : int
        Each chain discards ``tune`` steps, then keeps every ``thin``-th until it has ``draws``.
    seed : int, optional
        The same seed and data give the same draws, on any number of threads.

    Returns
    -------
    Fit

    Examples
    --------
    >>> from bayes_oi import load_dataset
    >>> fit(load_dataset("rotterdam"), "geo", seed=1).draws["N"].shape
    (4, 5000)
    """
    method = Options.among(locals()).method()
    chosen = find_model(model)
    require_r([chosen], method)
    result = run(data, chosen, priors, method)
    emit(result.warnings)
    return result
