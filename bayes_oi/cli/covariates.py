"""The regressions that --formula asks for."""

from collections.abc import Iterator
from types import SimpleNamespace
from typing import Any

import pandas as pd

from bayes_oi.cli import inputs
from bayes_oi.models.catalogue import MODELS, check_prior_keys
from bayes_oi.regression.design import regression_model
from bayes_oi.regression.fitting import fit_regression
from bayes_oi.regression.formulas import build_design
from bayes_oi.regression.prior import keys_of
from bayes_oi.regression.result import RegressionFit


def each_regression(given: SimpleNamespace) -> Iterator[tuple[str, str, str, dict[str, Any]]]:
    """A short label, the formula, the model and its options, for every pair."""
    models = inputs.models(given)
    any_inflated = any(MODELS[model].inflated for model in models)
    for number, formula in enumerate(given.formula, 1):
        for model in models:
            inflation = given.inflation if MODELS[model].inflated or not any_inflated else "~ 1"
            label = f"{model} ({number})" if len(given.formula) > 1 else model
            yield label, formula, model, {"inflation": inflation, "weights": given.frequency}


def formula_key(given: SimpleNamespace) -> str:
    """Say which formula each label means."""
    numbered = [f"({number}) {formula}" for number, formula in enumerate(given.formula, 1)]
    key = "; ".join(numbered if len(numbered) > 1 else given.formula)
    omega = f"; omega {given.inflation}" if given.inflation != "~ 1" else ""
    return f"Formula: {key}{omega}."


def fit_all(
    given: SimpleNamespace, frame: pd.DataFrame, schedule: dict[str, Any]
) -> dict[str, RegressionFit]:
    """Fit each regression with the priors that apply to it."""
    wanted, keys = list(each_regression(given)), {}
    for label, formula, model, options in wanted:  # Also refuses a bad formula before any fit.
        design = build_design(formula, frame, regression_model(model), exposure=None, **options)
        keys[label] = keys_of(design, MODELS[model])
    priors = check_prior_keys(
        inputs.priors(given), [key for own in keys.values() for key in own], "these regressions"
    )
    return {
        label: fit_regression(
            formula,
            frame,
            model,
            priors={k: v for k, v in priors.items() if k in keys[label]},
            **options,
            **schedule,
        )
        for label, formula, model, options in wanted
    }
