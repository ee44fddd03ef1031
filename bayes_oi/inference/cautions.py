"""Reasons to distrust a fit, each with what to try."""

import math
import warnings
from collections.abc import Iterable, Iterator

import numpy as np

from bayes_oi.errors import FitWarning
from bayes_oi.inference.arviz_bridge import mixing
from bayes_oi.inference.predictive import REPLICATES
from bayes_oi.inference.result import Fit
from bayes_oi.models.tails import divergence, remedy

SMALL_R = 0.25
FEW = 10
POOR_P = 0.01
_ENOUGH_ESS, _WORST_RHAT = 400, 1.01


def boundary(fit: Fit) -> Iterator[FitWarning]:
    """Warn if most of the posterior of r is small."""
    if "r" in fit.draws and (share := float(np.mean(fit.draws["r"] < SMALL_R))) > 0.5:
        yield FitWarning(
            "boundary",
            f"Under {fit.model}, {share:.0%} of the posterior of r is below {SMALL_R}. There N "
            "grows as 1/r and the prior on r sets it, not the data. Report the lower limit, see "
            "sensitivity(), or use a geometric base.",
        )


def _infinite_mean(fit: Fit) -> Iterator[FitWarning]:
    if "N" in fit._infinite_means():
        key = divergence(fit._model, fit.data, fit.priors, 1) or "r"
        yield FitWarning(
            "infinite-mean",
            f"Under {fit.model} with {key} ~ {fit.priors[key]!r}, the posterior mean of N is "
            "infinite, whatever the draws average to. Report the median and interval, or change "
            f"the prior. {remedy(key)}",
        )


def _few_recaptures(fit: Fit) -> Iterator[FitWarning]:
    data, model = fit.data, fit._model
    repeaters = data.n - data.frequencies.get(1, 0)
    # Inflation explains any number of singletons, so only third and later captures set the rate.
    telling = data.captures - data.n - repeaters * model.inflated
    if telling < FEW:
        what = f"{'captures after a second' if model.inflated else 'recaptures'} ({telling})"
    elif model.has_r and repeaters < FEW:
        what = f"units seen more than once ({repeaters})"
    else:
        return
    yield FitWarning(
        "few-recaptures",
        f"Under {fit.model}, N rests on very few {what}, so the priors drive it. Report the "
        "interval, see sensitivity(), and observe for longer if you can.",
    )


def _plainly_mixed(fit: Fit) -> bool:
    """Whether an independence sampler seldom stood still, which spares the import of ArviZ."""
    if fit.sampler != "collapsed":
        return False
    accepted = fit._stats["accepted"].ravel()
    stays = np.diff(np.flatnonzero(accepted), prepend=0, append=accepted.size)
    return bool(
        accepted.size**2 / np.square(stays).sum() > max(0.3 * accepted.size, 2 * _ENOUGH_ESS)
    )


def _convergence(fit: Fit) -> Iterator[FitWarning]:
    if _plainly_mixed(fit):
        return
    found = np.array([mixing(values) for values in fit._scalars().values()])
    ess, rhat = np.fmin.reduce(found[:, :2], axis=None), np.fmax.reduce(found[:, 2])
    if not ess >= _ENOUGH_ESS or rhat > _WORST_RHAT:
        mend = (
            "Use sampler='collapsed', or raise draws and thin."
            if fit.sampler == "gibbs"
            else "Raise draws and tune."
        )
        apart = "" if math.isnan(rhat) else f", R-hat {rhat:.3f}"
        yield FitWarning(
            "convergence",
            f"The chains of {fit.model} have not mixed ({np.nan_to_num(ess):,.0f} effective "
            f"draws{apart}), so neither N nor the evidence can be trusted. {mend}",
        )


def _poor_fit(fit: Fit) -> Iterator[FitWarning]:
    for times in (100, 500, REPLICATES):
        tables = fit._replicate(times)
        # Stop once more replicates would hardly change the verdict: 4 and 2.2 standard errors.
        margin = (tables.pvalue - POOR_P) / math.sqrt(POOR_P * (1 - POOR_P) / times)
        if not -2.2 < margin < 4:
            break
    if tables.pvalue >= POOR_P:
        return
    worst = int(tables.deviances(tables.observed).mean(axis=0).argmax())
    mend = "Try another base, or pool a stray tail with pool_tail (--pool-tail)."
    if not fit.data.open_top and worst >= len(tables.edges) - 2 and tables.observed[-2] >= 5:
        mend = (
            f"If the last class means '{max(fit.data.frequencies)} or more', say so with "
            "pool_tail (--pool-tail)."
        )
    yield FitWarning(
        "poor-fit",
        f"{fit.model} fits the counts poorly (predictive p below {POOR_P}): "
        f"{tables.observed[worst]:,.0f} units have count {tables.labels[worst]}, where it expects "
        f"{tables.expected[:, worst].mean():,.1f}. N may be biased. {mend}",
    )


def assess(fit: Fit) -> list[FitWarning]:
    """Every warning that applies."""
    checks = (_convergence, boundary, _infinite_mean, _few_recaptures, _poor_fit)
    return [warning for check in checks for warning in check(fit)]


def issue(found: Iterable[FitWarning]) -> None:
    """Warn at the line that called the public function."""
    for warning in found:
        warnings.warn(warning, stacklevel=3)
