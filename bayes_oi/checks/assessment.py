"""Reasons to distrust a fit, each with what to try.

Within `estimate` (``averaged``), the advice cannot be to use it.
"""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from bayes_oi._utils.arviz_bridge import mixing
from bayes_oi._utils.text import listing, size, span
from bayes_oi._utils.types import Floats
from bayes_oi.checks.predictive import REPLICATES, Replicates
from bayes_oi.data.counts import Counts
from bayes_oi.errors import FitWarning
from bayes_oi.evidence.monte_carlo import batch_error
from bayes_oi.models.model import Model
from bayes_oi.models.priors import LogNormal
from bayes_oi.models.tails import divergence, remedy
from bayes_oi.results.fit import Fit
from bayes_oi.results.summary import median_and_interval

SMALL_R = 0.25
FEW = 10
POOR_P = 0.01
USE_ESTIMATE = "Use estimate (bayes-oi estimate), which weighs more kinds of model."
_ENOUGH_ESS, _WORST_RHAT = 400, 1.01
_MANY_DRAWS = 10_000  # Enough for long batches
_SENSITIVITY = "sensitivity (bayes-oi sensitivity) shows by how much"


def _name(fit: Fit, averaged: bool) -> str:
    return f"the {fit.specification.title} model" if averaged else fit.model


def boundary(fit: Fit, averaged: bool = False) -> Iterator[FitWarning]:
    """Warn if r is small, or under a once-only class if it may be.

    That class is always seen, so a tiny r needs a tiny omega too. The prior for omega then pushes
    r up even where the counts favour zero, and any doubt about a small r is a real one.
    """
    if "r" not in fit.draws:
        return
    share, (low, high) = (
        float(np.mean(fit.draws["r"] < SMALL_R)),
        np.quantile(fit.draws["r"], [0.05, 0.95]),
    )
    if share > 0.5:
        found = f"{share:.0%} of the posterior of r is below {SMALL_R}"
        harm = "Even the lower limit can be far too high, and the upper too low."
    elif fit.specification.singletons.always_seen and share > 0.005 and high > 2 * low:
        found, harm = (
            "the counts do not rule out an r near zero",
            "The upper limit can be far too low.",
        )
    else:
        return
    advice = "Look for outside knowledge of N." if averaged else USE_ESTIMATE
    yield FitWarning(
        "boundary",
        f"Under {_name(fit, averaged)}, {found}. "
        "There N grows as 1/r, and the priors set it, not the "
        f"data. {harm} {advice}",
    )


def _infinite_mean(fit: Fit, averaged: bool) -> Iterator[FitWarning]:
    if "N" in fit.infinite_means:
        key = divergence(fit.specification, fit.data, fit.priors, 1) or "r"
        yield FitWarning(
            "infinite-mean",
            f"Under {_name(fit, averaged)} with {key} ~ "
            f"{fit.priors[key]!r}, the posterior mean of N "
            "is infinite, whatever the draws average to. "
            f"Its median and limits exist. {remedy(key)}",
        )


def _few_recaptures(fit: Fit, averaged: bool) -> Iterator[FitWarning]:
    data, model = fit.data, fit.specification
    repeaters = data.n - data.frequencies.get(1, 0)
    # Inflation explains any number of singletons, so only third and later captures set the rate.
    telling = data.captures - data.n - repeaters * model.inflated
    if telling < FEW:
        what = f"{'captures after a second' if model.inflated else 'recaptures'} ({telling})"
    elif len(model.base.parameters) > 1 and repeaters < FEW:
        what = f"units seen more than once ({repeaters})"
    else:
        return
    see = "" if hasattr(fit, "design") else f"; {_SENSITIVITY}"
    yield FitWarning(
        "few-recaptures",
        f"Under {_name(fit, averaged)}, N rests on very few {what}, so the priors drive it{see}. "
        "Observe for longer if you can.",
    )


def capped_counts(model: Model, data: Counts) -> Iterator[FitWarning]:
    """Warn if a model knows nothing of the ceiling that the occasions set."""
    if data.is_capped and not model.base.needs_occasions:
        yield FitWarning(
            "capped-counts",
            f"No count can pass the {data.occasions} occasions, but {model.name} knows no such "
            f"ceiling, so N may be far too high. {USE_ESTIMATE}",
        )


def effective_stays(fit: Fit) -> float:
    """The effective draws of an independence sampler, from how long it stood still."""
    accepted = fit.run.stats["accepted"].ravel()
    stays = np.diff(np.flatnonzero(accepted), prepend=0, append=accepted.size)
    return float(accepted.size**2 / np.square(stays).sum())


def _effective_batches(draws: Floats) -> float:
    """The least effective draws at the median and in either tail, from batch means."""
    cuts = np.quantile(draws.ravel()[:: 1 + draws.size // 2000], [0.05, 0.5, 0.95])
    sides = [1.0 * (draws <= cut) for cut in cuts if cut < draws.max()]
    return min((side.var() / batch_error(side) ** 2 for side in sides), default=0.0)


def convergence(fit: Fit, averaged: bool = False) -> Iterator[FitWarning]:
    """Warn if the chains have not mixed."""
    draws, rhat = fit.draws["N"].size, math.nan
    independent = fit.run.algorithm in ("tabulated", "tempered", "elliptical")
    ess = effective_stays(fit) if independent else 0.0
    if fit.run.algorithm == "gibbs" and draws >= _MANY_DRAWS:
        ess = min(map(_effective_batches, fit.quantities.values()))
    if averaged and fit.run.algorithm == "tempered":  # Its draws are in proportion to its weight.
        if ess > min(_ENOUGH_ESS, 0.1 * draws):
            return
    elif ess > max(0.3 * draws, 2 * _ENOUGH_ESS):  # This spares the import of ArviZ.
        return
    else:
        found = np.array([mixing(values) for values in fit.quantities.values()])
        ess, rhat = np.fmin.reduce(found[:, :2], axis=None), np.fmax.reduce(found[:, 2])
        if (
            ess >= (min(_ENOUGH_ESS, 0.1 * draws) if averaged else _ENOUGH_ESS)
            and not rhat > _WORST_RHAT + 0.02 * averaged
        ):
            return
    mend = "Raise draws and thin (--draws, --thin)"
    mend += ", or use sampler='collapsed' (--sampler collapsed)." if fit.sampler == "gibbs" else "."
    apart = "" if math.isnan(rhat) else f", R-hat {rhat:.3f}"
    yield FitWarning(
        "convergence",
        f"The chains of {_name(fit, averaged)} have not mixed ({np.nan_to_num(ess):,.0f} effective "
        f"draws{apart}), so neither N nor the evidence can be trusted. {mend}",
    )


def _enough_replicates(fit: Fit) -> Replicates:
    for times in (100, 500, REPLICATES):
        tables = fit.replicates(times)
        # Stop once more replicates would hardly change the verdict: 4 and 2.2 standard errors.
        margin = (tables.pvalue - POOR_P) / math.sqrt(POOR_P * (1 - POOR_P) / times)
        if not -2.2 < margin < 4:
            break
    return tables


def poor_fit(fit: Fit, averaged: bool = False) -> Iterator[FitWarning]:
    """Warn if tables simulated from the fit seldom look like the data."""
    if (tables := _enough_replicates(fit)).pvalue >= POOR_P:
        return
    data, worst, top = fit.data, tables.worst_class, max(fit.data.frequencies)
    mend = "Its interval may be too narrow." if averaged else USE_ESTIMATE
    heaped = worst >= len(tables.edges) - 2 and tables.observed[-2] >= 5
    if heaped and not data.open_top and data.occasions is None:
        how = f"pool_tail={top}" if hasattr(fit, "design") else f"data.pool_tail({top})"
        first = (
            f"If the last class means '{top} or more', "
            f"first say so with --pool-tail {top} (in Python: {how})."
        )
        mend = first if averaged else f"{first} {mend}"
    name = _name(fit, averaged)
    yield FitWarning(
        "poor-fit",
        f"{name[0].upper() + name[1:] if averaged else name} fits the counts poorly (predictive p "
        f"below {POOR_P}): {tables.observed[worst]:,.0f} units have count {tables.labels[worst]}, "
        f"where it expects {tables.expected[:, worst].mean():,.1f}. N may be biased. {mend}",
    )


def assess(fit: Fit, averaged: bool = False, check: bool = True) -> list[FitWarning]:
    """Every warning that applies. Without ``check``, the costly one of the fit is skipped."""
    checks = (convergence, boundary, _infinite_mean, _few_recaptures)
    found = [warning for test in (*checks, *[poor_fit] * check) for warning in test(fit, averaged)]
    return [*capped_counts(fit.specification, fit.data), *found]


def prior_conflict(prior: LogNormal, unguided: Floats) -> list[FitWarning]:
    """Warn if a guess for N and the draws made without it seldom overlap."""
    scores = (np.log(unguided.ravel()[:: 1 + unguided.size // 4000]) - prior.mu) / prior.sigma
    below = float(np.mean([0.5 * math.erfc(-score / math.sqrt(2)) for score in scores.tolist()]))
    if 0.025 < below < 0.975:
        return []
    median, lower, upper = median_and_interval(unguided, 0.95)
    message = (
        f"The prior puts N at {span(*prior.interval)}, but the counts alone put it at about "
        f"{size(median)} ({span(lower, upper)}). The answer is a compromise that neither supports. "
        "Check that both concern the same population, and report the answer without the prior too."
    )
    return [FitWarning("prior-conflict", message)]


def warnings_that_bear(
    fits: Mapping[str, Fit], probabilities: Mapping[str, float], level: float, averaged: bool
) -> Iterator[FitWarning]:
    """Those of the fits' warnings that matter to their average, each kind once."""
    mechanisms = {fit.specification.mechanism.name for fit in fits.values()} - {"none"}
    if len(mechanisms) > 1:
        yield FitWarning(
            "mixed-mechanisms",
            f"These models differ in mechanism ({listing(sorted(mechanisms))}). Mechanisms fit any "
            "counts equally well, so the odds between them reflect only the priors. Choose one "
            "from what you know of the register.",
        )
    said, best = set(), next(iter(probabilities))
    for label, chance in probabilities.items():
        for warning in fits[label].warnings:
            # A model bears on the answer if it could fill a tail of the interval.
            bears = label == best or chance >= (1 - level) / 2
            if warning.code == "convergence":  # Its probability may itself be wrong.
                bears = not averaged or chance > 1e-3
            elif warning.code == "poor-fit":
                bears = label == best
                if len(fits) > 1:
                    warning = FitWarning(
                        "poor-fit", f"Even the best model is in doubt. {warning.message}"
                    )
            elif averaged:  # What holds of one model among many matters if it holds of most.
                alike = (
                    p
                    for k, p in probabilities.items()
                    if any(w.code == warning.code for w in fits[k].warnings)
                )
                bears = sum(alike) > (0 if warning.code == "infinite-mean" else 0.5)
            if bears and warning.code not in said:
                said.add(warning.code)
                yield warning
