"""Warnings that a model does not describe the counts."""

import math
from collections.abc import Iterator

from bayes_oi.checks.predictive import REPLICATES, Replicates
from bayes_oi.checks.subject import USE_ESTIMATE, Fitted, has_covariates
from bayes_oi.data.counts import Counts
from bayes_oi.errors import FitWarning
from bayes_oi.models.model import Model

POOR_P = 0.01


def capped_counts(model: Model, data: Counts) -> Iterator[FitWarning]:
    """Warn if a model knows nothing of the ceiling that the occasions set."""
    if data.is_capped and not model.base.needs_occasions:
        yield FitWarning(
            "capped-counts",
            f"No count can pass the {data.occasions} occasions, "
            f"but {model.name} knows no such ceiling, so N may be far too high. {USE_ESTIMATE}",
        )


def _enough_replicates(fit: Fitted) -> Replicates:
    for times in (100, 500, REPLICATES):
        tables = fit.replicates(times)
        # Stop once more replicates would hardly change the verdict: 4 and 2.2 standard errors.
        margin = (tables.pvalue - POOR_P) / math.sqrt(POOR_P * (1 - POOR_P) / times)
        if not -2.2 < margin < 4:
            break
    return tables


def _advice(fit: Fitted, tables: Replicates, averaged: bool) -> str:
    data = fit.data
    is_heaped = tables.worst_class >= len(tables.edges) - 2 and tables.observed[-2] >= 5
    if not is_heaped or data.open_top or data.occasions is not None:
        return "Its interval may be too narrow." if averaged else USE_ESTIMATE
    top = max(data.frequencies)
    how = f"pool_tail={top}" if has_covariates(fit) else f"data.pool_tail({top})"
    pool = (
        f"If the last class means '{top} or more', "
        f"first say so with --pool-tail {top} (in Python: {how})."
    )
    return pool if averaged else f"{pool} {USE_ESTIMATE}"


def poor_fit(fit: Fitted, averaged: bool = False) -> Iterator[FitWarning]:
    """Warn if tables simulated from the fit seldom look like the data."""
    tables = _enough_replicates(fit)
    if tables.pvalue >= POOR_P:
        return
    worst = tables.worst_class
    name = f"The {fit.specification.title} model" if averaged else fit.model
    yield FitWarning(
        "poor-fit",
        f"{name} fits the counts poorly (predictive p below {POOR_P}): "
        f"{tables.observed[worst]:,.0f} units have count {tables.labels[worst]}, "
        f"where it expects {tables.expected[:, worst].mean():,.1f}. "
        f"N may be biased. {_advice(fit, tables, averaged)}",
    )
