"""Warnings that the priors, and not the data, set the answer."""

import math
from collections.abc import Iterator

import numpy as np

from bayes_oi._utils.quantiles import median_and_interval
from bayes_oi._utils.text import size, span
from bayes_oi._utils.types import Floats
from bayes_oi.checks.subject import USE_ESTIMATE, Fitted, has_covariates, name_of
from bayes_oi.errors import FitWarning
from bayes_oi.models.priors import LogNormal
from bayes_oi.models.tails import divergence, remedy, untested_tail

SMALL_R = 0.25
FEW = 10


def boundary(fit: Fitted, averaged: bool = False, r: Floats | None = None) -> Iterator[FitWarning]:
    """Warn if r is small, or under a once-only class if it may be.

    That class is always seen, so a tiny r needs a tiny omega too. The prior for omega then pushes
    r up even where the counts favour zero, and any doubt about a small r is a real one.
    """
    r = fit.draws.get("r", r)
    if r is None:
        return
    small = float(np.mean(r < SMALL_R))
    if small > 0.5:
        found = f"{small:.0%} of the posterior of r is below {SMALL_R}"
        harm = "Even the lower limit can be far too high, and the upper too low."
    elif fit.specification.mechanism.always_seen and small > 0.005 and _is_wide(r):
        found = "the counts do not rule out an r near zero"
        harm = "The upper limit can be far too low."
    else:
        return
    advice = "Look for outside knowledge of N." if averaged else USE_ESTIMATE
    yield FitWarning(
        "boundary",
        f"Under {name_of(fit, averaged)}, {found}. "
        f"There N grows as 1/r, and the priors set it, not the data. {harm} {advice}",
    )


def _is_wide(r: Floats) -> bool:
    low, high = np.quantile(r, [0.05, 0.95])
    return bool(high > 2 * low)


def infinite_mean(fit: Fitted, averaged: bool) -> Iterator[FitWarning]:
    """Warn if the mean of the draws of N estimates nothing."""
    if "N" in fit.infinite_means:
        key = divergence(fit.specification, fit.data, fit.priors, 1) or "r"
        yield FitWarning(
            "infinite-mean",
            f"Under {name_of(fit, averaged)} with {key} ~ {fit.priors[key]!r}, "
            "the posterior mean of N is infinite, whatever the draws average to. "
            f"Its median and limits exist. {remedy(key)}",
        )
    are_counts = not has_covariates(fit) and "effort" not in fit.draws
    if doubted := untested_tail(fit.priors, are_counts):
        yield FitWarning(
            "infinite-mean",
            f"Under {doubted} ~ {fit.priors[doubted]!r} we cannot tell whether N has a "
            "posterior mean, so quote its median and limits. "
            "A LogNormal prior would leave no doubt.",
        )


def few_recaptures(fit: Fitted, averaged: bool) -> Iterator[FitWarning]:
    """Warn if next to no captures inform the rate, or how units differ."""
    data = fit.data
    model = fit.specification
    repeaters = data.n - data.frequencies.get(1, 0)
    recaptures = data.captures - data.n
    if model.inflated and recaptures - repeaters < FEW:
        # Inflation explains any number of singletons, so only later captures set the rate.
        what = f"captures after a second ({recaptures - repeaters})"
    elif recaptures < FEW:
        what = f"recaptures ({recaptures})"
    elif len(model.base.parameters) > 1 and repeaters < FEW:
        what = f"units seen more than once ({repeaters})"
    else:
        return
    see = "" if has_covariates(fit) else "; sensitivity (bayes-oi sensitivity) shows by how much"
    yield FitWarning(
        "few-recaptures",
        f"Under {name_of(fit, averaged)}, N rests on very few {what}, so the priors drive it{see}. "
        "Observe for longer if you can.",
    )


def prior_conflict(prior: LogNormal, unguided: Floats) -> list[FitWarning]:
    """Warn if a guess for N and the draws made without it seldom overlap."""
    scores = (np.log(unguided.ravel()[:: 1 + unguided.size // 4000]) - prior.mu) / prior.sigma
    below = float(np.mean([0.5 * math.erfc(-score / math.sqrt(2)) for score in scores.tolist()]))
    if 0.025 < below < 0.975:
        return []
    median, lower, upper = median_and_interval(unguided, 0.95)
    message = (
        f"The prior puts N at {span(*prior.interval)}, "
        f"but the counts alone put it at about {size(median)} ({span(lower, upper)}). "
        "The answer is a compromise that neither supports. "
        "Check that both concern the same population, and report the answer without the prior too."
    )
    return [FitWarning("prior-conflict", message)]
