"""Fit one model."""

from collections.abc import Mapping
from dataclasses import dataclass

from bayes_oi._validate import choice
from bayes_oi.data.counts import Counts, require_recaptures
from bayes_oi.errors import InputError
from bayes_oi.inference.cautions import assess, issue
from bayes_oi.inference.result import Fit
from bayes_oi.models.catalogue import Model, find_model, require_whole_counts, resolve_priors
from bayes_oi.models.mechanisms import AVOIDANCE
from bayes_oi.models.posterior import build_target
from bayes_oi.models.priors import Prior
from bayes_oi.models.tails import require_proper
from bayes_oi.sampling import collapsed, gibbs, trace
from bayes_oi.sampling.chains import Schedule, check_schedule
from bayes_oi.sampling.tabulate import PROPOSAL_TOLERANCE, tabulate


@dataclass(frozen=True)
class Method:
    """A sampler with its options, checked."""

    schedule: Schedule
    sampler: str = "collapsed"
    r_update: str = "metropolis"

    def __post_init__(self) -> None:
        choice(self.sampler, ("collapsed", "gibbs"), "sampler")
        if choice(self.r_update, gibbs.R_UPDATES, "r_update") == "crt" and self.sampler != "gibbs":
            raise InputError(
                "r_update='crt' is an option of the paper's sampler. Add sampler='gibbs', or "
                "drop it."
            )


def require_r(models: list[Model], method: Method) -> None:
    """Refuse an update for a parameter that no model has."""
    if method.r_update == "crt" and not any(model.has_r for model in models):
        raise InputError(
            f"r_update='crt' updates r, which {models[0].name} does not have. Drop it, or use nb "
            "or oinb."
        )


def prepare(data: Counts, model: Model, priors: object, method: Method) -> dict[str, Prior]:
    """Refuse what cannot be fitted, and return all the priors."""
    chosen = resolve_priors(model, priors)
    require_whole_counts(model, require_recaptures(data))
    if method.sampler == "gibbs":
        if model.mechanism > AVOIDANCE:
            raise InputError(
                f"The paper's sampler does not cover {model.name}. Use sampler='collapsed'."
            )
        if max(data.frequencies) > gibbs.LARGEST_COUNT:
            raise InputError(
                f"The paper's sampler takes counts up to {gibbs.LARGEST_COUNT:,}. Use "
                "sampler='collapsed'."
            )
    require_proper(model, data, chosen)
    return chosen


def draw(data: Counts, model: Model, priors: object, method: Method) -> Fit:
    """Fit a model without assessing the result."""
    chosen = prepare(data, model, priors, method)
    target, tally = build_target(model, data, chosen)
    table = tabulate(target, tally, PROPOSAL_TOLERANCE)[1]
    r_update = method.r_update if method.sampler == "gibbs" and model.has_r else None
    if method.sampler == "gibbs":
        out, stats = gibbs.sample(target, tally, table, method.schedule, r_update, model.name), {}
    else:
        out = collapsed.sample(target, tally, table, method.schedule, model.name)
        stats = {
            "log_weight": out[trace.LOG_WEIGHT],
            "proposed_log_weight": out[trace.PROPOSED_LOG_WEIGHT],
        }
    stats["accepted"] = out[trace.ACCEPTED]
    draws = {"N": out[trace.SIZE], "n0": out[trace.UNSEEN], model.rate: out[trace.RATE]}
    if model.has_r:
        draws["r"] = out[trace.R]
    if model.inflated:
        draws |= {model.weight: out[trace.WEIGHT], model.latent: out[trace.LATENT]}
    law = {"log_r": out[trace.LOG_R], "x": out[trace.LAW_X], "log_rest": out[trace.LOG_REST]}
    return Fit(
        model.name, data, chosen, method.sampler, draws, method.schedule, r_update, stats, law
    )


def run(data: Counts, model: Model, priors: object, method: Method) -> Fit:
    """Fit a model, keeping its warnings without issuing them."""
    result = draw(data, model, priors, method)
    result.warnings = assess(result)
    return result


def fit(
    data: Counts,
    model: str,
    *,
    priors: Mapping[str, Prior] | None = None,
    sampler: str = "collapsed",
    r_update: str = "metropolis",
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
        ``poi``, ``geo``, ``nb``; with avoidance ``oip``, ``oig``, ``oinb``; or a base after
        ``ztoi-`` (a once-only class) or ``ghost-`` (misidentification).
    priors : dict, optional
        Priors from `bayes_oi.priors`, by parameter. The rest keep their defaults.
    sampler : {"collapsed", "gibbs"}
        ``gibbs`` is Tuoto et al.'s sampler. It has the same posterior and mixes more slowly.
    r_update : {"metropolis", "crt"}
        How ``gibbs`` updates r.
    draws, chains, tune, thin : int
        Each chain discards ``tune`` steps, then keeps every ``thin``-th until it has ``draws``.
    seed : int, optional
        The same seed gives the same draws, on any number of threads.

    Returns
    -------
    Fit

    Examples
    --------
    >>> from bayes_oi import load_dataset
    >>> fit(load_dataset("rotterdam"), "geo", seed=1).draws["N"].shape
    (4, 5000)
    """
    chosen = find_model(model)
    method = Method(check_schedule(draws, chains, tune, thin, seed, trace.WIDTH), sampler, r_update)
    require_r([chosen], method)
    result = run(data, chosen, priors, method)
    issue(result.warnings)
    return result
