"""Maximum likelihood with covariates."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from bayes_oi._card import Card
from bayes_oi._text import size
from bayes_oi._validate import probability
from bayes_oi.classical.estimate import LikelihoodEstimate, criteria, log_normal_interval
from bayes_oi.regression.design import regression_model
from bayes_oi.regression.formulas import build_design
from bayes_oi.regression.newton import climb, expand, starts

if TYPE_CHECKING:
    import pandas as pd

_FLAT = 1e-3  # Curvature, on the standardised scale, of a parameter that has run to its limit


@dataclass(frozen=True, repr=False)
class RegressionEstimate(LikelihoodEstimate):
    """A maximum likelihood estimate with covariates.

    Attributes
    ----------
    se : float
        The standard error of N.
    """

    se: float

    def _card(self) -> Card:
        card = super()._card()
        return Card(
            [*card.lead, f"Its standard error is {size(self.se)}."],
            card.header,
            card.rows,
            card.notes,
        )


def mle_regression(
    formula: str,
    frame: pd.DataFrame,
    model: str,
    *,
    inflation: str = "~ 1",
    exposure: str | None = None,
    weights: str | None = None,
    level: float = 0.95,
) -> RegressionEstimate:
    """Estimate N by conditional maximum likelihood with covariates.

    Parameters
    ----------
    formula, frame, model, inflation, exposure, weights
        As in `bayes_oi.fit_regression`.
    level : float
        The confidence of the log-normal interval.

    Returns
    -------
    Estimate
        With ``se``, ``params``, ``loglik``, ``aic``, ``aicc`` and ``bic`` besides. The variance of
        N is the Horvitz-Thompson one plus, by the delta method, that from the parameters.
    """
    chosen, level = regression_model(model), probability(level)
    design = build_design(formula, frame, chosen, inflation, exposure, weights)
    patterns, n = design.patterns(chosen), design.data.n
    peaks = [climb(patterns, start) for start in starts(design, chosen)]
    theta = max(peaks, key=lambda peak: peak[1])[0]
    likelihood, unseen, odds = expand(patterns, theta)
    curvature, axes = np.linalg.eigh(-likelihood.hessian)
    flat, slopes = curvature < _FLAT, axes.T @ unseen.gradient
    estimate = n + unseen.value
    se = math.sqrt(
        patterns.units @ (odds * (1 + odds)) + np.sum(slopes[~flat] ** 2 / curvature[~flat])
    )
    params = {
        name: float(value) for name, value in design.scalars(design.report(chosen, theta)).items()
    }
    note = ""
    if flat.any():
        drift = abs(axes[:, flat]).max(axis=1)
        culprits = ", ".join(
            name for name, pull in zip(params, drift, strict=True) if pull > 0.5 * drift.max()
        )
        note = f"The likelihood is highest at a limit of {culprits}."
        if abs(slopes[flat]).max() > 0.01 * estimate:
            estimate, se, note = (
                math.inf,
                math.inf,
                f"N is unbounded. {note} Merge levels, or use fit_regression.",
            )
    interval = log_normal_interval(float(n), estimate, se, level)
    method = f"{chosen.name} regression, maximum likelihood"
    return RegressionEstimate(
        estimate,
        interval,
        level,
        method,
        note,
        None,
        params,
        *criteria(likelihood.value, len(theta), n),
        se,
    )
