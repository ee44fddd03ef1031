"""Fit one model with covariates."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from bayes_oi._utils.types import Floats
from bayes_oi.checks.assessment import assess
from bayes_oi.checks.convergence import convergence
from bayes_oi.checks.priors import boundary
from bayes_oi.checks.units import assess_units
from bayes_oi.data.design import INTERCEPT, Design
from bayes_oi.errors import FitWarning, InputError, emit
from bayes_oi.formulas.build import Prepared, Specification, build_design
from bayes_oi.models.model import Model
from bayes_oi.models.priors import Prior
from bayes_oi.models.regression.model import Regression, regression_model
from bayes_oi.models.regression.odds import odds_function
from bayes_oi.models.regression.priors import resolve_priors
from bayes_oi.results.plan import Run
from bayes_oi.results.regression import RegressionFit
from bayes_oi.sampling import regressions
from bayes_oi.sampling.chains import Schedule, check_schedule, evenly, require_room
from bayes_oi.sampling.method import Method

if TYPE_CHECKING:
    import pandas as pd

_LONG_ENOUGH = 4000


def require_formulas_are_used(design: Design, models: list[Model]) -> None:
    """Refuse a formula for a parameter that no model has."""
    if design.inflation_terms != [INTERCEPT] and not any(model.inflated for model in models):
        raise InputError(
            f"{models[0].name} has no inflation, so it takes no formula for it. "
            "Choose a model such as oig."
        )
    if design.dispersion and all(len(model.base.parameters) == 1 for model in models):
        raise InputError(
            f"{models[0].name} has no r or sigma, so it takes no formula for the dispersion. "
            "Choose a base such as nb or lognormal."
        )


def draw(
    regression: Regression, priors: dict[str, Prior], schedule: Schedule, gradients: bool = False
) -> RegressionFit:
    """Fit a regression without assessing the result; by the fast path unless ``gradients``."""
    design = regression.design
    schedule = schedule.for_data(design.data)
    require_room(schedule, 5 + regression.fixed + int(regression.level_starts[-1]))
    algorithm, found = regressions.sample(regression, priors, schedule, gradients)
    run = Run(Method(schedule), algorithm, found.stats, found.coordinates, design.data.captures)
    return as_regression_fit(regression, priors, run, found.draws["n0"])


def as_regression_fit(
    regression: Regression, priors: dict[str, Prior], run: Run, unseen: Floats
) -> RegressionFit:
    """Wrap a sampler's output."""
    design = regression.design
    draws = {"N": design.data.n + unseen, "n0": unseen}
    draws |= regression.report(run.coordinates["theta"])
    return RegressionFit(regression.model.name, design.data, priors, draws, run, design=design)


def draw_until_mixed(
    regression: Regression, priors: dict[str, Prior], schedule: Schedule
) -> RegressionFit:
    """If chains long enough to mix have not, try once more, by gradients and for longer."""
    result = draw(regression, priors, schedule)
    if schedule.draws * schedule.chains >= _LONG_ENOUGH and any(convergence(result)):
        longer = dataclasses.replace(schedule, tune=2 * schedule.tune, thin=4 * schedule.thin)
        return draw(regression, priors, longer, gradients=True)
    return result


def assess_regression(
    fit: RegressionFit, prepared: Prepared, averaged: bool = False, check: bool = True
) -> list[FitWarning]:
    """Every warning that applies."""
    theta = fit.run.coordinates["theta"]
    rows = fit.design.row_pattern
    picks = evenly(fit.draws["N"].size, int(np.clip(4e6 // len(rows), 20, 200)))
    some = theta[np.unravel_index(picks, theta.shape[:2])]
    odds = odds_function(fit.regression)(some)
    found = [*assess(fit, averaged, check), *assess_units(prepared, odds[:, rows])]
    for part, at in zip(fit.regression.linear, fit.regression.predictors(some), strict=True):
        if part.parameter.name == "r" and not part.is_constant:  # Judge its least pattern.
            found += boundary(fit, averaged, np.exp(at[:, np.median(at, axis=0).argmin()]))
    return found


def fit_regression(
    formula: str,
    frame: pd.DataFrame,
    model: str,
    *,
    inflation: str = "~ 1",
    dispersion: str = "~ 1",
    exposure: str | None = None,
    weights: str | None = None,
    occasions: int | None = None,
    pool_tail: int | None = None,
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
        Such as ``"count ~ sex * age + (1 | district)"``, for the log of the base's mean. A plain
        factor with more than ten levels is pooled too, unless ``beta`` is given a prior. A formula
        is code: use only your own.
    frame : data frame
        One row for each unit seen. A count such as ``"4+"`` is an open top class.
    model : str
        ``poi``, ``geo``, ``nb``, ``lognormal``, ``binomial``, ``betabinomial`` or ``logitnormal``,
        plain or under any mechanism but ghosts; such as ``oig`` or ``zthurdle-poi``.
    inflation : str
        The formula for the logit of omega, or of a hurdle's pi.
    dispersion : str
        The formula for the log of r or of sigma.
    exposure : str, optional
        A column of times at risk. Its log is an offset, as ``offset(...)`` in the formula is.
    weights : str, optional
        A column that says how many units each row stands for.
    occasions : int, optional
        The number of chances to be seen. `read_units` finds it in capture histories.
    pool_tail : int, optional
        Treat counts from this one up as "this many or more".
    priors : dict, optional
        `Normal` priors under ``intercept``, ``beta``, ``gamma`` and ``delta``, on the standardised
        scale; and under ``sd``, or any other parameter's name for its value at the average unit.
    draws, chains, tune, thin, seed
        As in `fit`.

    Returns
    -------
    Fit
        With ``population(by=...)`` and ``influence()`` besides.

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
    schedule = check_schedule(draws, chains, tune, thin, seed, 1)
    asked = Specification(
        formula,
        inflation,
        exposure,
        weights,
        occasions,
        pool_tail,
        pools_factors(priors),
        dispersion,
    )
    prepared = build_design(frame, asked)
    require_formulas_are_used(prepared.design, [chosen])
    regression = Regression.of(chosen, prepared.design)
    result = draw_until_mixed(regression, resolve_priors(regression, priors), schedule)
    result.warnings = [*prepared.warnings, *assess_regression(result, prepared)]
    emit(result.warnings)
    return result


def pools_factors(priors: Any) -> bool:
    """A prior for the coefficients asks for one coefficient a level."""
    return not (isinstance(priors, Mapping) and "beta" in priors)
