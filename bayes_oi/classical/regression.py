"""Maximum likelihood with covariates."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from bayes_oi._utils.card import Shown
from bayes_oi._utils.types import Floats
from bayes_oi._utils.validate import probability
from bayes_oi.checks.fit import capped_counts
from bayes_oi.checks.influence import influence_table
from bayes_oi.checks.units import assess_units
from bayes_oi.classical.estimate import (
    LikelihoodEstimate,
    criteria,
    log_normal_interval,
    normal_score,
)
from bayes_oi.classical.horvitz_thompson import Maximum, maximise, own_terms
from bayes_oi.classical.windows import WINDOWS, require_window, window_terms
from bayes_oi.data.design import INTERCEPT, Prepared, Specification
from bayes_oi.errors import FitWarning, InputError, emit
from bayes_oi.formulas.build import build_design
from bayes_oi.inference.regression_models import require_formulas_are_used
from bayes_oi.models.regression.model import Regression, regression_model
from bayes_oi.results.subgroups import split_rows

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False, eq=False)
class SubgroupEstimates(Shown, shown_by="classical.subgroups_card"):
    """The size of each subgroup.

    Attributes
    ----------
    table : pandas.DataFrame
        The units ``seen``, and the size ``N`` with its ``se``, ``lower`` and ``upper``.
    level : float
    warnings : list of FitWarning
    """

    table: pd.DataFrame
    level: float
    warnings: list[FitWarning]


@dataclass(frozen=True, repr=False)
class RegressionEstimate(LikelihoodEstimate, shown_by="classical.regression_card"):
    """A maximum likelihood estimate with covariates.

    Attributes
    ----------
    se : float
        The standard error of N.
    standard_errors : dict
        Those of ``params``; infinite for a parameter at a limit.
    warnings : list of FitWarning
        ``note`` repeats them.
    """

    se: float
    standard_errors: dict[str, float]
    warnings: list[FitWarning]
    maximum: Maximum = field(compare=False)
    remarks: tuple[str, ...] = ()  # The part of the note that is no warning

    def summary(self) -> pd.DataFrame:
        """The parameters.

        Returns
        -------
        pandas.DataFrame
            ``estimate`` and ``se``; and for each coefficient its ``rate_ratio`` with Wald limits.
            ``attrs["reference"]`` names the reference level of each factor.
        """
        import pandas as pd

        table = pd.DataFrame({"estimate": self.params, "se": self.standard_errors})
        slopes = table.loc[slope_names(self)]
        z = normal_score(self.level)
        with np.errstate(over="ignore"):
            table["rate_ratio"] = np.exp(slopes["estimate"])
            table["rate_ratio_lower"] = np.exp(slopes["estimate"] - z * slopes["se"])
            table["rate_ratio_upper"] = np.exp(slopes["estimate"] + z * slopes["se"])
        table.attrs["reference"] = dict(self.maximum.regression.design.references)
        return table

    def population(self, *, by: str | Sequence[str]) -> SubgroupEstimates:
        """The size of each subgroup, by the same sum and variance as N.

        Parameters
        ----------
        by : str or list of str
            Columns of the data. One that is not in a formula draws a warning.

        Returns
        -------
        SubgroupEstimates
            With ``table``.
        """
        import pandas as pd

        design = self.maximum.regression.design
        rows = []
        split = split_rows(design, by)
        for group, seen in enumerate(split.seen.values()):
            own_units = np.where(split.row_group == group, design.row_units, 0)
            units = np.bincount(design.cells.of_row, own_units)
            estimate, se = self.maximum.size(units.astype(float))
            rows.append((seen, estimate, se, *log_normal_interval(seen, estimate, se, self.level)))
        index = pd.Index(list(split.seen)).set_names(split.by)
        emit(split.warnings)
        return SubgroupEstimates(
            pd.DataFrame(rows, index, ["seen", "N", "se", "lower", "upper"]),
            self.level,
            split.warnings,
        )

    def influence(self) -> pd.DataFrame:
        """How much N moves without each unit: ten are refitted, the rest take a Newton step.

        Returns
        -------
        pandas.DataFrame
            As a Bayesian regression's ``influence``.
        """
        return influence_table(self.maximum.regression.design, self.N, self.maximum.sizes_without())


def slope_names(estimate: RegressionEstimate) -> list[str]:
    """The coefficients whose exponential is a ratio."""
    terms = len(estimate.maximum.regression.design.terms)
    return [name for name in list(estimate.params)[:terms] if name != INTERCEPT]


def _parameters(best: Maximum) -> tuple[dict[str, float], dict[str, float], str]:
    """The estimates, their standard errors by the delta method, and those that run to a limit."""
    regression = best.regression
    step = 1e-6

    def values(theta: Floats) -> dict[str, Floats]:
        return regression.scalars(regression.report(theta))

    params = {name: float(value) for name, value in values(best.theta).items()}

    # 1. How each parameter moves along each principal axis of the likelihood
    up = values(best.theta + step * best.axes.T)
    down = values(best.theta - step * best.axes.T)

    # 2. One that has a part in a flat axis has no standard error; the largest parts are at a limit.
    flat_parts = abs(best.axes[:, best.flat]).max(axis=1, initial=0)
    curved = ~best.flat
    errors = {}
    limits = []
    for name, flat_part in zip(params, flat_parts, strict=True):
        if flat_part > 0.01:
            errors[name] = math.inf
        else:
            slopes = (up[name] - down[name])[curved] / (2 * step)
            errors[name] = math.sqrt(np.sum(slopes**2 / best.curvature[curved]))
        if flat_part > 0.5 * flat_parts.max():
            limits.append(name)
    return params, errors, ", ".join(limits)


def estimate_regression(prepared: Prepared, name: str, level: float) -> RegressionEstimate:
    """Estimate from a design, without issuing warnings."""
    window = WINDOWS.get(name)
    regression = Regression.of(regression_model(base_of(name)), prepared.design)
    design = regression.design
    n = design.data.n
    if design.pooled:
        raise InputError(
            "Maximum likelihood here has no pooled factors. Use fit_regression (bayes-oi fit)."
        )
    if window:
        require_window(name, window, regression)
        best = maximise(regression, functools.partial(window_terms, window, regression))
    else:
        name = regression.model.name
        best = maximise(regression, functools.partial(own_terms, regression))
    estimate, se = best.size(design.cells.units)
    params, errors, limits = _parameters(best)

    notes = []
    warnings = [*prepared.warnings, *capped_counts(regression.model, design.data)]
    if limits:
        notes.append(f"The likelihood is highest at a limit of {limits}.")
    if math.isinf(estimate):
        notes = ["N is unbounded.", *notes, "Merge levels, or use fit_regression (bayes-oi fit)."]
    if math.isfinite(estimate):
        warnings += assess_units(prepared, best.derivatives.value[1:, design.cells.of_row])
    return RegressionEstimate(
        estimate,
        log_normal_interval(float(n), estimate, se, level),
        level,
        f"{name} regression, maximum likelihood",
        " ".join([*notes, *(warning.message for warning in warnings)]),
        None,
        params,
        *criteria(best.loglik, len(best.theta), n),
        se=se,
        standard_errors=errors,
        warnings=warnings,
        maximum=best,
        remarks=tuple(notes),
    )


def mle_regression(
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
    level: float = 0.95,
) -> RegressionEstimate:
    """Estimate N by conditional maximum likelihood with covariates.

    Parameters
    ----------
    formula, frame, inflation, dispersion, exposure, weights, occasions, pool_tail
        As in `bayes_oi.fit_regression`, but no factor is pooled.
    model : str
        As there; or ``chao`` or ``zelterman``, which fit the units seen once or twice;
        ``modified-chao``, those seen two or three times; or ``zot-poi``, ``zot-geo`` or ``zot-nb``,
        those seen twice or more. Their likelihoods are of those units alone.
    level : float
        The confidence of the log-normal interval.

    Returns
    -------
    Estimate
        With ``se``, ``params``, ``standard_errors``, ``loglik``, ``aic``, ``aicc``, ``bic``,
        ``summary()``, ``population(by=...)`` and ``influence()`` besides. The variance of N is the
        Horvitz-Thompson one plus, by the delta method, that from the parameters.
    """
    chosen = regression_model(base_of(model))
    level = probability(level)
    prepared = build_design(
        frame,
        Specification(
            formula, inflation, exposure, weights, occasions, pool_tail, False, dispersion
        ),
    )
    require_formulas_are_used(prepared.design, [chosen])
    result = estimate_regression(prepared, model, level)
    emit(result.warnings)
    return result


def base_of(name: Any) -> Any:
    """The model that an estimator of this name fits."""
    return WINDOWS[name].base if isinstance(name, str) and name in WINDOWS else name
