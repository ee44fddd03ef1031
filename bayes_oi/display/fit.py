"""One model's answer in words."""

import numpy as np

from bayes_oi._utils.card import Card
from bayes_oi._utils.quantiles import median_and_interval
from bayes_oi._utils.text import listing, number, percent
from bayes_oi.data.design import Design
from bayes_oi.display.phrases import verdict, were_seen
from bayes_oi.models.regression.model import Regression
from bayes_oi.results.fit import Fit


def _card(fit: Fit, under: str, level: float) -> Card:
    answer = verdict(fit.draws["N"], level, fit.warnings)
    rows = []
    for name, values in fit.quantities.items():
        median, lower, upper = map(number, median_and_interval(values, level))
        rows.append([name, median, f"{lower} to {upper}"])
    return Card(
        [f"{were_seen(fit.data.n, 'ghosts' in fit.draws)}. Under {under}, {answer}."],
        ["", "median", f"{percent(level)} interval"],
        rows,
        fit.warnings,
    )


def fit_card(fit: Fit, level: float = 0.95) -> Card:
    """A fit's answer and parameters."""
    if fit.regression:
        return _regression_card(fit, fit.regression, level)
    return _card(fit, f"{fit.model} ({fit.specification.title})", level)


def ratio_name(regression: Regression) -> str:
    """What the exponential of a coefficient is."""
    return "odds ratio" if regression.model.base.needs_occasions else "rate ratio"


def design_notes(design: Design) -> list[str]:
    """What a reader of the coefficients must know."""
    if not design.references:
        return list(design.remarks)
    references = listing([f"{name} = {level}" for name, level in design.references.items()])
    return [f"The reference is {references}.", *design.remarks]


def _regression_card(fit: Fit, regression: Regression, level: float) -> Card:
    """A fit with covariates, and the ratio that each coefficient stands for."""
    formula = regression.formulas
    card = _card(fit, f"{fit.model} ({fit.specification.title}) and {formula}", level)
    slopes = regression.slopes
    rows = []
    for row, (name, values) in zip(card.rows, fit.quantities.items(), strict=True):
        ratio = number(np.exp(min(np.median(values), 700))) if name in slopes else ""
        rows.append([*row, ratio])
    header = [*card.header, ratio_name(regression)]
    return Card(card.lead, header, rows, [*design_notes(regression.design), *card.notes])
