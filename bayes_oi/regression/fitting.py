"""Fit one model with covariates."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from bayes_oi.inference.cautions import assess, issue
from bayes_oi.models.priors import Prior
from bayes_oi.regression import prior, sampler
from bayes_oi.regression.cautions import assess_levels
from bayes_oi.regression.design import regression_model
from bayes_oi.regression.formulas import build_design
from bayes_oi.regression.newton import climb, starts
from bayes_oi.regression.result import RegressionFit
from bayes_oi.regression.ridge import ridge_of
from bayes_oi.regression.tuning import sample
from bayes_oi.regression.warp import laplace
from bayes_oi.sampling.chains import check_schedule

if TYPE_CHECKING:
    import pandas as pd


def fit_regression(
    formula: str,
    frame: pd.DataFrame,
    model: str,
    *,
    inflation: str = "~ 1",
    exposure: str | None = None,
    weights: str | None = None,
    priors: Mapping[str, Prior] | None = None,
    draws: int = 5000,
    chains: int = 4,
    tune: int = 1000,
    thin: int = 1,
    seed: int | None = None,
) -> RegressionFit:
    """Draw the posterior of the population size when capture depends on covariates.

    It assumes that every pattern of covariates in the population has a chance of being seen.

    Parameters
    ----------
    formula : str
        Such as ``"count ~ sex * age"``, for the log of the base's mean. A formula is code: use
        only your own.
    frame : pandas.DataFrame
        One row for each unit seen.
    model : str
        Any model but the ghost ones.
    inflation : str
        The formula for the logit of omega.
    exposure : str, optional
        A column of times at risk. Its log is an offset, as ``offset(...)`` in the formula is.
    weights : str, optional
        A column that says how many units each row stands for.
    priors : dict, optional
        `Normal` priors under ``intercept``, ``beta`` and ``gamma``, on the standardised scale; a
        `Beta` under ``omega``, for the average unit; and one under ``r``.
    draws, chains, tune, thin, seed
        As in `fit`.

    Returns
    -------
    Fit
        With ``population(by=...)`` besides.

    Examples
    --------
    >>> import pandas as pd
    >>> frame = pd.DataFrame(
    ...     {"seen": [1, 2, 3] * 2, "sex": [*"fffmmm"], "units": [90, 20, 5, 80, 40, 15]}
    ... )
    >>> fit = fit_regression("seen ~ sex", frame, "poi", weights="units", seed=1)
    >>> fit.population(by="sex").table["seen"].tolist()
    [115, 135]
    """
    chosen = regression_model(model)
    design = build_design(formula, frame, chosen, inflation, exposure, weights)
    resolved, patterns, start = (
        prior.resolve(design, chosen, priors),
        design.patterns(chosen),
        starts(design, chosen)[0],
    )
    schedule = check_schedule(draws, chains, tune, thin, seed, sampler.THETA + 2 * len(start))
    beliefs = prior.pack(design, chosen, resolved)
    peak, _, hessian = climb(patterns, start, functools.partial(prior.expand_prior, beliefs))
    out = sample(
        patterns, beliefs, laplace(peak, hessian, ridge_of(design, chosen)), schedule, chosen.name
    )
    theta, unseen = (
        out[:, sampler.THETA :].transpose(0, 2, 1),
        np.ascontiguousarray(out[:, sampler.UNSEEN]),
    )
    found = {"N": design.data.n + unseen, "n0": unseen, **design.report(chosen, theta)}
    rows = {
        "log_weight": sampler.LOG_WEIGHT,
        "proposed_log_weight": sampler.PROPOSED_LOG_WEIGHT,
        "accepted": sampler.ACCEPTED,
    }
    stats = {name: out[:, row] for name, row in rows.items()}
    result = RegressionFit(
        chosen.name,
        design.data,
        resolved,
        "collapsed",
        found,
        schedule,
        None,
        stats,
        {"theta": theta},
        _design=design,
    )
    counted = frame if weights is None else frame[frame[weights].astype(float) > 0]
    result.warnings = [*assess(result), *assess_levels(result, patterns, counted)]
    issue(result.warnings)
    return result
